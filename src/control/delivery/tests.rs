use super::*;
use crate::dataset::CodePage;
use crate::diagnostic::Code;
use crate::format::cards::CardWriter;
use crate::net::Password;
use crate::testing::property;

const HASH: &str = "0123456789ABCDEF0123456789ABCDEF01234567";

fn parse(text: &str) -> Parsed<Delivery> {
    let text = text.replace("HASH", HASH);
    read(&Document::decode(text.as_bytes(), "server.xml", CodePage::IBM_1047).unwrap(), None)
}

fn valid(text: &str) -> Delivery {
    let parsed = parse(text);
    parsed.problems.finish().unwrap();
    parsed.statements.unwrap()
}

const SERVER: &str = "\
<SERVER host='Files.test' user='U1' pw='hunter2'>
  <PACKAGE file='/1/GIMPAF.XML' id='ONE'
           hash='HASH'></PACKAGE>
</SERVER>
";

#[test]
fn what_stands_around_the_tags_is_passed_over() {
    let plain = valid(SERVER);
    assert_eq!(plain.servers[0].host, "files.test");
    assert_eq!(plain.servers[0].login.password, Some(Password::new("hunter2")));
    assert_eq!(plain.servers[0].packages[0].id.value.as_str(), "ONE");
    for surrounded in [
        format!("Here's the <SERVER> text for <you@site.test>, 1 < 2:\n\n{SERVER}Regards\n"),
        format!("//J JOB (<account>)\n//* <SERVER host='old'>\n//S DD *\n{SERVER}/*\n"),
        format!("<!-- <SERVER host='old'> -->\n{SERVER}"),
        format!("Paste this into <SERVER>, with its <PACKAGE>, and not into <CLIENT>\n{SERVER}"),
        format!("Copy all from <SERVER> to </SERVER>.\n{SERVER}"),
        SERVER.replace("SERVER", "server"),
        SERVER.replace("  ", "\u{A0}\u{A0}"),
        SERVER.lines().map(|line| format!("> > {line}\n")).collect(),
    ] {
        assert_eq!(valid(&surrounded), plain, "{surrounded}");
    }
}

#[test]
fn a_firewall_has_no_packages() {
    let delivery = valid(&format!(
        "<CLIENT retry='2' downloadmethod='HTTPS' javahome='/usr/lpp/java'>
         <FTPOPTIONS>-v -f \"//'A.B'\"</FTPOPTIONS>
         <FIREWALL><SERVER host='wall.test'></SERVER>
         <FIRECMD>USER &REMOTE_USER;</FIRECMD></FIREWALL>
         <HTTPPROXY host='proxy.test' port='8080'/></CLIENT>\n{SERVER}"
    ));
    let client = delivery.client.unwrap();
    assert_eq!((client.retries, client.method.unwrap().value), (Some(2), Method::Https));
    assert_eq!(client.proxy.unwrap().server.to_string(), "proxy.test:8080");
    assert_eq!(delivery.servers, valid(SERVER).servers);
}

#[test]
fn a_remark_after_a_bare_client_tag_hides_no_proxy() {
    let client = "<CLIENT> /* ours */\n<HTTPPROXY host='proxy.test'/></CLIENT>";
    let delivery = valid(&format!("From <CLIENT> to </CLIENT>:\n{client}\n<CLIENT/>"));
    assert!(delivery.client.unwrap().proxy.is_some());
}

#[test]
fn a_placeholder_or_a_symbol_is_no_password() {
    for (value, warnings) in [("", 0), ("****", 0), ("<your password>", 0), ("&PW.", 1)] {
        let parsed = parse(&SERVER.replace("hunter2", value));
        assert_eq!(parsed.warnings.len(), warnings, "{value}");
        assert_eq!(parsed.statements.unwrap().servers[0].login.password, None, "{value}");
    }
}

#[test]
fn each_fault_has_its_code_and_line() {
    for (from, to, code, line) in [
        ("host='Files.test'", "", Code::Missing, 1),
        ("Files.test", "https://files.test", Code::BadValue, 1),
        ("user=", "usr=", Code::UnknownName, 1),
        ("'hunter2'", "hunter2", Code::Syntax, 1),
        ("</SERVER>", "", Code::Syntax, 1),
        ("<SERVER", "<SERVR", Code::Syntax, 2),
        ("'ONE'", "'../ONE'", Code::BadValue, 2),
        ("'ONE'", "'.'", Code::BadValue, 2),
        ("'ONE'", "'<id>'", Code::Placeholder, 2),
        ("'ONE'", "'&ID'", Code::Symbol, 2),
        ("/1/", "/1\n/", Code::BadValue, 2),
        ("'HASH'", "'12'", Code::BadValue, 3),
        ("</SERVER>", "</SERVER><CLIENT>\n<HTTPROXY host='p'/></CLIENT>", Code::UnknownName, 5),
        ("</SERVER>", "</SERVER>\n<!-- another ->", Code::Syntax, 5),
        ("</SERVER>", "</SERVER><CLIENT/>\n<HTTPPROXY host='p.test'/>", Code::Syntax, 5),
    ] {
        let failure = parse(&SERVER.replacen(from, to, 1)).problems.finish().unwrap_err();
        assert_eq!(failure.line(), Some(line), "{to}: {failure}");
        assert_eq!(failure.into_messages()[0].code, code, "{to}");
    }
}

#[test]
fn any_value_reads_back_from_cards() {
    property(
        ("[!#-;=?-~][ -!#-;=?-~]{0,80}[a-z]", "[a-z0-9]{1,90}(/[A-Z$#]{1,40}){0,3}"),
        |(pw, file)| {
            let mut cards = CardWriter::default();
            cards.open("SERVER", &[("host", Some("a.test".into())), ("pw", Some(pw.clone()))]);
            let package = [("file", file.as_str()), ("hash", HASH), ("id", "A")];
            cards.open("PACKAGE", &package.map(|(name, value)| (name, Some(value.to_owned()))));
            cards.close("SERVER");
            let server = valid(&cards.cards().join("\n")).servers.remove(0);
            assert_eq!(server.login.password, Some(Password::new(pw)));
            assert_eq!(server.packages[0].file, file);
        },
    );
}

#[test]
fn no_slip_shows_the_password() {
    property((0..SERVER.len(), 0..2usize, "['\"<>= \n]?"), |(at, removed, added)| {
        let mut text = SERVER.to_owned();
        text.replace_range(at..at + removed, &added);
        let parsed = parse(&text);
        let said = format!("{:?} {:?}", parsed.problems, parsed.warnings);
        assert!(!said.contains("hunt") && !said.contains("ter2"), "{text}\n{said}");
    });
}

#[test]
fn a_misplaced_quote_shows_no_part_of_the_password() {
    for (from, to) in [
        ("hunter2", "hun' ter2='x"),
        ("hunter2", "hun'><ter2 '"),
        ("user='U1' pw='hunter2'", "port=\"1 pw='hunter2'\""),
    ] {
        let failure = parse(&SERVER.replace(from, to)).problems.finish().unwrap_err();
        assert!(!format!("{failure:?}").contains("ter2"), "{failure}");
    }
}

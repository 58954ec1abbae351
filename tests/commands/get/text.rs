//! `<SERVER>` and `<CLIENT>` text in the forms that vendors send, alone and in jobs.

use super::*;

const GET_AND_RESTORE: &str = "\
//GETIT    JOB (ACCT),'ORDER'
//GET      EXEC PGM=GIMGTPKG,REGION=0M
//SMPNTS   DD PATH='/nts/'
//SMPCLNT  DD *
<CLIENT downloadmethod=\"https\" downloadkeyring=\"javatruststore\">
</CLIENT>
/*
//SMPSRVR  DD *
SERVER-TEXT/*
//UNZIP    EXEC PGM=GIMUNZIP,PARM='HASH=YES'
//SMPDIR   DD PATH='/nts/ONE/'
//SYSIN    DD *
<GIMUNZIP><ARCHDEF name=\"S0002.LARGE.pax.Z\" newname=\"BACK\"/></GIMUNZIP>
/*
";

#[test]
fn the_text_is_found_in_every_form() {
    let order = Order::new();
    let text = format!("Your order's <SERVER> text\n\n{}", order.server_text());
    let numbered =
        (1..).zip(text.lines()).map(|(number, line)| format!("{line:72}{number:08}\r\n"));
    let utf16 = "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes);
    for form in [
        numbered.collect::<String>().into_bytes(),
        utf16.collect(),
        cards(&text),
        text.replace("\n<P", " <P").replace("\n  hash", " hash").into_bytes(),
        GET_AND_RESTORE.replace("SERVER-TEXT", &text).into_bytes(),
    ] {
        order.remove("nts");
        order.write("server.xml", form);
        order.get("--strict").exits(0).silently();
        order.assert_arrived("nts/ONE");
    }
}

#[test]
fn each_package_gets_its_own_directory_and_one_that_fails_keeps_no_other_back() {
    let order = Order::new();
    order.server.publish("3", order.files("out"));
    let package =
        |id| format!("<PACKAGE file='/orders/{id}/' id='P{id}'\n hash='{}'/>\n", order.hash);
    order.edit("server.xml", "</SERVER>", &format!("{}{}</SERVER>", package(2), package(3)));
    let report = order.get("--json").exits(12).says(&["/orders/2/GIMPAF.XML", "(HTTP 404)"]).json();
    assert_eq!(report["packages"][1]["id"], "P3");
    assert_eq!(order.names("nts"), ["ONE", "P3"]);
    order.assert_arrived("nts/P3");

    order
        .get_with("gimzip get server.xml --smpdir one", &[])
        .exits(16)
        .says(&["takes one package"]);
    order.write(
        "server.xml",
        order.server_text().replace(&order.hash, &sha1(b"")) + &order.server_text(),
    );
    order.refuses(GET, &["error[duplicate]", "server.xml:6:"]);
    order.write("server.xml", order.server_text().replace("ONE", "one") + &order.server_text());
    order.refuses(GET, &["error[duplicate]"]);
}

#[test]
fn the_environment_gives_a_password_that_the_text_lacks() {
    let order = Order::new();
    let run = order.get_with(GET, &[("GIMZIP_PASSWORD", "another vendor's")]).exits(0);
    run.says(&["note[no-effect]", "GIMZIP_PASSWORD is not used"]);

    order.remove("nts");
    order.edit("server.xml", PASSWORD, "********");
    order.get("").exits(12).says(&["no password was given", "GIMZIP_PASSWORD"]);
    order.get_with(GET, &[("GIMZIP_PASSWORD", PASSWORD)]).exits(0).silently();
}

#[test]
fn no_message_shows_a_line_of_a_file_that_has_a_password() {
    let order = Order::new();
    let text = order.server_text().replace("user=", "usr=");
    order.write("server.xml", &text);
    order.write("job.jcl", GET_AND_RESTORE.replace("SERVER-TEXT", &text));
    order.get("--json").exits(12).says(&["has no attribute `usr`", "--> server.xml:1:", "`user`"]);
    order.get_with("gimzip run job.jcl --json", &[]).exits(12).says(&["--> job.jcl:9:"]);
    for line in [
        "gimzip server.xml --smpdir x",
        "gimzip check server.xml",
        "gimunzip server.xml --smpdir out",
    ] {
        order.get_with(line, &[]).exits(12).says(&["`gimzip get`"]);
    }
}

#[test]
fn run_downloads_and_then_restores() {
    let order = Order::new();
    order.write("job.jcl", GET_AND_RESTORE.replace("SERVER-TEXT", &order.server_text()));
    let line = "gimzip run job.jcl --cacert ca.pem --json";
    let status = |flags: &str| {
        let report = order.get_with(&format!("{line} {flags}"), &[]).exits(0).json();
        [0, 1].map(|step| report["steps"][step]["status"].as_str().unwrap().to_owned())
    };
    assert_eq!(status("--root . --dry-run"), ["downloaded", "skipped"]);
    assert_eq!(status("--smpdir out --store other"), ["skipped", "restored"]);
    assert!(!order.has("nts"));
    assert_eq!(status("--root ."), ["downloaded", "restored"]);
    order.assert_arrived("nts/ONE");
    assert_eq!(order.raw("BACK"), order.raw("LARGE"));
    assert_eq!(status("--smpnts b --store third --root nowhere"), ["downloaded", "restored"]);

    order.edit("job.jcl", "SMPSRVR", "SMPSRV ");
    order.get_with(line, &[]).exits(12).says(&["has no SMPSRVR DD statement"]);
}

#[test]
fn a_symbol_gives_a_password_but_an_ampersand_in_one_is_no_symbol() {
    let order = Order::new();
    order.server.site().login = Some("U1:S&esame".into());
    let job = GET_AND_RESTORE.replace("SMPSRVR  DD *", "SMPSRVR  DD *,SYMBOLS=JCLONLY");
    let line = "gimzip run job.jcl --cacert ca.pem --step GET --smpnts";
    order.write(
        "job.jcl",
        job.replace("SERVER-TEXT", &order.server_text().replace(PASSWORD, "&PW")),
    );
    order.get_with(&format!("{line} a"), &[]).exits(12).says(&["no value: PW"]);
    order.get_with(&format!("{line} a --set PW=S&esame"), &[]).exits(0);
    order.edit("job.jcl", "&PW", "S&esame");
    order.get_with(&format!("{line} b"), &[]).exits(0).silently();
}

#[test]
fn the_job_that_a_vendor_gives_out_fetches_its_package() {
    let order = Order::new();
    let folder = format!("{0}/{0}", "x".repeat(45));
    order.server.publish(&folder, order.files("out"));
    let url = format!("{}/orders/{folder}/", order.server.url());
    let job = order.ok(&format!("gimzip template out --receive --url {url}")).silently().stdout;
    order.write("server.xml", job);
    order.get("").exits(12).says(&["wants a login", "--user"]);
    order
        .get_with(&format!("{GET} --user U1"), &[("GIMZIP_PASSWORD", PASSWORD)])
        .exits(0)
        .silently();
    order.assert_arrived(&format!("nts/{}", "x".repeat(45)));
    order.refuses(
        "gimzip run server.xml",
        &["no GIMZIP, GIMUNZIP or GIMGTPKG step", "`gimzip get`"],
    );
}

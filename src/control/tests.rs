use proptest::prelude::*;

use super::*;
use crate::dataset::CodePage;
use crate::diagnostic::Code;
use crate::format::cards::COLUMNS;
use crate::testing::{VALUE, property};

fn parse<S: Statements>(text: &str, columns: Option<Columns>) -> Parsed<S> {
    read(&Document::decode(text.as_bytes(), "control.xml", CodePage::IBM_1047).unwrap(), columns)
}

/// The code and line of each error.
fn faults<S: Statements>(text: &str) -> Vec<(Code, u64)> {
    let error = parse::<S>(text, None).problems.finish().unwrap_err();
    error
        .into_messages()
        .iter()
        .map(|fault| (fault.code, fault.place.as_ref().map_or(0, |place| place.line)))
        .collect()
}

/// Lays tags out on cards in any way that the rules allow.
struct RandomLayout {
    random: fastrand::Rng,
    cards: Vec<String>,
    card: String,
}

impl RandomLayout {
    fn end_card(&mut self) {
        let (card, number) = (std::mem::take(&mut self.card), self.cards.len() * 10);
        self.cards.push(match self.random.u8(..4) {
            0 => format!("{card:COLUMNS$}{number:08}"),
            1 => format!("{card:COLUMNS$}QRX{:05}", number % 100_000),
            2 => format!("{card:80}"),
            _ => card.trim_end().to_owned(),
        });
    }

    fn write(&mut self, text: &str) {
        for character in text.chars() {
            self.card.push(character);
            if self.card.chars().count() == COLUMNS {
                self.end_card();
            }
        }
    }

    fn gap(&mut self, least: usize) {
        if self.random.u8(..3) == 0 {
            self.end_card();
        }
        let blanks = self.random.usize(least..20);
        self.write(&" ".repeat(blanks));
    }

    fn between_tags(&mut self) {
        self.gap(0);
        if self.random.u8(..4) == 0 {
            self.write("<!-- it's <not> a \"tag\" -- at all -->");
            self.gap(0);
        }
    }

    fn tag(&mut self, name: &str, mut attributes: Vec<(&str, &str)>) {
        self.between_tags();
        self.write(&format!("<{name}"));
        self.random.shuffle(&mut attributes);
        for (name, value) in attributes {
            self.gap(1);
            let quote = if value.contains('\'') || self.random.bool() { "\"" } else { "'" };
            let equals = if self.random.bool() { "=" } else { " = " };
            self.write(&format!("{name}{equals}{quote}"));
            for (index, word) in value.split(' ').enumerate() {
                match index {
                    0 => {}
                    _ if name == "description"
                        && !self.card.is_empty()
                        && self.random.u8(..5) == 0 =>
                    {
                        self.end_card();
                    }
                    _ => self.write(" "),
                }
                self.write(word);
            }
            self.write(quote);
        }
        self.gap(0);
    }
}

#[test]
fn any_legal_layout_gives_the_same_statements() {
    let word = VALUE.replace(" !", "!");
    let description =
        proptest::string::string_regex(&format!("{word}{{1,11}}( {word}{{1,11}}){{0,40}}"))
            .unwrap();
    let name =
        prop_oneof!["[A-Z][A-Z0-9]{0,7}(\\.[A-Z][A-Z0-9]{0,7}){0,4}", "(/[a-zA-Z. ]{1,254}){1,4}"];
    property(
        (prop::collection::vec((name, "[a-zA-Z. ]{0,240}", description), 1..5), any::<u64>()),
        |(files, seed)| {
            let mut layout = RandomLayout {
                random: fastrand::Rng::with_seed(seed),
                cards: Vec::new(),
                card: String::new(),
            };
            let mut expected = Vec::new();
            layout.tag("GIMZIP", Vec::new());
            layout.write(">");
            for (index, (name, archid, description)) in files.iter().enumerate() {
                let archid = format!("{index}{archid}");
                layout.tag(
                    "FILEDEF",
                    vec![("name", name), ("archid", &archid), ("description", description)],
                );
                let ending = if layout.random.bool() { "/>" } else { "> </FILEDEF>" };
                layout.write(ending);
                let (name, archid) =
                    (Placed { value: name.parse().unwrap(), place: None }, archid.parse().ok());
                expected.push(FileDef {
                    name,
                    archid,
                    description: Some(description.clone()),
                    subdirectory: None,
                    file_type: None,
                    volume: None,
                });
            }
            layout.between_tags();
            layout.write("</GIMZIP>");
            layout.end_card();

            let parsed = parse::<ZipStatements>(&layout.cards.join("\n"), None);
            assert_eq!((parsed.problems.finish(), parsed.warnings), (Ok(()), Vec::new()));
            assert_eq!(parsed.statements.unwrap().files, expected);
        },
    );
}

#[test]
fn every_fault_of_a_filedef_is_reported_at_its_line() {
    let wrapped = |text: String| {
        text.as_bytes().chunks(COLUMNS).map(String::from_utf8_lossy).collect::<Vec<_>>().join("\n")
    };
    let long = |attribute: &str, value: String| {
        wrapped(format!(
            "<FILEDEF {attribute}=\"{value}\" {}/>",
            if attribute == "name" { "" } else { "name=\"A\"" }
        ))
    };
    let cases = [
        ("<FILEDEF/>".into(), Code::Missing),
        ("<FILEDEF name=\"A..B\"/>".into(), Code::BadValue),
        ("<FILEDEF name=\"/a&b\"/>".into(), Code::BadValue),
        ("<FILEDEF name=\"/€\"/>".into(), Code::Character),
        ("<FILEDEF name=\"A\" name=\"B\"/>".into(), Code::Duplicate),
        ("<FILEDEF name=\"A\" archid=\"x/y\"/>".into(), Code::BadValue),
        (
            "<FILEDEF name=\"A\" archid=\"X\"/><FILEDEF name=\"B\" archid=\"X\"/>".into(),
            Code::Duplicate,
        ),
        ("<FILEDEF name=\"A\" subdir=\"/x\"/>".into(), Code::BadValue),
        ("<FILEDEF name=\"A\" subdir=\"../x\"/>".into(), Code::BadValue),
        ("<FILEDEF name=\"A\" subdir=\"SMPX\"/>".into(), Code::BadValue),
        ("<FILEDEF name=\"A\" subdir=\"x\" type=\"SMPHOLD\"/>".into(), Code::Conflict),
        ("<FILEDEF name=\"A\" type=\"RELFILE\"/>".into(), Code::BadValue),
        ("<FILEDEF name=\"/a\" volume=\"TOOLONG\"/>".into(), Code::BadValue),
        ("<FILEDEF name=\"A\" descripton=\"x\"/>".into(), Code::UnknownName),
        ("<FILDEF name=\"A\"></FILDEF>".into(), Code::UnknownName),
        ("<FILEDEF name=A/>".into(), Code::Syntax),
        ("<FILEDEF name=\"A/>".into(), Code::Syntax),
        ("<FILEDEF name=“A”/>".into(), Code::Syntax),
        ("<FILEDEF name=\"A\">".into(), Code::Syntax),
        ("<FILEDEF name=\"<hlq>.A\"/>".into(), Code::Placeholder),
        ("stray <FILEDEF name=\"A\"/>".into(), Code::Syntax),
        (long("name", "/abc".repeat(256)), Code::BadValue),
        (long("name", format!("/{}", "a".repeat(256))), Code::BadValue),
        (long("archid", "a".repeat(244)), Code::BadValue),
        (long("description", "a".repeat(501)), Code::BadValue),
        (long("subdir", "abcd/".repeat(100) + "e"), Code::BadValue),
    ];
    let (mut text, mut expected) = ("<GIMZIP>\n".to_owned(), Vec::new());
    for (statement, code) in cases {
        expected.push((code, text.lines().count() as u64 + 1));
        text += &format!("{statement}\n");
    }
    assert_eq!(faults::<ZipStatements>(&(text + "</GIMZIP>")), expected);
}

#[test]
fn every_fault_of_an_archdef_is_reported_at_its_line() {
    let text = "<GIMUNZIP>
        <ARCHDEF/>
        <ARCHDEF name='a' archid='b'/>
        <ARCHDEF archid='a' newname='A' prefix='B'/>
        <ARCHDEF archid='a' replace='maybe'/>
        <ARCHDEF archid='a' catalog='no'/>
        <ARCHDEF name='../a'/>
        </GIMUNZIP>";
    let codes = [
        Code::Missing,
        Code::Conflict,
        Code::Conflict,
        Code::BadValue,
        Code::Missing,
        Code::UnsafeName,
    ];
    assert_eq!(faults::<UnzipStatements>(text), codes.into_iter().zip(2..).collect::<Vec<_>>());
}

#[test]
fn text_past_column_72_is_read_both_ways() {
    let control =
        |inside: &str, overrun: &str| format!("<GIMUNZIP>\n{inside:72}{overrun}\n/></GIMUNZIP>");
    let replaces = |text: &str, columns| {
        parse::<UnzipStatements>(text, columns).statements.unwrap().archives[0].replace
    };

    let ambiguous = control("<ARCHDEF archid='A'", "replace='yes'");
    assert_eq!(faults::<UnzipStatements>(&ambiguous), [(Code::Columns, 2)]);
    assert_eq!(
        [Columns::Cards, Columns::Free].map(|columns| replaces(&ambiguous, Some(columns))),
        [IfExists::Unspecified, IfExists::Replace]
    );

    for one_way in [control("<ARCHDEF archid='A'", "a remark"), control("<ARCHDEF", "archid='A'")] {
        let parsed = parse::<UnzipStatements>(&one_way, None);
        assert!(parsed.is_valid() && parsed.warnings.len() == 1, "{one_way}");
    }
}

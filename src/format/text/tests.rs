use proptest::prelude::*;

use super::*;
use crate::dataset::{CodePage, RecordSource, Shape};
use crate::diagnostic::{Code, Result};
use crate::testing::{collect, first_message, property};

const PAGE: CodePage = CodePage::IBM_1047;

fn records(bytes: &[u8], declared: Option<Encoding>, shape: Shape) -> Result<Vec<Vec<u8>>> {
    collect(|sink| {
        TextRecords::new(Lines::new(bytes, "M.txt", declared)?, PAGE, shape).drain_into(sink)
    })
}

fn saved(text: &str, encoding: Encoding) -> Vec<u8> {
    let mut bytes = Vec::new();
    encoding.encode_into(text, &mut bytes).unwrap();
    bytes
}

#[test]
fn every_way_to_save_a_member_gives_the_same_records() {
    let encodings =
        prop::sample::select(vec![Encoding::UTF_8, Encoding::UTF_16LE, Encoding::UTF_16BE]);
    let ends = prop::sample::select(vec!["\n", "\r\n", "\r", "\u{85}"]);
    let lines = prop::collection::vec("[ -~é¬]{1,20}", 1..8);
    // The repeats carry some of the texts across the reader's buffers.
    let repeats = prop::sample::select(vec![1, 1, 1, 2_500]);
    property(
        (lines, repeats, encodings, ends, any::<[bool; 3]>()),
        |(lines, repeats, encoding, end, [mark, last, ctrl_z])| {
            let lines: Vec<&str> =
                lines.iter().map(String::as_str).cycle().take(lines.len() * repeats).collect();
            let optional = |wanted: bool, text| if wanted { text } else { "" };
            let text = [
                optional(mark, "\u{FEFF}"),
                &lines.join(end),
                optional(last, end),
                optional(ctrl_z, "\x1A"),
            ]
            .concat();
            let expected: Vec<_> = lines.iter().map(|line| PAGE.encode(line).unwrap()).collect();
            assert!(
                records(&saved(&text, encoding), None, Shape::Variable { max: 20 }).unwrap()
                    == expected
            );
        },
    );
}

#[test]
fn the_fast_path_gives_what_the_slow_one_does() {
    let line = prop_oneof![20 => "[ -~]{0,8}\r?", 1 => "[a-zé]{0,8}", 1 => "[a-z]{8} {1,3}"];
    property(
        (prop::collection::vec(line, 0..40), 1..400usize, any::<bool>()),
        |(lines, repeats, has_long_line)| {
            let text = (lines.join("\n") + "\n").repeat(repeats)
                + if has_long_line { "far too long\n" } else { "" };
            let mut slow = TextRecords::new(
                Lines::new(text.as_bytes(), "M.txt", None).unwrap(),
                PAGE,
                Shape::Fixed(8),
            );
            let expected: Result<Vec<_>> = std::iter::from_fn(|| {
                slow.next_record()
                    .map(|record| record.map(<[u8]>::to_vec))
                    .map_err(Into::into)
                    .transpose()
            })
            .collect();
            assert!(records(text.as_bytes(), None, Shape::Fixed(8)) == expected);
            let count = TextRecords::new(
                Lines::new(text.as_bytes(), "M.txt", None).unwrap(),
                PAGE,
                Shape::Fixed(8),
            )
            .count();
            assert_eq!(count.map_err(Into::into), expected.map(|records| records.len() as u64));
        },
    );
}

#[test]
fn a_record_becomes_text_only_if_it_converts_back() {
    let byte = prop_oneof![8 => 0x40..=0xFEu8, 1 => any::<u8>()];
    property((prop::collection::vec(byte, 1..9), any::<bool>()), |(record, fixed)| {
        let shape = if fixed { Shape::Fixed(record.len()) } else { Shape::Variable { max: 9 } };
        let mut text = Vec::new();
        if append_line(&record, PAGE, shape, &mut text) {
            assert_eq!(records(&text, None, shape).unwrap(), [record]);
        } else {
            assert!(text.is_empty() && record.iter().any(|&byte| byte < 0x40 || byte == 0xFF));
        }
    });
}

#[test]
fn an_ambiguous_encoding_is_refused_until_it_is_declared() {
    let error = records(b"one\ncaf\xE9\n", None, Shape::Fixed(4)).unwrap_err();
    let diagnostic = first_message(error);
    let place = diagnostic.place.as_ref().unwrap();
    assert_eq!((diagnostic.code, place.line, place.column), (Code::Encoding, 2, 4));
    assert!(diagnostic.text.starts_with("X'E9'") && diagnostic.text.contains("legacy code page"));
    let declared = records(b"caf\xE9\n", Some(Encoding::WINDOWS_1252), Shape::Fixed(4)).unwrap();
    assert_eq!(declared, [b"\x83\x81\x86\x51"]);
}

#[test]
fn a_document_is_read_in_any_encoding() {
    let cards = format!("{:80}{:80}", "<GIMZIP description=\"café\">", "</GIMZIP>");
    let text = "<GIMZIP description=\"café\">\n</GIMZIP>\n";
    let ebcdic = Encoding::Ebcdic(PAGE);
    let forms = [
        saved(text, Encoding::UTF_8),
        saved(text, Encoding::UTF_16BE),
        saved(text, Encoding::WINDOWS_1252),
        saved(text, ebcdic),
        saved(&text.replace('\n', "\u{85}"), ebcdic),
        saved(&text.replace('\n', "\r\u{85}"), ebcdic),
        saved(&cards, ebcdic),
    ];
    for bytes in forms {
        let document = Document::decode(&bytes, "x", PAGE).unwrap();
        let lines: Vec<_> = document.lines.iter().map(|line| line.text.trim_end()).collect();
        assert_eq!(lines, text.lines().collect::<Vec<_>>(), "{}", document.form);
    }
}

#[test]
fn lines_that_are_made_in_bulk_are_those_that_are_made_one_by_one() {
    let lines = prop::collection::vec("[ -~]{0,100}[ \\n\\té]?", 1..6);
    property((lines, prop::sample::select(vec![1, 7, 80, 133])), |(lines, lrecl)| {
        let record = |line| PAGE.encode(&format!("{line:lrecl$.lrecl$}")).unwrap();
        let records: Vec<_> = lines.iter().map(record).collect();
        let (mut one_by_one, mut in_bulk) = (b"kept".to_vec(), b"kept".to_vec());
        let shape = Shape::Fixed(lrecl);
        let is_text = records.iter().all(|it| append_line(it, PAGE, shape, &mut one_by_one));
        let is_plain = append_plain_lines(&records.concat(), lrecl, PAGE, &mut in_bulk);
        assert_eq!(is_plain, is_text && one_by_one.is_ascii());
        assert_eq!(in_bulk, if is_plain { &one_by_one[..] } else { b"kept" });
    });
}

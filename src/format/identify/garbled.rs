//! Files whose bytes a transfer has translated. Undoing the translation shows what they were.

use std::borrow::Cow;

use super::{Container, DataSetFormat};
use crate::dataset::CodePage;
use crate::format::framing::DESCRIPTOR;
use crate::format::{lzw, xmit};

/// What the file was.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Garbled {
    /// `.Z` or gzip, which start with the same byte.
    Compressed,
    Pax,
    Zip,
    Xmit,
    /// An XMIT file whose bytes are right, but that has a descriptor word before each record.
    XmitWithDescriptors,
    Unload,
    /// Text that was converted once too often, or the wrong way.
    Text,
}

impl Garbled {
    pub(super) fn description(self) -> &'static str {
        match self {
            Self::Compressed => "a compressed file",
            Self::Pax => "a pax archive",
            Self::Zip => "a zip file",
            Self::Xmit | Self::XmitWithDescriptors => "an XMIT file",
            Self::Unload => "an IEBCOPY unload",
            Self::Text => "text",
        }
    }
}

/// The binary format that the file had before a transfer spoiled it.
pub(super) fn original_format(head: &[u8]) -> Option<Garbled> {
    // X'1F' is the same in ASCII and EBCDIC, and text seldom starts with it.
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    if head.len() > 2 && head[0] == lzw::MAGIC[0] && !head[1..].iter().all(is_text) {
        return Some(Garbled::Compressed);
    }
    if matches!(head, [0, _, 0, 0, ..]) && xmit::is_xmit(&head[DESCRIPTOR..]) {
        return Some(Garbled::XmitWithDescriptors);
    }
    if is_xmit_read_as_utf8(head) {
        return Some(Garbled::Xmit);
    }
    let bytes = as_latin1(head);
    let candidates = [to_ebcdic(&bytes), from_ebcdic(&bytes), bytes.to_vec()];
    candidates.iter().find_map(|original| by_signature(original))
}

/// The format of `original`, which is a guess at the bytes before the transfer.
fn by_signature(original: &[u8]) -> Option<Garbled> {
    /// The flags of a control record that is whole in one segment.
    const XMIT_FLAGS: u8 = 0xE0;
    match Container::of(original) {
        Some(Container::Pax) => return Some(Garbled::Pax),
        Some(Container::Zip) => return Some(Garbled::Zip),
        _ => {}
    }
    match DataSetFormat::of(original)? {
        // Text may start with the name of the header, but hardly after these flags.
        DataSetFormat::Xmit => (original[1] == XMIT_FLAGS).then_some(Garbled::Xmit),
        DataSetFormat::Unload => Some(Garbled::Unload),
    }
}

/// Neither the flags of the header nor its name are valid UTF-8, so each byte became U+FFFD.
fn is_xmit_read_as_utf8(head: &[u8]) -> bool {
    const FLAGS_AND_NAME: usize = 1 + "INMR01".len();
    let replaced = format!("{}\0", "\u{FFFD}".repeat(FLAGS_AND_NAME));
    head.get(1..).is_some_and(|rest| rest.starts_with(replaced.as_bytes()))
}

pub(super) fn is_text_converted_twice(head: &[u8]) -> bool {
    let bytes = as_latin1(head);
    if head.is_ascii() || is_plain_text(&bytes) {
        return false;
    }
    let once = from_ebcdic(&bytes);
    if is_plain_text(&once) {
        // Plain EBCDIC is as it should be, unless it was then made UTF-8 as if it were Latin-1.
        return bytes.len() < head.len() - 1;
    }
    is_plain_text(&from_ebcdic(&once)) || is_plain_text(&to_ebcdic(&bytes))
}

/// Whether `bytes` are nearly all printable ASCII, with words and blanks between them.
fn is_plain_text(bytes: &[u8]) -> bool {
    const MIN_BYTES: usize = 16;
    const MIN_PRINTABLE_PERCENT: usize = 97;
    const NEXT_LINE: u8 = 0x85;
    let count = |test: fn(&u8) -> bool| bytes.iter().filter(|&byte| test(byte)).count();
    let printable =
        count(|&byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace() || byte == NEXT_LINE);
    let blanks = count(|&byte| byte == b' ');
    let letters = count(u8::is_ascii_alphabetic);
    let is_nearly_all_printable = printable * 100 >= bytes.len() * MIN_PRINTABLE_PERCENT;
    // Letters make up more than a third of what is not blank.
    let has_words = blanks > 0 && letters * 3 > bytes.len() - blanks;
    bytes.len() >= MIN_BYTES && is_nearly_all_printable && has_words
}

/// `head` with one byte for each character, in case the transfer also encoded it as Unicode.
fn as_latin1(head: &[u8]) -> Cow<'_, [u8]> {
    const UTF_16LE_MARK: &[u8] = b"\xFF\xFE";
    if let Some(utf16) = head.strip_prefix(UTF_16LE_MARK) {
        let (units, _) = utf16.as_chunks();
        let narrow = |unit: &[u8; 2]| u8::try_from(u16::from_le_bytes(*unit)).unwrap_or(b'?');
        return units.iter().map(narrow).collect();
    }
    let Some(chunk) = head.utf8_chunks().next() else { return head.into() };
    // The sample may end in the middle of a character.
    let is_utf8 = chunk.valid().len() + 1 >= head.len();
    let narrowed: Option<Vec<u8>> =
        chunk.valid().chars().map(|character| u8::try_from(character).ok()).collect();
    match narrowed {
        Some(narrowed) if is_utf8 => narrowed.into(),
        _ => head.into(),
    }
}

fn from_ebcdic(bytes: &[u8]) -> Vec<u8> {
    // IBM-1047 has just the characters of Latin-1.
    bytes.iter().map(|&byte| CodePage::IBM_1047.decode_byte(byte) as u8).collect()
}

fn to_ebcdic(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().filter_map(|&byte| CodePage::IBM_1047.encode_char(byte.into())).collect()
}

//! Whether a file holds lines of text or raw records, going by all of its bytes.

use std::io::{self, BufRead};

use super::{FileKind, SAMPLE};
use crate::dataset::codepage::BLANK;
use crate::dataset::{CodePage, ModuleKind, Shape};
use crate::format::stream;
use crate::format::text::{EBCDIC_LINE_ENDS, Encoding, looks_like_ebcdic};

/// ASCII with a NUL more often than this is a table of small numbers.
const BYTES_PER_NUL_IN_NUMBERS: usize = 8;
/// Text has a stray NUL at most. Even compressed data has one in 256 bytes.
const BYTES_PER_NUL_IN_BINARY: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Appearance {
    Ascii,
    /// Valid UTF-8 that is more than ASCII.
    Utf8,
    /// Text in some other encoding, which a byte-order mark or the user must name.
    OtherText,
    /// EBCDIC with line ends.
    EbcdicLines,
    /// EBCDIC without line ends, or binary data.
    Raw,
    /// A load module or a program object.
    Module,
}

impl Appearance {
    /// `shape` describes the records that the file is meant to fill.
    pub fn of(input: impl BufRead, shape: Shape) -> io::Result<Self> {
        let mut input = stream::peek(input, SAMPLE)?;
        let head = stream::head(&input).to_vec();
        if ModuleKind::of(&head).is_some() {
            return Ok(Self::Module);
        }
        if FileKind::by_signature(&head).is_some() {
            return Ok(Self::Raw);
        }
        let sampled = Encoding::of_sample(&head, CodePage::IBM_1047);
        if sampled == Encoding::UTF_16LE || sampled == Encoding::UTF_16BE {
            return Ok(Self::OtherText);
        }
        let mut counts = ByteCounts::default();
        stream::copy(&mut input, &mut counts)?;
        Ok(counts.appearance(&head, shape))
    }
}

/// Letters and digits alone would take Cyrillic in a Windows code page for EBCDIC.
fn is_plainly_ebcdic(head: &[u8]) -> bool {
    let count = |byte| memchr::memchr_iter(byte, head).count();
    count(BLANK) >= count(b' ') && looks_like_ebcdic(head)
}

/// What is counted in one pass over the bytes of a file.
#[derive(Default)]
struct ByteCounts {
    size: usize,
    nuls: usize,
    has_high_bytes: bool,
    utf8: Utf8Check,
    ascii_lines: LineLengths,
    ebcdic_lines: LineLengths,
}

impl ByteCounts {
    fn appearance(&self, head: &[u8], shape: Shape) -> Appearance {
        if self.utf8.is_valid() {
            self.appearance_of_utf8(head, shape)
        } else if is_plainly_ebcdic(head) {
            self.appearance_of_ebcdic(shape)
        } else {
            self.appearance_of_other(shape)
        }
    }

    /// Valid UTF-8 is text, even with the NULs and controls that a conversion from EBCDIC leaves.
    /// But a table of small numbers and a record of EBCDIC blanks are valid UTF-8 too.
    fn appearance_of_utf8(&self, head: &[u8], shape: Shape) -> Appearance {
        const LONGEST_CHARACTER: usize = 4;
        let (text, bytes_per_character) = if self.has_high_bytes {
            (Appearance::Utf8, LONGEST_CHARACTER)
        } else {
            (Appearance::Ascii, 1)
        };
        let lacks_lines =
            self.ascii_lines.longest > shape.max().saturating_mul(bytes_per_character);
        let is_ebcdic = is_plainly_ebcdic(head) && !head.contains(&b'\n');
        let is_numbers = !self.has_high_bytes && self.has_a_nul_in_every(BYTES_PER_NUL_IN_NUMBERS);
        if is_numbers || (lacks_lines && (self.nuls > 0 || is_ebcdic)) {
            Appearance::Raw
        } else {
            text
        }
    }

    /// Raw records may hold a stray byte that is a line end, and text may have a line too long.
    fn appearance_of_ebcdic(&self, shape: Shape) -> Appearance {
        let lines = &self.ebcdic_lines;
        if lines.count == 0 || self.nuls > 0 {
            return Appearance::Raw;
        }
        let ends_with_line_end = lines.current == 0;
        let fills_records =
            matches!(shape, Shape::Fixed(length) if self.size.is_multiple_of(length));
        let is_text = if fills_records {
            ends_with_line_end && lines.longest <= shape.max()
        } else {
            let average_line = (self.size - lines.count) / (lines.count + 1);
            ends_with_line_end || average_line <= shape.max()
        };
        if is_text { Appearance::EbcdicLines } else { Appearance::Raw }
    }

    fn appearance_of_other(&self, shape: Shape) -> Appearance {
        let lacks_lines = self.ascii_lines.longest > shape.max();
        if self.has_a_nul_in_every(BYTES_PER_NUL_IN_BINARY) || (lacks_lines && self.nuls > 0) {
            Appearance::Raw
        } else {
            Appearance::OtherText
        }
    }

    /// Whether there are several NULs, and on average more than one in every `bytes` bytes.
    fn has_a_nul_in_every(&self, bytes: usize) -> bool {
        self.nuls > 1 && self.nuls * bytes > self.size
    }
}

impl io::Write for ByteCounts {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.size += bytes.len();
        self.nuls += memchr::memchr_iter(0, bytes).count();
        self.has_high_bytes |= !bytes.is_ascii();
        self.utf8.add(bytes);
        self.ascii_lines.add(bytes.len(), memchr::memchr2_iter(b'\n', b'\r', bytes));
        // This is the slow part, and ASCII text has no need of it.
        if self.has_high_bytes {
            let is_end = |position: &usize| EBCDIC_LINE_ENDS.contains(&bytes[*position]);
            self.ebcdic_lines.add(bytes.len(), (0..bytes.len()).filter(is_end));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Default)]
struct LineLengths {
    longest: usize,
    /// The bytes since the last line end.
    current: usize,
    /// The line ends so far.
    count: usize,
}

impl LineLengths {
    /// Takes `length` more bytes, with line ends at these positions.
    fn add(&mut self, length: usize, ends: impl Iterator<Item = usize>) {
        let mut start = 0;
        for end in ends {
            self.longest = self.longest.max(self.current + end - start);
            self.current = 0;
            self.count += 1;
            start = end + 1;
        }
        self.current += length - start;
        self.longest = self.longest.max(self.current);
    }
}

#[derive(Default)]
struct Utf8Check {
    has_failed: bool,
    /// The start of a character that the next bytes must complete.
    unfinished: Vec<u8>,
}

impl Utf8Check {
    fn add(&mut self, bytes: &[u8]) {
        if self.has_failed {
            return;
        }
        self.unfinished.extend_from_slice(bytes);
        match std::str::from_utf8(&self.unfinished) {
            Ok(_) => self.unfinished.clear(),
            Err(error) => {
                self.has_failed = error.error_len().is_some();
                self.unfinished.drain(..error.valid_up_to());
            }
        }
    }

    fn is_valid(&self) -> bool {
        !self.has_failed && self.unfinished.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::property;

    const CARDS: Shape = Shape::Fixed(80);

    fn ebcdic(text: &str) -> Vec<u8> {
        CodePage::IBM_1047.encode(text).unwrap()
    }

    #[test]
    fn each_kind_of_member_is_told_apart() {
        let card = format!("{:80}", "SAY 'HELLO'");
        for (bytes, appearance) in [
            (b"plain\n".to_vec(), Appearance::Ascii),
            (b"a stray \0 in text\n".to_vec(), Appearance::Ascii),
            (b"@@@@ @@@@\n".repeat(16), Appearance::Ascii),
            ("if a ¬= b\n".as_bytes().to_vec(), Appearance::Utf8),
            (b"if a \xAC= b\n".to_vec(), Appearance::OtherText),
            (b"\xEF\xF0\xE8\xE2\xE5\xF2 \xEC\xE8\xF0\n".to_vec(), Appearance::OtherText),
            (b"\xFF\xFEa\0\n\0".to_vec(), Appearance::OtherText),
            (ebcdic("SAY 1\nSAY 2\n"), Appearance::EbcdicLines),
            (ebcdic("SAY 1\r\u{85}SAY 2"), Appearance::EbcdicLines),
            (ebcdic(&card.repeat(2)), Appearance::Raw),
            (ebcdic(&card.replace('L', "\n")), Appearance::Raw),
            (ebcdic(&format!("{}\nSAY 1\n", "SAY ".repeat(24))), Appearance::EbcdicLines),
            (ebcdic(&format!("SAY 1\n{}", "SAY ".repeat(24))), Appearance::EbcdicLines),
            ((1..=20).flat_map(u32::to_be_bytes).collect(), Appearance::Raw),
            (b"\0\x08\0\0abcd\0\x06\0\0ef".to_vec(), Appearance::Raw),
            (vec![BLANK; 160], Appearance::Raw),
            (vec![0; 160], Appearance::Raw),
            (b"GIF89a\x10\0\x10\0\xF7\0\0".to_vec(), Appearance::Raw),
            (ebcdic("IEWPLMH \0\0"), Appearance::Module),
        ] {
            assert_eq!(Appearance::of(&bytes[..], CARDS).unwrap(), appearance, "{bytes:?}");
        }
    }

    #[test]
    fn valid_utf8_is_known_wherever_a_buffer_ends() {
        property(("[a-z ¬€😀]{1,15}\n", 0..8usize), |(line, shift)| {
            let text = "x".repeat(shift) + "\n¬" + &line.repeat(2 * SAMPLE / line.len());
            let input = io::BufReader::with_capacity(1_001, text.as_bytes());
            assert_eq!(Appearance::of(input, CARDS).unwrap(), Appearance::Utf8);
        });
    }
}

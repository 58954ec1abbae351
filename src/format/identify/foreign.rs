//! Formats that people mistake for ours. We name them, but do not read them.

use crate::format::framing::DESCRIPTOR;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Foreign {
    Terse,
    AwsTape,
    DssDump,
    Bzip2,
    Xz,
    Zstandard,
    SevenZip,
    Rar,
    Pdf,
}

const MAGICS: [(&[u8], Foreign); 5] = [
    (b"\xFD7zXZ\0", Foreign::Xz),
    (b"\x28\xB5\x2F\xFD", Foreign::Zstandard),
    (b"7z\xBC\xAF\x27\x1C", Foreign::SevenZip),
    (b"Rar!\x1A\x07", Foreign::Rar),
    (b"%PDF-1.", Foreign::Pdf),
];

impl Foreign {
    pub fn of(head: &[u8]) -> Option<Self> {
        if let Some((_, foreign)) = MAGICS.iter().find(|(magic, _)| head.starts_with(magic)) {
            Some(*foreign)
        } else if is_bzip2(head) {
            Some(Self::Bzip2)
        } else if is_aws_tape(head) {
            Some(Self::AwsTape)
        } else if is_dump(head) {
            Some(Self::DssDump)
        } else if is_terse(head) {
            Some(Self::Terse)
        } else {
            None
        }
    }

    pub(super) fn description(self) -> &'static str {
        match self {
            Self::Terse => "a TERSE file",
            Self::AwsTape => "an AWS or HET tape image",
            Self::DssDump => "a DFSMSdss dump",
            Self::Bzip2 => "a bzip2 file",
            Self::Xz => "an xz file",
            Self::Zstandard => "a Zstandard file",
            Self::SevenZip => "a 7-Zip archive",
            Self::Rar => "a RAR archive",
            Self::Pdf => "a PDF document",
        }
    }
}

/// `BZh`, a block size, and the mark of a block or of the end.
fn is_bzip2(head: &[u8]) -> bool {
    const BLOCK_MARK: &[u8] = b"1AY&SY";
    const END_MARK: &[u8] = b"\x17\x72\x45\x38\x50\x90";
    let [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] = head else { return false };
    rest.starts_with(BLOCK_MARK) || rest.starts_with(END_MARK)
}

/// Each block follows its length, the length of the block before, and flags. The first block is a
/// whole record, which HET may have compressed.
fn is_aws_tape(head: &[u8]) -> bool {
    const HEADER: usize = 6;
    let &[low, high, 0, 0, 0xA0..=0xA2, 0, ..] = head else { return false };
    let length = usize::from(u16::from_le_bytes([low, high]));
    // The second field of the next header repeats this length.
    let next_header = HEADER + length;
    let repeated = head.get(next_header + 2..next_header + 4);
    length > 0 && repeated.is_none_or(|repeated| repeated == [low, high])
}

/// A transfer may have put one or two descriptor words before the first block.
fn is_dump(head: &[u8]) -> bool {
    (0..=2).any(|words| head.get(words * DESCRIPTOR..).is_some_and(is_dump_header))
}

/// Each block of a dump has a prefix of 16 bytes (IBM's ADRTAPB), and the first block is a header.
fn is_dump_header(block: &[u8]) -> bool {
    const PREFIX_LENGTH: u8 = 16;
    const HEADER: u8 = 0x80;
    let &[0, 0, 0, 0..=1, 1..=255, 0..=1, high, low, PREFIX_LENGTH, dump_type, HEADER, ..] = block
    else {
        return false;
    };
    let is_known_type = dump_type != 0 && dump_type & 0x0F == 0;
    is_known_type && u16::from_be_bytes([high, low]) > PREFIX_LENGTH.into()
}

/// A file from a workstation has a magic number. One from the host starts with its method (PACK or
/// SPACK), whether records are variable, and the record length in a short or a long field.
fn is_terse(head: &[u8]) -> bool {
    match *head {
        [0x01 | 0x07, 0x89, 0x69, 0xA5, ..] => true,
        [0x02 | 0x05, 0 | 1, high, low, _, _, _, _, 0, second, third, fourth, ..] => {
            let short = u32::from_be_bytes([0, 0, high, low]);
            let long = u32::from_be_bytes([0, second, third, fourth]);
            let is_given = short != 0 || long != 0;
            let fields_agree = short == 0 || long == 0 || short == long;
            is_given && fields_agree
        }
        _ => false,
    }
}

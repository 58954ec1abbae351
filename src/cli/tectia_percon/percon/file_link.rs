//! The operands of `ADD-FILE-LINK`, and their values.

use std::str::FromStr;

use crate::dataset::{Keyword, MAX_BLOCK, RecordKind, keywords, number};
use crate::diagnostic::{Failure, Result, failure};
use crate::wording::did_you_mean;

/// The bytes in a PAM page, which is the unit of `*STD` blocks.
pub const PAGE: u32 = 2048;
/// The most pages that a block can have.
const MOST_PAGES: u32 = 16;
const SHORTEST_TAPE_BLOCK: u32 = 18;

const OPERANDS: [&str; 8] = [
    "ACCESS-METHOD",
    "BLOCK-CONTROL-INFO",
    "BUFFER-LENGTH",
    "RECORD-FORMAT",
    "RECORD-SIZE",
    "KEY-POSITION",
    "KEY-LENGTH",
    "OPEN-MODE",
];

keywords! {
    pub enum AccessMethod {
        Sam = "SAM",
        Isam = "ISAM",
        Upam = "UPAM" | "PAM",
        Btam = "BTAM",
    }
}

keywords! {
    pub enum BlockControl {
        PamKey = "PAMKEY",
        WithinData = "WITHIN-DATA-BLOCK" | "WITHIN-DATA",
        No = "NO",
    }
}

keywords! {
    pub enum OpenMode {
        Input = "INPUT",
        Output = "OUTPUT",
        Extend = "EXTEND",
        Update = "UPDATE",
        OutIn = "OUTIN",
        InOut = "INOUT",
    }
}

impl Keyword for RecordKind {
    const WORDS: &'static [(&'static str, Self)] =
        &[("FIXED", Self::Fixed), ("VARIABLE", Self::Variable), ("UNDEFINED", Self::Undefined)];
}

/// The operands that were given.
#[derive(Clone, Copy, Debug, Default)]
pub struct FileLink {
    pub(super) access_method: Option<AccessMethod>,
    pub(super) block_control: Option<BlockControl>,
    pub(super) buffer_length: Option<u32>,
    pub(super) record_format: Option<RecordKind>,
    pub(super) record_size: Option<u32>,
    pub(super) key_position: Option<u16>,
    pub(super) key_length: Option<u8>,
    pub(super) open_mode: Option<OpenMode>,
}

impl FromStr for FileLink {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.to_ascii_uppercase().replace(' ', "");
        let mut link = Self::default();
        for operand in text.split(',').filter(|operand| !operand.is_empty()) {
            let (name, value) = operand.split_once('=').unwrap_or((operand, ""));
            link.set(name, value.strip_prefix('*').unwrap_or(value))?;
        }
        Ok(link)
    }
}

impl FileLink {
    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        match name {
            "ACCESS-METHOD" => self.access_method = Some(Keyword::parse(name, value)?),
            "BLOCK-CONTROL-INFO" => self.block_control = Some(Keyword::parse(name, value)?),
            "BUFFER-LENGTH" => self.buffer_length = Some(buffer_length(value)?),
            "RECORD-FORMAT" => self.record_format = Some(Keyword::parse(name, value)?),
            "RECORD-SIZE" => self.record_size = Some(number(name, value, 0..=u32::MAX)?),
            "KEY-POSITION" => self.key_position = Some(number(name, value, 1..=MAX_BLOCK)?),
            "KEY-LENGTH" => self.key_length = Some(number(name, value, 1..=u8::MAX)?),
            "OPEN-MODE" => self.open_mode = Some(Keyword::parse(name, value)?),
            _ => {
                return Err(failure!(UnknownName, "`{name}` is not a file attribute of PERCON")
                    .maybe_hint(did_you_mean(name, OPERANDS)));
            }
        }
        Ok(())
    }
}

/// The bytes in a block. `STD` is one page, and `STD(SIZE=n)` or `STD(n)` is n pages. A tape's
/// nonstandard blocks are given in bytes, alone or as `NSTD(SIZE=bytes)`.
fn buffer_length(value: &str) -> Result<u32> {
    if value == "STD" || value == "NSTD" {
        return Ok(PAGE);
    }
    if let Some(pages) = size_after("STD", value) {
        return Ok(number("the SIZE of BUFFER-LENGTH", pages, 1..=MOST_PAGES)? * PAGE);
    }
    let bytes = size_after("NSTD", value).unwrap_or(value);
    Ok(number("BUFFER-LENGTH", bytes, SHORTEST_TAPE_BLOCK..=MOST_PAGES * PAGE)?)
}

/// The `n` of `keyword(SIZE=n)` or `keyword(n)`.
fn size_after<'a>(keyword: &str, value: &'a str) -> Option<&'a str> {
    let inner = value.strip_prefix(keyword)?.strip_prefix('(')?.strip_suffix(')')?;
    Some(inner.trim_start_matches("SIZE="))
}

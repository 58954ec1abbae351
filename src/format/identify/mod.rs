//! Knowing a file by its content. Every command asks here, and none goes by a file's name.
//!
//! [`FileKind::of`] looks at the first [`SAMPLE`] bytes. It knows what we read, what we only name
//! (a [`Foreign`] format), and what a transfer as text has spoiled (a [`Garbled`] file).
//! [`Appearance::of`] reads all of a file that is to become a member, to tell text from raw
//! records. [`Expected`] names what a command needs, and makes the error for a file of another
//! kind.

mod appearance;
mod expected;
mod foreign;
mod garbled;
#[cfg(test)]
mod tests;

use std::fmt;

pub use appearance::Appearance;
pub use expected::{Expected, WrongFile};
pub use foreign::Foreign;
pub use garbled::Garbled;

use super::text::Encoding;
use super::{iebcopy, lzw, pax, xmit};
use crate::dataset::{CodePage, keywords};
use crate::format::cards::CARD;

/// How much of a file [`FileKind::of`] should see. Comments may come before what tells a text
/// apart.
pub const SAMPLE: usize = 16 << 10;
pub const GZIP_MAGIC: [u8; 2] = [0x1F, 0x8B];
const ZIP_MAGIC: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Empty,
    Container(Container),
    DataSet(DataSetFormat),
    /// GIMPAF.XML.
    Index,
    /// MCS or HOLDDATA.
    Mcs,
    WebPage,
    /// What git leaves in place of a large file that was not fetched.
    LfsPointer,
    Foreign(Foreign),
    Garbled(Garbled),
    /// Any other text or data.
    Unknown,
}

keywords! {
    /// A layer of compression, or an archive of files.
    pub enum Container {
        Lzw = "compress",
        Gzip = "gzip",
        Pax = "pax",
        Zip = "zip",
    }
}

keywords! {
    /// A file that holds one data set together with its attributes.
    pub enum DataSetFormat {
        Xmit = "xmit",
        Unload = "unload",
    }
}

impl Container {
    /// Enough bytes to tell any container.
    pub const HEAD: usize = pax::BLOCK;

    /// Whether the stream must be read to its end for its checksum to be checked.
    pub fn has_checksum_at_end(self) -> bool {
        match self {
            Self::Gzip => true,
            Self::Lzw | Self::Pax | Self::Zip => false,
        }
    }

    pub fn of(head: &[u8]) -> Option<Self> {
        if head.starts_with(&lzw::MAGIC) {
            Some(Self::Lzw)
        } else if head.starts_with(&GZIP_MAGIC) {
            Some(Self::Gzip)
        } else if pax::is_header(head) {
            Some(Self::Pax)
        } else if ZIP_MAGIC.iter().any(|magic| head.starts_with(magic)) {
            Some(Self::Zip)
        } else {
            None
        }
    }
}

impl DataSetFormat {
    fn of(head: &[u8]) -> Option<Self> {
        if xmit::is_xmit(head) {
            Some(Self::Xmit)
        } else {
            iebcopy::locate(head).map(|_| Self::Unload)
        }
    }
}

impl FileKind {
    pub fn of(head: &[u8]) -> Self {
        if head.is_empty() {
            return Self::Empty;
        }
        Self::by_signature(head).unwrap_or_else(|| Self::by_text(head))
    }

    /// The kinds that are not text, and so show in their first [`Container::HEAD`] bytes.
    pub fn by_signature(head: &[u8]) -> Option<Self> {
        let head = &head[..head.len().min(Container::HEAD)];
        Container::of(head)
            .map(Self::Container)
            .or_else(|| DataSetFormat::of(head).map(Self::DataSet))
            .or_else(|| Foreign::of(head).map(Self::Foreign))
            .or_else(|| garbled::original_format(head).map(Self::Garbled))
    }

    fn by_text(head: &[u8]) -> Self {
        let text = Encoding::of_sample(head, CodePage::IBM_1047).decode_lossy(head);
        let start = text.trim_start();
        if is_web_page(start) {
            Self::WebPage
        } else if text.contains("<PKGDEF") {
            Self::Index
        } else if Self::is_lfs_pointer(head) {
            Self::LfsPointer
        } else if is_mcs(&text) {
            Self::Mcs
        } else if garbled::is_text_converted_twice(head) {
            Self::Garbled(Garbled::Text)
        } else {
            Self::Unknown
        }
    }

    /// The same as asking [`Self::of`], but quick enough for each file of a large folder.
    pub fn is_lfs_pointer(head: &[u8]) -> bool {
        head.starts_with(b"version https://git-lfs.")
    }

    /// Whether reading it as lines of text can only give nonsense.
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Container(_) | Self::DataSet(_) | Self::Foreign(_) | Self::Garbled(_))
    }
}

fn is_web_page(mut text: &str) -> bool {
    const OPENINGS: [&str; 7] =
        ["<!doctype html", "<html", "<head", "<body", "<meta", "<script", "<title"];
    // An XML declaration or comments may come first.
    for (open, close) in [("<?xml", "?>"), ("<!--", "-->")] {
        while text.starts_with(open)
            && let Some((_, rest)) = text.split_once(close)
        {
            text = rest.trim_start();
        }
    }
    OPENINGS.iter().any(|opening| {
        text.get(..opening.len()).is_some_and(|start| start.eq_ignore_ascii_case(opening))
    })
}

/// The file may have lines, or cards with no line ends. It may be all comments.
fn is_mcs(text: &str) -> bool {
    let rest = after_comments(text);
    let skipped = text.len() - rest.len();
    if rest.is_empty() {
        return skipped > 0;
    }
    let card_starts = text.char_indices().step_by(CARD).map(|(start, _)| start);
    let cards = card_starts.filter(|&start| start >= skipped).map(|start| &text[start..]);
    starts_as_mcs(rest.split(char::is_control)) || starts_as_mcs(cards)
}

/// What follows the comments at the start of `text`, whose lines may look like JCL or tags.
fn after_comments(mut text: &str) -> &str {
    // Digits between comments are sequence numbers.
    let is_filler = |c: char| c.is_whitespace() || c.is_control() || c.is_ascii_digit();
    while let Some(opened) = text.trim_start().strip_prefix("/*")
        && let Some((comment, rest)) = opened.split_once("*/")
        // In a job, `/*` opens no comment, and the `*/` may belong to MCS further down.
        && !comment.contains("++")
    {
        text = rest.trim_start_matches(is_filler);
    }
    text
}

/// Whether `++` and a name start a line before any JCL or tag does, since a job may hold MCS.
fn starts_as_mcs<'a>(lines: impl Iterator<Item = &'a str>) -> bool {
    for line in lines.map(str::trim_start) {
        if let Some(name) = line.strip_prefix("++") {
            return name.trim_start().starts_with(|letter: char| letter.is_ascii_alphabetic());
        }
        if line.starts_with("//") || line.starts_with('<') {
            return false;
        }
    }
    false
}

/// What the file is, to follow "is" in a message.
impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "empty",
            Self::Container(Container::Lzw) => "a compressed (.Z) file",
            Self::Container(Container::Gzip) => "a gzip file",
            Self::Container(Container::Pax) => "a pax or tar archive",
            Self::Container(Container::Zip) => "a zip file",
            Self::DataSet(DataSetFormat::Xmit) => "an XMIT file",
            Self::DataSet(DataSetFormat::Unload) => "an IEBCOPY unload",
            Self::Index => "the index of a package",
            Self::Mcs => "a file of MCS or HOLDDATA",
            Self::WebPage => "a web page (HTML)",
            Self::LfsPointer => "a Git LFS pointer",
            Self::Foreign(foreign) => foreign.description(),
            Self::Garbled(garbled) => garbled.description(),
            Self::Unknown => "of no known kind",
        })
    }
}

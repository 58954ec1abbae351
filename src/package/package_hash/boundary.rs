//! Where a hashed range starts or ends, in words that hold nothing of any one package.

use std::fmt;

use super::PKGHASH;
use crate::format::cards::Position;
use crate::package::conventions::Value;
use crate::package::{Error, Result};

/// A point that is named after a part of an index, such as `end of </PKGDEF>`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Boundary {
    pub(super) edge: Edge,
    pub(super) anchor: Anchor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Edge {
    Start,
    End,
    /// The end of the anchor's last record, but before its line end.
    LineEnd,
    /// The start of the record that follows the anchor's last.
    RecordAfter,
    /// The start of a record, where the anchor's first is number 1.
    Record(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Anchor {
    File,
    Tag {
        /// Such as `<PKGDEF>`, `</PKGDEF>`, `<?xml?>` or `<!---->`.
        label: String,
        /// Which of the tags with this label, from 1. They count from the start of the file for the
        /// start of a range, and from the end for its end.
        ordinal: usize,
    },
}

/// The ranges that are likeliest have these boundaries, which reports put in words of their own.
const FAMILIAR: [(&str, &str); 6] = [
    ("start of file", "the start"),
    ("start of <PKGDEF>", "<PKGDEF"),
    ("start of <PKGHASH>", "the PKGHASH instruction"),
    ("record after </PKGDEF>", "the end of the record of </PKGDEF>"),
    ("end of </PKGDEF>", "the end of </PKGDEF>"),
    ("end of file", "the end of the file"),
];

impl Boundary {
    pub const START_OF_FILE: Self = Self { edge: Edge::Start, anchor: Anchor::File };

    pub fn start_of_hash() -> Self {
        Self {
            edge: Edge::Start,
            anchor: Anchor::Tag { label: format!("<{PKGHASH}>"), ordinal: 1 },
        }
    }

    /// Of the names for one point, the lowest rank is the one to use.
    pub(super) fn rank(&self) -> usize {
        let name = self.to_string();
        let familiar = FAMILIAR.iter().position(|(familiar, _)| *familiar == name);
        familiar.unwrap_or(match self.edge {
            Edge::Start | Edge::End => FAMILIAR.len(),
            Edge::RecordAfter | Edge::LineEnd => FAMILIAR.len() + 1,
            Edge::Record(number) => FAMILIAR.len() + 1 + number,
        })
    }

    /// To follow "from" or "to".
    pub(super) fn in_words(&self) -> String {
        let name = self.to_string();
        match FAMILIAR.iter().find(|(familiar, _)| *familiar == name) {
            Some((_, words)) => (*words).to_owned(),
            None if matches!(self.edge, Edge::Record(_)) => name,
            None => format!("the {name}"),
        }
    }

    fn from_words(text: &str) -> Option<Self> {
        let words: Vec<_> = text.split_whitespace().collect();
        let (edge, anchor) = match &words[..] {
            ["start", "of", anchor @ ..] => (Edge::Start, anchor),
            ["end", "of", anchor @ ..] => (Edge::End, anchor),
            ["line", "end", "after", anchor @ ..] => (Edge::LineEnd, anchor),
            ["record", "after", anchor @ ..] => (Edge::RecordAfter, anchor),
            ["record", number, "of", anchor @ ..] => (Edge::Record(count(number)?), anchor),
            _ => return None,
        };
        let (label, ordinal) = match anchor {
            ["file"] if !matches!(edge, Edge::LineEnd | Edge::RecordAfter) => {
                return Some(Self { edge, anchor: Anchor::File });
            }
            [label] => (*label, 1),
            [label, ordinal] => (*label, count(ordinal.strip_prefix('#')?)?),
            _ => return None,
        };
        let is_tag = label.starts_with('<') && label.ends_with('>');
        is_tag.then(|| Self { edge, anchor: Anchor::Tag { label: label.to_owned(), ordinal } })
    }
}

/// A number from 1.
fn count(text: &str) -> Option<usize> {
    text.parse::<u16>().ok().filter(|&number| number > 0).map(usize::from)
}

impl Edge {
    /// This edge of what lies from `start` to `end`.
    pub(super) fn of(self, start: Position, end: Position) -> Position {
        match self {
            Self::Start => start,
            Self::End => end,
            Self::LineEnd => Position { column: usize::MAX, ..end },
            Self::RecordAfter => Position { card: end.card + 1, column: 0 },
            Self::Record(number) => Position { card: start.card + number - 1, column: 0 },
        }
    }
}

impl Value for Boundary {
    fn parse(_name: &str, text: &str) -> Result<Self> {
        Self::from_words(text).ok_or_else(|| Error::BadBoundary { text: text.to_owned() })
    }
}

impl fmt::Display for Boundary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.edge {
            Edge::Start => f.write_str("start of")?,
            Edge::End => f.write_str("end of")?,
            Edge::LineEnd => f.write_str("line end after")?,
            Edge::RecordAfter => f.write_str("record after")?,
            Edge::Record(number) => write!(f, "record {number} of")?,
        }
        match &self.anchor {
            Anchor::File => f.write_str(" file"),
            Anchor::Tag { label, ordinal: 1 } => write!(f, " {label}"),
            Anchor::Tag { label, ordinal } => write!(f, " {label} #{ordinal}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::property;

    #[test]
    fn a_boundary_reads_back_as_it_is_shown() {
        let names = "(start of|end of|record [1-9][0-9]? of) file|\
            (start of|end of|line end after|record after|record [1-9] of) \
            <[/?]?[A-Za-z-]{1,9}>( #[2-9])?";
        property(names, |name| {
            assert_eq!(Boundary::from_words(&name).unwrap().to_string(), name);
        });
        for wrong in ["", "start of", "record 0 of file", "end of PKGDEF", "end of <A> #0", "file"]
        {
            assert_eq!(Boundary::from_words(wrong), None, "{wrong}");
        }
    }
}

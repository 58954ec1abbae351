//! Whether text is lines, which have line ends, or cards, which have 80 columns and no line ends.
//!
//! No file says which it is. The test depends on what the text is for, since MCS may carry binary
//! data, and prose may be short.

use crate::dataset::CodePage;
use crate::diagnostic::Result;
use crate::format::cards::CARD;
use crate::format::text::EBCDIC_LINE_ENDS;
use crate::input::Blob;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineLayout {
    Lines,
    Cards,
}

impl LineLayout {
    /// For the start of any EBCDIC text. Each card has a blank or a digit of its sequence number in
    /// column 80.
    pub fn of_ebcdic_text(head: &[u8], codepage: CodePage) -> Self {
        let (cards, _) = head.as_chunks::<CARD>();
        let has_margin =
            |card: &[u8; CARD]| matches!(codepage.decode_byte(card[CARD - 1]), ' ' | '0'..='9');
        let has_margins = !cards.is_empty() && cards.iter().all(has_margin);
        if has_margins && !has_line_end(head) { Self::Cards } else { Self::Lines }
    }

    /// For a file of MCS in EBCDIC. Inline data may hold any byte, so only the first card tells
    /// whether there are line ends.
    pub fn of_ebcdic_mcs(blob: &Blob) -> Result<Self> {
        let start = blob.head(CARD + 1)?;
        let is_whole_cards = blob.len().is_multiple_of(CARD as u64);
        Ok(if is_whole_cards && !has_line_end(&start) { Self::Cards } else { Self::Lines })
    }

    /// For one decoded line of MCS. Cards that were converted without line ends make one long line.
    pub fn of_mcs_line(line: &str) -> Self {
        let is_several_cards = line.len() >= 2 * CARD && line.chars().count().is_multiple_of(CARD);
        if is_several_cards { Self::Cards } else { Self::Lines }
    }
}

fn has_line_end(ebcdic: &[u8]) -> bool {
    ebcdic.iter().any(|byte| EBCDIC_LINE_ENDS.contains(byte))
}

//! What the scanner finds wrong with the text of statements.

use super::margin::Closer;
use crate::place::Place;

#[derive(Debug)]
pub struct Finding {
    pub flaw: Flaw,
    pub place: Option<Place>,
}

/// A `title` names a statement, as in `++MAC(BOX)`.
#[derive(Debug)]
pub enum Flaw {
    NotEbcdic {
        file: String,
    },
    NoStatement,
    TextBeforeFirstStatement,
    TextAfterPeriod,
    CommentOpenAtEndOfFile,
    CommentOpenAtNextStatement,
    LongDataLine {
        length: usize,
    },
    /// The statement ends, since a later `*/` closes the comment.
    CommentEndPastMargin,
    TextPastMargin {
        title: String,
    },
    SurplusParenthesis {
        title: String,
    },
    TooLong {
        title: String,
    },
    /// The statement does not end, since what would end it is past column 72.
    CloserPastMargin {
        closer: Closer,
        title: String,
    },
    CloserMissing {
        closer: Closer,
        title: String,
    },
}

impl Flaw {
    pub(super) fn at(self, place: Place) -> Finding {
        Finding { flaw: self, place: Some(place) }
    }
}

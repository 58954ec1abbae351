//! The messages for what the MCS scanner finds.

use crate::diagnostic::{Code, Message, message};
use crate::format::cards::CARD;
use crate::format::mcs::{Closer, Finding, Flaw};
use crate::limits::LINE_BYTES;

const BREAK_THE_LINE: &str = "break the line before column 73";
const CLOSE_THE_COMMENT: &str = "close it with `*/` before column 73";

impl From<Finding> for Message {
    fn from(finding: Finding) -> Self {
        message_for(finding.flaw).at(finding.place)
    }
}

fn message_for(flaw: Flaw) -> Message {
    match flaw {
        Flaw::NotEbcdic { file } => {
            message!(McsEncoding, "{file} is not EBCDIC, which is all that SMP/E reads").hint(
                "a UNIX file is packed as it is; keep the text in a data set \
                 with recfm FB and lrecl 80, which is converted",
            )
        }
        Flaw::NoStatement => {
            message!(McsSyntax, "the file has no statement: none starts with `++` in column 1")
        }
        Flaw::TextBeforeFirstStatement => {
            message!(McsSyntax, "this text comes before the first statement")
        }
        Flaw::TextAfterPeriod => {
            message!(McsSyntax, "this text follows the closing period, so it is not read")
        }
        Flaw::CommentOpenAtEndOfFile => {
            message!(McsSyntax, "this comment is still open when the file ends")
                .hint(CLOSE_THE_COMMENT)
        }
        Flaw::CommentOpenAtNextStatement => {
            message!(McsSyntax, "this comment is still open when the next statement starts")
                .hint(CLOSE_THE_COMMENT)
        }
        Flaw::LongDataLine { length } => message!(
            McsSyntax,
            "this line of inline data has {length} \
             characters, and a record holds {CARD}"
        ),
        Flaw::CommentEndPastMargin => message!(
            McsSyntax,
            "this `*/` is past column 72, so the comment goes on to the next `*/`"
        ),
        Flaw::TextPastMargin { title } => {
            message!(McsSyntax, "this text is past column 72, so it is no part of {title}")
                .hint(BREAK_THE_LINE)
        }
        Flaw::SurplusParenthesis { title } => {
            message!(McsSyntax, "no `(` opens this `)` of {title}")
        }
        Flaw::TooLong { title } => message!(
            Limit,
            "{title} takes more than {LINE_BYTES} bytes, so only its start was read"
        ),
        Flaw::CloserPastMargin { closer, title } => {
            past_margin(closer, &title).hint(BREAK_THE_LINE)
        }
        Flaw::CloserMissing { closer, title } => missing(closer, &title),
    }
}

fn past_margin(closer: Closer, title: &str) -> Message {
    let (code, what) = match closer {
        Closer::CommentEnd => (Code::McsSyntax, "the `*/` that ends a comment of"),
        Closer::Apostrophe => (Code::McsSyntax, "the apostrophe that ends a quote of"),
        Closer::Parenthesis => (Code::McsSyntax, "a closing parenthesis of"),
        Closer::Period => (Code::McsPeriod, "the period that ends"),
    };
    Message::new(code, format!("{what} {title} is past column 72, where SMP/E does not look"))
}

fn missing(closer: Closer, title: &str) -> Message {
    match closer {
        Closer::CommentEnd => message!(McsSyntax, "{title} has a comment that is never closed"),
        Closer::Apostrophe => message!(McsSyntax, "{title} has a quote that is never closed"),
        Closer::Parenthesis => {
            message!(McsSyntax, "{title} has a parenthesis that is never closed")
        }
        Closer::Period => message!(McsPeriod, "{title} has no closing period"),
    }
}

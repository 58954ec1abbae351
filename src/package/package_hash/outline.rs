//! Where the tags near the two ends of an index lie.

use std::ops::Range;

use super::PKGHASH;
use super::boundary::{Anchor, Boundary, Edge};
use crate::format::cards::{Columns, Position};
use crate::format::tags::{TagKind, Token};
use crate::package::markup::{Markup, public_name};

/// How many tags at each end of the file count as near that end.
const NEAR_TAGS: usize = 12;
/// How many records of one tag, with the blank ones after it, have boundaries.
const RECORDS_PER_TAG: usize = 24;
const COMMENT: &str = "<!---->";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileEnd {
    Start,
    End,
}

/// A tag, an instruction or a comment.
struct Mark {
    label: String,
    span: Range<Position>,
}

pub struct Outline {
    /// The first marks, from the start of the file on.
    first: Vec<Mark>,
    /// The last marks, from the end of the file back.
    last: Vec<Mark>,
    /// What a range must cover to vouch for the package.
    entries: Option<Range<Position>>,
    /// Text past column 72 counts in this file, so no hash may leave it out.
    pub has_long_lines: bool,
}

impl Outline {
    pub fn of(markup: &Markup) -> Self {
        let mark = |token| Mark::of(markup, token);
        Self {
            first: markup.tokens.iter().filter_map(mark).take(NEAR_TAGS).collect(),
            last: markup.tokens.iter().rev().filter_map(mark).take(NEAR_TAGS).collect(),
            entries: entries_span(markup).and_then(|span| markup.positions(span)),
            has_long_lines: markup.columns == Columns::Free,
        }
    }

    fn marks(&self, near: FileEnd) -> &[Mark] {
        match near {
            FileEnd::Start => &self.first,
            FileEnd::End => &self.last,
        }
    }

    /// Where `boundary` lies in a file of so many `records`.
    pub fn find(&self, boundary: &Boundary, near: FileEnd, records: usize) -> Option<Position> {
        let end_of_file = Position { card: records, column: 0 };
        let span = match &boundary.anchor {
            Anchor::File => Position::default()..end_of_file,
            Anchor::Tag { label, ordinal } => {
                let mut marks = self.marks(near).iter().filter(|mark| mark.label == *label);
                marks.nth(ordinal - 1)?.span.clone()
            }
        };
        Some(boundary.edge.of(span.start, span.end)).filter(|&position| position <= end_of_file)
    }

    /// Every boundary of a tag or a record near one end of a file of so many `records`. A point may
    /// have several names, and the plainest come first.
    pub fn boundaries(&self, near: FileEnd, records: usize) -> Vec<(Boundary, Position)> {
        let mut names = Vec::new();
        let marks = self.marks(near);
        for (index, mark) in marks.iter().enumerate() {
            let ordinal = marks[..=index].iter().filter(|other| other.label == mark.label).count();
            let anchor = Anchor::Tag { label: mark.label.clone(), ordinal };
            let next_card = self.card_of_next_mark(mark.span.start, near).unwrap_or(records);
            let own_records = (next_card - mark.span.start.card).clamp(1, RECORDS_PER_TAG);
            let edges = [Edge::Start, Edge::End, Edge::RecordAfter, Edge::LineEnd];
            for edge in edges.into_iter().chain((1..=own_records).map(Edge::Record)) {
                names.push(Boundary { edge, anchor: anchor.clone() });
            }
        }
        match near {
            FileEnd::Start => {
                names.push(Boundary::START_OF_FILE);
                let blank_records = marks.first().map_or(0, |mark| mark.span.start.card);
                for number in 2..=blank_records.min(RECORDS_PER_TAG) {
                    names.push(Boundary { edge: Edge::Record(number), anchor: Anchor::File });
                }
            }
            FileEnd::End => names.push(Boundary { edge: Edge::End, anchor: Anchor::File }),
        }
        names.sort_by_cached_key(Boundary::rank);
        let with_position = |name| self.find(&name, near, records).map(|position| (name, position));
        names.into_iter().filter_map(with_position).collect()
    }

    fn card_of_next_mark(&self, after: Position, near: FileEnd) -> Option<usize> {
        let starts = self.marks(near).iter().map(|mark| mark.span.start);
        starts.filter(|&start| start > after).min().map(|start| start.card)
    }

    /// Whether a range from `position` can vouch for the entries. One that started in a comment
    /// could not: that comment might have been opened later, to hide some of them.
    pub fn may_start_at(&self, position: Position) -> bool {
        let is_in_comment = self.first.iter().any(|mark| {
            mark.label == COMMENT && mark.span.start < position && position < mark.span.end
        });
        !is_in_comment && self.entries.as_ref().is_some_and(|entries| position <= entries.start)
    }

    pub fn may_end_at(&self, position: Position) -> bool {
        self.entries.as_ref().is_some_and(|entries| position >= entries.end)
    }
}

/// From the first through the last tag that a reader takes for a file of the package. If there is
/// none, it is the `</PKGDEF>` that says so.
fn entries_span(markup: &Markup) -> Option<Range<usize>> {
    let mut span: Option<Range<usize>> = None;
    for tag in markup.tags().skip_while(|tag| tag.name != "PKGDEF") {
        match (tag.name, tag.kind) {
            ("PKGDEF", TagKind::End) => return span.or(Some(tag.span.clone())),
            ("ARCHDEF" | "ARCHSEG", TagKind::Start | TagKind::Empty) => {
                span.get_or_insert(tag.span.clone()).end = tag.span.end;
            }
            _ => {}
        }
    }
    None
}

impl Mark {
    fn of(markup: &Markup, token: &Token) -> Option<Self> {
        let (label, span) = match token {
            Token::Text(_) => return None,
            Token::Comment { span, .. } => (COMMENT.to_owned(), span),
            Token::Tag(tag) if tag.kind == TagKind::End => {
                (format!("</{}>", public_name(tag.name)), &tag.span)
            }
            // The hash has one label in either form.
            Token::Instruction(tag) if tag.name != PKGHASH => {
                (format!("<?{}?>", public_name(tag.name)), &tag.span)
            }
            Token::Tag(tag) | Token::Instruction(tag) => {
                (format!("<{}>", public_name(tag.name)), &tag.span)
            }
        };
        Some(Self { label, span: markup.positions(span.clone())? })
    }
}

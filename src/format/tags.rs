//! The XML-like tags of control statements and attribute files.
//!
//! They are not XML: values hold no entities, and a comment may hold `--`. A fault in one tag must
//! not hide those in the next, so the tags are delimited here, and `quick-xml` reads the attributes
//! of each.

use std::ops::Range;

use quick_xml::events::attributes::{AttrError, Attributes};

use super::cards::Deck;
use crate::format::{Error, TagError};
use crate::limits;

/// A range of bytes in a deck's text.
pub type Span = Range<usize>;

const COMMENT_START: &str = "<!--";
const COMMENT_END: &str = "-->";
const MAX_ATTRIBUTES: usize = 256;
const TYPOGRAPHIC_QUOTES: [char; 7] = ['“', '”', '‘', '’', '„', '‟', '″'];

#[derive(Debug)]
pub enum Token<'a> {
    Tag(Tag<'a>),
    /// `<?name attributes?>`.
    Instruction(Tag<'a>),
    Comment {
        /// Without the delimiters, which `span` includes.
        text: &'a str,
        span: Span,
    },
    Text(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagKind {
    Start,
    End,
    /// `<NAME/>`.
    Empty,
}

#[derive(Debug)]
pub struct Tag<'a> {
    pub kind: TagKind,
    /// From its `<` through its `>`.
    pub span: Span,
    pub name: &'a str,
    pub name_span: Span,
    pub attributes: Vec<Attribute<'a>>,
    /// A fault in it was reported, so attributes may be missing.
    pub is_broken: bool,
}

#[derive(Debug)]
pub struct Attribute<'a> {
    pub name: &'a str,
    pub name_span: Span,
    pub value: &'a str,
    pub value_span: Span,
}

impl<'a> Tag<'a> {
    pub fn attribute(&self, name: &str) -> Option<&Attribute<'a>> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }

    pub fn value(&self, name: &str) -> Option<&'a str> {
        self.attribute(name).map(|attribute| attribute.value)
    }
}

/// Reads all that it can, and adds what it can't to `problems`.
pub fn parse<'a>(deck: &'a Deck<'a>, errors: &mut Vec<Error>) -> Vec<Token<'a>> {
    let mut scanner = Scanner { deck, text: deck.text(), at: 0, errors };
    let mut tokens = Vec::new();
    let mut count = 0;
    while let Some(token) = scanner.next_token() {
        count += match &token {
            Token::Tag(tag) | Token::Instruction(tag) => 1 + tag.attributes.len(),
            Token::Comment { .. } | Token::Text(_) => 1,
        };
        if let Err(error) = limits::check(count, limits::TAGS, "tags and attributes") {
            scanner.report(scanner.at..scanner.at, error);
            return Vec::new();
        }
        tokens.push(token);
    }
    tokens
}

/// What lies between a tag's name and its `>`.
struct TagBody {
    span: Span,
    /// The `>` is there.
    is_closed: bool,
}

/// The quotes that have been met in a tag.
#[derive(Default)]
struct Quotes {
    /// The quote that opened the current value.
    open: Option<Quote>,
    /// The first typographic quote outside any value.
    typographic_outside: Option<Quote>,
    /// The first typographic quote in the latest value. If that value never ends, this quote was
    /// probably meant to end it.
    typographic_inside: Option<Quote>,
}

#[derive(Clone, Copy)]
struct Quote {
    character: char,
    offset: usize,
}

impl Quote {
    fn span(self) -> Span {
        self.offset..self.offset + self.character.len_utf8()
    }
}

impl Quotes {
    fn is_in_value(&self) -> bool {
        self.open.is_some()
    }

    /// Takes the next character of the tag.
    fn track(&mut self, character: char, offset: usize) {
        let quote = Quote { character, offset };
        let is_typographic = TYPOGRAPHIC_QUOTES.contains(&character);
        match self.open {
            None if matches!(character, '"' | '\'') => {
                self.open = Some(quote);
                self.typographic_inside = None;
            }
            None if is_typographic => {
                self.typographic_outside.get_or_insert(quote);
            }
            Some(open) if character == open.character => self.open = None,
            Some(_) if is_typographic => {
                self.typographic_inside.get_or_insert(quote);
            }
            _ => {}
        }
    }

    /// The typographic quote that stands where a plain one belongs.
    fn mistyped(&self) -> Option<Quote> {
        if self.is_in_value() {
            self.typographic_outside.or(self.typographic_inside)
        } else {
            self.typographic_outside
        }
    }
}

struct Scanner<'a, 'p> {
    deck: &'a Deck<'a>,
    text: &'a str,
    /// The offset of the first byte of `text` that is unread.
    at: usize,
    errors: &'p mut Vec<Error>,
}

impl<'a> Scanner<'a, '_> {
    fn report(&mut self, span: Span, error: impl Into<Error>) {
        self.errors.push(error.into().at(self.deck.place(span)));
    }

    fn next_token(&mut self) -> Option<Token<'a>> {
        let rest = self.text[self.at..].trim_start();
        let start = self.text.len() - rest.len();
        if rest.is_empty() || self.errors.len() >= limits::PROBLEMS {
            return None;
        }
        if !rest.starts_with('<') {
            self.at = start + rest.find('<').unwrap_or(rest.len());
            return Some(Token::Text(start..self.at));
        }
        if rest.starts_with(COMMENT_START) {
            let comment = self.comment(start)?;
            self.at = comment.end;
            let inside = comment.start + COMMENT_START.len()..comment.end - COMMENT_END.len();
            return Some(Token::Comment { text: &self.text[inside], span: comment });
        }
        let tag = self.tag(start);
        Some(if rest.starts_with("<?") { Token::Instruction(tag) } else { Token::Tag(tag) })
    }

    /// The span of the comment at `start`, with its delimiters.
    fn comment(&mut self, start: usize) -> Option<Span> {
        let opening = start..start + COMMENT_START.len();
        let Some(length) = self.text[opening.end..].find(COMMENT_END) else {
            self.report(opening, TagError::OpenComment);
            self.at = self.text.len();
            return None;
        };
        Some(start..opening.end + length + COMMENT_END.len())
    }

    fn tag(&mut self, start: usize) -> Tag<'a> {
        let earlier_errors = self.errors.len();
        let name_span = self.name_span(start);
        let name = &self.text[name_span.clone()];

        let body = self.body(name_span.clone());
        let inside = self.text[body.span.clone()].trim_end();
        let kind = if self.text[start..].starts_with("</") {
            TagKind::End
        } else if inside.ends_with('/') {
            TagKind::Empty
        } else {
            TagKind::Start
        };
        let attributes = if body.is_closed && self.errors.len() == earlier_errors {
            self.attributes(inside.strip_suffix(['/', '?']).unwrap_or(inside), body.span.start)
        } else {
            Vec::new()
        };
        let is_broken = self.errors.len() > earlier_errors;
        Tag { kind, span: start..self.at, name, name_span, attributes, is_broken }
    }

    /// The name of the tag whose `<` is at `tag_start`.
    fn name_span(&self, tag_start: usize) -> Span {
        let after_bracket = &self.text[tag_start + 1..];
        let rest = after_bracket.strip_prefix(['/', '?']).unwrap_or(after_bracket);
        let start = self.text.len() - rest.len();
        let ends_name = |c: char| c.is_whitespace() || "<>/?\"'=".contains(c);
        start..start + rest.find(ends_name).unwrap_or(rest.len())
    }

    /// Finds the end of the tag whose name is at `name`, and moves past it.
    fn body(&mut self, name: Span) -> TagBody {
        let mut quotes = Quotes::default();
        self.at = name.end;
        let is_closed = self.find_closing_bracket(&mut quotes);
        let span = name.end..self.at;
        if is_closed {
            self.at += 1;
        }

        if let Some(quote) = quotes.mistyped() {
            let error = TagError::TypographicQuote { quote: quote.character };
            self.report(quote.span(), error);
        } else if let Some(quote) = quotes.open {
            self.report(quote.span(), TagError::OpenValue { quote: quote.character });
        } else if !is_closed {
            self.report(name, TagError::OpenTag);
        }
        TagBody { span, is_closed }
    }

    /// Moves to the tag's `>` and returns true. If the next tag or the end of the text comes first,
    /// it stops there and returns false.
    fn find_closing_bracket(&mut self, quotes: &mut Quotes) -> bool {
        while let Some(character) = self.text[self.at..].chars().next() {
            if quotes.is_in_value() {
                // In a value, `<` is a fault of the value unless it plainly starts the next tag.
                if character == '<' && self.plainly_starts_tag() {
                    return false;
                }
            } else if character == '>' {
                return true;
            } else if self.text[self.at..].starts_with(COMMENT_START) {
                self.skip_misplaced_comment();
                continue;
            } else if character == '<' {
                return false;
            }
            quotes.track(character, self.at);
            self.at += character.len_utf8();
        }
        false
    }

    fn skip_misplaced_comment(&mut self) {
        let error = TagError::CommentInTag;
        self.report(self.at..self.at + COMMENT_START.len(), error);
        if let Some(comment) = self.comment(self.at) {
            self.at = comment.end;
        }
    }

    /// Whether the `<` that is next follows a `>`, or starts both a card and the name of a tag.
    fn plainly_starts_tag(&self) -> bool {
        if self.text[..self.at].trim_end().ends_with('>') {
            return true;
        }
        self.text[self.at + 1..].starts_with(|c: char| c == '/' || c.is_ascii_uppercase())
            && self.deck.starts_card(self.at)
    }

    /// Reads the attributes in `body`, which starts at `offset` in the text, up to the first fault.
    fn attributes(&mut self, body: &'a str, offset: usize) -> Vec<Attribute<'a>> {
        // `quick-xml` gives slices of `body`, so their addresses show where they lie.
        let span_of = |slice: &str| {
            let start = slice.as_ptr().addr() - body.as_ptr().addr() + offset;
            start..start + slice.len()
        };
        let mut attributes = Vec::new();
        for parsed in Attributes::new(body, 0) {
            let parsed = match parsed {
                Ok(parsed) => parsed,
                Err(cause) => {
                    let (at, error) = explain(&cause, body);
                    self.report(word_span(body, offset, at), error);
                    break;
                }
            };
            if attributes.len() == MAX_ATTRIBUTES {
                let error = TagError::TooManyAttributes { most: MAX_ATTRIBUTES };
                self.report(word_span(body, offset, 0), error);
                break;
            }
            let name_span = span_of(parsed.key.0);
            let value_span = span_of(&parsed.value);
            let name = &self.text[name_span.clone()];
            let value = &self.text[value_span.clone()];
            attributes.push(Attribute { name, name_span, value, value_span });
        }
        attributes
    }
}

/// Where in `body` the fault that `quick-xml` found lies, and our error for it.
fn explain(cause: &AttrError, body: &str) -> (usize, TagError) {
    match *cause {
        AttrError::Duplicated(at, _) => (at, TagError::DuplicateAttribute),
        AttrError::ExpectedEq(at) => {
            let before = body[..body.floor_char_boundary(at)].trim_end();
            let word = before.rsplit([' ', '\t', '"', '\'']).next().unwrap_or_default();
            let error = TagError::NoEqualsSign { word: word.to_owned() };
            (before.len() - word.len(), error)
        }
        AttrError::ExpectedValue(at)
        | AttrError::UnquotedValue(at)
        | AttrError::ExpectedQuote(at, _) => (at, TagError::Unquoted),
    }
}

/// The span of the word that starts `at` bytes into `body`, which starts at `offset` in the text.
fn word_span(body: &str, offset: usize, at: usize) -> Span {
    let at = body.floor_char_boundary(at);
    let length = body[at..].find([' ', '=']).unwrap_or(body.len() - at);
    offset + at..offset + at + length
}

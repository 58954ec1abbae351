//! The XML-like tags of control statements and attribute files.
//!
//! They are not XML: values hold no entities, and a comment may hold `--`. A fault in one tag must
//! not hide those in the next, so the tags are delimited here, and `quick-xml` reads the attributes
//! of each.

use std::ops::Range;

use quick_xml::events::attributes::{AttrError, Attributes};

use super::cards::Deck;
use crate::diagnostic::{Error, Problems, fault};
use crate::limits;

/// A range of bytes in a deck's text.
pub type Span = Range<usize>;

const TYPOGRAPHIC_QUOTES: [char; 7] = ['“', '”', '‘', '’', '„', '‟', '″'];

#[derive(Debug)]
pub enum Token<'a> {
    Tag(Tag<'a>),
    /// `<?name attributes?>`.
    Instruction(Tag<'a>),
    Comment(&'a str),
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
pub fn parse<'a>(deck: &'a Deck<'a>, problems: &mut Problems) -> Vec<Token<'a>> {
    let mut scanner = Scanner { deck, text: deck.text(), at: 0, problems };
    let (mut tokens, mut count) = (Vec::new(), 0);
    while let Some(token) = scanner.next_token() {
        count += match &token {
            Token::Tag(tag) | Token::Instruction(tag) => 1 + tag.attributes.len(),
            Token::Comment(_) | Token::Text(_) => 1,
        };
        if let Err(error) = limits::check(count, limits::TAGS, "tags and attributes") {
            scanner.report(scanner.at..scanner.at, error);
            return Vec::new();
        }
        tokens.push(token);
    }
    tokens
}

struct Scanner<'a, 'p> {
    deck: &'a Deck<'a>,
    text: &'a str,
    at: usize,
    problems: &'p mut Problems,
}

impl<'a> Scanner<'a, '_> {
    fn report(&mut self, span: Span, error: Error) {
        self.problems.add(error.at(self.deck.place(span)));
    }

    fn next_token(&mut self) -> Option<Token<'a>> {
        let rest = self.text[self.at..].trim_start();
        let start = self.text.len() - rest.len();
        if rest.is_empty() || self.problems.is_full() {
            return None;
        }
        if !rest.starts_with('<') {
            self.at = start + rest.find('<').unwrap_or(rest.len());
            return Some(Token::Text(start..self.at));
        }
        if rest.starts_with("<!--") {
            let comment = self.comment(start)?;
            self.at = comment.end;
            return Some(Token::Comment(&self.text[comment.start + 4..comment.end - 3]));
        }
        let tag = self.tag(start);
        Some(if rest.starts_with("<?") { Token::Instruction(tag) } else { Token::Tag(tag) })
    }

    fn comment(&mut self, start: usize) -> Option<Span> {
        let Some(length) = self.text[start + 4..].find("-->") else {
            self.report(
                start..start + 4,
                fault!(Syntax, "this comment never ends").hint("end it with `-->`"),
            );
            self.at = self.text.len();
            return None;
        };
        Some(start..start + 4 + length + 3)
    }

    fn tag(&mut self, start: usize) -> Tag<'a> {
        let before = self.problems.count();
        let marker = usize::from(self.text[start + 1..].starts_with(['/', '?']));
        let rest = &self.text[start + 1 + marker..];
        let length =
            rest.find(|c: char| c.is_whitespace() || "<>/?\"'=".contains(c)).unwrap_or(rest.len());
        let name_span = start + 1 + marker..start + 1 + marker + length;
        let name = &self.text[name_span.clone()];

        let (body, is_closed) = self.delimit(name_span.clone());
        let inside = self.text[body.clone()].trim_end();
        let kind = match (self.text[start..].starts_with("</"), inside.ends_with('/')) {
            (true, _) => TagKind::End,
            (_, true) => TagKind::Empty,
            _ => TagKind::Start,
        };
        let mut attributes = Vec::new();
        if is_closed && self.problems.count() == before {
            attributes =
                self.attributes(inside.strip_suffix(['/', '?']).unwrap_or(inside), body.start);
        }
        Tag { kind, name, name_span, attributes, is_broken: self.problems.count() > before }
    }

    /// Finds the end of the tag whose name is at `name`, and moves past it.
    fn delimit(&mut self, name: Span) -> (Span, bool) {
        let mut open_quote: Option<(usize, char)> = None;
        let mut typographic = None;
        let mut misquoted = None;
        self.at = name.end;
        let is_closed = loop {
            let Some(character) = self.text[self.at..].chars().next() else { break false };
            let here = self.at..self.at + character.len_utf8();
            match (character, open_quote) {
                ('>', None) => break true,
                ('"' | '\'', None) => {
                    (open_quote, typographic) = (Some((self.at, character)), None)
                }
                (_, Some((_, quote))) if character == quote => open_quote = None,
                ('<', None) if self.text[self.at..].starts_with("<!--") => {
                    let error = fault!(Syntax, "a comment can't stand inside a tag");
                    self.report(
                        self.at..self.at + 4,
                        error.hint("move it before or after the tag"),
                    );
                    let Some(comment) = self.comment(self.at) else { break false };
                    self.at = comment.end;
                    continue;
                }
                ('<', None) => break false,
                // In a value, `<` is a fault of the value unless it plainly starts the next tag.
                ('<', _)
                    if self.text[..self.at].trim_end().ends_with('>')
                        || self.starts_tag_on_card() =>
                {
                    break false;
                }
                (_, None) if TYPOGRAPHIC_QUOTES.contains(&character) => {
                    misquoted = misquoted.or(Some(here.clone()))
                }
                _ if TYPOGRAPHIC_QUOTES.contains(&character) => {
                    typographic = typographic.or(Some(here.clone()))
                }
                _ => {}
            }
            self.at = here.end;
        };
        let body = name.end..self.at;
        self.at += usize::from(is_closed);

        if let Some(span) = misquoted.or(typographic.filter(|_| open_quote.is_some())) {
            let error = fault!(
                Syntax,
                "`{}` is a typographic quote, as pasted from a manual",
                &self.text[span.clone()]
            );
            self.report(span, error.hint("type plain quotes: \""));
        } else if let Some((at, quote)) = open_quote {
            self.report(at..at + 1, fault!(Syntax, "this value has no closing {quote}"));
        } else if !is_closed {
            self.report(name, fault!(Syntax, "this tag has no closing `>`"));
        }
        (body, is_closed)
    }

    fn starts_tag_on_card(&self) -> bool {
        self.text[self.at + 1..].starts_with(|c: char| c == '/' || c.is_ascii_uppercase())
            && self.deck.starts_card(self.at)
    }

    /// Reads the attributes in `body`, which starts at `offset` in the text.
    fn attributes(&mut self, body: &'a str, offset: usize) -> Vec<Attribute<'a>> {
        const MOST: usize = 256;
        let span_of = |part: &str| {
            let start = part.as_ptr().addr() - body.as_ptr().addr() + offset;
            start..start + part.len()
        };
        let mut attributes = Vec::new();
        for attribute in Attributes::new(body, 0) {
            let (at, error) = match attribute {
                Ok(_) if attributes.len() == MOST => {
                    (0, fault!(Limit, "this tag has more than {MOST} attributes"))
                }
                Ok(attribute) => {
                    let (name_span, value_span) =
                        (span_of(attribute.key.0), span_of(&attribute.value));
                    let (name, value) =
                        (&self.text[name_span.clone()], &self.text[value_span.clone()]);
                    attributes.push(Attribute { name, name_span, value, value_span });
                    continue;
                }
                Err(AttrError::Duplicated(at, _)) => {
                    (at, fault!(Duplicate, "this attribute is given twice"))
                }
                Err(AttrError::ExpectedEq(at)) => {
                    let before = body[..body.floor_char_boundary(at)].trim_end();
                    let word = before.rsplit([' ', '\t', '"', '\'']).next().unwrap_or_default();
                    (
                        before.len() - word.len(),
                        fault!(Syntax, "expected name=\"value\", but found `{word}`"),
                    )
                }
                Err(
                    AttrError::ExpectedValue(at)
                    | AttrError::UnquotedValue(at)
                    | AttrError::ExpectedQuote(at, _),
                ) => (at, fault!(Syntax, "expected a value in quotes")),
            };
            let at = body.floor_char_boundary(at);
            let width = body[at..].find([' ', '=']).unwrap_or(body.len() - at);
            self.report(offset + at..offset + at + width, error);
            break;
        }
        attributes
    }
}

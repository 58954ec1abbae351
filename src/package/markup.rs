//! What GIMPAF.XML and GIMFAF.XML have in common.

use crate::dataset::CodePage;
use crate::diagnostic::{Code, Problems, Result};
use crate::format::cards::{self, COLUMNS, CardWriter, Columns, Deck};
use crate::format::tags::{self, Tag, Token};
use crate::format::text::Document;

/// Assumed: the SMP/E level that a package must claim. It is not this program's version.
pub const LEVEL: &str = "03.06.00.00";

/// The comment that marks a file as ours. It has no version, so that a package's bytes do not
/// change with each release.
const PRODUCER: &str = "Written by gimzip, not by IBM's GIMZIP";

pub fn sign(cards: &mut CardWriter) {
    cards.line(&format!("<!-- {PRODUCER} -->"));
}

/// The parsed tags of an attribute file.
pub struct Markup<'a> {
    deck: &'a Deck<'a>,
    pub tokens: Vec<Token<'a>>,
    pub is_ours: bool,
}

impl Markup<'_> {
    /// Parses `bytes` and lets `interpret` make something of them. Faults are filed under `code`.
    pub fn read<T>(
        bytes: &[u8],
        name: &str,
        code: Code,
        interpret: impl Fn(&Markup, &str) -> Result<T>,
    ) -> Result<T> {
        let read = |document: &Document, columns| {
            let deck = Deck::new(document, columns);
            let mut problems = Problems::default();
            let tokens = tags::parse(&deck, &mut problems);
            problems.first()?;
            let is_ours = tokens
                .iter()
                .any(|token| matches!(token, Token::Comment(text) if text.trim() == PRODUCER));
            interpret(&Markup { deck: &deck, tokens, is_ours }, &document.form)
        };
        let read = Document::decode(bytes, name, CodePage::IBM_1047).and_then(|document| {
            // A copy that an editor has touched may have long lines.
            match cards::first_overrun(&document) {
                Some(_) => read(&document, Columns::Free)
                    .or_else(|error| read(&document, Columns::Cards).or(Err(error))),
                None => read(&document, Columns::Cards),
            }
        });
        read.map_err(|error| {
            match error.code() {
                Code::UnsafeName | Code::Limit => error,
                _ => error.with_code(code),
            }
            .within_unless_placed(name)
        })
    }

    pub fn tags(&self) -> impl Iterator<Item = &Tag<'_>> {
        self.tokens.iter().filter_map(|token| match token {
            Token::Tag(tag) => Some(tag),
            _ => None,
        })
    }

    pub fn text(&self, span: std::ops::Range<usize>) -> &str {
        &self.deck.text()[span]
    }

    /// Reads an attribute, and points an error at it.
    pub fn parse<T>(
        &self,
        tag: &Tag,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        let parsed = tag.attribute(name).map(|found| {
            parse(found.value).map_err(|error| error.at(self.deck.place(found.value_span.clone())))
        });
        parsed.transpose()
    }

    /// We fill every column of a description, so a blank in column 72 is part of it.
    pub fn description(&self, tag: &Tag) -> Option<String> {
        let found = tag.attribute("description")?;
        Some(if self.is_ours {
            found.value.to_owned()
        } else {
            self.deck.prose(found.value_span.clone())
        })
    }
}

/// An attribute file as lines, with each value that runs through column 72 joined, as XML tools need.
pub fn readable(bytes: &[u8], name: &str) -> Result<String> {
    let mut text = String::new();
    let (mut in_tag, mut in_value) = (false, false);
    for line in Document::decode(bytes, name, CodePage::IBM_1047)?.lines {
        let card = cards::without_sequence_field(&line.text);
        for character in card.chars() {
            match character {
                '"' if in_tag => in_value = !in_value,
                '<' | '>' if !in_value => in_tag = character == '<',
                _ => {}
            }
        }
        text += &if in_value { format!("{card:COLUMNS$}") } else { format!("{card}\n") };
    }
    Ok(text)
}

//! What GIMPAF.XML and GIMFAF.XML have in common.

use std::ops::Range;

use super::XmlFile;
use crate::dataset::CodePage;
use crate::error::{ErrorKind, Location};
use crate::format::cards::{self, COLUMNS, CardWriter, Columns, Deck, Position};
use crate::format::tags::{self, Tag, Token};
use crate::format::text::Document;
use crate::package::{Error, Result};

/// The comment that marks a file as ours. It has no version, so that a package's bytes do not
/// change with each release.
const PRODUCER: &str = "Written by gimzip, not by IBM's GIMZIP";

pub fn mark_as_ours(cards: &mut CardWriter) {
    cards.line(&format!("<!-- {PRODUCER} -->"));
}

/// The name and value of an attribute to be written. One without a value is left out.
pub type TagAttribute = (&'static str, Option<String>);

pub fn required(name: &'static str, value: impl ToString) -> TagAttribute {
    (name, Some(value.to_string()))
}

pub fn optional(name: &'static str, value: Option<impl ToString>) -> TagAttribute {
    (name, value.map(|value| value.to_string()))
}

/// The name of a tag or an attribute as a profile may show it. What could be no such name might be
/// a package's content, so it is withheld.
pub fn public_name(name: &str) -> &str {
    const LONGEST: usize = 40;
    let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_:".contains(c));
    if is_name && name.len() <= LONGEST { name } else { "..." }
}

/// The parsed tags of an attribute file.
pub struct Markup<'a> {
    deck: &'a Deck<'a>,
    pub tokens: Vec<Token<'a>>,
    /// How the text past column 72 was read.
    pub columns: Columns,
    /// This program wrote the file.
    pub is_ours: bool,
    /// The file's encoding and record form, in words.
    pub form: &'a str,
}

impl Markup<'_> {
    /// Parses `bytes` and lets `interpret` make something of them.
    pub fn read<T>(
        bytes: &[u8],
        file: XmlFile,
        interpret: impl Fn(&Markup) -> Result<T>,
    ) -> Result<T> {
        Document::decode(bytes, file.name(), CodePage::IBM_1047)
            .map_err(Error::from)
            .and_then(|document| Self::read_document(&document, file, &interpret))
            .map_err(|error| in_xml_file(error, file))
    }

    fn read_document<T>(
        document: &Document,
        file: XmlFile,
        interpret: &impl Fn(&Markup) -> Result<T>,
    ) -> Result<T> {
        if cards::first_overrun(document).is_none() {
            return Self::read_columns(document, file, Columns::Cards, interpret);
        }
        // A copy that an editor has touched may have long lines. If it can't be read as cards
        // either, the first error is the one to report.
        match Self::read_columns(document, file, Columns::Free, interpret) {
            Ok(value) => Ok(value),
            Err(first_error) => Self::read_columns(document, file, Columns::Cards, interpret)
                .map_err(|_| first_error),
        }
    }

    fn read_columns<T>(
        document: &Document,
        file: XmlFile,
        columns: Columns,
        interpret: &impl Fn(&Markup) -> Result<T>,
    ) -> Result<T> {
        let deck = Deck::new(document, columns);
        let mut errors = Vec::new();
        let tokens = tags::parse(&deck, &mut errors);
        // The later errors only follow from the first.
        if let Some(first) = errors.into_iter().next()
            && !(file == XmlFile::FileAttributes && only_cluster_tags_are_broken(&tokens))
        {
            return Err(first.into());
        }
        let is_ours = tokens
            .iter()
            .any(|token| matches!(token, Token::Comment { text, .. } if text.trim() == PRODUCER));
        interpret(&Markup { deck: &deck, tokens, columns, is_ours, form: &document.form })
    }

    pub fn tags(&self) -> impl Iterator<Item = &Tag<'_>> {
        self.tokens.iter().filter_map(|token| match token {
            Token::Tag(tag) => Some(tag),
            _ => None,
        })
    }

    pub fn text(&self, span: Range<usize>) -> &str {
        &self.deck.text()[span]
    }

    /// Where the tags that fill `span` lie on the cards.
    pub fn positions(&self, span: Range<usize>) -> Option<Range<Position>> {
        // The closing `>` may be in the last column, and then still ends on its own card.
        let last = self.deck.position(span.end - 1)?;
        Some(self.deck.position(span.start)?..Position { column: last.column + 1, ..last })
    }

    /// Parses the value of an attribute, if `tag` has it. An error points at the value.
    pub fn parse<T, E: Into<Error>>(
        &self,
        tag: &Tag,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        let Some(attribute) = tag.attribute(name) else { return Ok(None) };
        match parse(attribute.value) {
            Ok(value) => Ok(Some(value)),
            Err(error) => Err(error.into().at(self.deck.place(attribute.value_span.clone()))),
        }
    }

    /// This program fills every column of a description, so in its files a blank in column 72 is
    /// part of the text.
    pub fn description(&self, tag: &Tag) -> Option<String> {
        let attribute = tag.attribute("description")?;
        if self.is_ours {
            Some(attribute.value.to_owned())
        } else {
            Some(self.deck.prose(attribute.value_span.clone()))
        }
    }
}

/// IBM does not publish the syntax of the tags that describe a cluster, so it may not be ours.
fn only_cluster_tags_are_broken(tokens: &[Token]) -> bool {
    let mut broken = Vec::new();
    for token in tokens {
        if let Token::Tag(tag) | Token::Instruction(tag) = token
            && tag.is_broken
        {
            broken.push(tag.name);
        }
    }
    !broken.is_empty() && broken.iter().all(|name| matches!(*name, "DEFINECLUSTER" | "OPERAND"))
}

/// Makes an error a fault of `file`, unless it is about safety.
fn in_xml_file(error: Error, file: XmlFile) -> Error {
    match error.kind() {
        ErrorKind::UnsafeName | ErrorKind::Limit => {
            error.located(Location::UnlessPlaced(file.name().to_owned()))
        }
        _ => Error::BadXml { file, source: Box::new(error) },
    }
}

/// An attribute file as lines that XML tools can read: each value that runs through column 72 is
/// joined to its continuation.
pub fn readable(bytes: &[u8], name: &str) -> Result<String> {
    let mut text = String::new();
    let mut in_tag = false;
    let mut in_value = false;
    for line in Document::decode(bytes, name, CodePage::IBM_1047)?.lines {
        let card = cards::without_sequence_field(&line.text);
        for character in card.chars() {
            match character {
                '"' if in_tag => in_value = !in_value,
                '<' if !in_value => in_tag = true,
                '>' if !in_value => in_tag = false,
                _ => {}
            }
        }
        if in_value {
            text += &format!("{card:COLUMNS$}");
        } else {
            text += card;
            text.push('\n');
        }
    }
    Ok(text)
}

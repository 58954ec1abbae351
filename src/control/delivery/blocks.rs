//! Finding the `<SERVER>` and `<CLIENT>` blocks among other text.

use std::slice;

use super::tags::TagReader;
use super::{ClientTag, Delivery};
use crate::control::Parsed;
use crate::control::elements::MessageLog;
use crate::diagnostic::{Failure, Problems, failure};
use crate::format::cards::Deck;
use crate::format::tags::{self, Tag, TagKind, Token};
use crate::format::{self, TagError};
use crate::limits;

const SERVER: &str = "SERVER";
const CLIENT: &str = "CLIENT";
/// These hold what only FTP needs, which may be a `<SERVER>` of their own.
const FTP_BLOCKS: [&str; 2] = ["FIREWALL", "FTPOPTIONS"];
/// Each tag that means nothing by itself, and the one that it belongs in.
const INNER_TAGS: [(&str, &str); 3] =
    [("PACKAGE", SERVER), ("HTTPPROXY", CLIENT), ("HTTPSOCKSPROXY", CLIENT)];

pub fn parse(deck: &Deck) -> Parsed<Delivery> {
    let mut syntax_errors = Vec::new();
    let tokens = tags::parse(deck, &mut syntax_errors);
    let log = MessageLog::starting_with(Problems::default());
    // What follows such an error has not been read, and may have been another <SERVER>.
    let is_at_limit = syntax_errors.len() >= limits::PROBLEMS;
    if let Some(last) = syntax_errors.pop_if(|last| is_at_limit || ends_reading(last)) {
        log.error(without_quoted_text(last));
    }
    let mut finder = BlockFinder {
        tokens: tokens.iter(),
        syntax_errors: syntax_errors.into_iter().map(without_quoted_text).collect(),
        reader: TagReader { deck, log: &log },
    };
    let delivery = finder.read_all();
    log.into_parsed(Some(delivery))
}

fn ends_reading(error: &format::Error) -> bool {
    matches!(error.innermost(), format::Error::Tag(TagError::OpenComment) | format::Error::Limit(_))
}

/// A quote in a password ends it early, and the rest must not be shown as a stray word.
fn without_quoted_text(error: format::Error) -> Failure {
    let quotes_text =
        matches!(error.innermost(), format::Error::Tag(TagError::NoEqualsSign { .. }));
    let failure = Failure::from(error);
    if !quotes_text {
        return failure;
    }
    failure!(Syntax, "this word is no attribute: it has no `=`")
        .hint("a value that has `\"` in it goes between apostrophes")
        .at(failure.into_messages().remove(0).place)
}

fn is_called(tag: &Tag, name: &str) -> bool {
    tag.name.eq_ignore_ascii_case(name)
}

fn is_ftp_block(tag: &Tag) -> bool {
    FTP_BLOCKS.iter().any(|name| is_called(tag, name))
}

/// Those of a broken tag could not be read.
fn has_attributes(tag: &Tag) -> bool {
    !tag.attributes.is_empty() || tag.is_broken
}

fn inner_tag(tag: &Tag) -> Option<(&'static str, &'static str)> {
    INNER_TAGS.into_iter().find(|(name, _)| is_called(tag, name))
}

fn next_tag<'a>(tokens: &mut slice::Iter<'a, Token<'a>>) -> Option<&'a Tag<'a>> {
    tokens.find_map(|token| match token {
        Token::Tag(tag) => Some(tag),
        _ => None,
    })
}

struct BlockFinder<'a> {
    tokens: slice::Iter<'a, Token<'a>>,
    /// Those of all the text. Only the ones in a block are reported.
    syntax_errors: Vec<Failure>,
    reader: TagReader<'a>,
}

impl<'a> BlockFinder<'a> {
    fn read_all(&mut self) -> Delivery {
        let mut delivery = Delivery::default();
        while let Some(tag) = next_tag(&mut self.tokens)
            && !self.reader.log.is_full()
        {
            if tag.kind == TagKind::End || self.is_only_mentioned(tag) {
                continue;
            }
            if is_called(tag, SERVER) {
                let inner = self.inner_tags(tag);
                delivery.servers.extend(self.reader.server(tag, &inner));
            } else if is_called(tag, CLIENT) {
                let inner = self.inner_tags(tag);
                self.add_client(&mut delivery, tag, self.reader.client(tag, &inner));
            } else if let Some((name, outer)) = inner_tag(tag) {
                self.reader.error_at(tag, failure!(Syntax, "this <{name}> is in no <{outer}>"));
            }
        }
        delivery
    }

    /// A title may name a tag, as in "The <SERVER> text of your order". Such a tag has no
    /// attributes, and nothing that it could hold comes after it.
    fn is_only_mentioned(&self, tag: &Tag) -> bool {
        if has_attributes(tag) || tag.kind != TagKind::Start {
            return false;
        }
        let Some(next) = next_tag(&mut self.tokens.clone()) else { return true };
        if next.kind == TagKind::End {
            // An empty <CLIENT> is valid, and an empty <SERVER> never is.
            return !(is_called(tag, CLIENT) && is_called(next, CLIENT));
        }
        let is_outer = is_called(next, SERVER) || is_called(next, CLIENT);
        is_outer || !(has_attributes(next) || is_ftp_block(next))
    }

    fn add_client(&self, delivery: &mut Delivery, tag: &Tag, client: ClientTag) {
        let says_nothing = |client: &ClientTag| *client == ClientTag::default();
        match &delivery.client {
            Some(earlier) if *earlier == client || says_nothing(&client) => {}
            Some(earlier) if !says_nothing(earlier) => {
                let error = failure!(Conflict, "this <CLIENT> differs from an earlier one");
                self.reader
                    .error_at(tag, error.hint("keep the one that is meant for this machine"));
            }
            _ => delivery.client = Some(client),
        }
    }

    /// The start tags between `outer` and its end.
    fn inner_tags(&mut self, outer: &'a Tag<'a>) -> Vec<&'a Tag<'a>> {
        self.report_syntax(outer);
        let mut inner = Vec::new();
        if outer.kind == TagKind::Empty {
            return inner;
        }
        while let Some(tag) = next_tag(&mut self.tokens) {
            if tag.kind == TagKind::End {
                if is_called(tag, outer.name) {
                    return inner;
                }
            } else if is_ftp_block(tag) {
                self.skip_block(tag);
            } else if is_called(tag, SERVER) || is_called(tag, CLIENT) {
                break;
            } else {
                self.report_syntax(tag);
                inner.push(tag);
            }
        }
        if !outer.is_broken {
            self.reader.error_at(outer, failure!(Syntax, "this <{0}> has no </{0}>", outer.name));
        }
        inner
    }

    fn skip_block(&mut self, start: &Tag) {
        if start.kind == TagKind::Start {
            while next_tag(&mut self.tokens).is_some_and(|tag| !is_called(tag, start.name)) {}
        }
    }

    /// Reports the errors that lie on the lines of a broken tag.
    fn report_syntax(&mut self, tag: &Tag) {
        if !tag.is_broken {
            return;
        }
        let line = |offset| self.reader.deck.place(offset..offset).map(|place| place.line);
        let lines = line(tag.span.start)..=line(tag.span.end - 1);
        let mut is_explained = false;
        for error in self.syntax_errors.extract_if(.., |error| lines.contains(&error.line())) {
            self.reader.log.error(error);
            is_explained = true;
        }
        if !is_explained {
            self.reader.error_at(tag, failure!(Syntax, "this tag is malformed"));
        }
    }
}

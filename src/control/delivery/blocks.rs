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

const SERVER: &str = "SERVER";
const CLIENT: &str = "CLIENT";
/// These hold what only FTP needs, which may be a `<SERVER>` of their own.
const FTP_BLOCKS: [&str; 2] = ["FIREWALL", "FTPOPTIONS"];

pub fn parse(deck: &Deck) -> Parsed<Delivery> {
    let mut syntax_errors = Vec::new();
    let tokens = tags::parse(deck, &mut syntax_errors);
    let log = MessageLog::starting_with(Problems::default());
    let mut finder = BlockFinder {
        tokens: tokens.iter(),
        syntax_errors: syntax_errors.into_iter().map(without_quoted_text).collect(),
        reader: TagReader { deck, log: &log },
    };
    let delivery = finder.read_all();
    log.into_parsed(Some(delivery))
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

struct BlockFinder<'a> {
    tokens: slice::Iter<'a, Token<'a>>,
    /// Those of all the text. Only the ones in a block are reported.
    syntax_errors: Vec<Failure>,
    reader: TagReader<'a>,
}

impl<'a> BlockFinder<'a> {
    fn read_all(&mut self) -> Delivery {
        let mut delivery = Delivery::default();
        while let Some(tag) = self.next_tag()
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
            } else if is_called(tag, "PACKAGE") {
                self.reader.error_at(tag, failure!(Syntax, "this <PACKAGE> is in no <SERVER>"));
            }
        }
        delivery
    }

    /// A title may name a tag, as in "The <SERVER> text of your order".
    fn is_only_mentioned(&self, tag: &Tag) -> bool {
        let is_bare = tag.attributes.is_empty() && !tag.is_broken;
        is_bare && matches!(self.tokens.clone().next(), Some(Token::Text(_)))
    }

    fn add_client(&self, delivery: &mut Delivery, tag: &Tag, client: ClientTag) {
        if delivery.client.as_ref().is_some_and(|earlier| *earlier != client) {
            let error = failure!(Conflict, "this <CLIENT> differs from an earlier one");
            self.reader.error_at(tag, error.hint("keep the one that is meant for this machine"));
        }
        delivery.client = Some(client);
    }

    fn next_tag(&mut self) -> Option<&'a Tag<'a>> {
        self.tokens.find_map(|token| match token {
            Token::Tag(tag) => Some(tag),
            _ => None,
        })
    }

    /// The start tags between `outer` and its end.
    fn inner_tags(&mut self, outer: &'a Tag<'a>) -> Vec<&'a Tag<'a>> {
        self.report_syntax(outer);
        let mut inner = Vec::new();
        if outer.kind == TagKind::Empty {
            return inner;
        }
        while let Some(tag) = self.next_tag() {
            if tag.kind == TagKind::End {
                if is_called(tag, outer.name) {
                    return inner;
                }
            } else if FTP_BLOCKS.iter().any(|name| is_called(tag, name)) {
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
            while self.next_tag().is_some_and(|tag| !is_called(tag, start.name)) {}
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

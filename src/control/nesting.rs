//! From tags to statements: the structure that GIMZIP's and GIMUNZIP's have in common.

use super::elements::{Element, Grammar, MessageLog, TagSyntax, suggestion};
use super::{Parsed, Program, Statements, placeholder};
use crate::dataset::Keyword;
use crate::diagnostic::{Failure, Problems, Remedy, Result, failure};
use crate::format::cards::Deck;
use crate::format::tags::{self, Span, Tag, TagKind, Token};
use crate::limits;
use crate::wording::nearest;

/// The JCL that follows in-stream data, which is often copied along with the statements.
const DATA_ENDINGS: [&str; 3] = ["/*", "//", "//*"];

pub fn parse<S: Statements>(deck: &Deck, file: &str) -> Parsed<S> {
    let mut syntax_errors = Vec::new();
    let tokens = tags::parse(deck, &mut syntax_errors);
    let mut problems = Problems::default();
    for error in syntax_errors {
        problems.add(error);
    }

    let log = MessageLog::starting_with(problems);
    let mut nesting = Nesting::new(&S::GRAMMAR, deck, &log);
    for token in &tokens {
        if let Err(error) = nesting.take(token) {
            return Parsed::failed(error);
        }
        if log.is_full() {
            break;
        }
    }
    nesting.check_complete(file);
    let statements = nesting.outer.map(|outer| S::from_elements(&outer, &nesting.inner, &log));
    log.into_parsed(statements)
}

/// Checks how the tags nest, and gathers their elements.
struct Nesting<'a> {
    grammar: &'a Grammar,
    deck: &'a Deck<'a>,
    log: &'a MessageLog,
    outer: Option<Element<'a>>,
    inner: Vec<Element<'a>>,
    open: Option<OpenTag<'a>>,
    /// Whether the outer tag has ended.
    is_closed: bool,
}

/// An inner tag that still needs its end tag.
#[derive(Clone, Copy)]
struct OpenTag<'a> {
    /// The name that was meant, which `tag` may have misspelt.
    name: &'static str,
    tag: &'a Tag<'a>,
}

impl<'a> Nesting<'a> {
    fn new(grammar: &'a Grammar, deck: &'a Deck<'a>, log: &'a MessageLog) -> Self {
        Self { grammar, deck, log, outer: None, inner: Vec::new(), open: None, is_closed: false }
    }

    fn error_at(&self, span: &Span, error: Failure) {
        self.log.error(error.at(self.deck.place(span.clone())));
    }

    /// Fails only where nothing more is worth reporting.
    fn take(&mut self, token: &'a Token) -> Result<()> {
        match token {
            Token::Comment { .. } => {}
            Token::Instruction(tag) if tag.name == "xml" && self.outer.is_none() => {}
            Token::Instruction(tag) => {
                let error = failure!(Syntax, "<?{} is not a control statement", tag.name);
                self.error_at(&tag.name_span, error);
            }
            Token::Text(span) => self.check_stray_text(span),
            Token::Tag(tag) => self.take_tag(tag)?,
        }
        Ok(())
    }

    fn check_stray_text(&self, span: &Span) {
        let text = self.deck.text()[span.clone()].trim_end();
        if self.is_closed && text.split_whitespace().all(|word| DATA_ENDINGS.contains(&word)) {
            return;
        }
        let error = placeholder::template("the text", text).unwrap_or_else(|| {
            failure!(Syntax, "this text stands outside any tag")
                .hint("a comment goes between `<!--` and `-->`")
        });
        self.error_at(span, error);
    }

    fn take_tag(&mut self, tag: &'a Tag) -> Result<()> {
        self.refuse_other_program(tag)?;
        let Some(syntax) = self.identify(tag) else { return Ok(()) };

        let is_end = tag.kind == TagKind::End;
        if is_end && let Some(attribute) = tag.attributes.first() {
            let error = failure!(Syntax, "an end tag can't have attributes");
            self.error_at(&attribute.name_span, error);
        }
        if let Some(open) = self.open.take() {
            if is_end && open.name == syntax.name {
                return Ok(());
            }
            if !open.tag.is_broken {
                let error = failure!(Syntax, "this <{0}> has no </{0}>", open.name);
                self.error_at(&open.tag.name_span, error.hint("or end the tag with `/>`"));
            }
        }

        let outer = self.grammar.outer.name;
        if self.is_closed {
            self.error_at(&tag.name_span, failure!(Syntax, "this tag comes after </{outer}>"));
        } else if syntax.name == outer {
            self.take_outer(tag);
        } else {
            self.take_inner(tag, syntax)?;
        }
        Ok(())
    }

    fn refuse_other_program(&self, tag: &Tag) -> Result<()> {
        let expected = self.grammar.outer.name;
        let Some(program) = Program::from_word(tag.name) else { return Ok(()) };
        if program.word() == expected || self.outer.is_some() {
            return Ok(());
        }
        let remedy = match program {
            Program::Zip => Remedy::UseAsZipStatements,
            Program::Unzip => Remedy::UseAsUnzipStatements,
            Program::GetPackage => return Ok(()),
        };
        Err(failure!(Syntax, "these are statements for {program}, not for {expected}")
            .at(self.deck.place(tag.name_span.clone()))
            .hint(remedy))
    }

    /// The kind of tag that was meant. A misspelt name is reported, and then taken as the nearest
    /// right one, so that one slip causes no further errors.
    fn identify(&self, tag: &Tag) -> Option<TagSyntax> {
        let names = self.grammar.tag_names();
        let repeats_start_tag =
            tag.kind == TagKind::End && self.open.is_some_and(|open| open.tag.name == tag.name);
        if !names.contains(&tag.name) && !repeats_start_tag {
            let error = failure!(UnknownName, "there is no tag <{}>", tag.name).hint(suggestion(
                tag.name,
                &names,
                "tags are upper case",
            ));
            self.error_at(&tag.name_span, error);
        }
        self.grammar.tag(nearest(tag.name, &names)?)
    }

    fn take_outer(&mut self, tag: &'a Tag) {
        let syntax = self.grammar.outer;
        if tag.kind == TagKind::End {
            self.is_closed = true;
        } else if self.outer.is_some() {
            let error =
                failure!(Syntax, "this is a second <{0}>; the first ends with </{0}>", syntax.name);
            self.error_at(&tag.name_span, error);
        } else {
            self.outer = Some(Element::new(tag, syntax, self.deck, self.log));
            self.is_closed = tag.kind == TagKind::Empty;
        }
    }

    fn take_inner(&mut self, tag: &'a Tag, syntax: TagSyntax) -> Result<()> {
        let span = &tag.name_span;
        if tag.kind == TagKind::End {
            self.error_at(span, failure!(Syntax, "this end tag has no <{}> to end", syntax.name));
            return Ok(());
        }
        if self.outer.is_none() && self.inner.is_empty() {
            let outer = self.grammar.outer.name;
            self.error_at(span, failure!(Missing, "<{outer}> must come before this tag"));
        }
        if tag.kind == TagKind::Start {
            self.open = Some(OpenTag { name: syntax.name, tag });
        }
        self.inner.push(Element::new(tag, syntax, self.deck, self.log));
        limits::check(self.inner.len(), limits::PACKAGE_ENTRIES, "statements")
            .map_err(|error| Failure::from(error).at(self.deck.place(span.clone())))
    }

    /// Reports what is missing at the end. An earlier error may be why a tag seems to be absent, so
    /// an absent tag is reported only if there is none.
    fn check_complete(&self, file: &str) {
        let name = self.grammar.outer.name;
        let Some(outer) = &self.outer else {
            if !self.log.has_errors() {
                self.log.error(failure!(Missing, "there is no <{name}> tag").within(file));
            }
            return;
        };
        let required = self.grammar.inner[0].name;
        let has_required = self.inner.iter().any(|element| element.name == required);
        if !self.is_closed {
            self.log.error(failure!(Syntax, "this <{name}> has no </{name}>").at(outer.place()));
        } else if !has_required && !self.log.has_errors() {
            let error = failure!(Missing, "this <{name}> has no <{required}> in it");
            self.log.error(error.at(outer.place()));
        }
    }
}

//! From tags to statements: the structure that GIMZIP's and GIMUNZIP's have in common.

use std::cell::{Cell, RefCell};

use super::{Located, Parsed, Program, Statements, placeholder};
use crate::dataset::Keyword;
use crate::diagnostic::{Failure, Message, Problems, Result, failure};
use crate::format::cards::Deck;
use crate::format::tags::{self, Attribute, Span, Tag, TagKind, Token};
use crate::limits;
use crate::package::check_value;
use crate::place::Place;
use crate::wording::{listing, nearest};

/// A tag's name and those of its attributes.
pub type Rule = (&'static str, &'static [&'static str]);

/// One outer tag around any number of inner ones, of which the first kind is required.
pub struct Grammar {
    pub top: Rule,
    pub children: &'static [Rule],
}

#[derive(Default)]
pub struct Report {
    problems: RefCell<Problems>,
    warnings: RefCell<Vec<Message>>,
}

impl Report {
    pub fn add(&self, error: Failure) {
        let mut problems = self.problems.borrow_mut();
        if !problems.is_full() {
            problems.add(error);
        }
    }
}

/// A tag whose name is known.
pub struct Element<'a> {
    pub name: &'static str,
    tag: &'a Tag<'a>,
    deck: &'a Deck<'a>,
    report: &'a Report,
    is_sound: Cell<bool>,
    /// Its attributes could not all be read, so none is said to be missing.
    is_garbled: bool,
}

impl<'a> Element<'a> {
    fn new(tag: &'a Tag, (name, known): Rule, deck: &'a Deck, report: &'a Report) -> Self {
        let unknown: Vec<_> =
            tag.attributes.iter().filter(|attribute| !known.contains(&attribute.name)).collect();
        for Attribute { name: given, name_span, .. } in &unknown {
            let error = failure!(UnknownName, "<{name}> has no attribute `{given}`");
            report.add(error.at(deck.place(name_span.clone())).hint(suggestion(
                given,
                known,
                "attribute names are lower case",
            )));
        }
        let is_garbled = tag.is_broken || !unknown.is_empty();
        Self { name, tag, deck, report, is_sound: Cell::new(!is_garbled), is_garbled }
    }

    pub fn has(&self, name: &str) -> bool {
        self.tag.attribute(name).is_some()
    }

    pub fn place(&self) -> Option<Place> {
        self.deck.place(self.tag.name_span.clone())
    }

    /// Reports a fault at the attribute `name`, or at the tag if it has none.
    pub fn refuse(&self, name: &str, error: Failure) {
        let span = self
            .tag
            .attribute(name)
            .map(|attribute| attribute.name_span.start..attribute.value_span.end + 1);
        if span.is_some() || !self.is_garbled {
            self.report
                .add(error.at(span.map_or_else(|| self.place(), |span| self.deck.place(span))));
        }
        self.is_sound.set(false);
    }

    /// Whether no fault was found in it.
    pub fn is_sound(&self) -> bool {
        self.is_sound.get()
    }

    /// The value of an attribute, if it is there and right.
    pub fn get<T, E: Into<Failure>>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Option<Located<T>> {
        let Attribute { value: text, value_span, .. } = self.tag.attribute(name)?;
        let place = self.deck.place(value_span.clone());
        let doubt = placeholder::unfilled(name, text);
        let parsed = match placeholder::template(name, text)
            .or_else(|| placeholder::symbol(name, text))
        {
            Some(error) => Err(error),
            None => parse(text).map_err(|error| doubt.clone().map_or(error.into(), Failure::from)),
        };
        if parsed.is_ok() {
            self.report.warnings.borrow_mut().extend(doubt.map(|doubt| doubt.at(place.clone())));
        }
        self.keep(parsed, value_span).map(|value| Located { value, place })
    }

    pub fn value<T, E: Into<Failure>>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Option<T> {
        self.get(name, parse).map(|located| located.value)
    }

    pub fn keyword<K: Keyword>(&self, name: &str) -> Option<K> {
        self.value(name, |text| K::parse(name, text))
    }

    pub fn description(&self) -> Option<String> {
        let span = &self.tag.attribute("description")?.value_span;
        let text = self.deck.prose(span.clone()).replace('\t', " ");
        let checked = check_value("description", &text, 500)
            .map_err(|error| placeholder::symbol("description", &text).unwrap_or(error.into()));
        self.keep(checked, span).map(|()| text)
    }

    fn keep<T>(&self, result: Result<T>, span: &Span) -> Option<T> {
        self.is_sound.set(self.is_sound() && result.is_ok());
        result.map_err(|error| self.report.add(error.at(self.deck.place(span.clone())))).ok()
    }
}

fn suggestion(given: &str, known: &[&str], case_rule: &str) -> String {
    match nearest(given, known) {
        Some(name) if name.eq_ignore_ascii_case(given) => {
            format!("did you mean `{name}`? On z/OS too, {case_rule}")
        }
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("the choices are: {}", listing(known)),
    }
}

pub fn parse<S: Statements>(deck: &Deck, file: &str) -> Parsed<S> {
    let mut report = Report::default();
    let mut errors = Vec::new();
    let tokens = tags::parse(deck, &mut errors);
    for error in errors {
        report.problems.get_mut().add(error);
    }
    let mut structure = Structure {
        grammar: &S::GRAMMAR,
        deck,
        report: &report,
        top: None,
        children: Vec::new(),
        open: None,
        is_closed: false,
    };
    for token in &tokens {
        if let Err(error) = structure.take(token) {
            return Parsed::failed(error);
        }
        if report.problems.borrow().is_full() {
            break;
        }
    }
    let statements =
        structure.finish(file).map(|(top, children)| S::from_elements(&top, &children, &report));
    let mut problems = report.problems.take();
    problems.sort_by_line();
    Parsed { statements, problems, warnings: report.warnings.take() }
}

/// Checks how the tags nest.
struct Structure<'a> {
    grammar: &'a Grammar,
    deck: &'a Deck<'a>,
    report: &'a Report,
    top: Option<Element<'a>>,
    children: Vec<Element<'a>>,
    /// The inner tag that still needs its end tag.
    open: Option<(&'static str, &'a Tag<'a>)>,
    is_closed: bool,
}

impl<'a> Structure<'a> {
    fn report(&self, span: &Span, error: Failure) {
        self.report.add(error.at(self.deck.place(span.clone())));
    }

    /// Fails only where nothing more is worth reporting.
    fn take(&mut self, token: &'a Token) -> Result<()> {
        match token {
            Token::Comment(_) => {}
            Token::Instruction(tag) if tag.name == "xml" && self.top.is_none() => {}
            Token::Instruction(tag) => self.report(
                &tag.name_span,
                failure!(Syntax, "<?{} is not a control statement", tag.name),
            ),
            Token::Text(span) => {
                let text = self.deck.text()[span.clone()].trim_end();
                // The end of in-stream data is often copied along with the statements.
                if !(self.is_closed
                    && text.split_whitespace().all(|word| ["/*", "//", "//*"].contains(&word)))
                {
                    let stray = || {
                        failure!(Syntax, "this text stands outside any tag")
                            .hint("a comment goes between `<!--` and `-->`")
                    };
                    self.report(
                        span,
                        placeholder::template("the text", text).unwrap_or_else(stray),
                    );
                }
            }
            Token::Tag(tag) => return self.take_tag(tag),
        }
        Ok(())
    }

    fn take_tag(&mut self, tag: &'a Tag) -> Result<()> {
        let Grammar { top, children } = self.grammar;
        let rules = || std::iter::once(top).chain(*children);
        let names: Vec<_> = rules().map(|(name, _)| *name).collect();
        let (given, span) = (tag.name, &tag.name_span);
        if let Some(other) =
            Program::from_word(given).filter(|other| other.word() != top.0 && self.top.is_none())
        {
            return Err(failure!(Syntax, "these are statements for {other}, not for {}", top.0)
                .at(self.deck.place(span.clone()))
                .hint(format!("give them to `{}`", other.word().to_lowercase())));
        }
        // Reading on as if the name were right keeps one slip from causing more errors.
        let meant = nearest(given, &names).and_then(|name| rules().find(|rule| rule.0 == *name));
        if !names.contains(&given)
            && (tag.kind != TagKind::End || self.open.is_none_or(|(_, start)| start.name != given))
        {
            self.report(
                span,
                failure!(UnknownName, "there is no tag <{given}>").hint(suggestion(
                    given,
                    &names,
                    "tags are upper case",
                )),
            );
        }
        let Some(&rule) = meant else { return Ok(()) };

        if let (TagKind::End, Some(attribute)) = (tag.kind, tag.attributes.first()) {
            self.report(&attribute.name_span, failure!(Syntax, "an end tag can't have attributes"));
        }
        match (self.open.take(), tag.kind) {
            (Some((name, _)), TagKind::End) if name == rule.0 => return Ok(()),
            (Some((name, start)), _) if !start.is_broken => {
                self.report(
                    &start.name_span,
                    failure!(Syntax, "this <{name}> has no </{name}>")
                        .hint("or end the tag with `/>`"),
                );
            }
            _ => {}
        }
        match (rule.0 == top.0, tag.kind) {
            _ if self.is_closed => {
                self.report(span, failure!(Syntax, "this tag comes after </{}>", top.0));
            }
            (true, TagKind::End) => self.is_closed = true,
            (false, TagKind::End) => {
                self.report(span, failure!(Syntax, "this end tag has no <{}> to end", rule.0));
            }
            (true, _) if self.top.is_some() => self.report(
                span,
                failure!(Syntax, "this is a second <{0}>; the first ends with </{0}>", top.0),
            ),
            (true, kind) => {
                self.top = Some(Element::new(tag, rule, self.deck, self.report));
                self.is_closed = kind == TagKind::Empty;
            }
            (false, kind) => {
                if self.top.is_none() && self.children.is_empty() {
                    self.report(span, failure!(Missing, "<{}> must come before this tag", top.0));
                }
                self.open = (kind == TagKind::Start).then_some((rule.0, tag));
                self.children.push(Element::new(tag, rule, self.deck, self.report));
                limits::check(self.children.len(), limits::PACKAGE_ENTRIES, "statements")
                    .map_err(|error| Failure::from(error).at(self.deck.place(span.clone())))?;
            }
        }
        Ok(())
    }

    fn finish(self, file: &str) -> Option<(Element<'a>, Vec<Element<'a>>)> {
        let (top_name, child_name) = (self.grammar.top.0, self.grammar.children[0].0);
        let is_clean = self.report.problems.borrow().count() == 0;
        let Some(top) = self.top else {
            if is_clean {
                self.report.add(failure!(Missing, "there is no <{top_name}> tag").within(file));
            }
            return None;
        };
        if !self.is_closed {
            self.report
                .add(failure!(Syntax, "this <{top_name}> has no </{top_name}>").at(top.place()));
        } else if is_clean && !self.children.iter().any(|child| child.name == child_name) {
            self.report.add(
                failure!(Missing, "this <{top_name}> has no <{child_name}> in it").at(top.place()),
            );
        }
        Some((top, self.children))
    }
}

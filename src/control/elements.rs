//! A tag of a known kind, and the reading of its attributes.

use std::cell::{Cell, RefCell};

use super::{Parsed, Placed, placeholder};
use crate::dataset::Keyword;
use crate::diagnostic::{Failure, Message, Problems, Result, failure};
use crate::format::cards::Deck;
use crate::format::tags::{Attribute, Span, Tag};
use crate::package::check_value;
use crate::place::Place;
use crate::wording::{listing, nearest};

const LONGEST_DESCRIPTION: usize = 500;

/// A tag's name, and the attributes that the tag may have.
#[derive(Clone, Copy)]
pub struct TagSyntax {
    pub name: &'static str,
    pub attributes: &'static [&'static str],
}

/// One outer tag around any number of inner ones. The first kind of inner tag is required.
pub struct Grammar {
    pub outer: TagSyntax,
    pub inner: &'static [TagSyntax],
}

impl Grammar {
    pub fn tag_names(&self) -> Vec<&'static str> {
        self.tags().map(|tag| tag.name).collect()
    }

    pub fn tag(&self, name: &str) -> Option<TagSyntax> {
        self.tags().find(|tag| tag.name == name)
    }

    fn tags(&self) -> impl Iterator<Item = TagSyntax> {
        std::iter::once(self.outer).chain(self.inner.iter().copied())
    }
}

/// The errors and warnings about one document. All of its elements share the log.
pub struct MessageLog {
    problems: RefCell<Problems>,
    warnings: RefCell<Vec<Message>>,
}

impl MessageLog {
    pub fn starting_with(problems: Problems) -> Self {
        Self { problems: RefCell::new(problems), warnings: RefCell::default() }
    }

    pub fn error(&self, error: Failure) {
        if !self.is_full() {
            self.problems.borrow_mut().add(error);
        }
    }

    pub fn warn(&self, warning: Message) {
        self.warnings.borrow_mut().push(warning);
    }

    pub fn has_errors(&self) -> bool {
        self.problems.borrow().count() > 0
    }

    pub fn is_full(&self) -> bool {
        self.problems.borrow().is_full()
    }

    pub fn into_parsed<S>(self, statements: Option<S>) -> Parsed<S> {
        let mut problems = self.problems.into_inner();
        problems.sort_by_line();
        Parsed { statements, problems, warnings: self.warnings.into_inner() }
    }
}

/// A tag whose name is known. Reading a bad attribute logs an error and makes the element unsound.
pub struct Element<'a> {
    pub name: &'static str,
    tag: &'a Tag<'a>,
    deck: &'a Deck<'a>,
    log: &'a MessageLog,
    is_sound: Cell<bool>,
    /// Some attributes could not be read, so no attribute is said to be missing.
    is_garbled: bool,
}

impl<'a> Element<'a> {
    pub fn new(tag: &'a Tag, syntax: TagSyntax, deck: &'a Deck, log: &'a MessageLog) -> Self {
        let TagSyntax { name, attributes: known } = syntax;
        let mut is_garbled = tag.is_broken;
        for Attribute { name: given, name_span, .. } in &tag.attributes {
            if !known.contains(given) {
                let error = failure!(UnknownName, "<{name}> has no attribute `{given}`")
                    .at(deck.place(name_span.clone()))
                    .hint(suggestion(given, known, "attribute names are lower case"));
                log.error(error);
                is_garbled = true;
            }
        }
        Self { name, tag, deck, log, is_sound: Cell::new(!is_garbled), is_garbled }
    }

    pub fn has(&self, name: &str) -> bool {
        self.tag.attribute(name).is_some()
    }

    pub fn place(&self) -> Option<Place> {
        self.deck.place(self.tag.name_span.clone())
    }

    /// Reports a fault at the attribute `name`, or at the tag if that attribute is absent.
    pub fn refuse(&self, name: &str, error: Failure) {
        if let Some(attribute) = self.tag.attribute(name) {
            let after_closing_quote = attribute.value_span.end + 1;
            let place = self.deck.place(attribute.name_span.start..after_closing_quote);
            self.log.error(error.at(place));
        } else if !self.is_garbled {
            self.log.error(error.at(self.place()));
        }
        self.is_sound.set(false);
    }

    /// Whether no fault has been found in the element so far.
    pub fn is_sound(&self) -> bool {
        self.is_sound.get()
    }

    /// The value of an attribute and its place, if the attribute is there and right.
    pub fn placed<T, E: Into<Failure>>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Option<Placed<T>> {
        let Attribute { value: text, value_span, .. } = self.tag.attribute(name)?;
        let unreplaced =
            placeholder::template(name, text).or_else(|| placeholder::symbol(name, text));
        if let Some(error) = unreplaced {
            self.refuse_value(value_span, error);
            return None;
        }
        // What looks like a placeholder explains a bad value, and is only a doubt in a good one.
        let unfilled = placeholder::unfilled(name, text);
        match parse(text) {
            Ok(value) => {
                let place = self.deck.place(value_span.clone());
                if let Some(warning) = unfilled {
                    self.log.warn(warning.at(place.clone()));
                }
                Some(Placed { value, place })
            }
            Err(error) => {
                self.refuse_value(value_span, unfilled.map_or(error.into(), Failure::from));
                None
            }
        }
    }

    /// Like [`Self::placed`], without the place.
    pub fn value<T, E: Into<Failure>>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, E>,
    ) -> Option<T> {
        self.placed(name, parse).map(|placed| placed.value)
    }

    pub fn keyword<K: Keyword>(&self, name: &str) -> Option<K> {
        self.value(name, |text| K::parse(name, text))
    }

    pub fn description(&self) -> Option<String> {
        let span = &self.tag.attribute("description")?.value_span;
        let text = self.deck.prose(span.clone()).replace('\t', " ");
        if let Err(error) = check_value("description", &text, LONGEST_DESCRIPTION) {
            let error = placeholder::symbol("description", &text).unwrap_or(error.into());
            self.refuse_value(span, error);
            return None;
        }
        Some(text)
    }

    fn refuse_value(&self, span: &Span, error: Failure) {
        self.log.error(error.at(self.deck.place(span.clone())));
        self.is_sound.set(false);
    }
}

/// The hint for a name that is not `known`. `case_rule` is told if only its case is wrong.
pub fn suggestion(given: &str, known: &[&str], case_rule: &str) -> String {
    match nearest(given, known) {
        Some(name) if name.eq_ignore_ascii_case(given) => {
            format!("did you mean `{name}`? On z/OS too, {case_rule}")
        }
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("the choices are: {}", listing(known)),
    }
}

//! What a SYSMOD does to one element, or to a load module.

use std::fmt;
use std::ops::Range;

use serde::{Serialize, Serializer};

use crate::format::hash::Hash;
use crate::format::mcs::{Class, Clause, Operand, SOURCES, Statement, inline};
use crate::place::Place;

/// The operands by which a function says what service an element has in it already.
const SERVICE_LEVELS: [&str; 2] = ["RMID", "UMID"];

/// A statement that changes the target system: an element, an update, `++JCLIN` and the like.
#[derive(Debug, Serialize)]
pub struct Element {
    /// The statement's name, such as `MOD`.
    #[serde(rename = "type")]
    pub kind: String,
    pub name: String,
    #[serde(rename = "deleted")]
    pub is_deleted: bool,
    pub operands: Operands,
    pub source: Option<DataSource>,
    #[serde(skip)]
    pub class: Class,
    /// The ids in its `RMID` and `UMID`.
    #[serde(skip)]
    pub service_levels: Vec<String>,
    /// `None` if it has no data, or if the data was not read.
    #[serde(skip)]
    pub content: Option<Content>,
    #[serde(skip)]
    pub place: Place,
}

/// What SMP/E knows an element by. Elements of different types may share a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementKey<'a> {
    pub kind: &'a str,
    /// Empty for the JCLIN.
    pub name: &'a str,
}

/// Where an element's data is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DataSource {
    Inline {
        lines: Range<u64>,
    },
    Relfile(u32),
    /// In a library at the receiving site, which this operand names.
    Elsewhere(Clause),
}

/// An element's data, reduced to what a comparison and a PTF need to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Content {
    pub hash: Hash,
    pub form: ContentForm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ContentForm {
    /// Records that may follow a statement as they are.
    Cards,
    /// Cards that IBM's GIMDTS has made of other data, in a layout that is not published.
    Transformed,
    /// Data that only a library can hold.
    Member,
}

/// The operands that describe an element, and not where its data is.
#[derive(Clone, Debug, Default)]
pub struct Operands(Vec<Clause>);

impl Element {
    pub(super) fn new(file: &str, statement: &Statement) -> Self {
        let syntax = statement.class.syntax();
        let describes = |operand: &&Operand| {
            let keyword = operand.full_keyword();
            keyword != "DELETE" && !SOURCES.contains(&keyword) && !SERVICE_LEVELS.contains(&keyword)
        };
        let operands = statement.operands.iter().filter(describes);
        let service_levels = SERVICE_LEVELS.iter().flat_map(|keyword| statement.items_in(keyword));
        Self {
            kind: statement.head.keyword.clone(),
            name: statement.head.name().to_owned(),
            is_deleted: statement.has("DELETE"),
            operands: Operands(operands.map(|operand| Clause::of(operand, syntax)).collect()),
            source: DataSource::of(statement),
            class: statement.class,
            service_levels: service_levels.map(str::to_owned).collect(),
            content: Content::inline(statement),
            place: statement.head.place(file),
        }
    }

    /// The element that it replaces, updates or moves. `None` if it is about a load module.
    pub fn key(&self) -> Option<ElementKey<'_>> {
        let kind = match self.class {
            Class::Rename | Class::Delete => return None,
            Class::Move => {
                ["MAC", "MOD", "SRC"].into_iter().find(|kind| self.operands.has(kind))?
            }
            class => class.updated_type().unwrap_or(&self.kind),
        };
        Some(ElementKey { kind, name: &self.name })
    }

    /// Whether it supplies or deletes all of an element, or of the JCLIN.
    pub fn is_replacement(&self) -> bool {
        self.class.is_element() || self.class == Class::Jclin
    }

    /// Whether the two say the same, wherever their data is.
    pub fn is_same_as(&self, other: &Self) -> bool {
        (&self.kind, &self.name, self.is_deleted) == (&other.kind, &other.name, other.is_deleted)
            && self.operands == other.operands
            && self.has_same_data_as(other)
    }

    pub fn has_same_data_as(&self, other: &Self) -> bool {
        self.content.map(|content| content.hash) == other.content.map(|content| content.hash)
    }

    /// Whether its data is the work of GIMDTS.
    pub fn is_transformed(&self) -> bool {
        self.content.is_some_and(|content| content.form == ContentForm::Transformed)
    }

    /// What its statement starts with, such as `ZAP(NAME)`.
    pub fn head(&self) -> Clause {
        ElementKey { kind: &self.kind, name: &self.name }.head()
    }
}

impl ElementKey<'_> {
    pub const JCLIN: ElementKey<'static> = ElementKey { kind: "JCLIN", name: "" };

    pub fn head(self) -> Clause {
        Clause::list(self.kind, Some(self.name).filter(|name| !name.is_empty()))
    }
}

impl fmt::Display for ElementKey<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.head().fmt(f)
    }
}

impl DataSource {
    pub const INLINE: &str = "inline";

    fn of(statement: &Statement) -> Option<Self> {
        let Some(operand) = statement.find(&SOURCES) else {
            return statement
                .data
                .is_some()
                .then(|| Self::Inline { lines: statement.data_lines() });
        };
        Some(match operand.name().parse() {
            Ok(number) if operand.keyword == "RELFILE" => Self::Relfile(number),
            _ => Self::Elsewhere(Clause::of(operand, statement.class.syntax())),
        })
    }
}

impl fmt::Display for DataSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Inline { .. } => f.write_str(Self::INLINE),
            Self::Relfile(number) => write!(f, "RELFILE({number})"),
            Self::Elsewhere(operand) => operand.fmt(f),
        }
    }
}

impl Serialize for DataSource {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl Content {
    fn inline(statement: &Statement) -> Option<Self> {
        let first_line = &statement.data.as_ref()?.excerpt;
        let is_transformed = inline::is_transformed(first_line);
        let form = if is_transformed { ContentForm::Transformed } else { ContentForm::Cards };
        Some(Self { hash: statement.data_hash?, form })
    }
}

impl Operands {
    pub fn iter(&self) -> impl Iterator<Item = &Clause> {
        self.0.iter()
    }

    pub fn get(&self, keyword: &str) -> Option<&Clause> {
        self.iter().find(|clause| clause.keyword == keyword)
    }

    pub fn has(&self, keyword: &str) -> bool {
        self.get(keyword).is_some()
    }

    /// The value of an operand that has one.
    pub fn value(&self, keyword: &str) -> Option<&str> {
        self.get(keyword)?.values.first().map(String::as_str)
    }

    pub fn aliases(&self) -> impl Iterator<Item = &str> {
        self.iter().filter(|clause| clause.is_alias()).flat_map(Clause::unquoted)
    }

    /// Adds `clause`, in place of any that it contradicts.
    pub fn set(&mut self, clause: Clause) {
        let is_mode = |clause: &Clause| matches!(clause.keyword.as_str(), "TEXT" | "BINARY");
        let is_contradicted = |own: &&mut Clause| {
            own.keyword == clause.keyword
                || (own.is_alias() && clause.is_alias())
                || (is_mode(own) && is_mode(&clause))
        };
        match self.0.iter_mut().find(is_contradicted) {
            Some(own) => *own = clause,
            None => self.0.push(clause),
        }
    }

    /// The keywords that only one of the two has, or to which they give different values.
    pub fn differences<'a>(&'a self, other: &'a Self) -> Vec<&'a str> {
        let changed = self.iter().filter(|own| other.get(&own.keyword) != Some(own));
        let added = other.iter().filter(|theirs| !self.has(&theirs.keyword));
        changed.chain(added).map(|clause| clause.keyword.as_str()).collect()
    }
}

impl PartialEq for Operands {
    fn eq(&self, other: &Self) -> bool {
        self.differences(other).is_empty()
    }
}

impl Serialize for Operands {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(
            self.iter().map(|clause| (&clause.keyword, Vec::from_iter(clause.unquoted()))),
        )
    }
}

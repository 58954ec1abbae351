//! What each element of a function is, once its service has been applied.

use std::collections::BTreeMap;

use super::History;
use super::history::Ancestors;
use crate::format::mcs::{Class, Clause};
use crate::smpe::sysmods::{DataSource, Element, ElementKey, Operands, Sysmod};

/// The operands that name an element's libraries, each with the one by which `++MOVE` changes it.
pub(super) const LIBRARIES: [(&str, &str); 2] = [("DISTLIB", "TODISTLIB"), ("SYSLIB", "TOSYSLIB")];

#[derive(Default)]
pub struct Levels<'a> {
    by_key: BTreeMap<ElementKey<'a>, Level<'a>>,
}

pub struct Level<'a> {
    /// The statement that last replaced or deleted the element. SMP/E calls its SYSMOD the RMID.
    pub last: Modification<'a>,
    /// What has been done to the element that `last` does not come after: updates (its UMIDs),
    /// moves, and any replacement in another line of descent.
    others: Vec<Modification<'a>>,
    /// SMP/E keeps an operand that a later statement leaves out, and so do these.
    pub operands: Operands,
}

/// A statement about an element, in its SYSMOD.
#[derive(Clone, Copy)]
pub struct Modification<'a> {
    pub sysmod: &'a Sysmod,
    pub element: &'a Element,
}

/// Why an element's data can't be known.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Doubt<'a> {
    pub cause: DoubtCause,
    /// The ids of the SYSMODs that cause it.
    pub sysmods: Vec<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum DoubtCause {
    /// Several SYSMODs replace it, and none comes after all the others.
    Fork,
    Update,
    Transformed,
    /// Its statement names a library at the receiving site.
    Elsewhere,
    /// Its RELFILE or its member is not at hand.
    NoData,
}

impl<'a> Levels<'a> {
    pub fn of(history: &History<'a>) -> Self {
        let mut levels = Self::default();
        for sysmod in history.sysmods() {
            let ancestors = history.ancestors(sysmod);
            for element in &sysmod.elements {
                levels.apply(Modification { sysmod, element }, &ancestors);
            }
        }
        levels
    }

    pub fn get(&self, key: ElementKey<'a>) -> Option<&Level<'a>> {
        self.by_key.get(&key)
    }

    /// The level of an element that is there, and not deleted.
    pub fn present(&self, key: ElementKey<'a>) -> Option<&Level<'a>> {
        self.get(key).filter(|level| !level.is_deleted())
    }

    pub fn iter(&self) -> impl Iterator<Item = (ElementKey<'a>, &Level<'a>)> {
        self.by_key.iter().map(|(key, level)| (*key, level))
    }

    /// `ancestors` are those of the SYSMOD that the statement is in.
    pub(super) fn apply(&mut self, modification: Modification<'a>, ancestors: &Ancestors) {
        let Some(key) = modification.element.key() else { return };
        match self.by_key.get_mut(&key) {
            Some(level) if modification.element.is_replacement() => {
                level.replace(modification, ancestors);
            }
            Some(level) => level.amend(modification),
            None if modification.element.is_replacement() => {
                let operands = modification.element.operands.clone();
                self.by_key.insert(key, Level { last: modification, others: Vec::new(), operands });
            }
            // It updates or moves an element of another function.
            None => {}
        }
    }
}

impl<'a> Level<'a> {
    fn replace(&mut self, modification: Modification<'a>, ancestors: &Ancestors) {
        if self.is_deleted() && !modification.element.is_deleted {
            self.operands = Operands::default();
        }
        for clause in modification.element.operands.iter() {
            self.operands.set(clause.clone());
        }
        self.others.push(self.last);
        self.others.retain(|earlier| !ancestors.contains(&earlier.sysmod.id));
        self.last = modification;
    }

    fn amend(&mut self, modification: Modification<'a>) {
        for (library, new_library) in LIBRARIES {
            // A move that is repeated by a superseding SYSMOD finds the element gone.
            if let Some(ddname) = modification.element.operands.value(new_library)
                && modification.element.operands.get(library) == self.operands.get(library)
            {
                self.operands.set(Clause::one(library, ddname));
            }
        }
        self.others.push(modification);
    }

    pub fn is_deleted(&self) -> bool {
        self.last.element.is_deleted
    }

    pub(super) fn modifications(&self) -> impl Iterator<Item = Modification<'a>> {
        [self.last].into_iter().chain(self.others.iter().copied())
    }

    /// The service that whatever replaces the element must name in `PRE` or `SUP`.
    pub fn service(&self) -> impl Iterator<Item = &'a str> {
        self.modifications().flat_map(Modification::service)
    }

    /// Whether `operands` describe the element. A statement that left an operand out may have
    /// meant to keep it or to drop it, so either will do.
    pub(super) fn has_operands(&self, operands: &Operands) -> bool {
        let was_moved =
            self.others.iter().any(|modification| modification.element.class == Class::Move);
        self.operands == *operands || (!was_moved && self.last.element.operands == *operands)
    }

    pub(super) fn doubt(&self) -> Option<Doubt<'a>> {
        let doubt = |cause, test: fn(&Element) -> bool| {
            let modifications =
                self.modifications().filter(|modification| test(modification.element));
            let mut sysmods: Vec<_> =
                modifications.map(|modification| modification.sysmod.id.as_str()).collect();
            sysmods.sort_unstable();
            Doubt { cause, sysmods }
        };
        let element = self.last.element;
        let any_other = |test: fn(&Element) -> bool| self.others.iter().any(|it| test(it.element));
        let is_update = |element: &Element| element.class.is_update();
        // SMP/E adds each JCLIN to the earlier ones, so theirs need be no line of descent.
        if element.class != Class::Jclin && any_other(Element::is_replacement) {
            Some(doubt(DoubtCause::Fork, Element::is_replacement))
        } else if any_other(is_update) {
            Some(doubt(DoubtCause::Update, is_update))
        } else if element.is_deleted || element.content.is_some() {
            None
        } else if matches!(element.source, Some(DataSource::Elsewhere(_))) {
            Some(self.doubt_of_last(DoubtCause::Elsewhere))
        } else {
            Some(self.doubt_of_last(DoubtCause::NoData))
        }
    }

    pub(super) fn doubt_of_last(&self, cause: DoubtCause) -> Doubt<'a> {
        Doubt { cause, sysmods: vec![&self.last.sysmod.id] }
    }
}

impl<'a> Modification<'a> {
    /// The service that it stands for. A function's element may say that it has some in it.
    pub(super) fn service(self) -> impl Iterator<Item = &'a str> {
        let ids = if self.sysmod.is_function() {
            &self.element.service_levels[..]
        } else {
            std::slice::from_ref(&self.sysmod.id)
        };
        ids.iter().map(String::as_str)
    }
}

//! The rules that hold a SYSMOD to what was shipped before it, as SMP/E's APPLY would.

use std::collections::HashSet;

use super::history::Ancestors;
use super::levels::{LIBRARIES, Modification};
use super::warnings::ADD_ANEW;
use super::{History, Level, Levels, Takeover};
use crate::diagnostic::{Message, Severity, message};
use crate::format::mcs::Class;
use crate::smpe::findings::Collector;
use crate::smpe::sysmods::{Element, ElementKey, Sysmod};
use crate::wording::listing;

/// Applies the whole history, and checks those of its SYSMODs that have one of `ids`.
pub fn check(history: &History, ids: &HashSet<&str>, findings: &mut Collector) {
    let mut levels = Levels::default();
    for sysmod in history.sysmods() {
        let ancestors = &history.ancestors(sysmod);
        let is_checked = !sysmod.is_function() && ids.contains(sysmod.id.as_str());
        let mut rules = Rules { history, sysmod, ancestors, findings };
        if is_checked {
            rules.check_srel();
            rules.check_takeover();
        }
        for element in &sysmod.elements {
            if is_checked && let Some(key) = element.key() {
                rules.check_element(element, key, levels.get(key));
            }
            levels.apply(Modification { sysmod, element }, ancestors);
        }
    }
}

struct Rules<'r, 'a> {
    history: &'r History<'a>,
    sysmod: &'a Sysmod,
    ancestors: &'r Ancestors<'r, 'a>,
    findings: &'r mut Collector,
}

impl Rules<'_, '_> {
    fn add_at_ver(&mut self, finding: Message, severity: Severity) {
        self.findings.add(finding.at(self.sysmod.origin.requisites.clone()), severity);
    }

    fn warn_at(&mut self, element: &Element, finding: Message) {
        self.findings.add(finding.at(element.place.clone()), Severity::Warning);
    }

    fn check_srel(&mut self) {
        let (id, fmid, srels) = (&self.sysmod.id, self.history.fmid(), self.history.srels());
        let mut own = self.sysmod.vers_for(fmid).flat_map(|ver| &ver.srels);
        if !own.any(|srel| srels.contains(&srel.as_str())) {
            let finding =
                message!(McsVer, "{id} lacks the SREL of {fmid}, which is {}", listing(srels));
            self.add_at_ver(finding, Severity::Error);
        }
    }

    /// What a superseded SYSMOD has may also come from one that this one needs.
    fn check_takeover(&mut self) {
        let (id, vers) = (&self.sysmod.id, || self.sysmod.vers_for(self.history.fmid()));
        let superseded = vers().flat_map(|ver| &ver.supersedes).map(String::as_str);
        let takeover = Takeover::of(self.history, superseded.filter(|other| other != id));
        let requisites: HashSet<_> = vers().flat_map(|ver| &ver.requisites).collect();

        let needed = vers().flat_map(|ver| ver.prerequisites.iter().chain(&ver.requisites));
        let carriers = needed.filter_map(|id| self.history.get(id)).chain([self.sysmod]);
        let carried: HashSet<_> =
            carriers.flat_map(|sysmod| &sysmod.elements).filter_map(Element::key).collect();
        let elements = takeover.elements.keys().filter(|key| !carried.contains(key));

        let inherited = takeover
            .vers
            .iter()
            .flat_map(|ver| ver.prerequisites.iter().chain(&ver.requisites).chain(&ver.supersedes));
        let mut ids: Vec<_> =
            inherited.filter(|id| !self.ancestors.names(id) && !requisites.contains(id)).collect();
        ids.sort_unstable();
        ids.dedup();

        let own_holds: HashSet<_> = self.sysmod.holds.iter().map(|it| &it.key.reason).collect();
        let holds = takeover.sysmods.iter().flat_map(|sysmod| &sysmod.holds);
        let holds = holds.filter(|hold| hold.internal && !own_holds.contains(&hold.key.reason));

        let mut lacking: Vec<_> = elements.map(ToString::to_string).collect();
        lacking.extend(ids.iter().map(|id| format!("{id} in its ++VER")));
        lacking
            .extend(holds.filter_map(|it| Some(format!("the {} hold", it.key.reason.as_ref()?))));
        if !lacking.is_empty() {
            let superseded = listing(takeover.sysmods.iter().map(|sysmod| &sysmod.id));
            let finding = message!(
                McsSupersede,
                "{id} supersedes {superseded}, but lacks {}",
                listing(lacking)
            )
            .hint("a system that skips a superseded SYSMOD must still get all of it");
            self.add_at_ver(finding, Severity::Warning);
        }
    }

    fn check_element(&mut self, element: &Element, key: ElementKey, level: Option<&Level>) {
        if let Some(level) = level {
            for earlier in level.modifications() {
                self.check_regression(element, key, earlier);
            }
        }
        let fmid = self.history.fmid();
        match level.filter(|level| !level.is_deleted()) {
            Some(level) => self.check_libraries(element, key, level),
            None if element.class == Class::Jclin => {}
            // A superseding SYSMOD repeats the deletions of the earlier one.
            None if element.is_deleted && level.is_some() => {}
            None if element.is_deleted || !element.is_replacement() => {
                self.warn_at(element, message!(McsElement, "{fmid} has no element {key}"));
            }
            None if !element.operands.has("DISTLIB") => {
                self.warn_at(element, message!(McsDistlib, "{key} is new, but has no DISTLIB"));
            }
            None => {}
        }
    }

    fn check_regression(&mut self, element: &Element, key: ElementKey, earlier: Modification) {
        let (verb, is_confirmed) = match earlier.element.class {
            Class::Jclin => ("last supplied", false),
            Class::Move => ("moved", false),
            _ if earlier.element.is_deleted => ("deleted", true),
            // Only a replacement is sure to undo an update.
            class if class.is_update() => ("updated", element.is_replacement()),
            _ => ("last replaced", element.class != Class::Move),
        };
        let severity = if is_confirmed { Severity::Error } else { Severity::Warning };
        let id = &self.sysmod.id;
        for other in earlier.service().filter(|other| !self.ancestors.names(other)) {
            let finding = message!(
                McsRegression,
                "{id} has {key}, but does not name {other}, which {verb} it"
            )
            .hint(format!("add {other} to PRE, or take it over whole and add it to SUP"));
            self.findings.add(finding.at(element.place.clone()), severity);
        }
    }

    fn check_libraries(&mut self, element: &Element, key: ElementKey, level: &Level) {
        if !element.is_replacement() {
            return;
        }
        for (library, _) in LIBRARIES {
            if let (Some(old), Some(new)) =
                (level.operands.value(library), element.operands.value(library))
                && old != new
            {
                let finding = message!(
                    McsElement,
                    "{key} has {library}({new}), but SMP/E keeps it in {old}, where it was shipped"
                );
                let hint = if element.class.can_move() { "add a ++MOVE" } else { ADD_ANEW };
                self.warn_at(element, finding.hint(hint));
            }
        }
    }
}

//! Reading a PTF back, to prove that the bases and it give the store.

use std::collections::HashSet;

use super::assembly::Assembly;
use crate::diagnostic::{Problems, Result, failure};
use crate::ops::packing::PlannedEntry;
use crate::ops::shipment::{Depth, Shipment};
use crate::ops::{Context, check};
use crate::smpe::Checker;
use crate::smpe::service::{Choice, Choices, History, Levels, Takeover, compare};
use crate::wording::listing;

pub struct Proof<'a> {
    pub context: &'a Context,
    /// What the PTF was made from.
    pub sources: &'a [PlannedEntry],
    pub shipped: &'a History<'a>,
    pub wanted_levels: &'a Levels<'a>,
    pub choices: &'a Choices<'a>,
    pub assembly: &'a Assembly,
}

impl Proof<'_> {
    pub fn check(&self, ptf: &Shipment) -> Result<()> {
        // A source that has changed explains any other failure.
        Problems::gather(self.sources.iter().map(PlannedEntry::check_unchanged))?;
        let sysmods = ptf.sysmods(Depth::Relfiles)?.sysmods;
        let service = self.shipped.service.iter().copied().chain(&sysmods);
        let history = History::new(self.shipped.function, service)?;
        let ids = sysmods.iter().map(|sysmod| sysmod.id.as_str()).collect();
        self.check_rules(ptf, &history, &ids)?;
        self.check_levels(&history)
    }

    fn check_rules(&self, ptf: &Shipment, history: &History, ids: &HashSet<&str>) -> Result<()> {
        let mut relfiles = check::relfiles(self.context, ptf)?;
        for relfile in &mut relfiles {
            if self.assembly.whole_libraries.contains(&relfile.name) {
                relfile.allow_leftovers();
            }
        }
        let mut checker = Checker::new(relfiles);
        ptf.scan(&mut checker)?;
        checker.check_against(history, ids);
        check::Report::with_apply_rules(checker.finish()).announce(self.context)
    }

    fn check_levels(&self, history: &History) -> Result<()> {
        let mut left = self.choices.clone();
        left.retain(|_, choice| *choice == Choice::Leave);
        let levels = Levels::of(history);
        let rest = compare(&levels, self.wanted_levels, &left, &Takeover::default());
        let changed = rest.changes.iter().map(|change| &change.key);
        let keys: Vec<_> = changed.chain(rest.doubts.values().flatten()).collect();
        if keys.is_empty() {
            return Ok(());
        }
        Err(failure!(Proof, "the bases and the PTF would not give the store's {}", listing(keys))
            .hint("this is a fault in gimzip; --leave builds the PTF without those elements"))
    }
}

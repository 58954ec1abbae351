//! The rules that compare statements with RELFILEs: each is there, and has the members named.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::findings::Collector;
use super::relfile::Relfile;
use crate::diagnostic::{Code, Message, Severity, message};
use crate::format::mcs::{ALIASES, Class, ID_LENGTH, Operand, Statement};
use crate::place::Place;
use crate::wording::{Suggestions, listing, nearest};

/// The highest number that a RELFILE can have.
pub const MOST_FILES: u32 = 9_999;
/// How many of the RELFILEs that a SYSMOD lacks get a finding each.
const MOST_ABSENT: usize = 20;

/// Matches statements to the RELFILEs of a package. By default no RELFILEs are at hand, and only
/// the numbers in FILES and RELFILE are checked.
#[derive(Default)]
pub struct RelfileRules {
    has_relfiles_at_hand: bool,
    relfiles: Vec<Relfile>,
    /// The indexes of the RELFILEs by `[prefix.]sysmod`, and then by number.
    by_stem: HashMap<String, BTreeMap<u32, Vec<usize>>>,
    /// For each RELFILE, the header of the first SYSMOD that it belongs to.
    owners: Vec<Option<Place>>,
    /// RELFILEs could not be matched to their SYSMOD, so those left over are no surprise.
    expects_leftovers: bool,
    suggestions: Suggestions,
    sysmod: SysmodFiles,
}

/// The RELFILEs of the SYSMOD whose statements are being read.
#[derive(Default)]
struct SysmodFiles {
    id: String,
    /// The highest number that a RELFILE operand may have.
    count: u32,
    /// The index of each RELFILE that is there, by its number.
    indexes: BTreeMap<u32, usize>,
    /// The RELFILEs whose record format has been objected to.
    wrong_format: BTreeSet<u32>,
    /// Elements that are not in the RELFILE that their statement gives.
    misplaced: HashSet<String>,
}

impl RelfileRules {
    pub fn new(relfiles: Vec<Relfile>) -> Self {
        let owners = vec![None; relfiles.len()];
        let mut by_stem: HashMap<String, BTreeMap<u32, Vec<usize>>> = HashMap::new();
        for (index, relfile) in relfiles.iter().enumerate() {
            for (stem, number) in relfile.stems() {
                by_stem.entry(stem.to_owned()).or_default().entry(number).or_default().push(index);
            }
        }
        Self { has_relfiles_at_hand: true, relfiles, by_stem, owners, ..Self::default() }
    }

    /// Says that a finding already explains why some RELFILE may belong to no SYSMOD.
    pub fn expect_leftovers(&mut self) {
        self.expects_leftovers = true;
    }

    pub fn begin_sysmod(&mut self, header: &Statement, findings: &mut Collector) {
        let id = header.head.name();
        // Under a faulty header any number passes, since that fault is reported already.
        self.sysmod = SysmodFiles { count: MOST_FILES, ..SysmodFiles::default() };
        let files = header.find(&["FILES"]);
        let is_faulty = header.is_broken
            || id.chars().count() != ID_LENGTH
            || (files.is_none() && header.has("RFDSNPFX"));
        if is_faulty {
            self.expect_leftovers();
            return;
        }
        self.sysmod.id = id.to_owned();
        let Some(files) = files else {
            self.sysmod.count = 0;
            return;
        };
        let Some(count) = number_up_to(MOST_FILES, files) else {
            self.expect_leftovers();
            let finding =
                message!(McsRelfileNumber, "FILES must be a number from 1 to {MOST_FILES}");
            findings.warning(files, finding);
            return;
        };
        self.sysmod.count = count;
        if self.has_relfiles_at_hand {
            for finding in self.find_relfiles(header, &findings.place(&header.head)) {
                self.expect_leftovers();
                findings.warning(files, finding);
            }
        }
    }

    pub fn end_sysmod(&mut self) {
        let sysmod = std::mem::take(&mut self.sysmod);
        // A member that some statement names, however wrongly, was not forgotten.
        for &index in sysmod.indexes.values() {
            self.relfiles[index].claim_all(&sysmod.misplaced);
        }
    }

    pub fn finish(&self, findings: &mut Collector) {
        for (relfile, owner) in self.relfiles.iter().zip(&self.owners) {
            let name = &relfile.name;
            if let Some(place) = owner {
                for member in relfile.unclaimed() {
                    let finding = message!(
                        McsLeftBehind,
                        "no statement names member {member} of {name}, so it is left behind"
                    );
                    findings.add(finding.at(place.clone()), Severity::Warning);
                }
            } else if !self.expects_leftovers {
                let finding = message!(McsRelfileArchive, "{name} is the RELFILE of no SYSMOD");
                findings.add(finding, Severity::Warning);
            }
        }
    }

    /// Matches each RELFILE of the SYSMOD to its archive. Gives a finding wherever there is no such
    /// archive, or more than one.
    fn find_relfiles(&mut self, header: &Statement, place: &Place) -> Vec<Message> {
        let SysmodFiles { id, count, .. } = &self.sysmod;
        let count = *count;
        let stem = match header.name_in("RFDSNPFX") {
            Some(prefix) => format!("{prefix}.{id}"),
            None => id.clone(),
        };
        let no_candidates = BTreeMap::new();
        let candidates = self.by_stem.get(&stem).unwrap_or(&no_candidates);

        let mut faults = Vec::new();
        let absent = (1..=count).filter(|number| !candidates.contains_key(number));
        for number in absent.take(MOST_ABSENT) {
            let names = listing(self.relfiles.iter().map(|relfile| &relfile.name));
            faults.push(
                message!(
                    McsRelfileArchive,
                    "no SMPRELF archive has a name that ends in {stem}.F{number}"
                )
                .hint(format!("the SMPRELF archives are: {names}")),
            );
        }
        for (&number, indexes) in candidates.range(1..=count) {
            if let [index] = indexes[..] {
                self.owners[index].get_or_insert_with(|| place.clone());
                self.sysmod.indexes.insert(number, index);
                continue;
            }
            let names = listing(indexes.iter().map(|&index| &self.relfiles[index].name));
            faults.push(message!(
                McsRelfileArchive,
                "more than one SMPRELF archive has a name that ends in {stem}.F{number}: {names}"
            ));
        }
        let absent = count as usize - candidates.range(1..=count).count();
        if absent > MOST_ABSENT {
            faults.push(message!(
                McsRelfileArchive,
                "no SMPRELF archive was found for {} more of the RELFILEs of {stem}",
                absent - MOST_ABSENT
            ));
        }
        faults
    }

    /// Looks for the member that the statement takes from a RELFILE, if it takes one.
    pub fn claim(&mut self, statement: &Statement, findings: &mut Collector) {
        let relfile = statement.find(&["RELFILE"]);
        if relfile.is_none() && !statement.is_broken {
            return;
        }
        let name = match statement.class {
            Class::Jclin => self.sysmod.id.clone(),
            _ => statement.head.name().to_owned(),
        };
        let is_reported = statement.is_broken
            || statement.class == Class::Unknown
            || statement.find(&["FROMDS", "TXLIB", "LKLIB", "DELETE"]).is_some();
        let is_in_place = match relfile {
            Some(operand) if !is_reported => self.look_up(statement, operand, &name, findings),
            _ => false,
        };
        if !is_in_place && !self.sysmod.indexes.is_empty() {
            self.sysmod.misplaced.insert(name);
        }
    }

    /// Checks a statement against the RELFILE in `operand`, and says whether its member is there.
    fn look_up(
        &mut self,
        statement: &Statement,
        operand: &Operand,
        name: &str,
        findings: &mut Collector,
    ) -> bool {
        let Some(number) = number_up_to(self.sysmod.count, operand) else {
            let rule = match self.sysmod.count {
                0 => "its SYSMOD has no FILES".to_owned(),
                MOST_FILES => format!("that must be a number from 1 to {MOST_FILES}"),
                count => format!("its SYSMOD has FILES({count})"),
            };
            self.expect_leftovers();
            let (title, number) = (statement.title(), operand.name());
            let finding = message!(McsRelfileNumber, "{title} has RELFILE({number}), but {rule}");
            findings.warning(operand, finding);
            return false;
        };
        let Some(&index) = self.sysmod.indexes.get(&number) else { return false };

        if !self.relfiles[index].claim(name) {
            let missing = self.missing_member(index, name);
            if statement.class == Class::Jclin {
                let hint = "++JCLIN takes the member that is named for its SYSMOD";
                findings.warning(operand, Message { code: Code::McsJclin, ..missing }.hint(hint));
            } else {
                findings.error(&statement.head, missing);
            }
            return false;
        }
        self.claim_aliases(statement, index, findings);
        self.check_record_format(statement, operand, number, findings);
        true
    }

    /// `number` is that of a RELFILE which is there. Each RELFILE is objected to only once.
    fn check_record_format(
        &mut self,
        statement: &Statement,
        operand: &Operand,
        number: u32,
        findings: &mut Collector,
    ) {
        let relfile = &self.relfiles[self.sysmod.indexes[&number]];
        let needed = match statement.class {
            Class::Module | Class::Program if !relfile.holds_load_modules => "RECFM=U",
            Class::DataElement if relfile.holds_load_modules => "RECFM F or V",
            _ => return,
        };
        if self.sysmod.wrong_format.insert(number) {
            let (title, name) = (statement.title(), &relfile.name);
            let finding =
                message!(McsRecfm, "{title} needs a RELFILE with {needed}, which {name} is not");
            findings.warning(operand, finding);
        }
    }

    fn claim_aliases(&mut self, statement: &Statement, index: usize, findings: &mut Collector) {
        for operand in &statement.operands {
            if !ALIASES.contains(&operand.full_keyword()) {
                continue;
            }
            for alias in operand.items() {
                if !self.relfiles[index].claim(alias) {
                    let missing =
                        Message { code: Code::McsAlias, ..self.missing_member(index, alias) };
                    let hint =
                        format!("each name in {} must be in the RELFILE too", operand.keyword);
                    findings.error(operand, missing.hint(hint));
                }
            }
        }
    }

    fn missing_member(&mut self, index: usize, name: &str) -> Message {
        let finding =
            message!(McsMember, "{name} is not a member of {}", self.relfiles[index].name);
        if !self.suggestions.take_one() {
            return finding;
        }
        for (number, &other) in &self.sysmod.indexes {
            if self.relfiles[other].has(name) {
                return finding.hint(format!("RELFILE({number}) has a member of that name"));
            }
        }
        let relfile = &mut self.relfiles[index];
        let near = nearest(name, relfile.unclaimed()).or_else(|| nearest(name, relfile.names()));
        let Some(near) = near.map(str::to_owned) else { return finding };
        // One typing mistake should not also report the member as left behind.
        relfile.claim(&near);
        finding.hint(format!("did you mean `{near}`?"))
    }
}

/// The operand's value, if that is a number from 1 to `highest`.
fn number_up_to(highest: u32, operand: &Operand) -> Option<u32> {
    let number = operand.name().parse().ok()?;
    (1..=highest).contains(&number).then_some(number)
}

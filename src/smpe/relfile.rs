//! A RELFILE, and which of its members the statements have named.

use std::collections::{BTreeMap, HashSet};

use crate::dataset::codepage::trim_blanks;
use crate::dataset::{CodePage, Member, MemberName, Organization};

pub struct Relfile {
    pub name: String,
    pub holds_load_modules: bool,
    /// Every name and alias, with the index of its member.
    names: BTreeMap<String, usize>,
    members: Vec<RelfileMember>,
}

struct RelfileMember {
    name: String,
    /// A statement has claimed the member.
    is_claimed: bool,
}

impl Relfile {
    pub fn new(name: &str, organization: Organization, directory: &[Member]) -> Self {
        let mut names = BTreeMap::new();
        let mut members = Vec::with_capacity(directory.len());
        for (index, member) in directory.iter().enumerate() {
            for entry in member.entries() {
                names.insert(element_name(entry.name), index);
            }
            members.push(RelfileMember { name: element_name(member.name()), is_claimed: false });
        }
        let holds_load_modules = organization.has_undefined_records();
        Self { name: name.to_owned(), holds_load_modules, names, members }
    }

    /// Marks the member that has `name` as claimed, and says whether there is one.
    pub fn claim(&mut self, name: &str) -> bool {
        let Some(&index) = self.names.get(name) else { return false };
        self.members[index].is_claimed = true;
        true
    }

    /// Marks each member that has one of `names` as claimed.
    pub fn claim_all(&mut self, names: &HashSet<String>) {
        // The loop goes over the smaller of the two sets.
        if names.len() < self.names.len() {
            for name in names {
                self.claim(name);
            }
            return;
        }
        for (name, &index) in &self.names {
            if names.contains(name) {
                self.members[index].is_claimed = true;
            }
        }
    }

    /// Says that members which no statement names are there on purpose.
    pub fn allow_leftovers(&mut self) {
        for member in &mut self.members {
            member.is_claimed = true;
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    /// The stems that SMP/E could know the RELFILE by, each with the RELFILE's number. For
    /// `A.B.F1` they are `B` and `A.B`, with the number 1.
    pub fn stems(&self) -> Vec<(&str, u32)> {
        let Some((stem, digits)) = self.name.rsplit_once(".F") else { return Vec::new() };
        let Ok(number) = digits.parse() else { return Vec::new() };
        endings(stem).map(|ending| (ending, number)).collect()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(String::as_str)
    }

    pub fn unclaimed(&self) -> impl Iterator<Item = &str> {
        self.members.iter().filter(|member| !member.is_claimed).map(|member| member.name.as_str())
    }
}

/// The last qualifiers of a name, in any number. SMP/E knows a RELFILE by those alone.
pub fn endings(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('.').map(|(dot, _)| &name[dot + 1..]).chain([name])
}

/// A member's name as a statement spells it. The store escapes more, such as a leading digit.
pub fn element_name(member: MemberName) -> String {
    let name = CodePage::IBM_1047.decode(trim_blanks(&member.0));
    let is_printable = !name.is_empty() && name.chars().all(|c| c != ' ' && !c.is_control());
    if is_printable { name } else { member.to_string() }
}

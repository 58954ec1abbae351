//! A RELFILE, and which of its members the statements have named.

use std::collections::{BTreeMap, HashSet};

use crate::dataset::codepage::trim_blanks;
use crate::dataset::{CodePage, Member, MemberName, Organization};

pub struct Relfile {
    pub name: String,
    pub holds_load_modules: bool,
    /// Every name, with the index of its member.
    names: BTreeMap<String, usize>,
    /// Each member's own name, and whether a statement has named it.
    members: Vec<(String, bool)>,
}

impl Relfile {
    pub fn new(name: &str, organization: Organization, members: &[Member]) -> Self {
        let names = members.iter().enumerate().flat_map(|(index, member)| {
            member.entries().map(move |entry| (element_name(entry.name), index))
        });
        Self {
            name: name.to_owned(),
            holds_load_modules: organization.has_undefined_records(),
            names: names.collect(),
            members: members.iter().map(|member| (element_name(member.name()), false)).collect(),
        }
    }

    /// Marks the member that has `name` as named, and says whether there is one.
    pub fn claim(&mut self, name: &str) -> bool {
        let Some(&index) = self.names.get(name) else { return false };
        self.members[index].1 = true;
        true
    }

    /// Marks each member that has one of `names` as named.
    pub fn claim_all(&mut self, names: &HashSet<String>) {
        if names.len() < self.names.len() {
            for name in names {
                self.claim(name);
            }
            return;
        }
        for (name, &index) in &self.names {
            self.members[index].1 |= names.contains(name);
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.contains_key(name)
    }

    /// Each ending of its name that SMP/E could know it by, less the `.Fn`, and that number.
    pub fn stems(&self) -> Vec<(&str, u32)> {
        let Some((stem, digits)) = self.name.rsplit_once(".F") else { return Vec::new() };
        let Ok(number) = digits.parse() else { return Vec::new() };
        let endings = stem.match_indices('.').map(|(dot, _)| &stem[dot + 1..]);
        endings.chain([stem]).map(|ending| (ending, number)).collect()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(String::as_str)
    }

    pub fn unclaimed(&self) -> impl Iterator<Item = &str> {
        self.members.iter().filter(|(_, is_claimed)| !is_claimed).map(|(name, _)| name.as_str())
    }
}

/// A member's name as a statement spells it. The store escapes more, such as a leading digit.
fn element_name(member: MemberName) -> String {
    let name = CodePage::IBM_1047.decode(trim_blanks(&member.0));
    let is_printable = !name.is_empty() && name.chars().all(|c| c != ' ' && !c.is_control());
    if is_printable { name } else { member.to_string() }
}

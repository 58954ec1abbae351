//! A model of SMP/E's APPLY. It shares no code with the product, and has its own reader of MCS.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::*;

/// The type and the name of an element.
pub type Key = (String, String);

#[derive(Clone, Debug, PartialEq)]
pub struct Element {
    pub records: Vec<Vec<u8>>,
    pub operands: BTreeMap<String, String>,
}

#[derive(Debug, Default)]
pub struct Sysmod {
    pub id: String,
    pub prerequisites: BTreeSet<String>,
    pub supersedes: BTreeSet<String>,
    /// `None` is a deletion.
    pub elements: BTreeMap<Key, Option<Element>>,
}

/// A statement's words, as in `SAMP(A) DISTLIB(B)`, and the records that follow its period.
struct Statement {
    words: Vec<(String, String)>,
    data: Vec<Vec<u8>>,
}

fn statements(mcs: &[u8]) -> Vec<Statement> {
    let mut statements: Vec<Statement> = Vec::new();
    let mut open = String::new();
    for card in mcs.chunks(80) {
        let text = from_ebcdic(&card[..72]);
        if open.is_empty() && !text.starts_with("++") {
            statements.last_mut().unwrap().data.push(card.to_vec());
            continue;
        }
        open += text.trim_end();
        let Some(whole) = open.strip_suffix('.') else { continue };
        let words = whole[2..].replace(",  ", ",");
        let words = words.split_whitespace().map(|word| {
            let (keyword, value) = word.split_once('(').unwrap_or((word, ")"));
            (keyword.to_owned(), value.strip_suffix(')').unwrap().to_owned())
        });
        statements.push(Statement { words: words.collect(), data: Vec::new() });
        open.clear();
    }
    assert_eq!(open, "", "a statement has no period");
    statements
}

impl Sysmod {
    /// Reads the package in the directory `id`.
    pub fn receive(workspace: &Workspace, id: &str) -> Self {
        workspace.ok(&format!("gimunzip {id} --store received --binary"));
        let mut sysmod = Self { id: id.to_owned(), ..Self::default() };
        let mcs = workspace.read(&format!("received/{id}.SMPMCS/data.bin"));
        for Statement { mut words, mut data } in statements(&mcs).into_iter().skip(1) {
            let key = words.remove(0);
            let mut operands = BTreeMap::from_iter(words);
            if key.0 == "VER" {
                let ids = |keyword| operands.get(keyword).into_iter().flat_map(|it| it.split(','));
                sysmod.prerequisites = ids("PRE").map(String::from).collect();
                sysmod.supersedes = ids("SUP").map(String::from).collect();
                continue;
            }
            if let Some(number) = operands.remove("RELFILE") {
                assert!(data.is_empty(), "{key:?} has two sources");
                let member = if key.0 == "JCLIN" { id } else { &key.1 };
                data = member_records(workspace, &format!("received/{id}.F{number}"), member);
            }
            let is_deleted = operands.contains_key("DELETE");
            let element = (!is_deleted).then_some(Element { records: data, operands });
            assert!(sysmod.elements.insert(key, element).is_none(), "{id} has an element twice");
        }
        sysmod
    }
}

fn member_records(workspace: &Workspace, library: &str, member: &str) -> Vec<Vec<u8>> {
    let bytes = workspace.read(&format!("{library}/members/{member}.bin"));
    if workspace.text(&format!("{library}/attributes.toml")).contains("\"VB\"") {
        return bytes::unframe(&bytes).into_iter().map(Vec::from).collect();
    }
    bytes.chunks(80).map(Vec::from).collect()
}

/// A target zone and its libraries.
pub struct System {
    pub elements: BTreeMap<Key, Element>,
    /// The service that last replaced or deleted each element.
    rmids: BTreeMap<Key, String>,
    /// What is applied, or superseded by what is.
    installed: BTreeSet<String>,
}

impl System {
    pub fn new(function: &Sysmod) -> Self {
        let elements = function.elements.iter().map(|(key, it)| (key.clone(), it.clone().unwrap()));
        Self { elements: elements.collect(), rmids: BTreeMap::new(), installed: BTreeSet::new() }
    }

    pub fn has(&self, ptf: &Sysmod) -> bool {
        self.installed.contains(&ptf.id)
    }

    pub fn can_apply(&self, ptf: &Sysmod) -> bool {
        !self.has(ptf) && ptf.prerequisites.is_subset(&self.installed)
    }

    /// Panics where SMP/E would report a regression.
    pub fn apply(&mut self, ptf: &Sysmod) {
        for (key, element) in &ptf.elements {
            if let Some(rmid) = self.rmids.insert(key.clone(), ptf.id.clone()) {
                let is_named = ptf.prerequisites.contains(&rmid) || ptf.supersedes.contains(&rmid);
                assert!(is_named, "{} regresses {key:?} of {rmid}", ptf.id);
            }
            let old = self.elements.remove(key);
            if let Some(new) = element {
                let mut operands = old.map(|old| old.operands).unwrap_or_default();
                operands.extend(new.operands.clone());
                self.elements.insert(key.clone(), Element { operands, ..new.clone() });
            }
        }
        self.installed.insert(ptf.id.clone());
        self.installed.extend(ptf.supersedes.iter().cloned());
    }
}

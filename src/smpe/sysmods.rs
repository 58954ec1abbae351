//! The SYSMODs of a package, with their requisites, holds and releases.

use std::collections::{HashMap, HashSet};

use serde::Serialize;

use crate::dataset::CodePage;
use crate::diagnostic::{Message, message};
use crate::format::mcs::{Class, Event, Statement, is_known_operand};

#[derive(Debug, Default, Serialize)]
pub struct Report {
    pub sysmods: Vec<Sysmod>,
    /// Holds on SYSMODs that are not in the package.
    pub other_holds: Vec<Hold>,
    pub releases: Vec<Release>,
}

/// Its FMID is that of the last `++VER`, and its lists pool those of every `++VER`.
#[derive(Debug, Default, Serialize)]
pub struct Sysmod {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub fmid: Option<String>,
    pub description: Option<String>,
    pub prerequisites: Vec<String>,
    pub requisites: Vec<String>,
    pub supersedes: Vec<String>,
    pub vers: Vec<Ver>,
    pub holds: Vec<Hold>,
}

/// A `++VER`: one system that the SYSMOD applies to, and what it needs there.
#[derive(Debug, Default, Serialize)]
pub struct Ver {
    pub srels: Vec<String>,
    pub fmid: Option<String>,
    pub prerequisites: Vec<String>,
    pub requisites: Vec<String>,
    pub supersedes: Vec<String>,
    pub negative_prerequisites: Vec<String>,
    pub deletes: Vec<String>,
    pub versions: Vec<String>,
    pub ifs: Vec<If>,
}

/// A `++IF`: requisites that apply only where another function is installed.
#[derive(Debug, Serialize)]
pub struct If {
    pub fmid: Option<String>,
    pub requisites: Vec<String>,
}

/// What a `++RELEASE` names a hold by.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct HoldKey {
    pub sysmod: String,
    #[serde(rename = "type")]
    pub kind: Option<&'static str>,
    pub reason: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Hold {
    #[serde(flatten)]
    pub key: HoldKey,
    pub fmid: Option<String>,
    pub comment: Option<String>,
    /// A later `++RELEASE` takes it off.
    pub released: bool,
    /// It is a SYSTEM hold inside a SYSMOD, which no `++RELEASE` takes off.
    pub internal: bool,
    pub date: Option<String>,
    pub classes: Vec<String>,
    pub resolver: Option<String>,
    pub categories: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Release {
    #[serde(flatten)]
    pub key: HoldKey,
    pub fmid: Option<String>,
    pub date: Option<String>,
    pub effect: Effect,
}

/// What a `++RELEASE` does to the holds of the package.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Effect {
    Released,
    /// It names an internal hold, which stands.
    InternalHold,
    /// No such hold comes before it. The global zone may have one.
    NoHold,
}

/// What the statements so far have said.
#[derive(Default)]
pub struct Listing {
    /// That of the prose in the file at hand.
    pub codepage: CodePage,
    sysmods: Vec<Sysmod>,
    /// The statements still belong to the last of those.
    is_in_sysmod: bool,
    /// The ids that the last SYSMOD has named, each after its operand's keyword.
    named: HashSet<(&'static str, String)>,
    /// Each with the index of the SYSMOD that it is inside of, if any.
    holds: Vec<(Option<usize>, Hold)>,
    /// The indexes of the holds that a `++RELEASE` could still take off.
    releasable: HashMap<HoldKey, Vec<usize>>,
    releases: Vec<Release>,
}

impl Listing {
    /// Takes what the scanner found, and gives a warning if the listing may lack something for it.
    pub fn take(&mut self, file: &str, event: Event) -> Option<Message> {
        let statement = match event {
            Event::Statement(statement) => statement,
            Event::Error(finding) | Event::Warning(finding) => {
                return finding.into_messages().pop();
            }
        };
        match statement.class {
            Class::Function | Class::Service => self.add_sysmod(&statement),
            Class::Ver => self.add_ver(&statement),
            Class::If => self.add_if(&statement),
            Class::Hold => {
                self.add_hold(&statement);
                return unlisted_text(file, &statement);
            }
            Class::Release => self.add_release(&statement),
            _ => {}
        }
        None
    }

    pub fn end_file(&mut self) {
        self.is_in_sysmod = false;
    }

    pub fn finish(self) -> Report {
        let Self { mut sysmods, holds, mut releases, .. } = self;
        // The SYSMOD of an internal hold may come in a later file than the release.
        let internal: HashSet<_> =
            holds.iter().filter(|(_, hold)| hold.internal).map(|(_, hold)| &hold.key).collect();
        for release in &mut releases {
            if release.effect == Effect::NoHold && internal.contains(&release.key) {
                release.effect = Effect::InternalHold;
            }
        }

        let indexes: HashMap<String, usize> =
            sysmods.iter().enumerate().map(|(index, sysmod)| (sysmod.id.clone(), index)).collect();
        let mut other_holds = Vec::new();
        for (carrier, hold) in holds {
            match carrier.or_else(|| indexes.get(&hold.key.sysmod).copied()) {
                Some(index) => sysmods[index].holds.push(hold),
                None => other_holds.push(hold),
            }
        }
        Report { sysmods, other_holds, releases }
    }

    /// `text`, which was read as IBM-1047, as it reads in its own code page.
    fn prose(&self, text: String) -> String {
        match CodePage::IBM_1047.encode(&text) {
            Ok(bytes) => self.codepage.decode(&bytes),
            Err(_) => text,
        }
    }

    fn add_sysmod(&mut self, header: &Statement) {
        let id = header.head.name();
        self.is_in_sysmod = true;
        self.named = HashSet::new();
        self.sysmods.push(Sysmod {
            id: id.to_owned(),
            kind: header.head.keyword.clone(),
            fmid: (header.class == Class::Function).then(|| id.to_owned()),
            description: header
                .find(&["DESCRIPTION"])
                .map(|operand| self.prose(operand.description())),
            ..Sysmod::default()
        });
    }

    fn add_ver(&mut self, statement: &Statement) {
        let (true, Some(sysmod)) = (self.is_in_sysmod, self.sysmods.last_mut()) else { return };
        let ver = Ver {
            srels: statement.head.items().map(str::to_owned).collect(),
            fmid: name(statement, "FMID"),
            prerequisites: names(statement, "PRE"),
            requisites: names(statement, "REQ"),
            supersedes: names(statement, "SUP"),
            negative_prerequisites: names(statement, "NPRE"),
            deletes: names(statement, "DELETE"),
            versions: names(statement, "VERSION"),
            ifs: Vec::new(),
        };
        if ver.fmid.is_some() {
            sysmod.fmid.clone_from(&ver.fmid);
        }
        for (keyword, ids, pooled) in [
            ("PRE", &ver.prerequisites, &mut sysmod.prerequisites),
            ("REQ", &ver.requisites, &mut sysmod.requisites),
            ("SUP", &ver.supersedes, &mut sysmod.supersedes),
        ] {
            for id in ids {
                if self.named.insert((keyword, id.clone())) {
                    pooled.push(id.clone());
                }
            }
        }
        sysmod.vers.push(ver);
    }

    fn add_if(&mut self, statement: &Statement) {
        let (true, Some(sysmod)) = (self.is_in_sysmod, self.sysmods.last_mut()) else { return };
        // One of IBM's examples gives the FMID without its keyword.
        let fmid = statement.name_in("FMID").or(statement.head.items().next());
        let condition = If { fmid: fmid.map(str::to_owned), requisites: names(statement, "REQ") };
        match sysmod.vers.last_mut() {
            Some(ver) => ver.ifs.push(condition),
            // It is out of order, but its requisites still matter to the reader.
            None => sysmod.vers.push(Ver { ifs: vec![condition], ..Ver::default() }),
        }
    }

    fn add_hold(&mut self, statement: &Statement) {
        let key = hold_key(statement);
        // A SYSMOD carries the holds of those that it supersedes, under their ids.
        let is_carried = self.is_in_sysmod
            && (self.sysmods.last().is_some_and(|sysmod| sysmod.id == key.sysmod)
                || self.named.contains(&("SUP", key.sysmod.clone())));
        let internal = is_carried && key.kind == Some("SYSTEM");
        if !internal {
            self.releasable.entry(key.clone()).or_default().push(self.holds.len());
        }
        let hold = Hold {
            key,
            fmid: name(statement, "FMID"),
            comment: statement.find(&["COMMENT"]).map(|operand| self.prose(operand.comment())),
            released: false,
            internal,
            date: name(statement, "DATE"),
            classes: names(statement, "CLASS"),
            resolver: name(statement, "RESOLVER"),
            categories: names(statement, "CATEGORY"),
        };
        self.holds.push((is_carried.then(|| self.sysmods.len() - 1), hold));
    }

    fn add_release(&mut self, statement: &Statement) {
        let key = hold_key(statement);
        let mut effect = Effect::NoHold;
        for index in self.releasable.remove(&key).unwrap_or_default() {
            self.holds[index].1.released = true;
            effect = Effect::Released;
        }
        let (fmid, date) = (name(statement, "FMID"), name(statement, "DATE"));
        self.releases.push(Release { key, fmid, date, effect });
    }
}

fn name(statement: &Statement, keyword: &str) -> Option<String> {
    statement.name_in(keyword).map(str::to_owned)
}

fn names(statement: &Statement, keyword: &str) -> Vec<String> {
    statement.items_in(keyword).map(str::to_owned).collect()
}

fn hold_key(statement: &Statement) -> HoldKey {
    HoldKey {
        sysmod: statement.head.name().to_owned(),
        kind: statement.hold_types().next(),
        reason: name(statement, "REASON"),
    }
}

/// Words that are no operand of a hold may be instructions, which the reader must not miss.
fn unlisted_text(file: &str, hold: &Statement) -> Option<Message> {
    let stray = hold.operands.iter().position(|operand| !is_known_operand(&operand.keyword))?;
    let finding = if hold.operands[..stray].iter().any(|operand| operand.keyword == "COMMENT") {
        message!(McsSyntax, "the COMMENT of {} ends before this text", hold.title())
            .hint("a `)` that no `(` opens ends the COMMENT early")
    } else {
        message!(McsUnknown, "this is no operand of {}, so it is not listed", hold.title())
    };
    Some(finding.at(hold.operands[stray].place(file)))
}

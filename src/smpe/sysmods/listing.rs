//! Building the report from one statement after another.

use std::collections::{HashMap, HashSet};

use super::{Element, Hold, HoldKey, If, Origin, Release, ReleaseEffect, Report, Sysmod, Ver};
use crate::dataset::CodePage;
use crate::diagnostic::{Message, message};
use crate::format::mcs::{Class, Event, Statement, is_known_operand};

/// What the statements so far have said.
#[derive(Default)]
pub struct SysmodLister {
    /// The code page of the descriptions and comments in the file being read.
    pub codepage: CodePage,
    keeps_elements: bool,
    /// How many files have ended.
    files: usize,
    sysmods: Vec<Sysmod>,
    /// The statements still belong to the last of `sysmods`.
    is_in_sysmod: bool,
    /// The ids that the last SYSMOD has named, each after its operand's keyword.
    pooled_ids: HashSet<(&'static str, String)>,
    holds: Vec<FoundHold>,
    /// The indexes of the holds that a `++RELEASE` could still take off.
    releasable: HashMap<HoldKey, Vec<usize>>,
    releases: Vec<Release>,
}

struct FoundHold {
    hold: Hold,
    /// The index of the SYSMOD that the hold is inside of, if any.
    carrier: Option<usize>,
}

impl SysmodLister {
    /// A lister that also keeps the elements, of which there may be far more than SYSMODs.
    pub fn with_elements() -> Self {
        Self { keeps_elements: true, ..Self::default() }
    }

    /// How many SYSMODs it has met.
    pub fn count(&self) -> usize {
        self.sysmods.len()
    }

    /// Takes an event of the scanner. Gives a warning if the event may leave a gap in the listing.
    pub fn take(&mut self, file: &str, event: Event) -> Option<Message> {
        let statement = match event {
            Event::Statement(statement) => statement,
            Event::Error(finding) | Event::Warning(finding) => {
                return Some(finding.into());
            }
        };
        match statement.class {
            Class::Function | Class::Service => self.add_sysmod(file, &statement),
            Class::Ver => self.add_ver(file, &statement),
            Class::If => self.add_if(&statement),
            Class::Hold => self.add_hold(&statement),
            Class::Release => self.add_release(&statement),
            class if class.needs_sysmod() && self.keeps_elements => {
                if let Some(sysmod) = self.current() {
                    sysmod.elements.push(Element::new(file, &statement));
                }
            }
            _ => {}
        }
        if self.keeps_elements {
            self.note_lines(&statement);
        }
        if statement.class == Class::Hold { unlisted_text(file, &statement) } else { None }
    }

    pub fn end_file(&mut self) {
        self.is_in_sysmod = false;
        self.files += 1;
    }

    /// The SYSMOD whose statements are being read.
    fn current(&mut self) -> Option<&mut Sysmod> {
        self.sysmods.last_mut().filter(|_| self.is_in_sysmod)
    }

    fn note_lines(&mut self, statement: &Statement) {
        let is_part = match statement.class {
            Class::Hold => self.holds.last().is_some_and(|found| found.carrier.is_some()),
            class => class.is_header() || class.needs_sysmod() || class == Class::Unknown,
        };
        let Some(sysmod) = self.current().filter(|_| is_part) else { return };
        let lines = statement.lines();
        match sysmod.origin.lines.last_mut() {
            Some(last) if last.end == lines.start => last.end = lines.end,
            _ => sysmod.origin.lines.push(lines),
        }
    }

    pub fn finish(self) -> Report {
        let Self { mut sysmods, holds, mut releases, .. } = self;
        // The SYSMOD of an internal hold may come in a later file than the release.
        let internal: HashSet<_> =
            holds.iter().filter(|found| found.hold.internal).map(|found| &found.hold.key).collect();
        for release in &mut releases {
            if release.effect == ReleaseEffect::NoHold && internal.contains(&release.key) {
                release.effect = ReleaseEffect::InternalHold;
            }
        }

        let indexes: HashMap<String, usize> =
            sysmods.iter().enumerate().map(|(index, sysmod)| (sysmod.id.clone(), index)).collect();
        let mut other_holds = Vec::new();
        for FoundHold { hold, carrier } in holds {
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

    fn add_sysmod(&mut self, file: &str, header: &Statement) {
        let id = header.head.name();
        self.is_in_sysmod = true;
        self.pooled_ids = HashSet::new();
        self.sysmods.push(Sysmod {
            id: id.to_owned(),
            kind: header.head.keyword.clone(),
            fmid: (header.class == Class::Function).then(|| id.to_owned()),
            description: header
                .find(&["DESCRIPTION"])
                .map(|operand| self.prose(operand.description())),
            relfile_prefix: name(header, "RFDSNPFX"),
            relfile_count: header.name_in("FILES").and_then(|n| n.parse().ok()).unwrap_or(0),
            origin: Origin {
                file: self.files,
                header: Some(header.head.place(file)),
                ..Origin::default()
            },
            ..Sysmod::default()
        });
    }

    fn add_ver(&mut self, file: &str, statement: &Statement) {
        if !self.is_in_sysmod {
            return;
        }
        let Some(sysmod) = self.sysmods.last_mut() else { return };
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
                if self.pooled_ids.insert((keyword, id.clone())) {
                    pooled.push(id.clone());
                }
            }
        }
        sysmod.vers.push(ver);
        let requisites = statement.find(&["PRE"]).unwrap_or(&statement.head);
        sysmod.origin.requisites.get_or_insert_with(|| requisites.place(file));
    }

    fn add_if(&mut self, statement: &Statement) {
        let Some(sysmod) = self.current() else { return };
        // One of IBM's examples gives the FMID without its keyword.
        let fmid = statement.name_in("FMID").or(statement.head.items().next());
        let condition = If { fmid: fmid.map(str::to_owned), requisites: names(statement, "REQ") };
        match sysmod.vers.last_mut() {
            Some(ver) => ver.ifs.push(condition),
            // The ++IF is out of order, but its requisites still matter to the reader.
            None => sysmod.vers.push(Ver { ifs: vec![condition], ..Ver::default() }),
        }
    }

    fn add_hold(&mut self, statement: &Statement) {
        let key = hold_key(statement);
        // A SYSMOD carries the holds of those that it supersedes, under their ids.
        let is_carried = self.is_in_sysmod
            && (self.sysmods.last().is_some_and(|sysmod| sysmod.id == key.sysmod)
                || self.pooled_ids.contains(&("SUP", key.sysmod.clone())));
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
        let carrier = is_carried.then(|| self.sysmods.len() - 1);
        self.holds.push(FoundHold { hold, carrier });
    }

    fn add_release(&mut self, statement: &Statement) {
        let key = hold_key(statement);
        let mut effect = ReleaseEffect::NoHold;
        for index in self.releasable.remove(&key).unwrap_or_default() {
            self.holds[index].hold.released = true;
            effect = ReleaseEffect::Released;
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
        message!(McsUnknown, "this text is not an operand of {}, so it is not listed", hold.title())
    };
    Some(finding.at(hold.operands[stray].place(file)))
}

//! What the user asks for, and what that means for the function at hand.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::dataset::{DataSetName, Pattern, Reference};
use crate::diagnostic::{Failure, Problems, Result, bail, failure};
use crate::format::mcs::{Characters, ID_LENGTH};
use crate::ops::bases::Bases;
use crate::ops::zip;
use crate::smpe::service::{Choice, Choices, History, Levels, ServiceType, Takeover};
use crate::smpe::sysmods::{ElementKey, Sysmod};
use crate::wording::{did_you_mean, listing};

const LONGEST_REASON: usize = 7;

pub struct Request {
    pub id: SysmodId,
    pub kind: ServiceType,
    pub bases: Vec<PathBuf>,
    /// Needed only if the store has several functions.
    pub fmid: Option<SysmodId>,
    pub description: Option<String>,
    pub fixes: Vec<SysmodId>,
    pub supersedes: Vec<SysmodId>,
    pub requires: Vec<SysmodId>,
    pub holds: Vec<HoldFile>,
    pub replace: Vec<ElementPattern>,
    pub leave: Vec<ElementPattern>,
    pub package: zip::Request,
}

/// The id of a SYSMOD, in upper case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SysmodId(String);

/// The reason for a hold, and the file that has its instructions.
#[derive(Clone, Debug)]
pub struct HoldFile {
    pub reason: String,
    pub path: PathBuf,
}

/// `NAME` or `TYPE(NAME)`, in which `*` stands for any characters.
#[derive(Clone, Debug)]
pub struct ElementPattern {
    text: String,
    kind: Option<Pattern>,
    name: Pattern,
}

impl SysmodId {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The id of a new SYSMOD is also a qualifier in the names of its data sets.
    pub fn for_new_sysmod(text: &str) -> Result<Self> {
        let id: Self = text.parse()?;
        if id.0.parse::<DataSetName>().is_err() {
            return Err(Failure::usage("a new id starts with a letter, as UQ00001 does"));
        }
        Ok(id)
    }
}

impl FromStr for SysmodId {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let id = text.to_ascii_uppercase();
        if id.len() != ID_LENGTH || !Characters::Name.allow_all(&id) {
            let rule = format!("a SYSMOD's id has {ID_LENGTH} letters and digits, as UQ00001 does");
            return Err(Failure::usage(rule));
        }
        Ok(Self(id))
    }
}

impl fmt::Display for SysmodId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl FromStr for HoldFile {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let Some((reason, path)) = text.split_once('=').filter(|(_, path)| !path.is_empty()) else {
            return Err(Failure::usage("expected REASON=FILE, as in ACTION=steps.txt"));
        };
        let reason = reason.to_ascii_uppercase();
        if !(1..=LONGEST_REASON).contains(&reason.len()) || !Characters::Name.allow_all(&reason) {
            let rule = format!("a reason has 1 to {LONGEST_REASON} letters and digits");
            return Err(Failure::usage(rule));
        }
        Ok(Self { reason, path: path.into() })
    }
}

impl ElementPattern {
    pub fn new(text: &str) -> Self {
        let (kind, name) = match Reference::split(text.trim_start_matches("++")) {
            (kind, Some(name)) => (Some(Pattern::new(kind)), name),
            (name, None) => (None, name),
        };
        Self { text: text.to_owned(), kind, name: Pattern::new(name) }
    }

    fn matches(&self, key: ElementKey) -> bool {
        let name = if key == ElementKey::JCLIN { key.kind } else { key.name };
        self.kind.as_ref().is_none_or(|kind| kind.matches(key.kind)) && self.name.matches(name)
    }
}

impl Request {
    /// The function of the store that the PTF is for.
    pub(super) fn function<'a>(&self, current: &'a [Sysmod], bases: &Bases) -> Result<&'a Sysmod> {
        let functions: Vec<_> = current.iter().filter(|sysmod| sysmod.is_function()).collect();
        let ids = listing(functions.iter().map(|function| &function.id));
        let mut fitting = functions.clone();
        match &self.fmid {
            Some(fmid) => fitting.retain(|function| function.id == fmid.as_str()),
            None if functions.len() > 1 => fitting.retain(|it| bases.function(&it.id).is_some()),
            None => {}
        }
        match (&fitting[..], &self.fmid) {
            ([only], _) => Ok(only),
            _ if functions.is_empty() => {
                Err(failure!(Missing, "the store's MCS has no ++FUNCTION")
                    .hint("give the control file of the whole function, with its SMPPTFIN"))
            }
            ([], Some(fmid)) => bail!(NotFound, "the store has no function {fmid}, only {ids}"),
            _ => Err(failure!(Conflict, "the store has several functions: {ids}")
                .hint("name one with --fmid")),
        }
    }

    /// An APAR that is fixed is superseded, so one that was shipped as a SYSMOD is taken over too.
    pub(super) fn takeover<'a>(&'a self, shipped: &History<'a>) -> Result<Takeover<'a>> {
        let mut problems = Problems::default();
        let fmid = shipped.fmid();
        for id in self.supersedes.iter().filter(|id| shipped.get(id.as_str()).is_none()) {
            let ids = shipped.service.iter().map(|sysmod| &sysmod.id);
            let error =
                failure!(Base, "{id} can't be superseded: it is no service for {fmid} in a base")
                    .maybe_hint(did_you_mean(id.as_str(), ids))
                    .hint("--fixes names an APAR that has no SYSMOD");
            problems.add(error);
        }
        let superseded = self.supersedes.iter().chain(&self.fixes);
        let takeover = Takeover::of(shipped, superseded.clone().map(SysmodId::as_str));
        for id in superseded.chain(&self.requires) {
            if *id == self.id || id.as_str() == fmid {
                problems.add(failure!(Conflict, "{} can't supersede or require {id}", self.id));
            }
        }
        for id in self.requires.iter().filter(|id| takeover.ids.contains(id.as_str())) {
            problems.add(failure!(Conflict, "{id} can't be both required and superseded"));
        }
        problems.finish()?;
        Ok(takeover)
    }

    pub(super) fn choices<'a>(
        &self,
        levels: [&Levels<'a>; 2],
        takeover: &Takeover<'a>,
    ) -> Result<Choices<'a>> {
        let keys = || levels.iter().flat_map(|levels| levels.iter()).map(|(key, _)| key);
        let mut choices = Choices::new();
        let mut problems = Problems::default();
        for (patterns, choice) in [(&self.replace, Choice::Replace), (&self.leave, Choice::Leave)] {
            for pattern in patterns {
                let mut is_used = false;
                for key in keys().filter(|&key| pattern.matches(key)) {
                    is_used = true;
                    if choices.insert(key, choice).is_some_and(|earlier| earlier != choice) {
                        problems.add(failure!(Conflict, "both --replace and --leave name {key}"));
                    }
                }
                if !is_used {
                    let text = &pattern.text;
                    let names = keys().flat_map(|key| [key.name.to_owned(), key.to_string()]);
                    let error = failure!(NotFound, "no element is called `{text}`");
                    problems.add(error.maybe_hint(did_you_mean(text, names)));
                }
            }
        }
        for (key, id) in &takeover.elements {
            if choices.get(key) == Some(&Choice::Leave) {
                problems
                    .add(failure!(Conflict, "{key} can't be left, since {id} is taken over whole"));
            }
        }
        problems.finish()?;
        Ok(choices)
    }
}

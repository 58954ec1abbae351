//! From the evidence of several packages to one finding for each convention.

use std::collections::BTreeSet;

use serde::Serialize;

use super::{Evidence, Observations};
use crate::error::Several;
use crate::package::conventions::{Conventions, Key};
use crate::package::{Error, Result};
use crate::wording::listing;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Same,
    Followed,
    NotFollowable,
    NotShown,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub key: Key,
    pub verdict: Verdict,
    /// What a profile is to say. Where the packages can't be followed, it is the nearest, if any
    /// is.
    pub value: Option<String>,
    pub default: String,
    /// Clauses that say what can't be followed, or what else differs.
    pub remarks: BTreeSet<String>,
}

pub struct PackageEvidence {
    /// What a message calls the package.
    pub name: String,
    pub evidence: Evidence,
}

/// Fails if two packages show different conventions.
pub fn conclude(packages: &[PackageEvidence]) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    let mut errors = Vec::new();
    for &key in Key::ALL {
        match Finding::of(key, packages) {
            Ok(finding) => findings.push(finding),
            Err(error) => errors.push(error),
        }
    }
    Several::check(errors)?;
    withdraw_conflicts(&mut findings)?;
    Ok(findings)
}

/// The values that all the packages so far allow, and the package that last narrowed them.
struct CommonValues<'a> {
    values: Vec<String>,
    package: &'a str,
}

impl Finding {
    fn of(key: Key, packages: &[PackageEvidence]) -> Result<Self> {
        let mut common: Option<CommonValues> = None;
        let mut obstacles = BTreeSet::new();
        let mut remarks = BTreeSet::new();
        for PackageEvidence { name: package, evidence } in packages {
            let Some(observations) = evidence.observations.get(&key) else { continue };
            obstacles.extend(observations.obstacles.iter().cloned());
            remarks.extend(observations.remarks.iter().map(|&remark| remark.to_owned()));
            match observations.common_values() {
                None => {}
                Some(values) if values.is_empty() => {
                    obstacles.insert(observations.describe_mixture());
                }
                Some(values) => {
                    let own = CommonValues { values, package };
                    common = Some(match common {
                        Some(earlier) => earlier.narrow(own, key)?,
                        None => own,
                    });
                }
            }
        }

        let default = Conventions::default().get(key);
        let value = common.map(|CommonValues { mut values, .. }| {
            if values.contains(&default) { default.clone() } else { values.swap_remove(0) }
        });
        let verdict = match &value {
            _ if !obstacles.is_empty() => Verdict::NotFollowable,
            None => Verdict::NotShown,
            Some(value) if *value == default => Verdict::Same,
            Some(_) => Verdict::Followed,
        };
        remarks.append(&mut obstacles);
        Ok(Self { key, verdict, value, default, remarks })
    }
}

impl CommonValues<'_> {
    fn narrow(self, other: Self, key: Key) -> Result<Self> {
        let values = intersection(&self.values, &other.values);
        if values.is_empty() {
            let show = |side: Self| format!("{} has `{}`", side.package, side.values[0]);
            return Err(Error::Disagreement { key, first: show(self), second: show(other) });
        }
        let package = if values.len() < self.values.len() { other.package } else { self.package };
        Ok(Self { values, package })
    }
}

impl Observations {
    /// The values that would give all that was seen. `None` if no value was seen.
    fn common_values(&self) -> Option<Vec<String>> {
        self.values.iter().cloned().reduce(|common, next| intersection(&common, &next))
    }

    fn describe_mixture(&self) -> String {
        let forms: BTreeSet<_> = self.values.iter().filter_map(|values| values.first()).collect();
        format!("one package has several forms: {}", listing(forms))
    }
}

fn intersection(first: &[String], second: &[String]) -> Vec<String> {
    first.iter().filter(|value| second.contains(value)).cloned().collect()
}

/// A value may depend on another that could not be followed. A profile must be valid as it is
/// printed, so the table of such a value falls back on its defaults.
fn withdraw_conflicts(findings: &mut [Finding]) -> Result<()> {
    let mut conventions = Conventions::default();
    for Finding { key, value, .. } in &*findings {
        if let Some(value) = value {
            conventions.set(*key, value)?;
        }
    }
    for conflict in conventions.conflicts() {
        for finding in &mut *findings {
            let is_in_table = conflict.keys.iter().any(|key| key.table() == finding.key.table());
            if is_in_table && let Some(value) = finding.value.take_if(|v| *v != finding.default) {
                finding.verdict = Verdict::NotFollowable;
                finding.remarks.insert(format!(
                    "the packages have `{value}`, which does not go with the rest of this table"
                ));
            }
        }
    }
    Ok(())
}

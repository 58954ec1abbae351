//! What packages show of the conventions that they were written in.
//!
//! [`Evidence`] is gathered from a package's index and from each of its items. For a convention it
//! holds the values that would give the same bytes, and any obstacle to writing those bytes at all.
//! [`conclude`] weighs the evidence of all the packages, and gives a [`Finding`] for each
//! convention.
//!
//! Nothing here keeps a name or any content of a package, so all of it may be published.

mod archive;
mod compression;
mod finding;
mod image;
mod index;
mod readme;
mod text_form;
mod unknown_names;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

pub use compression::EncoderTrials;
pub use finding::{Finding, PackageEvidence, Verdict, conclude};
pub use unknown_names::UnknownNames;

use super::conventions::Key;
use super::{Hashing, Item};
use crate::error::ErrorKind;
use crate::input::{OnRead, ReadOptions};
use crate::package::{Error, Result};

#[derive(Default)]
pub struct Evidence {
    observations: BTreeMap<Key, Observations>,
    pub unknown_names: UnknownNames,
    pub encoder: EncoderTrials,
    /// Archives that have the right hash, but can't be read.
    pub unreadable_entries: usize,
}

/// What has been seen of one convention.
#[derive(Default)]
struct Observations {
    /// For each thing that was seen, the values that would give it, the likeliest first.
    values: BTreeSet<Vec<String>>,
    /// What was seen that no value gives.
    obstacles: BTreeSet<String>,
    /// Differences that are no matter of the convention itself.
    remarks: BTreeSet<&'static str>,
}

impl Evidence {
    /// Reads all of the item, and checks its hash.
    pub fn of_item(item: &Item, read_options: &ReadOptions, on_read: OnRead) -> Result<Self> {
        let mut evidence = Self::default();
        let check_hash =
            || item.read_bytes(Hashing::Whole, on_read.clone(), |_| Result::<()>::Ok(()));
        if item.is_archive() {
            return match evidence.add_archive(item, read_options, on_read.clone()) {
                Ok(()) => Ok(evidence),
                Err(error) if item.has_hash() && is_unknown_form(&error) => {
                    check_hash()?;
                    Ok(Self { unreadable_entries: 1, ..Self::default() })
                }
                Err(error) => Err(error),
            };
        }
        check_hash()?;
        if item.is_stylesheet() {
            evidence.add_stylesheet(item)?;
        } else {
            evidence.add_readme(item)?;
        }
        Ok(evidence)
    }

    /// Adds evidence from another part of the same package.
    pub fn merge(&mut self, other: Self) {
        for (key, Observations { values, obstacles, remarks }) in other.observations {
            let observations = self.observations(key);
            observations.values.extend(values);
            observations.obstacles.extend(obstacles);
            observations.remarks.extend(remarks);
        }
        self.unknown_names.merge(&other.unknown_names);
        self.encoder += other.encoder;
        self.unreadable_entries += other.unreadable_entries;
    }

    fn observations(&mut self, key: Key) -> &mut Observations {
        self.observations.entry(key).or_default()
    }

    fn saw(&mut self, key: Key, value: impl Display) {
        self.saw_any_of(key, [value]);
    }

    fn saw_any_of(&mut self, key: Key, values: impl IntoIterator<Item = impl Display>) {
        self.observations(key).values.insert(values.into_iter().map(|v| v.to_string()).collect());
    }

    /// `obstacle` is a clause, such as "the records have sequence numbers".
    fn saw_obstacle(&mut self, key: Key, obstacle: impl Display) {
        self.observations(key).obstacles.insert(obstacle.to_string());
    }

    fn remark(&mut self, key: Key, remark: &'static str) {
        self.observations(key).remarks.insert(remark);
    }
}

/// Whether, in an archive that has the right hash, `error` shows a form that we do not know.
fn is_unknown_form(error: &Error) -> bool {
    error.kind().is_bad_input() && error.kind() != ErrorKind::Limit
}

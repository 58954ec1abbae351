//! The mark on a package that the round-trip job has repacked from another.
//!
//! The job must restore under new names, so the new package has other original names than the old.
//! Its description says which package it was made from, and so that those names are no change.

use crate::format::hash::Hasher;
use crate::package::Package;

/// The description that the job gives to what it repacks from `original`.
pub fn description(original: &Package) -> String {
    // The package hash would not do, since a package may lack one.
    let mut hasher = Hasher::default();
    let entries = original.index.iter().flat_map(|index| &index.entries);
    for hash in entries.filter_map(|entry| entry.stored.hash) {
        hasher.update(hash.to_string().as_bytes());
    }
    format!("Round trip {}", hasher.hash())
}

pub fn is_repacked(package: &Package, original: &Package) -> bool {
    let own = package.index.as_ref().and_then(|index| index.description.as_deref());
    own.is_some_and(|own| own == description(original))
}

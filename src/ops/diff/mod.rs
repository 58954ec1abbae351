//! Comparing two packages by content.
//!
//! A first pass reduces each entry to a `Digest`, which has a hash for every member and file.
//! `pairing` matches the digests of the two packages, and `compare` turns each pair into the
//! [`Change`]s of the [`Report`]. A second pass fetches the text of only what differs, so that
//! memory depends on what changed and not on the size of the packages.

mod compare;
mod digest;
mod pairing;
mod report;
mod unified;

use std::path::Path;

use self::compare::Comparison;
use self::digest::Digest;
use self::pairing::{Pair, pair_after_round_trip, pair_up, pair_with_data_set};
pub use self::report::{Change, Report};
use super::{Context, round_trip};
use crate::diagnostic::{Failure, Locate, Problems, Reporter, Result, failure, message};
use crate::input::ReadOptions;
use crate::package::{Item, Package};

pub fn diff(context: &Context, old_path: &Path, new_path: &Path) -> Result<Report> {
    let (old, _old_lock) = context.open_readable(old_path)?;
    let (new, _new_lock) = context.open_readable(new_path)?;
    let old_items = old.items()?;
    let new_items = new.items()?;
    context.observer.begin("comparing", old_items.iter().chain(&new_items).map(Item::size).sum());
    let old_digests = digest_all(context, &old, &old_items).in_file(old_path)?;
    let new_digests = digest_all(context, &new, &new_items).in_file(new_path)?;

    let mut comparison = Comparison::new(context);
    let pairs: Vec<Pair> = if old.bare_format.is_some() {
        pair_with_data_set(old_digests, new_digests)
            .ok_or_else(|| no_partner(old_path, new_path))?
    } else if new.bare_format.is_some() {
        pair_with_data_set(old_digests, new_digests)
            .ok_or_else(|| no_partner(new_path, old_path))?
    } else if round_trip::is_repacked(&new, &old) || round_trip::is_repacked(&old, &new) {
        context.note(message!(
            NoEffect,
            "one package is the other after a round trip, so the original names and \
             the packages' own descriptions are not compared"
        ));
        comparison.ignore_original_names();
        pair_after_round_trip(old_digests, new_digests)
    } else {
        comparison.add_packages(&old, &new);
        pair_up(old_digests, new_digests)
    };
    for pair in pairs {
        comparison.add_pair(&pair)?;
    }
    Ok(comparison.finish())
}

fn digest_all<'a>(
    context: &Context,
    package: &Package,
    items: &'a [Item],
) -> Result<Vec<Digest<'a>>> {
    package.check_hash()?;
    let read_options = context.read_options();
    Problems::gather(context.threads.share(items, Item::is_large, |item, threads| {
        Digest::of(context, item, &ReadOptions { threads, ..read_options.clone() })
    }))
}

/// `bare` is an XMIT file or an unload.
fn no_partner(bare: &Path, package: &Path) -> Failure {
    failure!(
        NotFound,
        "no data set of {} has the name of the data set in {}",
        package.display(),
        bare.display()
    )
    .hint("give one of the package's archives in place of the package")
}

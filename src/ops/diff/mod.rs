//! Comparing two packages by content.
//!
//! Each entry gets a `Digest`, and `pairing` matches the digests of the two packages. Two archives
//! that have the same hash are only checked. Any other is decoded, which gives its digest a hash
//! for every member and file. `compare` turns each pair into the [`Change`]s of the [`Report`], and
//! fetches the text of only what differs. So memory depends on what changed, and not on the size of
//! the packages.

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
    let mut pairs: Vec<Pair> = if old.bare_format.is_some() {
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
    read_side(context, &mut pairs, |pair| pair.old.as_mut()).in_file(old_path)?;
    read_side(context, &mut pairs, |pair| pair.new.as_mut()).in_file(new_path)?;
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
    Problems::gather(context.threads.map(items, |item| Digest::of(item, &read_options)))
}

/// Reads the entries of one package, which `side` picks from the pairs.
fn read_side<'a>(
    context: &Context,
    pairs: &mut [Pair<'a>],
    side: for<'p> fn(&'p mut Pair<'a>) -> Option<&'p mut Digest<'a>>,
) -> Result<()> {
    let (mut alike, mut others) = (Vec::new(), Vec::new());
    for pair in pairs {
        let group = if pair.has_equal_hashes() { &mut alike } else { &mut others };
        group.extend(side(pair));
    }
    let mut problems = Problems::default();
    for checked in context.threads.map(&alike, |digest| digest.item.check(context.on_read())) {
        problems.check(checked);
    }
    let read_options = context.read_options();
    let work = |digest: &&mut Digest| digest.item.work();
    let all_parts = context.threads.share(&others, work, |digest, threads| {
        digest.read_parts(context, &ReadOptions { threads, ..read_options.clone() })
    });
    for (digest, parts) in others.into_iter().zip(all_parts) {
        digest.parts = problems.check(parts).unwrap_or_default();
    }
    problems.finish()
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

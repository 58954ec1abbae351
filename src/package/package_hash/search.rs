//! Finding the range of an index that has a hash.

use std::collections::HashSet;

use super::conversion::Converted;
use super::outline::FileEnd;
use super::{Boundary, Conversion, HashRange, IndexText};
use crate::format::cards::Position;
use crate::format::hash::{Hash, Hasher};

/// Which ranges count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// Only those that vouch for every entry.
    AllEntries,
    Any,
}

/// What a search may combine, the likeliest first.
struct Candidates {
    starts: Vec<(Boundary, Position)>,
    ends: Vec<(Boundary, Position)>,
    conversions: Vec<Conversion>,
}

/// A range that has the hash, and its bytes.
struct Match {
    range: HashRange,
    bytes: Vec<u8>,
}

impl IndexText {
    /// The likeliest range that has `hash` and covers every entry.
    pub fn find_range(&self, hash: Hash) -> Option<HashRange> {
        Some(self.first_match(hash, &self.candidates(Coverage::AllEntries))?.range)
    }

    /// Every description of the range that has `hash`. Other indexes may tell them apart.
    pub fn find_ranges(&self, hash: Hash, coverage: Coverage) -> Vec<HashRange> {
        let candidates = self.candidates(coverage);
        let Some(found) = self.first_match(hash, &candidates) else { return Vec::new() };
        let mut ranges = Vec::new();
        for &conversion in &candidates.conversions {
            let Ok(converted) = Converted::new(&self.file, conversion) else { continue };
            let ends = offsets(&converted, &candidates.ends);
            for (start, from) in offsets(&converted, &candidates.starts) {
                for &(end, to) in &ends {
                    if converted.bytes.get(from..to) == Some(&found.bytes[..]) {
                        ranges.push(HashRange {
                            start: start.clone(),
                            end: end.clone(),
                            conversion,
                        });
                    }
                }
            }
        }
        ranges
    }

    fn candidates(&self, coverage: Coverage) -> Candidates {
        let mut starts = self.outline.boundaries(FileEnd::Start, self.file.count());
        let mut ends = self.outline.boundaries(FileEnd::End, self.file.count());
        let mut conversions = Conversion::all();
        if coverage == Coverage::AllEntries {
            starts.retain(|&(_, position)| self.outline.may_start_at(position));
            ends.retain(|&(_, position)| self.outline.may_end_at(position));
            conversions.retain(|each| each.keeps_all_columns() || !self.outline.has_long_lines);
        }
        Candidates { starts, ends, conversions }
    }

    fn first_match(&self, hash: Hash, candidates: &Candidates) -> Option<Match> {
        // Many conversions give the same bytes, and many boundaries are the same point.
        let mut searched = HashSet::new();
        for &conversion in &candidates.conversions {
            let Ok(converted) = Converted::new(&self.file, conversion) else { continue };
            let whole = Hash::of(&converted.bytes);
            let mut ends = offsets(&converted, &candidates.ends);
            // The sort is stable, so the plainest name for a point stays its first.
            ends.sort_by_key(|&(_, to)| to);
            for (start, from) in offsets(&converted, &candidates.starts) {
                if !searched.insert((whole, from)) {
                    continue;
                }
                if let Some((end, to)) = matching_end(&converted.bytes, from, &ends, hash) {
                    let range = HashRange { start: start.clone(), end: end.clone(), conversion };
                    return Some(Match { range, bytes: converted.bytes[from..to].to_vec() });
                }
            }
        }
        None
    }
}

fn offsets<'b>(
    converted: &Converted,
    boundaries: &'b [(Boundary, Position)],
) -> Vec<(&'b Boundary, usize)> {
    boundaries.iter().map(|(boundary, position)| (boundary, converted.offset(*position))).collect()
}

/// The first of `ends`, which ascend, up to which the bytes from `from` have `hash`.
fn matching_end<'b>(
    bytes: &[u8],
    from: usize,
    ends: &[(&'b Boundary, usize)],
    hash: Hash,
) -> Option<(&'b Boundary, usize)> {
    let mut hasher = Hasher::default();
    let mut hashed_to = from;
    for &(end, to) in ends {
        if to <= hashed_to {
            continue;
        }
        hasher.update(&bytes[hashed_to..to]);
        hashed_to = to;
        if hasher.hash() == hash {
            return Some((end, to));
        }
    }
    None
}

//! Finding which entry of the new package stands for which entry of the old.

use std::collections::{HashMap, VecDeque};

use super::digest::{ARCHID, Digest, ORIGINAL_NAME};

/// An entry that was added has no `old`, and one that was removed has no `new`.
pub struct Pair<'a> {
    pub old: Option<Digest<'a>>,
    pub new: Option<Digest<'a>>,
}

impl Pair<'_> {
    /// Whether the index of each records the same hash for it.
    pub fn has_equal_hashes(&self) -> bool {
        let hash = |digest: &Option<Digest>| digest.as_ref()?.item.entry.stored.hash;
        hash(&self.old).is_some() && hash(&self.old) == hash(&self.new)
    }
}

/// Matches entries by archid, and the rest by original name. The names of archives would not do,
/// since they hold numbers and times.
pub fn pair_up<'a>(old: Vec<Digest<'a>>, new: Vec<Digest<'a>>) -> Vec<Pair<'a>> {
    pair_by(old, new, |digest| digest.facts.get(ORIGINAL_NAME))
}

/// Matches entries by archid, and those that have none by their order, which a round trip keeps.
pub fn pair_after_round_trip<'a>(old: Vec<Digest<'a>>, new: Vec<Digest<'a>>) -> Vec<Pair<'a>> {
    pair_by(old, new, |digest| digest.facts.get(ARCHID).is_none().then_some(""))
}

/// What two entries must agree on to be a pair. An entry may lack it.
type Identity = for<'d> fn(&'d Digest) -> Option<&'d str>;

/// Matches entries by archid, and the rest by `fallback`.
fn pair_by<'a>(old: Vec<Digest<'a>>, new: Vec<Digest<'a>>, fallback: Identity) -> Vec<Pair<'a>> {
    let mut pairs: Vec<_> = old.into_iter().map(|old| Pair { old: Some(old), new: None }).collect();
    let mut unmatched: Vec<_> = new.into_iter().map(Some).collect();
    match_by(|digest| digest.facts.get(ARCHID), &mut pairs, &mut unmatched);
    match_by(fallback, &mut pairs, &mut unmatched);
    for new in unmatched.into_iter().flatten() {
        pairs.push(Pair { old: None, new: Some(new) });
    }
    pairs
}

/// Gives each pair that lacks a new entry the first of `unmatched` that has its identity.
fn match_by<'a>(identity: Identity, pairs: &mut [Pair<'a>], unmatched: &mut [Option<Digest<'a>>]) {
    let mut positions: HashMap<String, VecDeque<usize>> = HashMap::new();
    for (position, new) in unmatched.iter().enumerate() {
        if let Some(new) = new
            && let Some(value) = identity(new)
        {
            positions.entry(value.to_owned()).or_default().push_back(position);
        }
    }
    for pair in pairs {
        if let Pair { old: Some(old), new: None } = pair
            && let Some(value) = identity(old)
            && let Some(position) = positions.get_mut(value).and_then(VecDeque::pop_front)
        {
            pair.new = unmatched[position].take();
        }
    }
}

/// Like [`pair_up`], where one side is an XMIT file or an unload. Such a file stands for one data
/// set, and says nothing of a package's others. `None` if that data set has no partner.
pub fn pair_with_data_set<'a>(
    mut old: Vec<Digest<'a>>,
    mut new: Vec<Digest<'a>>,
) -> Option<Vec<Pair<'a>>> {
    if old.len() == 1 && new.len() == 1 {
        return Some(vec![Pair { old: old.pop(), new: new.pop() }]);
    }
    let mut pairs = pair_up(old, new);
    pairs.retain(|pair| pair.old.is_some() && pair.new.is_some());
    if pairs.is_empty() { None } else { Some(pairs) }
}

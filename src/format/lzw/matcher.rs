//! Greedy LZW matching: bytes in, codes out. Nearly all the time of packing is spent here.

use super::{CLEAR, Dialect, MAX_WIDTH};

/// z/OS clears the dictionary, in place of adding an entry, when this code is the next free one.
const CLEAR_AT: usize = 61_440;
const FIRST_ENTRY: usize = Dialect::OURS.first_entry();

/// The table stays under an eighth full, so a probe seldom meets another string's slot.
const SLOT_BITS: u32 = 19;
const SLOTS: usize = 1 << SLOT_BITS;
/// An odd multiple of 256: probing keeps the low byte of the slot, and visits all that have it.
const PROBE_STEP: usize = 256 * 37;
/// A probe that gets this far has visited every slot with its low byte.
const PROBE_END: usize = SLOTS + PROBE_STEP * SLOTS / 256;
const WORD_BITS: usize = u64::BITS as usize;
const ALL_CODES: usize = 1 << MAX_WIDTH;

/// The dictionary, as a hash table from a string and its next byte to a code.
///
/// A slot is chosen by a hash of the string's *bytes*, not of its code. The next address is
/// therefore known before the last lookup returns, and the processor overlaps the lookups.
pub struct Matcher {
    /// A bit for each slot in use. Every string ends at a free slot, which nothing has touched and
    /// no cache holds. The bit shows that the slot is free without a wait for memory.
    used: Box<[u64; SLOTS / WORD_BITS]>,
    slots: Box<[PrefixAndCode; SLOTS]>,
    codes: Box<[u16; ALL_CODES]>,
    /// `None` between stretches.
    progress: Option<Progress>,
}

/// How far a stretch has got.
#[derive(Clone, Copy)]
struct Progress {
    /// The code and the hash of the string that has matched so far.
    prefix: u16,
    hash: u32,
    next_entry: u16,
}

/// An entry of the dictionary. The prefix is enough to recognize it: for one prefix, the next byte
/// decides the low byte of the slot's index, so entries with the same prefix never share a probe.
///
/// It is an array because a vector of zeroed arrays is allocated without being written.
type PrefixAndCode = [u16; 2];

fn zeroed<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().unwrap_or_else(|_| unreachable!("the vector has N items"))
}

/// The hash of a string with `byte` appended.
fn extend_hash(hash: u32, byte: u8) -> u32 {
    const GOLDEN_RATIO: u32 = 0x9E37_79B1;
    hash.wrapping_add(u32::from(byte) + 1).wrapping_mul(GOLDEN_RATIO)
}

impl Matcher {
    pub fn new() -> Self {
        Self { used: zeroed(), slots: zeroed(), codes: zeroed(), progress: None }
    }

    /// Matches the front of `input`, and takes that off. If any is left, the dictionary is full and
    /// the stretch must end.
    pub fn feed(&mut self, input: &mut &[u8]) {
        if self.progress.is_none()
            && let Some(&first) = input.split_off_first()
        {
            self.used.fill(0);
            let hash = extend_hash(0, first);
            self.progress =
                Some(Progress { prefix: first.into(), hash, next_entry: FIRST_ENTRY as u16 });
        }
        let Some(progress) = self.progress else { return };
        let Self { used, slots, codes, .. } = self;
        self.progress = Some(match_codes(used, slots, codes, progress, input));
    }

    /// The codes of the stretch, with a CLEAR after them.
    pub fn end_stretch(&mut self) -> &[u16] {
        let Some(Progress { prefix, next_entry, .. }) = self.progress.take() else { return &[] };
        let last = usize::from(next_entry);
        self.codes[last] = prefix;
        self.codes[last + 1] = CLEAR;
        &self.codes[FIRST_ENTRY..=last + 1]
    }

    /// The codes of the stream's last stretch, which no CLEAR follows.
    pub fn end_stream(&mut self) -> &[u16] {
        self.end_stretch().strip_suffix(&[CLEAR]).unwrap_or_default()
    }
}

/// Stores each code at the index of the entry that it is the prefix of. As a function of its own,
/// it keeps all its state in registers.
#[inline(never)]
fn match_codes(
    used: &mut [u64; SLOTS / WORD_BITS],
    slots: &mut [PrefixAndCode; SLOTS],
    codes: &mut [u16; ALL_CODES],
    progress: Progress,
    input: &mut &[u8],
) -> Progress {
    let Progress { mut prefix, mut hash, mut next_entry } = progress;
    // A shrinking slice in its place takes one register too many, which costs up to a tenth.
    let mut matched = 0;
    'bytes: while let Some(byte) = input.get(matched) {
        let mut index = (hash >> (u32::BITS - SLOT_BITS)) as usize ^ usize::from(*byte);
        (prefix, hash) = loop {
            let slot = index % SLOTS;
            if used[slot / WORD_BITS] >> (slot % WORD_BITS) & 1 == 0 {
                // The longer string is new: it becomes an entry, and `byte` starts the next string.
                if usize::from(next_entry) == CLEAR_AT {
                    break 'bytes;
                }
                used[slot / WORD_BITS] |= 1 << (slot % WORD_BITS);
                slots[slot] = [prefix, next_entry];
                codes[usize::from(next_entry)] = prefix;
                next_entry += 1;
                break (u16::from(*byte), extend_hash(0, *byte));
            }
            let [slot_prefix, code] = slots[slot];
            if slot_prefix == prefix {
                break (code, extend_hash(hash, *byte));
            }
            index += PROBE_STEP;
            // Input made to collide can use up all the slots with one low byte. The format allows
            // a CLEAR anywhere, so the stretch then simply ends.
            if index >= PROBE_END {
                break 'bytes;
            }
        };
        matched += 1;
    }
    *input = &input[matched..];
    Progress { prefix, hash, next_entry }
}

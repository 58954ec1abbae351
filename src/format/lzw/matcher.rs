//! Greedy LZW matching: bytes in, codes out. Nearly all the time of packing is spent here.

use super::Dialect;

/// z/OS clears the dictionary, in place of adding an entry, when this code is the next free one.
const CLEAR_AT: usize = 61_440;
const FIRST_ENTRY: usize = Dialect::OURS.first_entry();
const STRETCH_CODES: usize = CLEAR_AT - FIRST_ENTRY + 1;

/// The table stays under a quarter full, so a probe seldom meets another string's slot.
const SLOT_BITS: u32 = 18;
const SLOTS: usize = 1 << SLOT_BITS;
/// An odd multiple of 256: probing keeps the low byte of the slot, and reaches a free one.
const PROBE_STEP: usize = 256 * 37;

/// The dictionary, as a hash table from a string and its next byte to a code.
///
/// A slot is chosen by a hash of the string's *bytes*, not of its code. The next address is
/// therefore known before the last lookup returns, and the processor overlaps the lookups.
///
/// A slot holds the prefix's code plus one in its high half and the entry's code in its low half;
/// zero is free. The next byte needs no room: for one prefix, it alone decides the slot's low byte.
pub struct Matcher {
    slots: Box<[u32; SLOTS]>,
    codes: Vec<u16>,
}

impl Matcher {
    pub fn new() -> Self {
        let slots = vec![0; SLOTS].try_into().expect("the vector has the array's length");
        Self { slots, codes: Vec::with_capacity(STRETCH_CODES + 1) }
    }

    /// Matches the front of `input` until the dictionary is full, and returns the codes.
    pub fn next_stretch(&mut self, input: &mut &[u8]) -> &mut Vec<u16> {
        if !self.codes.is_empty() {
            self.slots.fill(0);
        }
        self.codes.resize(STRETCH_CODES, 0);
        let (consumed, count) = match_codes(&mut self.slots, input, &mut self.codes);
        self.codes.truncate(count);
        *input = &input[consumed..];
        &mut self.codes
    }
}

fn extend(hash: u32, byte: u8) -> u32 {
    const GOLDEN_RATIO: u32 = 0x9E37_79B1;
    hash.wrapping_add(u32::from(byte) + 1).wrapping_mul(GOLDEN_RATIO)
}

/// Returns how many bytes were consumed and how many codes were written.
fn match_codes(slots: &mut [u32; SLOTS], input: &[u8], codes: &mut [u16]) -> (usize, usize) {
    let Some(&first) = input.first() else { return (0, 0) };
    let (mut prefix, mut hash) = (u16::from(first), extend(0, first));
    let mut count = 0;
    for (position, &byte) in input.iter().enumerate().skip(1) {
        let tag = u32::from(prefix) + 1;
        let mut index = (hash >> (u32::BITS - SLOT_BITS)) as usize ^ usize::from(byte);
        loop {
            let slot = &mut slots[index % SLOTS];
            if *slot >> 16 == tag {
                (prefix, hash) = (*slot as u16, extend(hash, byte));
                break;
            }
            if *slot == 0 {
                *slot = tag << 16 | (FIRST_ENTRY + count) as u32;
                codes[count] = prefix;
                count += 1;
                if count == codes.len() {
                    return (position, count);
                }
                (prefix, hash) = (byte.into(), extend(0, byte));
                break;
            }
            index += PROBE_STEP;
            // Input made to collide can use up all the slots with one low byte. The format allows
            // a CLEAR anywhere, so the stretch simply ends.
            if index >= SLOTS + PROBE_STEP * SLOTS / 256 {
                codes[count] = prefix;
                return (position, count + 1);
            }
        }
    }
    codes[count] = prefix;
    (input.len(), count + 1)
}

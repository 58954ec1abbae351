//! Plain ASCII lines to fixed records and back, many at a time.
//!
//! Lines differ in length, and a processor can't predict a loop or a copy that follows that length.
//! So each step here does the same work for every line, and the next line overwrites the excess.

use std::ops::Range;

use crate::dataset::CodePage;
use crate::dataset::codepage::{BLANK, NEWLINE, trim_blanks};
use crate::format::cards::CARD;

const WORD: usize = size_of::<u64>();
/// The bytes that are searched at once, with a bit for each.
const GROUP: usize = u64::BITS as usize;

const fn in_each_byte(byte: u8) -> u64 {
    u64::from_le_bytes([byte; WORD])
}

/// Replaces `spans` with where the first lines of `text` lie, without their ends, and says where
/// the rest starts. It stops at or before any line that is not ASCII or is longer than `longest`.
pub fn find_plain_lines(text: &[u8], longest: usize, spans: &mut Vec<Range<usize>>) -> usize {
    spans.clear();
    let (groups, tail) = text.as_chunks::<GROUP>();
    let mut last_group = [0; GROUP];
    last_group[..tail.len()].copy_from_slice(tail);
    let mut start = 0;
    for (index, group) in groups.iter().chain([&last_group]).enumerate() {
        let Some(mut feeds) = line_feeds(group) else { break };
        while feeds != 0 {
            let feed = index * GROUP + feeds.trailing_zeros() as usize;
            let mut end = feed;
            while end > start && text[end - 1] == b'\r' {
                end -= 1;
            }
            if end - start > longest {
                return start;
            }
            spans.push(start..end);
            start = feed + 1;
            feeds &= feeds - 1;
        }
    }
    start
}

/// A bit for each line feed in the group, the first byte's lowest. `None` unless it is all ASCII.
#[inline]
fn line_feeds(group: &[u8; GROUP]) -> Option<u64> {
    /// Multiplying by this moves the low bit of each byte into the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let (mut feeds, mut all_bits) = (0, 0);
    for (index, word) in group.as_chunks::<WORD>().0.iter().enumerate() {
        let word = u64::from_le_bytes(*word);
        all_bits |= word;
        // Adding X'7F' sets the high bit of any ASCII byte but zero.
        let others = (word ^ in_each_byte(b'\n')).wrapping_add(in_each_byte(0x7F));
        let marks = !others >> 7 & in_each_byte(1);
        feeds |= marks.wrapping_mul(GATHER) >> (u64::BITS - u8::BITS) << (index * WORD);
    }
    (all_bits & in_each_byte(0x80) == 0).then_some(feeds)
}

/// Writes a record for each of `spans` to `records`. Both it and `ebcdic` must have room for one
/// record more.
pub fn pad_lines(ebcdic: &[u8], spans: &[Range<usize>], lrecl: usize, records: &mut [u8]) {
    #[inline(always)]
    fn pad(ebcdic: &[u8], spans: &[Range<usize>], lrecl: usize, records: &mut [u8]) {
        for (index, span) in spans.iter().enumerate() {
            let record = &mut records[index * lrecl..];
            record[..lrecl].copy_from_slice(&ebcdic[span.start..][..lrecl]);
            record[span.len()..][..lrecl].fill(BLANK);
        }
    }
    // With a constant length, the copies need no call.
    match lrecl {
        CARD => pad(ebcdic, spans, CARD, records),
        _ => pad(ebcdic, spans, lrecl, records),
    }
}

/// Appends a line for each record and returns true, if all of them are plain ASCII.
pub fn append_plain_lines(
    records: &[u8],
    lrecl: usize,
    codepage: CodePage,
    text: &mut Vec<u8>,
) -> bool {
    if memchr::memchr(NEWLINE, records).is_some() {
        return false;
    }
    let start = text.len();
    text.resize(start + records.len() + records.len() / lrecl, 0);
    let lines = &mut text[start..];
    let length = match lrecl {
        CARD => join(records, CARD, card_length, lines),
        _ => join(records, lrecl, |record| trim_blanks(record).len(), lines),
    };
    let is_plain = codepage.decode_plain_lines(&mut lines[..length]);
    text.truncate(if is_plain { start + length } else { start });
    is_plain
}

/// Writes the records to `lines`, each with a newline in place of its trailing blanks, and gives
/// their length.
#[inline(always)]
fn join(records: &[u8], lrecl: usize, length_of: fn(&[u8]) -> usize, lines: &mut [u8]) -> usize {
    let mut end = 0;
    for record in records.chunks_exact(lrecl) {
        lines[end..][..lrecl].copy_from_slice(record);
        end += length_of(record);
        lines[end] = NEWLINE;
        end += 1;
    }
    end
}

/// The length of a card less its trailing blanks, found without a branch.
#[inline(always)]
fn card_length(card: &[u8]) -> usize {
    let (words, _) = card.as_chunks::<WORD>();
    let differing = |index: usize| u64::from_le_bytes(words[index]) ^ in_each_byte(BLANK);
    let mut last = 0;
    for index in 1..CARD / WORD {
        last = std::hint::select_unpredictable(differing(index) != 0, index, last);
    }
    (last + 1) * WORD - (differing(last).leading_zeros() / u8::BITS) as usize
}

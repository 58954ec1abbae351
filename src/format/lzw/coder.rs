//! Bytes in, packed codes out, one stretch after another.

use std::cell::Cell;

use super::matcher::Matcher;
use super::{CLEAR, LITERAL_STRETCH, bits};

/// The bytes that are judged at a time, to tell compressed data from other.
const SAMPLE: usize = 4 * LITERAL_STRETCH;
/// So many different values in a sample leave LZW nothing to gain. Random bytes have about 251.
const NOISY_VALUES: usize = 160;
/// The samples at the start of a chunk that always go to the matcher. libarchive misreads a stream
/// whose first CLEAR is a code of nine bits.
const LEADING_SAMPLES: usize = 16;

thread_local! {
    /// Faulting in a fresh table takes longer than compressing a small archive does.
    static SPARE: Cell<Option<Matcher>> = const { Cell::new(None) };
}

/// Each method appends the codes of the stretches that it ends to `output`.
pub struct Coder {
    /// `None` between stretches.
    matcher: Option<Matcher>,
}

impl Coder {
    pub fn new() -> Self {
        Self { matcher: None }
    }

    /// Unless `input` is empty, a stretch is open afterwards.
    pub fn add(&mut self, mut input: &[u8], output: &mut Vec<u8>) {
        let matcher = self.matcher.get_or_insert_with(|| SPARE.take().unwrap_or_else(Matcher::new));
        matcher.feed(&mut input);
        while !input.is_empty() {
            bits::pack(matcher.end_stretch(), output);
            matcher.feed(&mut input);
        }
    }

    /// Like [`Self::add`], but what looks compressed goes out as literals, with a CLEAR each time
    /// that the codes would grow past nine bits.
    pub fn add_mixed(&mut self, input: &[u8], output: &mut Vec<u8>) {
        let last = input.len().saturating_sub(1) / SAMPLE;
        for (index, sample) in input.chunks(SAMPLE).enumerate() {
            if !(LEADING_SAMPLES..last).contains(&index) || !is_noisy(sample) {
                self.add(sample, output);
                continue;
            }
            self.clear(output);
            let mut codes = [CLEAR; LITERAL_STRETCH + 1];
            for literals in sample.as_chunks::<LITERAL_STRETCH>().0 {
                for (code, &byte) in codes.iter_mut().zip(literals) {
                    *code = byte.into();
                }
                bits::pack(&codes, output);
            }
        }
    }

    /// Ends any open stretch with a CLEAR.
    pub fn clear(&mut self, output: &mut Vec<u8>) {
        self.end(Matcher::end_stretch, output);
    }

    pub fn end_stream(&mut self, output: &mut Vec<u8>) {
        self.end(Matcher::end_stream, output);
    }

    fn end(&mut self, last_codes: fn(&mut Matcher) -> &[u16], output: &mut Vec<u8>) {
        if let Some(mut matcher) = self.matcher.take() {
            bits::pack(last_codes(&mut matcher), output);
            SPARE.set(Some(matcher));
        }
    }
}

fn is_noisy(sample: &[u8]) -> bool {
    let mut is_present = [false; 1 << u8::BITS];
    for &byte in sample {
        is_present[usize::from(byte)] = true;
    }
    is_present.iter().filter(|&&is_present| is_present).count() >= NOISY_VALUES
}

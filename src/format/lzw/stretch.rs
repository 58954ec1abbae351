//! LZW expansion: codes in, bytes out. Nearly all the time of restoring is spent here.

use super::{CHUNK, Dialect, LITERALS};
use crate::format::{CompressionError, Error, Result};

/// Output kept for later codes to copy from. Our own stretches always fit. Another encoder's may
/// expand to gigabytes. Their later entries are spelled out from the codes, which is slower.
const WINDOW: usize = CHUNK + LONGEST_STRING;
/// No entry is longer than the dictionary has entries.
const LONGEST_STRING: usize = 1 << 16;
/// Most strings are short, so this many bytes are copied at once whatever their length.
const SHORT_COPY: usize = 16;
/// The literals, the unused place of CLEAR, and padding to a whole copy.
const PREAMBLE: usize = LITERALS + SHORT_COPY;

/// The codes that build one dictionary, and the bytes that they stand for.
///
/// An entry is one code's string plus the first byte of the next code's, and those lie next to
/// each other in the output. So the whole dictionary is a list of where each code's string starts.
#[derive(Default)]
pub struct Stretch {
    pub codes: Vec<u16>,
    /// For each code, where its string starts in `window`. An entry's string ends with the first
    /// byte of the next entry's.
    starts: Vec<u32>,
    /// Each byte value once, so that literals are copied like entries, and then the output.
    window: Vec<u8>,
    first_entry: usize,
    /// How many of `codes` are expanded in the window, and where their bytes end.
    expanded: usize,
    end: usize,
    /// For each code, the first byte of its string. Filled only if the window overflows.
    first_bytes: Vec<u8>,
}

fn undefined_code(code: u16) -> Error {
    Error::from(CompressionError::UndefinedCode { code })
}

impl Stretch {
    /// Expands as many codes as fit the window. A code that is not yet defined ends the stretch
    /// with an error, and the codes before it are still expanded.
    pub fn expand(&mut self, dialect: Dialect) -> Result<()> {
        self.first_entry = dialect.first_entry();
        let measured = self.measure();
        let starts = &self.starts[self.first_entry..];
        self.expanded = starts.partition_point(|&start| start as usize <= WINDOW) - 1;
        self.end = starts[self.expanded] as usize;
        if self.window.len() < self.end + SHORT_COPY {
            self.window.resize(self.end + SHORT_COPY, 0);
            for (literal, byte) in self.window.iter_mut().zip(0..=u8::MAX) {
                *literal = byte;
            }
        }
        self.first_bytes.clear();
        self.copy_strings();
        measured
    }

    /// Works out where every string starts, which needs lengths alone.
    fn measure(&mut self) -> Result<()> {
        self.starts.clear();
        self.starts.extend(0..=LITERALS as u32);
        self.starts.resize(self.first_entry + self.codes.len() + 1, 0);
        let starts = &mut self.starts[..];
        let mut end = PREAMBLE as u32;
        starts[self.first_entry] = end;
        for (entry, &code) in (self.first_entry..).zip(&self.codes) {
            if usize::from(code) >= entry {
                self.codes.truncate(entry - self.first_entry);
                self.starts.truncate(entry + 1);
                return Err(undefined_code(code));
            }
            end += string_length(starts, code.into()) as u32;
            starts[entry + 1] = end;
        }
        Ok(())
    }

    /// Fills the window: each code's string is a copy of earlier bytes.
    fn copy_strings(&mut self) {
        let starts = &self.starts[..];
        let window = &mut self.window[..];
        let spans = starts[self.first_entry..].array_windows();
        for (&code, &[to, end]) in self.codes[..self.expanded].iter().zip(spans) {
            let from = starts[usize::from(code)] as usize;
            let (to, end) = (to as usize, end as usize);
            let length = end - to;
            if length <= SHORT_COPY {
                window.copy_within(from..from + SHORT_COPY, to);
            } else {
                window.copy_within(from..from + length, to);
            }
            // The newest entry ends with its own first byte, which was not there to be copied.
            if from + length > to {
                window[end - 1] = window[to];
            }
        }
    }

    /// The bytes of the codes that fit the window.
    pub fn output(&self) -> &[u8] {
        self.window.get(PREAMBLE..self.end).unwrap_or_default()
    }

    /// The codes that did not fit the window.
    pub fn overflow(&self) -> &[u16] {
        &self.codes[self.expanded..]
    }

    /// Appends the string of any code of this dictionary.
    pub fn spell(&mut self, code: u16, output: &mut Vec<u8>) -> Result<()> {
        let mut code = usize::from(code);
        if code + 1 >= self.first_entry + self.codes.len() {
            return Err(undefined_code(code as u16));
        }
        let start = output.len();
        let length = string_length(&self.starts, code);
        let from = self.starts[code] as usize;
        if from + length <= self.end {
            output.extend_from_slice(&self.window[from..from + length.max(SHORT_COPY)]);
            output.truncate(start + length);
            return Ok(());
        }
        if self.first_bytes.is_empty() {
            self.find_first_bytes();
        }
        // Peel last bytes off until what is left of the string lies in the window.
        output.resize(start + length, 0);
        let mut rest = length;
        while self.starts[code] as usize + rest > self.end {
            rest -= 1;
            output[start + rest] = self.first_bytes[code + 1];
            code = self.codes[code - self.first_entry].into();
        }
        let from = self.starts[code] as usize;
        output[start..start + rest].copy_from_slice(&self.window[from..][..rest]);
        Ok(())
    }

    /// An entry starts with the same byte as its prefix does.
    fn find_first_bytes(&mut self) {
        self.first_bytes.extend((0..self.first_entry).map(|literal| literal as u8));
        for &prefix in &self.codes {
            self.first_bytes.push(self.first_bytes[usize::from(prefix)]);
        }
    }
}

/// Literals and entries come in no order that the processor could predict, so this has no branch.
fn string_length(starts: &[u32], code: usize) -> usize {
    let as_entry = (starts[code + 1] - starts[code]) as usize + 1;
    std::hint::select_unpredictable(code < LITERALS, 1, as_entry)
}

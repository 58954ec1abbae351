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
/// Takes its place where strings are longer, as in records that are padded with blanks.
const LONG_COPY: usize = 32;
/// The mean length of a stretch's strings from which the long copy is the quicker.
const LONG_STRINGS: usize = 7;
/// The codes that are expanded before that mean is looked at again.
const CODES_PER_BATCH: usize = 2048;
/// The literals, the unused place of CLEAR, and padding to a whole copy.
const PREAMBLE: usize = LITERALS + LONG_COPY;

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

#[derive(PartialEq, Eq)]
enum Batch {
    Done,
    /// At a code that is undefined, or whose string the window has no room for.
    Stopped,
}

fn undefined_code(code: u16) -> Error {
    Error::from(CompressionError::UndefinedCode { code })
}

impl Stretch {
    /// Its buffers, with no codes and no output.
    pub fn emptied(mut self) -> Self {
        self.codes.clear();
        Self { expanded: 0, end: 0, ..self }
    }

    /// Expands as many codes as fit the window. A code that is not yet defined ends the stretch
    /// with an error, and the codes before it are still expanded.
    pub fn expand(&mut self, dialect: Dialect) -> Result<()> {
        self.begin(dialect);
        while self.expanded < self.codes.len() {
            let batch = if self.end - PREAMBLE > self.expanded * LONG_STRINGS {
                self.copy_strings::<LONG_COPY>()
            } else {
                self.copy_strings::<SHORT_COPY>()
            };
            if batch == Batch::Stopped {
                let width = (self.end + LONGEST_STRING).min(WINDOW) + LONG_COPY;
                // If room was not what it lacked, the code is undefined or the window is full.
                if self.window.len() >= width {
                    break;
                }
                self.window.resize(width, 0);
            }
        }
        self.measure_overflow()
    }

    fn begin(&mut self, dialect: Dialect) {
        self.first_entry = dialect.first_entry();
        self.expanded = 0;
        self.end = PREAMBLE;
        self.first_bytes.clear();
        if self.window.is_empty() {
            self.window.extend(0..=u8::MAX);
            self.window.resize(PREAMBLE + LONG_COPY, 0);
        }
        self.starts.resize(self.first_entry + self.codes.len() + 1, 0);
        for (start, literal) in self.starts.iter_mut().zip(0..=LITERALS as u32) {
            *start = literal;
        }
        self.starts[self.first_entry] = PREAMBLE as u32;
    }

    /// Expands some more codes, each as a copy of earlier bytes.
    fn copy_strings<const COPY_BYTES: usize>(&mut self) -> Batch {
        let (starts, window) = (&mut self.starts[..], &mut self.window[..]);
        let room = window.len() - LONG_COPY;
        let codes =
            &self.codes[self.expanded..self.codes.len().min(self.expanded + CODES_PER_BATCH)];
        let first = self.first_entry + self.expanded;
        let (mut entry, mut to) = (first, self.end);
        for code in codes.iter().map(|&code| usize::from(code)) {
            if code >= entry {
                break;
            }
            let (from, length) = (starts[code] as usize, string_length(starts, code));
            if to + length > room {
                break;
            }
            if length <= COPY_BYTES {
                window.copy_within(from..from + COPY_BYTES, to);
            } else {
                window.copy_within(from..from + length, to);
            }
            // The newest entry ends with its own first byte, which was not there to be copied.
            if from + length > to {
                window[to + length - 1] = window[to];
            }
            to += length;
            entry += 1;
            starts[entry] = to as u32;
        }
        self.expanded = entry - self.first_entry;
        self.end = to;
        if entry - first == codes.len() { Batch::Done } else { Batch::Stopped }
    }

    /// Works out where the strings past the window would start, which needs lengths alone.
    fn measure_overflow(&mut self) -> Result<()> {
        for index in self.expanded..self.codes.len() {
            let (entry, code) = (self.first_entry + index, self.codes[index]);
            if usize::from(code) >= entry {
                self.codes.truncate(index);
                return Err(undefined_code(code));
            }
            let length = string_length(&self.starts, code.into());
            self.starts[entry + 1] = self.starts[entry] + length as u32;
        }
        Ok(())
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

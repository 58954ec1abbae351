//! Record formats.

use std::fmt;
use std::str::FromStr;

use crate::dataset::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordKind {
    Fixed,
    Variable,
    Undefined,
}

/// What the first byte of each record tells a printer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carriage {
    Asa,
    Machine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordFormat {
    pub kind: RecordKind,
    pub blocked: bool,
    /// The letter S: spanned for V, standard blocks for F.
    pub spanned_or_standard: bool,
    pub carriage: Option<Carriage>,
}

// The bits of the RECFM byte.
const FIXED: u8 = 0x80;
const VARIABLE: u8 = 0x40;
const UNDEFINED: u8 = FIXED | VARIABLE;
const BLOCKED: u8 = 0x10;
const SPANNED: u8 = 0x08;
const ASA: u8 = 0x04;
const MACHINE: u8 = 0x02;

impl RecordFormat {
    pub const U: Self = Self {
        kind: RecordKind::Undefined,
        blocked: false,
        spanned_or_standard: false,
        carriage: None,
    };
    pub const FB: Self = Self { kind: RecordKind::Fixed, blocked: true, ..Self::U };
    pub const VB: Self = Self { kind: RecordKind::Variable, ..Self::FB };
    pub const VBS: Self = Self { spanned_or_standard: true, ..Self::VB };

    pub fn is_spanned(self) -> bool {
        self.spanned_or_standard && self.kind == RecordKind::Variable
    }

    /// Reads the RECFM byte of a control block.
    pub fn from_byte(byte: u8) -> Result<Self> {
        let kind = match byte & UNDEFINED {
            FIXED => RecordKind::Fixed,
            VARIABLE => RecordKind::Variable,
            UNDEFINED => RecordKind::Undefined,
            _ => return Err(Error::RecordFormatByte { byte }),
        };
        let carriage = match byte & (ASA | MACHINE) {
            ASA => Some(Carriage::Asa),
            MACHINE => Some(Carriage::Machine),
            _ => None,
        };
        let has = |bit| byte & bit != 0 && kind != RecordKind::Undefined;
        Ok(Self { kind, blocked: has(BLOCKED), spanned_or_standard: has(SPANNED), carriage })
    }

    pub fn to_byte(self) -> u8 {
        self.letters().fold(0, |byte, (_, bits)| byte | bits)
    }

    /// Each letter of the name, with its bits in the RECFM byte.
    fn letters(self) -> impl Iterator<Item = (char, u8)> {
        let kind = match self.kind {
            RecordKind::Fixed => ('F', FIXED),
            RecordKind::Variable => ('V', VARIABLE),
            RecordKind::Undefined => ('U', UNDEFINED),
        };
        let carriage = self.carriage.map(|carriage| match carriage {
            Carriage::Asa => ('A', ASA),
            Carriage::Machine => ('M', MACHINE),
        });
        let blocked = self.blocked.then_some(('B', BLOCKED));
        let spanned = self.spanned_or_standard.then_some(('S', SPANNED));
        [Some(kind), blocked, spanned, carriage].into_iter().flatten()
    }
}

fn sorted_letters(text: &str) -> Vec<u8> {
    let mut letters = text.trim().to_ascii_uppercase().into_bytes();
    letters.sort_unstable();
    letters
}

impl FromStr for RecordFormat {
    type Err = Error;

    /// Takes the letters in any order and case.
    fn from_str(text: &str) -> Result<Self> {
        let wanted = sorted_letters(text);
        let mut formats = (0..=u8::MAX).rev().filter_map(|byte| Self::from_byte(byte).ok());
        formats
            .find(|format| sorted_letters(&format.to_string()) == wanted)
            .ok_or_else(|| Error::RecordFormat { text: text.to_owned() })
    }
}

impl fmt::Display for RecordFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.letters().map(|(letter, _)| letter).collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letters_and_bits_agree() {
        for (name, byte) in [("F", 0x80), ("FBA", 0x94), ("VBSM", 0x5A), ("U", 0xC0), ("UA", 0xC4)]
        {
            assert_eq!(name.to_lowercase().parse::<RecordFormat>().unwrap().to_byte(), byte);
            assert_eq!(RecordFormat::from_byte(byte).unwrap().to_string(), name);
        }
        for bad in ["", "B", "FV", "FBB", "UB", "FAM", "FX"] {
            assert!(bad.parse::<RecordFormat>().is_err(), "{bad}");
        }
    }
}

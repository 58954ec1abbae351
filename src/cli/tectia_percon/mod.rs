//! The spellings of Tectia and of PERCON.

mod advice;
mod advice_table;
mod file_link;
#[cfg(test)]
mod tests;

pub use advice::Advice;
pub use file_link::FileLink;

use crate::workstation::transfer::*;

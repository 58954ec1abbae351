//! The spellings of two other products: Tectia's transfer parameters, and PERCON's file attributes.
//!
//! Both become settings of a [`Transfer`](crate::workstation::transfer::Transfer), along with any
//! hint that has to use their words, so no other module knows of either product. [`Advice`] gives
//! its transfer at once. What a [`FileLink`] means depends on the data set that is written, so it
//! goes into the transfer as deferred settings.

mod percon;
mod tectia;
#[cfg(test)]
mod tests;

pub use percon::FileLink;
pub use tectia::Advice;

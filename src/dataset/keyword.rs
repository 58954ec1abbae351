//! Values that are one word of a fixed set, or a bounded number.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::dataset::{Error, Result};

/// An enum whose values are spelled as words, in any case.
pub trait Keyword: Copy + PartialEq + 'static {
    /// Every spelling. A value's first one is the one that we write.
    const WORDS: &'static [(&'static str, Self)];

    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(_, value)| *value == self).map_or("", |(word, _)| word)
    }

    /// Every value, once.
    fn all() -> impl Iterator<Item = Self> {
        let first_spellings = Self::WORDS.iter().filter(|(word, value)| *word == value.word());
        first_spellings.map(|(_, value)| *value)
    }

    fn from_word(text: &str) -> Option<Self> {
        let found = Self::WORDS.iter().find(|(word, _)| word.eq_ignore_ascii_case(text.trim()));
        found.map(|(_, value)| *value)
    }

    /// Reads the value of the setting called `name`.
    fn parse(name: &str, text: &str) -> Result<Self> {
        let words = || Self::WORDS.iter().map(|(word, _)| *word);
        Self::from_word(text).ok_or_else(|| Error::Keyword {
            name: name.to_owned(),
            text: text.to_owned(),
            words: words().collect(),
        })
    }
}

/// Declares an enum that implements [`Keyword`] and `Display`.
macro_rules! keywords {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident {
        $($(#[$variant_meta:meta])* $variant:ident = $($word:literal)|+,)+
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        $visibility enum $name {
            $($(#[$variant_meta])* $variant,)+
        }

        impl $crate::dataset::Keyword for $name {
            const WORDS: &'static [(&'static str, Self)] = &[$($(($word, Self::$variant),)+)+];
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::dataset::Keyword::word(*self))
            }
        }
    };
}
pub(crate) use keywords;

impl Keyword for bool {
    const WORDS: &'static [(&'static str, Self)] = &[("YES", true), ("NO", false)];
}

pub fn yes_or_no(name: &str, text: &str) -> Result<bool> {
    <bool as Keyword>::parse(name, text)
}

/// Reads the decimal value of the setting called `name`.
pub fn number<N>(name: &str, text: &str, range: RangeInclusive<N>) -> Result<N>
where
    N: FromStr + PartialOrd + Display,
{
    match text.trim().parse() {
        Ok(value) if range.contains(&value) => Ok(value),
        _ => {
            let (low, high) = range.into_inner();
            Err(Error::Number {
                name: name.to_owned(),
                text: text.to_owned(),
                low: low.to_string(),
                high: high.to_string(),
            })
        }
    }
}

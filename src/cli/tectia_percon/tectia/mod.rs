//! Tectia's file transfer advice strings and site parameters.
//!
//! [`Advice`] splits the text into parameters, and `names` expands their abbreviations.
//! `parameters` checks and keeps each value, and `meaning` works out the transfer that they
//! describe together.

mod meaning;
pub(super) mod names;
mod parameters;

use jiff::civil::Date;

use self::names::Setting;
use self::parameters::Parameters;
use crate::dataset::MemberName;
use crate::diagnostic::{Locate, Result, bail};
use crate::workstation::transfer::Transfer;

const PREFIX: &str = "/ftadv:";

/// Gathers parameters. Some mean something only together, so [`Advice::finish`] decides.
pub struct Advice {
    parameters: Parameters,
    /// Tectia's defaults apply only once its spelling has been used.
    is_used: bool,
}

impl Advice {
    /// A retention period counts from `today`.
    pub fn new(today: Date) -> Self {
        Self { parameters: Parameters::new(today), is_used: false }
    }

    /// Takes any advice strings off the front of `name`, and returns the data set's name.
    pub fn take_from<'a>(&mut self, mut name: &'a str) -> Result<&'a str> {
        while let Some(advice) = strip_prefix_in_any_case(name) {
            let Some((parameters, rest)) = advice.split_once('/') else {
                bail!(BadValue, "an advice string has the form /ftadv:PARAMETERS/__DATA.SET");
            };
            self.take(parameters)?;
            name = if rest.starts_with(PREFIX) { rest } else { rest.trim_start_matches('/') };
        }
        // Two underscores add the user's prefix on z/OS. There is no such prefix here.
        Ok(name.strip_prefix("___").or(name.strip_prefix("__")).unwrap_or(name))
    }

    /// Takes parameters that are separated by commas or blanks.
    pub fn take(&mut self, parameters: &str) -> Result<()> {
        self.is_used = true;
        for text in parameters.split([',', ' ']).filter(|text| !text.is_empty()) {
            let Setting { name, value } = Setting::parse(text)?;
            self.parameters.set(name, value).within(|| name)?;
        }
        Ok(())
    }

    /// The transfer that the parameters describe, for a data set or for its `member`.
    pub fn finish(self, member: Option<MemberName>) -> Transfer {
        if self.is_used { meaning::transfer(self.parameters, member) } else { Transfer::default() }
    }
}

fn strip_prefix_in_any_case(name: &str) -> Option<&str> {
    let (start, rest) = name.split_at_checked(PREFIX.len())?;
    start.eq_ignore_ascii_case(PREFIX).then_some(rest)
}

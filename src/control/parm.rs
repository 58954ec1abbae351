//! The options in `PARM=`.

use super::Program;
use crate::dataset::{self, yes_or_no};
use crate::diagnostic::{Explain, Failure, Result, failure};
use crate::package::SegmentSize;
use crate::wording::did_you_mean;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parm {
    pub segment: Option<SegmentSize>,
    pub hash: HashCheck,
}

/// Whether the user wants hashes checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HashCheck {
    /// The user did not say, so hashes are checked if the package has an index.
    #[default]
    IfIndexed,
    Required,
    Off,
}

impl HashCheck {
    /// Reads the yes or no of the setting called `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, dataset::Error> {
        Ok(if yes_or_no(name, text)? { Self::Required } else { Self::Off })
    }

    /// Takes `fallback` if the user did not say.
    pub fn or(self, fallback: Self) -> Self {
        if self == Self::IfIndexed { fallback } else { self }
    }
}

pub enum ParmError {
    /// The options are wrongly written.
    Invalid(Failure),
    /// The options are right for IBM's program, but ask for signatures.
    Signature(Failure),
}

impl From<ParmError> for Failure {
    fn from(error: ParmError) -> Self {
        match error {
            ParmError::Invalid(failure) | ParmError::Signature(failure) => failure,
        }
    }
}

impl<E: Explain> From<E> for ParmError {
    fn from(error: E) -> Self {
        Self::Invalid(error.explain())
    }
}

impl Parm {
    pub fn parse(program: Program, text: &str) -> Result<Self, ParmError> {
        let mut parm = Self::default();
        let options =
            text.split([',', ' ']).map(|option| option.trim_matches(['(', ')', '\'', '"']));
        for option in options.filter(|option| !option.is_empty()) {
            let (name, value) = option.split_once('=').unwrap_or((option, ""));
            parm.set(program, &name.to_ascii_uppercase(), value)?;
        }
        Ok(parm)
    }

    fn set(&mut self, program: Program, name: &str, value: &str) -> Result<(), ParmError> {
        match (program, name) {
            (_, "LANGUAGE") => {}
            (Program::Zip, "SEGMENT") => self.segment = Some(value.parse()?),
            (Program::Unzip, "HASH") => self.hash = HashCheck::parse(name, value)?,
            (Program::Zip, "SIGN") => refuse_if_yes(name, value, signing_refused())?,
            (Program::Unzip, "VERIFYSIG") => refuse_if_yes(name, value, verifying_refused())?,
            _ => return Err(ParmError::Invalid(unknown_option(program, name))),
        }
        Ok(())
    }
}

fn refuse_if_yes(name: &str, value: &str, refusal: Failure) -> Result<(), ParmError> {
    if yes_or_no(name, value)? { Err(ParmError::Signature(refusal)) } else { Ok(()) }
}

fn signing_refused() -> Failure {
    failure!(Signature, "SIGN=YES is refused: this program can't sign packages")
}

fn verifying_refused() -> Failure {
    failure!(Signature, "VERIFYSIG=YES is refused: this program can't check signatures")
        .hint("check the signature on z/OS, or leave the option out to rely on the SHA-1 hashes")
}

fn unknown_option(program: Program, name: &str) -> Failure {
    let known: &[&str] = match program {
        Program::Zip => &["SEGMENT", "LANGUAGE"],
        Program::Unzip => &["HASH", "VERIFYSIG", "LANGUAGE"],
        Program::GetPackage => &["LANGUAGE"],
    };
    failure!(UnknownName, "{program} has no option `{name}`").maybe_hint(did_you_mean(name, known))
}

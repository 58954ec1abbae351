//! The options in `PARM=`.

use super::Program;
use crate::dataset::yes_or_no;
use crate::diagnostic::{Explain, Failure, Result, failure};
use crate::package::SegmentSize;
use crate::wording::did_you_mean;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parm {
    pub segment: Option<SegmentSize>,
    pub hash: Option<bool>,
}

pub enum ParmError {
    /// The options are wrongly written.
    Invalid(Failure),
    /// They are right for IBM's program, but ask for signatures.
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
            let name = name.to_ascii_uppercase();
            match (program, name.as_str()) {
                (_, "LANGUAGE") => {}
                (Program::Zip, "SEGMENT") => parm.segment = Some(value.parse()?),
                (Program::Unzip, "HASH") => parm.hash = Some(yes_or_no(&name, value)?),
                (Program::Unzip, "VERIFYSIG") if yes_or_no(&name, value)? => {
                    return Err(ParmError::Signature(failure!(Signature, "VERIFYSIG=YES is refused: this program can't check signatures")
                        .hint("check the signature on z/OS, or leave the option out to rely on the SHA-1 hashes")));
                }
                (Program::Zip, "SIGN") if yes_or_no(&name, value)? => {
                    return Err(ParmError::Signature(failure!(
                        Signature,
                        "SIGN=YES is refused: this program can't sign packages"
                    )));
                }
                (Program::Unzip, "VERIFYSIG") | (Program::Zip, "SIGN") => {}
                _ => {
                    let known: &[&str] = if program == Program::Zip {
                        &["SEGMENT", "LANGUAGE"]
                    } else {
                        &["HASH", "VERIFYSIG", "LANGUAGE"]
                    };
                    return Err(ParmError::Invalid(
                        failure!(UnknownName, "{program} has no option `{name}`")
                            .maybe_hint(did_you_mean(&name, known)),
                    ));
                }
            }
        }
        Ok(parm)
    }
}

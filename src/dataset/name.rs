//! Names of data sets, members and volumes.

use std::fmt;
use std::str::{Chars, FromStr};

use super::codepage::{BLANK, CodePage, trim_blanks};
use crate::dataset::{Error, Result};
use crate::portable;

/// The most characters in a qualifier or a member name.
const NAME_LENGTH: usize = 8;
/// The name of the entry that ends a directory.
const END_OF_DIRECTORY: [u8; NAME_LENGTH] = [0xFF; NAME_LENGTH];

fn starts_name(character: char) -> bool {
    character.is_ascii_uppercase() || matches!(character, '$' | '#' | '@')
}

fn continues_name(character: char) -> bool {
    starts_name(character) || character.is_ascii_digit()
}

/// A data set name, in upper case.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataSetName(String);

impl DataSetName {
    const MAX_LENGTH: usize = 44;

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn qualifiers(&self) -> impl Iterator<Item = &str> {
        self.0.split('.')
    }

    /// This name with `prefix` in place of its first qualifier.
    pub fn with_prefix(&self, prefix: &Self) -> Result<Self> {
        let rest = self.0.find('.').map_or("", |dot| &self.0[dot..]);
        format!("{prefix}{rest}").parse()
    }

    /// The first rule that `name`, which is in upper case, breaks.
    fn flaw(name: &str) -> Option<DataSetNameFlaw> {
        for qualifier in name.split('.') {
            if let Some(character) = qualifier.chars().find(|&c| !continues_name(c) && c != '-') {
                return Some(DataSetNameFlaw::Character(character));
            }
            if qualifier.is_empty() {
                return Some(DataSetNameFlaw::EmptyQualifier);
            }
            if qualifier.len() > NAME_LENGTH {
                return Some(DataSetNameFlaw::LongQualifier(qualifier.to_owned()));
            }
            if !qualifier.starts_with(starts_name) {
                return Some(DataSetNameFlaw::QualifierStart(qualifier.to_owned()));
            }
        }
        if name.len() > Self::MAX_LENGTH {
            return Some(DataSetNameFlaw::TooLong { length: name.len() });
        }
        None
    }
}

/// Why a text is not a data set name.
#[derive(Debug)]
pub enum DataSetNameFlaw {
    Character(char),
    EmptyQualifier,
    LongQualifier(String),
    QualifierStart(String),
    TooLong { length: usize },
}

impl fmt::Display for DataSetNameFlaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Character(character) => write!(f, "it contains `{character}`"),
            Self::EmptyQualifier => f.write_str("it has an empty qualifier"),
            Self::LongQualifier(qualifier) => {
                write!(f, "qualifier `{qualifier}` is longer than {NAME_LENGTH} characters")
            }
            Self::QualifierStart(qualifier) => {
                write!(f, "qualifier `{qualifier}` must start with a letter, $, # or @")
            }
            Self::TooLong { length } => {
                write!(f, "it has {length} characters, and {} is the most", DataSetName::MAX_LENGTH)
            }
        }
    }
}

impl FromStr for DataSetName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.to_ascii_uppercase();
        match Self::flaw(&name) {
            None => Ok(Self(name)),
            Some(flaw) => Err(Error::DataSetName { text: text.to_owned(), flaw }),
        }
    }
}

impl fmt::Display for DataSetName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// A member name: eight EBCDIC bytes, ordered as in a directory.
///
/// A directory may hold any bytes. As text, each byte that JCL would not allow in its position is
/// `%` and two hexadecimal digits, so the text is always a safe file name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MemberName(pub [u8; NAME_LENGTH]);

impl MemberName {
    /// The name of the member's file, less the extension.
    pub fn file_stem(self) -> String {
        file_name(&self.to_string())
    }

    /// Refuses a name that another program could take for a path out of its folder.
    pub fn check_not_a_path(self) -> Result<()> {
        let text = CodePage::IBM_1047.decode(trim_blanks(&self.0));
        if text.starts_with('/') || text.split(['/', '\\']).any(|part| part == "..") {
            return Err(Error::MemberNameIsPath { text });
        }
        Ok(())
    }
}

impl FromStr for MemberName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse_member_name(text).map_err(|flaw| Error::MemberName { text: text.to_owned(), flaw })
    }
}

fn parse_member_name(text: &str) -> Result<MemberName, MemberNameFlaw> {
    let upper = text.to_ascii_uppercase();
    let mut characters = upper.chars();
    let mut bytes = Vec::new();
    while let Some(character) = characters.next() {
        let byte = match character {
            '%' => take_hex_byte(&mut characters),
            '0'..='9' if bytes.is_empty() => return Err(MemberNameFlaw::StartsWithDigit),
            _ if continues_name(character) => CodePage::IBM_1047.encode_char(character),
            _ => None,
        };
        bytes.push(byte.ok_or(MemberNameFlaw::Character(character))?);
    }
    if !(1..=NAME_LENGTH).contains(&bytes.len()) {
        return Err(MemberNameFlaw::Length);
    }
    let mut name = [BLANK; NAME_LENGTH];
    name[..bytes.len()].copy_from_slice(&bytes);
    if name == END_OF_DIRECTORY {
        return Err(MemberNameFlaw::EndOfDirectory);
    }
    Ok(MemberName(name))
}

/// Takes two hexadecimal digits.
fn take_hex_byte(characters: &mut Chars<'_>) -> Option<u8> {
    let digits: String = characters.take(2).collect();
    hex::decode(digits).ok()?.first().copied()
}

/// The name of the file or directory for a data set, a member or a volume. It is `name`, with the
/// first letter escaped if Windows would take it for a device.
pub fn file_name(name: &str) -> String {
    match name.chars().next().and_then(|first| CodePage::IBM_1047.encode_char(first)) {
        Some(first) if portable::is_device(name) => format!("%{first:02X}{}", &name[1..]),
        _ => name.to_owned(),
    }
}

/// The name that [`file_name`] made `file` from, or else `file` itself.
pub fn unescape_file_name(file: &str) -> String {
    let mut characters = file.chars();
    if characters.next() == Some('%')
        && let Some(first) = take_hex_byte(&mut characters)
    {
        let name = CodePage::IBM_1047.decode(&[first]) + characters.as_str();
        if file_name(&name) == file {
            return name;
        }
    }
    file.to_owned()
}

/// Why a text is not a member name.
#[derive(Debug)]
pub enum MemberNameFlaw {
    StartsWithDigit,
    Character(char),
    Length,
    EndOfDirectory,
}

impl fmt::Display for MemberNameFlaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StartsWithDigit => f.write_str("it starts with a digit"),
            Self::Character(character) => write!(f, "it contains `{character}`"),
            Self::Length => f.write_str("it must have 1 to 8 characters"),
            Self::EndOfDirectory => f.write_str("it marks the end of a directory"),
        }
    }
}

impl fmt::Display for MemberName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let length = trim_blanks(&self.0).len().max(1);
        for (index, &byte) in self.0[..length].iter().enumerate() {
            let character = CodePage::IBM_1047.decode_byte(byte);
            let is_allowed =
                if index == 0 { starts_name(character) } else { continues_name(character) };
            if is_allowed {
                write!(f, "{character}")?;
            } else {
                write!(f, "%{byte:02X}")?;
            }
        }
        Ok(())
    }
}

/// A volume serial number, in upper case.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Volume(String);

impl Volume {
    const MAX_LENGTH: usize = 6;

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Volume {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if !(1..=Self::MAX_LENGTH).contains(&text.len())
            || !text.chars().all(|c| c.is_ascii_alphanumeric())
        {
            return Err(Error::Volume { text: text.to_owned() });
        }
        Ok(Self(text.to_ascii_uppercase()))
    }
}

impl fmt::Display for Volume {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// `DSN` or `DSN(MEMBER)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reference {
    pub name: DataSetName,
    pub member: Option<MemberName>,
}

impl Reference {
    /// Splits `A(B)` into `A` and `B`.
    pub fn split(text: &str) -> (&str, Option<&str>) {
        let parts = text.strip_suffix(')').and_then(|text| text.rsplit_once('('));
        parts.map_or((text, None), |(name, member)| (name, Some(member)))
    }
}

impl FromStr for Reference {
    type Err = Error;

    /// Also takes the `//'A.B'` of z/OS UNIX and the quotes of TSO.
    fn from_str(text: &str) -> Result<Self> {
        let unquoted = text.strip_prefix("//").unwrap_or(text).trim_matches('\'');
        let (name, member) = Self::split(unquoted);
        Ok(Self { name: name.parse()?, member: member.map(str::parse).transpose()? })
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.member {
            Some(member) => write!(f, "{}({member})", self.name),
            None => write!(f, "{}", self.name),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::property;
    use proptest::prelude::*;

    #[test]
    fn data_set_names_follow_the_mvs_rules() {
        assert_eq!("lab.Sqrx-1.#".parse::<DataSetName>().unwrap().as_str(), "LAB.SQRX-1.#");
        for bad in [
            "",
            "A..B",
            "A.",
            "1A",
            "A.TOOLONGNAME",
            "A B",
            "../A",
            "É",
            &"ABCDEFGH.".repeat(6)[..46],
        ] {
            assert!(bad.parse::<DataSetName>().is_err(), "{bad}");
        }
    }

    #[test]
    fn any_member_name_survives_as_a_file_name() {
        property(any::<[u8; 8]>(), |bytes| {
            let stem = MemberName(bytes).file_stem();
            assert!(stem.chars().all(|c| continues_name(c) || c == '%'));
            assert_eq!(stem.parse().ok(), Some(MemberName(bytes)));
        });
    }

    #[test]
    fn windows_device_names_are_escaped() {
        let stem = |name: &str| name.parse::<MemberName>().unwrap().file_stem();
        assert_eq!(
            [stem("con"), stem("LPT1"), stem("CON1"), stem("COM")],
            ["%C3ON", "%D3PT1", "CON1", "COM"]
        );
    }
}

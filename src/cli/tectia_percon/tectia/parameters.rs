//! The value of each of Tectia's parameters.

use jiff::SignedDuration;
use jiff::civil::Date;

use crate::dataset::{
    DataSetName, DsOrg, DsType, Keyword, SpaceUnit, full_year, keywords, number, yes_or_no,
};
use crate::diagnostic::{Failure, Result, bail, failure, message};
use crate::format::text::Encoding;
use crate::wording::listing;
use crate::workstation::transfer::{
    Arrangement, Copied, Disposition, Existence, Format, Like, Mode, Transfer,
};

const LARGEST_SIZE: u64 = 1 << 48;
const LONGEST_RETENTION_DAYS: i64 = 93_000;
const LONGEST_UNIT_NAME: usize = 8;
const MOST_UNITS: u32 = 59;
const MOST_VOLUMES: u32 = 255;
const LAST_SEQUENCE_NUMBER: u32 = 65_535;

const SPACE_UNITS: &[(&str, SpaceUnit)] = &[
    ("BLKS", SpaceUnit::Block),
    ("TRKS", SpaceUnit::Track),
    ("CYLS", SpaceUnit::Cylinder),
    ("AVGRECLEN", SpaceUnit::Record),
];
const TYPES: &[(&str, Option<DsType>)] = &[
    ("PS", None),
    ("PO", Some(DsType::Pds)),
    ("PDS", Some(DsType::Pds)),
    ("POE", Some(DsType::Library)),
    ("PDSE", Some(DsType::Library)),
    ("VSAM", Some(DsType::Esds)),
    ("ESDS", Some(DsType::Esds)),
    ("KSDS", Some(DsType::Ksds)),
    ("RRN", Some(DsType::Rrds)),
];
const FORMATS: &[(&str, Format)] =
    &[("LINE", Format::Text), ("STREAM", Format::Stream), ("RECORD", Format::Record)];
const TRANSFER_MODES: &[(&str, TransferMode)] =
    &[("BIN", TransferMode::Binary), ("TEXT", TransferMode::Text)];
const LABEL_TYPES: &[&str] = &["NL", "SL", "NSL", "SUL", "BLP", "LTM", "AL", "AUL"];

keywords! {
    pub enum Delimiter {
        Unix = "UNIX",
        Mvs = "MVS",
        MvsFtp = "MVS-FTP",
        Dos = "DOS",
        Mac = "MAC",
        Nel = "NEL",
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TransferMode {
    Binary,
    Text,
}

#[derive(Default)]
pub struct Parameters {
    today: Date,
    /// Holds each parameter that means the same whatever the others are.
    pub transfer: Transfer,
    /// `X`.
    pub mode: Option<TransferMode>,
    /// `D`.
    pub data_set_encoding: Option<Encoding>,
    /// `I`.
    pub file_delimiter: Option<Delimiter>,
    /// `J`.
    pub data_set_delimiter: Option<Delimiter>,
    /// `E`.
    pub table: Option<String>,
    /// `A`: the names under which the table is looked for, with `+` between them.
    pub templates: Option<String>,
    pub keeps_trailing_blanks: bool,
    /// `L`: how many bytes to allocate space for.
    pub size: Option<u64>,
    /// `TYPE=VSAM`, which leaves the kind of cluster to depend on whether there is a key.
    pub asks_for_any_cluster: bool,
}

impl Parameters {
    pub fn new(today: Date) -> Self {
        Self { today, ..Self::default() }
    }

    /// Takes the value of the parameter whose full name is `name`.
    pub fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let Transfer { attributes, conversion, fitting, .. } = &mut self.transfer;
        match name {
            "BLKSIZE" | "LRECL" | "RECFM" | "KEYLEN" | "KEYOFF" | "DATACLAS" | "MGMTCLAS"
            | "STORCLAS" => attributes.set(&name.to_lowercase(), value)?,
            "FIXRECFM" => {
                attributes.set("recfm", "FB")?;
                attributes.set("lrecl", value)?;
            }
            "DIRECTORY_SIZE" => attributes.set("dirblocks", value)?,
            "PRIMARY_SPACE" => attributes.set("primary", value)?,
            "SECONDARY_SPACE" => attributes.set("secondary", value)?,
            "SPACE_UNIT_LENGTH" => attributes.set("length", value)?,
            "SPACE_UNIT" => attributes.allocunits = Some(choose(value, SPACE_UNITS)?),
            "SIZE" => self.size = Some(number("the size", value, 1..=LARGEST_SIZE)?),
            "TYPE" => self.set_type(value)?,
            "LIKE" => self.transfer.like = Some(model(value)?),
            "VOLUMES" => self.set_volumes(value)?,
            "EXPIRY_DATE" => attributes.set("expires", &expiry_date(value)?.to_string())?,
            "RETENTION_PERIOD" => {
                let days = number("the period", value, 0..=LONGEST_RETENTION_DAYS)?;
                let expires = self.today.saturating_add(SignedDuration::from_hours(24 * days));
                attributes.set("expires", &expires.to_string())?;
            }
            "FILE_STATUS" => self.transfer.mode = file_status(value)?,
            "NORMDISP" => {
                self.transfer.disposition = Some(Disposition::parse("the disposition", value)?);
            }
            "RECORD_TRUNCATE" => fitting.truncates = yes_or_no("the value", value)?,
            "TRAILING_BLANKS" => self.keeps_trailing_blanks = yes_or_no("the value", value)?,
            "TRANSFER_FORMAT" => self.transfer.format = Some(choose(value, FORMATS)?),
            "TRANSFER_MODE" => self.mode = Some(choose(value, TRANSFER_MODES)?),
            "TRANSFER_CODESET" => conversion.file = Some(value.parse()?),
            "TRANSFER_FILE_CODESET" => self.data_set_encoding = Some(value.parse()?),
            "TRANSFER_LINE_DELIMITER" => {
                self.file_delimiter = Some(Delimiter::parse("the delimiter", value)?);
            }
            "TRANSFER_FILE_LINE_DELIMITER" => {
                self.data_set_delimiter = Some(Delimiter::parse("the delimiter", value)?);
            }
            "TRANSFER_TRANSLATE_TABLE" => self.table = Some(value.to_owned()),
            "TRANSFER_TRANSLATE_DSN_TEMPLATES" => self.templates = Some(value.to_owned()),
            _ => self.set_without_effect(name, value)?,
        }
        Ok(())
    }

    /// Takes a parameter that is only recorded, is only checked, or is refused.
    fn set_without_effect(&mut self, name: &str, value: &str) -> Result<()> {
        let attributes = &mut self.transfer.attributes;
        match name {
            "UNIT" => attributes.set("unit", &unit_name(value))?,
            "UNIT_COUNT" => attributes.set("unit_count", &count(value, MOST_UNITS)?)?,
            "VOLUME_COUNT" => attributes.set("volume_count", &count(value, MOST_VOLUMES)?)?,
            "DATASET_SEQUENCE_NUMBER" => {
                attributes.set("sequence", &count(value, LAST_SEQUENCE_NUMBER)?)?;
            }
            "LABEL_TYPE" => {
                check_one_of(value, LABEL_TYPES)?;
                attributes.set("label", value)?;
            }
            "SPACE_RELEASE" => {
                check_one_of(value, &["YES", "NO"])?;
                attributes.set("release", value)?;
            }
            "AUTOMOUNT" => check_one_of(value, &["YES", "NO", "IMMED"])?,
            "AUTORECALL" | "DEFER" | "STAGING" | "UNIT_PARALLEL" => {
                check_one_of(value, &["YES", "NO"])?;
            }
            "CONDDISP" => {
                Disposition::parse("the disposition", value)?;
            }
            "FILETYPE" if !value.eq_ignore_ascii_case("JES") => check_one_of(value, &["SEQ", ""])?,
            "PROFILE" if value == "%" => {}
            "PROFILE" => bail!(
                Unsupported,
                "profiles live on a Tectia server; give the profile's parameters themselves"
            ),
            "SVC99_TEXT_UNITS" => {
                bail!(Unsupported, "SVC99 text units need z/OS's dynamic allocation")
            }
            // What is left is FILETYPE=JES, and the parameters that select jobs.
            _ => bail!(Unsupported, "there is no JES here, only data sets"),
        }
        Ok(())
    }

    fn set_type(&mut self, value: &str) -> Result<()> {
        let upper = value.to_ascii_uppercase();
        if upper == "GDG" || upper == "HFS" {
            bail!(Unsupported, "{upper} data sets are not supported");
        }
        let attributes = &mut self.transfer.attributes;
        attributes.dsntype = choose(value, TYPES)?;
        attributes.dsorg = Some(attributes.dsntype.map_or(DsOrg::Sequential, DsType::dsorg));
        self.asks_for_any_cluster = upper == "VSAM";
        Ok(())
    }

    /// Volumes have `+` between them. The data set is looked for on the first.
    fn set_volumes(&mut self, value: &str) -> Result<()> {
        let (key, first) = match value.split_once('+') {
            Some((first, _)) => ("volumes", first),
            None => ("volume", value),
        };
        self.transfer.attributes.set(key, value)?;
        self.transfer.volume = Some(first.parse()?);
        Ok(())
    }
}

/// The choice among `choices` that `value` spells.
fn choose<T: Copy>(value: &str, choices: &[(&str, T)]) -> Result<T> {
    match choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(value)) {
        Some(&(_, choice)) => Ok(choice),
        None => Err(not_one_of(value, choices.iter().map(|(word, _)| word))),
    }
}

fn check_one_of(value: &str, words: &[&str]) -> Result<()> {
    if !words.iter().any(|word| word.eq_ignore_ascii_case(value)) {
        return Err(not_one_of(value, words.iter()));
    }
    Ok(())
}

fn not_one_of<'a>(value: &str, words: impl Iterator<Item = &'a &'a str>) -> Failure {
    failure!(BadValue, "`{value}` is not one of {}", listing(words))
}

/// A number from 1 to `most`, as it is recorded.
fn count(value: &str, most: u32) -> Result<String> {
    Ok(number("the number", value, 1..=most)?.to_string())
}

/// An underscore stands for the slash before a device number.
fn unit_name(value: &str) -> String {
    value.replace('_', "/").chars().take(LONGEST_UNIT_NAME).collect()
}

fn model(value: &str) -> Result<Like> {
    let Some(name) = value.strip_prefix("___") else {
        let name = value.trim_start_matches('_');
        bail!(BadValue, "the model's name must follow three underscores: ___{name}");
    };
    let name: DataSetName = name.parse()?;
    let if_not_sequential =
        message!(Missing, "LIKE needs TYPE, since the model {name} is not sequential");
    Ok(Like { name, copies: Copied::Layout { if_not_sequential } })
}

fn file_status(value: &str) -> Result<Mode> {
    let overwrite = Mode::default();
    let modes = [
        ("NEW", Mode { existence: Existence::MustBeNew, ..overwrite }),
        ("MOD", Mode { arrangement: Arrangement::Append, ..overwrite }),
        ("SHR", Mode { makes_read_only: true, ..overwrite }),
        ("OLD", Mode { existence: Existence::MustExist, ..overwrite }),
    ];
    choose(value, &modes)
}

fn expiry_date(text: &str) -> Result<Date> {
    ordinal_date(text)
        .ok_or_else(|| failure!(BadValue, "`{text}` is not a date of the form yyddd or yyyyddd"))
}

/// Reads `yyddd` or `yyyyddd`. By an old convention, the last days of 1999 mean never.
fn ordinal_date(text: &str) -> Option<Date> {
    let digits: i32 = text.parse().ok()?;
    let year = i16::try_from(digits / 1000).ok()?;
    let day = i16::try_from(digits % 1000).ok()?;
    let year = match text.len() {
        5 => full_year(year),
        7 => year,
        _ => return None,
    };
    if year == 1999 && (365..=366).contains(&day) {
        return Some(Date::MAX);
    }
    Date::new(year, 1, 1).ok()?.with().day_of_year(day).build().ok()
}

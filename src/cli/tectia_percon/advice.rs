//! Tectia's file transfer advice strings and site parameters.

use jiff::civil::Date;

use super::advice_table::{self, PARAMETERS, SHORTCUTS};
use super::{Arrangement, Disposition, Format, Like, LineRules, Method, Mode, Transfer};
use crate::dataset::codepage::BLANK;
use crate::dataset::{
    DsOrg, DsType, Keyword, RecordFormat, SpaceUnit, full_year, keywords, number, yes_or_no,
};
use crate::diagnostic::{Locate, Result, bail, failure, message};
use crate::format::text::Encoding;
use crate::wording::{did_you_mean, listing};

const PREFIX: &str = "/ftadv:";
/// The defaults of SIZE and SPACE_UNIT_LENGTH, in bytes.
const DEFAULT_SIZE: u64 = 1_000_000;
const DEFAULT_UNIT_LENGTH: u16 = 100;
/// X'0A' and X'0D0A', as they read in EBCDIC.
const EBCDIC_UNIX_END: &str = "\u{8E}";
const EBCDIC_DOS_END: &str = "\r\u{8E}";

keywords! {
    enum Delimiter {
        Unix = "UNIX",
        Mvs = "MVS",
        MvsFtp = "MVS-FTP",
        Dos = "DOS",
        Mac = "MAC",
        Nel = "NEL",
    }
}

/// Parameters as they are gathered. Some mean something only together, so [`Advice::finish`] decides.
#[derive(Clone, Debug)]
pub struct Advice {
    transfer: Transfer,
    today: Date,
    is_used: bool,
    is_text: Option<bool>,
    /// `D`, `I` and `J`.
    data_set_encoding: Option<Encoding>,
    file_delimiter: Option<Delimiter>,
    data_set_delimiter: Option<Delimiter>,
    table: Option<String>,
    templates: Option<String>,
    keeps_trailing_blanks: bool,
    size: Option<u64>,
    asks_for_cluster: bool,
}

/// The choice among `choices` that `value` spells.
fn choose<T: Copy>(value: &str, choices: &[(&str, T)]) -> Result<T> {
    let chosen = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(value));
    chosen.map(|(_, choice)| *choice).ok_or_else(|| {
        failure!(
            BadValue,
            "`{value}` is not one of {}",
            listing(choices.iter().map(|(word, _)| word))
        )
    })
}

fn one_of(value: &str, words: &[&str]) -> Result<()> {
    choose(value, &words.iter().map(|word| (*word, ())).collect::<Vec<_>>())
}

impl Advice {
    pub fn new(today: Date) -> Self {
        Self {
            transfer: Transfer::default(),
            today,
            is_used: false,
            is_text: None,
            data_set_encoding: None,
            file_delimiter: None,
            data_set_delimiter: None,
            table: None,
            templates: None,
            keeps_trailing_blanks: false,
            size: None,
            asks_for_cluster: false,
        }
    }

    /// Takes the advice off the front of `name`, and gives the data set's name.
    pub fn take_from<'a>(&mut self, mut name: &'a str) -> Result<&'a str> {
        while name.get(..PREFIX.len()).is_some_and(|start| start.eq_ignore_ascii_case(PREFIX)) {
            let Some((parameters, rest)) = name[PREFIX.len()..].split_once('/') else {
                bail!(BadValue, "an advice string has the form /ftadv:PARAMETERS/__DATA.SET");
            };
            self.take(parameters)?;
            name = if rest.starts_with("/ftadv:") { rest } else { rest.trim_start_matches('/') };
        }
        // Two underscores add the user's prefix on z/OS. There is none here.
        Ok(name.strip_prefix("___").or(name.strip_prefix("__")).unwrap_or(name))
    }

    /// Takes parameters that are parted by commas or blanks.
    pub fn take(&mut self, parameters: &str) -> Result<()> {
        self.is_used = true;
        for text in parameters.split([',', ' ']).filter(|text| !text.is_empty()) {
            let (word, value) =
                text.split_once('=').map_or((text, None), |(word, value)| (word, Some(value)));
            let word = word.to_ascii_uppercase();
            let (name, value) =
                match (advice_table::parameter(&word), value, advice_table::shortcut(&word)) {
                    (Some(name), Some(value), _) => (name, value),
                    (_, None, Some(meaning)) => meaning,
                    (None, Some(value), Some((name, "YES"))) => (name, value),
                    (Some(name), None, None) => {
                        bail!(BadValue, "{name} needs a value, as in {word}=...")
                    }
                    _ => {
                        let known = PARAMETERS
                            .iter()
                            .map(|(name, _)| name)
                            .chain(SHORTCUTS.iter().flat_map(|(words, ..)| *words));
                        return Err(failure!(UnknownName, "`{text}` is not a transfer parameter")
                            .maybe_hint(did_you_mean(&word, known)));
                    }
                };
            self.set(name, value).within(|| name)?;
        }
        Ok(())
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let Transfer { attributes, conversion, .. } = &mut self.transfer;
        match name {
            "BLKSIZE" | "LRECL" | "RECFM" | "KEYLEN" | "KEYOFF" | "DATACLAS" | "MGMTCLAS"
            | "STORCLAS" => attributes.set(&name.to_lowercase(), value)?,
            "FIXRECFM" => {
                attributes.set("recfm", "FB").and_then(|()| attributes.set("lrecl", value))?
            }
            "DIRECTORY_SIZE" => attributes.set("dirblocks", value)?,
            "PRIMARY_SPACE" => attributes.set("primary", value)?,
            "SECONDARY_SPACE" => attributes.set("secondary", value)?,
            "SPACE_UNIT_LENGTH" => attributes.set("length", value)?,
            "SPACE_UNIT" => {
                let units = [
                    ("BLKS", SpaceUnit::Block),
                    ("TRKS", SpaceUnit::Track),
                    ("CYLS", SpaceUnit::Cylinder),
                    ("AVGRECLEN", SpaceUnit::Record),
                ];
                attributes.allocunits = Some(choose(value, &units)?);
            }
            "SIZE" => self.size = Some(number("the size", value, 1..=1 << 48)?),
            "TYPE" => self.set_type(value)?,
            "LIKE" => {
                let model = value.strip_prefix("___").ok_or_else(|| {
                    failure!(
                        BadValue,
                        "the model's name must follow three underscores: ___{}",
                        value.trim_start_matches('_')
                    )
                })?;
                self.transfer.like = Some(Like { name: model.parse()?, only_layout: true });
            }
            "VOLUMES" => {
                attributes.set(if value.contains('+') { "volumes" } else { "volume" }, value)?;
                self.transfer.volume = value.split('+').next().map(str::parse).transpose()?;
            }
            "EXPIRY_DATE" => attributes.set("expires", &expiry_date(value)?.to_string())?,
            "RETENTION_PERIOD" => {
                let days =
                    jiff::SignedDuration::from_hours(24 * number("the period", value, 0..=93_000)?);
                attributes.set("expires", &self.today.saturating_add(days).to_string())?;
            }
            "FILE_STATUS" => {
                let mode = |method, must_exist, makes_read_only| Mode {
                    method,
                    must_exist,
                    makes_read_only,
                };
                let (new, old) = (
                    mode(Arrangement::Overwrite, Some(false), false),
                    mode(Arrangement::Overwrite, Some(true), false),
                );
                let (append, shared) = (
                    mode(Arrangement::Append, None, false),
                    mode(Arrangement::Overwrite, None, true),
                );
                self.transfer.mode =
                    choose(value, &[("NEW", new), ("MOD", append), ("SHR", shared), ("OLD", old)])?;
            }
            "NORMDISP" => {
                self.transfer.disposition = Some(Disposition::parse("the disposition", value)?)
            }
            "RECORD_TRUNCATE" => self.transfer.fitting.truncates = yes_or_no("the value", value)?,
            "TRAILING_BLANKS" => self.keeps_trailing_blanks = yes_or_no("the value", value)?,
            "TRANSFER_FORMAT" => {
                self.transfer.format = Some(choose(
                    value,
                    &[
                        ("LINE", Format::Text),
                        ("STREAM", Format::Stream),
                        ("RECORD", Format::Record),
                    ],
                )?)
            }
            "TRANSFER_MODE" => {
                self.is_text = Some(choose(value, &[("BIN", false), ("TEXT", true)])?)
            }
            "TRANSFER_CODESET" => conversion.file = Some(value.parse()?),
            "TRANSFER_FILE_CODESET" => self.data_set_encoding = Some(value.parse()?),
            "TRANSFER_LINE_DELIMITER" => {
                self.file_delimiter = Some(Delimiter::parse("the delimiter", value)?)
            }
            "TRANSFER_FILE_LINE_DELIMITER" => {
                self.data_set_delimiter = Some(Delimiter::parse("the delimiter", value)?)
            }
            "TRANSFER_TRANSLATE_TABLE" => self.table = Some(value.to_owned()),
            "TRANSFER_TRANSLATE_DSN_TEMPLATES" => self.templates = Some(value.to_owned()),
            _ => return self.set_inert(name, value),
        }
        Ok(())
    }

    /// The parameters that are only recorded, have no effect, or are refused.
    fn set_inert(&mut self, name: &str, value: &str) -> Result<()> {
        let mut record = |key, value: &str| self.transfer.attributes.set(key, value);
        let count =
            |most: u32| number("the number", value, 1..=most).map(|count| count.to_string());
        match name {
            // An underscore stands for the slash before a device number.
            "UNIT" => record("unit", &value.replace('_', "/").chars().take(8).collect::<String>()),
            "UNIT_COUNT" => record("unit_count", &count(59)?),
            "VOLUME_COUNT" => record("volume_count", &count(255)?),
            "DATASET_SEQUENCE_NUMBER" => record("sequence", &count(65_535)?),
            "LABEL_TYPE" => one_of(value, &["NL", "SL", "NSL", "SUL", "BLP", "LTM", "AL", "AUL"])
                .and_then(|()| record("label", value)),
            "SPACE_RELEASE" => {
                one_of(value, &["YES", "NO"]).and_then(|()| record("release", value))
            }
            "AUTOMOUNT" => one_of(value, &["YES", "NO", "IMMED"]),
            "AUTORECALL" | "DEFER" | "STAGING" | "UNIT_PARALLEL" => one_of(value, &["YES", "NO"]),
            "CONDDISP" => Disposition::parse("the disposition", value).map(drop),
            "FILETYPE" if !value.eq_ignore_ascii_case("JES") => one_of(value, &["SEQ", ""]),
            "PROFILE" if value == "%" => Ok(()),
            "PROFILE" => bail!(
                Unsupported,
                "profiles live on a Tectia server; give the profile's parameters themselves"
            ),
            "SVC99_TEXT_UNITS" => {
                bail!(Unsupported, "SVC99 text units need z/OS's dynamic allocation")
            }
            _ => bail!(Unsupported, "there is no JES here, only data sets"),
        }
    }

    fn set_type(&mut self, value: &str) -> Result<()> {
        use DsType::{Esds, Ksds, Library, Pds, Rrds};
        let upper = value.to_ascii_uppercase();
        if upper == "GDG" || upper == "HFS" {
            bail!(Unsupported, "{upper} data sets are not supported");
        }
        let types = [
            ("PS", None),
            ("PO", Some(Pds)),
            ("PDS", Some(Pds)),
            ("POE", Some(Library)),
            ("PDSE", Some(Library)),
            ("VSAM", Some(Esds)),
            ("ESDS", Some(Esds)),
            ("KSDS", Some(Ksds)),
            ("RRN", Some(Rrds)),
        ];
        let attributes = &mut self.transfer.attributes;
        attributes.dsntype = choose(value, &types)?;
        attributes.dsorg = Some(attributes.dsntype.map_or(DsOrg::Sequential, DsType::dsorg));
        self.asks_for_cluster = upper == "VSAM";
        Ok(())
    }

    /// The transfer that the parameters describe, with Tectia's defaults if there were any at all.
    pub fn finish(mut self, names_member: bool) -> Transfer {
        if self.is_used {
            self.finish_allocation(names_member);
            self.finish_conversion();
            self.finish_lines();
            let fitting = &mut self.transfer.fitting;
            fitting.cuts_streams = true;
            fitting.pad =
                Some(if self.transfer.format.is_some_and(|format| format != Format::Text) {
                    0
                } else {
                    BLANK
                });
        }
        self.transfer
    }

    fn finish_allocation(&mut self, names_member: bool) {
        let Transfer { attributes, defaults, .. } = &mut self.transfer;
        (defaults.attributes.recfm, defaults.attributes.dirblocks) =
            (Some(RecordFormat::VB), Some(10));
        (defaults.variable_lrecl, defaults.cluster_lrecl) = (1024, Some(4096));
        defaults.pds_needs_directory = !names_member
            && attributes.dsntype == Some(DsType::Pds)
            && attributes.dirblocks.is_none();
        if self.asks_for_cluster && attributes.keylen.is_some() {
            attributes.dsntype = Some(DsType::Ksds);
        }
        if attributes.allocunits == Some(SpaceUnit::Record) {
            attributes.length.get_or_insert(DEFAULT_UNIT_LENGTH);
        }
        defaults.ignores_stray_key = attributes.keylen.is_some();
        let size = self.size.or(attributes.secondary.and(Some(DEFAULT_SIZE)));
        if let Some(size) = size.filter(|_| attributes.primary.is_none()) {
            // The secondary quantity is in the same unit, which by default is tracks.
            let implied = match (attributes.secondary, attributes.length) {
                (Some(_), None) => SpaceUnit::Track,
                _ => SpaceUnit::Record,
            };
            let unit = *attributes.allocunits.get_or_insert(implied);
            let length = attributes.length.unwrap_or(DEFAULT_UNIT_LENGTH);
            if matches!(unit, SpaceUnit::Record | SpaceUnit::Block) {
                attributes.length = Some(length);
            }
            attributes.primary = Some(size.div_ceil(unit.bytes(length)));
        }
    }

    fn finish_conversion(&mut self) {
        let Transfer { attributes, conversion, .. } = &mut self.transfer;
        match self.data_set_encoding {
            Some(Encoding::Ebcdic(page)) => attributes.codepage = Some(page),
            other => conversion.records = other,
        }
        let is_complete =
            self.table.is_some() || (conversion.file.is_some() && self.data_set_encoding.is_some());
        conversion.includes_framed = self.is_text.unwrap_or(is_complete);
        // Tectia converts nothing unless it is asked to, but a bare `RECFM=FB` is surely about the
        // user's own text. So conversion is off only where the parameters say or imply as much.
        let is_implied_off = conversion.file.is_none()
            && (conversion.records.is_some() || self.data_set_delimiter == Some(Delimiter::MvsFtp));
        conversion.method = match (&self.table, self.is_text) {
            (_, Some(false)) => Method::None,
            (Some(table), _) => Method::Table(
                self.templates
                    .as_deref()
                    .unwrap_or("%T")
                    .split('+')
                    .map(|template| template.replace("%T", table).replace("%t", table))
                    .collect(),
            ),
            (None, None) if is_implied_off => Method::None,
            (None, _) => Method::Encodings,
        };
    }

    fn finish_lines(&mut self) {
        let (file, data_set) = (self.file_delimiter, self.data_set_delimiter);
        let is_ftp = |delimiter| delimiter == Some(Delimiter::MvsFtp);
        if file.is_some() != data_set.is_some() && !is_ftp(file) && !is_ftp(data_set) {
            let warning = message!(
                NoEffect,
                "line delimiters are converted only when both I and J are given"
            );
            self.transfer
                .warnings
                .push(warning.hint("add J=MVS to an I, or an I such as I=UNIX to a J"));
        }
        if self.is_text == Some(false) && self.transfer.format.is_none() {
            let warning = message!(
                Framing,
                "with X=BIN the format is still LINE, in which X'15' and X'0D' end records"
            );
            self.transfer.warnings.push(warning.hint(
                "add F=STREAM or F=RECORD for binary data, or F=LINE to say that it is EBCDIC text",
            ));
        }
        // Tectia's line feed is the byte X'0A' in any code set. Only MVS means X'15'.
        let conversion = &self.transfer.conversion;
        let is_ebcdic = conversion.method == Method::Encodings
            && matches!(conversion.file, Some(Encoding::Ebcdic(_)));
        let end = match file.filter(|_| data_set.is_some() && self.is_text != Some(false)) {
            Some(Delimiter::Unix) if is_ebcdic => EBCDIC_UNIX_END,
            Some(Delimiter::Dos) if is_ebcdic => EBCDIC_DOS_END,
            Some(Delimiter::Dos) => "\r\n",
            Some(Delimiter::Mac) => "\r",
            Some(Delimiter::Nel) => {
                // The delimiter is the single byte X'85'.
                self.transfer.conversion.file.get_or_insert(Encoding::Latin1);
                "\u{85}"
            }
            _ => "\n",
        };
        let keeps_trailing_blanks = self.keeps_trailing_blanks;
        self.transfer.lines = Some(LineRules {
            end,
            keeps_returns: is_ftp(file),
            asa_in: !is_ftp(file),
            asa_out: !is_ftp(data_set),
            keeps_trailing_blanks,
        });
    }
}

/// `yyddd` or `yyyyddd`. By an old convention, the last days of 1999 mean never.
fn expiry_date(text: &str) -> Result<Date> {
    let date = || {
        let digits: i32 = text.parse().ok().filter(|_| matches!(text.len(), 5 | 7))?;
        let (year, day) = ((digits / 1000) as i16, (digits % 1000) as i16);
        let year = if text.len() == 7 { year } else { full_year(year) };
        if year == 1999 && (365..=366).contains(&day) {
            return Some(Date::MAX);
        }
        Date::new(year, 1, 1).ok()?.with().day_of_year(day).build().ok()
    };
    date().ok_or_else(|| failure!(BadValue, "`{text}` is not a date of the form yyddd or yyyyddd"))
}

//! The options that all commands share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use jiff::Timestamp;

use crate::dataset::{CodePage, Keyword};
use crate::diagnostic::{Failure, Result};
use crate::format::cards::Columns;
use crate::ops::{Context, History, Observer};
use crate::parallel::Threads;
use crate::staging::Durability;
use crate::store::Store;
use crate::store::unix::Root;

#[derive(clap::Args, Debug)]
#[command(next_help_heading = "Shared options", next_display_order = 500, about = None, long_about = None)]
pub struct Options {
    /// The directory that holds the data sets
    #[arg(
        long,
        global = true,
        value_name = "DIR",
        env = "GIMZIP_STORE",
        default_value = "datasets"
    )]
    store: PathBuf,
    /// The directory that stands for the z/OS `/`
    #[arg(long, global = true, value_name = "DIR")]
    root: Option<PathBuf>,
    /// The EBCDIC code page of data sets that name none [default: IBM-1047]
    #[arg(long, global = true, value_name = "PAGE")]
    pub codepage: Option<CodePage>,
    /// Whether control statements end at column 72 [default: decided by what is valid]
    #[arg(long, global = true, value_parser = keyword::<Columns>(), ignore_case = true)]
    columns: Option<Columns>,
    /// Write packages in the conventions of this file [env: GIMZIP_PROFILE]
    #[arg(long, global = true, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// How many threads may compute at once [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// The most that a package may expand to, in bytes or with K, M, G or T
    #[arg(long, global = true, value_name = "SIZE", default_value = "256G", value_parser = size)]
    max_size: u64,
    /// Lift the write or search restriction that has this value
    #[arg(long = "key", global = true, value_name = "KEY")]
    keys: Vec<String>,
    /// Overwrite or delete data sets before their expiry date
    #[arg(long, global = true)]
    purge: bool,
    /// Check and report, but change nothing
    #[arg(long, short = 'n', global = true)]
    pub dry_run: bool,
    /// Do not wait for output to reach the disk; for workspaces that are thrown away
    #[arg(long, global = true)]
    no_sync: bool,
    /// Treat warnings as errors
    #[arg(long, global = true)]
    pub strict: bool,
    /// Write the result, and all messages, as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Leave out notes, progress, and the account of what was done
    #[arg(long, short, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Show more detail
    #[arg(long, short, global = true)]
    pub verbose: bool,
}

impl Options {
    pub fn context(&self, observer: Arc<dyn Observer>) -> Result<Context> {
        let store = Store { root: self.store.clone(), codepage: self.codepage.unwrap_or_default() };
        Ok(Context {
            root: Root { given: self.root.clone(), fallback: store.unix_root() },
            store,
            threads: self
                .threads
                .map_or_else(Threads::available, |count| Threads::new(count.into())),
            max_size: self.max_size,
            codepage: self.codepage,
            columns: self.columns,
            epoch: source_date_epoch()?,
            profile: self.profile.clone().or_else(|| variable("GIMZIP_PROFILE").map(PathBuf::from)),
            keys: self.keys.clone(),
            purge: self.purge,
            dry_run: self.dry_run,
            durability: if self.no_sync { Durability::Unsynced } else { Durability::Synced },
            strict: self.strict,
            observer,
            history: History::default(),
        })
    }
}

/// A variable that is empty counts as not set.
pub fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|text| !text.is_empty())
}

fn source_date_epoch() -> Result<Option<Timestamp>> {
    let Some(text) = variable("SOURCE_DATE_EPOCH") else { return Ok(None) };
    let seconds = text.to_str().and_then(|text| text.parse().ok());
    match seconds.map(Timestamp::from_second) {
        Some(Ok(time)) if time >= Timestamp::UNIX_EPOCH => Ok(Some(time)),
        _ => Err(Failure::usage(format!(
            "SOURCE_DATE_EPOCH is `{}`, but must be the seconds since 1970",
            text.display()
        ))),
    }
}

/// Parses one of a type's words, and lets help and completions list them.
pub fn keyword<K: Keyword + Send + Sync>() -> impl TypedValueParser<Value = K> {
    PossibleValuesParser::new(K::WORDS.iter().map(|(word, _)| *word))
        .try_map(|word| K::parse("the value", &word))
}

/// Parses `NAME=VALUE`.
pub fn assignment(text: &str) -> Result<(String, String)> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => {
            Ok((name.trim().to_owned(), value.to_owned()))
        }
        _ => Err(Failure::usage("expected NAME=VALUE")),
    }
}

fn size(text: &str) -> Result<u64> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = text[digits.len()..].to_ascii_uppercase();
    let not_a_size = || Failure::usage("expected a size such as 500M or 2T");
    let bytes_in_unit: u64 = match unit.trim_end_matches(['B', 'I']) {
        "" => 1,
        "K" => 1 << 10,
        "M" => 1 << 20,
        "G" => 1 << 30,
        "T" => 1 << 40,
        _ => return Err(not_a_size()),
    };
    let count: u64 = digits.parse().map_err(|_| not_a_size())?;
    count.checked_mul(bytes_in_unit).ok_or_else(not_a_size)
}

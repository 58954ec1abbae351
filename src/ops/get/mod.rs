//! Downloading packages.
//!
//! `sources` turns `<SERVER>` text or a URL into a [`Source`] for each server, with the packages
//! that it has. A `Transfer` makes the attempts at that server, and ends all of them when one shows
//! that none can succeed. Then, for each `package`:
//!
//! 1. `index` fetches GIMPAF.XML, and holds it to the quoted hash.
//! 2. `survey` compares the files that it lists with those in the directory, and `plan` decides
//!    what may be replaced.
//! 3. `download` brings each missing file into the gate's folder of downloads.
//! 4. The commit puts all of them in place, and GIMPAF.XML last.

mod attempt;
mod download;
mod index;
mod package;
mod plan;
mod sources;
mod survey;
mod transfer;

use std::path::PathBuf;
use std::time::Duration;

use serde::Serialize;

pub use self::sources::ServerText;
use self::sources::Source;
use self::transfer::Transfer;
use super::gate::Consent;
use super::{Context, Partial};
use crate::dataset::keywords;
use crate::diagnostic::{Problems, Result};
use crate::format::hash::Hash;
use crate::net::{Login, Scheme};
use crate::package::Stored;
use crate::wording::listing;

/// What the command line says, whichever packages are fetched.
#[derive(Clone, Debug)]
pub struct Request {
    /// In place of the `downloadmethod` of `<CLIENT>`.
    pub method: Option<Scheme>,
    /// For whichever of the two the text or the URL lacks.
    pub login: Login,
    /// A file of the authorities to trust in place of the system's.
    pub cacert: Option<PathBuf>,
    pub connections: usize,
    pub timeout: Duration,
    /// In place of the `retry` of `<CLIENT>`.
    pub retries: Option<u32>,
    pub force: bool,
}

impl Request {
    fn consent(&self) -> Consent {
        Consent { is_given: self.force, means: "--force" }
    }
}

#[derive(Clone, Debug)]
pub enum Destination {
    /// Each package gets a directory in this one, which is named by its id.
    Smpnts(PathBuf),
    /// The directory of the only package.
    Smpdir(PathBuf),
}

#[derive(Debug, Default, Serialize)]
pub struct Report {
    /// Those that are now in place.
    pub packages: Vec<FetchedPackage>,
}

#[derive(Debug, Serialize)]
pub struct FetchedPackage {
    pub id: Option<String>,
    pub url: String,
    pub directory: String,
    pub package_hash: Option<Hash>,
    pub package_hash_confirmed: bool,
    pub files: Vec<FetchedFile>,
    /// The files of the package that was there, for which the new one has none.
    pub deleted: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct FetchedFile {
    #[serde(flatten)]
    pub stored: Stored,
    pub status: Arrival,
}

keywords! {
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Arrival {
        Fetched = "fetched",
        /// An earlier run had fetched some or all of it.
        Resumed = "resumed",
        /// It was in the directory, and right.
        Kept = "kept",
    }
}

pub fn from_text(
    context: &Context,
    text: &ServerText,
    destination: &Destination,
    request: &Request,
) -> Result<Partial<Report>> {
    get(context, sources::of_text(context, text, destination, request)?, request)
}

/// `url` is that of GIMPAF.XML, or of its folder. `hash` is the package hash, if the user has it.
pub fn from_url(
    context: &Context,
    url: &str,
    hash: Option<Hash>,
    directory: PathBuf,
    request: &Request,
) -> Result<Partial<Report>> {
    get(context, vec![sources::of_url(context, url, hash, directory, request)?], request)
}

/// A package that fails does not keep the others from being fetched, unless its server is at fault.
fn get(context: &Context, sources: Vec<Source>, request: &Request) -> Result<Partial<Report>> {
    context.checkpoint()?;
    let mut report = Report::default();
    let mut problems = Problems::default();
    for Source { settings, retries, packages } in sources {
        let transfer = Transfer::new(context, settings, retries)?;
        for (position, wanted) in packages.iter().enumerate() {
            match transfer.watching(|| package::fetch(&transfer, wanted, request.consent())) {
                Ok(fetched) => report.packages.push(fetched),
                Err(failure) if transfer.has_stopped() && position + 1 < packages.len() => {
                    let rest = packages[position + 1..].iter().filter_map(|rest| rest.id.as_ref());
                    let hint = format!("these packages were not tried: {}", listing(rest));
                    problems.add(failure.last_hint(hint));
                    break;
                }
                Err(failure) => problems.add(failure),
            }
        }
    }
    Ok(Partial { report, problems })
}

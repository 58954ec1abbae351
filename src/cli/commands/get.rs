//! `gimzip get`.

use std::path::PathBuf;
use std::time::Duration;

use indicatif::DecimalBytes;

use crate::cli::Status;
use crate::cli::options::{Options, keyword, variable};
use crate::cli::page::{Page, name, or_dash};
use crate::cli::session::Session;
use crate::diagnostic::{Failure, Result};
use crate::format::hash::Hash;
use crate::net::{Address, Login, Password, Scheme};
use crate::ops::get::{
    self, Arrival, Destination, FetchedFile, FetchedPackage, Report, Request, ServerText,
};
use crate::ops::{Context, Partial};
use crate::wording::{counted, listing};

const PASSWORD_VARIABLE: &str = "GIMZIP_PASSWORD";

/// Download packages, and check every file
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("destination").args(["smpnts", "smpdir"]).required(true))]
#[command(after_help = "\
A password that the text or the URL lacks is taken from GIMZIP_PASSWORD. Run the same command again
to go on with a download that has failed.

Examples:
  gimzip get server.xml --smpnts orders
  gimzip get RFNJOB.txt --smpnts orders --cacert site.pem
  gimzip get https://downloads.example.com/qrx/GIMPAF.XML --smpdir qrx --user U1234567")]
pub struct Arguments {
    /// A file that has the vendor's <SERVER> text (`-` is standard input), or the URL of GIMPAF.XML
    source: PathBuf,
    /// Put each package in a directory of this one, named by its id
    #[arg(long, value_name = "DIR")]
    smpnts: Option<PathBuf>,
    /// Put the only package in this directory
    #[arg(long, value_name = "DIR")]
    smpdir: Option<PathBuf>,
    /// A file that has the <CLIENT> text, in place of any that comes with the <SERVER> text
    #[arg(long, value_name = "FILE")]
    client: Option<PathBuf>,
    /// With a URL: the package hash that the vendor quotes
    #[arg(long, value_name = "HEX")]
    package_hash: Option<Hash>,
    /// Replace another package that is there, and leave other files alone
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    flags: Flags,
}

/// What `run` also passes on to a job's GIMGTPKG steps.
#[derive(clap::Args)]
#[group(id = "get-flags")]
#[command(about = None, long_about = None)]
pub struct Flags {
    /// The user to log in as, if the text or the URL names none
    #[arg(long, value_name = "NAME")]
    user: Option<String>,
    /// Trust the certificate authorities in this file, in place of the system's
    #[arg(long, value_name = "FILE")]
    cacert: Option<PathBuf>,
    /// Reach the <SERVER> this way, whatever <CLIENT> says [default: https]
    #[arg(long, value_parser = keyword::<Scheme>(), ignore_case = true)]
    method: Option<Scheme>,
    /// How many files to fetch at once
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u8).range(1..=32))]
    connections: u8,
    /// How long to wait for a connection, or for the next byte
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = clap::value_parser!(u16).range(1..))]
    timeout: u16,
    /// How often to try a file again without getting further [default: <CLIENT>'s retry, or 5]
    #[arg(long, value_name = "N")]
    retries: Option<u16>,
}

impl Flags {
    pub fn request(&self, force: bool) -> Result<Request> {
        // `curl` takes a password there. If clap refused the value, it would show that password.
        if self.user.as_ref().is_some_and(|user| user.contains(':')) {
            return Err(Failure::usage("--user takes a name alone, which can't have `:`")
                .hint(format!("give the password in {PASSWORD_VARIABLE}")));
        }
        let password = variable(PASSWORD_VARIABLE).and_then(|text| text.into_string().ok());
        Ok(Request {
            method: self.method,
            login: Login { user: self.user.clone(), password: password.map(Password::new) },
            cacert: self.cacert.clone(),
            connections: self.connections.into(),
            timeout: Duration::from_secs(self.timeout.into()),
            retries: self.retries.map(u32::from),
            force,
        })
    }
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let request = self.flags.request(self.force)?;
        let Partial { report, problems } = match self.source.to_str() {
            Some(url) if Address::is_url(url) => self.get_url(session.context, url, &request)?,
            _ => self.get_text(session.context, &request)?,
        };
        let options = session.options;
        let status = session.account(&report, |page, report| render(page, report, options))?;
        problems.finish()?;
        Ok(status)
    }

    fn get_url(&self, context: &Context, url: &str, request: &Request) -> Result<Partial<Report>> {
        let Some(directory) = self.smpdir.clone() else {
            return Err(Failure::usage("--smpnts goes with <SERVER> text, not a URL")
                .hint("name the package's own directory with --smpdir"));
        };
        if self.client.is_some() || request.method.is_some() {
            return Err(Failure::usage("--client and --method go with <SERVER> text, not a URL"));
        }
        get::from_url(context, url, self.package_hash, directory, request)
    }

    fn get_text(&self, context: &Context, request: &Request) -> Result<Partial<Report>> {
        if self.package_hash.is_some() {
            return Err(Failure::usage(
                "--package-hash goes with a URL; <SERVER> text has its own",
            ));
        }
        // The name is not repeated, since it may hold a password.
        if self.source.to_string_lossy().contains('@') && !self.source.exists() {
            return Err(Failure::usage("the source is neither a file nor a URL")
                .hint("a URL starts with https://"));
        }
        let destination = match &self.smpdir {
            Some(directory) => Destination::Smpdir(directory.clone()),
            None => Destination::Smpnts(self.smpnts.clone().unwrap_or_default()),
        };
        let text = ServerText {
            server: context.document(&self.source)?,
            client: self.client.as_ref().map(|path| context.document(path)).transpose()?,
        };
        get::from_text(context, &text, &destination, request)
    }
}

pub fn render(page: &mut Page, report: &Report, options: &Options) {
    for package in &report.packages {
        if options.verbose {
            let row = |file: &FetchedFile| {
                [file.stored.name.to_string(), or_dash(file.stored.size), file.status.to_string()]
            };
            page.table(["FILE", ">SIZE", "STATUS"], package.files.iter().map(row));
        }
        render_package(page, package, options);
    }
}

fn render_package(page: &mut Page, package: &FetchedPackage, options: &Options) {
    let (kept, fetched): (Vec<_>, Vec<_>) =
        package.files.iter().partition(|file| file.status == Arrival::Kept);
    let directory = name(&package.directory);
    let size = fetched.iter().filter_map(|file| file.stored.size).fold(0, u64::saturating_add);
    let amount = format!("{} ({})", counted(fetched.len(), "file"), DecimalBytes(size));
    let verb = if options.dry_run { "Would fetch" } else { "Fetched" };
    match (fetched.len(), kept.len()) {
        (0, _) => page.line(format_args!("Nothing to fetch: {directory} has the whole package.")),
        (_, 0) => page.line(format_args!("{verb} {amount} into {directory}.")),
        (_, kept) => page
            .line(format_args!("{verb} {amount} into {directory}, which had {kept} more already.")),
    }
    let resumed = fetched.iter().filter(|file| file.status == Arrival::Resumed).count();
    if resumed > 0 {
        page.line(format_args!("An earlier run had fetched {resumed} of them, whole or in part."));
    }
    if !package.deleted.is_empty() {
        page.line(format_args!("Deleted from the old package: {}", listing(&package.deleted)));
    }
    if let Some(hash) = package.package_hash {
        page.line(super::verify::hash_line(hash, package.package_hash_confirmed));
    }
}

//! Writing the sample product, as a start for a user's own.

mod all_kinds;

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Context;
use super::gate::Gate;
use crate::diagnostic::{Locate, Result, failure};
use crate::staging::lookup;
use crate::store::git;
use crate::sys;
use crate::wording::listing;

const CONTROL: &str = "package.xml";
/// The one file of the sample that is a program.
const EXECUTABLE: &str = "root/usr/lpp/qrx/bin/qrx";

macro_rules! sample_files {
    ($($path:literal,)+) => {
        &[$(($path, include_bytes!(concat!("../../../fixtures/sample/", $path))),)+]
    };
}

const SAMPLE: &[(&str, &[u8])] = sample_files![
    "package.xml",
    "datasets/ACME.QRX0100.F1/attributes.toml",
    "datasets/ACME.QRX0100.F1/directory.toml",
    "datasets/ACME.QRX0100.F1/members/QRXPARM.mac",
    "datasets/ACME.QRX0100.F1/members/QRXRECV.jcl",
    "datasets/ACME.QRX0100.F1/members/QRXRUN.jcl",
    "datasets/ACME.QRX0100.F2/attributes.toml",
    "datasets/ACME.QRX0100.F2/members/QRXQUERY.rexx",
    "datasets/ACME.QRX0100.HOLDDATA/attributes.toml",
    "datasets/ACME.QRX0100.HOLDDATA/data.txt",
    "datasets/ACME.QRX0100.RULES/attributes.toml",
    "datasets/ACME.QRX0100.RULES/data.txt",
    "datasets/ACME.QRX0100.SMPMCS/attributes.toml",
    "datasets/ACME.QRX0100.SMPMCS/data.txt",
    "root/doc/README.txt",
    "root/usr/lpp/qrx/bin/.gimzip-unix.toml",
    "root/usr/lpp/qrx/bin/qrx",
    "root/usr/lpp/qrx/etc/qrx.conf",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Starter {
    Sample,
    /// The sample, and a data set of every kind that can be packed.
    AllKinds,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub directory: String,
    /// Relative to the directory.
    pub files: Vec<String>,
}

struct NewFile {
    path: String,
    bytes: Cow<'static, [u8]>,
}

impl NewFile {
    fn new(path: impl Into<String>, bytes: impl Into<Cow<'static, [u8]>>) -> Self {
        Self { path: path.into(), bytes: bytes.into() }
    }
}

pub fn init(context: &Context, directory: &Path, starter: Starter) -> Result<Report> {
    let mut files = vec![
        NewFile::new("README.md", include_bytes!("README.md")),
        NewFile::new(git::ATTRIBUTES, git_attributes().into_bytes()),
    ];
    files.extend(SAMPLE.iter().map(|&(path, bytes)| NewFile::new(path, bytes)));
    if starter == Starter::AllKinds {
        all_kinds::add(&mut files)?;
    }

    let mut gate = Gate::new(context)?;
    let folder = gate.folder(directory, "the sample's directory")?;
    refuse_what_is_in_the_way(directory, &files)?;
    let paths = files.iter().map(|file| PathBuf::from(&file.path)).collect();
    let permit = gate.files_in(folder, &paths, None)?;
    if !context.dry_run {
        let staged = gate.stage(&permit)?.path;
        for file in &files {
            write(&staged, file).in_file(&directory.join(&file.path))?;
        }
        gate.commit()?;
    }
    let files = files.into_iter().map(|file| file.path).collect();
    Ok(Report { directory: directory.display().to_string(), files })
}

fn git_attributes() -> String {
    format!(
        "# Raw records and UNIX files are packed byte for byte, so git must not convert their \
         line ends.\n\
         {} -text\n\
         /root/** -text\n",
        git::RAW_FILES
    )
}

/// Even a folder that exists is in the way, since the sample's files would mix with the user's.
fn refuse_what_is_in_the_way(directory: &Path, files: &[NewFile]) -> Result<()> {
    let names: BTreeSet<_> = files.iter().filter_map(|file| file.path.split('/').next()).collect();
    let mut in_the_way = Vec::new();
    for name in names {
        let path = directory.join(name);
        if lookup(&path).in_file(&path)?.is_some() {
            in_the_way.push(name);
        }
    }
    if in_the_way.is_empty() {
        return Ok(());
    }
    Err(failure!(Exists, "{} already has {}", directory.display(), listing(in_the_way))
        .hint("name a new or an empty directory"))
}

fn write(directory: &Path, file: &NewFile) -> std::io::Result<()> {
    let path = directory.join(&file.path);
    fs::create_dir_all(path.parent().unwrap_or(directory))?;
    // The umask narrows these, as it does in a checkout.
    let mode = if file.path == EXECUTABLE { 0o777 } else { 0o666 };
    sys::create_with_mode(&path, mode)?.write_all(&file.bytes)
}

//! A whole package in one file.

use std::io::Write;
use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::compress::{Compressor, ProgressWriter};
use crate::diagnostic::{Failure, Locate, Result};
use crate::format::lzw::Clearing;
use crate::format::pax::{self, Entry, Properties};
use crate::format::stream;
use crate::input::Blob;
use crate::ops::Context;
use crate::package::conventions::Compression;
use crate::package::{EntryName, INDEX, IndexEntry, Stored};

#[derive(Clone, Debug)]
pub struct Bundle {
    pub path: PathBuf,
    compression: Compression,
}

impl Bundle {
    /// The name says what to write. `-` is a `.pax.Z` on standard output.
    pub fn new(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let compression = match extension.as_str() {
            "z" => Compression::Lzw,
            "gz" | "tgz" => Compression::Gzip,
            "pax" | "tar" => Compression::None,
            _ if path == Path::new("-") => Compression::Lzw,
            _ => {
                let rule = "a bundle's name must end in .pax.Z, .tar.gz, .tgz, .pax or .tar";
                return Err(Failure::usage(rule));
            }
        };
        Ok(Self { path: path.to_owned(), compression })
    }

    pub fn is_stdout(&self) -> bool {
        self.path == Path::new("-")
    }

    /// A path beside which the package can be built.
    pub(super) fn neighbour(&self) -> PathBuf {
        if self.is_stdout() { std::env::temp_dir().join("bundle") } else { self.path.clone() }
    }

    /// Wraps the package, and writes the result to `output`.
    pub(super) fn write(
        &self,
        context: &Context,
        package: &StagedPackage,
        output: &mut dyn Write,
    ) -> Result<()> {
        context.observer.begin("bundling", package.files().filter_map(|file| file.size).sum());
        let write = || -> Result<()> {
            let mut compressor =
                Compressor::new(output, self.compression, package.clearing, context.threads)?;
            package.write_pax(context, &mut compressor)?;
            Ok(compressor.finish()?)
        };
        write().in_file(&self.path)
    }
}

/// A whole package that is not yet in its place.
pub struct StagedPackage<'a> {
    pub directory: &'a Path,
    pub entries: &'a [IndexEntry],
    pub made: Timestamp,
    /// The same pax expands the bundle as the archives, so it is given the same CLEAR codes.
    pub clearing: Clearing,
}

impl StagedPackage<'_> {
    /// Every file but the index.
    fn files(&self) -> impl Iterator<Item = &Stored> {
        self.entries.iter().flat_map(IndexEntry::files)
    }

    fn write_pax(&self, context: &Context, output: &mut dyn Write) -> Result<()> {
        let mut archive = pax::Writer::new(ProgressWriter::new(output, &*context.observer));
        let properties = Properties::plain(self.made.as_second());
        let index: EntryName = INDEX.parse()?;
        for name in std::iter::once(&index).chain(self.files().map(|file| &file.name)) {
            let blob = Blob::of_path(&self.directory.join(name.local_path()))?;
            archive.begin(&Entry::file(name.as_str(), blob.len(), properties))?;
            stream::copy(&mut blob.buffered(), &mut archive)?;
        }
        archive.finish()?;
        Ok(())
    }
}

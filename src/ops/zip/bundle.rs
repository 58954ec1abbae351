//! A whole package in one file.

use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;
use jiff::Timestamp;

use super::write::{ProgressWriter, compress};
use crate::diagnostic::{Failure, Locate, Result};
use crate::format::identify::Container;
use crate::format::pax::{self, Entry, Properties};
use crate::format::stream;
use crate::input::Blob;
use crate::ops::Context;
use crate::package::{INDEX, IndexEntry, Stored};

/// The archives are compressed already, so more effort would gain next to nothing.
const GZIP_LEVEL: u32 = 2;

#[derive(Clone, Debug)]
pub struct Bundle {
    pub path: PathBuf,
    container: Container,
}

impl Bundle {
    /// The name says what to write. `-` is a `.pax.Z` on standard output.
    pub fn new(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let container = match extension.as_str() {
            "z" => Container::Lzw,
            "gz" | "tgz" => Container::Gzip,
            "pax" | "tar" => Container::Pax,
            _ if path == Path::new("-") => Container::Lzw,
            _ => {
                let rule = "a bundle's name must end in .pax.Z, .tar.gz, .tgz, .pax or .tar";
                return Err(Failure::usage(rule));
            }
        };
        Ok(Self { path: path.to_owned(), container })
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
        let written = match self.container {
            Container::Lzw => {
                compress(output, context.threads, |encoder| package.write_pax(context, encoder))
            }
            Container::Gzip => package.write_gzip(context, output),
            Container::Pax | Container::Zip => package.write_pax(context, output),
        };
        written.in_file(&self.path)
    }
}

/// A whole package that is not yet in its place.
pub struct StagedPackage<'a> {
    pub directory: &'a Path,
    pub entries: &'a [IndexEntry],
    pub made: Timestamp,
}

impl StagedPackage<'_> {
    /// Every file but the index.
    fn files(&self) -> impl Iterator<Item = &Stored> {
        self.entries.iter().flat_map(IndexEntry::files)
    }

    fn write_pax(&self, context: &Context, output: &mut dyn Write) -> Result<()> {
        let mut archive = pax::Writer::new(ProgressWriter::new(output, &*context.observer));
        let properties = Properties::plain(self.made.as_second());
        let names = self.files().map(|file| file.name.as_str());
        for name in std::iter::once(INDEX).chain(names) {
            let blob = Blob::of_path(&self.directory.join(name))?;
            archive.begin(&Entry::file(name, blob.len(), properties))?;
            stream::copy(&mut blob.buffered(), &mut archive)?;
        }
        archive.finish()?;
        Ok(())
    }

    fn write_gzip(&self, context: &Context, output: &mut dyn Write) -> Result<()> {
        let mut encoder = GzEncoder::new(output, flate2::Compression::new(GZIP_LEVEL));
        self.write_pax(context, &mut encoder)?;
        Ok(encoder.try_finish()?)
    }
}

//! A whole package in one file.

use std::io::Write;
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;
use jiff::Timestamp;

use super::write::{Reporting, compress};
use crate::diagnostic::{Failure, Locate, Result};
use crate::format::identify::Container;
use crate::format::pax::{self, Entry, Properties};
use crate::format::stream;
use crate::input::Blob;
use crate::ops::Context;
use crate::package::{INDEX, IndexEntry};

#[derive(Clone, Debug)]
pub struct Bundle {
    pub path: PathBuf,
    container: Container,
}

impl Bundle {
    /// The name says what to write. `-` is a `.pax.Z` on standard output.
    pub fn new(path: &Path) -> Result<Self> {
        let container =
            match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
                "z" => Container::Lzw,
                "gz" | "tgz" => Container::Gzip,
                "pax" | "tar" => Container::Pax,
                _ if path == Path::new("-") => Container::Lzw,
                _ => {
                    return Err(Failure::usage(
                        "a bundle's name must end in .pax.Z, .tar.gz, .tgz, .pax or .tar",
                    ));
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

    /// Wraps the package that is staged in `directory`, and writes the result to `output`.
    pub(super) fn write(
        &self,
        context: &Context,
        directory: &Path,
        entries: &[IndexEntry],
        made: Timestamp,
        output: &mut dyn Write,
    ) -> Result<()> {
        let files = || entries.iter().flat_map(IndexEntry::files);
        context.observer.begin("bundling", files().filter_map(|file| file.size).sum());
        let write_pax = |output: &mut dyn Write| {
            let mut archive = pax::Writer::new(Reporting::new(output, &*context.observer));
            for name in std::iter::once(INDEX).chain(files().map(|file| file.name.as_str())) {
                let blob = Blob::of_path(&directory.join(name))?;
                archive.begin(&Entry::file(
                    name,
                    blob.len(),
                    Properties::plain(made.as_second()),
                ))?;
                stream::copy(&mut blob.buffered(), &mut archive)?;
            }
            archive.finish().map(drop)
        };
        let written = match self.container {
            Container::Lzw => compress(output, context.threads, |encoder| write_pax(encoder)),
            // The archives are compressed already, so more effort would gain next to nothing.
            Container::Gzip => {
                let mut encoder = GzEncoder::new(output, flate2::Compression::new(2));
                write_pax(&mut encoder).and_then(|()| Ok(encoder.try_finish()?))
            }
            Container::Pax | Container::Zip => write_pax(output),
        };
        written.in_file(&self.path)
    }
}

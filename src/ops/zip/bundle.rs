//! A whole package in one file.

use std::fs::File;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use zip::result::ZipError;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, System, ZIP64_BYTES_THR, ZipWriter};

use super::compress::{Compressor, ProgressWriter};
use crate::diagnostic::{Failure, Locate, Result};
use crate::format::lzw::Clearing;
use crate::format::pax::{self, Entry, Properties};
use crate::format::stream;
use crate::input::Blob;
use crate::ops::Context;
use crate::package::conventions::Compression;
use crate::package::{EntryName, INDEX, IndexEntry};

#[derive(Clone, Debug)]
pub struct Bundle {
    pub path: PathBuf,
    form: BundleForm,
}

#[derive(Clone, Copy, Debug)]
enum BundleForm {
    Pax(Compression),
    /// Its files are stored as they are, so that they can be read where they lie.
    Zip,
}

impl Bundle {
    /// The name says what to write. `-` is a `.pax.Z` on standard output.
    pub fn new(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let form = match extension.as_str() {
            "z" => BundleForm::Pax(Compression::Lzw),
            "gz" | "tgz" => BundleForm::Pax(Compression::Gzip),
            "pax" | "tar" => BundleForm::Pax(Compression::None),
            "zip" => BundleForm::Zip,
            _ if path == Path::new("-") => BundleForm::Pax(Compression::Lzw),
            _ => {
                let rule = "a bundle's name must end in .pax.Z, .tar.gz, .tgz, .pax, .tar or .zip";
                return Err(Failure::usage(rule));
            }
        };
        Ok(Self { path: path.to_owned(), form })
    }

    pub fn is_stdout(&self) -> bool {
        self.path == Path::new("-")
    }

    /// A path beside which the package can be built.
    pub(super) fn neighbour(&self) -> PathBuf {
        if self.is_stdout() { std::env::temp_dir().join("bundle") } else { self.path.clone() }
    }

    /// Wraps the package, and writes the result to `file`.
    pub(super) fn write_file(
        &self,
        context: &Context,
        package: &StagedPackage,
        file: &mut File,
    ) -> Result<()> {
        match self.form {
            BundleForm::Pax(compression) => package.write_pax(context, compression, file),
            BundleForm::Zip => package.write_zip(context, file),
        }
        .in_file(&self.path)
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
    /// Passes the name and the bytes of each file to `add`, the index first.
    fn each_file(
        &self,
        context: &Context,
        mut add: impl FnMut(&str, &Blob) -> Result<()>,
    ) -> Result<()> {
        let files = || self.entries.iter().flat_map(IndexEntry::files);
        context.observer.begin("bundling", files().filter_map(|file| file.size).sum());
        let index: EntryName = INDEX.parse()?;
        for name in std::iter::once(&index).chain(files().map(|file| &file.name)) {
            add(name.as_str(), &Blob::of_path(&self.directory.join(name.local_path()))?)?;
        }
        Ok(())
    }

    pub fn write_pax(
        &self,
        context: &Context,
        compression: Compression,
        output: &mut dyn Write,
    ) -> Result<()> {
        let mut compressor =
            Compressor::for_bundle(output, compression, self.clearing, context.threads)?;
        let mut archive =
            pax::Writer::new(ProgressWriter::new(&mut compressor, &*context.observer));
        let properties = Properties::plain(self.made.as_second());
        self.each_file(context, |name, blob| {
            archive.begin(&Entry::file(name, blob.len(), properties))?;
            stream::copy(&mut blob.buffered(), &mut archive)?;
            Ok(())
        })?;
        archive.finish()?;
        Ok(compressor.finish()?)
    }

    fn write_zip(&self, context: &Context, file: &mut File) -> Result<()> {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .system(System::Unix)
            .unix_permissions(Properties::plain(0).mode)
            .last_modified_time(zip_time(self.made).unwrap_or_default());
        // If it were dropped after a failure, it would try to finish, and print that it can't.
        let mut archive = ManuallyDrop::new(ZipWriter::new(file));
        self.each_file(context, |name, blob| {
            let options = options.large_file(blob.len() >= ZIP64_BYTES_THR);
            archive.start_file(name, options).map_err(zip_error)?;
            let mut output = ProgressWriter::new(&mut *archive, &*context.observer);
            stream::copy(&mut blob.buffered(), &mut output)?;
            Ok(())
        })?;
        ManuallyDrop::into_inner(archive).finish().map_err(zip_error)?;
        Ok(())
    }
}

/// A zip file has no time zone, so this is UTC. `None` for a year that it can't hold.
fn zip_time(time: Timestamp) -> Option<zip::DateTime> {
    let time = jiff::tz::Offset::UTC.to_datetime(time);
    let [month, day, hour, minute, second] =
        [time.month(), time.day(), time.hour(), time.minute(), time.second()]
            .map(i8::cast_unsigned);
    zip::DateTime::from_date_and_time(time.year().cast_unsigned(), month, day, hour, minute, second)
        .ok()
}

fn zip_error(error: ZipError) -> io::Error {
    match error {
        ZipError::Io(error) => error,
        other => other.into(),
    }
}

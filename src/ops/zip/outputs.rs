//! Where a package goes: to a directory, to a bundle, or to both.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use super::Request;
use super::bundle::{Bundle, StagedPackage};
use super::directory;
use crate::diagnostic::{Locate, Problems, Result};
use crate::error::ErrorKind;
use crate::ops::Context;
use crate::ops::gate::{Gate, Permit};
use crate::ops::package_directory::PackageDirectory;
use crate::ops::packing::PlannedEntry;
use crate::package::IndexEntry;
use crate::package::conventions::Compression;

pub struct Outputs<'a> {
    directory: Option<PackageDirectory>,
    bundle: Option<&'a Bundle>,
    /// A bundle on standard output needs none.
    bundle_permit: Option<Permit>,
}

impl<'a> Outputs<'a> {
    /// Asks the gate for each output, and adds any refusal to `problems`.
    pub fn claim(
        context: &Context,
        gate: &mut Gate,
        request: &'a Request,
        plan: &[PlannedEntry],
        problems: &mut Problems,
    ) -> Self {
        let mut outputs =
            Self { directory: None, bundle: request.bundle.as_ref(), bundle_permit: None };
        let consent = request.consent();
        if let Some(bundle) = &request.bundle
            && !bundle.is_stdout()
        {
            outputs.bundle_permit = problems.check(gate.file(&bundle.path, "the bundle", consent));
        }
        if let Some(path) = &request.directory {
            outputs.directory =
                problems.check(directory::claim(context, gate, path, plan, consent));
        }
        outputs
    }

    /// Makes the directory to build the package in. For a bundle alone, that is only scratch space.
    pub fn stage_directory(&self, gate: &Gate) -> Result<PathBuf> {
        let path = match &self.directory {
            Some(directory) => directory.stage(gate)?,
            None => gate.scratch(&self.bundle.map(Bundle::neighbour).unwrap_or_default())?,
        };
        fs::create_dir(&path)?;
        Ok(path)
    }

    /// Writes the bundle, if one is wanted.
    pub fn write_bundle(
        &self,
        context: &Context,
        gate: &Gate,
        package: &StagedPackage,
        stdout: &mut dyn Write,
    ) -> Result<()> {
        let Some(bundle) = self.bundle else { return Ok(()) };
        if let Some(permit) = &self.bundle_permit {
            let mut file = File::create_new(gate.stage(permit)?.path).in_file(&bundle.path)?;
            return bundle.write_file(context, package, &mut file);
        }
        match package.write_pax(context, Compression::Lzw, stdout).in_file(&bundle.path) {
            // The reader has all that it wants, but the directory is still to be built.
            Err(error) if error.kind() == ErrorKind::OutputClosed => Ok(()),
            written => written,
        }
    }

    /// The files of the package that was in the directory, for which `entries` have none.
    pub fn deleted(&self, entries: &[IndexEntry]) -> Vec<String> {
        let Some(directory) = &self.directory else { return Vec::new() };
        let files = entries.iter().flat_map(IndexEntry::files);
        directory.deleted(files.map(|file| &file.name))
    }
}

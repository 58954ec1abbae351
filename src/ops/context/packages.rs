//! Opening packages, and reading the profile to write them by.

use std::path::Path;
use std::sync::Arc;

use super::Context;
use crate::dataset::CodePage;
use crate::diagnostic::{Locate, Message, Reporter, Result, failure, message};
use crate::input::{Blob, Keep, OnRead, ReadOptions};
use crate::limits::Budget;
use crate::net::Address;
use crate::package::{
    ArchiveInfo, Conventions, DOWNLOADS, HashStatus, INDEX, Opened, Package, Stored,
};
use crate::staging::Lock;

impl Context {
    pub fn read_options(&self) -> ReadOptions {
        ReadOptions { threads: self.threads, budget: Budget::new(self.max_size), keep: Keep::All }
    }

    pub fn conventions(&self) -> Result<Conventions> {
        let Some(path) = &self.profile else { return Ok(Conventions::default()) };
        if !path.is_dir() {
            self.will_read(path)?;
        }
        Ok(Conventions::read(path)?)
    }

    /// The code page to read an archive's text in. The user's choice overrules the archive's own.
    pub fn codepage_of(&self, info: &ArchiveInfo) -> CodePage {
        self.codepage.or(info.codepage()).unwrap_or_default()
    }

    /// Reports the bytes read from a package as progress.
    pub fn on_read(&self) -> OnRead {
        let observer = self.observer.clone();
        Arc::new(move |bytes| observer.advance(bytes))
    }

    /// Opens a package, or an archive that holds none. No run replaces a package in a directory
    /// until the lock is dropped.
    pub fn open_archive(&self, path: &Path) -> Result<(Opened, Lock)> {
        self.open_keeping(path, Keep::All)
    }

    /// Like [`Self::open_archive`], for a run that may read only a little of what is there.
    pub fn open_keeping(&self, path: &Path, keep: Keep) -> Result<(Opened, Lock)> {
        if Address::is_url(&path.to_string_lossy()) && !path.exists() {
            return Err(failure!(NotFound, "{} is a URL, not a file", path.display())
                .hint("`gimzip get` downloads a package"));
        }
        let lock = self.lock_shared(path)?;
        if path.join(DOWNLOADS).is_dir() && !path.join(INDEX).exists() {
            return Err(failure!(
                FileMissing,
                "the download into {} is not finished",
                path.display()
            )
            .hint("run `gimzip get` again"));
        }
        Ok((Opened::open(path, &ReadOptions { keep, ..self.read_options() })?, lock))
    }

    /// Like [`Self::open_archive`], where `blob` has the bytes of `path` already.
    pub fn open_file(&self, path: &Path, blob: &Blob) -> Result<(Opened, Lock)> {
        let lock = self.lock_shared(path)?;
        Ok((Opened::open_file(path, blob, &self.read_options())?, lock))
    }

    pub fn open_package(&self, path: &Path) -> Result<(Package, Lock)> {
        let (opened, lock) = self.open_archive(path)?;
        Ok((opened.into_package().in_file(path)?, lock))
    }

    /// Like [`Self::open_package`], but an XMIT file or an unload will do too.
    pub fn open_readable(&self, path: &Path) -> Result<(Package, Lock)> {
        let (opened, lock) = self.open_archive(path)?;
        Ok((opened.into_readable().in_file(path)?, lock))
    }

    /// Checks the package hash, and says so if it can't be confirmed.
    pub fn check_package_hash(&self, package: &Package) -> Result<HashStatus> {
        let status = package.check_hash()?;
        if package.index.is_some() {
            self.tell_of_package_hash(&status);
        }
        self.note_signature(package);
        Ok(status)
    }

    pub fn tell_of_package_hash(&self, status: &HashStatus) {
        match status {
            HashStatus::NoMatch => self.warn(unconfirmed_hash()),
            HashStatus::NotRecorded => {
                self.note(message!(NoHash, "no package hash was recorded in {INDEX}"));
            }
            HashStatus::Confirmed(_) => {}
        }
    }

    /// For a file that has the right hash, and `size` bytes. Warns if the index says otherwise.
    pub fn warn_of_other_size(&self, stored: &Stored, size: u64) {
        if let Some(recorded) = stored.size
            && recorded != size
        {
            let name = &stored.name;
            self.warn(message!(
                Size,
                "{name} has the right hash, but {size} bytes where {INDEX} says {recorded}"
            ));
        }
    }

    pub fn note_signature(&self, package: &Package) {
        if package.is_signed() {
            self.note(message!(
                Signature,
                "the package is signed, but its signature was not checked"
            ));
        }
    }
}

fn unconfirmed_hash() -> Message {
    message!(
        PackageHash,
        "the package hash could not be confirmed: it matches no range of {INDEX} that gimzip tries"
    )
    .hint("IBM does not say which bytes it covers; the archives' own hashes are still checked")
}

//! Bringing one file into the folder of downloads, hashed as it arrives.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use super::Arrival;
use super::attempt::FailedAttempt;
use super::index::is_web_page;
use super::survey::{Content, PlannedFile};
use super::transfer::Transfer;
use crate::diagnostic::{Failure, Locate, Result};
use crate::format::hash::Hasher;
use crate::format::stream::{self, BUFFER};
use crate::input::Blob;
use crate::limits::Budget;
use crate::net::{Address, Response};
use crate::package::{self, Stored};
use crate::staging::lookup;
use crate::sys;

/// Enough of a file to see that it is a web page.
const HEAD: u64 = 512;

pub struct Download<'a> {
    transfer: &'a Transfer<'a>,
    address: Address,
    file: &'a PlannedFile,
    path: PathBuf,
    /// For a file whose size is not stated.
    budget: &'a Budget,
    /// It has taken just the bytes that are at `path`.
    hasher: Hasher,
    /// The most bytes that have been at `path`.
    furthest: u64,
    /// Some of the bytes at `path` are an earlier run's.
    has_earlier_bytes: bool,
}

impl<'a> Download<'a> {
    pub fn new(
        transfer: &'a Transfer,
        address: Address,
        file: &'a PlannedFile,
        path: PathBuf,
        budget: &'a Budget,
    ) -> Self {
        let hasher = Hasher::default();
        Self {
            transfer,
            address,
            file,
            path,
            budget,
            hasher,
            furthest: 0,
            has_earlier_bytes: false,
        }
    }

    pub fn run(mut self) -> Result<Arrival> {
        self.transfer.check_going()?;
        self.take_up_earlier_bytes()?;
        let is_whole_already = self.has_earlier_bytes && self.is_right();
        if !is_whole_already {
            self.transfer.with_retries(&self.address.clone(), || self.attempt())?;
        }
        self.transfer.context.warn_of_other_size(self.stored(), self.hasher.size());
        Ok(if self.has_earlier_bytes { Arrival::Resumed } else { Arrival::Fetched })
    }

    fn stored(&self) -> &'a Stored {
        &self.file.stored
    }

    /// Without a hash, nothing would show that the bytes of two runs do not belong together.
    fn take_up_earlier_bytes(&mut self) -> Result<()> {
        let Some(found) = lookup(&self.path).in_file(&self.path)? else { return Ok(()) };
        if !found.is_file() || found.len() == 0 || self.stored().hash.is_none() {
            return self.discard();
        }
        stream::copy(&mut Blob::of_path(&self.path)?.buffered(), &mut self.hasher)?;
        if !self.is_right() && !self.is_short() {
            return self.discard();
        }
        self.has_earlier_bytes = true;
        self.show_progress();
        Ok(())
    }

    fn discard(&mut self) -> Result<()> {
        self.hasher = Hasher::default();
        self.has_earlier_bytes = false;
        match sys::remove_file(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            removed => removed.in_file(&self.path),
        }
    }

    /// The hash decides, and the size only for want of one.
    fn is_right(&self) -> bool {
        match self.stored().hash {
            Some(hash) => self.hasher.hash() == hash,
            None => self.stored().size.is_none_or(|size| self.hasher.size() == size),
        }
    }

    /// Whether more bytes may be to come.
    fn is_short(&self) -> bool {
        self.stored().size.is_none_or(|size| self.hasher.size() < size)
    }

    fn attempt(&mut self) -> Result<(), FailedAttempt> {
        let furthest_before = self.furthest;
        let had_earlier_bytes = self.has_earlier_bytes;
        let mut outcome = self.receive();
        // An earlier run's bytes may be what was wrong. They are gone now, and the server gets a
        // fresh start that costs it no retry.
        let was_discarded =
            !self.has_bytes() && outcome.as_ref().is_err_and(FailedAttempt::is_damage);
        if had_earlier_bytes && was_discarded {
            outcome = self.receive();
        }
        let has_advanced = self.has_bytes() && self.furthest > furthest_before;
        outcome.map_err(|failed| FailedAttempt { has_advanced, ..failed })
    }

    fn has_bytes(&self) -> bool {
        self.hasher.size() > 0
    }

    fn receive(&mut self) -> Result<(), FailedAttempt> {
        let mut response = self.transfer.request(&self.address, self.hasher.size())?;
        // The bytes that are here stay until it is clear that the file itself is coming.
        let head = self.check_start(&mut response)?;
        if response.start == 0 {
            self.discard().map_err(FailedAttempt::stop)?;
        }
        self.write_body(&head, &mut response)?;
        if self.is_right() {
            return Ok(());
        }
        let damage = self.examine();
        // A server may send a part of what was asked for, and the next attempt asks for the rest.
        let may_go_on = self.stored().size.is_some()
            && self.is_short()
            && response.size.is_none_or(|size| Some(size) == self.stored().size);
        if !may_go_on {
            self.discard().map_err(FailedAttempt::stop)?;
        }
        Err(FailedAttempt::damage(damage))
    }

    /// Refuses what is plainly another file. Gives the bytes that it read to see that.
    fn check_start(&self, response: &mut Response) -> Result<Vec<u8>, FailedAttempt> {
        let stated = self.stored().size;
        let mut head = Vec::new();
        if response.start == 0 {
            head = response.take(HEAD.min(stated.unwrap_or(HEAD)) as usize)?;
        }
        let sizes = response.size.zip(stated);
        let has_other_size = sizes.is_some_and(|(size, stated)| size != stated);
        if is_web_page(&head) && (self.file.content == Content::Archive || has_other_size) {
            return Err(FailedAttempt::login_page());
        }
        if let Some((size, expected)) = sizes
            && size > expected
        {
            return Err(FailedAttempt::damage(package::Error::TooLong { size, expected }));
        }
        Ok(head)
    }

    /// Stops at the stated size, however much more the server has to send.
    fn write_body(&mut self, head: &[u8], response: &mut Response) -> Result<(), FailedAttempt> {
        let file = File::options().create(true).append(true).open(&self.path);
        let mut file = file.in_file(&self.path).map_err(FailedAttempt::stop)?;
        self.append(&mut file, head).map_err(FailedAttempt::stop)?;
        let mut buffer = vec![0; BUFFER];
        while self.is_short() {
            let left = self.stored().size.map_or(u64::MAX, |size| size - self.hasher.size());
            let wanted = left.min(BUFFER as u64) as usize;
            match response.read(&mut buffer[..wanted])? {
                0 => break,
                count => self.append(&mut file, &buffer[..count]).map_err(FailedAttempt::stop)?,
            }
        }
        Ok(())
    }

    fn append(&mut self, file: &mut File, bytes: &[u8]) -> Result<()> {
        self.transfer.check_going()?;
        if self.stored().size.is_none() {
            self.budget.spend(bytes.len() as u64)?;
        }
        file.write_all(bytes).in_file(&self.path)?;
        self.hasher.update(bytes);
        self.show_progress();
        Ok(())
    }

    /// Bytes that are fetched a second time are no progress.
    fn show_progress(&mut self) {
        let gained = self.hasher.size().saturating_sub(self.furthest);
        self.furthest += gained;
        self.transfer.context.observer.advance(gained);
    }

    /// Says what is wrong with the bytes that have arrived.
    fn examine(&self) -> Failure {
        let blob = Blob::of_path(&self.path).map_err(package::Error::from);
        match blob.and_then(|blob| package::examine(&blob, self.stored())) {
            Err(error) => error.into(),
            Ok(()) => package::Error::Changed { name: self.path.display().to_string() }.into(),
        }
    }
}

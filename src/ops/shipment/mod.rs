//! The statements and the RELFILEs that are shipped together, wherever they lie: in a package's
//! archives, in a bare file, or in the sources of a package that is yet to be built.
//!
//! A [`Shipment`] has [`StatementFile`]s, which it scans into a [`Receiver`], and
//! [`RelfileSource`]s, which give their members. `sysmods` reads the statements into SYSMODs,
//! and `contents` gives each of their elements the hash of its member.

mod contents;
mod relfile_source;
mod statement_file;
mod sysmods;

use std::collections::HashMap;
use std::path::Path;

pub use self::relfile_source::{RelfileSource, member_indexes};
pub use self::statement_file::{Receiver, StatementFile};
pub use self::sysmods::{Depth, SysmodsRead};
use super::Context;
use super::packing::{PlannedEntry, Source};
use crate::dataset::CodePage;
use crate::diagnostic::{Locate, Message, Problems, Result, message};
use crate::input::Blob;
use crate::package::{self, ArchiveInfo, Envelope, FileType, Item, Opened, Package};
use crate::smpe::endings;
use crate::smpe::sysmods::Sysmod;

pub struct Shipment<'a> {
    context: &'a Context,
    pub statement_files: Vec<StatementFile<'a>>,
    pub relfiles: Vec<RelfileSource<'a>>,
    /// The statements came in no package, so their RELFILEs are not to be expected.
    pub is_bare: bool,
    /// The indexes of the RELFILEs, by each ending of their names.
    relfiles_by_ending: HashMap<String, Vec<usize>>,
}

/// An archive with its GIMFAF.XML, in which the index's file type overrules the archive's own.
pub struct TypedArchive<'a> {
    item: Item<'a>,
    info: ArchiveInfo,
}

impl<'a> TypedArchive<'a> {
    fn read(context: &Context, item: Item<'a>) -> Result<Box<Self>> {
        let mut info = item.info(&context.read_options())?;
        info.attributes.file_type = item.entry.file_type.or(info.attributes.file_type);
        Ok(Box::new(Self { item, info }))
    }
}

impl<'a> Shipment<'a> {
    fn empty(context: &'a Context) -> Self {
        Self {
            context,
            statement_files: Vec::new(),
            relfiles: Vec::new(),
            is_bare: false,
            relfiles_by_ending: HashMap::new(),
        }
    }

    /// What was opened at `path`.
    pub fn of_opened(context: &'a Context, path: &'a Path, opened: &'a Opened) -> Result<Self> {
        match opened {
            Opened::Package(package) => Self::of_package(context, package),
            Opened::Mcs(blob) => Self::of_bare_file(context, path, blob),
            Opened::Plain(files) => {
                Err(package::Error::PlainArchive { files: files.len() }).in_file(path)
            }
        }
    }

    fn of_bare_file(context: &'a Context, path: &Path, blob: &'a Blob) -> Result<Self> {
        let statement_files = vec![StatementFile::bare(context, path, blob)?];
        Ok(Self { statement_files, is_bare: true, ..Self::empty(context) })
    }

    /// The archives that the index gives a type, or all of them if there is no index.
    pub fn of_package(context: &'a Context, package: &'a Package) -> Result<Self> {
        package.check_hash()?;
        let mut items = package.items()?;
        items.retain(|item| {
            item.is_archive() && (item.entry.file_type.is_some() || package.index.is_none())
        });
        Ok(Self { is_bare: package.bare_format.is_some(), ..Self::of_archives(context, items)? })
    }

    pub fn of_archives(context: &'a Context, items: Vec<Item<'a>>) -> Result<Self> {
        let mut shipment = Self::empty(context);
        let archives = items.into_iter().map(|item| TypedArchive::read(context, item));
        for archive in Problems::gather(archives)? {
            let file_type = archive.info.attributes.file_type;
            // An XMIT file has no type, so it is taken to hold statements.
            let is_bare = matches!(archive.info.envelope, Envelope::Bare { .. });
            if holds_statements(file_type) || is_bare {
                shipment.statement_files.push(StatementFile::Archive(archive));
            } else if file_type == Some(FileType::Relfile) {
                shipment.add_relfile(RelfileSource::Archive(archive));
            }
        }
        Ok(shipment)
    }

    pub fn of_plan(context: &'a Context, plan: &'a [PlannedEntry]) -> Self {
        let mut shipment = Self::empty(context);
        for planned in plan {
            if holds_statements(planned.entry.file_type) {
                shipment.statement_files.push(StatementFile::Planned(planned));
            } else if planned.entry.file_type == Some(FileType::Relfile)
                && let Source::DataSet { image, .. } = &planned.source
            {
                shipment.add_relfile(RelfileSource::Planned { planned, image });
            }
        }
        shipment
    }

    fn add_relfile(&mut self, relfile: RelfileSource<'a>) {
        for ending in endings(relfile.name()) {
            self.relfiles_by_ending.entry(ending.to_owned()).or_default().push(self.relfiles.len());
        }
        self.relfiles.push(relfile);
    }

    /// The code page of its statements.
    pub fn codepage(&self) -> CodePage {
        self.statement_files.first().map(|file| file.codepage(self.context)).unwrap_or_default()
    }

    /// The index of a SYSMOD's RELFILE, if exactly one has its name.
    pub fn find_relfile(&self, sysmod: &Sysmod, number: u32) -> Option<usize> {
        match self.relfiles_by_ending.get(&sysmod.relfile_name(number))?[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    /// Passes the statements of one file after another to `receiver`.
    pub fn scan(&self, receiver: &mut impl Receiver) -> Result<()> {
        let size = self.statement_files.iter().map(StatementFile::packed_size).sum();
        if size > 0 {
            self.context.observer.begin("reading", size);
        }
        for file in &self.statement_files {
            file.scan(self.context, receiver)?;
        }
        Ok(())
    }
}

pub fn holds_statements(file_type: Option<FileType>) -> bool {
    matches!(file_type, Some(FileType::Mcs | FileType::Hold))
}

/// The warning for a package in which no file [`holds_statements`].
pub fn no_statements() -> Message {
    message!(NoEffect, "there is no SMPPTFIN or SMPHOLD file, so RECEIVE would find nothing")
}

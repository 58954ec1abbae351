//! One data set in a store.

use std::fs;
use std::path::{Path, PathBuf};

use super::layout::{is_data, possible_data, visible_files};
use super::sidecar::{self, Sidecar};
use super::{Address, DataFile, DataFormat, Library, SiteAttributes, Watch};
use crate::dataset::{Attributes, CodePage, MemberName, Organization, RecordSink};
use crate::format::text::Encoding;
use crate::parallel::Threads;
use crate::staging::lookup;
use crate::store::{Error, Locate, Result};

#[derive(Clone, Debug)]
pub struct DataSet {
    pub address: Address,
    pub(super) directory: PathBuf,
    pub(super) sidecar: Sidecar,
    pub(super) default_codepage: CodePage,
}

impl DataSet {
    /// `None` if there is no such directory, or if it holds nothing that may be a data set.
    pub(super) fn load(
        address: &Address,
        directory: PathBuf,
        default_codepage: CodePage,
    ) -> Result<Option<Self>> {
        if lookup(&directory).in_file(&directory)?.is_none() {
            return Ok(None);
        }
        if !fs::metadata(&directory).in_file(&directory)?.is_dir() {
            return Err(Error::DataSetIsFile { path: directory });
        }
        let Some(sidecar) = Sidecar::read(&directory.join(sidecar::FILE))? else {
            if possible_data(&directory)?.is_empty() {
                return Ok(None);
            }
            return Err(Error::NoSidecar { directory });
        };
        Ok(Some(Self { address: address.clone(), directory, sidecar, default_codepage }))
    }

    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn attributes(&self) -> &Attributes {
        self.sidecar.attributes()
    }

    pub fn organization(&self) -> Organization {
        self.attributes().organization
    }

    pub fn site(&self) -> &SiteAttributes {
        self.sidecar.site()
    }

    pub fn format(&self) -> DataFormat {
        let codepage = self.attributes().codepage.unwrap_or(self.default_codepage);
        DataFormat {
            organization: self.organization(),
            codepage,
            encoding: self.sidecar.encoding(),
        }
    }

    /// The same files, read under other attributes.
    pub fn reinterpreted(mut self, attributes: Attributes, encoding: Option<Encoding>) -> Self {
        self.sidecar.set_attributes(attributes);
        self.sidecar.set_encoding(encoding);
        self
    }

    /// The file with the records of a sequential data set or a cluster. An empty one may have none.
    pub fn data_file(&self) -> Result<Option<DataFile>> {
        let mut names = visible_files(&self.directory)?;
        names.retain(|name| is_data(name));
        if names.len() > 1 {
            return Err(Error::SeveralDataFiles { directory: self.directory.clone(), names });
        }
        let Some(name) = names.first() else {
            let strays = self.strays()?;
            if strays.is_empty() {
                return Ok(None);
            }
            return Err(self.no_data_file(&strays));
        };
        let path = self.directory.join(name);
        if path.is_file() {
            return Ok(Some(DataFile { path }));
        }
        if path.is_symlink() {
            return Err(Error::BrokenLink { path });
        }
        Err(self.no_data_file(&names))
    }

    /// Taking the data set for empty would lose what the user plainly meant to be in it.
    fn no_data_file(&self, found: &[String]) -> Error {
        Error::NoDataFile { directory: self.directory.clone(), found: found.to_vec() }
    }

    pub fn library(&self) -> Result<Library> {
        if !self.organization().is_library() {
            return Err(Error::NotALibrary { address: self.address.clone() });
        }
        if let Some(stray) = visible_files(&self.directory)?.iter().find(|name| is_data(name)) {
            return Err(Error::DataFileInLibrary {
                directory: self.directory.clone(),
                stray: stray.clone(),
            });
        }
        let library = Library::load(&self.directory, self.format())?;
        let strays = if library.members.is_empty() { self.strays()? } else { Vec::new() };
        if !strays.is_empty() {
            return Err(Error::OnlyStrays { directory: self.directory.clone(), strays });
        }
        Ok(library)
    }

    /// The file with the records of the data set, or of one of its members.
    pub fn file(&self, member: Option<MemberName>) -> Result<Option<DataFile>> {
        match member {
            Some(name) => {
                let library = self.library()?;
                let stored = library.find(name).within(|| &self.address)?;
                Ok(Some(stored.file.clone()))
            }
            None if self.organization().is_library() => {
                Err(Error::MemberNeeded { address: self.address.clone() })
            }
            None => self.data_file(),
        }
    }

    /// Checks and passes on the records of the data set, or of one of its members.
    pub fn send(&self, member: Option<MemberName>, sink: &mut dyn RecordSink) -> Result<()> {
        if let Some(file) = self.file(member)? {
            file.send(self.format(), sink)?;
        }
        Ok(())
    }

    /// Notes the state of every file and folder that says what the data set holds.
    pub fn watch(&self, threads: Threads) -> Result<Watch> {
        let mut watch = Watch::new(threads);
        for folder in self.folders() {
            if folder.is_dir() {
                watch.add_listing(&folder)?;
            }
        }
        Ok(watch)
    }

    pub fn is_empty(&self) -> Result<bool> {
        if self.organization().is_library() {
            return Ok(self.library()?.members.is_empty());
        }
        let Some(DataFile { path }) = self.data_file()? else { return Ok(true) };
        Ok(fs::metadata(&path).in_file(&path)?.len() == 0)
    }
}

//! A workspace as it lies on disk, read without the product's help.
//!
//! Every data set here is FB 80, in IBM-1047 or IBM-037. Its text has only letters, digits, blanks,
//! and the two characters whose bytes those code pages swap.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::support::*;

/// The byte of `[` in each code page. In the other page, that byte is `Ý`.
const BRACKET_1047: u8 = 0xAD;
const BRACKET_037: u8 = 0xBA;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Entry {
    File { bytes: Vec<u8>, mode: u32 },
    Link(String),
    Directory { inode: u64, mode: u32 },
}

impl Entry {
    pub fn comments(&self) -> usize {
        match self {
            Self::File { bytes, .. } => bytes.iter().filter(|&&byte| byte == b'#').count(),
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Page {
    #[default]
    Ibm1047,
    Ibm037,
}

impl Page {
    /// Lines of text as records.
    pub fn encode(self, text: &str) -> Records {
        let mut bytes = cards(&text.trim_start_matches('\u{FEFF}').replace('\r', ""));
        if self == Self::Ibm037 {
            for byte in bytes.iter_mut().filter(|byte| matches!(**byte, BRACKET_1047 | BRACKET_037))
            {
                *byte ^= BRACKET_1047 ^ BRACKET_037;
            }
        }
        Records(bytes)
    }

    /// The records in a file of a store or of a folder.
    pub fn records(self, path: &str, bytes: &[u8]) -> Records {
        if path.ends_with(".bin") {
            Records(bytes.to_vec())
        } else {
            self.encode(&String::from_utf8_lossy(bytes))
        }
    }
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Records(pub Vec<u8>);

impl std::fmt::Debug for Records {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.0.chunks(80).map(|record| hex::encode(&record[..8]))).finish()
    }
}

/// A file that a step is to write.
pub struct Export {
    /// The file's path, less its extension.
    pub stem: String,
    /// The code page of the records, in case the file is text.
    pub page: Page,
    pub records: Records,
}

/// A sequential data set is one member with an empty name.
#[derive(Clone, Debug, Default)]
pub struct DataSet {
    pub page: Page,
    /// Whether its sidecar names the code page.
    pub names_page: bool,
    pub members: BTreeMap<String, Records>,
    /// Each with the member that it stands for.
    pub aliases: BTreeMap<String, String>,
    /// The members that have ISPF statistics.
    pub statistics: BTreeSet<String>,
    /// The path of each member's file.
    pub files: BTreeMap<String, String>,
}

impl DataSet {
    /// All but the names of its files.
    pub fn content(&self) -> String {
        format!("{:?}", (self.page, &self.members, &self.aliases, &self.statistics))
    }

    pub fn records(&self, name: &str) -> Option<&Records> {
        self.members.get(self.aliases.get(name).map_or(name, String::as_str))
    }

    /// Gives `name` records of its own. It keeps its statistics, and its aliases follow it.
    pub fn put(&mut self, name: &str, records: Records) {
        self.aliases.remove(name);
        self.members.insert(name.to_owned(), records);
    }

    pub fn remove(&mut self, name: &str) {
        self.members.remove(name);
        self.aliases.remove(name);
        self.statistics.remove(name);
    }
}

pub type Store = BTreeMap<String, DataSet>;

/// The member that a file stands for, if it is no dot file or backup.
pub fn member_of(path: &str) -> Option<String> {
    let file = path.rsplit('/').next()?;
    let is_member = !file.starts_with('.') && !file.ends_with('~');
    is_member.then(|| file.split('.').next().unwrap_or_default().to_uppercase())
}

pub struct Disk {
    pub entries: BTreeMap<String, Entry>,
}

impl Disk {
    pub fn read(workspace: &Workspace) -> Self {
        let top = workspace.path("");
        let mut entries = BTreeMap::new();
        for entry in walkdir::WalkDir::new(&top).min_depth(1).into_iter().map(Result::unwrap) {
            let (path, metadata) = (entry.path(), entry.path().symlink_metadata().unwrap());
            let node = if metadata.is_dir() {
                Entry::Directory { inode: system::inode(path), mode: system::mode(&metadata) }
            } else if metadata.is_symlink() {
                Entry::Link(fs::read_link(path).unwrap().display().to_string())
            } else {
                Entry::File { bytes: fs::read(path).unwrap(), mode: system::mode(&metadata) }
            };
            entries.insert(
                with_slashes(&path.strip_prefix(&top).unwrap().display().to_string()),
                node,
            );
        }
        Self { entries }
    }

    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a str> {
        let paths = self.entries.keys().chain(other.entries.keys()).map(String::as_str);
        paths.filter(|path| self.entries.get(*path) != other.entries.get(*path))
    }

    pub fn bytes(&self, path: &str) -> Option<&[u8]> {
        match self.entries.get(path)? {
            Entry::File { bytes, .. } => Some(bytes),
            _ => None,
        }
    }

    /// The paths of what lies directly in `folder`.
    pub fn children<'a>(&'a self, folder: &'a str) -> impl Iterator<Item = &'a String> {
        self.entries
            .keys()
            .filter(move |path| path.rsplit_once('/').is_some_and(|(up, _)| up == folder))
    }

    /// Whether the exported file is there, as text or raw, and has its records.
    pub fn holds(&self, export: &Export) -> bool {
        let (folder, name) = export.stem.rsplit_once('/').unwrap();
        let Some(path) =
            self.children(folder).find(|path| member_of(path).as_deref() == Some(name))
        else {
            return false;
        };
        self.bytes(path).is_some_and(|bytes| export.page.records(path, bytes) == export.records)
    }

    pub fn store(&self) -> Store {
        let mut store = Store::new();
        for directory in self.children("datasets") {
            if let Some(sidecar) = self.bytes(&format!("{directory}/attributes.toml")) {
                let name = directory.trim_start_matches("datasets/").to_owned();
                store.insert(name, self.data_set(directory, &parse(sidecar)));
            }
        }
        store
    }

    fn data_set(&self, directory: &str, sidecar: &toml_edit::DocumentMut) -> DataSet {
        let text = |key| sidecar.get(key).and_then(toml_edit::Item::as_str);
        let page = if text("codepage") == Some("IBM-037") { Page::Ibm037 } else { Page::Ibm1047 };
        let mut data_set =
            DataSet { page, names_page: text("codepage").is_some(), ..DataSet::default() };
        if text("dsorg") == Some("PO") {
            for path in self.children(&format!("{directory}/members")) {
                if let Some(name) = member_of(path) {
                    data_set.files.insert(name, path.clone());
                }
            }
        } else {
            data_set.members.insert(String::new(), Records::default());
            let data =
                self.children(directory).find(|path| member_of(path).as_deref() == Some("DATA"));
            if let Some(path) = data {
                data_set.files.insert(String::new(), path.clone());
            }
        }
        for (name, path) in &data_set.files {
            data_set.members.insert(name.clone(), page.records(path, self.bytes(path).unwrap()));
        }
        let tables = parse(self.bytes(&format!("{directory}/directory.toml")).unwrap_or_default());
        for (name, table) in tables.iter() {
            if let Some(main) = table.get("alias_of") {
                data_set.aliases.insert(name.to_owned(), main.as_str().unwrap().to_owned());
            }
            if table.get("ispf").is_some() {
                data_set.statistics.insert(name.to_owned());
            }
        }
        data_set
    }
}

fn parse(bytes: &[u8]) -> toml_edit::DocumentMut {
    str::from_utf8(bytes).unwrap().parse().unwrap()
}

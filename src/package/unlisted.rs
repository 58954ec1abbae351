//! The files that lie among a package's, although its index does not list them.

use std::collections::{HashMap, HashSet};

use super::{EntryName, FileType, INDEX, Package, Result, SIGNATURE, STYLESHEET, Stored};
use crate::dataset::Keyword;
use crate::error::Carried;
use crate::package::Error;
use crate::portable::{self, fold_case};

pub struct UnlistedFiles {
    pub names: Vec<EntryName>,
    /// Positions in `names`, by the folded base name of the file that each may be a copy of.
    copies: HashMap<String, usize>,
    /// Why one of the package's own folders could not be read.
    unreadable: Option<Carried>,
}

impl UnlistedFiles {
    fn find(package: &Package) -> Self {
        let mut listed: HashSet<_> = [INDEX, STYLESHEET, SIGNATURE].map(fold_case).into();
        let mut listed_folders = HashSet::new();
        let mut depth = 1;
        for entry in package.listed_entries() {
            for Stored { name, .. } in entry.segments.iter().chain([&entry.stored]) {
                listed.insert(fold_case(name.as_str()));
                listed.insert(fold_case(&portable::escape_path(name.as_str())));
                listed_folders.insert(fold_case(name.folder().trim_end_matches('/')));
                depth = depth.max(name.depth());
            }
        }
        let found = package.files.list(depth);

        let mut names = found.files;
        names.retain(|name| !listed.contains(&fold_case(name.as_str())));
        let mut copies = HashMap::new();
        for (position, name) in names.iter().enumerate() {
            let base_name = name.base_name();
            let original = without_copy_mark(base_name).unwrap_or_else(|| base_name.to_owned());
            copies.entry(fold_case(&original)).or_insert(position);
        }

        // A folder such as lost+found is none of the package's business.
        let is_own = |folder: &str| {
            folder.is_empty()
                || listed_folders.contains(folder)
                || FileType::from_word(folder).is_some()
        };
        let unreadable =
            found.unreadable.into_iter().find(|folder| is_own(&fold_case(&folder.path)));
        Self { names, copies, unreadable: unreadable.map(|folder| folder.error) }
    }

    /// A file that looks like `name` in another folder, or like a second download of it.
    pub fn stray_copy_of(&self, name: &EntryName) -> Option<&EntryName> {
        let position = self.copies.get(&fold_case(name.base_name()))?;
        Some(&self.names[*position])
    }
}

impl Package {
    /// The files are walked only once, however many are missing.
    pub(super) fn unlisted_files(&self) -> &UnlistedFiles {
        self.unlisted_files.get_or_init(|| UnlistedFiles::find(self))
    }

    /// The error for archives and segments that the index does not list, if there are any, or for
    /// a folder that could not be searched for them.
    pub fn check_unlisted(&self) -> Result<()> {
        if self.index.is_none() {
            return Ok(());
        }
        let unlisted = self.unlisted_files();
        if let Some(error) = &unlisted.unreadable {
            return Err(Error::Io(error.clone().into()));
        }
        let archives: Vec<_> =
            unlisted.names.iter().filter(|name| is_named_like_archive(name)).cloned().collect();
        if archives.is_empty() { Ok(()) } else { Err(Error::Unlisted { archives }) }
    }
}

/// `name` less the ` (1)` that a browser adds to a second download, if it has such a mark.
fn without_copy_mark(name: &str) -> Option<String> {
    let (before, rest) = name.split_once('(')?;
    let (number, after) = rest.split_once(')')?;
    let is_copy_mark = number.parse::<u32>().is_ok();
    is_copy_mark.then(|| format!("{}{after}", before.trim_end()))
}

/// Whether GIMZIP would give this name to an archive or a segment. The suffix `.pax.Z` is not
/// enough, since a wrapper may lie beside what was unpacked from it.
fn is_named_like_archive(name: &EntryName) -> bool {
    let base_name = name.base_name().to_ascii_uppercase();
    if has_segment_suffix(&base_name) {
        return true;
    }
    let is_in_smp_folder = name.folder().to_ascii_uppercase().starts_with("SMP");
    base_name.ends_with(".PAX.Z") && (has_number_prefix(&base_name) || is_in_smp_folder)
}

/// Whether a name in capitals ends like `.2OF5`.
fn has_segment_suffix(name: &str) -> bool {
    let Some((_, suffix)) = name.rsplit_once('.') else { return false };
    suffix.split_once("OF").is_some_and(|(number, count)| is_number(number) && is_number(count))
}

/// Whether a name in capitals starts like `S0001.`.
fn has_number_prefix(name: &str) -> bool {
    let Some((prefix, _)) = name.split_once('.') else { return false };
    prefix.strip_prefix('S').is_some_and(is_number)
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

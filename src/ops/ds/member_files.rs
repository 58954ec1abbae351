//! Which files of a folder are members, and which are aliases.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::omissions::Omissions;
use crate::dataset::{Entry, Member, MemberName, UserData};
use crate::diagnostic::{Locate, Result, message};
use crate::store::{add_member_file, folder_entries};

/// How the name of a file gives that of its member.
pub type Naming = fn(&OsStr) -> Result<MemberName>;

/// The members in a folder. A symbolic link to another of its files is an alias.
pub fn find_members(
    folder: &Path,
    naming: Naming,
    omissions: &mut Omissions,
) -> Result<Vec<(Member, PathBuf)>> {
    let entries = folder_entries(folder)?;
    let is_all_markdown = entries.iter().all(|(name, _)| is_markdown(name));
    let mut files = BTreeMap::new();
    for (file_name, is_file) in entries {
        let (path, name) = (folder.join(&file_name), naming(&file_name));
        // A library may well have a member README, but hardly in Markdown unless all are.
        let could_be_member = name.is_ok() && (is_all_markdown || !is_markdown(&file_name));
        if !is_file && path.is_dir() {
            let warning =
                message!(WrongKind, "{} is left out: a library holds no folders", path.display());
            omissions.leave_out(&path, warning.hint("import it as a library of its own"));
        } else if is_readme(&file_name) && !could_be_member {
            let warning = message!(WrongKind, "{} is left out: it is a README", path.display());
            omissions.leave_out(&path, warning.hint("to make it a member, call it README.txt"));
        } else if let Err(error) = add_member_file(&mut files, name, path.clone(), is_file) {
            omissions.reject(&path, error);
        }
    }
    with_aliases(folder, files)
}

fn is_markdown(file_name: &OsStr) -> bool {
    Path::new(file_name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("md"))
}

/// As in `$README1` or `read-me.txt`, but not `read-messages.jcl`.
fn is_readme(file_name: &OsStr) -> bool {
    let name = file_name.to_string_lossy().to_ascii_uppercase();
    let words: Vec<_> = name.split(|character: char| !character.is_ascii_alphabetic()).collect();
    words.iter().any(|word| word.starts_with("README"))
        || words.windows(2).any(|pair| pair == ["READ", "ME"])
}

fn with_aliases(
    folder: &Path,
    files: BTreeMap<MemberName, PathBuf>,
) -> Result<Vec<(Member, PathBuf)>> {
    let (mut members, mut links) = (Vec::new(), Vec::new());
    // By the name of its file, the index of each member that is no link.
    let mut indexes = HashMap::new();
    for (name, path) in files {
        if path.is_symlink() {
            links.push((name, path));
        } else {
            indexes.insert(path.file_name().unwrap_or_default().to_owned(), members.len());
            members.push((Member::new(name), path));
        }
    }
    let home = fs::canonicalize(folder).in_file(folder)?;
    for (name, link) in links {
        let target = fs::canonicalize(&link).in_file(&link)?;
        let neighbour = target.file_name().filter(|_| target.parent() == Some(&home));
        match neighbour.and_then(|file| indexes.get(file)) {
            Some(&index) => {
                let alias = Entry { name, is_alias: true, user_data: UserData::default() };
                members[index].0.aliases.push(alias);
            }
            None => members.push((Member::new(name), link)),
        }
    }
    Ok(members)
}

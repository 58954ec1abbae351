//! Which files of a folder are members, and which are aliases.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::omissions::Omissions;
use crate::dataset;
use crate::dataset::{Entry, Member, MemberName, UserData};
use crate::diagnostic::{Locate, Result, message};
use crate::store::{FolderEntry, add_member_file, folder_entries};

/// A member, and the file that has its records.
pub struct MemberFile {
    pub member: Member,
    pub path: PathBuf,
}

/// The members in a folder. A symbolic link to another of its files is an alias. `member_name`
/// gives the member that the name of a file stands for.
pub fn find_members(
    folder: &Path,
    member_name: fn(&OsStr) -> dataset::Result<MemberName>,
    omissions: &mut Omissions,
) -> Result<Vec<MemberFile>> {
    let entries = folder_entries(folder)?;
    let is_all_markdown = entries.iter().all(|entry| is_markdown(&entry.name));
    let mut files = BTreeMap::new();
    for FolderEntry { name: file_name, file_type } in entries {
        let path = folder.join(&file_name);
        let name = member_name(&file_name);
        // A library may well have a member README, but hardly in Markdown unless all members are.
        let could_be_member = name.is_ok() && (is_all_markdown || !is_markdown(&file_name));
        if !file_type.is_file() && path.is_dir() {
            let warning =
                message!(WrongKind, "{} is left out: a library holds no folders", path.display());
            omissions.leave_out(&path, warning.hint("import it as a library of its own"));
        } else if is_readme(&file_name) && !could_be_member {
            let warning = message!(WrongKind, "{} is left out: it is a README", path.display());
            omissions.leave_out(&path, warning.hint("to make it a member, call it README.txt"));
        } else if let Err(failure) = add_member_file(&mut files, name, path.clone(), file_type) {
            omissions.reject(&path, failure.into());
        }
    }
    with_aliases(folder, files)
}

fn is_markdown(file_name: &OsStr) -> bool {
    Path::new(file_name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("md"))
}

/// True of `$README1` and `read-me.txt`, but not of `read-messages.jcl`.
fn is_readme(file_name: &OsStr) -> bool {
    let name = file_name.to_string_lossy().to_ascii_uppercase();
    let words: Vec<_> = name.split(|character: char| !character.is_ascii_alphabetic()).collect();
    words.iter().any(|word| word.starts_with("README"))
        || words.windows(2).any(|pair| pair == ["READ", "ME"])
}

/// Makes a member of each file, except that a link to another of the files becomes its alias.
fn with_aliases(folder: &Path, files: BTreeMap<MemberName, PathBuf>) -> Result<Vec<MemberFile>> {
    let mut members = Vec::new();
    let mut links = Vec::new();
    let mut index_by_file_name = HashMap::new();
    for (name, path) in files {
        if path.is_symlink() {
            links.push((name, path));
        } else {
            let file_name = path.file_name().unwrap_or_default().to_owned();
            index_by_file_name.insert(file_name, members.len());
            members.push(MemberFile { member: Member::new(name), path });
        }
    }
    let resolved_folder = fs::canonicalize(folder).in_file(folder)?;
    for (name, link) in links {
        let target = fs::canonicalize(&link).in_file(&link)?;
        let is_in_folder = target.parent() == Some(&resolved_folder);
        let index = target.file_name().and_then(|file_name| index_by_file_name.get(file_name));
        match index {
            Some(&index) if is_in_folder => {
                let alias = Entry { name, is_alias: true, user_data: UserData::default() };
                members[index].member.aliases.push(alias);
            }
            _ => members.push(MemberFile { member: Member::new(name), path: link }),
        }
    }
    Ok(members)
}

//! Which files of a folder are members, and which are aliases.

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::omissions::Omissions;
use crate::dataset;
use crate::dataset::{Entry, Member, MemberName, UserData};
use crate::diagnostic::{Locate, Result, message};
use crate::staging::have_same_bytes;
use crate::store::unix::{Link, SIDECAR_FILE, Sidecar, check_placeholder};
use crate::store::{FolderEntry, add_member_file, folder_entries};
use crate::{portable, sys};

/// A member, and the file that has its records.
pub struct MemberFile {
    pub member: Member,
    pub path: PathBuf,
}

/// The members in a folder. A link to another of its files is an alias. `member_name` gives
/// the member that the name of a file stands for.
pub fn find_members(
    folder: &Path,
    member_name: fn(&OsStr) -> dataset::Result<MemberName>,
    omissions: &mut Omissions,
) -> Result<Vec<MemberFile>> {
    let entries = folder_entries(folder)?;
    let is_all_markdown = entries.iter().all(|entry| is_markdown(&entry.name));
    let mut files = BTreeMap::new();
    for FolderEntry { name: file_name, file_type } in entries {
        let path = sys::child(folder, &file_name);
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
    with_aliases(folder, files, omissions)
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
fn with_aliases(
    folder: &Path,
    files: BTreeMap<MemberName, PathBuf>,
    omissions: &Omissions,
) -> Result<Vec<MemberFile>> {
    let sidecar = Sidecar::read(folder)?;
    let mut members = Vec::new();
    let mut links = Vec::new();
    let mut index_by_file_name = HashMap::new();
    for (name, path) in files {
        if let Some(target) = link_target(&path, &sidecar, omissions)? {
            links.push((name, path, target));
        } else {
            let file_name = path.file_name().unwrap_or_default().to_owned();
            index_by_file_name.insert(file_name, members.len());
            members.push(MemberFile { member: Member::new(name), path });
        }
    }
    let resolved_folder = sys::canonicalize(folder).in_file(folder)?;
    for (name, link, target) in links {
        let is_in_folder = target.parent() == Some(&resolved_folder);
        let index = target.file_name().and_then(|file_name| index_by_file_name.get(file_name));
        match index {
            Some(&index) if is_in_folder => {
                let alias = Entry { name, is_alias: true, user_data: UserData::default() };
                members[index].member.aliases.push(alias);
            }
            _ => {
                // A placeholder has only the link's text, so the file that it leads to is read.
                let path = if link.is_symlink() { link } else { target };
                members.push(MemberFile { member: Member::new(name), path });
            }
        }
    }
    Ok(members)
}

/// The resolved path of the file that `path` links to, in the file system or by its sidecar.
fn link_target(path: &Path, sidecar: &Sidecar, omissions: &Omissions) -> Result<Option<PathBuf>> {
    if path.is_symlink() {
        return Ok(Some(sys::canonicalize(path).in_file(path)?));
    }
    let note = sidecar.note(path.file_name().unwrap_or_default());
    let relative = match note.and_then(|note| note.link.as_ref()) {
        Some(Link::Hard(relative)) => relative,
        Some(Link::Symbolic(target)) => {
            check_placeholder(path, target)?;
            let target = path.with_file_name(&*String::from_utf8_lossy(target));
            return Ok(Some(sys::canonicalize(&target).in_file(&target)?));
        }
        None => {
            warn_if_unmarked_link(path, omissions)?;
            return Ok(None);
        }
    };
    let target = path.with_file_name(relative);
    if target.is_file() && have_same_bytes(path, &target).in_file(path)? {
        return Ok(Some(sys::canonicalize(&target).in_file(&target)?));
    }
    let warning = message!(
        Conflict,
        "{} is no longer the same as {relative}, so it becomes a member and not an alias",
        path.display()
    );
    let hint = format!("copy {relative} over it, or remove its table from {SIDECAR_FILE}");
    omissions.reporter.warn(warning.hint(hint));
    Ok(None)
}

/// Git for Windows checks a symbolic link out as a file that holds its target, with no line end.
fn warn_if_unmarked_link(path: &Path, omissions: &Omissions) -> Result<()> {
    let could_be_name = fs::metadata(path).in_file(path)?.len() <= portable::MOST_BYTES as u64;
    if could_be_name
        && let Ok(text) = fs::read_to_string(path)
        && portable::is_portable(text.as_bytes())
        && path.file_name().is_some_and(|own_name| *own_name != *text)
        && path.with_file_name(&text).is_file()
    {
        let warning = message!(
            WrongKind,
            "{} holds only the name {text}, as a symbolic link does that git could not make",
            path.display()
        );
        let hint = format!("to make it an alias, give it `link_to = \"{text}\"` in {SIDECAR_FILE}");
        omissions.reporter.warn(warning.hint(hint));
    }
    Ok(())
}

//! Paths, in which Windows gives some names and characters a meaning.
//!
//! A *verbatim* path starts with `\\?\`, and Windows takes each of its names as it stands. Rust adds
//! that start to a long path by itself, so ours have it only if one of their names needs it.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::path::{Component, Path, PathBuf, Prefix, absolute};
use std::{fs, io};

use crate::portable;

pub fn path_bytes(path: &Path) -> Cow<'_, [u8]> {
    let bytes = path.as_os_str().as_encoded_bytes();
    bytes.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
}

pub fn bytes_path(bytes: &[u8]) -> Option<&Path> {
    str::from_utf8(bytes).ok().map(Path::new)
}

pub fn can_hold(name: &[u8]) -> bool {
    str::from_utf8(name).is_ok_and(portable::windows_can_hold)
}

/// Other programs can make names such as `AUX.DATA` and `dot.`, which only a verbatim path reaches.
pub fn child(directory: &Path, name: impl AsRef<OsStr>) -> PathBuf {
    let name = name.as_ref();
    if is_misread(name)
        && let Ok(directory) = absolute(directory.join("."))
    {
        return verbatim(&directory).join(name);
    }
    directory.join(name)
}

fn is_misread(name: &OsStr) -> bool {
    let name = name.to_string_lossy();
    portable::is_device(&name) || name.ends_with(['.', ' '])
}

pub fn canonicalize(path: &Path) -> io::Result<PathBuf> {
    let path = final_path(path)?;
    let needs_verbatim =
        path.components().any(|part| matches!(part, Component::Normal(name) if is_misread(name)));
    Ok(if needs_verbatim { path } else { plain(&path) })
}

/// Some drivers of RAM disks and shares can't tell a file's final path, and Wine can't tell a long
/// one. If the file is no link, its folder's path serves.
#[expect(clippy::disallowed_methods, reason = "this is the call that all others must use")]
fn final_path(path: &Path) -> io::Result<PathBuf> {
    let error = match fs::canonicalize(path) {
        Err(error) if fs::symlink_metadata(path).is_ok_and(|found| !found.is_symlink()) => error,
        told => return told,
    };
    let path = verbatim(&absolute(path)?);
    match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => Ok(final_path(parent)?.join(name)),
        (None, _) => Ok(path),
        _ => Err(error),
    }
}

fn verbatim(path: &Path) -> PathBuf {
    match prefix(path) {
        Some(Prefix::Disk(drive)) => with_prefix(path, format!(r"\\?\{}:", char::from(drive))),
        Some(Prefix::UNC(server, share)) => with_prefix(path, unc(r"\\?\UNC\", server, share)),
        _ => path.to_owned(),
    }
}

fn plain(path: &Path) -> PathBuf {
    match prefix(path) {
        Some(Prefix::VerbatimDisk(drive)) => with_prefix(path, format!("{}:", char::from(drive))),
        Some(Prefix::VerbatimUNC(server, share)) => with_prefix(path, unc(r"\\", server, share)),
        _ => path.to_owned(),
    }
}

fn unc(start: &str, server: &OsStr, share: &OsStr) -> OsString {
    OsString::from_iter([start.as_ref(), server, r"\".as_ref(), share])
}

fn prefix(path: &Path) -> Option<Prefix<'_>> {
    match path.components().next()? {
        Component::Prefix(prefix) => Some(prefix.kind()),
        _ => None,
    }
}

/// The absolute `path` with another prefix.
fn with_prefix(path: &Path, prefix: impl Into<OsString>) -> PathBuf {
    let mut root = prefix.into();
    root.push(r"\");
    let mut changed = PathBuf::from(root);
    changed.extend(path.components().filter(|part| matches!(part, Component::Normal(_))));
    changed
}

/// The drive is left out.
pub fn unix_spelling(absolute: &Path) -> String {
    let names = absolute.components().filter(|part| matches!(part, Component::Normal(_)));
    let names: Vec<_> = names.map(|name| name.as_os_str().to_string_lossy()).collect();
    format!("/{}", names.join("/"))
}

/// Windows says of a path that leads through a file only that it is not found.
pub fn leads_through_file(path: &Path, error: &io::Error) -> bool {
    const ERROR_PATH_NOT_FOUND: i32 = 3;
    let mut found = path.ancestors().skip(1).filter_map(|ancestor| fs::metadata(ancestor).ok());
    error.raw_os_error() == Some(ERROR_PATH_NOT_FOUND)
        && found.next().is_some_and(|it| it.is_file())
}

/// Only a relative target means the same on UNIX.
pub fn link_target(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let target = fs::read_link(path)?;
    let is_relative = prefix(&target).is_none() && !target.has_root();
    Ok(is_relative.then(|| path_bytes(&target).into_owned()))
}

/// Only `NUL`, `CON` and a path such as `\\.\pipe\name` count. Windows also takes `AUX.DATA` and
/// `nul.txt` for devices, but whoever types those means a file.
pub fn is_device(path: &Path) -> bool {
    match prefix(path) {
        // `\\.\C:\file` is a file on a drive.
        Some(Prefix::DeviceNS(name)) => !name.as_encoded_bytes().ends_with(b":"),
        _ => ["NUL", "CON"].iter().any(|device| path.as_os_str().eq_ignore_ascii_case(device)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_verbatim_only_if_a_name_needs_it() {
        for (usual, exact) in
            [(r"C:\a\b", r"\\?\C:\a\b"), (r"\\host\share\a", r"\\?\UNC\host\share\a")]
        {
            assert_eq!(verbatim(usual.as_ref()).as_os_str(), exact);
            assert_eq!(plain(exact.as_ref()).as_os_str(), usual);
        }
        assert_eq!(child(r"C:\a".as_ref(), "AUX.DATA").as_os_str(), r"\\?\C:\a\AUX.DATA");
        assert_eq!(child("a".as_ref(), "MY.DATA").as_os_str(), r"a\MY.DATA");
    }
}

//! Finding out what is at a path. A failure to look is an error, and never means "nothing".

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, FileType, Metadata};
use std::io::{self, BufRead, BufReader};
use std::path::{Component, Path, PathBuf};

use crate::sys;

/// `path` made absolute, with the symbolic links resolved in as much of it as exists.
pub fn resolve(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    if let Ok(resolved) = sys::canonicalize(&path) {
        return Ok(resolved);
    }
    // Whatever kept it from being resolved will be met again, and reported, when it is used.
    let Some(parent) = path.parent() else { return Ok(path) };
    let mut resolved = resolve(parent)?;
    match path.components().next_back() {
        Some(Component::ParentDir) => {
            resolved.pop();
        }
        Some(name) => resolved.push(name),
        None => {}
    }
    if !path.components().any(|component| component == Component::ParentDir) {
        return Ok(resolved);
    }
    // After a `..` the path may exist again, and be a link.
    Ok(sys::canonicalize(&resolved).unwrap_or(resolved))
}

/// Like [`resolve`], but if `path` is itself a symbolic link, the result names that link.
pub fn resolve_parent(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => Ok(resolve(parent)?.join(name)),
        _ => resolve(&path),
    }
}

/// The longest path that both of two resolved paths start with.
pub fn common_ancestor(a: &Path, b: &Path) -> PathBuf {
    let shared = a.components().zip(b.components()).take_while(|(a, b)| a == b);
    shared.map(|(component, _)| component).collect()
}

/// What is at `path` itself, if anything.
pub fn lookup(path: &Path) -> io::Result<Option<Metadata>> {
    match fs::symlink_metadata(path) {
        Err(error) if sys::leads_through_file(path, &error) => {
            Err(io::ErrorKind::NotADirectory.into())
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        found => found.map(Some),
    }
}

/// Whether anything is at `path` itself, even a link that leads nowhere.
pub(super) fn exists(path: &Path) -> io::Result<bool> {
    Ok(lookup(path)?.is_some())
}

/// Whether `path` itself is a directory, and not a link to one.
pub(super) fn is_directory(path: &Path) -> io::Result<bool> {
    Ok(lookup(path)?.is_some_and(|found| found.is_dir()))
}

/// The entries of `directory`, in order of name. Links are not followed.
pub fn list_directory(directory: &Path) -> io::Result<BTreeMap<OsString, FileType>> {
    let mut entries = BTreeMap::new();
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        entries.insert(entry.file_name(), entry.file_type()?);
    }
    Ok(entries)
}

pub fn have_same_bytes(a: &Path, b: &Path) -> io::Result<bool> {
    if fs::metadata(a)?.len() != fs::metadata(b)?.len() {
        return Ok(false);
    }
    let mut a = BufReader::new(sys::open(a)?);
    let mut b = BufReader::new(sys::open(b)?);
    loop {
        let from_a = a.fill_buf()?;
        let from_b = b.fill_buf()?;
        let count = from_a.len().min(from_b.len());
        if count == 0 {
            return Ok(from_a.len() == from_b.len());
        }
        if from_a[..count] != from_b[..count] {
            return Ok(false);
        }
        a.consume(count);
        b.consume(count);
    }
}

/// `base` and then `relative`. Unlike [`Path::join`], an empty `relative` adds no slash.
pub fn join(base: &Path, relative: &Path) -> PathBuf {
    if relative.as_os_str().is_empty() { base.to_owned() } else { base.join(relative) }
}

/// The directory that holds a resolved path. The root holds itself.
pub(super) fn parent(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// The ancestors of `path` that do not exist, itself included, outermost first.
pub(super) fn missing_ancestors(path: &Path) -> io::Result<Vec<&Path>> {
    let mut missing = Vec::new();
    for ancestor in path.ancestors() {
        if ancestor.as_os_str().is_empty() || exists(ancestor)? {
            break;
        }
        missing.push(ancestor);
    }
    missing.reverse();
    Ok(missing)
}

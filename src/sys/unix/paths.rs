//! Paths, which are any bytes here.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// A relative path as UNIX spells it.
pub fn path_bytes(path: &Path) -> Cow<'_, [u8]> {
    path.as_os_str().as_bytes().into()
}

/// `None` if no path here has these bytes.
#[expect(clippy::unnecessary_wraps, reason = "it can fail on Windows")]
pub fn bytes_path(bytes: &[u8]) -> Option<&Path> {
    Some(Path::new(OsStr::from_bytes(bytes)))
}

/// Whether a file that is given `name` gets just that name.
pub fn can_hold(_name: &[u8]) -> bool {
    true
}

/// The path of what is called just `name` in `directory`.
pub fn child(directory: &Path, name: impl AsRef<OsStr>) -> PathBuf {
    directory.join(name.as_ref())
}

/// The absolute path of what `path` leads to, with no symbolic link in it.
#[expect(clippy::disallowed_methods, reason = "this is the call that all others must use")]
pub fn canonicalize(path: &Path) -> io::Result<PathBuf> {
    fs::canonicalize(path)
}

/// What the symbolic link at `path` says. `None` if that would mean nothing on UNIX.
pub fn link_target(path: &Path) -> io::Result<Option<Vec<u8>>> {
    Ok(Some(fs::read_link(path)?.into_os_string().into_vec()))
}

/// Whether `path` leads to a device or a pipe.
pub fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// An absolute path as a z/OS UNIX path.
pub fn unix_spelling(absolute: &Path) -> String {
    absolute.display().to_string()
}

/// Whether `error`, which says that `path` is not found, hides that one of its folders is a file.
pub fn leads_through_file(_path: &Path, _error: &io::Error) -> bool {
    false
}

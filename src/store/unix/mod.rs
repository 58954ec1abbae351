//! UNIX files and directories: where a z/OS path lies here, reading a tree, and writing one.
//!
//! A [`Root`] turns a [`UnixPath`] into a local path. To pack, [`scan()`] lists a tree as
//! [`LocalFile`]s. To restore, a [`TreeWriter`] creates the entries of an archive in a staging
//! area.
//!
//! What a file system can't keep of a file is a [`Note`] in the [`Sidecar`] of its folder. The
//! [`Form`] of a tree says how much is kept so. [`Folders`] has the sidecars that one run uses, and
//! gives each UNIX name its file. That file's name is a *stand-in* if it is not the UNIX name, and
//! the file is a *placeholder* if it is there for a symbolic link.

mod folders;
mod local_file;
mod modes;
mod note;
mod path;
mod properties;
mod root;
mod scan;
mod sidecar;
#[cfg(test)]
mod tests;
mod write;

pub use folders::{ChangedSidecar, Folders, Form};
pub use local_file::LocalFile;
pub use modes::{ModeChange, normalize_modes};
pub use note::{Link, Note};
pub use path::UnixPath;
pub use properties::{PropertySetter, TreeOptions};
pub use root::Root;
pub use scan::{check_placeholder, scan};
pub use sidecar::{FILE as SIDECAR_FILE, Sidecar};
pub use write::{TreeWriter, link_or_copy};

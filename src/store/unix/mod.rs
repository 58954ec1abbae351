//! UNIX files and directories: where a z/OS path lies here, reading a tree, and writing one.
//!
//! A [`Root`] turns a [`UnixPath`] into a local path. To pack, [`scan()`] lists a tree as
//! [`LocalFile`]s. To restore, a [`TreeWriter`] creates the entries of an archive in a staging
//! area.

mod modes;
mod path;
mod scan;
mod write;

pub use modes::{ModeChange, normalize_modes};
pub use path::{Root, UnixPath};
pub use scan::{LocalFile, scan};
pub use write::TreeWriter;

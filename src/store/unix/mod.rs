//! UNIX files and directories: where a z/OS path lies here, reading a tree, and writing one.

mod path;
mod scan;
mod write;

pub use path::{Root, UnixPath};
pub use scan::{LocalFile, ModeChange, normalize_modes, scan};
pub use write::TreeWriter;

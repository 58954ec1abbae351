//! Everything that differs between UNIX systems and Windows.
//!
//! `unix` and `windows` offer the same functions, and one of them is compiled as `os`. The other
//! files build on that. [`FileId`], [`Stamp`], [`Version`] and [`Ownership`] each keep a part of a
//! file's metadata, to compare or restore later. [`open`], [`rename`] and their like wait for a
//! file that another program holds for a moment. [`defer_interrupts`] turns Ctrl-C into an error,
//! which [`check_interrupt`] returns.

mod interrupt;
mod metadata;
mod patient;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub use self::interrupt::{Interrupted, check_interrupt, defer_interrupts, resume_interrupt};
pub use self::metadata::{FileId, Identity, Ownership, Stamp, Version, modified};
pub use self::os::files::{
    can_rename_between, create_private_directory, create_with_mode, entry_metadata, is_mine,
    is_readable, is_writable, link_to_keep, makes_readable_files, may_be_in_use, open_to_set_times,
    read_at, set_group, set_mode, set_modified, set_owner, symlink, write_all_at,
};
pub use self::os::flush::{
    empty_drive_cache, flush_directory, flush_file, flush_file_system, unwritten_bytes,
};
pub use self::os::lock::{LockFile, lacks_locks};
pub use self::os::paths::{
    bytes_path, can_hold, canonicalize, child, is_device, leads_through_file, link_target,
    path_bytes, unix_spelling,
};
pub use self::patient::{open, remove_dir_all, remove_file, rename, rename_to_free_name};
#[cfg(unix)]
use self::unix as os;
#[cfg(windows)]
use self::windows as os;

/// Whether files here have modes and owners, any user can make links, and a name may have any byte.
pub const HOLDS_UNIX_FILES: bool = cfg!(unix);
/// Whether a file can safely be renamed or removed while it is open.
pub const MOVES_OPEN_FILES: bool = cfg!(unix);

/// A relative path as text, with `/` between its names on every system.
pub fn with_slashes(path: &std::path::Path) -> String {
    String::from_utf8_lossy(&path_bytes(path)).into_owned()
}

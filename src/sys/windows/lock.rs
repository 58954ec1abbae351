//! Locks for directories, which Windows can't lock themselves.
//!
//! An empty file in the user's own folder stands for each. A file in the directory would change
//! that directory, which a run that only reads must not do.

use std::fs::{self, File};
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::{env, io};

use super::files::may_be_in_use;
use crate::sys::FileId;
use crate::sys::patient::retry;

/// Other runs may open the file too, but none can remove it meanwhile.
const SHARE_READ_AND_WRITE: u32 = 0x3;

pub struct LockFile {
    file: File,
    /// After `file`, which must be closed first.
    _name: RemovedOnDrop,
    pub id: FileId,
}

impl LockFile {
    pub fn open(directory: &Path) -> io::Result<Self> {
        let id = FileId::at(directory)?;
        let folder = env::var_os("LOCALAPPDATA").map_or_else(env::temp_dir, PathBuf::from);
        let folder = folder.join("gimzip").join("locks");
        let path = folder.join(format!("{:x}-{:x}", id.device, id.inode));
        // The caller takes `NotFound` to mean that the directory has gone.
        let file = create(&folder, &path).map_err(|error| {
            io::Error::other(format!("its lock {} can't be made: {error}", path.display()))
        })?;
        Ok(Self { file, _name: RemovedOnDrop(path), id })
    }

    pub fn file(&self) -> &File {
        &self.file
    }
}

fn create(folder: &Path, path: &Path) -> io::Result<File> {
    fs::create_dir_all(folder)?;
    let mut options = File::options();
    options.write(true).create(true).share_mode(SHARE_READ_AND_WRITE);
    // Another run may be just removing it.
    retry(may_be_in_use, || options.open(path))
}

struct RemovedOnDrop(PathBuf);

impl Drop for RemovedOnDrop {
    #[expect(clippy::disallowed_methods, reason = "a run that has it open will remove it")]
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

pub fn lacks_locks(error: &io::Error) -> bool {
    const ERROR_INVALID_FUNCTION: i32 = 1;
    const ERROR_NOT_SUPPORTED: i32 = 50;
    matches!(error.raw_os_error(), Some(ERROR_INVALID_FUNCTION | ERROR_NOT_SUPPORTED))
}

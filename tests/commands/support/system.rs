//! What tests need of the system. A test that needs more than Windows has is ignored there.

pub use os::*;

#[cfg(unix)]
mod os {
    use std::ffi::OsString;
    use std::fs::{self, File, Metadata};
    use std::os::unix::ffi::OsStringExt;
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::path::Path;

    pub fn set_usual_umask() {
        rustix::process::umask(rustix::fs::Mode::from_raw_mode(0o022));
    }

    /// The bits that `chmod` sets.
    pub fn mode(metadata: &Metadata) -> u32 {
        metadata.mode() & 0o7777
    }

    pub fn set_mode(path: &Path, mode: u32) {
        fs::set_permissions(path, PermissionsExt::from_mode(mode)).unwrap();
    }

    pub fn symlink(target: &Path, link: &Path) {
        std::os::unix::fs::symlink(target, link).unwrap();
    }

    pub fn inode(path: &Path) -> u64 {
        fs::metadata(path).unwrap().ino()
    }

    /// A name that is not UTF-8, where the file system can have one.
    pub fn odd_name(suffix: &str) -> OsString {
        let start: &[u8] = if cfg!(target_os = "linux") { b"\xFF" } else { "日本".as_bytes() };
        OsString::from_vec([start, suffix.as_bytes()].concat())
    }

    /// The file that a run locks to lock `directory`.
    pub fn lock_file(directory: &Path) -> File {
        File::open(directory).unwrap()
    }

    /// Opens a file or a directory so that its time can be set.
    pub fn open_to_touch(path: &Path) -> File {
        File::open(path).unwrap()
    }

    /// The path, as a UNIX path in a control statement.
    pub fn unix_path(path: &Path) -> String {
        path.display().to_string()
    }
}

#[cfg(windows)]
mod os {
    use std::ffi::OsString;
    use std::fs::{self, File, Metadata};
    use std::os::windows::fs::OpenOptionsExt;
    use std::path::Path;

    use winapi_util::Handle;
    use winapi_util::file::Information;

    pub fn set_usual_umask() {}

    /// Only the read-only attribute of a file counts.
    pub fn mode(metadata: &Metadata) -> u32 {
        if metadata.is_dir() {
            0o755
        } else if metadata.permissions().readonly() {
            0o444
        } else {
            0o644
        }
    }

    pub fn set_mode(path: &Path, mode: u32) {
        if path.is_file() {
            let mut permissions = fs::metadata(path).unwrap().permissions();
            permissions.set_readonly(mode & 0o200 == 0);
            fs::set_permissions(path, permissions).unwrap();
        }
    }

    pub fn symlink(_target: &Path, link: &Path) {
        panic!("{}: a test that makes a symbolic link is about UNIX", link.display());
    }

    fn information(path: &Path) -> Information {
        winapi_util::file::information(Handle::from_path_any(path).unwrap()).unwrap()
    }

    pub fn inode(path: &Path) -> u64 {
        information(path).file_index()
    }

    pub fn odd_name(suffix: &str) -> OsString {
        format!("日本{suffix}").into()
    }

    pub fn lock_file(directory: &Path) -> File {
        let locks = Path::new(&std::env::var_os("LOCALAPPDATA").unwrap()).join("gimzip/locks");
        fs::create_dir_all(&locks).unwrap();
        let id = information(directory);
        let name = format!("{:x}-{:x}", id.volume_serial_number(), id.file_index());
        File::options().append(true).read(true).create(true).open(locks.join(name)).unwrap()
    }

    pub fn open_to_touch(path: &Path) -> File {
        const READ_AND_WRITE_ATTRIBUTES: u32 = 0x180;
        const BACKUP_SEMANTICS: u32 = 0x0200_0000;
        let mut options = File::options();
        options.access_mode(READ_AND_WRITE_ATTRIBUTES).custom_flags(BACKUP_SEMANTICS);
        options.open(path).unwrap()
    }

    /// The path from the top of its drive.
    pub fn unix_path(path: &Path) -> String {
        let text = path.display().to_string().replace('\\', "/");
        text.split_once(':').unwrap().1.to_owned()
    }
}

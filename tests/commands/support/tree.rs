//! What a directory holds, in a form that can be compared.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};

use super::{sha1, system, with_slashes};

/// The key of the directory itself in its [`Tree`].
pub const TOP: &str = ".";

/// A directory and everything under it, by relative path.
pub type Tree = BTreeMap<String, Node>;

#[derive(Clone, PartialEq, Eq)]
pub enum Node {
    Directory {
        mode: u32,
    },
    File {
        mode: u32,
        bytes: Vec<u8>,
    },
    Link {
        target: PathBuf,
    },
    /// A socket, pipe or device.
    Special {
        mode: u32,
    },
}

impl Node {
    /// A directory with the usual mode.
    pub fn directory() -> Self {
        Self::Directory { mode: 0o755 }
    }

    /// A file with the usual mode.
    pub fn file(bytes: impl Into<Vec<u8>>) -> Self {
        Self::File { mode: 0o644, bytes: bytes.into() }
    }

    fn read(path: &Path) -> Self {
        let metadata = path.symlink_metadata().unwrap();
        let mode = system::mode(&metadata);
        if metadata.is_dir() {
            Self::Directory { mode }
        } else if metadata.is_file() {
            Self::File { mode, bytes: fs::read(path).unwrap() }
        } else if metadata.is_symlink() {
            Self::Link { target: fs::read_link(path).unwrap() }
        } else {
            Self::Special { mode }
        }
    }

    pub fn is_directory(&self) -> bool {
        matches!(self, Self::Directory { .. })
    }

    /// The bytes of a regular file, which this must be.
    #[track_caller]
    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::File { bytes, .. } => bytes,
            _ => panic!("expected a file, found {self:?}"),
        }
    }
}

/// A file may hold megabytes, so a failed assertion shows only its length and hash.
impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Directory { mode } => write!(f, "directory {mode:o}"),
            Self::File { mode, bytes } => {
                write!(f, "file {mode:o} of {} bytes {:.8}", bytes.len(), sha1(bytes))
            }
            Self::Link { target } => write!(f, "link to {}", target.display()),
            Self::Special { mode } => write!(f, "special file {mode:o}"),
        }
    }
}

/// Reads `top`, which must exist: two directories that were never made must not count as equal.
pub fn read(top: &Path) -> Tree {
    let mut tree = Tree::new();
    for entry in walkdir::WalkDir::new(top) {
        let entry = entry.unwrap();
        let name = match entry.depth() {
            0 => TOP.to_owned(),
            _ => with_slashes(&entry.path().strip_prefix(top).unwrap().display().to_string()),
        };
        tree.insert(name, Node::read(entry.path()));
    }
    tree
}

/// A line for each path at which the trees differ.
pub fn differences(found: &Tree, expected: &Tree) -> String {
    let paths: BTreeSet<_> = found.keys().chain(expected.keys()).collect();
    let mut lines = String::new();
    for path in paths {
        let (found, expected) = (found.get(path), expected.get(path));
        if found != expected {
            lines += &format!("{path}: found {found:?}, expected {expected:?}\n");
        }
    }
    lines
}

#[track_caller]
pub fn assert_same(found: &Tree, expected: &Tree, context: &str) {
    assert!(found == expected, "{context}\n{}", differences(found, expected));
}

#[test]
#[cfg_attr(windows, ignore = "about UNIX: modes and symbolic links")]
fn trees_differ_by_a_mode_an_empty_directory_or_a_link_for_a_file() {
    let changes: [fn(&super::Workspace); 5] = [
        |workspace| workspace.set_mode("top/sub/file", 0o600),
        |workspace| workspace.set_mode("top/sub", 0o700),
        |workspace| workspace.set_mode("top", 0o700),
        |workspace| fs::create_dir(workspace.path("top/empty")).unwrap(),
        |workspace| {
            workspace.remove("top/sub/file");
            workspace.link("top/sub/file", "text");
        },
    ];
    for change in changes {
        let workspace = super::Workspace::new();
        workspace.write("top/sub/file", "text");
        let before = workspace.tree("top");
        change(&workspace);
        assert_eq!(differences(&workspace.tree("top"), &before).lines().count(), 1);
    }
}

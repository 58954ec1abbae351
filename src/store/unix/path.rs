//! z/OS UNIX paths, and the local paths that they stand for.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::staging::{is_area, resolve};
use crate::store::{Error, Locate, Result};

/// An absolute path within z/OS's limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnixPath(String);

impl UnixPath {
    pub const MOST_CHARACTERS: usize = 1023;
    /// The most characters between two slashes.
    pub const MOST_COMPONENT_CHARACTERS: usize = 255;

    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn components(&self) -> impl Iterator<Item = &str> {
        self.0.split('/').filter(|component| !matches!(*component, "" | "."))
    }

    pub fn base_name(&self) -> &str {
        self.components().last().unwrap_or_default()
    }

    /// Whether the path has a `..`.
    pub fn climbs(&self) -> bool {
        self.components().any(|component| component == "..")
    }

    /// The path below `/`, with each `..` worked out.
    pub fn relative(&self) -> String {
        let mut components = Vec::new();
        for component in self.components() {
            match component {
                ".." => {
                    components.pop();
                }
                _ => components.push(component),
            }
        }
        components.join("/")
    }

    /// The path as a package records it: as typed, unless it has a `..`, which a reader refuses.
    pub fn recorded(&self) -> Self {
        if self.climbs() { Self(format!("/{}", self.relative())) } else { self.clone() }
    }
}

impl FromStr for UnixPath {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let length = text.chars().count();
        if !text.starts_with('/') || text.contains('\0') {
            return Err(Error::RelativePath { text: text.to_owned() });
        }
        if length > Self::MOST_CHARACTERS {
            return Err(Error::PathTooLong { length });
        }
        if text
            .split('/')
            .any(|component| component.chars().count() > Self::MOST_COMPONENT_CHARACTERS)
        {
            return Err(Error::ComponentTooLong);
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for UnixPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// The local directory that stands for z/OS's `/`.
#[derive(Clone, Debug)]
pub struct Root {
    /// What the user named, if anything.
    pub given: Option<PathBuf>,
    /// Where paths from packages go otherwise.
    pub fallback: PathBuf,
}

impl Root {
    /// Where a path that the user typed lies.
    pub fn typed(&self, path: &UnixPath) -> PathBuf {
        match &self.given {
            Some(root) => under(root, &path.relative()),
            None => Path::new(path.as_str()).components().collect(),
        }
    }

    /// Where to write a path that the user typed.
    pub fn typed_destination(&self, path: &UnixPath) -> Result<PathBuf> {
        match &self.given {
            Some(root) => confined(root, &path.relative()),
            None => Ok(self.typed(path)),
        }
    }

    /// Where to write a path that came from a package.
    pub fn packaged_destination(&self, path: &UnixPath) -> Result<PathBuf> {
        confined(self.for_packages(), &path.relative())
    }

    /// The first symbolic link on the way from the root for packages down to `path`.
    pub fn link_on_the_way(&self, path: &Path) -> Option<PathBuf> {
        let root = self.for_packages();
        let below_root = path.ancestors().take_while(|ancestor| *ancestor != root);
        below_root
            .filter(|ancestor| ancestor.starts_with(root) && ancestor.is_symlink())
            .last()
            .map(Path::to_owned)
    }

    fn for_packages(&self) -> &Path {
        self.given.as_ref().unwrap_or(&self.fallback)
    }
}

fn under(root: &Path, relative: &str) -> PathBuf {
    if relative.is_empty() { root.to_owned() } else { root.join(relative) }
}

/// The path of `relative` under `root`, unless writing there would leave the root. An earlier
/// package may have left a symbolic link that leads out of it.
fn confined(root: &Path, relative: &str) -> Result<PathBuf> {
    let path = under(root, relative);
    if Path::new(relative).iter().any(is_area) {
        return Err(Error::NamedLikeStagingArea { path });
    }
    let dangles =
        path.ancestors().skip(1).any(|ancestor| ancestor.is_symlink() && !ancestor.exists());
    if dangles || !resolve(&path).in_file(&path)?.starts_with(resolve(root).in_file(root)?) {
        return Err(Error::LeadsOutOfRoot { path, root: root.to_owned() });
    }
    Ok(path)
}

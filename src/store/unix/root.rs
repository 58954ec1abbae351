//! The local paths that z/OS UNIX paths stand for.

use std::path::{Path, PathBuf};

use super::folders::Folder;
use super::{Folders, Form, UnixPath};
use crate::staging::{is_area_name, resolve};
use crate::store::{Error, Locate, Result};
use crate::sys;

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
    pub fn typed(&self, path: &UnixPath, folders: &Folders) -> Result<PathBuf> {
        match &self.given {
            Some(root) => folders.descend(root, &path.relative(), Folder::find),
            None => as_it_stands(path),
        }
    }

    /// Where to write a path that the user typed.
    pub fn typed_destination(
        &self,
        path: &UnixPath,
        folders: &Folders,
        form: Form,
    ) -> Result<PathBuf> {
        match &self.given {
            Some(root) => confined(root, path, folders, form),
            None => as_it_stands(path),
        }
    }

    /// Where to write a path that came from a package.
    pub fn packaged_destination(
        &self,
        path: &UnixPath,
        folders: &Folders,
        form: Form,
    ) -> Result<PathBuf> {
        confined(self.for_packages(), path, folders, form)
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

/// With no root, a path means what it says. On Windows it starts at the top of the current drive.
fn as_it_stands(path: &UnixPath) -> Result<PathBuf> {
    if !path.components().all(|name| name == ".." || sys::can_hold(name.as_bytes())) {
        return Err(Error::NameNotHeld.within(path));
    }
    Ok(Path::new(path.as_str()).components().collect())
}

/// Where `path` lies under `root`, unless writing there would leave the root. An earlier package
/// may have left a symbolic link that leads out of it.
fn confined(root: &Path, path: &UnixPath, folders: &Folders, form: Form) -> Result<PathBuf> {
    let relative = path.relative();
    let path = folders.descend(root, &relative, |folder, name| folder.file_for(name, form))?;
    if relative.split('/').any(|name| is_area_name(name.as_bytes())) {
        return Err(Error::NamedLikeStagingArea { path });
    }
    let dangles =
        path.ancestors().skip(1).any(|ancestor| ancestor.is_symlink() && !ancestor.exists());
    if dangles || !resolve(&path).in_file(&path)?.starts_with(resolve(root).in_file(root)?) {
        return Err(Error::LeadsOutOfRoot { path, root: root.to_owned() });
    }
    Ok(path)
}

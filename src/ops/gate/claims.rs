//! The places that a run reads and writes, and whether they overlap. All paths here are resolved.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use crate::diagnostic::{Failure, Locate, Result, failure};
use crate::staging::{list_directory, resolve};
use crate::store::{Qualifiers, Store};

pub struct Claims {
    store_root: PathBuf,
    inputs: BTreeMap<PathBuf, Claim>,
    outputs: BTreeMap<PathBuf, Claim>,
    /// The links that lead out of the data sets that are written.
    links: Vec<Link>,
}

/// A symbolic link in a data set's directory.
pub struct Link {
    pub path: PathBuf,
    pub leads_to: PathBuf,
}

struct Claim {
    /// What messages call the place.
    name: String,
    kind: ClaimKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ClaimKind {
    File,
    /// An output directory is merged into, so other outputs may lie inside it.
    Directory,
    DataSet,
}

/// The claims on `path` and on the directories that hold it.
fn at_or_above<'c>(
    claims: &'c BTreeMap<PathBuf, Claim>,
    path: &Path,
) -> impl Iterator<Item = (&'c PathBuf, &'c Claim)> {
    path.ancestors().filter_map(|ancestor| claims.get_key_value(ancestor))
}

/// The claims on what lies inside `path`.
fn below<'c>(
    claims: &'c BTreeMap<PathBuf, Claim>,
    path: &Path,
) -> impl Iterator<Item = (&'c PathBuf, &'c Claim)> {
    let after = claims.range::<Path, _>((Bound::Excluded(path), Bound::Unbounded));
    after.take_while(move |(inner, _)| inner.starts_with(path))
}

fn overlaps_input(name: &str, path: &Path, input: &Path, claim: &Claim) -> Failure {
    let relation = if path == input { "would overwrite" } else { "lies inside" };
    failure!(
        Conflict,
        "{name} ({}) {relation} {}, which this run reads",
        path.display(),
        claim.name
    )
    .hint("choose another place for the output")
}

fn inside_data_set(name: &str, path: &Path, data_set: &Path) -> Failure {
    failure!(
        Conflict,
        "{name} ({}) lies inside the data set {}",
        path.display(),
        data_set.display()
    )
    .hint("choose another place; `gimzip ds import` and `ds copy` write data sets")
}

impl Claims {
    pub fn new(store: &Store) -> Result<Self> {
        let store_root = resolve(&store.root).in_file(&store.root)?;
        Ok(Self {
            store_root,
            links: Vec::new(),
            inputs: BTreeMap::new(),
            outputs: BTreeMap::new(),
        })
    }

    pub fn store_root(&self) -> &Path {
        &self.store_root
    }

    pub fn add_input(&mut self, path: PathBuf, name: String) -> Result<()> {
        let claim = Claim { name, kind: ClaimKind::File };
        if let Some(output) = self.outputs.get(&path) {
            return Err(overlaps_input(&output.name, &path, &path, &claim));
        }
        self.inputs.insert(path, claim);
        Ok(())
    }

    pub fn add_data_set_input(&mut self, path: PathBuf, name: &str) {
        self.inputs
            .entry(path)
            .or_insert(Claim { name: name.to_owned(), kind: ClaimKind::DataSet });
    }

    pub fn check_outside_inputs(&self, path: &Path, name: &str) -> Result<()> {
        match at_or_above(&self.inputs, path).next() {
            Some((input, claim)) => Err(overlaps_input(name, path, input, claim)),
            None => Ok(()),
        }
    }

    /// Refuses an output that is not a data set, if it would touch an input, an output or a data
    /// set.
    pub fn check_file(&self, path: &Path, name: &str, kind: ClaimKind) -> Result<()> {
        self.check_outside_inputs(path, name)?;
        self.check_outside_data_sets(path, name)?;
        self.check_apart_from_outputs(path, name, kind)
    }

    pub fn add_output(&mut self, path: &Path, name: &str, kind: ClaimKind) -> Result<()> {
        if kind == ClaimKind::DataSet {
            // A data set may be made from itself, since nothing changes until all has been read.
            let mut inputs = at_or_above(&self.inputs, path);
            if let Some((input, claim)) = inputs.find(|(_, claim)| claim.kind != ClaimKind::DataSet)
            {
                return Err(overlaps_input(name, path, input, claim));
            }
            self.check_apart_from_outputs(path, name, kind)?;
        } else {
            self.check_file(path, name, kind)?;
        }
        self.outputs.insert(path.to_owned(), Claim { name: name.to_owned(), kind });
        Ok(())
    }

    /// Written as a plain file, a data set would escape its attributes and restrictions.
    pub fn check_outside_data_sets(&self, path: &Path, name: &str) -> Result<()> {
        if path.strip_prefix(&self.store_root) == Ok(Path::new(Qualifiers::FILE)) {
            return Err(failure!(Conflict, "{name} ({}) is a file of the store", path.display()));
        }
        match Store::data_set_holding(path) {
            Some(data_set) => Err(inside_data_set(name, path, data_set)),
            None => Ok(()),
        }
    }

    pub fn add_link(&mut self, link: Link) {
        self.links.push(link);
    }

    /// A data set that is written may keep a link, so what the link leads to must not change.
    pub fn check_links(&self) -> Result<()> {
        for Link { path, leads_to } in &self.links {
            let mut outputs = at_or_above(&self.outputs, leads_to);
            if let Some((_, other)) = outputs.find(|(_, claim)| claim.kind == ClaimKind::DataSet) {
                let link = path.display();
                let name = &other.name;
                return Err(failure!(
                    Conflict,
                    "{link} is a symbolic link, and {name} changes what it leads to"
                )
                .hint("put a copy of the file in the link's place"));
            }
        }
        Ok(())
    }

    fn check_apart_from_outputs(&self, path: &Path, name: &str, kind: ClaimKind) -> Result<()> {
        let mut other = at_or_above(&self.outputs, path)
            .find(|(outer, claim)| *outer == path || claim.kind != ClaimKind::Directory);
        if other.is_none() && kind != ClaimKind::Directory {
            other = below(&self.outputs, path).next();
        }
        let Some((_, other)) = other else { return Ok(()) };
        Err(failure!(Conflict, "{name} and {} would both change {}", other.name, path.display())
            .hint("give one of them another place, or do them one run after the other"))
    }

    /// Refuses a staged directory that reaches an input or a data set inside its destination. Only
    /// now is it known what the directory holds.
    pub fn check_staged(&self, destination: &Path, staged: &Path) -> Result<()> {
        let name = self.outputs.get(destination).map_or("an output", |claim| &claim.name);
        let staged_as = |path: &Path| staged.join(path.strip_prefix(destination).unwrap_or(path));
        for (input, claim) in below(&self.inputs, destination) {
            if staged_as(input).symlink_metadata().is_ok() {
                return Err(overlaps_input(name, input, input, claim));
            }
        }
        for (output, claim) in below(&self.outputs, destination) {
            if claim.kind == ClaimKind::DataSet && staged_as(output).symlink_metadata().is_ok() {
                return Err(inside_data_set(name, output, output));
            }
        }
        if self.store_root.starts_with(destination) {
            self.check_staged_store(&staged_as(&self.store_root), &self.store_root, name)?;
        }
        Ok(())
    }

    /// `staged` would be merged into `directory`, which is the store or a folder of its volumes.
    fn check_staged_store(&self, staged: &Path, directory: &Path, name: &str) -> Result<()> {
        if !staged.is_dir() || staged.is_symlink() {
            return Ok(());
        }
        for entry in list_directory(staged).in_file(directory)?.keys() {
            let path = directory.join(entry);
            self.check_outside_data_sets(&path, name)?;
            if path.strip_prefix(&self.store_root).is_ok_and(Store::holds_data_sets) {
                self.check_staged_store(&staged.join(entry), &path, name)?;
            }
        }
        Ok(())
    }
}

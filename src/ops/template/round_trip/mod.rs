//! A job that restores a package with IBM's GIMUNZIP, and packs the results with IBM's GIMZIP.
//!
//! A [`Trip`] gives each entry a place to be restored to, and the statements that restore it and
//! pack it again. `jcl` lays the job out around those.

mod jcl;

use std::collections::HashSet;
use std::path::Path;

use super::{Request, cluster, job, statements};
use crate::dataset::DataSetName;
use crate::diagnostic::{Failure, Locate, Problems, Reporter, Result, bail, failure, message};
use crate::format::cards::CardWriter;
use crate::ops::{Context, round_trip};
use crate::package::{
    ArchId, ArchiveInfo, INDEX, IndexNeed, Item, Original, Package, Subdirectory, check_characters,
};
use crate::store::unix::UnixPath;

/// In the work directory: where UNIX files are restored, and where the new package is made.
const FILES: &str = "files";
const NEW_PACKAGE: &str = "package";

/// One archive's part in the job.
struct Restore {
    /// The position of its entry in the package, from 1.
    number: usize,
    /// The cards of its ARCHDEF.
    cards: Vec<String>,
}

struct Trip<'a> {
    context: &'a Context,
    prefix: &'a DataSetName,
    smpdir: String,
    workdir: String,
    /// The data sets that the job makes, in order and as a set.
    data_sets: Vec<DataSetName>,
    taken: HashSet<DataSetName>,
    /// The lines of the IDCAMS commands that define clusters.
    definitions: Vec<String>,
    restores: Vec<Restore>,
    /// GIMZIP's statements.
    file_defs: CardWriter,
}

pub fn job(
    context: &Context,
    package: &Package,
    request: &Request,
    workdir: Option<&str>,
) -> Result<Vec<String>> {
    let Some(prefix) = &request.prefix else {
        return Err(Failure::usage("a round trip needs --prefix, for the data sets that it makes"));
    };
    if package.index.is_none() {
        let hint = format!("a round trip takes a whole package, with its {INDEX}");
        return Err(Failure::from(package.no_index(IndexNeed::Hashes)).hint(hint));
    }
    let smpdir = smpdir(context, package, request)?;
    let mut trip = Trip {
        context,
        prefix,
        workdir: checked_workdir(workdir, &smpdir)?,
        smpdir,
        data_sets: Vec::new(),
        taken: HashSet::new(),
        definitions: Vec::new(),
        restores: Vec::new(),
        file_defs: CardWriter::default(),
    };

    let items = package.items()?;
    let info =
        |item: &Item| item.is_archive().then(|| item.info(&context.read_options())).transpose();
    let infos = Problems::gather(context.threads.map(&items, info))?;
    trip.file_defs.line("<GIMZIP");
    trip.file_defs.line(&format!("  description=\"{}\">", round_trip::description(package)));
    for (number, (item, info)) in (1..).zip(items.iter().zip(&infos)) {
        trip.add(number, item, info.as_ref())?;
    }
    trip.file_defs.close("GIMZIP");
    jcl::lines(&trip)
}

fn smpdir(context: &Context, package: &Package, request: &Request) -> Result<String> {
    if request.smpdir.is_none() && package.directory().is_none() {
        return Err(failure!(
            Missing,
            "the package is in a wrapper, but the job needs a directory"
        )
        .hint("give --smpdir the directory that you will unpack it into"));
    }
    let path = job::smpdir(context, request.smpdir.as_deref(), package.directory())?;
    let components = path.split('/').filter(|component| !matches!(*component, "" | "."));
    Ok(components.flat_map(|component| ["/", component]).collect())
}

/// The job deletes in this directory, so its path must mean the same to JCL, GIMZIP and the shell.
fn checked_workdir(given: Option<&str>, smpdir: &str) -> Result<String> {
    let path = given.map_or_else(|| format!("{smpdir}.trip"), str::to_owned);
    let check = || -> Result<String> {
        let parsed: UnixPath = path.parse()?;
        check_characters("the path", &path)?;
        let plain = format!("/{}", parsed.relative());
        if path.contains('\'') || parsed.climbs() {
            bail!(BadValue, "the path can't contain an apostrophe or `..`");
        }
        if Path::new(smpdir).starts_with(&plain) || Path::new(&plain).starts_with(smpdir) {
            bail!(Conflict, "it must be a new directory, apart from the package in {smpdir}");
        }
        Ok(plain)
    };
    let checked = check().within(|| format!("the work directory {path}"));
    checked.map_err(|error| error.hint("name another with --workdir"))
}

impl Trip<'_> {
    /// `info` is `None` for a README, which GIMZIP takes straight from the package.
    fn add(&mut self, number: usize, item: &Item, info: Option<&ArchiveInfo>) -> Result<()> {
        let Some(info) = info else {
            return self.add_file_def(&format!("{}/{}", self.smpdir, item.name()), item, None);
        };
        let new_name = match &info.attributes.original {
            Original::DataSet { name, .. } => {
                let name = self.take_name(name, number)?;
                self.definitions.extend(cluster::definition(self.context, item, info, &name)?);
                name.to_string()
            }
            // The job chooses the path, so no package can lead it elsewhere.
            Original::File(_) => format!("{}/{FILES}/F{number:04}", self.workdir),
            // IBM's examples end the path of a directory with a slash.
            Original::Directory(_) => format!("{}/{FILES}/F{number:04}/", self.workdir),
        };
        let mut cards = CardWriter::default();
        statements::arch_def(&mut cards, item, Some(&new_name))?;
        self.restores.push(Restore { number, cards: cards.cards().to_vec() });
        self.add_file_def(&new_name, item, Some(info))
    }

    /// The prefix and the whole original name, which keeps a RELFILE's name valid. If that is too
    /// long or is taken, the name is a numbered one.
    fn take_name(&mut self, original: &DataSetName, number: usize) -> Result<DataSetName> {
        let mut candidate = format!("{}.{original}", self.prefix).parse().ok();
        let mut serial = number;
        let name = loop {
            if let Some(name) = candidate.filter(|name| !self.taken.contains(name)) {
                break name;
            }
            let numbered = format!("{}.D{serial:04}", self.prefix).parse::<DataSetName>();
            candidate =
                Some(numbered.map_err(|e| Failure::from(e).hint("give a shorter --prefix"))?);
            serial += 1;
        };
        self.taken.insert(name.clone());
        self.data_sets.push(name.clone());
        Ok(name)
    }

    /// Writes the FILEDEF that packs `name` as `item` was packed.
    fn add_file_def(&mut self, name: &str, item: &Item, info: Option<&ArchiveInfo>) -> Result<()> {
        let file_type = item.file_type(info).map(|file_type| file_type.to_string());
        let optional = [
            ("archid", item.entry.archid.as_deref()),
            ("type", file_type.as_deref()),
            ("subdir", item.subdirectory().map(|folder| folder.trim_end_matches('/'))),
            ("description", item.description(info)),
        ];
        let mut attributes = Vec::new();
        for (attribute, value) in optional {
            let Some(value) = value else { continue };
            match checked_attribute(attribute, value) {
                Ok(line) => attributes.push(line),
                Err(_) => self.context.warn(
                    message!(BadValue, "{}: a FILEDEF can't hold its {attribute}", item.name())
                        .hint("the job leaves it out, and `gimzip diff` will show that"),
                ),
            }
        }
        attributes.push(statements::attribute("name", name, ">").within(|| item.name())?);
        statements::file_def(&mut self.file_defs, &attributes);
        Ok(())
    }
}

/// Another producer's package may have values that GIMZIP would refuse.
fn checked_attribute(name: &str, value: &str) -> Result<String> {
    match name {
        "archid" => drop(value.parse::<ArchId>()?),
        "subdir" => drop(value.parse::<Subdirectory>()?),
        _ => {}
    }
    statements::attribute(name, value, "")
}

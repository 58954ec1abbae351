//! Whether SMP/E RECEIVE will find the RELFILEs under the names that they are restored as.
//!
//! RECEIVE looks for `[RFPREFIX.][RFDSNPFX.]sysmod.Fn`. The vendor's MCS gives RFDSNPFX, and the
//! customer gives one RFPREFIX for all of a run.

use std::collections::{BTreeSet, HashMap};

use super::Context;
use super::shipment::{Receiver, Shipment};
use crate::dataset::DataSetName;
use crate::diagnostic::{Reporter, Result, message};
use crate::format::mcs::Event;
use crate::package::{ArchiveInfo, FileType, Item, Package};
use crate::wording::listing;

/// A RELFILE that is restored.
pub struct RestoredRelfile<'a> {
    original_name: &'a str,
    name: String,
    sysmod: &'a str,
    /// Its last qualifier, such as `F1`.
    file: &'a str,
}

impl<'a> RestoredRelfile<'a> {
    /// `None` if the archive, which is restored as `name`, holds no RELFILE.
    pub fn of(item: &Item, info: &'a ArchiveInfo, name: &DataSetName) -> Option<Self> {
        let file_type = item.entry.file_type.or(info.attributes.file_type);
        let original_name = info.attributes.original.name();
        let mut qualifiers = original_name.rsplit('.');
        let file = qualifiers.next()?;
        let sysmod = qualifiers.next()?;
        let is_numbered =
            file.strip_prefix('F').is_some_and(|digits| digits.parse::<u16>().is_ok());
        if file_type != Some(FileType::Relfile) || !is_numbered {
            return None;
        }
        Some(Self { original_name, name: name.to_string(), sysmod, file })
    }
}

/// Says which RFPREFIX finds the RELFILEs, or warns that none does.
pub fn check(context: &Context, package: &Package, relfiles: &[RestoredRelfile]) -> Result<()> {
    if relfiles.iter().all(|relfile| relfile.name == relfile.original_name) {
        return Ok(());
    }
    let vendor_prefixes = match relfile_prefixes(context, package) {
        Ok(prefixes) => prefixes,
        // A RELFILE can be restored from a package whose MCS is absent or damaged.
        Err(error) if error.is_bad_input() => HashMap::new(),
        Err(error) => return Err(error),
    };

    let mut site_prefixes = BTreeSet::new();
    for RestoredRelfile { name, sysmod, file, .. } in relfiles {
        let ending = match vendor_prefixes.get(*sysmod) {
            Some(prefix) => format!("{prefix}.{sysmod}.{file}"),
            None => format!("{sysmod}.{file}"),
        };
        if *name == ending {
            site_prefixes.insert(None);
        } else if let Some(prefix) = name.strip_suffix(&format!(".{ending}")) {
            site_prefixes.insert(Some(prefix));
        } else {
            let warning = message!(
                McsRelfileArchive,
                "RECEIVE would not find RELFILE {name}: its name must end in {ending}"
            );
            let hint = "to receive the RELFILE, keep those qualifiers in newname or the prefix";
            context.warn(warning.hint(hint));
        }
    }
    tell_of_prefixes(context, &Vec::from_iter(site_prefixes));
    Ok(())
}

/// `prefixes` are the values of RFPREFIX that the RELFILEs need, where `None` is no RFPREFIX.
fn tell_of_prefixes(context: &Context, prefixes: &[Option<&str>]) {
    match prefixes {
        [] | [None] => {}
        [Some(prefix)] => {
            let note =
                message!(McsRelfileArchive, "RECEIVE finds the RELFILEs with RFPREFIX({prefix})");
            context.note(note);
        }
        several => {
            let prefixes = listing(several.iter().map(|prefix| prefix.unwrap_or("none")));
            let warning = message!(
                McsRelfileArchive,
                "one RECEIVE would not find all the RELFILEs, since several \
                 values of RFPREFIX are needed: {prefixes}"
            );
            context.warn(warning.hint("give all the RELFILEs the same leading qualifiers"));
        }
    }
}

/// The RFDSNPFX of each SYSMOD in the package that has one, by the SYSMOD's id.
fn relfile_prefixes(context: &Context, package: &Package) -> Result<HashMap<String, String>> {
    let mut items = package.items()?;
    items.retain(|item| item.entry.file_type == Some(FileType::Mcs));
    let mut prefixes = RelfilePrefixes::default();
    Shipment::of_archives(context, items)?.scan(&mut prefixes)?;
    Ok(prefixes.by_sysmod)
}

#[derive(Default)]
struct RelfilePrefixes {
    by_sysmod: HashMap<String, String>,
}

impl Receiver for RelfilePrefixes {
    fn take(&mut self, _file: &str, event: Event) {
        if let Event::Statement(statement) = event
            && statement.class.is_header()
            && let Some(prefix) = statement.name_in("RFDSNPFX")
        {
            self.by_sysmod.insert(statement.head.name().to_owned(), prefix.to_owned());
        }
    }
}

//! Importing a folder as a library, or a ZIGI repository as many data sets.

use std::path::Path;

use crate::dataset::{AttributeSpec, Reference};
use crate::diagnostic::{Problems, Reporter, Result, bail, message};
use crate::ops::Context;
use crate::ops::ds::destination::{Destination, Incoming, Scope, Writer};
use crate::ops::ds::report::{Report, Transferred};
use crate::ops::gate::Gate;
use crate::store::member_name;
use crate::sys;
use crate::workstation::transfer::{Endpoint, Format};
use crate::workstation::zigi::{self, Repository, RepositoryDataSet};
use crate::workstation::{
    Codec, Omissions, PlannedFile, SourceFile, detect, find_members, plan_files,
};

pub fn import(context: &Context, directory: &Path, endpoint: &Endpoint) -> Result<Report> {
    let mut importer = Importer {
        context,
        endpoint,
        gate: Gate::for_store(context)?,
        omissions: Omissions::new(context, &endpoint.transfer),
        staged: Vec::new(),
    };
    let result = if zigi::is_repository(directory) {
        importer.repository(directory)
    } else {
        importer.folder(directory)
    };

    let Importer { gate, mut omissions, staged, .. } = importer;
    if let Err(failure) = result {
        omissions.fail(failure);
    }
    let left_out = omissions.finish()?;
    if staged.is_empty() {
        bail!(NotFound, "{} has no data set or member that can be imported", directory.display());
    }
    Ok(Report { left_out, ..Report::commit(gate, staged)? })
}

struct Importer<'a> {
    context: &'a Context,
    endpoint: &'a Endpoint,
    gate: Gate<'a>,
    omissions: Omissions<'a>,
    staged: Vec<Transferred>,
}

impl Importer<'_> {
    fn folder(&mut self, folder: &Path) -> Result<()> {
        let format = self.endpoint.transfer.format.unwrap_or(Format::Text);
        if format.holds_data_set() {
            bail!(WrongKind, "{} is a folder, not a file in {format} format", folder.display());
        }
        let members = find_members(folder, member_name, &mut self.omissions)?;
        if members.is_empty() {
            let warning = message!(NoEffect, "{} has no files that are members", folder.display());
            self.context.warn(warning);
        }
        let entries = members.iter().flat_map(|file| file.member.entries());
        let incoming = Incoming {
            extent: Scope::Members(entries.map(|entry| entry.name).collect()),
            default_recfm: detect::recfm_for_format(format),
            ..Incoming::default()
        };
        let destination =
            Destination::prepare(self.context, &mut self.gate, self.endpoint, &incoming)?;
        let codec = destination.codec()?;
        let files = members.into_iter().map(|file| SourceFile::in_folder(file, &codec)).collect();
        self.stage(&destination, files)
    }

    /// The name of the endpoint gives the leading qualifiers of every data set.
    fn repository(&mut self, root: &Path) -> Result<()> {
        let Reference { name: qualifiers, member: None } = &self.endpoint.reference else {
            bail!(
                WrongKind,
                "a ZIGI repository holds data sets, so give their leading qualifiers and no member"
            );
        };
        let repository = Repository::open(root, self.context)?;
        for entry in repository.entries(&mut self.omissions)? {
            let data_set = match repository.describe(&entry, qualifiers, &mut self.omissions) {
                Ok(Some(data_set)) => data_set,
                Ok(None) => continue,
                Err(failure) => {
                    self.omissions.reject(&entry.path, failure);
                    continue;
                }
            };
            // The other data sets are still tried, so that one run shows every problem.
            match self.repository_data_set(data_set) {
                Err(failure) if failure.is_bad_input() => self.omissions.fail(failure),
                result => result?,
            }
        }
        Ok(())
    }

    fn repository_data_set(&mut self, data_set: RepositoryDataSet) -> Result<()> {
        let endpoint = Endpoint {
            reference: Reference { name: data_set.name.clone(), member: None },
            transfer: self.endpoint.transfer.clone(),
        };
        let is_library = data_set.attributes.organization.is_library();
        let incoming = Incoming {
            extent: if is_library { Scope::Library } else { Scope::Records },
            carried: AttributeSpec::from(&data_set.attributes),
            ..Incoming::default()
        };
        let destination = Destination::prepare(self.context, &mut self.gate, &endpoint, &incoming)?;
        for codepage in data_set.other_code_pages() {
            self.gate.check_code_page(&destination.permit, codepage);
        }
        self.stage(&destination, data_set.files)
    }

    /// Stages the data set, unless there are files and none of them is taken.
    fn stage(&mut self, destination: &Destination, files: Vec<SourceFile>) -> Result<()> {
        let codec = destination.codec()?;
        let had_files = !files.is_empty();
        let files = plan_files(&codec, files, &mut self.omissions, self.context)?;
        if had_files && files.is_empty() {
            return Ok(());
        }
        let mut has_bad_files = false;
        let result = destination.fill(&self.gate, |writer| {
            let mut problems = Problems::default();
            for file in &files {
                problems.check(write_file(writer, &codec, file));
                sys::check_interrupt()?;
            }
            has_bad_files = problems.count() > 0;
            problems.finish()
        });
        match result {
            Ok(transferred) => self.staged.push(transferred),
            Err(failure) if has_bad_files => self.omissions.fail_on_file(failure),
            Err(failure) => return Err(failure),
        }
        Ok(())
    }
}

fn write_file(writer: &mut Writer, codec: &Codec, file: &PlannedFile) -> Result<()> {
    let fitter = file.fitter(codec)?;
    match &file.source.member {
        Some(member) => {
            writer.member(member.clone(), &fitter, &mut |sink| Ok(file.read(codec, sink)?))
        }
        None => writer.records(&fitter, &mut |sink| Ok(file.read(codec, sink)?)),
    }
}

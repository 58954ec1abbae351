//! Writing a data set as a file or a folder.
//!
//! [`export`] claims the target from the gate, `losses` warns of what the target can't keep, and an
//! `Exporter` writes the bytes.

mod exporter;
mod losses;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use self::exporter::Exporter;
use super::endpoint::{consent_to_replace, dispose, open};
use super::report::Report;
use crate::diagnostic::{Failure, Locate, Reporter, Result, failure, message};
use crate::error::ErrorKind;
use crate::format::stream::BUFFER;
use crate::ops::Context;
use crate::ops::gate::{Action, Gate};
use crate::staging::lookup;
use crate::store::unix::SIDECAR_FILE;
use crate::sys;
use crate::wording::listing;
use crate::workstation::ExportFolder;
use crate::workstation::transfer::{Disposition, Endpoint, Transfer};

/// `stdout` is where a target called `-` goes.
pub fn export(
    context: &Context,
    endpoint: &Endpoint,
    target: &Path,
    stdout: &mut dyn Write,
) -> Result<Report> {
    let _read_lock;
    let mut gate = if changes_store(&endpoint.transfer) {
        Gate::for_store(context)?
    } else {
        _read_lock = context.lock_to_read()?;
        Gate::new(context)?
    };
    let data_set = open(context, endpoint)?;
    gate.reads_data_set(&data_set)?;
    dispose(&mut gate, endpoint, &data_set.address)?;

    let mut exporter = Exporter::new(context, endpoint, &data_set, target)?;
    losses::warn_of_lost_boundaries(&exporter);
    losses::warn_of_lost_blanks(&exporter)?;
    context.checkpoint()?;

    let action = if target == Path::new("-") {
        to_stdout(&mut exporter, stdout)?
    } else if exporter.writes_folder() {
        to_folder(&mut exporter, &mut gate, target)?
    } else if sys::is_device(target) {
        to_device(&mut exporter, target)?
    } else {
        to_file(&mut exporter, &mut gate, target)?
    };
    Report::commit(gate, vec![exporter.finish(action)])
}

/// Whether the disposition deletes or moves the data set.
fn changes_store(transfer: &Transfer) -> bool {
    !matches!(transfer.disposition, None | Some(Disposition::Keep))
}

fn to_stdout(exporter: &mut Exporter, stdout: &mut dyn Write) -> Result<Action> {
    if exporter.writes_folder() {
        let address = &exporter.data_set.address;
        return Err(failure!(WrongKind, "{address} is a library, which is exported as a folder")
            .hint("name a member, or add --format xmit"));
    }
    if exporter.context.dry_run {
        exporter.write_file(&mut io::sink())?;
    } else if let Err(failure) = write_stream(exporter, stdout) {
        if failure.kind() == ErrorKind::OutputClosed && changes_store(exporter.transfer) {
            let text = "standard output was closed, so the data set was left as it was";
            return Err(Failure::system(text));
        }
        return Err(failure);
    }
    Ok(Action::Created)
}

/// A device or a pipe is written to, never replaced. That can't be staged, so a dry run leaves the
/// target alone.
fn to_device(exporter: &mut Exporter, target: &Path) -> Result<Action> {
    if exporter.context.dry_run {
        exporter.write_file(&mut io::sink())?;
    } else {
        write_stream(exporter, &mut File::options().write(true).open(target).in_file(target)?)?;
    }
    Ok(Action::Filled)
}

fn write_stream(exporter: &mut Exporter, stream: &mut dyn Write) -> Result<()> {
    let mut output = BufWriter::with_capacity(BUFFER, stream);
    exporter.write_file(&mut output)?;
    Ok(output.flush()?)
}

fn to_file(exporter: &mut Exporter, gate: &mut Gate, target: &Path) -> Result<Action> {
    let permit = gate.file(target, "the file", consent_to_replace(exporter.transfer))?;
    let file = File::create_new(gate.stage(&permit)?.path).in_file(target)?;
    let mut output = BufWriter::with_capacity(BUFFER, file);
    exporter.write_file(&mut output)?;
    output.flush().in_file(target)?;
    Ok(permit.action)
}

fn to_folder(exporter: &mut Exporter, gate: &mut Gate, target: &Path) -> Result<Action> {
    let library = exporter.data_set.library()?;
    let existed = lookup(target).in_file(target)?.is_some();
    let claimed = gate.folder(target, "the folder")?;
    let folder = ExportFolder::open(&library, target, claimed.path.clone())?;

    let in_the_way = folder.files_in_the_way();
    let mut action = if existed { Action::Merged } else { Action::Created };
    if !in_the_way.is_empty() {
        let names = listing(in_the_way.iter().map(|name| name.display()));
        let refusal = failure!(Exists, "{} already has {names}", target.display());
        consent_to_replace(exporter.transfer).require(refusal, "overwrites them")?;
        action = Action::Replaced;
    }
    let permit = gate.files_in(claimed, &folder.files_touched(), None)?;
    losses::warn_of_lost_user_data(exporter, &library);

    let staged = gate.stage(&permit)?;
    let written =
        folder.write(&staged.path, |member, stem| exporter.write_member(member, stem, &folder))?;
    exporter.members = Some(library.members.len());
    if written.note_raw_files {
        gate.note_raw_files(&permit);
    }
    if !written.obsolete.is_empty() {
        let names = listing(written.obsolete.iter().map(|file| file.display()));
        exporter.context.warn(message!(
            Replaced,
            "only raw records go in a .bin file, so files of other names take the place of {names}"
        ));
    }
    gate.remove(&staged, written.obsolete);
    if written.drops_sidecar {
        gate.remove(&staged, vec![SIDECAR_FILE.into()]);
    }
    Ok(action)
}

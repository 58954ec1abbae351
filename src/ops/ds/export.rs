//! Data sets into files.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::codec::Codec;
use super::folder::ExportFolder;
use super::{Report, Transferred, dispose, is_named_xmit, open};
use crate::dataset::codepage::BLANK;
use crate::dataset::{RecordSink, Shape, Tally, Tee, UserData};
use crate::diagnostic::{Code, Failure, Locate, Reporter, Result, bail, failure, message};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::iebcopy::unload_layout;
use crate::format::stream::BUFFER;
use crate::format::xmit::{Transmission, XmitWriter};
use crate::ops::Context;
use crate::ops::gate::{Action, Consent, Gate};
use crate::ops::image::ImageSource;
use crate::store::{DataFormat, DataSet, DataWriter, Library, RAW, StoredMember, TEXT};
use crate::sys;
use crate::workstation::transfer::{Disposition, Endpoint, Format};

struct Exporter<'a> {
    context: &'a Context,
    named: &'a Endpoint,
    data_set: &'a DataSet,
    codec: Codec<'a>,
    tally: Tally,
    members: Option<usize>,
}

/// `stdout` is where a target called `-` goes.
pub fn export(
    context: &Context,
    named: &Endpoint,
    target: &Path,
    stdout: &mut dyn Write,
) -> Result<Report> {
    let changes_store = !matches!(named.transfer.disposition, None | Some(Disposition::Keep));
    let _lock = if changes_store { None } else { Some(context.lock_to_read()?) };
    let mut gate = if changes_store { Gate::for_store(context)? } else { Gate::new(context)? };
    let data_set = open(context, named)?;
    gate.reads_data_set(&data_set)?;
    dispose(&mut gate, named, &data_set.address)?;
    let (organization, member) = (data_set.organization(), named.reference.member);
    let codec = Codec::new(
        context,
        &named.transfer,
        organization,
        named.transfer.attributes.codepage.unwrap_or(data_set.format().codepage),
    )?;
    let format = if is_named_xmit(target) && named.transfer.format.is_none() {
        Format::Xmit
    } else {
        codec.format_of(target)
    };
    if format == Format::Stream && matches!(organization.shape(), Shape::Variable { .. }) {
        let warning =
            message!(Framing, "{organization} data loses its record boundaries in a stream");
        context.warn(warning.hint(
            "--format rdw or --format record keeps them; --bytes says that they mean nothing",
        ));
    }
    let strips_blanks = named.transfer.lines.is_some_and(|rules| !rules.keeps_trailing_blanks);
    if named.transfer.disposition == Some(Disposition::Delete)
        && format == Format::Text
        && strips_blanks
        && has_trailing_blanks(&data_set)?
    {
        let warning =
            message!(Truncated, "trailing blanks are stripped, and the original is deleted");
        context.warn(warning.hint("TRAILING_BLANKS=YES keeps them"));
    }
    context.checkpoint()?;

    let mut exporter = Exporter {
        context,
        named,
        data_set: &data_set,
        codec,
        tally: Tally::default(),
        members: None,
    };
    let is_folder = organization.is_library()
        && member.is_none()
        && !matches!(format, Format::Xmit | Format::Unload);
    let is_stdout = target == Path::new("-");
    let action = if is_folder && is_stdout {
        let address = &data_set.address;
        return Err(failure!(WrongKind, "{address} is a library, which is exported as a folder")
            .hint("name a member, or add --format xmit"));
    } else if is_folder {
        exporter.folder(&mut gate, format, target)?
    } else if is_stdout {
        exporter.stream(format, stdout).map_err(|error| match error.code() {
            Code::OutputClosed if changes_store => {
                Failure::system("standard output was closed, so the data set was left as it was")
            }
            _ => error,
        })?;
        Action::Created
    } else if fs::metadata(target).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
        // A device or a pipe is written to, never replaced.
        if context.dry_run {
            exporter.stream(format, &mut io::sink())?;
        } else {
            exporter.stream(format, &mut File::create(target).in_file(target)?)?;
        }
        Action::Filled
    } else {
        let permit = gate.file(target, "the file", exporter.consent())?;
        let file = File::create_new(gate.stage(&permit)?.path).in_file(target)?;
        let mut output = BufWriter::with_capacity(BUFFER, file);
        exporter.file(format, &mut output)?;
        output.flush().in_file(target)?;
        permit.action
    };
    let exported = Transferred {
        name: data_set.address.name.to_string(),
        member: member.map(|member| member.to_string()),
        summary: organization.to_string(),
        action,
        records: exporter.tally.records,
        members: exporter.members,
        truncated: 0,
    };
    Report::commit(gate, vec![exported])
}

/// Whether a record ends in a blank that is data. Those of fixed records are only padding.
fn has_trailing_blanks(data_set: &DataSet) -> Result<bool> {
    let mut found = false;
    let mut look = |record: &[u8]| {
        found |= record.ends_with(&[BLANK]);
        Ok(())
    };
    match data_set.organization() {
        organization if matches!(organization.shape(), Shape::Fixed(_)) => {}
        organization if organization.is_library() => {
            for stored in data_set.library()?.members {
                stored.file.send(data_set.format(), &mut look)?;
            }
        }
        _ => data_set.send(None, &mut look)?,
    }
    Ok(found)
}

impl Exporter<'_> {
    fn consent(&self) -> Consent {
        Consent { is_given: self.named.transfer.replace, means: "--replace" }
    }

    /// Writes to something that can't be staged, and that a dry run therefore leaves alone.
    fn stream(&mut self, format: Format, output: &mut dyn Write) -> Result<()> {
        if self.context.dry_run {
            return self.file(format, &mut io::sink());
        }
        let mut output = BufWriter::with_capacity(BUFFER, output);
        self.file(format, &mut output)?;
        Ok(output.flush()?)
    }

    fn file(&mut self, format: Format, output: &mut dyn Write) -> Result<()> {
        let (data_set, member) = (self.data_set, self.named.reference.member);
        let organization = data_set.organization();
        if !matches!(format, Format::Xmit | Format::Unload) {
            return self.codec.write(format, output, |sink| {
                data_set.send(member, &mut Tee(&mut self.tally, &mut Interruptible(sink)))
            });
        }
        let image = ImageSource::measure(data_set, member, self.context.threads)?;
        for warning in image.objections()? {
            self.context.tolerate(warning.within(&data_set.address));
        }
        self.members = image.members();
        self.tally = if self.members.is_some() {
            Tally::default()
        } else {
            image.tally(Transmission::UNLOAD_BLKSIZE)
        };
        if format == Format::Unload {
            let Some(layout) = organization.layout().filter(|_| organization.is_library()) else {
                bail!(
                    WrongKind,
                    "{} is {organization}, and only a library can be unloaded",
                    data_set.address
                );
            };
            image.send(
                unload_layout(layout).1,
                &mut Interruptible(&mut FrameWriter::new(output, Framing::Rdw)),
            )?;
        } else {
            let transmission = Transmission {
                name: &data_set.address.name,
                organization,
                holds_programs: image.holds_programs(),
                directory_blocks: image
                    .directory_blocks_to_allocate(data_set.attributes())
                    .unwrap_or(0),
                size: image.tally(Transmission::UNLOAD_BLKSIZE).bytes,
                sent: self.context.now(),
            };
            let mut writer = XmitWriter::begin(output, &transmission)?;
            image.send(Transmission::UNLOAD_BLKSIZE, &mut Interruptible(&mut writer))?;
            writer.finish()?;
        }
        image.check_unchanged()
    }

    fn folder(&mut self, gate: &mut Gate, format: Format, target: &Path) -> Result<Action> {
        let library = self.data_set.library()?;
        let folder = ExportFolder::open(gate, target, &library, self.consent())?;
        self.warn_of_user_data(&library);
        folder.write(self.context, gate, &library, |stored, stem| {
            let was_raw = folder.has_raw_file(stored.member.name());
            self.member(stored, format, stem, was_raw)
        })?;
        self.members = Some(library.members.len());
        Ok(folder.action)
    }

    /// A folder has no place for user data. That matters to load modules, and if the library goes.
    fn warn_of_user_data(&self, library: &Library) {
        let mut entries = library.members.iter().flat_map(|stored| stored.member.entries());
        let lost = if library.format.organization.has_undefined_records() {
            "the directory data that load modules need"
        } else if self.named.transfer.disposition == Some(Disposition::Delete)
            && entries.any(|entry| entry.user_data != UserData::default())
        {
            "the statistics and user data of the library that is deleted"
        } else {
            return;
        };
        let warning = message!(CannotRebuild, "a folder does not keep {lost}");
        self.context.warn(warning.hint("--format xmit does"));
    }

    /// Writes the file whose path less its extension is `stem`, and gives the whole path.
    fn member(
        &mut self,
        stored: &StoredMember,
        format: Format,
        stem: PathBuf,
        was_raw: bool,
    ) -> Result<PathBuf> {
        let (transfer, stored_as) = (&self.named.transfer, self.data_set.format());
        let mut send = |sink: &mut dyn RecordSink| {
            stored.file.send(stored_as, &mut Tee(&mut self.tally, &mut Interruptible(sink)))
        };
        let is_automatic = transfer.format.is_none()
            && transfer.lines.is_none()
            && transfer.conversion.file.is_none();
        if is_automatic {
            let codepage = transfer.attributes.codepage.unwrap_or(stored_as.codepage);
            let written_as = DataFormat { codepage, encoding: None, ..stored_as };
            let mut writer = DataWriter::new(stem, written_as, was_raw);
            send(&mut writer)?;
            return writer.finish().write();
        }
        let format = transfer.format.map_or(Format::Text, |_| format);
        let path = stem.with_extension(if format == Format::Text { TEXT } else { RAW });
        let mut output = BufWriter::new(File::create_new(&path)?);
        self.codec.write(format, &mut output, send)?;
        output.flush()?;
        Ok(path)
    }
}

/// Heeds Ctrl-C.
struct Interruptible<'a>(&'a mut dyn RecordSink);

impl RecordSink for Interruptible<'_> {
    fn put(&mut self, record: &[u8]) -> Result<()> {
        sys::check_interrupt().and_then(|()| self.0.put(record))
    }

    fn put_fixed(&mut self, records: &[u8], length: usize) -> Result<()> {
        sys::check_interrupt().and_then(|()| self.0.put_fixed(records, length))
    }
}

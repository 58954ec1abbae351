//! Data sets into files.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::codec::Codec;
use super::{Report, Transferred, dispose, open};
use crate::control::transfer::{Disposition, Format, Named};
use crate::dataset::{MemberName, RecordSink, Shape, Tally, Tee};
use crate::diagnostic::{Locate, Result, bail, fault, listing};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::iebcopy::unload_layout;
use crate::format::stream::BUFFER;
use crate::format::xmit::{Transmission, XmitWriter};
use crate::ops::Context;
use crate::ops::image::Image;
use crate::ops::unzip::Action;
use crate::staging::{self, Merge, Placing, Transaction};
use crate::store::{DataFormat, DataSet, DataWriter, Library, RAW, TEXT, is_ignored};
use crate::sys;

struct Exporter<'a> {
    context: &'a Context,
    named: &'a Named,
    data_set: &'a DataSet,
    codec: Codec<'a>,
    tally: Tally,
    members: Option<usize>,
}

/// `stdout` is where a target called `-` goes.
pub fn export(
    context: &Context,
    named: &Named,
    target: &Path,
    stdout: &mut dyn Write,
) -> Result<Report> {
    let changes_store = !matches!(named.transfer.disposition, None | Some(Disposition::Keep));
    let _lock = if changes_store { context.lock_to_write()? } else { context.lock_to_read()? };
    let data_set = open(context, named)?;
    let (organization, member) = (data_set.organization(), named.reference.member);
    let codec = Codec::new(
        context,
        &named.transfer,
        organization,
        named.transfer.attributes.codepage.unwrap_or(data_set.format().codepage),
    )?;
    let is_named_xmit = target.extension().is_some_and(|extension| {
        ["xmi", "xmit"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    });
    let format = if is_named_xmit && named.transfer.format.is_none() {
        Format::Xmit
    } else {
        codec.format_of(target)
    };
    if format == Format::Stream && matches!(organization.shape(), Shape::Variable { .. }) {
        let warning =
            fault!(Framing, "{organization} data loses its record boundaries in a stream");
        context.warn(warning.hint("--format rdw or --format record keeps them"));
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
    let mut transaction = context.transaction();
    let is_folder = organization.is_library()
        && member.is_none()
        && !matches!(format, Format::Xmit | Format::Unload);
    let action = match target.to_str() {
        Some("-") if is_folder => {
            return Err(fault!(
                WrongKind,
                "{} is a library, which is exported as a folder",
                data_set.address
            )
            .hint("name a member, or add --format xmit"));
        }
        _ if is_folder => {
            exporter.folder(&data_set.library()?, format, target, &mut transaction)?
        }
        Some("-") if context.dry_run => {
            exporter.file(format, &mut std::io::sink()).map(|()| Action::Created)?
        }
        Some("-") => exporter
            .file(format, stdout)
            .and_then(|()| Ok(stdout.flush()?))
            .map(|()| Action::Created)?,
        _ => {
            let (file, action) = create(context, target, named.transfer.replace, &mut transaction)?;
            let mut output = BufWriter::with_capacity(BUFFER, file);
            exporter.file(format, &mut output)?;
            output.flush().in_file(target).map(|()| action)?
        }
    };
    dispose(context, named, &data_set.address, &mut transaction)?;
    context.commit(transaction)?;
    let (name, member) =
        (data_set.address.name.to_string(), member.map(|member| member.to_string()));
    let Exporter { tally, members, .. } = exporter;
    Ok(Transferred {
        name,
        member,
        summary: organization.to_string(),
        action,
        records: tally.records,
        members,
        truncated: 0,
    }
    .into())
}

fn create(
    context: &Context,
    target: &Path,
    replace: bool,
    transaction: &mut Transaction,
) -> Result<(File, Action)> {
    let action = match fs::metadata(target) {
        Err(_) => Action::Created,
        Ok(found) if found.is_dir() => bail!(Exists, "{} is a directory", target.display()),
        // A device or a pipe is written to, never replaced.
        Ok(found) if !found.is_file() && !context.dry_run => {
            return Ok((File::create(target).in_file(target)?, Action::Filled));
        }
        Ok(found) if found.len() == 0 => Action::Filled,
        Ok(_) if replace => Action::Replaced,
        Ok(_) => {
            return Err(
                fault!(Exists, "{} exists", target.display()).hint("--replace overwrites it")
            );
        }
    };
    let staged = transaction.stage(&staging::resolve(target).in_file(target)?, Placing::Replace)?;
    Ok((File::create_new(staged).in_file(target)?, action))
}

impl Exporter<'_> {
    fn file(&mut self, format: Format, output: &mut dyn Write) -> Result<()> {
        let (data_set, member) = (self.data_set, self.named.reference.member);
        let organization = data_set.organization();
        if !matches!(format, Format::Xmit | Format::Unload) {
            return self.codec.write(format, output, |sink| {
                data_set.send(member, &mut Tee(&mut self.tally, &mut Interruptible(sink)))
            });
        }
        let image = Image::measure(data_set, member, self.context.threads)?;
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
                    .directory_blocks()
                    .max(data_set.attributes().directory_blocks)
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

    /// Writes a file for each member and a symbolic link for each alias.
    fn folder(
        &mut self,
        library: &Library,
        format: Format,
        target: &Path,
        transaction: &mut Transaction,
    ) -> Result<Action> {
        let names = library
            .members
            .iter()
            .flat_map(|stored| stored.member.entries())
            .map(|entry| entry.name)
            .collect();
        let obsolete = files_for(&names, target)?;
        let action = match obsolete.is_empty() {
            true if target.exists() => Action::Merged,
            true => Action::Created,
            false if self.named.transfer.replace => Action::Replaced,
            false => {
                let in_the_way = listing(
                    obsolete.iter().map(|name| name.display().to_string()).collect::<BTreeSet<_>>(),
                );
                return Err(fault!(Exists, "{} already has {in_the_way}", target.display())
                    .hint("--replace overwrites them"));
            }
        };
        if library.format.organization.has_undefined_records() {
            self.context.warn(
                fault!(
                    CannotRebuild,
                    "a folder does not keep the directory data that load modules need"
                )
                .hint("--format xmit does"),
            );
        }
        let staged =
            transaction.stage(target, Placing::Merge(Merge { obsolete, keystone: None }))?;
        fs::create_dir(&staged)?;
        let transfer = &self.named.transfer;
        let is_automatic = transfer.format.is_none()
            && transfer.lines.is_none()
            && transfer.conversion.file.is_none();
        for stored in &library.members {
            let stem = staged.join(stored.member.name().file_stem());
            let mut send = |sink: &mut dyn RecordSink| {
                stored
                    .file
                    .send(library.format, &mut Tee(&mut self.tally, &mut Interruptible(sink)))
            };
            let path = if is_automatic {
                let codepage = transfer.attributes.codepage.unwrap_or(library.format.codepage);
                let mut writer = DataWriter::new(
                    stem,
                    DataFormat { codepage, encoding: None, ..library.format },
                    false,
                );
                send(&mut writer).and_then(|()| writer.finish().write())?
            } else {
                let format = transfer.format.map_or(Format::Text, |_| format);
                let path = stem.with_extension(if format == Format::Text { TEXT } else { RAW });
                let mut output = BufWriter::new(File::create_new(&path)?);
                self.codec.write(format, &mut output, send)?;
                output.flush().map(|()| path)?
            };
            for alias in &stored.member.aliases {
                let link = staged
                    .join(alias.name.file_stem())
                    .with_extension(path.extension().unwrap_or_default());
                sys::symlink(Path::new(path.file_name().unwrap_or_default()), &link)?;
            }
        }
        self.members = Some(library.members.len());
        Ok(action)
    }
}

/// The files in `folder` that stand for one of these members.
fn files_for(names: &HashSet<MemberName>, folder: &Path) -> Result<HashSet<PathBuf>> {
    if !folder.exists() {
        return Ok(HashSet::new());
    }
    let is_member = |name: &std::ffi::OsString| {
        let stem = name.to_string_lossy().split('.').next().and_then(|stem| stem.parse().ok());
        !is_ignored(name)
            && stem.is_some_and(|stem| names.contains(&stem))
            && !folder.join(name).is_dir()
    };
    Ok(fs::read_dir(folder)
        .in_file(folder)?
        .flatten()
        .map(|entry| entry.file_name())
        .filter(is_member)
        .map(PathBuf::from)
        .collect())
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

//! Getting one thing out of a package.

mod select;

use std::io::{BufRead, Write};
use std::path::Path;
use std::sync::Arc;

use self::select::{Selected, nothing_named, select};
use super::Context;
use super::readable::{LineWriter, copy_as_text};
use crate::dataset::{CodePage, Content, MemberName, Organization, RecordSink};
use crate::diagnostic::{Failure, Locate, Reporter, Result, bail, failure};
use crate::format::framing::{FrameWriter, Framing};
use crate::format::pax::Kind;
use crate::format::stream;
use crate::package::{
    Archive, ArchiveInfo, FILE_ATTRIBUTES, Hashing, INDEX, Image, Item, Opened, Original, PlainFile,
};
use crate::wording::did_you_mean;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Text,
    /// Records as a store's `*.bin` holds them, or a file's bytes.
    Binary,
    /// The bytes of the records end to end, or a file's bytes.
    Bytes,
    /// The data file of the archive, not interpreted at all.
    Image,
}

/// Where the output goes, and in what form.
pub struct Output<'a> {
    pub context: &'a Context,
    pub form: Form,
    pub stream: &'a mut dyn Write,
}

impl Output<'_> {
    /// Writes the records that `produce` sends.
    pub fn records(
        &mut self,
        organization: Organization,
        codepage: CodePage,
        produce: impl FnOnce(&mut dyn RecordSink) -> Result<()>,
    ) -> Result<()> {
        if self.form != Form::Text {
            let framing = match self.form {
                Form::Bytes => Framing::Stream,
                _ => Framing::raw(organization.shape()),
            };
            return produce(&mut FrameWriter::new(&mut *self.stream, framing));
        }
        let mut lines = LineWriter::new(self.stream, codepage, organization.shape());
        produce(&mut lines)?;
        lines.finish().into_iter().for_each(|warning| self.context.warn(warning));
        Ok(())
    }

    fn bytes(&mut self, input: &mut dyn BufRead) -> Result<()> {
        match self.form {
            Form::Text => copy_as_text(input, self.context.store.codepage, self.stream),
            _ => Ok(stream::copy(input, self.stream).map(drop)?),
        }
    }

    fn markup(&mut self, bytes: &[u8], readable: impl FnOnce() -> Result<String>) -> Result<()> {
        let bytes = if self.form == Form::Text { &readable()?.into_bytes() } else { bytes };
        Ok(self.stream.write_all(bytes)?)
    }
}

/// Writes `wanted`, which is `ITEM` or `ITEM(PART)`, or else the only item. With `check_hashes`,
/// nothing is written from a damaged archive.
pub fn cat(
    path: &Path,
    wanted: Option<&str>,
    check_hashes: bool,
    output: &mut Output,
) -> Result<()> {
    let context = output.context;
    let (opened, _lock) = context.open_archive(path)?;
    let package = match (opened, wanted) {
        (Opened::Plain(files), Some(wanted)) => return cat_plain(&files, wanted, output),
        (Opened::Plain(_), None) => return Err(nothing_named()),
        (other, _) => other.into_readable().in_file(path)?,
    };
    if let (Some(index), Some(wanted)) = (&package.index, wanted)
        && wanted.eq_ignore_ascii_case(INDEX)
    {
        return output.markup(&index.bytes, || index.readable());
    }
    let (item, part) = match select(context, &package, wanted)? {
        Selected::Item(item, part) => (*item, part),
        Selected::Beside(path) => return cat_plain(&package.beside, &path, output),
    };
    let wanted = wanted.unwrap_or(item.name());
    if check_hashes {
        package.check_hash()?;
        item.read_bytes(Hashing::Whole, Arc::new(|_| ()), |_| Ok(()))?;
    }
    if !item.is_archive() {
        if part.is_some() {
            bail!(WrongKind, "{} is a plain file, with nothing in it to name", item.name());
        }
        return output.bytes(&mut item.blob()?.buffered());
    }
    if package.bare_format.is_some()
        && (output.form == Form::Image || part == Some(FILE_ATTRIBUTES))
    {
        bail!(
            WrongKind,
            "{} is no archive, so it has neither an image nor {FILE_ATTRIBUTES}",
            item.name()
        );
    }
    let info = item.info(&context.read_options());
    if output.form == Form::Image && part.is_none() {
        return cat_image(&item, info, output);
    }
    let info = info?;
    let read = |read: &mut dyn FnMut(&mut Archive) -> Result<Option<String>>| {
        item.read(&info, Hashing::Skip, &context.read_options(), Arc::new(|_| ()), read)
    };
    match (&info.attributes.original, part) {
        (_, Some(FILE_ATTRIBUTES)) => {
            let (_, bytes) = item.info_and_bytes(&context.read_options())?;
            output.markup(&bytes, || ArchiveInfo::readable(&bytes))
        }
        (Original::Directory(name), None) => Err(failure!(WrongKind, "{name} is a directory")
            .hint(format!(
                "name a file in it, as in '{wanted}(bin/tool)'; `gimzip list --members` shows them"
            ))),
        (Original::Directory(_), Some(part)) => {
            match read(&mut |archive| cat_tree_file(archive, part, output))? {
                Some(first_name) => {
                    read(&mut |archive| cat_tree_file(archive, &first_name, output)).map(drop)
                }
                None => Ok(()),
            }
        }
        (Original::File(_), None) => read(&mut |archive| {
            archive.find_image().and_then(|_| output.bytes(archive.data())).map(|()| None)
        })
        .map(drop),
        (original, Some(_)) if !info.has_members() => {
            bail!(WrongKind, "{} is {}, which has no members", original.name(), original.kind())
        }
        (_, member) => {
            let member = member.map(str::parse).transpose()?;
            read(&mut |archive| cat_data_set(archive, member, wanted, output).map(|()| None))
                .map(drop)
        }
    }
}

fn cat_data_set(
    archive: &mut Archive,
    member: Option<MemberName>,
    wanted: &str,
    output: &mut Output,
) -> Result<()> {
    let codepage = output.context.codepage.or(archive.info.codepage()).unwrap_or_default();
    let Image { content, organization, .. } =
        if member.is_some() { archive.image_with_members()? } else { archive.image()? };
    match (content, member) {
        (Content::Records(mut records), _) => {
            output.records(organization, codepage, |sink| records.drain_into(sink))
        }
        (Content::Members(_), None) => Err(failure!(WrongKind, "it is a library").hint(format!(
            "name a member, as in '{wanted}(MEMBER)'; `gimzip list --members` shows them"
        ))),
        (Content::Members(mut members), Some(name)) => {
            let position =
                members.directory().iter().position(|member| member.entry(name).is_some());
            let position = position.ok_or_else(|| name.not_among(members.directory()))?;
            while members.next_member()?.is_some_and(|index| index != position) {}
            output.records(organization, codepage, |sink| members.drain_member(sink))
        }
    }
}

/// If the file is a hard link, whose data has gone by, this gives the name that has the data.
fn cat_tree_file(
    archive: &mut Archive,
    wanted: &str,
    output: &mut Output,
) -> Result<Option<String>> {
    let wanted = wanted.trim_start_matches("./");
    let (mut found, mut near) = (None, None);
    archive.walk(|entry, data| {
        let name = entry.name();
        match &entry.kind {
            _ if name != wanted => near = near.take().or_else(|| did_you_mean(wanted, [&name])),
            Kind::File { .. } => found = output.bytes(data).map(|()| Some(None))?,
            Kind::HardLink(first) => {
                found = Some(Some(String::from_utf8_lossy(first).into_owned()))
            }
            other => return Err(not_a_file(wanted, other)),
        }
        Ok(())
    })?;
    found.ok_or_else(|| failure!(NotFound, "there is no file `{wanted}`").maybe_hint(near))
}

fn not_a_file(name: &str, kind: &Kind) -> Failure {
    match kind {
        Kind::Symlink(target) | Kind::HardLink(target) => {
            failure!(WrongKind, "`{name}` is a link to `{}`", String::from_utf8_lossy(target))
        }
        _ => failure!(WrongKind, "`{name}` is not a regular file"),
    }
}

fn cat_plain(files: &[PlainFile], wanted: &str, output: &mut Output) -> Result<()> {
    let named = |wanted: &str| {
        files.iter().find(|file| {
            file.entry.name().trim_start_matches("./") == wanted.trim_start_matches("./")
        })
    };
    let missing = || {
        failure!(NotFound, "the archive has no file `{wanted}`")
            .maybe_hint(did_you_mean(wanted, files.iter().map(|file| file.entry.name())))
    };
    let mut file = named(wanted).ok_or_else(missing)?;
    if let Kind::HardLink(first) = &file.entry.kind {
        file = named(&String::from_utf8_lossy(first)).unwrap_or(file);
    }
    match &file.entry.kind {
        Kind::File { .. } => output.bytes(&mut file.blob.buffered()),
        other => Err(not_a_file(wanted, other)),
    }
}

/// Works even where GIMFAF.XML can't be understood, since that is when it is needed.
fn cat_image(item: &Item, info: Result<ArchiveInfo>, output: &mut Output) -> Result<()> {
    if let Ok(Original::Directory(name)) = info.map(|info| info.attributes.original) {
        return Err(failure!(WrongKind, "{name} is a directory, which has files and no image")
            .hint("--binary gives one of its files as it is"));
    }
    Archive::copy_image(&item.blob()?, &output.context.read_options(), output.stream)
        .within(|| item.name())
}

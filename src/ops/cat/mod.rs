//! Getting one thing out of a package.
//!
//! `select` turns the name that the user typed into a `Selection`: an item, and perhaps a member or
//! a file in it. [`cat`] reads that, and writes it to an [`Output`], which puts it into an
//! [`OutputForm`]. A name that is no item's may be a SYSMOD's, which is for `sysmod`.

mod output;
mod select;
mod sysmod;

use std::path::Path;

pub use self::output::{Output, OutputForm};
use self::select::{Selected, Selection, nothing_named, select};
use self::sysmod::SysmodPart;
use super::Context;
use super::context::input_name;
use super::shipment::Shipment;
use crate::dataset::{CodePage, Content, MemberName, MemberSource, Organization};
use crate::diagnostic::{Failure, Locate, Result, bail, failure};
use crate::format::pax::Kind;
use crate::input::{Keep, PlainFile, no_progress};
use crate::package::{
    Archive, ArchiveInfo, FILE_ATTRIBUTES, Hashing, INDEX, Image, Item, Opened, Original, Package,
};
use crate::wording::did_you_mean;

/// Writes `wanted`, which is `ITEM` or `ITEM(PART)`, or else the only item. With `check_hashes`,
/// nothing is written from a damaged archive.
pub fn cat(
    path: &Path,
    wanted: Option<&str>,
    check_hashes: bool,
    output: &mut Output,
) -> Result<()> {
    let context = output.context;
    // Choosing an item needs only the attributes of the others.
    let (opened, _lock) = context.open_keeping(path, Keep::ATTRIBUTES)?;
    let sysmod_part = wanted.and_then(SysmodPart::parse);
    if matches!(opened, Opened::Mcs(_)) {
        let Some(part) = sysmod_part else { return Err(no_sysmod_named(path)) };
        return part.write(&Shipment::of_opened(context, path, &opened)?, part.not_found(), output);
    }
    let package = match (opened, wanted) {
        (Opened::Plain(files), Some(wanted)) => return cat_plain(&files, wanted, output),
        (Opened::Plain(_), None) => return Err(nothing_named()),
        (other, _) => other.into_readable().in_file(path)?,
    };
    if let (Some(index), Some(wanted)) = (&package.index, wanted)
        && wanted.eq_ignore_ascii_case(INDEX)
    {
        return output.markup(&index.bytes, || Ok(index.readable()?));
    }
    let selection = match (select(context, &package, wanted), sysmod_part) {
        (Ok(Selected::Item(selection)), _) => selection,
        (Ok(Selected::Beside(path)), _) => return cat_plain(&package.beside, &path, output),
        (Err(error), Some(part)) if error.is_bad_input() => {
            return part.write(&Shipment::of_package(context, &package)?, error, output);
        }
        (Err(error), _) => return Err(error),
    };
    if check_hashes {
        package.check_hash()?;
        selection.item.check(no_progress())?;
    } else {
        selection.item.blob()?.check_in_wrapper()?;
    }
    let wanted = wanted.unwrap_or(selection.item.name());
    cat_item(&package, &selection, wanted, output)
}

fn no_sysmod_named(path: &Path) -> Failure {
    failure!(WrongKind, "{} has SMP/E statements, and no items", input_name(path))
        .hint("name a SYSMOD or one of its elements, as in 'UQ00001(NAME)'")
        .hint("`gimzip list --sysmods --members` shows them")
}

/// `wanted` is what hints call the item.
fn cat_item(
    package: &Package,
    selection: &Selection,
    wanted: &str,
    output: &mut Output,
) -> Result<()> {
    let Selection { ref item, part } = *selection;
    let name = item.name();
    if !item.is_archive() {
        if part.is_some() {
            bail!(WrongKind, "{name} is a plain file, with nothing in it to name");
        }
        return output.file(&mut item.blob()?.buffered());
    }
    let needs_archive = output.form == OutputForm::Image || part == Some(FILE_ATTRIBUTES);
    if needs_archive && package.bare_format.is_some() {
        bail!(
            WrongKind,
            "{name} is not an archive, so it has neither an image nor {FILE_ATTRIBUTES}"
        );
    }
    if output.form == OutputForm::Image && part.is_none() {
        return cat_image(item, output);
    }
    cat_archive(item, part, wanted, output)
}

fn cat_archive(item: &Item, part: Option<&str>, wanted: &str, output: &mut Output) -> Result<()> {
    let context = output.context;
    let info = item.info(&context.read_options())?;
    match (&info.attributes.original, part) {
        (_, Some(FILE_ATTRIBUTES)) => {
            let (_, bytes) = item.info_and_bytes(&context.read_options())?;
            output.markup(&bytes, || Ok(ArchiveInfo::readable(&bytes)?))
        }
        (Original::Directory(name), None) => {
            let hint = format!(
                "name a file in it, as in '{wanted}(bin/tool)'; `gimzip list --members` shows them"
            );
            Err(failure!(WrongKind, "{name} is a directory").hint(hint))
        }
        (Original::Directory(_), Some(path)) => cat_tree_file(item, &info, path, output),
        (Original::File(_), None) => read(context, item, &info, |archive| {
            archive.find_image()?;
            output.file(archive.data())
        }),
        (original, Some(_)) if !info.has_members() => {
            bail!(WrongKind, "{} is {}, which has no members", original.name(), original.kind())
        }
        (_, member) => {
            let member = member.map(str::parse).transpose()?;
            read(context, item, &info, |archive| cat_data_set(archive, member, wanted, output))
        }
    }
}

/// Reads an archive with no check of its hash, which comes before any output if it is wanted.
fn read<T>(
    context: &Context,
    item: &Item,
    info: &ArchiveInfo,
    read: impl FnOnce(&mut Archive) -> Result<T>,
) -> Result<T> {
    item.read(info, Hashing::Skip, &context.read_options(), no_progress(), read)
}

fn cat_data_set(
    archive: &mut Archive,
    member: Option<MemberName>,
    wanted: &str,
    output: &mut Output,
) -> Result<()> {
    let codepage = output.context.codepage_of(archive.info);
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
            cat_member(&mut *members, position, organization, codepage, output)
        }
    }
}

/// Writes the member that has this position in the directory.
fn cat_member(
    members: &mut dyn MemberSource,
    position: usize,
    organization: Organization,
    codepage: CodePage,
    output: &mut Output,
) -> Result<()> {
    while members.next_member()?.is_some_and(|index| index != position) {}
    output.records(organization, codepage, |sink| members.drain_member(sink))
}

fn cat_tree_file(item: &Item, info: &ArchiveInfo, path: &str, output: &mut Output) -> Result<()> {
    let context = output.context;
    let found = read(context, item, info, |archive| search_tree(archive, path, output))?;
    if let TreeFile::HardLinkTo(first_name) = found {
        read(context, item, info, |archive| search_tree(archive, &first_name, output))?;
    }
    Ok(())
}

/// What one pass through a directory's archive did for the file that was wanted.
enum TreeFile {
    Written,
    /// The file's data has gone by under this other name.
    HardLinkTo(String),
}

fn search_tree(archive: &mut Archive, wanted: &str, output: &mut Output) -> Result<TreeFile> {
    let wanted = wanted.trim_start_matches("./");
    let mut found = None;
    let mut suggestion = None;
    archive.walk(|entry, data| {
        let name = entry.name();
        if name != wanted {
            if suggestion.is_none() {
                suggestion = did_you_mean(wanted, [&name]);
            }
            return Ok(());
        }
        match &entry.kind {
            Kind::File { .. } => {
                output.file(data)?;
                found = Some(TreeFile::Written);
            }
            Kind::HardLink(first) => {
                found = Some(TreeFile::HardLinkTo(String::from_utf8_lossy(first).into_owned()));
            }
            other => return Err(not_a_file(wanted, other)),
        }
        Ok(())
    })?;
    found.ok_or_else(|| failure!(NotFound, "there is no file `{wanted}`").maybe_hint(suggestion))
}

fn not_a_file(name: &str, kind: &Kind) -> Failure {
    match kind {
        Kind::Symlink(target) | Kind::HardLink(target) => {
            failure!(WrongKind, "`{name}` is a link to `{}`", String::from_utf8_lossy(target))
        }
        _ => failure!(WrongKind, "`{name}` is not a regular file"),
    }
}

/// Writes a file of an archive that is not part of any package.
fn cat_plain(files: &[PlainFile], wanted: &str, output: &mut Output) -> Result<()> {
    let Some(mut file) = find_plain(files, wanted) else {
        let suggestion = did_you_mean(wanted, files.iter().map(|file| file.entry.name()));
        return Err(failure!(NotFound, "the archive has no file `{wanted}`").maybe_hint(suggestion));
    };
    if let Kind::HardLink(first) = &file.entry.kind {
        file = find_plain(files, &String::from_utf8_lossy(first)).unwrap_or(file);
    }
    match &file.entry.kind {
        Kind::File { .. } => {
            file.blob.check_in_wrapper()?;
            output.file(&mut file.blob.buffered())
        }
        other => Err(not_a_file(wanted, other)),
    }
}

fn find_plain<'f>(files: &'f [PlainFile], path: &str) -> Option<&'f PlainFile> {
    let path = path.trim_start_matches("./");
    files.iter().find(|file| file.entry.name().trim_start_matches("./") == path)
}

/// Works even where GIMFAF.XML can't be understood, since that is when the image is needed.
fn cat_image(item: &Item, output: &mut Output) -> Result<()> {
    if let Ok(info) = item.info(&output.context.read_options())
        && let Original::Directory(name) = info.attributes.original
    {
        return Err(failure!(WrongKind, "{name} is a directory, which has files and no image")
            .hint("--binary gives one of its files as it is"));
    }
    Archive::copy_image(&item.blob()?, &output.context.read_options(), output.stream)
        .within(|| item.name())
}

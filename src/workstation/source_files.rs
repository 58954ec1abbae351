//! Reading the files that are imported, with advice on those that fail.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::codec::Codec;
use super::detect::{Marks, Mismatch, ReadMethod, choose_method, has_no_lines};
use super::fit::Fitter;
use super::member_files::MemberFile;
use super::omissions::Omissions;
use super::transfer::Format;
use crate::dataset::{Discard, Member, RecordCheck, RecordSink, Shape};
use crate::diagnostic::{Failure, Message, Remedy, Reporter, Result, message};
use crate::input::Blob;
use crate::sys;
use crate::wording::listing;

/// One warning names many files, since a library often has dozens of a kind.
const FILES_PER_WARNING: usize = 20;

/// A file of a folder or a repository.
pub struct SourceFile {
    pub path: PathBuf,
    /// `None` if the file is a sequential data set.
    pub member: Option<Member>,
    pub marks: Marks,
}

impl SourceFile {
    /// A file of a plain folder, where only the user and the name of the file say what it is.
    pub fn in_folder(MemberFile { member, path }: MemberFile, codec: &Codec) -> Self {
        let format = match codec.format_of(&path) {
            // Text is only the default, so the content may still show otherwise.
            Format::Text => codec.transfer().format,
            format => Some(format),
        };
        Self { path, member: Some(member), marks: Marks { format, ..Marks::default() } }
    }

    /// Tells the user that the file's aliases can't be imported without it.
    fn aliases_hint(&self) -> Option<String> {
        let aliases = &self.member.as_ref()?.aliases;
        if aliases.is_empty() {
            return None;
        }
        let names = listing(aliases.iter().map(|alias| alias.name));
        Some(format!("the member's aliases go with it: {names}"))
    }
}

/// A file that is to be imported, and the way to read it.
pub struct PlannedFile {
    pub source: SourceFile,
    method: ReadMethod,
}

impl PlannedFile {
    pub fn fitter(&self, codec: &Codec) -> Result<Fitter> {
        codec.fitter(self.method.format)
    }

    /// Sends the records of the file.
    pub fn read(&self, codec: &Codec, sink: &mut dyn RecordSink) -> Result<()> {
        read_by_method(codec, &self.source, self.method, sink)
    }
}

/// Decides how each file is read, and warns of those that are not what they were said to be. A file
/// that can't be imported goes to `omissions`.
pub fn plan_files(
    codec: &Codec,
    files: Vec<SourceFile>,
    omissions: &mut Omissions,
    reporter: &dyn Reporter,
) -> Result<Vec<PlannedFile>> {
    let mut planned = Vec::new();
    for source in files {
        sys::check_interrupt()?;
        match plan_file(codec, &source, omissions) {
            Ok(Some(method)) => planned.push(PlannedFile { source, method }),
            Ok(None) => omissions.leave_out(&source.path, cannot_rebuild(&source.path)),
            Err(failure) => {
                omissions.reject(&source.path, failure.maybe_hint(source.aliases_hint()));
            }
        }
    }
    warn_of_mismatches(&planned, reporter);
    Ok(planned)
}

/// `None` for a load module or a program object.
fn plan_file(
    codec: &Codec,
    file: &SourceFile,
    omissions: &Omissions,
) -> Result<Option<ReadMethod>> {
    let Some(method) = choose_method(codec, &file.path, file.marks)? else { return Ok(None) };
    // What is staged can't be taken back, so a file that may have to be skipped is tried first.
    if omissions.skips_bad_files() {
        let mut discard = Discard;
        let mut checked = RecordCheck::new(codec.organization()).before(&mut discard);
        let mut truncated = 0;
        let fitter = codec.fitter(method.format)?;
        read_by_method(codec, file, method, &mut fitter.before(&mut checked, &mut truncated))?;
    }
    Ok(Some(method))
}

fn warn_of_mismatches(files: &[PlannedFile], reporter: &dyn Reporter) {
    let mut paths: BTreeMap<Mismatch, Vec<&Path>> = BTreeMap::new();
    for file in files {
        if let Some(mismatch) = file.method.mismatch {
            paths.entry(mismatch).or_default().push(&file.source.path);
        }
    }
    for (mismatch, paths) in paths {
        for paths in paths.chunks(FILES_PER_WARNING) {
            let folder = paths[0].parent().unwrap_or(Path::new("")).display();
            let file_names = paths.iter().filter_map(|path| path.file_name());
            let names = listing(file_names.map(|name| name.display()));
            reporter.warn(mismatch.warning(&names).within(folder));
        }
    }
}

/// The warning for a load module, or a library of them, that is kept as plain files.
pub(super) fn cannot_rebuild(path: &Path) -> Message {
    message!(
        CannotRebuild,
        "{} is left out: a folder keeps load modules without their blocks \
         and directory data, so they can't be rebuilt",
        path.display()
    )
    .hint("import that library from an XMIT file")
}

fn read_by_method(
    codec: &Codec,
    file: &SourceFile,
    method: ReadMethod,
    sink: &mut dyn RecordSink,
) -> Result<()> {
    let codec = codec.for_file(method.encoding, file.marks.codepage);
    let input = Blob::of_path(&file.path)?.buffered();
    let name = file.path.display().to_string();
    match codec.read(input, &name, method.format, sink) {
        Err(failure) if failure.is_bad_input() => Err(match method.mismatch {
            Some(Mismatch::Raw) => failure.hint(Remedy::PadLastRecord),
            _ => suggest_bytes(failure, method.format),
        }),
        result => result,
    }
}

/// Sends the records of a file that the user named, whose bytes `blob` has. If the file is bad,
/// the failure suggests the format that would have read it, where there plainly is one.
pub fn read_single_file(
    codec: &Codec,
    blob: &Blob,
    path: &Path,
    format: Format,
    sink: &mut dyn RecordSink,
) -> Result<()> {
    let shape = codec.organization().shape();
    match codec.read(blob.buffered(), &path.display().to_string(), format, sink) {
        Err(failure) if failure.is_bad_input() => Err(match format {
            Format::Text if has_no_lines(blob, shape) => {
                failure.without_hints().hint(Remedy::ImportAsRaw)
            }
            Format::Bytes if matches!(shape, Shape::Fixed(_)) => {
                failure.hint("only a data set with recfm VB or U keeps a file of any length")
            }
            _ => suggest_bytes(failure, format),
        }),
        result => result,
    }
}

/// A raw file is taken to have record descriptors, so one that fails may simply have none.
fn suggest_bytes(failure: Failure, format: Format) -> Failure {
    if format == Format::Rdw { failure.hint(Remedy::ImportAsBytes) } else { failure }
}

//! Importing the files of a folder or a repository, each as what it turns out to be.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::Transferred;
use super::codec::Codec;
use super::destination::{Destination, Writer};
use super::omissions::Omissions;
use crate::dataset::{CodePage, Discard, Member, RecordCheck, RecordSink, Shape};
use crate::diagnostic::{Failure, Locate, Message, Problems, Reporter, Result, message};
use crate::format::framing::{self, Framing};
use crate::format::identify::{Appearance, Expected, FileKind, Garbled};
use crate::format::text::Encoding;
use crate::input::Blob;
use crate::ops::Context;
use crate::ops::gate::Gate;
use crate::sys;
use crate::wording::listing;
use crate::workstation::transfer::Format;

pub const BYTES_HINT: &str = "if it is a binary file that has no records, give --bytes";

pub struct SourceFile {
    pub path: PathBuf,
    /// `None` if it is a sequential data set.
    pub member: Option<Member>,
    pub marks: Marks,
}

/// What a file is said to be, by its name or by its repository.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    pub format: Option<Format>,
    /// It holds raw records, in whatever framing.
    pub is_binary: bool,
    /// Of the file.
    pub encoding: Option<Encoding>,
    /// Of its text on z/OS.
    pub codepage: Option<CodePage>,
}

/// How a file is to be read.
#[derive(Clone, Copy)]
struct Method {
    format: Format,
    encoding: Option<Encoding>,
    surprise: Option<Surprise>,
}

/// A way in which a file is not what it was said to be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Surprise {
    Utf8,
    /// A member that holds ASCII on z/OS looks so too, so this is no error.
    ConvertedTwice,
    EbcdicLines,
    Raw,
    /// It is raw, and has no descriptors, although its records are variable.
    Unframed,
}

pub struct FileImport<'a> {
    context: &'a Context,
    destination: &'a Destination<'a>,
    codec: Codec<'a>,
}

impl<'a> FileImport<'a> {
    pub fn new(context: &'a Context, destination: &'a Destination<'a>) -> Result<Self> {
        Ok(Self { context, destination, codec: destination.codec()? })
    }

    /// Stages the data set, unless there are files and none of them is taken.
    pub fn run(
        &self,
        gate: &Gate,
        files: Vec<SourceFile>,
        omissions: &mut Omissions,
    ) -> Result<Option<Transferred>> {
        let had_files = !files.is_empty();
        let mut taken = Vec::new();
        for file in files {
            sys::check_interrupt()?;
            match self.plan(&file, omissions) {
                Ok(Some(method)) => taken.push((file, method)),
                Ok(None) => omissions.leave_out(&file.path, cannot_rebuild(&file.path)),
                Err(error) => omissions.reject(&file.path, with_aliases_named(error, &file)),
            }
        }
        if had_files && taken.is_empty() {
            return Ok(None);
        }
        self.warn_of_surprises(&taken);
        let mut has_bad_files = false;
        let staged = self.destination.fill(gate, |writer| {
            let mut problems = Problems::default();
            for (file, method) in &taken {
                problems.check(self.write(writer, file, *method));
                sys::check_interrupt()?;
            }
            has_bad_files = problems.count() > 0;
            problems.finish()
        });
        match staged {
            Err(error) if has_bad_files => {
                omissions.fail_on_file(error);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    fn write(&self, writer: &mut Writer, file: &SourceFile, method: Method) -> Result<()> {
        let fitter = self.codec.fitter(method.format)?;
        let produce = &mut |sink: &mut dyn RecordSink| self.read(file, method, sink);
        match &file.member {
            Some(member) => writer.member(member.clone(), &fitter, produce),
            None => writer.records(&fitter, produce),
        }
    }

    /// `None` for a load module or a program object. A file that may have to be skipped is read
    /// once in advance, since what is staged can't be taken back.
    fn plan(&self, file: &SourceFile, omissions: &Omissions) -> Result<Option<Method>> {
        let method = self.method(file)?;
        if let Some(method) = method
            && omissions.skips_bad_files()
        {
            let organization = self.destination.attributes().organization;
            let (mut discard, mut truncated) = (Discard, 0);
            let mut checked = RecordCheck::new(organization).before(&mut discard);
            let fitter = self.codec.fitter(method.format)?;
            self.read(file, method, &mut fitter.before(&mut checked, &mut truncated))?;
        }
        Ok(method)
    }

    fn method(&self, SourceFile { path, marks, .. }: &SourceFile) -> Result<Option<Method>> {
        let transfer = &self.destination.named.transfer;
        let as_marked = |format| Method { format, encoding: marks.encoding, surprise: None };
        let blob = Blob::of_path(path)?;
        let head = blob.sample()?;
        refuse_lfs_pointer(&head, transfer.format).in_file(path)?;
        if let Some(format) = marks.format {
            return Ok(Some(as_marked(format)));
        }
        if marks.is_binary {
            return self.raw_method(&blob, None).map(Some);
        }
        let shape = self.destination.attributes().organization.shape();
        let appearance = Appearance::of(blob.buffered(), shape).in_file(path)?;
        let is_declared = transfer.conversion.file.is_some() || transfer.lines.is_some();
        let as_text = |encoding, surprise| Method {
            format: Format::Text,
            encoding: Some(encoding),
            surprise: Some(surprise),
        };
        Ok(Some(match (appearance, marks.encoding) {
            (Appearance::Module, _) => return Ok(None),
            // What the user says of the text holds, but a zip file is no text in any encoding.
            _ if is_declared && !blob.has_binary_signature()? => as_marked(Format::Text),
            (Appearance::Raw, _) => self.raw_method(&blob, Some(Surprise::Raw))?,
            (Appearance::EbcdicLines, Some(Encoding::Ebcdic(_))) => as_marked(Format::Text),
            (Appearance::EbcdicLines, _) => {
                let codepage = marks.codepage.unwrap_or(self.codec.codepage());
                as_text(Encoding::Ebcdic(codepage), Surprise::EbcdicLines)
            }
            (Appearance::Utf8, _) if FileKind::of(&head) == FileKind::Garbled(Garbled::Text) => {
                as_text(Encoding::UTF_8, Surprise::ConvertedTwice)
            }
            (Appearance::Utf8, Some(marked)) if marked != Encoding::UTF_8 => {
                as_text(Encoding::UTF_8, Surprise::Utf8)
            }
            (Appearance::Ascii, Some(marked)) if !marked.includes_ascii() && blob.len() > 0 => {
                as_text(Encoding::UTF_8, Surprise::Utf8)
            }
            _ => as_marked(Format::Text),
        }))
    }

    fn raw_method(&self, blob: &Blob, surprise: Option<Surprise>) -> Result<Method> {
        let shape = self.destination.attributes().organization.shape();
        let (format, surprise) = match shape {
            Shape::Variable { .. } => match framing::detect(&blob.head(framing::SAMPLE)?, shape) {
                Some(Framing::Rdw) => (Format::Rdw, surprise),
                _ => (Format::Bytes, Some(Surprise::Unframed)),
            },
            Shape::Fixed(_) | Shape::Bytes => (Format::Stream, surprise),
        };
        Ok(Method { format, encoding: None, surprise })
    }

    fn read(&self, file: &SourceFile, method: Method, sink: &mut dyn RecordSink) -> Result<()> {
        let codec = self.codec.for_file(method.encoding, file.marks.codepage);
        let (input, name) =
            (Blob::of_path(&file.path)?.buffered(), file.path.display().to_string());
        codec.read(input, &name, method.format, sink).map_err(|error| {
            if !error.is_bad_input() {
                error
            } else if method.surprise == Some(Surprise::Raw) {
                error.hint(
                    "it is EBCDIC or binary, so it must be whole records; --pad fills out the last",
                )
            } else {
                error.maybe_hint((method.format == Format::Rdw).then_some(BYTES_HINT))
            }
        })
    }

    /// One warning names many files, since a library often has dozens of a kind.
    fn warn_of_surprises(&self, taken: &[(SourceFile, Method)]) {
        const NAMES_A_WARNING: usize = 20;
        let mut paths: BTreeMap<Surprise, Vec<&Path>> = BTreeMap::new();
        for (file, method) in taken {
            if let Some(surprise) = method.surprise {
                paths.entry(surprise).or_default().push(&file.path);
            }
        }
        for (surprise, paths) in paths {
            for paths in paths.chunks(NAMES_A_WARNING) {
                let folder = paths[0].parent().unwrap_or(Path::new("")).display();
                let names = paths.iter().filter_map(|path| path.file_name());
                let warning = surprise.warning(&listing(names.map(|name| name.display())));
                self.context.warn(warning.within(folder));
            }
        }
    }
}

impl Surprise {
    fn warning(self, names: &str) -> Message {
        match self {
            Self::Utf8 => message!(
                Encoding,
                "these are valid UTF-8, and are read so although .gitattributes says otherwise: {names}"
            ),
            Self::ConvertedTwice => message!(
                TextTransfer,
                "these look like text that was converted between ASCII and EBCDIC once too often, and are read as they are: {names}"
            ),
            Self::EbcdicLines => message!(Encoding, "these are read as lines of EBCDIC: {names}"),
            Self::Raw => {
                message!(
                    Encoding,
                    "these are EBCDIC or binary, so they are taken as raw records: {names}"
                )
            }
            Self::Unframed => message!(
                Framing,
                "these are raw data with no record boundaries, so they are cut into full records: {names}"
            ),
        }
    }
}

/// A checkout without Git LFS has a pointer in place of each large file, whatever its format.
pub fn refuse_lfs_pointer(head: &[u8], asked: Option<Format>) -> Result<()> {
    if FileKind::is_lfs_pointer(head) && asked != Some(Format::Text) {
        return Err(Expected::Data.refuse(head));
    }
    Ok(())
}

pub fn cannot_rebuild(path: &Path) -> Message {
    message!(
        CannotRebuild,
        "{} is left out: a folder keeps load modules without their blocks and directory data, so they can't be rebuilt",
        path.display()
    )
    .hint("import that library from an XMIT file")
}

fn with_aliases_named(error: Failure, file: &SourceFile) -> Failure {
    match &file.member {
        Some(member) if !member.aliases.is_empty() => {
            let names = listing(member.aliases.iter().map(|alias| alias.name));
            error.hint(format!("its aliases go with it: {names}"))
        }
        _ => error,
    }
}

//! Deciding how a file is read: as a whole data set, as text, or as raw records.
//!
//! A file that the user names is read as text unless they say otherwise, and [`check_is_text`]
//! refuses one that is not. A folder may mix text and raw files, so there [`choose_method`] goes by
//! the content of each.

use std::path::Path;

use super::codec::Codec;
use super::transfer::{Format, Transfer};
use crate::dataset::{CodePage, RecordFormat, Shape};
use crate::diagnostic::{Failure, Locate, Message, Remedy, Result, message};
use crate::format::framing::{self, Framing};
use crate::format::identify::{Appearance, DataSetFormat, Expected, FileKind, Garbled};
use crate::format::text::Encoding;
use crate::input::Blob;
use crate::store::is_named_raw;

/// Text that was converted between ASCII and EBCDIC once too often.
const CONVERTED_TWICE: FileKind = FileKind::Garbled(Garbled::Text);

/// What a file is said to be, by its name or by its repository.
#[derive(Clone, Copy, Debug, Default)]
pub struct Marks {
    pub format: Option<Format>,
    /// The file holds raw records, in whatever framing.
    pub is_binary: bool,
    /// The encoding of the file.
    pub encoding: Option<Encoding>,
    /// The code page that the text has on z/OS.
    pub codepage: Option<CodePage>,
}

/// How a file of a folder is to be read.
#[derive(Clone, Copy)]
pub(super) struct ReadMethod {
    pub format: Format,
    pub encoding: Option<Encoding>,
    pub mismatch: Option<Mismatch>,
}

/// A way in which a file is not what it was said to be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mismatch {
    Utf8,
    /// This is no error, since a member that holds ASCII on z/OS looks the same.
    ConvertedTwice,
    EbcdicLines,
    Raw,
    /// The file is raw and has no descriptors, although its records are variable.
    Unframed,
}

impl Mismatch {
    /// The warning for the files called `names`.
    pub fn warning(self, names: &str) -> Message {
        match self {
            Self::Utf8 => message!(
                Encoding,
                "these files are valid UTF-8, and are read so although \
                 .gitattributes says otherwise: {names}"
            ),
            Self::ConvertedTwice => message!(
                TextTransfer,
                "these files look like text that was converted between ASCII and EBCDIC \
                 once too often, and are read as they are: {names}"
            ),
            Self::EbcdicLines => {
                message!(Encoding, "these files are read as lines of EBCDIC: {names}")
            }
            Self::Raw => message!(
                Encoding,
                "these files are EBCDIC or binary, so they are taken as raw records: {names}"
            ),
            Self::Unframed => message!(
                Framing,
                "these files are raw data with no record boundaries, so \
                 they are cut into full records: {names}"
            ),
        }
    }
}

pub fn is_named_xmit(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("xmi") || extension.eq_ignore_ascii_case("xmit")
}

/// A checkout without Git LFS has a pointer in place of each large file, whatever its format.
pub fn refuse_lfs_pointer(head: &[u8], asked: Option<Format>) -> Result<()> {
    if FileKind::is_lfs_pointer(head) && asked != Some(Format::Text) {
        return Err(Expected::Data.refuse(head).into());
    }
    Ok(())
}

/// The format of the file that starts with `head`, if it is a whole data set with its attributes.
pub fn data_set_format(
    head: &[u8],
    path: &Path,
    asked: Option<Format>,
) -> Result<Option<DataSetFormat>> {
    let asked = match asked {
        Some(Format::Xmit) => Some(DataSetFormat::Xmit),
        Some(Format::Unload) => Some(DataSetFormat::Unload),
        Some(
            Format::Text
            | Format::Stream
            | Format::Bytes
            | Format::Rdw
            | Format::Record
            | Format::Blocked,
        ) => return Ok(None),
        None => None,
    };
    match FileKind::of(head) {
        FileKind::DataSet(found) => Ok(asked.or(Some(found))),
        FileKind::Unknown | FileKind::Empty => Ok(asked),
        // A web page is good text, but under such a name it is a download that went wrong.
        FileKind::WebPage if is_named_xmit(path) => Err(Expected::DataSet.refuse(head).into()),
        _ if asked.is_some() => Err(Expected::DataSet.refuse(head).into()),
        _ => Ok(None),
    }
}

/// The record format that suits files in `format`. A stream gives no clue to its records.
pub fn recfm_for_format(format: Format) -> Option<RecordFormat> {
    match format {
        Format::Stream => None,
        Format::Text => Some(RecordFormat::FB),
        _ => Some(RecordFormat::VB),
    }
}

/// The record format that suits the file at `path`.
pub fn recfm_for_file(path: &Path, asked: Option<Format>) -> Option<RecordFormat> {
    match asked {
        Some(format) => recfm_for_format(format),
        None if is_named_raw(path) => None,
        None => recfm_for_format(Format::Text),
    }
}

/// Refuses a file that is known not to be text, unless the user has said that it is.
pub fn check_is_text(blob: &Blob, transfer: &Transfer) -> Result<()> {
    let head = blob.sample()?;
    let kind = FileKind::of(&head);
    let has_encoding = transfer.conversion.file.is_some();
    let is_said_to_be_text = transfer.format.is_some()
        || transfer.lines.is_some()
        || (has_encoding && kind == CONVERTED_TWICE);
    if is_said_to_be_text {
        return Ok(());
    }
    if kind.is_binary() {
        return Err(Expected::Text.refuse(&head).into());
    }
    // Other binary data is not valid UTF-8, so it gets its error when it is read.
    let could_pass_for_text = head.is_ascii() && !has_encoding;
    let any_length = Shape::Variable { max: usize::MAX };
    if could_pass_for_text && Appearance::of(&head[..], any_length)? == Appearance::Raw {
        return Err(Failure::from(Expected::Text.refuse(&head))
            .without_hints()
            .hint(Remedy::ImportAsRaw));
    }
    Ok(())
}

/// Whether the file plainly has no lines. One that can't be read is not known to have none.
pub(super) fn has_no_lines(blob: &Blob, shape: Shape) -> bool {
    matches!(Appearance::of(blob.buffered(), shape), Ok(Appearance::Raw | Appearance::Module))
}

/// How to read a file of a folder. `None` for a load module or a program object.
pub(super) fn choose_method(
    codec: &Codec,
    path: &Path,
    marks: Marks,
) -> Result<Option<ReadMethod>> {
    let transfer = codec.transfer();
    let shape = codec.organization().shape();
    let blob = Blob::of_path(path)?;
    let head = blob.sample()?;
    refuse_lfs_pointer(&head, transfer.format).in_file(path)?;
    if let Some(format) = marks.format {
        return Ok(Some(ReadMethod::as_marked(format, marks)));
    }
    if marks.is_binary {
        return Ok(Some(ReadMethod::raw(&blob, shape)?));
    }

    let appearance = Appearance::of(blob.buffered(), shape).in_file(path)?;
    let marked_text = ReadMethod::as_marked(Format::Text, marks);
    let method = match (appearance, marks.encoding) {
        (Appearance::Module, _) => return Ok(None),
        // What the user says of the text holds, but a zip file is not text in any encoding.
        _ if transfer.describes_text() && !blob.has_binary_signature()? => marked_text,
        (Appearance::Raw, _) => {
            let mut method = ReadMethod::raw(&blob, shape)?;
            method.mismatch.get_or_insert(Mismatch::Raw);
            method
        }
        (Appearance::EbcdicLines, Some(Encoding::Ebcdic(_))) => marked_text,
        (Appearance::EbcdicLines, _) => {
            let codepage = marks.codepage.unwrap_or(codec.codepage());
            ReadMethod::text(Encoding::Ebcdic(codepage), Mismatch::EbcdicLines)
        }
        (Appearance::Utf8, _) if FileKind::of(&head) == CONVERTED_TWICE => {
            ReadMethod::text(Encoding::UTF_8, Mismatch::ConvertedTwice)
        }
        (Appearance::Utf8, Some(marked)) if marked != Encoding::UTF_8 => {
            ReadMethod::text(Encoding::UTF_8, Mismatch::Utf8)
        }
        (Appearance::Ascii, Some(marked)) if !marked.includes_ascii() && blob.len() > 0 => {
            ReadMethod::text(Encoding::UTF_8, Mismatch::Utf8)
        }
        _ => marked_text,
    };
    Ok(Some(method))
}

impl ReadMethod {
    fn as_marked(format: Format, marks: Marks) -> Self {
        Self { format, encoding: marks.encoding, mismatch: None }
    }

    fn text(encoding: Encoding, mismatch: Mismatch) -> Self {
        Self { format: Format::Text, encoding: Some(encoding), mismatch: Some(mismatch) }
    }

    /// For raw records of `shape`, in whichever framing the file has.
    fn raw(blob: &Blob, shape: Shape) -> Result<Self> {
        let stream = Self { format: Format::Stream, encoding: None, mismatch: None };
        if !matches!(shape, Shape::Variable { .. }) {
            return Ok(stream);
        }
        Ok(match framing::detect(&blob.head(framing::SAMPLE)?, shape) {
            Some(Framing::Rdw) => Self { format: Format::Rdw, ..stream },
            _ => Self { format: Format::Bytes, mismatch: Some(Mismatch::Unframed), ..stream },
        })
    }
}

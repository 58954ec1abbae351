//! The steps of a commit, written down for the run that may have to undo them.
//!
//! The file is a run of fields, each ended by a NUL, which no path has in it: a header, then for
//! each step its word and its operands, and then `end`. It is renamed into place once it is whole.

use std::fmt::Display;
use std::fs::Metadata;
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use super::area::{Area, JOURNAL};
use super::step::Step;
use crate::sys::{self, Ownership, Version};

const HEADER: &[u8] = b"gimzip journal 1";
const END: &[u8] = b"end";
const FIELD_END: u8 = 0;
const DRAFT: &str = "journal.new";
/// Git gives no file this mode, so a journal that came with a repository is never obeyed.
const MODE: u32 = 0o400;
const WRITE_BITS: u32 = 0o222;

/// Whether a run of this user's wrote the journal.
pub fn is_trusted(path: &Path, journal: &Metadata) -> bool {
    journal.is_file()
        && sys::is_mine(path, journal)
        && Ownership::of(journal).mode & WRITE_BITS == 0
}

/// Writes the journal, which has no effect until [`activate`].
pub fn draft(area: &Area, steps: &[Step]) -> io::Result<()> {
    let mut output = BufWriter::new(sys::create_with_mode(&area.path().join(DRAFT), MODE)?);
    encode(steps, &mut output)?;
    output.flush()
}

/// From here on, the next run undoes the steps if this one is killed among them.
pub fn activate(area: &Area) -> io::Result<()> {
    sys::rename(&area.path().join(DRAFT), &area.path().join(JOURNAL))
}

/// From here on, no run undoes the steps.
pub fn remove(area: &Area) -> io::Result<()> {
    match sys::remove_file(&area.path().join(JOURNAL)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}

pub fn encode(steps: &[Step], output: &mut impl Write) -> io::Result<()> {
    let mut fields = FieldWriter { output };
    fields.bytes(HEADER)?;
    for step in steps {
        encode_step(step, &mut fields)?;
    }
    fields.bytes(END)
}

fn encode_step(step: &Step, fields: &mut FieldWriter<impl Write>) -> io::Result<()> {
    match step {
        Step::MakeDirectory(path) => {
            fields.bytes(b"mkdir")?;
            fields.path(path)
        }
        Step::Add { from, to, new } => {
            fields.bytes(b"add")?;
            fields.path(from)?;
            fields.path(to)?;
            fields.version(new)
        }
        Step::Replace { from, to, new, old } => {
            fields.bytes(b"replace")?;
            fields.path(from)?;
            fields.path(to)?;
            fields.version(new)?;
            fields.version(old)
        }
        Step::Remove { path, old } => {
            fields.bytes(b"remove")?;
            fields.path(path)?;
            fields.version(old)
        }
        Step::Move { from, to } => {
            fields.bytes(b"move")?;
            fields.path(from)?;
            fields.path(to)
        }
        Step::SetMode { path, before, after } => {
            fields.bytes(b"chmod")?;
            fields.path(path)?;
            fields.number(before)?;
            fields.number(after)
        }
        Step::Prune(path) => {
            fields.bytes(b"prune")?;
            fields.path(path)
        }
    }
}

/// `None` if the journal is damaged, is a later release's, or has a path that leaves its home.
pub fn decode(bytes: &[u8]) -> Option<Vec<Step>> {
    let mut fields = FieldReader { unread: bytes };
    if fields.bytes()? != HEADER {
        return None;
    }
    let mut steps = Vec::new();
    loop {
        match fields.bytes()? {
            END => return Some(steps),
            word => steps.push(decode_step(word, &mut fields)?),
        }
    }
}

/// Reads the operands of the step that starts with `word`.
fn decode_step(word: &[u8], fields: &mut FieldReader) -> Option<Step> {
    let step = match word {
        b"mkdir" => Step::MakeDirectory(fields.path()?),
        b"add" => Step::Add { from: fields.path()?, to: fields.path()?, new: fields.version()? },
        b"replace" => Step::Replace {
            from: fields.path()?,
            to: fields.path()?,
            new: fields.version()?,
            old: fields.version()?,
        },
        b"remove" => Step::Remove { path: fields.path()?, old: fields.version()? },
        b"move" => Step::Move { from: fields.path()?, to: fields.path()? },
        b"chmod" => Step::SetMode {
            path: fields.path()?,
            before: fields.number()?,
            after: fields.number()?,
        },
        b"prune" => Step::Prune(fields.path()?),
        _ => return None,
    };
    Some(step)
}

struct FieldWriter<W> {
    output: W,
}

impl<W: Write> FieldWriter<W> {
    fn bytes(&mut self, field: &[u8]) -> io::Result<()> {
        self.output.write_all(field)?;
        self.output.write_all(&[FIELD_END])
    }

    fn path(&mut self, path: &Path) -> io::Result<()> {
        self.bytes(&sys::path_bytes(path))
    }

    fn number(&mut self, number: impl Display) -> io::Result<()> {
        write!(self.output, "{number}")?;
        self.output.write_all(&[FIELD_END])
    }

    fn version(&mut self, version: &Version) -> io::Result<()> {
        self.number(version.len)?;
        self.number(version.modified)
    }
}

struct FieldReader<'a> {
    unread: &'a [u8],
}

impl<'a> FieldReader<'a> {
    fn bytes(&mut self) -> Option<&'a [u8]> {
        let end = memchr::memchr(FIELD_END, self.unread)?;
        let field = &self.unread[..end];
        self.unread = &self.unread[end + 1..];
        Some(field)
    }

    fn path(&mut self) -> Option<PathBuf> {
        let path = sys::bytes_path(self.bytes()?)?;
        let stays_inside = path.components().all(|part| matches!(part, Component::Normal(_)));
        stays_inside.then(|| path.to_owned())
    }

    fn number<N: FromStr>(&mut self) -> Option<N> {
        str::from_utf8(self.bytes()?).ok()?.parse().ok()
    }

    fn version(&mut self) -> Option<Version> {
        Some(Version { len: self.number()?, modified: self.number()? })
    }
}

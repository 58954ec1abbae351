//! The steps of a commit, written down for the run that may have to undo them.
//!
//! The file is a run of fields, each ended by a NUL, which no path has in it: a header, then for
//! each step its word and its operands, and then `end`. It is renamed into place once it is whole.

use std::fs::{self, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::str::FromStr;

use super::area::{Area, JOURNAL};
use super::step::Step;
use super::sync;
use crate::sys::{self, Ownership, Version};

const HEADER: &[u8] = b"gimzip journal 1";
const END: &[u8] = b"end";
const DRAFT: &str = "journal.new";
/// Git gives no file this mode, so a journal that came with a repository is never obeyed.
const MODE: u32 = 0o400;

/// Whether a run of this user's wrote the journal.
pub fn is_trusted(journal: &Metadata) -> bool {
    journal.is_file() && sys::is_mine(journal) && Ownership::of(journal).mode & 0o222 == 0
}

/// Writes the journal, which has no effect until [`activate`].
pub fn draft(area: &Area, steps: &[Step]) -> io::Result<()> {
    let mut output = BufWriter::new(sys::create_with_mode(&area.path().join(DRAFT), MODE)?);
    encode(steps, &mut output)?;
    output.flush()
}

/// From here on, the next run undoes the steps if this one is killed among them.
pub fn activate(area: &Area) -> io::Result<()> {
    fs::rename(area.path().join(DRAFT), area.path().join(JOURNAL))?;
    sync::directory(area.path())?;
    sync::directory(area.home())
}

pub fn remove(area: &Area) -> io::Result<()> {
    match fs::remove_file(area.path().join(JOURNAL)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}

pub fn encode(steps: &[Step], output: &mut impl Write) -> io::Result<()> {
    let mut put = |word: &[u8], paths: &[&PathBuf], numbers: &[i128]| {
        output.write_all(word)?;
        for path in paths {
            output.write_all(b"\0")?;
            output.write_all(sys::path_bytes(path))?;
        }
        for number in numbers {
            write!(output, "\0{number}")?;
        }
        output.write_all(b"\0")
    };
    let numbers = |version: &Version| [version.len.into(), version.modified];
    put(HEADER, &[], &[])?;
    for step in steps {
        match step {
            Step::MakeDirectory(path) => put(b"mkdir", &[path], &[])?,
            Step::Add { from, to, new } => put(b"add", &[from, to], &numbers(new))?,
            Step::Replace { from, to, new, old } => {
                put(b"replace", &[from, to], [numbers(new), numbers(old)].as_flattened())?;
            }
            Step::Remove { path, old } => put(b"remove", &[path], &numbers(old))?,
            Step::Move { from, to } => put(b"move", &[from, to], &[])?,
            Step::SetMode { path, before, after } => {
                put(b"chmod", &[path], &[(*before).into(), (*after).into()])?;
            }
            Step::Prune(path) => put(b"prune", &[path], &[])?,
        }
    }
    put(END, &[], &[])
}

/// `None` if the journal is damaged, is a later release's, or has a path that climbs.
pub fn decode(bytes: &[u8]) -> Option<Vec<Step>> {
    let mut fields = Fields(bytes);
    if fields.next()? != HEADER {
        return None;
    }
    let mut steps = Vec::new();
    loop {
        steps.push(match fields.next()? {
            b"mkdir" => Step::MakeDirectory(fields.path()?),
            b"add" => {
                Step::Add { from: fields.path()?, to: fields.path()?, new: fields.version()? }
            }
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
            END => return Some(steps),
            _ => return None,
        });
    }
}

/// What is left to read.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn next(&mut self) -> Option<&'a [u8]> {
        let (field, rest) = self.0.split_at(memchr::memchr(0, self.0)?);
        self.0 = &rest[1..];
        Some(field)
    }

    fn path(&mut self) -> Option<PathBuf> {
        let path: &Path = sys::bytes_path(self.next()?);
        let stays_inside = path.components().all(|part| matches!(part, Component::Normal(_)));
        stays_inside.then(|| path.to_owned())
    }

    fn number<N: FromStr>(&mut self) -> Option<N> {
        str::from_utf8(self.next()?).ok()?.parse().ok()
    }

    fn version(&mut self) -> Option<Version> {
        Some(Version { len: self.number()?, modified: self.number()? })
    }
}

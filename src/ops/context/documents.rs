//! Reading control files and jobs.

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::PoisonError;

use super::Context;
use crate::control::{self, Statements};
use crate::diagnostic::{Locate, Problems, Reporter, Result, bail};
use crate::format::identify::{self, Expected, FileKind};
use crate::format::stream;
use crate::format::text::Document;
use crate::input::Blob;
use crate::limits;
use crate::sys;

/// What to call an input file in messages.
pub fn input_name(path: &Path) -> String {
    if path == Path::new("-") { "<stdin>".to_owned() } else { path.display().to_string() }
}

impl Context {
    /// Readies a file that says how the work is to be done. No output of the run may overwrite it.
    pub fn will_read(&self, path: &Path) -> Result<()> {
        self.history.files_read.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
        self.recover(path)
    }

    pub(in crate::ops) fn files_read(&self) -> Vec<PathBuf> {
        self.history.files_read.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Reads a control file or a job. `-` is standard input.
    pub fn document(&self, path: &Path) -> Result<Document> {
        if path == Path::new("-") {
            return self.read_document(io::stdin().lock(), path);
        }
        self.will_read(path)?;
        self.read_document(sys::open(path).in_file(path)?, path)
    }

    /// Reads text that is meant for people, whatever it looks like.
    pub fn prose(&self, path: &Path) -> Result<Document> {
        self.will_read(path)?;
        let (input, name) = (Blob::of_argument(path)?.reader(), input_name(path));
        Ok(Document::read(input, &name, self.store.codepage, limits::HEADER_BYTES)?)
    }

    /// Looks at `path` as text, and leaves it to be read as something else. `None` if it is no
    /// text, or is a pipe that looking at would use up. Of standard input, this is only the start.
    pub fn peek_document(&self, path: &Path) -> Option<Document> {
        if path == Path::new("-") {
            return self.read_document(io::stdin().lock().fill_buf().ok()?, path).ok();
        }
        if !path.is_file() {
            return None;
        }
        self.read_document(sys::open(path).ok()?, path).ok()
    }

    /// Like [`Self::document`], where `input` has the bytes of `path`.
    pub(in crate::ops) fn read_document(&self, input: impl Read, path: &Path) -> Result<Document> {
        let name = input_name(path);
        let input = stream::peek(input, identify::SAMPLE).within(|| &name)?;
        let head = stream::head(&input);
        if !matches!(FileKind::of(head), FileKind::Unknown | FileKind::Empty | FileKind::Index) {
            return Err(Expected::Statements.refuse(head).within(name).into());
        }
        Ok(Document::read(input, &name, self.store.codepage, limits::CONTROL_BYTES)?)
    }

    /// The statements that are sound, and the faults of the others, to which a plan adds its own.
    pub fn statements<S: Statements>(&self, document: &Document) -> Result<(S, Problems)> {
        let parsed = control::read(document, self.columns);
        for warning in parsed.warnings {
            self.warn(warning);
        }
        let Some(statements) = parsed.statements else {
            parsed.problems.finish()?;
            bail!(Missing, "{} has no statements", document.name);
        };
        Ok((statements, parsed.problems))
    }
}

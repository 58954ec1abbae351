//! Positions in the text files that users write.

use serde::Serialize;

/// Characters of a source line that a place keeps.
pub const EXCERPT_CHARS: usize = 2_000;

/// A position in a text file. Lines and columns count from 1, columns in characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Place {
    pub file: String,
    pub line: u64,
    pub column: usize,
    #[serde(skip)]
    pub width: usize,
    /// The whole line, as the user wrote it. It is empty if the file may hold a password.
    pub excerpt: String,
}

impl Place {
    pub fn new(
        file: impl Into<String>,
        line: u64,
        column: usize,
        width: usize,
        text: &str,
    ) -> Self {
        // A copy is kept per message, so one huge line must not be kept whole.
        let excerpt = text[..text.floor_char_boundary(EXCERPT_CHARS)].trim_end().to_owned();
        Self { file: file.into(), line, column, width, excerpt }
    }
}

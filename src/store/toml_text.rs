//! The text of a TOML file, before it is parsed and after it is edited.

use std::collections::HashMap;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use crate::dataset::CodePage;
use crate::format::text::decode_whole;
use crate::limits;
use crate::place::Place;
use crate::store::{Locate, Result};
use crate::sys;

const BYTE_ORDER_MARK: &str = "\u{FEFF}";
const QUOTES: [char; 2] = ['"', '\''];

#[derive(Debug, Default)]
pub struct TomlText {
    pub name: String,
    /// With a line feed at the end of each line, however the file was saved.
    pub text: String,
    has_byte_order_mark: bool,
    has_carriage_returns: bool,
    /// Computed only when an error needs a place.
    line_starts: OnceLock<Vec<usize>>,
}

/// A table with its header, or one key that stands before any header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    /// Whole lines, less the comments and blank lines that follow.
    pub lines: Range<usize>,
    /// Its first key, less any quotes.
    pub key: Range<usize>,
    pub has_header: bool,
}

impl TomlText {
    /// `None` if there is no such file.
    pub fn read(path: &Path, limit: u64) -> Result<Option<Self>> {
        let file = match sys::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound && !path.is_symlink() => {
                return Ok(None);
            }
            opened => opened.in_file(path)?,
        };
        let size = file.metadata().in_file(path)?.len();
        limits::check(size, limit, "bytes in the file").in_file(path)?;
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(limit + 1).read_to_end(&mut bytes).in_file(path)?;
        limits::check(bytes.len(), limit, "bytes in the file").in_file(path)?;

        let name = path.display().to_string();
        Ok(Some(Self {
            text: decode_whole(&bytes, &name, CodePage::IBM_1047, limits::lines(limit))?,
            name,
            has_byte_order_mark: bytes.starts_with(BYTE_ORDER_MARK.as_bytes()),
            has_carriage_returns: memchr::memmem::find(&bytes, b"\r\n").is_some(),
            line_starts: OnceLock::new(),
        }))
    }

    /// The place of a range of bytes of the text.
    pub fn place(&self, span: Range<usize>) -> Option<Place> {
        let starts = self.line_starts.get_or_init(|| line_starts(&self.text));
        let line_number = starts.partition_point(|&start| start <= span.start);
        let line = starts[line_number - 1]..starts.get(line_number)? - 1;
        let column = self.count_characters(line.start..span.start) + 1;
        let width = self.count_characters(span.start..span.end.min(line.end));
        Some(Place::new(&self.name, line_number as u64, column, width, &self.text[line]))
    }

    fn count_characters(&self, bytes: Range<usize>) -> usize {
        self.text.get(bytes).map_or(0, |text| text.chars().count())
    }

    /// `edited`, with the line ends and the byte-order mark that this file was saved with.
    pub fn in_saved_style(&self, mut edited: String) -> String {
        if self.has_carriage_returns {
            edited = edited.replace('\n', "\r\n");
        }
        if self.has_byte_order_mark {
            edited.insert_str(0, BYTE_ORDER_MARK);
        }
        edited
    }

    /// Cuts the text into sections that can be parsed on their own.
    pub fn sections(&self) -> Vec<Section> {
        let mut sections: Vec<Section> = Vec::new();
        let mut line_start = 0;
        let mut line_is_blank = true;
        // The last section has begun, and its first key is still to come.
        let mut wants_key = false;
        // How many brackets and braces are open.
        let mut depth = 0usize;
        for token in Source::new(&self.text).lex() {
            let kind = token.kind();
            let span = token.span().start()..token.span().end();
            match kind {
                TokenKind::Whitespace | TokenKind::Comment | TokenKind::Eof => continue,
                TokenKind::Newline => {
                    if !line_is_blank && let Some(section) = sections.last_mut() {
                        section.lines.end = span.end;
                    }
                    line_start = span.end;
                    line_is_blank = true;
                    continue;
                }
                _ => {}
            }
            // No array here holds arrays, so a bracket that starts a line starts a header.
            let has_header = kind == TokenKind::LeftSquareBracket;
            let is_in_table = sections.last().is_some_and(|section| section.has_header);
            if line_is_blank && (has_header || (!is_in_table && depth == 0)) {
                let key = span.start..span.start;
                sections.push(Section { lines: line_start..span.end, key, has_header });
                wants_key = true;
                depth = 0;
            }
            line_is_blank = false;
            let Some(section) = sections.last_mut() else { continue };
            section.lines.end = span.end;
            match kind {
                TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
                TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                    depth = depth.saturating_sub(1);
                }
                _ if wants_key => {
                    section.key = self.unquoted(span);
                    wants_key = false;
                }
                _ => {}
            }
        }
        sections
    }

    /// The range of a key without the quotes around it.
    fn unquoted(&self, key: Range<usize>) -> Range<usize> {
        let after_quotes = self.text[key.clone()].trim_start_matches(QUOTES);
        let start = key.end - after_quotes.len();
        start..start + after_quotes.trim_end_matches(QUOTES).len()
    }
}

/// The offset at which each line starts, and the offset after the last line feed.
fn line_starts(text: &str) -> Vec<usize> {
    let line_feeds = memchr::memchr_iter(b'\n', text.as_bytes());
    std::iter::once(0).chain(line_feeds.map(|offset| offset + 1)).collect()
}

/// How many keys, values and punctuation marks `text` has. Parsing takes memory for each.
pub fn count_tokens(text: &str) -> usize {
    Source::new(text).lex().filter(|token| token.kind() != TokenKind::Whitespace).count()
}

/// The comments in `text`, each from its `#`.
pub fn comments(text: &str) -> impl Iterator<Item = &str> {
    let tokens = Source::new(text).lex().filter(|token| token.kind() == TokenKind::Comment);
    tokens.map(|token| &text[token.span().start()..token.span().end()])
}

/// `new`, preceded by each comment of `old` that was removed together with its line.
pub fn keep_comments(old: &str, new: &str) -> String {
    let mut remaining: HashMap<&str, usize> = HashMap::new();
    for comment in comments(new) {
        *remaining.entry(comment).or_default() += 1;
    }
    let mut text = String::new();
    for comment in comments(old) {
        match remaining.get_mut(comment) {
            Some(count @ 1..) => *count -= 1,
            _ => text.extend([comment, "\n"]),
        }
    }
    text + new
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::sample::select;

    use super::*;
    use crate::testing::property;

    fn text(text: &str) -> TomlText {
        TomlText { text: text.to_owned(), ..TomlText::default() }
    }

    #[test]
    fn sections_follow_the_syntax_and_not_the_lines() {
        let file = text(
            "# top\nA = { x = [\n1,\n] }\n'B'.y = 1 # b\n\n[ \"C\" ]\nz = '''\n[D]\n'''\n# gap\n[C.w]\n",
        );
        let found: Vec<_> = file
            .sections()
            .into_iter()
            .map(|section| (&file.text[section.key], &file.text[section.lines]))
            .collect();
        let expected = [
            ("A", "A = { x = [\n1,\n] }\n"),
            ("B", "'B'.y = 1 # b\n"),
            ("C", "[ \"C\" ]\nz = '''\n[D]\n'''\n"),
            ("C", "[C.w]\n"),
        ];
        assert_eq!(found, expected);
    }

    #[test]
    fn nothing_but_comments_lies_between_sections() {
        let parts = ["[", "]", "{", "}", "A", "é", "=", "\"", "'", "'''", "#", "\n", "\n", " "];
        property(vec(select(parts.to_vec()), 0..40), |parts| {
            let file = text(&(parts.concat() + "\n"));
            let mut gaps = String::new();
            let mut from = 0;
            for section in file.sections() {
                assert!(file.text.get(section.key).is_some());
                gaps += &file.text[from..section.lines.start];
                from = section.lines.end;
            }
            gaps += &file.text[from..];
            assert!(
                gaps.lines().all(|line| line.trim().is_empty() || line.trim().starts_with('#'))
            );
        });
    }

    #[test]
    fn only_comments_that_were_lost_are_added() {
        let old = "# a\nx = '# no' # b\ny = 1 # a\n";
        assert_eq!(keep_comments(old, "y = 2 # a\n"), "# b\n# a\ny = 2 # a\n");
    }
}

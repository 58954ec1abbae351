//! The encoding and the records of an attribute file or a stylesheet.

use super::Evidence;
use crate::dataset::Keyword;
use crate::format::cards::without_sequence_field;
use crate::limits;
use crate::package::conventions::{FileEncoding, Key, LineEnd, Padding};
use crate::package::record_file::{Record, RecordFile};
use crate::package::{Item, Result, STYLESHEET};

/// The conventions of one kind of file.
#[derive(Clone, Copy)]
pub(super) struct TextKeys {
    encoding: Key,
    padding: Key,
    line_end: Key,
}

impl TextKeys {
    pub const INDEX: Self = Self {
        encoding: Key::IndexEncoding,
        padding: Key::IndexPadding,
        line_end: Key::IndexLineEnd,
    };
    pub const FILE_ATTRIBUTES: Self = Self {
        encoding: Key::AttributesEncoding,
        padding: Key::AttributesPadding,
        line_end: Key::AttributesLineEnd,
    };
    const STYLESHEET: Self = Self {
        encoding: Key::StylesheetEncoding,
        padding: Key::StylesheetPadding,
        line_end: Key::StylesheetLineEnd,
    };
}

impl Evidence {
    pub(super) fn add_stylesheet(&mut self, item: &Item) -> Result<()> {
        let bytes = item.blob()?.read_all(limits::CONTROL_BYTES, STYLESHEET)?;
        self.add_text_form(TextKeys::STYLESHEET, &bytes);
        Ok(())
    }

    pub(super) fn add_text_form(&mut self, keys: TextKeys, bytes: &[u8]) {
        let Some(file) = RecordFile::read(bytes) else {
            return self.saw_obstacle(keys.encoding, "the file is in no encoding that is known");
        };
        if file.encoding == FileEncoding::Utf8 && file.is_ascii() {
            self.saw_any_of(keys.encoding, [FileEncoding::Utf8, FileEncoding::Windows]);
        } else {
            self.saw(keys.encoding, file.encoding);
        }
        if file.count() > 1 {
            self.add_padding(keys.padding, &file);
            self.add_line_end(keys.line_end, &file);
        } else if file.count() == 1 {
            self.saw_obstacle(keys.line_end, "the whole file is one line");
        }
    }

    fn add_padding(&mut self, key: Key, file: &RecordFile) {
        let has_sequence_field = |record: Record| {
            without_sequence_field(record.text) != record.text.trim_end_matches([' ', '\t', '\r'])
        };
        if file.records().any(has_sequence_field) {
            self.saw_obstacle(key, "the records have sequence numbers in columns 73 to 80");
        }
        // The last record may be cut short.
        let whole_records = || file.records().take(file.count() - 1);
        let mut widths = whole_records().map(|record| record.text.chars().count());
        let width = widths.next().unwrap_or(0);
        let is_even = widths.all(|other| other == width);
        match Padding::to(width) {
            Some(padding) if is_even => self.saw(key, padding),
            None if is_even && whole_records().any(|record| record.text.ends_with(' ')) => {
                self.saw_obstacle(key, format!("the records have {width} columns"));
            }
            _ => self.saw(key, Padding::NONE),
        }
    }

    fn add_line_end(&mut self, key: Key, file: &RecordFile) {
        // The last record may lack its line end, or have a Ctrl-Z after it.
        let ends_each_record = |line_end: &LineEnd| {
            let text = line_end.text(file.encoding.encoding());
            file.records().take(file.count() - 1).all(|record| record.end == text)
        };
        let line_ends: Vec<_> = LineEnd::all().filter(ends_each_record).collect();
        if line_ends.is_empty() {
            self.saw_obstacle(key, "the line ends are mixed, or of another kind");
        } else {
            self.saw_any_of(key, line_ends);
        }
    }
}

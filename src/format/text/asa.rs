//! ASA carriage control, as z/OS's C library translates it: the first character of each record
//! stands for the line ends that come before the record's text.

use std::io;

use crate::format::{Result, TextError};

const FORM_FEED: char = '\x0C';

/// What the control character at the start of `record` stands for, and the text after it.
pub fn split(record: &str) -> Result<(&'static str, &str)> {
    let mut characters = record.chars();
    let before = match characters.next() {
        Some(' ') | None => "\n",
        Some('0') => "\n\n",
        Some('-') => "\n\n\n",
        Some('1') => "\x0C",
        Some('+') => "\r",
        Some(other) => return Err(TextError::AsaControl { character: other }.into()),
    };
    Ok((before, characters.as_str()))
}

/// Turns text into records that start with a control character.
#[derive(Default)]
pub struct Assembler {
    record: String,
}

impl Assembler {
    /// Takes a line and the line feed after it. `emit` gets each record that is complete.
    pub fn put_line(
        &mut self,
        line: &str,
        mut emit: impl FnMut(&str) -> io::Result<()>,
    ) -> Result<()> {
        for character in line.chars().chain(['\n']) {
            match character {
                // A line feed that follows another adds to the spacing, up to three lines.
                '\n' if self.record == " " => self.record = "0".into(),
                '\n' if self.record == "0" => self.record = "-".into(),
                '\n' => self.start_record(' ', &mut emit)?,
                FORM_FEED => self.start_record('1', &mut emit)?,
                '\r' => self.start_record('+', &mut emit)?,
                _ => self.push_text(character),
            }
        }
        Ok(())
    }

    fn start_record(
        &mut self,
        control: char,
        emit: &mut impl FnMut(&str) -> io::Result<()>,
    ) -> Result<()> {
        if !self.record.is_empty() {
            emit(&self.record)?;
        }
        self.record = control.into();
        Ok(())
    }

    fn push_text(&mut self, character: char) {
        // Text with no line end before it gets single spacing.
        if self.record.is_empty() {
            self.record.push(' ');
        }
        self.record.push(character);
    }

    /// The last record, unless it is only the line feed that ends the text.
    pub fn finish(self) -> Option<String> {
        match self.record.as_str() {
            "" | " " => None,
            _ => Some(self.record),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::property;

    fn assemble(text: &str) -> Vec<String> {
        let mut assembler = Assembler::default();
        let mut records = Vec::new();
        for line in text.split_terminator('\n') {
            let keep = |record: &str| {
                records.push(record.to_owned());
                Ok(())
            };
            assembler.put_line(line, keep).unwrap();
        }
        records.into_iter().chain(assembler.finish()).collect()
    }

    #[test]
    fn line_ends_become_control_characters() {
        assert_eq!(assemble("\n\nTOP\x0C\rOVER\n\n\n\nEND\n"), ["0TOP", "1", "+OVER", "-", " END"]);
        assert_eq!(assemble("A\nB\n"), [" A", " B"]);
    }

    #[test]
    fn records_survive_as_text() {
        property(proptest::collection::vec("[ 0+1-][a-z]{1,5}", 0..9), |records| {
            let text: String = records
                .iter()
                .flat_map(|record| <[&str; 2]>::from(split(record).unwrap()))
                .collect();
            assert_eq!(assemble(&text), records);
        });
    }
}

//! Standard output: text, data, or the one JSON object of a run.

use std::io::{self, BufWriter, IsTerminal, Write};

use anstream::{AutoStream, ColorChoice};
use serde::Serialize;

use super::Status;
use super::console::Console;
use super::page::{self, Page};
use crate::diagnostic::{Failure, Result, Severity};
use crate::error::ErrorKind;
use crate::format::stream::BUFFER;
use crate::ops::cat::OutputForm;
use crate::ops::{Observer, diagnostic};

pub struct Stdout {
    output: BufWriter<Pipe>,
    is_json: bool,
}

/// Tells a reader that has gone away from a failure.
struct Pipe(io::Stdout);

fn explain(error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::output_closed().into(),
        // A Windows console refuses bytes that are not UTF-8.
        io::ErrorKind::InvalidData => Failure::system("this console can show only text")
            .hint("redirect standard output to a file")
            .into(),
        _ => Failure::from(error).within("standard output").into(),
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes).map_err(explain)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(explain)
    }
}

/// JSON in which even the control characters that the format allows are escaped.
fn json(value: &impl Serialize) -> Result<String> {
    let text = serde_json::to_string(value).map_err(io::Error::from)?;
    if !text.contains(page::is_unsafe) {
        return Ok(text);
    }
    let mut escaped = String::new();
    for character in text.chars() {
        if page::is_unsafe(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    Ok(escaped)
}

/// `text` less its first and last character: the braces of an object, or the quotes of a string.
fn inside(text: &str) -> &str {
    &text[1..text.len() - 1]
}

impl Stdout {
    pub fn text() -> Self {
        Self { output: BufWriter::with_capacity(BUFFER, Pipe(io::stdout())), is_json: false }
    }

    /// The output is one JSON object, which is written as it becomes known.
    pub fn json(command: &str) -> Self {
        let mut stdout = Self { is_json: true, ..Self::text() };
        // This only fills the buffer, so it can't fail.
        let _ = write!(stdout.output, "{{\"command\":\"{command}\"");
        stdout
    }

    pub fn raw(&mut self) -> &mut dyn Write {
        &mut self.output
    }

    /// Writes the fields of `report`, or else the page that `render` makes of it.
    pub fn report(
        &mut self,
        report: &impl Serialize,
        render: impl FnOnce(&mut Page),
    ) -> Result<()> {
        if self.is_json {
            return Ok(write!(self.output, ",{}", inside(&json(report)?))?);
        }
        let has_colour = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
        let mut page = Page::new(has_colour);
        render(&mut page);
        let text = page.into_text();
        if has_colour && io::stdout().is_terminal() {
            // A Windows console has to be told that colours are coming, or be given them by calls.
            self.output.flush()?;
            return Ok(anstream::stdout().write_all(text.as_bytes()).map_err(explain)?);
        }
        Ok(self.output.write_all(text.as_bytes())?)
    }

    /// Writes the data that `produce` makes. Text on a terminal has its control characters escaped.
    pub fn data(
        &mut self,
        form: OutputForm,
        produce: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let is_text = form == OutputForm::Text;
        if self.is_json {
            let encoding = if is_text { "text" } else { "hex" };
            write!(self.output, ",\"encoding\":\"{encoding}\",\"content\":\"")?;
            let produced = Converter::new(&mut self.output, form, in_json_string).run(produce);
            // The string is closed even after a failure, so that the JSON stays whole.
            self.output.write_all(b"\"")?;
            produced
        } else if is_text && io::stdout().is_terminal() {
            Converter::new(&mut self.output, form, on_terminal).run(produce)
        } else {
            produce(&mut self.output)
        }
    }

    /// Ends the output, reports a failure, and gives the exit code.
    pub fn conclude(mut self, result: Result<Status>, console: &Console) -> Status {
        console.clear();
        // Results come before the errors that follow from them.
        let flushed = if self.is_json { Ok(()) } else { self.output.flush() };
        let mut status = match (result, flushed) {
            (Ok(status), Ok(())) => status,
            (Ok(status), Err(error)) => report_failure(error.into(), console).unwrap_or(status),
            (Err(failure), _) => report_failure(failure, console).unwrap_or(Status::Done),
        };
        if self.is_json
            && let Err(failure) = self.end_json(status, console)
        {
            status = report_failure(failure, console).unwrap_or(status);
        }
        status
    }

    fn end_json(&mut self, status: Status, console: &Console) -> Result<()> {
        let ending = serde_json::json!({
            "ok": matches!(status, Status::Done | Status::Different),
            "exit_code": status as u8,
            "messages": console.messages(),
        });
        writeln!(self.output, ",{}}}", inside(&json(&ending)?))?;
        Ok(self.output.flush()?)
    }
}

/// Gives the exit code for the failure. A closed pipe has none: its reader has what it wanted.
fn report_failure(failure: Failure, console: &Console) -> Option<Status> {
    let status = match failure.kind() {
        ErrorKind::OutputClosed => return None,
        kind if kind.is_bad_input() => Status::BadInput,
        _ => Status::Severe,
    };
    for message in failure.into_messages() {
        console.message(&diagnostic(message, Severity::Error));
    }
    Some(status)
}

fn in_json_string(text: &str) -> Result<String> {
    Ok(inside(&json(&text)?).to_owned())
}

#[expect(clippy::unnecessary_wraps, reason = "it is a `Converter`'s function")]
fn on_terminal(text: &str) -> Result<String> {
    Ok(page::escaped(text, &['\n', '\t', '\r']).into_owned())
}

/// Passes bytes through `convert`: as UTF-8 text if it has a decoder, and else in hexadecimal.
struct Converter<'a> {
    output: &'a mut dyn Write,
    decoder: Option<encoding_rs::Decoder>,
    convert: fn(&str) -> Result<String>,
}

impl<'a> Converter<'a> {
    fn new(
        output: &'a mut dyn Write,
        form: OutputForm,
        convert: fn(&str) -> Result<String>,
    ) -> Self {
        let decoder = (form == OutputForm::Text)
            .then(|| encoding_rs::UTF_8.new_decoder_without_bom_handling());
        Self { output, decoder, convert }
    }

    fn run(mut self, produce: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        produce(&mut self)?;
        self.put(&[], true)
    }

    fn put(&mut self, bytes: &[u8], is_last: bool) -> Result<()> {
        let mut text = String::new();
        match &mut self.decoder {
            Some(decoder) => {
                text.reserve(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default());
                let _ = decoder.decode_to_string(bytes, &mut text, is_last);
            }
            None => text = hex::encode_upper(bytes),
        }
        Ok(self.output.write_all((self.convert)(&text)?.as_bytes())?)
    }
}

impl Write for Converter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes, false)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

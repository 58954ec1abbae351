//! Standard output: text, data, or the one JSON object of a run.

use std::io::{self, BufWriter, IsTerminal, Write};

use serde::Serialize;

use super::Status;
use super::console::Console;
use super::page::{self, Page};
use crate::diagnostic::{Cause, Failure, Result, Severity};
use crate::format::stream::BUFFER;
use crate::ops::Observer;
use crate::ops::diagnostic;

pub struct Stdout {
    output: BufWriter<Pipe>,
    is_json: bool,
}

/// Tells a reader that has gone away from a failure.
struct Pipe(io::Stdout);

fn explain(error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::output_closed().into(),
        _ => Failure::from(error).within("standard output").into(),
    }
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_all(bytes).map(|()| bytes.len()).map_err(explain)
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
    Ok(text
        .chars()
        .map(
            |c| if page::is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() },
        )
        .collect())
}

/// `text` less its first and last character: the braces of an object, or the quotes of a string.
fn inside(text: &str) -> &str {
    &text[1..text.len() - 1]
}

impl Stdout {
    /// With `json_command`, the output is one JSON object, which is written as it becomes known.
    pub fn new(json_command: Option<&str>) -> Self {
        let mut output = BufWriter::with_capacity(BUFFER, Pipe(io::stdout()));
        // This only fills the buffer, so it can't fail.
        let _ = json_command.map(|command| write!(output, "{{\"command\":\"{command}\""));
        Self { output, is_json: json_command.is_some() }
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
        let mut page =
            Page::new(anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never);
        render(&mut page);
        Ok(self.output.write_all(page.into_text().as_bytes())?)
    }

    /// Writes the data that `produce` makes. Text on a terminal has its control characters escaped.
    pub fn data(
        &mut self,
        is_text: bool,
        produce: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let convert: fn(&str) -> Result<String> = match (self.is_json, is_text) {
            (true, _) => |text| Ok(inside(&json(&text)?).to_owned()),
            (false, true) if io::stdout().is_terminal() => {
                |text| Ok(page::escaped(text, &['\n', '\t', '\r']).into_owned())
            }
            (false, _) => return produce(&mut self.output),
        };
        if self.is_json {
            write!(
                self.output,
                ",\"encoding\":\"{}\",\"content\":\"",
                if is_text { "text" } else { "hex" }
            )?;
        }
        let decoder = is_text.then(|| encoding_rs::UTF_8.new_decoder_without_bom_handling());
        let mut converter = Converter { output: &mut self.output, decoder, convert };
        let produced = produce(&mut converter).and_then(|()| converter.put(&[], true));
        self.output.write_all(if self.is_json { b"\"" } else { b"" })?;
        produced
    }

    /// Ends the output, reports a failure, and gives the exit code.
    pub fn conclude(mut self, result: Result<Status>, console: &Console) -> Status {
        console.clear();
        // Results come before the errors that follow from them.
        let flushed =
            if self.is_json { Ok(()) } else { self.output.flush().map_err(Failure::from) };
        let settle = |status: Status, result: Result<()>| match result {
            Err(error) if error.cause() != Cause::OutputClosed => {
                let status = Status::of(&error);
                for message in error.into_messages() {
                    console.message(&diagnostic(message, Severity::Error));
                }
                status
            }
            // Whoever closed the pipe has what they wanted.
            _ => status,
        };
        let status = match result {
            Ok(status) => settle(status, flushed),
            Err(error) => settle(Status::Done, Err(error)),
        };
        if !self.is_json {
            return status;
        }
        let is_ok = matches!(status, Status::Done | Status::Different);
        let ending = json(
            &serde_json::json!({ "ok": is_ok, "exit_code": status as u8, "messages": console.messages() }),
        );
        settle(
            status,
            ending.and_then(|ending| {
                Ok(writeln!(self.output, ",{}}}", inside(&ending))
                    .and_then(|()| self.output.flush())?)
            }),
        )
    }
}

/// Passes bytes through `convert`: as UTF-8 text if it has a decoder, and else in hexadecimal.
struct Converter<'a> {
    output: &'a mut dyn Write,
    decoder: Option<encoding_rs::Decoder>,
    convert: fn(&str) -> Result<String>,
}

impl Converter<'_> {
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

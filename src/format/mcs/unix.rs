//! The records of MCS that is kept in a UNIX file.

use std::io::{BufRead, Read};

use crate::dataset::codepage::{LINE_FEED, NEWLINE};
use crate::dataset::{RecordSink, RecordSource, Shape};
use crate::format::cards::CARD;
use crate::format::framing::{FrameReader, Framing};
use crate::format::{Result, stream};

/// The rest of a longer line is dropped.
const LONGEST_LINE: u64 = 2 * CARD as u64;

/// Sends the records of a UNIX file, which has either line ends or 80-byte records.
pub fn send_unix_records(input: &mut dyn BufRead, sink: &mut dyn RecordSink) -> Result<()> {
    let input = stream::peek(input, CARD + 1)?;
    let head = stream::head(&input);
    match [NEWLINE, LINE_FEED].into_iter().find(|end| head.contains(end)) {
        Some(line_end) => send_lines(input, line_end, sink),
        None => Ok(FrameReader::new(input, Framing::Stream, Shape::Variable { max: CARD })
            .drain_into(sink)?),
    }
}

fn send_lines(mut input: impl BufRead, line_end: u8, sink: &mut dyn RecordSink) -> Result<()> {
    let mut line = Vec::new();
    while input.by_ref().take(LONGEST_LINE).read_until(line_end, &mut line)? > 0 {
        if line.last() == Some(&line_end) {
            line.pop();
        } else {
            input.skip_until(line_end)?;
        }
        sink.put(&line)?;
        line.clear();
    }
    Ok(())
}

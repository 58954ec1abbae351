//! Standard error: messages and the progress bar.

use std::fmt::Write as _;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use unicode_width::UnicodeWidthStr;

use super::page::printable;
use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::ops::Observer;
use crate::place::Place;

/// Less work than this is over before a bar could be read.
const WORTH_A_BAR: u64 = 4 << 20;
/// The most of a source line that is shown.
const EXCERPT: usize = 120;

pub struct Console {
    is_quiet: bool,
    /// Every message so far, if they are wanted for JSON.
    kept: Option<Mutex<Vec<Diagnostic>>>,
    bar: ProgressBar,
}

impl Console {
    pub fn new(is_quiet: bool, keeps_messages: bool) -> Self {
        Self { is_quiet, kept: keeps_messages.then(Mutex::default), bar: ProgressBar::hidden() }
    }

    /// Shows a message that is part of a report, and so is not kept as well.
    pub fn show(&self, diagnostic: &Diagnostic) {
        // With standard error gone, there is nobody left to tell.
        self.bar.suspend(|| drop(anstream::stderr().write_all(render(diagnostic).as_bytes())));
    }

    /// Takes the bar away, to make room for results.
    pub fn clear(&self) {
        self.bar.finish_and_clear();
        self.bar.set_draw_target(ProgressDrawTarget::hidden());
    }

    pub fn messages(&self) -> Vec<Diagnostic> {
        self.kept
            .iter()
            .flat_map(|kept| kept.lock().unwrap_or_else(PoisonError::into_inner).clone())
            .collect()
    }
}

impl Observer for Console {
    fn message(&self, diagnostic: &Diagnostic) {
        if let Some(kept) = &self.kept {
            kept.lock().unwrap_or_else(PoisonError::into_inner).push(diagnostic.clone());
        }
        // A wait that is not announced looks like a hang.
        let is_optional = diagnostic.severity == Severity::Note && diagnostic.code != Code::Waiting;
        if !(self.is_quiet && is_optional) {
            self.show(diagnostic);
        }
    }

    fn begin(&self, activity: &'static str, total: u64) {
        self.clear();
        let style = ProgressStyle::with_template(
            "{msg} [{wide_bar}] {percent}% {bytes_per_sec}, {eta} left",
        );
        if let (Ok(style), true) =
            (style, total >= WORTH_A_BAR && !self.is_quiet && io::stderr().is_terminal())
        {
            self.bar.reset();
            self.bar.set_style(style.progress_chars("=> "));
            self.bar.set_length(total);
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
            self.bar.set_message(activity);
        }
    }

    fn advance(&self, bytes: u64) {
        self.bar.inc(bytes);
    }
}

fn render(diagnostic: &Diagnostic) -> String {
    let (label, colour) = match diagnostic.severity {
        Severity::Error => ("error", AnsiColor::Red),
        Severity::Warning => ("warning", AnsiColor::Yellow),
        Severity::Note => ("note", AnsiColor::Cyan),
    };
    let (accent, bold) = (colour.on_default().bold(), Style::new().bold());
    let mut text = format!(
        "{accent}{label}[{}]{accent:#}: {bold}{}{bold:#}\n",
        diagnostic.code.name(),
        printable(&diagnostic.to_string())
    );
    let gutter =
        " ".repeat(diagnostic.place.as_ref().map_or(1, |place| place.line.to_string().len()));
    if let Some(place) = &diagnostic.place {
        let (before, marked, after) = excerpt(place);
        let (indent, marks) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
        let _ = writeln!(
            text,
            "{gutter}--> {}:{}:{}",
            printable(&place.file),
            place.line,
            place.column
        );
        let _ = writeln!(text, "{} | {}", place.line, [before, marked, after].concat().trim_end());
        let _ = writeln!(text, "{gutter} | {indent}{accent}{marks}{accent:#}");
    }
    for hint in &diagnostic.hints {
        let _ = writeln!(text, "{gutter} = {bold}hint{bold:#}: {}", printable(hint));
    }
    text
}

/// The line around the marked part, cut to a width that can be read.
fn excerpt(place: &Place) -> (String, String, String) {
    let characters: Vec<char> = place.excerpt.replace('\t', " ").chars().collect();
    let start = (place.column - 1).min(characters.len().max(EXCERPT));
    let first = if characters.len() > EXCERPT { start.saturating_sub(EXCERPT * 2 / 3) } else { 0 };
    let part = |from: usize, to: usize| {
        printable(&characters.iter().take(to.min(first + EXCERPT)).skip(from).collect::<String>())
            .into_owned()
    };
    let padding = " ".repeat(start.saturating_sub(characters.len()));
    let before = if first > 0 { "..." } else { "" }.to_owned() + &part(first, start) + &padding;
    (before, part(start, start + place.width), part(start + place.width, usize::MAX))
}

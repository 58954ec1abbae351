//! `gimzip diff`.

use std::path::PathBuf;

use anstyle::{AnsiColor, Style};

use crate::cli::Status;
use crate::cli::page::{Page, or_dash};
use crate::cli::session::Session;
use crate::diagnostic::Result;
use crate::ops::diff::{Change, diff};

/// Show what changed between two packages, by content (exit code 4 if anything did)
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gimzip diff last-release.pax.Z out")]
pub struct Arguments {
    /// The earlier package, XMIT file or unload
    old: PathBuf,
    /// The later one
    new: PathBuf,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let report = diff(session.context, &self.old, &self.new)?;
        let is_quiet = session.options.quiet;
        session.result(&report, |page, report| {
            if !is_quiet {
                for change in &report.changes {
                    render(page, change);
                }
            }
        })?;
        Ok(if report.identical { Status::Done } else { Status::Different })
    }
}

fn render(page: &mut Page, change: &Change) {
    page.heading(format_args!("{:7} {}", change.change, change.title()));
    page.indented(|page| {
        for attribute in &change.attributes {
            page.line(format_args!(
                "{}: {} -> {}",
                attribute.name,
                or_dash(attribute.old.as_ref()),
                or_dash(attribute.new.as_ref())
            ));
        }
        if change.content_differs && change.diff.is_none() {
            page.line("the content differs, and is binary or too large to compare by line");
        }
    });
    for line in change.diff.iter().flat_map(|diff| diff.lines()) {
        let style = match line.chars().next() {
            Some('+') => AnsiColor::Green.on_default(),
            Some('-') => AnsiColor::Red.on_default(),
            Some('@') => AnsiColor::Cyan.on_default(),
            _ => Style::new(),
        };
        page.styled(style, line);
    }
}

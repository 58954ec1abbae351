//! A report as a profile: TOML, with the findings in its comments.

use super::Report;
use crate::package::evidence::{EncoderTrials, Finding, Verdict};
use crate::wording::counted;

const WIDTH: usize = 96;
const VERDICTS: [Verdict; 4] =
    [Verdict::Same, Verdict::Followed, Verdict::NotFollowable, Verdict::NotShown];

pub fn lines(report: &Report) -> Vec<String> {
    let mut text = Text::default();
    text.heading(report);
    let mut table = "";
    for finding in &report.conventions {
        if finding.key.table() != table {
            table = finding.key.table();
            text.lines.extend([String::new(), format!("[{table}]")]);
        }
        text.finding(finding);
    }

    text.lines.push(String::new());
    text.comment(&describe_trials(report.encoder));
    if report.unknown_names.0.is_empty() {
        text.comment("gimzip knows every tag and attribute in these packages.");
    }
    for (file, names) in &report.unknown_names.0 {
        text.comment(&format!("Tags and attributes of {file} that gimzip does not know:"));
        text.lines.extend(names.iter().map(|name| format!("#   {name}")));
    }
    text.lines
}

#[derive(Default)]
struct Text {
    lines: Vec<String>,
}

impl Text {
    fn heading(&mut self, report: &Report) {
        self.comment(&format!(
            "The conventions of {}, as gimzip {} found them. This file holds no name and no \
             content from a package. To follow it, pack with `gimzip --profile FILE`.",
            counted(report.packages, "package"),
            env!("CARGO_PKG_VERSION"),
        ));
        if report.written_by_gimzip > 0 {
            let count = counted(report.written_by_gimzip, "package");
            self.comment(&format!("This includes {count} that gimzip itself wrote."));
        }
        if report.unreadable_entries > 0 {
            let count = counted(report.unreadable_entries, "archive");
            self.comment(&format!(
                "It leaves out {count} that gimzip can't read, although undamaged."
            ));
        }
        self.lines.push("#".to_owned());
        for verdict in VERDICTS {
            let count = report.conventions.iter().filter(|each| each.verdict == verdict).count();
            self.lines.push(format!("# {count:3} {}", in_words(verdict)));
        }
    }

    fn finding(&mut self, finding: &Finding) {
        let Finding { key, verdict, value, default, remarks } = finding;
        let mut comment = format!("{}: {}", key.about(), in_words(*verdict));
        if value.as_ref().is_some_and(|value| value != default) {
            comment += &format!(" (ours is {})", literal(default));
        }
        for remark in remarks {
            comment += &format!("; {remark}");
        }
        self.comment(&(comment + "."));
        // What the packages do not settle is left to the default, which a later release may
        // correct.
        self.lines.push(match value {
            Some(value) => format!("{} = {}", key.name(), literal(value)),
            None => format!("# {} = {}", key.name(), literal(default)),
        });
    }

    /// Adds `text` on as many lines as it fills.
    fn comment(&mut self, text: &str) {
        let mut line = "#".to_owned();
        for word in text.split(' ') {
            if line.len() + 1 + word.len() > WIDTH {
                self.lines.push(std::mem::replace(&mut line, "#".to_owned()));
            }
            line += &format!(" {word}");
        }
        self.lines.push(line);
    }
}

fn in_words(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Same => "the same as ours",
        Verdict::Followed => "different and followed",
        Verdict::NotFollowable => "different and not followable",
        Verdict::NotShown => "not shown by these packages",
    }
}

/// No value has a character that TOML would need escaped.
fn literal(value: &str) -> String {
    if value.parse::<u8>().is_ok() { value.to_owned() } else { format!("\"{value}\"") }
}

fn describe_trials(EncoderTrials { compared, identical }: EncoderTrials) -> String {
    if compared == 0 {
        return "No archive is compressed as z/OS's pax does it, so the encoder was not compared."
            .to_owned();
    }
    let archives = counted(compared, "archive");
    let outcome = if identical == compared {
        "the same bytes".to_owned()
    } else {
        format!("other bytes for {}", compared - identical)
    };
    format!("For the {archives} in the form of z/OS's pax, gimzip's encoder gives {outcome}.")
}

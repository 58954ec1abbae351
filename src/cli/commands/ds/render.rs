//! The reports of the `ds` commands, as text.

use std::path::Path;

use serde_json::Value;

use crate::cli::commands::list::member_table;
use crate::cli::page::Page;
use crate::ops::ds::{Report, Transferred, attr, list};
use crate::wording::counted;

/// The report of a command that writes data sets.
pub fn written(page: &mut Page, report: &Report) {
    for data_set in &report.data_sets {
        page.line(format_args!("{} {}", data_set.action, describe(data_set)));
    }
    deleted(page, &report.deleted);
    for path in &report.left_out {
        page.line(format_args!("left out {path}"));
    }
}

pub fn exported(page: &mut Page, report: &Report, target: &Path) {
    for data_set in &report.data_sets {
        page.line(format_args!("exported {} to {}", describe(data_set), target.display()));
    }
    deleted(page, &report.deleted);
}

pub fn deleted(page: &mut Page, names: &[String]) {
    for name in names {
        page.line(format_args!("deleted {name}"));
    }
}

fn describe(transferred: &Transferred) -> String {
    let Transferred { name, summary, .. } = transferred;
    let content = match transferred.members {
        Some(members) => counted(members, "member"),
        None => counted(transferred.records, "record"),
    };
    match &transferred.member {
        Some(member) => format!("{name}({member}) ({summary}, {content})"),
        None => format!("{name} ({summary}, {content})"),
    }
}

pub fn listing(page: &mut Page, report: &list::Report) {
    let rows = report.data_sets.iter().map(|data_set| {
        let volume = data_set.volume.clone().unwrap_or_default();
        [data_set.name.clone(), volume, data_set.summary.clone()]
    });
    page.table(["NAME", "UNCATALOGED ON", "ATTRIBUTES"], rows);
    for data_set in &report.data_sets {
        if let Some(members) = &data_set.members {
            page.gap();
            page.heading(&data_set.name);
            page.indented(|page| member_table(page, members));
        }
    }
}

pub fn attributes(page: &mut Page, report: &attr::Report) {
    for (name, value) in report.attributes.iter().chain(&report.site) {
        match value {
            // JSON would put a string in quotation marks.
            Value::String(text) => page.line(format_args!("{name}={text}")),
            other => page.line(format_args!("{name}={other}")),
        }
    }
}

//! The archives and other files of each package.

use maud::{Markup, html};

use super::Part;
use super::markup::{Text, section};
use crate::ops::list::{ListedEntry, Report};
use crate::wording::counted;

pub fn contents(parts: &[Part]) -> Markup {
    let body = html! {
        @for part in parts {
            div.group {
                h3 { (Text(&part.name)) " " small { (counted(part.sysmods.len(), "SYSMOD")) } }
                @match &part.contents {
                    Some(listed) => (package(listed)),
                    None => p { "This is a file of statements, in no package." },
                }
            }
        }
    };
    section("contents", "Contents", "", body)
}

fn package(listed: &Report) -> Markup {
    html! {
        @if let Some(description) = &listed.description { p { (Text(description)) } }
        @if let Some(hash) = listed.package_hash {
            p.lead {
                "Package hash " code { (hash) }
                @if let Some(date) = &listed.date { " · made " (Text(date)) }
            }
        }
        table {
            thead {
                tr {
                    th { "Name" } th { "Type" } th { "Archid" } th { "Attributes" }
                    th.number { "Bytes" } th { "Description" }
                }
            }
            tbody { @for entry in &listed.entries { (row(entry)) } }
        }
    }
}

fn row(entry: &ListedEntry) -> Markup {
    // The blank keeps the words of the cells apart for the search.
    let cell = |text: Option<&str>| html! { td { (Text(text.unwrap_or_default())) " " } };
    html! {
        tr.entry {
            (cell(Some(entry.original_name.as_deref().unwrap_or(entry.stored.name.as_str()))))
            (cell(entry.file_type.as_deref()))
            (cell(entry.archid.as_deref()))
            (cell(entry.summary.as_deref()))
            td.number { @if let Some(size) = entry.original_size.or(entry.stored.size) { (size) " " } }
            (cell(entry.description.as_deref()))
        }
    }
}

//! The pieces that all parts of the page are made of.

use maud::{Markup, Render, html};

use crate::format::text::escape::escaped;
use crate::smpe::sysmods::Order;

/// Text from a package. `maud` escapes its markup, and this spells out the characters that would
/// hide or reorder what a reader sees.
pub struct Text<'a>(pub &'a str);

impl Render for Text<'_> {
    fn render_to(&self, buffer: &mut String) {
        escaped(self.0, &['\n', '\t']).render_to(buffer);
    }
}

/// The `id` of a SYSMOD's entry. Whatever a package calls it, this is no other id of the page.
pub fn anchor(sysmod: &str) -> String {
    if sysmod.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        format!("sysmod-{sysmod}")
    } else {
        format!("sysmod--{}", hex::encode(sysmod))
    }
}

/// A SYSMOD's id, which is a link if the order has that SYSMOD.
pub fn link(order: &Order, id: &str) -> Markup {
    html! {
        @if order.has(id) {
            a href={ "#" (anchor(id)) } { (Text(id)) }
        } @else {
            (Text(id))
        }
    }
}

pub fn links(order: &Order, ids: &[impl AsRef<str>]) -> Markup {
    separated(ids.iter().map(|id| link(order, id.as_ref())))
}

/// The items, with commas between them.
pub fn separated(items: impl Iterator<Item = impl Render>) -> Markup {
    html! {
        @for (position, item) in items.enumerate() {
            @if position > 0 { ", " }
            (item)
        }
    }
}

/// One of the page's sections. The search hides those in which it finds nothing.
pub fn section(id: &str, title: &str, lead: &str, body: Markup) -> Markup {
    html! {
        section.group id=(id) {
            h2 { (title) }
            @if !lead.is_empty() { p.lead { (lead) } }
            (body)
        }
    }
}

/// The items in batches, of which a browser lays out only those in view. So a page of thousands of
/// entries opens at once.
pub fn in_batches(items: impl Iterator<Item = Markup>) -> Markup {
    const BATCH: usize = 50;
    let items: Vec<_> = items.collect();
    html! {
        @if items.len() <= BATCH {
            @for item in &items { (item) }
        } @else {
            @for batch in items.chunks(BATCH) {
                div.group.batch { @for item in batch { (item) } }
            }
        }
    }
}

/// What stands in a section that has no entries.
pub fn none() -> Markup {
    html! { p.none { "None." } }
}

//! `<SERVER>` and `<CLIENT>`, which say where packages are and how to download them.
//!
//! Vendors send these tags under a title, in a mail, or inside a job. So [`read`] passes over
//! whatever stands around them, and is strict only within them. `blocks` finds the tags, and `tags`
//! reads their attributes into a [`Delivery`]. No message quotes a password.

mod blocks;
mod tags;
#[cfg(test)]
mod tests;

use super::{Parsed, Placed};
use crate::dataset::keywords;
use crate::format::cards::{self, Columns, Deck};
use crate::format::hash::Hash;
use crate::format::text::Document;
use crate::net::{Login, Proxy};
use crate::package::EntryName;

#[derive(Debug, Default, PartialEq)]
pub struct Delivery {
    pub servers: Vec<ServerTag>,
    pub client: Option<ClientTag>,
}

#[derive(Debug, PartialEq)]
pub struct ServerTag {
    pub host: String,
    pub port: Option<Placed<u16>>,
    /// A placeholder counts as not given.
    pub login: Login,
    pub packages: Vec<PackageTag>,
}

#[derive(Debug, PartialEq)]
pub struct PackageTag {
    /// The path of GIMPAF.XML on the server.
    pub file: String,
    pub hash: Hash,
    /// The name of the package's folder.
    pub id: Placed<EntryName>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClientTag {
    pub method: Option<Placed<Method>>,
    pub retries: Option<u32>,
    pub proxy: Option<Proxy>,
}

keywords! {
    /// The values of `downloadmethod`.
    pub enum Method {
        Https = "https",
        Http = "http",
        Ftp = "ftp",
    }
}

/// With no `columns`, text past column 72 counts unless the tags are right only without it.
pub fn read(document: &Document, columns: Option<Columns>) -> Parsed<Delivery> {
    let document = without_jcl(document);
    let read_as = |columns| blocks::parse(&Deck::new(&document, columns));
    let parsed = read_as(columns.unwrap_or(Columns::Free));
    if columns.is_none() && !parsed.is_valid() && cards::first_overrun(&document).is_some() {
        let on_cards = read_as(Columns::Cards);
        if on_cards.is_valid() {
            return on_cards;
        }
    }
    parsed
}

/// A job's comments often hold tags that are not meant to count.
fn without_jcl(document: &Document) -> Document {
    let mut document = document.clone();
    document.lines.retain(|line| !line.text.trim_start().starts_with("//"));
    document
}

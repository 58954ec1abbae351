//! What a comparison found.

use serde::Serialize;

#[derive(Debug, Serialize)]
pub struct Report {
    pub identical: bool,
    pub changes: Vec<Change>,
}

#[derive(Debug, Serialize)]
pub struct Change {
    /// The archid or original name. `None` for the package's own attributes.
    pub entry: Option<String>,
    /// The member or file. `None` for the entry itself.
    pub part: Option<String>,
    pub change: Kind,
    pub attributes: Vec<AttributeChange>,
    pub content_differs: bool,
    /// A unified diff, if both sides are text of a moderate size.
    pub diff: Option<String>,
}

crate::dataset::keywords! {
    #[derive(Serialize)]
    #[serde(rename_all = "lowercase")]
    pub enum Kind {
        Added = "added",
        Removed = "removed",
        Changed = "changed",
    }
}

#[derive(Debug, Serialize)]
pub struct AttributeChange {
    pub name: &'static str,
    pub old: Option<String>,
    pub new: Option<String>,
}

impl Change {
    /// A change to `entry` itself, of which nothing is known yet but its kind.
    pub(super) fn new(entry: Option<&str>, change: Kind) -> Self {
        Self {
            entry: entry.map(str::to_owned),
            part: None,
            change,
            attributes: Vec::new(),
            content_differs: false,
            diff: None,
        }
    }

    /// `ENTRY` or `ENTRY(PART)`.
    pub fn title(&self) -> String {
        let entry = self.entry.as_deref().unwrap_or("the package");
        match &self.part {
            Some(part) => format!("{entry}({part})"),
            None => entry.to_owned(),
        }
    }
}

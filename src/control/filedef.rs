//! GIMZIP's statements: `<GIMZIP>` around `<FILEDEF>` tags.

use std::collections::HashMap;

use super::elements::{Element, Grammar, MessageLog, TagSyntax};
use super::{DataSetOrPath, Placed, Statements};
use crate::dataset::Volume;
use crate::diagnostic::{Result, failure};
use crate::package::{ArchId, FileType, Subdirectory};

#[derive(Clone, Debug, PartialEq)]
pub struct ZipStatements {
    pub description: Option<String>,
    pub files: Vec<FileDef>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FileDef {
    pub name: Placed<DataSetOrPath>,
    pub archid: Option<ArchId>,
    pub description: Option<String>,
    pub subdirectory: Option<Subdirectory>,
    pub file_type: Option<FileType>,
    pub volume: Option<Volume>,
}

impl ZipStatements {
    /// Keeps only the files of these types, and gives the others.
    pub fn take_files_but(&mut self, types: &[FileType]) -> Vec<FileDef> {
        let is_other = |file: &mut FileDef| !file.file_type.is_some_and(|own| types.contains(&own));
        self.files.extract_if(.., is_other).collect()
    }
}

impl Statements for ZipStatements {
    const GRAMMAR: Grammar = Grammar {
        outer: TagSyntax { name: "GIMZIP", attributes: &["description"] },
        inner: &[TagSyntax {
            name: "FILEDEF",
            attributes: &["name", "archid", "description", "subdir", "type", "volume"],
        }],
    };

    fn from_elements(outer: &Element, inner: &[Element], log: &MessageLog) -> Self {
        let mut archids = UsedArchIds::default();
        let mut files = Vec::new();
        for element in inner {
            let archid = element.placed("archid", str::parse);
            if let Some(archid) = &archid
                && let Err(error) = archids.add(archid)
            {
                log.error(error);
            }
            if let Some(file) = file_def(element, archid.map(|archid| archid.value)) {
                files.push(file);
            }
        }
        Self { files, description: outer.description() }
    }
}

#[derive(Default)]
struct UsedArchIds {
    /// The line on which each archid was last used.
    lines: HashMap<ArchId, u64>,
}

impl UsedArchIds {
    fn add(&mut self, archid: &Placed<ArchId>) -> Result<()> {
        let line = archid.place.as_ref().map_or(0, |place| place.line);
        let Some(earlier) = self.lines.insert(archid.value.clone(), line) else { return Ok(()) };
        let id = archid.value.as_str();
        let error = failure!(Duplicate, "archid `{id}` is already used in line {earlier}");
        Err(archid.locate(error).hint("each archid must be unique in its package"))
    }
}

/// `None` if the element has a fault.
fn file_def(element: &Element, archid: Option<ArchId>) -> Option<FileDef> {
    let name = element.placed("name", str::parse);
    let file_type = element.keyword("type");
    let description = element.description();
    let subdirectory = element.value("subdir", str::parse);
    let volume = element.value("volume", str::parse);

    if !element.has("name") {
        element.refuse("name", failure!(Missing, "this <FILEDEF> has no name"));
    }
    if let Some(file_type) = file_type
        && file_type != FileType::Readme
        && element.has("subdir")
    {
        let error = failure!(
            Conflict,
            "subdir can't go with type {file_type}, only with README or no type"
        );
        element.refuse("subdir", error);
    }
    if !element.is_sound() {
        return None;
    }
    Some(FileDef { name: name?, archid, description, subdirectory, file_type, volume })
}

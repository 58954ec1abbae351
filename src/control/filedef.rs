//! GIMZIP's statements: `<GIMZIP>` around `<FILEDEF>` tags.

use std::collections::HashMap;

use super::elements::{Element, Grammar, Report};
use super::{Located, Name, Statements};
use crate::dataset::Volume;
use crate::diagnostic::failure;
use crate::package::{ArchId, FileType, Subdirectory};

#[derive(Clone, Debug, PartialEq)]
pub struct ZipStatements {
    pub description: Option<String>,
    pub files: Vec<FileDef>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FileDef {
    pub name: Located<Name>,
    pub archid: Option<ArchId>,
    pub description: Option<String>,
    pub subdirectory: Option<Subdirectory>,
    pub file_type: Option<FileType>,
    pub volume: Option<Volume>,
}

impl Statements for ZipStatements {
    const GRAMMAR: Grammar = Grammar {
        top: ("GIMZIP", &["description"]),
        children: &[("FILEDEF", &["name", "archid", "description", "subdir", "type", "volume"])],
    };

    fn from_elements(top: &Element, children: &[Element], report: &Report) -> Self {
        let mut first_lines = HashMap::new();
        let files = children.iter().filter_map(|element| {
            let archid = element.get("archid", str::parse::<ArchId>);
            if let Some(Located { value, place }) = &archid {
                let line = place.as_ref().map_or(0, |place| place.line);
                if let Some(first) = first_lines.insert(value.clone(), line) {
                    let error = failure!(
                        Duplicate,
                        "archid `{}` is already used in line {first}",
                        value.as_str()
                    );
                    report.add(
                        error.at(place.clone()).hint("each archid must be unique in its package"),
                    );
                }
            }
            file_def(element, archid.map(|archid| archid.value))
        });
        Self { files: files.collect(), description: top.description() }
    }
}

fn file_def(element: &Element, archid: Option<ArchId>) -> Option<FileDef> {
    let name = element.get("name", str::parse);
    let file_type = element.keyword("type");
    let (description, subdirectory) = (element.description(), element.value("subdir", str::parse));
    let volume = element.value("volume", str::parse);
    if !element.has("name") {
        element.refuse("name", failure!(Missing, "this <FILEDEF> has no name"));
    }
    if let Some(file_type) =
        file_type.filter(|&file_type| file_type != FileType::Readme && element.has("subdir"))
    {
        element.refuse(
            "subdir",
            failure!(
                Conflict,
                "subdir can't go with type {file_type}, only with README or no type"
            ),
        );
    }
    let name = name.filter(|_| element.is_sound())?;
    Some(FileDef { name, archid, description, subdirectory, file_type, volume })
}

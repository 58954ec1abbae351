//! GIMUNZIP's statements: `<GIMUNZIP>` around `<ARCHDEF>` tags.

use super::elements::{Element, Grammar, Report};
use super::{Located, Name, Statements};
use crate::dataset::{AttributeSpec, DataSetName, Keyword, Volume};
use crate::diagnostic::{Failure, failure};
use crate::package::{ArchId, EntryName};

#[derive(Clone, Debug, PartialEq)]
pub struct UnzipStatements {
    pub archives: Vec<ArchDef>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    Name(EntryName),
    ArchId(ArchId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Rename {
    To(Name),
    /// In place of the first qualifier.
    Prefix(DataSetName),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ArchDef {
    pub selector: Located<Selector>,
    pub rename: Option<Located<Rename>>,
    pub replace: Option<bool>,
    pub preserve_ids: bool,
    pub volume: Option<Volume>,
    /// A new data set is cataloged. If not, there is a volume.
    pub catalogs: bool,
    /// The volume and the SMS classes, to be recorded.
    pub placement: AttributeSpec,
}

const CLASSES: [&str; 3] = ["storclas", "mgmtclas", "dataclas"];

impl Statements for UnzipStatements {
    const GRAMMAR: Grammar = Grammar {
        top: ("GIMUNZIP", &[]),
        children: &[
            (
                "ARCHDEF",
                &[
                    "name",
                    "archid",
                    "newname",
                    "prefix",
                    "replace",
                    "preserveid",
                    "volume",
                    "catalog",
                    "storclas",
                    "mgmtclas",
                    "dataclas",
                ],
            ),
            ("TEMPDS", &["volume", "storclas", "mgmtclas", "dataclas"]),
        ],
    };

    fn from_elements(_: &Element, children: &[Element], _: &Report) -> Self {
        let archives = children.iter().filter_map(|element| {
            // <TEMPDS> places work data sets, which we have none of. It is still checked.
            let (volume, placement) = placement(element);
            (element.name == "ARCHDEF").then(|| arch_def(element, volume, placement)).flatten()
        });
        Self { archives: archives.collect() }
    }
}

fn placement(element: &Element) -> (Option<Volume>, AttributeSpec) {
    let mut spec = AttributeSpec::default();
    let volume = element.value("volume", |text| {
        if text == "*" {
            Ok::<_, Failure>(None)
        } else {
            spec.set("volume", text)?;
            Ok(Some(text.parse()?))
        }
    });
    for class in CLASSES {
        element.value(class, |text| spec.set(class, text));
    }
    (volume.flatten(), spec)
}

fn arch_def(
    element: &Element,
    volume: Option<Volume>,
    mut placement: AttributeSpec,
) -> Option<ArchDef> {
    let by_name = element.get("name", |text| text.parse().map(Selector::Name));
    let by_archid = element.get("archid", |text| text.parse().map(Selector::ArchId));
    let new_name = element.get("newname", |text| text.parse().map(Rename::To));
    let prefix = element.get("prefix", |text| text.parse().map(Rename::Prefix));
    let (replace, preserve_ids) = (element.keyword("replace"), element.keyword("preserveid"));
    let cataloged: Option<bool> = element.keyword("catalog");

    match (element.has("name"), element.has("archid")) {
        (true, true) => {
            element.refuse("archid", failure!(Conflict, "give name or archid, not both"));
        }
        (false, false) => {
            element.refuse("name", failure!(Missing, "this <ARCHDEF> has neither name nor archid"));
        }
        _ => {}
    }
    if element.has("newname") && element.has("prefix") {
        element.refuse("prefix", failure!(Conflict, "give newname or prefix, not both"));
    }
    if cataloged == Some(false) && volume.is_none() && element.is_sound() {
        element.refuse(
            "catalog",
            failure!(
                Missing,
                "catalog=\"NO\" needs the volume by which the data set is to be found"
            ),
        );
    }
    placement.placement.extend(cataloged.map(|cataloged| ("catalog", cataloged.word().to_owned())));
    Some(ArchDef {
        selector: by_name.or(by_archid).filter(|_| element.is_sound())?,
        rename: new_name.or(prefix),
        replace,
        preserve_ids: preserve_ids.unwrap_or(false),
        volume,
        catalogs: cataloged.unwrap_or(true),
        placement,
    })
}

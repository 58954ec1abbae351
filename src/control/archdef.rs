//! GIMUNZIP's statements: `<GIMUNZIP>` around `<ARCHDEF>` tags.

use super::elements::{Element, Grammar, MessageLog, TagSyntax};
use super::{DataSetOrPath, Placed, Statements};
use crate::dataset::{AttributeSpec, DataSetName, Keyword, Volume, yes_or_no};
use crate::diagnostic::{Result, failure};
use crate::package::{ArchId, EntryName};

#[derive(Clone, Debug, PartialEq)]
pub struct UnzipStatements {
    pub archives: Vec<ArchDef>,
}

/// How a statement says which archive it means.
#[derive(Clone, Debug, PartialEq)]
pub enum Selector {
    Name(EntryName),
    ArchId(ArchId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum NewName {
    To(DataSetOrPath),
    /// In place of the first qualifier.
    Prefix(DataSetName),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ArchDef {
    pub selector: Placed<Selector>,
    pub rename: Option<Placed<NewName>>,
    pub replace: IfExists,
    pub preserve_ids: bool,
    pub volume: Option<Volume>,
    /// Whether a new data set is cataloged. If it is not, `volume` is given.
    pub catalogs: bool,
    /// The volume and the SMS classes, to be recorded.
    pub placement: AttributeSpec,
}

/// What `replace` says about a destination that exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IfExists {
    Unspecified,
    Replace,
    Refuse,
}

impl IfExists {
    fn parse(text: &str) -> Result<Self> {
        Ok(if yes_or_no("replace", text)? { Self::Replace } else { Self::Refuse })
    }
}

/// What `catalog` says about a new data set.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cataloging {
    Unspecified,
    Cataloged,
    Uncataloged,
}

impl Cataloging {
    fn parse(text: &str) -> Result<Self> {
        Ok(if yes_or_no("catalog", text)? { Self::Cataloged } else { Self::Uncataloged })
    }
}

const SMS_CLASSES: [&str; 3] = ["storclas", "mgmtclas", "dataclas"];

const ARCHDEF: TagSyntax = TagSyntax {
    name: "ARCHDEF",
    attributes: &[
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
};

const TEMPDS: TagSyntax =
    TagSyntax { name: "TEMPDS", attributes: &["volume", "storclas", "mgmtclas", "dataclas"] };

impl Statements for UnzipStatements {
    const GRAMMAR: Grammar = Grammar {
        outer: TagSyntax { name: "GIMUNZIP", attributes: &[] },
        inner: &[ARCHDEF, TEMPDS],
    };

    fn from_elements(_: &Element, inner: &[Element], _: &MessageLog) -> Self {
        let mut archives = Vec::new();
        for element in inner {
            // <TEMPDS> places work data sets. We need none, but its attributes are still checked.
            let (volume, placement) = read_placement(element);
            if element.name == ARCHDEF.name
                && let Some(archive) = arch_def(element, volume, placement)
            {
                archives.push(archive);
            }
        }
        Self { archives }
    }
}

fn read_placement(element: &Element) -> (Option<Volume>, AttributeSpec) {
    let mut placement = AttributeSpec::default();
    let volume = element.value("volume", |text| read_volume(text, &mut placement)).flatten();
    for class in SMS_CLASSES {
        element.value(class, |text| placement.set(class, text));
    }
    (volume, placement)
}

/// Reads a volume and records it in `placement`. `*` names no volume.
fn read_volume(text: &str, placement: &mut AttributeSpec) -> Result<Option<Volume>> {
    if text == "*" {
        return Ok(None);
    }
    placement.set("volume", text)?;
    Ok(Some(text.parse()?))
}

/// `None` if the element has a fault.
fn arch_def(
    element: &Element,
    volume: Option<Volume>,
    mut placement: AttributeSpec,
) -> Option<ArchDef> {
    let by_name = element.placed("name", |text| text.parse().map(Selector::Name));
    let by_archid = element.placed("archid", |text| text.parse().map(Selector::ArchId));
    let new_name = element.placed("newname", |text| text.parse().map(NewName::To));
    let prefix = element.placed("prefix", |text| text.parse().map(NewName::Prefix));
    let replace = element.value("replace", IfExists::parse).unwrap_or(IfExists::Unspecified);
    let preserve_ids = element.keyword("preserveid").unwrap_or(false);
    let cataloging = element.value("catalog", Cataloging::parse).unwrap_or(Cataloging::Unspecified);
    let catalogs = cataloging != Cataloging::Uncataloged;

    check_alternatives(element);
    if !catalogs && volume.is_none() && element.is_sound() {
        let error = failure!(
            Missing,
            "catalog=\"NO\" needs the volume by which the data set is to be found"
        );
        element.refuse("catalog", error);
    }
    if !element.is_sound() {
        return None;
    }
    if cataloging != Cataloging::Unspecified {
        placement.placement.insert("catalog", catalogs.word().to_owned());
    }
    Some(ArchDef {
        selector: by_name.or(by_archid)?,
        rename: new_name.or(prefix),
        replace,
        preserve_ids,
        volume,
        catalogs,
        placement,
    })
}

/// Requires one of `name` and `archid`, and allows one of `newname` and `prefix`.
fn check_alternatives(element: &Element) {
    if element.has("name") && element.has("archid") {
        element.refuse("archid", failure!(Conflict, "give name or archid, not both"));
    }
    if !element.has("name") && !element.has("archid") {
        element.refuse("name", failure!(Missing, "this <ARCHDEF> has neither name nor archid"));
    }
    if element.has("newname") && element.has("prefix") {
        element.refuse("prefix", failure!(Conflict, "give newname or prefix, not both"));
    }
}

//! Getting a SYSMOD's statements, or one of its elements.

use std::ops::Range;

use super::{Output, OutputForm, cat_member};
use crate::dataset::Reference;
use crate::diagnostic::{Failure, Reporter, Result, bail, failure, message};
use crate::format::mcs::{ID_LENGTH, inline};
use crate::ops::shipment::{Depth, Shipment, member_indexes};
use crate::smpe::sysmods::{DataSource, Element, Sysmod};
use crate::wording::{did_you_mean, listing};

/// `SYSMOD`, `SYSMOD(NAME)` or `SYSMOD(TYPE(NAME))`, in upper case.
pub struct SysmodPart {
    id: String,
    element: Option<String>,
}

impl SysmodPart {
    /// `None` if `wanted` does not start with something that could be an id.
    pub fn parse(wanted: &str) -> Option<Self> {
        let wanted = wanted.to_ascii_uppercase();
        let (id, element) = match wanted.strip_suffix(')').and_then(|rest| rest.split_once('(')) {
            Some((id, element)) => (id, Some(element.to_owned())),
            None => (wanted.as_str(), None),
        };
        let is_id = id.chars().count() == ID_LENGTH && !id.contains(['.', '/']);
        is_id.then(|| Self { id: id.to_owned(), element })
    }

    /// The error for a file that has nothing but statements to name.
    pub fn not_found(&self) -> Failure {
        failure!(NotFound, "there is no SYSMOD {}", self.id)
    }

    /// `absent` is the error to give if the shipment has no such SYSMOD.
    pub fn write(&self, shipment: &Shipment, absent: Failure, output: &mut Output) -> Result<()> {
        let read = shipment.sysmods(Depth::Statements)?;
        let mut namesakes = read.sysmods.iter().filter(|sysmod| sysmod.id == self.id);
        let Some(sysmod) = namesakes.next() else {
            let ids = listing(read.sysmods.iter().map(|sysmod| &sysmod.id));
            let hint = (!read.sysmods.is_empty()).then(|| format!("its SYSMODs are: {ids}"));
            return Err(absent.maybe_hint(hint));
        };
        if namesakes.any(|other| !other.is_same_as(sysmod)) {
            let warning =
                message!(Duplicate, "several SYSMODs are {}, and this is the first", self.id);
            output.context.warn(warning);
        }
        // A statement that is broken may have taken in what follows it.
        if let Err(faults) = read.errors.finish() {
            output.context.tolerate(faults);
        }
        if output.form == OutputForm::Image {
            bail!(WrongKind, "{} is a SYSMOD, and only an archive has an image", self.id);
        }
        match &self.element {
            None => write_lines(shipment, sysmod, &sysmod.origin.lines, output),
            Some(wanted) => write_element(shipment, sysmod, find(sysmod, wanted)?, output),
        }
    }
}

/// An alias will do, if no element has that name.
fn find<'a>(sysmod: &'a Sysmod, wanted: &str) -> Result<&'a Element> {
    let (kind, name) = match Reference::split(wanted) {
        (kind, Some(name)) => (Some(kind), name),
        (name, None) => (None, name),
    };
    let elements = || {
        let with_data = sysmod.elements.iter().filter(|element| element.class.takes_data());
        with_data.filter(move |element| kind.is_none_or(|kind| element.kind == kind))
    };
    let mut found: Vec<_> = elements()
        .filter(|it| it.name == name || (it.name.is_empty() && it.kind == name))
        .collect();
    if found.is_empty() {
        found.extend(elements().filter(|it| it.operands.aliases().any(|alias| alias == name)));
    }
    let id = &sysmod.id;
    match found[..] {
        [only] => Ok(only),
        [] => Err(failure!(NotFound, "{id} has no element {wanted}")
            .maybe_hint(did_you_mean(name, elements().map(|element| &element.name)))
            .hint("`gimzip list --sysmods --members` shows the elements")),
        [first, ..] => {
            let all = listing(found.iter().map(|element| element.head()));
            Err(failure!(Duplicate, "{id} has several elements called {name}: {all}")
                .hint(format!("give the type too, as in '{id}({})'", first.head())))
        }
    }
}

fn write_element(
    shipment: &Shipment,
    sysmod: &Sysmod,
    element: &Element,
    output: &mut Output,
) -> Result<()> {
    let (id, title) = (&sysmod.id, element.head());
    match &element.source {
        Some(DataSource::Inline { lines }) => {
            if element.is_transformed() {
                let warning = message!(Unsupported, "{title} is GIMDTS data, which is not decoded");
                output.context.warn(warning);
            }
            write_lines(shipment, sysmod, std::slice::from_ref(lines), output)
        }
        Some(DataSource::Relfile(number)) => {
            let Some(index) = shipment.find_relfile(sysmod, *number) else {
                let name = sysmod.relfile_name(*number);
                bail!(NotFound, "{title} is in the RELFILE {name}, which is not at hand");
            };
            write_member(shipment, index, sysmod.member_of(element), output)
        }
        Some(DataSource::Elsewhere(operand)) => {
            bail!(NotFound, "{id} does not carry {title}, but takes it from {operand}")
        }
        None if element.is_deleted => bail!(WrongKind, "{id} deletes {title}, so it has no data"),
        None => bail!(NotFound, "{title} has no data in {id}"),
    }
}

fn write_member(shipment: &Shipment, index: usize, name: &str, output: &mut Output) -> Result<()> {
    let (context, relfile) = (output.context, &shipment.relfiles[index]);
    // Reading the directory first checks the archive's hash before anything is written.
    let position = relfile
        .read(context, |_, members| Ok(member_indexes(members.directory()).get(name).copied()))?
        .ok_or_else(|| failure!(McsMember, "{name} is not a member of {}", relfile.name()))?;
    relfile.read(context, |organization, members| {
        cat_member(members, position, organization, relfile.codepage(context), output)
    })
}

fn write_lines(
    shipment: &Shipment,
    sysmod: &Sysmod,
    ranges: &[Range<u64>],
    output: &mut Output,
) -> Result<()> {
    let (context, file) = (output.context, &shipment.statement_files[sysmod.origin.file]);
    let organization = inline::organization()?;
    output.records(organization, file.codepage(context), |sink| {
        Ok(file.send_lines(context, ranges, sink)?)
    })
}

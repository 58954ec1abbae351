//! Writing the element statements that a function's MCS lacks.

use serde::Serialize;

use super::packing::Planner;
use super::shipment::{Depth, RelfileSource, Shipment};
use super::{Context, Partial};
use crate::control::ZipStatements;
use crate::diagnostic::{Problems, Reporter, Result, failure, message};
use crate::format::text::Document;
use crate::package::{Conventions, FileType};
use crate::smpe::sysmods::Sysmod;
use crate::smpe::{Candidate, MOST_FILES, MissingStatement, missing_statements};
use crate::wording::{counted, listing};

#[derive(Debug, Serialize)]
pub struct Report {
    pub statements: Vec<NewStatement>,
}

#[derive(Debug, Serialize)]
pub struct NewStatement {
    pub sysmod: String,
    pub relfile: String,
    pub member: String,
    /// The element whose statement it follows.
    pub model: Option<String>,
    pub lines: Vec<String>,
}

pub fn mcs(context: &Context, control: &Document) -> Result<Partial<Report>> {
    let (mut statements, mut problems) = context.statements::<ZipStatements>(control)?;
    statements.take_files_but(&[FileType::Mcs, FileType::Relfile]);
    let _lock = context.lock_to_read()?;
    let plan = Planner::new(context, &Conventions::default()).plan(&statements, &mut problems);
    problems.finish()?;
    let store = Shipment::of_plan(context, &plan);
    let read = store.sysmods(Depth::Statements)?;
    read.errors.finish()?;
    for warning in read.warnings {
        context.warn(warning);
    }

    let mut problems = Problems::default();
    let mut statements = Vec::new();
    let mut is_owned = vec![false; store.relfiles.len()];
    for (position, sysmod) in read.sysmods.iter().enumerate() {
        let earlier = statements.len();
        for number in 1..=sysmod.relfile_count.min(MOST_FILES) {
            let Some(index) = store.find_relfile(sysmod, number) else { continue };
            is_owned[index] = true;
            let relfile = &store.relfiles[index];
            statements.extend(for_relfile(context, sysmod, number, relfile, &mut problems)?);
        }
        if let Some(next) = read.sysmods.get(position + 1)
            && statements.len() > earlier
        {
            let count = counted(statements.len() - earlier, "statement");
            let note = message!(
                McsOrder,
                "{} lacks {count}; its statements end before this line",
                sysmod.id
            );
            context.note(note.at(next.origin.header.clone()));
        }
    }
    for (relfile, _) in store.relfiles.iter().zip(is_owned).filter(|(_, is_owned)| !is_owned) {
        let error = failure!(McsRelfileArchive, "{} is the RELFILE of no SYSMOD", relfile.name())
            .hint("its name must end in [RFDSNPFX.]sysmod.Fn, and the SYSMOD's FILES reach n");
        problems.add(error);
    }
    if statements.is_empty() && problems.count() == 0 {
        context.note(message!(NoEffect, "every member of a RELFILE has its statement"));
    }
    context.checkpoint()?;
    Ok(Partial { report: Report { statements }, problems })
}

fn for_relfile(
    context: &Context,
    sysmod: &Sysmod,
    number: u32,
    relfile: &RelfileSource,
    problems: &mut Problems,
) -> Result<Vec<NewStatement>> {
    let stored = match relfile {
        RelfileSource::Planned { image, .. } => image.separable_members().unwrap_or_default(),
        RelfileSource::Archive(_) => &[],
    };
    let extension = |index: usize| {
        Some(stored.get(index)?.file.path.extension()?.to_string_lossy().to_lowercase())
    };
    let missing = relfile.read(context, |_, members| {
        let members = members.directory().iter().enumerate();
        let candidates: Vec<_> = members
            .map(|(index, member)| Candidate { member, extension: extension(index) })
            .collect();
        Ok(missing_statements(sysmod, number, &candidates, problems))
    })?;
    warn_of_doubts(context, relfile.name(), &missing);
    let statements = missing.into_iter().map(|statement| NewStatement {
        sysmod: sysmod.id.clone(),
        relfile: relfile.name().to_owned(),
        member: statement.member,
        model: statement.model.map(|element| element.head().to_string()),
        lines: statement.lines,
    });
    Ok(statements.collect())
}

fn warn_of_doubts(context: &Context, relfile: &str, missing: &[MissingStatement]) {
    let guesses: Vec<_> = missing.iter().filter(|it| it.is_guess).map(|it| &it.member).collect();
    if !guesses.is_empty() {
        let warning = message!(
            McsElement,
            "the statements of {relfile} differ, so the commonest is the model for {}",
            listing(guesses)
        );
        context.warn(warning.hint("check the type and the libraries of each"));
    }
    for MissingStatement { member, lost_aliases, .. } in missing {
        if !lost_aliases.is_empty() {
            let aliases = listing(lost_aliases);
            context.warn(message!(
                McsAlias,
                "an element of the type of {member} takes no aliases, so it lacks {aliases}"
            ));
        }
    }
}

//! Building a PTF from what has changed since a function and its service were shipped.
//!
//! [`ptf()`] reads two histories of one function: the shipped one from the `Bases`, and the wanted
//! one from the store. `smpe::service` compares their levels and drafts the statements. `assembly`
//! adds the data and plans the package, which `zip`'s packer writes. `proof` reads that package
//! back before it is put in place. `request` checks what the user asked for, and `refusals` says
//! why there can be no PTF.

mod assembly;
mod details;
mod proof;
mod refusals;
mod report;
mod request;

use std::io::Write;

use self::assembly::Assembly;
use self::proof::Proof;
pub use self::report::{PtfElement, Report};
pub use self::request::{ElementPattern, HoldFile, Request, SysmodId};
use super::bases::Bases;
use super::gate::Gate;
use super::packing::{PlannedEntry, Planner};
use super::shipment::{Depth, Shipment};
use super::zip::{self, Packer};
use super::{Context, check};
use crate::control::ZipStatements;
use crate::diagnostic::{Problems, Reporter, Result, message};
use crate::format::text::Document;
use crate::package::{FileType, Opened};
use crate::smpe::service::{Draft, History, Levels, ServiceType, compare, unshipped_differences};
use crate::wording::listing;

/// `control` and the store are the function as it now is. `stdout` is for a bundle called `-`.
pub fn ptf(
    context: &Context,
    control: &Document,
    request: &Request,
    stdout: &mut dyn Write,
) -> Result<Report> {
    let (statements, mut problems) = context.statements::<ZipStatements>(control)?;
    let conventions = &problems.check(context.conventions()).unwrap_or_default();
    let planner = &Planner::new(context, conventions);
    // The bases are let go before anything else is locked, so that no two runs wait for each other.
    let bases = Bases::read(context, &request.bases, Depth::Relfiles);
    let bases = &problems.check(bases).unwrap_or_default();

    let mut gate = Gate::new(context)?;
    for path in &request.bases {
        problems.check(gate.reads(path, format!("the base {}", path.display())));
    }
    if let Some(directory) = &request.package.directory {
        gate.lock_package(directory)?;
    }
    let _store_lock = context.lock_to_read()?;
    let sources = &plan_sources(planner, statements, &mut gate, &mut problems);
    let store = &Shipment::of_plan(context, sources);
    let details = details::checked(planner, request, store.codepage(), &mut problems);
    problems.finish()?;
    check::before_packing(context, sources)?;

    // The check has reported any fault in the text.
    let current = store.sysmods(Depth::Relfiles)?.sysmods;
    let wanted = &History::new(request.function(&current, bases)?, &current)?;
    let shipped = &refusals::sound_history(request, bases, wanted.fmid(), &current)?;
    let (shipped_levels, wanted_levels) = (&Levels::of(shipped), &Levels::of(wanted));
    let unshipped = unshipped_differences((shipped, shipped_levels), (wanted, wanted_levels));
    for warning in bases.absent_requisites(shipped, &details.id).into_iter().chain(unshipped) {
        context.warn(warning);
    }
    assembly::warn_of_unnamed_aliases(context, store, wanted_levels)?;

    let takeover = &request.takeover(shipped)?;
    let choices = &request.choices([shipped_levels, wanted_levels], takeover)?;
    let comparison = compare(shipped_levels, wanted_levels, choices, takeover);
    refusals::check_comparison(&comparison, request, shipped.fmid())?;
    let draft = &Draft::new(&details, shipped, takeover, &comparison.changes);
    warn_of_doubtful_effects(context, draft);

    let assembly = &Assembly::new(planner, store, draft)?;
    let description = format!("{} {} for {}", draft.kind(), details.id, shipped.fmid());
    let (plan, description) = (&assembly.plan, Some(description.as_str()));
    let packer = Packer { planner, request: &request.package, plan, description };
    let mut problems = Problems::default();
    let outputs = packer.claim(&mut gate, &mut problems);
    problems.finish()?;

    let proof = Proof { context, sources, shipped, wanted_levels, choices, assembly };
    if context.dry_run {
        proof.check(&Shipment::of_plan(context, plan))?;
    }
    let package = packer.pack(gate, &outputs, stdout, |directory| {
        let package = Opened::open(directory, &context.read_options())?.into_package()?;
        proof.check(&Shipment::of_package(context, &package)?)
    })?;
    Ok(Report::new(draft, assembly, choices, package))
}

/// Plans the MCS and the RELFILEs. No PTF can carry the other files of a package.
fn plan_sources(
    planner: &Planner,
    mut statements: ZipStatements,
    gate: &mut Gate,
    problems: &mut Problems,
) -> Vec<PlannedEntry> {
    let others = statements.take_files_but(&[FileType::Mcs, FileType::Relfile]);
    if !others.is_empty() {
        let names = listing(others.iter().map(|file| &file.name.value));
        let note = message!(NotShipped, "these hold no elements, and are not compared: {names}");
        planner.context.note(note);
    }
    let sources = planner.plan(&statements, problems);
    for planned in &sources {
        problems.check(planned.declare_source(gate));
    }
    zip::warn_of_private_files(planner.context, &sources);
    sources
}

fn warn_of_doubtful_effects(context: &Context, draft: &Draft) {
    for warning in draft.warnings() {
        context.warn(warning);
    }
    let circular = draft.circular_prerequisites();
    if !circular.is_empty() {
        let ids = listing(circular);
        let warning = message!(Descent, "the PTF needs {ids}, and so needs what it supersedes")
            .hint(format!("--supersede {ids} too, so that a system can skip them all"));
        context.warn(warning);
    }
    if draft.details.kind != ServiceType::Ptf {
        return;
    }
    for sysmod in draft.prerequisites.iter().filter_map(|id| draft.history.get(id)) {
        if sysmod.kind != "PTF" {
            let (kind, id) = (&sysmod.kind, &sysmod.id);
            let warning =
                message!(Descent, "the PTF needs {kind} {id}, which few systems will have")
                    .hint(format!("--supersede {id} takes it over"));
            context.warn(warning);
        }
    }
}

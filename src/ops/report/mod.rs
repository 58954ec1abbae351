//! One web page that says what an order holds, and what must be done about it.
//!
//! [`report()`] reads each package into a `Part`, and lists the SYSMODs of all of them as one
//! order. `page` lays that out: first `action`, then `sysmods` and `contents`. Those write a
//! package's text only through `markup`, so it stays text.

mod action;
mod contents;
mod markup;
mod page;
mod sysmods;

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Serialize;

use self::page::Page;
use super::check::sysmods::Lister;
use super::context::input_name;
use super::gate::{Consent, Gate};
use super::{Context, list};
use crate::diagnostic::{Locate, Result};
use crate::package::Package;
use crate::smpe::sysmods::{Order, SysmodLister};

pub struct Request {
    pub packages: Vec<PathBuf>,
    /// `None` for standard output.
    pub output: Option<PathBuf>,
    pub replace: bool,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub output: Option<String>,
    pub sysmods: usize,
    /// The ERROR holds on the order's own SYSMODs that nothing in it resolves.
    pub error_holds: usize,
    /// Those on other SYSMODs, which may be installed already.
    pub other_error_holds: usize,
    /// The SYSTEM and USER holds that stand.
    pub holds_to_read: usize,
    pub missing_requisites: usize,
}

/// A package of the order, or a file of MCS or HOLDDATA.
struct Part {
    /// Its last name alone, since the page is sent to people who have no use for our paths.
    name: String,
    /// `None` for a file.
    contents: Option<list::Report>,
    /// The positions of its SYSMODs among those of the order.
    sysmods: Range<usize>,
}

pub fn report(context: &Context, request: &Request, stdout: &mut dyn Write) -> Result<Report> {
    let mut gate = Gate::new(context)?;
    let mut lister = Lister::new(context, SysmodLister::with_elements());
    let mut parts = Vec::new();
    for path in &request.packages {
        parts.push(read_part(context, &mut gate, &mut lister, path)?);
    }
    let listing = lister.listing.finish();
    let order = Order::new(&listing);
    let page = Page::new(&order, &parts, &lister.warnings, context.now());

    if let Some(path) = &request.output {
        let consent = Consent { is_given: request.replace, means: "--replace" };
        let permit = gate.file(path, "the report", consent)?;
        fs::write(gate.stage(&permit)?.path, page.html()).in_file(path)?;
        gate.commit()?;
    } else {
        context.checkpoint()?;
        stdout.write_all(page.html().as_bytes())?;
    }
    Ok(Report {
        output: request.output.as_ref().map(|path| path.display().to_string()),
        sysmods: listing.sysmods.len(),
        error_holds: page.holds.own_errors.len(),
        other_error_holds: page.holds.other_errors.len(),
        holds_to_read: page.holds.to_read.len(),
        missing_requisites: page.missing.len(),
    })
}

fn read_part(context: &Context, gate: &mut Gate, lister: &mut Lister, path: &Path) -> Result<Part> {
    let (opened, _lock) = context.open_archive(path)?;
    let first_sysmod = lister.listing.count();
    let package = lister.scan(path, opened)?;
    declare_input(gate, path, package.as_ref())?;
    let mut contents = None;
    if let Some(package) = &package {
        let listed = list::list_package(context, package, false)?;
        listed.problems.finish().in_file(path)?;
        contents = Some(listed.report);
    }
    let own_path = package.as_ref().and_then(Package::directory).unwrap_or(path);
    let name = input_name(own_path.file_name().map_or(own_path, Path::new));
    Ok(Part { name, contents, sysmods: first_sysmod..lister.listing.count() })
}

/// Of a package's directory only its own files are inputs, so the report may lie beside them.
fn declare_input(gate: &mut Gate, path: &Path, package: Option<&Package>) -> Result<()> {
    if let Some(directory) = package.and_then(Package::directory)
        && let Some(files) = Package::own_files(directory)?
    {
        for file in files {
            gate.reads(&directory.join(file), format!("a file of {}", path.display()))?;
        }
        return Ok(());
    }
    gate.reads(path, path.display().to_string())
}

//! The layout of `gimzip list --sysmods`.

use std::collections::HashSet;

use crate::cli::page::{Page, name, or_dash};
use crate::smpe::sysmods::{Element, Hold, HoldKey, Release, ReleaseEffect, Report, Sysmod, Ver};

const IDS_PER_LINE: usize = 9;

pub(super) fn render(page: &mut Page, report: &Report) {
    for sysmod in &report.sysmods {
        render_sysmod(page, sysmod);
    }
    render_section(
        page,
        "Holds on SYSMODs that are not in the package",
        &report.other_holds,
        render_hold,
    );
    render_section(page, "Releases", &report.releases, render_release);
    if report.sysmods.is_empty() && report.other_holds.is_empty() && report.releases.is_empty() {
        page.line("The package has no SYSMODs.");
    }
}

/// A section without items is left out.
fn render_section<T>(page: &mut Page, heading: &str, items: &[T], render_item: fn(&mut Page, &T)) {
    if items.is_empty() {
        return;
    }
    page.gap();
    page.heading(heading);
    page.indented(|page| {
        for item in items {
            render_item(page, item);
        }
    });
}

fn render_sysmod(page: &mut Page, sysmod: &Sysmod) {
    page.gap();
    page.heading(format_args!("{}  {}  FMID {}", name(&sysmod.id), sysmod.kind, fmids(sysmod)));
    page.indented(|page| {
        if let Some(description) = &sysmod.description {
            page.quote(description);
        }
        for ver in &sysmod.vers {
            render_ver(page, ver);
        }
        for hold in &sysmod.holds {
            render_hold(page, hold);
        }
        render_elements(page, &sysmod.elements);
    });
}

fn render_elements(page: &mut Page, elements: &[Element]) {
    let row = |element: &Element| {
        let value = |keyword| element.operands.value(keyword).unwrap_or_default().to_owned();
        [
            element.kind.clone(),
            element.name.clone(),
            if element.is_deleted {
                "deleted".to_owned()
            } else {
                or_dash(element.source.as_ref())
            },
            value("DISTLIB"),
            value("SYSLIB"),
            Vec::from_iter(element.operands.aliases()).join(" "),
        ]
    };
    page.table(
        ["TYPE", "ELEMENT", "DATA", "DISTLIB", "SYSLIB", "ALIASES"],
        elements.iter().map(row),
    );
}

/// Each function that the SYSMOD applies to, once.
fn fmids(sysmod: &Sysmod) -> String {
    let mut fmids: Vec<_> = sysmod.vers.iter().filter_map(|ver| ver.fmid.as_deref()).collect();
    let mut earlier = HashSet::new();
    fmids.retain(|fmid| earlier.insert(*fmid));
    if fmids.is_empty() { or_dash(sysmod.fmid.as_ref()) } else { fmids.join(" ") }
}

fn render_ver(page: &mut Page, ver: &Ver) {
    let srels = if ver.srels.is_empty() { "-".to_owned() } else { ver.srels.join(" ") };
    match &ver.fmid {
        Some(fmid) => page.line(format_args!("VER {srels} FMID {fmid}")),
        None => page.line(format_args!("VER {srels}")),
    }
    page.indented(|page| {
        render_ids(page, "PRE", &ver.prerequisites);
        render_ids(page, "REQ", &ver.requisites);
        render_ids(page, "SUP", &ver.supersedes);
        render_ids(page, "NPRE", &ver.negative_prerequisites);
        render_ids(page, "DELETE", &ver.deletes);
        render_ids(page, "VERSION", &ver.versions);
        for condition in &ver.ifs {
            page.line(format_args!("IF FMID {}", or_dash(condition.fmid.as_ref())));
            page.indented(|page| render_ids(page, "REQ", &condition.requisites));
        }
    });
}

pub(super) fn render_ids(page: &mut Page, keyword: &str, ids: &[String]) {
    for ids in ids.chunks(IDS_PER_LINE) {
        page.line(format_args!("{keyword} {}", ids.join(" ")));
    }
}

fn render_hold(page: &mut Page, hold: &Hold) {
    let released = if hold.released { " (released)" } else { "" };
    page.line(format_args!("HOLD {}{released}", describe(&hold.key)));
    page.indented(|page| {
        render_ids(page, "CLASS", &hold.classes);
        render_ids(page, "RESOLVER", hold.resolver.as_slice());
        for category in &hold.categories {
            page.line(format_args!("CATEGORY {category}"));
        }
        if let Some(comment) = &hold.comment {
            page.quote(comment);
        }
    });
}

fn render_release(page: &mut Page, release: &Release) {
    let remark = match release.effect {
        ReleaseEffect::Released => "",
        ReleaseEffect::InternalHold => " (no effect: the hold is part of its SYSMOD)",
        ReleaseEffect::NoHold => " (no such hold comes before it in the package)",
    };
    page.line(format_args!("RELEASE {}{remark}", describe(&release.key)));
}

pub(super) fn describe(key: &HoldKey) -> String {
    format!("{} {} {}", key.sysmod, or_dash(key.kind), or_dash(key.reason.as_ref()))
}

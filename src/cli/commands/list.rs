//! `gimzip list`.

use std::path::PathBuf;

use crate::cli::Status;
use crate::cli::page::{Page, name, or_dash};
use crate::cli::session::Session;
use crate::diagnostic::Result;
use crate::ops::cat::OutputForm;
use crate::ops::check::sysmods;
use crate::ops::list::{Ispf, ListedEntry, ListedFile, ListedMember, Report, list};
use crate::smpe::sysmods::SysmodLister;

/// Show what a package holds
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip list product.zip
  gimzip list out --members
  gimzip list SOURCE.xmi
  gimzip list service.pax.Z --sysmods --members
  gimzip list holddata.txt --sysmods --csv > holds.csv")]
pub struct Arguments {
    /// A directory, its GIMPAF.XML, one archive, the wrapper that it came in, an XMIT file or an
    /// unload
    package: PathBuf,
    /// Also the members of libraries and the files of directories, or the elements of SYSMODs
    #[arg(long)]
    members: bool,
    /// The SYSMODs, with their requisites and holds, in place of the archives
    #[arg(long)]
    sysmods: bool,
    /// With --sysmods: only the holds, as CSV for a spreadsheet
    #[arg(long, requires = "sysmods", conflicts_with = "members")]
    csv: bool,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        if self.sysmods {
            let lister =
                if self.members { SysmodLister::with_elements() } else { SysmodLister::default() };
            let report = sysmods::list(session.context, &self.package, lister)?;
            if self.csv {
                return session.data(OutputForm::Text, |output| {
                    Ok(super::holds_csv::write(output.stream, &report)?)
                });
            }
            return session.result(&report, super::sysmods::render);
        }
        let is_verbose = session.options.verbose;
        session.partial(list(session.context, &self.package, self.members)?, |page, report| {
            render(page, report, is_verbose);
        })
    }
}

fn render(page: &mut Page, report: &Report, is_verbose: bool) {
    if let Some(description) = &report.description {
        page.quote(description);
    }
    if let Some(instance) = &report.software_instance {
        page.line(format_args!(
            "z/OSMF software instance {}, version {}",
            or_dash(instance.name.as_ref()),
            or_dash(instance.version.as_ref())
        ));
        page.quote(instance.description.as_deref().unwrap_or_default());
    }
    if let Some(files) = &report.files {
        file_table(page, files);
    }
    let row = |entry: &ListedEntry| {
        let detail = |text: &str| if is_verbose { text.to_owned() } else { String::new() };
        [
            or_dash(entry.archid.as_ref()),
            or_dash(entry.file_type.as_ref()),
            entry.original_name.clone().unwrap_or_else(|| entry.stored.name.to_string()),
            or_dash(entry.summary.as_ref()),
            or_dash(entry.original_size),
            or_dash(entry.stored.size),
            detail(entry.stored.name.as_str()),
            detail(entry.description.as_deref().unwrap_or_default()),
        ]
    };
    page.table(
        ["ARCHID", "TYPE", "NAME", "ATTRIBUTES", ">ORIGINAL", ">PACKED", "FILE", "DESCRIPTION"],
        report.entries.iter().map(row),
    );
    for entry in
        report.entries.iter().filter(|entry| entry.members.is_some() || entry.files.is_some())
    {
        page.gap();
        page.heading(name(entry.original_name.as_deref().unwrap_or(entry.stored.name.as_str())));
        page.indented(|page| {
            if let Some(members) = &entry.members {
                member_table(page, members);
            }
            if let Some(files) = &entry.files {
                file_table(page, files);
            }
        });
    }
    if !report.beside.is_empty() {
        page.gap();
        page.heading("Beside the package");
        page.indented(|page| file_table(page, &report.beside));
    }
}

pub fn member_table(page: &mut Page, members: &[ListedMember]) {
    let row = |member: &ListedMember| {
        let statistic =
            |show: fn(&Ispf) -> String| member.ispf.as_ref().map(show).unwrap_or_default();
        [
            member.name.clone(),
            member.alias_of.clone().unwrap_or_default(),
            statistic(|ispf| format!("{:02}.{:02}", ispf.version, ispf.level)),
            statistic(|ispf| ispf.created.clone()),
            statistic(|ispf| ispf.changed.replace('T', " ")),
            statistic(|ispf| ispf.lines.to_string()),
            statistic(|ispf| ispf.user.clone()),
        ]
    };
    page.table(
        ["MEMBER", "ALIAS OF", "VV.MM", "CREATED", "CHANGED", ">LINES", "USER"],
        members.iter().map(row),
    );
}

fn file_table(page: &mut Page, files: &[ListedFile]) {
    let row = |file: &ListedFile| {
        let path = match &file.link {
            Some(link) => format!("{} -> {link}", file.path),
            None => file.path.clone(),
        };
        let modified = file.modified.as_ref().map(|time| time.replace('T', " ").replace('Z', ""));
        [file.kind.to_owned(), file.mode.clone(), file.size.to_string(), or_dash(modified), path]
    };
    page.table(["KIND", "MODE", ">SIZE", "MODIFIED (UTC)", "PATH"], files.iter().map(row));
}

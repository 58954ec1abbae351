//! GIMUNZIP statements, or a whole job, for a package.

use std::path::Path;

use serde::Serialize;

use super::Context;
use crate::dataset::{Cluster, ClusterKind, DataSetName, Organization};
use crate::diagnostic::{Locate, Problems, Result, fault};
use crate::format::cards::{COLUMNS, CardWriter, split_columns};
use crate::package::{ArchId, Item, Package, Subject, check_value, data_bytes, idcams};

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub as_job: bool,
    pub prefix: Option<DataSetName>,
    /// Where the package will lie when the job runs.
    pub smpdir: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Report {
    pub lines: Vec<String>,
}

pub fn template(context: &Context, path: &Path, request: &Request) -> Result<Report> {
    let package = Package::open(path, &context.reading())?;
    let mut items = package.items()?;
    items.retain(Item::is_archive);
    let labels =
        Problems::gather(context.threads.map(&items, |item| item.label(&context.reading())))?;

    let (mut statements, mut definitions) = (CardWriter::default(), Vec::new());
    statements.open("GIMUNZIP", &[]);
    for (item, label) in items.iter().zip(labels) {
        let subject = label.attributes.subject;
        let mut new_name = None;
        if let Subject::DataSet { name, attributes, transit } = &subject {
            let name = request
                .prefix
                .as_ref()
                .map_or_else(|| Ok(name.clone()), |prefix| name.with_prefix(prefix))?;
            if let Organization::Vsam(cluster) = attributes.organization {
                if matches!(cluster, Cluster { kind: ClusterKind::Keyed(None), .. })
                    && request.as_job
                {
                    context.warn(
                        fault!(Key, "the package does not give the key of KSDS {name}")
                            .hint("add KEYS(length offset) to its DEFINE CLUSTER"),
                    );
                }
                definitions.extend(idcams::define(
                    &name,
                    cluster,
                    transit.average_record.unwrap_or(cluster.max_record),
                    data_bytes(attributes),
                ));
            }
            new_name = Some(name.to_string());
        } else {
            // With a newname, a path from the package would count as one that the user typed.
            let path = subject.name().replace(|c: char| c.is_control() || "<>&".contains(c), "?");
            statements.line(&format!(
                "<!-- {}; without newname, it goes to {path} -->",
                subject.summary()
            ));
        }
        statements.open("ARCHDEF", &[selector(item)?, ("newname", new_name)]);
        statements.close("ARCHDEF");
    }
    statements.close("GIMUNZIP");

    let mut lines = statements.cards().to_vec();
    if request.as_job {
        let here = package.directory().map(|directory| directory.display().to_string());
        let smpdir =
            request.smpdir.clone().or(here).unwrap_or_else(|| "<package directory>".to_owned());
        lines = job(&definitions, &smpdir, package.index.is_some(), lines);
    }
    Ok(Report { lines })
}

fn selector(item: &Item) -> Result<(&'static str, Option<String>)> {
    match item.entry.archid.clone().filter(|archid| archid.parse::<ArchId>().is_ok()) {
        Some(archid) => Ok(("archid", Some(archid))),
        None => check_value("its name", item.name(), usize::MAX)
            .map(|()| ("name", Some(item.name().to_owned())))
            .within(|| item.name()),
    }
}

fn job(
    definitions: &[String],
    smpdir: &str,
    has_index: bool,
    statements: Vec<String>,
) -> Vec<String> {
    let mut lines = Vec::new();
    let mut add = |text: &str| lines.extend(text.lines().map(str::to_owned));
    add("//RESTORE  JOB (ACCOUNT),'GIMUNZIP',CLASS=A,MSGCLASS=H,NOTIFY=&SYSUID");
    add("//* Adapt the JOB statement, the SMPDIR path and each newname.");
    if !definitions.is_empty() {
        add("//DEFINE   EXEC PGM=IDCAMS\n//SYSPRINT DD SYSOUT=*\n//SYSIN    DD *");
        add(&definitions.join("\n"));
        add("/*");
    }
    add(&format!(
        "//UNZIP    EXEC PGM=GIMUNZIP,PARM='HASH={}',REGION=0M,COND=(0,LT)",
        if has_index { "YES" } else { "NO" }
    ));
    add(
        "//SYSUT3   DD UNIT=SYSALLDA,SPACE=(CYL,(50,10))\n//SYSUT4   DD UNIT=SYSALLDA,SPACE=(CYL,(25,5))",
    );
    add("//SMPOUT   DD SYSOUT=*\n//SYSPRINT DD SYSOUT=*\n//SMPDIR   DD PATHDISP=KEEP,");

    // A quoted string runs to column 71 and resumes in column 16.
    let mut rest = format!(
        "//             PATH='{}'",
        smpdir.replace('\'', "''").replace(char::is_control, "?")
    );
    while let (card, overflow) = split_columns(&rest, COLUMNS - 1)
        && !overflow.is_empty()
    {
        add(card);
        rest = format!("//{:13}{overflow}", "");
    }
    add(&rest);

    // A value that runs on in column 1 may start with anything, even with `//` or `/*`.
    let starts_a_card = |text: &str| statements.iter().any(|card| card.starts_with(text));
    let own_delimiter = (starts_a_card("/"))
        .then(|| (0..100).map(|number| format!("{number:02}")).find(|text| !starts_a_card(text)))
        .flatten();
    add(&own_delimiter.as_ref().map_or_else(
        || "//SYSIN    DD *".to_owned(),
        |text| format!("//SYSIN    DD DATA,DLM='{text}'"),
    ));
    lines.extend(statements);
    lines.push(own_delimiter.unwrap_or_else(|| "/*".to_owned()));
    lines
}

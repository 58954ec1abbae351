//! `gimzip verify`.

use std::path::PathBuf;

use crate::cli::Status;
use crate::cli::page::{Page, or_dash};
use crate::cli::session::Session;
use crate::diagnostic::Result;
use crate::format::hash::Hash;
use crate::ops::verify::{ArchiveFormat, Formats, verify};
use crate::wording::counted;

/// Check that a package is whole and that all of it decodes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip verify product.zip
  gimzip verify out --package-hash 5B1A3C...   the hash that the vendor quoted
  gimzip verify out --verbose                  how it is made, with none of its content")]
pub struct Arguments {
    /// A directory, its GIMPAF.XML, one archive, the wrapper that it came in, an XMIT file or an
    /// unload
    package: PathBuf,
    /// Fail unless the package hash computes to this
    #[arg(long, value_name = "HEX")]
    package_hash: Option<Hash>,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let verified = verify(session.context, &self.package, self.package_hash)?;
        let options = session.options;
        let is_sound = verified.problems.count() == 0 && session.context.checkpoint().is_ok();
        session.partial(verified, |page, report| {
            if options.verbose {
                render_formats(page, &report.formats);
                page.gap();
            }
            if is_sound && !options.quiet {
                page.line(format_args!("Verified {}: no faults.", counted(report.entries, "file")));
                if let Some(hash) = report.package_hash {
                    page.line(hash_line(hash, report.package_hash_confirmed));
                }
            }
        })
    }
}

pub fn hash_line(hash: Hash, is_confirmed: bool) -> String {
    let state = if is_confirmed { "confirmed" } else { "could not be confirmed" };
    format!("Package hash: {hash} ({state})")
}

fn render_formats(page: &mut Page, formats: &Formats) {
    let wrappers = (!formats.wrappers.is_empty()).then(|| formats.wrappers.join(" > "));
    page.line(format_args!("Wrappers:           {}", or_dash(wrappers)));
    page.line(format_args!(
        "Producer:           {}, level {}",
        formats.producer,
        or_dash(formats.level.as_ref())
    ));
    page.line(format_args!("Index encoding:     {}", or_dash(formats.index_encoding.as_ref())));
    page.line(format_args!(
        "Package hash range: {}",
        formats.package_hash_range.as_deref().unwrap_or("not found")
    ));
    let row = |archive: &ArchiveFormat| {
        [
            archive.number.to_string(),
            archive.summary.clone(),
            or_dash(archive.framing.as_ref()),
            or_dash(archive.compression.as_ref()),
            archive.segments.to_string(),
            match (archive.label_encoding.as_str(), archive.label_is_first) {
                ("", _) => "-".to_owned(),
                (encoding, true) => format!("first, {encoding}"),
                (encoding, false) => format!("not first, {encoding}"),
            },
        ]
    };
    page.table(
        [">ENTRY", "ATTRIBUTES", "FRAMING", "COMPRESSION", ">SEGMENTS", "GIMFAF.XML"],
        formats.archives.iter().map(row),
    );
}

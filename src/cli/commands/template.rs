//! `gimzip template`.

use std::path::PathBuf;

use crate::cli::Status;
use crate::cli::session::Session;
use crate::dataset::DataSetName;
use crate::diagnostic::Result;
use crate::ops::template::{Kind, Request, template};

/// Print GIMUNZIP statements, or a whole job, for a package
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("job").args(["jcl", "round_trip", "receive", "url"]).multiple(true))]
#[command(after_help = "\
Examples:
  gimzip template out > restore.xml
  gimzip template out --jcl --prefix LAB --smpdir /u/lab/qrx > restore.jcl
  gimzip template out --round-trip --prefix LAB.TRIP --smpdir /u/lab/qrx > trip.jcl
  gimzip template out --receive --smpdir /u/smpnts/QRX > receive.jcl
  gimzip template out --receive --url https://downloads.example.com/qrx/ > rfnjob.jcl")]
pub struct Arguments {
    /// A directory, its GIMPAF.XML, one archive, or the wrapper that it came in
    package: PathBuf,
    /// A whole job, with an IDCAMS step that defines the VSAM clusters
    #[arg(long)]
    jcl: bool,
    /// A job that restores the package and packs it again with IBM's programs, for `diff` and
    /// `profile` to compare
    #[arg(long, requires = "prefix", conflicts_with = "jcl")]
    round_trip: bool,
    /// A job that has SMP/E RECEIVE the package from its directory (FROMNTS)
    #[arg(long, conflicts_with_all = ["jcl", "round_trip", "prefix", "workdir"])]
    receive: bool,
    /// With --receive: where you publish the package, for its <SERVER> text and a FROMNETWORK job
    #[arg(long, conflicts_with_all = ["jcl", "round_trip", "prefix", "workdir"])]
    url: Option<String>,
    /// Put this in place of each data set's first qualifier or, in a round trip, before it
    #[arg(long)]
    prefix: Option<DataSetName>,
    /// The package's directory on z/OS, an absolute path [default: where the package lies now]
    #[arg(long, value_name = "PATH", requires = "job")]
    smpdir: Option<String>,
    /// The new directory that the round trip works in [default: SMPDIR with `.trip` added]
    #[arg(long, value_name = "PATH", requires = "round_trip", conflicts_with = "jcl")]
    workdir: Option<String>,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let kind = if self.round_trip {
            Kind::RoundTrip { workdir: self.workdir }
        } else if let Some(url) = self.url {
            Kind::ReceiveFromNetwork { url }
        } else if self.receive {
            Kind::ReceiveFromDirectory
        } else if self.jcl {
            Kind::RestoreJob
        } else {
            Kind::Statements
        };
        let request = Request { kind, prefix: self.prefix, smpdir: self.smpdir };
        session.result(&template(session.context, &self.package, &request)?, |page, report| {
            for line in &report.lines {
                page.line(line);
            }
        })
    }
}

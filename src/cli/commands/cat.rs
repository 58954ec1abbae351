//! `gimzip cat`.

use std::path::PathBuf;

use crate::cli::Status;
use crate::cli::session::Session;
use crate::dataset::yes_or_no;
use crate::diagnostic::Result;
use crate::ops::cat::{OutputForm, cat};

/// Write a data set, member, file or element of a package to standard output
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  gimzip cat product.zip 'QRX0100.F1(QRXRUN)'      a member
  gimzip cat out 'QRX0100.UNIX(bin/qrx)' --binary  a file of a directory, as it is
  gimzip cat service.pax.Z 'UQ00001(QRXRUN)'       an element of a SYSMOD
  gimzip cat service.pax.Z UQ00001                 a SYSMOD's statements
  gimzip cat SOURCE.xmi QRXMAIN                    a member of an XMIT file
  gimzip cat out GIMPAF.XML                        the index
  gimzip cat out 'QRX0100.F1(GIMFAF.XML)'          an archive's attributes
  gimzip cat out QRX0100.F1 --image > unload.bin   an archive's data, untouched")]
pub struct Arguments {
    /// A directory, its GIMPAF.XML, one archive, the wrapper that it came in, an XMIT file, an
    /// unload, or a file of MCS
    package: PathBuf,
    /// An archid, an original name or an archive's name, perhaps with (MEMBER) or (PATH);
    /// a SYSMOD, perhaps with (ELEMENT); a file beside the package; or a member of an XMIT file
    /// [default: the only item]
    item: Option<String>,
    /// Raw records, as a store's *.bin holds them, or a file's own bytes
    #[arg(long)]
    binary: bool,
    /// The records' bytes end to end, which gives back a file that was imported with --bytes
    #[arg(long, conflicts_with_all = ["binary", "image"])]
    bytes: bool,
    /// The archive's data file, without any attempt to understand it
    #[arg(long, conflicts_with = "binary")]
    image: bool,
    /// Whether to check the archive's hash first
    #[arg(long, value_name = "yes|no", default_value = "yes", action = clap::ArgAction::Set, value_parser = |text: &str| yes_or_no("it", text))]
    hash: bool,
}

impl Arguments {
    pub(super) fn run(self, session: &mut Session) -> Result<Status> {
        let form = if self.image {
            OutputForm::Image
        } else if self.binary {
            OutputForm::Binary
        } else if self.bytes {
            OutputForm::Bytes
        } else {
            OutputForm::Text
        };
        session.data(form, |output| cat(&self.package, self.item.as_deref(), self.hash, output))
    }
}

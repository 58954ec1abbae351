//! The flags that describe a data set and a transfer.

use std::rc::Rc;

use crate::cli::options::keyword;
use crate::cli::session::Session;
use crate::cli::tectia_percon::{Advice, FileLink};
use crate::dataset::codepage::BLANK;
use crate::dataset::{
    AttributeSpec, DataSetName, DsOrg, DsType, RecordFormat, Reference, Volume, day_of,
};
use crate::diagnostic::Result;
use crate::format::text::Encoding;
use crate::workstation::transfer::{Copied, Disposition, Endpoint, Format, Like, Transfer};

const OTHER_SPELLINGS: &str = "Other systems' spellings";

/// How to find a data set.
#[derive(clap::Args, Clone, Default)]
#[command(about = None, long_about = None)]
pub struct Access {
    /// The volume of an uncataloged data set
    #[arg(long, display_order = 100)]
    volume: Option<Volume>,
    /// Tectia site parameters, such as 'RECFM=FB,LRECL=80'; a name may also be /ftadv:...,.../__A.B
    #[arg(long, value_name = "PARAMETERS", help_heading = OTHER_SPELLINGS)]
    site: Vec<String>,
}

impl Access {
    /// The data set or member that `text` names, perhaps after a Tectia advice string.
    pub fn endpoint(&self, session: &Session, text: &str) -> Result<Endpoint> {
        let mut advice = Advice::new(day_of(session.context.now()));
        for parameters in &self.site {
            advice.take(parameters)?;
        }
        let reference: Reference = advice.take_from(text)?.parse()?;
        let mut transfer = advice.finish(reference.member);
        if let Some(volume) = &self.volume {
            transfer.attributes.set("volume", volume.as_str())?;
            transfer.volume = Some(volume.clone());
            transfer.disposition.get_or_insert(Disposition::Keep);
        }
        Ok(Endpoint { reference, transfer })
    }
}

/// The attributes of a data set that is made.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Allocation {
    /// The record format, such as FB, VBA or U
    #[arg(long)]
    recfm: Option<RecordFormat>,
    /// The record length; for VSAM, that of the longest record
    #[arg(long, value_name = "N")]
    lrecl: Option<u16>,
    /// The block size [default: half a 3390 track]
    #[arg(long, value_name = "N")]
    blksize: Option<u16>,
    /// Take the attributes that are not given from this data set
    #[arg(long, value_name = "DSN")]
    like: Option<DataSetName>,
    /// The organization [default: what the data or the name calls for]
    #[arg(long, value_parser = keyword::<DsOrg>(), ignore_case = true)]
    dsorg: Option<DsOrg>,
    /// The kind of library or cluster
    #[arg(long, value_parser = keyword::<DsType>(), ignore_case = true)]
    dsntype: Option<DsType>,
    /// The length of a KSDS's key
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    keylen: Option<u8>,
    /// The offset of a KSDS's key [default: 0]
    #[arg(long, value_name = "N")]
    keyoff: Option<u16>,
    /// A cluster's control interval size
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(512..=32_768))]
    cisize: Option<u16>,
    /// Overwrite what is there
    #[arg(long)]
    replace: bool,
}

impl Allocation {
    pub fn apply(self, session: &Session, transfer: &mut Transfer) {
        let Self { recfm, lrecl, blksize, like, dsorg, dsntype, keylen, keyoff, cisize, replace } =
            self;
        // As in JCL, a block size of 0 asks for the default.
        let blksize = blksize.filter(|&size| size > 0);
        // A code page in Tectia's parameters is for this data set, and so overrules --codepage.
        let codepage = transfer.attributes.codepage.or(session.options.codepage);
        let given = AttributeSpec {
            dsorg,
            dsntype,
            recfm,
            lrecl,
            blksize,
            keylen,
            keyoff,
            cisize,
            codepage,
            ..AttributeSpec::default()
        };
        transfer.attributes = given.or(&transfer.attributes);
        if let Some(name) = like {
            transfer.like = Some(Like { name, copies: Copied::All });
        }
        transfer.replace = replace;
    }
}

/// The form of a file.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct FileForm {
    /// The form of the file [default: by content or extension, else text]
    #[arg(long, value_parser = keyword::<Format>(), ignore_case = true)]
    format: Option<Format>,
    /// The file is binary, such as a pax file or a jar, and its bytes fill the records end to end
    #[arg(long, visible_alias = "binary", conflicts_with_all = ["format", "encoding"])]
    bytes: bool,
    /// The encoding of a text file [default: UTF-8, or what its byte-order mark says]
    #[arg(long)]
    encoding: Option<Encoding>,
}

impl FileForm {
    pub fn apply(self, transfer: &mut Transfer) {
        let format = if self.bytes { Some(Format::Bytes) } else { self.format };
        transfer.format = format.or(transfer.format);
        transfer.conversion.file = self.encoding.or(transfer.conversion.file);
    }
}

/// What to do with records that do not fit.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub struct Fit {
    /// Cut records that are too long, with a warning that counts them
    #[arg(long)]
    truncate: bool,
    /// Fill short records out with blanks, where records are fixed
    #[arg(long)]
    pad: bool,
    /// BS2000 PERCON attributes, such as 'ACCESS-METHOD=*SAM,RECORD-SIZE=84'
    #[arg(long, value_name = "ATTRIBUTES", help_heading = OTHER_SPELLINGS)]
    file_link: Option<String>,
}

impl Fit {
    pub fn apply(self, transfer: &mut Transfer) -> Result<()> {
        transfer.fitting.truncates |= self.truncate;
        if self.pad {
            transfer.fitting.pad = Some(BLANK);
        }
        if let Some(text) = self.file_link {
            let link: FileLink = text.parse()?;
            transfer.deferred = Some(Rc::new(link));
        }
        Ok(())
    }
}

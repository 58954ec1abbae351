//! TSO TRANSMIT files (NETDATA): one data set, its attributes, and perhaps a message.
//!
//! The file is a stream of segments that join into records. Control records, made of *text
//! units*, describe the data set; the data records that follow are its records or, for a library,
//! those of its IEBCOPY unload.
//!
//! [`XmitReader`] reads the control records, and is then a source of the data records.
//! [`XmitWriter`] writes the control records for a [`Transmission`], and is then a sink for the
//! data records. `segments` cuts and joins the records, and `units` has the text units.

mod read;
mod segments;
#[cfg(test)]
mod tests;
mod units;
mod write;

pub use read::XmitReader;
pub use segments::is_xmit;
pub use write::{Transmission, XmitWriter};

/// The keys of text units.
mod key {
    pub const DSNAME: u16 = 0x0002;
    pub const DIRECTORY_BLOCKS: u16 = 0x000C;
    pub const MESSAGE: u16 = 0x0028;
    pub const BLKSIZE: u16 = 0x0030;
    pub const DSORG: u16 = 0x003C;
    pub const LRECL: u16 = 0x0042;
    pub const RECFM: u16 = 0x0049;
    pub const TO_NODE: u16 = 0x1001;
    pub const TO_USER: u16 = 0x1002;
    pub const FROM_NODE: u16 = 0x1011;
    pub const FROM_USER: u16 = 0x1012;
    pub const SENT: u16 = 0x1024;
    pub const UTILITY: u16 = 0x1028;
    pub const SIZE: u16 = 0x102C;
    pub const FILE_COUNT: u16 = 0x102F;
    pub const TYPE: u16 = 0x8012;
}

/// The names that open control records.
mod control {
    pub const NAME_LENGTH: usize = 6;
    pub const HEADER: &str = "INMR01";
    /// Describes one step by which a utility restores a file. The file's number follows the name.
    pub const FILE: &str = "INMR02";
    /// Comes before the data records of each file.
    pub const DATA: &str = "INMR03";
    pub const TRAILER: &str = "INMR06";
}

/// The values of the UTILITY unit.
const IEBCOPY: &str = "IEBCOPY";
const INMCOPY: &str = "INMCOPY";

/// The values of the TYPE unit.
const PDS: u8 = 0;
const DATA_PDSE: u8 = 0x80;
const PROGRAM_PDSE: u8 = 0x40;

/// In the second byte of RECFM: variable records travel without their RDWs. The LRECL of a
/// sequential data set then leaves the RDW out too.
const WITHOUT_RDWS: u8 = 0x02;
const RDW_LENGTH: u16 = 4;

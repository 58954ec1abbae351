//! Bounds on what input may ask of us, each well above real use. `docs/safety.md` lists them.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use crate::error::{Carried, ErrorKind};

const MIB: u64 = 1 << 20;

/// Bytes in a control file, a job, `attributes.toml` or GIMPAF.XML.
pub const CONTROL_BYTES: u64 = 16 * MIB;
/// Bytes in `directory.toml`.
pub const DIRECTORY_BYTES: u64 = 128 * MIB;
/// Keys, values and punctuation marks in a TOML file, or in one name's part of `directory.toml`.
pub const TOML_TOKENS: u64 = 500_000;
/// Bytes in GIMFAF.XML, or in a pax header's extension.
pub const HEADER_BYTES: u64 = MIB;
/// Bytes in one line of a text member, or in one MCS statement.
pub const LINE_BYTES: u64 = 4 * MIB;
/// Tags and attributes in a control file or an index.
pub const TAGS: u64 = 500_000;
/// Characters in all the operands of a job.
pub const OPERAND_CHARS: u64 = MIB;
/// Entries in a package: archive names have four digits for them.
pub const PACKAGE_ENTRIES: u64 = 9_999;
/// Files in an archive or a wrapper, and names in a library.
pub const ENTRIES: u64 = 500_000;
/// Bytes in the path or the link target of a file in an archive.
pub const PATH_BYTES: u64 = 4_096;
/// Bytes in all the paths of an archive or a wrapper.
pub const ALL_PATH_BYTES: u64 = 64 * MIB;
/// Wrappers around a package.
pub const NESTING: u64 = 8;
/// Errors gathered from one file before the rest of it is passed over.
pub const PROBLEMS: usize = 1_000;

/// Lines in a file of at most `bytes`. A line costs memory even if it is empty.
pub const fn lines(bytes: u64) -> u64 {
    bytes / 32
}

#[derive(Debug, thiserror::Error)]
pub enum Exceeded {
    /// `what` is a plural, such as "bytes in GIMFAF.XML".
    #[error("there are more than {limit} {what}, which is the limit")]
    Count { limit: u64, what: String },
    #[error("the data expands to more than {limit} bytes, which is the limit")]
    Budget { limit: u64 },
}

impl From<Exceeded> for io::Error {
    fn from(error: Exceeded) -> Self {
        Carried::new(ErrorKind::Limit, error).into()
    }
}

/// Refuses `amount` if it is over `limit`. `what` is a plural, such as "bytes in GIMFAF.XML".
pub fn check(amount: impl TryInto<u64>, limit: u64, what: &str) -> Result<(), Exceeded> {
    match amount.try_into() {
        Ok(amount) if amount <= limit => Ok(()),
        _ => Err(Exceeded::Count { limit, what: what.to_owned() }),
    }
}

/// How many more bytes compressed input may expand to. Clones draw on the same allowance.
#[derive(Clone, Debug)]
pub struct Budget {
    limit: u64,
    left: Arc<AtomicU64>,
}

impl Budget {
    pub fn new(limit: u64) -> Self {
        Self { limit, left: Arc::new(limit.into()) }
    }

    /// A separate allowance of the same size, for data that will be read again.
    pub fn renewed(&self) -> Self {
        Self::new(self.limit)
    }

    pub fn spend(&self, bytes: u64) -> Result<(), Exceeded> {
        match self.left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)) {
            Ok(_) => Ok(()),
            Err(_) => Err(Exceeded::Budget { limit: self.limit }),
        }
    }
}

//! A new data file that takes the place of an old one, and keeps what it can of it.

use crate::staging::{have_same_bytes, inherit_mode};
use crate::store::{DataFile, DataFormat, Locate, Result, is_named_raw};
use crate::sys;

/// What becomes of the old file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Succession {
    /// It has the same records, so it stays as it is, and nothing is staged.
    Unchanged,
    /// The staged file has been given its name.
    Replaced,
    /// One is raw and the other text, so the staged file keeps its own name. It has the old mode.
    Renamed { has_same_records: bool },
}

impl Succession {
    pub fn has_same_records(self) -> bool {
        matches!(self, Self::Unchanged | Self::Renamed { has_same_records: true })
    }

    /// Compares the staged file `new` with `old`, reading both under `format`. It then removes or
    /// renames `new`, as the outcome says.
    pub fn resolve(new: &DataFile, old: &DataFile, format: DataFormat) -> Result<Self> {
        // An old file that can't be read under this format differs, whatever the reason.
        let has_same_records = || have_same_records(new, old, format).unwrap_or(false);
        if is_named_raw(&new.path) != is_named_raw(&old.path) {
            let has_same_records = has_same_records();
            inherit_mode(&new.path, &old.path).in_file(&old.path)?;
            return Ok(Self::Renamed { has_same_records });
        }
        if have_same_bytes(&new.path, &old.path).unwrap_or(false)
            || (!is_named_raw(&new.path) && has_same_records())
        {
            sys::remove_file(&new.path)?;
            return Ok(Self::Unchanged);
        }
        let under_old_name = new.path.with_file_name(old.path.file_name().unwrap_or_default());
        if under_old_name != new.path {
            sys::rename(&new.path, &under_old_name)?;
        }
        Ok(Self::Replaced)
    }
}

fn have_same_records(a: &DataFile, b: &DataFile, format: DataFormat) -> Result<bool> {
    let mut a = a.open(format)?;
    let mut b = b.open(format)?;
    loop {
        let record = a.next_record()?;
        if record != b.next_record()? {
            return Ok(false);
        }
        if record.is_none() {
            return Ok(true);
        }
    }
}

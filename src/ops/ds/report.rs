//! What a transfer has done.

use serde::Serialize;

use crate::diagnostic::Result;
use crate::ops::gate::{Action, Gate};

#[derive(Debug, Serialize)]
pub struct Report {
    pub data_sets: Vec<Transferred>,
    /// The data sets and members that are gone.
    pub deleted: Vec<String>,
    /// The files and folders that an import did not take.
    pub left_out: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct Transferred {
    pub name: String,
    pub member: Option<String>,
    pub summary: String,
    /// What became of the data set or, for an export, of the file.
    pub action: Action,
    pub records: u64,
    pub members: Option<usize>,
    pub truncated: u64,
}

impl Report {
    /// Puts in place what was staged for `data_sets`.
    pub(super) fn commit(gate: Gate, data_sets: Vec<Transferred>) -> Result<Self> {
        Ok(Self { data_sets, deleted: gate.commit()?, left_out: Vec::new() })
    }
}

//! The IDCAMS `DEFINE CLUSTER` command, in which a package says what kind of cluster it holds.

use std::io;
use std::ops::RangeInclusive;

use crate::dataset::{Cluster, ClusterKind, DataSetName, DsType, RecordSink};

/// The sizes that a control interval can have.
const CI_SIZES: RangeInclusive<u16> = 512..=32_768;
/// A cluster gets twice the size of its data, to leave room for control information and free space.
const DATA_BYTES_PER_MEGABYTE: u64 = 1 << 19;
/// The secondary space is a quarter of the primary.
const SECONDARIES_PER_PRIMARY: u64 = 4;

/// The lengths of a cluster's records, for `RECORDSIZE(average maximum)`.
///
/// An RRDS has fixed records only if the two numbers are equal. Its empty slots travel as empty
/// records, so those must not count.
#[derive(Clone, Copy, Debug, Default)]
pub struct RecordLengths {
    records: u64,
    bytes: u64,
    longest: usize,
}

impl RecordLengths {
    /// Rounded down, so it equals the longest only if all are as long. `None` without records.
    pub fn average(self) -> Option<u16> {
        self.bytes.checked_div(self.records)?.try_into().ok()
    }

    pub fn longest(self) -> usize {
        self.longest
    }
}

impl RecordSink for RecordLengths {
    fn put(&mut self, record: &[u8]) -> io::Result<()> {
        if !record.is_empty() {
            self.records += 1;
            self.bytes += record.len() as u64;
            self.longest = self.longest.max(record.len());
        }
        Ok(())
    }
}

/// The lines of a command with these operands, one to a line.
pub fn command(operands: &[String]) -> Vec<String> {
    let mut lines = vec!["  DEFINE CLUSTER -".to_owned()];
    for (index, operand) in operands.iter().enumerate() {
        let start = if index == 0 { "(" } else { "" };
        let end = if index + 1 == operands.len() { ")" } else { " -" };
        lines.push(format!("    {start}{operand}{end}"));
    }
    lines
}

/// The operands that follow from the cluster itself, and not from the site that defines it.
/// `average` is the mean record length, and `bytes` the size of the data.
pub fn operands(name: &DataSetName, cluster: Cluster, average: u16, bytes: u64) -> Vec<String> {
    let kind = match cluster.kind {
        ClusterKind::Keyed(_) => "INDEXED",
        ClusterKind::EntrySequenced => "NONINDEXED",
        ClusterKind::Relative => "NUMBERED",
        ClusterKind::Linear => "LINEAR",
    };
    let mut operands = vec![format!("NAME({name})"), kind.to_owned()];
    if let ClusterKind::Keyed(Some(key)) = cluster.kind {
        operands.push(format!("KEYS({} {})", key.length, key.offset));
    }
    if cluster.kind != ClusterKind::Linear {
        let average = average.clamp(1, cluster.max_record);
        operands.push(format!("RECORDSIZE({average} {})", cluster.max_record));
    }
    if let Some(size) = cluster.ci_size {
        operands.push(format!("CONTROLINTERVALSIZE({size})"));
    }
    let primary = bytes.div_ceil(DATA_BYTES_PER_MEGABYTE).max(1);
    let secondary = primary.div_ceil(SECONDARIES_PER_PRIMARY);
    operands.push(format!("MEGABYTES({primary} {secondary})"));
    operands
}

/// What was found of a cluster's definition.
#[derive(Default)]
pub(super) struct ClusterDefinition {
    pub dsntype: Option<DsType>,
    pub key_length: Option<u8>,
    pub key_offset: Option<u16>,
    pub average_record: Option<u16>,
    pub max_record: Option<u16>,
    pub ci_size: Option<u16>,
}

impl ClusterDefinition {
    /// Gathers keywords, and the numbers after them, from text of any syntax. Where a size is given
    /// twice, the first counts.
    pub fn gather(text: &str) -> Self {
        let text = text.to_ascii_uppercase();
        // `VALUE` may stand between a keyword and its numbers: `name="KEYS" value="6 2"`.
        let words: Vec<_> =
            text.split(is_separator).filter(|word| !matches!(*word, "" | "VALUE")).collect();
        let number_at = |index: usize| words.get(index)?.parse::<u16>().ok();

        let mut found = Self::default();
        for (index, word) in words.iter().enumerate() {
            let first = number_at(index + 1);
            let both = first.zip(number_at(index + 2));
            match *word {
                "KEYS" if found.key_length.is_none() => {
                    if let Some((length, offset)) = both {
                        found.key_length = u8::try_from(length).ok().filter(|&length| length > 0);
                        found.key_offset = Some(offset);
                    }
                }
                "RECORDSIZE" | "RECSZ" if found.max_record.is_none() => {
                    if let Some((average, max)) = both {
                        found.average_record = Some(average);
                        found.max_record = Some(max);
                    }
                }
                "CONTROLINTERVALSIZE" | "CISZ" | "CNVSZ" if found.ci_size.is_none() => {
                    found.ci_size = first.filter(|size| CI_SIZES.contains(size));
                }
                "INDEXED" | "IXD" => found.dsntype = Some(DsType::Ksds),
                "NONINDEXED" | "NIXD" => found.dsntype = Some(DsType::Esds),
                "NUMBERED" | "NUMD" => found.dsntype = Some(DsType::Rrds),
                "LINEAR" | "LIN" => found.dsntype = Some(DsType::Lds),
                _ => {}
            }
        }
        found
    }
}

/// The characters of a data set name separate nothing, so that no qualifier passes for a keyword.
fn is_separator(character: char) -> bool {
    !character.is_ascii_alphanumeric() && !".$#@".contains(character)
}

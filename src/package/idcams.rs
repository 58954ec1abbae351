//! The IDCAMS `DEFINE CLUSTER` command, in which a package says what kind of cluster it holds.

use crate::dataset::{AttributeSpec, Cluster, ClusterKind, DataSetName, DsType};

/// The command's lines. `average` is the mean record length, `bytes` the size of the data.
pub fn define(name: &DataSetName, cluster: Cluster, average: u16, bytes: u64) -> Vec<String> {
    let kind = match cluster.kind {
        ClusterKind::Keyed(_) => "INDEXED",
        ClusterKind::EntrySequenced => "NONINDEXED",
        ClusterKind::Relative => "NUMBERED",
        ClusterKind::Linear => "LINEAR",
    };
    let mut operands = vec![format!("(NAME({name})"), kind.to_owned()];
    if let ClusterKind::Keyed(Some(key)) = cluster.kind {
        operands.push(format!("KEYS({} {})", key.length, key.offset));
    }
    if cluster.kind != ClusterKind::Linear {
        operands.push(format!(
            "RECORDSIZE({} {})",
            average.clamp(1, cluster.max_record),
            cluster.max_record
        ));
    }
    operands.extend(cluster.ci_size.map(|size| format!("CONTROLINTERVALSIZE({size})")));
    // Twice the data leaves room for control information and free space.
    let megabytes = bytes.div_ceil(1 << 19).max(1);
    let lines = operands.into_iter().map(|operand| format!("    {operand} -"));
    let space = format!("    MEGABYTES({megabytes} {}))", megabytes.div_ceil(4));
    std::iter::once("  DEFINE CLUSTER -".to_owned()).chain(lines).chain([space]).collect()
}

/// Gathers keywords and the numbers after them from text of any syntax. Also gives the mean
/// record length.
pub fn gather(text: &str) -> (AttributeSpec, Option<u16>) {
    let text = text.to_ascii_uppercase();
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && !".$#@".contains(c));
    let words: Vec<_> = words.filter(|word| !matches!(*word, "" | "VALUE")).collect();
    let (mut spec, mut average) = (AttributeSpec::default(), None);
    for (index, word) in words.iter().enumerate() {
        let number =
            |offset: usize| words.get(index + offset).and_then(|word| word.parse::<u16>().ok());
        match (*word, number(1), number(2)) {
            ("KEYS", Some(length), Some(offset)) if spec.keylen.is_none() => {
                (spec.keylen, spec.keyoff) =
                    (u8::try_from(length).ok().filter(|&length| length > 0), Some(offset));
            }
            ("RECORDSIZE" | "RECSZ", Some(mean), Some(most)) if spec.lrecl.is_none() => {
                (average, spec.lrecl) = (Some(mean), Some(most))
            }
            ("CONTROLINTERVALSIZE" | "CISZ" | "CNVSZ", Some(size @ 512..=32_768), _) => {
                spec.cisize = spec.cisize.or(Some(size))
            }
            ("INDEXED" | "IXD", ..) => spec.dsntype = Some(DsType::Ksds),
            ("NONINDEXED" | "NIXD", ..) => spec.dsntype = Some(DsType::Esds),
            ("NUMBERED" | "NUMD", ..) => spec.dsntype = Some(DsType::Rrds),
            ("LINEAR" | "LIN", ..) => spec.dsntype = Some(DsType::Lds),
            _ => {}
        }
    }
    (spec, average)
}

//! The IDCAMS command that makes a cluster ready for GIMUNZIP to fill.

use crate::dataset::{Cluster, ClusterKind, Content, DataSetName, Organization};
use crate::diagnostic::{Reporter, Result, message};
use crate::ops::Context;
use crate::package::idcams::{self, RecordLengths};
use crate::package::{ArchiveInfo, Hashing, Item, Original, data_bytes};

/// The command's lines, or none if the archive holds no cluster.
pub fn definition(
    context: &Context,
    item: &Item,
    info: &ArchiveInfo,
    name: &DataSetName,
) -> Result<Vec<String>> {
    let Original::DataSet { attributes, image_attributes, .. } = &info.attributes.original else {
        return Ok(Vec::new());
    };
    let Organization::Vsam(mut cluster) = attributes.organization else {
        return Ok(Vec::new());
    };
    let mut average = image_attributes.average_record.unwrap_or(cluster.max_record);
    // An RRDS has fixed records if its average equals its maximum, so the average must be exact.
    if cluster.kind == ClusterKind::Relative {
        if info.attributes.is_ours && average < cluster.max_record {
            // The average may count empty slots, which would make a fixed RRDS variable.
            average = record_lengths(context, item, info)?.average().unwrap_or(cluster.max_record);
        } else if !info.attributes.is_ours && image_attributes.average_record.is_none() {
            let lengths = record_lengths(context, item, info)?;
            if let Some(measured) = lengths.average() {
                average = measured;
                cluster.max_record = lengths.longest().min(Cluster::MAX_RECORD.into()) as u16;
            }
            context.warn(
                message!(Missing, "the package does not give the record size of RRDS {name}")
                    .hint("check its RECORDSIZE, which was taken from its records"),
            );
        }
    }

    let mut operands = idcams::operands(name, cluster, average, data_bytes(attributes));
    // A site may take VOLUMES out, so it must not be on the last line, which closes the command.
    operands.insert(1, "VOLUMES(<volume>)".to_owned());
    if cluster.kind == ClusterKind::Keyed(None) {
        context.warn(
            message!(Key, "the package does not give the key of KSDS {name}")
                .hint("fill in KEYS in its DEFINE CLUSTER"),
        );
        // Without the operand, IDCAMS would choose a key of its own.
        operands.push("KEYS(<length> <offset>)".to_owned());
    }
    Ok(idcams::command(&operands))
}

fn record_lengths(context: &Context, item: &Item, info: &ArchiveInfo) -> Result<RecordLengths> {
    item.read(info, Hashing::Whole, &context.read_options(), context.on_read(), |archive| {
        let mut lengths = RecordLengths::default();
        if let Content::Records(mut records) = archive.image()?.content {
            records.drain_into(&mut lengths)?;
        }
        Ok(lengths)
    })
}

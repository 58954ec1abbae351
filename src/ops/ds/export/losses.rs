//! Warnings of what an export does not keep.

use super::exporter::Exporter;
use crate::dataset::codepage::BLANK;
use crate::dataset::{Shape, UserData};
use crate::diagnostic::{Reporter, Result, message};
use crate::store::{DataSet, Library};
use crate::workstation::transfer::{Disposition, Format};

pub fn warn_of_lost_boundaries(exporter: &Exporter) {
    let organization = exporter.data_set.organization();
    if exporter.format == Format::Stream && matches!(organization.shape(), Shape::Variable { .. }) {
        let warning =
            message!(Framing, "{organization} data loses its record boundaries in a stream");
        let hint = "--format rdw or --format record keeps the boundaries; \
            --bytes says that they mean nothing";
        exporter.context.warn(warning.hint(hint));
    }
}

/// Stripped blanks are lost for good only if the data set is deleted.
pub fn warn_of_lost_blanks(exporter: &Exporter) -> Result<()> {
    let transfer = exporter.transfer;
    let strips_blanks = exporter.format == Format::Text
        && transfer.lines.is_some_and(|rules| !rules.keeps_trailing_blanks);
    if strips_blanks && deletes_data_set(exporter) && has_trailing_blanks(exporter.data_set)? {
        let warning =
            message!(Truncated, "trailing blanks are stripped, and the original is deleted");
        exporter.context.warn(warning.maybe_hint(transfer.hints.keep_trailing_blanks));
    }
    Ok(())
}

/// A folder has no place for user data. That matters to load modules, and if the library is
/// deleted.
pub fn warn_of_lost_user_data(exporter: &Exporter, library: &Library) {
    let lost = if library.format.organization.has_undefined_records() {
        "the directory data that load modules need"
    } else if deletes_data_set(exporter) && has_user_data(library) {
        "the statistics and user data of the library that is deleted"
    } else {
        return;
    };
    let warning = message!(CannotRebuild, "a folder does not keep {lost}");
    exporter.context.warn(warning.hint("--format xmit keeps the whole library"));
}

fn deletes_data_set(exporter: &Exporter) -> bool {
    exporter.transfer.disposition == Some(Disposition::Delete)
}

fn has_user_data(library: &Library) -> bool {
    let mut entries = library.members.iter().flat_map(|stored| stored.member.entries());
    entries.any(|entry| entry.user_data != UserData::default())
}

/// Whether a record ends in a blank that is data. In fixed records such blanks are only padding.
fn has_trailing_blanks(data_set: &DataSet) -> Result<bool> {
    let organization = data_set.organization();
    if matches!(organization.shape(), Shape::Fixed(_)) {
        return Ok(false);
    }
    let mut found = false;
    let mut look = |record: &[u8]| {
        found |= record.ends_with(&[BLANK]);
        Ok(())
    };
    if organization.is_library() {
        for stored in data_set.library()?.members {
            stored.file.send(data_set.format(), &mut look)?;
        }
    } else {
        data_set.send(None, &mut look)?;
    }
    Ok(found)
}

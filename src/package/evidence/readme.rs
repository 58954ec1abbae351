//! What ends the lines of a README that was made from a data set.

use memchr::memmem;

use super::Evidence;
use crate::dataset::DataSetName;
use crate::format::text::looks_like_ebcdic;
use crate::package::conventions::{Key, LineEnd};
use crate::package::{EntryName, Item, Result};

/// It holds the longest record.
const SAMPLE: usize = 64 << 10;

impl Evidence {
    pub(super) fn add_readme(&mut self, item: &Item) -> Result<()> {
        let head = item.blob()?.head(SAMPLE)?;
        if !is_named_after_data_set(item) || !looks_like_ebcdic(&head) {
            return Ok(());
        }
        // A line end of two bytes comes before those that are a part of it.
        let line_ends = [
            LineEnd::ReturnAndNewline,
            LineEnd::ReturnAndLineFeed,
            LineEnd::Newline,
            LineEnd::LineFeed,
            LineEnd::Return,
        ];
        let found =
            line_ends.into_iter().find(|end| memmem::find(&head, &end.in_ebcdic()).is_some());
        self.saw(Key::ReadmeLineEnd, found.unwrap_or(LineEnd::None));
        Ok(())
    }
}

/// A package does not say where a README came from. One from a UNIX file keeps its own line ends,
/// and is named after its archid or its file.
fn is_named_after_data_set(item: &Item) -> bool {
    let Some(id) = item.entry.stored.name.id() else { return false };
    if !id.parse::<DataSetName>().is_ok_and(|name| name.as_str() == id) {
        return false;
    }
    // A file that was taken from another package has that package's number in its name.
    if id.parse::<EntryName>().is_ok_and(|name| name.id().is_some()) {
        return false;
    }
    if item.entry.archid.as_deref() == Some(id) {
        // It could be either. Only in a package of our own does a wrong guess mislead nobody.
        return item.is_ours() && id.contains('.');
    }
    true
}

//! What other attributes would make of a data set's files.

use crate::dataset::Discard;
use crate::dataset::codepage::trim_blanks;
use crate::diagnostic::{Reporter, Result, failure, message};
use crate::format::text::Encoding;
use crate::ops::Context;
use crate::ops::gate::Effect;
use crate::ops::image::ImageSource;
use crate::store::{DataFile, DataFormat, DataSet, is_named_raw};
use crate::wording::listing;

/// Refuses attributes that the files do not read under, and warns of records that they change.
/// `before` and `after` are one data set, with its old and its new attributes.
pub fn check(context: &Context, before: &DataSet, after: &DataSet) -> Result<Effect> {
    let old = before.format();
    let new = after.format();
    if old == new {
        return Ok(Effect::Keep);
    }
    ImageSource::measure(after, None, context.threads).map_err(|error| {
        error.hint(
            "the attributes were left as they were; `gimzip ds copy` can reformat the records",
        )
    })?;
    let files = data_files(after)?;

    // A file that is valid UTF-8 is almost surely meant as UTF-8, so another encoding would garble
    // it.
    if old.encoding != new.encoding && old.encoding.is_none_or(|old| old == Encoding::UTF_8) {
        let garbled = differing(&files, DataFormat { encoding: old.encoding, ..new }, new)?;
        if !garbled.is_empty() {
            let names = listing(garbled);
            return Err(failure!(
                Encoding,
                "that encoding would garble these UTF-8 files: {names}"
            )
            .hint("convert the other files to UTF-8, or give the UTF-8 files a byte-order mark"));
        }
    }
    let changed = differing(&files, old, new)?;
    if changed.is_empty() {
        return Ok(Effect::Keep);
    }
    let names = listing(changed);
    let warning = message!(Replaced, "under the new attributes, other records are made of {names}");
    let hint = "the files are untouched, so setting the attributes back undoes it";
    context.warn(warning.within(&after.address).hint(hint));
    Ok(Effect::Overwrite)
}

fn data_files(data_set: &DataSet) -> Result<Vec<DataFile>> {
    if data_set.organization().is_library() {
        return Ok(data_set.library()?.members.into_iter().map(|stored| stored.file).collect());
    }
    Ok(data_set.data_file()?.into_iter().collect())
}

/// The names of the files that read under both formats, and differently.
fn differing(files: &[DataFile], old: DataFormat, new: DataFormat) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for file in files {
        // Mending a file that did not read before is what attributes are changed for.
        if file.send(old, &mut Discard).is_ok() && !reads_alike(file, old, new)? {
            names.push(file.path.file_name().unwrap_or_default().display().to_string());
        }
    }
    Ok(names)
}

fn reads_alike(file: &DataFile, old: DataFormat, new: DataFormat) -> Result<bool> {
    let mut before = file.open(old)?;
    let mut after = file.open(new)?;
    // The blanks that pad a line are not in the file.
    let is_text = !is_named_raw(&file.path);
    loop {
        match (before.next_record()?, after.next_record()?) {
            (None, None) => return Ok(true),
            (Some(a), Some(b)) if a == b || (is_text && trim_blanks(a) == trim_blanks(b)) => {}
            _ => return Ok(false),
        }
    }
}

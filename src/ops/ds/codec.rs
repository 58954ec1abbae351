//! Setting up the codec of a transfer, with the translate table that the transfer names.

use std::path::Path;

use crate::dataset::{CodePage, Organization, Reference};
use crate::diagnostic::{Result, bail, failure};
use crate::input::Blob;
use crate::ops::Context;
use crate::store::Address;
use crate::wording::listing;
use crate::workstation::transfer::{ConversionMethod, Transfer};
use crate::workstation::{Codec, TranslateTable};

/// One byte more than a table can have is enough to show that something is too long to be one.
const BYTES_TO_READ: usize = TranslateTable::LONGEST + 1;

pub fn codec_for<'a>(
    context: &'a Context,
    transfer: &'a Transfer,
    organization: Organization,
    codepage: CodePage,
) -> Result<Codec<'a>> {
    let table = match &transfer.conversion.method {
        ConversionMethod::Table(names) => Some(find_table(context, names)?),
        ConversionMethod::Encodings | ConversionMethod::Verbatim => None,
    };
    Ok(Codec::new(context, transfer, organization, codepage, table))
}

/// Reads the table under the first of `names` that exists.
fn find_table(context: &Context, names: &[String]) -> Result<TranslateTable> {
    for name in names {
        if let Some(bytes) = read_table(context, name)? {
            return TranslateTable::parse(&bytes).ok_or_else(|| {
                failure!(
                    BadValue,
                    "{name} is not a translate table: that is two arrays of \
                     256 bytes, perhaps after a title of 256"
                )
            });
        }
    }
    bail!(NotFound, "there is no translate table {}", listing(names))
}

/// `name` is a data set or member, perhaps after underscores, or else a file.
fn read_table(context: &Context, name: &str) -> Result<Option<Vec<u8>>> {
    if let Ok(reference) = name.trim_start_matches('_').parse()
        && let Some(bytes) = read_from_store(context, &reference)?
    {
        return Ok(Some(bytes));
    }
    let path = Path::new(name);
    if !path.is_file() {
        return Ok(None);
    }
    context.will_read(path)?;
    Ok(Some(Blob::of_path(path)?.head(BYTES_TO_READ)?))
}

/// A data set that exists but can't be read is an error, or the next name's table would be used.
fn read_from_store(context: &Context, reference: &Reference) -> Result<Option<Vec<u8>>> {
    let address = Address::from(reference.name.clone());
    if context.inspect(&address)?.is_none() {
        return Ok(None);
    }
    let data_set = context.open(&address)?;
    let is_library = data_set.organization().is_library();
    let has_records = match reference.member {
        Some(member) => is_library && data_set.library()?.get(member).is_some(),
        None => !is_library,
    };
    if !has_records {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    data_set.send(reference.member, &mut |record: &[u8]| {
        let room = BYTES_TO_READ.saturating_sub(bytes.len());
        bytes.extend(record.iter().take(room));
        Ok(())
    })?;
    Ok(Some(bytes))
}

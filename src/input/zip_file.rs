//! Finding the files of a zip file.

use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use memchr::memmem;
use zip::read::ZipFile;
use zip::result::ZipError;
use zip::{CompressionMethod, ExtraField, ZipArchive};

use super::blob::Derived;
use super::spool::LazySpool;
use super::zip_entry::ZipEntry;
use super::{Blob, Keep, Metered, PlainFile, ReadOptions};
use crate::format::compression::{ForeignDecoder, decoder_error};
use crate::format::pax::{Entry, Kind, Properties};
use crate::input::{Error, Locate, Result};
use crate::limits;

/// The permission, set-id and sticky bits of a UNIX mode.
const MODE_BITS: u32 = 0o7777;

/// The zip64 end record, and the locator that follows it.
const ZIP64_END_SIGNATURE: &[u8] = b"PK\x06\x06";
const ZIP64_END_LENGTH: usize = 56;
const ZIP64_END_ENTRY_COUNT: Range<usize> = 32..40;
const ZIP64_LOCATOR_SIGNATURE: &[u8] = b"PK\x06\x07";
/// Room for the records at the end of a zip file, and for the longest comment after them.
const TAIL_LENGTH: u64 = 66_000;

/// The files of the zip file `blob`. Those that are not read where they lie go to `spool`.
pub fn files(
    blob: &Blob,
    spool: &mut LazySpool,
    read_options: &ReadOptions,
) -> Result<Vec<PlainFile>> {
    if let Some(count) = declared_zip64_count(blob)? {
        limits::check(count, limits::ENTRIES, "files in a wrapper")?;
    }
    // Each entry costs a seek, which empties the buffer, so a small buffer is quicker.
    let mut archive = ZipArchive::new(BufReader::new(blob.reader())).map_err(zip_error)?;
    limits::check(archive.len(), limits::ENTRIES, "files in a wrapper")?;
    if archive.has_duplicate_names() {
        return Err(Error::ZipDuplicate);
    }

    let mut files = Vec::new();
    let mut path_bytes = 0;
    for index in 0..archive.len() {
        check_readable(&archive.by_index_raw(index).map_err(zip_error)?)?;
        let file = archive.by_index(index).map_err(zip_error)?;
        let file = plain_file(blob, file, spool, read_options)?;
        path_bytes += file.entry.path_bytes();
        limits::check(path_bytes, limits::ALL_PATH_BYTES, "bytes in the paths of a wrapper")?;
        files.push(file);
    }
    Ok(files)
}

fn plain_file(
    zip_file: &Blob,
    mut file: ZipFile<impl Read>,
    spool: &mut LazySpool,
    read_options: &ReadOptions,
) -> Result<PlainFile> {
    let path = with_forward_slashes(file.name_raw());
    limits::check(path.len(), limits::PATH_BYTES, "bytes in a path")?;

    let mut properties = Properties::plain(modified(&file));
    if let Some(mode) = file.unix_mode() {
        properties.mode = mode & MODE_BITS;
    }
    let blob = data_of(zip_file, &mut file, spool, read_options)
        .within(|| String::from_utf8_lossy(&path))?;
    let kind = if path.ends_with(b"/") {
        Kind::Directory
    } else if file.is_symlink() {
        Kind::Symlink(blob.read_all(limits::PATH_BYTES, "a path")?)
    } else {
        Kind::File { size: blob.len() }
    };
    Ok(PlainFile { entry: Entry { path, kind, properties }, blob })
}

fn data_of(
    zip_file: &Blob,
    file: &mut ZipFile<impl Read>,
    spool: &mut LazySpool,
    ReadOptions { budget, keep, .. }: &ReadOptions,
) -> Result<Blob> {
    let is_all_wanted = *keep == Keep::All;
    let entry = match locate(zip_file, file) {
        // What will be read whole is inflated once, and not at each reading.
        Some(entry) if !(entry.is_deflated && is_all_wanted) => entry,
        _ => return spool.add(&mut Metered::new(ForeignDecoder(file), budget).buffered()),
    };
    budget.spend(entry.size)?;
    // An empty file is never opened, so this is the only time to check it.
    if is_all_wanted || entry.size == 0 {
        entry.check()?;
        return Ok(entry.raw.slice(0, entry.size));
    }
    let size = entry.size;
    Ok(Blob::derived(entry, size))
}

/// `None` for a file that only the `zip` crate can read, or can say what is wrong with.
fn locate(zip_file: &Blob, file: &ZipFile<impl Read>) -> Option<ZipEntry> {
    let raw = zip_file.slice(file.data_start()?, file.compressed_size());
    let is_deflated = match file.compression() {
        CompressionMethod::Stored if raw.len() == file.size() => false,
        CompressionMethod::Deflated => true,
        _ => return None,
    };
    let name = String::from_utf8_lossy(file.name_raw()).into_owned();
    (raw.len() == file.compressed_size()).then(|| ZipEntry {
        name,
        raw,
        is_deflated,
        size: file.size(),
        checksum: file.crc32(),
    })
}

/// Some Windows programs separate folders with backslashes.
fn with_forward_slashes(path: &[u8]) -> Vec<u8> {
    path.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
}

fn check_readable(file: &ZipFile<impl Read>) -> Result<()> {
    let name = String::from_utf8_lossy(file.name_raw()).into_owned();
    if file.encrypted() {
        return Err(Error::ZipEncrypted { name });
    }
    match file.compression() {
        CompressionMethod::Stored | CompressionMethod::Deflated | CompressionMethod::Deflate64 => {
            Ok(())
        }
        CompressionMethod::BZIP2 => Err(Error::ZipBzip2 { name }),
        _ => Err(Error::ZipMethod { name }),
    }
}

/// When the file was modified, in seconds since 1970.
fn modified(file: &ZipFile<impl Read>) -> i64 {
    for field in file.extra_data_fields() {
        if let ExtraField::ExtendedTimestamp(times) = field
            && let Some(seconds) = times.mod_time()
        {
            return seconds.into();
        }
    }
    // Without that field, a zip file does not say its time zone.
    file.last_modified().and_then(seconds_as_if_utc).unwrap_or(0)
}

fn seconds_as_if_utc(time: zip::DateTime) -> Option<i64> {
    let civil = jiff::civil::DateTime::new(
        time.year().cast_signed(),
        time.month().cast_signed(),
        time.day().cast_signed(),
        time.hour().cast_signed(),
        time.minute().cast_signed(),
        time.second().cast_signed(),
        0,
    );
    let timestamp = jiff::tz::Offset::UTC.to_timestamp(civil.ok()?).ok()?;
    Some(timestamp.as_second())
}

/// How many entries a zip file says that it has, or `None` if it has no zip64 record and so at most
/// 65,535. The `zip` crate tells only after it has read them all into memory.
fn declared_zip64_count(blob: &Blob) -> Result<Option<u64>> {
    let mut reader = blob.reader();
    reader.seek(SeekFrom::Start(blob.len().saturating_sub(TAIL_LENGTH)))?;
    let mut tail = Vec::new();
    reader.read_to_end(&mut tail)?;
    Ok(zip64_count_in(&tail))
}

fn zip64_count_in(tail: &[u8]) -> Option<u64> {
    let locator = memmem::rfind(tail, ZIP64_LOCATOR_SIGNATURE)?;
    let record = &tail[locator.checked_sub(ZIP64_END_LENGTH)?..locator];
    // Data may hold a signature by chance, but hardly two at the right distance.
    if !record.starts_with(ZIP64_END_SIGNATURE) {
        return None;
    }
    Some(u64::from_le_bytes(record[ZIP64_END_ENTRY_COUNT].try_into().ok()?))
}

fn zip_error(error: ZipError) -> Error {
    match error {
        ZipError::Io(error) => decoder_error(error).into(),
        ZipError::InvalidArchive(why) => Error::ZipDamaged { why: why.into_owned() },
        other => Error::ZipUnreadable { source: other },
    }
}

//! Fetching GIMPAF.XML, and the small files that it does not list.

use super::attempt::{FailedAttempt, Next};
use super::sources::WantedPackage;
use super::transfer::Transfer;
use crate::diagnostic::{Failure, Reporter, Result, failure, message};
use crate::format::hash::Hash;
use crate::format::identify::{self, FileKind};
use crate::limits;
use crate::net::Address;
use crate::package::{HashStatus, Index};

/// The index, and how far its package hash is confirmed.
pub fn fetch(transfer: &Transfer, wanted: &WantedPackage) -> Result<(Index, HashStatus)> {
    transfer.with_retries(&wanted.address, || {
        let bytes = fetch_small_file(transfer, &wanted.address)?;
        if is_web_page(&bytes) {
            let mut failed = FailedAttempt::login_page();
            failed.failure = failed.failure.hint("the address of a folder must end in `/`");
            return Err(failed);
        }
        // The usual advice is for a file on the user's disk.
        let other_kind = |error| FailedAttempt::give_up(Failure::from(error).without_hints());
        Index::refuse_other_kind(&bytes).map_err(other_kind)?;
        let index = Index::read(&bytes).map_err(FailedAttempt::damage)?;
        let status = check_hash(&index, wanted.hash)?;
        Ok((index, status))
    })
}

/// A file that a package need not have. Servers have many ways to say that they lack a file, so
/// no answer ends the download, and one that leaves a doubt is told of.
pub fn fetch_optional(transfer: &Transfer, address: &Address) -> Result<Option<Vec<u8>>> {
    transfer.check_going()?;
    let mut fetched = fetch_small_file(transfer, address);
    if fetched.as_ref().is_err_and(FailedAttempt::is_worth_retrying) {
        transfer.pause_briefly()?;
        fetched = fetch_small_file(transfer, address);
    }
    transfer.check_going()?;
    let failed = match fetched {
        Ok(bytes) if bytes.is_empty() || is_web_page(&bytes) => return Ok(None),
        Ok(bytes) => return Ok(Some(bytes)),
        Err(failed) if failed.is_not_found => return Ok(None),
        Err(failed) => failed,
    };
    let doubt = message!(FileMissing, "{address} is left out: {}", failed.failure)
        .hint("a package need not have this file; if yours should, run again later");
    // Stores such as S3 forbid every file that they lack.
    if failed.next == Next::GiveUpFile {
        transfer.context.note(doubt);
    } else {
        transfer.context.warn(doubt);
    }
    Ok(None)
}

fn fetch_small_file(transfer: &Transfer, address: &Address) -> Result<Vec<u8>, FailedAttempt> {
    let mut response = transfer.request(address, 0)?;
    let check_size = |size: u64| {
        limits::check(size, limits::CONTROL_BYTES, "bytes in the file")
            .map_err(FailedAttempt::give_up)
    };
    check_size(response.size.unwrap_or(0))?;
    let bytes = response.take(limits::CONTROL_BYTES as usize + 1)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

pub fn is_web_page(bytes: &[u8]) -> bool {
    FileKind::of(&bytes[..bytes.len().min(identify::SAMPLE)]) == FileKind::WebPage
}

/// IBM does not say which bytes its package hash covers. So an index that only states the quoted
/// hash passes, unless this program wrote it and the bytes are known.
fn check_hash(index: &Index, quoted: Option<Hash>) -> Result<HashStatus, FailedAttempt> {
    let own_status = index.check_hash().map_err(FailedAttempt::damage)?;
    let Some(quoted) = quoted.filter(|&quoted| index.hash != Some(quoted)) else {
        return Ok(own_status);
    };
    if let confirmed @ HashStatus::Confirmed(_) = index.confirm(Some(quoted)) {
        return Ok(confirmed);
    }
    let failure = match index.hash {
        Some(stated) => failure!(PackageHash, "its package hash is {stated}, and not {quoted}"),
        None => failure!(PackageHash, "it does not have the package hash {quoted}"),
    };
    // An index that bears out its own hash has arrived whole, and would be the same again.
    Err(match own_status {
        HashStatus::Confirmed(_) => FailedAttempt::give_up(
            failure.hint("check the quoted hash; the server may have another release by now"),
        ),
        _ => FailedAttempt::damage(failure),
    })
}

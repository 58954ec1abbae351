//! Fetching GIMPAF.XML, and the small files that it does not list.

use super::sources::WantedPackage;
use super::transfer::{Next, Setback, Transfer};
use crate::diagnostic::{Result, failure};
use crate::format::hash::Hash;
use crate::format::identify::{self, FileKind};
use crate::limits;
use crate::net::Address;
use crate::package::{HashStatus, Index};

/// The index, and how far its package hash is confirmed.
pub fn fetch(transfer: &Transfer, wanted: &WantedPackage) -> Result<(Index, HashStatus)> {
    transfer.persist(&wanted.address, || {
        let bytes = fetch_small_file(transfer, &wanted.address)?;
        if is_web_page(&bytes) {
            return Err(Setback::login_page());
        }
        Index::refuse_other_kind(&bytes).map_err(Setback::give_up)?;
        let index = Index::read(&bytes).map_err(Setback::damage)?;
        let status = check_hash(&index, wanted.hash)?;
        Ok((index, status))
    })
}

/// A file that a package need not have. `None` if the server has none, whichever way it says so.
pub fn fetch_optional(transfer: &Transfer, address: &Address) -> Result<Option<Vec<u8>>> {
    transfer.persist(address, || match fetch_small_file(transfer, address) {
        Ok(bytes) if bytes.is_empty() || is_web_page(&bytes) => Ok(None),
        Ok(bytes) => Ok(Some(bytes)),
        Err(setback) if setback.next == Next::GiveUpFile => Ok(None),
        Err(setback) => Err(setback),
    })
}

fn fetch_small_file(transfer: &Transfer, address: &Address) -> Result<Vec<u8>, Setback> {
    let mut response = transfer.request(address, 0)?;
    let check_size = |size: u64| {
        limits::check(size, limits::CONTROL_BYTES, "bytes in the file").map_err(Setback::give_up)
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
fn check_hash(index: &Index, quoted: Option<Hash>) -> Result<HashStatus, Setback> {
    let own_status = index.check_hash().map_err(Setback::damage)?;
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
        HashStatus::Confirmed(_) => Setback::give_up(
            failure.hint("check the quoted hash; the server may have another release by now"),
        ),
        _ => Setback::damage(failure),
    })
}

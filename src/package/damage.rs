//! Finding out why a package's files are not as its index says.

use std::collections::{HashMap, HashSet};
use std::io::BufRead;

use super::files::folded;
use super::{EntryName, FileType, HashStatus, INDEX, Package, SIGNATURE, STYLESHEET, Stored};
use crate::dataset::Keyword;
use crate::dataset::codepage::NEWLINE;
use crate::diagnostic::{Code, Error, Result, fault, listing};
use crate::format::hash::Hasher;
use crate::format::identify::{AGAIN_IN_BINARY, Expected, FileKind};
use crate::input::Blob;
use crate::sys;

const AGAIN: &str = "download or copy it again";

/// Reads all of `blob`, and fails with the likely cause if it does not have the recorded hash or,
/// for want of one, the recorded size.
pub fn examine(blob: &Blob, stored: &Stored) -> Result<()> {
    let expected = stored.size.unwrap_or(blob.len());
    let mut input = blob.buffered();
    let (mut hasher, mut prefix_hash, mut line_ends) = (Hasher::default(), None, 0);
    while let bytes @ [_, ..] = input.fill_buf()? {
        let to_expected = expected.checked_sub(hasher.size()).filter(|&left| left > 0);
        let bytes =
            &bytes[..to_expected.map_or(bytes.len(), |left| left.min(bytes.len() as u64) as usize)];
        hasher.update(bytes);
        if blob.len() > expected {
            line_ends += memchr::memchr3_iter(b'\n', b'\r', NEWLINE, bytes).count() as u64;
            prefix_hash = prefix_hash.or((hasher.size() == expected).then(|| hasher.hash()));
        }
        let count = bytes.len();
        input.consume(count);
        sys::check_interrupt()?;
    }

    let (size, hash) = (blob.len(), hasher.hash());
    if stored.hash.map_or(size == expected, |recorded| recorded == hash) {
        return Ok(());
    }
    let sizes = format!("it has {size} bytes, and {INDEX} expects {expected}");
    let head = blob.sample()?;
    // A README may well be a web page.
    let may_be_page = stored.name.as_str().to_ascii_lowercase().contains(".htm");
    Err(match FileKind::of(&head) {
        FileKind::Garbled(_) | FileKind::LfsPointer => Expected::Archive.refuse(&head),
        FileKind::WebPage if !may_be_page => Expected::Archive.refuse(&head),
        _ if size < expected => fault!(Size, "it is cut short: {sizes}")
            .hint(format!("check for a full disk, and {AGAIN}")),
        _ if size > expected && (prefix_hash == stored.hash || size - expected > line_ends) => {
            fault!(Size, "it is too long: {sizes}").hint(AGAIN)
        }
        _ if size > expected => fault!(
            TextTransfer,
            "it was most likely transferred as text, which inserted line ends: {sizes}"
        )
        .hint(AGAIN_IN_BINARY),
        _ => {
            let recorded = stored.hash.map_or_else(String::new, |hash| hash.to_string());
            fault!(Hash, "it is damaged: its SHA-1 hash is {hash}, and {INDEX} expects {recorded}")
                .hint(AGAIN)
        }
    })
}

/// Adds the likely cause to the error from decoding `blob`, for which no hash can tell it.
pub fn explain_damage(blob: &Blob, error: Error) -> Error {
    let is_damage = matches!(error.code(), Code::Archive | Code::Xmit | Code::Unload);
    if !is_damage || error.has_hints() {
        return error;
    }
    match has_only_dos_line_ends(blob) {
        Ok(true) => fault!(
            TextTransfer,
            "it was most likely transferred as text, which made a CR LF of each line end: {error}"
        )
        .hint(AGAIN_IN_BINARY),
        Ok(false) => error.hint(format!("check for a full disk, and {AGAIN}, in binary")),
        Err(failure) => failure,
    }
}

/// In binary data, hardly any X'0A' follows an X'0D'.
fn has_only_dos_line_ends(blob: &Blob) -> Result<bool> {
    const ENOUGH: usize = 1 << 20;
    let head = blob.head(ENOUGH)?;
    let mut feeds = memchr::memchr_iter(b'\n', &head).peekable();
    Ok(feeds.peek().is_some() && feeds.all(|at| head[..at].ends_with(b"\r")))
}

/// What lies among a package's files that its index does not list.
pub struct UnlistedFiles {
    pub others: Vec<EntryName>,
    /// The position of each of those, by the folded base name that it may be a copy of.
    copies: HashMap<String, usize>,
    /// Why one of the package's own folders could not be read.
    unreadable: Option<Error>,
}

impl UnlistedFiles {
    fn take(package: &Package) -> Self {
        let files = || {
            let entries = package.listed_entries().iter();
            entries.flat_map(|entry| entry.segments.iter().chain([&entry.stored]))
        };
        let names = files().map(|file| file.name.as_str()).chain([INDEX, STYLESHEET, SIGNATURE]);
        let listed: HashSet<_> = names.map(folded).collect();
        let depth = files().map(|file| file.name.depth()).fold(1, usize::max);
        let found = package.files.list(depth);

        let mut others = found.names;
        others.retain(|name| !listed.contains(&folded(name.as_str())));
        let mut copies = HashMap::new();
        for (position, name) in others.iter().enumerate() {
            copies.entry(folded(&without_copy_mark(name.base_name()))).or_insert(position);
        }

        // A folder such as lost+found is none of the package's business.
        let folders: HashSet<_> =
            files().map(|file| folded(file.name.folder().trim_end_matches('/'))).collect();
        let is_own = |folder: &str| {
            folder.is_empty() || folders.contains(folder) || FileType::from_word(folder).is_some()
        };
        let unreadable = found.unreadable.into_iter().find(|(folder, _)| is_own(&folded(folder)));
        Self { others, copies, unreadable: unreadable.map(|(_, error)| error) }
    }
}

impl Package {
    /// The files are walked only once, however many are missing.
    pub(super) fn survey(&self) -> &UnlistedFiles {
        self.survey.get_or_init(|| UnlistedFiles::take(self))
    }

    /// The error for a file that is not there. `position` is that of a segment, and their number.
    pub(super) fn missing(&self, name: &EntryName, position: Option<(usize, usize)>) -> Error {
        let what = position
            .map_or_else(String::new, |(number, count)| format!("segment {number} of {count}, "));
        let survey = self.survey();
        let stray = survey.copies.get(&folded(name.base_name())).map(|&at| &survey.others[at]);
        let hint = stray.map_or_else(
            || AGAIN.to_owned(),
            |stray| format!("{stray} looks like a stray copy of it; rename that"),
        );
        fault!(FileMissing, "{what}{name}{} is missing", if position.is_some() { "," } else { "" })
            .hint(hint)
    }

    /// Checks the package hash. Not finding its range is an error only in a package of our own.
    pub fn check_hash(&self) -> Result<HashStatus> {
        let Some(index) = &self.index else { return Ok(HashStatus::NotRecorded) };
        match index.confirm(index.hash) {
            HashStatus::NoMatch | HashStatus::NotRecorded if index.is_ours => Err(fault!(
                PackageHash,
                "{INDEX} is damaged or was edited: it does not match its package hash"
            )
            .hint(AGAIN)),
            status => Ok(status),
        }
    }

    /// The error for archives and segments that the index does not list, if there are any, or for
    /// a folder that could not be searched for them.
    pub fn unlisted(&self) -> Option<Error> {
        self.index.as_ref()?;
        let UnlistedFiles { others, unreadable, .. } = self.survey();
        if unreadable.is_some() {
            return unreadable.clone();
        }
        let names: Vec<_> = others.iter().filter(|name| is_named_like_archive(name)).collect();
        (!names.is_empty()).then(|| {
            fault!(Unlisted, "{INDEX} does not list these archives: {}", listing(&names))
                .hint("two packages may have been unpacked into one folder; give each a folder of its own")
        })
    }
}

/// `name` less the ` (1)` that a browser adds to a second download.
fn without_copy_mark(name: &str) -> String {
    let unmarked = name.split_once('(').and_then(|(before, rest)| {
        let (number, after) = rest.split_once(')')?;
        number.parse::<u32>().ok().map(|_| format!("{}{after}", before.trim_end()))
    });
    unmarked.unwrap_or_else(|| name.to_owned())
}

/// A wrapper that lies beside what was unpacked from it is named otherwise.
fn is_named_like_archive(name: &EntryName) -> bool {
    let base = name.base_name().to_ascii_uppercase();
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let is_segment = base
        .rsplit_once('.')
        .and_then(|(_, suffix)| suffix.split_once("OF"))
        .is_some_and(|(i, n)| is_number(i) && is_number(n));
    let is_numbered = base
        .strip_prefix('S')
        .and_then(|rest| rest.split_once('.'))
        .is_some_and(|(number, _)| is_number(number));
    is_segment
        || (base.ends_with(".PAX.Z")
            && (is_numbered || name.folder().to_ascii_uppercase().starts_with("SMP")))
}

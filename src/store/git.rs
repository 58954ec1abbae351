//! Keeping git from converting the line ends of files that are not text.
//!
//! Git takes any file without a NUL for text, and EBCDIC records often have none.

use std::fs;
use std::io;
use std::path::Path;

use crate::store::{Locate, Result};

pub const ATTRIBUTES: &str = ".gitattributes";
/// The pattern for files of raw records, whose extension may be in any case.
pub const RAW_FILES: &str = "*.[bB][iI][nN]";
/// Where in a store UNIX files are restored, and the pattern for them.
pub const UNIX_FOLDER: &str = super::UNIX;
pub const UNIX_FILES: &str = "/_unix/**";

/// The `.gitattributes` of `directory` with a rule added for each of `patterns` that lacks one.
/// `None` if no rule is missing.
pub fn with_rules(directory: &Path, patterns: &[&str]) -> Result<Option<Vec<u8>>> {
    let path = directory.join(ATTRIBUTES);
    let mut bytes = match fs::read(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        read => read.in_file(&path)?,
    };
    let text = String::from_utf8_lossy(&bytes).into_owned();
    let missing: Vec<_> = patterns.iter().filter(|pattern| !is_binary(&text, pattern)).collect();
    if missing.is_empty() {
        return Ok(None);
    }
    if !text.is_empty() && !text.ends_with('\n') {
        bytes.push(b'\n');
    }
    bytes.extend(b"# Every byte of these files counts, so git must not convert their line ends.\n");
    for pattern in missing {
        bytes.extend(format!("{pattern} -text\n").bytes());
    }
    Ok(Some(bytes))
}

/// Whether `rules` turn conversion off for `pattern`. As in git, the last word wins.
fn is_binary(rules: &str, pattern: &str) -> bool {
    let mut is_binary = false;
    for line in rules.lines() {
        let mut words = line.split_whitespace();
        let applies = words.next().is_some_and(|first| first == pattern || first == "*");
        if !applies {
            continue;
        }
        for word in words {
            match word {
                "-text" | "binary" => is_binary = true,
                "text" | "!text" | "text=auto" => is_binary = false,
                _ => {}
            }
        }
    }
    is_binary
}

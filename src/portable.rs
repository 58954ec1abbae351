//! File names that every system can hold.
//!
//! Windows has the strictest rules, so they are the ones here. A name is one component of a path.
//! [`escape`] turns a name that is not [`is_portable`] into one that is.

use std::fmt::Write;

/// Windows gives these a meaning in a path: `\` parts it, and `:` names a drive or a stream.
const FORBIDDEN: &str = r#"<>:"/\|?*"#;
/// The most that a name may have. UNIX counts bytes, and Windows the fewer UTF-16 units.
pub const MOST_BYTES: usize = 255;

/// Whether a file of any system can have `name`, and no other file is reached by it.
pub fn is_portable(name: &[u8]) -> bool {
    str::from_utf8(name).is_ok_and(|name| windows_can_hold(name) && !is_like_short_name(name))
}

pub fn windows_can_hold(name: &str) -> bool {
    // Windows drops these from the end of a name. This also refuses `.` and `..`.
    let is_trimmed = name.ends_with(['.', ' ']);
    !name.is_empty() && !name.contains(is_forbidden) && !is_trimmed && !is_device(name)
}

fn is_forbidden(character: char) -> bool {
    character < ' ' || FORBIDDEN.contains(character)
}

/// Whether Windows takes `name` for a device, as it does `AUX`, `aux.txt` and `AUX .DATA`.
pub fn is_device(name: &str) -> bool {
    const DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"];
    const PORTS: [&str; 2] = ["COM", "LPT"];
    let stem = stem(name).trim_end_matches(' ');
    let is_one_of = |words: &[&str], text: &str| words.iter().any(|w| w.eq_ignore_ascii_case(text));
    let port = stem.strip_suffix(|last: char| last.is_ascii_digit() || "¹²³".contains(last));
    is_one_of(&DEVICES, stem) || port.is_some_and(|port| is_one_of(&PORTS, port))
}

/// Windows may give a file with a long name a second one, such as `PROGRA~1`.
fn is_like_short_name(name: &str) -> bool {
    const MOST_IN_STEM: usize = 8;
    const MOST_IN_EXTENSION: usize = 3;
    let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
    let number = stem.rsplit_once('~').map_or("", |(_, number)| number);
    let is_short =
        stem.chars().count() <= MOST_IN_STEM && extension.chars().count() <= MOST_IN_EXTENSION;
    is_short && !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit())
}

fn stem(name: &str) -> &str {
    name.split('.').next().unwrap_or_default()
}

/// Writes each byte that Windows would refuse or misread as `%` and two hexadecimal digits.
///
/// `%` itself is written so too, and so no two names give the same result.
pub fn escape(name: &[u8]) -> String {
    let is_device = str::from_utf8(name).is_ok_and(is_device);
    let mut escaped = String::new();
    let mut end = 0;
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            let is_first = end == 0;
            end += character.len_utf8();
            let is_misread =
                (is_first && is_device) || (end == name.len() && ". ".contains(character));
            if is_misread || is_forbidden(character) || "%~".contains(character) {
                push_escape(&mut escaped, character as u8);
            } else {
                escaped.push(character);
            }
        }
        for &byte in chunk.invalid() {
            push_escape(&mut escaped, byte);
            end += 1;
        }
    }
    escaped
}

fn push_escape(text: &mut String, byte: u8) {
    // Writing to a string can't fail.
    let _ = write!(text, "%{byte:02X}");
}

/// `path`, whose names are parted by `/`, with each name that is not portable escaped.
pub fn escape_path(path: &str) -> String {
    let names = path.split('/').map(|name| match name.as_bytes() {
        bytes if bytes.is_empty() || is_portable(bytes) => name.to_owned(),
        bytes => escape(bytes),
    });
    names.collect::<Vec<_>>().join("/")
}

/// The form that all names share which a file system that ignores case takes for the same.
pub fn fold_case(name: &str) -> String {
    name.chars().flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::sample::select;

    use super::*;
    use crate::testing::property;

    #[test]
    fn names_that_windows_refuses_or_misreads_are_escaped() {
        for (name, escaped) in [
            (r"..\up", "..%5Cup"),
            ("C:", "C%3A"),
            (r"\\host\share", "%5C%5Chost%5Cshare"),
            ("file:stream", "file%3Astream"),
            ("100%?", "100%25%3F"),
            ("dot.", "dot%2E"),
            (".. ", "..%20"),
            ("two\nlines", "two%0Alines"),
            ("aux.h", "%61ux.h"),
            ("NUL .txt", "%4EUL .txt"),
            ("COM¹", "%43OM¹"),
            ("conout$", "%63onout$"),
            ("GIMZIP~1", "GIMZIP%7E1"),
        ] {
            assert!(!is_portable(name.as_bytes()), "{name}");
            assert_eq!(escape(name.as_bytes()), escaped);
        }
        assert_eq!(escape(b"caf\xE9"), "caf%E9");
    }

    #[test]
    fn other_names_stay() {
        let path = "100%/.hidden/ lead/AUXIL.DATA/MY.AUX/COM10/backup~/libc.so~1/é ü/";
        assert_eq!(escape_path(path), path);
        assert_eq!(escape_path("aux/S0001.A:B.pax.Z"), "%61ux/S0001.A%3AB.pax.Z");
    }

    #[test]
    fn an_escaped_name_is_portable_and_gives_the_name_back() {
        let parts: [&[u8]; 14] = [
            b"aux", b"COM", b"1", b".", b" ", b"~", b"%", b"41", b":", b"\\", b"\n", b"\xC3",
            b"\xA9", b"x",
        ];
        property(vec(select(parts.to_vec()), 1..6), |parts| {
            let name = parts.concat();
            let escaped = escape(&name);
            assert!(is_portable(escaped.as_bytes()), "{escaped}");
            let mut pieces = escaped.split('%');
            let mut back = pieces.next().unwrap().as_bytes().to_vec();
            for piece in pieces {
                back.extend(hex::decode(&piece[..2]).unwrap());
                back.extend(piece[2..].bytes());
            }
            assert_eq!(back, name);
        });
    }
}

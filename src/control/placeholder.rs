//! Recognizing values that somebody was meant to fill in.

use super::jcl::is_name_character;
use crate::diagnostic::{Failure, Message, failure, message};

/// What opens and closes an expression in the common template languages.
const TEMPLATE_BRACKETS: [(&str, &str); 3] = [("{{", "}}"), ("{%", "%}"), ("${", "}")];

/// The error for a value that holds what a template engine should have replaced.
pub fn template(what: &str, text: &str) -> Option<Failure> {
    let found =
        TEMPLATE_BRACKETS.into_iter().find_map(|(open, close)| bracketed(text, open, close))?;
    Some(
        failure!(Placeholder, "{what} holds `{found}`: this is an unrendered template")
            .hint("render the template, or put the real value in"),
    )
}

/// The message for a value that holds something like `<hlq>`, `@hlq@`, `%hlq%` or `#hlq`.
/// Some of these are legal in names, so the caller decides whether it is more than a warning.
pub fn unfilled(what: &str, text: &str) -> Option<Message> {
    let found = bracketed(text, "<", ">")
        .or_else(|| word_between(text, "@"))
        .or_else(|| word_between(text, "%"))
        .or_else(|| text.split(['.', '/']).find(|part| is_hash_word(part)))?;
    Some(
        message!(Placeholder, "{what} holds `{found}`, which looks like an unfilled placeholder")
            .hint("put the real value in its place"),
    )
}

/// The error for a value that holds a JCL symbol.
pub fn symbol(what: &str, text: &str) -> Option<Failure> {
    let (_, rest) = text.split_once('&')?;
    let name_length = rest.find(|c| !is_name_character(c)).unwrap_or(rest.len());
    let (name, after) = rest.split_at(name_length);
    let is_xml_entity = after.starts_with(';');
    if is_xml_entity || !name.starts_with(|c: char| c.is_ascii_uppercase()) {
        return None;
    }
    let hint = "in a job, in-stream data has its symbols replaced only with `DD *,SYMBOLS=JCLONLY`";
    Some(
        failure!(Symbol, "{what} holds the JCL symbol `&{name}`, which was not replaced")
            .hint(hint),
    )
}

/// The text from the first `open` to the next `close`, with both.
fn bracketed<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    let start = text.find(open)?;
    let inside = start + open.len();
    let end = inside + text[inside..].find(close)? + close.len();
    Some(&text[start..end])
}

/// Finds the like of `@hlq@`: a word of two or more characters, with `sign` on each side.
fn word_between<'a>(text: &'a str, sign: &str) -> Option<&'a str> {
    let found = bracketed(text, sign, sign)?;
    let word = &found[sign.len()..found.len() - sign.len()];
    let is_word = word.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    (is_word && word.len() > 1).then_some(found)
}

/// Whether `part` is like `#hlq`: a `#`, and two or more lower-case letters.
fn is_hash_word(part: &str) -> bool {
    let Some(word) = part.strip_prefix('#') else { return false };
    word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_lowercase())
}

//! Recognizing values that somebody was meant to fill in.

use super::jcl::is_name_character;
use crate::diagnostic::{Failure, Message, failure, message};

fn between<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    let start = text.find(open)?;
    let end = start + open.len() + text[start + open.len()..].find(close)? + close.len();
    Some(&text[start..end])
}

/// The error for a value that holds what a template engine should have replaced.
pub fn template(what: &str, text: &str) -> Option<Failure> {
    let found = [("{{", "}}"), ("{%", "%}"), ("${", "}")]
        .into_iter()
        .find_map(|(open, close)| between(text, open, close))?;
    Some(
        failure!(Placeholder, "{what} holds `{found}`: this is an unrendered template")
            .hint("render the template, or put the real value in"),
    )
}

/// The error for a value that holds something like `<hlq>`, `@hlq@`, `#hlq` or `&HLQ`.
/// Some of those are legal in names, so the caller decides whether it is more than a warning.
pub fn unfilled(what: &str, text: &str) -> Option<Message> {
    let is_word = |text: &str| {
        !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
    };
    let fenced = |fence: &str| {
        between(text, fence, fence)
            .filter(|found| found.len() > 3 && is_word(&found[1..found.len() - 1]))
    };
    let is_hash_word = |part: &&str| {
        part.strip_prefix('#').is_some_and(|word| {
            word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_lowercase())
        })
    };
    let found = between(text, "<", ">")
        .or_else(|| fenced("@"))
        .or_else(|| fenced("%"))
        .or_else(|| text.split(['.', '/']).find(is_hash_word))?;
    Some(
        message!(Placeholder, "{what} holds `{found}`, which looks like an unfilled placeholder")
            .hint("put the real value in its place"),
    )
}

/// The error for a value that holds a JCL symbol.
pub fn symbol(what: &str, text: &str) -> Option<Failure> {
    let rest = &text[text.find('&')? + 1..];
    let name = &rest[..rest.find(|c| !is_name_character(c)).unwrap_or(rest.len())];
    (name.starts_with(|c: char| c.is_ascii_uppercase()) && !rest[name.len()..].starts_with(';')).then(|| {
        failure!(Symbol, "{what} holds the JCL symbol `&{name}`, which was not replaced")
            .hint("in a job, in-stream data has its symbols replaced only with `DD *,SYMBOLS=JCLONLY`")
    })
}

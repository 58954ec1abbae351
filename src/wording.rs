//! Phrases that many messages share.

use std::fmt::Display;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Rations the search for near names. It looks at every name, so doing it for every error would
/// take time in the square of the input.
#[derive(Debug, Default)]
pub struct Suggestions(AtomicUsize);

impl Suggestions {
    const MOST: usize = 20;

    /// Whether one more error may have a suggestion.
    pub fn take_one(&self) -> bool {
        self.0.fetch_add(1, Ordering::Relaxed) < Self::MOST
    }
}

/// The candidate that `typed` most likely misspells, if any is close.
pub fn nearest<S: AsRef<str>>(typed: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    /// Comparing two names takes the square of their length. This is enough for a full library.
    const MOST_STEPS: usize = 32_000_000;
    let typed = typed.to_uppercase();
    let length = typed.chars().count();
    let tolerance = length.div_ceil(3).clamp(1, 12);
    candidates
        .into_iter()
        .filter(|candidate| candidate.as_ref().chars().count().abs_diff(length) <= tolerance)
        .take(MOST_STEPS / length.saturating_pow(2).max(1))
        .map(|candidate| {
            (strsim::osa_distance(&typed, &candidate.as_ref().to_uppercase()), candidate)
        })
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

pub fn did_you_mean<S: AsRef<str>>(
    typed: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    nearest(typed, candidates).map(|name| was_meant(name.as_ref()))
}

pub fn was_meant(name: &str) -> String {
    format!("did you mean `{name}`?")
}

/// "A, B, C", cut short when there are many.
pub fn listing(items: impl IntoIterator<Item = impl Display>) -> String {
    const SHOWN: usize = 24;
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect();
    match items.count() {
        0 if shown.is_empty() => "none".to_owned(),
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// `text`, less its middle if it is longer than two of the longest paths. Thousands of messages
/// may each quote a value of a megabyte.
pub fn shortened(text: String) -> String {
    const KEPT_AT_EACH_END: usize = 5_000;
    if text.len() <= 2 * KEPT_AT_EACH_END {
        return text;
    }
    let start = &text[..text.floor_char_boundary(KEPT_AT_EACH_END)];
    let end = &text[text.ceil_char_boundary(text.len() - KEPT_AT_EACH_END)..];
    format!("{start}...{end}")
}

/// `text` with stars in place of the login of each URL in it, even of one that is mistyped.
pub fn without_logins(text: &str) -> String {
    let mut masked = String::new();
    for word in text.split_inclusive(char::is_whitespace) {
        let login = word.find(":/").and_then(|scheme_end| {
            let start = word.len() - word[scheme_end + 1..].trim_start_matches('/').len();
            Some(start..word.rfind('@')?)
        });
        match login.filter(|login| word.get(login.clone()).is_some_and(|it| it.contains(':'))) {
            Some(login) => masked.extend([&word[..login.start], "***", &word[login.end..]]),
            None => masked.push_str(word),
        }
    }
    masked
}

/// "1 member", "2 members".
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    let plural = if count == N::from(1) { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_close_names_are_suggested() {
        let names = ["archid", "newname", "name"];
        assert_eq!(nearest("ARCHID", names), Some("archid"));
        assert_eq!(nearest("newnmae", names), Some("newname"));
        assert_eq!(nearest("volume", names), None);
    }

    #[test]
    fn only_a_login_with_a_password_is_masked() {
        assert_eq!(without_logins("a 'https:/u:p/@w@h/x' b"), "a 'https:/***@h/x' b");
        for kept in ["https://u@h/x", "C:/A.$#@: no such file", "me@h: a:/b", "a@b:/c"] {
            assert_eq!(without_logins(kept), kept);
        }
    }

    #[test]
    fn long_listings_are_cut() {
        assert!(listing(1..=30).ends_with("23, 24 and 6 more"));
    }
}

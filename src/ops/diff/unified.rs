//! Unified diffs, in which every line starts with a marker of the format.

use std::time::Duration;

use crate::format::text::escape::on_one_line;

/// How long to search for the shortest diff. One that is cut short is longer, but still right.
const TIME_LIMIT: Duration = Duration::from_secs(2);

/// `None` if the texts read the same.
pub fn diff(title: &str, old: &str, new: &str) -> Option<String> {
    let (old, new) = (with_plain_line_ends(old), with_plain_line_ends(new));
    if old == new {
        return None;
    }
    let title = on_one_line(title);
    let diff = similar::TextDiff::configure().timeout(TIME_LIMIT).diff_lines(&old, &new);
    Some(diff.unified_diff().header(&format!("a/{title}"), &format!("b/{title}")).to_string())
}

/// `text` with only LF and CRLF to end a line. Anything else that might, such as a lone CR, is
/// spelled out.
fn with_plain_line_ends(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let content = line.strip_suffix("\r\n").or(line.strip_suffix('\n')).unwrap_or(line);
        plain += &on_one_line(content);
        plain += &line[content.len()..];
    }
    plain
}

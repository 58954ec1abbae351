//! Patterns that match data set names.

/// A catalog search pattern: `%` is one character, `*` any within a qualifier, and `**` any
/// number of whole qualifiers.
#[derive(Clone, Debug)]
pub struct Pattern(String);

impl Pattern {
    pub fn new(text: &str) -> Self {
        Self(text.to_ascii_uppercase())
    }

    pub fn is_literal(&self) -> bool {
        !self.0.contains(['*', '%'])
    }

    pub fn matches(&self, name: &str) -> bool {
        let patterns: Vec<&str> = self.0.split('.').collect();
        let qualifiers: Vec<&str> = name.split('.').collect();
        glob(&patterns, &qualifiers, &"**", |pattern, qualifier| {
            matches_qualifier(pattern, qualifier)
        })
    }
}

fn matches_qualifier(pattern: &str, qualifier: &str) -> bool {
    let fits = |&wanted: &u8, &found: &u8| wanted == b'%' || wanted == found;
    glob(pattern.as_bytes(), qualifier.as_bytes(), &b'*', fits)
}

/// Matches `items` against `pattern`, in which `any` stands for any run of items.
fn glob<T: PartialEq>(pattern: &[T], items: &[T], any: &T, fits: impl Fn(&T, &T) -> bool) -> bool {
    // `matched[n]`: the pattern so far matches the first `n` items.
    let mut matched = vec![false; items.len() + 1];
    matched[0] = true;
    for part in pattern {
        if part == any {
            for n in 1..matched.len() {
                matched[n] |= matched[n - 1];
            }
        } else {
            for n in (0..matched.len()).rev() {
                matched[n] = n > 0 && matched[n - 1] && fits(part, &items[n - 1]);
            }
        }
    }
    matched[items.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_by_qualifier() {
        let matches = |pattern| Pattern::new(pattern).matches("ACME.QRX0100.F1");
        assert!(["acme.**", "**", "**.F%", "ACME.*.F1", "A*.Q*0.**.F1"].into_iter().all(matches));
        assert!(!["ACME.*", "ACME", "ACM.**", "**.F%%"].into_iter().any(matches));
    }
}

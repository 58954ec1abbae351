//! Remembering what the statements have named, in bounded memory.

use std::collections::HashMap;

use crate::format::mcs::Operand;

/// Far more than any product has elements, or any order has SYSMODs.
const MOST_NAMES: usize = 200_000;
/// A longer key holds a name that is reported as too long anyway.
const LONGEST_KEY: usize = 48;

/// Names, each with the line on which it first stood.
#[derive(Default)]
pub struct FirstLines {
    by_name: HashMap<String, u64>,
}

impl FirstLines {
    /// Notes that `at` names `key`, and gives the line of an earlier operand that did.
    pub fn note(&mut self, key: &str, at: &Operand) -> Option<u64> {
        let earlier = self.by_name.get(key).copied();
        if earlier.is_none() && key.len() <= LONGEST_KEY && self.by_name.len() < MOST_NAMES {
            self.by_name.insert(key.to_owned(), at.line_number());
        }
        earlier
    }

    /// Whether `key` was noted, or may have been when there was no room left for it.
    pub fn may_have(&self, key: &str) -> bool {
        self.by_name.contains_key(key) || self.by_name.len() == MOST_NAMES
    }
}

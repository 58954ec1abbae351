//! z/OS UNIX paths.

use std::fmt;
use std::str::FromStr;

use crate::store::{Error, Result};

/// An absolute path within z/OS's limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnixPath(String);

impl UnixPath {
    pub const MOST_CHARACTERS: usize = 1023;
    /// The most characters between two slashes.
    pub const MOST_COMPONENT_CHARACTERS: usize = 255;

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub(super) fn components(&self) -> impl Iterator<Item = &str> {
        self.0.split('/').filter(|component| !matches!(*component, "" | "."))
    }

    pub fn base_name(&self) -> &str {
        self.components().last().unwrap_or_default()
    }

    /// Whether the path has a `..`.
    pub fn climbs(&self) -> bool {
        self.components().any(|component| component == "..")
    }

    /// The path below `/`, with each `..` worked out.
    pub fn relative(&self) -> String {
        let mut components = Vec::new();
        for component in self.components() {
            match component {
                ".." => {
                    components.pop();
                }
                _ => components.push(component),
            }
        }
        components.join("/")
    }

    /// The path as a package records it: as typed, unless it has a `..`, which a reader refuses.
    pub fn recorded(&self) -> Self {
        if self.climbs() { Self(format!("/{}", self.relative())) } else { self.clone() }
    }
}

impl FromStr for UnixPath {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let length = text.chars().count();
        if !text.starts_with('/') || text.contains('\0') {
            return Err(Error::RelativePath { text: text.to_owned() });
        }
        if length > Self::MOST_CHARACTERS {
            return Err(Error::PathTooLong { length });
        }
        if text
            .split('/')
            .any(|component| component.chars().count() > Self::MOST_COMPONENT_CHARACTERS)
        {
            return Err(Error::ComponentTooLong);
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for UnixPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

//! Advice that takes a flag or a command to follow.

/// What the user could do about a message. Only `ops` and `cli` know how that is typed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Give values to these JCL symbols.
    SetSymbols(Vec<String>),
}

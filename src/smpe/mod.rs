//! What SMP/E makes of MCS.

mod checker;
mod combinations;
mod findings;
mod members;
mod operands;
mod relfile;
mod seen;
mod structure;
pub mod sysmods;
#[cfg(test)]
mod tests;

pub use self::checker::Checker;
pub use self::findings::Report;
pub use self::relfile::Relfile;

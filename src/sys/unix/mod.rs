//! Linux, macOS and other UNIX systems.

pub mod files;
pub mod flush;
pub mod lock;
pub mod metadata;
pub mod paths;
pub mod signals;

//! The files that a run is given, whatever they hold.

mod bare;
mod blob;

pub use bare::BareDataSet;
pub use blob::{Blob, BlobReader, Spool};

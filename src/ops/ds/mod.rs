//! The `ds` operations, which make, show and remove data sets.
//!
//! Each is given an [`Endpoint`](crate::workstation::transfer::Endpoint): a data set or member,
//! with the settings of the transfer. `endpoint` finds that data set, and opens it for reading.
//!
//! [`import()`], [`copy()`] and [`alloc()`] write a data set. Each describes its data as
//! `Incoming`, from which a `Destination` works out the attributes and gets the gate's permit. The
//! records then go to the destination's `Writer`. [`export()`] goes the other way. All four return
//! a [`Report`], and leave the reading and writing of files to [`crate::workstation`].
//!
//! [`list`], [`cat()`], [`attr`] and [`delete`] look at and look after the data sets of the store.

mod alloc;
pub mod attr;
mod cat;
mod codec;
mod copy;
pub mod delete;
mod destination;
mod endpoint;
mod export;
mod import;
pub mod list;
mod reinterpret;
mod report;

pub use alloc::alloc;
pub use cat::cat;
pub use copy::copy;
pub use export::export;
pub use import::import;
pub use report::{Report, Transferred};

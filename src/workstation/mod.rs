//! Files as workstations keep them.

pub mod transfer;

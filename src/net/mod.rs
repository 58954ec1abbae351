//! Asking web servers for files.
//!
//! A [`Client`] is made from [`Settings`] for one server. It turns an [`Address`] into a
//! [`Response`], by way of the [`Proxies`] and any redirects, and shows its [`Login`] to that
//! server alone. It makes one attempt: an [`Error`] says whether another is worth making.
//!
//! Only `client` and `faults` use the network's crates. Without the feature `network`, `absent`
//! takes their place.

#![cfg_attr(not(feature = "network"), allow(dead_code, reason = "only the client uses all of it"))]

#[cfg(not(feature = "network"))]
mod absent;
mod address;
#[cfg(feature = "network")]
mod client;
mod error;
#[cfg(feature = "network")]
mod faults;
mod login;
mod proxy;
mod response;

use std::time::Duration;

#[cfg(not(feature = "network"))]
pub use self::absent::Client;
pub use self::address::{Address, Scheme, Server};
#[cfg(feature = "network")]
pub use self::client::Client;
pub use self::error::{CertificateFault, Error, LoginSent, Result};
pub use self::login::{Login, Password};
pub use self::proxy::{Proxies, Proxy};
pub use self::response::Response;

/// How to reach one server.
#[derive(Clone, Debug)]
pub struct Settings {
    pub server: Server,
    pub login: Login,
    pub proxies: Proxies,
    /// The authorities to trust in place of the system's.
    pub authorities: Option<Authorities>,
    /// How long to wait for a connection, or for the next byte.
    pub timeout: Duration,
    /// How many requests may be under way at once.
    pub connections: usize,
}

/// A file of certificates, in PEM or DER.
#[derive(Clone, Debug)]
pub struct Authorities {
    /// What a message calls the file.
    pub name: String,
    pub bytes: Vec<u8>,
}

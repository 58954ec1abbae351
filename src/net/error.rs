//! What can go wrong between here and a server.

use std::time::Duration;

use super::Server;
use crate::error::ErrorKind;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// None of these holds anything that a server wrote but a host's name and a number.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("this program was built without network code, so it can't download")]
    #[cfg_attr(feature = "network", expect(dead_code, reason = "this build has that code"))]
    NotBuiltIn,
    #[error("the URL is malformed")]
    BadUrl,
    #[error("the host must be a name or an IP address, with no scheme, port or path")]
    BadHost,
    #[error("FTP is not supported, in any of its forms")]
    Ftp,
    #[error("`{scheme}` is no way to download: there are https and http")]
    OtherScheme { scheme: String },
    #[error("the variable {variable} is not the address of an HTTP proxy")]
    BadProxyVariable { variable: &'static str },
    #[error("{file} holds no certificate")]
    NoAuthorities { file: String },

    #[error("{server} {sent} (HTTP 401)")]
    Unauthorized { server: Server, sent: LoginSent },
    #[error("{server} forbids it (HTTP 403)")]
    Forbidden { server: Server },
    #[error("{server} has no such file (HTTP {status})")]
    NotFound { server: Server, status: u16 },
    #[error("{server} is busy or out of order (HTTP {status})")]
    Busy { server: Server, status: u16, retry_after: Option<Duration> },
    #[error("{server} did not send the file (HTTP {status})")]
    OtherStatus { server: Server, status: u16 },
    #[error("{server} redirects to plain HTTP, which was not asked for")]
    RedirectToPlainHttp { server: Server },
    #[error("{server} redirects to what is no HTTP or HTTPS address")]
    BadRedirect { server: Server },
    #[error("there are more than {most} redirects in a row")]
    TooManyRedirects { most: usize },

    #[error("the proxy {proxy} got no login that it accepts (HTTP 407)")]
    ProxyLogin { proxy: Server },
    #[error("the proxy {proxy} refuses to connect to {server} (HTTP {status})")]
    ProxyRefuses { proxy: Server, server: Server, status: u16 },
    #[error("the certificate of {server} {fault}")]
    Certificate { server: Server, fault: CertificateFault },
    #[error("{server} does not speak TLS")]
    NotTls { server: Server },
    #[error("no TLS connection to {server} could be agreed: {cause}")]
    Tls { server: Server, cause: String },

    /// `route` is the server, and any proxy on the way.
    #[error("{route} can't be reached: {cause}")]
    Unreachable { route: String, cause: String },
    #[error("{route} sent nothing for {} s", timeout.as_secs())]
    Stalled { route: String, timeout: Duration },
    #[error("the connection to {route} was lost")]
    Dropped { route: String },
}

/// What a server that wants a login had been sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LoginSent {
    #[error("refused the user and password")]
    Whole,
    #[error("refused the user, for whom no password was given")]
    UserOnly,
    #[error("wants a login, and none was given")]
    Nothing,
    #[error("wants a login, but a password does not follow a redirect to another server")]
    Withheld,
}

#[derive(Debug, thiserror::Error)]
pub enum CertificateFault {
    #[error("is not signed by an authority that is trusted here")]
    Untrusted,
    #[error("is for another name")]
    OtherName,
    #[error("has expired, or is not valid yet")]
    OutOfDate,
    #[error("is an authority's certificate (CA:TRUE), which a server may not use as its own")]
    OfAuthority,
    #[error("is refused: {0}")]
    Other(String),
}

impl Error {
    /// Whether it may be gone on a later attempt.
    pub fn is_passing(&self) -> bool {
        matches!(
            self,
            Self::Busy { .. }
                | Self::Unreachable { .. }
                | Self::Stalled { .. }
                | Self::Dropped { .. }
        )
    }

    /// Whether the server's other files may be had all the same.
    pub fn is_about_one_file(&self) -> bool {
        matches!(
            self,
            Self::NotFound { .. }
                | Self::Forbidden { .. }
                | Self::OtherStatus { .. }
                | Self::RedirectToPlainHttp { .. }
                | Self::BadRedirect { .. }
                | Self::TooManyRedirects { .. }
                | Self::Unauthorized { sent: LoginSent::Withheld, .. }
        )
    }

    pub fn kind(&self) -> ErrorKind {
        if self.is_passing() || matches!(self, Self::NotBuiltIn) {
            ErrorKind::System
        } else {
            ErrorKind::Input
        }
    }
}

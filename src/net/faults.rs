//! Telling what the errors of `ureq` and `rustls` mean.

use std::io;
use std::time::Duration;

use rustls::CertificateError;

use super::{CertificateFault, Error, Server};

/// The way that one request takes.
#[derive(Clone)]
pub struct Route {
    pub server: Server,
    pub proxy: Option<Server>,
    pub timeout: Duration,
}

impl Route {
    fn name(&self) -> String {
        match &self.proxy {
            Some(proxy) => format!("{} (through the proxy {proxy})", self.server),
            None => self.server.to_string(),
        }
    }

    fn unreachable(&self, cause: impl ToString) -> Error {
        Error::Unreachable { route: self.name(), cause: cause.to_string() }
    }

    pub fn explain(&self, error: ureq::Error) -> Error {
        match error {
            ureq::Error::Timeout(ureq::Timeout::Resolve | ureq::Timeout::Connect) => {
                self.unreachable(format_args!("no answer in {} s", self.timeout.as_secs()))
            }
            ureq::Error::Timeout(_) => Error::Stalled { route: self.name(), timeout: self.timeout },
            ureq::Error::HostNotFound => self.unreachable("the name is not known"),
            ureq::Error::Protocol(_) => self.unreachable("its answer is not HTTP"),
            ureq::Error::ConnectProxyFailed(reason) => self.explain_proxy(&reason),
            ureq::Error::Rustls(error) => self.explain_tls(&error),
            ureq::Error::Io(error) => self.explain_io(&error),
            ureq::Error::Http(_) | ureq::Error::BadUri(_) => Error::BadUrl,
            other => self.unreachable(other),
        }
    }

    fn explain_io(&self, error: &io::Error) -> Error {
        use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
        if let Some(tls) = error.get_ref().and_then(|inner| inner.downcast_ref()) {
            return self.explain_tls(tls);
        }
        match error.kind() {
            BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof => self.dropped(),
            _ => self.unreachable(error),
        }
    }

    fn dropped(&self) -> Error {
        Error::Dropped { route: self.name() }
    }

    /// Like [`Self::explain`], once the file has begun to arrive. The connection was good then, so
    /// whatever has become of it, another is worth trying.
    pub fn explain_in_body(&self, error: io::Error) -> Error {
        match self.explain(error.into()) {
            stalled @ Error::Stalled { .. } => stalled,
            _ => self.dropped(),
        }
    }

    /// `ureq` gives the proxy's status only in words, which end like `407/407`.
    fn explain_proxy(&self, reason: &str) -> Error {
        let status = reason.rsplit('/').next().and_then(|digits| digits.parse::<u16>().ok());
        match (self.proxy.clone(), status) {
            (Some(proxy), Some(407)) => Error::ProxyLogin { proxy },
            (Some(proxy), Some(status)) if !is_passing_status(status) => {
                Error::ProxyRefuses { proxy, server: self.server.clone(), status }
            }
            (_, Some(status)) => self.unreachable(format_args!("the proxy says HTTP {status}")),
            (_, None) => self.dropped(),
        }
    }

    fn explain_tls(&self, error: &rustls::Error) -> Error {
        let server = self.server.clone();
        match error {
            rustls::Error::InvalidCertificate(error) => {
                Error::Certificate { server, fault: certificate_fault(error) }
            }
            rustls::Error::InvalidMessage(_) => Error::NotTls { server },
            rustls::Error::DecryptError => self.dropped(),
            other => Error::Tls { server, cause: other.to_string() },
        }
    }
}

/// Whether an HTTP status says "not now", and not "no".
pub fn is_passing_status(status: u16) -> bool {
    matches!(status, 408 | 425 | 429 | 500 | 502..=504)
}

fn certificate_fault(error: &CertificateError) -> CertificateFault {
    match error {
        CertificateError::UnknownIssuer | CertificateError::BadSignature => {
            CertificateFault::Untrusted
        }
        CertificateError::NotValidForName | CertificateError::NotValidForNameContext { .. } => {
            CertificateFault::OtherName
        }
        CertificateError::Expired
        | CertificateError::ExpiredContext { .. }
        | CertificateError::NotValidYet
        | CertificateError::NotValidYetContext { .. } => CertificateFault::OutOfDate,
        // `rustls` has no variant for this, though `openssl req -x509` makes such certificates.
        other if other.to_string().contains("CaUsedAsEndEntity") => CertificateFault::OfAuthority,
        other => CertificateFault::Other(other.to_string()),
    }
}

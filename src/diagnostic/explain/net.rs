//! The messages for servers, proxies and the network.

use super::Explain;
use crate::diagnostic::{Code, Failure, Message, Remedy};
use crate::net::{CertificateFault, Error, LoginSent};

impl Explain for Error {
    fn explain(&self) -> Failure {
        let message = |code| Failure::of(self.kind(), Message::new(code, self));
        match self {
            Self::NotBuiltIn => {
                message(Code::Unsupported).hint("build it with the cargo feature `network`")
            }
            Self::BadUrl => message(Code::BadValue)
                .hint("in a user or a password, write `/` as %2F, `?` as %3F and `#` as %23")
                .hint("in a path, write `@` as %40"),
            Self::BadHost | Self::OtherScheme { .. } => message(Code::BadValue),
            Self::Ftp => message(Code::Unsupported).hint("ask the vendor for an HTTPS address"),
            Self::BadProxyVariable { .. } => message(Code::BadValue)
                .hint("write it as http://HOST:PORT; SOCKS proxies are not supported"),
            Self::NoAuthorities { .. } => {
                message(Code::Certificate).hint("give a file of certificates, in PEM or DER")
            }
            Self::Unauthorized { sent, .. } => match sent {
                LoginSent::Whole => message(Code::Login)
                    .hint("check both for case and for a line break; an order's login may expire"),
                LoginSent::UserOnly | LoginSent::Nothing => {
                    message(Code::Login).hint(Remedy::GiveLogin)
                }
                LoginSent::Withheld => message(Code::Login)
                    .hint("if you trust that server with the password, download from it directly"),
            },
            Self::Forbidden { .. } => message(Code::Login)
                .hint("check the login and the path; some servers say this of a missing file"),
            Self::NotFound { .. } => message(Code::FileMissing)
                .hint("check the path and its case; the order may have expired"),
            Self::OtherStatus { .. }
            | Self::RedirectToPlainHttp { .. }
            | Self::BadRedirect { .. }
            | Self::TooManyRedirects { .. }
            | Self::ProxyRefuses { .. } => message(Code::Server),
            Self::ProxyLogin { .. } => message(Code::Login)
                .hint("give its user and password in <HTTPPROXY>, or in the proxy variable's URL"),
            Self::Certificate { fault: CertificateFault::Untrusted, .. } => {
                message(Code::Certificate).hint(Remedy::TrustAuthority)
            }
            Self::Certificate { fault: CertificateFault::OfAuthority, .. } => {
                message(Code::Certificate).hint("the server needs a certificate that has CA:FALSE")
            }
            Self::NotTls { .. } => message(Code::Server).hint(Remedy::AskForPlainHttp),
            Self::Certificate { .. } | Self::Tls { .. } => message(Code::Certificate),
            Self::Unreachable { .. } => message(Code::Network)
                .hint("check the host and the port, and whether your site needs a proxy"),
            Self::Busy { .. } | Self::Stalled { .. } | Self::Dropped { .. } => {
                message(Code::Network)
            }
        }
    }
}

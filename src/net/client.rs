//! HTTP and HTTPS, through `ureq`.
//!
//! Redirects are followed here and not by `ureq`, so that each step has its own proxy, and the
//! password goes to no other port or scheme.

use std::io::Read;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use jiff::Timestamp;
use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use ureq::http::{StatusCode, header};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, BodyReader, ProxyProtocol};

use super::faults::{Route, is_passing_status};
use super::response::Body;
use super::{
    Address, Authorities, Error, Login, LoginSent, Password, Proxy, Response, Result, Scheme,
    Server, Settings,
};

const MOST_REDIRECTS: usize = 10;
const USER_AGENT: &str = concat!("gimzip/", env!("CARGO_PKG_VERSION"));

type Answer = ureq::http::Response<ureq::Body>;

pub struct Client {
    settings: Settings,
    tls: TlsConfig,
    /// An agent for each proxy that has been used, or for none. Each keeps its connections open.
    agents: Mutex<Vec<(Option<Proxy>, Agent)>>,
}

impl Client {
    pub fn new(settings: Settings) -> Result<Self> {
        let roots = match &settings.authorities {
            Some(authorities) => read_authorities(authorities)?,
            None => RootCerts::PlatformVerifier,
        };
        // `rustls` prefers AWS-LC for its post-quantum key exchange. `ring` is a far smaller body
        // of C, and needs only a C compiler on every system that we build for.
        #[allow(deprecated, reason = "it lacks only post-quantum key exchange")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(provider)
            .root_certs(roots)
            .build();
        Ok(Self { settings, tls, agents: Mutex::default() })
    }

    /// Asks for the file from byte `offset` on. The server may send all of it instead.
    pub fn get(&self, address: &Address, offset: u64) -> Result<Response> {
        let (answer, route) = self.ask_through_redirects(address, offset)?;
        let (start, size) = match (answer.status(), content_range(&answer)) {
            (StatusCode::OK, _) => (0, answer.body().content_length()),
            (StatusCode::PARTIAL_CONTENT, Some((start, size))) if start == offset => (start, size),
            (StatusCode::PARTIAL_CONTENT | StatusCode::RANGE_NOT_SATISFIABLE, _) if offset > 0 => {
                return self.get(address, 0);
            }
            _ => return Err(self.refusal(&answer, route.server)),
        };
        let body = Box::new(RoutedBody { reader: answer.into_body().into_reader(), route });
        Ok(Response { start, size, body })
    }

    /// Makes every request that is under way fail at once.
    pub fn hang_up(&self) {
        for (_, agent) in self.agents().iter() {
            agent.clone().shutdown();
        }
    }

    fn ask_through_redirects(&self, address: &Address, offset: u64) -> Result<(Answer, Route)> {
        let mut address = address.clone();
        for _ in 0..=MOST_REDIRECTS {
            let (answer, route) = self.ask(&address, offset)?;
            if !matches!(answer.status().as_u16(), 301..=303 | 307 | 308) {
                return Ok((answer, route));
            }
            let server = route.server;
            let location = header_text(&answer, header::LOCATION);
            let Some(Ok(next)) = location.map(|location| address.follow(location)) else {
                return Err(Error::BadRedirect { server });
            };
            if next.server.scheme == Scheme::Http && self.settings.server.scheme != Scheme::Http {
                return Err(Error::RedirectToPlainHttp { server });
            }
            address = next;
        }
        Err(Error::TooManyRedirects { most: MOST_REDIRECTS })
    }

    fn ask(&self, address: &Address, offset: u64) -> Result<(Answer, Route)> {
        let Settings { server, login, proxies, timeout, .. } = &self.settings;
        let proxy = proxies.choose(&address.server)?;
        let mut request = self.agent(&proxy)?.get(address.url());
        if server.shares_login_with(&address.server)
            && let Some(authorization) = basic_authorization(login)
        {
            request = request.header(header::AUTHORIZATION, authorization);
        }
        if offset > 0 {
            request = request.header(header::RANGE, format!("bytes={offset}-"));
        }
        let proxy = proxy.map(|proxy| proxy.server);
        let route = Route { server: address.server.clone(), proxy, timeout: *timeout };
        let answer = request.call().map_err(|error| route.explain(error))?;
        Ok((answer, route))
    }

    /// The error for an answer that is not the file.
    fn refusal(&self, answer: &Answer, server: Server) -> Error {
        match answer.status().as_u16() {
            401 => Error::Unauthorized { sent: self.login_sent(&server), server },
            403 => Error::Forbidden { server },
            status @ (404 | 410) => Error::NotFound { server, status },
            status if is_passing_status(status) => {
                let retry_after = header_text(answer, header::RETRY_AFTER).and_then(pause);
                Error::Busy { server, status, retry_after }
            }
            status => Error::OtherStatus { server, status },
        }
    }

    fn login_sent(&self, to: &Server) -> LoginSent {
        let Settings { server, login, .. } = &self.settings;
        if !server.shares_login_with(to) {
            return LoginSent::Withheld;
        }
        match (&login.user, &login.password) {
            (None, _) => LoginSent::Nothing,
            (Some(_), None) => LoginSent::UserOnly,
            (Some(_), Some(_)) => LoginSent::Whole,
        }
    }

    fn agents(&self) -> MutexGuard<'_, Vec<(Option<Proxy>, Agent)>> {
        self.agents.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn agent(&self, proxy: &Option<Proxy>) -> Result<Agent> {
        let mut agents = self.agents();
        if let Some((_, agent)) = agents.iter().find(|(its_proxy, _)| its_proxy == proxy) {
            return Ok(agent.clone());
        }
        let timeout = Some(self.settings.timeout);
        let config = Agent::config_builder()
            .tls_config(self.tls.clone())
            .proxy(proxy.as_ref().map(ureq_proxy).transpose()?)
            .user_agent(USER_AGENT)
            // The hashes are those of the files as they lie on the server.
            .accept_encoding("identity")
            .http_status_as_error(false)
            .max_redirects(0)
            .timeout_resolve(timeout)
            .timeout_connect(timeout)
            .timeout_per_read(timeout)
            .timeout_per_write(timeout)
            .max_idle_connections(2 * self.settings.connections)
            .max_idle_connections_per_host(self.settings.connections)
            .build();
        let agent = config.new_agent();
        agents.push((proxy.clone(), agent.clone()));
        Ok(agent)
    }
}

struct RoutedBody {
    reader: BodyReader<'static>,
    route: Route,
}

impl Body for RoutedBody {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        self.reader.read(buffer).map_err(|error| self.route.explain_in_body(error))
    }
}

fn read_authorities(Authorities { name, bytes }: &Authorities) -> Result<RootCerts> {
    let mut found: Vec<_> = CertificateDer::pem_slice_iter(bytes).flatten().collect();
    if found.is_empty() {
        found.push(CertificateDer::from(bytes.clone()));
    }
    let (usable, _) = RootCertStore::empty().add_parsable_certificates(found.iter().cloned());
    if usable == 0 {
        return Err(Error::NoAuthorities { file: name.clone() });
    }
    Ok(found.iter().map(|der| Certificate::from_der(der).to_owned()).into())
}

fn ureq_proxy(Proxy { server, login }: &Proxy) -> Result<ureq::Proxy> {
    let protocol = match server.scheme {
        Scheme::Https => ProxyProtocol::Https,
        Scheme::Http => ProxyProtocol::Http,
    };
    let mut builder = ureq::Proxy::builder(protocol).host(server.host()).port(server.port());
    if let Some(user) = &login.user {
        builder = builder.username(user);
    }
    if let Some(password) = &login.password {
        builder = builder.password(password.reveal());
    }
    builder.build().map_err(|_| Error::BadHost)
}

fn basic_authorization(login: &Login) -> Option<String> {
    let user = login.user.as_ref()?;
    let password = login.password.as_ref().map_or("", Password::reveal);
    Some(format!("Basic {}", BASE64_STANDARD.encode(format!("{user}:{password}"))))
}

fn header_text(answer: &Answer, name: header::HeaderName) -> Option<&str> {
    str::from_utf8(answer.headers().get(name)?.as_bytes()).ok()
}

/// The first byte and the size of the whole, from a header such as `bytes 100-999/1000`.
fn content_range(answer: &Answer) -> Option<(u64, Option<u64>)> {
    let range = header_text(answer, header::CONTENT_RANGE)?.strip_prefix("bytes ")?;
    let (start, rest) = range.split_once('-')?;
    let (_, size) = rest.split_once('/')?;
    Some((start.trim().parse().ok()?, size.trim().parse().ok()))
}

/// Reads `Retry-After`, which is a number of seconds or a date.
fn pause(text: &str) -> Option<Duration> {
    if let Ok(seconds) = text.trim().parse() {
        return Some(Duration::from_secs(seconds));
    }
    let time = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok()?;
    time.duration_since(Timestamp::now()).try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_is_seconds_or_a_date_to_come() {
        assert_eq!(pause(" 120"), Some(Duration::from_secs(120)));
        assert!(pause("Fri, 01 Jan 2100 00:00:00 GMT").unwrap() > Duration::from_secs(1 << 20));
        assert_eq!(pause("Sat, 01 Jan 2000 00:00:00 GMT"), None);
        assert_eq!(pause("soon"), None);
    }
}

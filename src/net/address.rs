//! Where a file is on the web.

use std::fmt;
use std::net::Ipv6Addr;

use fluent_uri::{Uri, UriRef};
use percent_encoding::{
    AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode,
};

use super::{Error, Login, Password, Result};
use crate::dataset::{Keyword, keywords};

/// What has no meaning in a URL is all that a file's name keeps as it is.
const ESCAPED_IN_NAMES: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// No URL may hold these, but people and servers write them all the same.
const NEVER_IN_URLS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'\\')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');

keywords! {
    #[derive(Hash)]
    pub enum Scheme {
        Https = "https",
        Http = "http",
    }
}

impl Scheme {
    /// Like [`Keyword::parse`], but knows FTP by name.
    pub fn read(word: &str) -> Result<Self> {
        let word = word.trim().to_ascii_lowercase();
        match Self::from_word(&word) {
            Some(scheme) => Ok(scheme),
            None if matches!(word.as_str(), "ftp" | "ftps" | "sftp") => Err(Error::Ftp),
            None => Err(Error::OtherScheme { scheme: word }),
        }
    }

    fn usual_port(self) -> u16 {
        match self {
            Self::Https => 443,
            Self::Http => 80,
        }
    }
}

/// A host, and how it is spoken to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Server {
    pub scheme: Scheme,
    /// In lower case. An IPv6 address has its brackets.
    host: String,
    port: u16,
}

impl Server {
    pub fn new(scheme: Scheme, host: &str, port: Option<u16>) -> Result<Self> {
        let bare = host.trim().trim_start_matches('[').trim_end_matches(']');
        let is_name_character = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let host = match bare.parse::<Ipv6Addr>() {
            Ok(address) => format!("[{address}]"),
            Err(_) if !bare.is_empty() && bare.chars().all(is_name_character) => {
                bare.to_ascii_lowercase()
            }
            Err(_) => return Err(Error::BadHost),
        };
        Ok(Self { scheme, host, port: port.unwrap_or(scheme.usual_port()) })
    }

    pub fn host(&self) -> &str {
        &self.host
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    pub fn has_usual_port(&self) -> bool {
        self.port == self.scheme.usual_port()
    }

    /// Whether a password for this server may go to `other`: only if that is the same server, or
    /// its secure twin.
    pub(super) fn shares_login_with(&self, other: &Self) -> bool {
        let is_secure_twin = self.host == other.host
            && other.scheme == Scheme::Https
            && self.has_usual_port()
            && other.has_usual_port();
        self == other || is_secure_twin
    }

    /// The file at `path`, in which every character stands for itself.
    pub fn file(&self, path: &str) -> Address {
        Address { server: self.clone(), path: "/".to_owned(), query: None }.sibling(path)
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.host)?;
        if !self.has_usual_port() {
            write!(f, ":{}", self.port)?;
        }
        Ok(())
    }
}

/// A URL with no user and no password. It is displayed without its query, which may hold a token.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    pub server: Server,
    /// It starts with `/`, and is escaped.
    path: String,
    query: Option<String>,
}

impl Address {
    /// Whether `text` is meant as a URL, and not as the path of a file.
    pub fn is_url(text: &str) -> bool {
        let is_scheme_character = |c: char| c.is_ascii_alphanumeric() || c == '+';
        // One letter is a drive.
        text.split_once("://")
            .is_some_and(|(scheme, _)| scheme.len() > 1 && scheme.chars().all(is_scheme_character))
    }

    /// Reads a URL, and the login in it. No error quotes the URL, since it may hold a password.
    pub fn parse(text: &str) -> Result<(Self, Login)> {
        let (address, login) = Self::read(text)?;
        // In `https://me:12/34@host/`, the password is not meant as a port and a path.
        if address.path.contains('@') && !address.server.has_usual_port() {
            return Err(Error::BadUrl);
        }
        Ok((address, login))
    }

    fn read(text: &str) -> Result<(Self, Login)> {
        let text = text.trim();
        let Some((scheme, rest)) = text.split_once("://").filter(|_| Self::is_url(text)) else {
            return Err(Error::BadUrl);
        };
        let scheme = Scheme::read(scheme)?;
        let (login, rest) = split_login(rest);
        let url = format!("{scheme}://{}", utf8_percent_encode(rest, NEVER_IN_URLS));
        let uri = Uri::parse(url.as_str()).map_err(|_| Error::BadUrl)?;
        let authority = uri.authority().ok_or(Error::BadUrl)?;
        let port = authority.port_to_u16().map_err(|_| Error::BadUrl)?;
        let path = if uri.path().is_empty() { "/" } else { uri.path().as_str() };
        let address = Self {
            server: Server::new(scheme, authority.host(), port)?,
            path: path.to_owned(),
            query: uri.query().map(|query| query.as_str().to_owned()),
        };
        Ok((address, login))
    }

    /// The file at the relative path `name`, in this file's folder. The query is kept, since a
    /// token for one file of a folder is commonly good for all.
    pub fn sibling(&self, name: &str) -> Self {
        let folder = self.path.rsplit_once('/').map_or("", |(folder, _)| folder);
        let mut path = folder.to_owned();
        for part in name.split('/').filter(|part| !part.is_empty()) {
            path.push('/');
            path.extend(utf8_percent_encode(part, ESCAPED_IN_NAMES));
        }
        if name.ends_with('/') || path.is_empty() {
            path.push('/');
        }
        Self { path, ..self.clone() }
    }

    /// This file, or the one called `name` if this is a folder.
    pub fn or_file(self, name: &str) -> Self {
        if self.path.ends_with('/') { self.sibling(name) } else { self }
    }

    /// The path, with every character standing for itself.
    pub fn plain_path(&self) -> String {
        decoded(&self.path)
    }

    pub fn has_query(&self) -> bool {
        self.query.is_some()
    }

    /// Where a redirect to `location` leads.
    pub(super) fn follow(&self, location: &str) -> Result<Self> {
        let location = utf8_percent_encode(location.trim(), NEVER_IN_URLS).to_string();
        let base = Uri::parse(self.url()).map_err(|_| Error::BadUrl)?;
        let reference = UriRef::parse(location).map_err(|_| Error::BadUrl)?;
        let target = reference.resolve_against(&base).map_err(|_| Error::BadUrl)?;
        Ok(Self::read(target.as_str())?.0)
    }

    /// All of it, to be sent.
    pub(super) fn url(&self) -> String {
        match &self.query {
            Some(query) => format!("{self}?{query}"),
            None => self.to_string(),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}{}", self.server.scheme, self.server, self.path)
    }
}

/// Takes `user:password@` off what follows `://`. A user is often a mail address, with its own `@`.
fn split_login(text: &str) -> (Login, &str) {
    let authority = text.split(['/', '?', '#']).next().unwrap_or_default();
    let Some((login, _)) = authority.rsplit_once('@') else { return (Login::default(), text) };
    let (user, password) = match login.split_once(':') {
        Some((user, password)) => (user, Some(Password::new(decoded(password)))),
        None => (login, None),
    };
    (Login { user: Some(decoded(user)), password }, &text[login.len() + 1..])
}

fn decoded(text: &str) -> String {
    percent_decode_str(text).decode_utf8_lossy().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::property;

    fn address(text: &str) -> Address {
        Address::parse(text).unwrap().0
    }

    #[test]
    fn a_login_and_a_query_are_kept_but_never_shown() {
        let (address, login) =
            Address::parse("HTTPS://me@example.com:p%40ss@Host.test:443/a b/X?token=1#top")
                .unwrap();
        assert_eq!(address.to_string(), "https://host.test/a%20b/X");
        assert_eq!(address.sibling("$Y#1").url(), "https://host.test/a%20b/%24Y%231?token=1");
        assert_eq!(login.user.as_deref(), Some("me@example.com"));
        assert_eq!(login.password, Some(Password::new("p@ss")));
        assert!(!format!("{login:?}").contains("p@ss"));
    }

    #[test]
    fn redirects_are_relative_to_the_file() {
        let base = address("https://a.test/b/c/d?q");
        for (location, target) in [
            ("e", "https://a.test/b/c/e"),
            ("../e?r", "https://a.test/b/e?r"),
            ("/e f", "https://a.test/e%20f"),
            ("//[::1]:8443", "https://[::1]:8443/"),
            ("http://u:p@b.test/e", "http://b.test/e"),
        ] {
            assert_eq!(base.follow(location).unwrap().url(), target);
        }
        assert!(matches!(base.follow("ftp://a.test/e"), Err(Error::Ftp)));
        assert!(base.follow("file:/etc/passwd").is_err());
    }

    #[test]
    fn a_login_stays_with_its_server() {
        for (own, other, is_shared) in [
            ("https://a.test", "https://A.test:443", true),
            ("http://a.test", "https://a.test", true),
            ("https://a.test", "http://a.test", false),
            ("https://a.test", "http://a.test:443", false),
            ("https://a.test", "https://a.test:8443", false),
            ("https://a.test", "https://b.a.test", false),
        ] {
            let (own, other) = (address(own).server, address(other).server);
            assert_eq!(own.shares_login_with(&other), is_shared, "{own:?} {other:?}");
        }
    }

    #[test]
    fn any_name_is_one_path_in_the_folder() {
        let index = address("https://a.test/order/GIMPAF.XML");
        property(r"[^/]{1,12}(/[ -.:-@\\é]{1,6}){0,2}", |name| {
            let file = address(&index.sibling(&name).url());
            assert_eq!(file.plain_path(), format!("/order/{name}"));
            assert!(file.server == index.server && !file.has_query());
        });
    }

    #[test]
    fn any_url_is_refused_or_reads_back_the_same() {
        property(r"https?://[ -~é]{0,6}[a-z.:@\[\]0-9]{0,8}(/[ -~]{0,8})?", |text| {
            if let Ok((parsed, _)) = Address::parse(&text) {
                assert_eq!(address(&parsed.url()), parsed);
            }
        });
    }
}

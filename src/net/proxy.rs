//! Choosing the proxy for a server.

use std::collections::BTreeMap;

use super::{Address, Error, Login, Result, Scheme, Server};

const FOR_HTTPS: &str = "https_proxy";
const FOR_HTTP: &str = "http_proxy";
const FOR_ALL: &str = "all_proxy";
const EXCEPTIONS: &str = "no_proxy";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proxy {
    pub server: Server,
    pub login: Login,
}

#[derive(Clone, Debug)]
pub enum Proxies {
    /// One proxy for every server.
    Fixed(Proxy),
    /// The usual variables, by their names in lower case.
    Variables(BTreeMap<&'static str, String>),
}

impl Proxies {
    /// Each variable may be in lower or upper case, and counts only if it is not empty.
    pub fn from_environment() -> Self {
        let read = |name: &str| std::env::var(name).ok().filter(|text| !text.trim().is_empty());
        let mut variables = BTreeMap::new();
        for name in [FOR_HTTPS, FOR_HTTP, FOR_ALL, EXCEPTIONS] {
            if let Some(text) = read(name).or_else(|| read(&name.to_ascii_uppercase())) {
                variables.insert(name, text);
            }
        }
        Self::Variables(variables)
    }

    /// `None` if `server` is reached directly. A variable that can't be followed is an error, since
    /// going round the proxy may be just what the site forbids.
    pub(super) fn choose(&self, server: &Server) -> Result<Option<Proxy>> {
        let variables = match self {
            Self::Fixed(proxy) => return Ok(Some(proxy.clone())),
            Self::Variables(variables) => variables,
        };
        if variables.get(EXCEPTIONS).is_some_and(|list| is_exception(server, list)) {
            return Ok(None);
        }
        let own = match server.scheme {
            Scheme::Https => FOR_HTTPS,
            Scheme::Http => FOR_HTTP,
        };
        let Some((&variable, text)) =
            variables.get_key_value(own).or(variables.get_key_value(FOR_ALL))
        else {
            return Ok(None);
        };
        let url = if Address::is_url(text) { text.clone() } else { format!("http://{text}") };
        match Address::parse(&url) {
            Ok((address, login)) => Ok(Some(Proxy { server: address.server, login })),
            Err(_) => Err(Error::BadProxyVariable { variable }),
        }
    }
}

/// Whether `list` has `*`, the server's host with its port or without, or a domain that it is in.
fn is_exception(server: &Server, list: &str) -> bool {
    let host = server.host();
    let with_port = format!("{host}:{}", server.port());
    let names = [host, host.trim_matches(['[', ']']), &with_port];
    let list = list.to_ascii_lowercase();
    list.split([',', ' ']).any(|entry| {
        let domain = entry.trim_start_matches(['*', '.']);
        let covers = |name: &&str| *name == domain || name.ends_with(&format!(".{domain}"));
        entry == "*" || (!domain.is_empty() && names.iter().any(covers))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(url: &str, variables: &[(&'static str, &str)]) -> Result<Option<String>> {
        let variables = variables.iter().map(|(name, text)| (*name, text.to_string())).collect();
        let proxy = Proxies::Variables(variables).choose(&Address::parse(url)?.0.server)?;
        Ok(proxy.map(|proxy| proxy.server.to_string()))
    }

    #[test]
    fn each_scheme_has_its_own_variable() {
        let variables = [(FOR_HTTPS, "secure.test:1"), (FOR_ALL, "http://u:p@any.test:2/")];
        assert_eq!(chosen("https://a.test", &variables).unwrap().unwrap(), "secure.test:1");
        assert_eq!(chosen("http://a.test", &variables).unwrap().unwrap(), "any.test:2");
        assert_eq!(chosen("https://a.test", &[(FOR_HTTP, "plain.test")]).unwrap(), None);
        assert!(chosen("https://a.test", &[(FOR_ALL, "socks5://any.test")]).is_err());
    }

    #[test]
    fn exceptions_are_whole_domains() {
        for (list, is_direct) in [
            ("*", true),
            ("x.test, B.test", true),
            (".b.test", true),
            ("*.test", true),
            ("a.b.test:443", true),
            ("a.b.test:80", false),
            ("est,,a.b", false),
        ] {
            let proxy = chosen("https://a.b.test", &[(FOR_ALL, "p.test"), (EXCEPTIONS, list)]);
            assert_eq!(proxy.unwrap().is_none(), is_direct, "{list}");
        }
    }
}

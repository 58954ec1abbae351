//! The attributes of `<SERVER>`, `<CLIENT>` and the tags inside them.

use super::{ClientTag, Method, PackageTag, ServerTag};
use crate::control::elements::{Element, MessageLog, TagSyntax, suggestion};
use crate::dataset::{Keyword, number};
use crate::diagnostic::{Failure, Result, bail, failure, message};
use crate::format::cards::Deck;
use crate::format::tags::{Attribute, Tag};
use crate::net::{Login, Password, Proxy, Scheme, Server};
use crate::package::EntryName;
use crate::wording::{listing, nearest};

const SERVER: TagSyntax =
    TagSyntax { name: "SERVER", attributes: &["host", "port", "user", "pw", "account"] };
const PACKAGE: TagSyntax = TagSyntax { name: "PACKAGE", attributes: &["file", "hash", "id"] };
const PROXY: TagSyntax =
    TagSyntax { name: "HTTPPROXY", attributes: &["host", "port", "user", "pw"] };
const CLIENT: TagSyntax = TagSyntax {
    name: "CLIENT",
    attributes: &[
        "downloadmethod",
        "retry",
        "signaturekeyring",
        // These set up the programs of z/OS, and mean nothing here.
        "downloadkeyring",
        "keyring",
        "certificate",
        "debug",
        "pasv",
        "ftpccc",
        "javahome",
        "classpath",
        "javadebugoptions",
    ],
};
const SOCKS_PROXY: &str = "HTTPSOCKSPROXY";
const MOST_RETRIES: u32 = 100;

pub struct TagReader<'a> {
    pub deck: &'a Deck<'a>,
    pub log: &'a MessageLog,
}

impl<'a> TagReader<'a> {
    pub fn error_at(&self, tag: &Tag, error: Failure) {
        self.log.error(error.at(self.deck.place(tag.name_span.clone())));
    }

    /// The element of `tag`, which must have the `required` attributes. `None` if its messages
    /// might quote a password.
    fn element(&self, tag: &'a Tag, syntax: TagSyntax, required: &[&str]) -> Option<Element<'a>> {
        if let Some(attribute) = misread_password(tag, syntax) {
            let error = failure!(Syntax, "a quote is missing or misplaced near this attribute")
                .hint("a value that has `\"` in it goes between apostrophes")
                .hint(format!("<{}> takes: {}", syntax.name, listing(syntax.attributes)));
            self.log.error(error.at(self.deck.place(attribute.name_span.clone())));
            return None;
        }
        let element = Element::new(tag, syntax, self.deck, self.log);
        for name in required {
            if !element.has(name) {
                element.refuse(name, failure!(Missing, "<{}> needs {name}", syntax.name));
            }
        }
        Some(element)
    }

    /// The tag's name is not quoted, since it may be the end of a password that has `"><` in it.
    fn refuse_inner(&self, tag: &Tag, outer: &str, known: &str) {
        let error = failure!(UnknownName, "<{outer}> takes no such tag");
        self.error_at(tag, error.hint(suggestion(tag.name, &[known], "tags are upper case")));
    }

    /// The values are not read through an [`Element`], whose messages would quote them.
    fn login(&self, tag: &Tag) -> Login {
        let given = |name| {
            let attribute = tag.attribute(name)?;
            if is_symbol(attribute.value) {
                let warning = message!(Symbol, "{name} is a JCL symbol, so it counts as not given")
                    .hint("symbols are replaced only in a job that is run, under SYMBOLS=JCLONLY");
                self.log.warn(warning.at(self.deck.place(attribute.name_span.clone())));
                return None;
            }
            (!is_placeholder(attribute.value)).then_some(attribute.value)
        };
        Login { user: given("user").map(str::to_owned), password: given("pw").map(Password::new) }
    }

    pub fn server(&self, tag: &'a Tag, inner: &[&'a Tag]) -> Option<ServerTag> {
        let element = self.element(tag, SERVER, &["host"])?;
        let host = element.value("host", host);
        let port = element.placed("port", port);
        let mut packages = Vec::new();
        for tag in inner {
            if tag.name.eq_ignore_ascii_case(PACKAGE.name) {
                packages.extend(self.package(tag));
            } else {
                self.refuse_inner(tag, SERVER.name, PACKAGE.name);
            }
        }
        if inner.is_empty() && !tag.is_broken {
            self.error_at(tag, failure!(Missing, "this <SERVER> has no <PACKAGE> in it"));
        }
        Some(ServerTag { host: host?, port, login: self.login(tag), packages })
    }

    fn package(&self, tag: &'a Tag) -> Option<PackageTag> {
        let element = self.element(tag, PACKAGE, PACKAGE.attributes)?;
        let file = element.value("file", server_path);
        let hash = element.value("hash", str::parse);
        let id = element.placed("id", package_id);
        Some(PackageTag { file: file?, hash: hash?, id: id? })
    }

    pub fn client(&self, tag: &'a Tag, inner: &[&'a Tag]) -> ClientTag {
        let Some(element) = self.element(tag, CLIENT, &[]) else { return ClientTag::default() };
        if element.has("signaturekeyring") {
            let warning =
                message!(Signature, "<CLIENT> asks for signatures, which are not checked")
                    .hint("the signature is downloaded too, so that z/OS can check it");
            self.log.warn(warning.at(element.place()));
        }
        let mut client = ClientTag {
            method: element.placed("downloadmethod", |text| Method::parse("downloadmethod", text)),
            retries: element.value("retry", |text| number("retry", text, 0..=MOST_RETRIES)),
            proxy: None,
        };
        for tag in inner {
            if tag.name.eq_ignore_ascii_case(SOCKS_PROXY) {
                let error = failure!(Unsupported, "SOCKS proxies are not supported");
                self.error_at(tag, error.hint("name an HTTP proxy, in <HTTPPROXY>"));
            } else if !tag.name.eq_ignore_ascii_case(PROXY.name) {
                self.refuse_inner(tag, CLIENT.name, PROXY.name);
            } else if client.proxy.is_some() {
                self.error_at(tag, failure!(Duplicate, "this is a second <HTTPPROXY>"));
            } else {
                client.proxy = self.proxy(tag);
            }
        }
        client
    }

    fn proxy(&self, tag: &'a Tag) -> Option<Proxy> {
        let element = self.element(tag, PROXY, &["host"])?;
        let port = element.value("port", port);
        let server = element.value("host", |host| Server::new(Scheme::Http, host, port))?;
        Some(Proxy { server, login: self.login(tag) })
    }
}

/// An attribute that may hold a password, or be the end of one, because a quote is out of place.
fn misread_password<'t>(tag: &'t Tag<'t>, syntax: TagSyntax) -> Option<&'t Attribute<'t>> {
    let mut follows_password = false;
    for attribute in &tag.attributes {
        let is_password = attribute.name == "pw";
        let is_stray = follows_password && nearest(attribute.name, syntax.attributes).is_none();
        if is_stray || (!is_password && attribute.value.contains("pw=")) {
            return Some(attribute);
        }
        follows_password |= is_password;
    }
    None
}

/// Whether all of `text` is like `&PW` or `&PW.`.
fn is_symbol(text: &str) -> bool {
    let Some(name) = text.trim_end_matches('.').strip_prefix('&') else { return false };
    (1..=8).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_uppercase())
}

/// Whether all of `text` is blank, stars, or a word in angle brackets.
fn is_placeholder(text: &str) -> bool {
    let word = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
    let is_word = |word: &str| word.chars().all(|c| c.is_ascii_alphabetic() || " -_".contains(c));
    text.chars().all(|c| c == ' ' || c == '*') || word.is_some_and(is_word)
}

fn host(text: &str) -> Result<String> {
    Ok(Server::new(Scheme::Https, text, None)?.host().to_owned())
}

fn port(text: &str) -> Result<u16> {
    Ok(number("port", text, 1..=u16::MAX)?)
}

fn server_path(text: &str) -> Result<String> {
    let path = text.trim();
    if path.is_empty() {
        bail!(BadValue, "file is empty");
    }
    // Cards are padded, so a line that ends early leaves a row of blanks in the value.
    if path.contains("  ") {
        return Err(failure!(BadValue, "file has a row of blanks in it")
            .hint("a value that goes on in the next line must reach column 72"));
    }
    Ok(path.to_owned())
}

fn package_id(text: &str) -> Result<EntryName> {
    let id = text.trim();
    match id.parse::<EntryName>() {
        Ok(name) if !id.contains(['/', '\\', '<']) && name.is_safe_to_download() => Ok(name),
        _ => bail!(BadValue, "the id `{id}` can't be the name of one folder"),
    }
}

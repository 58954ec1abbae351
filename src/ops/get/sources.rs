//! From `<SERVER>` text or a URL, and the command line, to what is fetched from where.

use std::collections::HashMap;
use std::path::PathBuf;

use super::{Destination, Request};
use crate::control::delivery::{self, ClientTag, Delivery, Method, PackageTag, ServerTag};
use crate::control::{Parsed, Placed};
use crate::diagnostic::{Failure, Problems, Reporter, Result, failure, message};
use crate::format::hash::Hash;
use crate::format::text::Document;
use crate::input::Blob;
use crate::limits;
use crate::net::{self, Address, Authorities, Login, Proxies, Scheme, Server, Settings};
use crate::ops::Context;
use crate::package::{EntryName, INDEX};
use crate::portable::fold_case;

const USUAL_RETRIES: u32 = 5;
const FTP_PORTS: [u16; 2] = [21, 990];

/// A server, and the packages to fetch from it.
pub struct Source {
    pub settings: Settings,
    pub retries: u32,
    pub packages: Vec<WantedPackage>,
}

pub struct WantedPackage {
    pub id: Option<String>,
    /// That of GIMPAF.XML.
    pub address: Address,
    /// The package hash that the vendor quotes.
    pub hash: Option<Hash>,
    pub directory: PathBuf,
}

pub struct ServerText {
    /// It has the `<SERVER>` tags, and may have a `<CLIENT>` too.
    pub server: Document,
    /// Its `<CLIENT>` takes the place of any other.
    pub client: Option<Document>,
}

pub fn of_url(
    context: &Context,
    url: &str,
    hash: Option<Hash>,
    directory: PathBuf,
    request: &Request,
) -> Result<Source> {
    let (address, login) = Address::parse(url)?;
    let address = address.or_file(INDEX);
    let mut source =
        source(context, address.server.clone(), login, &ClientTag::default(), request)?;
    source.packages.push(WantedPackage { id: None, address, hash, directory });
    Ok(source)
}

pub fn of_text(
    context: &Context,
    text: &ServerText,
    destination: &Destination,
    request: &Request,
) -> Result<Vec<Source>> {
    let (servers, client) = read_tags(context, text)?;
    let scheme = match request.method {
        Some(scheme) => scheme,
        None => scheme_of(&client)?,
    };
    let mut sources = Vec::new();
    let mut directories = Directories::default();
    let mut problems = Problems::default();
    for ServerTag { host, port, login, packages } in merged(servers) {
        if let Some(port) = &port
            && FTP_PORTS.contains(&port.value)
        {
            problems
                .add(port.locate(net::Error::Ftp).hint("or take out this port, which is FTP's"));
        }
        let server = Server::new(scheme, &host, port.map(|port| port.value))?;
        let mut source = source(context, server, login, &client, request)?;
        for tag in packages {
            let wanted = directories.assign(&source.settings.server, &tag, destination);
            source.packages.extend(problems.check(wanted).flatten());
        }
        sources.push(source);
    }
    problems.finish()?;
    Ok(sources)
}

/// Makes one tag of those with the same server and login, so that a refused login is tried once.
fn merged(tags: Vec<ServerTag>) -> Vec<ServerTag> {
    let mut merged: Vec<ServerTag> = Vec::new();
    for tag in tags {
        let is_same = |other: &&mut ServerTag| {
            other.host == tag.host && other.port == tag.port && other.login == tag.login
        };
        match merged.iter_mut().find(is_same) {
            Some(earlier) => earlier.packages.extend(tag.packages),
            None => merged.push(tag),
        }
    }
    merged
}

fn read_tags(context: &Context, text: &ServerText) -> Result<(Vec<ServerTag>, ClientTag)> {
    let Delivery { servers, mut client } = read(context, &text.server)?;
    if servers.is_empty() {
        return Err(failure!(Missing, "{} has no <SERVER> tag", text.server.name)
            .hint("give the text that starts `<SERVER host=`, or the URL of GIMPAF.XML"));
    }
    if let Some(document) = &text.client {
        client = read(context, document)?.client;
        if client.is_none() {
            return Err(failure!(Missing, "{} has no <CLIENT> tag", document.name));
        }
    }
    Ok((servers, client.unwrap_or_default()))
}

fn read(context: &Context, document: &Document) -> Result<Delivery> {
    let Parsed { statements, problems, warnings } = delivery::read(document, context.columns);
    for warning in warnings {
        context.warn(warning);
    }
    problems.finish()?;
    Ok(statements.unwrap_or_default())
}

fn scheme_of(client: &ClientTag) -> Result<Scheme> {
    match &client.method {
        None | Some(Placed { value: Method::Https, .. }) => Ok(Scheme::Https),
        Some(Placed { value: Method::Http, .. }) => Ok(Scheme::Http),
        Some(ftp) => Err(ftp
            .locate(net::Error::Ftp)
            .hint("if the same host takes HTTPS, as many do, give --method https")),
    }
}

/// A source that has no packages yet. `login` is the one that came with the server's name.
fn source(
    context: &Context,
    server: Server,
    login: Login,
    client: &ClientTag,
    request: &Request,
) -> Result<Source> {
    let login = complete_login(context, &server, login, &request.login);
    if server.scheme == Scheme::Http && login.user.is_some() && login.password.is_some() {
        let warning = message!(Login, "the password goes to {server} unencrypted, over plain HTTP");
        context.warn(warning.hint("use HTTPS if the server has it"));
    }
    let settings = Settings {
        server,
        login,
        proxies: client.proxy.clone().map_or_else(Proxies::from_environment, Proxies::Fixed),
        authorities: authorities(context, request)?,
        timeout: request.timeout,
        connections: request.connections,
    };
    let retries = request.retries.or(client.retries).unwrap_or(USUAL_RETRIES);
    Ok(Source { settings, retries, packages: Vec::new() })
}

/// A server's own password comes first: one from the environment may be another vendor's.
fn complete_login(context: &Context, server: &Server, own: Login, given: &Login) -> Login {
    let unused = |what: &str, why: &str| {
        context.note(message!(NoEffect, "{what} is not used for {server}, {why}"));
    };
    if own.user.is_some() && given.user.is_some() && own.user != given.user {
        unused("--user", "which comes with a user of its own");
    }
    if own.password.is_some() && given.password.is_some() && own.password != given.password {
        unused("GIMZIP_PASSWORD", "which comes with a password of its own");
    }
    let login = Login {
        user: own.user.or_else(|| given.user.clone()),
        password: own.password.or_else(|| given.password.clone()),
    };
    if login.user.is_none() && login.password.is_some() {
        unused("the password", "since no user is given");
    }
    login
}

fn authorities(context: &Context, request: &Request) -> Result<Option<Authorities>> {
    let Some(path) = &request.cacert else { return Ok(None) };
    context.will_read(path)?;
    let name = path.display().to_string();
    let bytes = Blob::of_path(path)?.read_all(limits::CONTROL_BYTES, &name)?;
    Ok(Some(Authorities { name, bytes }))
}

/// Gives each package a directory of its own.
#[derive(Default)]
struct Directories {
    /// The id and the package hash of each package, by its id in one case. Ids that differ only in
    /// case are one folder on some systems.
    assigned: HashMap<String, (EntryName, Hash)>,
}

impl Directories {
    /// `None` for a package that was named before, as by two steps of one job.
    fn assign(
        &mut self,
        server: &Server,
        tag: &PackageTag,
        destination: &Destination,
    ) -> Result<Option<WantedPackage>> {
        let id = &tag.id.value;
        match self.assigned.insert(fold_case(id.as_str()), (id.clone(), tag.hash)) {
            Some(earlier) if earlier == (id.clone(), tag.hash) => return Ok(None),
            Some(_) => {
                return Err(tag.id.locate(failure!(Duplicate, "two packages have the id {id}")));
            }
            None => {}
        }
        let directory = match destination {
            Destination::Smpnts(smpnts) => smpnts.join(id.local_path()),
            Destination::Smpdir(directory) if self.assigned.len() == 1 => directory.clone(),
            Destination::Smpdir(_) => {
                let error = Failure::usage("--smpdir takes one package, and this is another");
                return Err(tag.id.locate(error).hint("--smpnts gives each a directory"));
            }
        };
        Ok(Some(WantedPackage {
            id: Some(id.to_string()),
            address: server.file(&tag.file).or_file(INDEX),
            hash: Some(tag.hash),
            directory,
        }))
    }
}

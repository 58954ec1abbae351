//! The jobs that have SMP/E RECEIVE a package: from a directory on z/OS, or from a server.

use super::job::{self, cards, path_cards};
use crate::control::delivery;
use crate::dataset::CodePage;
use crate::diagnostic::{Failure, Reporter, Result, bail, failure, message};
use crate::format::cards::CardWriter;
use crate::format::text::Document;
use crate::net::{Address, Login, Scheme};
use crate::ops::Context;
use crate::ops::shipment::{holds_statements, no_statements};
use crate::package::{INDEX, Index, IndexNeed, Package, check_characters};

/// Assumed: SMP/E takes no longer id.
const LONGEST_ID: usize = 50;

const JOB: &str = "\
//RECEIVE  JOB (<account>),'SMP/E RECEIVE',NOTIFY=&SYSUID,
//             CLASS=<class>,MSGCLASS=<output-class>
//* Fill in the lower-case words in angle brackets. Keep the case of
//* this job as it is (CAPS OFF).
//RECEIVE  EXEC PGM=GIMSMP,REGION=0M
//SMPCSI   DD DISP=SHR,DSN=<global-csi>
//SMPOUT   DD SYSOUT=*
//SMPRPT   DD SYSOUT=*
//SYSPRINT DD SYSOUT=*
//* The package has a directory of its own in SMPNTS, named by its id.
//SMPNTS   DD PATHDISP=KEEP,";

const WORK_DIRECTORY_AND_JAVA: &str = "\
//* SMPWKDIR needs room for the largest archive, uncompressed. Without
//* it, SMP/E writes its work files in the package's directory.
//SMPWKDIR DD PATHDISP=KEEP,
//             PATH='<work-directory>'
//* Checking hashes needs ICSF or Java.
//SMPJHOME DD PATHDISP=KEEP,
//             PATH='<java-home>'
//SMPCPATH DD PATHDISP=KEEP,
//             PATH='/usr/lpp/smp/classes/'";

const SERVER_DD: &str = "\
//* Take out user and pw if the server wants no login. A value that
//* reaches column 72 goes on in column 1.
//SMPSRVR  DD *";

const CLIENT_DD: &str = "\
//* If your site has a proxy, put this before the end tag:
//*   <HTTPPROXY host=\"proxy.example.com\" port=\"8080\"></HTTPPROXY>
//SMPCLNT  DD *";

const COMMANDS: &str = "\
//SMPCNTL  DD *
  SET BOUNDARY(GLOBAL) .";

const UNKNOWN_SMPNTS: &str = "<smpnts-directory>";

/// Where the package lies on z/OS, or will once it is downloaded.
struct Location {
    smpnts: String,
    id: String,
}

impl Location {
    fn of(smpdir: &str) -> Result<Self> {
        match smpdir.trim_end_matches('/').rsplit_once('/') {
            Some((smpnts, id)) if !matches!(id, "." | "..") => {
                Ok(Self { smpnts: format!("{smpnts}/"), id: id.to_owned() })
            }
            _ => Err(failure!(BadValue, "{smpdir} does not end in the name of a directory")
                .hint("give --smpdir the package's own directory, such as /u/smpnts/ORDER1")),
        }
    }

    fn warn_of_id(&self, context: &Context) {
        if self.id.chars().count() > LONGEST_ID {
            let warning =
                message!(BadValue, "SMP/E may take no id of over {LONGEST_ID} characters");
            context.warn(warning.hint("end --smpdir in a shorter name"));
        }
    }
}

/// The job for a package that is on z/OS already.
pub fn from_directory(
    context: &Context,
    package: &Package,
    smpdir: Option<&str>,
) -> Result<Vec<String>> {
    receivable_index(context, package)?;
    let location = if smpdir.is_none() && package.directory().is_none() {
        Location { smpnts: UNKNOWN_SMPNTS.to_owned(), id: "<package-id>".to_owned() }
    } else {
        Location::of(&job::smpdir(context, smpdir, package.directory())?)?
    };
    location.warn_of_id(context);
    let mut command = CardWriter::default();
    command.line(&format!("  RECEIVE FROMNTS('{}') .", location.id.replace('\'', "''")));

    let mut lines = job_start(&location)?;
    lines.extend(cards(COMMANDS));
    lines.extend(in_stream(&command)?);
    Ok(lines)
}

/// The job for a package whose index is at `url`. Its `<SERVER>` text is in-stream.
pub fn from_network(
    context: &Context,
    package: &Package,
    smpdir: Option<&str>,
    url: &str,
) -> Result<Vec<String>> {
    let index = receivable_index(context, package)?;
    context.check_package_hash(package)?;
    let (address, login) = Address::parse(url)?;
    let address = address.or_file(INDEX);
    let location = match smpdir {
        Some(_) => Location::of(&job::smpdir(context, smpdir, None)?)?,
        None => Location { smpnts: UNKNOWN_SMPNTS.to_owned(), id: folder_name(&address) },
    };
    location.warn_of_id(context);
    if login.password.is_some() {
        context.warn(message!(NoEffect, "the password in --url is not written into the job"));
    }

    let mut lines = job_start(&location)?;
    lines.extend(cards(SERVER_DD));
    lines.extend(in_stream(&server_text(&address, login, index, &location.id)?)?);
    lines.extend(cards(CLIENT_DD));
    lines.extend(in_stream(&client_text(address.server.scheme))?);
    lines.extend(cards(COMMANDS));
    lines.extend(cards("  RECEIVE FROMNETWORK(SERVER(SMPSRVR) CLIENT(SMPCLNT)) .\n/*"));
    Ok(lines)
}

fn receivable_index<'p>(context: &Context, package: &'p Package) -> Result<&'p Index> {
    let Some(index) = &package.index else {
        return Err(package.no_index(IndexNeed::AllEntries).into());
    };
    if !index.entries.iter().any(|entry| holds_statements(entry.file_type)) {
        context.warn(no_statements().hint("--jcl writes the job that restores such a package"));
    }
    Ok(index)
}

/// The name of the folder that the index is in on the server.
fn folder_name(index: &Address) -> String {
    let path = index.plain_path();
    path.rsplit('/').nth(1).filter(|name| !name.is_empty()).unwrap_or("PACKAGE").to_owned()
}

fn job_start(location: &Location) -> Result<Vec<String>> {
    let mut lines: Vec<_> = cards(JOB).collect();
    lines.extend(path_cards(&location.smpnts)?);
    lines.extend(cards(WORK_DIRECTORY_AND_JAVA));
    Ok(lines)
}

/// The cards of `data`, and the delimiter that ends them.
fn in_stream(data: &CardWriter) -> Result<Vec<String>> {
    let is_jcl = |card: &&String| card.starts_with("//") || card.starts_with("/*");
    if let Some(card) = data.cards().iter().find(is_jcl) {
        bail!(BadValue, "a value would run on as `{card}`, which ends in-stream data");
    }
    Ok(data.cards().iter().cloned().chain(cards("/*")).collect())
}

fn server_text(address: &Address, login: Login, index: &Index, id: &str) -> Result<CardWriter> {
    let file = address.plain_path();
    if address.has_query() || !file.to_ascii_uppercase().ends_with(&format!("/{INDEX}")) {
        return Err(Failure::usage(format!("--url must end in /{INDEX} or in `/`, with no query")));
    }
    let Some(hash) = index.hash else {
        bail!(NoHash, "no package hash was recorded in {INDEX}, and <SERVER> text needs one");
    };
    check_characters("the path of --url", &file)?;
    check_characters("the package's id", id)?;
    check_characters("the user", login.user.as_deref().unwrap_or_default())?;

    let server = &address.server;
    let mut text = CardWriter::default();
    text.open(
        "SERVER",
        &[
            ("host", Some(server.host().trim_matches(['[', ']']).to_owned())),
            ("port", (!server.has_usual_port()).then(|| server.port().to_string())),
            ("user", login.user.or_else(|| Some("<user>".to_owned()))),
            ("pw", Some("<password>".to_owned())),
        ],
    );
    let package = [("file", file), ("hash", hash.to_string()), ("id", id.to_owned())];
    text.open("PACKAGE", &package.map(|(name, value)| (name, Some(value))));
    text.close("PACKAGE");
    text.close("SERVER");
    // What our own reader would refuse, such as the id `..`, must not go out to customers.
    let cards = text.cards().join("\n");
    let document = Document::decode(cards.as_bytes(), "the <SERVER> text", CodePage::IBM_1047)?;
    delivery::read(&document, None).problems.finish()?;
    Ok(text)
}

fn client_text(scheme: Scheme) -> CardWriter {
    let keyring = (scheme == Scheme::Https).then(|| "javatruststore".to_owned());
    let mut text = CardWriter::default();
    text.open(
        "CLIENT",
        &[("downloadmethod", Some(scheme.to_string())), ("downloadkeyring", keyring)],
    );
    text.close("CLIENT");
    text
}

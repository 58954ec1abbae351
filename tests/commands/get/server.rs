//! A web server and a proxy on loopback, which misbehave as a test tells them to.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard};
use std::thread;

use base64::prelude::{BASE64_STANDARD, Engine};
use rustls::pki_types::PrivateKeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};

pub const LOOPBACK: &str = "127.0.0.1";
pub const LOGIN_PAGE: &[u8] = b"<!DOCTYPE html><html><body>Please sign in</body></html>";

/// It signs itself, so it is also the authority to trust.
pub static CERTIFICATE: LazyLock<rcgen::CertifiedKey<rcgen::KeyPair>> = LazyLock::new(|| {
    rcgen::generate_simple_self_signed([LOOPBACK, "localhost"].map(str::to_owned)).unwrap()
});

pub fn basic(login: &str) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(login))
}

/// What is done about one request.
#[derive(Clone, Debug)]
pub enum Reply {
    /// The file, or 404.
    File,
    /// These bytes in the file's place.
    Bytes(Vec<u8>),
    /// A status, and a header line or nothing.
    Status(u16, String),
    /// This many bytes, and then the connection is closed.
    Drop(usize),
    /// This many bytes, and then nothing until the client hangs up.
    Stall(usize),
    /// Not even a status.
    Silence,
    /// The file with no length, and then zeros for as long as the client takes them.
    Endless,
}

impl Reply {
    pub fn status(status: u16) -> Self {
        Self::Status(status, String::new())
    }

    pub fn redirect(location: &str) -> Self {
        Self::Status(302, format!("Location: {location}\r\n"))
    }
}

#[derive(Clone, Debug)]
pub struct Request {
    /// As it was sent.
    pub target: String,
    /// By their names in lower case.
    pub headers: BTreeMap<String, String>,
}

impl Request {
    /// `None` at the end of the connection.
    fn read(input: &mut impl BufRead) -> Option<Self> {
        let mut lines = input.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let target = lines.next()?.split(' ').nth(1)?.to_owned();
        let header = |line: String| {
            line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()))
        };
        Some(Self { target, headers: lines.filter_map(header).collect() })
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }

    /// The first byte that is asked for, if a range is.
    pub fn offset(&self) -> Option<usize> {
        self.header("range")?.strip_prefix("bytes=")?.strip_suffix('-')?.parse().ok()
    }

    fn path(&self) -> String {
        let path = self.target.split('?').next().unwrap();
        percent_encoding::percent_decode_str(path).decode_utf8_lossy().into_owned()
    }
}

#[derive(Default)]
pub struct Site {
    /// By their paths, which start with `/`.
    pub files: BTreeMap<String, Vec<u8>>,
    /// `user:password`.
    pub login: Option<String>,
    pub ignores_ranges: bool,
    /// Every request goes to the same path on this server.
    pub moved_to: Option<String>,
    /// By the end of a path, the replies to give in turn. The last one stays.
    scripts: BTreeMap<String, VecDeque<Reply>>,
    requests: Vec<Request>,
}

impl Site {
    fn reply_to(&mut self, request: &Request) -> Reply {
        self.requests.push(request.clone());
        let path = request.path();
        if self
            .login
            .as_ref()
            .is_some_and(|login| request.header("authorization") != Some(&basic(login)))
        {
            return Reply::Status(401, "WWW-Authenticate: Basic realm=\"orders\"\r\n".into());
        }
        if let Some(other) = &self.moved_to {
            return Reply::redirect(&format!("{other}{}", request.target));
        }
        match self.scripts.iter_mut().find(|(end, _)| path.ends_with(*end)) {
            Some((_, replies)) if replies.len() > 1 => replies.pop_front().unwrap(),
            Some((_, replies)) => replies[0].clone(),
            None => Reply::File,
        }
    }
}

/// It serves until the tests end.
pub struct Server {
    pub port: u16,
    scheme: &'static str,
    site: Arc<Mutex<Site>>,
}

impl Server {
    pub fn https() -> Self {
        let key = PrivateKeyDer::try_from(CERTIFICATE.signing_key.serialize_der()).unwrap();
        let chain = vec![CERTIFICATE.cert.der().clone()];
        #[allow(deprecated, reason = "it is the provider that the product has")]
        let config = ServerConfig::builder().with_no_client_auth().with_single_cert(chain, key);
        let config = Arc::new(config.unwrap());
        Self::start("https", move |stream, site| {
            serve(StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), stream), site)
        })
    }

    pub fn http() -> Self {
        Self::start("http", |stream, site| {
            const TLS_HANDSHAKE: u8 = 0x16;
            let mut first = [0];
            if stream.peek(&mut first)? == 1 && first == [TLS_HANDSHAKE] {
                (&stream).write_all(b"HTTP/1.1 400 Bad Request\r\n\r\n")?;
                return wait_for_hangup(stream);
            }
            serve(stream, site)
        })
    }

    /// A proxy that tunnels to loopback, and wants the site's login if it has one.
    pub fn proxy() -> Self {
        Self::start("http", tunnel)
    }

    fn start(
        scheme: &'static str,
        handle: impl Fn(TcpStream, &Mutex<Site>) -> io::Result<()> + Clone + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind((LOOPBACK, 0)).unwrap();
        let port = listener.local_addr().unwrap().port();
        let site = Arc::new(Mutex::default());
        let shared = site.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                stream.set_nodelay(true).unwrap();
                let (handle, site) = (handle.clone(), shared.clone());
                // A client may hang up at any time, and that is no fault of the server.
                thread::spawn(move || handle(stream, &site).is_ok());
            }
        });
        Self { port, scheme, site }
    }

    pub fn url(&self) -> String {
        format!("{}://{LOOPBACK}:{}", self.scheme, self.port)
    }

    pub fn site(&self) -> MutexGuard<'_, Site> {
        self.site.lock().unwrap()
    }

    /// Serves `files` in the folder `/orders/NAME`.
    pub fn publish(&self, name: &str, files: BTreeMap<String, Vec<u8>>) {
        let at_path = |(file, bytes)| (format!("/orders/{name}/{file}"), bytes);
        self.site().files.extend(files.into_iter().map(at_path));
    }

    /// Gives these replies in turn for paths that end in `end`, and then the last one again.
    pub fn script(&self, end: &str, replies: impl Into<VecDeque<Reply>>) {
        self.site().scripts.insert(end.to_owned(), replies.into());
    }

    /// The requests since this was last asked.
    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.site().requests)
    }
}

fn serve(stream: impl Read + Write, site: &Mutex<Site>) -> io::Result<()> {
    let mut stream = BufReader::new(stream);
    while let Some(request) = Request::read(&mut stream) {
        let mut site = site.lock().unwrap();
        let reply = site.reply_to(&request);
        let file = site.files.get(&request.path()).cloned();
        let offset = request.offset().filter(|_| !site.ignores_ranges);
        drop(site);

        let output = stream.get_mut();
        match (reply, file) {
            (Reply::Status(status, header), _) => send_status(output, status, &header)?,
            (Reply::Silence, _) => return wait_for_hangup(stream),
            (Reply::Bytes(bytes), _) => send_file(output, &bytes, None, usize::MAX)?,
            (_, None) => send_status(output, 404, "")?,
            (Reply::File, Some(file)) => send_file(output, &file, offset, usize::MAX)?,
            (Reply::Drop(count), Some(file)) => return send_file(output, &file, offset, count),
            (Reply::Stall(count), Some(file)) => {
                send_file(output, &file, offset, count)?;
                return wait_for_hangup(stream);
            }
            (Reply::Endless, Some(file)) => {
                output.write_all(b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n")?;
                io::copy(&mut file.chain(io::repeat(0)), output)?;
            }
        }
    }
    Ok(())
}

fn send_status(output: &mut impl Write, status: u16, header: &str) -> io::Result<()> {
    let head = format!("HTTP/1.1 {status} No\r\n{header}Content-Length: 0\r\n\r\n");
    output.write_all(head.as_bytes())?;
    output.flush()
}

/// Promises the file from `offset` on, and sends at most `most` bytes of that.
fn send_file(
    output: &mut impl Write,
    file: &[u8],
    offset: Option<usize>,
    most: usize,
) -> io::Result<()> {
    let size = file.len();
    let status = match offset {
        Some(offset) if offset >= size => return send_status(output, 416, ""),
        Some(offset) => format!("206 Part\r\nContent-Range: bytes {offset}-{}/{size}", size - 1),
        None => "200 OK".to_owned(),
    };
    let body = &file[offset.unwrap_or(0)..];
    let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n", body.len());
    output.write_all(head.as_bytes())?;
    output.write_all(&body[..most.min(body.len())])?;
    output.flush()
}

fn wait_for_hangup(mut stream: impl Read) -> io::Result<()> {
    io::copy(&mut stream, &mut io::sink()).map(drop)
}

fn tunnel(client: TcpStream, site: &Mutex<Site>) -> io::Result<()> {
    let mut from_client = BufReader::new(client.try_clone()?);
    let Some(request) = Request::read(&mut from_client) else { return Ok(()) };
    let mut site = site.lock().unwrap();
    site.requests.push(request.clone());
    let wanted = site.login.as_deref().map(basic);
    drop(site);
    if wanted.is_some() && wanted.as_deref() != request.header("proxy-authorization") {
        return send_status(&mut &client, 407, "");
    }
    // Whatever host is asked for, only loopback is ever reached.
    let port: u16 = request.target.rsplit(':').next().unwrap().parse().unwrap();
    let server = TcpStream::connect((LOOPBACK, port))?;
    (&client).write_all(b"HTTP/1.1 200 Connected\r\n\r\n")?;
    thread::scope(|scope| {
        scope.spawn(|| {
            io::copy(&mut from_client, &mut &server).and(server.shutdown(Shutdown::Both))
        });
        io::copy(&mut &server, &mut &client).and(client.shutdown(Shutdown::Both))
    })
}

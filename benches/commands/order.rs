//! At the destination site: downloading an order from nginx, and opening its report in Chromium.

use std::fmt::Write;
use std::net::{Ipv4Addr, TcpListener};

use crate::shell::{Bench, median};
use crate::{FB_80, MB, PACK, data, is_trial};

const NGINX: &str = "
pid nginx.pid; error_log stderr; master_process off;
events {}
http {
  access_log off; log_not_found off; sendfile on;
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
  uwsgi_temp_path temp; scgi_temp_path temp;
  server {
    listen 127.0.0.1:PORT ssl;
    ssl_certificate ca.pem; ssl_certificate_key key.pem; ssl_protocols TLSv1.3;
    auth_basic orders; auth_basic_user_file users;
    root out;
  }
}";

/// The browser can look up no name, and has no sandbox if it is root's.
const CHROMIUM: &str = "chromium --headless --disable-gpu --no-first-run --no-proxy-server \
    --disable-background-networking --disable-component-update --disable-sync \
    --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile --window-size=1280,1024 \
    $([[ $EUID != 0 ]] || echo --no-sandbox) --screenshot=page.png 2>/dev/null";

fn rounds() -> usize {
    if is_trial() { 1 } else { 9 }
}

/// Stops nginx on drop.
struct Nginx<'a>(&'a Bench);

impl<'a> Nginx<'a> {
    fn start(bench: &'a Bench, port: u16) -> Self {
        let certified = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        bench.write("ca.pem", certified.cert.pem());
        bench.write("key.pem", certified.signing_key.serialize_pem());
        bench.write("users", "U1:{PLAIN}secret\n");
        bench.write("nginx.conf", NGINX.replace("PORT", &port.to_string()));
        bench.run("nginx -e stderr -p \"$PWD\" -c nginx.conf; until [[ -s nginx.pid ]]; do sleep 0.1; done");
        Self(bench)
    }
}

impl Drop for Nginx<'_> {
    fn drop(&mut self) {
        self.0.run("kill $(cat nginx.pid)");
    }
}

pub fn download() {
    // LZW swells random bytes, so each of these becomes an archive of 5 MB.
    const DATA_SET_BYTES: usize = 3_600_000;
    let count = if is_trial() { 4 } else { 200 };
    let bench = Bench::new();
    let mut random = fastrand::Rng::with_seed(1);
    let mut statements = String::new();
    let mut records = vec![0; DATA_SET_BYTES];
    for number in 0..count {
        random.fill(&mut records);
        bench.write(&format!("datasets/D{number}/attributes.toml"), FB_80);
        bench.write(&format!("datasets/D{number}/data.bin"), &records);
        writeln!(statements, "<FILEDEF name='D{number}'/>").unwrap();
    }
    bench.write("control.xml", format!("<GIMZIP>\n{statements}</GIMZIP>"));
    bench.run(&format!("{PACK}; rm -r datasets"));
    let size = count * bench.size("out/S0001.D0.pax.Z") as usize / MB;

    let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port();
    let _nginx = Nginx::start(&bench, port);
    let url = format!("https://U1:secret@127.0.0.1:{port}");
    bench.run(&format!("ls out | sed 's|.*|url = {url}/&|' > urls"));
    let ours = format!("env no_proxy='*' gimzip get {url}/ --smpdir got --cacert ca.pem -q");

    println!(
        "| {size} MB in {count} files | curl and sha1sum | gimzip | Ratio |\n|---|--:|--:|--:|"
    );
    for (what, flag) in
        [("curl with its own 50 connections", ""), ("curl with 4", "--parallel-max 4")]
    {
        let theirs = format!(
            "curl --parallel {flag} --no-progress-meter --fail --noproxy '*' --cacert ca.pem \
             --remote-name-all --output-dir got --config urls; sha1sum got/*"
        );
        let pair =
            |_| (bench.time("rm -rf got; mkdir got", &theirs), bench.time("rm -rf got", &ours));
        let pairs: Vec<_> = (0..rounds()).map(pair).collect();
        let of = |pick: fn(&(f64, f64)) -> f64| median(pairs.iter().map(pick));
        let (theirs, ours, ratio) =
            (of(|pair| pair.0), of(|pair| pair.1), of(|pair| pair.0 / pair.1));
        println!("| {what} | {theirs:.2} s | {ours:.2} s | {ratio:.1}x |");
    }
    bench.run("diff -r out got; rm -r got");
    println!("\nIts peak memory is {:.0} MiB.", bench.time_and_memory(&ours).1);
}

pub fn report() {
    let count = if is_trial() { 50 } else { 5_000 };
    let bench = Bench::new();
    bench.write("service.mcs", data::held_ptfs(count));
    let (seconds, mebibytes) = bench.time_and_memory("gimzip report service.mcs --output a.html");
    let size = bench.size("a.html") as f64 / MB as f64;
    println!(
        "A report of {count} PTFs has {size:.1} MB, and takes {seconds:.2} s and {mebibytes:.0} MiB to write."
    );

    bench.write("empty.html", "<!DOCTYPE html>");
    for page in ["empty.html", "a.html"] {
        let line = format!("{CHROMIUM} \"file://$PWD/{page}\"; test -s page.png");
        let seconds = median((0..rounds()).map(|_| bench.time("rm -f page.png", &line)));
        println!("Chromium starts, shows {page}, takes a screenshot and ends in {seconds:.2} s.");
    }
}

//! The report in Chromium, which is driven through WebDriver.

use serde_json::{Value, json};

use crate::report::{HOSTILE, REPORT, workspace};
use crate::support::service::{Service, free_port};
use crate::support::*;

/// The browser can look up no name, and is told not to try.
const FLAGS: [&str; 8] = [
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
];
/// The key under which WebDriver gives an element's id.
const ELEMENT: &str = "element-6066-11e4-a52e-4f735466cecf";
const SHOWN_SYSMODS: &str = "return [...document.querySelectorAll('article:not([hidden])')]
    .map((article) => article.id.replace('sysmod-', ''))";

struct Browser {
    agent: ureq::Agent,
    session: String,
    _driver: Service,
}

impl Browser {
    fn open(workspace: &Workspace, page: &str, more_flags: &[&str]) -> Self {
        let port = free_port();
        let driver =
            Service::start(&mut workspace.command(&format!("chromedriver --port={port}")), port);
        let config = ureq::Agent::config_builder().proxy(None).http_status_as_error(false);
        let session = format!("http://127.0.0.1:{port}/session");
        let mut browser = Self { agent: config.build().new_agent(), session, _driver: driver };

        let mut flags = [&FLAGS, more_flags].concat();
        // Chromium has no sandbox for root.
        if rustix::process::geteuid().is_root() {
            flags.push("--no-sandbox");
        }
        let options = json!({ "goog:chromeOptions": { "args": flags } });
        let started = browser.post("", &json!({ "capabilities": { "alwaysMatch": options } }));
        browser.session += &format!("/{}", started["sessionId"].as_str().unwrap());
        browser
            .post("/url", &json!({ "url": format!("file://{}", workspace.path(page).display()) }));
        browser
    }

    #[track_caller]
    fn post(&self, path: &str, body: &Value) -> Value {
        let mut answer =
            self.agent.post(format!("{}{path}", self.session)).send(body.to_string()).unwrap();
        let text = answer.body_mut().read_to_string().unwrap();
        assert!(answer.status().is_success(), "{path}: {text}");
        serde_json::from_str::<Value>(&text).unwrap()["value"].take()
    }

    /// `action` is `click`, or `value` to type `text`.
    #[track_caller]
    fn act(&self, selector: &str, action: &str, text: &str) {
        let found = self.post("/element", &json!({ "using": "css selector", "value": selector }));
        let id = found[ELEMENT].as_str().unwrap();
        self.post(&format!("/element/{id}/{action}"), &json!({ "text": text }));
    }

    #[track_caller]
    fn ask(&self, script: &str) -> Value {
        self.post("/execute/sync", &json!({ "script": script, "args": [] }))
    }

    fn is_visible(&self, selector: &str) -> bool {
        self.ask(&format!("return document.querySelector('{selector}').checkVisibility()")) == true
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.agent.delete(&self.session).call();
    }
}

#[test]
#[ignore = "needs Chromium and its driver"]
fn the_search_shows_what_has_every_word_and_a_link_leads_out_of_it() {
    let workspace = workspace();
    workspace.ok(REPORT);
    let browser = Browser::open(&workspace, "a.html", &[]);
    assert_eq!(browser.ask(SHOWN_SYSMODS).as_array().unwrap().len(), 5);

    browser.act("input", "value", "uq00010");
    assert_eq!(browser.ask(SHOWN_SYSMODS), json!(["UQ00010", "UQ00011", "UQ00012"]));
    browser.act("input", "value", " QRXOLD");
    assert_eq!(browser.ask(SHOWN_SYSMODS), json!(["UQ00011"]));
    assert!(!browser.is_visible("#holds") && browser.is_visible("#sysmods"));
    let count = browser.ask("return document.querySelector('output').value");
    assert!(count.as_str().unwrap().starts_with("1 of "), "{count}");

    browser.act("#sysmod-UQ00011 a[href='#sysmod-UQ00010']", "click", "");
    assert_eq!(browser.ask("return document.querySelector(':target').id"), "sysmod-UQ00010");
    assert!(browser.is_visible("#sysmod-UQ00010") && browser.is_visible("#holds"));
}

#[test]
#[ignore = "needs Chromium and its driver"]
fn the_search_and_the_links_reach_what_is_far_out_of_view_among_5000_ptfs() {
    let workspace = Workspace::new();
    let ptf = |number| {
        format!("++PTF(UQ{number:05}).\n++VER(Z038) FMID(QRX0100) PRE(UQ{:05}).\n", number / 2)
    };
    workspace.write("a.mcs", (0..5_000).map(ptf).collect::<String>());
    workspace.ok("gimzip report a.mcs --output a.html");
    let browser = Browser::open(&workspace, "a.html", &[]);
    browser.act("input", "value", "UQ04321");
    assert_eq!(browser.ask(SHOWN_SYSMODS), json!(["UQ04321"]));

    browser.act("#sysmod-UQ04321 a", "click", "");
    let top =
        browser.ask("return document.querySelector('#sysmod-UQ02160').getBoundingClientRect().top");
    assert!((0.0..200.0).contains(&top.as_f64().unwrap()), "{top}");
}

#[test]
#[ignore = "needs Chromium and its driver"]
fn a_packages_text_adds_nothing_to_the_page_which_needs_no_script() {
    let workspace = Workspace::new();
    workspace.write("a.mcs", HOSTILE);
    workspace.ok("gimzip report a.mcs --output a.html");
    let browser = Browser::open(&workspace, "a.html", &["--blink-settings=scriptEnabled=false"]);
    assert!(browser.is_visible("#errors pre") && !browser.is_visible("#search"));
    assert_eq!(
        browser.ask("return document.querySelectorAll('script, img, i, u, s, hr').length"),
        1
    );
    let comment = browser.ask("return document.querySelector('#errors pre').textContent");
    assert!(
        comment.as_str().unwrap().starts_with("</pre><img src=x onerror=alert(2)>"),
        "{comment}"
    );
}

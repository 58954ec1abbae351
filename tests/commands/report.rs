//! `gimzip report`, and the holds as CSV.

use serde_json::json;

use crate::support::*;

pub const REPORT: &str = "gimzip report out order/service.mcs order/holddata.txt --output a.html";

/// Markup, an entity and a character that reorders text, wherever a package can put them.
pub const HOSTILE: &str = "\
++PTF(UX\"><B>) DESCRIPTION(</title><script>alert(1)</script> &amp;).
++VER(Z038) FMID(<I>) PRE(<U>).
++HOLD(UX\"><B>) ERROR FMID(<I>) REASON(<IMG>) CLASS(<S>)
  COMMENT(</pre><img src=x onerror=alert(2)> \u{1b}[2J).
++SAMP(<HR>) DELETE.
";

/// The sample's package in `out`, and service for it in `order`.
pub fn workspace() -> Workspace {
    let workspace = Workspace::packed_sample();
    workspace.copy_fixture("order", "order");
    workspace
}

/// What a reader without scripts or styles sees, with a line for each block.
fn visible_text(html: &str) -> String {
    let body = html.split_once("<body>").unwrap().1.split_once("<script>").unwrap().0;
    let mut text = String::new();
    for piece in body.split('<').skip(1) {
        let (tag, after) = piece.split_once('>').unwrap();
        let name = tag.split(' ').next().unwrap();
        text += match name {
            "h2" => "\n\n## ",
            "h3" => "\n# ",
            "p" | "dt" | "tr" => "\n",
            _ => "",
        };
        text += after;
    }
    let lines: Vec<_> = text.lines().map(str::trim_end).collect();
    lines.join("\n").replace(env!("CARGO_PKG_VERSION"), "VERSION")
}

#[test]
fn what_needs_action_comes_first() {
    let workspace = workspace();
    let report = workspace.ok(&format!("{REPORT} --json")).silently().json();
    let counts = ["sysmods", "error_holds", "holds_to_read", "missing_requisites"];
    assert_eq!(counts.map(|count| report[count].clone()), [5, 1, 4, 2].map(|count| json!(count)));
    insta::assert_snapshot!(visible_text(&workspace.text("a.html")));
}

#[test]
fn every_link_stays_in_the_page_and_leads_somewhere() {
    let workspace = workspace();
    // A SYSMOD or a hold that comes twice must not get its id twice, or be counted twice.
    let line = REPORT.replace("--output", "order/service.mcs order/holddata.txt --output");
    assert_eq!(workspace.json(&line)["error_holds"], 1);
    let html = workspace.text("a.html");
    let values = |attribute: &str| -> Vec<&str> {
        html.split(attribute).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
    };
    let ids = values(" id=\"");
    assert!(values("href=\"").contains(&"#sysmod-UQ00010") && values("src=").is_empty());
    for link in values("href=\"") {
        assert_eq!(
            ids.iter().filter(|id| Some(**id) == link.strip_prefix('#')).count(),
            1,
            "{link}"
        );
    }
}

#[test]
fn a_later_hold_for_an_apar_takes_the_place_of_the_earlier_one() {
    let workspace = workspace();
    let later = "++HOLD(UQ00011) ERROR FMID(QRX0100) REASON(AQ00013) RESOLVER(UQ00020).\n\
                 ++HOLD(UQ00009) ERROR FMID(QRX0100) REASON(AQ00019).\n";
    let holds = workspace.text("order/holddata.txt") + later;
    // The hold on UQ00009 comes right after the SYSMOD that supersedes it, but is not on that one.
    workspace.write("all.mcs", workspace.text("order/service.mcs") + &holds);
    let report = workspace.json("gimzip report all.mcs --output a.html");
    assert_eq!((&report["error_holds"], &report["other_error_holds"]), (&json!(1), &json!(2)));
    let html = workspace.text("a.html");
    assert!(html.contains("UQ00020") && !html.contains("No fix is out yet"));
}

#[test]
fn a_packages_text_stays_text() {
    let workspace = Workspace::new();
    workspace.write("&x.mcs", HOSTILE);
    let html = workspace.ok("gimzip report &x.mcs --output -").text();
    for markup in ["<B>", "<I>", "<U>", "<S>", "<IMG>", "<HR>", "<img", ">alert", "\u{1b}", "&x"] {
        assert!(!html.contains(markup), "{markup}");
    }
    assert!(html.contains("&lt;script&gt;alert(1)&lt;/script&gt; &amp;amp;"), "{html}");
}

#[test]
fn the_page_says_what_could_not_be_read() {
    let workspace = workspace();
    workspace.edit("order/service.mcs", "Restart the server.", "Restart :) and wait.");
    workspace.refuses(&format!("{REPORT} --strict"), &["error[strict]"]);
    workspace.ok(REPORT).says(&["warning[mcs-"]);
    let text = visible_text(&workspace.text("a.html"));
    let first_section = text.split("## ").nth(1).unwrap();
    assert!(first_section.starts_with("Statements that could not be read"), "{text}");
    assert!(first_section.contains("service.mcs, line 16"), "{text}");
}

#[test]
fn the_report_is_written_through_the_gate() {
    let workspace = workspace();
    workspace.ok(&format!("{REPORT} --dry-run"));
    assert!(!workspace.has("a.html"));
    workspace.ok(REPORT);
    let first = workspace.read("a.html");
    workspace.refuses(REPORT, &["error[exists]", "--replace"]);
    workspace.ok(&format!("{REPORT} --replace"));
    assert_eq!(workspace.read("a.html"), first);

    for input in ["out/GIMPAF.XML", "order/holddata.txt"] {
        let line = REPORT.replace("a.html", &format!("{input} --replace"));
        workspace.refuses(&line, &["error[conflict]", "which this run reads"]);
    }
    workspace.ok(&REPORT.replace("a.html", "out/a.html"));
    workspace.remove("out/SMPRELF");
    workspace.refuses(&REPORT.replace("a.html", "b.html"), &["error[file-missing]"]);
}

#[test]
fn the_csv_has_a_row_for_each_hold_and_no_formula() {
    let workspace = workspace();
    let formulas = "++HOLD(@A) USER FMID(-1) REASON(+1) COMMENT(=HYPERLINK(\"x\");=1).\n";
    let all =
        workspace.text("order/service.mcs") + &workspace.text("order/holddata.txt") + formulas;
    workspace.write("all.mcs", all);
    let shown = workspace.ok("gimzip list all.mcs --sysmods --csv").text();
    insta::assert_snapshot!(shown.replace("\r\n", "<CRLF>\n"));
    workspace.run("gimzip list all.mcs --csv").exits(16);
}

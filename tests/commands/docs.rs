//! Every command that the README and the manual show is run.
//!
//! A `console` block is run here, in a copy of the fixtures, and must print what it shows; `...`
//! stands for anything. An `sh` block needs cargo, so `.ci/run` must have each of its lines.

use std::fs;

use crate::support::*;

fn pages() -> Vec<(String, String)> {
    let mut names: Vec<_> = fs::read_dir(project("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()))
        .collect();
    names.push("README.md".to_owned());
    names.into_iter().map(|name| (fs::read_to_string(project(&name)).unwrap(), name)).collect()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// Whether `printed` is what `shown` says, in which `...` stands for anything.
fn fits(shown: &str, printed: &str) -> bool {
    let mut pieces = shown.split("...");
    let first = pieces.next().unwrap_or_default();
    let Some(mut rest) = printed.strip_prefix(first) else {
        return false;
    };
    for piece in pieces {
        let Some((_, after)) = rest.split_once(piece) else {
            return false;
        };
        rest = after;
    }
    rest.is_empty() || shown.ends_with("...\n")
}

#[test]
#[ignore = "needs bash and xsltproc"]
fn every_session_in_the_docs_prints_what_it_shows() {
    let mut count = 0;
    for (page, name) in pages() {
        let workspace = Workspace::new();
        workspace.copy_fixture(".", "fixtures");
        // The shell's directory and variables carry over from one command to the next.
        workspace.write("state", "");
        let state = workspace.path("state").display().to_string();
        for block in blocks(&page, "console") {
            for step in format!("\n{block}").split("\n$ ").skip(1) {
                let step = step.trim_end().replace("\\\n", "") + "\n";
                let (command, shown) = step.split_once('\n').unwrap();
                let script = format!(
                    ". {state}; exec 2>&1; set +e; {command}\ncode=$?; {{ export -p; echo \"cd $PWD\"; }} > {state}; exit $code"
                );
                let run = workspace.shell(&script);
                assert!(fits(shown, &run.text()), "{name}: `{command}` printed\n{}", run.text());
                assert!(
                    run.code == Some(0) || shown.contains("error[") || command.contains(" diff "),
                    "{name}: `{command}` failed"
                );
                count += 1;
            }
        }
    }
    assert!(count > 30);
}

#[test]
#[ignore = "needs .ci, which a crate's archive leaves out"]
fn every_other_command_is_in_the_ci_script() {
    let script = fs::read_to_string(project(".ci/run")).unwrap();
    for (page, name) in pages() {
        for line in blocks(&page, "sh").flat_map(str::lines).filter(|line| !line.starts_with('#')) {
            assert!(
                script.contains(line.split(" #").next().unwrap().trim()),
                "{name}: .ci/run does not run `{line}`"
            );
        }
    }
}

#[test]
fn every_link_leads_somewhere() {
    for (page, name) in pages() {
        let targets = page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.is_empty() && !target.contains(':'));
        for target in targets {
            assert!(project(&name).with_file_name(target).exists(), "{name} links to {target}");
        }
    }
}

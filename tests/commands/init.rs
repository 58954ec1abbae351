//! Writing the sample product.

use crate::support::*;

#[test]
fn the_starter_is_the_sample_and_its_readme_works() {
    let workspace = Workspace::new();
    workspace.ok("gimzip init .").silently();
    let mut starter = workspace.tree(".");
    assert!(starter.remove("README.md").is_some() && starter.remove(".gitattributes").is_some());
    let sample = Workspace::new();
    sample.copy_fixture("sample", ".");
    assert_same(&starter, &sample.tree("."), "the starter is not the sample");

    let readme = workspace.text("README.md");
    let commands: Vec<_> = readme.lines().filter_map(|line| line.strip_prefix("    ")).collect();
    assert_eq!(commands.len(), 4);
    for command in commands {
        workspace.ok(command);
    }
}

#[test]
fn nothing_of_the_users_is_replaced_or_mixed_with() {
    let workspace = Workspace::new();
    workspace.write("mine/notes", "mine");
    workspace.ok("gimzip init mine");
    assert_eq!(workspace.text("mine/notes"), "mine");
    workspace.refuses("gimzip init mine", &["error[exists]", "README.md", "package.xml"]);
    workspace.write("other/datasets/MY.DATA/attributes.toml", "");
    workspace.refuses("gimzip init other", &["already has datasets"]);
    workspace.refuses("gimzip init mine/notes", &["not a directory"]);

    let before = workspace.tree(".");
    workspace.ok("gimzip init new/place --dry-run");
    assert_same(&workspace.tree("."), &before, "a dry run wrote something");
}

#[test]
fn all_kinds_show_every_convention() {
    let workspace = Workspace::new();
    workspace.ok("gimzip init . --all-kinds");
    workspace.ok(&format!("{PACK_SAMPLE} --check --strict"));
    assert!(workspace.ok("gimzip profile out").text().contains("  0 not shown by these packages"));

    let listed = workspace.json("gimzip list out");
    let summaries = listed["entries"].as_array().unwrap().iter().map(|entry| &entry["summary"]);
    let summaries: Vec<_> = summaries.filter_map(|summary| summary.as_str()).collect();
    let kinds = "PS F ,PS FB ,PS V ,PS VB ,PS VBS ,PS U ,PDS FB,PDS VB,PDS U,PDSE FB,PDSE VB,\
                 KSDS,ESDS,RRDS,LDS,UNIX file,UNIX directory";
    for kind in kinds.split(',') {
        assert!(summaries.iter().any(|summary| summary.starts_with(kind)), "{kind}: {summaries:?}");
    }
    // A stretch between two CLEAR codes has at most 61,184 codes of two bytes.
    assert!(workspace.read("out/S0024.ACME.KINDS.LARGE.pax.Z").len() > 5 * 2 * 61_184);
}

#[test]
#[ignore = "needs git"]
fn a_checkout_with_any_line_ends_gives_the_same_package() {
    let workspace = Workspace::all_kinds();
    workspace
        .shell(&format!(
            "git init -q . && git add . && git -c user.name=a -c user.email=a@b commit -qm starter
             git -c core.autocrlf=true clone -q . copy
             grep -q $'\\r' copy/package.xml
             {PACK_SAMPLE} && cd copy && {PACK_SAMPLE}"
        ))
        .exits(0);
    assert_eq!(workspace.tree("copy/out"), workspace.tree("out"));
}

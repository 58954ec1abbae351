//! The stores, packages and profiles of earlier releases must open whole in every later one.
//! Nothing under `fixtures/frozen` may ever be written again.

use crate::support::*;

/// The attributes, directory entries and record hashes of every data set in a store.
fn describe(workspace: &Workspace, store: &str) -> String {
    let listed = workspace.json(&format!("gimzip ds list --members --store {store}"));
    let mut text = String::new();
    for data_set in listed["data_sets"].as_array().unwrap() {
        let (name, volume) = (
            data_set["name"].as_str().unwrap(),
            data_set["volume"].as_str().map(|volume| format!("--volume {volume}")),
        );
        let hash = |reference: &str| {
            sha1(&workspace.raw(&format!(
                "{reference} --store {store} {}",
                volume.as_deref().unwrap_or_default()
            )))
        };
        text += &format!("{name} {} {}\n", data_set["summary"], data_set["attributes"]["codepage"]);
        match data_set["members"].as_array() {
            None => text += &format!("  {}\n", hash(name)),
            Some(members) => text.extend(members.iter().map(|member| {
                let own = member["name"].as_str().unwrap();
                format!(
                    "  {} {own} {} {}\n",
                    hash(&format!("{name}({own})")),
                    member["alias_of"],
                    member["user_data"]
                )
            })),
        }
    }
    text
}

#[test]
fn the_frozen_store_and_package_open_whole() {
    let workspace = Workspace::new();
    workspace.copy_fixture("frozen/v1", ".");
    let expected = workspace.text("contents.txt");
    assert_eq!(describe(&workspace, "datasets"), expected);
    assert_eq!(workspace.json("gimzip ds attr V1.TEXT")["site"]["file size max"], "100000");
    assert_eq!(workspace.json("gimzip ds attr V1.**")["site"]["owner"], "archive");

    workspace.ok("gimzip verify package --strict");
    workspace.ok("gimunzip --smpdir package --store back --root top --strict");
    assert_eq!(describe(&workspace, "back"), expected);
    assert_eq!(workspace.tree("top/opt"), workspace.tree("root/opt"));
    // This tree is in the package only, as an archive of two segments.
    for name in ["large", "same"] {
        let bytes = workspace.read(&format!("top/var/v1/{name}"));
        assert_eq!(sha1(&bytes), "92BEBA5C156C2D4CC9D4EDE3D777C9636672B5FC");
    }
    if cfg!(unix) {
        assert_eq!(workspace.path("top/var/v1/link").read_link().unwrap().as_os_str(), "large");
    } else {
        assert!(workspace.text(&format!("top/var/v1/{SIDECAR}")).contains("link_to = \"large\""));
    }
    assert_eq!(workspace.ok("gimzip cat package README").stdout, workspace.read("root/readme"));

    workspace.ok("gimzip package.xml --root root --smpdir again");
    workspace.ok("gimunzip --smpdir again --store repacked");
    assert_eq!(describe(&workspace, "repacked"), expected);
}

#[test]
fn a_sidecar_from_a_newer_format_is_refused_as_such() {
    let workspace = Workspace::new();
    workspace.write("datasets/A/attributes.toml", "striping = 4\nformat = 2\n");
    let run = workspace.refuses("gimzip ds cat A", &["format version 2", "newer", "upgrade"]);
    assert!(!run.stderr.contains("unknown-name"));
}

#[test]
fn a_frozen_profile_and_the_packages_of_its_time_still_work() {
    let workspace = Workspace::new();
    workspace.copy_fixture("frozen/profiles", ".");
    workspace.copy_fixture("frozen/v1", ".");
    workspace.ok("gimzip package.xml --root root --smpdir again --profile profile.toml");
    for package in ["default.tar.gz", "by-profile.tar.gz", "again"] {
        workspace.ok(&format!("gimzip verify {package} --strict")).silently();
        workspace.ok(&format!("gimzip diff default.tar.gz {package}"));
    }
    let findings =
        |package| workspace.json(&format!("gimzip profile {package}"))["conventions"].clone();
    assert_eq!(findings("again"), findings("by-profile.tar.gz"));
}

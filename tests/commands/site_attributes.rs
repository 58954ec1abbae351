//! Site attributes, after z/TPF's file attributes.

use crate::support::*;

const LIBRARY: &str = "ACME.QRX0100.F1";

#[test]
fn system_names_take_their_allowed_values_and_can_not_be_deleted() {
    let workspace = Workspace::new();
    workspace.ok("gimzip ds alloc LIB --dsorg PO");
    let restrictions: (&str, &[&str], &[&str]) =
        ("", &["A b!5678", ""], &["SEVEN77", "NINE99999", "TAB\t5678", "TPF_RSTR", "TPF_BPAS"]);
    let rows = [
        ("backup collection", ("0", &["1", "0"][..], &["2"][..])),
        ("shadow collections", ("0", &["1"], &["2", "yes"])),
        ("dir size max", ("2147483647", &["3", "2147483647"], &["0", "1", "2", "2147483648"])),
        ("file size max", ("2147483647", &["1"], &["0", "2147483648"])),
        ("write restrict", restrictions),
        ("search restrict", restrictions),
    ];
    let others = [
        "control record id",
        "data record id",
        "ddname",
        "directory record id",
        "index record id",
        "servicelevel",
    ];
    for (name, (default, allowed, refused)) in
        rows.into_iter().chain(others.map(|name| (name, ("", &["FC2A"][..], &[][..]))))
    {
        let value =
            || workspace.json(&format!("gimzip ds attr LIB '{name}'"))["site"][name].clone();
        assert_eq!(value(), default, "{name}");
        for wanted in allowed {
            workspace.ok(&format!("gimzip ds attr LIB '{name}={wanted}' --key 'A b!5678'"));
            assert_eq!(value(), *wanted);
        }
        for wrong in refused {
            workspace.refuses(&format!("gimzip ds attr LIB '{name}={wrong}'"), &[name]);
        }
        workspace.refuses(&format!("gimzip ds attr LIB --delete '{name}'"), &["not deleted"]);
    }
    workspace.ok("gimzip ds attr LIB 'File Size Max=x'").says(&["free attribute"]);
    workspace.ok("gimzip ds attr LIB --delete 'File Size Max'");
    workspace.refuses("gimzip ds attr LIB 'File Size Max'", &["no attribute"]);
}

#[test]
fn backup_is_for_directories_and_shadow_for_the_time_of_creation() {
    let workspace = Workspace::sample();
    workspace.refuses(
        "gimzip ds attr ACME.QRX0100.SMPMCS 'backup collection=1'",
        &["libraries and qualifiers only"],
    );
    workspace.refuses(
        "gimzip ds attr ACME.QRX0100.SMPMCS 'shadow collections=1'",
        &["once the data set holds data"],
    );
    assert_eq!(
        workspace.json(&format!("gimzip ds attr {LIBRARY} 'backup collection=1'"))["site"]["backup collection"],
        "1"
    );
    workspace.ok("gimzip ds alloc NEW --attr 'shadow collections=1'");
}

#[test]
fn size_limits_stop_additions_but_may_be_below_what_is_there() {
    let workspace = Workspace::packed_sample();
    workspace.write("small", "one record\n");
    workspace.ok(&format!("gimzip ds attr {LIBRARY} 'dir size max=3' 'file size max=80'"));
    workspace.ok(&format!("gimzip ds import small {LIBRARY}(QRXPARM) --replace"));
    workspace.refuses(
        &format!("gimzip ds import small {LIBRARY}(NEW)"),
        &["5 members", "`dir size max` is 3"],
    );
    workspace.refuses(
        &format!("gimzip ds import package.xml {LIBRARY}(QRXPARM) --replace"),
        &["`file size max` of 80 bytes"],
    );
    workspace.refuses("gimunzip --smpdir out --replace", &["`file size max`"]);
    workspace.ok(&format!("gimzip ds delete {LIBRARY}(QRXRUN)"));
    workspace.ok(&format!("gimzip ds import small {LIBRARY}(NEW)"));
}

#[test]
fn restrictions_hold_for_every_command_until_a_key_lifts_them() {
    let writing = [
        "ds import package.xml *(NEW)",
        "ds copy *(QRXRUN) *(TWIN)",
        "ds attr * note=x",
        "unzip --smpdir out --replace",
        "ds delete *(QRXRUN)",
    ];
    let reading = [
        "ds cat *(QRXRUN)",
        "ds list *",
        "ds export * folder",
        "ds copy * OTHER",
        "package.xml --root root --smpdir new",
        "check package.xml --root root",
    ];
    for (restriction, lines) in [("write restrict", &writing[..]), ("search restrict", &reading)] {
        let workspace = Workspace::packed_sample();
        workspace.ok(&format!("gimzip ds attr {LIBRARY} '{restriction}=RELEASE1'"));
        for line in lines.iter().map(|line| format!("gimzip {}", line.replace('*', LIBRARY))) {
            workspace.refuses(&format!("{line} --key WRONGKEY"), &[restriction, "--key"]);
            workspace.ok(&format!("{line} --key RELEASE1"));
        }
    }
}

#[test]
fn a_qualifier_passes_attributes_to_later_data_sets_and_none_travels() {
    let workspace = Workspace::packed_sample();
    workspace.ok("gimzip ds alloc PROD.EARLY");
    workspace.ok("gimzip ds attr PROD.** 'write restrict=RELEASE1' 'file size max=9000' 'dir size max=3' owner=ops");
    workspace.ok("gimzip ds attr PROD.QRX0100.** 'file size max=5000'");
    workspace.refuses("gimunzip --smpdir out --prefix PROD", &["write restrict"]);
    workspace.ok("gimunzip --smpdir out --prefix PROD --key RELEASE1");
    workspace.ok("gimzip ds alloc PRODUCT.OTHER");
    let site = |name: &str| workspace.json(&format!("gimzip ds attr {name}"))["site"].clone();
    assert_eq!(
        site("PROD.QRX0100.F1"),
        serde_json::json!({ "file size max": "5000", "write restrict": "RELEASE1" })
    );

    workspace.filedefs(&["name='PROD.QRX0100.F1'"]);
    workspace.ok("gimzip zip.xml --smpdir new");
    workspace.ok("gimunzip --smpdir new --store far");
    workspace.ok("gimzip ds copy PROD.QRX0100.F1 COPY");
    assert!(
        ["PROD.EARLY", "PRODUCT.OTHER", "COPY", "PROD.QRX0100.F1 --store far"]
            .iter()
            .all(|name| site(name) == serde_json::json!({}))
    );
}

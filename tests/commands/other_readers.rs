//! Programs that share no code with ours read what we write, and we read what they write.

use crate::support::*;

#[test]
#[ignore = "needs GNU tar, gzip, ncompress, bsdtar and pax"]
fn the_standard_tools_open_our_archives() {
    let workspace = Workspace::new();
    let data = [noise(1, 5_000_000), cards(&"MORE THAN ONE CHUNK\n".repeat(60_000))].concat();
    workspace.data_set("A", "dsorg=PS recfm=FB lrecl=80", &[("data.bin", &data)]);
    crate::unix_files::varied_tree(&workspace);
    workspace.write(&format!("src/ustar/{0}/{0}", "long".repeat(24)), "split between two fields");
    workspace.link("src/ustar/link", "target");
    workspace.filedefs(&["name='A'", "name='/ustar' archid='U'", "name='/top' archid='T'"]);
    workspace.ok("gimzip zip.xml --root src --smpdir out");

    for reader in [
        "gzip -dc $A | tar -x",
        "compress -dc $A | tar -x",
        "bsdtar -xf $A",
        "compress -dc $A | pax -r",
    ] {
        let unpack = |archive: &str| {
            // Each tar stops at the end marker, so the decompressor may meet a closed pipe.
            workspace.shell(&format!("set +o pipefail; rm -rf x; mkdir x; cd x; A=../out/{archive}; LC_ALL=C.UTF-8; export LC_ALL; {reader}")).exits(0);
            workspace.tree("x")
        };
        assert!(unpack("S0001.A.pax.Z")["MVSFILE"].bytes() == data, "{reader}");
        let mut files = unpack("S0002.U.pax.Z");
        assert!(files.remove("GIMFAF.XML").is_some(), "{reader}");
        assert_same(&files, &workspace.tree("src/ustar"), reader);
        // Debian's pax knows no extension headers, which the longest names need.
        if !reader.contains("pax -r") {
            assert_same(&unpack("S0003.T.pax.Z"), &workspace.tree("src/top"), reader);
        }
    }
}

#[test]
#[ignore = "needs GNU tar, gzip, ncompress, bsdtar and pax"]
fn we_open_the_archives_of_the_standard_tools() {
    let workspace = Workspace::new();
    workspace.write("x/GIMFAF.XML", foreign::gimfaf_text(foreign::TREE));
    workspace
        .write("x/d/big", [noise(1, 900_000), vec![0; 20_000_000], noise(2, 900_000)].concat());
    workspace.write(&format!("x/d/{0}/{0}", "long".repeat(20)), "deep");
    workspace.link("x/d/link", "big");
    let writers = [
        "tar --format=gnu -c d GIMFAF.XML | gzip",
        "tar --format=posix -c GIMFAF.XML ./d | compress -cf",
        "tar --format=ustar -c . | compress -cf -b12",
        "bsdtar --format=pax -cZf - GIMFAF.XML d",
        "pax -w -x ustar GIMFAF.XML d | compress -cf",
    ];
    for writer in writers {
        workspace.shell(&format!("rm -rf back; cd x; {writer} > ../archive")).exits(0);
        workspace.ok("gimunzip --smpdir archive --root back");
        assert_same(&workspace.tree("back/opt/top/d"), &workspace.tree("x/d"), writer);
    }
}

/// Asserts that Hercules and xmi-reader find these members, with these bytes, in `library.xmi`.
pub fn assert_read_by_others(workspace: &Workspace, members: &[(String, Vec<u8>)]) {
    workspace.remove("x");
    workspace.remove("volume");
    workspace.write("control", "TEST01 3390 60\nT.DS XMIT library.xmi\n");
    workspace.shell("dasdload control volume 0 </dev/null >/dev/null; extractxmi -b -q --outputdir x library.xmi").exits(0);
    let listed =
        workspace.shell("dasdcat -i volume 'T.DS/?' </dev/null || true").text().to_uppercase();
    let extracted = workspace.tree("x");
    for (name, bytes) in members {
        assert!(
            listed.split_whitespace().any(|word| word == name),
            "Hercules does not list {name}"
        );
        assert!(
            workspace.run(&format!("dasdcat -i volume T.DS/{name}")).stdout == *bytes,
            "Hercules misreads {name}"
        );
        let is_its_file =
            |path: &str| path.rsplit('/').next().unwrap().split('.').next() == Some(name);
        let theirs = match extracted.iter().find(|(path, _)| is_its_file(path)) {
            // An alias becomes a link whose target is relative to the working directory.
            Some((_, Node::Link { target })) => workspace.read(target.to_str().unwrap()),
            Some((_, file)) => file.bytes().to_vec(),
            None => Vec::new(),
        };
        assert!(theirs == *bytes, "xmi-reader misreads {name}");
    }
}

/// Takes the library through a package before it is exported.
fn export(workspace: &Workspace) {
    workspace.filedefs(&["name='LIB'"]);
    workspace.ok("gimzip zip.xml --smpdir out");
    workspace.ok("gimunzip --smpdir out --store back");
    workspace.ok("gimzip ds export LIB library.xmi --store back");
}

#[test]
#[ignore = "needs Hercules and xmi-reader"]
fn a_library_of_300_members_some_of_them_empty() {
    for (attributes, count) in [("dsntype=PDS", 300), ("dsntype=LIBRARY blksize=3120", 20)] {
        let workspace = Workspace::new();
        let members: Vec<_> = (0..count)
            .map(|index| {
                (
                    format!("M{index}"),
                    noise(index, (index as usize * 37 % 500) * 80 * usize::from(index % 7 != 3)),
                )
            })
            .collect();
        workspace.data_set("LIB", &format!("recfm=FB lrecl=80 {attributes}"), &[]);
        for (name, bytes) in &members {
            workspace.write(&format!("datasets/LIB/members/{name}.bin"), bytes);
        }
        export(&workspace);
        assert_read_by_others(&workspace, &members);
    }
}

#[test]
#[ignore = "needs Hercules, xmi-reader and the corpus"]
fn a_load_library_with_aliases() {
    let workspace = Workspace::new();
    workspace
        .ok(&format!("gimzip ds import {} LIB", corpus("xmit/zos_pds_load_aliases.xmi").display()));
    export(&workspace);
    let listed = workspace.json("gimzip ds list LIB");
    let names = listed["data_sets"][0]["members"]
        .as_array()
        .unwrap()
        .iter()
        .map(|member| member["name"].as_str().unwrap());
    let members: Vec<_> = names
        .map(|name| {
            (name.to_owned(), bytes::unframe(&workspace.raw(&format!("LIB({name})"))).concat())
        })
        .collect();
    assert_eq!(members.len(), 21);
    assert_read_by_others(&workspace, &members);
}

#[test]
#[ignore = "needs xsltproc"]
fn the_stylesheet_makes_a_table_in_which_descriptions_stay_text() {
    let workspace = Workspace::sample();
    let description = "A description that runs on through column 72. ".repeat(4) + "End";
    workspace.filedefs(&[
        &format!("name='ACME.QRX0100.F1' description='{description}'"),
        "name='ACME.QRX0100.F2' description='HOSTILE'",
    ]);
    workspace.ok("gimzip zip.xml --smpdir out");
    let index = workspace.ok("gimzip cat out GIMPAF.XML").text();
    workspace.write("index.xml", index.replace("HOSTILE", "&lt;script&gt;alert(1)&lt;/script&gt;"));
    let page = workspace.ok("xsltproc out/GIMPAF.XSL index.xml").text();
    assert!(
        page.contains(&format!("<td>{description}</td>")) && page.matches("<tr").count() == 4,
        "{page}"
    );
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script"));
}

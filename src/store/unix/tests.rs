//! Random trees, written in each form and read back.

use std::collections::BTreeMap;
use std::fs;

use proptest::collection::vec;
use proptest::prelude::{Just, Strategy, any, prop_oneof};
use proptest::sample::select;

use super::*;
use crate::format::pax::{Entry, Kind, Properties};
use crate::portable;
use crate::staging::{Event, Listener, Recovery};
use crate::store::Rewritten;
use crate::testing::{property, property_with};

struct NoEvents;

impl Listener for NoEvents {
    fn hear(&self, event: Event) {
        panic!("{event:?}");
    }
}

fn any_name() -> impl Strategy<Value = Vec<u8>> {
    let long = "é".repeat(120);
    let parts: [&[u8]; 15] = [
        b"a",
        b"A",
        b"aux",
        b".",
        b" ",
        b":",
        b"\\",
        b"%2",
        b"%3A",
        b"~1",
        b"\r\n",
        b"\xE9",
        b"'\"",
        SIDECAR_FILE.as_bytes(),
        long.as_bytes(),
    ];
    let name =
        vec(select(parts.map(<[u8]>::to_vec).to_vec()), 1..4).prop_map(|parts| parts.concat());
    name.prop_filter("a name", |name| name != b"." && name != b"..")
}

fn any_note() -> impl Strategy<Value = Note> {
    let link = prop_oneof![
        Just(None),
        any_name().prop_map(|target| Some(Link::Symbolic(target))),
        Just(Some(Link::Hard("../a".into()))),
    ];
    let id = proptest::option::of(any::<u64>());
    (any_name(), proptest::option::of(0..=0o7777_u32), id, link)
        .prop_map(|(name, mode, id, link)| Note { name: Some(name), mode, uid: id, gid: id, link })
}

#[test]
fn a_note_reads_back_as_it_was_written() {
    let folder = tempfile::tempdir().unwrap();
    property((any_name(), any_note()), |(name, note)| {
        let file = portable::escape(&name);
        let mut sidecar = Sidecar::default();
        sidecar.change(file.as_ref(), |old| *old = note.clone());
        let Rewritten::Text(text) = sidecar.rewrite().unwrap() else { panic!("no text") };
        fs::write(folder.path().join(SIDECAR_FILE), text.replace('\n', "\r\n")).unwrap();
        assert_eq!(Sidecar::read(folder.path()).unwrap().note(file.as_ref()), Some(&note));
    });
}

/// A tree of two levels, as an archive has it, but that its paths lack `./` and a final `/`.
fn tree(top: BTreeMap<Vec<u8>, (u8, u32)>) -> Vec<Entry> {
    let entry = |path: Vec<u8>, kind, mode| Entry {
        path,
        kind,
        properties: Properties { mode, ..Properties::plain(1_000_000_000) },
    };
    let mut entries = vec![entry(Vec::new(), Kind::Directory, 0o755)];
    for (name, (choice, mode)) in top {
        let file = Kind::File { size: name.len() as u64 };
        match choice {
            0 => entries.push(entry(name, file, mode)),
            1 => entries.push(entry(name.clone(), Kind::Symlink(name), 0o777)),
            _ => {
                let inner = [&name[..], b"/", &name].concat();
                entries.push(entry(name, Kind::Directory, mode));
                entries.push(entry(inner, Kind::File { size: 0 }, mode));
            }
        }
    }
    entries
}

#[test]
fn a_tree_in_the_portable_form_has_only_portable_names_and_loses_nothing() {
    let files = proptest::collection::btree_map(any_name(), (0..3_u8, 0..=0o1777_u32), 1..6);
    property_with(64, files, |files| {
        let entries = tree(files);
        let scratch = tempfile::tempdir().unwrap();
        let top = crate::sys::canonicalize(scratch.path()).unwrap().join("top");
        let recovery = Recovery::default();
        let folders = Folders::new(&recovery, &NoEvents);
        let options = TreeOptions { form: Form::Portable, keeps_ids: false };
        // The destination stays absent, as it is until a commit.
        let destination = top.with_file_name("destination");
        let mut writer = TreeWriter::new(top.clone(), destination.clone(), &folders, options);
        for entry in &entries {
            writer.add(entry, &mut &entry.path[..entry.size() as usize]).unwrap();
        }
        writer.finish().unwrap();
        for ChangedSidecar { path, text, .. } in folders.take_changed_sidecars().unwrap() {
            fs::write(top.join(path.strip_prefix(&destination).unwrap()), text.unwrap()).unwrap();
        }

        let scanned = scan(&top, &Folders::new(&recovery, &NoEvents)).unwrap();
        assert_eq!(scanned.len(), entries.len());
        let mut folded = std::collections::HashSet::new();
        for (LocalFile { entry, path, .. }, expected) in scanned.iter().zip(&entries) {
            let name = &entry.path["./".len()..];
            assert_eq!(name.strip_suffix(b"/").unwrap_or(name), expected.path);
            assert_eq!(
                (&entry.kind, entry.properties.mode),
                (&expected.kind, expected.properties.mode)
            );
            assert!(portable::is_portable(path.file_name().unwrap().as_encoded_bytes()));
            assert!(folded.insert(portable::fold_case(path.to_str().unwrap())));
        }
    });
}

//! What a user might do next, and what the model expects of it.

use std::collections::BTreeSet;

use super::disk::{DataSet, Disk, Entry, Export, Page, Records, Store, member_of};
use crate::support::*;

const LIBRARIES: [&str; 3] = ["L.A", "L.B", "L.C"];
const SEQUENTIAL: [&str; 2] = ["S.A", "S.B"];
const MEMBERS: [&str; 4] = ["ONE", "TWO", "THREE", "ALIAS"];

#[derive(Default)]
pub struct Step {
    pub command: &'static str,
    pub line: String,
    pub is_dry_run: bool,
    /// The store if the step is done without a warning.
    pub expected: Store,
    pub exported: Vec<Export>,
    /// The data sets whose sidecars may change, and the members whose files may.
    data_sets: BTreeSet<String>,
    members: BTreeSet<(String, String)>,
    /// Other paths that may change, as they start.
    paths: Vec<String>,
    /// The data sets that the step packs.
    packed: Option<Store>,
    /// The library that the step exports as an XMIT file.
    transmitted: Option<DataSet>,
}

impl Step {
    pub fn may_touch(&self, path: &str, before: &Disk) -> bool {
        if self.paths.iter().any(|start| path.starts_with(start)) && !is_stray(path) {
            return true;
        }
        match path.split('/').collect::<Vec<_>>()[..] {
            ["datasets"] => !before.entries.contains_key(path),
            ["datasets" | "src", ".gitattributes"] => true,
            ["datasets", name]
            | ["datasets", name, "attributes.toml" | "directory.toml" | "members"] => {
                self.data_sets.contains(name)
            }
            ["datasets", name, "data.txt" | "data.bin" | "data.jcl"] => {
                self.members.contains(&(name.to_owned(), String::new()))
            }
            ["datasets", name, "members", file] => member_of(file)
                .is_some_and(|member| self.members.contains(&(name.to_owned(), member))),
            _ => false,
        }
    }

    /// The data set that the step writes, which is made in `page` if it is new.
    fn writes(&mut self, name: &str, page: Page) -> &mut DataSet {
        self.data_sets.insert(name.to_owned());
        self.expected.entry(name.to_owned()).or_insert(DataSet { page, ..DataSet::default() })
    }

    fn put(&mut self, name: &str, member: &str, records: Records) {
        self.members.insert((name.to_owned(), member.to_owned()));
        self.writes(name, Page::default()).put(member, records);
    }

    /// Adds the members of `source` to a library, with their aliases and statistics.
    fn merge(&mut self, name: &str, source: &DataSet) {
        self.writes(name, source.page);
        for (member, records) in &source.members {
            self.put(name, member, records.clone());
        }
        for (alias, main) in &source.aliases {
            self.members.insert((name.to_owned(), alias.clone()));
            let library = self.writes(name, source.page);
            library.members.remove(alias);
            library.aliases.insert(alias.clone(), main.clone());
        }
        self.writes(name, source.page).statistics.extend(source.statistics.clone());
    }

    fn delete(&mut self, name: &str) {
        self.data_sets.insert(name.to_owned());
        for member in self.expected.remove(name).unwrap_or_default().members.into_keys() {
            self.members.insert((name.to_owned(), member));
        }
    }
}

/// Files that the user leaves about, and that no command has any business with.
const STRAYS: [&str; 4] = ["NOTES.md", ".keep", "ONE.txt~", "one.test.md"];

fn is_stray(path: &str) -> bool {
    STRAYS.iter().any(|stray| path.ends_with(stray))
}

pub struct World {
    pub workspace: Workspace,
    random: fastrand::Rng,
    /// What the package in `out` and the XMIT file hold.
    packed: Store,
    transmitted: DataSet,
}

impl World {
    pub fn new(seed: u64) -> Self {
        let workspace = Workspace::new();
        workspace.data_set("L.A", "dsorg=PO recfm=FB lrecl=80", &[("members/one.jcl", b"A[1\n")]);
        workspace.data_set("S.A", "dsorg=PS recfm=FB lrecl=80", &[("data.txt", b"B[2\n")]);
        workspace.write("root/tree/file", "packed");
        workspace.write("files/.keep", "");
        let random = fastrand::Rng::with_seed(seed);
        Self { workspace, random, packed: Store::new(), transmitted: DataSet::default() }
    }

    pub fn remember(&mut self, step: &Step) {
        if let Some(packed) = &step.packed {
            self.packed = packed.clone();
        }
        if let Some(transmitted) = &step.transmitted {
            self.transmitted = transmitted.clone();
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())].clone()
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    /// A data set, and a member of it if it is a library.
    fn place(&mut self) -> (&'static str, &'static str, String) {
        if self.one_in(3) {
            let name = self.pick(&SEQUENTIAL);
            return (name, "", name.to_owned());
        }
        let (name, member) = (self.pick(&LIBRARIES), self.pick(&MEMBERS));
        (name, member, format!("{name}({member})"))
    }

    /// Does by hand what users do between commands.
    pub fn meddle(&mut self) {
        let disk = Disk::read(&self.workspace);
        let paths: Vec<_> = disk.entries.keys().filter(|path| !path.starts_with("root")).collect();
        let path = self.pick(&paths).as_str();
        let (workspace, is_member) = (&self.workspace, path.contains("/members/"));
        match (&disk.entries[path], self.random.u32(..6)) {
            (Entry::Directory { .. }, 0..2) => {
                let count = if path.ends_with("members") { 1..3 } else { 0..4 };
                workspace.write(&format!("{path}/{}", STRAYS[self.random.usize(count)]), "stray");
            }
            (Entry::File { .. }, 0) if is_stray(path) => workspace.remove(path),
            (Entry::File { .. }, 0) => workspace.set_mode(path, 0o600 | self.random.u32(..0o100)),
            (Entry::File { bytes, .. }, 1..4) if path.ends_with(".toml") => {
                workspace.write(path, [b"# above\n", &bytes[..], b"# below\n"].concat());
            }
            (Entry::File { .. }, 1) if path.ends_with(".txt") && !path.starts_with("files") => {
                workspace.rename(path, &path.replace(".txt", ".jcl"));
            }
            (Entry::File { bytes, .. }, 2) if path.ends_with(".txt") || path.ends_with(".jcl") => {
                workspace.write(path, String::from_utf8_lossy(bytes).replace('\n', "\r\n"));
            }
            (Entry::File { .. }, 4..6) if is_member && !is_stray(path) => {
                self.add_table(&disk, path);
            }
            _ => {}
        }
    }

    /// Gives the member at `path` statistics or an alias.
    fn add_table(&mut self, disk: &Disk, path: &str) {
        let (name, member) = (path.split('/').nth(1).unwrap(), member_of(path).unwrap());
        let library = &disk.store()[name];
        let table = if !library.statistics.contains(&member) {
            format!("[{member}] # kept\nispf = {{ created = 2025-11-03, lines = 1 }} # too\n")
        } else if library.records("ALIAS").is_none() {
            format!("[ALIAS]\nalias_of = '{member}'\n")
        } else {
            return;
        };
        let path = format!("datasets/{name}/directory.toml");
        let old = disk.bytes(&path).unwrap_or_default();
        self.workspace.write(&path, [old, table.as_bytes()].concat());
    }

    /// Writes the files that it needs, so the disk is to be read again before it is run.
    pub fn step(&mut self, disk: &Disk) -> Step {
        let mut step = Step { expected: disk.store(), ..Step::default() };
        (step.command, step.line) = match self.random.u32(..20) {
            0..4 => ("import", self.import_file(&mut step)),
            4 => ("import", self.import_folder(&mut step, disk)),
            5 => ("import", self.import_xmit(&mut step)),
            6..8 => ("copy", self.copy_records(&mut step)),
            8 => ("copy", self.copy_library(&mut step)),
            9..11 => ("attr", self.attr(&mut step)),
            11..13 => ("export", self.export_records(&mut step)),
            13..15 => ("export", self.export_library(&mut step)),
            15 => ("delete", self.delete(&mut step)),
            16..18 => ("pack", self.pack(&mut step)),
            _ => ("restore", self.restore(&mut step)),
        };
        step.is_dry_run = self.one_in(15);
        let consent = if step.command == "pack" { " --force" } else { " --replace" };
        let flags = [
            (consent, !matches!(step.command, "attr" | "delete") && !self.one_in(4)),
            (" --dry-run", step.is_dry_run),
            (" --strict", self.one_in(6)),
            (" --purge", self.one_in(2)),
            (" --quiet", self.one_in(3)),
        ];
        for (flag, is_given) in flags {
            if is_given {
                step.line += flag;
            }
        }
        step
    }

    fn import_file(&mut self, step: &mut Step) -> String {
        let (name, member, reference) = self.place();
        let lines = (0..self.random.usize(..3)).map(|_| self.pick(&["A[1\n", "BÝ 2\n", "C\n"]));
        let text: String = lines.collect();
        let asked = self.one_in(5).then(|| self.pick(&[Page::Ibm037, Page::Ibm1047]));
        let appends = self.one_in(6);
        let data_set = step.writes(name, Page::default());
        data_set.page = asked.unwrap_or(data_set.page);
        let mut records = data_set.page.encode(&text);
        let file = self.pick(&["in.txt", "in.txt", "in.bin"]);
        if file == "in.bin" {
            records.0.extend(vec![0; 80 * self.random.usize(..2)]);
            self.workspace.write(file, &records.0);
        } else {
            self.workspace.write(file, &text);
        }
        let mut line = format!("gimzip ds import {file} {reference} --recfm FB --lrecl 80");
        if appends {
            records.0.splice(..0, data_set.records(member).cloned().unwrap_or_default().0);
            line += " --site STATUS=MOD";
            line += if file == "in.bin" { ",F=STREAM" } else { "" };
        }
        step.put(name, member, records);
        line + asked.map_or("", page_flag)
    }

    fn import_folder(&mut self, step: &mut Step, disk: &Disk) -> String {
        let name = self.pick(&LIBRARIES);
        let mut folder =
            DataSet { page: step.writes(name, Page::default()).page, ..DataSet::default() };
        for path in disk.children("src") {
            match (member_of(path), &disk.entries[path]) {
                (Some(member), Entry::File { bytes, .. }) => {
                    folder.members.insert(member, folder.page.records(path, bytes));
                }
                (Some(alias), Entry::Link(target)) => {
                    folder.aliases.insert(alias, member_of(target).unwrap());
                }
                _ => {}
            }
        }
        step.merge(name, &folder);
        format!("gimzip ds import src {name} --recfm FB --lrecl 80")
    }

    fn import_xmit(&mut self, step: &mut Step) -> String {
        let name = self.pick(&LIBRARIES);
        let old = step.writes(name, Page::default()).clone();
        step.delete(name);
        step.writes(name, old.page);
        step.merge(name, &self.transmitted);
        let library = step.writes(name, old.page);
        let stays = |member: &String| self.transmitted.records(member).is_some();
        library.statistics.extend(old.statistics.into_iter().filter(stays));
        format!("gimzip ds import library.xmi {name}")
    }

    fn copy_records(&mut self, step: &mut Step) -> String {
        let ((from, from_member, mut source), (to, to_member, target)) =
            (self.place(), self.place());
        let old = step.expected.get(from).cloned().unwrap_or_default();
        let data_set = step.writes(to, old.page);
        // A sequential data set takes its source's code page, unless it was allocated with its own.
        if data_set.records("").is_some_and(|records| !records.0.is_empty() || !data_set.names_page)
        {
            data_set.page = old.page;
        }
        if old.statistics.contains(from_member) && !to_member.is_empty() {
            data_set.statistics.insert(to_member.to_owned());
        }
        step.put(to, to_member, old.records(from_member).cloned().unwrap_or_default());
        if self.one_in(6) {
            source = format!("/ftadv:NORMDISP=DELETE/__{source}");
            if from_member.is_empty() && from != to {
                step.delete(from);
            }
        }
        format!("gimzip ds copy {source} {target}")
    }

    fn copy_library(&mut self, step: &mut Step) -> String {
        let (from, to) = (self.pick(&LIBRARIES), self.pick(&LIBRARIES));
        let source = step.expected.get(from).cloned().unwrap_or_default();
        step.merge(to, &source);
        format!("gimzip ds copy {from} {to}")
    }

    fn attr(&mut self, step: &mut Step) -> String {
        let name = self.place().0;
        let change = self.pick(&[
            "codepage=IBM-037",
            "codepage=IBM-1047",
            "encoding=windows-1252",
            "expires=2999-01-01",
            "--delete expires",
            "owner=build",
            "owner=build --codepage 037",
            "blksize=3120",
        ]);
        let data_set = step.writes(name, Page::default());
        if let Some(page) = change.strip_prefix("codepage=") {
            data_set.page = if page == "IBM-037" { Page::Ibm037 } else { Page::Ibm1047 };
        }
        format!("gimzip ds attr {name} {change}")
    }

    fn export_records(&mut self, step: &mut Step) -> String {
        let (name, member, mut source) = self.place();
        let target = self.pick(&[
            "files/TEXT.txt",
            "files/RAW.bin",
            "datasets/S.A/data.txt",
            "datasets/L.A/members/ONE.txt",
        ]);
        if let Some((stem, _)) = target.split_once('.').filter(|_| target.starts_with("files")) {
            let data_set = step.expected.get(name).cloned().unwrap_or_default();
            let records = data_set.records(member).cloned().unwrap_or_default();
            step.exported.push(Export { stem: stem.to_owned(), page: data_set.page, records });
            step.paths.push(target.to_owned());
        } else if !step.expected.contains_key(target.split('/').nth(1).unwrap()) {
            // It would be a plain file where no data set is, which is the user's to ask for.
            return format!("gimzip ds export {source} files");
        }
        if self.one_in(8) {
            source = format!("/ftadv:NORMDISP=DELETE/__{source}");
            step.exported.clear();
            if member.is_empty() {
                step.delete(name);
            }
        }
        format!("gimzip ds export {source} {target}")
    }

    fn export_library(&mut self, step: &mut Step) -> String {
        let name = self.pick(&LIBRARIES);
        let library = step.expected.get(name).cloned().unwrap_or_default();
        if self.one_in(3) {
            step.paths.push("library.xmi".to_owned());
            step.transmitted = Some(library);
            return format!("gimzip ds export {name} library.xmi");
        }
        if !self.workspace.has("src") {
            step.paths.push("src".to_owned());
        }
        for member in library.members.keys().chain(library.aliases.keys()) {
            step.paths.push(format!("src/{member}."));
        }
        for (member, records) in library.members {
            step.exported.push(Export {
                stem: format!("src/{member}"),
                page: library.page,
                records,
            });
        }
        format!("gimzip ds export {name} src")
    }

    fn delete(&mut self, step: &mut Step) -> String {
        let (name, member, reference) = self.place();
        if member.is_empty() || self.one_in(3) {
            step.delete(name);
            return format!("gimzip ds delete {name}");
        }
        step.members.insert((name.to_owned(), member.to_owned()));
        step.writes(name, Page::default()).remove(member);
        format!("gimzip ds delete {reference}")
    }

    fn pack(&mut self, step: &mut Step) -> String {
        let mut packed = step.expected.clone();
        packed.retain(|_, _| self.random.bool());
        let mut names: Vec<_> = packed.keys().map(|name| format!("name='{name}'")).collect();
        names.push("name='/tree' archid='TREE'".to_owned());
        self.workspace.filedefs(&Vec::from_iter(names.iter().map(String::as_str)));
        step.packed = Some(packed);
        step.paths.extend(["out".to_owned(), "bundle.tar".to_owned()]);
        let bundle = self.pick(&["", "", " --bundle bundle.tar", " --bundle root/tree/bundle.tar"]);
        format!("gimzip zip.xml --root root --smpdir out{bundle}")
    }

    fn restore(&mut self, step: &mut Step) -> String {
        for (name, data_set) in &self.packed {
            step.merge(name, data_set);
        }
        step.paths.push("restored".to_owned());
        "gimunzip --smpdir out --root restored".to_owned()
    }
}

fn page_flag(page: Page) -> &'static str {
    match page {
        Page::Ibm1047 => " --codepage 1047",
        Page::Ibm037 => " --codepage 037",
    }
}

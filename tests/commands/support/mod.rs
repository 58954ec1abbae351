//! A scratch directory to run the programs in, and ways to make their input without them.
//!
//! A [`Workspace`] runs a command line and gives a [`Run`]. A [`Tree`] is what a directory holds at
//! one moment. `bytes` and `foreign` make records and packages.

pub mod bytes;
pub mod foreign;
mod run;
#[cfg(all(feature = "network", target_os = "linux"))]
pub mod service;
pub mod system;
pub mod tree;

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub use bytes::{cards, ebcdic, from_ebcdic, noise, rdw, sha1};
pub use run::{Run, start};

pub use tree::{Node, Tree, assert_same};

/// 2020-01-01, which is what `SOURCE_DATE_EPOCH` is unless a test says otherwise.
pub const EPOCH: &str = "1577836800";
pub const PACK_SAMPLE: &str = "gimzip package.xml --root root --smpdir out";
/// It says what the files of its folder are on UNIX.
pub const SIDECAR: &str = ".gimzip-unix.toml";

/// The columns of a card that hold statements.
const STATEMENT_COLUMNS: usize = 72;

/// Names a directory of programs to test in place of cargo's, such as those of a release build.
pub const PROGRAMS_VARIABLE: &str = "GIMZIP_TEST_PROGRAMS";

/// The directory of the programs under test.
pub fn programs() -> PathBuf {
    match std::env::var_os(PROGRAMS_VARIABLE) {
        Some(directory) => std::path::absolute(directory).unwrap(),
        None => Path::new(env!("CARGO_BIN_EXE_gimzip")).parent().unwrap().to_owned(),
    }
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file of the corpus that lies beside the project.
pub fn corpus(name: &str) -> PathBuf {
    let path = project("../shared/corpus").join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// Text in which any paths of Windows are spelled as on UNIX.
pub fn with_slashes(text: &str) -> String {
    text.replace(std::path::MAIN_SEPARATOR, "/")
}

pub struct Workspace {
    directory: tempfile::TempDir,
}

impl Workspace {
    pub fn new() -> Self {
        Self::new_in(&std::env::temp_dir())
    }

    pub fn new_in(parent: &Path) -> Self {
        // Trees are compared with their modes, which must not depend on who runs the tests.
        system::set_usual_umask();
        Self { directory: tempfile::tempdir_in(parent).unwrap() }
    }

    /// A workspace that holds the sample product.
    pub fn sample() -> Self {
        let workspace = Self::new();
        workspace.copy_fixture("sample", ".");
        // The file itself shows its mode here, and so does a restored copy that tests compare.
        if cfg!(unix) {
            workspace.remove(&format!("root/usr/lpp/qrx/bin/{SIDECAR}"));
        }
        workspace
    }

    /// A workspace that also holds the sample's package, in `out`.
    pub fn packed_sample() -> Self {
        let workspace = Self::sample();
        workspace.ok(PACK_SAMPLE);
        assert!(workspace.has("out/GIMPAF.XML"), "no package was made");
        workspace
    }

    /// A workspace that holds the sample and a data set of every kind, less the large one.
    pub fn all_kinds() -> Self {
        let workspace = Self::new();
        workspace.ok("gimzip init . --all-kinds");
        workspace.write("datasets/ACME.KINDS.LARGE/data.txt", "NOT SO LARGE\n");
        workspace
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Copies a directory of the workspace, with its modes.
    pub fn copy(&self, from: &str, to: &str) {
        self.write_tree(to, &self.tree(from));
    }

    /// Copies a directory of `fixtures`. A checkout's modes reflect a umask, so the copy gets the
    /// modes that git records.
    pub fn copy_fixture(&self, from: &str, to: &str) {
        let mut tree = tree::read(&project("fixtures").join(from));
        for node in tree.values_mut() {
            if let Node::Directory { mode } | Node::File { mode, .. } = node {
                let is_executable = *mode & 0o100 != 0;
                *mode = if is_executable { 0o755 } else { 0o644 };
            }
        }
        self.write_tree(to, &tree);
    }

    pub fn write_tree(&self, to: &str, tree: &Tree) {
        let top = self.path(to);
        fs::create_dir_all(&top).unwrap();
        for (name, node) in tree {
            let path = top.join(name);
            match node {
                Node::Directory { .. } => fs::create_dir_all(path).unwrap(),
                Node::File { bytes, .. } => fs::write(path, bytes).unwrap(),
                Node::Link { target } => system::symlink(target, &path),
                Node::Special { .. } => panic!("{name} is a special file"),
            }
        }
        // Modes come last, since a directory may be read-only.
        for (name, node) in tree {
            if let Node::Directory { mode } | Node::File { mode, .. } = node {
                self.set_mode(&format!("{to}/{name}"), *mode);
            }
        }
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Replaces the first `from` in a text file, which must have it.
    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.text(name);
        assert!(text.contains(from), "{name} has no {from}");
        self.write(name, text.replacen(from, to, 1));
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).symlink_metadata().is_ok()
    }

    /// Removes a file or a directory, if it is there.
    pub fn remove(&self, name: &str) {
        let path = self.path(name);
        match path.symlink_metadata() {
            Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path).unwrap(),
            Ok(_) => fs::remove_file(path).unwrap(),
            Err(_) => {}
        }
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    /// Makes a symbolic link.
    pub fn link(&self, name: &str, target: impl AsRef<Path>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        system::symlink(target.as_ref(), &self.path(name));
    }

    /// Makes the file `alias` of `folder` stand for its file `member`, as this system does.
    pub fn alias(&self, folder: &str, alias: &str, member: &str) {
        if cfg!(unix) {
            return self.link(&format!("{folder}/{alias}"), member);
        }
        self.write(&format!("{folder}/{alias}"), self.read(&format!("{folder}/{member}")));
        self.write(&format!("{folder}/{SIDECAR}"), format!("['{alias}']\nsame_as = '{member}'\n"));
    }

    pub fn mode(&self, name: &str) -> u32 {
        system::mode(&fs::metadata(self.path(name)).unwrap())
    }

    pub fn set_mode(&self, name: &str, mode: u32) {
        system::set_mode(&self.path(name), mode);
    }

    pub fn inode(&self, name: &str) -> u64 {
        system::inode(&self.path(name))
    }

    pub fn tree(&self, name: &str) -> Tree {
        tree::read(&self.path(name))
    }

    /// The bytes of each file under a directory, by relative path. To compare, use [`Self::tree`].
    pub fn files(&self, name: &str) -> BTreeMap<String, Vec<u8>> {
        let files = self.tree(name).into_iter().filter(|(_, node)| !node.is_directory());
        files.map(|(path, node)| (path, node.bytes().to_vec())).collect()
    }

    /// The relative paths of everything under a directory, in order.
    pub fn paths(&self, name: &str) -> Vec<String> {
        self.tree(name).into_keys().filter(|path| path != tree::TOP).collect()
    }

    /// The names in a directory, in order.
    pub fn names(&self, name: &str) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(self.path(name))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Makes a data set in `datasets`, with attributes such as `dsorg=PS recfm=FB lrecl=80`.
    pub fn data_set(&self, name: &str, attributes: &str, files: &[(&str, &[u8])]) {
        let lines = attributes.split(' ').map(|pair| pair.replace('=', " = \"") + "\"\n");
        self.write(&format!("datasets/{name}/attributes.toml"), lines.collect::<String>());
        for (file, bytes) in files {
            self.write(&format!("datasets/{name}/{file}"), bytes);
        }
    }

    /// Writes `zip.xml`, with a FILEDEF for each set of attributes.
    pub fn filedefs(&self, statements: &[&str]) {
        self.write("zip.xml", control("GIMZIP", "FILEDEF", statements));
    }

    /// Writes `unzip.xml`, with an ARCHDEF for each set of attributes.
    pub fn archdefs(&self, statements: &[&str]) {
        self.write("unzip.xml", control("GIMUNZIP", "ARCHDEF", statements));
    }

    /// A command line, split at blanks outside single quotes.
    pub fn command(&self, line: &str) -> Command {
        let mut words = split_words(line).into_iter().map(|word| match word.as_str() {
            "gimzip" | "gimunzip" => programs().join(word).into_os_string(),
            _ => word.replace('\'', "").into(),
        });
        let mut command = Command::new(words.next().unwrap());
        command
            .args(words)
            .current_dir(&self.directory)
            .stdin(Stdio::null())
            .env("SOURCE_DATE_EPOCH", EPOCH);
        for variable in
            ["GIMZIP_STORE", "GIMZIP_PROFILE", "CLICOLOR_FORCE", "NO_COLOR", "USER", "USERNAME"]
        {
            command.env_remove(variable);
        }
        // No download may leave this machine, or use the password of whoever runs the tests.
        for variable in ["http_proxy", "https_proxy", "all_proxy", "no_proxy", "gimzip_password"] {
            command.env_remove(variable).env_remove(variable.to_uppercase());
        }
        command
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    /// Runs `line` with `input` coming through a pipe.
    pub fn pipe(&self, input: &[u8], line: &str) -> Run {
        let (reader, mut writer) = std::io::pipe().unwrap();
        std::thread::scope(|scope| {
            // A command that fails may leave the rest unread.
            scope.spawn(move || writer.write_all(input));
            let mut command = self.command(line);
            Run::of(command.stdin(reader))
        })
    }

    /// Runs `line` until its first write, runs the script `meanwhile`, and lets `line` go on.
    pub fn interrupt(&self, line: &str, meanwhile: &str) -> Run {
        self.shell(&format!(
            "strace -f -o trace -e inject=write:signal=STOP:when=1 {line} --threads 1 &
             until grep -qs 'stopped by' trace; do kill -0 $!; sleep 0.02; done
             {meanwhile}
             kill -CONT $(head -1 trace | cut -d' ' -f1); wait $!"
        ))
    }

    /// Runs a script with `bash`, with our programs on its path.
    pub fn shell(&self, script: &str) -> Run {
        let path = format!("{}:{}", programs().display(), std::env::var("PATH").unwrap());
        Run::of(self.command("bash -eo pipefail -c").arg(script).env("PATH", path))
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Run {
        self.run(line).exits(0)
    }

    /// Asserts exit code 12, these words in the messages, and that nothing on disk has changed.
    #[track_caller]
    pub fn refuses(&self, line: &str, words: &[&str]) -> Run {
        let before = self.tree(".");
        let run = self.run(line).exits(12).says(words);
        assert_same(&self.tree("."), &before, &format!("`{line}` changed something"));
        run
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> serde_json::Value {
        self.ok(&format!("{line} --json")).json()
    }

    /// The raw records of a data set or member, perhaps with flags after its name.
    #[track_caller]
    pub fn raw(&self, name: &str) -> Vec<u8> {
        self.ok(&format!("gimzip ds cat --binary {name}")).stdout
    }

    #[track_caller]
    pub fn lines(&self, name: &str) -> String {
        self.ok(&format!("gimzip ds cat {name}")).text()
    }

    /// The attributes in brief, such as `PS FB 80 27920`.
    #[track_caller]
    pub fn summary(&self, name: &str) -> String {
        self.json(&format!("gimzip ds list {name}"))["data_sets"][0]["summary"]
            .as_str()
            .unwrap()
            .to_owned()
    }
}

/// Splits a line at blanks outside single quotes. The words keep their quotes.
fn split_words(line: &str) -> Vec<String> {
    let mut words = Vec::new();
    let mut word = String::new();
    let mut is_quoted = false;
    for character in line.chars() {
        if character == '\'' {
            is_quoted = !is_quoted;
        }
        if character == ' ' && !is_quoted {
            words.push(std::mem::take(&mut word));
        } else {
            word.push(character);
        }
    }
    words.push(word);
    words.retain(|word| !word.is_empty());
    words
}

/// A control file with a `tag` for each set of attributes. A long tag runs on to the next card.
fn control(root: &str, tag: &str, statements: &[&str]) -> String {
    let mut text = format!("<{root}>\n");
    for attributes in statements {
        let characters: Vec<char> = format!("<{tag} {attributes}/>").chars().collect();
        for card in characters.chunks(STATEMENT_COLUMNS) {
            text.extend(card);
            text.push('\n');
        }
    }
    text + &format!("</{root}>\n")
}

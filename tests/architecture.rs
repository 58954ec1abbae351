//! The source keeps to the layers that `docs/architecture.md` shows.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A source file, less its comments and its tests.
struct Source {
    /// Its module's path, such as `["ops", "zip", "bundle"]`.
    module: Vec<String>,
    code: String,
}

impl Source {
    fn name(&self) -> String {
        self.module.join("::")
    }

    /// Each path into the crate that the file names, from the crate's root.
    fn paths(&self) -> Vec<Vec<String>> {
        let mut paths = Vec::new();
        for root in ["crate::", "super::"] {
            for (at, _) in self.code.match_indices(root) {
                if !self.code[..at].ends_with("::") {
                    let written = expand(&mut &self.code[at..]);
                    paths.extend(written.iter().map(|path| self.resolve(path)));
                }
            }
        }
        paths
    }

    fn resolve(&self, written: &[String]) -> Vec<String> {
        let mut path = self.module.clone();
        for name in written {
            match name.as_str() {
                "crate" => path.clear(),
                "super" => drop(path.pop()),
                _ => path.push(name.clone()),
            }
        }
        path
    }

    /// The text of each string literal.
    fn strings(&self) -> Vec<String> {
        let code = self.code.replace("\\\\", "").replace("\\\"", "").replace("'\"'", "");
        code.split('"').skip(1).step_by(2).map(str::to_owned).collect()
    }
}

/// Takes a path such as `a::{b, c::d}` off `text`, and gives each path that it stands for.
fn expand(text: &mut &str) -> Vec<Vec<String>> {
    if let Some(rest) = text.strip_prefix('{') {
        *text = rest.trim_start();
        let mut paths = Vec::new();
        while !text.starts_with('}') {
            paths.extend(expand(text));
            let end = text.find([',', '}']).unwrap();
            *text = text[end..].trim_start_matches(',').trim_start();
        }
        *text = &text[1..];
        return paths;
    }
    let length = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap();
    let name = text[..length].to_owned();
    *text = &text[length..];
    let Some(rest) = text.strip_prefix("::") else { return vec![vec![name]] };
    *text = rest;
    expand(text).into_iter().map(|tail| [vec![name.clone()], tail].concat()).collect()
}

fn sources() -> Vec<Source> {
    const OUTSIDE_THE_LAYERS: [&str; 5] = ["bin", "fuzzing", "lib", "main", "testing"];
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut sources = Vec::new();
    for entry in walkdir::WalkDir::new(&top) {
        let path = entry.unwrap().into_path();
        if path.extension().is_none_or(|extension| extension != "rs") {
            continue;
        }
        let relative = path.strip_prefix(&top).unwrap().with_extension("");
        let mut module: Vec<_> = relative.iter().map(|name| name.display().to_string()).collect();
        module.retain(|name| name != "mod");
        let is_test = module.iter().any(|name| name.ends_with("tests"));
        if is_test || OUTSIDE_THE_LAYERS.contains(&module[0].as_str()) {
            continue;
        }
        let text = fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let lines = product.lines().filter(|line| !line.trim_start().starts_with("//"));
        sources.push(Source { module, code: lines.collect::<Vec<_>>().join("\n") });
    }
    sources
}

/// The modules in the manual's table of layers, from the top.
fn layers() -> Vec<&'static str> {
    let manual = include_str!("../docs/architecture.md");
    let section = manual.split("\n## ").find(|section| section.starts_with("Layers")).unwrap();
    let rows = section.lines().filter_map(|line| line.strip_prefix("| `"));
    rows.map(|row| row.split('`').next().unwrap()).collect()
}

fn depth(module: &str) -> usize {
    let found = layers().iter().position(|layer| *layer == module);
    found.unwrap_or_else(|| panic!("docs/architecture.md has no layer `{module}`"))
}

#[test]
fn no_module_uses_one_above_it() {
    let mut uses_seen = 0;
    for source in sources() {
        let own_depth = depth(&source.module[0]);
        for path in source.paths() {
            assert!(depth(&path[0]) >= own_depth, "{} uses {}", source.name(), path.join("::"));
            uses_seen += 1;
        }
    }
    assert!(uses_seen > 1_000, "only {uses_seen} uses were found");
}

#[test]
fn the_manual_shows_no_layer_that_is_gone() {
    let modules: BTreeSet<_> =
        sources().into_iter().map(|source| source.module[0].clone()).collect();
    for layer in layers() {
        assert!(modules.contains(layer), "{layer}");
    }
}

#[test]
fn no_two_operations_use_each_other() {
    let mut uses: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for source in sources() {
        let [layer, user, ..] = &source.module[..] else { continue };
        for path in source.paths() {
            if let [used_layer, used, ..] = &path[..]
                && layer == "ops"
                && used_layer == "ops"
                && used != user
            {
                uses.entry(user.clone()).or_default().insert(used.clone());
            }
        }
    }
    assert!(uses["zip"].contains("check"));

    // Peel off whatever uses nothing that is left. Only circles remain.
    while let Some(leaf) =
        uses.keys().find(|user| uses[*user].iter().all(|used| !uses.contains_key(used))).cloned()
    {
        uses.remove(&leaf);
    }
    assert!(uses.is_empty(), "a circle lies among {uses:?}");
}

#[test]
fn nothing_below_the_operations_names_a_flag_or_a_command() {
    let names_flag = |text: &str| {
        let mut words = text.split([' ', '`']);
        words.any(|word| {
            word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic))
        })
    };
    for source in sources().iter().filter(|source| depth(&source.module[0]) > depth("ops")) {
        for text in source.strings() {
            let names_command = text.contains("`gimzip") || text.contains("`gimunzip");
            assert!(!names_flag(&text) && !names_command, "{}: {text}", source.name());
        }
    }
}

#[test]
fn only_the_command_line_prints() {
    for source in sources().iter().filter(|source| source.module[0] != "cli") {
        for call in ["print!", "println!", "io::stdout(", "dbg!"] {
            assert!(!source.code.contains(call), "{} has {call}", source.name());
        }
    }
}

/// Clippy has no lint for this.
#[test]
fn three_states_are_an_enum() {
    for source in sources() {
        assert!(!source.code.contains("Option<bool>"), "{}", source.name());
    }
}

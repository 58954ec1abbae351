//! `.gitattributes`, in which ZIGI records which files are binary, and the code pages of the rest.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::rc::Rc;

use gix_attributes::State;
use gix_attributes::glob::pattern::Case;
use gix_attributes::glob::{Pattern, wildmatch};
use gix_attributes::parse::{Iter, Kind};

use super::metadata::read_optional;
use crate::dataset::CodePage;
use crate::diagnostic::{Failure, Reporter, Result, message};
use crate::format::text::Encoding;
use crate::place::Place;
use crate::store::git;
use crate::workstation::detect::Marks;

/// The attributes that name the encoding on z/OS. The git of z/OS has the first, and standard git
/// the second.
const HOST_ENCODINGS: [&str; 2] = ["zos-working-tree-encoding", "working-tree-encoding"];
const FILE_ENCODING: &str = "git-encoding";
/// The one macro that git defines. Of what it stands for, only `-text` matters here.
const BINARY: &str = "binary";
const TEXT_EXTENSION: &str = "text";

/// What a line says of one attribute.
struct Assignment {
    name: String,
    state: State,
    place: Rc<Place>,
}

impl Assignment {
    fn names_encoding(&self) -> bool {
        self.name == FILE_ENCODING || HOST_ENCODINGS.contains(&self.name.as_str())
    }

    fn value(&self) -> Option<String> {
        self.state.as_ref().as_bstr().map(ToString::to_string)
    }

    fn says_binary(&self) -> bool {
        self.value().is_some_and(|value| value.eq_ignore_ascii_case(BINARY))
    }

    fn encoding(&self) -> Result<Option<Encoding>> {
        if self.says_binary() {
            return Ok(None);
        }
        let Some(name) = self.value() else { return Ok(None) };
        if let Ok(encoding) = name.parse() {
            return Ok(Some(encoding));
        }
        // The error for a code page is the more helpful one: it lists the code pages that there
        // are.
        match name.parse::<CodePage>() {
            Ok(codepage) => Ok(Some(Encoding::Ebcdic(codepage))),
            Err(error) => Err(Failure::from(error).at(Place::clone(&self.place))),
        }
    }
}

struct Rule {
    /// The folder whose file has the rule, as a path that is empty or ends in `/`.
    folder: String,
    pattern: Pattern,
    assignments: Vec<Assignment>,
}

#[derive(Clone, Default)]
pub struct GitAttributes {
    rules: Vec<Rc<Rule>>,
    macros: HashMap<String, Rc<[Assignment]>>,
}

impl GitAttributes {
    /// Adds the rules of `folder`, which is a path below `root` that is empty or ends in `/`.
    pub fn with_folder(&self, reporter: &dyn Reporter, root: &Path, folder: &str) -> Result<Self> {
        let mut all = self.clone();
        let Some(document) = read_optional(&root.join(folder).join(git::ATTRIBUTES))? else {
            return Ok(all);
        };
        for line in &document.lines {
            let place = Rc::new(line.whole_place(&document.name));
            match gix_attributes::parse(line.text.as_bytes()).next() {
                Some(Ok((Kind::Pattern(pattern), words, _))) => {
                    let folder = folder.to_owned();
                    let assignments = assignments(words, &place);
                    all.rules.push(Rc::new(Rule { folder, pattern, assignments }));
                }
                Some(Ok((Kind::Macro(name), words, _))) => {
                    let name = name.as_str().to_ascii_lowercase();
                    all.macros.insert(name, assignments(words, &place).into());
                }
                Some(Err(_)) => {
                    let warning = message!(Syntax, "git ignores this line, and so does the import");
                    reporter.warn(warning.at(Place::clone(&place)));
                }
                None => {}
            }
        }
        Ok(all)
    }

    /// The assignment that holds for each attribute of the file at `path`, the latest first. A
    /// later assignment overrules an earlier one, and a macro stands for the assignments that
    /// define it.
    fn in_force(&self, path: &str) -> Vec<&Assignment> {
        let rules = self.rules.iter().filter(|rule| rule.matches(path));
        let mut unread: Vec<_> = rules.flat_map(|rule| &rule.assignments).collect();
        let mut in_force = Vec::new();
        let mut settled = HashSet::new();
        while let Some(assignment) = unread.pop() {
            if !settled.insert(assignment.name.as_str()) {
                continue;
            }
            in_force.push(assignment);
            if assignment.state == State::Set {
                if assignment.name == BINARY {
                    settled.insert(TEXT_EXTENSION);
                }
                if let Some(expansion) = self.macros.get(&assignment.name) {
                    unread.extend(expansion.iter());
                }
            }
        }
        in_force
    }

    /// What the rules say of the file at `path`, which is relative to the top of the repository.
    pub fn marks(&self, path: &str) -> Result<Marks> {
        let in_force = self.in_force(path);
        let find = |name: &str| in_force.iter().find(|assignment| assignment.name == name);
        let is_binary = match (find(TEXT_EXTENSION), find(BINARY)) {
            (Some(text), _) if text.state == State::Set => false,
            (_, Some(binary)) => binary.state == State::Set,
            _ => in_force
                .iter()
                .any(|assignment| assignment.names_encoding() && assignment.says_binary()),
        };
        let mut marks = Marks { is_binary, ..Marks::default() };
        for assignment in
            in_force.iter().filter(|assignment| HOST_ENCODINGS.contains(&assignment.name.as_str()))
        {
            // ZIGI gives an ASCII encoding to z/OS UNIX files. A data set is EBCDIC all the same.
            if let Some(Encoding::Ebcdic(codepage)) = assignment.encoding()? {
                marks.codepage = Some(codepage);
                break;
            }
        }
        if !is_binary && let Some(assignment) = find(FILE_ENCODING) {
            marks.encoding = assignment.encoding()?;
        }
        Ok(marks)
    }
}

fn assignments(words: Iter, place: &Rc<Place>) -> Vec<Assignment> {
    // Words that do not parse are dropped: no attribute that matters here has an invalid name.
    let assignments = words.flatten().map(|word| Assignment {
        name: word.name.as_str().to_ascii_lowercase(),
        state: word.state.to_owned(),
        place: place.clone(),
    });
    assignments.collect()
}

impl Rule {
    fn matches(&self, path: &str) -> bool {
        let Some(path) = path.strip_prefix(&self.folder) else { return false };
        let name_start = path.rfind('/').map(|slash| slash + 1);
        let mode = wildmatch::Mode::NO_MATCH_SLASH_LITERAL;
        self.pattern.matches_repo_relative_path(
            path.into(),
            name_start,
            None,
            Case::Sensitive,
            mode,
        )
    }
}

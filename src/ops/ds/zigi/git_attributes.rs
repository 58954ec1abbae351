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
use crate::diagnostic::{Reporter, Result, message};
use crate::format::text::Encoding;
use crate::ops::Context;
use crate::ops::ds::files::Marks;
use crate::place::Place;
use crate::store::git;

/// The attributes that name the encoding on z/OS: that of z/OS's own git, and git's later one.
const HOST_ENCODINGS: [&str; 2] = ["zos-working-tree-encoding", "working-tree-encoding"];
const FILE_ENCODING: &str = "git-encoding";
/// The one macro that git defines. Of what it stands for, only `-text` matters here.
const BINARY: &str = "binary";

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
        let Some(name) = self.value().filter(|_| !self.says_binary()) else { return Ok(None) };
        if let Ok(encoding) = name.parse() {
            return Ok(Some(encoding));
        }
        // This error lists the code pages that there are.
        let codepage: Result<CodePage> = name.parse();
        Ok(Some(Encoding::Ebcdic(codepage.map_err(|error| error.at(Place::clone(&self.place)))?)))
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
    /// These rules, and then those of `folder`, which is a path below `root`.
    pub fn with_folder(&self, context: &Context, root: &Path, folder: &str) -> Result<Self> {
        let mut all = self.clone();
        let Some(document) = read_optional(&root.join(folder).join(git::ATTRIBUTES))? else {
            return Ok(all);
        };
        for line in &document.lines {
            let place = Rc::new(line.whole_place(&document.name));
            match gix_attributes::parse(line.text.as_bytes()).next() {
                Some(Ok((Kind::Pattern(pattern), words, _))) => {
                    let (folder, assignments) = (folder.to_owned(), assignments(words, &place));
                    all.rules.push(Rc::new(Rule { folder, pattern, assignments }));
                }
                Some(Ok((Kind::Macro(name), words, _))) => {
                    let name = name.as_str().to_ascii_lowercase();
                    all.macros.insert(name, assignments(words, &place).into());
                }
                Some(Err(_)) => {
                    let warning = message!(Syntax, "git ignores this line, and so does the import");
                    context.warn(warning.at(Place::clone(&place)));
                }
                None => {}
            }
        }
        Ok(all)
    }

    /// The last word on each attribute of the file at `path`, the latest first.
    fn last_words(&self, path: &str) -> Vec<&Assignment> {
        let rules = self.rules.iter().filter(|rule| rule.matches(path));
        let mut unread: Vec<_> = rules.flat_map(|rule| &rule.assignments).collect();
        let (mut last_words, mut settled) = (Vec::new(), HashSet::new());
        while let Some(assignment) = unread.pop() {
            if !settled.insert(assignment.name.as_str()) {
                continue;
            }
            last_words.push(assignment);
            if assignment.state == State::Set {
                if assignment.name == BINARY {
                    settled.insert("text");
                }
                if let Some(expansion) = self.macros.get(&assignment.name) {
                    unread.extend(expansion.iter());
                }
            }
        }
        last_words
    }

    /// What holds for the file at `path`, from the top of the repository.
    pub fn marks(&self, path: &str) -> Result<Marks> {
        let words = self.last_words(path);
        let find = |name: &str| words.iter().find(|word| word.name == name);
        let is_binary = match (find("text"), find(BINARY)) {
            (Some(text), _) if text.state == State::Set => false,
            (_, Some(binary)) => binary.state == State::Set,
            _ => words.iter().any(|word| word.names_encoding() && word.says_binary()),
        };
        let mut marks = Marks { is_binary, ..Marks::default() };
        for word in words.iter().filter(|word| HOST_ENCODINGS.contains(&word.name.as_str())) {
            // ZIGI marks files that are ASCII in z/OS UNIX so. A data set is EBCDIC all the same.
            if let Some(Encoding::Ebcdic(codepage)) = word.encoding()? {
                marks.codepage = Some(codepage);
                break;
            }
        }
        if !is_binary && let Some(word) = find(FILE_ENCODING) {
            marks.encoding = word.encoding()?;
        }
        Ok(marks)
    }
}

fn assignments(words: Iter, place: &Rc<Place>) -> Vec<Assignment> {
    // An attribute whose name is not valid is none of ours.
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

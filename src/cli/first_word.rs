//! Telling a command from a control file, and both from a mistyped command.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::Path;

use crate::diagnostic::Failure;
use crate::net::Address;
use crate::wording::{listing, nearest};

/// What other programs call our commands.
const OTHER_NAMES: [(&str, &[&str]); 8] = [
    ("zip", &["pack", "build", "create"]),
    ("unzip", &["unpack", "extract", "restore"]),
    ("get", &["download", "fetch"]),
    ("list", &["ls"]),
    ("verify", &["test"]),
    ("alloc", &["create", "new"]),
    ("copy", &["cp"]),
    ("delete", &["rm", "remove"]),
];

/// What the first word is that is neither an option nor an option's value.
pub enum FirstWord {
    /// Also if there is no such word, which is clap's to answer.
    Command,
    /// The word `zip` was left out.
    ControlFile,
    Unknown(Failure),
}

pub fn first_word(gimzip: &clap::Command, arguments: &[OsString]) -> FirstWord {
    let line = CommandLine::split(gimzip, arguments);
    let Some(first) = line.words.first() else {
        return if line.has_zip_option { FirstWord::ControlFile } else { FirstWord::Command };
    };
    if is_command(gimzip, first) {
        return check_second_word(gimzip, first, &line);
    }
    // The first word may be the value of a mistyped option, which is clap's to answer.
    if line.words_before_unknown_option == Some(0) {
        let names_command = line.words.iter().any(|word| is_command(gimzip, word));
        return if names_command { FirstWord::Command } else { FirstWord::ControlFile };
    }
    // The URL is not repeated, since it may hold a password.
    if Address::is_url(first) {
        let failure = Failure::usage("a URL is neither a command nor a control file");
        return FirstWord::Unknown(failure.hint("`gimzip get` downloads a package"));
    }
    if first == "-" || first.contains(['.', '/', '\\']) || Path::new(&**first).exists() {
        return FirstWord::ControlFile;
    }
    // A line that is right for `zip` but for its file gets the error for a missing file.
    let is_zip_line = line.has_zip_option && line.words.len() == 1;
    if is_zip_line && nearest(first, names(gimzip)).is_none() {
        return FirstWord::ControlFile;
    }
    FirstWord::Unknown(unknown(gimzip, "gimzip", first))
}

/// After `ds` or `help`, the second word must be a command too.
fn check_second_word(gimzip: &clap::Command, first: &str, line: &CommandLine) -> FirstWord {
    let Some(second) = line.words.get(1) else { return FirstWord::Command };
    if line.words_before_unknown_option.is_some_and(|count| count < 2) {
        return FirstWord::Command;
    }
    let (group, title) = match gimzip.find_subcommand(first) {
        Some(group) => (group, format!("gimzip {first}")),
        // Only `help` is not defined, since clap adds it.
        None => (gimzip, "gimzip".to_owned()),
    };
    if group.has_subcommands() && !is_command(group, second) {
        return FirstWord::Unknown(unknown(group, &title, second));
    }
    FirstWord::Command
}

/// A command line, as far as it can be read without knowing its command.
struct CommandLine<'a> {
    /// What is neither an option nor an option's value.
    words: Vec<Cow<'a, str>>,
    has_zip_option: bool,
    /// Past an option that is neither shared nor of `zip`, a word may be that option's value.
    words_before_unknown_option: Option<usize>,
}

impl<'a> CommandLine<'a> {
    fn split(gimzip: &clap::Command, arguments: &'a [OsString]) -> Self {
        let mut line =
            Self { words: Vec::new(), has_zip_option: false, words_before_unknown_option: None };
        let mut rest = arguments.iter().skip(1).map(|word| word.to_string_lossy());
        while let Some(word) = rest.next() {
            if word == "-" || !word.starts_with('-') {
                line.words.push(word);
                continue;
            }
            let (name, has_value) = match word.split_once('=') {
                Some((name, _)) => (name, true),
                None => (&*word, false),
            };
            let shared = find_option(gimzip, name);
            let of_zip = gimzip.find_subcommand("zip").and_then(|zip| find_option(zip, name));
            line.has_zip_option |= shared.is_none() && of_zip.is_some();
            if shared.is_none() && of_zip.is_none() {
                line.words_before_unknown_option.get_or_insert(line.words.len());
            }
            let takes_value =
                shared.or(of_zip).is_some_and(|option| option.get_action().takes_values());
            if takes_value && !has_value {
                rest.next();
            }
        }
        line
    }
}

fn find_option<'a>(command: &'a clap::Command, word: &str) -> Option<&'a clap::Arg> {
    command.get_arguments().find(|option| {
        option.get_long().is_some_and(|long| word.strip_prefix("--") == Some(long))
            || option.get_short().is_some_and(|short| word == format!("-{short}"))
    })
}

fn names(group: &clap::Command) -> impl Iterator<Item = &str> {
    group.get_subcommands().map(clap::Command::get_name).chain(["help"])
}

fn is_command(group: &clap::Command, word: &str) -> bool {
    names(group).any(|name| name == word)
}

/// `title` is how `group` is typed.
fn unknown(group: &clap::Command, title: &str, typed: &str) -> Failure {
    let hint = match nearest_command(group, typed) {
        Some(meant) => format!("did you mean `{title} {meant}`?"),
        None => format!("the commands are: {}", listing(names(group))),
    };
    Failure::usage(format!("`{title}` has no command `{typed}`")).hint(hint)
}

/// Looks among the commands of `group`, and then among the commands below those.
fn nearest_command(group: &clap::Command, typed: &str) -> Option<String> {
    if let Some(name) = nearest_name(group, typed) {
        return Some(name.to_owned());
    }
    for inner in group.get_subcommands().filter(|inner| inner.has_subcommands()) {
        if let Some(name) = nearest_name(inner, typed) {
            return Some(format!("{} {name}", inner.get_name()));
        }
    }
    None
}

fn nearest_name<'a>(group: &'a clap::Command, typed: &str) -> Option<&'a str> {
    let typed = typed.to_ascii_lowercase();
    let is_other_name = |name: &str| {
        OTHER_NAMES.iter().any(|(ours, others)| *ours == name && others.contains(&typed.as_str()))
    };
    let is_shortened = |name: &str| !typed.is_empty() && name.starts_with(&typed);
    if let Some(name) = names(group).find(|name| is_other_name(name) || is_shortened(name)) {
        return Some(name);
    }
    // Names are short, so two slips may turn any word into one of them.
    let most_slips = if typed.len() > "verify".len() { 2 } else { 1 };
    let slips = |name: &str| strsim::osa_distance(&typed, name);
    names(group).filter(|name| slips(name) <= most_slips).min_by_key(|name| slips(name))
}

//! Telling a command from a control file, and both from a mistyped command.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::Path;

use crate::diagnostic::Failure;
use crate::wording::{listing, nearest};

/// What other programs call our commands.
const OTHER_NAMES: [(&str, &str); 10] = [
    ("ls", "list"),
    ("show", "cat"),
    ("pack", "zip"),
    ("build", "zip"),
    ("create", "zip"),
    ("unpack", "unzip"),
    ("extract", "unzip"),
    ("restore", "unzip"),
    ("rm", "delete"),
    ("remove", "delete"),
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
        return match (gimzip.find_subcommand(&**first), line.words.get(1)) {
            (Some(group), Some(second))
                if group.has_subcommands() && !is_command(group, second) =>
            {
                FirstWord::Unknown(unknown(group, &format!("gimzip {first}"), second))
            }
            _ => FirstWord::Command,
        };
    }
    if first == "-" || first.contains(['.', '/']) || Path::new(&**first).exists() {
        return FirstWord::ControlFile;
    }
    // A line that is right for `zip` but for its file gets the error for a missing file.
    let is_zip_line = line.has_zip_option && line.words.len() == 1;
    if is_zip_line && nearest(first, names(gimzip)).is_none() {
        return FirstWord::ControlFile;
    }
    FirstWord::Unknown(unknown(gimzip, "gimzip", first))
}

/// A command line, as far as it can be read without knowing its command.
struct CommandLine<'a> {
    /// What is neither an option nor an option's value.
    words: Vec<Cow<'a, str>>,
    has_zip_option: bool,
}

impl<'a> CommandLine<'a> {
    fn split(gimzip: &clap::Command, arguments: &'a [OsString]) -> Self {
        let mut line = Self { words: Vec::new(), has_zip_option: false };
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
    let other_name = OTHER_NAMES.iter().find(|(other, _)| other.eq_ignore_ascii_case(typed));
    let typed = other_name.map_or(typed, |(_, ours)| ours);
    if let Some(name) = nearest(typed, names(group)) {
        return Some(name.to_owned());
    }
    for inner in group.get_subcommands().filter(|inner| inner.has_subcommands()) {
        if let Some(name) = nearest(typed, names(inner)) {
            return Some(format!("{} {name}", inner.get_name()));
        }
    }
    // The start of a name, such as `comp`, is too short to be near it.
    names(group).find(|name| name.starts_with(typed)).map(str::to_owned)
}

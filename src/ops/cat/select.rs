//! Finding the thing that `cat` was asked for.

use crate::dataset::Reference;
use crate::diagnostic::{Failure, Result, failure};
use crate::ops::Context;
use crate::package::{FILE_ATTRIBUTES, Item, Original, Package};
use crate::wording::{did_you_mean, listing};

pub enum Selected<'p, 'w> {
    Item(Box<Selection<'p, 'w>>),
    /// The path of a file that lies beside the package in its wrapper.
    Beside(String),
}

pub struct Selection<'p, 'w> {
    pub item: Item<'p>,
    /// A member or a file in the item.
    pub part: Option<&'w str>,
}

impl<'p, 'w> From<Selection<'p, 'w>> for Selected<'p, 'w> {
    fn from(selection: Selection<'p, 'w>) -> Self {
        Self::Item(Box::new(selection))
    }
}

pub fn select<'p, 'w>(
    context: &Context,
    package: &'p Package,
    wanted: Option<&'w str>,
) -> Result<Selected<'p, 'w>> {
    let Some(wanted) = wanted else {
        return match &package.items()?[..] {
            [only] => Ok(Selection { item: only.clone(), part: None }.into()),
            _ => Err(nothing_named()),
        };
    };
    if package.bare_format.is_some() {
        return Ok(select_in_data_set(context, package.items()?.remove(0), wanted)?.into());
    }
    let beside = find_beside(package, wanted);
    // `./` says that a file is meant, even if an item has the same name.
    if wanted.starts_with("./")
        && let [path] = &beside[..]
    {
        return Ok(Selected::Beside(path.clone()));
    }
    let error = match find_item(context, package, wanted) {
        Ok(selection) => return Ok(selection.into()),
        Err(error) => error,
    };
    match &beside[..] {
        [] if package.beside.is_empty() => Err(error),
        [] => {
            let names = listing(package.beside.iter().map(|file| file.entry.name()));
            Err(error.hint(format!("beside the package lie: {names}")))
        }
        [path] => Ok(Selected::Beside(path.clone())),
        paths => {
            Err(failure!(Duplicate, "more than one file beside the package is called `{wanted}`")
                .hint(format!("give its path: {}", listing(paths))))
        }
    }
}

pub fn nothing_named() -> Failure {
    Failure::usage("say which item is wanted").hint("`gimzip list` shows the items")
}

/// An XMIT file or an unload has one data set, so a member's name alone will do.
fn select_in_data_set<'p, 'w>(
    context: &Context,
    item: Item<'p>,
    wanted: &'w str,
) -> Result<Selection<'p, 'w>> {
    let info = item.info(&context.read_options())?;
    let (name, member) = Reference::split(wanted);
    let own_names = [Some(""), Some(item.name()), info.original_name()];
    let names_data_set = own_names.iter().flatten().any(|own| own.eq_ignore_ascii_case(name));
    let member = match member {
        None if info.has_members() && !name.contains('.') => Some(wanted),
        member if names_data_set => member,
        _ => {
            let own = info.original_name().unwrap_or("an unnamed data set");
            return Err(failure!(NotFound, "{} holds {own}, not `{name}`", item.name())
                .hint("name only the member, or nothing for a sequential data set"));
        }
    };
    Ok(Selection { item, part: member })
}

/// The file that has `wanted` as its path, or else those that have it as their name.
fn find_beside(package: &Package, wanted: &str) -> Vec<String> {
    let wanted = wanted.trim_start_matches("./");
    let paths = || package.beside.iter().map(|file| file.entry.name());
    if paths().any(|path| path.trim_start_matches("./") == wanted) {
        return vec![wanted.to_owned()];
    }
    let named = paths().filter(|path| {
        path.rsplit('/').next().is_some_and(|name| name.eq_ignore_ascii_case(wanted))
    });
    named.map(String::from).collect()
}

/// One way to read what the user typed: the name of an item, and perhaps a part of that item.
#[derive(Clone, Copy)]
struct Spelling<'w> {
    name: &'w str,
    part: Option<&'w str>,
}

/// Tries archids, the names of the package's files, original names, and last the names of READMEs.
fn find_item<'p, 'w>(
    context: &Context,
    package: &'p Package,
    wanted: &'w str,
) -> Result<Selection<'p, 'w>> {
    let items = package.all_items()?;
    if wanted == FILE_ATTRIBUTES {
        return only_file_attributes(&items);
    }
    // An archid or a path may itself end in parentheses.
    let (name, part) = Reference::split(wanted);
    let spellings = [Spelling { name: wanted, part: None }, Spelling { name, part }];
    let find_by = |test: NameTest| first_match(&items, &spellings, test);
    if let Some(selection) = find_by(has_archid).or_else(|| find_by(has_file_name)) {
        return Ok(selection);
    }

    // Original names are inside the archives, so the archives whose own names are alike go first.
    let mut archives: Vec<_> = items.iter().filter(|item| item.is_archive()).collect();
    archives.sort_by_key(|item| !item.name().to_uppercase().contains(&name.to_uppercase()));
    let mut original_names = Vec::new();
    let mut first_failure = None;
    let mut in_directory = None;
    for item in archives {
        let original = match item.info(&context.read_options()) {
            Ok(info) => info.attributes.original,
            Err(error) => {
                first_failure.get_or_insert(error);
                continue;
            }
        };
        if let Some(spelling) =
            spellings.iter().find(|spelling| is_called(&original, spelling.name))
        {
            return Ok(Selection { item: item.clone(), part: spelling.part });
        }
        if in_directory.is_none() {
            in_directory = path_in_directory(item, &original, wanted);
        }
        original_names.push(original.name().trim_end_matches('/').to_owned());
    }
    if let Some(selection) = in_directory.or_else(|| find_by(is_readme_called)) {
        return Ok(selection);
    }
    Err(match first_failure {
        Some(error) => error.into(),
        None => not_found(name, &items, &original_names),
    })
}

/// GIMFAF.XML alone names something only if the package has one archive.
fn only_file_attributes<'p>(items: &[Item<'p>]) -> Result<Selection<'p, 'static>> {
    let archives: Vec<_> = items.iter().filter(|item| item.is_archive()).collect();
    let [only] = archives[..] else {
        return Err(failure!(NotFound, "each archive has its own {FILE_ATTRIBUTES}")
            .hint(format!("name one, as in 'ARCHID({FILE_ATTRIBUTES})'")));
    };
    Ok(Selection { item: only.clone(), part: Some(FILE_ATTRIBUTES) })
}

/// Whether an item is known by a name.
type NameTest = fn(&Item, &str) -> bool;

fn first_match<'p, 'w>(
    items: &[Item<'p>],
    spellings: &[Spelling<'w>],
    test: NameTest,
) -> Option<Selection<'p, 'w>> {
    for &Spelling { name, part } in spellings {
        if let Some(item) = items.iter().find(|item| test(item, name)) {
            return Some(Selection { item: item.clone(), part });
        }
    }
    None
}

fn has_archid(item: &Item, name: &str) -> bool {
    item.entry.archid.as_deref() == Some(name)
}

fn has_file_name(item: &Item, name: &str) -> bool {
    item.name().eq_ignore_ascii_case(name)
        || item.entry.stored.name.base_name().eq_ignore_ascii_case(name)
}

/// A README has no original name, and is known only by what follows the number in its file's name.
fn is_readme_called(item: &Item, name: &str) -> bool {
    let Some((_number, id)) = item.entry.stored.name.base_name().split_once('.') else {
        return false;
    };
    let base_name = name.rsplit('/').next().unwrap_or(name);
    !item.is_archive() && id.eq_ignore_ascii_case(base_name)
}

/// Case matters in a UNIX path, but not in a data set's name.
fn is_called(original: &Original, name: &str) -> bool {
    let own_name = original.name().trim_end_matches('/');
    let is_data_set = original.organization().is_some();
    name.trim_end_matches('/') == own_name || (is_data_set && name.eq_ignore_ascii_case(own_name))
}

/// Takes `wanted` as `TOP/PATH`, where `TOP` is the original name or the archid of a directory.
fn path_in_directory<'p, 'w>(
    item: &Item<'p>,
    original: &Original,
    wanted: &'w str,
) -> Option<Selection<'p, 'w>> {
    if !matches!(original, Original::Directory(_)) {
        return None;
    }
    let below = |top: &str| wanted.strip_prefix(top)?.strip_prefix('/');
    let path = below(original.name().trim_end_matches('/'))
        .or_else(|| below(item.entry.archid.as_deref()?))?;
    Some(Selection { item: item.clone(), part: Some(path) })
}

fn not_found(name: &str, items: &[Item], original_names: &[String]) -> Failure {
    let known: Vec<&str> = items
        .iter()
        .filter(|item| !item.is_stylesheet())
        .map(|item| item.entry.archid.as_deref().unwrap_or(item.name()))
        .collect();
    let candidates = known.iter().copied().chain(original_names.iter().map(String::as_str));
    failure!(NotFound, "the package has no archid, original name or archive called `{name}`")
        .maybe_hint(did_you_mean(name, candidates))
        .hint(format!("the package has: {}", listing(known)))
}

//! Finding the thing that `cat` was asked for.

use crate::dataset::Reference;
use crate::diagnostic::{Failure, Result, failure};
use crate::ops::Context;
use crate::package::{FILE_ATTRIBUTES, Item, Original, Package};
use crate::wording::{did_you_mean, listing};

pub enum Selected<'p, 'w> {
    /// An item, and the member or file in it.
    Item(Box<Item<'p>>, Option<&'w str>),
    /// The path of a file that lies beside the package in its wrapper.
    Beside(String),
}

pub fn select<'p, 'w>(
    context: &Context,
    package: &'p Package,
    wanted: Option<&'w str>,
) -> Result<Selected<'p, 'w>> {
    let Some(wanted) = wanted else {
        return match &package.items()?[..] {
            [only] => Ok(Selected::Item(Box::new(only.clone()), None)),
            _ => Err(nothing_named()),
        };
    };
    if package.bare_format.is_some() {
        return select_in_data_set(context, package.items()?.remove(0), wanted);
    }
    // `./` says that a file is meant, even if an item has the same name.
    if wanted.starts_with("./")
        && let [path] = &find_beside(package, wanted)[..]
    {
        return Ok(Selected::Beside(path.clone()));
    }
    match (find(context, package, wanted), &find_beside(package, wanted)[..]) {
        (Ok((item, part)), _) => Ok(Selected::Item(Box::new(item), part)),
        (Err(_), [path]) => Ok(Selected::Beside(path.clone())),
        (Err(_), paths @ [_, _, ..]) => {
            Err(failure!(Duplicate, "more than one file beside the package is called `{wanted}`")
                .hint(format!("give its path: {}", listing(paths))))
        }
        (Err(error), []) if package.beside.is_empty() => Err(error),
        (Err(error), []) => {
            let names = listing(package.beside.iter().map(|file| file.entry.name()));
            Err(error.hint(format!("beside the package lie: {names}")))
        }
    }
}

pub fn nothing_named() -> Failure {
    Failure::usage("say which item is wanted").hint("`gimzip list` shows them")
}

/// An XMIT file or an unload has one data set, so a member's name alone will do.
fn select_in_data_set<'p, 'w>(
    context: &Context,
    item: Item<'p>,
    wanted: &'w str,
) -> Result<Selected<'p, 'w>> {
    let info = item.info(&context.read_options())?;
    let (name, member) = Reference::split(wanted);
    let own_names = [Some(""), Some(item.name()), info.original_name()];
    let names_it = own_names.iter().flatten().any(|own| own.eq_ignore_ascii_case(name));
    let member = match member {
        None if info.has_members() && !name.contains('.') => Some(wanted),
        member if names_it => member,
        _ => {
            let own = info.original_name().unwrap_or("an unnamed data set");
            return Err(failure!(NotFound, "{} holds {own}, not `{name}`", item.name())
                .hint("name only the member, or nothing for a sequential data set"));
        }
    };
    Ok(Selected::Item(Box::new(item), member))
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

/// The item that `wanted` names, and the member or file in it.
fn find<'p, 'w>(
    context: &Context,
    package: &'p Package,
    wanted: &'w str,
) -> Result<(Item<'p>, Option<&'w str>)> {
    let items = package.all_items()?;
    let archives = || items.iter().filter(|item| item.is_archive());
    if wanted == FILE_ATTRIBUTES {
        return match archives().collect::<Vec<_>>()[..] {
            [only] => Ok((only.clone(), Some(FILE_ATTRIBUTES))),
            _ => Err(failure!(NotFound, "each archive has its own {FILE_ATTRIBUTES}")
                .hint(format!("name one, as in 'ARCHID({FILE_ATTRIBUTES})'"))),
        };
    }
    // An archid or a path may itself end in parentheses.
    let readings = [(wanted, None), Reference::split(wanted)];
    let by = |fits: &dyn Fn(&Item, &str) -> bool| {
        readings.iter().find_map(|&(name, part)| {
            Some((items.iter().find(|item| fits(item, name))?.clone(), part))
        })
    };
    let by_index = by(&|item, name| item.entry.archid.as_deref() == Some(name)).or_else(|| {
        by(&|item, name| {
            [item.name(), item.entry.stored.name.base_name()]
                .iter()
                .any(|own| own.eq_ignore_ascii_case(name))
        })
    });
    if let Some(found) = by_index {
        return Ok(found);
    }

    // Original names are in the archives. Those that are named for it are the ones to try first.
    let name = readings[1].0;
    let mut candidates: Vec<_> = archives().collect();
    candidates.sort_by_key(|item| !item.name().to_uppercase().contains(&name.to_uppercase()));
    let (mut names, mut fault, mut inside) = (Vec::new(), None, None);
    for item in candidates {
        match item.info(&context.read_options()).map(|info| info.attributes.original) {
            Ok(original) => {
                let own_name = original.name().trim_end_matches('/');
                let is_named = |name: &str| {
                    name.trim_end_matches('/') == own_name
                        || (original.organization().is_some()
                            && name.eq_ignore_ascii_case(own_name))
                };
                if let Some(&(_, part)) = readings.iter().find(|(name, _)| is_named(name)) {
                    return Ok((item.clone(), part));
                }
                let mut tops = [Some(own_name), item.entry.archid.as_deref()]
                    .into_iter()
                    .flatten()
                    .filter(|_| matches!(original, Original::Directory(_)));
                inside = inside.or(tops.find_map(|top| {
                    Some((item.clone(), Some(wanted.strip_prefix(top)?.strip_prefix('/')?)))
                }));
                names.push(own_name.to_owned());
            }
            Err(error) => fault = fault.or(Some(error)),
        }
    }
    // A README is not an archive, and is known only by what follows its number.
    let is_readme = |item: &Item, name: &str| {
        let id = item.entry.stored.name.base_name().split_once('.').map(|(_, id)| id);
        !item.is_archive()
            && id
                .zip(name.rsplit('/').next())
                .is_some_and(|(id, base)| id.eq_ignore_ascii_case(base))
    };
    inside
        .or_else(|| by(&is_readme))
        .ok_or_else(|| fault.unwrap_or_else(|| not_found(name, &items, names)))
}

fn not_found(name: &str, items: &[Item], original_names: Vec<String>) -> Failure {
    let known = || {
        items
            .iter()
            .filter(|item| !item.is_stylesheet())
            .map(|item| item.entry.archid.clone().unwrap_or_else(|| item.name().to_owned()))
    };
    failure!(NotFound, "the package has no archid, original name or archive called `{name}`")
        .maybe_hint(did_you_mean(name, known().chain(original_names)))
        .hint(format!("it has: {}", listing(known())))
}

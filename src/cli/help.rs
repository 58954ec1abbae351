//! Which of the shared options each command's help shows.
//!
//! Every command accepts all of them, so that a script can pass one set to each call.

/// The shared options that act on a command, by their long names. `path` is as in `ds import`.
/// A command that is not listed shows them all.
fn acting_options(path: &str) -> Option<&'static str> {
    Some(match path {
        "zip" => {
            "store root codepage columns profile threads key dry-run strict json quiet verbose"
        }
        "unzip" => {
            "store root codepage columns threads max-size key purge dry-run strict json quiet"
        }
        "run" => {
            "store root codepage columns profile threads max-size key purge \
             dry-run strict json quiet verbose"
        }
        "get" => "codepage columns threads max-size dry-run strict json quiet verbose",
        "report" => "codepage threads max-size dry-run strict json quiet",
        "check" => "store root codepage columns threads max-size key strict json quiet",
        "ptf" => {
            "store root codepage columns profile threads max-size key \
             dry-run strict json quiet verbose"
        }
        "mcs" => "store root codepage columns threads key strict json quiet",
        "list" => "codepage threads max-size strict json quiet verbose",
        "cat" | "diff" => "codepage threads max-size strict json quiet",
        "verify" => "threads max-size strict json quiet verbose",
        "template" | "profile" => "threads max-size strict json quiet",
        "ds" => "store",
        "ds import" | "ds export" | "ds copy" | "ds attr" => {
            "store codepage threads key purge dry-run strict json quiet"
        }
        "ds alloc" | "ds delete" => "store codepage key purge dry-run strict json quiet",
        "ds list" | "ds cat" => "store codepage key strict json quiet",
        "man" | "init" => "dry-run strict json quiet",
        "completions" => "json",
        _ => return None,
    })
}

/// Hides from each command's help the shared options that do nothing for it.
pub fn hide_idle_options(gimzip: clap::Command) -> clap::Command {
    let shared: Vec<_> = gimzip.get_arguments().cloned().collect();
    gimzip.mut_subcommands(|command| {
        let path = command.get_name().to_owned();
        with_own_copies(command, &path, &shared)
    })
}

/// A command's own copy of a shared option takes the place of the one that it would inherit.
fn with_own_copies(mut command: clap::Command, path: &str, shared: &[clap::Arg]) -> clap::Command {
    for option in shared {
        // `--no-sync` is shown wherever `--dry-run` is, since both are about writing.
        let long = option.get_long().map(|long| if long == "no-sync" { "dry-run" } else { long });
        let acts = acting_options(path)
            .is_none_or(|names| names.split(' ').any(|name| long == Some(name)));
        command = command.arg(option.clone().hide(!acts));
    }
    command.mut_subcommands(|inner| {
        let path = format!("{path} {}", inner.get_name());
        with_own_copies(inner, &path, shared)
    })
}

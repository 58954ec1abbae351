//! The messages for output that is being put in place.

use std::path::PathBuf;

use super::Explain;
use crate::diagnostic::{Code, Failure, Message, Severity, message};
use crate::staging::{Error, Event, Obstacle};
use crate::wording::{counted, listing};

impl Explain for Error {
    fn explain(&self) -> Failure {
        let message = |code| Failure::of(self.kind(), Message::new(code, self));
        match self {
            Self::InTheWay { obstacle, .. } => message(Code::Exists).maybe_hint(
                (*obstacle == Obstacle::NotReplaceable).then_some("move it, and run again"),
            ),
            Self::WrittenMeanwhile { .. } => message(Code::SourceChanged)
                .hint("it was left as it is; run again once nothing else writes to it"),
            Self::WrittenTwice { .. } => {
                message(Code::Conflict).hint("give one of them another place")
            }
            Self::ThroughLink { .. } | Self::BecameLink { .. } => message(Code::UnsafeName),
            Self::DamagedJournal { .. } => message(Code::System),
            Self::NotUndone { source, undoing, home } => {
                let home = home.display();
                source.explain().hint(format!(
                    "undoing the work failed too ({undoing}), so the \
                     next run in {home} will see to it"
                ))
            }
            Self::Recovery { area, source } => {
                let hint = format!(
                    "mend that and run again; {} has the files that it replaced",
                    area.display()
                );
                source.explain().within("clearing up after a run that was killed").hint(hint)
            }
            Self::Interrupted(error) => error.explain(),
            Self::Io(error) => error.explain(),
            Self::Located(error) => error.explain(),
            Self::Several(error) => error.explain(),
        }
    }
}

/// What to tell the user of `event`, and whether it is a note or a warning.
pub fn announcement(event: &Event) -> (Message, Severity) {
    let severity = match event {
        Event::Waiting { .. } | Event::KilledRunKept { .. } | Event::KilledRunUndone { .. } => {
            Severity::Note
        }
        _ => Severity::Warning,
    };
    (message_for(event), severity)
}

fn message_for(event: &Event) -> Message {
    match *event {
        Event::Waiting { directory } => {
            message!(Waiting, "waiting for another run to finish with {}", directory.display())
        }
        Event::LinksReplaced { links } => {
            let count = counted(links.len(), "symbolic link");
            message!(Replaced, "a file takes the place of {count}: {}", names(links))
                .hint("what a link leads to is never written")
        }
        Event::ModesChanged { files } => {
            let count = counted(files.len(), "file");
            message!(Permissions, "the archive changes the mode of {count}: {}", names(files))
        }
        Event::DirectoriesStayOpen { directories } => message!(
            Permissions,
            "these directories keep their modes, which let in \
             more users than the archive's: {}",
            names(directories)
        ),
        Event::KilledRunKept { home } => message!(
            Interrupted,
            "a run was killed while writing in {}: its work was complete, and stays",
            home.display()
        ),
        Event::KilledRunUndone { home } => message!(
            Interrupted,
            "a run was killed while writing in {}: its work has been undone",
            home.display()
        ),
        Event::OtherUsersRun { home } => message!(
            Interrupted,
            "a run of another user has not finished in {}, so \
             files there may be old and new",
            home.display()
        )
        .hint("if it was killed, any command of theirs there puts that right"),
        Event::UntrustedJournal { area } => {
            message!(Interrupted, "{} is unfinished work from elsewhere", area.display())
                .hint("it is left alone; check the files beside it, and remove it")
        }
        Event::NewFilesStay { files } => message!(
            SourceChanged,
            "these files were changed after an unfinished run \
             wrote them, and stay as they are: {}",
            names(files)
        ),
        Event::OldFilesKeptAside { files, folder } => message!(
            SourceChanged,
            "the places of these old files were changed after an \
             unfinished run, so they are in {}: {}",
            folder.display(),
            names(files)
        )
        .hint("take what you need from there, and remove the folder"),
    }
}

fn names(paths: &[PathBuf]) -> String {
    listing(paths.iter().map(|path| path.display()))
}

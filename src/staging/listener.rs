//! What the user should hear of, although it does not stop the work.

use std::path::{Path, PathBuf};

pub trait Listener: Sync {
    fn hear(&self, event: Event);
}

#[derive(Debug)]
pub enum Event<'a> {
    /// Another run has locked the directory, and this one starts to wait for it.
    Waiting {
        directory: &'a Path,
    },

    // What a commit changes besides the content of files.
    LinksReplaced {
        links: &'a [PathBuf],
    },
    ModesChanged {
        files: &'a [PathBuf],
    },
    /// The directories keep modes that let in more users than the staged ones would.
    DirectoriesStayOpen {
        directories: &'a [PathBuf],
    },

    // What a killed run left in `home`.
    KilledRunKept {
        home: &'a Path,
    },
    KilledRunUndone {
        home: &'a Path,
    },
    /// Another user's run has not finished, and only that user can clear it up.
    OtherUsersRun {
        home: &'a Path,
    },
    /// The area's journal was not written by this user on this machine, so it is left alone.
    UntrustedJournal {
        area: &'a Path,
    },

    // What undoing could not put right, since someone has changed it meanwhile.
    NewFilesStay {
        files: &'a [PathBuf],
    },
    OldFilesKeptAside {
        files: &'a [PathBuf],
        folder: &'a Path,
    },
}

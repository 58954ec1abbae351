//! Passing on what `staging` has to tell.

use std::path::Path;

use super::Context;
use crate::diagnostic::{Failure, Reporter, Severity, message};
use crate::ops::diagnostic;
use crate::staging::Listener;

impl Listener for Context {
    fn waiting(&self, directory: &Path) {
        let directory = directory.display();
        let note = message!(Waiting, "waiting for another run to finish with {directory}");
        self.observer.waiting(&diagnostic(note, Severity::Note));
    }

    fn note(&self, note: Failure) {
        for message in note.into_messages() {
            Reporter::note(self, message);
        }
    }

    fn warn(&self, warning: Failure) {
        self.tolerate(warning);
    }
}

//! Passing on what `staging` has to tell.

use std::path::Path;

use super::Context;
use crate::diagnostic::{Failure, Reporter, message};
use crate::staging::Listener;

impl Listener for Context {
    fn waiting(&self, directory: &Path) {
        let directory = directory.display();
        Reporter::note(
            self,
            message!(Waiting, "waiting for another run to finish with {directory}"),
        );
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

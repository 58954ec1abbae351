//! Passing on what `staging` has to tell.

use super::Context;
use crate::diagnostic::{Reporter, Severity, announcement};
use crate::ops::diagnostic;
use crate::staging::{Event, Listener};

impl Listener for Context {
    fn hear(&self, event: Event) {
        let (message, severity) = announcement(&event);
        match (event, severity) {
            (Event::Waiting { .. }, _) => self.observer.waiting(&diagnostic(message, severity)),
            (_, Severity::Note) => self.note(message),
            _ => self.warn(message),
        }
    }
}

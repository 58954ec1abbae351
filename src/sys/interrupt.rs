//! Requests to stop, such as Ctrl-C, put off until the process has removed its unfinished output.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use super::os;
use crate::error::{Carried, ErrorKind};

/// The signal that asked us to stop, or 0.
static STOP_SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on a request to stop only makes [`check_interrupt`] fail, so that staged output gets
/// removed. A second Ctrl-C ends the process at once.
pub fn defer_interrupts() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| os::signals::install_handlers(&STOP_SIGNAL));
}

/// A signal asked us to stop.
#[derive(Debug, thiserror::Error)]
#[error("interrupted; no unfinished output was put in place")]
pub struct Interrupted;

impl From<Interrupted> for io::Error {
    fn from(error: Interrupted) -> Self {
        Carried::new(ErrorKind::System, error).into()
    }
}

pub fn check_interrupt() -> Result<(), Interrupted> {
    if STOP_SIGNAL.load(Ordering::Relaxed) != 0 {
        return Err(Interrupted);
    }
    Ok(())
}

/// Dies of the signal that interrupted us, as shells expect of an interrupted program.
pub fn resume_interrupt() {
    if let Ok(signal @ 1..) = i32::try_from(STOP_SIGNAL.load(Ordering::Relaxed)) {
        os::signals::die_of(signal);
    }
}

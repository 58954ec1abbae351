//! Signals that ask the process to stop, put off until it has removed its unfinished output.

use std::fs;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

use crate::error::{Carried, ErrorKind};

/// The signal that asked us to stop, or 0.
static STOP_SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C, SIGTERM and SIGHUP only make [`check_interrupt`] fail, so that staged output
/// gets removed. A second Ctrl-C or SIGTERM ends the process at once.
pub fn defer_interrupts() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(install_handlers);
}

/// Failures are ignored: a signal with no handler acts as a kill, from which the next run recovers.
fn install_handlers() {
    let asked_before = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        let _ = signal_hook::flag::register_conditional_default(signal, asked_before.clone());
        let _ = signal_hook::flag::register(signal, asked_before.clone());
        let _ = signal_hook::flag::register_usize(signal, STOP_SIGNAL.clone(), signal as usize);
    }
    // A terminal that closes may send SIGHUP twice, so a second one ends nothing.
    if !is_hangup_ignored() {
        let _ = signal_hook::flag::register_usize(SIGHUP, STOP_SIGNAL.clone(), SIGHUP as usize);
    }
    // With SIGXFSZ caught, a file size limit fails the write in place of killing us.
    let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
}

/// Whether we were started by `nohup` or the like, which a handler would defeat.
fn is_hangup_ignored() -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => ignored & (1 << (SIGHUP - 1)) != 0,
        // The system does not tell, but `nohup` also takes the terminal away.
        None => !io::stderr().is_terminal(),
    }
}

/// A signal asked us to stop.
#[derive(Debug, thiserror::Error)]
#[error("interrupted; unfinished output was removed")]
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
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
}

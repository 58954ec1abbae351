//! Catching SIGINT, SIGTERM and SIGHUP.

use std::fs;
use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

/// Has each signal that asks us to stop put its number in `stop_signal`.
///
/// Failures are ignored: a signal with no handler acts as a kill, from which the next run recovers.
pub fn install_handlers(stop_signal: &Arc<AtomicUsize>) {
    let asked_before = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        let _ = signal_hook::flag::register_conditional_default(signal, asked_before.clone());
        let _ = signal_hook::flag::register(signal, asked_before.clone());
        let _ = signal_hook::flag::register_usize(signal, stop_signal.clone(), signal as usize);
    }
    // A terminal that closes may send SIGHUP twice, so a second one ends nothing.
    if !is_hangup_ignored() {
        let _ = signal_hook::flag::register_usize(SIGHUP, stop_signal.clone(), SIGHUP as usize);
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

pub fn die_of(signal: i32) {
    let _ = signal_hook::low_level::emulate_default_handler(signal);
}

//! Catching Ctrl-C and Ctrl-Break.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The number that the C runtime gives Ctrl-C.
const SIGINT: usize = 2;
/// The exit code of a program that Ctrl-C has ended. It makes a batch file stop too.
const STATUS_CONTROL_C_EXIT: i32 = 0xC000_013A_u32.cast_signed();

pub fn install_handlers(stop_signal: &Arc<AtomicUsize>) {
    let stop_signal = stop_signal.clone();
    let _ = ctrlc::set_handler(move || {
        let was_asked_before = stop_signal.swap(SIGINT, Ordering::Relaxed) != 0;
        if was_asked_before {
            std::process::exit(STATUS_CONTROL_C_EXIT);
        }
    });
}

pub fn die_of(_signal: i32) {
    std::process::exit(STATUS_CONTROL_C_EXIT);
}

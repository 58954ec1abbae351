//! Catching Ctrl-C and Ctrl-Break, which the C runtime turns into signals.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use signal_hook::consts::{SIGBREAK, SIGINT};
use signal_hook::flag;

/// The exit code of a program that Ctrl-C has ended. It makes a batch file stop too.
const STATUS_CONTROL_C_EXIT: i32 = 0xC000_013A_u32.cast_signed();

pub fn install_handlers(stop_signal: &Arc<AtomicUsize>) {
    let asked_before = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGBREAK] {
        let _ = flag::register_conditional_shutdown(
            signal,
            STATUS_CONTROL_C_EXIT,
            asked_before.clone(),
        );
        let _ = flag::register(signal, asked_before.clone());
        let _ = flag::register_usize(signal, stop_signal.clone(), signal as usize);
    }
}

pub fn die_of(_signal: i32) {
    std::process::exit(STATUS_CONTROL_C_EXIT);
}

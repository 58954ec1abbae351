#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| gimzip::fuzzing::drive("unload", bytes));

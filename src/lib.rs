//! x
#![allow(dead_code, unused_imports)]
mod dataset;
mod diagnostic;
mod format;
mod limits;
mod parallel;
mod sys;
#[cfg(test)]
mod testing;
/// x
pub fn main() -> std::process::ExitCode {
    0.into()
}
/// x
pub fn main_unzip() -> std::process::ExitCode {
    0.into()
}

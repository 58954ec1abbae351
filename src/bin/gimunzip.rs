//! The `gimunzip` command: `gimzip unzip` under IBM's name for it.

fn main() -> std::process::ExitCode {
    gimzip::main_unzip()
}

//! The `gimzip` command.

fn main() -> std::process::ExitCode {
    gimzip::main()
}

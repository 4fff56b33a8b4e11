//! The `swarmcheck` command.

fn main() -> std::process::ExitCode {
    swarmcheck::cli_main()
}

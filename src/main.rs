//! The `dap` command.

fn main() -> std::process::ExitCode {
    dap::run_command_line()
}

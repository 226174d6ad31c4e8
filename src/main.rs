fn main() -> std::process::ExitCode {
    millrace::command_line()
}

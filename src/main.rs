fn main() -> std::process::ExitCode {
    hornpipe::command_line()
}

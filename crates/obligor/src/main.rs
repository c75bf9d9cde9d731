fn main() -> std::process::ExitCode {
    obligor::internal::main(std::env::args_os().skip(1).collect()).into()
}

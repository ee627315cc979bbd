//! The command line: arguments, the terminal, signals and exit codes.

mod args;
mod commands;
mod files;
mod progress;
mod signals;
mod terminal;

pub use commands::run_command_line;

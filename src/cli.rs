//! The command line: arguments, the terminal, signals and exit codes.

mod args;
mod caveats;
mod circuit;
mod commands;
mod completions;
mod design;
mod files;
mod listings;
mod obligations;
mod program;
mod progress;
mod signals;
mod standin;
mod terminal;
mod values;
mod waveform_folder;

pub use commands::run_command_line;
pub use standin::hints::read_hints;

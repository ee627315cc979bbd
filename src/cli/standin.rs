//! Imitates the command lines of Z3 and Eldarica, so that their clients can use kbii unchanged.

mod derivation;
pub(super) mod eldarica;
pub(super) mod hints;
mod model;
mod sexpr;
mod solc;
pub(super) mod z3;

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::{signals, terminal};

/// The exit status once an `(error ...)` has been printed.
const FAILED: u8 = 1;

/// Returns the process's arguments. If the binary is named after a solver, the command of that name
/// is inserted. A `--` after that command keeps the solver's flags from being read as ours.
pub(super) fn command_line() -> Vec<OsString> {
    let is_solver = |name: &OsStr| name == "z3" || name == "eld";
    let mut arguments: Vec<OsString> = env::args_os().collect();
    let own_name = arguments.first().and_then(|program| Path::new(program).file_name());
    if let Some(solver) = own_name.filter(|name| is_solver(name)).map(OsStr::to_owned) {
        arguments.insert(1, solver);
    }
    if arguments.get(1).is_some_and(|command| is_solver(command)) {
        arguments.insert(2, "--".into());
    }
    arguments
}

/// Prints whole lines in one write. The process exits if standard output is closed.
fn say(lines: &str) {
    let lines = if lines.ends_with('\n') { lines.to_owned() } else { format!("{lines}\n") };
    if let Err(message) = terminal::print(&terminal::harmless(lines)) {
        terminal::complain(&message, None);
        signals::exit(FAILED);
    }
}

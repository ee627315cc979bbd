//! Imitates the command lines of Z3, Eldarica and the programs under SymbiYosys, so that their
//! clients can use kbii unchanged.

mod derivation;
pub(super) mod eldarica;
pub(super) mod hints;
mod model;
mod sexpr;
mod solc;
pub(super) mod symbiyosys;
pub(super) mod z3;

use std::env;
use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::{signals, terminal};

/// The exit status once an `(error ...)` has been printed.
const FAILED: u8 = 1;

/// Returns the process's arguments. If the binary is named after another program, the command of
/// that name is inserted. A `--` after the command for a solver keeps the solver's flags from being
/// read as ours.
pub(super) fn command_line() -> Vec<OsString> {
    let is_solver = |name: &OsStr| name == "z3" || name == "eld";
    let is_imitated =
        |name: &&OsStr| is_solver(name) || symbiyosys::NAMES.iter().any(|it| name == it);
    let mut arguments: Vec<OsString> = env::args_os().collect();
    let binary = arguments.first().and_then(|program| Path::new(program).file_name());
    if let Some(command) = binary.filter(is_imitated).map(OsStr::to_owned) {
        arguments.insert(1, command);
    }
    match arguments.get(1) {
        Some(command) if is_solver(command) => arguments.insert(2, "--".into()),
        Some(command) if command == "btormc" => symbiyosys::respell_options(&mut arguments),
        _ => {}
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

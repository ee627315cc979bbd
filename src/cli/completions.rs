//! Completion scripts for shells.

use clap::{Arg, CommandFactory, ValueHint};
use clap_complete::Shell;

use super::args::Arguments;

/// Generates the script that completes kbii's commands and options in `shell`.
pub(super) fn completion_script(shell: Shell) -> String {
    // Without a hint, shells offer file names for times and numbers too.
    let hinted = |argument: Arg| match argument.get_value_hint() {
        ValueHint::Unknown if argument.get_action().takes_values() => {
            argument.value_hint(ValueHint::Other)
        }
        _ => argument,
    };
    let mut command = Arguments::command().mut_subcommands(|command| command.mut_args(hinted));
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "kbii", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

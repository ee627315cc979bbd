//! The options for C programs, and the harness that `verify` saves for them.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::files::Destination;
use super::terminal;
use crate::api::{Input, Verification};
use crate::frontend::{Check, DataModel};

/// The heading of the options that Verilog takes too.
const PREPROCESSOR: &str = "Options for C and Verilog";

#[derive(Args)]
#[command(next_help_heading = "Options for C")]
pub(super) struct ProgramArgs {
    /// Define a macro; may be repeated
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = PREPROCESSOR)]
    defines: Vec<String>,

    /// Look for included files in this folder too; may be repeated
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = PREPROCESSOR)]
    include_folders: Vec<PathBuf>,

    /// The function in which runs start, with any integer arguments [default: main]
    #[arg(long, value_name = "FUNCTION")]
    entry: Option<String>,

    /// The kinds of properties, separated by commas; a run ends where it breaks another [default: all]
    #[arg(long, value_name = "LIST", value_enum, value_delimiter = ',')]
    checks: Option<Vec<Check>>,

    /// The sizes of long and of pointers [default: lp64]
    #[arg(long, value_name = "MODEL", value_enum)]
    data_model: Option<DataModel>,
}

impl ProgramArgs {
    pub(super) fn apply_to(&self, mut input: Input) -> Input {
        input = self.defines.iter().fold(input, |input, define| input.define(define));
        input = self.include_folders.iter().fold(input, Input::include);
        input = self.entry.iter().fold(input, |input, entry| input.entry(entry));
        input = self.checks.clone().into_iter().fold(input, Input::checks);
        self.data_model.into_iter().fold(input, Input::data_model)
    }
}

/// Writes the harness of a counterexample, and warns of each value that it cannot set.
pub(super) fn save_harness(result: &Verification, destination: &Destination) -> Result<(), String> {
    let harness = result.harness().map_err(|error| format!("cannot write the harness: {error}"))?;
    let Some(harness) = harness else { return Ok(()) };
    for what in result.execution().iter().flat_map(|run| &run.indeterminate) {
        terminal::warn(&format!("the run may depend on {what}, which no harness can set"));
    }
    destination.write(&harness)
}

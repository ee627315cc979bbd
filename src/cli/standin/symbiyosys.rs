//! Imitates the three programs that the `btor` engine of SymbiYosys calls: the model checkers rIC3
//! and BtorMC, and the simulator BtorSim.
//!
//! SymbiYosys reads standard output and standard error as one stream. It looks for certain phrases
//! there, and takes any exit status that it does not expect for an error. So a run that is cut short
//! ends with such a status, and prints no phrase that means a pass.

mod btormc;
mod btorsim;
mod job;
mod ric3;

use std::ffi::OsString;
use std::time::Instant;

use clap::Subcommand;

use self::btormc::BtormcArgs;
use self::btorsim::BtorsimArgs;
use self::ric3::Ric3Args;
use super::say;
use crate::api::Error;
use crate::frontend::printable;

/// The names of the programs, under which the binary takes their part.
pub(super) const NAMES: [&str; 3] = ["rIC3", "btormc", "btorsim"];

/// The commands that SymbiYosys calls.
#[derive(Subcommand)]
pub(in crate::cli) enum SymbiYosysCommand {
    /// Stand in for rIC3 under SymbiYosys, in the modes prove and bmc
    #[command(name = "rIC3", args_override_self = true)]
    Ric3(Ric3Args),
    /// Stand in for BtorMC under SymbiYosys, in the modes bmc and cover
    #[command(args_override_self = true)]
    Btormc(BtormcArgs),
    /// Stand in for BtorSim under SymbiYosys: replay a BTOR2 witness and write its waveform
    Btorsim(BtorsimArgs),
}

impl SymbiYosysCommand {
    /// Runs the command, and returns its exit status.
    pub(in crate::cli) fn run(&self, started: Instant) -> Result<u8, Error> {
        match self {
            SymbiYosysCommand::Ric3(args) => args.run(started),
            SymbiYosysCommand::Btormc(args) => args.run(started),
            SymbiYosysCommand::Btorsim(args) => args.run(),
        }
    }
}

/// Gives BtorMC's long options a second dash, which the parser of arguments needs.
pub(super) fn respell_options(arguments: &mut [OsString]) {
    for argument in arguments.iter_mut().filter(|word| *word == "-kmax" || *word == "-kmin") {
        *argument = format!("-{}", argument.to_string_lossy()).into();
    }
}

/// Prints a line of the log. Its prefix keeps it from being read as an answer or a witness.
fn log(message: &str) {
    say(&format!("[kbii] {}", printable(message)));
}

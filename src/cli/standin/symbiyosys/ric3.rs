//! Implements `kbii rIC3`, which answers as rIC3 does under SymbiYosys.

use std::time::Instant;

use clap::Args;

use super::job::{JobArgs, Violation};
use super::{log, say};
use crate::api::Error;

const VIOLATED: u8 = 10;
const PROVED: u8 = 20;
/// With a bound, SymbiYosys takes this status for a pass.
const UNKNOWN: u8 = 30;

#[derive(Args)]
#[command(after_help = "\
Exit status: 10 violated, 20 proved, 30 unknown, 2 bad input or usage, 4 internal failure.
With --end, 30 means that no property is violated within the bound, and a run that is cut short exits with 3.")]
pub(in crate::cli) struct Ric3Args {
    /// Check only the runs of up to this many transitions
    #[arg(long, value_name = "N")]
    end: Option<usize>,

    /// Print the BTOR2 witness of a violation
    #[arg(long)]
    witness: bool,

    /// The name of an engine of rIC3; kbii chooses its own engines
    #[arg(short, long, value_name = "NAME")]
    engine: Option<String>,

    #[command(flatten)]
    job: JobArgs,
}

impl Ric3Args {
    /// Prints the answer, and returns the exit status.
    pub(super) fn run(&self, started: Instant) -> Result<u8, Error> {
        let job = self.job.load(0, started);
        let answer =
            job.and_then(|job| self.end.map_or_else(|| job.prove(), |end| job.check_up_to(end)));
        let (word, status) = match (answer, self.end) {
            (Ok(Some(Violation { depth, witness, .. })), _) => {
                // SymbiYosys takes the step of the violation from this phrase.
                log(&format!("bmc found counter-example in depth {depth}, and it is checked"));
                say(&format!("SAT\n{}", if self.witness { &witness } else { "" }));
                return Ok(VIOLATED);
            }
            (Ok(None), None) => ("UNSAT", PROVED),
            (Ok(None), Some(end)) => {
                log(&format!("no property is violated up to step {end}"));
                ("UNKNOWN", UNKNOWN)
            }
            (Err(stopped @ Error::Stopped(_)), None) => {
                log(&stopped.to_string());
                ("UNKNOWN", UNKNOWN)
            }
            (Err(error), _) => return Err(error),
        };
        say(word);
        Ok(status)
    }
}

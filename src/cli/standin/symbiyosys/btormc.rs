//! Implements `kbii btormc`, which answers as BtorMC does under SymbiYosys.

use std::time::Instant;

use clap::Args;

use super::job::{Job, JobArgs, Violation};
use super::{log, say};
use crate::api::{Error, Progress};

#[derive(Args)]
#[command(after_help = "\
Exit status: 0 done, 2 bad input or usage, 3 cut short, 4 internal failure.
-kmax and -kmin may also be written with one dash.")]
pub(in crate::cli) struct BtormcArgs {
    /// Check the runs of up to this many transitions
    #[arg(long, value_name = "N", default_value = "20")]
    kmax: usize,

    /// Do not check the properties in the first N steps
    #[arg(long, value_name = "N", default_value = "0")]
    kmin: u32,

    /// With 1, stop at any violation; with 0, find a shortest trace for each property
    #[arg(long, value_name = "0|1", default_value = "1", value_parser = clap::value_parser!(u8).range(0..=1))]
    stop_first: u8,

    /// Above 0, print the progress lines that SymbiYosys reads
    #[arg(short, value_name = "LEVEL", default_value = "0")]
    verbosity: u8,

    #[command(flatten)]
    job: JobArgs,
}

impl BtormcArgs {
    /// Prints a witness for each violation, and returns the exit status.
    pub(super) fn run(&self, started: Instant) -> Result<u8, Error> {
        let mut job = self.job.load(self.kmin, started)?;
        let (count, kmin, kmax) = (job.properties(), self.kmin, self.kmax);
        self.report(&format!("calling BMC on {count} properties, from step {kmin} to step {kmax}"));
        if self.verbosity > 0 {
            job.options = job.options.on_progress(|progress| {
                if let Progress::Depth(depth) = progress {
                    log(&format!("checked the bad state properties at bound k = {depth}"));
                }
            });
        }
        if self.stop_first == 1 {
            job.check_up_to(kmax)?.iter().for_each(|violation| self.print(violation));
        } else {
            self.reach_each(&job)?;
        }
        // SymbiYosys takes this phrase to mean that no other property can be reached.
        self.report("deleting model checker: the search is complete");
        Ok(0)
    }

    /// Prints a shortest witness for each property that has one, and names the other properties.
    fn reach_each(&self, job: &Job<'_>) -> Result<(), Error> {
        let result = job.shortest(job.options.clone().max_k(self.kmax))?;
        let mut properties = Vec::from_iter(result.properties());
        properties.sort_by_key(|property| property.result().depth());
        // The witnesses are of use even if the search was cut short.
        let mut ending = Ok(());
        for property in properties {
            match job.violation(property.result()) {
                Ok(Some(violation)) => self.print(&violation),
                Ok(None) => {
                    let label = result.problem.file.origins[property.clause()].label();
                    self.report(&format!(
                        "UNSATISFIABLE: {label} is not reached up to step {}",
                        self.kmax
                    ));
                }
                Err(error) => ending = ending.and(Err(error)),
            }
        }
        ending
    }

    fn print(&self, Violation { bad, depth, witness }: &Violation) {
        self.report(&format!("SATISFIABLE: property {bad} is reached at bound k = {depth}"));
        say(witness);
    }

    fn report(&self, progress: &str) {
        if self.verbosity > 0 {
            log(progress);
        }
    }
}

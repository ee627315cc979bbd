//! The questions that the stand-ins for rIC3 and BtorMC ask of a model, and their answers.

use std::fs;
use std::mem::ManuallyDrop;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, ValueHint};

use super::log;
use crate::api::{Error, Input, Limits, Problem, Reason, Verdict, Verification, VerifyOptions};
use crate::cli::listings::statistics_table;
use crate::cli::values::{jobs, setting, time_limit};
use crate::cli::{caveats, signals, terminal};
use crate::frontend::{FIRST_BAD, InputError};
use crate::quantity::memory_limit;
use crate::report::vacuity_in_words;
use crate::scheduler::{Aim, Engine};

/// The model, and the options of kbii's own that may follow the engine's name in a job file.
#[derive(Args)]
pub(super) struct JobArgs {
    /// The circuit, in BTOR2
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,

    /// Wall time for the whole run: 60, 0.5, 90s, 2m or 500ms [default: no limit]
    #[arg(long, value_name = "T", value_parser = time_limit)]
    timeout: Option<Duration>,

    /// Stop at this much resident memory, such as 4GB or 512MiB [default: no limit]
    #[arg(long, value_name = "SIZE", value_parser = memory_limit)]
    memory: Option<u64>,

    /// How many threads work at once [default: the cores available]
    #[arg(long, value_name = "N", value_parser = jobs)]
    jobs: Option<NonZeroUsize>,

    /// The seed of all random choices [default: BTORSEED from the environment, or 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// Set a tuning option, of those that `kbii options` lists; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,

    /// Also report the time, queries, conflicts and lemmas of each engine and of the check
    #[arg(long)]
    stats: bool,
}

/// A model that has been read, with the options of every search on it.
pub(super) struct Job<'a> {
    args: &'a JobArgs,
    /// The problem is never freed, since the process ends next.
    problem: ManuallyDrop<Problem>,
    pub(super) options: VerifyOptions,
}

/// A checked counterexample.
pub(super) struct Violation {
    /// The position of the property among the `bad` lines.
    pub(super) bad: usize,
    pub(super) depth: u128,
    /// The BTOR2 witness, from `sat` to the closing `.`.
    pub(super) witness: String,
}

impl JobArgs {
    /// Reads the model, whose properties are not to apply in the first `skipped` frames.
    pub(super) fn load(&self, skipped: u32, started: Instant) -> Result<Job<'_>, Error> {
        let name = self.model.to_string_lossy();
        let refusal = |message| Err(InputError::new(&name, message).into());
        if self.model.extension().is_some_and(|extension| extension == "aig") {
            return refusal("kbii reads BTOR2 and not AIGER; write `btor rIC3` under [engines]");
        }
        let deadline = self.timeout.and_then(|timeout| started.checked_add(timeout));
        let mut limits =
            deadline.into_iter().fold(signals::within_cpu_limit(None), Limits::deadline);
        limits = self.memory.into_iter().fold(limits, Limits::memory);
        limits =
            self.set.iter().try_fold(limits, |limits, (name, value)| limits.tune(name, value))?;
        let problem = Problem::load(Input::file(&self.model), &limits)?;
        if problem.file.circuit.is_none() {
            return refusal("this is not a circuit in BTOR2");
        }
        problem.warnings().for_each(|warning| terminal::warn(&warning.to_string()));
        let problem = ManuallyDrop::new(problem.skipping_frames(skipped, &limits)?);
        let seed = self.seed.or_else(|| std::env::var("BTORSEED").ok()?.parse().ok());
        let options =
            VerifyOptions::new().require_check(true).seed(seed.unwrap_or(0)).limits(limits);
        let options = self.jobs.map(usize::from).into_iter().fold(options, VerifyOptions::jobs);
        Ok(Job { args: self, problem, options })
    }
}

impl Job<'_> {
    /// The number of `bad` lines.
    pub(super) fn properties(&self) -> usize {
        self.problem.file.properties().len()
    }

    /// Runs a search, and logs what the user should know about it beyond its verdict.
    fn verify(&self, options: &VerifyOptions) -> Result<ManuallyDrop<Verification>, Error> {
        let result = ManuallyDrop::new(self.problem.verify(options)?);
        caveats::warn_of(&result);
        if let Some(vacuity) = result.vacuity {
            terminal::warn(&format!("the proof is vacuous: {}", vacuity_in_words(vacuity)));
        }
        if result.verdict() == Verdict::Safe {
            log(&format!("proved by {}, and checked", result.outcome.sources.join(", ")));
        }
        if self.args.stats {
            terminal::print_to_stderr(&statistics_table(&result.outcome.statistics));
        }
        Ok(result)
    }

    /// Returns a violation of any property, or `None` if there is a proof that none has one. A
    /// search that is cut short gives [`Error::Stopped`].
    pub(super) fn prove(&self) -> Result<Option<Violation>, Error> {
        self.violation(&*self.verify(&self.options)?)
    }

    /// Returns a violation within `bound` transitions, or `None` if there is none. A search that is
    /// cut short gives [`Error::Stopped`].
    pub(super) fn check_up_to(&self, bound: usize) -> Result<Option<Violation>, Error> {
        let options = self.options.clone().max_k(bound);
        // A proof for all depths often comes sooner than BMC reaches the bound.
        let result =
            self.verify(&options.clone().engines([Engine::Auto, Engine::Bmc]).aim(Aim::Bound))?;
        let is_open = match result.verdict() {
            Verdict::Counterexample => result.depth() > Some(bound as u128),
            Verdict::Unknown(Reason::DepthLimit | Reason::Incomplete) => !result.is_safe_to_bound(),
            _ => false,
        };
        if !is_open {
            return self.violation(&result);
        } else if let (Verdict::Counterexample, Some(depth)) = (result.verdict(), result.depth()) {
            log(&format!("a property is violated in step {depth}, which is past the bound"));
        }
        let result = self.shortest(options)?;
        let each = result.properties().iter().map(|property| property.result());
        let violated = each.filter(|part| part.verdict() == Verdict::Counterexample);
        self.violation(violated.min_by_key(|part| part.depth()).unwrap_or(&result))
    }

    /// Looks for a shortest violation of each property, by BMC alone.
    pub(super) fn shortest(
        &self,
        options: VerifyOptions,
    ) -> Result<ManuallyDrop<Verification>, Error> {
        self.verify(&options.engine(Engine::Bmc).aim(Aim::Shortest))
    }

    /// Returns the counterexample of a result, or `None` if the result is safe for all runs or up to
    /// its bound. Any other result gives [`Error::Stopped`].
    pub(super) fn violation(&self, result: &Verification) -> Result<Option<Violation>, Error> {
        if let (Verdict::Unknown(reason), false) = (result.verdict(), result.is_safe_to_bound()) {
            return Err(Error::Stopped(reason));
        }
        let Some(clause) = result.violated_clause() else { return Ok(None) };
        let mut waveform = result.waveform()?.expect("the counterexample is one of a circuit");
        for (state, size) in self.memory_sizes() {
            if !waveform.confine_memory(state, size) {
                terminal::warn(
                    "the trace needs different values past the end of a memory, so Yosys will refuse it",
                );
            }
        }
        let depth = result.depth().unwrap_or_default();
        Ok(Some(Violation { bad: clause - FIRST_BAD, depth, witness: waveform.to_btor2() }))
    }

    /// The position among the states and the number of words of each memory, from the map that
    /// SymbiYosys keeps beside the model. The list is empty without that map.
    fn memory_sizes(&self) -> Vec<(usize, u64)> {
        let map = fs::read(self.args.model.with_extension("ywb")).unwrap_or_default();
        let map: serde_json::Value = serde_json::from_slice(&map).unwrap_or_default();
        let states = map["states"].as_array().into_iter().flatten().enumerate();
        states.filter_map(|(position, state)| Some((position, state["size"].as_u64()?))).collect()
    }
}

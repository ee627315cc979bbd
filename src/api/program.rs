//! What the library does for C programs only: it refuses what is not modelled, and replays counterexamples.

use std::sync::Arc;

use super::{Error, Problem, Reason, Verification, VerifyOptions, limits};
use crate::certificate::{Execution, Trace, definitions_in, execution};
use crate::frontend::{
    InputError, Meter, ProblemFile, ReadError, Source, holds_hints, read_hints, read_invariant,
};
use crate::scheduler::{self, Conclusion};
use crate::term::Term;
use crate::transform::Flattening;

/// Fails if a valid trace ends at a construct that is not modelled.
pub(super) fn refuse_if_unmodelled(file: &ProblemFile, trace: &Trace) -> Result<(), Error> {
    let query = &file.origins[trace.violated_command()];
    match &file.program {
        Some(program) if query.is_refusal => Err(program.refusal(query).into()),
        _ => Ok(()),
    }
}

/// For each predicate, the formula that a file of invariants gives it, if any. The file holds SMT-LIB, a
/// JSON result, or for a C program hints in C.
pub(super) fn read_invariants(
    source: Source,
    file: &ProblemFile,
    meter: &Meter<'_>,
) -> Result<Vec<Option<Term>>, ReadError> {
    match &file.program {
        Some(program) if holds_hints(&source) => {
            read_hints(&source, program, &file.problem.predicates, meter)
        }
        _ => read_invariant(&definitions_in(source)?, file, meter),
    }
}

impl Problem {
    /// The parameters of the flat predicates that have a signed type in a C program.
    pub(super) fn signed_parameters(&self) -> Vec<Term> {
        let sources = self.file.program.iter().flat_map(|program| &program.predicates);
        let pairs = sources.zip(&self.flattening.flat.predicates);
        let pairs = pairs.flat_map(|(source, flat)| source.parameters.iter().zip(&flat.parameters));
        let signed =
            pairs.filter(|(meaning, term)| meaning.is_signed && term.sort().width().is_some());
        signed.map(|(_, &term)| term).collect()
    }

    /// Proves that no run reaches a construct that is not modelled. A plain verification needs no such
    /// step, since its proof covers those queries too.
    pub(super) fn rule_out_unmodelled(&self, limits: &scheduler::CallLimits) -> Result<(), Error> {
        let mut refusals = self.file.properties();
        refusals.retain(|&command| self.file.origins[command].is_refusal);
        if refusals.is_empty() {
            return Ok(());
        }
        let _entered = self.store.for_call().enter();
        let focused = Arc::new(self.clauses().focused(&refusals));
        let flattening = limits::run(limits, move |control| Flattening::new(focused, control))?;
        let flattening = Arc::new(flattening.map_err(|_| Error::Stopped(Reason::Incomplete))?);
        let options = VerifyOptions::new().require_check(true);
        let settings = self.settings(&options, Vec::new());
        let outcome =
            scheduler::verify(flattening, &settings, limits, options.listener.observer(self));
        match outcome.map_err(Error::of_failure)?.conclusion {
            Conclusion::Safe { .. } => Ok(()),
            Conclusion::Counterexample(trace) => refuse_if_unmodelled(&self.file, &trace),
            Conclusion::Unknown { reason, .. } => Err(Error::Stopped(reason)),
        }
    }
}

impl Verification {
    /// The run of a C program that the counterexample stands for, if it is found in the time for a report.
    pub(crate) fn execution(&self) -> Option<Arc<Execution>> {
        let find = || {
            self.problem.file.program.as_ref()?;
            self.about_trace(|file, trace, control| {
                execution(file.program.as_ref()?, trace, &|_, _| true, control).ok()
            })?
            .map(Arc::new)
        };
        self.execution.get_or_init(find).clone()
    }

    /// For the counterexample of a C program, a C file that defines the program's input functions, and
    /// `main` if need be. Compiled with the program under the sanitizers, it makes the program fail.
    ///
    /// Other verdicts and inputs have none. Finding the inputs takes a solver, under the limits of the
    /// verification.
    pub fn harness(&self) -> Result<Option<String>, Error> {
        let (Some(program), Conclusion::Counterexample(trace)) =
            (&self.problem.file.program, &self.outcome.conclusion)
        else {
            return Ok(None);
        };
        let _entered = self.store.enter();
        let run = match self.execution() {
            Some(run) => run,
            None => {
                let (program, trace) = (program.clone(), trace.clone());
                let run = limits::run(&self.options.limits.start(), move |control| {
                    execution(&program, &trace, &|_, _| true, control)
                })?;
                let too_long = |_| {
                    InputError::new(
                        &self.problem.name,
                        "the inputs of the run are too many to list",
                    )
                };
                Arc::new(run.map_err(too_long)?)
            }
        };
        let failure = self.problem.file.origins[trace.violated_command()].label();
        Ok(Some(program.harness(&failure, &run.supplied, &run.indeterminate)))
    }
}

//! The verification of a problem, and its result.

use std::cell::LazyCell;
use std::fmt;
use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use num_bigint::BigUint;

use super::program::{read_invariants, refuse_if_unmodelled};
use super::{
    EngineFailure, Error, OpenQuery, Problem, Property, Reason, TraceStep, Vacuity, VerifyOptions,
    limits,
};
use crate::certificate::Execution;
use crate::frontend::print_model;
use crate::scheduler::{self, Aim, Conclusion, Engine, RunOutcome, VerifySettings};
use crate::solver::release_free_memory;
use crate::term::{Store, Term};

/// Whether a query can be violated. It displays as `safe`, `counterexample` or `unknown`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The clauses have a model.
    Safe,
    /// The clauses derive a violation.
    Counterexample,
    /// Neither a model nor a counterexample was found.
    Unknown(Reason),
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Safe => "safe",
            Verdict::Counterexample => "counterexample",
            Verdict::Unknown(_) => "unknown",
        })
    }
}

/// A verdict with its witness. It displays as the report of `kbii verify`.
#[derive(Clone)]
pub struct Verification {
    pub(crate) problem: Problem,
    pub(crate) options: VerifyOptions,
    pub(crate) outcome: Arc<RunOutcome>,
    properties: Vec<Property>,
    /// The query that this result is about, if it is the result of a single [`Property`].
    pub(super) focus: Option<usize>,
    pub(crate) vacuity: Option<Vacuity>,
    /// The open queries, which are examined when they are first asked for.
    pub(super) open: OnceLock<Vec<OpenQuery>>,
    /// The run of a C program that the counterexample stands for, once a report has asked for it.
    pub(super) execution: OnceLock<Option<Arc<Execution>>>,
    /// The time that the limits had left when the verdict came.
    pub(super) spare_time: Option<Duration>,
    /// The wall time of the call, including the time that it took to read the problem.
    pub(crate) elapsed: Duration,
    /// The store that owns the result's terms. Code that reads them enters the store first.
    pub(crate) store: Store,
}

impl fmt::Debug for Verification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let _entered = self.store.enter();
        f.debug_struct("Verification")
            .field("problem", &self.problem)
            .field("options", &self.options)
            .field("outcome", &self.outcome)
            .field("properties", &self.properties)
            .finish_non_exhaustive()
    }
}

impl Problem {
    /// Decides whether a query can be violated, and checks the witness against the input.
    ///
    /// Reaching a limit is not an error, but gives [`Verdict::Unknown`].
    ///
    /// ```
    /// use kbii::{Problem, TraceStep, Verdict, VerifyOptions};
    ///
    /// let problem = Problem::parse(
    ///     "(declare-fun inv ((_ BitVec 8)) Bool)
    ///      (assert (inv #xfe))
    ///      (assert (forall ((x (_ BitVec 8))) (=> (inv x) (inv (bvadd x #x01)))))
    ///      (assert (not (inv #x00)))",
    /// )?;
    /// let result = problem.verify(&VerifyOptions::new())?;
    /// assert_eq!(result.verdict(), Verdict::Counterexample);
    /// assert!(matches!(&result.trace()[0], TraceStep::Fact { values, .. } if values == &["#xfe"]));
    /// # Ok::<(), kbii::Error>(())
    /// ```
    pub fn verify(&self, options: &VerifyOptions) -> Result<Verification, Error> {
        let (started, limits) = (Instant::now(), options.limits.start());
        let seeks_shortest = self.aim(options) == Aim::Shortest;
        let is_each = options.each_query || seeks_shortest || self.file.has_covers;
        let properties = if is_each { self.file.properties() } else { Vec::new() };
        let mut store = self.store.for_call();
        let entered = store.enter();
        let vacuity = LazyCell::new(|| self.vacuity(&limits));
        // One hard property can use up all the time, and the safe properties may still be vacuous,
        // so the search for vacuity goes first.
        if properties.len() > 1 && options.chosen_engines() != [Engine::Bmc] {
            LazyCell::force(&vacuity);
        }
        let outcomes = self.supplied(options, &limits).and_then(|supplied| {
            // The proof of one property says nothing about runs that pass a construct that is not modelled.
            if properties.len() > 1 {
                self.rule_out_unmodelled(&limits)?;
            }
            let settings = self.settings(options, supplied);
            let (problem, observer) = (self.flattening.clone(), options.listener.observer(self));
            let outcomes = if properties.len() > usize::from(!seeks_shortest) {
                scheduler::verify_each(problem, &properties, &settings, &limits, observer)
            } else {
                let outcome = scheduler::verify(problem, &settings, &limits, observer);
                outcome.map(|outcome| (outcome.clone(), vec![Arc::new(outcome)]))
            };
            let outcomes = outcomes.map_err(Error::of_failure)?;
            if let Conclusion::Counterexample(trace) = &outcomes.0.conclusion {
                refuse_if_unmodelled(&self.file, trace)?;
            }
            Ok(outcomes)
        });
        let is_safe = |outcome: &RunOutcome| matches!(outcome.conclusion, Conclusion::Safe { .. });
        let has_proof = outcomes.iter().flat_map(|(_, each)| each).any(|own| is_safe(own));
        let vacuity = if has_proof { *vacuity } else { None };
        drop(entered);
        if let Ok((whole, each)) = &outcomes
            && !limits.abandons_workers
        {
            store.keep_only(each.iter().flat_map(|own| own.terms()).chain(whole.terms()));
            release_free_memory();
        }
        let elapsed = self.reading_time + started.elapsed();
        let result = |outcome: Arc<RunOutcome>, focus, properties| Verification {
            problem: self.clone(),
            options: options.without_inputs(),
            vacuity: vacuity.filter(|_| is_safe(&outcome)),
            outcome,
            properties,
            focus,
            open: OnceLock::new(),
            execution: OnceLock::new(),
            spare_time: limits.time_left(1),
            elapsed,
            store: store.clone(),
        };
        let property = |(clause, outcome)| Property {
            clause,
            result: result(outcome, Some(clause), Vec::new()),
        };
        match outcomes {
            Ok((whole, mut each)) => {
                let is_open =
                    |own: &RunOutcome| matches!(own.conclusion, Conclusion::Unknown { .. });
                for outcome in each.iter_mut().filter(|own| is_open(own)) {
                    Arc::make_mut(outcome).proven.clone_from(&whole.proven);
                }
                let properties = properties.into_iter().zip(each).map(property).collect();
                Ok(result(Arc::new(whole), None, properties))
            }
            Err(Error::Stopped(reason)) => Ok(Verification::unstarted(options, reason, elapsed)),
            Err(error) => Err(error),
        }
    }

    /// Covers are to have shortest traces, unless the chosen engines leave out BMC.
    fn aim(&self, options: &VerifyOptions) -> Aim {
        let has_bmc =
            options.chosen_engines().iter().any(|it| matches!(it, Engine::Auto | Engine::Bmc));
        if self.file.has_covers && has_bmc { Aim::Shortest } else { options.aim }
    }

    pub(super) fn settings(
        &self,
        options: &VerifyOptions,
        supplied: Vec<Vec<Term>>,
    ) -> VerifySettings {
        let cores = || std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
        VerifySettings {
            engines: options.chosen_engines().to_vec(),
            domain: options.domain.with_signed_types(&self.signed_parameters()),
            supplied,
            max_k: options.max_k,
            aim: self.aim(options),
            jobs: options.jobs.unwrap_or_else(cores),
            seed: options.seed,
            backend: options.backend,
            without: options.without.clone(),
            requires_check: options.requires_check,
            is_hardware: self.file.circuit.is_some(),
        }
    }

    /// Reads the invariant files, and returns the formulas that they give to each predicate.
    fn supplied(
        &self,
        options: &VerifyOptions,
        limits: &scheduler::CallLimits,
    ) -> Result<Vec<Vec<Term>>, Error> {
        if limits.canceller.is_cancelled() {
            return Err(Error::Stopped(Reason::Interrupted));
        }
        let mut supplied = vec![Vec::new(); self.clauses().predicates.len()];
        for input in options.invariants.clone() {
            let (file, flattening) = (self.file.clone(), self.flattening.clone());
            let formulas = limits::read(limits, move |meter| {
                let formulas = read_invariants(input.read(meter)?, &file, meter)?;
                let lower = |(at, formula): (_, Option<_>)| Some(flattening.lower(at, formula?));
                Ok(formulas.into_iter().enumerate().map(lower).collect::<Vec<_>>())
            })?;
            supplied.iter_mut().zip(formulas).for_each(|(all, formula)| all.extend(formula));
        }
        Ok(supplied)
    }
}

impl Verification {
    /// Returns the result of a run that reached a limit while it was still reading.
    pub(crate) fn unstarted(options: &VerifyOptions, reason: Reason, elapsed: Duration) -> Self {
        Verification {
            problem: Problem::unread(elapsed),
            options: options.without_inputs(),
            outcome: Arc::new(RunOutcome::unknown(reason)),
            properties: Vec::new(),
            focus: None,
            vacuity: None,
            open: OnceLock::new(),
            execution: OnceLock::new(),
            spare_time: None,
            elapsed,
            store: Store::default(),
        }
    }

    /// With [`VerifyOptions::each_query`] or for [covers](super::Input::cover), the verdict on each query in file order.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }

    /// The verdict on the problem.
    pub fn verdict(&self) -> Verdict {
        match self.outcome.conclusion {
            Conclusion::Safe { .. } => Verdict::Safe,
            Conclusion::Counterexample(_) => Verdict::Counterexample,
            // The time may run out while engines without a depth limit still look for a proof.
            Conclusion::Unknown { reason: Reason::Timeout, .. } if self.is_safe_to_bound() => {
                Verdict::Unknown(Reason::DepthLimit)
            }
            Conclusion::Unknown { reason, .. } => Verdict::Unknown(reason),
        }
    }

    /// The k of a proof, the number of transitions in a counterexample, or else the deepest bound
    /// shown free of counterexamples. The number saturates at `u128::MAX`, whereas the JSON form is
    /// exact.
    pub fn depth(&self) -> Option<u128> {
        self.exact_depth().map(|depth| depth.try_into().unwrap_or(u128::MAX))
    }

    pub(crate) fn exact_depth(&self) -> Option<BigUint> {
        match &self.outcome.conclusion {
            Conclusion::Safe { k, .. } => Some((*k).into()),
            Conclusion::Counterexample(trace) => Some(trace.depth()),
            Conclusion::Unknown { depth, .. } => depth.map(BigUint::from),
        }
    }

    /// Whether the verdict is unknown, but no counterexample has [`VerifyOptions::max_k`] transitions
    /// or fewer. That claim rests on the engines alone, since it has no witness.
    pub fn is_safe_to_bound(&self) -> bool {
        let Conclusion::Unknown { depth, .. } = self.outcome.conclusion else { return false };
        self.options.max_k.is_some() && depth >= self.options.max_k
    }

    /// Whether the verdict is a counterexample, and its property is known to have no shorter one. That
    /// is looked into only for [covers](super::Input::cover).
    pub fn is_shortest(&self) -> bool {
        self.outcome.is_shortest
    }

    /// The query that the counterexample violates.
    pub(crate) fn violated_clause(&self) -> Option<usize> {
        let Conclusion::Counterexample(trace) = &self.outcome.conclusion else { return None };
        Some(trace.violated_command())
    }

    /// Whether the witness passed the check against the input. A verdict goes unchecked only if the
    /// check did not finish, since a witness that fails the check is an [`Error::Internal`].
    pub fn is_checked(&self) -> bool {
        self.outcome.checked
    }

    /// Whether there is a verdict, and its witness was not checked.
    pub(crate) fn lacks_check(&self) -> bool {
        !self.is_checked() && !matches!(self.verdict(), Verdict::Unknown(_))
    }

    /// The engines that stopped because of a fault in kbii. The other engines went on, so the
    /// verdict and its check are unaffected.
    pub fn failures(&self) -> &[EngineFailure] {
        &self.outcome.failures
    }

    /// If the verdict is safe, returns a `define-fun` for each predicate. Together they make every
    /// clause true.
    pub fn model(&self) -> Option<String> {
        let Conclusion::Safe { model, .. } = &self.outcome.conclusion else { return None };
        let _entered = self.store.enter();
        Some(print_model(&self.problem.file, model))
    }

    /// The steps of the counterexample. The list is empty for other verdicts.
    pub fn trace(&self) -> Vec<TraceStep> {
        let Conclusion::Counterexample(trace) = &self.outcome.conclusion else { return Vec::new() };
        let _entered = self.store.enter();
        TraceStep::list(trace, self.problem.clauses())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_result_can_be_read_on_another_thread_after_its_problem_is_dropped() {
        for name in ["sat--queue-fill-level", "unsat--uptime-overflow"] {
            let problem = Problem::open(format!("benchmarks/{name}.smt2")).unwrap();
            let result = problem.verify(&VerifyOptions::new().jobs(1)).unwrap();
            let show = move || {
                let witness = (result.model(), result.trace());
                format!("{result} {result:?} {} {witness:?}", result.to_json())
            };
            let shown = show();
            drop(problem);
            assert!(!shown.contains("term #"), "{shown}");
            assert_eq!(std::thread::spawn(show).join().unwrap(), shown);
        }
    }

    #[test]
    fn a_call_leaves_no_worker_and_only_the_terms_of_its_result() {
        for name in ["sat--queue-fill-level", "unsat--uptime-overflow", "sat--hex-encoder"] {
            let problem = Problem::open(format!("benchmarks/{name}.smt2")).unwrap();
            let before = problem.store.census();
            let result = problem.verify(&VerifyOptions::new().jobs(2)).unwrap();
            let (terms, handles) = result.store.census();
            assert_eq!(handles, 1, "each thread of a call holds a handle");
            let entered = result.store.enter();
            assert!(terms <= crate::term::size(result.outcome.terms()), "{name}");
            drop(entered);
            let saved = crate::api::Input::text("saved", result.to_json());
            let validity = problem.check(saved, &crate::api::Limits::new());
            assert_eq!(validity, Ok(crate::api::Validity::Valid(result.verdict())));
            drop(result);
            assert_eq!(problem.store.census(), before);
        }
    }
}

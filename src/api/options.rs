//! The options of verification and of inference.

use super::progress::Listener;
use super::{Input, Limits, Progress};
use crate::engine::Technique;
use crate::engine::bii::{Algorithm, Domain};
use crate::scheduler::{Aim, Engine};
use crate::solver::Backend;

/// The options of [`Problem::verify`](super::Problem::verify). The defaults need no tuning.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct VerifyOptions {
    /// The chosen engines. An empty list stands for [`Engine::Auto`].
    engines: Vec<Engine>,
    pub(crate) domain: Domain,
    pub(super) invariants: Vec<Input>,
    pub(crate) max_k: Option<usize>,
    pub(crate) aim: Aim,
    pub(crate) jobs: Option<usize>,
    pub(super) seed: u64,
    pub(crate) backend: Backend,
    pub(super) without: Vec<Technique>,
    pub(crate) each_query: bool,
    pub(super) requires_check: bool,
    pub(crate) limits: Limits,
    pub(super) listener: Listener,
}

impl VerifyOptions {
    /// Returns the defaults, which use every technique on all cores with no limits.
    pub fn new() -> VerifyOptions {
        VerifyOptions::default()
    }

    /// Returns the options without their files and their callback, which a result must not keep
    /// alive.
    pub(super) fn without_inputs(&self) -> VerifyOptions {
        VerifyOptions { invariants: Vec::new(), listener: Listener::default(), ..self.clone() }
    }

    /// Chooses the engine to run.
    pub fn engine(self, engine: Engine) -> VerifyOptions {
        self.engines([engine])
    }

    /// Runs several engines side by side, which share their invariants. An empty list chooses the
    /// default.
    pub fn engines(mut self, engines: impl IntoIterator<Item = Engine>) -> VerifyOptions {
        self.engines.clear();
        for engine in engines {
            self.engines.extend(Some(engine).filter(|engine| !self.engines.contains(engine)));
        }
        self
    }

    pub(crate) fn chosen_engines(&self) -> &[Engine] {
        if self.engines.is_empty() { &[Engine::Auto] } else { &self.engines }
    }

    /// Chooses the domain in which best invariants are synthesised.
    pub fn domain(self, domain: Domain) -> VerifyOptions {
        VerifyOptions { domain, ..self }
    }

    /// Adds `define-fun`s of some predicates, or a JSON result with a model. They are never
    /// trusted: the inductive part is used, and the rest comes back as [`Progress::Rejected`].
    pub fn invariant(mut self, invariant: Input) -> VerifyOptions {
        self.invariants.push(invariant);
        self
    }

    /// Limits the depth of k-induction, BMC and PDR.
    pub fn max_k(self, max_k: usize) -> VerifyOptions {
        VerifyOptions { max_k: Some(max_k), ..self }
    }

    /// Says what the call is after, beyond a verdict.
    pub(crate) fn aim(self, aim: Aim) -> VerifyOptions {
        VerifyOptions { aim, ..self }
    }

    /// Sets how many threads work at once. Zero counts as one.
    pub fn jobs(self, jobs: usize) -> VerifyOptions {
        VerifyOptions { jobs: Some(jobs.max(1)), ..self }
    }

    /// Sets the seed of all random choices. With one job, the same seed repeats the answer.
    pub fn seed(self, seed: u64) -> VerifyOptions {
        VerifyOptions { seed, ..self }
    }

    /// Chooses the solver for the engines' quantifier-free queries.
    pub fn backend(self, backend: Backend) -> VerifyOptions {
        VerifyOptions { backend, ..self }
    }

    /// Switches off one technique, in every engine but [`Engine::Hybrid`] and [`Engine::Kind`].
    pub fn without(mut self, technique: Technique) -> VerifyOptions {
        self.without.push(technique);
        self
    }

    /// Decides every query, where the default stops at the first violation. The verdicts are in
    /// [`Verification::properties`](super::Verification::properties).
    pub fn each_query(self, each_query: bool) -> VerifyOptions {
        VerifyOptions { each_query, ..self }
    }

    /// Makes a verdict unknown unless its witness was checked in time.
    pub fn require_check(self, requires_check: bool) -> VerifyOptions {
        VerifyOptions { requires_check, ..self }
    }

    /// Sets the limits at which the call ends with [`Verdict::Unknown`](super::Verdict::Unknown).
    pub fn limits(self, limits: Limits) -> VerifyOptions {
        VerifyOptions { limits, ..self }
    }

    /// Calls `callback` with each [`Progress`] event. The callback should return quickly.
    pub fn on_progress(self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        VerifyOptions { listener: Listener::new(callback), ..self }
    }
}

/// The options of [`Problem::infer`](super::Problem::infer).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct InferOptions {
    pub(super) algorithm: Algorithm,
    pub(super) domain: Domain,
    pub(super) template: Option<Input>,
    pub(super) compared: Option<Input>,
    pub(super) iterations: Option<usize>,
    pub(super) skips_check: bool,
    pub(super) backend: Backend,
    pub(super) limits: Limits,
    pub(super) listener: Listener,
}

impl InferOptions {
    /// Returns the defaults, which infer intervals by the fastest exact method with no limits.
    pub fn new() -> InferOptions {
        InferOptions::default()
    }

    /// Chooses the algorithm. All algorithms give the same invariant if they finish.
    pub fn algorithm(self, algorithm: Algorithm) -> InferOptions {
        InferOptions { algorithm, ..self }
    }

    /// Chooses the domain, which determines the terms to bound.
    pub fn domain(self, domain: Domain) -> InferOptions {
        InferOptions { domain, ..self }
    }

    /// Adds terms to bound. Each term is a `define-fun` over the parameters of a predicate.
    pub fn template(self, template: Input) -> InferOptions {
        InferOptions { template: Some(template), ..self }
    }

    /// Compares an invariant with the best one, for [`Inference::comparison`](super::Inference::comparison).
    /// The input is in any form that [`VerifyOptions::invariant`] reads.
    pub fn compare(self, invariant: Input) -> InferOptions {
        InferOptions { compared: Some(invariant), ..self }
    }

    /// Stops after this many iterations, with a partial invariant.
    pub fn iterations(self, iterations: usize) -> InferOptions {
        InferOptions { iterations: Some(iterations), ..self }
    }

    /// Chooses the solver for the quantifier-free queries of the synthesis.
    pub fn backend(self, backend: Backend) -> InferOptions {
        InferOptions { backend, ..self }
    }

    /// Sets whether the result is checked against the input clauses, as it is by default.
    pub fn check(self, check: bool) -> InferOptions {
        InferOptions { skips_check: !check, ..self }
    }

    /// Sets the limits at which the call ends with a partial invariant.
    pub fn limits(self, limits: Limits) -> InferOptions {
        InferOptions { limits, ..self }
    }

    /// Calls `callback` after each iteration. It should return quickly.
    pub fn on_progress(self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        InferOptions { listener: Listener::new(callback), ..self }
    }
}

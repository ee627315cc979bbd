//! How to verify and how to infer.

use super::progress::Listener;
use super::{Input, Limits, Progress};
use crate::engine::Technique;
use crate::engine::bii::{Algorithm, Domain};
use crate::scheduler::Engine;
use crate::solver::Backend;

/// The options of [`Problem::verify`](super::Problem::verify). The defaults need no tuning.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct VerifyOptions {
    /// Empty for the default.
    engines: Vec<Engine>,
    pub(crate) domain: Domain,
    pub(super) invariants: Vec<Input>,
    pub(super) max_k: Option<usize>,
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
    /// Every technique, on all cores, with no limits.
    pub fn new() -> VerifyOptions {
        VerifyOptions::default()
    }

    /// What a result keeps of them, so that it holds on to no file and no callback.
    pub(super) fn without_inputs(&self) -> VerifyOptions {
        VerifyOptions { invariants: Vec::new(), listener: Listener::default(), ..self.clone() }
    }

    /// The methods to use.
    pub fn engine(self, engine: Engine) -> VerifyOptions {
        self.engines([engine])
    }

    /// Several engines side by side, which share their invariants. None at all is the default.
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

    /// The domain in which best invariants are synthesised.
    pub fn domain(self, domain: Domain) -> VerifyOptions {
        VerifyOptions { domain, ..self }
    }

    /// Adds `define-fun`s of some predicates, or a JSON result with a model. They are never
    /// trusted: the inductive part is used, and the rest comes back as [`Progress::Rejected`].
    pub fn invariant(mut self, invariant: Input) -> VerifyOptions {
        self.invariants.push(invariant);
        self
    }

    /// The greatest depth of induction.
    pub fn max_k(self, max_k: usize) -> VerifyOptions {
        VerifyOptions { max_k: Some(max_k), ..self }
    }

    /// How many threads work at once. Zero counts as one.
    pub fn jobs(self, jobs: usize) -> VerifyOptions {
        VerifyOptions { jobs: Some(jobs.max(1)), ..self }
    }

    /// The seed of all random choices. With one job, the same seed repeats the answer.
    pub fn seed(self, seed: u64) -> VerifyOptions {
        VerifyOptions { seed, ..self }
    }

    /// The solver for quantifier-free bit-vector queries.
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

    /// When to stop with [`Verdict::Unknown`](super::Verdict::Unknown).
    pub fn limits(self, limits: Limits) -> VerifyOptions {
        VerifyOptions { limits, ..self }
    }

    /// Calls `callback` with each piece of news. It should return quickly.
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
    pub(super) iterations: Option<usize>,
    pub(super) skips_check: bool,
    pub(super) backend: Backend,
    pub(super) limits: Limits,
    pub(super) listener: Listener,
}

impl InferOptions {
    /// Intervals by the fastest exact method, with no limits.
    pub fn new() -> InferOptions {
        InferOptions::default()
    }

    /// The method. All that finish give the same invariant.
    pub fn algorithm(self, algorithm: Algorithm) -> InferOptions {
        InferOptions { algorithm, ..self }
    }

    /// The terms to bound.
    pub fn domain(self, domain: Domain) -> InferOptions {
        InferOptions { domain, ..self }
    }

    /// More terms to bound: one `define-fun` each, over a predicate's parameters.
    pub fn template(self, template: Input) -> InferOptions {
        InferOptions { template: Some(template), ..self }
    }

    /// Stops after this many iterations, with a partial invariant.
    pub fn iterations(self, iterations: usize) -> InferOptions {
        InferOptions { iterations: Some(iterations), ..self }
    }

    /// The solver for quantifier-free bit-vector queries.
    pub fn backend(self, backend: Backend) -> InferOptions {
        InferOptions { backend, ..self }
    }

    /// Whether to check the result against the input clauses, as is done by default.
    pub fn check(self, check: bool) -> InferOptions {
        InferOptions { skips_check: !check, ..self }
    }

    /// When to stop with a partial invariant.
    pub fn limits(self, limits: Limits) -> InferOptions {
        InferOptions { limits, ..self }
    }

    /// Calls `callback` after each iteration. It should return quickly.
    pub fn on_progress(self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        InferOptions { listener: Listener::new(callback), ..self }
    }
}

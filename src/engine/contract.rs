//! The contract between the scheduler and an engine: what the engine is given, and what it may
//! answer.

use std::cell::OnceCell;
use std::sync::Arc;

use super::Technique;
use super::bii::Domain;
use crate::certificate::{Trace, Witness};
use crate::chc::{Derivation, Problem, System};
use crate::solver::{Control, Halt};
use crate::term::Term;
use crate::theory::Lemmas;
use crate::transform::Reduction;

/// An engine that has been started on a system. The scheduler keeps it on one thread.
pub(crate) trait RunningEngine {
    /// Gives the engine new invariants, each with the index of its predicate. The new invariants
    /// are inductive together with the earlier ones.
    fn strengthen(&mut self, _invariants: &[(usize, Term)]) -> Result<(), Halt> {
        Ok(())
    }

    /// Does a bounded piece of work. The scheduler does not call an engine again after an `Err`.
    fn step(&mut self) -> Result<Progress, Halt>;
}

/// The result of starting an engine.
pub(crate) type Started<'a> = Result<Box<dyn RunningEngine + 'a>, NotStarted>;

/// The reason why an engine did not start.
#[derive(Debug)]
pub(crate) enum NotStarted {
    /// The engine does not apply to the system, for a reason that is too costly for
    /// [`Configuration::objection`] to find.
    Inapplicable(&'static str),
    /// The preparation was stopped or ran out of budget.
    Halted(Halt),
}

impl From<Halt> for NotStarted {
    fn from(halt: Halt) -> NotStarted {
        NotStarted::Halted(halt)
    }
}

impl From<NotStarted> for Halt {
    fn from(failure: NotStarted) -> Halt {
        match failure {
            NotStarted::Inapplicable(_) => Halt::Incomplete,
            NotStarted::Halted(halt) => halt,
        }
    }
}

/// An engine's `Config`, which selects a variant of the engine and starts it on a system.
pub(crate) trait Configuration: Sync {
    /// Returns the reason why the engine does not apply to the system, if there is one. The test
    /// must be cheap.
    fn objection(&self, _system: &System) -> Option<&'static str> {
        None
    }

    /// Starts the engine. The caller has made sure that there is no objection to the system.
    fn start<'a>(&'a self, context: &'a Context) -> Started<'a>;
}

/// The system that an engine works on, and the user's options that bear on it.
pub(crate) struct Context {
    /// The system to solve, with the way back from it to the input.
    pub(crate) reduction: Reduction,
    /// The input as it is written, with the queries to decide. An engine that runs inside another
    /// engine has none.
    pub(crate) claim: Option<Arc<Problem>>,
    pub(crate) control: Control,
    /// The limit of `--max-k` on the number of transitions.
    pub(crate) max_depth: Option<usize>,
    /// The abstract domain for best-invariant synthesis.
    pub(crate) domain: Domain,
    /// The techniques that the user has switched off.
    pub(crate) without: Vec<Technique>,
    /// The system that the engine has passed to [`Context::keep`].
    derived: OnceCell<System>,
}

impl Context {
    /// Makes a context with the default options.
    pub(crate) fn new(reduction: &Reduction, control: &Control) -> Context {
        Context {
            reduction: reduction.clone(),
            claim: None,
            control: control.clone(),
            max_depth: None,
            domain: Domain::default(),
            without: Vec::new(),
            derived: OnceCell::new(),
        }
    }

    pub(crate) fn system(&self) -> &System {
        self.reduction.system()
    }

    /// Whether the user has left the technique switched on.
    pub(super) fn uses(&self, technique: Technique) -> bool {
        !self.without.contains(&technique)
    }

    /// Takes ownership of a system that the engine has derived, so that the engine's parts can
    /// borrow that system.
    pub(super) fn keep(&self, system: System) -> &System {
        assert!(self.derived.get().is_none(), "a context serves one engine");
        self.derived.get_or_init(|| system)
    }
}

/// Lemmas that are inductive together, relative to the invariants that the engine was given.
pub(crate) struct Batch {
    pub(crate) lemmas: Lemmas,
    /// The name under which reports list the lemmas, if it differs from the engine's name.
    pub(crate) source: Option<&'static str>,
    /// The iteration of the engine that found the lemmas, counted from 1.
    pub(crate) iteration: usize,
    /// Whether the lemmas are the best inductive invariant of an abstract domain.
    pub(crate) is_best: bool,
}

impl Batch {
    pub(crate) fn new(lemmas: Lemmas, iteration: usize) -> Batch {
        Batch { lemmas, source: None, iteration, is_best: false }
    }
}

/// The result of one step of an engine.
pub(crate) enum Progress {
    /// The engine has nothing to report.
    Working,
    /// The engine has made progress, but has found nothing that other engines could use.
    Advanced,
    /// No counterexample has this many transitions or fewer.
    Bound(usize),
    /// The engine has proven new invariants.
    Invariants(Batch),
    /// The engine is at the greatest depth allowed, where only new invariants can take it further.
    DepthLimit,
    /// Only new invariants can take the engine further.
    Stuck,
    /// The engine has nothing left to try.
    Exhausted,
    /// The system is safe, because the given invariants exclude every query.
    Closed,
    /// The system is safe, because the given invariants and these lemmas exclude every query.
    Model(Batch),
    /// The system is safe by these lemmas alone. They have quantifiers, so no other engine gets them.
    StandaloneModel(Batch),
    /// The system is safe, by lemmas about the cases into which `technique` has split its
    /// predicates.
    ModelByCases { cases: Box<Reduction>, technique: Technique, batches: Vec<Batch> },
    /// The property is k-inductive relative to `lemmas`, which are among the given invariants. Both
    /// the base case and the step case have been proved.
    Induction { k: usize, lemmas: Vec<(usize, Term)> },
    /// The system is safe, because every derivation has been examined and none reaches a query.
    Finite,
    /// The derivation is a counterexample in the engine's own system.
    Refuted(Derivation),
    /// The trace is a counterexample in the input's own clauses.
    Traced(Trace),
    /// The witness is stated in the clauses of the [claim](Context::claim).
    Witnessed(Witness),
}

/// Objects to a nonlinear system, on behalf of the engines that follow paths.
pub(super) fn unless_linear(system: &System) -> Option<&'static str> {
    (!system.is_linear()).then_some("a clause has more than one premise")
}

/// Objects to a system without lists or trees, on behalf of the engines that are meant for those.
pub(super) fn unless_recursive_data(system: &System) -> Option<&'static str> {
    let mut parameters = system.predicates.iter().flat_map(|predicate| &predicate.parameters);
    let has_any = parameters.any(|parameter| parameter.sort().is_recursive());
    (!has_any).then_some("no predicate has a list or a tree")
}

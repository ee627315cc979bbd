//! What every engine is given, and what it may answer.

use std::cell::OnceCell;

use super::Technique;
use super::bii::Domain;
use crate::certificate::Trace;
use crate::chc::{Derivation, System};
use crate::solver::{Control, Halt};
use crate::term::Term;
use crate::theory::Lemmas;
use crate::transform::Reduction;

/// A running engine. It stays on one thread.
pub(crate) trait Engine {
    /// Takes formulas that hold in every derivable state, each with its predicate. Together with
    /// the earlier ones they are inductive.
    fn strengthen(&mut self, _invariants: &[(usize, Term)]) -> Result<(), Halt> {
        Ok(())
    }

    /// Does a bounded piece of work. After an `Err` the engine is spent.
    fn step(&mut self) -> Result<Progress, Halt>;
}

pub(crate) type Started<'a> = Result<Box<dyn Engine + 'a>, NotStarted>;

#[derive(Debug)]
pub(crate) enum NotStarted {
    /// An [objection](Configuration::objection) that took some work to find.
    Inapplicable(&'static str),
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

/// An engine's `Config`: all that it takes to start it on a system.
pub(crate) trait Configuration: Sync {
    /// Why the engine does not apply to the system, if it does not. This must be cheap.
    fn objection(&self, _system: &System) -> Option<&'static str> {
        None
    }

    /// Only for a system that it has no objection to.
    fn start<'a>(&'a self, context: &'a Context) -> Started<'a>;
}

/// The system that an engine works on, and the user's options that bear on it.
pub(crate) struct Context {
    pub(crate) reduction: Reduction,
    pub(crate) control: Control,
    pub(crate) max_depth: Option<usize>,
    pub(crate) domain: Domain,
    pub(crate) without: Vec<Technique>,
    derived: OnceCell<System>,
}

impl Context {
    /// With the default options.
    pub(crate) fn new(reduction: &Reduction, control: &Control) -> Context {
        Context {
            reduction: reduction.clone(),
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

    pub(super) fn uses(&self, technique: Technique) -> bool {
        !self.without.contains(&technique)
    }

    /// Holds one system of the engine's own making, so that the engine's parts can borrow it.
    pub(super) fn keep(&self, system: System) -> &System {
        assert!(self.derived.get().is_none(), "a context serves one engine");
        self.derived.get_or_init(|| system)
    }
}

/// Lemmas that are inductive together, relative to the invariants that the engine was given.
pub(crate) struct Batch {
    pub(crate) lemmas: Lemmas,
    /// What reports call the source, if not by the engine's name.
    pub(crate) source: Option<&'static str>,
    /// From 1.
    pub(crate) iteration: usize,
    /// Whether they are the best invariant of a domain.
    pub(crate) is_best: bool,
}

impl Batch {
    pub(crate) fn new(lemmas: Lemmas, iteration: usize) -> Batch {
        Batch { lemmas, source: None, iteration, is_best: false }
    }
}

/// What one step of an engine came to.
pub(crate) enum Progress {
    /// Nothing to report.
    Working,
    /// It got further, but has nothing that others could use.
    Advanced,
    /// It got further, and no counterexample has this many transitions or fewer.
    Bound(usize),
    Invariants(Batch),
    /// It is at the greatest depth allowed, where only new invariants can take it further.
    DepthLimit,
    /// It has tried all that it can.
    Exhausted,
    /// The given invariants exclude every query.
    Closed,
    /// The given invariants and these lemmas exclude every query.
    Model(Batch),
    /// As `Model`, but the lemmas are about the cases that the system was split into.
    ModelByCases {
        cases: Reduction,
        technique: Technique,
        batches: Vec<Batch>,
    },
    /// Within `lemmas`, which are among the given invariants, a state that has avoided the queries for
    /// `k` steps avoids them for one more. The first `k` states of every run avoid them.
    Induction {
        k: usize,
        lemmas: Vec<(usize, Term)>,
    },
    /// Every derivation has been examined, and none reaches a query.
    Finite,
    Refuted(Derivation),
    /// A counterexample in the input's own terms.
    Traced(Trace),
}

/// The objection of the engines that follow paths.
pub(super) fn unless_linear(system: &System) -> Option<&'static str> {
    (!system.is_linear()).then_some("a clause has more than one premise")
}

//! Property-directed reachability (PDR, also called IC3; Bradley, 2011; Eén, Mishchenko and
//! Brayton, 2011) at word level, for any number of predicates and premises (Hoder and Bjørner,
//! 2012).
//!
//! Lemmas and proof obligations are cubes over a growing set of atoms for each predicate, as in
//! implicit predicate abstraction (Cimatti, Griggio, Mover and Tonetta, 2014). An obligation is an
//! abstract state, so it may contain states that lead to no violation. When such a state turns out
//! to be reachable, the abstraction is refined with atoms from model-based projection (MBP), and
//! not from interpolants.
//!
//! Reachable states are kept as concrete facts. The facts serve as the must summaries of nonlinear
//! clauses, and a counterexample is assembled from them, so it needs no further proof.

mod abstraction;
mod block;
mod frames;
mod generalise;
mod reached;

use abstraction::PredicateAbstraction;
use block::PdrQueue;
use frames::PdrFrames;
use reached::ReachableFacts;

use super::invgen::inductive_subset;
use super::{Batch, Configuration, Context, Progress, RunningEngine, Started};
use crate::chc::System;
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::Term;
use crate::theory::Lemmas;

/// A variant of PDR.
pub(crate) struct Config {
    /// Generalisation (MIC) stops after this many literals in a row that it could not drop. The
    /// literals are ranked, so the later ones are ever less likely to go.
    max_failed_drops: usize,
    /// Whether the literals of each projection become atoms at once, so that obligations are exact.
    is_exact: bool,
    /// Whether obligations are bare projections, and lemmas come from Farkas interpolants.
    interpolates: bool,
    /// A blocked obligation is queued again one level up while its counterexample would be at most
    /// this many times as long as the number of frames. That finds long counterexamples, but spends
    /// lemmas on distant states.
    stretch: usize,
    /// Up to this much is added at random to each atom's rank, so that seeds give different lemmas.
    rank_noise: i32,
    /// Generalisation tries to block at most this many counterexamples to generalisation (CTGs) for
    /// a lemma.
    max_ctgs: usize,
}

impl Config {
    pub(crate) const DEFAULT: Config = Config {
        max_failed_drops: 8,

        is_exact: false,
        interpolates: false,
        stretch: usize::MAX,
        rank_noise: 0,
        max_ctgs: 2,
    };
    /// PDR without the abstraction, as in Spacer (Komuravelli, Gurfinkel and Chaki, 2014). It suits
    /// systems whose own atoms say too little.
    pub(crate) const EXACT: Config = Config { is_exact: true, rank_noise: 2, ..Config::DEFAULT };
    /// PDR for invariants that are sums of the program's comparisons, as with clocks and averages.
    pub(crate) const INTERPOLATING: Config =
        Config { interpolates: true, stretch: 2, max_ctgs: 0, ..Config::DEFAULT };
    /// PDR with fewer and stronger lemmas. It tries to drop every literal, and finishes one level
    /// at a time.
    pub(crate) const THOROUGH: Config =
        Config { max_failed_drops: usize::MAX, stretch: 1, rank_noise: 2, ..Config::DEFAULT };
    /// The default with a random order of literals, since the running time varies widely with that
    /// order.
    pub(crate) const SHUFFLED: Config = Config { rank_noise: 8, ..Config::DEFAULT };
}

impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        (self.interpolates && system.is_bit_level()).then_some("there are no integers or reals")
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let (system, control) = (context.system(), &context.control);
        Ok(Box::new(Pdr {
            config: self,
            system,
            control: control.clone(),
            frames: PdrFrames::new(system, self.interpolates, control),
            abstraction: PredicateAbstraction::new(system, self.rank_noise, control),
            reached: ReachableFacts::new(system, control.tuning().pdr.fact_window),
            obligations: PdrQueue::default(),
            lifter: None,
            level: 0,
            max_level: context.max_depth.unwrap_or(usize::MAX),
            batches: 0,
            shared_at: 0,
            started_at: control.spent(),
        }))
    }
}

/// A sorted conjunction of literals over a predicate's parameters.
type AtomCube = Vec<Term>;

/// The running engine, which handles one proof obligation in each step.
struct Pdr<'a> {
    config: &'a Config,
    system: &'a System,
    control: Control,
    frames: PdrFrames<'a>,
    abstraction: PredicateAbstraction<'a>,
    reached: ReachableFacts,
    obligations: PdrQueue,
    /// The solver that lifts predecessors to cubes. It holds no clause of the system and no lemma.
    lifter: Option<Solver>,
    /// The top frame. No query applies to a derivation of a lower height.
    level: usize,
    max_level: usize,
    /// The number of batches of lemmas that the engine has reported.
    batches: usize,
    /// The work that the engine had done when it last looked for invariants among its lemmas.
    shared_at: u64,
    /// The work that `control` had counted when the engine started.
    started_at: u64,
}

impl Pdr<'_> {
    /// Reports the lemmas of the last frame that are inductive already, so that other engines can
    /// use them. Houdini looks for them at geometrically growing intervals of work.
    fn share_invariants(&mut self) -> Result<Progress, Halt> {
        let spent = self.control.spent() - self.started_at;
        let tuning = self.control.tuning().pdr;
        if spent < tuning.sharing_growth * self.shared_at + tuning.sharing_delay {
            return Ok(Progress::Working);
        }
        self.shared_at = spent;
        let (proven, candidates) =
            (self.frames.invariants(), self.frames.lemmas_from(self.level - 1));
        let control = self.control.limited(spent * tuning.sharing_percent / 100);
        let found = inductive_subset(
            self.system,
            proven,
            candidates,
            tuning.sharing_query_budget,
            &control,
        );
        Ok(found
            .attempted()?
            .map_or(Progress::Working, |(lemmas, _)| Progress::Invariants(self.batch(lemmas))))
    }

    /// Numbers the next batch of lemmas.
    fn batch(&mut self, lemmas: Lemmas) -> Batch {
        self.batches += 1;
        Batch::new(lemmas, self.batches)
    }
}

impl RunningEngine for Pdr<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        invariants
            .iter()
            .for_each(|&(predicate, formula)| self.frames.add_invariant(predicate, formula));
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        if self.level > self.max_level.saturating_add(1) {
            return Ok(Progress::DepthLimit);
        }
        if let Some(derivation) = self.work_on_obligation()? {
            return Ok(Progress::Refuted(derivation));
        }
        if !self.obligations.is_finished() {
            return Ok(Progress::Working);
        }
        if let Some(level) = self.frames.propagate(self.level)? {
            return Ok(Progress::Model(self.batch(self.frames.lemmas_from(level))));
        }
        tracing::trace!(
            level = self.level,
            lemmas = self.frames.len(),
            atoms = self.abstraction.len(),
            "pdr"
        );
        self.level += 1;
        (self.obligations, self.lifter) = (PdrQueue::default(), None);
        match self.share_invariants()? {
            Progress::Working if self.level >= 2 => Ok(Progress::Bound(self.level - 2)),
            progress => Ok(progress),
        }
    }
}

//! Bit-level IC3 (Bradley, 2011; Eén, Mishchenko and Brayton, 2011), for circuits and for programs
//! whose proof is about control more than about arithmetic.
//!
//! Each frame has a SAT solver that stays within the cone of influence of a query (Su, Yang, Ci,
//! Li, Bu and Huang, 2025). Unlike other implementations, this one assumes the invariants that the
//! word-level engines have proven, and shares its own invariants with them.

mod block;
mod correspondence;
mod encoding;
mod frames;
mod generalise;
mod lemmas;
mod localisation;
mod netlist;
#[cfg(test)]
mod tests;

use self::block::Ic3Queue;
use self::encoding::NetlistEncoding;
use self::frames::Ic3Frames;
use self::localisation::RefinementAccount;
use super::contract::unless_linear;
use super::{Batch, Configuration, Context, NotStarted, Progress, RunningEngine, Started};
use crate::chc::System;
use crate::solver::bits::AigLiteral;
use crate::solver::{Attempt, Backend, Control, Halt};
use crate::term::{Term, TermSet};
use crate::theory::{Lemmas, each_lemma};

/// What distinguishes the portfolio's IC3 rows from each other.
pub(crate) struct Config {
    /// A proof obligation is difficult once one of its successors has been attempted this often.
    /// Only then does MIC block counterexamples to generalisation (Su, Yang, Ci and Huang, 2025).
    easy_attempts: u32,
    /// The invariants of other engines may add at most this many gates to every query.
    max_invariant_gates: usize,
    /// Whether `down` joins a cube that is not inductive with the state that enters it. A join
    /// drops several literals at once, but takes more queries to fail.
    joins: bool,
    /// Whether the search starts with all latches hidden by [`localisation`].
    localises: bool,
    /// Whether wide data is [narrowed](NetlistEncoding::narrow_data) to one bit. That leaves out
    /// runs, so the engine then reports nothing but counterexamples.
    narrows: bool,
}

impl Config {
    pub(crate) const DEFAULT: Config = Config {
        easy_attempts: 10,
        max_invariant_gates: 1500,
        joins: false,
        localises: true,
        narrows: false,
    };
    /// Blocks fewer CTGs, joins, hides no latch and assumes few invariants. It differs from the
    /// default as much as is useful, since IC3's time varies widely with the lemmas that it happens
    /// to learn.
    pub(crate) const HASTY: Config = Config {
        easy_attempts: 30,
        max_invariant_gates: 0,
        joins: true,
        localises: false,
        narrows: false,
    };
    /// Blocks counterexamples to generalisation from the start, for fewer and stronger lemmas.
    pub(crate) const THOROUGH: Config = Config { easy_attempts: 0, ..Config::DEFAULT };
    /// Looks for the bugs of a data path that do not depend on its width.
    pub(crate) const NARROW: Config = Config { narrows: true, localises: false, ..Config::DEFAULT };
}

impl Configuration for Config {
    fn objection(&self, system: &System) -> Option<&'static str> {
        unless_linear(system)
            .or((!system.is_bit_level())
                .then_some("there are sorts other than Bool and bit-vectors"))
    }

    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let control = &context.control;
        if control.backend() == Backend::Z3 {
            return Err(NotStarted::Inapplicable(
                "it has a SAT solver of its own, and the back end is Z3",
            ));
        }
        let (encoding, mut netlist) = NetlistEncoding::new(context.system(), control)?;
        let (tuning, all_latches) =
            (control.tuning().ic3, self.narrows.then(|| netlist.relevant_latches()));
        if self.narrows {
            encoding.narrow_data(&mut netlist, tuning.min_data_width);
        }
        let equalities = netlist.merge_equal_latches(control)?;
        if all_latches.is_some_and(|all| netlist.relevant_latches() * tuning.narrowing_factor > all)
        {
            return Err(Halt::Incomplete.into());
        }
        let mut frames = Ic3Frames::new(netlist, control)?;
        if self.localises {
            frames.hide_latches();
        }
        Ok(Box::new(Ic3 {
            config: self,
            unshared: Some(encoding.equalities(&equalities)),
            max_level: context.max_depth.map(|depth| depth.saturating_add(encoding.extra_steps())),
            encoding,
            frames,
            refinements: RefinementAccount::default(),
            obligations: Ic3Queue::default(),
            known: TermSet::default(),
            invariant_gates: 0,
            batches: 0,
            shared_at: 0,
            control: control.clone(),
        }))
    }
}

/// A conjunction of latch literals, or of input literals. It is sorted, except while MIC orders it
/// by activity.
type BitCube = Vec<AigLiteral>;

/// A running IC3 engine.
struct Ic3<'a> {
    config: &'a Config,
    encoding: NetlistEncoding<'a>,
    frames: Ic3Frames,
    obligations: Ic3Queue,
    refinements: RefinementAccount,
    /// The equalities that signal correspondence has proven, until the first step publishes them.
    unshared: Option<Lemmas>,
    /// The formulas that this engine has published, which it ignores when they come back as
    /// invariants.
    known: TermSet,
    /// How many gates the assumed invariants have added so far.
    invariant_gates: usize,
    /// The last frame that the user's depth limit allows.
    max_level: Option<usize>,
    /// How many batches of lemmas have been published.
    batches: usize,
    /// The work that had been spent at the last search for lemmas to share.
    shared_at: u64,
    control: Control,
}

impl Ic3<'_> {
    /// Numbers the lemmas as the next batch, and remembers them as this engine's own.
    fn batch(&mut self, lemmas: Lemmas) -> Batch {
        self.known.extend(each_lemma(&lemmas).flat_map(|(_, formula)| formula.conjuncts()));
        self.batches += 1;
        Batch::new(lemmas, self.batches)
    }

    /// Looks for lemmas of the last frame that are already inductive, for the other engines. The
    /// search runs at geometrically growing intervals.
    fn lemmas_to_share(&mut self) -> Result<Option<Batch>, Halt> {
        let (spent, tuning) = (self.control.spent(), self.control.tuning().ic3);
        if spent < tuning.sharing_growth * self.shared_at + tuning.sharing_delay {
            return Ok(None);
        }
        self.shared_at = spent;
        let limited = self.control.limited(spent * tuning.sharing_percent / 100);
        let found = self.frames.inductive_subset(tuning.max_shared_lemmas, &limited).attempted()?;
        Ok(found
            .filter(|cubes| !cubes.is_empty())
            .map(|cubes| self.batch(self.encoding.excluding(&cubes))))
    }

    /// Works on one obligation, or opens the next frame. The result is about the netlist's runs.
    fn search(&mut self) -> Result<Progress, Halt> {
        if let Some(equalities) = self.unshared.take() {
            return Ok(Progress::Invariants(self.batch(equalities)));
        }
        self.review_localisation();
        let level = self.frames.top();
        if self.max_level.is_some_and(|max| level > max) {
            return Ok(Progress::DepthLimit);
        }
        if self.obligations.has_due(level) {
            let Some(run) = self.work_on_obligation()? else { return Ok(Progress::Working) };
            let derivation = self.encoding.derivation(self.frames.netlist(), &run, &self.control);
            return derivation.map(Progress::Refuted);
        }
        if self.find_violation()? {
            return Ok(Progress::Working);
        }
        if let Some(cubes) = self.frames.propagate()? {
            return Ok(Progress::Model(self.batch(self.encoding.excluding(&cubes))));
        }
        tracing::debug!(level, lemmas = self.frames.len(), "ic3");
        Ok(match (self.lemmas_to_share()?, level.checked_sub(self.encoding.extra_steps())) {
            (Some(batch), _) => Progress::Invariants(batch),
            (None, Some(depth)) => Progress::Bound(depth),
            (None, None) => Progress::Working,
        })
    }
}

impl RunningEngine for Ic3<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        for &(predicate, formula) in invariants {
            if self.known.contains(&formula) || !formula.is_bit_level() || formula.has_product() {
                continue;
            }
            let netlist = self.frames.netlist_mut();
            let clause = self.encoding.clause(netlist, predicate, formula)?;
            let cone = netlist.aig().cone(&clause);
            let gates = cone.iter().filter(|&&literal| !netlist.is_latch(literal)).count();
            if self.invariant_gates + gates <= self.config.max_invariant_gates {
                self.invariant_gates += gates;
                self.frames.assume_invariant(clause)?;
            }
        }
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        Ok(match self.search()? {
            progress if !self.config.narrows => progress,
            progress @ (Progress::Refuted(_) | Progress::Working) => progress,
            Progress::Bound(_) | Progress::Invariants(_) => Progress::Working,
            _ => Progress::Exhausted,
        })
    }
}

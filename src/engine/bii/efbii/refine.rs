//! The main loop of EFBII. Its refine step poses one exists-forall query over the proposed
//! candidates, and learns from the answer.

use super::limits::BoundaryLimits;
use super::propose::{Candidate, Greedy, neighbours};
use crate::engine::bii::bounds::Bounds;
use crate::engine::bii::{Invariant, Synthesis, Template};
use crate::solver::Halt;

/// The exists-forall query: is there an inductive invariant that is inside `current`, meets one of
/// the `candidates` and respects `limits`?
#[derive(Clone, Copy)]
pub(crate) struct EfQuery<'a> {
    pub(super) current: &'a Bounds,
    pub(super) candidates: &'a [Candidate],
    pub(super) limits: &'a BoundaryLimits,
}

/// Answers the exists-forall query.
pub(crate) trait Oracle {
    /// Returns such an invariant, or `None` if there is none.
    fn find(&mut self, query: EfQuery) -> Result<Option<Bounds>, Halt>;
}

/// The paper's variants of EFBII. Each one after `Greedy` adds to the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EfbiiVariant {
    /// Linear search asks for any tighter invariant.
    Linear,
    /// Bitwise greedy search settles each bound from its highest bit down.
    Greedy,
    /// Boundary limits remember what failed queries have ruled out.
    BoundaryLimits,
    /// After a failure, the bounded leap asks for any tighter invariant within the limits.
    Leap,
}

/// The state of an EFBII search.
pub(crate) struct Efbii<O> {
    variant: EfbiiVariant,
    template: Template,
    oracle: O,
    /// The tightest inductive invariant so far.
    current: Bounds,
    greedy: Greedy,
    /// The boundary limits, which exclude nothing in the variants that do not learn them.
    limits: BoundaryLimits,
    /// The proposals for the next iteration. There are none once `current` is best.
    candidates: Vec<Candidate>,
}

impl<O: Oracle> Efbii<O> {
    pub(crate) fn new(variant: EfbiiVariant, template: &Template, oracle: O) -> Efbii<O> {
        let mut search = Efbii {
            variant,
            template: template.clone(),
            oracle,
            current: Bounds::top(template),
            greedy: Greedy::new(template),
            limits: BoundaryLimits::unknown(template),
            candidates: Vec::new(),
        };
        search.propose();
        search
    }

    /// Continues from what another search has found: the bounds `under`, which are below the best
    /// invariant, and an inductive `invariant` that is no looser than the current one.
    pub(crate) fn narrow_to(&mut self, under: &Bounds, invariant: &Bounds) {
        if !self.is_best() {
            self.limits.learn_from_below(under);
            self.adopt(invariant.clone());
            self.propose();
        }
    }

    pub(crate) fn current(&self) -> &Bounds {
        &self.current
    }

    pub(crate) fn limits(&self) -> &BoundaryLimits {
        &self.limits
    }

    pub(crate) fn oracle(&mut self) -> &mut O {
        &mut self.oracle
    }

    /// Chooses the next candidates, and skips those that the limits exclude.
    fn propose(&mut self) {
        if self.variant == EfbiiVariant::Linear {
            self.candidates = neighbours(&self.current);
            return;
        }
        loop {
            self.candidates = self.greedy.propose(&self.current);
            let mut excluded = self.candidates.clone();
            excluded.retain(|candidate| self.limits.excludes(candidate));
            if excluded.is_empty() {
                return;
            }
            self.greedy.reject(&excluded);
        }
    }

    /// Asks the oracle about the candidates, and returns whether the invariant is now known to be
    /// best. An error leaves the state unchanged.
    fn refine(&mut self) -> Result<bool, Halt> {
        let (current, candidates) = (&self.current, &self.candidates);
        if let Some(tighter) =
            self.oracle.find(EfQuery { current, candidates, limits: &self.limits })?
        {
            self.adopt(tighter);
            return Ok(false);
        }
        if self.variant == EfbiiVariant::Linear {
            return Ok(true);
        }
        let mut limits = self.limits.clone();
        if self.variant >= EfbiiVariant::BoundaryLimits {
            limits.learn_from_failure(&self.candidates);
        }
        let mut leap = None;
        if self.variant == EfbiiVariant::Leap && limits.enclose_every_row(&self.current) {
            let mut anywhere = neighbours(&self.current);
            anywhere.retain(|candidate| !limits.excludes(candidate));
            if anywhere.is_empty() {
                return Ok(true);
            }
            match self.oracle.find(EfQuery { current, candidates: &anywhere, limits: &limits }) {
                Ok(None) => return Ok(true),
                Ok(tighter) => leap = tighter,
                // The leap is only a short cut, and the next proposals may well be easier.
                Err(Halt::Incomplete) => {}
                Err(halt) => return Err(halt),
            }
        }
        self.limits = limits;
        self.greedy.reject(&self.candidates);
        if let Some(tighter) = leap {
            self.adopt(tighter);
        }
        Ok(false)
    }

    /// Makes a tighter inductive invariant the current one.
    fn adopt(&mut self, tighter: Bounds) {
        if self.variant >= EfbiiVariant::BoundaryLimits {
            self.limits.learn_from_invariant(&tighter);
        }
        self.current = tighter;
    }
}

impl<O: Oracle> Synthesis for Efbii<O> {
    fn iterate(&mut self) -> Result<(), Halt> {
        if self.is_best() || self.refine()? {
            self.candidates.clear();
        } else {
            self.propose();
        }
        Ok(())
    }

    fn invariant(&self) -> Invariant {
        Invariant::new(&self.template, self.current.clone())
    }

    fn is_best(&self) -> bool {
        self.candidates.is_empty()
    }
}

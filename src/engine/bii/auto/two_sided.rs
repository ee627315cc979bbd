//! Alternates between Kleene iteration from below and widening and EFBII(G) from above, until the
//! under-approximation and the over-approximation of the best invariant are equal.

use super::ascent::Ascent;
use super::kleene::KleeneDriver;
use super::rule_set::RuleSet;
use crate::chc::System;
use crate::engine::bii::bounds::Bounds;
use crate::engine::bii::efbii::{Efbii, EfbiiVariant, QuantifiedOracle};
use crate::engine::bii::{Invariant, Synthesis, Template};
use crate::solver::{Control, Halt};

/// The budget of a round stops growing here, so that arithmetic on it cannot overflow.
const MAX_ROUND_BUDGET: u64 = 1 << 40;
/// The size of the two symbolic bounds of one template row in an exists-forall query.
const SUBTERMS_PER_ROW: usize = 8;

/// The search of [`Algorithm::Auto`](crate::engine::bii::Algorithm::Auto).
pub(crate) struct TwoSidedSearch {
    driver: KleeneDriver,
    /// The Kleene iterate, which stays below the best invariant.
    under: Ascent,
    /// The tightest inductive invariant so far. It is the meet of all that were found, and the meet
    /// of inductive invariants is inductive.
    over: Bounds,
    /// A copy of `under` that is being widened until it is inductive.
    widening: Option<Ascent>,
    /// Widening gets the round's budget divided by this number, which doubles whenever a widening
    /// fails to tighten `over`.
    widening_divisor: u64,
    /// The EFBII(G) search, once it has started.
    descent: Option<Efbii<QuantifiedOracle>>,
    /// Whether more work could advance the Kleene iteration.
    can_ascend: bool,
    /// Whether more work could advance EFBII(G).
    can_descend: bool,
    /// Whether the next iteration runs EFBII(G).
    descends_next: bool,
    /// The work that each method gets in the current round.
    round_budget: u64,
}

impl TwoSidedSearch {
    pub(crate) fn new(system: &System, template: &Template, control: &Control) -> TwoSidedSearch {
        let rules = RuleSet::new(system, template, control);
        TwoSidedSearch {
            under: Ascent::new(&rules),
            over: Bounds::top(template),
            widening: None,
            widening_divisor: 1,
            descent: None,
            can_ascend: true,
            can_descend: true,
            descends_next: false,
            round_budget: control.tuning().bii.first_round_budget,
            driver: KleeneDriver::new(rules, control),
        }
    }

    /// Runs the Kleene iteration for one round, and then widens a copy of its result.
    fn ascend(&mut self) -> Result<(), Halt> {
        self.driver.budget = self.round_budget;
        let can_ascend = self.driver.ascend(&mut self.under, self.round_budget)?;
        let settled = self.driver.stable_part(&self.under, &self.over);
        self.over.meet(&settled);
        if !self.is_best() {
            self.widen(if can_ascend {
                self.round_budget / self.widening_divisor
            } else {
                u64::MAX
            })?;
        }
        self.can_ascend = can_ascend;
        Ok(())
    }

    /// Continues the widening for about `work`, and tightens `over` by the part that is stable.
    fn widen(&mut self, work: u64) -> Result<(), Halt> {
        let widening = self.widening.get_or_insert_with(|| self.under.under_ceiling(&self.over));
        let tuning = self.driver.rules.tuning;
        self.driver.budget = self.round_budget * tuning.widening_query_percent / 100;
        self.driver.widen(widening, work)?;
        let ceiling = widening.ceiling.as_ref().expect("a widening has a ceiling");
        let settled = self.driver.stable_part(widening, ceiling);
        let is_done = widening.worklist.is_empty();
        let is_tighter = self.over.meet(&settled);
        if is_done {
            self.widening = None;
            self.widening_divisor = if is_tighter {
                tuning.min_widening_divisor
            } else {
                (2 * self.widening_divisor).min(tuning.max_widening_divisor)
            };
        }
        Ok(())
    }

    /// Runs EFBII(G) between `under` and `over` for one round. The boundary limits that it learns
    /// are below the best invariant, so they are joined to `under`.
    fn descend(&mut self) -> Result<(), Halt> {
        let KleeneDriver { rules, control, .. } = &self.driver;
        let descent = self.descent.get_or_insert_with(|| {
            let oracle = QuantifiedOracle::new(&rules.clauses(), &rules.template, control);
            Efbii::new(EfbiiVariant::Leap, &rules.template, oracle)
        });
        descent.narrow_to(&self.under.bounds, &self.over);
        descent.oracle().set_budget(self.round_budget);
        let end = control.spent().saturating_add(self.round_budget);
        let mut outcome = Ok(());
        while outcome.is_ok() && !descent.is_best() && control.spent() < end {
            outcome = descent.iterate();
        }
        self.over.meet(descent.current());
        if descent.is_best() {
            self.under.bounds = self.over.clone();
        }
        for (predicate, sides) in self.over.inhabited() {
            for side in 0..sides.len() {
                if let Some(least) = descent.limits().least(predicate, side) {
                    self.under.raise(rules, predicate, side, least);
                }
            }
        }
        self.can_descend = outcome != Err(Halt::Incomplete);
        control.spend(0)
    }

    /// Whether the round's budget suits an exists-forall query about this system. The budget that a
    /// large query needs grows with the square of its size.
    fn can_afford_descent(&self) -> bool {
        let RuleSet { system, template, tuning, .. } = &self.driver.rules;
        let targets = system.clauses.iter().filter_map(|clause| clause.target());
        let rows: usize = targets.map(|target| template.rows(target).len()).sum();
        let excess =
            (system.size() + SUBTERMS_PER_ROW * rows) as f64 / tuning.small_efbii_query as f64;
        self.descent.is_some()
            || excess <= 1.0
            || self.round_budget as f64 >= tuning.efbii_start_budget as f64 * excess * excess
    }
}

impl Synthesis for TwoSidedSearch {
    fn iterate(&mut self) -> Result<(), Halt> {
        if self.is_best() {
            return Ok(());
        }
        let tuning = self.driver.rules.tuning;
        if self.can_ascend && !self.descends_next {
            self.ascend()?;
            self.descends_next = self.can_descend
                && self.round_budget >= tuning.efbii_start_budget
                && self.can_afford_descent();
        } else if self.can_descend && self.can_afford_descent() {
            self.descend()?;
            self.descends_next = false;
        } else {
            return Err(Halt::Incomplete);
        }
        if !self.descends_next {
            let growth = self.round_budget * tuning.round_growth_percent / 100;
            self.round_budget = (self.round_budget + growth).min(MAX_ROUND_BUDGET);
        }
        Ok(())
    }

    fn invariant(&self) -> Invariant {
        Invariant::new(&self.driver.rules.template, self.over.clone())
    }

    fn is_best(&self) -> bool {
        self.under.bounds == self.over
    }
}

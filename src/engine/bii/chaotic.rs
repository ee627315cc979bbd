//! The paper's baselines, CIBII: chaotic iteration from the empty element, without widening. The
//! best abstract transformer of each clause is computed by symbolic abstraction (Reps, Sagiv and
//! Yorsh, 2004).

use super::bounds::{Bounds, SideBound};

use super::rule::Rule;
use super::rule_solver::RuleSolver;
use super::{Invariant, Synthesis, Template};
use crate::chc::System;
use crate::solver::{Control, Halt};
use crate::term::Sort;

/// How the best abstraction of a clause's image is found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SymbolicAbstraction {
    /// Each side is optimised on its own, and a model moves only that side.
    BinarySearch,
    /// Each model is joined on all sides (Thakur, Elder and Reps, 2012).
    Bilateral,
}

/// The state of a chaotic iteration.
pub(super) struct ChaoticIteration {
    abstraction: SymbolicAbstraction,
    system: System,
    template: Template,
    control: Control,
    /// The compiled rule and the solver of each clause that has been used.
    rules: Vec<Option<(Rule, RuleSolver)>>,
    /// The current iterate, which is below the best invariant.
    reached: Bounds,
    /// The worklist: the clauses with a premise that grew in the last iteration.
    pending: Vec<usize>,
}

impl ChaoticIteration {
    pub(super) fn new(
        abstraction: SymbolicAbstraction,
        system: &System,
        template: &Template,
        control: &Control,
    ) -> ChaoticIteration {
        let system = system.without_queries();
        let clauses = 0..system.clauses.len();
        ChaoticIteration {
            abstraction,
            template: template.clone(),
            control: control.clone(),
            rules: clauses.clone().map(|_| None).collect(),
            reached: Bounds::bottom(template),
            pending: clauses.filter(|&index| system.clauses[index].body.is_empty()).collect(),
            system,
        }
    }

    /// Joins to `next` the best abstraction of all steps that the clause takes from `reached`.
    fn join_image(&mut self, clause: usize, next: &mut Bounds) -> Result<(), Halt> {
        let (rule, solver) = self.rules[clause].get_or_insert_with(|| {
            let rule = Rule::new(&self.system.clauses[clause], &self.system, &self.template);
            let solver = RuleSolver::new(&rule, &self.control);
            (rule, solver)
        });
        let (target, from) = (rule.target, &self.reached);
        let Some(step) = solver.find_exit(rule, from, next)? else { return Ok(()) };
        next.join_state(target, step.keys.iter());
        for (side, row) in self.template.rows(target).iter().flat_map(|row| [row, row]).enumerate()
        {
            let (mut upper, mut is_first) = (row.loosest(), true);
            while let Some(lower) = next.of(target).map(|s| &s[side]).filter(|&low| *low < upper) {
                // Most sides do not move, so the first query asks whether this one does. A real is
                // asked so every other time, since bisection alone would never end.
                let is_real = row.key().sort() == Sort::Real;
                let middle = if is_first { lower.clone() } else { lower.halfway_to(&upper) };
                is_first = is_real && !is_first;
                if middle.is_diverging(self.control.tuning().bii.max_number_bits) {
                    return Err(Halt::Incomplete);
                }
                match solver.exceed(rule, from, side, &middle)? {
                    None => upper = middle,
                    Some(step) if self.abstraction == SymbolicAbstraction::Bilateral => {
                        next.join_state(target, step.keys.iter());
                    }
                    Some(step) => {
                        next.raise(target, side, &SideBound::of_key(side, &step.keys[side / 2]));
                    }
                }
            }
        }
        Ok(())
    }
}

impl Synthesis for ChaoticIteration {
    fn iterate(&mut self) -> Result<(), Halt> {
        let mut next = self.reached.clone();
        for clause in self.pending.clone() {
            self.join_image(clause, &mut next)?;
        }
        let grew = |predicate| next.of(predicate) != self.reached.of(predicate);
        let is_due = |&index: &usize| {
            self.system.clauses[index].body.iter().any(|premise| grew(premise.predicate))
        };
        self.pending = (0..self.rules.len()).filter(is_due).collect();
        self.reached = next;
        Ok(())
    }

    fn invariant(&self) -> Invariant {
        if self.is_best() {
            Invariant::new(&self.template, self.reached.clone())
        } else {
            Invariant::top(&self.template)
        }
    }

    fn is_best(&self) -> bool {
        self.pending.is_empty()
    }
}

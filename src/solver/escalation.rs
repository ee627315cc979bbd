//! Escalation: several solvers for one set of assertions, of which a later one takes over the
//! queries that an earlier one does not decide.
//!
//! A solver is created, and is given the assertions that it lacks, only when a query reaches it.

use super::{Control, FarkasCombination, Fragment, Halt, Procedure, Query, Workload};
use crate::term::{Term, Value};

/// Creates the solver of a stage.
pub(super) type MakeSolver<S> = fn(&Control, Workload) -> Box<S>;

/// When a query passes from one stage to the next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum EscalationPolicy {
    /// Each stage runs until it gives up. A stage is dropped once it has given up on one query in
    /// `drop_one_in`.
    InOrder { drop_one_in: usize },
    /// Two stages alternate under growing budgets, and the recent winner gets the larger share.
    Race,
}

/// One solver of an escalation, with its record.
pub(super) struct Stage<S: ?Sized> {
    make: Box<dyn Fn() -> Box<S>>,
    solver: Option<Box<S>>,
    /// How many of the assertions the solver has been given.
    asserted: usize,
    queries: usize,
    /// How many queries the solver has given up on.
    failures: usize,
    /// Whether later queries skip this stage. The last stage is never skipped.
    is_dropped: bool,
}

impl<S: ?Sized> Stage<S> {
    fn solver(&mut self) -> &mut S {
        self.solver.get_or_insert_with(&self.make)
    }

    /// Returns the solver, after `assert` has given it those of the `assertions` that it lacks.
    pub(super) fn caught_up<A>(
        &mut self,
        assertions: &[A],
        mut assert: impl FnMut(&mut S, &A) -> Result<(), Halt>,
    ) -> Result<&mut S, Halt> {
        while let Some(assertion) = assertions.get(self.asserted) {
            assert(self.solver(), assertion)
                .inspect_err(|&halt| self.is_dropped = halt == Halt::Incomplete)?;
            self.asserted += 1;
        }
        Ok(self.solver())
    }
}

/// Solvers of type `S` that share assertions of type `A`. When the last one gives up, all do.
pub(super) struct Escalation<S: ?Sized, A> {
    pub(super) assertions: Vec<A>,
    stages: Vec<Stage<S>>,
    policy: EscalationPolicy,
    /// How far the first stage of a race is ahead. The trailing stage gets 1/2^|lead| of the budget.
    lead: i32,
    /// The index of the stage that answered the last query.
    answering: usize,
    control: Control,
}

impl<S: ?Sized + 'static, A> Escalation<S, A> {
    pub(super) fn new(
        makers: &[MakeSolver<S>],
        policy: EscalationPolicy,
        workload: Workload,
        control: &Control,
    ) -> Escalation<S, A> {
        let stage = |&make: &MakeSolver<S>| {
            let control = control.clone();
            let make = Box::new(move || make(&control, workload));
            Stage { make, solver: None, asserted: 0, queries: 0, failures: 0, is_dropped: false }
        };
        let (stages, control) = (makers.iter().map(stage).collect(), control.clone());
        Escalation { assertions: Vec::new(), stages, policy, lead: -1, answering: 0, control }
    }

    /// The solver that holds the model or the unsatisfiable core of the last query.
    pub(super) fn answering(&mut self) -> Option<&mut S> {
        self.stages.get_mut(self.answering)?.solver.as_deref_mut()
    }

    /// Decides one query. `attempt` puts the query to a stage, given the assertions and a budget.
    pub(super) fn decide(
        &mut self,
        mut budget: Option<u64>,
        mut attempt: impl FnMut(&mut Stage<S>, &[A], Option<u64>) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let tuning = &self.control.tuning().solver;
        let (last, mut round_budget) = (self.stages.len() - 1, tuning.race_first_budget);
        // The stages before `first` have given up on this query.
        let (mut first, mut is_first_attempt) = (0, true);
        loop {
            first = (first..last).find(|&index| !self.stages[index].is_dropped).unwrap_or(last);
            let is_race = self.policy == EscalationPolicy::Race && first < last;
            let order = if is_race && self.lead <= 0 { [last, first] } else { [first, last] };
            for index in order.into_iter().take(if is_race { 2 } else { 1 }) {
                let handicap = if index == last { self.lead } else { -self.lead }.max(0);
                let share = round_budget >> handicap;
                let is_rationed = is_race && budget.is_none_or(|budget| share < budget);
                let stage = &mut self.stages[index];
                self.answering = index;
                stage.queries += 1;
                match attempt(
                    stage,
                    &self.assertions,
                    if is_rationed { Some(share) } else { budget },
                ) {
                    Ok(answer) if is_race && !is_first_attempt => {
                        self.lead += if index == last { -1 } else { tuning.race_integer_reward };
                        self.lead = self.lead.clamp(-tuning.race_max_lead, tuning.race_max_lead);
                        return Ok(answer);
                    }
                    Err(Halt::OutOfBudget) if is_rationed => {
                        budget = budget.map(|budget| budget - share);
                        self.control.spend(1)?;
                    }
                    Err(Halt::Incomplete) if index < last => {
                        first += 1;
                        stage.failures += 1;
                        if let EscalationPolicy::InOrder { drop_one_in } = self.policy {
                            let limit =
                                tuning.failures_before_drop.max(stage.queries / drop_one_in);
                            stage.is_dropped |= stage.failures >= limit;
                        }
                        stage.solver.take_if(|_| stage.is_dropped);
                    }
                    answer => return answer,
                }
                is_first_attempt = false;
            }
            round_budget = round_budget.saturating_mul(tuning.race_growth).min(u64::MAX / 2);
        }
    }
}

impl Escalation<dyn Procedure, Term> {
    fn last_solver(&mut self) -> Result<&mut (dyn Procedure + 'static), Halt> {
        let last = self.stages.last_mut().expect("an escalation has a stage");
        last.caught_up(&self.assertions, |solver, &formula| solver.assert(formula))
    }

    /// Drops all stages but the last, before that one makes terms which only it understands.
    fn sole_solver(&mut self) -> Result<&mut (dyn Procedure + 'static), Halt> {
        let dropped = self.stages.drain(..self.stages.len() - 1).count();
        self.answering = self.answering.saturating_sub(dropped);
        self.last_solver()
    }
}

impl Procedure for Escalation<dyn Procedure, Term> {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        self.assertions.push(formula);
        // The last stage starts a race, so the formula is sure to be needed there.
        if self.policy == EscalationPolicy::Race { self.last_solver().map(drop) } else { Ok(()) }
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        self.decide(query.budget, |stage, assertions, budget| {
            if !stage.solver().is_suited_to(assertions, query) {
                return Err(Halt::Incomplete);
            }
            let solver = stage.caught_up(assertions, |solver, &formula| solver.assert(formula))?;
            solver.check(Query { budget, ..query })
        })
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        self.answering()?.value(term)
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        self.answering().is_none_or(|solver| solver.is_in_core(assumption))
    }

    fn farkas_combinations(&mut self) -> Vec<FarkasCombination> {
        self.answering().map(|solver| solver.farkas_combinations()).unwrap_or_default()
    }

    fn copy(
        &mut self,
        fragment: &Fragment,
        inputs: &[Term],
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        self.sole_solver()?.copy(fragment, inputs, control)
    }

    fn name(&mut self, term: Term) -> Result<Term, Halt> {
        self.sole_solver()?.name(term)
    }
}

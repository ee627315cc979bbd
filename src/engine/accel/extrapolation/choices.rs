//! Chooses the clauses and the locals of a run. Choices repeat or advance steadily for as long as the
//! guards allow, so that a loop has a closed form.

use num_bigint::BigUint;

use super::leap::{Leap, RoundLimits};
use super::{ConcreteStep, executed, resolved};
use crate::chc::System;
use crate::sim::{RandomValues, index_locals};
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Program, Sort, Substitution, Term, Value, size};
use crate::theory::iterations::count;

/// Which locals of a clause grow by one from each use to the next.
#[derive(Clone, Copy)]
enum Advance {
    Nothing,
    /// The locals that choose a cell to write advance, so each round writes a fresh cell.
    Indices,
    Everything,
}

/// The source of the steps of repeatable random runs. A location is a predicate, or `None` before the first fact.
pub(super) struct Chooser<'a> {
    system: &'a System,
    control: &'a Control,
    /// For each location, its queries. The last list is for the start of a run.
    queries: Vec<Vec<usize>>,
    /// For each location, its other clauses. The one that was last taken comes first.
    exits: Vec<Vec<usize>>,
    /// For each clause, the positions of its [index locals](index_locals).
    indices: Vec<Vec<usize>>,
    /// For each clause, the values that its locals last had.
    locals: Vec<Option<Vec<Value>>>,
    /// The way to advance that this run tries first.
    advance: Advance,
    /// Whether the run chooses zero wherever it can, with which a store often changes nothing.
    prefers_zero: bool,
    random: RandomValues,
}

impl<'a> Chooser<'a> {
    pub(super) fn new(system: &'a System, control: &'a Control) -> Chooser<'a> {
        Chooser {
            system,
            control,
            queries: system.by_source(|clause| clause.is_query()),
            exits: system.by_source(|clause| !clause.is_query()),
            indices: system.clauses.iter().map(index_locals).collect(),
            locals: vec![None; system.clauses.len()],
            advance: Advance::Indices,
            prefers_zero: false,
            random: RandomValues::new(system, control.seed()),
        }
    }

    /// Starts the run with this number, counted from 1.
    pub(super) fn begin_run(&mut self, number: u64) {
        use Advance::{Everything, Indices, Nothing};
        self.advance = [Nothing, Indices, Indices, Everything, Indices][(number % 5) as usize];
        self.prefers_zero = number == 1;
        self.forget_choices();
    }

    /// Makes the next steps choose anew.
    fn forget_choices(&mut self) {
        self.locals.fill(None);
        for exits in self.exits.iter_mut().filter(|exits| exits.len() > 1) {
            let first = self.random.index(exits.len());
            exits.rotate_left(first);
        }
    }

    /// Goes on as a leap has ended, since its next round may reach a query. After a leap of random
    /// length, the run needs other choices to leave the loop.
    pub(super) fn resume_after(&mut self, leap: &Leap) {
        let Some(last) = &leap.last_locals else { return self.forget_choices() };
        last.iter().for_each(|(clause, locals)| self.locals[*clause] = Some(locals.clone()));
    }

    /// Draws the limits on the rounds of the next leap.
    pub(super) fn round_limits(&mut self) -> RoundLimits {
        let drawn = self.random.large_count().map_or(BigUint::ZERO, |number| count(&number));
        let least = self.control.tuning().accel.min_leap;
        let drawn = match drawn > least.into() {
            true => drawn,
            false => count(&self.random.draw(Sort::Int, &[])) + least,
        };
        RoundLimits { drawn, ends_early: self.random.index(4) == 0 }
    }

    /// Takes a query that applies in `state`, or else any clause that does.
    pub(super) fn next_step(
        &mut self,
        location: Option<usize>,
        state: &[Term],
    ) -> Result<Option<ConcreteStep>, Halt> {
        let location = location.unwrap_or(self.system.predicates.len());
        for clause in [&self.queries[location][..], &self.exits[location]].concat() {
            let Some(locals) = self.enabling_locals(clause, state)? else { continue };
            let exits = &mut self.exits[location];
            let position = exits.iter().position(|&exit| exit == clause);
            exits.rotate_left(position.unwrap_or(0));
            let constants = Vec::from_iter(locals.iter().cloned().map(Term::constant));
            let (before, (state, _)) =
                (state, executed(&self.system.clauses[clause], state, &constants));
            self.locals[clause] = Some(locals.clone());
            if state == before
                && self.system.clauses[clause].target() == Some(location)
                && self.random.index(4) == 0
            {
                self.forget_choices();
            }
            let is_known = state.iter().all(|value| value.is_constant() || value.holds_lambda());
            self.control.spend(size(state.iter().copied()) as u64)?;
            return Ok(is_known.then_some(ConcreteStep { clause, locals, state }));
        }
        Ok(None)
    }

    /// The last locals of the clause, with some of them advanced.
    fn advanced(&self, clause: usize, advance: Advance) -> Option<Vec<Value>> {
        let next = |(position, value): (usize, &Value)| {
            let moves = match advance {
                Advance::Nothing => false,
                Advance::Indices => self.indices[clause].contains(&position),
                Advance::Everything => value.sort().is_numeric(),
            };
            if moves { value.add(&Value::number(value.sort(), 1)) } else { value.clone() }
        };
        Some(self.locals[clause].as_ref()?.iter().enumerate().map(next).collect())
    }

    /// Looks for locals that satisfy the guard of a clause: among the successors of the last locals,
    /// then at random, and then with a solver.
    fn enabling_locals(
        &mut self,
        index: usize,
        state: &[Term],
    ) -> Result<Option<Vec<Value>>, Halt> {
        let (clause, tuning) = (&self.system.clauses[index], self.control.tuning().accel);
        let mut known = Substitution::new(clause.body_variables().zip(state.iter().copied()));
        let guard = resolved(known.apply(clause.guard));
        self.control.spend(1 + size([clause.guard, guard]) as u64)?;
        let program = Program::compile(&clause.locals, &[guard]).filter(|_| !guard.is_false());
        let Some(mut program) = program else { return Ok(None) };

        let ways = [self.advance, Advance::Nothing, Advance::Indices, Advance::Everything];
        let steady = Vec::from_iter(ways.into_iter().filter_map(|way| self.advanced(index, way)));
        let sorts = || clause.locals.iter().map(|local| local.sort());
        let zeros = self.prefers_zero.then(|| sorts().map(Value::zero).collect());
        let neighbours = Vec::from_iter(state.iter().filter_map(|term| term.value()));
        let mut draw = || sorts().map(|sort| self.random.draw(sort, &neighbours)).collect();
        let drawn = std::iter::repeat_with(&mut draw).take(tuning.extrapolation_tries);
        let found = steady.into_iter().chain(zeros).chain(drawn).find(|locals: &Vec<Value>| {
            program.run(locals);
            program.output(0).is_true()
        });
        if found.is_some() {
            return Ok(found);
        }

        let bit_level = guard.is_bit_level() && sorts().all(Sort::is_bit_level);
        let mut solver = Solver::for_small_queries(self.control, bit_level);
        solver.set_budget(Some(tuning.feasibility_budget));
        solver.assert(guard);
        let preferred = self.locals[index].clone().unwrap_or_else(draw);
        let solution = self.random.solution_near(&mut solver, &clause.locals, &preferred);
        Ok(solution.attempted()?.flatten())
    }
}

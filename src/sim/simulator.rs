//! The simulator: random runs of a system's linear clauses, on compiled terms.

use std::collections::BTreeMap;

use super::random_values::RandomValues;
use crate::chc::{Clause, System};
use crate::solver::{Attempt, Control, Halt, MILLISECOND, Solver};
use crate::term::{Program, Term, Value};

/// Draws of the locals that a clause gets before it counts as blocked.
const TRIES: usize = 6;
const SOLVER_BUDGET: u64 = 10 * MILLISECOND;
/// A run ends at a number with more bits than this, or a tree with a longer path.
const MAX_GROWTH: u64 = 512;

/// A tree shares its parts, so a step costs no more for its being wide.
fn is_overgrown(value: &Value) -> bool {
    value.as_data().map_or(value.unbounded_bits(), |tree| tree.height) > MAX_GROWTH
}

/// One use of a clause in a run.
pub(crate) struct Move<'a> {
    pub(crate) clause: usize,
    pub(crate) locals: &'a [Value],
    /// What it concludes; empty for a query.
    pub(crate) state: &'a [Value],
}

pub(crate) struct Simulator<'a> {
    system: &'a System,
    control: Control,
    /// For each clause that can be run, programs for its guard and its head.
    programs: Vec<Option<(Program, Program)>>,
    /// The runnable clauses out of each predicate, and last the facts.
    exits: Vec<Vec<usize>>,
    queries: Vec<Vec<usize>>,
    /// For each fact with a guard that is hard to hit, locals that a solver found for it.
    solved: BTreeMap<usize, Vec<Vec<Value>>>,
    /// For each predicate, the clauses that are tried first, each with a local to make large.
    greedy: Vec<Vec<(usize, usize)>>,
    random: RandomValues,
    /// The locals that each clause last had, and the exit that each predicate last took.
    locals: Vec<Vec<Value>>,
    last_exit: Vec<usize>,
    /// One choice in this many is made anew; the rest repeat the last, so that runs get far.
    persistence: usize,
    operations: usize,
}

impl<'a> Simulator<'a> {
    pub(crate) fn new(system: &'a System, control: &Control) -> Result<Simulator<'a>, Halt> {
        let start = system.predicates.len();
        let is_runnable = |clause: &Clause| clause.body.len() <= 1 && clause.guard.is_evaluable();
        let exits = system.by_source(|clause| is_runnable(clause) && !clause.is_query());
        let queries = system.by_source(|clause| is_runnable(clause) && clause.is_query());
        let compile = |(index, clause): (usize, &Clause)| {
            let guard = is_runnable(clause)
                .then(|| Program::compile(&clause.variables(), &[clause.guard]))??;
            Some((guard, system.assignment(index)))
        };
        let programs = system.clauses.iter().enumerate().map(compile).collect();
        let mut simulator = Simulator {
            system,
            control: control.clone(),
            programs,
            last_exit: vec![0; exits.len()],
            greedy: vec![Vec::new(); exits.len()],
            exits,
            queries,
            solved: BTreeMap::new(),
            random: RandomValues::new(system, control.seed()),
            locals: vec![Vec::new(); system.clauses.len()],
            persistence: 1,
            operations: 0,
        };
        for fact in simulator.exits[start].clone() {
            if (0..4 * TRIES).filter(|_| simulator.is_enabled(fact, &[])).count() < 2 * TRIES {
                let solutions = simulator.solve_guard(fact).attempted()?;
                simulator.solved.insert(fact, solutions.unwrap_or_default());
            }
        }
        Ok(simulator)
    }

    /// Has runs prefer the clause, with the largest value of its local `counter` that they can find.
    pub(crate) fn maximise(&mut self, index: usize, counter: Term) {
        let clause = &self.system.clauses[index];
        let position = clause
            .locals
            .iter()
            .position(|&local| local == counter)
            .filter(|_| self.programs[index].is_some());
        if let Some((source, position)) = clause.source().zip(position) {
            self.exits[source].retain(|&exit| exit != index);
            self.greedy[source].push((index, position));
        }
    }

    /// Says whether the clause is enabled with a counter of at least one.
    fn count_up(&mut self, clause: usize, position: usize, state: &[Value]) -> bool {
        let variables = &self.system.clauses[clause].locals;
        let sort = variables[position].sort();
        self.locals[clause] =
            variables.iter().map(|local| self.random.draw(local.sort(), state)).collect();
        self.locals[clause][position] = Value::number(sort, 1);
        if !self.guard_holds(clause, state) {
            return false;
        }
        let doublings =
            std::iter::successors(Some(Value::number(sort, 1)), |power| Some(power.add(power)));
        let powers: Vec<Value> = doublings.take(sort.width().unwrap_or(40) as usize).collect();
        let mut best = Value::zero(sort);
        for power in powers.iter().rev() {
            self.locals[clause][position] = best.add(power);
            if self.guard_holds(clause, state) {
                best = best.add(power);
            }
        }
        self.locals[clause][position] = best;
        self.guard_holds(clause, state)
    }

    /// Varied solutions: each keeps as many random values as it can.
    fn solve_guard(&mut self, fact: usize) -> Result<Vec<Vec<Value>>, Halt> {
        let clause = &self.system.clauses[fact];
        let control = self.control.limited(8 * SOLVER_BUDGET);
        let mut solver = Solver::for_small_queries(&control, clause.is_bit_level());
        solver.set_budget(Some(SOLVER_BUDGET));
        solver.assert(clause.guard);
        let mut solutions = Vec::new();
        for round in 0..16 {
            self.random.small = round % 2 == 0;
            let mut wishes: Vec<Term> = clause
                .locals
                .iter()
                .map(|l| l.has_value(&self.random.draw(l.sort(), &[])))
                .collect();
            loop {
                match solver.is_satisfiable(&wishes).attempted()? {
                    Some(true) => break solutions.push(solver.values(&clause.locals)?),
                    Some(false) => {}
                    None => return Ok(solutions),
                }
                let core: Vec<usize> =
                    (0..wishes.len()).filter(|&i| solver.is_in_core(wishes[i])).collect();
                if core.is_empty() {
                    return Ok(solutions);
                }
                wishes.remove(core[self.random.index(core.len())]);
            }
        }
        Ok(solutions)
    }

    fn guard_holds(&mut self, clause: usize, state: &[Value]) -> bool {
        let (guard, _) = self.programs[clause].as_mut().expect("a runnable clause");
        guard.run(state.iter().chain(&self.locals[clause]));
        self.operations += guard.cost() + state.len() + 4;
        guard.output(0).is_true()
    }

    /// Looks for locals that satisfy the guard, and leaves them in `self.locals`.
    fn is_enabled(&mut self, clause: usize, state: &[Value]) -> bool {
        let variables = &self.system.clauses[clause].locals;
        let repeats = self.locals[clause].len() == variables.len()
            && self.random.index(self.persistence) != 0;
        if (variables.is_empty() || repeats) && self.guard_holds(clause, state) {
            return true;
        }
        for _ in 0..TRIES.min(3 * variables.len()) {
            self.locals[clause].clear();
            self.locals[clause]
                .extend(variables.iter().map(|local| self.random.draw(local.sort(), state)));
            if self.guard_holds(clause, state) {
                return true;
            }
        }
        let Some(solutions) = self.solved.get(&clause).filter(|solutions| !solutions.is_empty())
        else {
            return false;
        };
        self.locals[clause].clone_from(&solutions[self.random.index(solutions.len())]);
        true
    }

    fn next_clause(&mut self, place: usize, state: &[Value]) -> Option<usize> {
        for position in 0..self.queries[place].len() {
            if self.is_enabled(self.queries[place][position], state) {
                return Some(self.queries[place][position]);
            }
        }
        let leaps = self.greedy[place].len();
        let first = if leaps > 1 { self.random.index(leaps) } else { 0 };
        for offset in 0..leaps {
            let (clause, counter) = self.greedy[place][(first + offset) % leaps];
            if self.random.index(16) != 0 && self.count_up(clause, counter, state) {
                return Some(clause);
            }
        }
        let count = self.exits[place].len();
        if count > 1 && self.random.index(self.persistence) == 0 {
            self.last_exit[place] = self.random.index(count);
        }
        for _ in 0..count {
            let clause = self.exits[place][self.last_exit[place]];
            if self.is_enabled(clause, state) {
                return Some(clause);
            }
            self.last_exit[place] = (self.last_exit[place] + 1) % count;
        }
        None
    }

    /// Makes the run with this number, which is the same each time, and says whether it ends in a
    /// query. It stops at a step that changes nothing, unless another choice is to be had.
    pub(crate) fn run(
        &mut self,
        number: u64,
        max_steps: u64,
        mut visit: impl FnMut(Move<'_>),
    ) -> Result<bool, Halt> {
        self.random.reseed(self.control.seed().wrapping_mul(0x9e37_79b9).wrapping_add(number));
        self.random.small = number.is_multiple_of(2);
        self.persistence = [1, 1, 8, 1 << 30, 200][(number % 5) as usize];
        self.locals.iter_mut().for_each(Vec::clear);
        self.last_exit
            .iter_mut()
            .zip(&self.exits)
            .for_each(|(last, exits)| *last = self.random.index(exits.len().max(1)));
        let (mut place, mut state, mut idle) = (self.system.predicates.len(), Vec::new(), 0);
        for _ in 0..max_steps {
            let Some(clause) = self.next_clause(place, &state) else { break };
            let (_, head) = self.programs[clause].as_mut().expect("a runnable clause");
            head.run(state.iter().chain(&self.locals[clause]));
            let target = self.system.clauses[clause].target();
            idle = if target == Some(place) && head.outputs().eq(&state) { idle + 1 } else { 0 };
            state.clear();
            state.extend(head.outputs().cloned());
            visit(Move { clause, locals: &self.locals[clause], state: &state });
            let Some(target) = target else { return Ok(true) };
            place = target;
            // Each store copies its array.
            self.operations +=
                head.cost() + state.iter().map(|value| 1 + 2 * value.cell_count()).sum::<usize>();
            if self.operations > 10_000 {
                self.control.spend(std::mem::take(&mut self.operations) as u64 / 60)?;
            }
            if idle > TRIES || state.iter().any(is_overgrown) {
                break;
            }
        }
        self.control.spend(2 + self.locals.len() as u64 / 100).map(|()| false)
    }
}

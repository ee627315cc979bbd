//! The simulator, which makes random runs through a system's linear clauses on compiled terms.

use std::collections::BTreeMap;

use super::random_values::RandomValues;
use crate::chc::{Clause, System};
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Op, Program, Term, Value, post_order, variables};
use crate::tuning::sim::SimTuning;

/// The simulator reports its work after about this many operations.
const OPERATIONS_PER_REPORT: usize = 10_000;
/// This many operations count as one unit of work.
pub(super) const OPERATIONS_PER_WORK: u64 = 60;

/// Returns the bits of an unbounded number, or the height of a tree. A tree shares its subtrees, so
/// its width adds nothing to the cost of a step.
fn growth(value: &Value) -> u64 {
    value.as_data().map_or(value.unbounded_bits(), |tree| tree.height)
}

/// The positions of the numeric locals that choose a cell which the clause writes.
pub(crate) fn index_locals(clause: &Clause) -> Vec<usize> {
    let parts = post_order(clause.head_arguments().iter().copied(), |term| !term.has_array());
    let stores = parts.into_iter().filter(|term| term.op() == Op::Store);
    let chosen = variables(stores.map(|store| store.arg(1)));
    let is_index = |local: Term| local.sort().is_numeric() && chosen.contains(&local);
    (0..clause.locals.len()).filter(|&position| is_index(clause.locals[position])).collect()
}

/// One use of a clause in a run.
pub(crate) struct ClauseUse<'a> {
    pub(crate) clause: usize,
    pub(crate) locals: &'a [Value],
    /// The arguments that the clause concludes. They are empty for a query.
    pub(crate) state: &'a [Value],
}

/// Makes repeatable random runs. A location is the index of a predicate, and the facts leave from
/// an extra, last location.
pub(crate) struct Simulator<'a> {
    system: &'a System,
    control: Control,
    tuning: SimTuning,
    /// For each clause that can be run, programs for its guard and its head.
    programs: Vec<Option<(Program, Program)>>,
    /// For each location, the runnable clauses that leave it.
    exits: Vec<Vec<usize>>,
    /// For each location, the runnable queries that apply there.
    queries: Vec<Vec<usize>>,
    /// For each fact whose guard is hard to satisfy at random, values of its locals from a solver.
    solved: BTreeMap<usize, Vec<Vec<Value>>>,
    /// For each location, the accelerators, which are tried before the other exits. Each is a
    /// clause and the position of its iteration counter among its locals.
    accelerators: Vec<Vec<(usize, usize)>>,
    random: RandomValues,
    /// For each clause, the values that its locals last had.
    locals: Vec<Vec<Value>>,
    /// For each clause, its [`index_locals`].
    indices: Vec<Vec<usize>>,
    /// For each location, the position in `exits` of the clause that was last taken.
    last_exit: Vec<usize>,
    /// One choice in this many is made anew. The others repeat the last choice, so that runs get
    /// far.
    persistence: usize,
    /// The work that has not yet been reported to `control`.
    operations: usize,
}

impl<'a> Simulator<'a> {
    pub(crate) fn new(system: &'a System, control: &Control) -> Result<Simulator<'a>, Halt> {
        let (start, tuning) = (system.predicates.len(), control.tuning().sim);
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
            tuning,
            programs,
            last_exit: vec![0; exits.len()],
            accelerators: vec![Vec::new(); exits.len()],
            exits,
            queries,
            solved: BTreeMap::new(),
            random: RandomValues::new(system, control.seed()),
            locals: vec![Vec::new(); system.clauses.len()],
            indices: system.clauses.iter().map(index_locals).collect(),
            persistence: 1,
            operations: 0,
        };
        for fact in simulator.exits[start].clone() {
            let hits = (0..tuning.fact_probes).filter(|_| simulator.is_enabled(fact, &[])).count();
            if hits < tuning.fact_probes / 2 {
                let solutions = simulator.solve_guard(fact).attempted()?;
                simulator.solved.insert(fact, solutions.unwrap_or_default());
            }
        }
        Ok(simulator)
    }

    /// Makes runs prefer the clause `index`, with the largest value of its local `counter` that
    /// they find.
    pub(crate) fn maximise(&mut self, index: usize, counter: Term) {
        let clause = &self.system.clauses[index];
        let position = clause
            .locals
            .iter()
            .position(|&local| local == counter)
            .filter(|_| self.programs[index].is_some());
        if let Some((source, position)) = clause.source().zip(position) {
            self.exits[source].retain(|&exit| exit != index);
            self.accelerators[source].push((index, position));
        }
    }

    /// Draws the clause's locals, and maximises the one at `position` bit by bit. Returns whether
    /// the clause is enabled with a counter of at least one.
    fn maximise_counter(&mut self, clause: usize, position: usize, state: &[Value]) -> bool {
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
        let bits = sort.width().unwrap_or(self.tuning.unbounded_counter_bits);
        let powers: Vec<Value> = doublings.take(bits as usize).collect();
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

    /// Returns varied solutions of a fact's guard, each near random values.
    fn solve_guard(&mut self, fact: usize) -> Result<Vec<Vec<Value>>, Halt> {
        let clause = &self.system.clauses[fact];
        let control = self.control.limited(self.tuning.fact_budget);
        let mut solver = Solver::for_small_queries(&control, clause.is_bit_level());
        solver.set_budget(Some(self.tuning.fact_query_budget));
        solver.assert(clause.guard);
        let mut solutions = Vec::new();
        for round in 0..self.tuning.fact_solutions {
            self.random.small = round % 2 == 0;
            let drawn = clause.locals.iter().map(|local| self.random.draw(local.sort(), &[]));
            let drawn = Vec::from_iter(drawn);
            let solution = self.random.solution_near(&mut solver, &clause.locals, &drawn);
            let Some(solution) = solution.attempted()?.flatten() else { break };
            solutions.push(solution);
        }
        Ok(solutions)
    }

    /// Evaluates the clause's guard on `state` and the clause's present locals.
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
        // A clause that may write each cell only once goes on with the next cell.
        if repeats && !self.indices[clause].is_empty() {
            for &position in &self.indices[clause] {
                let index = &mut self.locals[clause][position];
                *index = index.add(&Value::number(index.sort(), 1));
            }
            if self.guard_holds(clause, state) {
                return true;
            }
        }
        for _ in 0..self.tuning.tries.min(self.tuning.tries_per_local * variables.len()) {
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

    /// Chooses an enabled clause: a query if possible, then an accelerator, then any other exit.
    fn next_clause(&mut self, location: usize, state: &[Value]) -> Option<usize> {
        for position in 0..self.queries[location].len() {
            if self.is_enabled(self.queries[location][position], state) {
                return Some(self.queries[location][position]);
            }
        }
        let count = self.accelerators[location].len();
        let first = if count > 1 { self.random.index(count) } else { 0 };
        for offset in 0..count {
            let (clause, counter) = self.accelerators[location][(first + offset) % count];
            if self.random.index(self.tuning.accelerator_skip) != 0
                && self.maximise_counter(clause, counter, state)
            {
                return Some(clause);
            }
        }
        let count = self.exits[location].len();
        if count > 1 && self.random.index(self.persistence) == 0 {
            self.last_exit[location] = self.random.index(count);
        }
        for _ in 0..count {
            let clause = self.exits[location][self.last_exit[location]];
            if self.is_enabled(clause, state) {
                return Some(clause);
            }
            self.last_exit[location] = (self.last_exit[location] + 1) % count;
        }
        None
    }

    /// The number of the `index`th run that draws small values, and chooses anew at every step.
    pub(crate) fn small_and_varied(index: u64) -> u64 {
        10 * index
    }

    /// Makes the run with this number, calls `visit` for each step, and returns whether the run
    /// ends in a query. The same number always gives the same run. A run also ends when its state
    /// stops changing or grows too large.
    pub(crate) fn run(
        &mut self,
        number: u64,
        max_steps: u64,
        mut visit: impl FnMut(ClauseUse<'_>),
    ) -> Result<bool, Halt> {
        self.random.reseed(self.control.seed().wrapping_mul(0x9e37_79b9).wrapping_add(number));
        self.random.small = number.is_multiple_of(2);
        // Of five runs, two choose anew at every step, and one practically never does.
        let styles = [1, 1, self.tuning.low_persistence, 1 << 30, self.tuning.high_persistence];
        self.persistence = styles[(number % styles.len() as u64) as usize];
        self.locals.iter_mut().for_each(Vec::clear);
        self.last_exit
            .iter_mut()
            .zip(&self.exits)
            .for_each(|(last, exits)| *last = self.random.index(exits.len().max(1)));
        let (mut location, mut state, mut idle) = (self.system.predicates.len(), Vec::new(), 0);
        for _ in 0..max_steps {
            let Some(clause) = self.next_clause(location, &state) else { break };
            let (_, head) = self.programs[clause].as_mut().expect("a runnable clause");
            head.run(state.iter().chain(&self.locals[clause]));
            let target = self.system.clauses[clause].target();
            idle = if target == Some(location) && head.outputs().eq(&state) { idle + 1 } else { 0 };
            state.clear();
            state.extend(head.outputs().cloned());
            visit(ClauseUse { clause, locals: &self.locals[clause], state: &state });
            let Some(target) = target else { return Ok(true) };
            location = target;
            // Arrays count by their cells, because each store copies its array.
            self.operations +=
                head.cost() + state.iter().map(|value| 1 + 2 * value.cell_count()).sum::<usize>();
            if self.operations > OPERATIONS_PER_REPORT {
                self.control
                    .spend(std::mem::take(&mut self.operations) as u64 / OPERATIONS_PER_WORK)?;
            }
            let is_overgrown = state.iter().any(|value| growth(value) > self.tuning.max_growth);
            if idle > self.tuning.max_idle_steps || is_overgrown {
                break;
            }
        }
        self.control.spend(2 + self.locals.len() as u64 / 100).map(|()| false)
    }
}

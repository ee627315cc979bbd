//! The step case of k-induction: paths that start anywhere within the invariants and avoid the
//! queries before their last frame.
//!
//! A state avoids a query only if it does so for all values of the query's locals. Each frame
//! starts with one instance of that hypothesis, at the inputs of the frame's outgoing transition.
//! Further instances, and the simple-path constraints (Eén and Sörensson, 2003), are added lazily
//! when a counterexample to induction (CTI) breaks them. Adding either kind is called refinement
//! here.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::engine::bmc::{FrameInvariants, TimeFrame, Unroller, Violation};
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Program, Substitution, Term, Value};

/// How far the step case goes to keep its paths free of repeated states.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SimplePaths {
    /// The step case allows repeated states.
    Off,
    /// Simple-path constraints are added as long as refinement stays within its share of the work.
    WhileCheap,
    /// The share is also ignored whenever k is a power of two, so that every finite system is
    /// decided.
    Complete,
}

/// A concrete state: the index of a predicate and the values of its arguments.
pub(in crate::engine) type ConcreteState = (usize, Vec<Value>);

/// An unrolling of k transitions from an arbitrary state, in an incremental solver.
pub(super) struct StepCase {
    solver: Solver,
    frames: Vec<TimeFrame>,
    /// The queries of the last frame.
    violation: Violation,
    /// The [switched](FrameInvariants::switched) invariants that the refutations at the present k have
    /// needed.
    core: FxHashSet<(usize, Term)>,
    invariants: FrameInvariants,
    simple_paths: SimplePaths,
    /// How many refinements at the present k have instantiated the induction hypothesis.
    instance_rounds: usize,
    /// The work spent on finding the first CTI of each call to [`StepCase::holds`].
    searching: u64,
    /// The work spent on refinement, and on the queries that follow a refinement.
    refining: u64,
    control: Control,
}

impl StepCase {
    pub(super) fn new(
        unroller: &Unroller,
        invariants: FrameInvariants,
        simple_paths: SimplePaths,
        control: &Control,
    ) -> Result<StepCase, Halt> {
        let mut solver = Solver::new(control, unroller.system.is_bit_level());
        let frame = unroller.anywhere(&mut solver)?;
        Ok(StepCase {
            violation: unroller.violation(&frame, Some(&mut solver))?,
            core: FxHashSet::default(),
            solver,
            frames: vec![frame],
            invariants,
            simple_paths,
            instance_rounds: 0,
            searching: 0,
            refining: 0,
            control: control.clone(),
        })
    }

    pub(super) fn k(&self) -> usize {
        self.frames.len() - 1
    }

    pub(super) fn strengthen(
        &mut self,
        unroller: &Unroller,
        batch: &[(usize, Term)],
    ) -> Result<(), Halt> {
        self.invariants.add(unroller, batch, &self.frames, &mut self.solver)
    }

    /// Increases k by one. The old last frame is assumed to avoid the queries.
    pub(super) fn lengthen(&mut self, unroller: &Unroller) -> Result<(), Halt> {
        self.solver.assert(!self.violation.formula);
        self.core.clear();
        let next = unroller.successor(&self.frames[self.k()], Some(&mut self.solver))?;
        self.solver.assert(next.is_occupied());
        self.invariants.assert_since(0, unroller, &next, &mut self.solver)?;
        self.violation = unroller.violation(&next, Some(&mut self.solver))?;
        self.frames.push(next);
        self.instance_rounds = 0;
        Ok(())
    }

    /// Whether the step case holds at the present k. A call that runs out of `budget` can be
    /// repeated without loss.
    pub(super) fn holds(&mut self, unroller: &Unroller, budget: u64) -> Result<bool, Halt> {
        let (start, mut is_refined) = (self.control.spent(), false);
        loop {
            let before = self.control.spent();
            self.solver
                .set_budget(Some(budget.checked_sub(before - start).ok_or(Halt::OutOfBudget)?));
            let fails = self.has_counterexample();
            let searched = self.control.spent();
            let account = if is_refined { &mut self.refining } else { &mut self.searching };
            *account += searched - before;
            if !fails? {
                return Ok(true);
            }
            let tuning = self.control.tuning().kind;
            let allowance =
                tuning.free_refinement + self.searching * tuning.refinement_percent / 100;
            let is_due = self.simple_paths == SimplePaths::Complete && self.k().is_power_of_two();
            is_refined = (is_due || self.refining <= allowance)
                && self.refine(unroller).attempted()? == Some(true);
            self.refining += self.control.spent() - searched;
            if !is_refined {
                return Ok(false);
            }
        }
    }

    /// Whether some path that the constraints so far allow ends in a violation.
    pub(super) fn has_counterexample(&mut self) -> Result<bool, Halt> {
        let (invariants, literals): (Vec<_>, Vec<Term>) =
            self.invariants.activation_literals().unzip();
        self.violation.is_possible(&mut self.solver, &literals, |solver| {
            let pairs = invariants.iter().zip(&literals);
            self.core.extend(pairs.filter(|pair| solver.is_in_core(*pair.1)).map(|pair| *pair.0));
        })
    }

    /// Returns the [switched](FrameInvariants::switched) invariants that the proof of the step case
    /// needed.
    pub(super) fn core(&self) -> Vec<(usize, Term)> {
        let invariants = self.invariants.activation_literals().map(|(invariant, _)| invariant);
        invariants.filter(|invariant| self.core.contains(invariant)).collect()
    }

    /// Returns the states of the last CTI, in order.
    pub(super) fn states(&mut self, unroller: &Unroller) -> Result<Vec<ConcreteState>, Halt> {
        let solver = &mut self.solver;
        let state = |frame: &TimeFrame| {
            let here = frame.at.iter().find(|&(_, &here)| solver.holds(here) == Ok(true));
            let (&predicate, _) = here.ok_or(Halt::Incomplete)?;
            self.control.spend(1 + unroller.system.parameters(predicate).len() as u64 / 4)?;
            Ok((predicate, solver.values(&unroller.slots.arguments(predicate, &frame.state))?))
        };
        self.frames.iter().map(state).collect()
    }

    /// Excludes the last CTI if it is spurious, and returns whether it was.
    fn refine(&mut self, unroller: &Unroller) -> Result<bool, Halt> {
        let max_rounds = self.control.tuning().kind.max_instance_rounds;
        let wants_instances = unroller.has_query_with_locals() && self.instance_rounds < max_rounds;
        if !wants_instances && self.simple_paths == SimplePaths::Off {
            return Ok(false);
        }
        let states = self.states(unroller)?;
        let mut constraints = self.simple_path_constraints(unroller, &states);
        let mut instances = Vec::new();
        for (depth, state) in states[..self.k()].iter().enumerate().filter(|_| wants_instances) {
            for &query in unroller.queries_of(state.0) {
                let locals = self.violating_locals(unroller, query, depth, &state.1)?;
                instances.extend(locals.map(|locals| (depth, state.0, query, locals)));
            }
        }
        self.instance_rounds += usize::from(!instances.is_empty());
        for (depth, predicate, query, locals) in instances {
            let frame = &self.frames[depth];
            let guard = unroller.terms_at(query, frame, &locals, &mut Some(&mut self.solver))?[0];
            constraints.push(!frame.at[&predicate].and(guard));
        }
        constraints.iter().for_each(|&constraint| self.solver.assert(constraint));
        Ok(!constraints.is_empty())
    }

    /// Returns a constraint for each repeated state in `states`, which says that the two frames
    /// differ.
    fn simple_path_constraints(&self, unroller: &Unroller, states: &[ConcreteState]) -> Vec<Term> {
        let mut latest = FxHashMap::default();
        let differs = |(depth, state): (usize, &ConcreteState)| {
            let (predicate, earlier) = (state.0, latest.insert(state.clone(), depth)?);
            let [earlier, frame] = [earlier, depth].map(|at| &self.frames[at]);
            let [old, new] =
                [earlier, frame].map(|own| unroller.slots.arguments(predicate, &own.state));
            let equations = old.into_iter().zip(new).map(|(old, new)| old.equals(new));
            Some(!Term::all(equations.chain([earlier.at[&predicate], frame.at[&predicate]])))
        };
        let pairs = states.iter().enumerate().filter(|_| self.simple_paths != SimplePaths::Off);
        pairs.filter_map(differs).collect()
    }

    /// Returns terms for the query's locals under which the state at `depth` violates the query, if
    /// it can. A local stays the frame's own input where possible, since such an instance excludes
    /// far more paths than a constant does.
    fn violating_locals(
        &mut self,
        unroller: &Unroller,
        query: usize,
        depth: usize,
        state: &[Value],
    ) -> Result<Option<Vec<Term>>, Halt> {
        let clause = &unroller.system.clauses[query];
        if clause.locals.is_empty() {
            return Ok(None);
        }
        self.control.spend(1 + clause.size() as u64 / 4)?;
        let constants = state.iter().cloned().map(Term::constant);
        let guard = Substitution::new(clause.body_variables().zip(constants)).apply(clause.guard);
        if guard.is_false() {
            return Ok(None);
        }
        let mut solver = Solver::for_small_queries(&self.control, guard.is_bit_level());
        solver.set_budget(Some(self.control.tuning().kind.free_refinement));
        if !solver.is_satisfiable(&[guard])? {
            return Ok(None);
        }
        let mut values = solver.values(&clause.locals)?;
        let mut terms = unroller.locals(query, &self.frames[depth]);
        let mut program = Program::compile(&clause.locals, &[guard]).ok_or(Halt::Incomplete)?;
        for (at, input) in self.solver.values(&terms)?.into_iter().enumerate() {
            let found = std::mem::replace(&mut values[at], input);
            program.run(&values);
            if !program.output(0).is_true() {
                (terms[at], values[at]) = (Term::constant(found.clone()), found);
            }
        }
        self.control.spend((program.cost() * terms.len()) as u64 / 64)?;
        Ok(Some(terms))
    }
}

//! Finds out for how many cycles the constraints of a circuit let a run last.
//!
//! One concrete run settles most circuits, since it revisits a state or lasts long. The circuit is
//! unrolled only if that run gets stuck, and only the unrolling can show that all runs end.

use rustc_hash::FxHashSet;

use crate::frontend::Circuit;
use crate::solver::{Control, Fragment, Halt, Solver};
use crate::term::{Program, Substitution, Term, TermMap, TermSet, Value, post_order, variables};

/// One unit of work pays for this much of a compiled program's cost.
const COST_PER_WORK: u64 = 32;

/// The cone of influence of the constraints, in normal form.
struct ConstraintCone {
    states: Vec<Term>,
    /// The initial value of each state, or the state itself if it is uninitialised.
    initial: Vec<Term>,
    inputs: Vec<Term>,
    /// The conjunction of the constraints, followed by the next value of each state.
    outputs: Vec<Term>,
}

impl ConstraintCone {
    /// Collects the states and inputs on which the circuit's constraints depend.
    fn of(circuit: &Circuit) -> ConstraintCone {
        let all: TermMap<_> = circuit.states.iter().map(|own| (own.signal.term, own)).collect();
        let (mut seen, mut pending) = (TermSet::default(), circuit.constraints.clone());
        let mut kept = Vec::new();
        while !pending.is_empty() {
            let new = post_order(std::mem::take(&mut pending), |term| seen.contains(&term));
            for &state in new.iter().filter_map(|term| all.get(term)) {
                kept.push(state);
                pending.extend(state.init.into_iter().chain(state.next));
            }
            seen.extend(new);
        }
        let mut normal = Substitution::simplifying([]);
        let states: Vec<Term> = kept.iter().map(|own| own.signal.term).collect();
        let mut outputs = vec![Term::all(normal.apply_all(&circuit.constraints))];
        let mut initial = Vec::new();
        for own in kept {
            initial.push(normal.apply(own.init.unwrap_or(own.signal.term)));
            outputs.push(normal.apply(own.next.unwrap_or_else(|| own.signal.term.fresh_copy())));
        }
        let mut inputs = variables(outputs.iter().copied());
        inputs.retain(|variable| !all.contains_key(variable));
        ConstraintCone { states, initial, inputs, outputs }
    }

    fn variables(&self) -> Vec<Term> {
        [&self.states[..], &self.inputs].concat()
    }

    fn solver(&self, control: &Control) -> Solver {
        let mut terms = self.outputs.iter().chain(&self.initial);
        Solver::for_small_queries(control, terms.all(|term| term.is_bit_level()))
    }

    /// Returns an initial state, unless some initial value depends on other signals.
    fn constant_initial_state(&self) -> Option<Vec<Value>> {
        let value = |(&state, &initial): (&Term, &Term)| match initial == state {
            true => Some(Value::zero(state.sort())),
            false => initial.value(),
        };
        self.states.iter().zip(&self.initial).map(value).collect()
    }
}

/// Whether a run of this many cycles is long enough to be taken for endless.
fn is_long(cycles: usize, control: &Control) -> bool {
    let tuning = &control.tuning().explain;
    let is_impatient = control.spent() > tuning.vacuity_patience;
    cycles >= tuning.vacuity_long_run || is_impatient && cycles >= tuning.vacuity_fair_run
}

/// Extends a run that has reached `state` after `cycles` cycles. The inputs stay the same for as
/// long as the constraints allow, and then a solver chooses others. Returns the length at which the
/// run gets stuck, or `None` if it loops or lasts long.
fn simulate(
    cone: &ConstraintCone,
    mut state: Vec<Value>,
    mut cycles: usize,
    control: &Control,
) -> Result<Option<usize>, Halt> {
    let mut program = Program::compile(&cone.variables(), &cone.outputs).ok_or(Halt::Incomplete)?;
    let mut inputs: Vec<Value> = cone.inputs.iter().map(|own| Value::zero(own.sort())).collect();
    let tested: TermSet = variables([cone.outputs[0]]).into_iter().collect();
    let (mut seen, mut solver) = (FxHashSet::default(), None);
    while seen.insert(state.clone()) && !is_long(cycles, control) {
        control.spend(1 + program.cost() as u64 / COST_PER_WORK)?;
        program.run(state.iter().chain(&inputs));
        if !program.output(0).is_true() {
            let solver = solver.get_or_insert_with(|| cone.solver(control));
            let known = cone.states.iter().zip(&state).filter(|(own, _)| tested.contains(own));
            let known = known.map(|(own, value)| own.has_value(value));
            if !solver.is_satisfiable(&known.chain([cone.outputs[0]]).collect::<Vec<_>>())? {
                return Ok(Some(cycles));
            }
            inputs = solver.values(&cone.inputs)?;
            program.run(state.iter().chain(&inputs));
        }
        state = program.outputs().skip(1).cloned().collect();
        cycles += 1;
    }
    Ok(None)
}

/// The cone of the constraints, unrolled from the initial states as in bounded model checking.
struct ConstraintUnrolling<'a> {
    cone: &'a ConstraintCone,
    /// The transition, which is encoded once and copied for each cycle.
    step: Fragment,
    solver: Solver,
    /// The state after each number of cycles.
    states: Vec<Vec<Term>>,
    /// For each number of cycles, a formula which says that the constraints hold in all those
    /// cycles.
    lasts: Vec<Term>,
}

impl ConstraintUnrolling<'_> {
    fn new<'a>(cone: &'a ConstraintCone, control: &Control) -> ConstraintUnrolling<'a> {
        let (mut solver, mut start) = (cone.solver(control), Vec::new());
        for (&state, &initial) in cone.states.iter().zip(&cone.initial) {
            solver.assert(state.equals(initial));
            start.push(if initial.is_constant() { initial } else { state });
        }
        let step = Fragment::new(cone.variables(), cone.outputs.clone());
        ConstraintUnrolling {
            cone,
            step,
            solver,
            states: vec![start],
            lasts: vec![Term::truth(true)],
        }
    }

    /// Whether some run meets the constraints for this many cycles.
    fn can_last(&mut self, cycles: usize) -> Result<bool, Halt> {
        for last in self.lasts.len() - 1..cycles {
            let mut frame = self.states[last].clone();
            frame.extend(self.cone.inputs.iter().map(|input| input.fresh_copy()));
            let outputs = self.solver.copy(&self.step, &frame)?;
            self.lasts.push(self.solver.name(self.lasts[last].and(outputs[0]))?);
            let next = outputs[1..].iter().map(|&own| self.solver.name(own));
            self.states.push(next.collect::<Result<_, _>>()?);
        }
        self.solver.is_satisfiable(&[self.lasts[cycles]])
    }

    /// Whether a run of this length can end in a cycle that changes no state.
    fn can_stutter(&mut self, cycles: usize) -> Result<bool, Halt> {
        let pairs = self.states[cycles - 1].iter().zip(&self.states[cycles]);
        let stays = Term::all(pairs.map(|(&before, &after)| before.equals(after)));
        self.solver.is_satisfiable(&[self.lasts[cycles], stays])
    }
}

/// Returns the number of cycles of the longest run, if the search shows that every run ends.
pub(super) fn longest_run(circuit: &Circuit, control: &Control) -> Result<Option<usize>, Halt> {
    let cone = ConstraintCone::of(circuit);
    let mut stuck_at = match cone.constant_initial_state() {
        Some(state) => simulate(&cone, state, 0, control)?,
        None => Some(0),
    };
    let (mut unrolling, mut target) = (None, 0);
    while let Some(mut possible) = stuck_at {
        let unrolling = unrolling.get_or_insert_with(|| ConstraintUnrolling::new(&cone, control));
        target = (possible + 1).max(2 * target);
        if !unrolling.can_last(target)? {
            // A run of `possible` cycles exists and no run of `target` cycles does, so bisect.
            while target - possible > 1 {
                let middle = possible.midpoint(target);
                if unrolling.can_last(middle)? {
                    possible = middle;
                } else {
                    target = middle;
                }
            }
            return Ok(Some(possible));
        }
        let state = unrolling.solver.values(&unrolling.states[target])?;
        if unrolling.can_stutter(target)? {
            break;
        }
        stuck_at = simulate(&cone, state, target, control)?;
    }
    Ok(None)
}

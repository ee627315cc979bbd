//! Recovers the frames of a circuit's counterexample, each with its states and inputs. A trace has
//! only the states, so a solver suggests the inputs of each step, and the evaluator confirms them
//! on the raw terms.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

use super::kernel::evaluation_work;
use super::{Fact, Moment, Step, Trace};
use crate::frontend::{Circuit, CircuitFrame, FIRST_BAD};
use crate::solver::{Control, Halt, Solver, Z3Mode};
use crate::term::{Op, Program, Substitution, Term, TermSet, Value, variables};

/// The indices of the steps that lead to the violation, in order and without the violation itself.
fn chain(trace: &Trace) -> Vec<usize> {
    let earlier = |&index: &usize| match &trace.steps[index] {
        Step::Single(_, from) => from.first().copied(),
        Step::Loop(repeated) => Some(repeated.from),
    };
    let mut chain: Vec<usize> =
        std::iter::successors(trace.steps.len().checked_sub(1), earlier).skip(1).collect();
    chain.reverse();
    chain
}

/// The values of the circuit's states in each frame, with loop steps unrolled.
fn states(trace: &Trace, control: &Control) -> Result<Vec<Vec<Value>>, Halt> {
    let compile = |counter: &[Term], fact: &Fact| {
        Program::compile(counter, &fact.values).ok_or(Halt::Incomplete)
    };
    let mut states = Vec::new();
    let mut add = |program: &mut Program, round: Option<&Value>| {
        program.run(round);
        states.push(program.outputs().cloned().collect());
        control.spend(1)
    };
    for index in chain(trace) {
        match &trace.steps[index] {
            Step::Single(fact, _) => add(&mut compile(&[], fact)?, None)?,
            Step::Loop(repeated) => {
                let body = repeated.body.iter().map(|fact| compile(&[repeated.counter], fact));
                let mut body = body.collect::<Result<Vec<_>, _>>()?;
                let mut round = BigUint::ZERO;
                while round < repeated.repeat {
                    let counter = repeated.round(&round).value();
                    body.iter_mut().try_for_each(|program| add(program, counter.as_ref()))?;
                    round += 1u32;
                }
            }
        }
    }
    Ok(states)
}

/// The search for inputs under which some signals of a circuit have given values.
struct InputSearch<'a> {
    circuit: &'a Circuit,
    /// The circuit's constraints, followed by those signals.
    terms: Vec<Term>,
    /// Evaluates `terms` from the states and the inputs.
    program: Program,
}

impl<'a> InputSearch<'a> {
    /// Prepares the search for the signals `terms`. The circuit's constraints must always hold too.
    fn new(circuit: &'a Circuit, terms: impl IntoIterator<Item = Term>) -> InputSearch<'a> {
        let terms: Vec<Term> = circuit.constraints.iter().copied().chain(terms).collect();
        InputSearch { circuit, program: circuit.compile(&terms), terms }
    }

    /// Changes `inputs`, if necessary, so that in a frame with `states` the constraints hold and
    /// the signals have `values`.
    fn solve<'v>(
        &mut self,
        states: &[Value],
        values: impl Iterator<Item = &'v Value>,
        inputs: &mut [Value],
        control: &Control,
    ) -> Result<(), Halt> {
        let InputSearch { circuit, terms, program } = self;
        let holding = circuit.constraints.iter().map(|_| &Value::Bool(true));
        let wanted: Vec<&Value> = holding.chain(values).collect();
        control.spend(evaluation_work(program.cost()))?;
        let mut confirms = |inputs: &[Value]| {
            program.run(states.iter().chain(inputs));
            program.outputs().eq(wanted.iter().copied())
        };
        if confirms(inputs) {
            return Ok(());
        }
        let known = circuit.states.iter().zip(states);
        let known = known.map(|(state, value)| (state.signal.term, Term::constant(value.clone())));
        let ties = terms.iter().zip(&wanted);
        let ties =
            ties.map(|(&term, &value)| Term::raw(Op::Eq, &[term, Term::constant(value.clone())]));
        let formula = Term::raw(Op::And, &ties.collect::<Vec<_>>());
        let formula = Substitution::simplifying(known).apply(formula);
        for is_last_resort in [false, true] {
            let mut solver = match is_last_resort {
                false => Solver::for_small_queries(control, formula.is_bit_level()),
                true => Solver::z3(control, Z3Mode::Core),
            };
            solver.assert(formula);
            if solver.is_satisfiable(&[]) != Ok(true) {
                continue;
            }
            // An input that plays no part keeps its value, which makes for a calmer waveform.
            let used: TermSet = variables([formula]).into_iter().collect();
            for (input, value) in circuit.inputs.iter().zip(inputs.iter_mut()) {
                if used.contains(&input.term) {
                    *value = solver.value(input.term)?;
                }
            }
            if confirms(inputs) {
                return Ok(());
            }
        }
        control.spend(1).and(Err(Halt::Incomplete))
    }
}

/// The frames of a valid `trace` of `circuit`. The inputs of the last frame make the bad state
/// property true.
pub(crate) fn frames(
    circuit: &Circuit,
    trace: &Trace,
    control: &Control,
) -> Result<Vec<CircuitFrame>, Halt> {
    let mut step = InputSearch::new(circuit, circuit.states.iter().filter_map(|state| state.next));
    let mut inputs: Vec<Value> =
        circuit.inputs.iter().map(|input| Value::zero(input.term.sort())).collect();
    let (mut frames, mut remaining) = (Vec::new(), states(trace, control)?.into_iter().peekable());
    while let Some(states) = remaining.next() {
        if let Some(following) = remaining.peek() {
            let assigned =
                circuit.states.iter().zip(following).filter(|(state, _)| state.next.is_some());
            step.solve(&states, assigned.map(|(_, value)| value), &mut inputs, control)?;
        } else {
            let bad = &circuit.bads[trace.violated_command() - FIRST_BAD];
            let mut violation = InputSearch::new(circuit, [bad.condition]);
            violation.solve(&states, [&Value::Bool(true)].into_iter(), &mut inputs, control)?;
        }
        frames.push(CircuitFrame { states, inputs: inputs.clone() });
    }
    Ok(frames)
}

/// The place in `trace` of each of its [`frames`]. A trace with a very long loop is refused.
pub(super) fn moments(trace: &Trace) -> Result<Vec<Moment>, Halt> {
    let mut moments = Vec::new();
    for index in chain(trace) {
        let (rounds, length) = match &trace.steps[index] {
            Step::Single(..) => (1, 1),
            Step::Loop(repeated) => {
                (repeated.repeat.to_u16().ok_or(Halt::Incomplete)?, repeated.body.len())
            }
        };
        let of_round = |round: u16| (0..length).map(move |at| (index, BigUint::from(round), at));
        moments.extend((0..rounds).flat_map(of_round));
    }
    Ok(moments)
}

//! Takes a cycle for as many rounds as its guessed closed form is right.

use num_bigint::BigUint;
use num_traits::One;

use super::closed_form::{ClosedForms, SAMPLES};
use super::{cell, executed, resolved};
use crate::chc::System;
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{BitVec, Op, Program, Sort, Substitution, Term, Value, post_order, size};
use crate::theory::iterations::{count, count_as};

/// One clause of a cycle, with locals that move by a constant stride from round to round.
pub(super) struct Move {
    pub(super) clause: usize,
    /// Each local's value in round 0, and its stride unless it is constant.
    locals: Vec<(Value, Option<Value>)>,
}

impl Move {
    /// The move with these locals in rounds 0 and 1, if only words and integers differ.
    pub(super) fn between(clause: usize, first: &[Value], second: &[Value]) -> Option<Move> {
        let local = |(first, second): (&Value, &Value)| match first {
            _ if first == second => Some((first.clone(), None)),
            Value::BitVec(_) | Value::Int(_) => Some((first.clone(), Some(second.sub(first)))),
            _ => None,
        };
        Some(Move { clause, locals: first.iter().zip(second).map(local).collect::<Option<_>>()? })
    }

    pub(super) fn locals_in(&self, round: i64) -> Vec<Value> {
        let local = |(start, stride): &(Value, Option<Value>)| match stride {
            Some(stride) => start.add(&stride.mul(&Value::number(start.sort(), round))),
            None => start.clone(),
        };
        self.locals.iter().map(local).collect()
    }

    /// The locals in the round `counter`.
    fn locals_at(&self, counter: Term) -> Vec<Term> {
        let local = |(start, stride): &(Value, Option<Value>)| {
            let start = Term::constant(start.clone());
            let moved = |stride| start + count_as(counter, start.sort()) * Term::constant(stride);
            stride.clone().map_or(start, moved)
        };
        self.locals.iter().map(local).collect()
    }

    /// The sorts of the locals that move.
    fn moving_sorts(&self) -> impl Iterator<Item = Sort> {
        self.locals.iter().filter_map(|(_, stride)| stride.as_ref().map(Value::sort))
    }
}

/// Takes the cycle once from `state`, as its round `round`. Returns the state after each clause, and
/// the conjunction of the guards.
pub(super) fn one_round(
    system: &System,
    cycle: &[Move],
    state: &[Term],
    round: Term,
) -> (Vec<Vec<Term>>, Term) {
    let (mut states, mut guards) = (Vec::<Vec<Term>>::new(), Vec::new());
    for step in cycle {
        let before = states.last().map_or(state, Vec::as_slice);
        let (after, guard) = executed(&system.clauses[step.clause], before, &step.locals_at(round));
        states.push(after);
        guards.push(guard);
    }
    (states, Term::all(guards))
}

/// A random limit on the rounds of a leap. It applies to a loop that need never end.
pub(super) struct RoundLimits {
    pub(super) drawn: BigUint,
    /// Whether the limit applies to any other loop too.
    pub(super) ends_early: bool,
}

/// Many rounds of a cycle.
pub(super) struct Leap {
    pub(super) cycle: Vec<Move>,
    /// The variable for the number of a round.
    pub(super) counter: Term,
    /// The arguments that each clause of the cycle concludes in the round `counter`.
    pub(super) states: Vec<Vec<Term>>,
    /// The number of rounds.
    pub(super) repeat: BigUint,
    /// The state after the last round.
    pub(super) end: Vec<Term>,
    /// The locals of each clause in the last round, unless a random limit has ended the leap.
    pub(super) last_locals: Option<Vec<(usize, Vec<Value>)>>,
}

fn round_number(sort: Sort, number: &BigUint) -> Value {
    match sort {
        Sort::BitVec(width) => BitVec::from_biguint(width, number.clone()).into(),
        _ => Value::Int(number.clone().into()),
    }
}

/// A formula that is satisfiable if the state that a round has `computed` differs from the `guessed` one.
/// Arrays differ at a new variable. It counts from the first written cell, which spares a solver an adder.
fn differ(computed: Term, guessed: Term, counter: Term) -> Term {
    let Some((sort, _)) = computed.sort().array_parts().filter(|_| computed != guessed) else {
        return !computed.equals(guessed);
    };
    let parts = post_order([computed], |part| part.sort() != computed.sort());
    let store = parts.into_iter().find(|part| part.op() == Op::Store && sort.is_numeric());
    let zero = Term::number(counter.sort(), 0);
    let base = store.map(|store| store.arg(1).substitute(&[counter], &[zero]));
    let index = base.into_iter().fold(Term::variable("k", sort), |offset, base| base + offset);
    differ(cell(computed, index), cell(guessed, index), counter)
}

impl Leap {
    /// Leaps from the state `entry`, unless the cycle has no closed form or ends soon.
    pub(super) fn new(
        system: &System,
        cycle: Vec<Move>,
        entry: &[Term],
        limits: RoundLimits,
        control: &Control,
    ) -> Result<Option<Leap>, Halt> {
        let tuning = control.tuning().accel;
        let cost: usize = cycle.iter().map(|step| system.clauses[step.clause].size()).sum();
        let mut samples = vec![entry.to_vec()];
        for round in 0..SAMPLES {
            control.spend((cost + size(entry.iter().copied())) as u64)?;
            let number = Term::number(Sort::Int, round as i64);
            let (mut states, guard) = one_round(system, &cycle, &samples[round], number);
            if !guard.is_true() {
                return Ok(None);
            }
            samples.extend(states.pop());
        }
        let moving = cycle.iter().flat_map(Move::moving_sorts);
        let Some(forms) = ClosedForms::guess(system, &cycle, &samples, moving) else {
            return Ok(None);
        };

        let counter = forms.counter;
        let (mut states, guard) = one_round(system, &cycle, &forms.before, counter);
        let computed = std::mem::replace(&mut states[cycle.len() - 1], forms.after.clone());
        let mut stops = vec![!guard];
        stops.extend(computed.into_iter().zip(&forms.after).map(|(a, &b)| differ(a, b, counter)));
        for (step, state) in cycle.iter().zip(&states) {
            let here = system.clauses[step.clause].target();
            for query in system.clauses.iter().filter(|c| c.is_query() && c.source() == here) {
                let locals = Vec::from_iter(query.locals.iter().map(|local| local.fresh_copy()));
                stops.extend(Some(executed(query, state, &locals).1).filter(|g| g.is_evaluable()));
            }
        }
        let stop = Term::any(stops);
        control.spend(size([stop]) as u64)?;

        let bits = counter.sort().width().unwrap_or(control.tuning().sim.unbounded_counter_bits);
        let endless = (BigUint::one() << bits) - 1u32;
        let mut repeat = first_round(stop, counter, endless.clone(), control)?;
        let is_cut = repeat == endless || limits.ends_early && limits.drawn < repeat;
        if is_cut {
            repeat = repeat.min(limits.drawn);
        }
        if repeat < tuning.min_leap.into() {
            return Ok(None);
        }
        let last = Term::constant(round_number(counter.sort(), &(&repeat - 1u32)));
        let end = Substitution::new([(counter, last)]).apply_all(&forms.after);
        let end = end.into_iter().map(resolved).collect();
        let locals = |step: &Move| {
            (step.clause, step.locals_at(last).into_iter().filter_map(Term::value).collect())
        };
        let last_locals = (!is_cut).then(|| cycle.iter().map(locals).collect());
        Ok(Some(Leap { cycle, counter, states, repeat, end, last_locals }))
    }
}

/// The least value of `counter` for which `stop` is satisfiable, or `bound` if that is less. The
/// result is smaller if a query is not decided. Evaluation narrows the search first, and mostly
/// leaves the solver one query.
fn first_round(
    stop: Term,
    counter: Term,
    mut bound: BigUint,
    control: &Control,
) -> Result<BigUint, Halt> {
    let Some(mut program) = Program::compile(&[counter], &[stop]) else { return Ok(BigUint::ZERO) };
    let mut passed = BigUint::ZERO;
    while passed < bound {
        let round = (&passed * 2u32).min((&passed + &bound) >> 1);
        program.run([&round_number(counter.sort(), &round)]);
        control.spend(1 + program.cost() as u64 / 60)?;
        if program.output(0).is_true() { bound = round } else { passed = round + 1u32 }
    }
    if bound < control.tuning().accel.min_leap.into() {
        return Ok(BigUint::ZERO);
    }

    let mut solver = Solver::new(control, stop.is_bit_level() && counter.is_bit_level());
    solver.assert(stop.and(Term::number(counter.sort(), 0).at_most(counter)));
    let (mut proved, mut asks_all) = (BigUint::ZERO, true);
    while proved < bound {
        let last = if asks_all {
            &bound - 1u32
        } else {
            (&proved * 16u32 + 255u32).min((&proved + &bound) >> 1)
        };
        let is_early = counter.at_most(Term::constant(round_number(counter.sort(), &last)));
        match solver.is_satisfiable(&[is_early]).attempted()? {
            Some(true) => bound = count(&solver.value(counter)?),
            Some(false) => proved = last + 1u32,
            None => break,
        }
        asks_all = false;
    }
    Ok(proved.min(bound))
}

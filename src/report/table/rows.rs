//! The steps of a trace that its table shows.

use num_bigint::BigUint;
use num_traits::One;

use crate::certificate::{Fact, LoopStep, Moment, Step, Trace};
use crate::term::Value;

/// A longer trace shows this many steps from its start, and as many from its end.
const STEPS_AT_EACH_END: usize = 20;

pub(super) enum Row<'a> {
    /// `round` is the value of the counter, inside a loop.
    Fact {
        number: BigUint,
        moment: Moment,
        from: &'a [usize],
        fact: &'a Fact,
        round: Option<Value>,
    },
    Gap(String),
}

/// The rows for the loop at `index`. `first` numbers its first fact.
fn loop_rows<'a>(
    index: usize,
    step: &'a LoopStep,
    first: &BigUint,
    in_a_chain: bool,
) -> Vec<Row<'a>> {
    let mut rows = Vec::new();
    for round in step.shown_rounds() {
        if round > BigUint::from(2u32) {
            rows.push(Row::Gap(format!("{} more rounds of this loop", &round - 2u32)));
        }
        rows.extend(step.body.iter().enumerate().map(|(position, fact)| {
            let offset = if in_a_chain { &round * step.body.len() + position } else { 0u32.into() };
            let (from, moment) =
                (std::slice::from_ref(&step.from), (index, round.clone(), position));
            let round = step.round(&round).value().cloned();
            Row::Fact { number: first + offset, moment, from, fact, round }
        }));
    }
    rows
}

/// In a chain, steps are numbered by transitions; in a tree, as `from` refers to them.
pub(super) fn rows(trace: &Trace, is_chain: bool) -> Vec<Row<'_>> {
    let hidden = STEPS_AT_EACH_END..trace.steps.len().saturating_sub(STEPS_AT_EACH_END);
    let hidden = if hidden.len() > 1 { hidden } else { 0..0 };
    let (mut rows, mut number, mut first_hidden) = (Vec::new(), BigUint::ZERO, BigUint::ZERO);
    for (index, step) in trace.steps.iter().enumerate() {
        if index == hidden.start {
            first_hidden.clone_from(&number);
        } else if index == hidden.end {
            rows.push(Row::Gap(format!("{} more steps", &number - &first_hidden)));
        }
        match step {
            _ if hidden.contains(&index) => {}
            Step::Single(fact, from) => {
                let moment = (index, BigUint::ZERO, 0);
                rows.push(Row::Fact { number: number.clone(), moment, from, fact, round: None });
            }
            Step::Loop(step) => rows.extend(loop_rows(index, step, &number, is_chain)),
        }
        number += match step {
            Step::Loop(step) if is_chain => &step.repeat * step.body.len(),
            _ => BigUint::one(),
        };
    }
    rows
}

pub(super) fn is_chain(trace: &Trace) -> bool {
    trace.steps.iter().enumerate().all(|(index, step)| match step {
        Step::Single(_, from) => from.iter().copied().eq(index.checked_sub(1)),
        Step::Loop(step) => step.from + 1 == index,
    })
}

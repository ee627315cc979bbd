//! Chooses and numbers the steps of a trace that its table shows.

use num_bigint::BigUint;
use num_traits::One;

use crate::certificate::{Fact, LoopStep, Moment, Step, Trace};
use crate::term::Value;

/// A longer trace shows this many steps from its start, and as many from its end.
const STEPS_AT_EACH_END: usize = 20;

/// One row of the table of a trace.
pub(super) enum TraceRow<'a> {
    /// A fact that the trace derives.
    Fact {
        /// The number in the `step` column.
        number: BigUint,
        /// The key under which the trace's explanation describes the fact.
        moment: Moment,
        /// The indices of the steps that supply the premises.
        from: &'a [usize],
        fact: &'a Fact,
        /// The value of the counter of rounds, if the fact is inside a loop step.
        round: Option<Value>,
    },
    /// A note that stands for omitted steps.
    Gap(String),
}

/// Lists the rows for the first rounds and the last round of the loop step at `index`. The first
/// fact of the loop has the number `first`.
fn loop_rows<'a>(
    index: usize,
    step: &'a LoopStep,
    first: &BigUint,
    is_chain: bool,
) -> Vec<TraceRow<'a>> {
    let mut rows = Vec::new();
    for round in step.shown_rounds() {
        if round > BigUint::from(2u32) {
            rows.push(TraceRow::Gap(format!("{} more rounds of this loop", &round - 2u32)));
        }
        rows.extend(step.body.iter().enumerate().map(|(position, fact)| {
            let offset = if is_chain { &round * step.body.len() + position } else { 0u32.into() };
            let (from, moment) =
                (std::slice::from_ref(&step.from), (index, round.clone(), position));
            let round = step.round(&round).value();
            TraceRow::Fact { number: first + offset, moment, from, fact, round }
        }));
    }
    rows
}

/// Lists the rows of a trace. A chain is numbered by transitions, so that each round of a loop
/// counts. A tree is numbered by steps, because the `from` column refers to these.
pub(super) fn rows(trace: &Trace, is_chain: bool) -> Vec<TraceRow<'_>> {
    let hidden = STEPS_AT_EACH_END..trace.steps.len().saturating_sub(STEPS_AT_EACH_END);
    let hidden = if hidden.len() > 1 { hidden } else { 0..0 };
    let (mut rows, mut number, mut first_hidden) = (Vec::new(), BigUint::ZERO, BigUint::ZERO);
    for (index, step) in trace.steps.iter().enumerate() {
        if index == hidden.start {
            first_hidden.clone_from(&number);
        } else if index == hidden.end {
            rows.push(TraceRow::Gap(format!("{} more steps", &number - &first_hidden)));
        }
        match step {
            _ if hidden.contains(&index) => {}
            Step::Single(fact, from) => {
                let moment = (index, BigUint::ZERO, 0);
                rows.push(TraceRow::Fact {
                    number: number.clone(),
                    moment,
                    from,
                    fact,
                    round: None,
                });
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

/// Whether the only premise of each step is the step before it.
pub(super) fn is_chain(trace: &Trace) -> bool {
    trace.steps.iter().enumerate().all(|(index, step)| match step {
        Step::Single(_, from) => from.iter().copied().eq(index.checked_sub(1)),
        Step::Loop(step) => step.from + 1 == index,
    })
}

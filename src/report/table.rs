//! A trace as a table of the user's variables by step.

use num_bigint::{BigInt, BigUint};
use num_traits::One;
use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use crate::api::Problem;
use crate::smtlib::{infix, infix_value, printable};
use crate::term::{BitVec, Op, Term, Value, evaluate, post_order};
use crate::witness::{Fact, LoopStep, Step, Trace};

/// A longer trace shows this many steps from its start, and as many from its end.
const STEPS_AT_EACH_END: usize = 20;
const MAX_VARIABLES: usize = 12;

enum Row<'a> {
    /// `round` is the value of the counter, inside a loop.
    Fact {
        number: BigUint,
        from: &'a [usize],
        fact: &'a Fact,
        round: Option<Value>,
    },
    Gap(String),
}

/// The rows for a loop: its first two rounds and its last. `first` numbers its first fact.
fn loop_rows<'a>(step: &'a LoopStep, first: &BigUint, in_a_chain: bool) -> Vec<Row<'a>> {
    let last = &step.repeat - 1u32;
    let mut rounds: Vec<BigUint> = [0u32, 1].map(BigUint::from).into();
    rounds.retain(|round| *round < last);
    rounds.push(last.clone());
    let mut rows = Vec::new();
    for round in rounds {
        if round > BigUint::from(2u32) {
            rows.push(Row::Gap(format!("{} more rounds of this loop", &round - 2u32)));
        }
        let counter = match step.counter.sort().width() {
            Some(width) => BitVec::from_biguint(width, round.clone()).into(),
            None => Value::Int(BigInt::from(round.clone())),
        };
        rows.extend(step.body.iter().enumerate().map(|(position, fact)| {
            let offset = if in_a_chain { &round * step.body.len() + position } else { 0u32.into() };
            let from = std::slice::from_ref(&step.from);
            Row::Fact { number: first + offset, from, fact, round: Some(counter.clone()) }
        }));
    }
    rows
}

/// In a chain, steps are numbered by transitions; in a tree, as `from` refers to them.
fn rows(trace: &Trace, is_chain: bool) -> Vec<Row<'_>> {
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
                rows.push(Row::Fact { number: number.clone(), from, fact, round: None });
            }
            Step::Loop(step) => rows.extend(loop_rows(step, &number, is_chain)),
        }
        number += match step {
            Step::Loop(step) if is_chain => &step.repeat * step.body.len(),
            _ => BigUint::one(),
        };
    }
    rows
}

fn is_chain(trace: &Trace) -> bool {
    trace.steps.iter().enumerate().all(|(index, step)| match step {
        Step::Single(_, from) => from.iter().copied().eq(index.checked_sub(1)),
        Step::Loop(step) => step.from + 1 == index,
    })
}

/// Bit-vectors have no sign, so the clauses' comparisons show how their author reads them.
fn compares_signed(problem: &Problem) -> bool {
    let constraints = problem.clauses.clauses.iter().map(|clause| clause.constraint);
    let operators = post_order(constraints, |_| false).into_iter().map(Term::op);
    let balance = operators.map(|op| i64::from(op == Op::SignedLe) - i64::from(op == Op::Le));
    balance.sum::<i64>() > 0
}

struct Column {
    title: String,
    cells: Vec<String>,
}

impl Column {
    fn is_constant(&self) -> bool {
        let mut filled = self.cells.iter().filter(|cell| !cell.is_empty());
        filled.next().is_none_or(|first| filled.all(|cell| cell == first))
    }
}

/// One column for each parameter name, whichever predicates have it.
fn variable_columns(rows: &[Row<'_>], problem: &Problem) -> Vec<Column> {
    let (mut columns, mut positions) = (Vec::new(), FxHashMap::default());
    let signed = std::cell::LazyCell::new(|| compares_signed(problem));
    for (index, row) in rows.iter().enumerate() {
        let Row::Fact { fact, round, .. } = row else { continue };
        let parameters =
            fact.predicate.iter().flat_map(|&p| &problem.clauses.predicates[p].parameters);
        for (parameter, &term) in parameters.zip(&fact.values) {
            let position = *positions.entry(parameter.name()).or_insert_with(|| {
                let cells = vec![String::new(); rows.len()];
                columns.push(Column { title: parameter.name().to_owned(), cells });
                columns.len() - 1
            });
            let counter = |variable: Term| round.clone().unwrap_or(Value::zero(variable.sort()));
            columns[position].cells[index] =
                match term.value().cloned().or_else(|| evaluate(term, counter)) {
                    Some(Value::BitVec(bits))
                        if bits.width() > 1 && bits.is_negative() && *signed =>
                    {
                        bits.to_signed().to_string()
                    }
                    Some(value) => infix_value(&value),
                    None => infix(term),
                };
        }
    }
    columns
}

/// The heading, then the other lines.
pub(super) fn lines(trace: &Trace, problem: &Problem) -> (String, Vec<String>) {
    let is_chain = is_chain(trace);
    let mut rows = rows(trace, is_chain);
    let query =
        rows.pop_if(|row| matches!(row, Row::Fact { fact, .. } if fact.predicate.is_none()));
    let listed = |from: &[usize]| from.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    let column = |title: &str, cell: &dyn Fn(&BigUint, &[usize], &Fact) -> String| {
        let cells = rows.iter().map(|row| match row {
            Row::Fact { number, from, fact, .. } => cell(number, from, fact),
            Row::Gap(_) => String::new(),
        });
        Column { title: title.to_owned(), cells: cells.collect() }
    };
    let name = |index: usize| printable(&problem.clauses.predicates[index].name).into_owned();
    let mut columns = vec![column("step", &|number, _, _| number.to_string())];
    columns.extend((!is_chain).then(|| column("from", &|_, from, _| listed(from))));
    columns.push(column("clause", &|_, _, fact| fact.command.to_string()));
    columns.push(column("predicate", &|_, _, fact| fact.predicate.map(name).unwrap_or_default()));

    let mut variables = variable_columns(&rows, problem);
    let left_out = variables.len().saturating_sub(MAX_VARIABLES);
    if left_out > 0 {
        variables.sort_by_cached_key(Column::is_constant);
        variables.truncate(MAX_VARIABLES);
    }
    columns.extend(variables);

    let widest = |c: &Column| c.cells.iter().chain([&c.title]).map(|cell| cell.width()).max();
    let widths: Vec<usize> = columns.iter().filter_map(widest).collect();
    let line = |cell: &dyn Fn(&Column) -> &str| {
        let padded = |(column, width): (&Column, &usize)| {
            " ".repeat(width - cell(column).width()) + cell(column)
        };
        columns.iter().zip(&widths).map(padded).collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    let body = rows.iter().enumerate().map(|(index, row)| match row {
        Row::Fact { .. } => line(&|column| &column.cells[index]),
        Row::Gap(what) => format!("{}⋮  {what}", " ".repeat(widths[0] - 1)),
    });
    let mut body: Vec<String> = body.collect();
    if let Some(Row::Fact { fact, from, .. }) = query {
        let place = problem.line_of(fact.command).map(|line| format!(" (line {line})"));
        let culprit = match from {
            [] => "No step is needed to violate".to_owned(),
            _ if is_chain => "The last step violates".to_owned(),
            [only] => format!("Step {only} violates"),
            _ => format!("Steps {} violate", listed(from)),
        };
        body.push(format!("{culprit} clause {}{}.", fact.command, place.unwrap_or_default()));
    }
    if left_out > 0 {
        body.push(format!("{left_out} more variables are in the JSON result."));
    }
    (if rows.is_empty() { String::new() } else { line(&|column| &column.title) }, body)
}

//! The description of why a witness is invalid.

use std::fmt;

use crate::chc::Predicate;
use crate::frontend::{infix_value, printable};
use crate::term::{KernelScope, Name, Value};

/// How many of a predicate's arguments a message lists.
const MAX_SHOWN: usize = 24;

/// What is wrong with a witness. It displays as a sentence with the clause and values at fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    pub(super) clause: Option<usize>,
    pub(super) step: Option<usize>,
    /// The part of the message that follows the step and the clause.
    pub(super) cause: String,
    pub(super) values: Vec<(String, String)>,
}

impl Flaw {
    /// A flaw of the witness as a whole, which no one clause or step is to blame for.
    pub(super) fn general(cause: &str) -> Flaw {
        Flaw { clause: None, step: None, cause: cause.to_owned(), values: Vec::new() }
    }

    /// The clause that does not hold. Clauses count from 0 in file order.
    pub fn clause(&self) -> Option<usize> {
        self.clause
    }

    /// The step of a trace that does not follow, counting from 0.
    pub fn step(&self) -> Option<usize> {
        self.step
    }

    /// Variables of the clause, each with a value in SMT-LIB, that break it under a model.
    pub fn values(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.step, self.clause) {
            (Some(step), Some(clause)) => write!(f, "step {step} fails on clause {clause}: ")?,
            (Some(step), None) => write!(f, "step {step} is malformed: ")?,
            (None, Some(clause)) => write!(f, "clause {clause} does not hold: ")?,
            (None, None) => {}
        }
        f.write_str(&printable(&self.cause))
    }
}

impl std::error::Error for Flaw {}

/// Formats names and values as `x = 1, y = 2`. A value that could not be found shows as `?`.
pub(super) fn assignments(pairs: impl ExactSizeIterator<Item = (Name, Option<Value>)>) -> String {
    let _scope = KernelScope::leave();
    let more = if pairs.len() > MAX_SHOWN { ", …" } else { "" };
    let pair = |(name, value): (Name, Option<Value>)| {
        format!("{name} = {}", value.as_ref().map_or("?".to_owned(), infix_value))
    };
    pairs.take(MAX_SHOWN).map(pair).collect::<Vec<_>>().join(", ") + more
}

/// Formats a predicate with the values of its parameters, as in `inv(x = 1, y = 2)`.
pub(super) fn state(
    predicate: &Predicate,
    values: impl ExactSizeIterator<Item = Option<Value>>,
) -> String {
    let names = predicate.parameters.iter().map(|parameter| parameter.name());
    match values.len() {
        0 => predicate.name.clone(),
        _ => format!("{}({})", predicate.name, assignments(names.zip(values))),
    }
}

//! The events that a call reports to its caller while it runs.

use std::fmt;
use std::sync::Arc;

use super::Problem;
use crate::frontend::{infix, infix_value, printable};
use crate::scheduler::{Engine, Event, Observer};
use crate::term::{Value, variables};

/// An event in a running call.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// No counterexample has this many transitions or fewer, apart from those of covers that are
    /// already reached.
    Depth(usize),
    /// A new invariant was proved, or `infer` finished an iteration.
    #[non_exhaustive]
    Invariant {
        /// The technique that found the invariant.
        source: String,
        /// The technique's iteration, from 1.
        iteration: usize,
    },
    /// A part of a supplied invariant is not assumed.
    Rejected(Rejection),
    /// A chosen engine does not apply to the problem. The other engines go on.
    #[non_exhaustive]
    Inapplicable {
        /// The engine that does not apply.
        engine: Engine,
        /// The reason, worded as a clause of a sentence.
        reason: String,
    },
}

/// A conjunct of a supplied invariant that was not shown inductive. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejection {
    /// The name of the predicate. For a C program it is the place of the loop.
    pub predicate: String,
    /// The conjunct, in infix notation or in C.
    pub conjunct: String,
    /// Each parameter with its value in a state that breaks the conjunct, if one was found.
    pub state: Option<Vec<(String, String)>>,
    is_about_program: bool,
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (conjunct, predicate) = (&self.conjunct, printable(&self.predicate));
        match self.is_about_program {
            true => write!(f, "the hint `{}` at {predicate} ", printable(conjunct))?,
            false => write!(f, "the supplied conjunct `{conjunct}` of `{predicate}` ")?,
        }
        let Some(state) = &self.state else {
            return f.write_str("is still open: it was neither shown inductive nor broken");
        };
        let state: Vec<String> =
            state.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let state = state.join(", ");
        let cause = match self.is_about_program {
            true if state.is_empty() => "a run can get there".to_owned(),
            true => format!("the other hints let a run get there with {}", printable(&state)),
            false => format!("the clauses lead to {predicate}({state})"),
        };
        write!(
            f,
            "is not inductive, since {cause}; it is used only if it can be proved as a further property"
        )
    }
}

type Callback = dyn Fn(&Progress) + Send + Sync;

/// The caller's callback for progress events, if there is one.
#[derive(Clone, Default)]
pub(super) struct Listener(Option<Arc<Callback>>);

impl Listener {
    pub(super) fn new(callback: impl Fn(&Progress) + Send + Sync + 'static) -> Listener {
        Listener(Some(Arc::new(callback)))
    }

    /// Wraps the callback for the scheduler, whose events refer to the predicates of `problem` by
    /// index.
    pub(super) fn observer(&self, problem: &Problem) -> Observer {
        let (callback, problem) = (self.0.clone(), problem.clone());
        Arc::new(move |event| {
            if let Some(callback) = &callback {
                callback(&progress(event, &problem));
            }
        })
    }
}

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}

/// Translates an event of the scheduler into its public form.
fn progress(event: &Event, problem: &Problem) -> Progress {
    match event {
        Event::Depth(depth) => Progress::Depth(*depth),
        Event::Invariant { source, iteration } => {
            Progress::Invariant { source: source.clone(), iteration: *iteration }
        }
        Event::Inapplicable { engine, reason } => {
            Progress::Inapplicable { engine: *engine, reason: reason.to_string() }
        }
        Event::Rejected { predicate: index, conjunct, state } => {
            let predicate = &problem.flattening.flat.predicates[*index];
            if let Some(program) = &problem.file.program {
                let (scope, named) =
                    (program.scope(*index, &predicate.parameters), variables([*conjunct]));
                let bindings = |state: &Vec<Value>| {
                    let values = state
                        .iter()
                        .enumerate()
                        .filter(|(at, _)| named.contains(&predicate.parameters[*at]));
                    values.map(|(at, value)| scope.binding(at, value)).collect()
                };
                return Progress::Rejected(Rejection {
                    predicate: program.place(*index),
                    conjunct: scope.print(*conjunct).unwrap_or_else(|| infix(*conjunct)),
                    state: state.as_ref().map(bindings),
                    is_about_program: true,
                });
            }
            let names =
                || predicate.parameters.iter().map(|parameter| parameter.name().to_string());
            Progress::Rejected(Rejection {
                predicate: predicate.name.clone(),
                conjunct: infix(*conjunct),
                state: state
                    .as_ref()
                    .map(|state| names().zip(state.iter().map(infix_value)).collect()),
                is_about_program: false,
            })
        }
    }
}

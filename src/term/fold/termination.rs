//! Proves that a group of folds terminates, by the size-change principle (Lee, Jones and Ben-Amram,
//! 2001): along every endless chain of calls, some argument would have to shrink without end.

use std::collections::BTreeSet;

use super::{Fold, FoldCase};
use crate::term::{Op, Term, post_order};

/// The proof is given up if the chains of calls have more distinct graphs than this.
const MAX_GRAPHS: usize = 5000;

/// How an argument of a call compares with an argument of its caller.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Descent {
    Unknown,
    /// The argument is the caller's, or a part of it.
    Weak,
    /// The argument is a proper part of the caller's.
    Strict,
}

/// What a chain of calls does to the sizes of the arguments.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct SizeChangeGraph {
    caller: Fold,
    callee: Fold,
    /// For each argument of the callee, its descent from each argument of the caller.
    descents: Vec<Vec<Descent>>,
}

fn descent(pattern: Term, argument: Term) -> Descent {
    let fields = pattern.constructed().map_or(Vec::new(), |(_, fields)| fields);
    if pattern == argument {
        Descent::Weak
    } else if fields.into_iter().any(|field| descent(field, argument) != Descent::Unknown) {
        Descent::Strict
    } else {
        Descent::Unknown
    }
}

impl SizeChangeGraph {
    /// The graph of this chain followed by `next`.
    fn then(&self, next: &SizeChangeGraph) -> SizeChangeGraph {
        let from_caller = |from_middle: &Vec<Descent>| {
            let through = |source: usize| {
                let paths = self.descents.iter().map(|row| row[source]).zip(from_middle);
                let known = paths.filter(|&(first, &second)| first.min(second) != Descent::Unknown);
                known.map(|(first, &second)| first.max(second)).max().unwrap_or(Descent::Unknown)
            };
            (0..self.caller.parameters().len()).map(through).collect()
        };
        let descents = next.descents.iter().map(from_caller).collect();
        SizeChangeGraph { caller: self.caller, callee: next.callee, descents }
    }

    /// Whether the chain can be repeated for ever with no argument that shrinks.
    fn may_loop(&self) -> bool {
        self.caller == self.callee
            && self.then(self) == *self
            && self.descents.iter().enumerate().all(|(at, row)| row[at] != Descent::Strict)
    }
}

/// Succeeds if every call of the `group` ends. The error is a fold that may call itself for ever.
pub(super) fn prove(group: &[Fold], cases: &[FoldCase]) -> Result<(), Fold> {
    let mut calls = BTreeSet::new();
    for FoldCase { fold, patterns, result } in cases {
        for call in post_order([*result], |_| false) {
            if let Op::Fold(callee) = call.op()
                && group.contains(&callee)
            {
                let row = |argument| patterns.iter().map(|&from| descent(from, argument)).collect();
                let descents = call.args().into_iter().map(row).collect();
                calls.insert(SizeChangeGraph { caller: *fold, callee, descents });
            }
        }
    }
    let (mut seen, mut pending) = (calls.clone(), Vec::from_iter(calls.clone()));
    while let Some(chain) = pending.pop() {
        if chain.may_loop() || seen.len() > MAX_GRAPHS {
            return Err(chain.caller);
        }
        let longer = calls.iter().filter(|call| call.caller == chain.callee);
        pending.extend(longer.map(|call| chain.then(call)).filter(|new| seen.insert(new.clone())));
    }
    Ok(())
}

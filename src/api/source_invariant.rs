//! The invariants of a C program, as C expressions.

use super::Problem;
use crate::frontend::{PredicateRole, infix};
use crate::term::Term;

/// What holds whenever a run of a C program gets to one place.
///
/// An expression has C's promotions and conversions, and its signed arithmetic wraps. The text
/// `{place}: {expression}` is a hint that [`VerifyOptions::invariant`](super::VerifyOptions::invariant) reads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SourceInvariant {
    /// The place, such as `hex.c:7 (encode)` for a loop or `sum.c:3 (return of sum)` for a postcondition.
    pub place: String,
    /// The function that the place lies in.
    pub function: String,
    /// The file that the place lies in.
    pub file: String,
    /// The line on which the loop, the call or the function starts.
    pub line: usize,
    /// The conjuncts of the invariant, which are to be joined with `&&`.
    pub conjuncts: Vec<String>,
    /// Further conjuncts that C cannot express, or only at great length, in infix notation.
    pub omitted: Vec<String>,
    /// The position of the predicate.
    pub(crate) predicate: usize,
    pub(crate) role: PredicateRole,
}

impl SourceInvariant {
    /// The invariant as one C expression.
    pub fn expression(&self) -> String {
        if self.conjuncts.is_empty() { "true".to_owned() } else { self.conjuncts.join(" && ") }
    }
}

impl Problem {
    /// Prints a formula for each predicate of a C program, in the order of the source. A place other than
    /// a loop head or the ends of a recursive function is left out if its formula says nothing.
    pub(crate) fn source_invariants(&self, formulas: &[Term]) -> Vec<SourceInvariant> {
        let Some(program) = &self.file.program else { return Vec::new() };
        let printed = formulas.iter().enumerate().map(|(predicate, &formula)| {
            let source = &program.predicates[predicate];
            let scope = program.scope(predicate, &self.clauses().predicates[predicate].parameters);
            let conjuncts = scope.conjuncts(formula);
            SourceInvariant {
                place: program.place(predicate),
                function: source.function.clone(),
                file: source.file.clone(),
                line: source.line,
                omitted: conjuncts
                    .iter()
                    .filter_map(|part| part.as_ref().err().copied())
                    .map(infix)
                    .collect(),
                conjuncts: conjuncts.into_iter().flatten().collect(),
                predicate,
                role: source.role,
            }
        });
        let is_worth_showing = |invariant: &SourceInvariant| {
            !matches!(invariant.role, PredicateRole::Call | PredicateRole::LibraryLoop)
                || invariant.conjuncts.len() + invariant.omitted.len() > 0
        };
        let mut invariants: Vec<SourceInvariant> = printed.filter(is_worth_showing).collect();
        invariants.sort_by_cached_key(|invariant| {
            (invariant.file.clone(), invariant.line, invariant.role as u8)
        });
        invariants
    }
}

//! Prints the invariants of a C program in the form of hints, and says where a hint breaks.

use num_bigint::BigUint;
use serde_json::{Value, json};

use super::invariants::{TIDYING_BUDGET, TIDYING_TIME};
use super::page::{clipped, width_of};
use super::properties::query_in_a_sentence;
use super::redundancy::{ReportedLemma, essential};
use crate::api::{Problem, SourceInvariant, Verification};
use crate::certificate::Flaw;
use crate::frontend::{CScope, PredicateRole, printable};
use crate::quantity::counted;
use crate::scheduler::Conclusion;
use crate::solver::Control;
use crate::term::{BitVec, Term};

/// A text report shows at most this many places, this many conjuncts for each, and no conjunct that has
/// more characters than this. The JSON result has them all.
const MAX_PLACES: usize = 24;
const MAX_CONJUNCTS: usize = 24;
const MAX_CONJUNCT_LENGTH: usize = 600;

impl Verification {
    /// For a C program, the invariant at each loop head and of each recursive function, in the order of
    /// the source. They are those of the proof, or for an unknown verdict those proved so far.
    pub fn source_invariants(&self) -> Vec<SourceInvariant> {
        let (_entered, predicates) = (self.store.enter(), &self.problem.clauses().predicates);
        let formulas = match &self.outcome.conclusion {
            _ if self.problem.file.program.is_none() => return Vec::new(),
            Conclusion::Counterexample(_) => return Vec::new(),
            Conclusion::Safe { model, .. } => {
                model.iter().map(|formula| formula.simplified()).collect()
            }
            Conclusion::Unknown { .. } => {
                let mut formulas = vec![Term::truth(true); predicates.len()];
                for lemma in self.outcome.invariants.iter().filter_map(|found| found.restated) {
                    let known = &mut formulas[lemma.predicate];
                    *known = known.and(lemma.location.implies(lemma.formula));
                }
                formulas
            }
        };
        let untidied: Vec<Term> = formulas.clone();
        let tidy = move |control: &Control| {
            let control = control.limited(TIDYING_BUDGET);
            let tidied = untidied.iter().map(|formula| {
                let lemmas = formula
                    .conjuncts()
                    .into_iter()
                    .map(|formula| ReportedLemma { formula, origin: 0 });
                let lemmas = essential(&lemmas.collect::<Vec<_>>(), Term::truth(true), &control);
                Term::all(lemmas.into_iter().map(|lemma| lemma.formula))
            });
            tidied.collect::<Vec<_>>()
        };
        self.problem.source_invariants(&self.briefly(TIDYING_TIME, tidy).unwrap_or(formulas))
    }
}

/// The pieces of a hint after its place. Each but the last ends in `&&`, so a line may break after any.
fn pieces(conjuncts: &[&String]) -> Vec<String> {
    let Some((last, others)) = conjuncts.split_last() else { return vec!["true".to_owned()] };
    let others = others.iter().map(|conjunct| format!("{} &&", printable(conjunct)));
    others.chain([printable(last).into_owned()]).collect()
}

/// Prints an invariant in full, as `infer` does.
pub(super) fn one_conjunct_a_line(invariant: &SourceInvariant) -> Vec<String> {
    let conjuncts = pieces(&invariant.conjuncts.iter().collect::<Vec<_>>());
    let omitted = invariant
        .omitted
        .iter()
        .map(|formula| format!("// and {}", clipped(formula, MAX_CONJUNCT_LENGTH)));
    let body = conjuncts.into_iter().chain(omitted).map(|line| format!("  {line}"));
    [format!("{}:", invariant.place)].into_iter().chain(body).collect()
}

/// Prints invariants as hints, in lines of `room` columns as far as their conjuncts allow.
pub(super) fn lines(invariants: &[SourceInvariant], room: usize) -> Vec<String> {
    let mut lines = Vec::new();
    for invariant in invariants.iter().take(MAX_PLACES) {
        let short =
            invariant.conjuncts.iter().filter(|conjunct| conjunct.len() <= MAX_CONJUNCT_LENGTH);
        let shown: Vec<&String> = short.take(MAX_CONJUNCTS).collect();
        let unshown = invariant.conjuncts.len() + invariant.omitted.len() - shown.len();
        let note = format!(
            "// and {} in the JSON result",
            counted(unshown, "more conjunct", "more conjuncts")
        );
        let mut line = format!("{}:", invariant.place);
        for piece in pieces(&shown).into_iter().chain((unshown > 0).then_some(note)) {
            if width_of(&line) + 1 + width_of(&piece) > room {
                lines.push(std::mem::replace(&mut line, " ".to_owned()));
            }
            line += &format!(" {piece}");
        }
        lines.push(line);
    }
    let unshown = invariants.len().checked_sub(MAX_PLACES).filter(|&count| count > 0);
    lines.extend(unshown.map(|count| format!("// and {count} more in the JSON result")));
    lines
}

pub(super) fn json(invariants: &[SourceInvariant], problem: &Problem) -> Vec<Value> {
    let object = |invariant: &SourceInvariant| {
        json!({
            "place": invariant.place,
            "kind": match invariant.role {
                PredicateRole::Loop => "loop",
                PredicateRole::LibraryLoop => "library-loop",
                PredicateRole::Call => "call",
                PredicateRole::Precondition => "precondition",
                PredicateRole::Postcondition => "postcondition",
            },
            "function": invariant.function,
            "file": invariant.file,
            "line": invariant.line,
            "predicate": problem.clauses().predicates[invariant.predicate].name,
            "expression": invariant.expression(),
            "omitted": invariant.omitted,
        })
    };
    invariants.iter().map(object).collect()
}

/// Why invariants do not fit a C program.
pub(super) struct BrokenInvariant {
    pub(super) message: String,
    /// Each place that the offending run assumes a state at, with that state.
    pub(super) start: Vec<String>,
}

/// The value that a flaw gives a variable, as C writes it. A flaw has its values in SMT-LIB.
fn binding(flaw: &Flaw, variable: Term, position: usize, scope: &CScope) -> Option<String> {
    let (_, text) = flaw.values().find(|(name, _)| **name == *variable.name())?;
    let radix = if text.starts_with("#x") { 16 } else { 2 };
    let value = match variable.sort().width() {
        Some(width) => {
            BitVec::from_biguint(width, BigUint::parse_bytes(text.get(2..)?.as_bytes(), radix)?)
                .into()
        }
        None => text.parse::<bool>().ok()?.into(),
    };
    let (name, value) = scope.binding(position, &value);
    Some(printable(&format!("{name} = {value}")).into_owned())
}

/// Describes the flaw of a model or of invariants in the terms of the source, if that is C.
pub(super) fn broken(flaw: &Flaw, problem: &Problem) -> Option<BrokenInvariant> {
    let (program, command) =
        (problem.file.program.as_ref()?, flaw.clause().filter(|_| flaw.step().is_none())?);
    let _entered = problem.store.for_call().enter();
    let clauses: Vec<_> =
        problem.clauses().clauses.iter().filter(|clause| clause.command == command).collect();
    let Some(head) = &clauses.first()?.head else {
        let message =
            format!("the invariants do not settle {}", query_in_a_sentence(&problem.file, command));
        let values = flaw.values().map(|(name, value)| format!("{} = {value}", printable(name)));
        return Some(BrokenInvariant { message, start: values.collect() });
    };
    let start = clauses[0].body.iter().map(|atom| {
        let scope =
            program.scope(atom.predicate, &problem.clauses().predicates[atom.predicate].parameters);
        let values =
            atom.arguments.iter().enumerate().filter(|(_, argument)| argument.is_variable());
        let values: Vec<String> =
            values.filter_map(|(at, &argument)| binding(flaw, argument, at, &scope)).collect();
        let values = if values.is_empty() { "any values".to_owned() } else { values.join(", ") };
        format!("{}, with {values}", program.place(atom.predicate))
    });
    let (place, start): (_, Vec<String>) = (program.place(head.predicate), start.collect());
    let message = match start[..] {
        [] => format!("the invariant at {place} can be false when a run first gets there"),
        _ => format!(
            "the invariant at {place} is not inductive: a run from a state within the invariants breaks it"
        ),
    };
    Some(BrokenInvariant { message, start })
}

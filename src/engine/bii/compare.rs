//! Compares the bounds that another tool's invariant implies with the best bounds.

use std::cmp::Ordering;
use std::fmt;

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::congruence::ResidueClass;
use super::{Invariant, TemplateRow};
use crate::chc::{Atom, InputClause, Predicate, Problem};
use crate::term::{Substitution, Term, variables};
use crate::transform::Reduction;

/// How a given bound relates to the best one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// Both allow the same values.
    Equal,
    /// The given bound allows more values.
    Looser,
    /// The given bound allows fewer values. So the given invariant is not inductive, or it owes the
    /// bound to something that the domain cannot express, or the other invariant is only partial.
    Tighter,
    /// Each allows a value that the other excludes, as two congruences can.
    Incomparable,
}

impl Precision {
    /// The relation of two sets, given whether the given one contains the best and the reverse.
    fn of_inclusions(contains_best: bool, is_within_best: bool) -> Precision {
        match (contains_best, is_within_best) {
            (true, true) => Precision::Equal,
            (true, false) => Precision::Looser,
            (false, true) => Precision::Tighter,
            (false, false) => Precision::Incomparable,
        }
    }

    /// The relation of two conjunctions of bounds, given the relations of their parts.
    pub(crate) fn and(self, other: Precision) -> Precision {
        match (self, other) {
            (Precision::Equal, only) | (only, Precision::Equal) => only,
            _ if self == other => self,
            _ => Precision::Incomparable,
        }
    }
}

impl fmt::Display for Precision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Precision::Equal => "equal",
            Precision::Looser => "looser",
            Precision::Tighter => "tighter",
            Precision::Incomparable => "incomparable",
        })
    }
}

/// What a [`ComparedBound`] says about its term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BoundKind {
    /// The least value, as a decimal or a fraction.
    Lower,
    /// The greatest value, in the same form.
    Upper,
    /// The remainder and the modulus, as in `6 mod 8`, or the only value.
    Congruence,
    /// Whether the predicate is `reachable` or `unreachable`. A predicate that either invariant calls
    /// unreachable has this one entry.
    Reachability,
}

impl fmt::Display for BoundKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            BoundKind::Lower => "lower",
            BoundKind::Upper => "upper",
            BoundKind::Congruence => "congruence",
            BoundKind::Reachability => "reachability",
        })
    }
}

/// One bound that a given invariant implies, beside the best one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ComparedBound {
    /// The position of the predicate, in order of declaration.
    pub predicate: usize,
    /// The term that is bounded, such as `x - y`. It is empty for [`BoundKind::Reachability`].
    pub term: String,
    /// What is said about the term.
    pub kind: BoundKind,
    /// The tightest bound that the given invariant implies, or `None` if an integer or real has none.
    pub given: Option<String>,
    /// The bound in the best invariant, in the same form.
    pub best: Option<String>,
    /// How `given` relates to `best`.
    pub precision: Precision,
    /// How far apart two finite lower or upper bounds are.
    pub distance: Option<String>,
    /// Whether every value meets both bounds.
    pub(crate) is_trivial: bool,
}

/// Makes a fact `formula → P` for each predicate of `reduction`. The best invariant of these facts is
/// the best abstraction of the formulas (Reps, Sagiv and Yorsh, 2004). The formulas speak of whole
/// arrays even where the reduction has only a cell.
pub(crate) fn as_facts(reduction: &Reduction, formulas: &[Term]) -> Problem {
    let (predicates, abstracted) = (&reduction.system().predicates, reduction.cell_parameters());
    let meaning = |parameter: &Term| {
        *abstracted.cells.get(parameter).or(abstracted.indices.get(parameter)).unwrap_or(parameter)
    };
    let fact = |(index, (predicate, &formula)): (usize, (&Predicate, &Term))| {
        let arguments: Vec<Term> = predicate.parameters.iter().map(meaning).collect();
        let used = variables(arguments.iter().copied().chain([formula]));
        let head = Some(Atom { predicate: index, arguments });
        let mut clause =
            InputClause { command: index, body: Vec::new(), constraint: formula, head };
        clause
            .substitute(&mut Substitution::verbatim(used.into_iter().map(|v| (v, v.fresh_copy()))));
        clause
    };
    let clauses = predicates.iter().zip(formulas).enumerate().map(fact).collect();
    Problem { predicates: predicates.clone(), clauses }
}

/// Sets each bound of `given` beside that of `best`. Both must have the same template.
pub(crate) fn compare(given: &Invariant, best: &Invariant) -> Vec<ComparedBound> {
    let (template, mut compared) = (best.template(), Vec::new());
    for predicate in 0..template.predicate_count() {
        let [Some(given_sides), Some(best_sides)] =
            [given, best].map(|of| of.bounds().of(predicate))
        else {
            compared.push(reachability(predicate, [given, best].map(|of| of.is_empty(predicate))));
            continue;
        };
        for (side, pair) in given_sides.iter().zip(best_sides).enumerate() {
            let (row, pair) = (&template.rows(predicate)[side / 2], [pair.0, pair.1]);
            let ends = pair.map(|bound| row.end(side, bound).map(|end| row.number(&end)));
            let is_trivial = pair.iter().all(|bound| row.is_trivial(side, bound));
            let kind = [BoundKind::Lower, BoundKind::Upper][side % 2];
            compared.push(ComparedBound { is_trivial, ..of_ends(predicate, row, kind, ends) });
        }
        let classes = given.classes(predicate).iter().zip(best.classes(predicate));
        let rows = template.congruence_rows(predicate).iter().zip(classes);
        compared.extend(rows.map(|(row, (given, best))| of_classes(predicate, row, given, best)));
    }
    compared
}

fn reachability(predicate: usize, is_empty: [bool; 2]) -> ComparedBound {
    let [given, best] =
        is_empty.map(|is_empty| Some(if is_empty { "unreachable" } else { "reachable" }.into()));
    ComparedBound {
        predicate,
        term: String::new(),
        kind: BoundKind::Reachability,
        given,
        best,
        precision: Precision::of_inclusions(is_empty[1], is_empty[0]),
        distance: None,
        is_trivial: false,
    }
}

/// Compares the given and the best end of a row, where `None` is infinite.
fn of_ends(
    predicate: usize,
    row: &TemplateRow,
    kind: BoundKind,
    [given, best]: [Option<BigRational>; 2],
) -> ComparedBound {
    let looseness = match (&given, &best) {
        (Some(given), Some(best)) if kind == BoundKind::Upper => given.cmp(best),
        (Some(given), Some(best)) => best.cmp(given),
        _ => given.is_none().cmp(&best.is_none()),
    };
    ComparedBound {
        predicate,
        term: row.label(),
        kind,
        distance: given.as_ref().zip(best.as_ref()).map(|(a, b)| (a - b).abs().to_string()),
        given: given.map(|end| end.to_string()),
        best: best.map(|end| end.to_string()),
        precision: Precision::of_inclusions(
            looseness >= Ordering::Equal,
            looseness <= Ordering::Equal,
        ),
        is_trivial: false,
    }
}

fn of_classes(
    predicate: usize,
    row: &TemplateRow,
    given: &ResidueClass,
    best: &ResidueClass,
) -> ComparedBound {
    ComparedBound {
        predicate,
        term: row.label(),
        kind: BoundKind::Congruence,
        given: Some(given.to_string()),
        best: Some(best.to_string()),
        precision: Precision::of_inclusions(given.contains(best), best.contains(given)),
        distance: None,
        is_trivial: given.modulus.is_one() && best.modulus.is_one(),
    }
}

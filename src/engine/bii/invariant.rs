//! The result of a synthesis, as formulas for engines and as numbers for reports.

use super::Template;
use super::bounds::{Bounds, SideBound};
use super::congruence::Congruences;
use crate::term::{Term, Value};

/// An inductive invariant: a template together with bounds on its rows.
#[derive(Clone, Debug)]
pub(crate) struct Invariant {
    template: Template,
    bounds: Bounds,
    congruences: Congruences,
}

/// One template row with its bounds, in the form that reports print.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RowSummary {
    /// The row as text, such as `x`, `x - y`, `x[3]`, `x mod 2` or `signed(x)`.
    pub(crate) label: String,
    /// The row as a term over the predicate's parameters. A Bool counts as 0 or 1.
    pub(crate) term: Term,
    /// The bound in decimal, or as a fraction for a real. It is `None` if it is infinite.
    pub(crate) lower: Option<String>,
    pub(crate) upper: Option<String>,
    /// Whether every value of the row meets the lower bound.
    pub(crate) lower_is_trivial: bool,
    pub(crate) upper_is_trivial: bool,
}

impl Invariant {
    /// The invariant that contains every state.
    pub(crate) fn top(template: &Template) -> Invariant {
        Invariant::new(template, Bounds::top(template))
    }

    pub(super) fn new(template: &Template, bounds: Bounds) -> Invariant {
        Invariant { template: template.clone(), bounds, congruences: Congruences::top(template) }
    }

    /// The same bounds with these congruences. A predicate is empty if either says so.
    pub(super) fn with(mut self, congruences: Congruences) -> Invariant {
        for predicate in 0..self.template.predicate_count() {
            if congruences.of(predicate).is_none() {
                self.bounds.set(predicate, None);
            }
        }
        Invariant { congruences, ..self }
    }

    pub(super) fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// A formula for each predicate, over its parameters.
    pub(crate) fn formulas(&self) -> Vec<Term> {
        let formula = |predicate| match self.bounds.of(predicate) {
            None => Term::truth(false),
            Some(sides) => {
                let rows = self.template.rows(predicate).iter().zip(sides.chunks(2));
                let conjuncts = rows.flat_map(|(row, bounds)| row.conjuncts(bounds));
                Term::all(conjuncts.chain([self.congruences.formula(&self.template, predicate)]))
            }
        };
        (0..self.template.predicate_count()).map(formula).collect()
    }

    /// Whether no state reaches the predicate.
    pub(crate) fn is_empty(&self, predicate: usize) -> bool {
        self.bounds.of(predicate).is_none()
    }

    /// The packs of arguments that the predicate's rows relate, or `None` if they relate all.
    pub(crate) fn packs(&self, predicate: usize) -> Option<&[Vec<String>]> {
        self.template.packs(predicate)
    }

    /// Every row of the predicate, including those with trivial bounds. An empty predicate has
    /// none.
    pub(crate) fn rows(&self, predicate: usize) -> Vec<RowSummary> {
        let sides = self.bounds.of(predicate).unwrap_or_default();
        let rows = self.template.rows(predicate).iter().zip(sides.chunks(2));
        rows.map(|(row, bounds): (_, &[SideBound])| {
            let end = |side| row.end(side, &bounds[side]).map(|end| decimal(&end, row.is_signed()));
            RowSummary {
                label: row.label(),
                term: row.term(),
                lower: end(0),
                upper: end(1),
                lower_is_trivial: row.is_trivial(0, &bounds[0]),
                upper_is_trivial: row.is_trivial(1, &bounds[1]),
            }
        })
        .collect()
    }
}

/// Prints a bound, and reads a bit-vector in two's complement if it is `signed`.
fn decimal(value: &Value, signed: bool) -> String {
    match value {
        Value::BitVec(bits) if signed => bits.to_signed().to_string(),
        Value::BitVec(bits) => bits.to_biguint().to_string(),
        Value::Int(number) => number.to_string(),
        Value::Real(number) => number.to_string(),
        Value::Bool(_) | Value::Array(_) | Value::Data(_) => unreachable!("bounds are numbers"),
    }
}

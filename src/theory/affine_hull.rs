//! The affine hull of a set of states, over variables of one sort (Karr, 1976). For bit-vectors the
//! hull is taken modulo 2^w (Müller-Olm and Seidl, 2005), which also gives congruences.

use super::nullspace::Nullspace;
use super::residue::{Residue, equality, integer_multiple};
use super::views::WidthView;
use crate::term::{BitVec, Sort, Term, Value, evaluate};
use crate::tuning::theory::TheoryTuning;

/// The affine equalities that hold in all states seen so far.
#[derive(Clone)]
pub(crate) struct AffineHull {
    /// The terms that the equalities relate.
    columns: Vec<WidthView>,
    relations: Ring,
    tuning: TheoryTuning,
}

/// The coefficients of the equalities, in the ring that suits the sort. The first is the constant.
#[derive(Clone)]
enum Ring {
    /// Bit-vectors use arithmetic modulo 2^w.
    Modular(Nullspace<BitVec>),
    /// Integers and reals use a large prime field, so the equalities read back from it are guesses.
    Field(Nullspace<Residue>),
}

impl AffineHull {
    /// Makes the hull of no states. The `columns` must be numeric and of one sort.
    pub(crate) fn new(columns: Vec<WidthView>, tuning: TheoryTuning) -> AffineHull {
        let relations = match columns[0].1.sort() {
            Sort::BitVec(width) => {
                Ring::Modular(Nullspace::new(columns.len() + 1, BitVec::new(width, 1)))
            }
            _ => Ring::Field(Nullspace::new(columns.len() + 1, Residue::ONE)),
        };
        AffineHull { columns, relations, tuning }
    }

    /// Joins the state into the hull, and returns whether an equality was lost.
    pub(crate) fn admit(&mut self, state: &[Value]) -> bool {
        let one = Value::number(self.columns[0].1.sort(), 1);
        let value = |&(position, view): &WidthView| match view.is_variable() {
            true => state[position].clone(),
            false => evaluate(view, |_| state[position].clone()).expect("a view has a value"),
        };
        let point = [one].into_iter().chain(self.columns.iter().map(value));
        match &mut self.relations {
            Ring::Modular(relations) => {
                !relations.is_empty()
                    && relations.admit(
                        &point.filter_map(|own| own.as_bitvec().cloned()).collect::<Vec<_>>(),
                    )
            }
            Ring::Field(relations) => {
                !relations.is_empty()
                    && relations.admit(&point.map(|own| Residue::of(&own)).collect::<Vec<_>>())
            }
        }
    }

    /// Returns independent equalities that describe the hull.
    pub(crate) fn formulas(&self) -> Vec<Term> {
        let one = Term::number(self.columns[0].1.sort(), 1);
        let terms: Vec<Term> =
            [one].into_iter().chain(self.columns.iter().map(|(_, term)| *term)).collect();
        match &self.relations {
            Ring::Modular(relations) => relations
                .solved()
                .iter()
                .map(|(pivot, row)| {
                    congruence(&terms, row, row[*pivot].trailing_zeros(), self.tuning)
                })
                .collect(),
            Ring::Field(relations) => {
                let rows =
                    relations.solved().into_iter().filter_map(|(_, row)| integer_multiple(&row));
                rows.map(|coefficients| equality(&terms, &coefficients)).collect()
            }
        }
    }
}

/// Returns the formula `row · terms = 0` with small coefficients. All entries of `row` are
/// multiples of 2^`zeros`, so the formula compares only the low bits that remain after dividing by
/// that power.
fn congruence(terms: &[Term], row: &[BitVec], zeros: u32, tuning: TheoryTuning) -> Term {
    let width = row[0].width();
    let scaled = |factor: u128| -> Vec<BitVec> {
        row.iter()
            .map(|entry| entry.mul(&BitVec::new(width, factor)).shift_right_signed(zeros))
            .collect()
    };
    let length = |row: &[BitVec]| {
        row[1..].iter().map(|entry| entry.magnitude().significant_bits()).max().unwrap_or(0)
    };
    let mut row = scaled(1);
    if length(&row) > tuning.small_coefficient_bits {
        let shortest = (3..=tuning.max_rescaling_factor.into())
            .step_by(2)
            .map(scaled)
            .min_by_key(|row| length(row));
        row = shortest
            .filter(|shortest| tuning.rescaling_gain * length(shortest) < length(&row))
            .unwrap_or(row);
    }
    if row[1..].iter().find(|entry| !entry.is_zero()).is_some_and(BitVec::is_negative) {
        row.iter_mut().for_each(|entry| *entry = entry.neg());
    }
    let products = terms.iter().zip(&row).skip(1).filter(|(_, entry)| !entry.is_zero());
    let sum = products.fold(Term::number(terms[0].sort(), 0), |sum, (&term, entry)| {
        sum + term * Term::constant(entry.clone())
    });
    sum.resize(width - zeros).equals(Term::constant(row[0].neg().resize(width - zeros)))
}

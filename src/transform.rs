//! Preprocessing of Horn clauses: slicing, inlining, specialisation and abstraction.
//!
//! Each pass returns new clauses together with a back-translator, which turns a model or a
//! derivation of the new clauses into one of the old, as in Eldarica and Golem. [`Reduction`]
//! chains the passes.

mod back_translation;
mod branches;
mod cells;
mod definitions;
mod demand;
mod eliminate;
mod fields;
mod flags;
mod flatten;
mod implied;
mod inline;
mod inlined_model;
mod locations;
mod measures;
mod memories;
mod merge;
mod opaque;
mod paths;
mod pipeline;
mod properties;
mod prune;
mod reduction;
mod simplify;
mod slice;
mod slots;
mod solved_form;
mod specialise;
mod sums;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub(crate) use branches::are_exclusive;
pub(crate) use definitions::solve_for;
pub(crate) use eliminate::{for_all, work_of_elimination};
pub(crate) use fields::slices_read;
pub(crate) use flatten::Flattening;
pub(crate) use inlined_model::weakest_precondition;
pub(crate) use locations::ControlArguments;
pub(crate) use measures::Measures;
pub(crate) use opaque::{divides_by_a_variable, is_variable_division};
pub(crate) use properties::skolemised_negation;
pub(crate) use reduction::{CellParameters, Reduction};
pub(crate) use slots::Slots;

// What the passes charge to their `Control`, so that a unit of work takes about as long here as in
// a solver. The numbers are estimates of cost, not options.
const WORK_TO_FLATTEN_A_CLAUSE: u64 = 50;
const WORK_TO_INLINE_OR_MERGE: u64 = 20;
const WORK_TO_INSTANTIATE: u64 = 10;
const WORK_TO_ABSTRACT_A_SUBTERM: u64 = 4;
const WORK_TO_SOLVE_A_SUBTERM: u64 = 2;
const TERMS_BUILT_PER_UNIT: u64 = 2;
const ARGUMENTS_READ_PER_UNIT: u64 = 4;

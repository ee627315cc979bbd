//! Passes over clauses, down to a transition system. Each returns its way back for witnesses.

mod branches;
mod cells;
mod definitions;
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
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod way_back;

pub(crate) use branches::are_exclusive;
pub(crate) use definitions::solve_for;
pub(crate) use eliminate::{for_all, work_of_elimination};
pub(crate) use fields::slices_read;
pub(crate) use flatten::Flattening;
pub(crate) use inlined_model::allowed_by;
pub(crate) use locations::ControlArguments;
pub(crate) use measures::Measures;
pub(crate) use properties::denial;
pub(crate) use reduction::{CellParameters, Reduction};
pub(crate) use slots::Slots;

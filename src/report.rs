//! Prints results as text for people, as JSON, and in the format of CHC-COMP.

mod advice;
mod competition;
mod covers;
mod execution;
mod formula;
mod invariants;
mod json;
mod open;
mod page;
mod properties;
mod redundancy;
mod source_invariants;
mod sums;
mod table;
mod text;

pub(crate) use advice::bound_in_words;
pub(crate) use competition::{competition_answer, competition_error};
pub(crate) use covers::Coverage;
pub(crate) use json::{error_json, validity_json};
pub(crate) use page::Page;
pub(crate) use text::{NEEDS_UNSPECIFIED, Text, vacuity_in_words};

//! Templates and their best inductive invariants: propose and refine, the chaotic baselines, and
//! the search from both sides.

mod algorithm;
mod auto;
mod bounds;
mod chaotic;
mod domain;
mod efbii;
mod invariant;
mod probe;
mod row;
mod rule;
mod template;

pub use algorithm::{Algorithm, UnknownName};
pub(crate) use algorithm::{Synthesis, start};
pub use domain::Domain;
pub(crate) use invariant::{Invariant, RowBounds};
pub(crate) use row::Row;
pub(crate) use template::{Template, TemplateTooLarge};

//! Synthesis of the best inductive invariant (BII) of a template domain, after Zuo, Yao and Ren.
//!
//! A template (Sankaranarayanan, Sipma and Manna, 2005) gives each predicate a list of terms, its
//! rows, and an invariant gives each row a lower and an upper bound. [`efbii`] is the paper's
//! propose-and-refine framework, and [`chaotic`] holds its baselines. [`auto`] reaches the same
//! invariant from below and from above, mostly with quantifier-free queries.
//!
//! `infer` runs these algorithms directly. As an engine they publish each tighter invariant that
//! they find on the way.

mod algorithm;
mod auto;
mod bounds;
mod chaotic;
mod compare;
mod congruence;
mod domain;
mod efbii;
mod engine;
mod growth;
mod guided;
mod increments;
mod invariant;
mod operands;
mod phases;
mod ratios;
mod readable;
mod row;
mod rule;
mod rule_solver;
mod sums;
mod template;

pub use algorithm::{Algorithm, UnknownName};
pub(crate) use algorithm::{Synthesis, start};
pub use compare::{BoundKind, ComparedBound, Precision};
pub(crate) use compare::{as_facts, compare};
pub use domain::Domain;
pub(crate) use engine::Config;
pub use invariant::{Congruence, KnownBits};
pub(crate) use invariant::{Invariant, RowSummary};
pub(crate) use row::TemplateRow;
pub(crate) use template::{Template, TemplateTooLarge};

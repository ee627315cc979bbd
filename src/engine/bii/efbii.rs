//! EFBII, the propose-and-refine framework of Zuo, Yao and Ren. It descends from the top of the
//! lattice through inductive invariants, and finds each with an exists-forall (EF) query.

mod limits;
mod propose;
mod quantified;
mod refine;
#[cfg(test)]
mod tests;

pub(super) use quantified::QuantifiedOracle;
pub(super) use refine::{Efbii, EfbiiVariant};

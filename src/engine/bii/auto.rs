//! The default algorithm, which approaches the best invariant from below and from above.
//!
//! From below it runs an accelerated Kleene iteration. From above it uses widening and EFBII(G).
//! `docs/synthesis.md` has worked examples, and explains why the result is exact.
//!
//! A *side* is the lower or the upper bound of a template row. A *step* is one application of a
//! clause at concrete values, which leads from its *source* states to its *image*. A counterexample
//! to induction (CTI) is a step whose sources are inside the bounds and whose image is outside.
//! Bounds are *below* the best invariant if every inductive invariant contains them.

mod accelerate;
mod ascent;
mod convoy;
mod direction;
mod explore;
mod kleene;
mod line;
mod ray;
mod rule_set;
mod slopes;
mod sweep;
#[cfg(test)]
mod tests;
mod two_sided;
mod widen;

pub(super) use two_sided::TwoSidedSearch;

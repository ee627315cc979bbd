//! Formulas as C expressions, in both directions: invariants are printed as C, and hints are read from it.
//!
//! An expression has C's promotions and conversions, and its signed arithmetic wraps, as under `-fwrapv`.
//! The quantifiers and `==>` are written as in ACSL.

mod formulas;
mod hints;
mod lexer;
mod operand;
mod parser;
mod paths;
mod ranges;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;
mod types;
mod words;

pub(crate) use hints::{holds_hints, read_hints};
pub(crate) use scope::CScope;

//! Sorts, hash-consed terms, rewriting and concrete evaluation.
//!
//! [`Term::raw`] builds exactly what it is given, so that input clauses stay as written for the
//! witness check. Every other constructor rewrites its result into a normal form.

#![forbid(unsafe_code)]

mod args;
mod array;
mod array_sum;
mod bitvec;
mod build;
mod compound;
mod datatype;
mod evaluate;
mod fold;
mod guard;
mod lambda;
mod node;
mod op;
mod polynomial;
mod recursion;
mod rewrite;
mod signature;
mod slicer;
mod sort;
mod store;
mod traverse;
mod value;

#[cfg(test)]
pub(crate) mod random;

pub(crate) use args::Args;
pub(crate) use array_sum::ArraySum;
pub(crate) use bitvec::BitVec;
pub(crate) use datatype::{Constructor, Datatype, DatatypeDefect, Field, Variant};
pub(crate) use evaluate::{Program, Valuation, evaluate, operate};
pub(crate) use fold::{Fold, FoldEvaluator, FoldRule, FoldStep};
pub(crate) use guard::KernelScope;
pub(crate) use lambda::{Prenex, without_lambdas};
pub(crate) use node::{Name, Term};
pub(crate) use op::Op;
pub(crate) use polynomial::Polynomial;
pub(crate) use recursion::{Recursion, Unfolding, guarded_calls};
pub(crate) use slicer::{BitRange, Slicer};
pub(crate) use sort::Sort;
pub(crate) use store::Store;
pub(crate) use traverse::{Substitution, post_order, size, variables};
pub(crate) use value::Value;

pub(crate) type TermMap<V> = rustc_hash::FxHashMap<Term, V>;
pub(crate) type TermSet = rustc_hash::FxHashSet<Term>;

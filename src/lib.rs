//! A verifier for Constrained Horn Clauses over bit-vectors, built on k-induction and best
//! inductive invariants.
//!
//! Read a [`Problem`], then [verify](Problem::verify) it, [infer](Problem::infer) its best
//! invariant, or [check](Problem::check) a witness. [`Limits`] bound or cancel a call, and
//! [`VerifyOptions::on_progress`] follows it.
//!
//! ```
//! use std::time::Duration;
//!
//! use kbii::{Limits, Problem, Verdict, VerifyOptions};
//!
//! let problem = Problem::parse(
//!     "(declare-fun inv ((_ BitVec 8)) Bool)
//!      (assert (inv #x00))
//!      (assert (forall ((x (_ BitVec 8)))
//!        (=> (and (inv x) (bvult x #x64)) (inv (bvadd x #x01)))))
//!      (assert (forall ((x (_ BitVec 8))) (=> (inv x) (bvule x #x64))))",
//! )?;
//! let options = VerifyOptions::new().limits(Limits::new().timeout(Duration::from_secs(60)));
//! let result = problem.verify(&options)?;
//! assert_eq!(result.verdict(), Verdict::Safe);
//! assert!(result.is_checked());
//! # Ok::<(), kbii::Error>(())
//! ```
//!
//! Calls block, and do their work on threads of their own, which end before the call returns. The
//! memory of a search is freed then, and a problem or a result frees its memory when it is dropped.
//!
//! The default feature `cli` builds the `kbii` command. A crate that needs only this library can
//! set `default-features = false`, which leaves out the command's dependencies and none of the API.

#![warn(missing_docs)]
#![deny(unsafe_code)]
// Some items of the other modules serve only the command line. The default build finds dead code.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
mod atomic;
#[cfg(feature = "cli")]
mod bench;
mod certificate;
mod chc;
#[cfg(feature = "cli")]
mod cli;
mod engine;
mod frontend;
#[cfg(feature = "cli")]
mod live_line;
mod quantity;
mod report;
mod scheduler;
mod sim;
mod solver;
mod term;
mod theory;
mod transform;
mod tuning;

pub use api::{
    Comparison, EngineFailure, Error, InferOptions, Inference, Input, Limits, OpenQuery,
    PredicateBounds, Problem, Progress, Property, Reason, Rejection, RowBounds, SourceInvariant,
    TraceStep, TuningOption, Validity, Verdict, Verification, VerifyOptions, Waveform,
};
pub use certificate::Flaw;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{read_hints, run_command_line};
pub use engine::Technique;
pub use engine::bii::{
    Algorithm, BoundKind, ComparedBound, Congruence, Domain, KnownBits, Precision, UnknownName,
};
pub use frontend::{Check, DataModel, InputError};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use scheduler::is_refused_thread;
pub use scheduler::{Canceller, Engine};
pub use solver::Backend;

//! Runs the engines side by side. This module holds the portfolio, the sharing of processors, the
//! lemma store, and the enforcement of limits.

mod checker;
mod conclude;
mod containment;
mod drive;
mod exchange;
mod hints;
mod hybrid;
mod induction;
mod infer;
mod launch;
mod limits;
mod outcome;
mod portfolio;
mod prepare;
mod properties;
mod restate;
mod row;
mod settings;
mod statistics;
mod store;
mod sums;
mod sweep;
#[cfg(test)]
mod tests;
mod turns;
mod verify;
mod view;
mod worker;

pub(crate) use containment::contain;
pub use containment::{EngineFailure, is_refused_thread};
pub(crate) use hybrid::Rounds;
pub(crate) use infer::{InferSettings, infer};
pub use limits::Canceller;
pub(crate) use limits::{CallLimits, EarlyEnd, cpu_time, run_within};
pub use outcome::Reason;
pub(crate) use outcome::{
    ActivityTimes, Conclusion, Event, FoundInvariant, Observer, RunError, RunOutcome,
};
pub(crate) use properties::verify_each;
pub use settings::Engine;
pub(crate) use settings::{Aim, VerifySettings};
pub(crate) use statistics::{CHECK, Statistics};
pub(crate) use verify::verify;

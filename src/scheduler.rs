//! Runs the engines side by side on tokio: rounds, budgets, passing invariants on, cancellation.

mod board;
mod checker;
mod conclude;
mod drive;
mod infer;
mod limits;
mod outcome;
mod pacer;
mod plan;
mod settings;
mod stages;
mod verify;
mod worker;

pub(crate) use infer::{InferSettings, infer};
pub use limits::Canceller;
pub(crate) use limits::{Ended, Limits, run_within};
pub use outcome::Reason;
pub(crate) use outcome::{Conclusion, Event, Failure, FoundInvariant, Observer, Outcome, Times};
pub(crate) use settings::VerifySettings;
pub use settings::{Engine, Technique};
pub(crate) use verify::verify;

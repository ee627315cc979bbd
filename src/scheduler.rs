//! Runs the engines side by side on tokio: the portfolio, turns, the lemma store and limits.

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
mod store;
#[cfg(test)]
mod tests;
mod turns;
mod verify;
mod view;
mod worker;

pub use containment::EngineFailure;
pub(crate) use containment::contain;
pub(crate) use hybrid::Rounds;
pub(crate) use infer::{InferSettings, infer};
pub use limits::Canceller;
pub(crate) use limits::{Ended, Limits, cpu_time, run_within};
pub use outcome::Reason;
pub(crate) use outcome::{Conclusion, Event, Failure, FoundInvariant, Observer, Outcome, Times};
pub(crate) use properties::verify_each;
pub use settings::Engine;
pub(crate) use settings::VerifySettings;
pub(crate) use verify::verify;

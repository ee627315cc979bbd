//! The public library, which reads a problem and then verifies, infers, checks or simplifies it.

mod comparison;
mod diagnosis;
mod error;
mod explaining;
mod inference;
mod input;
mod limits;
mod options;
mod problem;
mod program;
mod progress;
mod property;
mod replay;
mod source_invariant;
mod trace_step;
mod tuning;
mod validity;
mod verification;
mod waveform;

pub use comparison::Comparison;
pub use diagnosis::OpenQuery;
pub(crate) use diagnosis::Vacuity;
pub use error::Error;
pub use inference::{Inference, PredicateBounds, RowBounds};
pub use input::Input;
pub use limits::Limits;
pub use options::{InferOptions, VerifyOptions};
pub use problem::Problem;
pub use progress::{Progress, Rejection};
pub use property::Property;
pub(crate) use replay::Replay;
pub use source_invariant::SourceInvariant;
pub use trace_step::TraceStep;
pub use tuning::TuningOption;
pub use validity::Validity;
pub use verification::{Verdict, Verification};
pub use waveform::Waveform;

pub use crate::scheduler::{EngineFailure, Reason};

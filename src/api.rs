//! The library's public face: read a problem, then verify, infer, check or simplify.

mod error;
mod inference;
mod input;
mod limits;
mod options;
mod problem;
mod progress;
mod property;
mod validity;
mod verification;
mod waveform;

pub use error::Error;
pub use inference::{Inference, PredicateBounds, RowBounds};
pub use input::Input;
pub use limits::Limits;
pub use options::{InferOptions, VerifyOptions};
pub use problem::Problem;
pub use progress::{Progress, Rejection};
pub use property::Property;
pub use validity::Validity;
pub use verification::{TraceStep, Verdict, Verification};
pub use waveform::Waveform;

pub use crate::scheduler::{EngineFailure, Reason};

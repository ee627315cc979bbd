//! Concrete simulation, for the engines that need runs or samples of reachable states.

mod compress;
mod random_values;
mod samples;
mod shorten;
mod simulator;

pub(crate) use compress::{Compressor, Curve, MAX_LISTED, RunStep, compressed};
pub(crate) use random_values::RandomValues;
pub(crate) use samples::Samples;
pub(crate) use shorten::shortened;
pub(crate) use simulator::{Simulator, index_locals};

//! The engines. Each implements one verification technique behind the traits in `contract`. An
//! engine advances in bounded steps, exchanges proven invariants with the scheduler, and knows
//! nothing of threads or clocks.

pub(crate) mod accel;
pub(crate) mod bii;
pub(crate) mod bmc;
mod contract;
pub(crate) mod derived;
pub(crate) mod finite_models;
pub(crate) mod ic3;
pub(crate) mod invgen;
pub(crate) mod kind;
pub(crate) mod narrowing;
pub(crate) mod pdr;
pub(crate) mod recursion;
pub(crate) mod sim;
pub(crate) mod structural;
mod technique;
#[cfg(test)]
mod tests;

pub(crate) use contract::{
    Batch, Configuration, Context, NotStarted, Progress, RunningEngine, Started,
};
pub use technique::Technique;

//! The benchmark runner, `kbii bench`. It runs configurations of kbii and other solvers over many
//! tasks, and compares the results.

mod args;
mod command;
mod comparison;
mod definition;
mod error;
mod expected;
mod findings;
mod journal;
mod output;
mod plot;
mod process;
mod record;
mod runner;
mod solver;
mod summary;
mod tasks;
mod text;

pub(crate) use args::BenchArgs;
pub(crate) use command::run;

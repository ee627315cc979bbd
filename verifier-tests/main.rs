//! The integration tests, which use the library and the command line as users do.

mod bench;
mod c_reports;
mod c_semantics;
mod campaign;
mod cases;
mod circuits;
mod clients;
mod command_line;
mod datatypes;
mod deep_arrays;
mod diagnosis;
mod dialect;
mod engines;
mod everyday;
mod fuzz;
mod induction;
mod inputs;
mod kernel;
mod layers;
mod library;
mod limits;
mod obligations;
mod polynomials;
mod programs;
mod promises;
mod properties;
mod random_systems;
mod readers;
mod reports;
mod saving;
mod schemas;
mod sums;
mod support;
mod synthesis;
mod terminal;
mod traces;
mod two_calls;
mod unspecified;
mod witnesses;

/// The tests use the binary's allocator, with which Z3 starts several times faster.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

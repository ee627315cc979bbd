//! Integration tests: the library and the command line, as users see them.

mod bench;
mod cases;
mod command_line;
mod fuzz;
mod inputs;
mod library;
mod limits;
mod random_systems;
mod schemas;
mod support;
mod synthesis;
mod verdicts;
mod witnesses;

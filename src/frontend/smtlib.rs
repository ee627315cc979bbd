//! Reads SMT-LIB text into terms, with source positions, and prints terms as SMT-LIB.
//!
//! Reading has four stages: `lexer` finds tokens, `syntax` builds S-expressions, `elaborate` checks
//! sorts and builds terms, and `horn` splits assertions into clauses. The terms are raw, that is
//! not rewritten, so that witnesses are checked against the input as it was written. No stage
//! recurses on the depth of a term.
//!
//! The reader is our own. `yaspar` has a grammar of strictly SMT-LIB 2.7, which cannot be extended
//! with the rule/query dialect or with the leniency that Horn files rely on. Z3's parser, through
//! its crate, drops a bad file silently.

mod datatypes;
mod definitions;
mod elaborate;
mod environment;
mod forecast;
mod horn;
mod infix;
mod invariants;
mod lexer;
mod literal;
mod numeric_recursion;
mod operators;
mod output;
mod print;
mod problem;
mod query;
mod recursion;
mod rule_query;
mod script;
mod sharing;
mod sorts;
mod sums;
mod symbol;
mod syntax;
#[cfg(test)]
mod tests;
mod unmodelled;

pub(super) use datatypes::Datatypes;
pub(crate) use definitions::{read_sort, read_term};
pub(crate) use infix::{infix, infix_value};
pub(crate) use invariants::{read_invariant, read_model, read_template};
pub(crate) use lexer::{TokenKind, next_token};
pub(crate) use operators::coerce;
pub(crate) use output::{invariant_file, model_definitions, print_model, print_system};
pub(crate) use print::{Dialect, PrintedDefinition, print, print_as_calls};
pub(super) use problem::read_problem;
pub(crate) use query::QueryPrinter;
pub(crate) use script::objection_to_option;
pub(crate) use symbol::{NameSupply, quote};

use super::{InputError, Meter, ReadError, Source, Span, limits, printable};

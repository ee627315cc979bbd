//! What reports need to know about a C program once it has become clauses.

use std::sync::Arc;

use super::CompileOptions;
use super::events::ProgramEvent;
use super::names::SourceParameter;
use super::objects::MemoryObject;
use crate::frontend::Source;
use crate::frontend::llvm::{DebugInfo, SourceLocation, Type};
use crate::term::{Term, TermSet};

pub(crate) struct CProgram {
    /// The files that the user has named.
    pub(super) sources: Vec<Source>,
    pub(super) options: CompileOptions,
    pub(super) debug: DebugInfo,
    /// The name of each function, and the C type of its result.
    pub(super) functions: Vec<(String, Option<usize>)>,
    pub(super) objects: Vec<MemoryObject>,
    /// The meaning of each predicate.
    pub(crate) predicates: Vec<SourcePredicate>,
    /// The meaning of each clause.
    pub(super) transitions: Vec<Transition>,
    /// The variables of shapes that no predicate carries, so that a trace has no values for them.
    pub(super) untracked: TermSet,
    /// The terms that some property or some branch depends on.
    pub(super) relevant: TermSet,
    pub(super) environment: Environment,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PredicateRole {
    /// The head of a loop.
    Loop,
    /// The head of a loop in the model of a library function.
    LibraryLoop,
    /// The state before a call of a recursive function.
    Call,
    /// The states in which a recursive function is called.
    Precondition,
    /// The relation between the entry and the return of a recursive function.
    Postcondition,
}

pub(crate) struct SourcePredicate {
    pub(crate) role: PredicateRole,
    pub(crate) function: String,
    pub(crate) file: String,
    pub(crate) line: usize,
    pub(crate) parameters: Vec<SourceParameter>,
    /// The variables that stand for the parameters in the transitions.
    pub(super) variables: Vec<Term>,
    /// The number of inlined calls that are open.
    pub(super) depth: usize,
}

/// One clause, over the variables of the shapes.
pub(super) struct Transition {
    pub(super) command: usize,
    pub(super) from: Option<usize>,
    /// The summary that the clause applies, with its arguments.
    pub(super) summary: Option<(usize, Vec<Term>)>,
    pub(super) guard: Term,
    pub(super) head: Option<(usize, Vec<Term>)>,
    pub(super) events: Arc<[ProgramEvent]>,
    /// For a query, the ways in which its property can fail.
    pub(super) failures: Vec<FailurePoint>,
}

pub(super) struct FailurePoint {
    pub(super) guard: Term,
    /// The number of events that come before the failure.
    pub(super) events: usize,
    pub(super) location: SourceLocation,
    pub(super) depth: usize,
}

/// What a harness has to define for the program to link and to start.
#[derive(Default)]
pub(super) struct Environment {
    /// The functions that no file defines, each with the type of its result.
    pub(super) functions: Vec<(String, Type)>,
    /// The variables that no file defines, each with its size.
    pub(super) variables: Vec<(String, u64)>,
    pub(super) entry_parameters: Vec<Type>,
    pub(super) signed_parameters: Vec<bool>,
    pub(super) is_entry_static: bool,
    pub(super) has_main: bool,
}

impl CProgram {
    /// The text of a line of one of the named files.
    pub(crate) fn line_text(&self, file: &str, line: usize) -> Option<&str> {
        let source =
            self.sources.iter().find(|own| own.name() == file && !super::renumbers_lines(own))?;
        source.text().lines().nth(line.checked_sub(1)?).map(str::trim)
    }
}

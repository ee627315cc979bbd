//! What reports need to know about a C program once it has become clauses.

use std::sync::Arc;

use super::CompileOptions;
use super::events::ProgramEvent;
use super::names::{SourceParameter, SourcePointer};
use super::objects::MemoryObject;
use crate::frontend::llvm::{DebugInfo, SourceLocation, Type};
use crate::frontend::{Source, printable};
use crate::term::{Term, TermSet};

pub(crate) struct CProgram {
    /// The files that the user has named.
    pub(super) sources: Vec<Source>,
    pub(super) options: CompileOptions,
    /// The number of bits of a pointer, and of `long`.
    pub(super) pointer_width: u32,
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
    pub(super) environment: HarnessNeeds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// The pointers that have a value here, over `variables`.
    pub(super) pointers: Vec<SourcePointer>,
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
pub(super) struct HarnessNeeds {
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
    /// Says what a predicate stands for on its line. A loop has a predicate for each call that reaches it,
    /// and these copies are numbered.
    pub(super) fn role_in_words(&self, predicate: usize) -> String {
        let SourcePredicate { role, function, file, line, .. } = &self.predicates[predicate];
        let words = match role {
            PredicateRole::Loop => "",
            PredicateRole::LibraryLoop => "library call in ",
            PredicateRole::Call => "before the call in ",
            PredicateRole::Precondition => "entry of ",
            PredicateRole::Postcondition => "return of ",
        };
        let is_alike = |other: &&SourcePredicate| {
            (other.line, &other.role, &other.function, &other.file) == (*line, role, function, file)
        };
        let copies = |all: &[SourcePredicate]| all.iter().filter(is_alike).count();
        match copies(&self.predicates) {
            1 => format!("{words}{}", printable(function)),
            _ => format!(
                "{words}{} #{}",
                printable(function),
                copies(&self.predicates[..=predicate])
            ),
        }
    }

    /// Names a predicate as in `hex.c:7 (encode)`. A hint may start with that name.
    pub(crate) fn place(&self, predicate: usize) -> String {
        let SourcePredicate { file, line, .. } = &self.predicates[predicate];
        format!("{}:{line} ({})", printable(file), self.role_in_words(predicate))
    }

    /// The text of a line of one of the named files.
    pub(crate) fn line_text(&self, file: &str, line: usize) -> Option<&str> {
        let source =
            self.sources.iter().find(|own| own.name() == file && !super::renumbers_lines(own))?;
        source.text().lines().nth(line.checked_sub(1)?).map(str::trim)
    }
}

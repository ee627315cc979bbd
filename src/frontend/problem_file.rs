//! What a front end makes of a file.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::smtlib::Datatypes;
use super::{CProgram, Check, Circuit, InputError, printable};
use crate::chc::Problem;

/// A problem, and what else its file says.
#[derive(Default)]
pub(crate) struct ProblemFile {
    pub(crate) problem: Arc<Problem>,
    pub(crate) datatypes: Arc<Datatypes>,
    /// The names that the file defines, which a model must leave alone.
    pub(crate) macros: Vec<String>,
    /// For each command that states clauses, such as an `assert`.
    pub(crate) origins: Vec<Origin>,
    pub(crate) warnings: Vec<InputError>,
    /// Those of the warnings that say that a property, or a part of it, is left out as liveness.
    pub(crate) left_out: Vec<InputError>,
    /// Whether the file asks for a model, as by `(get-model)`.
    pub(crate) wants_model: bool,
    /// What the clauses stand for, if the file is BTOR2 or Verilog.
    pub(crate) circuit: Option<Arc<Circuit>>,
    /// Whether the properties are the `cover` statements of a design. A run then violates a property
    /// where it reaches that cover.
    pub(crate) has_covers: bool,
    /// What the clauses stand for, if the file is C or LLVM IR.
    pub(crate) program: Option<Arc<CProgram>>,
}

/// The command that some clauses came from.
#[derive(Default)]
pub(crate) struct Origin {
    /// Given for Verilog, where a design may span several files.
    pub(crate) file: Option<String>,
    pub(crate) line: usize,
    pub(crate) name: Option<String>,
    /// Whether it states something to be proved.
    pub(crate) is_property: bool,
    /// The kind of a property of a C program.
    pub(crate) kind: Option<Check>,
    /// Whether the property is that no run reaches a construct of C that is not modelled. Its violation
    /// is an error in the input, and no verdict.
    pub(crate) is_refusal: bool,
}

impl Origin {
    /// As `line 7`, or `fifo.sv:7`.
    pub(crate) fn place(&self) -> String {
        match &self.file {
            Some(file) => format!("{}:{}", printable(file), self.line),
            None => format!("line {}", self.line),
        }
    }

    /// Its name, if it has one, and its place.
    pub(crate) fn label(&self) -> String {
        match &self.name {
            Some(name) => format!("{} ({})", printable(name), self.place()),
            None => self.place(),
        }
    }
}

impl ProblemFile {
    /// The commands that state something to be proved.
    pub(crate) fn properties(&self) -> Vec<usize> {
        (0..self.origins.len()).filter(|&command| self.origins[command].is_property).collect()
    }

    /// The predicates of each name.
    pub(crate) fn positions(&self) -> FxHashMap<&str, Vec<usize>> {
        let mut positions = FxHashMap::<_, Vec<usize>>::default();
        for (index, predicate) in self.problem.predicates.iter().enumerate() {
            positions.entry(&*predicate.name).or_default().push(index);
        }
        positions
    }
}

#[cfg(test)]
impl ProblemFile {
    /// The problem in a well-formed text.
    pub(crate) fn of_text(text: &str) -> ProblemFile {
        let input = super::read_problem(
            vec![super::Source::of_text("test", text)],
            &super::ReadOptions::default(),
            &super::Meter::unstoppable(),
        );
        input.expect("the text is well-formed")
    }
}

#[cfg(test)]
impl Problem {
    /// The problem in a well-formed text.
    pub(crate) fn of_text(text: &str) -> Problem {
        Arc::unwrap_or_clone(ProblemFile::of_text(text).problem)
    }
}

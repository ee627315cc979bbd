//! What happens between two cutpoints, in the terms of the source. A counterexample is told from these.

use super::datum::{Datum, Pointer};
use crate::frontend::llvm::SourceLocation;
use crate::term::Term;

/// One step of the runs of a segment that a counterexample may show.
pub(super) struct ProgramEvent {
    /// The decisions that lead to the event.
    pub(super) condition: Term,
    pub(super) location: SourceLocation,
    /// The number of inlined calls that are open.
    pub(super) depth: usize,
    pub(super) action: Action,
}

/// What the program does in an event.
pub(super) enum Action {
    /// A condition is tested.
    Test,
    Assign {
        variable: usize,
        value: Datum,
    },
    Store {
        address: Pointer,
        value: Datum,
    },
    Call {
        function: usize,
    },
    Return {
        function: usize,
        value: Option<Datum>,
    },
    /// The run takes a value from outside the program.
    Input {
        source: InputSource,
        value: Term,
        is_signed: bool,
    },
    Allocate {
        size: Term,
        fails: Term,
    },
    /// The run takes values that no harness can set. `variable` is given for an uninitialised scalar.
    Indeterminate {
        what: String,
        variable: Option<usize>,
        value: Datum,
    },
}

/// Where an input comes from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum InputSource {
    /// The result of a function without a body.
    Function(String),
    /// An argument of the entry function.
    Argument(usize),
    /// The bytes of a variable that is declared and not defined.
    Variable(String),
}

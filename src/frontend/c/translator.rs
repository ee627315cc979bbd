//! The state of the translation, and the fixpoint over the program's cutpoints.
//!
//! The program is run symbolically from each cutpoint to the next ones, with every call inlined that is
//! not recursive. Each cutpoint has a *shape*: a state whose terms are constants or the parameters of its
//! predicate. A shape is widened until it covers every state that arrives, so this one fixpoint is the
//! constant propagation, the points-to analysis and the congruence analysis of offsets.
//!
//! Some discoveries change the meaning of earlier work, as when a `malloc` turns out to run twice. The
//! fixpoint then starts again with that knowledge. Knowledge only grows, so the restarts end.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::datum::{Datum, ObjectId};
use super::events::ProgramEvent;
use super::flow::FunctionFlow;
use super::objects::{MemoryObject, ObjectKey};
use super::properties::SourceProperty;
use super::state::{Slot, Slots, SymbolicState};
use super::{CompileOptions, fold};
use crate::frontend::llvm::{Function, Module, SourceLocation, Type};
use crate::frontend::{Meter, ReadError};
use crate::term::Term;

/// Why the symbolic run of a path does not go on.
pub(super) enum Interruption {
    /// No run gets any further.
    Ended,
    /// The path has reached a construct that is not modelled. The text is the whole refusal.
    Unmodelled(String),
    /// New knowledge makes the work so far void.
    Restart,
    /// The program is past a limit, which the text names.
    TooLarge(String),
    Read(ReadError),
}

impl From<ReadError> for Interruption {
    fn from(error: ReadError) -> Interruption {
        Interruption::Read(error)
    }
}

/// The result of running part of a path.
pub(super) type Executed<T> = Result<T, Interruption>;

/// Ends a path at a construct that `what` names.
pub(super) fn unmodelled<T>(what: &str) -> Executed<T> {
    Err(Interruption::Unmodelled(format!("{what} is not modelled")))
}

/// An instruction within one inlined call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct ProgramPoint {
    pub(super) frame: usize,
    pub(super) block: usize,
    pub(super) index: usize,
}

/// One copy of a function: the entry function, an inlined call, or the one copy of a recursive function.
#[derive(Clone)]
pub(super) struct CallFrame {
    pub(super) function: usize,
    pub(super) flow: Rc<FunctionFlow>,
    /// The call that the frame is inlined at.
    pub(super) caller: Option<ProgramPoint>,
    /// The outermost frame that it is inlined into.
    pub(super) root: usize,
    pub(super) depth: usize,
}

/// A point of the program that has a predicate. A recursive function is given by its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum CutpointKind {
    Start,
    Loop(ProgramPoint),
    /// The state before a call of a recursive function.
    Call(ProgramPoint, usize),
    /// The states in which a recursive function is called.
    Entry(usize),
    /// The summary of a recursive function, which relates its entry to its return.
    Return(usize),
}

/// A cutpoint, with the shape that covers its states and the runs that start from it.
pub(super) struct Cutpoint {
    pub(super) kind: CutpointKind,
    pub(super) shape: Slots,
    pub(super) segment: Segment,
}

/// The runs from one cutpoint to the next ones.
#[derive(Default)]
pub(super) struct Segment {
    pub(super) events: Vec<ProgramEvent>,
    /// The state with which each cutpoint is reached.
    pub(super) exits: Vec<(usize, SymbolicState)>,
    pub(super) violations: Vec<PropertyViolation>,
}

/// The runs of a segment that break a property at one instruction.
pub(super) struct PropertyViolation {
    pub(super) property: usize,
    pub(super) guard: Term,
    /// The number of the segment's events that come before it.
    pub(super) events: usize,
    pub(super) depth: usize,
}

/// The symbolic executor of one program, with all that it has found so far.
pub(super) struct Translator<'a> {
    pub(super) module: &'a Module,
    pub(super) options: &'a CompileOptions,
    pub(super) meter: &'a Meter<'a>,
    /// The number of bits in a pointer.
    pub(super) width: u32,

    // These fields are the knowledge that outlasts a restart.
    pub(super) flows: FxHashMap<usize, Rc<FunctionFlow>>,
    /// The first frame is that of the entry function.
    pub(super) frames: Vec<CallFrame>,
    /// The frame for each caller and function. A recursive function has no caller.
    pub(super) frame_numbers: FxHashMap<(Option<ProgramPoint>, usize), usize>,
    pub(super) recursive: FxHashSet<usize>,
    /// For the frame of each recursive function, the memory slots that a call may change.
    pub(super) modified: FxHashMap<usize, BTreeSet<Slot>>,
    pub(super) objects: Vec<MemoryObject>,
    pub(super) object_numbers: FxHashMap<ObjectKey, ObjectId>,
    /// Whether knowledge has grown in a way that lets this pass go on to find more.
    pub(super) is_stale: bool,

    // These fields belong to one pass.
    pub(super) cutpoints: Vec<Cutpoint>,
    pub(super) cutpoint_numbers: FxHashMap<CutpointKind, usize>,
    pending: BTreeSet<usize>,
    pub(super) properties: Vec<SourceProperty>,
    /// The symbols that have no definition, each with the place of its first use.
    pub(super) undefined: BTreeMap<usize, SourceLocation>,
    /// The type with which each function without a body has been called.
    pub(super) input_types: FxHashMap<usize, Type>,
    /// The cells of the constant globals that have been read. No state needs to carry them.
    pub(super) constants: Slots,

    // These fields belong to the segment that is being run.
    pub(super) segment: Segment,
    arrivals: Vec<(CutpointKind, Vec<SymbolicState>)>,
    pub(super) state: SymbolicState,
    pub(super) at: ProgramPoint,
}

/// The term that covers a term of a shape and a term of an arriving state.
fn widened(covering: Term, arriving: Term) -> Term {
    if covering.is_variable() || covering == arriving && covering.is_constant() {
        covering
    } else {
        Term::variable("", covering.sort())
    }
}

/// The shape of a datum that is the first to arrive in its slot.
fn first_shape(datum: &Datum) -> Datum {
    datum.zip(datum, &mut |term, _| {
        if term.is_constant() { term } else { Term::variable("", term.sort()) }
    })
}

impl<'a> Translator<'a> {
    pub(super) fn new(
        module: &'a Module,
        options: &'a CompileOptions,
        meter: &'a Meter<'a>,
    ) -> Self {
        Translator {
            module,
            options,
            meter,
            width: module.pointer_width(),
            flows: FxHashMap::default(),
            frames: Vec::new(),
            frame_numbers: FxHashMap::default(),
            recursive: FxHashSet::default(),
            modified: FxHashMap::default(),
            objects: MemoryObject::placeholders(),
            object_numbers: FxHashMap::default(),
            is_stale: false,
            cutpoints: Vec::new(),
            cutpoint_numbers: FxHashMap::default(),
            pending: BTreeSet::new(),
            properties: Vec::new(),
            undefined: BTreeMap::new(),
            input_types: FxHashMap::default(),
            constants: Slots::new(),
            segment: Segment::default(),
            arrivals: Vec::new(),
            state: SymbolicState::default(),
            at: ProgramPoint::default(),
        }
    }

    /// Finds every cutpoint that runs from `entry` may reach, with its shape and its segment.
    pub(super) fn translate(&mut self, entry: usize) -> Executed<()> {
        self.add_frame(None, entry)?;
        loop {
            match self.pass() {
                Ok(()) if !self.is_stale => return Ok(()),
                Ok(()) | Err(Interruption::Restart) => {}
                Err(failure) => return Err(failure),
            }
        }
    }

    /// Runs segments until no shape changes, with the knowledge at hand.
    fn pass(&mut self) -> Executed<()> {
        (self.cutpoints, self.cutpoint_numbers, self.pending, self.arrivals) = Default::default();
        (self.properties, self.undefined, self.constants, self.is_stale) = Default::default();
        self.widen(CutpointKind::Start, &Slots::new());
        while let Some(cutpoint) = self.pending.pop_first() {
            self.segment = Segment::default();
            let Cutpoint { kind, shape, .. } = &self.cutpoints[cutpoint];
            self.meter.advance(shape.len())?;
            self.state = SymbolicState { slots: shape.clone(), ..SymbolicState::default() };
            let outcome = self.run_from(*kind);
            self.settle(outcome)?;
            for (kind, states) in std::mem::take(&mut self.arrivals) {
                let Some(state) = SymbolicState::join(states) else { continue };
                let target = self.widen(kind, &state.slots);
                self.segment.exits.push((target, state));
            }
            self.cutpoints[cutpoint].segment = std::mem::take(&mut self.segment);
        }
        Ok(())
    }

    /// Ends the current segment for the runs of `state`.
    pub(super) fn arrive(&mut self, kind: CutpointKind, state: SymbolicState) {
        match self.arrivals.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, states)) => states.push(state),
            None => self.arrivals.push((kind, vec![state])),
        }
    }

    /// Makes the shape of a cutpoint cover `slots`, and returns the cutpoint's number.
    fn widen(&mut self, kind: CutpointKind, slots: &Slots) -> usize {
        let number = *self.cutpoint_numbers.entry(kind).or_insert(self.cutpoints.len());
        let mut has_changed = number == self.cutpoints.len();
        if has_changed {
            self.cutpoints.push(Cutpoint {
                kind,
                shape: Slots::new(),
                segment: Segment::default(),
            });
        }
        let shape = &mut self.cutpoints[number].shape;
        for (&slot, datum) in slots {
            let covering = shape
                .get(&slot)
                .map_or_else(|| first_shape(datum), |known| known.zip(datum, &mut widened));
            has_changed |= shape.get(&slot) != Some(&covering);
            shape.insert(slot, covering);
        }
        if has_changed {
            // The code after a call goes on from the callee's summary.
            let resumes = |caller: &Cutpoint| match caller.kind {
                CutpointKind::Call(_, callee) => kind == CutpointKind::Return(callee),
                _ => false,
            };
            let callers =
                self.cutpoints.iter().enumerate().filter(|(_, cutpoint)| resumes(cutpoint));
            self.pending.extend(callers.map(|(caller, _)| caller).chain([number]));
        }
        number
    }

    /// The result of running part of a path, or `None` if the path has ended there.
    pub(super) fn settle<T>(&mut self, outcome: Executed<T>) -> Executed<Option<T>> {
        match outcome {
            Ok(result) => Ok(Some(result)),
            Err(Interruption::Ended) => Ok(None),
            Err(Interruption::Unmodelled(refusal)) => {
                self.add_violation(None, &refusal, Term::truth(true));
                Ok(None)
            }
            Err(other) => Err(other),
        }
    }

    pub(super) fn frame(&self) -> &CallFrame {
        &self.frames[self.at.frame]
    }

    pub(super) fn function_of(&self, frame: usize) -> &'a Function {
        &self.module.functions[self.frames[frame].function]
    }

    /// A word as wide as a pointer.
    pub(super) fn size_word(&self, number: i128) -> Term {
        fold::word(self.width, number)
    }

    /// Changes or drops a slot of memory, and records that the enclosing recursive function does so.
    pub(super) fn set_memory(&mut self, slot: Slot, datum: Option<Datum>) {
        debug_assert!(datum.is_none() || !self.constants.contains_key(&slot));
        let root = self.frame().root;
        if root != 0 {
            self.is_stale |= self.modified.entry(root).or_default().insert(slot);
        }
        match datum {
            Some(datum) => self.state.slots.insert(slot, datum),
            None => self.state.slots.remove(&slot),
        };
    }
}

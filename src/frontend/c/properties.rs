//! Properties and assumptions along a path, and the source lines that they are reported at.

use super::events::{Action, ProgramEvent};
use super::translator::{Executed, Interruption, ProgramPoint, PropertyViolation, Translator};
use super::{Check, fold};
use crate::frontend::llvm::{Provenance, SourceLocation};
use crate::term::Term;

pub(super) const ASSERTION: &str = "assertion";
pub(super) const SIGNED_OVERFLOW: &str = "signed overflow";
pub(super) const BAD_SHIFT: &str = "shift out of range";
pub(super) const COUNT_OF_ZERO: &str = "bit count of zero";
pub(super) const DIVISION_BY_ZERO: &str = "division by zero";
pub(super) const OUT_OF_BOUNDS: &str = "out-of-bounds access";

/// SV-COMP's programs define these functions themselves. A failure inside one is reported at its call.
pub(super) const VERIFIER_FUNCTIONS: [&str; 3] =
    ["__VERIFIER_assert", "assume_abort_if_not", "__VERIFIER_assume"];

/// One kind of failure on one line.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SourceProperty {
    pub(super) location: SourceLocation,
    /// A construct that is not modelled has no kind. Its property is that no run reaches it.
    pub(super) kind: Option<Check>,
    pub(super) name: String,
}

impl Translator<'_> {
    /// Whether the user sees the frame as part of the line that calls it.
    pub(super) fn is_hidden(&self, frame: usize) -> bool {
        let function = self.function_of(frame);
        self.frames[frame].caller.is_some()
            && (function.provenance == Provenance::Library
                || VERIFIER_FUNCTIONS.contains(&&*function.name))
    }

    /// The point itself, or the call of the hidden frames around it.
    pub(super) fn shown_point(&self, point: ProgramPoint) -> ProgramPoint {
        let callers = std::iter::successors(Some(point), |call| self.frames[call.frame].caller);
        callers.into_iter().find(|call| !self.is_hidden(call.frame)).unwrap_or(point)
    }

    pub(super) fn location_of(&self, point: ProgramPoint) -> SourceLocation {
        let ProgramPoint { frame, block, index } = self.shown_point(point);
        SourceLocation { scope: None, ..self.function_of(frame).blocks[block][index].location }
    }

    /// Adds an event at the current point, unless it is a detail of a hidden frame.
    pub(super) fn record(&mut self, action: Action) {
        let is_internal = matches!(
            action,
            Action::Test | Action::Assign { .. } | Action::Call { .. } | Action::Return { .. }
        );
        if !(is_internal && self.is_hidden(self.at.frame)) {
            self.segment.events.push(ProgramEvent {
                condition: fold::all(self.state.decisions.iter().copied()),
                location: self.location_of(self.at),
                depth: self.frames[self.shown_point(self.at).frame].depth,
                action,
            });
        }
    }

    /// The number of the property of this name on the current line.
    pub(super) fn property(&mut self, kind: Option<Check>, name: &str) -> usize {
        let property =
            SourceProperty { location: self.location_of(self.at), kind, name: name.to_owned() };
        self.properties.iter().rposition(|known| *known == property).unwrap_or_else(|| {
            self.properties.push(property);
            self.properties.len() - 1
        })
    }

    /// Records that the runs that get here with `fails` true break a property.
    pub(super) fn add_violation(&mut self, kind: Option<Check>, name: &str, fails: Term) {
        let violation = PropertyViolation {
            property: self.property(kind, name),
            guard: fold::all([self.state.guard(), fails]),
            events: self.segment.events.len(),
            depth: self.frames[self.shown_point(self.at).frame].depth,
        };
        self.segment.violations.push(violation);
    }

    /// Ends the runs in which `holds` is false.
    pub(super) fn assume(&mut self, holds: Term) -> Executed<()> {
        for part in fold::conjuncts(holds) {
            self.meter.advance(self.state.facts.len() / 8)?;
            if self.state.knows(fold::not(part)) {
                return Err(Interruption::Ended);
            } else if !self.state.knows(part) {
                self.state.facts.push(part);
            }
        }
        Ok(())
    }

    fn demand(&mut self, kind: Option<Check>, name: &str, holds: Term) -> Executed<()> {
        let open =
            fold::all(fold::conjuncts(holds).into_iter().filter(|&part| !self.state.knows(part)));
        if !open.is_true() && kind.is_none_or(|kind| self.options.is_checked(kind)) {
            self.add_violation(kind, name, fold::not(open));
        }
        self.assume(open)
    }

    /// States a property. The runs that break it end here, whether or not its kind is checked.
    pub(super) fn require(&mut self, kind: Check, name: &str, holds: Term) -> Executed<()> {
        self.demand(Some(kind), name, holds)
    }

    /// Refuses the program if a run gets here with `condition` true.
    pub(super) fn refuse_if(&mut self, condition: Term, what: &str) -> Executed<()> {
        self.demand(None, &format!("{what} is not modelled"), fold::not(condition))
    }
}

//! The symbolic state of the runs that are at one point of the program, and how such states are joined.

use std::collections::BTreeMap;

use super::datum::{Datum, ObjectId};
use super::fold;
use crate::term::Term;

/// A place that holds a [`Datum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Slot {
    /// A local of an inlined call.
    Register {
        frame: usize,
        local: usize,
    },
    /// An argument on its way to the callee.
    Argument(usize),
    /// A result on its way to the caller.
    Result,
    Memory(ObjectId, Attribute),
}

/// What the state holds about an object. An object with several instances has an array for each of the
/// first six, with an entry for each instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Attribute {
    /// The cells of one region of its layout.
    Region(usize),
    /// Whether it has been freed, or its function has returned.
    IsDead,
    /// Whether control has left the block that declares it.
    IsOutOfScope,
    /// Its size in bytes, unless that is a constant.
    Size,
    /// The same size as a number of elements and of further bytes. Indices compare with that directly.
    Length,
    Remainder,
    /// The number of instances so far.
    Instances,
    /// Its address, if the program can observe that. The address is zero until it is allocated.
    Address,
    /// The bytes that are set aside at its address, if its size is not a constant.
    Reserved,
}

/// A slot that is absent is dead, so any value may stand for it.
pub(super) type Slots = BTreeMap<Slot, Datum>;

/// The values and the path condition of the runs that are at one point.
#[derive(Clone, Default)]
pub(super) struct SymbolicState {
    pub(super) slots: Slots,
    /// The outcomes of the branches that lead here. Those of two states always exclude each other.
    pub(super) decisions: Vec<Term>,
    /// What the checks and assumptions on the way have established. These are kept apart from the
    /// decisions so that they do not become the conditions of choices between values.
    pub(super) facts: Vec<Term>,
}

fn common_prefix(left: &[Term], right: &[Term]) -> usize {
    left.iter().zip(right).take_while(|(a, b)| a == b).count()
}

impl SymbolicState {
    /// The condition under which a run gets here.
    pub(super) fn guard(&self) -> Term {
        fold::all(self.decisions.iter().chain(&self.facts).copied())
    }

    /// Whether the formula is among the decisions or the facts.
    pub(super) fn knows(&self, formula: Term) -> bool {
        formula.is_true() || self.decisions.contains(&formula) || self.facts.contains(&formula)
    }

    /// The state after a branch, unless the branch is plainly not taken.
    pub(super) fn after_decision(&self, outcome: Term) -> Option<SymbolicState> {
        let mut parts = fold::conjuncts(outcome);
        parts.retain(|&part| !self.knows(part));
        let is_denied = |&part: &Term| {
            fold::conjuncts(fold::not(part)).into_iter().all(|conjunct| self.knows(conjunct))
        };
        (!parts.iter().any(is_denied)).then(|| {
            let mut state = self.clone();
            state.decisions.extend(parts);
            state
        })
    }

    /// One state for the runs of all, as in large-block encoding (Beyer and others, 2009).
    pub(super) fn join(mut states: Vec<SymbolicState>) -> Option<SymbolicState> {
        // The two states that parted last are joined first, so that their decisions cancel.
        states.sort_by(|a, b| a.decisions.cmp(&b.decisions));
        while states.len() > 1 {
            let shared =
                |&at: &usize| common_prefix(&states[at - 1].decisions, &states[at].decisions);
            let at = (1..states.len()).max_by_key(shared)?;
            let other = states.remove(at);
            states[at - 1].absorb(other);
        }
        states.pop()
    }

    /// Makes this state cover the runs of `other` too.
    fn absorb(&mut self, mut other: SymbolicState) {
        let shared = common_prefix(&self.decisions, &other.decisions);
        let (ours, theirs) = (self.decisions.split_off(shared), other.decisions.split_off(shared));
        // The selector holds in every run of this state, and in no run of the other.
        let (selector, either) = match (&ours[..], &theirs[..]) {
            ([first, ours @ ..], [opposite, theirs @ ..]) if fold::not(*first) == *opposite => {
                (*first, fold::ite(*first, fold::all(ours.to_vec()), fold::all(theirs.to_vec())))
            }
            _ => {
                let (ours, theirs) = (fold::all(ours), fold::all(theirs));
                (ours, fold::any([ours, theirs]))
            }
        };
        self.decisions.extend(fold::conjuncts(either));

        let shared = common_prefix(&self.facts, &other.facts);
        let (ours, theirs) = (self.facts.split_off(shared), other.facts.split_off(shared));
        self.facts.extend(ours.into_iter().map(|fact| fold::implies(selector, fact)));
        self.facts.extend(theirs.into_iter().map(|fact| fold::implies(fold::not(selector), fact)));

        for (slot, theirs) in other.slots {
            match self.slots.get_mut(&slot) {
                Some(ours) if *ours == theirs => {}
                Some(ours) => *ours = Datum::choice(selector, ours, &theirs),
                None => drop(self.slots.insert(slot, theirs)),
            }
        }
    }

    /// Drops the registers of a frame that `is_kept` rejects.
    pub(super) fn retain_registers(&mut self, frame: usize, is_kept: impl Fn(usize) -> bool) {
        let [first, last] = [0, usize::MAX].map(|local| Slot::Register { frame, local });
        let is_dropped =
            |slot: &Slot| matches!(slot, Slot::Register { local, .. } if !is_kept(*local));
        let registers = self.slots.range(first..last).map(|(slot, _)| *slot);
        for slot in registers.filter(is_dropped).collect::<Vec<_>>() {
            self.slots.remove(&slot);
        }
    }
}

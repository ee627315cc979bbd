//! The open premises of a search, and the choice of the premise to branch on.

use super::heap::{Address, Heap};
use super::program::LogicProgram;

/// A premise is matched again when one of at most this many unknowns is bound.
const WATCHES: usize = 6;

/// A predicate, applied to consecutive cells.
#[derive(Clone, Copy)]
pub(super) struct Call {
    pub(super) predicate: usize,
    pub(super) arguments: Address,
}

/// A premise that is still to be derived.
#[derive(Clone, Copy)]
pub(super) struct OpenPremise {
    /// The position of the premise among all those of its branch.
    pub(super) number: usize,
    pub(super) call: Call,
    /// The number of rules between the premise and the query.
    pub(super) depth: usize,
    /// The number of rules that matched the premise when it was last tried.
    pub(super) matches: Option<usize>,
    /// The unknowns that those rules would bind.
    watches: [Address; WATCHES],
    watch_count: usize,
}

impl OpenPremise {
    pub(super) fn new(number: usize, call: Call, depth: usize) -> OpenPremise {
        OpenPremise { number, call, depth, matches: None, watches: [0; WATCHES], watch_count: 0 }
    }

    pub(super) fn watched(&self) -> &[Address] {
        &self.watches[..self.watch_count]
    }

    pub(super) fn watch(&mut self, unknown: Address) {
        if self.watch_count < WATCHES && !self.watched().contains(&unknown) {
            self.watches[self.watch_count] = unknown;
            self.watch_count += 1;
        }
    }

    pub(super) fn clear_watches(&mut self) {
        self.watch_count = 0;
    }
}

/// Which premise is resolved when each matches several rules.
#[derive(Clone, Copy, Debug)]
pub(super) enum Selection {
    /// The search guesses only inputs, which are the unknowns that no premise computes, and evaluates
    /// the rest. A predicate is taken to compute its first argument, or else its last.
    Inputs { is_result_first: bool },
    /// Among the premises whose arguments rule out some clause, the one with the fewest matches.
    Constrained,
}

/// The premise to branch on.
pub(super) struct SelectedPremise {
    pub(super) position: usize,
    /// Whether the rules differ only in their bodies and results, as the branches of a conditional do.
    /// All but one are then likely to fail soon.
    pub(super) is_evaluation: bool,
}

/// What a premise waits for, from the most to the least urgent.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    /// The oldest input that the premise inspects.
    Input(Address),
    Nothing,
    /// The premise inspects only the results of other premises.
    Results,
}

/// The demand of each premise, if predicates compute their first or their last argument.
fn demands(
    premises: &[OpenPremise],
    is_result_first: bool,
    program: &LogicProgram,
    heap: &mut Heap,
) -> Vec<Demand> {
    let (mut computed, mut is_ready) = (Vec::new(), Vec::new());
    for premise in premises {
        let (rules, start) = (program.rules(premise.call.predicate), computed.len());
        let last = rules.first().and_then(|rule| rule.head.len().checked_sub(1));
        let result = last.map(|last| if is_result_first { 0 } else { last });
        if let Some(at) = result.filter(|&at| rules.iter().all(|rule| rule.is_computed[at])) {
            heap.collect_unknowns(premise.call.arguments + at as Address, &mut computed);
        }
        is_ready.push(premise.watched().iter().all(|unknown| computed[start..].contains(unknown)));
    }
    computed.sort_unstable();
    let demand = |(premise, is_ready): (&OpenPremise, bool)| {
        let inputs =
            premise.watched().iter().filter(|unknown| computed.binary_search(unknown).is_err());
        let otherwise = if is_ready { Demand::Nothing } else { Demand::Results };
        inputs.min().map_or(otherwise, |&oldest| Demand::Input(oldest))
    };
    premises.iter().zip(is_ready).map(demand).collect()
}

impl Selection {
    pub(super) const ALL: [Selection; 3] = [
        Selection::Inputs { is_result_first: true },
        Selection::Inputs { is_result_first: false },
        Selection::Constrained,
    ];

    /// The premise to branch on, unless there is none.
    pub(super) fn pick(
        self,
        premises: &[OpenPremise],
        program: &LogicProgram,
        heap: &mut Heap,
    ) -> Option<SelectedPremise> {
        heap.visits += premises.len() as u64;
        let demands = match self {
            Selection::Inputs { is_result_first } => {
                demands(premises, is_result_first, program, heap)
            }
            Selection::Constrained => vec![Demand::Results; premises.len()],
        };
        let rank = |&position: &usize| {
            let OpenPremise { call, matches, depth, .. } = premises[position];
            let is_unconstrained = matches == Some(program.rules(call.predicate).len());
            match demands[position] {
                // The newest premise is likely to be the test of a branch that has just been taken.
                Demand::Nothing => (Demand::Nothing, false, None, usize::MAX - position),
                demand => (demand, is_unconstrained, matches, depth),
            }
        };
        let position = (0..premises.len()).min_by_key(rank)?;
        Some(SelectedPremise { position, is_evaluation: demands[position] == Demand::Nothing })
    }
}

//! The simplex method as a theory solver, with bounds that are asserted and retracted (Dutertre and
//! de Moura, 2006).
//!
//! A slack variable leaves the tableau while it has no bound, so that the atoms of earlier queries
//! cost nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::rational::{DeltaRational, Rational};
use super::tableau::{SimplexVariable, SparseRow, Tableau};
use crate::solver::Control;
use crate::solver::cdcl::{Conflict, SatLiteral, Theory};
use crate::term::Term;
use crate::tuning::solver::SolverTuning;

/// A check pauses after this much work, so that it can be stopped.
const TICKS_PER_CALL: u64 = 1 << 14;

/// The index of the lower bound in a pair of bounds. `1 - side` is the opposite of a side.
pub(super) const LOWER: usize = 0;
pub(super) const UPPER: usize = 1;

/// A bound on a variable, with the literal that asserts it.
#[derive(Clone)]
pub(super) struct SimplexBound {
    pub(super) value: DeltaRational,
    pub(super) reason: SatLiteral,
}

/// The current value and bounds of a simplex variable.
pub(super) struct VariableState {
    pub(super) value: DeltaRational,
    /// The tightest asserted lower and upper bounds.
    pub(super) bounds: [Option<SimplexBound>; 2],
    pub(super) is_integer: bool,
    /// For a slack variable, the sum of original variables that it stands for. It is empty for an
    /// original variable.
    pub(super) sum: SparseRow,
    /// Whether this is a slack variable that has left the tableau, so that its value is out of
    /// date.
    is_dormant: bool,
    /// The atoms `variable ≤ value` over this variable, in ascending order of value.
    atoms: Vec<SimplexBound>,
}

impl VariableState {
    /// Whether `value` violates the bound on this side.
    fn is_beyond(&self, side: usize, value: &DeltaRational) -> bool {
        let is_beyond = |bound: &SimplexBound| {
            if side == UPPER { *value > bound.value } else { *value < bound.value }
        };
        self.bounds[side].as_ref().is_some_and(is_beyond)
    }

    /// Whether the variable's value equals its bound on this side.
    pub(super) fn is_at(&self, side: usize) -> bool {
        self.bounds[side].as_ref().is_some_and(|bound| bound.value == self.value)
    }

    /// The side on which the variable's value violates its bound, if there is one.
    fn broken_side(&self) -> Option<usize> {
        [LOWER, UPPER].into_iter().find(|&side| self.is_beyond(side, &self.value))
    }
}

/// The meaning of a Boolean variable: its positive literal is an upper bound on `variable`, and its
/// negation a lower bound.
struct BoundAtom {
    variable: SimplexVariable,
    limits: [DeltaRational; 2],
}

/// An entry of the undo stack: the literal at `position` of the trail replaced the bound `old`.
struct BoundChange {
    position: usize,
    variable: SimplexVariable,
    side: usize,
    old: Option<SimplexBound>,
}

/// The theory solver for conjunctions of linear bounds over the reals.
#[derive(Default)]
pub(super) struct Simplex {
    /// The state of each simplex variable.
    pub(super) states: Vec<VariableState>,
    pub(super) tableau: Tableau,
    /// The atom of each Boolean variable that has one.
    atoms: Vec<Option<BoundAtom>>,
    /// For each Boolean variable that stands for an equation, the two bounds whose conjunction it
    /// is.
    equations: Vec<Option<[SatLiteral; 2]>>,
    /// The undo stack of bounds.
    changes: Vec<BoundChange>,
    /// A superset of the basic variables that violate a bound. The least comes first, as Bland's
    /// rule requires.
    suspects: BinaryHeap<Reverse<SimplexVariable>>,
    /// The number of pivots in the current check.
    pivots: usize,
    /// The literals whose Farkas coefficients are recorded, each with its formula and that
    /// formula's first coefficient.
    pub(super) recorded: FxHashMap<SatLiteral, (Term, Rational)>,
    /// The Farkas combination of each conflict in which two or more `recorded` literals took part.
    pub(super) combinations: Vec<Vec<(Term, Rational)>>,
    pub(super) tuning: SolverTuning,
}

impl Simplex {
    pub(super) fn new(control: &Control) -> Simplex {
        Simplex { tuning: control.tuning().solver, ..Simplex::default() }
    }

    /// Adds a slack variable that equals `sum`, or an original variable if `sum` is empty.
    pub(super) fn add_variable(&mut self, sum: SparseRow, is_integer: bool) -> SimplexVariable {
        self.tableau.add_variable();
        let (value, is_dormant) = (DeltaRational::ZERO, !sum.is_empty());
        self.states.push(VariableState {
            value,
            bounds: [None, None],
            is_integer,
            sum,
            is_dormant,
            atoms: Vec::new(),
        });
        self.states.len() - 1
    }

    /// The literal for `variable ≤ limit`, if there is one.
    pub(super) fn atom(
        &self,
        variable: SimplexVariable,
        limit: &DeltaRational,
    ) -> Option<SatLiteral> {
        let atoms = &self.states[variable].atoms;
        atoms.binary_search_by(|atom| atom.value.cmp(limit)).ok().map(|at| atoms[at].reason)
    }

    /// Makes a new positive literal mean `variable ≤ limit`.
    pub(super) fn add_atom(
        &mut self,
        literal: SatLiteral,
        variable: SimplexVariable,
        limit: DeltaRational,
    ) {
        let (state, mut above) = (&mut self.states[variable], limit.clone());
        let part = if state.is_integer { &mut above.real } else { &mut above.infinitesimal };
        *part = &*part + &Rational::ONE;
        let at = state.atoms.partition_point(|atom| atom.value < limit);
        state.atoms.insert(at, SimplexBound { value: limit.clone(), reason: literal });
        self.atoms.resize_with(literal.variable(), || None);
        self.atoms.push(Some(BoundAtom { variable, limits: [above, limit] }));
    }

    /// Records that a new literal is the conjunction of two bounds, so that its phase follows
    /// theirs.
    pub(super) fn add_equation(&mut self, literal: SatLiteral, bounds: [SatLiteral; 2]) {
        let is_atom =
            |bound: &SatLiteral| matches!(self.atoms.get(bound.variable()), Some(Some(_)));
        if bounds.iter().all(is_atom)
            && literal.variable() >= self.equations.len().max(self.atoms.len())
        {
            self.equations.resize(literal.variable(), None);
            self.equations.push(Some(bounds));
        }
    }

    /// The current value of a sum.
    pub(super) fn value_of(&self, sum: &[(SimplexVariable, Rational)]) -> DeltaRational {
        let mut total = DeltaRational::ZERO;
        sum.iter().for_each(|(variable, factor)| {
            total.add_multiple(factor, &self.states[*variable].value)
        });
        total
    }

    /// Returns a concrete value for δ under which all variables are still within their bounds.
    pub(super) fn delta(&self) -> Rational {
        let mut delta = Rational::ONE;
        for BoundChange { variable, side, .. } in &self.changes {
            let state = &self.states[*variable];
            let Some(bound) = &state.bounds[*side] else { continue };
            let gap =
                state.value.distance(&bound.value, &if *side == LOWER { 1 } else { -1 }.into());
            if gap.infinitesimal < Rational::ZERO {
                delta = delta.min(&gap.real / &-&gap.infinitesimal);
            }
        }
        delta
    }

    /// Adds `step` to a nonbasic variable, and updates the basic variables that depend on it.
    fn shift(&mut self, variable: SimplexVariable, step: &DeltaRational) {
        self.states[variable].value.add_multiple(&Rational::ONE, step);
        for (basic, factor) in self.tableau.column(variable) {
            self.states[basic].value.add_multiple(factor, step);
            if self.states[basic].broken_side().is_some() {
                self.suspects.push(Reverse(basic));
            }
        }
    }

    /// Pivots so that a basic variable reaches the bound that it violates on `side`. The call fails
    /// if every variable of its row is blocked by a bound.
    fn repair(&mut self, basic: SimplexVariable, side: usize) -> Result<(), Conflict> {
        // A variable of the row would have to move towards its bound on this side.
        let towards = |factor: &Rational| if factor.is_positive() { 1 - side } else { side };
        let row = self.tableau.row(basic);
        let movable =
            row.iter().filter(|(variable, factor)| !self.states[*variable].is_at(towards(factor)));
        // Unbounded variables with short columns enter first. Once all costs are `None`, the least
        // variable enters: that is Bland's rule, which cannot cycle.
        let cost = |variable: SimplexVariable| {
            let is_bounded = self.states[variable].bounds.iter().any(Option::is_some);
            (self.pivots < self.tuning.pivots_before_bland)
                .then(|| (is_bounded, self.tableau.occurrences(variable)))
        };
        let bound = |variable: SimplexVariable, side: usize| {
            self.states[variable].bounds[side].as_ref().expect("it is at a bound")
        };
        let Some((entering, factor)) = movable.min_by_key(|(variable, _)| cost(*variable)) else {
            // The blocking bounds and the violated one are the conflict, and the row holds their
            // Farkas coefficients.
            let one = Rational::ONE;
            let blockers = row.iter().map(|(variable, factor)| {
                (*variable, factor, bound(*variable, towards(factor)).reason)
            });
            let blockers = blockers.chain([(basic, &one, bound(basic, side).reason)]);
            let share = |(variable, factor, reason): (SimplexVariable, &Rational, SatLiteral)| {
                let (formula, leading) = self.recorded.get(&reason)?;
                let scale = self.states[variable].sum.first().map_or(&one, |(_, first)| first);
                Some((*formula, &(&factor.abs() * scale) / leading))
            };
            let combination: Vec<_> = blockers.clone().filter_map(share).collect();
            self.combinations.extend((combination.len() > 1).then_some(combination));
            return Err(blockers.map(|(.., reason)| reason).collect());
        };
        let (entering, step) =
            (*entering, bound(basic, side).value.distance(&self.states[basic].value, factor));
        self.shift(entering, &step);
        self.tableau.pivot(basic, entering, |other| {
            let state = &mut self.states[other];
            state.is_dormant = !state.sum.is_empty() && state.bounds.iter().all(Option::is_none);
            state.is_dormant
        });
        self.suspects.push(Reverse(entering));
        self.pivots += 1;
        Ok(())
    }
}

impl Theory for Simplex {
    fn assign(
        &mut self,
        literal: SatLiteral,
        position: usize,
        implied: &mut Vec<SatLiteral>,
    ) -> Result<(), Conflict> {
        let Some(Some(atom)) = self.atoms.get(literal.variable()) else { return Ok(()) };
        let side = usize::from(literal.is_positive());
        let (variable, limit, state) =
            (atom.variable, &atom.limits[side], &self.states[atom.variable]);
        let old = state.bounds[side].as_ref().map(|bound| &bound.value);
        if old.is_some_and(|old| if side == UPPER { limit >= old } else { limit <= old }) {
            return Ok(());
        }
        if let Some(opposite) =
            state.bounds[1 - side].as_ref().filter(|_| state.is_beyond(1 - side, limit))
        {
            return Err(vec![literal, opposite.reason]);
        }
        // Bound propagation: the new bound decides the atoms that lie between it and the old bound.
        let rank = |value: &DeltaRational| state.atoms.partition_point(|atom| atom.value < *value);
        if side == UPPER {
            let weaker = &state.atoms[rank(limit)..old.map_or(state.atoms.len(), rank)];
            implied.extend(weaker.iter().map(|atom| atom.reason));
        } else {
            let refuted = &state.atoms[old.map_or(0, rank)..rank(limit)];
            implied.extend(refuted.iter().map(|atom| !atom.reason));
        }
        self.tableau.ticks += 3 + implied.len() as u64 / 4;
        let limit = limit.clone();
        if state.is_dormant {
            self.tableau.add_row(variable, &state.sum);
            self.states[variable].value = self.value_of(&state.sum);
            self.states[variable].is_dormant = false;
        }
        let state = &mut self.states[variable];
        let old =
            state.bounds[side].replace(SimplexBound { value: limit.clone(), reason: literal });
        self.changes.push(BoundChange { position, variable, side, old });
        if state.is_beyond(side, &state.value) {
            if self.tableau.is_basic(variable) {
                self.suspects.push(Reverse(variable));
            } else {
                let step = limit.distance(&state.value, &Rational::ONE);
                self.shift(variable, &step);
            }
        }
        Ok(())
    }

    fn check(&mut self) -> Option<Result<(), Conflict>> {
        let mut outcome = Ok(());
        while let Some(&Reverse(basic)) = self.suspects.peek().filter(|_| outcome.is_ok()) {
            match self.states[basic].broken_side() {
                None => _ = self.suspects.pop(),
                Some(_) if self.tableau.ticks > TICKS_PER_CALL => return None,
                Some(side) => outcome = self.repair(basic, side),
            }
        }
        self.pivots = 0;
        Some(outcome)
    }

    fn retract(&mut self, position: usize) {
        while let Some(change) = self.changes.pop_if(|change| change.position >= position) {
            self.states[change.variable].bounds[change.side] = change.old;
        }
    }

    fn phase(&self, variable: usize) -> Option<bool> {
        if let Some(Some(bounds)) = self.equations.get(variable) {
            let holds =
                |bound: SatLiteral| Some(self.phase(bound.variable())? == bound.is_positive());
            return Some(holds(bounds[0])? && holds(bounds[1])?);
        }
        let atom = self.atoms.get(variable)?.as_ref()?;
        let state = &self.states[atom.variable];
        Some(if state.is_dormant {
            self.value_of(&state.sum) <= atom.limits[UPPER]
        } else {
            state.value <= atom.limits[UPPER]
        })
    }

    fn take_ticks(&mut self) -> u64 {
        std::mem::take(&mut self.tableau.ticks)
    }
}

//! A CDCL solver after MiniSat (Eén and Sörensson, 2003), which can drive a theory solver as in
//! DPLL(T).
//!
//! It has two watched literals, first-UIP learning, VSIDS, phase saving and Luby restarts. It is
//! made for many small queries on one formula: creating it costs nothing, and a query assigns only
//! the variables in its cone of influence (Su, Yang, Ci, Li, Bu and Huang, 2025).

mod analysis;
mod clauses;

mod justification;

mod propagation;
#[cfg(test)]
pub(super) mod tests;
mod theory;
mod tseitin;
mod vsids;

use self::clauses::{ClauseDatabase, ClauseId};
use self::justification::Justification;
pub(super) use self::theory::{Conflict, Theory};
use self::vsids::Vsids;
use super::{Attempt, Backend, Control, Counter, Halt};
use crate::tuning::solver::SolverTuning;

/// A tick is about one visit to a clause. This many ticks make one unit of work.
const TICKS_PER_UNIT_OF_WORK: u64 = 16;
/// Without a theory the solver touches less memory, so a tick takes less time.
const PLAIN_TICKS_PER_UNIT_OF_WORK: u64 = 48;
const TICKS_BETWEEN_CHARGES: u64 = 2048;

/// The stamp of a variable that is in the cone of every query.
const ALWAYS: u32 = u32::MAX;

/// A variable or its negation, with the sign in the lowest bit. Variable 0 is the constant true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct SatLiteral(u32);

impl SatLiteral {
    pub(super) const TRUE: SatLiteral = SatLiteral(0);
    pub(super) const FALSE: SatLiteral = SatLiteral(1);

    pub(super) fn new(variable: usize, is_positive: bool) -> SatLiteral {
        SatLiteral(2 * variable as u32 + u32::from(!is_positive))
    }

    pub(super) fn variable(self) -> usize {
        self.index() / 2
    }

    pub(super) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The literal's position in tables that have an entry for each literal.
    fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::ops::Not for SatLiteral {
    type Output = SatLiteral;

    fn not(self) -> SatLiteral {
        SatLiteral(self.0 ^ 1)
    }
}

/// Why a literal is on the trail.
#[derive(Clone, Copy)]
enum TrailReason {
    /// The literal is a decision, an assumption or a unit clause.
    Decision,
    /// A binary clause implied the literal. This is the clause's other literal, which is false.
    Binary(SatLiteral),
    /// A clause of the arena implied the literal, which is its first.
    Clause(ClauseId),
}

/// The decision level at which a variable was assigned, and the reason.
#[derive(Clone, Copy)]
struct TrailAssignment {
    level: u32,
    reason: TrailReason,
}

/// An incremental CDCL solver with the theory `T`, which is `()` for plain SAT.
pub(super) struct Cdcl<T> {
    pub(super) theory: T,
    /// The value of each literal.
    values: Vec<Option<bool>>,
    /// The level and the reason of each variable, which are valid while it is assigned.
    assignments: Vec<TrailAssignment>,
    /// The saved phase of each variable.
    phases: Vec<bool>,
    /// Whether each variable is only ever propagated, and never decided.
    is_passive: Vec<bool>,
    /// For each variable, the range of `all_inputs` that holds its fan-in: the literals that are in
    /// every cone that the variable is in.
    inputs: Vec<(u32, u32)>,
    all_inputs: Vec<SatLiteral>,
    /// The stack for walks over cones, which is kept to save allocations.
    pending: Vec<SatLiteral>,
    /// For each variable, the number of the last query whose cone held it.
    stamps: Vec<u32>,
    /// The number of the current query.
    query: u32,
    clauses: ClauseDatabase,
    vsids: Vsids,
    /// The true literals, in the order of their assignment.
    trail: Vec<SatLiteral>,
    /// The position on the trail at which each decision level starts.
    level_starts: Vec<usize>,
    /// How many literals of the trail unit propagation has visited.
    propagated: usize,
    /// How many literals of the trail the theory has been given.
    told_to_theory: usize,
    /// The assumptions of the query, each of which takes one decision level.
    assumptions: Vec<SatLiteral>,
    /// The activation literal of the query's temporary clause. The clauses that contain its
    /// negation are removed after the query, so the next query can use it again.
    activation: Option<SatLiteral>,
    /// The query's temporary clause, without the activation literal.
    any_of: Vec<SatLiteral>,
    justification: Justification,
    /// For this many more conflicts, the query decides by justification rather than by VSIDS.
    justifying: u64,
    /// Whether a justified query goes on to satisfy the asserted clauses, which makes it exact.
    completes: bool,
    /// The decision level at which the assumptions were justified, while the search is completing.
    /// From there on the cone holds only the variables of the asserted clauses.
    completing_from: Option<usize>,
    /// The variables of the cone that enter the VSIDS queue only if justification ends without an
    /// answer.
    unordered: Vec<usize>,
    /// The sorted unsatisfiable core of the last query.
    core: Vec<SatLiteral>,
    /// Marks variables during conflict analysis.
    is_seen: Vec<bool>,
    /// Whether the clauses are unsatisfiable without any assumption.
    is_inconsistent: bool,
    /// The work that has not been charged yet. Each operation adds a rough measure of its time.
    ticks: u64,
    /// The conflicts that have not been added to the statistics yet.
    conflicts: u64,
    tuning: SolverTuning,
}

impl<T: Theory> Cdcl<T> {
    pub(super) fn new(theory: T, control: &Control) -> Cdcl<T> {
        debug_assert_ne!(control.backend(), Backend::Z3, "that back end sends every query to Z3");
        let tuning = control.tuning().solver;
        let first_reduction =
            if T::BRANCHES { tuning.first_reduction } else { tuning.first_plain_reduction };
        let mut solver = Cdcl {
            theory,
            values: Vec::new(),
            assignments: Vec::new(),
            phases: Vec::new(),
            is_passive: Vec::new(),
            inputs: Vec::new(),
            all_inputs: Vec::new(),
            pending: Vec::new(),
            stamps: Vec::new(),
            query: 1,
            clauses: ClauseDatabase::new(first_reduction),
            vsids: Vsids::default(),
            trail: Vec::new(),
            level_starts: Vec::new(),
            propagated: 0,
            told_to_theory: 0,
            assumptions: Vec::new(),
            activation: None,
            any_of: Vec::new(),
            justification: Justification::default(),
            justifying: 0,
            completes: false,
            completing_from: None,
            unordered: Vec::new(),
            core: Vec::new(),
            is_seen: Vec::new(),
            is_inconsistent: false,
            ticks: 0,
            conflicts: 0,
            tuning,
        };
        let truth = solver.new_variable(&[]);
        solver.enqueue(truth, TrailReason::Decision);
        solver
    }

    /// Adds a variable with the fan-in `inputs`, and returns its positive literal.
    pub(super) fn new_variable(&mut self, inputs: &[SatLiteral]) -> SatLiteral {
        self.values.extend([None; 2]);
        self.assignments.push(TrailAssignment { level: 0, reason: TrailReason::Decision });
        self.phases.push(false);
        self.is_passive.push(false);
        self.inputs.push((0, 0));
        self.stamps.push(0);
        self.is_seen.push(false);
        self.justification.add_variable();
        self.clauses.add_variable();
        self.vsids.add_variable();
        self.ticks += 8;
        let literal = SatLiteral::new(self.phases.len() - 1, true);
        self.set_inputs(literal, inputs);
        literal
    }

    /// Sets the fan-in of a variable that has not been in the cone of any query yet.
    pub(super) fn set_inputs(&mut self, literal: SatLiteral, inputs: &[SatLiteral]) {
        let start = self.all_inputs.len() as u32;
        self.all_inputs.extend(inputs);
        self.inputs[literal.variable()] = (start, self.all_inputs.len() as u32);
    }

    /// Sets whether a variable is passive, which means that it is never decided. The clauses of a
    /// passive variable must be satisfied by propagation, or be satisfiable when it is left
    /// unassigned.
    pub(super) fn set_passive(&mut self, literal: SatLiteral, is_passive: bool) {
        if std::mem::replace(&mut self.is_passive[literal.variable()], is_passive) {
            self.vsids.insert(literal.variable());
        }
    }

    pub(super) fn value(&self, literal: SatLiteral) -> Option<bool> {
        self.values[literal.index()]
    }

    /// The literal's value, or else its saved phase.
    pub(super) fn phase(&self, literal: SatLiteral) -> bool {
        self.value(literal).unwrap_or(self.phases[literal.variable()] == literal.is_positive())
    }

    /// Whether the assumption is in the unsatisfiable core of the last query, which must have been
    /// unsatisfiable.
    pub(super) fn is_in_core(&self, assumption: SatLiteral) -> bool {
        self.core.binary_search(&assumption).is_ok()
    }

    /// Adds a clause that every later query must satisfy.
    pub(super) fn assert(&mut self, literals: &[SatLiteral]) {
        self.add_definition(literals);
        self.require(literals);
    }

    /// Puts these literals into the cone of every later query.
    pub(super) fn require(&mut self, literals: &[SatLiteral]) {
        self.mark_cone(literals, ALWAYS);
    }

    /// Adds a clause that binds only the queries whose cone holds all its variables, such as a
    /// Tseitin clause. Every assignment to a cone must extend to the other variables so that it
    /// satisfies all such clauses.
    pub(super) fn add_definition(&mut self, literals: &[SatLiteral]) {
        self.backtrack(0);
        self.ticks += 4 + literals.len() as u64;
        let mut literals = literals.to_vec();
        literals.sort_unstable();
        literals.dedup();
        if literals.windows(2).any(|pair| pair[0] == !pair[1])
            || literals.iter().any(|&literal| self.value(literal) == Some(true))
        {
            return;
        }
        literals.retain(|&literal| self.value(literal).is_none());
        match literals[..] {
            [] => self.is_inconsistent = true,
            [unit] => self.enqueue(unit, TrailReason::Decision),
            _ => _ = self.clauses.add(&literals, false, self.activation),
        }
    }

    /// Stamps the cone of influence of `roots`, and makes its variables available for decisions.
    fn mark_cone(&mut self, roots: &[SatLiteral], stamp: u32) {
        self.pending.extend(roots);
        while let Some(variable) = self.pending.pop().map(SatLiteral::variable) {
            if self.stamps[variable] < stamp {
                self.stamps[variable] = stamp;
                if self.justifying == 0 || stamp == ALWAYS {
                    self.vsids.insert(variable);
                } else {
                    self.unordered.push(variable);
                }
                self.ticks += 1;
                let (start, end) = self.inputs[variable];
                let inputs = self.all_inputs[start as usize..end as usize].iter();
                self.pending.extend(inputs.filter(|input| self.stamps[input.variable()] < stamp));
            }
        }
    }

    /// Whether the literal's variable is in the cone of the current query.
    fn is_needed(&self, literal: SatLiteral) -> bool {
        self.stamps[literal.variable()] >= self.least_stamp()
    }

    /// The least stamp of a variable in the present cone.
    fn least_stamp(&self) -> u32 {
        if self.completing_from.is_some() { ALWAYS } else { self.query }
    }

    /// Lets the next query end as soon as its assumptions have a [justification], unless it takes
    /// more than this many conflicts. If it `completes`, it also assigns the cones of the asserted
    /// clauses.
    pub(super) fn allow_justification(&mut self, conflicts: u64, completes: bool) {
        (self.justifying, self.completes) = (conflicts, completes);
    }

    /// Starts a query, which [`Cdcl::search`] then decides. `any_of` is a temporary clause for this
    /// query only.
    pub(super) fn assume(
        &mut self,
        mut assumptions: Vec<SatLiteral>,
        any_of: Option<Vec<SatLiteral>>,
    ) {
        self.backtrack(0);
        self.clauses.remove_temporary();
        self.query += 1;
        self.completing_from = None;
        self.unordered.clear();
        self.justification.backtrack(0);
        self.any_of.clear();
        if let Some(mut clause) = any_of {
            self.any_of.extend(&clause);
            let open = self.activation.filter(|&activation| self.value(activation).is_none());
            let activation = open.unwrap_or_else(|| self.new_variable(&[]));
            self.activation = Some(activation);
            self.mark_cone(&clause, self.query);
            clause.push(!activation);
            self.add_definition(&clause);
            assumptions.insert(0, activation);
        }
        self.mark_cone(&assumptions, self.query);
        self.assumptions = assumptions;
        self.core.clear();
    }

    /// Adds one more decision to the current model, for branch and bound. The next search goes on
    /// from there.
    pub(super) fn branch(&mut self, literal: SatLiteral) {
        assert!(self.level_starts.len() >= self.assumptions.len(), "a solution is in place");
        self.mark_cone(&[literal], self.query);
        if self.value(literal).is_none() {
            self.decide(literal);
        }
    }

    /// Opens a decision level with the literal.
    fn decide(&mut self, literal: SatLiteral) {
        self.level_starts.push(self.trail.len());
        self.enqueue(literal, TrailReason::Decision);
    }

    /// Makes the literal true, and puts it on the trail for propagation.
    #[inline]
    fn enqueue(&mut self, literal: SatLiteral, reason: TrailReason) {
        self.values[literal.index()] = Some(true);
        self.values[(!literal).index()] = Some(false);
        let level = self.level_starts.len() as u32;
        self.assignments[literal.variable()] = TrailAssignment { level, reason };
        self.trail.push(literal);
    }

    /// Undoes the assignments above the decision level, and saves their phases.
    fn backtrack(&mut self, level: usize) {
        let Some(&start) = self.level_starts.get(level) else { return };
        for literal in self.trail.drain(start..) {
            self.values[literal.index()] = None;
            self.values[(!literal).index()] = None;
            self.phases[literal.variable()] = literal.is_positive();
            // During justification, the rest of the cone waits in `unordered`.
            if !self.is_passive[literal.variable()]
                && (self.justifying == 0 || self.stamps[literal.variable()] == ALWAYS)
            {
                self.vsids.insert(literal.variable());
            }
        }
        self.level_starts.truncate(level);
        self.completing_from.take_if(|from| *from > level);
        self.justification.backtrack(level as u32);
        self.propagated = self.propagated.min(start);
        self.told_to_theory = self.told_to_theory.min(start);
        self.theory.retract(start);
    }

    /// Picks the next literal to decide, or returns `None` if the assignment is a model.
    fn next_decision(&mut self) -> Option<SatLiteral> {
        if self.completing_from.is_none() && self.justifying > 0 {
            let literal = self.next_justifying();
            if literal.is_some() || !self.completes {
                return literal;
            }
            self.completing_from = Some(self.level_starts.len());
        } else if self.completing_from.is_none() {
            self.unordered.drain(..).for_each(|variable| self.vsids.insert(variable));
        }
        while let Some(variable) = self.vsids.pop() {
            self.ticks += 2;
            let literal = SatLiteral::new(variable, true);
            if self.value(literal).is_none()
                && self.is_needed(literal)
                && !self.is_passive[variable]
            {
                let phase = self.theory.phase(variable).unwrap_or(self.phases[variable]);
                return Some(SatLiteral::new(variable, phase));
            }
        }
        None
    }

    /// Charges `control` for the ticks so far.
    pub(super) fn charge(&mut self, control: &Control) -> Result<(), Halt> {
        let unit = if T::BRANCHES { TICKS_PER_UNIT_OF_WORK } else { PLAIN_TICKS_PER_UNIT_OF_WORK };
        let work = self.ticks / unit;
        self.ticks %= unit;
        control.spend(work)
    }

    /// Whether the clauses and the assumptions have a model that the theory accepts. The search
    /// gives up after `max_conflicts`.
    pub(super) fn search(&mut self, max_conflicts: u64, control: &Control) -> Result<bool, Halt> {
        let answer = self.find_model(max_conflicts, control);
        if self.conflicts > 0 {
            control.count(Counter::Conflicts, std::mem::take(&mut self.conflicts));
        }
        let answer = answer?;
        self.charge(control).attempted().map(|_| answer)
    }

    /// The main loop of CDCL.
    fn find_model(&mut self, mut conflicts_left: u64, control: &Control) -> Result<bool, Halt> {
        let (mut restarts, mut until_restart) = (1u64, self.tuning.restart_interval);
        while !self.is_inconsistent {
            self.ticks += self.theory.take_ticks();
            if self.ticks >= TICKS_BETWEEN_CHARGES {
                self.charge(control)?;
            }
            let assumption = self.assumptions.get(self.level_starts.len()).copied();
            let mut outcome = self.propagate();
            // The theory's full check waits until all assumptions are in place.
            if outcome.is_ok() && assumption.is_none() {
                let Some(checked) = self.theory.check() else { continue };
                outcome = checked;
            }
            if let Err(conflict) = outcome {
                self.learn(conflict);
                conflicts_left = conflicts_left.checked_sub(1).ok_or(Halt::Incomplete)?;
                until_restart = until_restart.saturating_sub(1);
                self.justifying = self.justifying.saturating_sub(1);
            } else if self.level_starts.is_empty() && self.clauses.is_crowded() {
                self.ticks +=
                    self.clauses.reduce(&self.values, self.tuning.reduction_growth_percent);
            } else if let Some(assumption) = assumption {
                match self.value(assumption) {
                    Some(true) => self.level_starts.push(self.trail.len()),
                    None => self.decide(assumption),
                    Some(false) => {
                        self.find_core(assumption);
                        return Ok(false);
                    }
                }
            } else if until_restart == 0 {
                restarts += 1;
                until_restart = self.tuning.restart_interval * luby(restarts);
                // A restart keeps the assumptions, unless a reduction needs level 0.
                self.backtrack(if self.clauses.is_crowded() { 0 } else { self.assumptions.len() });
            } else {
                let Some(literal) = self.next_decision() else { return Ok(true) };
                self.decide(literal);
            }
        }
        Ok(false)
    }
}

/// The Luby sequence 1, 1, 2, 1, 1, 2, 4 and so on, from position 1 (Luby, Sinclair and Zuckerman,
/// 1993).
fn luby(mut position: u64) -> u64 {
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

//! Decisions by justification, as in circuit SAT solvers: the search assigns only what is needed to
//! explain why the assumptions hold.
//!
//! Most of a cone lies behind multiplexers that select something else. The search walks down from
//! the assumptions, and makes one literal true in each clause of each gate that it meets. Other
//! clauses count only where propagation falsifies them, so the assignment may not extend to a full
//! model. An exact query therefore goes on to assign the variables of the asserted clauses, without
//! propagating into the rest of its cone. The inputs that the justification uses then imply the
//! assumptions, whatever values the other inputs have.

use super::{Cdcl, SatLiteral};

/// The clauses of the gates, and the justification frontier of the current query.
#[derive(Default)]
pub(super) struct Justification {
    /// For each variable, the range of `clauses` that defines its gate.
    definitions: Vec<(u32, u32)>,
    /// The clauses of all gates. Each starts with its gate's own literal and ends with the constant
    /// false.
    clauses: Vec<SatLiteral>,
    /// The true literals that need a justification, each with the decision level at which the need
    /// arose.
    needed: Vec<(SatLiteral, u32)>,
    /// Whether each variable is in `needed`.
    is_needed: Vec<bool>,
    /// The decision levels at which the first entries of `needed` were justified. The remaining
    /// entries are the frontier.
    justified: Vec<u32>,
}

impl Justification {
    pub(super) fn add_variable(&mut self) {
        self.definitions.push((0, 0));
        self.is_needed.push(false);
    }

    /// Forgets the needs and the justifications that arose above the decision level.
    pub(super) fn backtrack(&mut self, level: u32) {
        while let Some((literal, _)) = self.needed.pop_if(|(_, since)| *since > level) {
            self.is_needed[literal.variable()] = false;
        }
        while self.justified.pop_if(|since| *since > level).is_some() {}
    }

    /// Adds a true literal to the frontier, unless it has been added before.
    fn need(&mut self, literal: SatLiteral, level: u32) {
        if !std::mem::replace(&mut self.is_needed[literal.variable()], true) {
            self.needed.push((literal, level));
        }
    }
}

impl Cdcl<()> {
    /// Whether the last model may need the literal's variable to make the assumptions true.
    pub(in crate::solver) fn is_relevant(&self, literal: SatLiteral) -> bool {
        self.completing_from.is_none() || self.justification.is_needed[literal.variable()]
    }

    /// Adds one of the clauses that define the gate `out`. A gate's clauses must follow each other.
    pub(in crate::solver) fn define_gate(&mut self, out: SatLiteral, clause: &[SatLiteral]) {
        self.add_definition(clause);
        let Justification { definitions, clauses, .. } = &mut self.justification;
        if definitions[out.variable()] == (0, 0) {
            definitions[out.variable()].0 = clauses.len() as u32;
        }
        let is_output = |literal: &&SatLiteral| literal.variable() == out.variable();
        clauses.extend(clause.iter().filter(is_output));
        clauses.extend(
            clause.iter().filter(|literal| !is_output(literal) && **literal != SatLiteral::FALSE),
        );
        clauses.push(SatLiteral::FALSE);
        definitions[out.variable()].1 = clauses.len() as u32;
    }
}

impl<T: super::Theory> Cdcl<T> {
    /// Picks the next decision that helps to justify the assumptions, or returns `None` if they are
    /// justified and the temporary clause holds. That clause must have only inputs, and no gates.
    pub(super) fn next_justifying(&mut self) -> Option<SatLiteral> {
        let level = self.level_starts.len() as u32;
        let (state, values) = (&mut self.justification, &self.values);
        if state.needed.is_empty() {
            self.assumptions.iter().for_each(|&literal| state.need(literal, level.max(1)));
        }
        let is_true = |literal: &SatLiteral| values[literal.index()] == Some(true);
        // Among the unassigned literals of a clause, the saved phase counts first and VSIDS
        // activity second.
        let choice = |clause: &[SatLiteral]| {
            let open = clause.iter().copied().filter(|literal| values[literal.index()].is_none());
            open.max_by_key(|literal| {
                let has_phase = self.phases[literal.variable()] == literal.is_positive();
                (has_phase, self.vsids.activity(literal.variable()).to_bits())
            })
        };
        while let Some(&(literal, _)) = state.needed.get(state.justified.len()) {
            let (mut start, end) = state.definitions[literal.variable()];
            self.ticks += 2;
            while start < end {
                let rest = &state.clauses[start as usize..];
                let length = rest.iter().position(|&literal| literal == SatLiteral::FALSE);
                let clause = &rest[..length.expect("every clause has a terminator")];
                start += clause.len() as u32 + 1;
                if clause.first() == Some(&literal) {
                    continue;
                }
                // A true literal that needs no new justification is the cheapest reason.
                let is_free = |reason: &SatLiteral| state.is_needed[reason.variable()];
                match clause.iter().copied().filter(is_true).max_by_key(is_free) {
                    Some(reason) => state.need(reason, level.max(1)),
                    None => return choice(clause),
                }
            }
            state.justified.push(level.max(1));
        }
        if self.any_of.iter().any(is_true) { None } else { choice(&self.any_of) }
    }
}

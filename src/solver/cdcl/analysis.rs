//! Conflict analysis: learning the clause at the first unique implication point (UIP), and finding
//! unsatisfiable cores.

use super::{Cdcl, Conflict, SatLiteral, Theory, TrailReason};

impl<T: Theory> Cdcl<T> {
    /// The decision level of an assigned literal.
    fn level(&self, literal: SatLiteral) -> usize {
        self.assignments[literal.variable()].level as usize
    }

    /// Learns the minimised first-UIP clause of a conflict, backjumps, and asserts the clause's
    /// first literal.
    pub(in crate::solver) fn learn(&mut self, conflict: Conflict) {
        self.conflicts += 1;
        let top = conflict.iter().map(|&literal| self.level(literal)).max().unwrap_or(0);
        if top == 0 {
            self.is_inconsistent = true;
            return;
        }
        let mut clause = self.first_uip_clause(conflict, top);
        let mut marked = clause.clone();
        let mut position = 0;
        clause.retain(|&literal| {
            position += 1;
            position == 1
                || !self.is_redundant(literal, self.tuning.minimisation_depth, &mut marked)
        });
        marked.iter().for_each(|literal| self.is_seen[literal.variable()] = false);
        self.vsids.decay(self.tuning.vsids_decay);

        clause[1..].sort_unstable_by_key(|&literal| std::cmp::Reverse(self.level(literal)));
        let lbd = clause.chunk_by(|&a, &b| self.level(a) == self.level(b)).count();
        self.backtrack(clause.get(1).map_or(0, |&literal| self.level(literal)));
        let reason = if clause.len() == 1 {
            TrailReason::Decision
        } else {
            self.clauses.add(&clause, lbd > self.tuning.max_kept_lbd, self.activation)
        };
        self.enqueue(clause[0], reason);
    }

    /// Resolves the conflict until just one literal of the decision level `top` is left: the first
    /// UIP, which comes first in the result. The other literals stay marked in `is_seen`.
    fn first_uip_clause(&mut self, conflict: Conflict, top: usize) -> Vec<SatLiteral> {
        let mut fresh: Vec<SatLiteral> = conflict.into_iter().map(|literal| !literal).collect();
        // `open` counts the marked literals of level `top` that have not been resolved yet.
        let (mut clause, mut open, mut position) = (vec![SatLiteral::FALSE], 0, self.trail.len());
        loop {
            self.ticks += 2 + fresh.len() as u64;
            for literal in fresh.drain(..) {
                if self.level(literal) > 0
                    && !std::mem::replace(&mut self.is_seen[literal.variable()], true)
                {
                    self.vsids.bump(literal.variable());
                    if self.level(literal) == top { open += 1 } else { clause.push(literal) }
                }
            }
            let is_open = |&literal: &SatLiteral| self.is_seen[literal.variable()];
            position = self.trail[..position].iter().rposition(is_open).expect("a literal is open");
            let literal = self.trail[position];
            self.is_seen[literal.variable()] = false;
            open -= 1;
            if open == 0 {
                clause[0] = !literal;
                return clause;
            }
            let reason = self.assignments[literal.variable()].reason;
            self.clauses.note_use(reason);
            fresh.extend(self.clauses.antecedents(&reason));
        }
    }

    /// Whether the marked literals imply this one, which is then redundant in the learnt clause
    /// (Sörensson and Biere, 2009). Literals that turn out to be implied on the way are added to
    /// `marked`.
    fn is_redundant(
        &mut self,
        literal: SatLiteral,
        depth: usize,
        marked: &mut Vec<SatLiteral>,
    ) -> bool {
        let reason = self.assignments[literal.variable()].reason;
        if matches!(reason, TrailReason::Decision) {
            return false;
        }
        for position in 0..self.clauses.antecedents(&reason).len() {
            let cause = self.clauses.antecedents(&reason)[position];
            self.ticks += 1;
            if !self.is_seen[cause.variable()] && self.level(cause) > 0 {
                if depth == 0 || !self.is_redundant(cause, depth - 1, marked) {
                    return false;
                }
                self.is_seen[cause.variable()] = true;
                marked.push(cause);
            }
        }
        true
    }

    /// Sets the core to the assumption `failed` and the assumptions that made it false, like
    /// MiniSat's `analyzeFinal`.
    pub(super) fn find_core(&mut self, failed: SatLiteral) {
        self.core = vec![failed];
        self.is_seen[failed.variable()] = self.level(failed) > 0;
        let start = self.level_starts.first().copied().unwrap_or(self.trail.len());
        for &literal in self.trail[start..].iter().rev() {
            if std::mem::take(&mut self.is_seen[literal.variable()]) {
                let reason = self.assignments[literal.variable()].reason;
                self.core.extend(matches!(reason, TrailReason::Decision).then_some(literal));
                for cause in self.clauses.antecedents(&reason) {
                    self.is_seen[cause.variable()] |= self.assignments[cause.variable()].level > 0;
                }
            }
        }
        self.core.sort_unstable();
    }
}

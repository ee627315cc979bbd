//! Bounded variable elimination on the clauses of an AIG (Eén and Biere, 2005). A gate is resolved
//! into the gates that read it wherever that adds no clauses.
//!
//! Each remaining gate keeps clauses that define it from earlier gates, so a query still has a cone
//! of influence.

use super::aig::{Aig, AigLiteral, GateClauses};
use crate::solver::{Control, Halt};
use crate::tuning::ic3::Ic3Tuning;

const WORK_PER_GATE: u64 = 2;

/// A sorted clause. In a clause that defines a gate, the gate's own literal is therefore last.
type SortedClause = Vec<AigLiteral>;

/// An AIG with the clauses that variable elimination has left for its gates.
pub(crate) struct EliminatedAig<'a> {
    pub(crate) aig: &'a Aig,
    pub(crate) elimination: &'a GateElimination,
}

/// The result of variable elimination. For each gate whose clauses have changed, it holds the
/// gate's new inputs and its new clauses.
pub(crate) struct GateElimination(Vec<Option<(Vec<AigLiteral>, Vec<SortedClause>)>>);

impl GateClauses for EliminatedAig<'_> {
    fn inputs(&self, gate: usize) -> &[AigLiteral] {
        match self.elimination.0.get(gate) {
            Some(Some((inputs, _))) => inputs,
            _ => self.aig.inputs(gate),
        }
    }

    fn clauses(&self, out: AigLiteral, mut add: impl FnMut(&[AigLiteral])) {
        match self.elimination.0.get(out.gate()) {
            Some(Some((_, clauses))) => clauses.iter().for_each(|clause| add(clause)),
            _ => self.aig.clauses(out, add),
        }
    }
}

/// Resolves two clauses on the gate `pivot`. The result is `None` if it is a tautology.
fn resolvent(a: &[AigLiteral], b: &[AigLiteral], pivot: usize) -> Option<SortedClause> {
    let mut both: SortedClause =
        a.iter().chain(b).copied().filter(|literal| literal.gate() != pivot).collect();
    both.sort_unstable();
    both.dedup();
    (!both.windows(2).any(|pair| pair[0] == !pair[1])).then_some(both)
}

/// Eliminates `gate` from the `reader`'s clauses by resolution with the gate's `definition`, and
/// removes subsumed clauses. The result is `None` if it exceeds the limits.
fn resolved(
    reader: &[SortedClause],
    gate: AigLiteral,
    definition: &[SortedClause],
    tuning: &Ic3Tuning,
) -> Option<Vec<SortedClause>> {
    let (mut found, mut resolutions) = (Vec::new(), 0);
    for clause in reader {
        match clause.iter().find(|literal| literal.gate() == gate.gate()) {
            None => found.push(clause.clone()),
            Some(&literal) => {
                resolutions += definition.len();
                let partners = definition.iter().filter(|other| other.last() == Some(&!literal));
                found.extend(partners.filter_map(|other| resolvent(clause, other, gate.gate())));
            }
        }
        if resolutions > tuning.elimination_max_pairs
            || found.last().is_some_and(|new| new.len() > tuning.elimination_max_clause_length)
        {
            return None;
        }
    }
    found.sort_by_key(Vec::len);
    let mut kept: Vec<SortedClause> = Vec::new();
    for clause in found {
        let subsumes = |short: &SortedClause| {
            short.iter().all(|literal| clause.binary_search(literal).is_ok())
        };
        if !kept.iter().any(subsumes) {
            kept.push(clause);
        }
    }
    Some(kept)
}

/// The positive literals of the gates other than `out` that occur in the clauses.
fn inputs_of(clauses: &[SortedClause], out: AigLiteral) -> Vec<AigLiteral> {
    let mut inputs: Vec<AigLiteral> =
        clauses.iter().flatten().map(|literal| literal.positive()).collect();
    inputs.sort_unstable();
    inputs.dedup();
    inputs.retain(|&literal| literal != out);
    inputs
}

impl GateElimination {
    /// Eliminates gates in the cone of `roots`. The roots themselves are frozen.
    pub(crate) fn new(
        aig: &Aig,
        roots: &[AigLiteral],
        control: &Control,
    ) -> Result<GateElimination, Halt> {
        let tuning = &control.tuning().ic3;
        let (cone, count) = (aig.cone(roots), aig.gates().len());
        let (mut clauses, mut readers) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let (mut is_frozen, mut is_changed) = (vec![false; count], vec![false; count]);
        roots.iter().for_each(|root| is_frozen[root.gate()] = true);
        for &gate in &cone {
            aig.clauses(gate, |clause| {
                let mut clause = clause.to_vec();
                clause.sort_unstable();
                clauses[gate.gate()].push(clause);
            });
            inputs_of(&clauses[gate.gate()], gate)
                .iter()
                .for_each(|input| readers[input.gate()].push(gate));
        }
        for &gate in &cone {
            control.spend(WORK_PER_GATE)?;
            let (definition, fanout) =
                (&clauses[gate.gate()], std::mem::take(&mut readers[gate.gate()]));
            if definition.is_empty()
                || is_frozen[gate.gate()]
                || fanout.len() > tuning.elimination_max_fanout
            {
                continue;
            }
            let new = fanout
                .iter()
                .map(|reader| resolved(&clauses[reader.gate()], gate, definition, tuning));
            let Some(new) = new.collect::<Option<Vec<_>>>() else { continue };
            let before: usize = fanout.iter().map(|reader| clauses[reader.gate()].len()).sum();
            if new.iter().map(Vec::len).sum::<usize>() <= before + definition.len() {
                for (reader, new) in fanout.iter().zip(new) {
                    (clauses[reader.gate()], is_changed[reader.gate()]) = (new, true);
                }
            }
        }
        let replacement = |(gate, clauses): (usize, Vec<SortedClause>)| {
            is_changed[gate].then(|| (inputs_of(&clauses, AigLiteral::of_gate(gate)), clauses))
        };
        Ok(GateElimination(clauses.into_iter().enumerate().map(replacement).collect()))
    }
}

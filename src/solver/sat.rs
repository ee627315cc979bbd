//! The bit-level back end: terms become a structurally hashed circuit, and the parts of it that
//! queries touch become clauses. Small queries go to a light solver first, and the rest to CaDiCaL.

mod blast;
mod circuit;
mod cnf;
mod compact;
mod cone;
mod words;

pub(crate) use blast::Blaster;
pub(super) use blast::Blueprint;
pub(crate) use circuit::{Circuit, Wire};
use cnf::Cnf;
pub(crate) use compact::{Compacted, Replacements};
pub(crate) use cone::Cones;
use rustc_hash::FxHashMap;

use super::{Control, Fragment, Halt, Procedure, Query, Workload};
use crate::term::{BitVec, Op, Sort, Term, Value};

/// A query with more conflicts than this is better off in CaDiCaL.
const MAX_CONFLICTS: u64 = 400;
/// The light solver is dropped once it has given up on this many queries, and an eighth of all.
const TOLERATED_FAILURES: usize = 3;

pub(super) struct SatProcedure {
    blaster: Blaster,
    clauses: Vec<Vec<Wire>>,
    /// Each solver, with how many of the clauses it has.
    cones: Option<(Cones, usize)>,
    cnf: Option<(Cnf, usize)>,
    cones_answered: bool,
    queries: usize,
    failures: usize,
    /// The values of gates in the last model, as far as they were asked for.
    model: FxHashMap<usize, bool>,
    workload: Workload,
    control: Control,
}

impl SatProcedure {
    pub(super) fn new(control: &Control, workload: Workload) -> SatProcedure {
        SatProcedure {
            blaster: Blaster::new(control),
            clauses: Vec::new(),
            cones: (workload == Workload::SmallQueries).then(|| (Cones::new(), 0)),
            cnf: None,
            cones_answered: false,
            queries: 0,
            failures: 0,
            model: FxHashMap::default(),
            workload,
            control: control.clone(),
        }
    }

    fn assigned(&mut self, wire: Wire) -> Option<bool> {
        if self.cones_answered {
            self.cones.as_ref()?.0.value(wire)
        } else {
            self.cnf.as_mut()?.0.value(wire)
        }
    }

    /// A gate that the solver did not need follows from its inputs.
    fn bit(&mut self, root: Wire) -> bool {
        if let Some(value) = self.assigned(root) {
            return value;
        }
        let mut pending = vec![root];
        while let Some(&wire) = pending.last() {
            let (assigned, waiting) = (self.assigned(wire), pending.len());
            let (gate, model) = (&self.blaster.circuit().gates()[wire.gate()], &mut self.model);
            if assigned.is_none() && !model.contains_key(&wire.gate()) {
                pending.extend(
                    gate.inputs().iter().filter(|input| !model.contains_key(&input.gate())),
                );
            }
            if pending.len() == waiting
                && pending.pop().is_some()
                && !model.contains_key(&wire.gate())
            {
                let value = |input: Wire| u64::from(model[&input.gate()] != input.is_negated());
                let derived = || gate.simulate(value) & 1 == 1;
                model.insert(
                    wire.gate(),
                    assigned.map_or_else(derived, |value| value != wire.is_negated()),
                );
            }
        }
        self.model[&root.gate()] != root.is_negated()
    }

    fn wires(&mut self, formulas: &[Term]) -> Result<Vec<Wire>, Halt> {
        if !formulas.iter().all(|formula| formula.is_bit_level()) {
            return Err(Halt::Incomplete);
        }
        formulas.iter().map(|&formula| Ok(self.blaster.blast(formula)?[0])).collect()
    }
}

impl Procedure for SatProcedure {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        for conjunct in formula.conjuncts() {
            let clause = if conjunct.op() == Op::Or { conjunct.args() } else { &[conjunct] };
            let clause = self.wires(clause)?;
            self.clauses.push(clause);
        }
        Ok(())
    }

    fn copy(
        &mut self,
        fragment: &Fragment,
        inputs: &[Term],
        _: &Control,
    ) -> Result<Vec<Term>, Halt> {
        let blueprint = match fragment.circuit.get() {
            Some(blueprint) => blueprint,
            None => {
                let built = self.blaster.blueprint(&fragment.inputs, &fragment.outputs)?;
                fragment.circuit.get_or_init(|| built)
            }
        };
        self.blaster.copy(blueprint, inputs)
    }

    fn name(&mut self, term: Term) -> Result<Term, Halt> {
        let word = self.blaster.blast(term)?;
        Ok(self.blaster.name(term.sort(), word))
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        let assumptions = self.wires(query.assumptions)?;
        let any_of = query.any_of.map(|formulas| self.wires(formulas)).transpose()?;
        let (circuit, control, any_of) = (self.blaster.circuit(), &self.control, any_of.as_deref());
        self.model.clear();
        self.queries += 1;
        self.cones_answered = self.cones.is_some();
        if let Some((cones, added)) = &mut self.cones {
            self.clauses[*added..].iter().try_for_each(|clause| {
                cones.add_clause(circuit, clause, control).map(|()| *added += 1)
            })?;
            cones.encode(circuit, &[&assumptions, any_of.unwrap_or_default()].concat(), control)?;
            let limited = control.limited(query.budget.unwrap_or(u64::MAX));
            match cones.solve(circuit, &assumptions, any_of, MAX_CONFLICTS, &limited) {
                Err(Halt::Incomplete) => {
                    (self.cones_answered, self.failures) = (false, self.failures + 1)
                }
                answer => return answer,
            }
            self.cones.take_if(|_| self.failures >= TOLERATED_FAILURES.max(self.queries / 8));
        }
        let (cnf, added) = self.cnf.get_or_insert_with(|| (Cnf::new(control, self.workload), 0));
        self.clauses[*added..]
            .iter()
            .try_for_each(|clause| cnf.add_clause(circuit, clause).map(|()| *added += 1))?;
        cnf.solve(circuit, &assumptions, any_of, query.budget)
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        let Some(wires) = self.blaster.known(term) else {
            return term.is_variable().then(|| Value::zero(term.sort()));
        };
        let mut bit = |index: u32| self.bit(wires[index as usize]);
        Some(match term.sort() {
            Sort::BitVec(width) => BitVec::from_fn(width, bit).into(),
            _ => bit(0).into(),
        })
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        match (self.blaster.known(assumption), &self.cones, &mut self.cnf) {
            (Some(wires), Some((cones, _)), _) if self.cones_answered => cones.failed(wires[0]),
            (Some(wires), _, Some((cnf, _))) => cnf.failed(wires[0]),
            _ => false,
        }
    }
}

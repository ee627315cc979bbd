//! Gates as clauses in CaDiCaL, added only once a query depends on them.

use super::circuit::{Circuit, Wire};
use crate::solver::{Cadical, Control, Halt, Workload};

pub(super) struct Cnf {
    solver: Cadical,
    /// The variable of each gate, or zero while it has no clauses.
    variables: Vec<i32>,
    variable_count: i32,
    control: Control,
}

fn literal(variables: &[i32], wire: Wire) -> i32 {
    let variable = variables.get(wire.gate()).copied().unwrap_or(0);
    if wire.is_negated() { -variable } else { variable }
}

impl Cnf {
    pub(super) fn new(control: &Control, workload: Workload) -> Cnf {
        let mut solver = Cadical::new(control, workload);
        solver.add_clause([-1]);
        Cnf { solver, variables: vec![1], variable_count: 1, control: control.clone() }
    }

    fn literal(&self, wire: Wire) -> i32 {
        literal(&self.variables, wire)
    }

    fn encode_cone(&mut self, circuit: &Circuit, roots: &[Wire]) -> Result<(), Halt> {
        self.variables.resize(circuit.gates().len(), 0);
        circuit.walk(
            roots,
            self,
            |cnf, wire| cnf.literal(wire) != 0,
            |cnf, out, gate| {
                cnf.variable_count += 1;
                cnf.variables[out.gate()] = cnf.variable_count;
                gate.clauses(out, |clause| cnf.add(clause));
                if cnf.variable_count % 256 == 0 { cnf.control.spend(160) } else { Ok(()) }
            },
        )
    }

    fn add(&mut self, clause: &[Wire]) {
        self.solver.add_clause(clause.iter().map(|&wire| literal(&self.variables, wire)));
    }

    pub(super) fn add_clause(&mut self, circuit: &Circuit, clause: &[Wire]) -> Result<(), Halt> {
        self.encode_cone(circuit, clause).map(|()| self.add(clause))
    }

    pub(super) fn solve(
        &mut self,
        circuit: &Circuit,
        assumptions: &[Wire],
        any_of: Option<&[Wire]>,
        budget: Option<u64>,
    ) -> Result<bool, Halt> {
        self.encode_cone(circuit, assumptions)?;
        self.encode_cone(circuit, any_of.unwrap_or_default())?;
        let literals =
            |wires: &[Wire]| Vec::from_iter(wires.iter().map(|&wire| self.literal(wire)));
        let (assumptions, any_of) = (literals(assumptions), any_of.map(literals));
        self.solver.solve(&assumptions, any_of.as_deref(), budget)
    }

    /// `None` for a gate that has no clauses.
    pub(super) fn value(&mut self, wire: Wire) -> Option<bool> {
        let literal = self.literal(wire);
        (literal != 0).then(|| self.solver.holds(literal))
    }

    pub(super) fn failed(&mut self, assumption: Wire) -> bool {
        let literal = self.literal(assumption);
        literal != 0 && self.solver.failed(literal)
    }
}

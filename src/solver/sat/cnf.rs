//! Gates as clauses in CaDiCaL, added only once a query depends on them.

use std::cell::Cell;
use std::rc::Rc;

use cadical_sys::{CaDiCal, Status, Terminator};
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Gate, Wire};
use crate::solver::{Control, Halt};

const PROPAGATIONS_PER_UNIT_OF_WORK: u64 = 8;
/// A long search is cut into growing parts, after each of which its work is counted exactly.
const FIRST_PART_CONFLICTS: i32 = 2000;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::solver) enum Workload {
    HardQueries,
    SmallQueries,
}

pub(super) struct Cnf {
    solver: CaDiCal,
    /// The variable of each gate, or zero while it has no clauses.
    variables: Vec<i32>,
    variable_count: i32,
    meter: Rc<Meter>,
    propagations: u64,
    /// Values, in the current model, of gates that have no clauses.
    derived: FxHashMap<usize, bool>,
}

/// Charges for a search while it runs. CaDiCaL polls it, and it blocks there when it is another
/// worker's turn, so that sharing a processor loses no work.
struct Meter {
    control: Control,
    work_per_poll: Cell<u64>,
    polls: Cell<u64>,
    /// The control's count at which the query's own budget is used up.
    limit: Cell<u64>,
    halt: Cell<Option<Halt>>,
}

impl Meter {
    fn spend(&self, work: u64) -> Result<(), Halt> {
        self.control.spend(work)?;
        if self.control.spent() > self.limit.get() { Err(Halt::OutOfBudget) } else { Ok(()) }
    }
}

struct Poll(Rc<Meter>);

impl Terminator for Poll {
    fn terminated(&mut self) -> bool {
        let meter = &self.0;
        meter.polls.set(meter.polls.get() + 1);
        meter.halt.set(meter.spend(meter.work_per_poll.get()).err());
        meter.halt.get().is_some()
    }
}

impl Cnf {
    pub(super) fn new(control: &Control, workload: Workload) -> Cnf {
        let mut solver = CaDiCal::new();
        solver.set("seed", (control.seed() % 1_000_000_007) as i32);
        // These are tried anew at every query, which costs more than they find.
        solver.set("lucky", 0);
        solver.set("walk", 0);
        // Models of mostly zeros hold small numbers, which people and lemmas both prefer.
        solver.set("phase", 0);
        if workload == Workload::SmallQueries {
            solver.set("inprocessing", 0);
            solver.set("ilb", 1);
        }
        let meter = Rc::new(Meter {
            control: control.clone(),
            work_per_poll: Cell::new(4),
            polls: Cell::new(0),
            limit: Cell::new(u64::MAX),
            halt: Cell::new(None),
        });
        solver.connect_terminator(Poll(meter.clone()));
        solver.clause1(-1);
        let derived = FxHashMap::default();
        Cnf { solver, variables: vec![1], variable_count: 1, meter, propagations: 0, derived }
    }

    fn literal(&self, wire: Wire) -> i32 {
        let variable = self.variables.get(wire.gate()).copied().unwrap_or(0);
        if wire.is_negated() { -variable } else { variable }
    }

    fn encode_cone(&mut self, circuit: &Circuit, roots: &[Wire]) -> Result<(), Halt> {
        self.variables.resize(circuit.gates().len(), 0);
        let mut pending: Vec<Wire> = roots.to_vec();
        while let Some(&wire) = pending.last() {
            let gate = &circuit.gates()[wire.gate()];
            let waiting = pending.len();
            if self.literal(wire) == 0 {
                pending.extend(gate.inputs().iter().filter(|&&input| self.literal(input) == 0));
                if pending.len() > waiting {
                    continue;
                }
                self.variable_count += 1;
                self.variables[wire.gate()] = self.variable_count;
                self.encode(gate, self.variable_count);
                if self.variable_count % 256 == 0 {
                    self.meter.control.spend(160)?;
                }
            }
            pending.pop();
        }
        Ok(())
    }

    fn encode(&mut self, gate: &Gate, out: i32) {
        let input = |index: usize| gate.inputs().get(index).map_or(0, |&wire| self.literal(wire));
        let (a, b, c) = (input(0), input(1), input(2));
        match gate {
            Gate::False | Gate::Input => {}
            Gate::And(_) | Gate::All(_) => {
                for &wire in gate.inputs() {
                    self.solver.clause2(-out, self.literal(wire));
                }
                gate.inputs().iter().for_each(|&wire| self.solver.add(-self.literal(wire)));
                self.solver.add(out);
                self.solver.add(0);
            }
            Gate::Xor(_) => {
                self.add_all(&[[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]])
            }
            Gate::Mux(_) => {
                self.add_all(&[[-out, -a, b], [-out, a, c], [out, -a, -b], [out, a, -c]])
            }
            Gate::Majority(_) => {
                self.add_all(&[[-out, a, b], [-out, a, c], [-out, b, c]]);
                self.add_all(&[[out, -a, -b], [out, -a, -c], [out, -b, -c]]);
            }
        }
    }

    fn add_all(&mut self, clauses: &[[i32; 3]]) {
        clauses.iter().for_each(|&[a, b, c]| self.solver.clause3(a, b, c));
    }

    pub(super) fn add_clause(&mut self, circuit: &Circuit, clause: &[Wire]) -> Result<(), Halt> {
        self.encode_cone(circuit, clause)?;
        clause.iter().for_each(|&wire| self.solver.add(self.literal(wire)));
        self.solver.add(0);
        Ok(())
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
        self.derived.clear();
        let spent = self.meter.control.spent();
        self.meter.limit.set(budget.map_or(u64::MAX, |budget| spent.saturating_add(budget)));
        let mut conflicts = FIRST_PART_CONFLICTS;
        loop {
            assumptions.iter().for_each(|&wire| self.solver.assume(self.literal(wire)));
            if let Some(clause) = any_of {
                clause.iter().for_each(|&wire| self.solver.constrain(self.literal(wire)));
                self.solver.constrain(0);
            }
            self.solver.limit("conflicts", conflicts);
            let status = self.solver.solve();
            let settled = self.settle_account();
            match (status, self.meter.halt.take()) {
                (Status::SATISFIABLE, _) => return Ok(true),
                (Status::UNSATISFIABLE, _) => return Ok(false),
                (Status::UNKNOWN, Some(halt)) => return Err(halt),
                (Status::UNKNOWN, None) => settled?,
            }
            conflicts = conflicts.saturating_mul(8);
        }
    }

    /// Charges what the polls underestimated, and calibrates them for the next search.
    fn settle_account(&mut self) -> Result<(), Halt> {
        let total = self.solver.get_statistic_value("propagations").unsigned_abs();
        let work = (total - self.propagations) / PROPAGATIONS_PER_UNIT_OF_WORK + 4;
        self.propagations = total;
        let (polls, estimate) = (self.meter.polls.take(), self.meter.work_per_poll.get());
        if polls > 100 {
            self.meter.work_per_poll.set((work / polls).max(2));
        }
        self.meter.spend(work.saturating_sub(polls * estimate))
    }

    pub(super) fn value(&mut self, circuit: &Circuit, root: Wire) -> bool {
        match self.literal(root) {
            0 => {}
            literal => return (self.solver.val(literal.abs()) > 0) == (literal > 0),
        }
        let mut pending = vec![root];
        while let Some(&wire) = pending.last() {
            let gate = &circuit.gates()[wire.gate()];
            let waiting = pending.len();
            if self.derived.contains_key(&wire.gate()) {
                pending.pop();
                continue;
            }
            let variable = self.literal(wire).abs();
            let value = if variable != 0 {
                self.solver.val(variable) > 0
            } else {
                pending
                    .extend(gate.inputs().iter().filter(|w| !self.derived.contains_key(&w.gate())));
                if pending.len() > waiting {
                    continue;
                }
                gate.evaluate(|input| self.derived[&input.gate()] != input.is_negated())
            };
            self.derived.insert(wire.gate(), value);
        }
        self.derived[&root.gate()] != root.is_negated()
    }

    pub(super) fn failed(&mut self, assumption: Wire) -> bool {
        let literal = self.literal(assumption);
        literal != 0 && self.solver.failed(literal)
    }
}

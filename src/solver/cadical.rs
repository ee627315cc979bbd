//! CaDiCaL on DIMACS literals, with its work charged to a [`Control`].

use std::cell::Cell;
use std::rc::Rc;

use cadical_sys::{CaDiCal, Status, Terminator};

use super::{Control, Halt};

const PROPAGATIONS_PER_UNIT_OF_WORK: u64 = 8;
/// A long search is cut into growing parts, after each of which its work is counted exactly.
const FIRST_PART_CONFLICTS: i32 = 2000;

/// The queries that a SAT solver is tuned for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Workload {
    HardQueries,
    SmallQueries,
}

pub(crate) struct Cadical {
    solver: CaDiCal,
    meter: Rc<Meter>,
    propagations: u64,
}

/// Charges for a search while it runs. CaDiCaL polls the meter, which blocks when it is another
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

impl Cadical {
    pub(crate) fn new(control: &Control, workload: Workload) -> Cadical {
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
        Cadical { solver, meter, propagations: 0 }
    }

    pub(crate) fn add_clause(&mut self, literals: impl IntoIterator<Item = i32>) {
        literals.into_iter().for_each(|literal| self.solver.add(literal));
        self.solver.add(0);
    }

    /// Whether the clauses, the assumptions and one literal of `any_of` can all hold.
    pub(crate) fn solve(
        &mut self,
        assumptions: &[i32],
        any_of: Option<&[i32]>,
        budget: Option<u64>,
    ) -> Result<bool, Halt> {
        let spent = self.meter.control.spent();
        self.meter.limit.set(budget.map_or(u64::MAX, |budget| spent.saturating_add(budget)));
        let mut conflicts = FIRST_PART_CONFLICTS;
        loop {
            assumptions.iter().for_each(|&literal| self.solver.assume(literal));
            if let Some(clause) = any_of {
                clause.iter().for_each(|&literal| self.solver.constrain(literal));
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

    /// Whether the literal holds in the last model.
    pub(crate) fn holds(&mut self, literal: i32) -> bool {
        (self.solver.val(literal.abs()) > 0) == (literal > 0)
    }

    /// Whether the last refutation needed this assumption.
    pub(crate) fn failed(&mut self, assumption: i32) -> bool {
        self.solver.failed(assumption)
    }
}

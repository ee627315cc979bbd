//! CaDiCaL on DIMACS literals, with its work charged to a [`Control`].

use std::cell::Cell;
use std::rc::Rc;

use cadical_sys::{CaDiCal, Status, Terminator};

use super::{Control, Counter, Halt};

const PROPAGATIONS_PER_UNIT_OF_WORK: u64 = 8;
const WORK_PER_CALL: u64 = 4;
/// The estimate of the work between two polls starts at this value.
const FIRST_WORK_PER_POLL: u64 = 4;
const LEAST_WORK_PER_POLL: u64 = 2;
/// A search with no more polls than this is too short to correct that estimate.
const POLLS_FOR_CALIBRATION: u64 = 100;

/// The queries that a SAT solver is tuned for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Workload {
    /// A few queries that may each take long, as in an unrolling.
    HardQueries,
    /// Thousands of easy queries, as in PDR or Houdini.
    SmallQueries,
}

/// An incremental CaDiCaL instance that obeys the budget and the stop flag of a [`Control`].
pub(crate) struct Cadical {
    solver: CaDiCal,
    meter: Rc<CadicalMeter>,
    /// CaDiCaL's counts at the last time that they were charged for.
    propagations: u64,
    conflicts: u64,
}

/// Charges for a search while it runs. CaDiCaL polls the meter, which blocks when it is another
/// worker's turn, so that sharing a processor loses no work.
struct CadicalMeter {
    control: Control,
    /// The estimated work between two polls. CaDiCaL's exact counts cannot be read during a search.
    work_per_poll: Cell<u64>,
    /// The number of polls since the work was last counted exactly.
    polls: Cell<u64>,
    /// The control's count at which the query's own budget is used up.
    limit: Cell<u64>,
    /// Why the last poll ended the search, if it did.
    halt: Cell<Option<Halt>>,
}

impl CadicalMeter {
    fn spend(&self, work: u64) -> Result<(), Halt> {
        self.control.spend(work)?;
        if self.control.spent() > self.limit.get() { Err(Halt::OutOfBudget) } else { Ok(()) }
    }
}

/// The callback through which CaDiCaL polls the meter.
struct Poll(Rc<CadicalMeter>);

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
        // CaDiCaL tries lucky phases and local search anew at every query, which costs more than it
        // finds.
        solver.set("lucky", 0);
        solver.set("walk", 0);
        // Models of mostly zeros hold small numbers, which people and lemmas both prefer.
        solver.set("phase", 0);
        if workload == Workload::SmallQueries {
            solver.set("inprocessing", 0);
            solver.set("ilb", 1);
        }
        let meter = Rc::new(CadicalMeter {
            control: control.clone(),
            work_per_poll: Cell::new(FIRST_WORK_PER_POLL),
            polls: Cell::new(0),
            limit: Cell::new(u64::MAX),
            halt: Cell::new(None),
        });
        solver.connect_terminator(Poll(meter.clone()));
        Cadical { solver, meter, propagations: 0, conflicts: 0 }
    }

    pub(crate) fn add_clause(&mut self, literals: impl IntoIterator<Item = i32>) {
        literals.into_iter().for_each(|literal| self.solver.add(literal));
        self.solver.add(0);
    }

    /// Whether the clauses, the assumptions and the temporary clause `any_of` are satisfiable. A
    /// long search runs in growing parts, after each of which its work is counted exactly.
    pub(crate) fn solve(
        &mut self,
        assumptions: &[i32],
        any_of: Option<&[i32]>,
        budget: Option<u64>,
    ) -> Result<bool, Halt> {
        let spent = self.meter.control.spent();
        self.meter.limit.set(budget.map_or(u64::MAX, |budget| spent.saturating_add(budget)));
        let tuning = self.meter.control.tuning().solver;
        let mut conflicts = tuning.cadical_first_conflicts;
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
            conflicts = conflicts.saturating_mul(tuning.cadical_conflict_growth);
        }
    }

    /// Charges the work that the polls underestimated, and calibrates their estimate for the next
    /// search.
    fn settle_account(&mut self) -> Result<(), Halt> {
        let increase = |name: &str, known: &mut u64| {
            let total = self.solver.get_statistic_value(name).unsigned_abs();
            total - std::mem::replace(known, total)
        };
        self.meter.control.count(Counter::Conflicts, increase("conflicts", &mut self.conflicts));
        let propagations = increase("propagations", &mut self.propagations);
        let work = propagations / PROPAGATIONS_PER_UNIT_OF_WORK + WORK_PER_CALL;
        let (polls, estimate) = (self.meter.polls.take(), self.meter.work_per_poll.get());
        if polls > POLLS_FOR_CALIBRATION {
            self.meter.work_per_poll.set((work / polls).max(LEAST_WORK_PER_POLL));
        }
        self.meter.spend(work.saturating_sub(polls * estimate))
    }

    /// Whether the literal holds in the last model.
    pub(crate) fn holds(&mut self, literal: i32) -> bool {
        (self.solver.val(literal.abs()) > 0) == (literal > 0)
    }

    /// Whether the assumption is in the unsatisfiable core of the last query.
    pub(crate) fn failed(&mut self, assumption: i32) -> bool {
        self.solver.failed(assumption)
    }
}

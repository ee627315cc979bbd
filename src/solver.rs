//! One small incremental interface, with CaDiCaL, a simplex solver and Z3 behind it.

mod arrays;
mod cadical;
mod cdcl;
mod control;
mod fallback;
mod intblast;
mod linear;
mod memory;
mod race;
mod sat;
mod smt;
mod statistics;
#[cfg(test)]
mod tests;

/// Circuits and their solver, for an engine that works on bits itself.
pub(crate) mod bits {
    pub(crate) use super::sat::{Blaster, Circuit, Compacted, Cones, Replacements, Wire};
}

use std::cell::OnceCell;

use num_rational::BigRational;

use self::arrays::LazyArrays;
use self::fallback::{Fallback, Maker};
use self::intblast::IntBlasting;
use self::linear::LinearProcedure;
use self::race::Race;
use self::sat::SatProcedure;

pub(crate) use cadical::{Cadical, Workload};
pub use control::Backend;
pub(crate) use control::{Attempt, Control, Halt, Pacer, Stop};
pub(crate) use memory::release_free_memory;
pub(crate) use smt::{PlainZ3, Z3Mode, warm_up_z3, z3_version};
pub(crate) use statistics::Counter;

pub(crate) use crate::tuning::MILLISECOND;

use crate::term::{KernelScope, Op, Substitution, Term, Valuation, Value};

pub(crate) fn sat_solver_version() -> String {
    cadical_sys::CaDiCal::version()
}

/// Terms over some inputs, to be copied many times with other terms for the inputs.
pub(crate) struct Fragment {
    inputs: Vec<Term>,
    outputs: Vec<Term>,
    circuit: OnceCell<sat::Blueprint>,
}

impl Fragment {
    /// `inputs` must hold every variable of `outputs`.
    pub(crate) fn new(inputs: Vec<Term>, outputs: Vec<Term>) -> Fragment {
        Fragment { inputs, outputs, circuit: OnceCell::new() }
    }
}

/// Inequalities, each with a positive factor.
pub(crate) type Combination = Vec<(Term, BigRational)>;

/// A decision procedure behind a [`Solver`].
trait Procedure {
    fn assert(&mut self, formula: Term) -> Result<(), Halt>;
    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt>;
    /// The value in the last model, if the procedure has it at hand. It has those of variables.
    fn value(&mut self, term: Term) -> Option<Value>;
    fn is_in_core(&mut self, assumption: Term) -> bool;

    fn farkas_combinations(&mut self) -> Vec<Combination> {
        Vec::new()
    }

    fn copy(
        &mut self,
        fragment: &Fragment,
        inputs: &[Term],
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        control.spend(fragment.outputs.len() as u64 + 20)?;
        Ok(Substitution::between(&fragment.inputs, inputs).apply_all(&fragment.outputs))
    }

    fn name(&mut self, term: Term) -> Result<Term, Halt> {
        let name = Term::variable("", term.sort());
        self.assert(Term::raw(Op::Eq, &[name, term])).map(|()| name)
    }
}

#[derive(Clone, Copy)]
struct Query<'a> {
    assumptions: &'a [Term],
    any_of: Option<&'a [Term]>,
    budget: Option<u64>,
    wants_combinations: bool,
}

/// An incremental solver. It stays on the thread that made it.
///
/// An undecided query is an `Err`, so it cannot be mistaken for "unsatisfiable".
pub(crate) struct Solver {
    procedure: Box<dyn Procedure>,
    control: Control,
    budget: Option<u64>,
    wants_combinations: bool,
    /// Of the last model.
    valuation: Valuation,
    /// Set once an assertion was cut short; no later answer could be trusted.
    broken: Option<Halt>,
}

impl Solver {
    /// The fastest solver for the job, which is told whether all terms are
    /// [bit-level](Term::is_bit_level).
    pub(crate) fn new(control: &Control, bit_level: bool) -> Solver {
        Solver::tuned(control, bit_level, Workload::HardQueries)
    }

    /// As [`Solver::new`], set up for thousands of easy queries.
    pub(crate) fn for_small_queries(control: &Control, bit_level: bool) -> Solver {
        Solver::tuned(control, bit_level, Workload::SmallQueries)
    }

    fn tuned(control: &Control, bit_level: bool, workload: Workload) -> Solver {
        match (bit_level, control.backend()) {
            (true, Backend::Sat) => Solver::over(Race::new(control, workload), control),
            (true, Backend::Z3) => Solver::z3(control, Z3Mode::Logic("QF_BV")),
            (false, Backend::Z3) => Solver::z3(control, Z3Mode::Core),
            (false, Backend::Sat) => {
                let stages: [Maker; 3] = [
                    |control, _| Box::new(LazyArrays::new(LinearProcedure::new(control), control)),
                    |control, workload| {
                        Box::new(LazyArrays::new(SatProcedure::new(control, workload), control))
                    },
                    |control, _| Box::new(smt::Z3Procedure::new(control, Z3Mode::Core)),
                ];
                Solver::over(
                    IntBlasting::new(Fallback::new(&stages, workload, control), control),
                    control,
                )
            }
        }
    }

    /// Z3, whichever back end `control` prefers.
    pub(crate) fn z3(control: &Control, mode: Z3Mode) -> Solver {
        Solver::over(IntBlasting::new(smt::Z3Procedure::new(control, mode), control), control)
    }

    fn over(procedure: impl Procedure + 'static, control: &Control) -> Solver {
        KernelScope::forbid("a solver of the engines");
        Solver {
            procedure: Box::new(procedure),
            control: control.clone(),
            budget: None,
            wants_combinations: false,
            valuation: Valuation::default(),
            broken: None,
        }
    }

    /// Limits the work of each later query. See [`MILLISECOND`] for the unit.
    pub(crate) fn set_budget(&mut self, budget: Option<u64>) {
        self.budget = budget;
    }

    /// The work of its worker so far.
    pub(crate) fn spent(&self) -> u64 {
        self.control.spent()
    }

    pub(crate) fn assert(&mut self, formula: Term) {
        if self.broken.is_none() && !formula.is_true() {
            self.broken = self.procedure.assert(formula).err();
        }
    }

    /// Terms that equal the fragment's outputs on `inputs`. They mean that in this solver only.
    pub(crate) fn copy(&mut self, fragment: &Fragment, inputs: &[Term]) -> Result<Vec<Term>, Halt> {
        self.procedure.copy(fragment, inputs, &self.control)
    }

    /// A variable or constant that equals `term` in this solver. It keeps later terms shallow.
    pub(crate) fn name(&mut self, term: Term) -> Result<Term, Halt> {
        if term.args().is_empty() { Ok(term) } else { self.procedure.name(term) }
    }

    /// Whether the assertions and `assumptions` can all hold.
    pub(crate) fn is_satisfiable(&mut self, assumptions: &[Term]) -> Result<bool, Halt> {
        self.check(assumptions, None)
    }

    /// As [`Solver::is_satisfiable`], with one of `any_of` true as well.
    pub(crate) fn is_satisfiable_with_any(
        &mut self,
        assumptions: &[Term],
        any_of: &[Term],
    ) -> Result<bool, Halt> {
        self.check(assumptions, Some(any_of))
    }

    fn check(&mut self, assumptions: &[Term], any_of: Option<&[Term]>) -> Result<bool, Halt> {
        let query = Query {
            assumptions,
            any_of,
            budget: self.budget,
            wants_combinations: self.wants_combinations,
        };
        self.valuation = Valuation::default();
        self.control.spend(1)?;
        self.control.count_query();
        self.broken.map_or_else(|| self.procedure.check(query), Err)
    }

    /// The value of any term in the model of the last query, which must have been satisfiable
    /// and not followed by an assertion. Fails on values that we cannot represent.
    pub(crate) fn value(&mut self, term: Term) -> Result<Value, Halt> {
        self.valuation.of(term, |part| self.procedure.value(part)).ok_or(Halt::Incomplete)
    }

    pub(crate) fn values(&mut self, terms: &[Term]) -> Result<Vec<Value>, Halt> {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    pub(crate) fn holds(&mut self, formula: Term) -> Result<bool, Halt> {
        Ok(self.value(formula)?.is_true())
    }

    /// Makes later queries keep their [combinations](Solver::farkas_combinations).
    pub(crate) fn record_combinations(&mut self) {
        self.wants_combinations = true;
    }

    /// The ways in which the last query added up several of its assumptions on the way to a
    /// contradiction. They are hints: there may be none, and the proof may not have needed them.
    pub(crate) fn farkas_combinations(&mut self) -> Vec<Combination> {
        self.procedure.farkas_combinations()
    }

    /// Whether the last query, which must have been unsatisfiable, needed this assumption.
    pub(crate) fn is_in_core(&mut self, assumption: Term) -> bool {
        self.procedure.is_in_core(assumption)
    }
}

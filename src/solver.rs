//! One small incremental interface for the engines, over our own SAT and SMT solvers, CaDiCaL and
//! Z3.

mod algebraic;
mod arrays;
mod cadical;
mod cdcl;
mod cellwise;
mod control;
mod escalation;
mod finite_arrays;
mod ideal;
mod intblast;
mod linear;
mod memory;
mod rewriting;
mod sat;
mod smt;
mod statistics;
#[cfg(test)]
mod tests;

/// AIGs and their SAT solver, for an engine that works on single bits.
pub(crate) mod bits {
    pub(crate) use super::sat::{
        Aig, AigBlaster, AigLiteral, ConeSolver, EliminatedAig, GateElimination, ProductEncoding,
    };
}

use std::cell::OnceCell;

use num_rational::BigRational;

use self::arrays::LazyArrays;
use self::escalation::{Escalation, EscalationPolicy, MakeSolver};
use self::finite_arrays::FiniteArrays;
use self::intblast::{IntBlasting, WordsAsIntegers};
use self::linear::LinearProcedure;

use self::sat::SatProcedure;

pub(crate) use algebraic::{AlgebraicSolver, RingLemma};
pub(crate) use cadical::{Cadical, Workload};
#[cfg(test)]
pub(crate) use cdcl::tests::tuned_controls;
pub(crate) use cellwise::ExistsForall;
pub use control::Backend;
pub(crate) use control::{Attempt, Control, Halt, Pacer, Stop};
pub(crate) use memory::release_free_memory;
pub(crate) use rewriting::{InductionStep, Refutation, RewritingOutcome, RewritingProver};
pub(crate) use smt::{PlainZ3, Z3Mode, warm_up_z3, z3_version};
pub(crate) use statistics::Counter;

pub(crate) use crate::tuning::MILLISECOND;

use crate::term::{KernelScope, Op, Substitution, Term, Valuation, Value};

pub(crate) fn sat_solver_version() -> String {
    cadical_sys::CaDiCal::version()
}

/// A template of terms, such as a transition relation, that a solver copies many times with other
/// terms in place of its inputs.
pub(crate) struct Fragment {
    inputs: Vec<Term>,
    outputs: Vec<Term>,
    /// The bit-blasted outputs, which the first copy builds and later copies reuse.
    aig: OnceCell<sat::FragmentAig>,
}

impl Fragment {
    /// `inputs` must hold every variable of `outputs`.
    pub(crate) fn new(inputs: Vec<Term>, outputs: Vec<Term>) -> Fragment {
        Fragment { inputs, outputs, aig: OnceCell::new() }
    }
}

/// A Farkas combination: inequalities, each with the positive factor by which it is added.
pub(crate) type FarkasCombination = Vec<(Term, BigRational)>;

/// A decision procedure behind a [`Solver`].
trait Procedure {
    fn assert(&mut self, formula: Term) -> Result<(), Halt>;
    /// Whether the assertions and the query are satisfiable together.
    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt>;
    /// The term's value in the last model. A procedure knows the values of variables, and may
    /// return `None` for other terms, which the caller then evaluates.
    fn value(&mut self, term: Term) -> Option<Value>;
    /// Whether the assumption is in the unsatisfiable core of the last query.
    fn is_in_core(&mut self, assumption: Term) -> bool;

    /// Whether the procedure is worth trying on this query, as a stage of an [`Escalation`].
    fn is_suited_to(&self, _assertions: &[Term], _query: Query<'_>) -> bool {
        true
    }

    /// See [`Solver::farkas_combinations`].
    fn farkas_combinations(&mut self) -> Vec<FarkasCombination> {
        Vec::new()
    }

    /// See [`Solver::copy`].
    fn copy(
        &mut self,
        fragment: &Fragment,
        inputs: &[Term],
        control: &Control,
    ) -> Result<Vec<Term>, Halt> {
        control.spend(fragment.outputs.len() as u64 + 20)?;
        Ok(Substitution::between(&fragment.inputs, inputs).apply_all(&fragment.outputs))
    }

    /// See [`Solver::name`].
    fn name(&mut self, term: Term) -> Result<Term, Halt> {
        let name = Term::variable("", term.sort());
        self.assert(Term::raw(Op::Eq, &[name, term])).map(|()| name)
    }
}

/// One satisfiability query, over formulas of type `F`.
#[derive(Clone, Copy)]
struct Query<'a, F = Term> {
    assumptions: &'a [F],
    /// A temporary clause: one of these formulas must hold, in this query only.
    any_of: Option<&'a [F]>,
    /// The most work that the query may take.
    budget: Option<u64>,
    /// Whether the procedure should record Farkas combinations.
    wants_combinations: bool,
}

fn z3_procedure(control: &Control, mode: Z3Mode) -> impl Procedure + use<> {
    FiniteArrays::new(smt::Z3Procedure::new(control, mode), control)
}

/// The procedure for Booleans and words, which is a race of integer arithmetic with bit-blasting.
fn words_procedure(control: &Control, workload: Workload) -> impl Procedure + use<> {
    let stages: [MakeSolver<dyn Procedure>; 2] = [
        |control, _| Box::new(WordsAsIntegers::new(LinearProcedure::new(control), control)),
        |control, workload| Box::new(SatProcedure::new(control, workload)),
    ];
    Escalation::new(&stages, EscalationPolicy::Race, workload, control)
}

/// An incremental solver. It stays on the thread that made it.
///
/// An undecided query is an `Err`, so it cannot be mistaken for "unsatisfiable".
pub(crate) struct Solver {
    procedure: Box<dyn Procedure>,
    control: Control,
    budget: Option<u64>,
    wants_combinations: bool,
    /// The values of the terms that have been evaluated in the last model.
    valuation: Valuation,
    /// Why an assertion was cut short, if one was. No later answer could be trusted.
    broken: Option<Halt>,
}

impl Solver {
    /// Creates the fastest solver for a few hard queries. `bit_level` promises that all terms will
    /// be [bit-level](Term::is_bit_level).
    pub(crate) fn new(control: &Control, bit_level: bool) -> Solver {
        Solver::for_workload(control, bit_level, Workload::HardQueries)
    }

    /// Like [`Solver::new`], but for thousands of easy queries.
    pub(crate) fn for_small_queries(control: &Control, bit_level: bool) -> Solver {
        Solver::for_workload(control, bit_level, Workload::SmallQueries)
    }

    fn for_workload(control: &Control, bit_level: bool, workload: Workload) -> Solver {
        match (bit_level, control.backend()) {
            (true, Backend::Sat) => Solver::over(words_procedure(control, workload), control),
            (true, Backend::Z3) => Solver::z3(control, Z3Mode::Logic("QF_BV")),
            (false, Backend::Z3) => Solver::z3(control, Z3Mode::Core),
            (false, Backend::Sat) => {
                let stages: [MakeSolver<dyn Procedure>; 3] = [
                    |control, _| Box::new(LazyArrays::new(LinearProcedure::new(control), control)),
                    |control, workload| {
                        Box::new(LazyArrays::new(words_procedure(control, workload), control))
                    },
                    |control, _| Box::new(z3_procedure(control, Z3Mode::Core)),
                ];
                let drop_one_in = control.tuning().solver.theory_drop_one_in;
                let policy = EscalationPolicy::InOrder { drop_one_in };
                let escalation = Escalation::new(&stages, policy, workload, control);
                Solver::over(IntBlasting::new(escalation, control), control)
            }
        }
    }

    /// Creates a Z3 solver, whichever back end `control` prefers.
    pub(crate) fn z3(control: &Control, mode: Z3Mode) -> Solver {
        Solver::over(IntBlasting::new(z3_procedure(control, mode), control), control)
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

    pub(crate) fn budget(&self) -> Option<u64> {
        self.budget
    }

    /// The work that the solver's worker has done so far.
    pub(crate) fn spent(&self) -> u64 {
        self.control.spent()
    }

    /// The options of the run that the solver belongs to.
    pub(crate) fn tuning(&self) -> &crate::tuning::Tuning {
        self.control.tuning()
    }

    pub(crate) fn assert(&mut self, formula: Term) {
        if self.broken.is_none() && !formula.is_true() {
            self.broken = self.procedure.assert(formula).err();
        }
    }

    /// Returns terms that equal the fragment's outputs on `inputs`. The terms have that meaning in
    /// this solver only.
    pub(crate) fn copy(&mut self, fragment: &Fragment, inputs: &[Term]) -> Result<Vec<Term>, Halt> {
        self.procedure.copy(fragment, inputs, &self.control)
    }

    /// Returns a variable or constant that equals `term` in this solver, which keeps later terms
    /// shallow.
    pub(crate) fn name(&mut self, term: Term) -> Result<Term, Halt> {
        if term.is_leaf() { Ok(term) } else { self.procedure.name(term) }
    }

    /// Whether the assertions and `assumptions` can all hold.
    pub(crate) fn is_satisfiable(&mut self, assumptions: &[Term]) -> Result<bool, Halt> {
        self.check(assumptions, None)
    }

    /// Like [`Solver::is_satisfiable`], with the temporary clause `any_of` as well.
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

    /// The value of any term in the model of the last query, which must have been satisfiable and
    /// not followed by an assertion. The call fails on a value that we cannot represent.
    pub(crate) fn value(&mut self, term: Term) -> Result<Value, Halt> {
        self.valuation.of(term, |part| self.procedure.value(part)).ok_or(Halt::Incomplete)
    }

    pub(crate) fn values(&mut self, terms: &[Term]) -> Result<Vec<Value>, Halt> {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    /// Whether the formula is true in the model of the last query.
    pub(crate) fn holds(&mut self, formula: Term) -> Result<bool, Halt> {
        Ok(self.value(formula)?.is_true())
    }

    /// Makes later queries record their [Farkas combinations](Solver::farkas_combinations).
    pub(crate) fn record_combinations(&mut self) {
        self.wants_combinations = true;
    }

    /// The Farkas combinations of assumptions in the last query's theory conflicts. They are only
    /// hints: there may be none, and the final proof may not have needed them.
    pub(crate) fn farkas_combinations(&mut self) -> Vec<FarkasCombination> {
        self.procedure.farkas_combinations()
    }

    /// Whether the assumption is in the unsatisfiable core of the last query, which must have been
    /// unsatisfiable.
    pub(crate) fn is_in_core(&mut self, assumption: Term) -> bool {
        self.procedure.is_in_core(assumption)
    }
}

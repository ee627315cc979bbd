//! The Z3 back end.
//!
//! The `z3` crate owns contexts and terms. Solvers go through the C API, because the crate hides
//! their errors and cannot interrupt one check without spoiling the whole context.

#![allow(unsafe_code, reason = "this file calls Z3's C API")]

mod datatypes;
mod plain;
mod read;
mod translate;

use std::ffi::CString;

use z3::Context;
use z3::ast::{Ast, Dynamic};
use z3_sys::*;

use super::{Control, Counter, Halt, Procedure, Query};
use crate::term::{Op, Sort, Term, TermMap, Value};
pub(crate) use plain::PlainZ3;
use translate::Z3Translator;

/// This many of Z3's resource units (`rlimit`) make one unit of our work.
const RESOURCES_PER_UNIT_OF_WORK: u64 = 4;
/// The overhead of a check, which Z3's own count leaves out.
const WORK_PER_CHECK: u64 = 60;

/// Which of Z3's solvers to use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Z3Mode {
    /// The incremental SMT core alone, which is quickest to start and takes every theory.
    Core,
    /// Z3's default solver. Its first query gets the full preprocessing if it has no assumptions.
    Default,
    /// Like `Default`, but with Z3's strategy for the named logic.
    Logic(&'static str),
}

pub(crate) fn z3_version() -> String {
    z3::full_version().to_string()
}

/// Creates this thread's context, which takes longer than most queries, ahead of its first use.
pub(crate) fn warm_up_z3() {
    Context::thread_local();
}

/// A handle to a check in progress, through which another thread can interrupt it.
#[derive(PartialEq)]
pub(super) struct RunningCheck(Z3_context, Z3_solver);

// SAFETY: the only use from another thread is `Z3_solver_interrupt`, which Z3 synchronises.
unsafe impl Send for RunningCheck {}

impl RunningCheck {
    pub(super) fn interrupt(&self) {
        // SAFETY: a check is listed only while its solver lives, and the caller holds the list.
        unsafe { Z3_solver_interrupt(self.0, self.1) }
    }
}

/// An incremental Z3 solver. It holds a reference to `solver` and to `model`, both of which belong
/// to the translator's context, and that context outlives them.
pub(super) struct Z3Procedure {
    solver: Z3_solver,
    mode: Z3Mode,
    /// The assertions so far, from which the solver can be rebuilt.
    assertions: Vec<Dynamic>,
    /// Whether a limit has ended a check of this solver.
    was_cut_short: bool,
    /// The model of the last query, once a value has been asked for.
    model: Option<Z3_model>,
    translator: Z3Translator,
    control: Control,
    /// The activation literal of each assumed formula, since Z3 takes only literals as assumptions.
    activations: TermMap<Dynamic>,
    /// The unsatisfiable core of the last query, once it has been asked for.
    core: Option<Vec<Z3_ast>>,
    /// The `rlimit` that the solver is configured with, where zero means none.
    resource_limit: u32,
    /// The solver's count of conflicts after the last check.
    conflicts: u64,
}

impl Z3Procedure {
    pub(super) fn new(control: &Control, mode: Z3Mode) -> Z3Procedure {
        let translator = Z3Translator::new(Context::thread_local());
        let solver = new_solver(translator.raw_context(), mode);
        let (control, activations) = (control.clone(), TermMap::default());
        let procedure = Z3Procedure {
            solver,
            mode,
            assertions: Vec::new(),
            was_cut_short: false,
            model: None,
            translator,
            control,
            activations,
            core: None,
            resource_limit: 0,
            conflicts: 0,
        };
        procedure.configure();
        procedure
    }

    /// Replaces the solver by a new one with the same assertions. A check that is cut short while
    /// it preprocesses leaves Z3's bit-vector solver with half of an encoding, on which every later
    /// check gives up or finds a false model.
    fn start_afresh(&mut self) -> Result<(), Halt> {
        let context = self.translator.raw_context();
        let spoilt = std::mem::replace(&mut self.solver, new_solver(context, self.mode));
        // SAFETY: this releases our reference to the old solver, which is not used again.
        unsafe { Z3_solver_dec_ref(context, spoilt) };
        (self.was_cut_short, self.conflicts) = (false, 0);
        self.configure();
        self.assertions.iter().try_for_each(|formula| self.assert_translated(formula.get_z3_ast()))
    }

    /// Passes the resource limit to Z3, and keeps Z3 from handling Ctrl-C.
    fn configure(&self) {
        let context = self.translator.raw_context();
        // SAFETY: the solver is live, and we hold a reference to the parameters while we use them.
        unsafe {
            let params = Z3_mk_params(context).expect("Z3 makes parameters");
            Z3_params_inc_ref(context, params);
            Z3_params_set_bool(context, params, symbol(context, "ctrl_c"), false);
            Z3_params_set_uint(context, params, symbol(context, "rlimit"), self.resource_limit);
            Z3_solver_set_params(context, self.solver, params);
            Z3_params_dec_ref(context, params);
        }
    }

    /// Asserts a formula of the translator's context, which the caller must keep alive.
    fn assert_translated(&self, formula: Z3_ast) -> Result<(), Halt> {
        let context = self.translator.raw_context();
        // SAFETY: the solver and the formula are live and belong to this context.
        let accepted = unsafe {
            Z3_solver_assert(context, self.solver, formula);
            Z3_get_error_code(context) == ErrorCode::Ok
        };
        if accepted { Ok(()) } else { Err(Halt::Incomplete) }
    }

    /// Returns a literal that implies the formula: the formula itself if it is a literal, or else
    /// its activation literal.
    fn activation_literal(&mut self, formula: Term) -> Result<Z3_ast, Halt> {
        if !self.activations.contains_key(&formula) {
            let mut activation = formula;
            if !formula.split_polarity().0.is_variable() {
                activation = Term::variable("", Sort::Bool);
                self.assert(Term::raw(Op::Or, &[!activation, formula]))?;
            }
            let activation = self.translator.translate(activation)?;
            self.activations.insert(formula, activation);
        }
        Ok(self.activations[&formula].get_z3_ast())
    }

    /// Returns the model of the last query.
    fn model(&mut self) -> Option<Z3_model> {
        let context = self.translator.raw_context();
        if self.model.is_none() {
            // SAFETY: the solver is live. If it has no model, the result is `None`.
            let model = unsafe { Z3_solver_get_model(context, self.solver) }?;
            // SAFETY: Z3 keeps the model alive until the next call, and `forget_answer` releases
            // this reference.
            unsafe { Z3_model_inc_ref(context, model) };
            self.model = Some(model);
        }
        self.model
    }

    /// Whether some assertion evaluates to false in the model of the last query.
    fn model_breaks_an_assertion(&mut self) -> bool {
        let Some(model) = self.model() else { return false };
        let value = |formula| read::value(self.translator.context(), model, formula, Sort::Bool);
        self.assertions.iter().filter_map(value).any(|value| !value.is_true())
    }

    /// Releases the model and the core of the last query.
    fn forget_answer(&mut self) {
        self.core = None;
        if let Some(model) = self.model.take() {
            // SAFETY: this releases the reference that `value` took, and the handle is gone from
            // `self`.
            unsafe { Z3_model_dec_ref(self.translator.raw_context(), model) }
        }
    }

    /// Calls Z3 once with a limit on its work, and returns the answer and the work that it took.
    fn check_within(&mut self, activations: &[Z3_ast], limit: Option<u64>) -> (Z3_lbool, u64) {
        // Changing a parameter is slow, and rounding makes it rare.
        let resources = |work: u64| {
            (work.clamp(1, u32::MAX.into()) * RESOURCES_PER_UNIT_OF_WORK).next_power_of_two()
        };
        let resource_limit = limit.and_then(|work| resources(work).try_into().ok()).unwrap_or(0);
        if std::mem::replace(&mut self.resource_limit, resource_limit) != resource_limit {
            self.configure();
        }
        let context = self.translator.raw_context();
        let stop = self.control.stop();
        stop.running_checks().push(RunningCheck(context, self.solver));
        let answer = match activations.len() as u32 {
            _ if stop.is_requested() => Z3_L_UNDEF,
            // SAFETY: the solver is live and belongs to this context.
            0 => unsafe { Z3_solver_check(context, self.solver) },
            // SAFETY: the slice holds `count` literals, which `self.activations` keeps alive.
            count => unsafe {
                Z3_solver_check_assumptions(context, self.solver, count, activations.as_ptr())
            },
        };
        stop.running_checks().retain(|check| *check != RunningCheck(context, self.solver));
        let (resources, conflicts) = read::statistics(context, self.solver);
        let known = std::mem::replace(&mut self.conflicts, conflicts);
        self.control.count(Counter::Conflicts, conflicts.saturating_sub(known));
        (answer, resources / RESOURCES_PER_UNIT_OF_WORK)
    }
}

fn new_solver(context: Z3_context, mode: Z3Mode) -> Z3_solver {
    // SAFETY: the context is live, and the caller releases the reference that is counted here.
    unsafe {
        let solver = match mode {
            Z3Mode::Core => Z3_mk_simple_solver(context),
            Z3Mode::Default => Z3_mk_solver(context),
            Z3Mode::Logic(logic) => Z3_mk_solver_for_logic(context, symbol(context, logic)),
        };
        let solver = solver.expect("Z3 makes a solver");
        Z3_solver_inc_ref(context, solver);
        solver
    }
}

fn symbol(context: Z3_context, name: &str) -> Z3_symbol {
    let name = CString::new(name).expect("our own names hold no NUL");
    // SAFETY: Z3 copies the string.
    unsafe { Z3_mk_string_symbol(context, name.as_ptr()) }.expect("Z3 makes a symbol")
}

impl Procedure for Z3Procedure {
    fn assert(&mut self, formula: Term) -> Result<(), Halt> {
        let formula = self.translator.translate(formula)?;
        self.assert_translated(formula.get_z3_ast())?;
        self.assertions.push(formula);
        Ok(())
    }

    fn check(&mut self, query: Query<'_>) -> Result<bool, Halt> {
        self.forget_answer();
        let any_of = query.any_of.map(|formulas| Term::any(formulas.iter().copied()));
        let assumed = query.assumptions.iter().copied().chain(any_of);
        let activations = assumed
            .map(|formula| self.activation_literal(formula))
            .collect::<Result<Vec<_>, _>>()?;
        let mut budget = [query.budget, self.control.remaining()].into_iter().flatten().min();
        // A check cannot pause, so while other workers wait it runs in growing slices.
        let mut slice = self.control.tuning().solver.z3_first_slice;
        loop {
            let turn = self.control.is_contended().then_some(slice);
            let limit = [budget, turn].into_iter().flatten().min();
            let (answer, work) = self.check_within(&activations, limit);
            let allowed = self.control.spend(work + WORK_PER_CHECK);
            match answer {
                _ if allowed == Err(Halt::Stopped) => return Err(Halt::Stopped),
                Z3_L_TRUE if self.was_cut_short && self.model_breaks_an_assertion() => {
                    self.forget_answer();
                    self.start_afresh()?;
                    continue;
                }
                Z3_L_TRUE => return Ok(true),
                Z3_L_FALSE => return Ok(false),
                // Z3's count of resources is only approximate, so half of the limit counts as
                // having reached it.
                _ if limit.is_some_and(|limit| work >= limit / 2) => self.was_cut_short = true,
                _ if self.was_cut_short => {
                    self.start_afresh()?;
                    continue;
                }
                _ => return Err(Halt::Incomplete),
            }
            if limit == budget {
                return Err(Halt::OutOfBudget);
            }
            allowed?;
            budget = budget.map(|budget| budget.saturating_sub(work));
            slice = slice.saturating_mul(self.control.tuning().solver.z3_slice_growth);
        }
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        let model = self.model()?;
        let translated = self.translator.translate(term).ok()?;
        read::value(self.translator.context(), model, &translated, term.sort())
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        if self.core.is_none() {
            self.core = read::core(self.translator.raw_context(), self.solver);
        }
        let activation = self.activations.get(&assumption).map(Ast::get_z3_ast);
        // Without a core, every assumption may have been needed.
        activation.is_some_and(|activation| {
            self.core.as_ref().is_none_or(|core| core.contains(&activation))
        })
    }
}

impl Drop for Z3Procedure {
    fn drop(&mut self) {
        self.forget_answer();
        // SAFETY: this releases our only reference, before the translator drops the context.
        unsafe { Z3_solver_dec_ref(self.translator.raw_context(), self.solver) }
    }
}

//! The Z3 back end.
//!
//! The `z3` crate owns contexts and terms. Solvers go through the C API, because the crate hides
//! their errors and cannot interrupt one check without spoiling the whole context.

mod datatypes;
mod plain;
mod read;
mod translate;

use std::ffi::CString;

use z3::Context;
use z3::ast::{Ast, Dynamic};
use z3_sys::*;

use super::{Control, Halt, MILLISECOND, Procedure, Query};
use crate::term::{Op, Sort, Term, TermMap, Value};
pub(crate) use plain::PlainZ3;
use translate::Translator;

/// Z3's resource units in one of ours.
const RESOURCES_PER_UNIT_OF_WORK: u64 = 4;
/// A check cannot pause, so while others wait it runs in growing slices.
const FIRST_SLICE: u64 = 100 * MILLISECOND;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Z3Mode {
    /// The incremental SMT core alone: quickest to start, and takes every theory.
    Core,
    /// Z3's default. Its first query, if it has no assumptions, gets the full preprocessing.
    Default,
    /// As `Default`, with Z3's strategy for the named logic.
    Logic(&'static str),
}

pub(crate) fn z3_version() -> String {
    z3::full_version().to_string()
}

/// Creates this thread's context, which takes longer than most queries, ahead of its first use.
pub(crate) fn warm_up_z3() {
    Context::thread_local();
}

/// A check in progress, as another thread sees it.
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

pub(super) struct Z3Procedure {
    solver: Z3_solver,
    mode: Z3Mode,
    assertions: Vec<Dynamic>,
    /// Whether a limit has ended a check of this solver.
    was_cut_short: bool,
    model: Option<Z3_model>,
    translator: Translator,
    control: Control,
    /// Z3 takes only literals as assumptions; each of these implies its formula.
    switches: TermMap<Dynamic>,
    core: Option<Vec<Z3_ast>>,
    resource_limit: u32,
}

// SAFETY, for every call below: each handle comes from the translator's context, which outlives
// it, and is reference-counted for as long as it is held.
impl Z3Procedure {
    pub(super) fn new(control: &Control, mode: Z3Mode) -> Z3Procedure {
        let translator = Translator::new(Context::thread_local());
        let solver = new_solver(translator.raw_context(), mode);
        let (control, switches) = (control.clone(), TermMap::default());
        let procedure = Z3Procedure {
            solver,
            mode,
            assertions: Vec::new(),
            was_cut_short: false,
            model: None,
            translator,
            control,
            switches,
            core: None,
            resource_limit: 0,
        };
        procedure.configure();
        procedure
    }

    /// A check that is cut short while it preprocesses leaves Z3's bit-vector solver with half of
    /// an encoding, on which every later check gives up.
    fn start_afresh(&mut self) -> Result<(), Halt> {
        let context = self.translator.raw_context();
        let spoilt = std::mem::replace(&mut self.solver, new_solver(context, self.mode));
        unsafe { Z3_solver_dec_ref(context, spoilt) };
        self.was_cut_short = false;
        self.configure();
        self.assertions.iter().try_for_each(|formula| self.assert_translated(formula.get_z3_ast()))
    }

    fn configure(&self) {
        let context = self.translator.raw_context();
        unsafe {
            let params = Z3_mk_params(context).expect("Z3 makes parameters");
            Z3_params_inc_ref(context, params);
            Z3_params_set_bool(context, params, symbol(context, "ctrl_c"), false);
            Z3_params_set_uint(context, params, symbol(context, "rlimit"), self.resource_limit);
            Z3_solver_set_params(context, self.solver, params);
            Z3_params_dec_ref(context, params);
        }
    }

    fn assert_translated(&self, formula: Z3_ast) -> Result<(), Halt> {
        let context = self.translator.raw_context();
        let accepted = unsafe {
            Z3_solver_assert(context, self.solver, formula);
            Z3_get_error_code(context) == ErrorCode::Ok
        };
        if accepted { Ok(()) } else { Err(Halt::Incomplete) }
    }

    fn switch(&mut self, formula: Term) -> Result<Z3_ast, Halt> {
        if !self.switches.contains_key(&formula) {
            let mut switch = formula;
            if !formula.split_polarity().0.is_variable() {
                switch = Term::variable("", Sort::Bool);
                self.assert(Term::raw(Op::Or, &[!switch, formula]))?;
            }
            let switch = self.translator.translate(switch)?;
            self.switches.insert(formula, switch);
        }
        Ok(self.switches[&formula].get_z3_ast())
    }

    fn forget_answer(&mut self) {
        self.core = None;
        if let Some(model) = self.model.take() {
            unsafe { Z3_model_dec_ref(self.translator.raw_context(), model) }
        }
    }

    /// One call to Z3. Also returns the work that it took.
    fn check_within(&mut self, switches: &[Z3_ast], limit: Option<u64>) -> (Z3_lbool, u64) {
        // Changing a parameter is slow, and rounding makes it rare.
        let resources = |work: u64| (work.max(1) * RESOURCES_PER_UNIT_OF_WORK).next_power_of_two();
        let resource_limit = limit.and_then(|work| resources(work).try_into().ok()).unwrap_or(0);
        if std::mem::replace(&mut self.resource_limit, resource_limit) != resource_limit {
            self.configure();
        }
        let context = self.translator.raw_context();
        let stop = self.control.stop();
        stop.running_checks().push(RunningCheck(context, self.solver));
        let answer = match switches.len() as u32 {
            _ if stop.is_requested() => Z3_L_UNDEF,
            0 => unsafe { Z3_solver_check(context, self.solver) },
            count => unsafe {
                Z3_solver_check_assumptions(context, self.solver, count, switches.as_ptr())
            },
        };
        stop.running_checks().retain(|check| *check != RunningCheck(context, self.solver));
        (
            answer,
            read::resources_since_last_asked(context, self.solver) / RESOURCES_PER_UNIT_OF_WORK,
        )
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
        let switches =
            assumed.map(|formula| self.switch(formula)).collect::<Result<Vec<_>, _>>()?;
        let mut budget = [query.budget, self.control.remaining()].into_iter().flatten().min();
        let mut slice = FIRST_SLICE;
        loop {
            let turn = self.control.is_contended().then_some(slice);
            let limit = [budget, turn].into_iter().flatten().min();
            let (answer, work) = self.check_within(&switches, limit);
            let allowed = self.control.spend(work + 60);
            match answer {
                _ if allowed == Err(Halt::Stopped) => return Err(Halt::Stopped),
                Z3_L_TRUE => return Ok(true),
                Z3_L_FALSE => return Ok(false),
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
            slice *= 4;
        }
    }

    fn value(&mut self, term: Term) -> Option<Value> {
        let context = self.translator.raw_context();
        if self.model.is_none() {
            let model = unsafe { Z3_solver_get_model(context, self.solver) }?;
            unsafe { Z3_model_inc_ref(context, model) };
            self.model = Some(model);
        }
        let translated = self.translator.translate(term).ok()?;
        read::value(self.translator.context(), self.model?, &translated, term.sort())
    }

    fn is_in_core(&mut self, assumption: Term) -> bool {
        if self.core.is_none() {
            self.core = read::core(self.translator.raw_context(), self.solver);
        }
        let switch = self.switches.get(&assumption).map(Ast::get_z3_ast);
        // Without a core, every assumption may have been needed.
        switch.is_some_and(|switch| self.core.as_ref().is_none_or(|core| core.contains(&switch)))
    }
}

impl Drop for Z3Procedure {
    fn drop(&mut self) {
        self.forget_answer();
        unsafe { Z3_solver_dec_ref(self.translator.raw_context(), self.solver) }
    }
}

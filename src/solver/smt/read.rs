//! Z3's answers as our data: values, cores and the work done.

use std::cell::Cell;
use std::ffi::CStr;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use z3::Context;
use z3::ast::{Ast, Dynamic};
use z3_sys::*;

use super::datatypes::constructor_of;
use crate::term::{BitVec, Sort, Value};

// SAFETY, for every call in this file: the handles are live and of the given context, and strings
// are copied before the next call can overwrite them.

/// The value of `term` in `model`. Irrational numbers and arrays given by formulas have none.
pub(super) fn value(
    context: &Context,
    model: Z3_model,
    term: &Dynamic,
    sort: Sort,
) -> Option<Value> {
    let mut result = term.get_z3_ast();
    let result = unsafe {
        Z3_model_eval(context.get_z3_context(), model, term.get_z3_ast(), true, &mut result)
            .then(|| Dynamic::wrap(context, result))?
    };
    literal(&result, sort, &mut Known::default())
}

/// The parts of a value that have been read, since a tree may share them.
type Known = FxHashMap<Dynamic, Value>;

fn literal(term: &Dynamic, sort: Sort, known: &mut Known) -> Option<Value> {
    if sort.is_scalar() {
        return new_literal(term, sort, known);
    }
    if !known.contains_key(term) {
        let value = new_literal(term, sort, known)?;
        known.insert(term.clone(), value);
    }
    Some(known[term].clone())
}

fn new_literal(term: &Dynamic, sort: Sort, known: &mut Known) -> Option<Value> {
    let (context, ast) = (term.get_ctx().get_z3_context(), term.get_z3_ast());
    let digits = || unsafe {
        let digits =
            Z3_is_numeral_ast(context, ast).then(|| Z3_get_numeral_string(context, ast))?;
        Some(CStr::from_ptr(digits).to_string_lossy().into_owned())
    };
    match sort {
        Sort::Bool => term.as_bool()?.as_bool().map(Value::Bool),
        Sort::BitVec(width) => {
            Some(BitVec::from_biguint(width, digits()?.parse::<BigUint>().ok()?).into())
        }
        Sort::Int => digits()?.parse().ok().map(Value::Int),
        Sort::Real => digits()?.parse().ok().map(Value::real),
        Sort::Datatype(datatype) => {
            let constructor = constructor_of(term, datatype)?;
            let fields = term.children().into_iter().zip(constructor.fields());
            let fields = fields.map(|(value, field)| literal(&value, field.sort(), known));
            Some(Value::data(constructor, fields.collect::<Option<_>>()?))
        }
        Sort::Array((index, element)) => array(term.clone(), *index, *element, known),
    }
}

fn array(
    mut term: Dynamic,
    index_sort: Sort,
    element_sort: Sort,
    known: &mut Known,
) -> Option<Value> {
    let mut cells = std::collections::BTreeMap::new();
    let default = loop {
        let name = term.is_app().then(|| term.decl().name())?;
        match (name.as_str(), &term.children()[..]) {
            ("const", [default]) => break literal(default, element_sort, known)?,
            ("store", [inner, index, element]) => {
                cells.entry(literal(index, index_sort, known)?).or_insert(literal(
                    element,
                    element_sort,
                    known,
                )?);
                term = inner.clone();
            }
            _ => return None,
        }
    };
    Some(Value::array(index_sort, default, cells))
}

/// The assumptions that the last check needed. The pointers are only for comparing.
pub(super) fn core(context: Z3_context, solver: Z3_solver) -> Option<Vec<Z3_ast>> {
    unsafe {
        let core = Z3_solver_get_unsat_core(context, solver)?;
        Z3_ast_vector_inc_ref(context, core);
        let members = (0..Z3_ast_vector_size(context, core))
            .map(|index| Z3_ast_vector_get(context, core, index))
            .collect();
        Z3_ast_vector_dec_ref(context, core);
        members
    }
}

/// Z3 counts resources per context, and so per thread.
pub(super) fn resources_since_last_asked(context: Z3_context, solver: Z3_solver) -> u64 {
    thread_local!(static COUNTED: Cell<u64> = const { Cell::new(0) });
    let total = unsafe {
        let Some(statistics) = Z3_solver_get_statistics(context, solver) else { return 0 };
        Z3_stats_inc_ref(context, statistics);
        let key = |&index: &u32| CStr::from_ptr(Z3_stats_get_key(context, statistics, index));
        let found = (0..Z3_stats_size(context, statistics)).rfind(|i| key(i) == c"rlimit count");
        let total = found.map_or(0, |index| match Z3_stats_is_uint(context, statistics, index) {
            true => Z3_stats_get_uint_value(context, statistics, index).into(),
            false => Z3_stats_get_double_value(context, statistics, index) as u64,
        });
        Z3_stats_dec_ref(context, statistics);
        total
    };
    total.saturating_sub(COUNTED.replace(total))
}

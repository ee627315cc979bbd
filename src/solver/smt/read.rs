//! Reads values, unsatisfiable cores and statistics from Z3. Callers must pass live handles of the
//! given context.

#![allow(unsafe_code, reason = "this file calls Z3's C API")]

use std::cell::Cell;
use std::ffi::CStr;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use z3::Context;
use z3::ast::{Ast, Dynamic};
use z3_sys::*;

use super::datatypes::constructor_of;
use crate::term::{BitVec, Sort, Value};

/// Returns the value of `term` in `model`, or `None` for an irrational number or an array that is
/// given by a formula.
pub(super) fn value(
    context: &Context,
    model: Z3_model,
    term: &Dynamic,
    sort: Sort,
) -> Option<Value> {
    let mut result = term.get_z3_ast();
    // SAFETY: the model and the term are live, and wrapping takes a reference to the result before
    // the next call.
    let result = unsafe {
        Z3_model_eval(context.get_z3_context(), model, term.get_z3_ast(), true, &mut result)
            .then(|| Dynamic::wrap(context, result))?
    };
    convert(&result, sort, &mut KnownValues::default())
}

/// The values of the subterms that have been read, since a datatype or array value may share its
/// parts.
type KnownValues = FxHashMap<Dynamic, Value>;

/// Converts one of Z3's values, and caches it unless it is a scalar.
fn convert(term: &Dynamic, sort: Sort, known: &mut KnownValues) -> Option<Value> {
    if sort.is_scalar() {
        return convert_anew(term, sort, known);
    }
    if !known.contains_key(term) {
        let value = convert_anew(term, sort, known)?;
        known.insert(term.clone(), value);
    }
    Some(known[term].clone())
}

fn convert_anew(term: &Dynamic, sort: Sort, known: &mut KnownValues) -> Option<Value> {
    let (context, ast) = (term.get_ctx().get_z3_context(), term.get_z3_ast());
    // SAFETY: `term` keeps the AST alive, and the string is copied before the next call overwrites
    // it.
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
            let fields = fields.map(|(value, field)| convert(&value, field.sort(), known));
            Some(Value::data(constructor, fields.collect::<Option<_>>()?))
        }
        Sort::Array(sort) => array(term.clone(), sort.index(), sort.element(), known),
    }
}

/// Converts an array value that is a chain of stores into a constant array.
fn array(
    mut term: Dynamic,
    index_sort: Sort,
    element_sort: Sort,
    known: &mut KnownValues,
) -> Option<Value> {
    let mut cells = std::collections::BTreeMap::new();
    let default = loop {
        let name = term.is_app().then(|| term.decl().name())?;
        match (name.as_str(), &term.children()[..]) {
            ("const", [default]) => break convert(default, element_sort, known)?,
            ("store", [inner, index, element]) => {
                let index = convert(index, index_sort, known)?;
                cells.entry(index).or_insert(convert(element, element_sort, known)?);
                term = inner.clone();
            }
            _ => return None,
        }
    };
    Some(Value::array(index_sort, default, cells))
}

/// Returns the unsatisfiable core of the last check. The pointers may be compared, but not
/// followed.
pub(super) fn core(context: Z3_context, solver: Z3_solver) -> Option<Vec<Z3_ast>> {
    // SAFETY: the solver is live, we hold a reference to the vector, and each index is within its
    // size.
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

/// Returns the resources that this thread's context has used since the last call, and the total
/// number of conflicts in the solver.
pub(super) fn statistics(context: Z3_context, solver: Z3_solver) -> (u64, u64) {
    thread_local!(static COUNTED: Cell<u64> = const { Cell::new(0) });
    let (mut resources, mut conflicts) = (0, 0);
    // SAFETY: the solver is live, we hold a reference to the statistics, each index is within their
    // size, and each key is compared before the next call overwrites it.
    unsafe {
        let Some(statistics) = Z3_solver_get_statistics(context, solver) else { return (0, 0) };
        Z3_stats_inc_ref(context, statistics);
        for index in 0..Z3_stats_size(context, statistics) {
            let value = || match Z3_stats_is_uint(context, statistics, index) {
                true => u64::from(Z3_stats_get_uint_value(context, statistics, index)),
                false => Z3_stats_get_double_value(context, statistics, index) as u64,
            };
            match CStr::from_ptr(Z3_stats_get_key(context, statistics, index)).to_bytes() {
                b"rlimit count" => resources = value(),
                b"conflicts" | b"sat conflicts" => conflicts += value(),
                _ => {}
            }
        }
        Z3_stats_dec_ref(context, statistics);
    }
    (resources.saturating_sub(COUNTED.replace(resources)), conflicts)
}

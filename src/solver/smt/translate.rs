//! Translates our terms into Z3's.

#![allow(unsafe_code, reason = "this file calls Z3's C API")]

use std::ffi::CString;

use rustc_hash::FxHashMap;
use z3::Context;
use z3::ast::{Ast, Dynamic};
use z3_sys::*;

use super::datatypes::{call, construct, with_variant, z3_sort};
use crate::solver::Halt;
use crate::term::{Field, Op, Term, TermMap, Value, post_order};

/// Translates terms into one Z3 context, and keeps every result alive.
pub(super) struct Z3Translator {
    translated: TermMap<Dynamic>,
    constants: FxHashMap<Value, Dynamic>,
    context: Context,
}

impl Z3Translator {
    pub(super) fn new(context: Context) -> Z3Translator {
        Z3Translator { translated: TermMap::default(), constants: FxHashMap::default(), context }
    }

    pub(super) fn context(&self) -> &Context {
        &self.context
    }

    pub(super) fn raw_context(&self) -> Z3_context {
        self.context.get_z3_context()
    }

    /// Translates a term, or fails if it has an operator that Z3 must not or cannot be given.
    pub(super) fn translate(&mut self, root: Term) -> Result<Dynamic, Halt> {
        for term in post_order([root], |term| self.translated.contains_key(&term)) {
            let translated = match (term.value(), term.in_standard_operators()) {
                (Some(value), _) => self.constant(&value),
                (_, Some(standard)) => self.translate(standard).ok(),
                _ => self.application(term),
            };
            self.translated.insert(term, translated.ok_or(Halt::Incomplete)?);
        }
        Ok(self.translated[&root].clone())
    }

    /// Takes a reference to what a Z3 call has just returned, before the next call can free it.
    /// `None` stands for an error of that call.
    fn keep(&self, ast: Option<Z3_ast>) -> Option<Dynamic> {
        // SAFETY: callers pass an AST of this context that is still live.
        Some(unsafe { Dynamic::wrap(&self.context, ast?) })
    }

    /// Translates a value. Each is translated once, since a datatype or array value may share its
    /// parts.
    fn constant(&mut self, value: &Value) -> Option<Dynamic> {
        if !self.constants.contains_key(value) {
            let translated = self.new_constant(value)?;
            self.constants.insert(value.clone(), translated);
        }
        Some(self.constants[value].clone())
    }

    fn new_constant(&mut self, value: &Value) -> Option<Dynamic> {
        let c = self.raw_context();
        let digits = match value {
            Value::Bool(truth) => return Some(z3::ast::Bool::from_bool(*truth).into()),
            Value::BitVec(bits) => bits.to_biguint().to_string(),
            Value::Int(number) => number.to_string(),
            Value::Real(number) => number.to_string(),
            Value::Data(data) => {
                let fields = data.fields.iter().map(|field| self.constant(field));
                return Some(construct(data.constructor, &fields.collect::<Option<Vec<_>>>()?));
            }
            Value::Array(array) => {
                let (index, default) = (z3_sort(array.index_sort), self.constant(&array.default)?);
                // SAFETY: `index` and `default` keep the arguments alive.
                let empty =
                    unsafe { Z3_mk_const_array(c, index.get_z3_sort(), default.get_z3_ast()) };
                return array.cells.iter().try_fold(
                    self.keep(empty)?,
                    |array, (index, element)| {
                        let parts = [array, self.constant(index)?, self.constant(element)?];
                        let [array, index, element] = parts.each_ref().map(Ast::get_z3_ast);
                        // SAFETY: `parts` keeps the arguments alive.
                        self.keep(unsafe { Z3_mk_store(c, array, index, element) })
                    },
                );
            }
        };
        let (digits, sort) = (CString::new(digits).ok()?, z3_sort(value.sort()));
        // SAFETY: `digits` ends in a NUL, and `sort` keeps the sort alive.
        self.keep(unsafe { Z3_mk_numeral(c, digits.as_ptr(), sort.get_z3_sort()) })
    }

    /// Translates one application whose arguments have been translated.
    fn application(&self, term: Term) -> Option<Dynamic> {
        let operand = || &self.translated[&term.arg(0)];
        match term.op() {
            Op::Construct(constructor) => {
                let fields = term.args().into_iter().map(|arg| self.translated[&arg].clone());
                return Some(construct(constructor, &fields.collect::<Vec<_>>()));
            }
            Op::Is(constructor) => {
                return Some(with_variant(constructor, |variant| {
                    variant.tester.apply(&[operand()])
                }));
            }
            Op::Selector(Field { constructor, index })
            | Op::Field(Field { constructor, index }) => {
                return Some(with_variant(constructor, |variant| {
                    variant.accessors[index as usize].apply(&[operand()])
                }));
            }
            Op::Fold(fold) => {
                let arguments = term.args().into_iter().map(|arg| self.translated[&arg].clone());
                return call(fold, &arguments.collect::<Vec<_>>());
            }
            _ => {}
        }
        let c = self.raw_context();
        let args: Vec<Z3_ast> =
            term.args().iter().map(|a| self.translated[a].get_z3_ast()).collect();
        let (count, all) = (args.len() as u32, args.as_ptr());
        let on_bits = term.args().first().is_some_and(|arg| arg.sort().width().is_some());
        if on_bits && matches!(term.op(), Op::Add | Op::Mul) {
            let combine = if term.op() == Op::Add { Z3_mk_bvadd } else { Z3_mk_bvmul };
            return args[1..].iter().try_fold(self.keep(Some(args[0]))?, |so_far, &next| {
                // SAFETY: `so_far` and `self.translated` keep the arguments alive.
                self.keep(unsafe { combine(c, so_far.get_z3_ast(), next) })
            });
        }
        // SAFETY: `self.translated` keeps the arguments alive, `all` points to `count` of them, and
        // `bound` holds one fewer. Each result is kept before the next call.
        unsafe {
            self.keep(match (term.op(), &args[..]) {
                // Names are not passed to Z3, because two variables may share one.
                (Op::Variable | Op::Bound, _) => {
                    let sort = z3_sort(term.sort());
                    return self.keep(Z3_mk_fresh_const(c, c"v".as_ptr(), sort.get_z3_sort()));
                }
                (op @ (Op::Forall | Op::Exists), [bound @ .., body]) => {
                    let bound =
                        bound.iter().map(|&v| Z3_to_app(c, v)).collect::<Option<Vec<_>>>()?;
                    let bind =
                        if op == Op::Forall { Z3_mk_forall_const } else { Z3_mk_exists_const };
                    bind(c, 1, count - 1, bound.as_ptr(), 0, std::ptr::null(), *body)
                }
                (Op::And, []) => Z3_mk_true(c),
                (Op::Or, []) => Z3_mk_false(c),
                (Op::And, _) => Z3_mk_and(c, count, all),
                (Op::Or, _) => Z3_mk_or(c, count, all),
                (Op::Not, &[a]) => Z3_mk_not(c, a),
                (Op::Ite, &[a, b, d]) => Z3_mk_ite(c, a, b, d),
                (Op::Eq, &[a, b]) => Z3_mk_eq(c, a, b),
                (Op::Sub, &[a, b]) if on_bits => Z3_mk_bvsub(c, a, b),
                (Op::Neg, &[a]) if on_bits => Z3_mk_bvneg(c, a),
                (Op::Le, &[a, b]) if on_bits => Z3_mk_bvule(c, a, b),
                (Op::Add, _) => Z3_mk_add(c, count, all),
                (Op::Mul, _) => Z3_mk_mul(c, count, all),
                (Op::Sub, _) => Z3_mk_sub(c, count, all),
                (Op::Neg, &[a]) => Z3_mk_unary_minus(c, a),
                (Op::Le, &[a, b]) => Z3_mk_le(c, a, b),
                (Op::SignedLe, &[a, b]) => Z3_mk_bvsle(c, a, b),
                (Op::BvNot, &[a]) => Z3_mk_bvnot(c, a),
                (Op::BvAnd, &[a, b]) => Z3_mk_bvand(c, a, b),
                (Op::BvOr, &[a, b]) => Z3_mk_bvor(c, a, b),
                (Op::BvXor, &[a, b]) => Z3_mk_bvxor(c, a, b),
                (Op::Shl, &[a, b]) => Z3_mk_bvshl(c, a, b),
                (Op::Lshr, &[a, b]) => Z3_mk_bvlshr(c, a, b),
                (Op::Ashr, &[a, b]) => Z3_mk_bvashr(c, a, b),
                (Op::Udiv, &[a, b]) => Z3_mk_bvudiv(c, a, b),
                (Op::Urem, &[a, b]) => Z3_mk_bvurem(c, a, b),
                (Op::Sdiv, &[a, b]) => Z3_mk_bvsdiv(c, a, b),
                (Op::Srem, &[a, b]) => Z3_mk_bvsrem(c, a, b),
                (Op::Smod, &[a, b]) => Z3_mk_bvsmod(c, a, b),
                (Op::Concat, &[a, b]) => Z3_mk_concat(c, a, b),
                (Op::Extract { high, low }, &[a]) => Z3_mk_extract(c, high, low, a),
                (Op::SignExtend(extra), &[a]) => Z3_mk_sign_ext(c, extra, a),
                (Op::Div, &[a, b]) => Z3_mk_div(c, a, b),
                (Op::Mod, &[a, b]) => Z3_mk_mod(c, a, b),
                (Op::ToReal, &[a]) => Z3_mk_int2real(c, a),
                (Op::ToInt, &[a]) => Z3_mk_real2int(c, a),
                (Op::BvToNat, &[a]) => Z3_mk_bv2int(c, a, false),
                (Op::IntToBv(width), &[a]) => Z3_mk_int2bv(c, width, a),
                (Op::Select, &[a, b]) => Z3_mk_select(c, a, b),
                (Op::Store, &[a, b, d]) => Z3_mk_store(c, a, b, d),
                (Op::ConstArray(index), &[a]) => {
                    let index = z3_sort(index);
                    return self.keep(Z3_mk_const_array(c, index.get_z3_sort(), a));
                }
                // Predicates never reach Z3: it is not asked to solve Horn clauses.
                _ => None,
            })
        }
    }
}

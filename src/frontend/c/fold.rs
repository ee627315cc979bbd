//! Constructors of raw terms that fold constants, and little else.
//!
//! The translation must know which branches are dead and which pointers are constant. It does not use
//! the rewriter for that, because the witness check trusts the clauses and must not trust the rewriter.

use crate::term::{BitVec, Op, Sort, Term, TermSet, Value, operate};

/// A constant array with at most this many listed cells is read by a chain of choices, which keeps a
/// program with lookup tables free of arrays.
const MAX_TABLE_CELLS: usize = 1024;
/// A store into a constant array copies the array, so only small arrays are folded.
const MAX_FOLDED_CELLS: usize = 64;

pub(super) fn word(width: u32, number: i128) -> Term {
    Term::constant(BitVec::from_bigint(width, &number.into()))
}

/// The unsigned value of a constant word.
pub(super) fn unsigned(term: Term) -> Option<u128> {
    term.as_bitvec()?.to_u128()
}

/// The signed value of a constant word.
pub(super) fn signed(term: Term) -> Option<i128> {
    term.as_bitvec()?.to_signed().try_into().ok()
}

pub(super) fn zero(sort: Sort) -> Term {
    Term::constant(Value::zero(sort))
}

/// The condition and the two results of a choice between constants.
fn constant_choice(term: Term) -> Option<[Term; 3]> {
    let parts: [Term; 3] = term.args()[..].try_into().ok().filter(|_| term.op() == Op::Ite)?;
    (parts[1].is_constant() && parts[2].is_constant()).then_some(parts)
}

/// `op` applied to `args`. Constants are evaluated, also on both sides of one choice between constants,
/// which is how clang passes truth values around.
pub(super) fn apply(op: Op, args: &[Term]) -> Term {
    let mut open = args.iter().enumerate().filter(|(_, arg)| !arg.is_constant());
    match (open.next(), open.next()) {
        (None, _) => {
            let values: Vec<Value> = args.iter().filter_map(|arg| arg.value()).collect();
            let value = operate(op, values.len(), |index| &values[index]);
            value.map_or_else(|| Term::raw(op, args), Term::constant)
        }
        // Equal sizes must be equal terms, and clang writes `4 * n` for `sizeof` an array of `n`.
        (Some((1, &factor)), None) if op == Op::Mul => apply(op, &[factor, args[0]]),
        (Some((0, &factor)), None) if op == Op::Mul && unsigned(args[1]) == Some(1) => factor,
        (Some((position, &arg)), None) => match constant_choice(arg) {
            Some([condition, then, otherwise]) => {
                let with =
                    |case| apply(op, &[&args[..position], &[case], &args[position + 1..]].concat());
                ite(condition, with(then), with(otherwise))
            }
            None => Term::raw(op, args),
        },
        _ => Term::raw(op, args),
    }
}

pub(super) fn not(formula: Term) -> Term {
    match formula.op() {
        Op::Not => formula.arg(0),
        _ => apply(Op::Not, &[formula]),
    }
}

/// The parts of a conjunction, or else the formula itself.
pub(super) fn conjuncts(formula: Term) -> Vec<Term> {
    match formula.op() {
        Op::And => formula.args().to_vec(),
        _ => Vec::from_iter((!formula.is_true()).then_some(formula)),
    }
}

pub(super) fn all(formulas: impl IntoIterator<Item = Term>) -> Term {
    let mut seen = TermSet::default();
    let parts = formulas.into_iter().flat_map(conjuncts).filter(|&part| seen.insert(part));
    let parts: Vec<Term> = parts.collect();
    let is_denied = |part: &Term| {
        part.is_false()
            || part.op() == Op::Not
                && conjuncts(not(*part)).iter().all(|conjunct| seen.contains(conjunct))
    };
    match parts[..] {
        _ if parts.iter().any(is_denied) => Term::truth(false),
        [] => Term::truth(true),
        [only] => only,
        _ => Term::raw(Op::And, &parts),
    }
}

/// A disjunction is a negated conjunction, so that the two branches of a test cancel when they meet.
pub(super) fn any(formulas: impl IntoIterator<Item = Term>) -> Term {
    not(all(formulas.into_iter().map(not)))
}

pub(super) fn implies(premise: Term, conclusion: Term) -> Term {
    any([not(premise), conclusion])
}

pub(super) fn ite(condition: Term, then: Term, otherwise: Term) -> Term {
    match () {
        _ if condition.is_true() || then == otherwise => then,
        _ if condition.is_false() => otherwise,
        _ if condition.op() == Op::Not => ite(not(condition), otherwise, then),
        _ if then.is_true() => any([condition, otherwise]),
        _ if then.is_false() => all([not(condition), otherwise]),
        _ if otherwise.is_true() => implies(condition, then),
        _ if otherwise.is_false() => all([condition, then]),
        _ => Term::raw(Op::Ite, &[condition, then, otherwise]),
    }
}

pub(super) fn equal(left: Term, right: Term) -> Term {
    match () {
        _ if left == right => Term::truth(true),
        _ if left.is_constant() && !right.is_constant() => equal(right, left),
        _ if right.is_true() => left,
        _ if right.is_false() => not(left),
        _ => apply(Op::Eq, &[left, right]),
    }
}

pub(super) fn is(term: Term, number: i128) -> Term {
    equal(term, word(term.width(), number))
}

pub(super) fn at_most(left: Term, right: Term, is_signed: bool) -> Term {
    match left == right || !is_signed && unsigned(left) == Some(0) {
        true => Term::truth(true),
        false => apply(if is_signed { Op::SignedLe } else { Op::Le }, &[left, right]),
    }
}

pub(super) fn below(left: Term, right: Term, is_signed: bool) -> Term {
    not(at_most(right, left, is_signed))
}

/// Whether a word, taken as unsigned, is below a number of any size.
pub(super) fn below_number(term: Term, limit: i128) -> Term {
    match limit {
        ..=0 => Term::truth(false),
        _ if upper_bound(term).is_some_and(|bound| bound <= limit as u128) => Term::truth(true),
        1 => is(term, 0),
        _ => below(term, word(term.width(), limit), false),
    }
}

pub(super) fn add(left: Term, right: Term) -> Term {
    match (unsigned(left), unsigned(right)) {
        (Some(0), _) => right,
        (_, Some(0)) => left,
        _ => apply(Op::Add, &[left, right]),
    }
}

pub(super) fn subtract(left: Term, right: Term) -> Term {
    if unsigned(right) == Some(0) { left } else { apply(Op::Sub, &[left, right]) }
}

/// The product, quotient or remainder of a word and a number.
pub(super) fn by_number(op: Op, term: Term, number: i128) -> Term {
    match (op, number) {
        (Op::Urem, 1) => word(term.width(), 0),
        (_, 1) => term,
        _ => apply(op, &[term, word(term.width(), number)]),
    }
}

pub(super) fn extract(term: Term, high: u32, low: u32) -> Term {
    match (term.op(), term.args().last().copied()) {
        _ if high - low + 1 == term.width() => term,
        (Op::Concat | Op::SignExtend(_), Some(inner)) if high < inner.width() => {
            extract(inner, high, low)
        }
        _ => apply(Op::Extract { high, low }, &[term]),
    }
}

pub(super) fn concat(high: Term, low: Term) -> Term {
    apply(Op::Concat, &[high, low])
}

/// Truncates or extends a word. A formula counts as a word of one bit.
pub(super) fn resize(term: Term, width: u32, is_signed: bool) -> Term {
    match term.sort().width() {
        None => ite(term, word(width, if is_signed { -1 } else { 1 }), word(width, 0)),
        Some(old_width) if width <= old_width => extract(term, width - 1, 0),
        Some(old_width) if is_signed => apply(Op::SignExtend(width - old_width), &[term]),
        Some(old_width) => concat(word(width - old_width, 0), term),
    }
}

/// A word of one bit as a formula, which is how an `i1` is held. Any other term stays as it is.
pub(super) fn flag_or_word(term: Term) -> Term {
    if term.sort() == Sort::BitVec(1) { is(term, 1) } else { term }
}

/// The inverse of [`flag_or_word`].
pub(super) fn as_word(term: Term) -> Term {
    if term.sort() == Sort::Bool { resize(term, 1, false) } else { term }
}

/// A number that the word is below when it is taken as unsigned, by its outermost operators alone.
pub(super) fn upper_bound(term: Term) -> Option<u128> {
    let constant = |position: usize| unsigned(term.arg(position));
    let whole = |term: Term| 1u128.checked_shl(term.width());
    match term.op() {
        Op::Constant => unsigned(term)?.checked_add(1),
        Op::BvAnd => constant(0).or(constant(1)).and_then(|mask| mask.checked_add(1)),
        Op::Urem => constant(1).filter(|&divisor| divisor > 0),
        Op::Concat if constant(0) == Some(0) => upper_bound(term.arg(1)),
        Op::SignExtend(_) => {
            let inner = term.arg(0);
            upper_bound(inner).filter(|&bound| Some(bound) <= whole(inner).map(|all| all / 2))
        }
        _ => None,
    }
    .or(whole(term))
}

pub(super) fn select(mut array: Term, index: Term) -> Term {
    while array.op() == Op::Store {
        let (inner, stored) = (array.arg(0), array.arg(1));
        if stored == index {
            return array.arg(2);
        } else if !stored.is_constant() || !index.is_constant() {
            break;
        }
        array = inner;
    }
    match array.value() {
        Some(Value::Array(table))
            if !index.is_constant() && table.cells.len() <= MAX_TABLE_CELLS =>
        {
            let constant = |value: &Value| Term::constant(value.clone());
            let choose = |rest, (at, cell)| ite(equal(index, constant(at)), constant(cell), rest);
            table.cells.iter().rev().fold(constant(&table.default), choose)
        }
        _ => apply(Op::Select, &[array, index]),
    }
}

pub(super) fn store(array: Term, index: Term, element: Term) -> Term {
    let is_small = array.value().is_some_and(|table| table.cell_count() < MAX_FOLDED_CELLS);
    match () {
        _ if select(array, index) == element => array,
        _ if is_small && index.is_constant() && element.is_constant() => {
            apply(Op::Store, &[array, index, element])
        }
        _ => Term::raw(Op::Store, &[array, index, element]),
    }
}

/// The array that holds `element` everywhere.
pub(super) fn filled(index: Sort, element: Term) -> Term {
    match element.value() {
        Some(value) => Term::constant(Value::constant_array(index, value.clone())),
        None => Term::raw(Op::ConstArray(index), &[element]),
    }
}

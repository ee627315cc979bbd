//! Local rewriting: each operator is brought into normal form as it is applied.
//!
//! The limits in this module and in `polynomial` are part of the definition of the normal form. A
//! problem's terms are shared by all calls on it, so these limits are not tuning options.

mod bitwise;
mod boolean;
mod comparison;
mod datatype;
mod flag;

use super::polynomial::MAX_FOLDED_BITS;
use super::store::with_arena;
use super::{Op, Polynomial, Term, Value, evaluate::operate};

/// A read looks through at most this many stores, so that a long chain stays linear in cost.
const MAX_SKIPPED_STORES: usize = 16;

/// The normal form of `op` applied to arguments that are in normal form.
pub(super) fn apply(op: Op, args: &[Term]) -> Term {
    super::KernelScope::forbid("the rewriter");
    if op == Op::Not {
        return boolean::negation(args[0]);
    }
    if let Some(value) = fold_constants(op, args) {
        return Term::constant(value);
    }
    if let Some(logic) = flag::rewrite(op, args) {
        return logic;
    }
    let rewritten = match (op, args) {
        (Op::And | Op::Or, _) => Some(boolean::junction(op, args)),
        (Op::Ite, &[condition, then, otherwise]) => Some(boolean::ite(condition, then, otherwise)),
        (Op::Forall | Op::Exists, [.., body]) => body.is_constant().then_some(*body),
        (Op::Lambda | Op::Recursion | Op::Call, _) => None,
        (Op::Eq, &[left, right]) => {
            datatype::equality(left, right).or_else(|| Some(comparison::equality(left, right)))
        }
        (Op::Le | Op::SignedLe, &[left, right]) => Some(comparison::order(op, left, right)),
        (Op::Add | Op::Sub | Op::Mul | Op::Neg, _) => Some(arithmetic(op, args).to_term()),
        (Op::TotalDiv | Op::TotalMod, &[_, divisor]) => divisor
            .value()
            .map(|value| if value.is_zero() { divisor } else { apply(op.standard(), args) }),
        (Op::Is(_) | Op::Field(_) | Op::Selector(_), &[value]) => datatype::inspect(op, value),
        (Op::Fold(fold), &[value]) => datatype::measure(fold, value),
        (Op::Construct(constructor), _) => datatype::construct(constructor, args),
        (Op::Div, &[dividend, divisor]) => {
            let inverse = divisor.value().and_then(|value| value.inverse());
            inverse.map(|inverse| dividend * Term::constant(inverse))
        }
        (Op::Select, &[array, index]) => Some(select(array, index)),
        _ => bitwise::rewrite(op, args),
    };
    rewritten.unwrap_or_else(|| Term::raw(op, args))
}

/// The value of an application whose arguments are all constants.
fn fold_constants(op: Op, args: &[Term]) -> Option<Value> {
    // Each folded store would copy the array, which is quadratic over a chain of them.
    if op == Op::Store || !args.iter().all(|arg| arg.is_constant()) {
        return None;
    }
    with_arena(|arena| {
        let value = |at: usize| arena.value(args[at]).expect("every argument is constant");
        let bits =
            (0..args.len()).map(|at| value(at).unbounded_bits()).fold(0, u64::saturating_add);
        if bits <= MAX_FOLDED_BITS { operate(op, args.len(), value) } else { None }
    })
}

/// A sum, difference, product or negation as a polynomial.
fn arithmetic(op: Op, args: &[Term]) -> Polynomial {
    let first = Polynomial::of(args[0]);
    let rest = args[1..].iter().map(|&arg| Polynomial::of(arg));
    match op {
        Op::Add => Polynomial::sum(args[0].sort(), rest.chain([first])),
        Op::Mul => rest.fold(first, |product, factor| product.times(&factor)),
        Op::Sub => rest.fold(first, |difference, part| difference.minus(&part)),
        _ => first.negated(),
    }
}

/// Applies the read-over-write axioms for as long as rewriting decides whether the indices are
/// equal.
fn select(mut array: Term, index: Term) -> Term {
    for _ in 0..MAX_SKIPPED_STORES {
        match (array.op(), &*array.args()) {
            (Op::ConstArray(_), &[element]) => return element,
            (Op::Store, &[inner, stored_at, element]) => match stored_at.equals(index) {
                same if same.is_true() => return element,
                same if same.is_false() => array = inner,
                _ => break,
            },
            _ => break,
        }
    }
    match array.value() {
        Some(Value::Array(value)) if value.cells.is_empty() => {
            Term::constant(value.default.clone())
        }
        _ => Term::raw(Op::Select, &[array, index]),
    }
}

#[cfg(test)]
mod tests {
    use super::super::random::TermGenerator;
    use super::super::{Sort, TermMap, evaluate};
    use super::*;

    #[test]
    fn rewriting_keeps_the_value_of_random_terms() {
        for seed in 0..6000 {
            let mut generator = TermGenerator::new(seed);
            let sorts = [1, 2, 3, 8, 65, 130].map(Sort::BitVec);
            let numbers = if seed % 4 == 0 { Sort::Int } else { sorts[seed as usize % 6] };
            let raw = generator.term(if seed % 3 == 0 { numbers } else { Sort::Bool }, numbers, 4);
            let simplified = raw.simplified();
            for _ in 0..6 {
                let mut values = TermMap::default();
                let mut value_of = |variable: Term| {
                    let random = || generator.value(variable.sort());
                    values.entry(variable).or_insert_with(random).clone()
                };
                let expected = evaluate(raw, &mut value_of);
                assert!(expected.is_some());
                assert_eq!(evaluate(simplified, &mut value_of), expected, "{seed}: {raw:?}");
            }
        }
    }

    #[test]
    fn equal_sums_become_the_same_formula() {
        let [a, b, i] = ["a", "b", "i"].map(|name| Term::variable(name, Sort::BitVec(32)));
        let number = |value| Term::number(Sort::BitVec(32), value);
        let stepped = (a + number(1) + (b + number(2))).equals(number(3) * (i + number(1)));
        assert_eq!(stepped, (i + i + i).equals(b + a));
        assert_eq!((a + b) * (a - b), a * a - b * b);
    }
}

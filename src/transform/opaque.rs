//! Abstracts nonlinear operations by locals that keep only their order facts, such as "a remainder
//! is below its divisor". Most bounds need no more, and a solver is slow to derive such a fact from
//! the circuit of a multiplier or a divider.

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::back_translation::{PassResult, Recipe};
use crate::chc::{Clause, System};
use crate::term::{BitVec, Op, Substitution, Term, post_order};

/// Whether the term divides a word by a word that is not constant.
pub(crate) fn is_variable_division(term: Term) -> bool {
    matches!(term.op(), Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem) && !term.arg(1).is_constant()
}

pub(crate) fn divides_by_a_variable(system: &System) -> bool {
    let subterms = post_order(system.clauses.iter().flat_map(Clause::terms), |_| false);
    subterms.into_iter().any(is_variable_division)
}

/// Replaces each product of variables and each division by a variable word. Returns `None` if there
/// is none. The result is an over-approximation, so only models can be translated back.
pub(super) fn abstract_operations(old: &System) -> Option<PassResult> {
    let mut pass = PassResult::keeping_predicates(old);
    for clause in &old.clauses {
        let subterms = post_order(clause.terms(), Term::has_quantifier);
        let (mut facts, mut results) = (vec![clause.guard], Vec::new());
        for &term in subterms.iter().filter(|&&t| t.is_product() || is_variable_division(t)) {
            let result = Term::variable("result", term.sort());
            facts.push(order_facts(term, result, &subterms));
            results.push((term, result));
        }
        let informed = Clause::new(clause.body.clone(), Term::all(facts), clause.head.clone());
        let abstracted = informed.mapped(clause.body.clone(), &mut Substitution::new(results));
        pass.add(abstracted, Recipe::Choose(Vec::new()));
    }
    (pass.system.clauses != old.clauses).then_some(pass)
}

/// Returns a linear formula that holds if `result` is the value of `operation`. The constants that
/// `subterms` compare a quotient with get facts of their own.
fn order_facts(operation: Term, result: Term, subterms: &[Term]) -> Term {
    if operation.is_product() {
        return product_range(operation, result).unwrap_or(Term::truth(true));
    }
    let (dividend, divisor) = (operation.arg(0), operation.arg(1));
    let is_signed = matches!(operation.op(), Op::Sdiv | Op::Srem);
    let at_most = |a, b| Term::apply(if is_signed { Op::SignedLe } else { Op::Le }, &[a, b]);
    let zero = Term::number(result.sort(), 0);
    let (is_natural, is_small) = (at_most(zero, dividend), !at_most(divisor, dividend));
    let mut natural = vec![at_most(zero, result), at_most(result, dividend)];
    let mut facts = vec![is_natural.or(at_most(dividend, result).and(at_most(result, zero)))];
    if matches!(operation.op(), Op::Urem | Op::Srem) {
        natural.extend([!at_most(divisor, result), is_small.implies(result.equals(dividend))]);
        facts.push(is_natural.or(!at_most(result, zero - divisor)));
    } else {
        natural.push(is_small.equals(result.equals(zero)));
        let sides = subterms.iter().filter_map(|atom| atom.sides());
        let limits = sides.filter(|sides| sides.contains(&operation)).flatten();
        for limit in limits.filter_map(Term::as_bitvec) {
            let limit = if is_signed { limit.to_signed() } else { limit.to_biguint().into() };
            let thresholds = [&limit + BigInt::one(), limit];
            let operands = [dividend, divisor, result];
            facts.extend(thresholds.map(|least| quotient_reaches(operands, &least, is_signed)));
        }
    }
    facts.push(is_natural.implies(Term::all(natural)));
    at_most(divisor, zero).or(Term::all(facts))
}

/// Says when a quotient by a positive divisor is at least `least`. A quotient rounds toward zero.
fn quotient_reaches(operands: [Term; 3], least: &BigInt, is_signed: bool) -> Term {
    let width = operands[0].width() + least.bits() as u32 + 2;
    let [dividend, divisor, quotient] = operands.map(|word| word.extend(width, is_signed));
    let number = |value: &BigInt| Term::constant(BitVec::from_bigint(width, value));
    let at_most = |a, b| Term::apply(Op::SignedLe, &[a, b]);
    at_most(number(least), quotient).equals(if least.is_positive() {
        at_most(number(least) * divisor, dividend)
    } else {
        !at_most(dividend, number(&(least - 1)) * divisor)
    })
}

/// Bounds a product of extended words by the product of their ranges, if that fits the word.
fn product_range(product: Term, result: Term) -> Option<Term> {
    let mut range = [BigInt::one(), BigInt::one()];
    for factor in product.args().iter() {
        let (word, is_signed) = factor.as_extension()?;
        let least = -(BigInt::from(u8::from(is_signed)) << (word.width() - 1));
        let ends = [&least + (BigInt::one() << word.width()) - 1, least];
        let corners = || range.iter().flat_map(|a| ends.iter().map(move |b| a * b));
        range = [corners().min()?, corners().max()?];
    }
    let [least, greatest] = range;
    let order = if least.is_negative() { Op::SignedLe } else { Op::Le };
    let bits = least.bits().max(greatest.bits()) + u64::from(least.is_negative());
    let [least, greatest] =
        [least, greatest].map(|end| Term::constant(BitVec::from_bigint(result.width(), &end)));
    (bits <= u64::from(result.width()))
        .then(|| Term::apply(order, &[least, result]).and(Term::apply(order, &[result, greatest])))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Sort, Value, evaluate};

    #[test]
    fn the_order_facts_hold_for_all_operands() {
        let sort = Sort::BitVec(4);
        let [x, y] = ["x", "y"].map(|name| Term::variable(name, sort));
        let mut operations: Vec<Term> =
            [Op::Udiv, Op::Urem, Op::Sdiv, Op::Srem].map(|op| Term::apply(op, &[x, y])).into();
        for (width, signs) in (5..10).flat_map(|width| (0..4).map(move |signs| (width, signs))) {
            operations.push(x.extend(width, signs & 1 == 0) * y.extend(width, signs & 2 == 0));
        }
        let mut informative = 0;
        for operation in operations {
            let test =
                |limit| Term::raw(Op::Le, &[operation, Term::number(operation.sort(), limit)]);
            let result = Term::variable("result", operation.sort());
            let facts = order_facts(operation, result, &Vec::from_iter((0..16).map(test)));
            informative += usize::from(!facts.is_true());
            let facts = facts.substitute(&[result], &[operation]);
            for (a, b) in (0..16).flat_map(|a| (0..16).map(move |b| (a, b))) {
                let value = evaluate(facts, |v| Value::number(sort, if v == x { a } else { b }));
                assert!(value.unwrap().is_true(), "{operation:?} at {a}, {b}");
            }
        }
        assert_eq!(informative, 12);
    }
}

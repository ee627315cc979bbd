//! Constant folding, with the few identities that substitution makes applicable, such as `x = x`.

use crate::certificate::kernel::logic::not;
use crate::term::{BitVec, Op, Sort, Substitution, Term, TermMap, operate, post_order};

/// Longer numbers are not folded, since they could double in length with each product.
const MAX_FOLDED_BITS: u64 = 1024;

/// Folds the constants in each conjunct. A conjunct that occurs inside another is replaced there by
/// `true`.
pub(crate) fn folded(conjuncts: &[Term]) -> Vec<Term> {
    let literals = conjuncts.iter().map(|conjunct| conjunct.split_polarity());
    let known: TermMap<bool> = literals.clone().collect();
    let mut images = TermMap::<Term>::default();
    let is_opaque = |term: Term| term.is_leaf() || matches!(term.op(), Op::Forall | Op::Exists);
    for term in post_order(conjuncts.iter().copied(), is_opaque) {
        // Only proper subterms are replaced, so no two conjuncts can cancel each other.
        let image = |arg: &Term| match known.get(arg) {
            Some(&truth) => Term::truth(truth),
            None => *images.get(arg).unwrap_or(arg),
        };
        let image = applied(term, term.args().iter().map(image).collect());
        images.insert(term, image);
    }
    let literal = |(atom, positive): (Term, bool)| {
        let image = *images.get(&atom).unwrap_or(&atom);
        if positive { image } else { not(image) }
    };
    literals.map(literal).collect()
}

/// A substitution that sets the upper bits of a variable to zero if the conjuncts only ever read
/// one and the same low part of it. The substitution preserves satisfiability.
pub(super) fn without_unread_bits(conjuncts: &[Term]) -> Substitution {
    // Each variable maps to the width of that low part, or to `None` if it has any other use.
    let mut read = TermMap::<Option<u32>>::default();
    for term in post_order(conjuncts.iter().copied(), |_| false) {
        let part = if let Op::Extract { high, low: 0 } = term.op() { Some(high + 1) } else { None };
        for &word in term.args().iter().filter(|arg| arg.is_variable()) {
            let known = read.entry(word).or_insert(part);
            if *known != part {
                *known = None;
            }
        }
    }
    let mut narrow: Vec<(Term, u32)> = read
        .into_iter()
        .filter_map(|(word, part)| Some((word, part.filter(|&part| part < word.width())?)))
        .collect();
    narrow.sort();
    Substitution::verbatim(narrow.into_iter().map(|(word, width)| {
        let low = Term::variable(&word.name(), Sort::BitVec(width));
        (word, Term::raw(Op::Concat, &[Term::constant(BitVec::zero(word.width() - width)), low]))
    }))
}

/// Substitutes `images` for the variables of `root`, and folds constants. The walk skips the
/// operands that a constant makes irrelevant, so a model with a case for each location costs only
/// the case at hand.
pub(crate) fn substituted(root: Term, mut images: TermMap<Term>) -> Term {
    // Each entry of the stack is a term with the images of the arguments that are finished.
    let mut stack = vec![(root, Vec::new())];
    while let Some((term, done)) = stack.last_mut() {
        let term = *term;
        let decided = match (term.op(), &done[..]) {
            _ if done.is_empty() && images.contains_key(&term) => Some(images[&term]),
            (op @ (Op::And | Op::Or), &[.., last]) if last == Term::truth(op == Op::Or) => {
                Some(last)
            }
            _ if term.is_leaf() => Some(term),
            _ if done.len() < term.args().len() => None,
            (Op::Forall | Op::Exists, _) => Some(Term::raw(term.op(), done)),
            _ => Some(applied(term, std::mem::take(done))),
        };
        match decided {
            Some(image) => {
                images.insert(term, image);
                stack.pop();
                stack.last_mut().into_iter().for_each(|(_, done)| done.push(image));
            }
            None => {
                let next = term.arg(done.len());
                stack.push((next, Vec::new()));
            }
        }
    }
    images[&root]
}

/// Applies the operator of `term` to `args`, and folds the result where that is possible.
fn applied(term: Term, mut args: Vec<Term>) -> Term {
    let op = term.op();
    match (op, &args[..]) {
        (Op::And | Op::Or, _) if args.contains(&Term::truth(op == Op::Or)) => {
            return Term::truth(op == Op::Or);
        }
        (Op::And | Op::Or, _) => {
            args.retain(|arg| !arg.is_constant());
            if let [only] = args[..] {
                return only;
            }
        }
        (Op::Ite, &[test, then, otherwise]) if test.is_constant() || then == otherwise => {
            return if test.is_true() { then } else { otherwise };
        }
        (Op::Extract { high, low: 0 }, &[word])
            if word.op() == Op::Concat && word.arg(1).width() == high + 1 =>
        {
            return word.arg(1);
        }
        (Op::IntToBv(width), &[number])
            if number.op() == Op::BvToNat && number.arg(0).width() == width =>
        {
            return number.arg(0);
        }
        (Op::Eq, &[left, right]) if left == right => return Term::truth(true),
        (Op::Eq, &[formula, truth] | &[truth, formula]) if truth.is_true() => return formula,
        (Op::Eq, &[formula, truth] | &[truth, formula]) if truth.is_false() => {
            return not(formula);
        }
        _ => {}
    }
    // An array is not folded either, since each store would copy it.
    let is_small = |arg: &Term| {
        !arg.has_array()
            && arg.value().is_some_and(|value| value.unbounded_bits() <= MAX_FOLDED_BITS)
    };
    let value =
        (args.iter().all(|arg| arg.is_constant()) && args.iter().all(is_small)).then(|| {
            let values: Vec<_> = args.iter().filter_map(|arg| arg.value()).collect();
            operate(op, args.len(), |at| &values[at])
        });
    match value.flatten() {
        Some(value) => Term::constant(value),
        None if args == term.args() => term,
        None => Term::raw(op, &args),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::evaluate;
    use crate::term::random::TermGenerator;

    #[test]
    fn folding_keeps_the_value_of_a_conjunction() {
        let mut changed = 0;
        for seed in 0..2000 {
            let (mut generator, numbers) =
                (TermGenerator::new(seed), [Sort::Int, Sort::BitVec(2)][seed as usize % 2]);
            let before = [0, 1, 3].map(|depth| generator.term(Sort::Bool, numbers, depth));
            let after = folded(&before);
            changed += usize::from(after != before);
            for _ in 0..8 {
                let same =
                    Term::raw(Op::Eq, &[Term::raw(Op::And, &before), Term::raw(Op::And, &after)]);
                assert_eq!(
                    evaluate(same, |variable| generator.value(variable.sort())),
                    Some(true.into()),
                    "{before:?}"
                );
            }
        }
        assert!(changed > 1000);
    }
}

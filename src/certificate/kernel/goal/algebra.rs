//! Products of words without multipliers: each product becomes a variable, and lemmas about
//! polynomials make up for the loss.
//!
//! The lemmas are suggestions. Each comes with cofactors, and the kernel accepts it only after it has
//! multiplied them out, as a checker of Nullstellensatz proofs does (Kaufmann and others, 2022).

use std::collections::BTreeMap;

use super::{Goal, SatProgress};
use crate::certificate::kernel::logic::{disjuncts, junction, not};
use crate::certificate::suggest::{RingLemma, suggest_ring_lemmas};
use crate::solver::{Control, Halt};
use crate::term::{BitVec, Op, Substitution, Term, TermMap, post_order};

/// A sum of products. Each key is a sorted list of words that are no sums or products, and no
/// coefficient is zero.
type Expansion = BTreeMap<Vec<Term>, BitVec>;

fn collected(monomials: impl Iterator<Item = (Vec<Term>, BitVec)>) -> Expansion {
    let mut sum = Expansion::new();
    for (mut factors, coefficient) in monomials {
        factors.sort_unstable();
        sum.entry(factors).and_modify(|old| *old = old.add(&coefficient)).or_insert(coefficient);
    }
    sum.retain(|_, coefficient| !coefficient.is_zero());
    sum
}

/// Multiplies out a word by the laws of a commutative ring. A word that is too large has no expansion.
fn expansion(word: Term, control: &Control) -> Result<Option<Expansion>, Halt> {
    let is_leaf =
        |term: Term| !matches!(term.op(), Op::Add | Op::Sub | Op::Neg | Op::BvNot | Op::Mul);
    let leaf = |term: Term| match term.as_bitvec() {
        Some(bits) => collected([(Vec::new(), bits)].into_iter()),
        None => Expansion::from([(vec![term], BitVec::new(word.width(), 1))]),
    };
    let negated = |sum: &Expansion| {
        sum.clone().into_iter().map(|(factors, coefficient)| (factors, coefficient.neg()))
    };
    let mut known = TermMap::<Expansion>::default();
    for term in post_order([word], is_leaf) {
        let expanded = |part: &Term| known.get(part).cloned().unwrap_or_else(|| leaf(*part));
        let parts: Vec<Expansion> = term.args().iter().map(expanded).collect();
        let weight =
            |sum: &Expansion| sum.keys().map(|factors| 1 + factors.len() as u64).sum::<u64>();
        let cost = match term.op() {
            Op::Mul => parts.iter().map(|part| weight(part).max(1)).fold(1, u64::saturating_mul),
            _ => parts.iter().map(weight).sum(),
        };
        let is_well_sorted = term.args().iter().all(|part| part.sort() == word.sort());
        if cost > control.tuning().check.max_expansion || !is_well_sorted {
            return Ok(None);
        }
        control.spend(1 + cost / 16)?;
        let sum =
            match term.op() {
                Op::Add => collected(parts.into_iter().flatten()),
                Op::Sub => collected(parts[0].clone().into_iter().chain(negated(&parts[1]))),
                Op::Neg => collected(negated(&parts[0])),
                Op::BvNot => {
                    collected(negated(&parts[0]).chain([(Vec::new(), BitVec::ones(word.width()))]))
                }
                _ => parts[1..].iter().fold(parts[0].clone(), |product, part| {
                    let pairs =
                        product.iter().flat_map(|left| part.iter().map(move |right| (left, right)));
                    collected(pairs.map(|(left, right)| {
                        ([&left.0[..], right.0].concat(), left.1.mul(right.1))
                    }))
                }),
            };
        known.insert(term, sum);
    }
    Ok(Some(known.remove(&word).unwrap_or_else(|| leaf(word))))
}

/// The lemma as a clause, if its cofactors prove it.
fn confirmed(
    RingLemma { premises, conclusion }: &RingLemma,
    control: &Control,
) -> Result<Option<Term>, Halt> {
    let difference = |equation: Term| match (equation.op(), &equation.args()[..]) {
        (Op::Eq, &[left, right]) if left.sort().width().is_some() => {
            Some(Term::raw(Op::Sub, &[left, right]))
        }
        _ => None,
    };
    let rest = premises.iter().fold(difference(*conclusion), |rest, &(premise, cofactor)| {
        let (rest, zero) = (rest?, difference(premise)?);
        let is_well_sorted = rest.sort() == zero.sort() && rest.sort() == cofactor.sort();
        is_well_sorted.then(|| Term::raw(Op::Sub, &[rest, Term::raw(Op::Mul, &[cofactor, zero])]))
    });
    let Some(rest) = rest else { return Ok(None) };
    let is_identity = expansion(rest, control)?.is_some_and(|sum| sum.is_empty());
    let literals: Vec<Term> =
        premises.iter().map(|&(premise, _)| not(premise)).chain([*conclusion]).collect();
    Ok(is_identity.then(|| junction(Op::Or, &literals)))
}

impl Goal {
    /// Whether the goal multiplies words that are not constant, outside any quantifier.
    pub(crate) fn is_nonlinear(&self) -> bool {
        let is_word_product = |term: &Term| term.is_product() && term.sort().width().is_some();
        !self.conjuncts.iter().any(|conjunct| conjunct.has_quantifier())
            && post_order(self.conjuncts.iter().copied(), |term| !term.has_product())
                .iter()
                .any(is_word_product)
    }

    /// The goal for each disjunct of the last conjunct, which is each lemma that a clause must conclude.
    pub(crate) fn by_conclusion(&self) -> Vec<Goal> {
        let Some((&last, context)) = self.conjuncts.split_last() else { return Vec::new() };
        let case = |denial| Goal::new(&[context, &[denial]].concat(), &self.watched, &self.tuning);
        disjuncts(last).into_iter().map(case).collect()
    }

    /// A weaker goal without products, if the suggested lemmas are said to make that unsatisfiable.
    pub(crate) fn without_products(&self, control: &Control) -> Result<Option<Goal>, Halt> {
        let Some(lemmas) = suggest_ring_lemmas(&self.conjuncts, control)? else { return Ok(None) };
        let mut formulas = Vec::new();
        for lemma in &lemmas {
            let Some(clause) = confirmed(lemma, control)? else { return Ok(None) };
            formulas.push(clause);
        }
        formulas.extend(&self.conjuncts);
        let mut products = post_order(formulas.iter().copied(), |term| !term.has_product());
        products.retain(|term| term.is_product());
        let unknowns =
            products.into_iter().map(|product| (product, Term::variable("", product.sort())));
        let formulas = Substitution::verbatim(unknowns).apply_all(&formulas);
        // Substituting equations would hide that a lemma's atoms are those of the goal.
        Ok(Some(match lemmas.is_empty() {
            true => Goal::new(&formulas, &[], &self.tuning),
            false => Goal { sat: SatProgress::Untried, ..Goal::for_z3(formulas, &self.tuning) },
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;

    #[test]
    fn a_lemma_is_accepted_only_with_the_right_cofactors() {
        let [x, y, z] = ["x", "y", "z"].map(|name| Term::variable(name, Sort::BitVec(8)));
        let raw = |op, left, right| Term::raw(op, &[left, right]);
        let conclusion = raw(Op::Eq, raw(Op::Mul, x, x), raw(Op::Mul, y, y));
        let is_accepted = |cofactor| {
            let lemma = RingLemma { premises: vec![(raw(Op::Eq, x, y), cofactor)], conclusion };
            confirmed(&lemma, &Control::default()).unwrap().is_some()
        };
        assert!(is_accepted(raw(Op::Add, x, y)));
        for wrong in [raw(Op::Sub, x, y), raw(Op::Add, x, z), x, Term::number(Sort::BitVec(4), 0)] {
            assert!(!is_accepted(wrong), "{wrong:?}");
        }
    }
}

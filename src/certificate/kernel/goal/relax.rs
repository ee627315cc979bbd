//! Weaker goals, whose refutation is cheaper and often enough.

use super::instances::instantiated;
use super::{Goal, Sat};
use crate::term::{BitVec, Op, Substitution, Term, TermSet, post_order, size, variables};

/// The products and quotients of words, whose circuits are huge.
fn costly_terms(formulas: &[Term]) -> Vec<Term> {
    let mut terms = post_order(formulas.iter().copied(), Term::has_quantifier);
    terms.retain(|term| match (term.op(), term.args()) {
        _ if term.sort().width().is_none() => false,
        (Op::Mul, factors) => factors.iter().filter(|factor| !factor.is_constant()).count() > 1,
        (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod, [_, divisor]) => {
            divisor.as_bitvec().and_then(BitVec::exact_log2).is_none()
        }
        _ => false,
    });
    terms
}

impl Goal {
    pub(in crate::certificate::kernel) fn has_costly_terms(&self) -> bool {
        !costly_terms(&self.conjuncts).is_empty()
    }

    /// A weaker goal that is cheaper to bit-blast, and enough for most bounds. It speaks only of
    /// the variables of the last conjunct, and has a new variable for each costly term. Where a
    /// conjunct is universal, the weaker goal has its instances instead.
    pub(super) fn relaxed(&self) -> Option<Goal> {
        if self.conjuncts.iter().any(|conjunct| conjunct.op() == Op::Forall) {
            return Some(self.with(instantiated(&self.conjuncts)));
        }
        let wanted: TermSet = variables(self.conjuncts.last().copied()).into_iter().collect();
        let mut foreign = TermSet::default();
        for term in post_order(self.conjuncts.iter().copied(), |_| false) {
            let is_foreign = term.is_variable() && !wanted.contains(&term);
            if is_foreign || term.args().iter().any(|part| foreign.contains(part)) {
                foreign.insert(term);
            }
        }
        let mut kept = self.conjuncts.clone();
        kept.retain(|conjunct| !foreign.contains(conjunct));
        let opaque = |term: Term| (term, Term::variable("", term.sort()));
        let conjuncts =
            Substitution::verbatim(costly_terms(&kept).into_iter().map(opaque)).apply_all(&kept);
        (conjuncts != self.conjuncts).then(|| self.with(conjuncts))
    }

    fn with(&self, conjuncts: Vec<Term>) -> Goal {
        Goal {
            size: size(conjuncts.iter().copied()) as u64,
            conjuncts,
            watched: Vec::new(),
            may_relax: self.may_relax,
            sat: Sat::Useless,
        }
    }
}

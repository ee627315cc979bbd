//! Relaxation: a weaker goal is cheaper to refute, and its refutation refutes the goal too.

use super::Goal;
use super::instances::instantiated;
use crate::certificate::kernel::sat::is_memory;
use crate::term::{Op, Substitution, Term, TermSet, post_order, variables};

/// The nonlinear products of words and the divisions by anything but a power of two, whose circuits
/// are huge.
fn costly_terms(formulas: &[Term]) -> Vec<Term> {
    let mut terms = post_order(formulas.iter().copied(), Term::has_quantifier);
    terms.retain(|term| match (term.op(), &*term.args()) {
        _ if term.sort().width().is_none() => false,
        (Op::Mul, factors) => factors.iter().filter(|factor| !factor.is_constant()).count() > 1,
        (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod, [_, divisor]) => {
            divisor.as_bitvec().and_then(|bits| bits.exact_log2()).is_none()
        }
        _ => false,
    });
    terms
}

impl Goal {
    /// Whether the goal has a product or a quotient that is expensive to bit-blast.
    pub(crate) fn has_costly_terms(&self) -> bool {
        !costly_terms(&self.conjuncts).is_empty()
    }

    /// Whether the goal has a quantifier, and arrays that CaDiCaL could take.
    pub(crate) fn quantifies_over_memories(&self) -> bool {
        self.conjuncts.iter().any(|conjunct| conjunct.has_quantifier())
            && variables(self.conjuncts.iter().copied()).into_iter().any(is_memory)
    }

    /// The goal with instances in place of its universal formulas, unless a quantifier remains.
    pub(crate) fn without_quantifiers(&self) -> Option<Goal> {
        let instances = instantiated(&self.conjuncts, self.tuning.max_instances);
        let is_ground = !instances.iter().any(|instance| instance.has_quantifier());
        is_ground.then(|| Goal::new(&instances, &[], &self.tuning))
    }

    /// Returns a weaker goal, if there is one.
    ///
    /// If some conjuncts are universal, the weaker goal has their instances instead. Otherwise it
    /// keeps only the conjuncts over the variables of the last conjunct, and abstracts each costly
    /// term by a fresh variable. That is enough to prove most bounds.
    pub(super) fn relaxed(&self) -> Option<Goal> {
        if self.conjuncts.iter().any(|conjunct| conjunct.op() == Op::Forall) {
            let instances = instantiated(&self.conjuncts, self.tuning.max_instances);
            return Some(Goal::for_z3(instances, &self.tuning));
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
        (conjuncts != self.conjuncts).then(|| Goal::for_z3(conjuncts, &self.tuning))
    }
}

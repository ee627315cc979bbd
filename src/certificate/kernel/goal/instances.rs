//! Quantifier instantiation for arrays. A universal formula over cells is instantiated at the
//! indices that the rest of the goal reads or writes.

use crate::certificate::kernel::logic::{conjuncts, disjuncts, junction, with_polarity};
use crate::term::{Op, Sort, Substitution, Term, TermMap, TermSet, post_order, variables};

/// The reads and stores of the formulas, outside of quantifiers.
fn accesses(formulas: &[Term]) -> Vec<Term> {
    let is_closed = |term: Term| !term.has_array() || matches!(term.op(), Op::Forall | Op::Exists);
    let mut found = post_order(formulas.iter().copied(), is_closed);
    found.retain(|term| matches!(term.op(), Op::Select | Op::Store));
    found
}

/// Guesses a value of `variable` for which `pattern` is `index`. A wrong guess does no harm, since
/// every instance of a universal formula follows from the formula.
fn matching(variable: Term, pattern: Term, index: Term) -> Option<Term> {
    if pattern == variable {
        return Some(index);
    }
    let mut others = pattern.args().to_vec();
    let position = others.iter().position(|&part| variables([part]).contains(&variable))?;
    let inner = others.remove(position);
    let minus = |left, right| Term::raw(Op::Sub, &[left, right]);
    let value = match (pattern.op(), &others[..]) {
        _ if variables(others.clone()).contains(&variable) => return None,
        (Op::Add, _) => others.into_iter().fold(index, minus),
        (Op::Sub, &[subtrahend]) if position == 0 => Term::raw(Op::Add, &[index, subtrahend]),
        (Op::Sub, &[minuend]) => minus(minuend, index),
        (Op::Neg | Op::BvNot, []) => Term::raw(pattern.op(), &[index]),
        (Op::Mul, &[factor]) if factor == Term::number(factor.sort(), -1) => {
            Term::raw(Op::Neg, &[index])
        }
        (Op::Mul, &[factor]) if factor.sort() == Sort::Int => Term::raw(Op::Div, &[index, factor]),
        (Op::Mul, &[factor]) if factor.sort().width().is_some() => {
            Term::raw(Op::Udiv, &[index, factor])
        }
        (Op::Concat, [_]) | (Op::SignExtend(_), []) => {
            Term::raw(Op::Extract { high: inner.width() - 1, low: 0 }, &[index])
        }
        _ => return None,
    };
    matching(variable, inner, value)
}

/// Replaces universal formulas by their instances at the accesses of one goal.
struct Instantiation {
    /// The accesses without bound variables, which may yet stand under a quantifier.
    accesses: Vec<Term>,
    /// Whether the goal equates arrays, so that an access to one array may reach another.
    has_aliases: bool,
    max_instances: usize,
}

impl Instantiation {
    /// The values of `variable` for which a read in `body` meets an access to the same array.
    fn values(&self, variable: Term, body: Term) -> Vec<Term> {
        let arrays =
            |access: Term| post_order([access.arg(0)], |term| term.sort().array_parts().is_none());
        let (mut found, mut seen) = (Vec::new(), TermSet::default());
        for read in accesses(&[body]) {
            let sources = arrays(read);
            let meets = |access: &&Term| {
                access.arg(0).sort() == read.arg(0).sort()
                    && (self.has_aliases
                        || read.arg(0).op() == Op::Select
                        || arrays(**access).iter().any(|array| sources.contains(array)))
            };
            let met = self.accesses.iter().filter(meets);
            found.extend(met.filter_map(|access| matching(variable, read.arg(1), access.arg(1))));
        }
        found.retain(|&value| seen.insert(value));
        found
    }

    /// The instances of a universal formula, or of a negated existential formula.
    fn instances(&self, formula: Term) -> Vec<Term> {
        let (quantifier, positive) = formula.split_polarity();
        let (bound, body) = quantifier.open();
        let instances = bound.into_iter().fold(vec![body], |bodies, variable| {
            let with = |value| Substitution::verbatim([(variable, value)]).apply_all(&bodies);
            self.values(variable, body)
                .into_iter()
                .flat_map(with)
                .take(self.max_instances)
                .collect()
        });
        instances.into_iter().map(|body| with_polarity(body, positive)).collect()
    }
}

/// Returns a formula that is satisfiable if `formula` is. Existential formulas are Skolemised, and
/// universal formulas stay unless there is an `instantiation`. `results` has the earlier results.
fn weakened(
    formula: Term,
    instantiation: Option<&Instantiation>,
    results: &mut TermMap<Term>,
) -> Term {
    if let Some(&known) = results.get(&formula) {
        return known;
    }
    let (inner, positive) = formula.split_polarity();
    let (op, parts) = match (inner.op(), positive, instantiation) {
        _ if !formula.has_quantifier() => return formula,
        (Op::And, true, _) | (Op::Or, false, _) => (Op::And, conjuncts(formula)),
        (Op::Or, true, _) | (Op::And, false, _) => (Op::Or, disjuncts(formula)),
        (Op::Exists, true, _) | (Op::Forall, false, _) => {
            (Op::And, vec![with_polarity(inner.open().1, positive)])
        }
        (Op::Forall | Op::Exists, _, Some(instantiation)) => {
            (Op::And, instantiation.instances(formula))
        }
        _ => return formula,
    };
    let parts =
        Vec::from_iter(parts.into_iter().map(|part| weakened(part, instantiation, results)));
    *results.entry(formula).or_insert(junction(op, &parts))
}

/// Weakens the formulas by replacing each universal formula with at most `max_instances` of its
/// instances.
pub(super) fn instantiated(formulas: &[Term], max_instances: usize) -> Vec<Term> {
    let all_weakened = |formulas: &[Term], instantiation| {
        let mut results = TermMap::default();
        Vec::from_iter(
            formulas.iter().map(|&formula| weakened(formula, instantiation, &mut results)),
        )
    };
    let skolemised = all_weakened(formulas, None);
    let mut accesses = post_order(skolemised.iter().copied(), |term| !term.has_array());
    let is_alias = |term: &Term| term.op() == Op::Eq && term.arg(0).sort().array_parts().is_some();
    let has_aliases = accesses.iter().any(is_alias);
    let is_ground =
        |access| post_order([access], |_| false).iter().all(|part| part.op() != Op::Bound);
    accesses.retain(|&term| matches!(term.op(), Op::Select | Op::Store) && is_ground(term));
    all_weakened(&skolemised, Some(&Instantiation { accesses, has_aliases, max_instances }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Control, Solver};

    #[test]
    fn a_nested_existential_gets_a_witness_at_which_a_mirrored_read_is_instantiated() {
        let [n, k] = ["n", "k"].map(|name| Term::variable(name, Sort::Int));
        let (array, flag) = (
            Term::variable("a", Sort::array(Sort::Int, Sort::Int)),
            Term::variable("flag", Sort::Bool),
        );
        let all = |op, body| Term::quantify(op, &[k], body);
        let known = all(Op::Forall, array.select(n - k).at_most(n));
        for (denied, is_satisfiable) in [(n, false), (k, true)] {
            let failure = flag.or(all(Op::Exists, !array.select(k).at_most(denied)));
            let goal = instantiated(&[known, !flag, failure], 10);
            assert!(!goal.iter().any(|conjunct| conjunct.has_quantifier()));
            assert_eq!(
                Solver::new(&Control::default(), false).is_satisfiable(&goal),
                Ok(is_satisfiable)
            );
        }
    }

    #[test]
    fn a_cell_is_found_through_its_base() {
        let [base, k, i] = ["base", "k", "i"].map(|name| Term::variable(name, Sort::Int));
        let (array, zero) =
            (Term::variable("a", Sort::array(Sort::Int, Sort::Int)), Term::number(Sort::Int, 0));
        let all = Term::quantify(
            Op::Forall,
            &[k],
            zero.at_most(k).implies(array.select(base + k).equals(k)),
        );
        for (least, is_satisfiable) in [(base, false), (zero, true)] {
            let goal =
                instantiated(&[all, least.at_most(i), !array.select(i).equals(i - base)], 10);
            assert!(!goal.iter().any(|conjunct| conjunct.has_quantifier()));
            assert_eq!(
                Solver::new(&Control::default(), false).is_satisfiable(&goal),
                Ok(is_satisfiable)
            );
        }
    }
}

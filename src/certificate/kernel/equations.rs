//! Variable elimination: substitutes the variables that a conjunction defines by equations, and
//! rewrites nothing else.

use super::logic::not;
use crate::term::{Op, Sort, Substitution, Term, TermMap, TermSet, post_order};

/// A conjunction, divided into the definitions of variables and the remaining conjuncts.
pub(in crate::certificate) struct SolvedEquations {
    /// Replaces each defined variable by its definition.
    pub(crate) substitution: Substitution,
    /// The other conjuncts, with the defined variables replaced.
    pub(crate) rest: Vec<Term>,
}

/// Each way to read `conjunct` as `variable = term`. A Boolean literal defines its variable too.
pub(super) fn readings(conjunct: Term) -> impl Iterator<Item = (Term, Term)> {
    let both = match (conjunct.split_polarity(), &*conjunct.args()) {
        ((inner, true), &[a, b]) if inner.op() == Op::Eq => [Some((a, b)), Some((b, a))],
        ((inner, false), _) if inner.op() == Op::Eq && inner.arg(0).sort() == Sort::Bool => {
            [[0, 1], [1, 0]].map(|[a, b]| Some((inner.arg(a), not(inner.arg(b)))))
        }
        ((inner, positive), _) => [Some((inner, Term::truth(positive))), None],
    };
    let plain = both.into_iter().flatten().filter(|(variable, _)| variable.is_variable());
    let from_sum = if plain.clone().next().is_none() { solved_for_summand(conjunct) } else { None };
    plain.chain(from_sum)
}

/// Reads `x + a = b` over words as `x = b - a`. Z3 would bit-blast the equation, and a SAT solver
/// is slow to cancel adders.
fn solved_for_summand(equation: Term) -> Option<(Term, Term)> {
    let (Op::Eq, &[left, right]) = (equation.op(), &*equation.args()) else { return None };
    [(right, left), (left, right)].into_iter().find_map(|(sum, total)| {
        let parts = (sum.op() == Op::Add && sum.sort().width().is_some()).then(|| sum.args())?;
        let position = parts.iter().rposition(|part| part.is_variable())?;
        let others = parts[..position].iter().chain(&parts[position + 1..]);
        Some((parts[position], others.fold(total, |rest, &part| Term::raw(Op::Sub, &[rest, part]))))
    })
}

/// Turns as many conjuncts as possible into definitions of variables other than the `fixed` ones.
///
/// A variable is *settled* once it is either defined or known to stay. A variable is defined only
/// when all variables of its definition are settled, which rules out cycles. If no definition is
/// ready, one more variable is made to stay, and those in `preferred` are chosen first.
pub(crate) fn solve(conjuncts: &[Term], fixed: &[Term], preferred: &[Term]) -> SolvedEquations {
    let mut settled: TermSet = fixed.iter().copied().collect();
    // Each term maps to the variables that it could define, with the positions of the equations.
    let mut defines = TermMap::<Vec<(Term, usize)>>::default();
    let (mut definable, mut definitions) = (TermSet::default(), Vec::new());
    for (position, &conjunct) in conjuncts.iter().enumerate() {
        for (variable, term) in readings(conjunct).filter(|(v, _)| !settled.contains(v)) {
            defines.entry(term).or_default().push((variable, position));
            definable.insert(variable);
            definitions.push(term);
        }
    }

    // A term is ready once all its variables are settled. Readiness spreads from the leaves up.
    let mut parents = TermMap::<Vec<Term>>::default();
    let mut waiting_for = TermMap::<usize>::default();
    let (mut ready, mut undecided) = (Vec::new(), Vec::new());
    for term in post_order(definitions, |_| false) {
        match &*term.args() {
            [] if definable.contains(&term) => undecided.push(term),
            [] => ready.push(term),
            arguments => {
                waiting_for.insert(term, arguments.len());
                arguments.iter().for_each(|&part| parents.entry(part).or_default().push(term));
            }
        }
    }

    let mut substitution = Substitution::verbatim([]);
    let mut is_used = vec![false; conjuncts.len()];
    let mut to_keep = preferred.iter().copied().filter(|v| definable.contains(v)).chain(undecided);
    while let Some(term) = ready.pop().or_else(|| to_keep.find(|&kept| settled.insert(kept))) {
        for (variable, position) in defines.remove(&term).unwrap_or_default() {
            if settled.insert(variable) {
                let definition = substitution.apply(term);
                substitution.insert(variable, definition);
                is_used[position] = true;
                ready.push(variable);
            }
        }
        for parent in parents.remove(&term).unwrap_or_default() {
            let missing = waiting_for.get_mut(&parent).expect("a parent has arguments");
            *missing -= 1;
            ready.extend((*missing == 0).then_some(parent));
        }
    }

    let unused = conjuncts.iter().zip(is_used).filter(|(_, is_used)| !is_used);
    let mut rest: Vec<Term> = unused.map(|(&conjunct, _)| substitution.apply(conjunct)).collect();
    rest.retain(|conjunct| !(conjunct.op() == Op::Eq && conjunct.arg(0) == conjunct.arg(1)));
    SolvedEquations { substitution, rest }
}

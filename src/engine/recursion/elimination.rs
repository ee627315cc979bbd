//! Expresses the variables of a conjunction by some given ones, where equations may have calls.

use crate::chc::{Clause, Premise};
use crate::term::{Op, Polynomial, Substitution, Term, TermSet, post_order, size, variables};

/// A conjunction whose equations are being solved for the variables that are not given.
#[derive(Clone)]
pub(super) struct Elimination {
    given: TermSet,
    conjuncts: Vec<Term>,
    /// Each solved variable with its value, in the order of solving.
    solved: Vec<(Term, Term)>,
}

/// The value of `variable` by the literal, if the literal can be solved for it.
pub(super) fn solution(literal: Term, variable: Term) -> Option<Term> {
    let (atom, positive) = literal.split_polarity();
    let value = match (atom.op(), &*atom.args()) {
        _ if atom == variable => Term::truth(positive),
        (Op::Eq, _) if !positive => return None,
        (Op::Eq, &[side, value] | &[value, side]) if side == variable => value,
        (Op::Eq, &[left, right]) if left.sort().is_numeric() => {
            Polynomial::of(left).minus(&Polynomial::of(right)).solve_for(variable)?
        }
        _ => return None,
    };
    (!variables([value]).contains(&variable)).then_some(value)
}

impl Elimination {
    pub(super) fn new(given: impl IntoIterator<Item = Term>) -> Elimination {
        Elimination {
            given: given.into_iter().collect(),
            conjuncts: Vec::new(),
            solved: Vec::new(),
        }
    }

    /// The term with the solved variables replaced.
    pub(super) fn image(&self, term: Term) -> Term {
        self.solved
            .iter()
            .fold(term, |term, &(variable, value)| term.substitute(&[variable], &[value]))
    }

    fn unknowns(&self, term: Term) -> Vec<Term> {
        variables([term]).into_iter().filter(|variable| !self.given.contains(variable)).collect()
    }

    /// Whether the equations so far express the term by the given variables.
    pub(super) fn determines(&self, term: Term) -> bool {
        self.unknowns(self.image(term)).is_empty()
    }

    /// Adds formulas to the conjunction, and solves the equations with the fewest unknowns first.
    pub(super) fn assume(&mut self, formulas: impl IntoIterator<Item = Term>) {
        let added = Vec::from_iter(formulas.into_iter().map(|formula| self.image(formula)));
        self.conjuncts = Term::all([&self.conjuncts[..], &added].concat()).conjuncts();
        loop {
            let solvable = self.conjuncts.iter().filter_map(|&literal| {
                let unknowns = self.unknowns(literal);
                let solved = unknowns.iter().find_map(|&v| Some((v, solution(literal, v)?)))?;
                Some((unknowns.len(), solved, literal))
            });
            let Some((_, solved, used)) = solvable.min_by_key(|found| found.0) else { return };
            self.conjuncts.retain(|&literal| literal != used);
            let rest = Substitution::new([solved]).apply_all(&self.conjuncts);
            self.conjuncts = Term::all(rest).conjuncts();
            self.solved.push(solved);
        }
    }

    /// Assumes a copy of `clause` whose head has these `arguments`, and returns the copy's premises.
    pub(super) fn assume_clause(&mut self, clause: &Clause, arguments: &[Term]) -> Vec<Premise> {
        let old = clause.variables();
        let fresh = Vec::from_iter(old.iter().map(|variable| variable.fresh_copy()));
        let mut copy = Substitution::between(&old, &fresh);
        let head = copy.apply_all(clause.head_arguments());
        let ties = head.into_iter().zip(arguments).map(|(value, &argument)| argument.equals(value));
        self.assume(ties.chain([copy.apply(clause.guard)]));
        let premise = |Premise { predicate, variables }: &Premise| Premise {
            predicate: *predicate,
            variables: copy.apply_all(variables),
        };
        clause.body.iter().map(premise).collect()
    }

    /// Takes each call on an unknown for an unknown itself, so that two results of one call are seen to be equal.
    pub(super) fn forget_open_calls(&mut self) {
        let parts = post_order(self.conjuncts.iter().copied(), |term| !term.has_quantifier());
        let open =
            parts.into_iter().filter(|&term| term.op() == Op::Call && !self.determines(term));
        let mut results = Substitution::new(open.map(|call| (call, call.fresh_copy())));
        let conjuncts = results.apply_all(&std::mem::take(&mut self.conjuncts));
        self.assume(conjuncts);
    }

    /// An estimate of the work that the elimination has taken.
    pub(super) fn work(&self) -> u64 {
        let terms = self.conjuncts.iter().copied().chain(self.solved.iter().map(|pair| pair.1));
        (size(terms) * (1 + self.solved.len())) as u64 / 4
    }

    /// The conjuncts that mention only given variables.
    pub(super) fn consequences(&self) -> Vec<Term> {
        self.conjuncts.iter().copied().filter(|&part| self.unknowns(part).is_empty()).collect()
    }
}

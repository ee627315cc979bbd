//! The formula of a predicate that was inlined, given those of all its neighbours.
//!
//! Any formula will do that its clauses imply and that its uses can live with. The strongest and the
//! weakest hide the clauses' other variables under quantifiers, so an interpolant is sought between them.

use rustc_hash::FxHashMap;

use super::definitions::{Cases, solve};
use super::eliminate::{for_all, there_exists};
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, TermSet, Value, post_order, size, variables};

/// An exact formula of at most this many subterms is not worth a query.
const SMALL_FORMULA: usize = 40;

/// Finds a formula over the variables that follows from the first term and contradicts the second.
pub(crate) type Interpolator = fn(Term, Term, &[Term], &Control) -> Result<Term, Halt>;

/// The states of a linear clause's premise from which it concludes only what `model` allows.
pub(crate) fn allowed_by(system: &System, clause: &Clause, model: &[Term]) -> Term {
    for_all(&clause.locals, !violation(system, clause, model))
}

/// The states that a clause concludes from premises in `model`.
pub(super) fn derived_by(system: &System, clause: &Clause, model: &[Term]) -> Term {
    let parameters = clause.target().map_or(&[][..], |target| system.parameters(target));
    let (hidden, formula) = derivation(system, clause, model, parameters);
    there_exists(&hidden, formula)
}

/// That the clause applies, and concludes what `model` does not allow.
fn violation(system: &System, clause: &Clause, model: &[Term]) -> Term {
    let conclusion = clause.target().map_or(Term::truth(false), |target| model[target]);
    clause.guard.and(!system.before_head(clause).apply(conclusion))
}

/// That the clause concludes `state` from premises in `model`, and the new variables that this is over.
fn derivation(
    system: &System,
    clause: &Clause,
    model: &[Term],
    state: &[Term],
) -> (Vec<Term>, Term) {
    let variables = clause.variables();
    let hidden: Vec<Term> = variables.iter().map(|variable| variable.fresh_copy()).collect();
    let mut hide = Substitution::between(&variables, &hidden);
    let mut parts =
        vec![hide.apply(system.assume_premises(clause, model)), hide.apply(clause.guard)];
    for (parameter, &argument) in state.iter().zip(clause.head_arguments()) {
        parts.push(parameter.equals(hide.apply(argument)));
    }
    (hidden, Term::all(parts))
}

/// The conjunction with only the tightest of its constant bounds on each term. A chain of inlined
/// predicates would otherwise collect a bound from each link.
fn without_weaker_bounds(formula: Term) -> Term {
    let bound =
        |conjunct: Term| match (conjunct.split_polarity(), conjunct.split_polarity().0.args()) {
            ((atom, is_upper), &[term, limit]) if atom.op() == Op::Le => {
                Some(((term, is_upper), limit.value()?))
            }
            _ => None,
        };
    let (mut conjuncts, mut tightest) = (formula.conjuncts(), FxHashMap::default());
    for (side @ (_, is_upper), limit) in conjuncts.iter().copied().filter_map(bound) {
        let known: &mut &Value = tightest.entry(side).or_insert(limit);
        *known = if is_upper { limit.min(known) } else { limit.max(known) };
    }
    let before = conjuncts.len();
    conjuncts.retain(|&own| bound(own).is_none_or(|(side, limit)| tightest[&side] == limit));
    if conjuncts.len() < before { Term::all(conjuncts) } else { formula }
}

/// A predicate, and the formulas of its neighbours.
pub(super) struct Gap<'a> {
    pub(super) system: &'a System,
    pub(super) model: &'a [Term],
    pub(super) predicate: usize,
    pub(super) definitions: &'a [usize],
    pub(super) uses: &'a [usize],
}

impl Gap<'_> {
    pub(super) fn weakest(&self) -> Term {
        let allowed =
            |&clause: &usize| allowed_by(self.system, &self.system.clauses[clause], self.model);
        without_weaker_bounds(Term::all(self.uses.iter().map(allowed)))
    }

    pub(super) fn strongest(&self) -> Term {
        Term::any(
            self.definitions
                .iter()
                .map(|&clause| derived_by(self.system, &self.system.clauses[clause], self.model)),
        )
    }

    /// The given formula, unless that restates much of a computation and the strongest does not.
    /// A validator would have to show the two copies equivalent.
    pub(super) fn plainer_than(&self, formula: Term) -> Term {
        let computation = |formula: Term| {
            let parts = post_order([formula], |_| false).into_iter();
            parts.filter(|part| part.op() == Op::Ite && part.sort() != Sort::Bool).count()
        };
        let is_better = |&other: &Term| {
            !other.has_quantifier()
                && 2 * computation(other) < computation(formula)
                && size([other]) < 4 * size([formula])
        };
        (computation(formula) > SMALL_FORMULA / 2)
            .then(|| self.strongest())
            .filter(is_better)
            .unwrap_or(formula)
    }

    /// For each of its clauses, that it derives `state`.
    fn derivations(&self, state: &[Term]) -> Vec<Term> {
        let formula = |&clause: &usize| {
            derivation(self.system, &self.system.clauses[clause], self.model, state).1
        };
        self.definitions.iter().map(formula).collect()
    }

    /// A formula without quantifiers, for a predicate that is not recursive.
    pub(super) fn interpolated(
        &self,
        interpolate: Interpolator,
        control: &Control,
    ) -> Result<Term, Halt> {
        let parameters = self.system.parameters(self.predicate);
        let solved = |formula: Term| {
            control.spend(2 * size([formula]) as u64)?;
            let guard =
                solve(formula, parameters.iter().copied(), &TermSet::default(), Cases::Resolve)
                    .guard;
            if guard.has_quantifier() { Err(Halt::Incomplete) } else { Ok(guard) }
        };
        let cases = self
            .derivations(parameters)
            .into_iter()
            .map(solved)
            .collect::<Result<Vec<Term>, Halt>>()?;
        let is_exact =
            variables(cases.iter().copied()).iter().all(|variable| parameters.contains(variable));
        if is_exact && size(cases.iter().copied()) <= SMALL_FORMULA + 2 * parameters.len() {
            return Ok(Term::any(cases));
        }
        let mut parts = Vec::new();
        for clause in self.uses.iter().map(|&clause| &self.system.clauses[clause]) {
            for position in
                (0..clause.body.len()).filter(|&at| clause.body[at].predicate == self.predicate)
            {
                let harm = solved(self.harm(clause, position, Term::all(parts.iter().copied())))?;
                let between =
                    cases.iter().map(|&case| interpolate(case, harm, parameters, control));
                parts.push(Term::any(between.collect::<Result<Vec<Term>, Halt>>()?));
            }
        }
        Ok(Term::all(parts))
    }

    /// That the parameters, as the premise at `position`, break the clause. Its earlier uses of the
    /// predicate know only what is `settled`, and its later ones are derived.
    fn harm(&self, clause: &Clause, position: usize, settled: Term) -> Term {
        let own = &self.system.predicates[self.predicate];
        let mut parts = vec![violation(self.system, clause, self.model)];
        for (at, premise) in clause.body.iter().enumerate() {
            let formula = if premise.predicate == self.predicate {
                settled
            } else {
                self.model[premise.predicate]
            };
            parts.push(
                self.system.predicates[premise.predicate].instantiate(formula, &premise.variables),
            );
            if premise.predicate == self.predicate && at > position {
                parts.push(Term::any(self.derivations(&premise.variables)));
            }
        }
        let hidden =
            clause.variables().into_iter().map(|variable| (variable, variable.fresh_copy()));
        let shown =
            clause.body[position].variables.iter().copied().zip(own.parameters.iter().copied());
        Substitution::new(hidden.chain(shown)).apply(Term::all(parts))
    }
}

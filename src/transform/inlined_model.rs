//! Recovers the formula of an inlined predicate from a model of the remaining predicates.
//!
//! The formula must follow from the strongest postcondition of the predicate's definitions, and
//! imply the weakest precondition of its uses. Both of those may need quantifiers, so a Craig
//! interpolant is sought between them.

use rustc_hash::FxHashMap;

use super::definitions::{case_budget, solve};
use super::eliminate::{for_all, there_exists};
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, TermSet, Value, post_order, size, variables};
use crate::tuning::transform::TransformTuning;

/// Finds a Craig interpolant: a formula over the given variables that follows from the first term
/// and contradicts the second.
pub(crate) type Interpolator = fn(Term, Term, &[Term], &Control) -> Result<Term, Halt>;

/// The weakest precondition of a linear clause: the states of its premise from which it derives
/// only states that `model` allows.
pub(crate) fn weakest_precondition(
    system: &System,
    clause: &Clause,
    model: &[Term],
    tuning: &TransformTuning,
) -> Term {
    for_all(&clause.locals, !violation(system, clause, model), tuning)
}

/// The strongest postcondition of a clause: the states that it derives from premises in `model`.
pub(super) fn strongest_postcondition(
    system: &System,
    clause: &Clause,
    model: &[Term],
    tuning: &TransformTuning,
) -> Term {
    let parameters = clause.target().map_or(&[][..], |target| system.parameters(target));
    let (hidden, formula) = derivation(system, clause, model, parameters);
    there_exists(&hidden, formula, tuning)
}

/// The formula that the clause's guard holds and its head is outside `model`.
fn violation(system: &System, clause: &Clause, model: &[Term]) -> Term {
    let conclusion = clause.target().map_or(Term::truth(false), |target| model[target]);
    clause.guard.and(!system.before_head(clause).apply(conclusion))
}

/// Returns fresh copies of the clause's variables, and the formula over them that the clause
/// derives `state` from premises in `model`.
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

/// Keeps only the tightest constant bound on each side of each term in a conjunction. A chain of
/// inlined predicates would otherwise collect a bound from each link.
fn without_weaker_bounds(formula: Term) -> Term {
    let bound = |conjunct: Term| {
        let (atom, is_upper) = conjunct.split_polarity();
        let (Op::Le, &[term, limit]) = (atom.op(), &*atom.args()) else { return None };
        Some(((term, is_upper), limit.value()?))
    };
    let (mut conjuncts, mut tightest) = (formula.conjuncts(), FxHashMap::default());
    for (side @ (_, is_upper), limit) in conjuncts.iter().copied().filter_map(bound) {
        let known: &mut Value = tightest.entry(side).or_insert_with(|| limit.clone());
        *known = if is_upper { limit.min(known.clone()) } else { limit.max(known.clone()) };
    }
    let before = conjuncts.len();
    conjuncts.retain(|&own| bound(own).is_none_or(|(side, limit)| tightest[&side] == limit));
    if conjuncts.len() < before { Term::all(conjuncts) } else { formula }
}

/// A predicate whose formula is to be recovered, with its neighbourhood.
pub(super) struct InlinedPredicate<'a> {
    /// The system before the predicate was inlined.
    pub(super) system: &'a System,
    /// A formula for each predicate. Those of the predicate's neighbours are final.
    pub(super) model: &'a [Term],
    pub(super) predicate: usize,
    /// The clauses that have the predicate as their head.
    pub(super) definitions: &'a [usize],
    /// The clauses that have the predicate as a premise.
    pub(super) uses: &'a [usize],
    pub(super) tuning: &'a TransformTuning,
}

impl InlinedPredicate<'_> {
    /// The weakest formula under which all uses of the predicate hold.
    pub(super) fn weakest(&self) -> Term {
        let clauses = self.uses.iter().map(|&index| &self.system.clauses[index]);
        let allowed = |clause| weakest_precondition(self.system, clause, self.model, self.tuning);
        without_weaker_bounds(Term::all(clauses.map(allowed)))
    }

    /// The strongest formula under which all definitions of the predicate hold.
    pub(super) fn strongest(&self) -> Term {
        let clauses = self.definitions.iter().map(|&index| &self.system.clauses[index]);
        let derived =
            |clause| strongest_postcondition(self.system, clause, self.model, self.tuning);
        Term::any(clauses.map(derived))
    }

    /// Returns `formula`, or the strongest formula if that has far fewer conditionals. A formula
    /// with many restates a computation of the clauses, and a validator would have to prove the two
    /// copies equivalent.
    pub(super) fn plainer_than(&self, formula: Term) -> Term {
        let conditionals = |formula: Term| {
            let parts = post_order([formula], |_| false).into_iter();
            parts.filter(|part| part.op() == Op::Ite && part.sort() != Sort::Bool).count()
        };
        let (own, tuning) = (conditionals(formula), self.tuning);
        if own <= tuning.max_model_conditionals {
            return formula;
        }
        let other = self.strongest();
        let is_better = !other.has_quantifier()
            && tuning.model_conditional_ratio * conditionals(other) < own
            && size([other]) < tuning.model_size_ratio * size([formula]);
        if is_better { other } else { formula }
    }

    /// For each definition of the predicate, the formula that it derives `state`.
    fn derivations(&self, state: &[Term]) -> Vec<Term> {
        let formula = |&clause: &usize| {
            derivation(self.system, &self.system.clauses[clause], self.model, state).1
        };
        self.definitions.iter().map(formula).collect()
    }

    /// Finds a quantifier-free formula for a predicate that is not recursive: the exact one if it
    /// is small, and otherwise an interpolant for each use.
    pub(super) fn interpolated(
        &self,
        interpolate: Interpolator,
        control: &Control,
    ) -> Result<Term, Halt> {
        let parameters = self.system.parameters(self.predicate);
        let solved = |formula: Term| {
            control.spend(super::WORK_TO_SOLVE_A_SUBTERM * size([formula]) as u64)?;
            let (given, fuel) = (parameters.iter().copied(), case_budget(formula, self.tuning));
            let guard = solve(formula, given, &TermSet::default(), fuel).guard;
            if guard.has_quantifier() { Err(Halt::Incomplete) } else { Ok(guard) }
        };
        let cases = self.derivations(parameters).into_iter().map(solved);
        let cases = cases.collect::<Result<Vec<Term>, Halt>>()?;
        let is_exact =
            variables(cases.iter().copied()).iter().all(|variable| parameters.contains(variable));
        let max_size = self.tuning.exact_model_size
            + self.tuning.exact_model_size_per_parameter * parameters.len();
        if is_exact && size(cases.iter().copied()) <= max_size {
            return Ok(Term::any(cases));
        }
        let mut parts = Vec::new();
        for clause in self.uses.iter().map(|&clause| &self.system.clauses[clause]) {
            for position in
                (0..clause.body.len()).filter(|&at| clause.body[at].predicate == self.predicate)
            {
                let violation_at =
                    solved(self.violation_at(clause, position, Term::all(parts.iter().copied())))?;
                let between =
                    cases.iter().map(|&case| interpolate(case, violation_at, parameters, control));
                parts.push(Term::any(between.collect::<Result<Vec<Term>, Halt>>()?));
            }
        }
        Ok(Term::all(parts))
    }

    /// The formula that the predicate's parameters, as the premise at `position`, make the clause
    /// fail. As in tree interpolation, the clause's earlier premises with this predicate satisfy
    /// `settled`, and its later ones are derived by a definition.
    fn violation_at(&self, clause: &Clause, position: usize, settled: Term) -> Term {
        let own = &self.system.predicates[self.predicate];
        let mut parts = vec![violation(self.system, clause, self.model)];
        for (at, premise) in clause.body.iter().enumerate() {
            let is_own = premise.predicate == self.predicate;
            let formula = if is_own { settled } else { self.model[premise.predicate] };
            let predicate = &self.system.predicates[premise.predicate];
            parts.push(predicate.instantiate(formula, &premise.variables));
            if is_own && at > position {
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

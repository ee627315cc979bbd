//! Case distinctions in guards: factoring out what the cases share, and encoding a choice among
//! guarded cases as one if-then-else term.

use crate::term::{Op, Term, TermMap, TermSet};

/// Connectives that are nested deeper than this are left as they are, to protect the call stack.
pub(super) const MAX_NESTING: usize = 400;

/// Splits a literal `term = constant` into its two sides.
pub(super) fn as_assignment(literal: Term) -> Option<(Term, Term)> {
    match (literal.op(), &*literal.args()) {
        (Op::Eq, &[term, constant]) if constant.is_constant() => Some((term, constant)),
        _ => None,
    }
}

/// Maps each term whose value a conjunct of the guard states to that value. An atom maps to its
/// truth value.
pub(super) fn fixed_by(guard: Term) -> TermMap<Term> {
    let mut fixed = TermMap::default();
    for literal in guard.conjuncts() {
        let (atom, positive) = literal.split_polarity();
        fixed.extend(as_assignment(literal).into_iter().chain([(atom, Term::truth(positive))]));
    }
    fixed
}

/// The conjuncts of a guard, indexed for a syntactic test of contradiction.
struct GuardLiterals {
    all: TermSet,
    /// The constant that a conjunct equates each term with.
    fixed: TermMap<Term>,
}

impl GuardLiterals {
    fn of(guard: Term) -> GuardLiterals {
        let all = guard.conjuncts();
        let fixed = all.iter().copied().filter_map(as_assignment).collect();
        GuardLiterals { all: all.into_iter().collect(), fixed }
    }

    /// Whether the guard has the negation of `literal`, or equates its term with another constant.
    fn contradict(&self, literal: Term) -> bool {
        self.all.contains(&!literal)
            || as_assignment(literal)
                .is_some_and(|(term, value)| self.fixed.get(&term).is_some_and(|&own| own != value))
    }
}

/// For each guard, a subset of its conjuncts that syntactically contradicts every later guard, if
/// there is one.
fn discriminants(guards: &[Term]) -> Vec<Option<Term>> {
    let literals: Vec<GuardLiterals> =
        guards.iter().map(|&guard| GuardLiterals::of(guard)).collect();
    let discriminant = |index: usize| {
        let (own, mut needed) = (guards[index].conjuncts(), Vec::new());
        for later in &literals[index + 1..] {
            if !needed.iter().any(|&literal| later.contradict(literal)) {
                needed.push(own.iter().copied().find(|&literal| later.contradict(literal))?);
            }
        }
        Some(Term::all(needed)).filter(|condition| condition.is_evaluable())
    };
    (0..guards.len()).map(discriminant).collect()
}

/// For each guard, whether it syntactically contradicts all later guards.
pub(crate) fn are_exclusive(guards: &[Term]) -> Vec<bool> {
    discriminants(guards).iter().map(Option::is_some).collect()
}

/// A deterministic encoding of a choice among guarded alternatives. The first alternative whose
/// condition holds is picked, and every alternative whose guard holds is picked for some values of
/// the choice variables.
pub(super) struct CaseSelection {
    /// The condition of each alternative. The last one is `true`.
    pub(super) conditions: Vec<Term>,
    /// The formula that the guard of the picked alternative holds.
    pub(super) guard: Term,
}

impl CaseSelection {
    /// Encodes a choice among `guards`. `free_choice` makes the Boolean variable for an alternative
    /// whose guard may overlap a later one.
    pub(super) fn among(
        guards: &[Term],
        mut free_choice: impl FnMut(usize) -> Term,
    ) -> CaseSelection {
        let conditions: Vec<Term> = (discriminants(guards).into_iter().enumerate())
            .map(|(index, condition)| condition.unwrap_or_else(|| free_choice(index)))
            .collect();
        let remainder = |(guard, condition): (&Term, &Term)| {
            let settled = condition.conjuncts();
            Term::all(guard.conjuncts().into_iter().filter(|part| !settled.contains(part)))
        };
        let remainders: Vec<Term> = guards.iter().zip(&conditions).map(remainder).collect();
        let mut selection = CaseSelection { conditions, guard: Term::truth(false) };
        if !guards.is_empty() {
            selection.guard = selection.pick(|index| remainders[index]);
        }
        selection
    }

    /// The term that equals `alternative(i)` when alternative `i` is picked.
    pub(super) fn pick(&self, alternative: impl Fn(usize) -> Term) -> Term {
        let last = self.conditions.len() - 1;
        (0..last)
            .rev()
            .fold(alternative(last), |rest, i| self.conditions[i].ite(alternative(i), rest))
    }
}

/// Rewrites `(a ∧ b) ∨ (a ∧ c)` to `a ∧ (b ∨ c)` throughout a formula. Encodings of straight-line
/// code repeat everything that came before in each branch of a conditional.
pub(super) fn factor(formula: Term) -> Term {
    factor_within(formula, &mut TermMap::default(), MAX_NESTING)
}

/// Factors the top `depth` levels of connectives, and memoises the results in `done`.
fn factor_within(formula: Term, done: &mut TermMap<Term>, depth: usize) -> Term {
    if depth == 0 || !matches!(formula.split_polarity().0.op(), Op::And | Op::Or) {
        return formula;
    }
    if let Some(&factored) = done.get(&formula) {
        return factored;
    }
    let mut each = |parts: Vec<Term>| -> Vec<Term> {
        parts.into_iter().map(|part| factor_within(part, done, depth - 1)).collect()
    };
    let (conjuncts, disjuncts) = (formula.conjuncts(), formula.disjuncts());
    let factored = if conjuncts.len() > 1 {
        Term::all(pair_implications(each(conjuncts)))
    } else if disjuncts.len() > 1 {
        let cases: Vec<Vec<Term>> = each(disjuncts).into_iter().map(Term::conjuncts).collect();
        let mut count: TermMap<usize> = TermMap::default();
        cases.iter().flatten().for_each(|&part| *count.entry(part).or_default() += 1);
        let is_shared = |part: &Term| count[part] == cases.len();
        let rest =
            |case: &Vec<Term>| Term::all(case.iter().copied().filter(|part| !is_shared(part)));
        Term::all(cases[0].iter().copied().filter(is_shared)).and(Term::any(cases.iter().map(rest)))
    } else {
        formula
    };
    done.insert(formula, factored);
    factored
}

/// Turns `c → x = a` and `¬c → x = b` into one conditional, which can then define `x`.
fn pair_implications(conjuncts: Vec<Term>) -> Vec<Term> {
    let mut result: Vec<Term> = Vec::with_capacity(conjuncts.len());
    let mut waiting: rustc_hash::FxHashMap<(Term, Term), (usize, Term)> = Default::default();
    for conjunct in conjuncts {
        let mut readings = Vec::new();
        if let (Op::Or, &[a, b]) = (conjunct.op(), &*conjunct.args()) {
            for (unless, equation) in [(a, b), (b, a)].into_iter().filter(|(_, e)| e.op() == Op::Eq)
            {
                let sides = equation.args().into_iter().filter(|side| side.is_variable());
                readings.extend(sides.map(|variable| (unless, variable, equation)));
            }
        }
        let partner = readings.iter().find_map(|&(unless, variable, equation)| {
            let &(position, other) = waiting.get(&(!unless, variable))?;
            let is_unpaired = result[position] == (!unless).or(other);
            is_unpaired.then(|| (position, unless.ite(other, equation)))
        });
        match partner {
            Some((position, paired)) => result[position] = paired,
            None => {
                for (unless, variable, equation) in readings {
                    waiting.insert((unless, variable), (result.len(), equation));
                }
                result.push(conjunct);
            }
        }
    }
    result
}

//! Candidate lemmas that call a recursive function.

use super::elimination::{Elimination, solution};
use crate::chc::{Clause, Premise, System};
use crate::solver::{Control, Halt};
use crate::term::{Recursion, Sort, Term};
use crate::theory::Lemmas;

/// A system with the predicates at which its cycles are cut. Lemmas are guessed at those. The
/// others hold the state between two calls, and their lemmas follow.
pub(super) struct CutSystem<'a> {
    pub(super) system: &'a System,
    /// For each predicate, the clauses that conclude it.
    pub(super) definitions: Vec<Vec<usize>>,
    pub(super) is_cut: Vec<bool>,
}

/// The tuples of distinct `parameters` that have these sorts, up to `most` of them.
fn tuples(parameters: &[Term], sorts: &[Sort], most: usize) -> Vec<Vec<Term>> {
    sorts.iter().fold(vec![Vec::new()], |starts, &sort| {
        let longer = starts.iter().flat_map(|start: &Vec<Term>| {
            let fitting = parameters.iter().filter(move |p| p.sort() == sort && !start.contains(p));
            fitting.map(move |&parameter| [start, &[parameter][..]].concat())
        });
        longer.take(most).collect()
    })
}

/// The parameters that no lemma gives by a call of `function`.
pub(super) fn unexplained(function: Recursion, parameters: &[Term], lemmas: &[Term]) -> Vec<Term> {
    let is_given = |parameter: Term| {
        let values = lemmas.iter().filter_map(|&lemma| solution(lemma, parameter));
        Recursion::called_by(values).contains(&function)
    };
    parameters.iter().copied().filter(|&parameter| !is_given(parameter)).collect()
}

/// Up to `most` equations which say that one of the `outputs` is `function` of other `parameters`. A twin
/// needs `r = f(n)`, a loop `r = f(i - 1)`, and an accumulator `r = a + f(n)`.
pub(super) fn equations_with(
    function: Recursion,
    parameters: &[Term],
    outputs: &[Term],
    most: usize,
) -> Vec<Term> {
    let sorts = Vec::from_iter(function.fresh_parameters().iter().map(|input| input.sort()));
    let (result, mut plain, mut varied) = (function.symbol().sort(), Vec::new(), Vec::new());
    for inputs in tuples(parameters, &sorts, most) {
        let others =
            || parameters.iter().copied().filter(|p| p.sort() == result && !inputs.contains(p));
        let call = function.call(&inputs);
        for output in others().filter(|output| outputs.contains(output)) {
            plain.push(output.equals(call));
            for position in (0..sorts.len()).filter(|&position| sorts[position].is_numeric()) {
                for step in [-1, 1] {
                    let mut shifted = inputs.clone();
                    shifted[position] = inputs[position] + Term::number(sorts[position], step);
                    varied.push(output.equals(function.call(&shifted)));
                }
            }
            for accumulator in others().filter(|&other| other != output && result.is_numeric()) {
                varied
                    .extend([accumulator + call, accumulator * call].map(|all| output.equals(all)));
            }
        }
    }
    plain.into_iter().chain(varied).take(most).collect()
}

impl<'a> CutSystem<'a> {
    /// Cuts first at the summaries of functions, which are the later premises of a clause.
    pub(super) fn new(system: &'a System) -> CutSystem<'a> {
        let (definitions, count) = (system.definitions(), system.predicates.len());
        let mut cut = CutSystem { system, definitions, is_cut: vec![false; count] };
        let summaries = system.clauses.iter().flat_map(|clause| clause.body.iter().skip(1));
        for predicate in summaries.map(|premise| premise.predicate).chain(0..count) {
            let recurs = cut.clauses_of(predicate).any(|clause| cut.builds_on(clause, predicate));
            cut.is_cut[predicate] |= recurs && cut.definitions[predicate].len() > 1;
        }
        cut
    }

    pub(super) fn clauses_of(&self, predicate: usize) -> impl Iterator<Item = &'a Clause> {
        self.definitions[predicate].iter().map(|&index| &self.system.clauses[index])
    }

    /// Whether the clause needs a fact of `predicate`, directly or through predicates that are not cut.
    pub(super) fn builds_on(&self, clause: &Clause, predicate: usize) -> bool {
        let (mut pending, mut seen) = (vec![clause], vec![false; self.is_cut.len()]);
        while let Some(clause) = pending.pop() {
            for &Premise { predicate, .. } in &clause.body {
                if !std::mem::replace(&mut seen[predicate], true) && !self.is_cut[predicate] {
                    pending.extend(self.clauses_of(predicate));
                }
            }
        }
        seen[predicate]
    }

    /// The strongest postcondition of a clause under `lemmas`, as far as equations give it.
    fn postcondition(
        &self,
        clause: &Clause,
        lemmas: &Lemmas,
        control: &Control,
    ) -> Result<Term, Halt> {
        let parameters = clause.target().map_or(&[][..], |head| self.system.parameters(head));
        let mut known = Elimination::new(parameters.iter().copied());
        for Premise { predicate, variables } in known.assume_clause(clause, parameters) {
            let all = Term::all(lemmas[predicate].iter().copied());
            known.assume([self.system.predicates[predicate].instantiate(all, &variables)]);
        }
        known.forget_open_calls();
        control.spend(known.work())?;
        Ok(Term::all(known.consequences()))
    }

    /// The `assumed` lemmas, with what they imply further on. A cut gets only the results of calls with which it is entered.
    pub(super) fn carried(&self, assumed: &Lemmas, control: &Control) -> Result<Lemmas, Halt> {
        let mut lemmas = assumed.clone();
        for _ in 0..lemmas.len() {
            let before = lemmas.clone();
            for (predicate, &is_cut) in self.is_cut.iter().enumerate() {
                let has_calls = |p: &Premise| lemmas[p.predicate].iter().any(|l| l.has_call());
                let enters = |clause: &&'a Clause| {
                    !is_cut
                        || clause.body.iter().any(has_calls) && !self.builds_on(clause, predicate)
                };
                let cases = self.clauses_of(predicate).filter(enters);
                let cases = cases.map(|clause| self.postcondition(clause, &lemmas, control));
                let cases: Vec<Term> = cases.collect::<Result<_, _>>()?;
                let mut found = match is_cut {
                    true => cases
                        .into_iter()
                        .flat_map(Term::conjuncts)
                        .filter(|l| l.has_call())
                        .collect(),
                    false => Term::raw_factored(&cases).conjuncts(),
                };
                found.extend(&assumed[predicate]);
                found.sort_unstable();
                found.dedup();
                lemmas[predicate] = found;
            }
            if lemmas == before {
                break;
            }
        }
        Ok(lemmas)
    }
}

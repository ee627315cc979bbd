//! Removes Boolean arguments that always equal a test of the other arguments, as a processor's
//! condition flags do. Each use of such a flag is replaced by its test.

use super::back_translation::{Interpretation, PassResult, Recipe};
use super::slice::{restrict_clause, restrict_predicate};
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{Sort, Substitution, Term, TermSet, post_order, variables};

/// Whether a walk over the formula ends within `max_size` visits. It stops early on a large one.
fn is_small(formula: Term, max_size: usize) -> bool {
    let seen = std::cell::Cell::new(0);
    post_order([formula], |_| seen.replace(seen.get() + 1) > max_size);
    seen.get() <= max_size
}

/// The positions of the Boolean arguments that the clause sets to a test of its other head
/// arguments, each with that test over the head's `parameters`.
fn tests_in(clause: &Clause, parameters: &[Term], max_size: usize) -> Vec<(usize, Term)> {
    // The premise may have the same parameters, so the new values need names of their own.
    let names: Vec<Term> = parameters.iter().map(|parameter| parameter.fresh_copy()).collect();
    let arguments = clause.head_arguments().iter().copied();
    let is_source =
        |(argument, _): &(Term, Term)| argument.sort() != Sort::Bool && !argument.is_constant();
    let mut after =
        Substitution::new(arguments.clone().zip(names.iter().copied()).filter(is_source));
    let mut rename = Substitution::between(&names, parameters);
    let names = TermSet::from_iter(names.iter().copied());
    let flags = arguments
        .enumerate()
        .filter(|&(_, flag)| flag.sort() == Sort::Bool && is_small(flag, max_size));
    let tests = flags.map(|(position, flag)| (position, after.apply(flag))).filter(|&(_, test)| {
        !test.is_constant() && variables([test]).iter().all(|variable| names.contains(variable))
    });
    tests.map(|(position, test)| (position, rename.apply(test))).collect()
}

/// Removes each flag on whose test all defining clauses agree. Returns `None` if there is none.
pub(super) fn remove_flags(old: &System, control: &Control) -> Result<Option<PassResult>, Halt> {
    let max_size = control.tuning().transform.max_flag_test_size;
    let mut tests: Vec<Vec<Option<Term>>> = Vec::new();
    for (predicate, clauses) in old.predicates.iter().zip(old.definitions()) {
        let (parameters, mut candidates) = (&predicate.parameters, Vec::new());
        let clauses = || clauses.iter().map(|&index| &old.clauses[index]);
        if parameters.iter().any(|parameter| parameter.sort() == Sort::Bool) {
            control
                .spend((parameters.len() * clauses().len()) as u64 / super::TERMS_BUILT_PER_UNIT)?;
            candidates.extend(clauses().flat_map(|clause| tests_in(clause, parameters, max_size)));
        }
        for clause in clauses() {
            let mut before = (!candidates.is_empty()).then(|| old.before_head(clause));
            candidates.retain(|&(position, test)| {
                before.as_mut().map(|before| before.apply(test))
                    == Some(clause.head_arguments()[position])
            });
        }
        let mut own = vec![None; parameters.len()];
        candidates.into_iter().for_each(|(position, test)| own[position] = Some(test));
        tests.push(own);
    }
    if tests.iter().flatten().all(Option::is_none) {
        return Ok(None);
    }
    let kept: Vec<Vec<bool>> =
        tests.iter().map(|own| own.iter().map(Option::is_none).collect()).collect();
    let mut pass = PassResult::default();
    for (index, predicate) in old.predicates.iter().enumerate() {
        let pairs = predicate.parameters.iter().zip(&tests[index]);
        let equations =
            Term::all(pairs.filter_map(|(flag, test)| test.map(|test| flag.equals(test))));
        pass.back.interpretations.push(Interpretation::Cases(vec![(equations, index)]));
        pass.system.predicates.push(restrict_predicate(predicate, &kept[index]));
    }
    for (index, clause) in old.clauses.iter().enumerate() {
        let mut pairs = Vec::new();
        for premise in &clause.body {
            let mut rename =
                Substitution::between(old.parameters(premise.predicate), &premise.variables);
            let own = premise.variables.iter().zip(&tests[premise.predicate]);
            pairs.extend(
                own.filter_map(|(&flag, test)| test.map(|test| (flag, rename.apply(test)))),
            );
        }
        let clause = clause.mapped(clause.body.clone(), &mut Substitution::new(pairs));
        pass.add(restrict_clause(&clause, &kept), Recipe::same(old, index));
    }
    Ok(Some(pass))
}

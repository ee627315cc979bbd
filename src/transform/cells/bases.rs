//! Guesses the base address of each array's data, so that array abstraction can count cells from
//! there. A wrong guess costs only precision.

use crate::chc::{Clause, System};
use crate::term::{Op, Polynomial, Term, post_order};

/// For each parameter of each predicate, the position of the parameter that is its base.
pub(super) type Bases = Vec<Vec<Option<usize>>>;

/// The array that a chain of stores starts from. A conditional is followed into its first branch.
fn origin(mut array: Term) -> Term {
    loop {
        array = match (array.op(), &*array.args()) {
            (Op::Store, &[inner, ..]) | (Op::Ite, &[_, inner, _]) => inner,
            _ => return array,
        };
    }
}

fn position(terms: &[Term], term: Term) -> Option<usize> {
    terms.iter().position(|&own| own == term)
}

/// Guesses bases from the accesses in `clauses`, which have the predicate as their premise. A base
/// is a parameter that is a summand of every compound index into the array, and that no self-loop
/// changes.
fn from_accesses(system: &System, predicate: usize, clauses: &[&Clause]) -> Vec<Option<usize>> {
    let parameters = system.parameters(predicate);
    let is_fixed = |&at: &usize| {
        let mut loops = clauses.iter().filter(|clause| clause.target() == Some(predicate));
        loops.all(|clause| clause.head_arguments()[at] == parameters[at])
    };
    let mut candidates: Vec<Option<Vec<usize>>> = vec![None; parameters.len()];
    let terms = clauses.iter().flat_map(|clause| clause.terms());
    for access in post_order(terms, |term| !term.has_array()) {
        let (Op::Select | Op::Store, &[array, index, ..]) = (access.op(), &*access.args()) else {
            continue;
        };
        let Some(array) = position(parameters, origin(array)).filter(|_| index.sort().is_numeric())
        else {
            continue;
        };
        let sum = Polynomial::of(index);
        let summands = sum.monomials.iter().filter(|(_, factor)| factor.is_one());
        let fixed: Vec<usize> = summands
            .filter_map(|&(summand, _)| position(parameters, summand))
            .filter(is_fixed)
            .collect();
        if sum.monomials.len() > 1 {
            candidates[array]
                .get_or_insert_with(|| fixed.clone())
                .retain(|own| fixed.contains(own));
        }
    }
    candidates.into_iter().map(|own| own?.first().copied()).collect()
}

/// Guesses the bases from accesses, and then propagates them in `rounds` sweeps over the clauses.
pub(super) fn bases(system: &System, rounds: usize) -> Bases {
    let exits = system.by_source(|_| true);
    let own = |predicate: usize| {
        let clauses = Vec::from_iter(exits[predicate].iter().map(|&index| &system.clauses[index]));
        from_accesses(system, predicate, &clauses)
    };
    let mut bases: Bases = (0..system.predicates.len()).map(own).collect();
    // An array that a clause passes on together with its base has that base on both sides.
    let both_ways = system.clauses.iter().chain(system.clauses.iter().rev());
    for clause in both_ways.cycle().take(rounds * system.clauses.len()) {
        let (Some(source), Some(head)) = (clause.source(), &clause.head) else { continue };
        let parameters = system.parameters(source);
        for (after, &array) in head.arguments.iter().enumerate().filter(|(_, own)| own.has_array())
        {
            let Some(before) = position(parameters, origin(array)) else { continue };
            let (known, later) = (bases[source][before], bases[head.predicate][after]);
            bases[head.predicate][after] =
                later.or_else(|| position(&head.arguments, parameters[known?]));
            bases[source][before] = known.or_else(|| position(parameters, head.arguments[later?]));
        }
    }
    bases
}

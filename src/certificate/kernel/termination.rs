//! Proves that a recursive function of a model terminates, by a lexicographic ranking function.
//! Without that, a definition such as `f(n) = f(n) + 1` would prove anything.

use super::logic::{junction, not};
use super::refute::refute;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{
    Op, Recursion, Sort, Substitution, Term, Unfolding, guarded_calls, post_order, variables,
};

/// A place where the function calls itself. The results of other calls are arbitrary values here.
struct SelfCall {
    /// The condition on the parameters under which the call is made.
    reached: Term,
    /// Replaces the parameters by the call's arguments.
    arguments: Substitution,
    /// For each rank so far, the formula which says that the call does not raise it.
    kept: Vec<Term>,
}

/// The words and integers that may rank the calls: the parameters, and the differences of what the body compares.
fn ranks(parameters: &[Term], body: Term) -> Vec<Term> {
    let is_discrete = |term: &Term| matches!(term.sort(), Sort::Int | Sort::BitVec(_));
    let mut ranks = Vec::from_iter(parameters.iter().copied().filter(is_discrete));
    for atom in post_order([body], |_| false) {
        if let Some([a, b]) = atom.sides().filter(|[side, _]| is_discrete(side))
            && variables([atom]).iter().all(|variable| parameters.contains(variable))
        {
            ranks.extend([[a, b], [b, a]].map(|sides| Term::raw(Op::Sub, &sides)));
        }
    }
    ranks
}

/// Returns formulas that are unsatisfiable, and whose unsatisfiability shows that `function`
/// terminates on all arguments. Returns `None` if no ranks of the kind that is tried show that.
pub(crate) fn termination_proof(
    function: Recursion,
    control: &Control,
) -> Result<Option<Vec<Term>>, Halt> {
    let (parameters, mut results) = (function.fresh_parameters(), Unfolding::new(|term| term));
    let body = function.unfolded(&parameters);
    // A binder could hide a call, even in the argument of another call.
    let parts = post_order([body], |term| term.op() == Op::Recursion);
    if parts
        .iter()
        .any(|part| matches!(part.op(), Op::Forall | Op::Exists | Op::Lambda | Op::Sum(_)))
    {
        return Ok(None);
    }
    let named_body = results.named(body);
    let mut calls = guarded_calls(body);
    calls.retain(|&(call, _)| Recursion::of_call(call) == Some(function));
    let self_call = |(call, reached): (Term, Term)| {
        let arguments = Vec::from_iter(call.args()[1..].iter().map(|&term| results.named(term)));
        let arguments = Substitution::verbatim(parameters.iter().copied().zip(arguments));
        SelfCall { reached: results.named(reached), arguments, kept: Vec::new() }
    };
    let mut open = Vec::from_iter(calls.into_iter().map(self_call));

    let (mut unused, mut proof, mut is_decided) =
        (ranks(&parameters, named_body), Vec::new(), true);
    let mut is_implied = |reached: Term, formula: Term| {
        let control = control.limited(control.tuning().recursion.rank_budget);
        let answer = refute(&[reached, not(formula)], &[], &control).attempted()?;
        is_decided &= answer.is_some();
        Ok::<bool, Halt>(matches!(answer, Some(None)))
    };
    // A rank serves if no open call raises it. It closes the calls that lower it.
    let mut next = 0;
    'ranks: while let Some(&rank) = unused.get(next).filter(|_| !open.is_empty()) {
        next += 1;
        let after = Vec::from_iter(open.iter_mut().map(|call| call.arguments.apply(rank)));
        for (call, &after) in open.iter().zip(&after) {
            if !is_implied(call.reached, Term::raw(Op::Le, &[after, rank]))? {
                continue 'ranks;
            }
        }
        let before = open.len();
        for (mut call, after) in std::mem::take(&mut open).into_iter().zip(after) {
            let is_natural = Term::raw(Op::Le, &[Term::number(rank.sort(), 0), rank]);
            let falls = junction(Op::And, &[not(Term::raw(Op::Le, &[rank, after])), is_natural]);
            if is_implied(call.reached, falls)? {
                call.kept.push(falls);
                proof.push(junction(Op::And, &[call.reached, not(junction(Op::And, &call.kept))]));
            } else {
                call.kept.push(Term::raw(Op::Le, &[after, rank]));
                open.push(call);
            }
        }
        if open.len() < before {
            unused.remove(next - 1);
            next = 0;
        }
    }
    match open.is_empty() {
        false if !is_decided => Err(Halt::Incomplete),
        terminates => Ok(terminates.then_some(proof)),
    }
}

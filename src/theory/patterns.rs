//! Restates the input's clauses as a logic program would have them: the atoms' arguments are
//! patterns of constructors, in place of equations, testers and selectors.

use crate::chc::{InputClause, Problem};
use crate::solver::{Control, Halt};
use crate::term::{Constructor, Op, Substitution, Term, TermMap, post_order, variables};

/// The variable that a literal defines, with its value.
fn definition(literal: Term) -> Option<(Term, Term)> {
    let (atom, positive) = literal.split_polarity();
    match (atom.op(), &*atom.args()) {
        (Op::Variable, _) => Some((atom, Term::truth(positive))),
        (Op::Eq, &[left, right]) if positive => [(right, left), (left, right)]
            .into_iter()
            .find(|&(name, value)| name.is_variable() && !variables([value]).contains(&name)),
        _ => None,
    }
}

fn substituted(clause: &InputClause, from: Term, to: Term) -> InputClause {
    let mut clause = clause.clone();
    clause.substitute(&mut Substitution::new([(from, to)]));
    clause
}

/// Clauses that together mean the same as `clause` and are closer to patterns, or `None` if no
/// step is left.
fn refined(clause: &InputClause) -> Option<Vec<InputClause>> {
    let conjuncts = clause.constraint.conjuncts();
    if let Some((name, value)) = conjuncts.iter().copied().find_map(definition) {
        return Some(vec![substituted(clause, name, value)]);
    }
    let subterms = post_order(clause.terms(), |term| {
        !term.has_datatype() || matches!(term.op(), Op::Forall | Op::Exists)
    });
    let inspects_a_variable = |term: &&Term| {
        matches!(term.op(), Op::Is(_) | Op::Field(_) | Op::Selector(_)) && term.arg(0).is_variable()
    };
    if let Some(whole) = subterms.iter().find(inspects_a_variable).map(|term| term.arg(0)) {
        let case = |constructor: Constructor| {
            let fields = constructor.fields().map(|field| Term::variable("", field.sort()));
            let pattern = Term::apply(Op::Construct(constructor), &Vec::from_iter(fields));
            substituted(clause, whole, pattern)
        };
        return Some(whole.sort().datatype()?.constructors().map(case).collect());
    }
    let assuming = |mut case: InputClause, literal: Term| {
        case.constraint = case.constraint.and(literal);
        case
    };
    let is_choice = |term: &&Term| {
        term.op() == Op::Ite && term.args()[1..].iter().any(|branch| branch.has_datatype())
    };
    if let Some(&choice) = subterms.iter().rfind(is_choice) {
        let case = |(branch, positive): (usize, bool)| {
            let test = choice.arg(0).with_polarity(positive);
            assuming(substituted(clause, choice, choice.arg(branch)), test)
        };
        return Some([(1, true), (2, false)].map(case).to_vec());
    }
    let at = conjuncts.iter().position(|part| part.has_datatype() && part.disjuncts().len() > 1)?;
    let mut others = conjuncts;
    let cases = others.remove(at).disjuncts();
    let rest = InputClause { constraint: Term::all(others), ..clause.clone() };
    Some(cases.into_iter().map(|case| assuming(rest.clone(), case)).collect())
}

/// The number of symbols in the clause if no subterm were shared. A pattern is matched as a tree.
fn unshared_size(clause: &InputClause) -> u64 {
    let mut sizes = TermMap::<u64>::default();
    for term in post_order(clause.terms(), |_| false) {
        let symbols = term.value().and_then(|value| Some(value.as_data()?.size)).unwrap_or(1);
        sizes.insert(
            term,
            term.args().iter().map(|arg| sizes[arg]).fold(symbols, u64::saturating_add),
        );
    }
    clause.terms().map(|term| sizes[&term]).fold(0, u64::saturating_add)
}

/// The clauses of `problem` with patterns, in normal form. One input clause may become several,
/// which keep its command. The call fails if there would be too many, or one is too large.
pub(crate) fn pattern_clauses(
    problem: &Problem,
    control: &Control,
) -> Result<Vec<InputClause>, Halt> {
    let control = control.limited(control.tuning().structural.pattern_budget);
    let (mut finished, mut pending) = (Vec::new(), problem.clauses.clone());
    pending.reverse();
    pending.iter_mut().for_each(|clause| clause.substitute(&mut Substitution::simplifying([])));
    while let Some(clause) = pending.pop() {
        let size = unshared_size(&clause);
        if size > control.tuning().structural.max_clause_size {
            return Err(Halt::Incomplete);
        }
        control.spend(size)?;
        if !clause.constraint.is_false() {
            match refined(&clause) {
                Some(cases) => pending.extend(cases.into_iter().rev()),
                None => finished.push(clause),
            }
        }
    }
    Ok(finished)
}

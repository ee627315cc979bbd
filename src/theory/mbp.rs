//! Model-based projection (MBP; Komuravelli, Gurfinkel and Chaki, 2014) under-approximates
//! quantifier elimination. Given a model of `F(x, y)`, it finds literals over `x` that hold in the
//! model and imply `∃y. F(x, y)`.
//!
//! Linear arithmetic and arrays have methods of their own. Any other variable is replaced by a term
//! that it is compared with, if the model allows that, and otherwise by its value.

mod arrays;
mod bounds;

use std::collections::BTreeMap;

use crate::solver::{Halt, Solver};
use crate::term::{
    Op, Polynomial, Sort, Substitution, Term, TermMap, TermSet, Valuation, Value, post_order,
    variables,
};

/// Returns literals that hold in the solver's model, imply `formulas` and contain no if-then-else.
pub(crate) fn implicant(formulas: &[Term], solver: &mut Solver) -> Result<Vec<Term>, Halt> {
    let (mut literals, mut pending, mut seen) = (Vec::new(), formulas.to_vec(), TermSet::default());
    let mut resolved: TermMap<Term> = TermMap::default();
    while let Some(formula) = pending.pop() {
        if formula.is_true() || !seen.insert(formula) {
            continue;
        }
        let (inner, positive) = formula.split_polarity();
        let parts = inner.args().into_iter().map(|part| part.with_polarity(positive));
        match (inner.op(), positive) {
            (Op::And, true) | (Op::Or, false) => pending.extend(parts),
            (Op::And | Op::Or, _) => {
                if !parts.clone().any(|part| seen.contains(&part)) {
                    let mut true_parts = parts.filter(|&part| solver.holds(part) == Ok(true));
                    pending.push(true_parts.next().ok_or(Halt::Incomplete)?);
                }
            }
            (Op::Ite, _) => {
                let test = solver.holds(inner.arg(0))?;
                pending.push(inner.arg(0).with_polarity(test));
                pending.push(inner.arg(if test { 1 } else { 2 }).with_polarity(positive));
            }
            (Op::Eq, _) if inner.is_connective() => {
                for side in inner.args() {
                    pending.push(side.with_polarity(solver.holds(side)?));
                }
            }
            (Op::Forall | Op::Exists, _) => return Err(Halt::Incomplete),
            _ => match take_branches(inner, solver, &mut resolved, &mut pending)? {
                plain if plain == inner => literals.push(formula),
                plain => pending.push(plain.with_polarity(positive)),
            },
        }
    }
    Ok(literals)
}

/// Replaces each if-then-else in `root` by the branch that the model takes, and adds the conditions
/// to `tests`. `done` caches the results.
fn take_branches(
    root: Term,
    solver: &mut Solver,
    done: &mut TermMap<Term>,
    tests: &mut Vec<Term>,
) -> Result<Term, Halt> {
    let mut stack = vec![root];
    while let Some(&term) = stack.last() {
        if done.contains_key(&term) {
            stack.pop();
            continue;
        }
        let (mut args, mut test) = (&*term.args(), None);
        if term.op() == Op::Ite {
            let holds = solver.holds(args[0])?;
            test = Some(args[0].with_polarity(holds));
            args = if holds { &args[1..2] } else { &args[2..] };
        }
        let waiting = stack.len();
        stack.extend(args.iter().filter(|arg| !done.contains_key(arg)));
        if stack.len() == waiting {
            let images: Vec<Term> = args.iter().map(|arg| done[arg]).collect();
            let image = match test {
                Some(_) => images[0],
                None if images == args => term,
                None => Term::apply(term.op(), &images),
            };
            tests.extend(test);
            done.insert(term, image);
        }
    }
    Ok(done[&root])
}

/// A solver's model, extended to the variables that the projection has introduced.
struct ExtendedModel<'a> {
    solver: &'a mut Solver,
    /// The value of each introduced variable.
    names: TermMap<Value>,
    valuation: Valuation,
}

impl ExtendedModel<'_> {
    fn value(&mut self, term: Term) -> Result<Value, Halt> {
        if self.names.is_empty() {
            return self.solver.value(term);
        }
        let given = |part: Term| {
            self.names
                .get(&part)
                .cloned()
                .or_else(|| self.solver.value(part.is_variable().then_some(part)?).ok())
        };
        self.valuation.of(term, given).ok_or(Halt::Incomplete)
    }

    fn holds(&mut self, formula: Term) -> Result<bool, Halt> {
        Ok(self.value(formula)?.is_true())
    }

    /// Introduces a variable that has the term's value.
    fn name(&mut self, term: Term) -> Result<Term, Halt> {
        let (name, value) = (Term::variable("", term.sort()), self.value(term)?);
        self.names.insert(name, value);
        Ok(name)
    }
}

/// Eliminates every variable but those of `kept` from `literals`, which must hold in the solver's
/// model.
pub(crate) fn project(
    literals: Vec<Term>,
    kept: &TermSet,
    solver: &mut Solver,
) -> Result<Vec<Term>, Halt> {
    let mut model =
        ExtendedModel { solver, names: TermMap::default(), valuation: Valuation::default() };
    // Each literal is filed under the first of its variables to be eliminated. Arrays are
    // eliminated first, since they bring new variables.
    let mut holders: BTreeMap<(bool, Term), Vec<Term>> = BTreeMap::new();
    let (mut pending, mut projection) = (literals, Vec::new());
    loop {
        for literal in pending.into_iter().flat_map(Term::conjuncts) {
            let hidden =
                variables([literal]).into_iter().filter(|variable| !kept.contains(variable));
            match hidden.map(|variable| (!variable.has_array(), variable)).min() {
                Some(first) => holders.entry(first).or_default().push(literal),
                None => projection.push(literal),
            }
        }
        let Some(((_, variable), mut own)) = holders.pop_first() else { break };
        own.sort();
        own.dedup();
        let exact = match variable.sort() {
            Sort::Int | Sort::Real => bounds::without(variable, &own, &mut model)?,
            Sort::Array(_) => arrays::without(variable, &own, &mut model)?,
            _ => None,
        };
        pending = exact.map_or_else(|| by_substitution(variable, &own, &mut model), Ok)?;
    }
    projection.sort();
    projection.dedup();
    Ok(projection)
}

/// Eliminates the variable by substituting a term under which the literals still hold in the model.
/// A term that the variable is compared with generalises far better than its value, so it is tried
/// first.
fn by_substitution(
    variable: Term,
    literals: &[Term],
    model: &mut ExtendedModel,
) -> Result<Vec<Term>, Halt> {
    let mut options = Vec::new();
    for literal in literals.iter().filter(|_| variable.sort() != Sort::Bool) {
        let (atom, positive) = literal.split_polarity();
        let Some([left, right]) = atom.sides() else { continue };
        let meeting = match left.sort().is_numeric() {
            true => Polynomial::of(left).minus(&Polynomial::of(right)).solve_for(variable),
            false => [(left, right), (right, left)]
                .into_iter()
                .find(|(side, _)| *side == variable)
                .map(|(_, other)| other),
        };
        let Some(meeting) =
            meeting.filter(|&term| !post_order([term], |_| false).contains(&variable))
        else {
            continue;
        };
        match (atom.op(), positive) {
            (Op::Eq, true) => options.insert(0, meeting),
            (_, true) => options.push(meeting),
            _ if variable.sort().is_numeric() => {
                options.extend([1, -1].map(|n| meeting + Term::number(variable.sort(), n)))
            }
            _ => {}
        }
    }
    for option in options.into_iter().take(model.solver.tuning().theory.max_substitutes) {
        let replaced = Substitution::new([(variable, option)]).apply_all(literals);
        if replaced.iter().all(|&literal| model.holds(literal) == Ok(true)) {
            return Ok(replaced);
        }
    }
    let value = Term::constant(model.value(variable)?);
    Ok(Substitution::new([(variable, value)]).apply_all(literals))
}

#[cfg(test)]
mod tests;

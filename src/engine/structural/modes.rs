//! Reads a clause as a rule of a function, given which arguments of each predicate are outputs.

use crate::chc::{Atom, InputClause};
use crate::term::{Op, Polynomial, Substitution, Term, TermMap, variables};

/// A predicate as a function from some of its arguments to the others.
#[derive(Clone)]
pub(super) struct Mode {
    /// The positions of the outputs. A predicate without outputs is a function to Bool.
    pub(super) outputs: Vec<usize>,
    /// Variables for the other arguments.
    pub(super) inputs: Vec<Term>,
    /// Each output, or else the truth of the predicate, as a term over the inputs.
    pub(super) results: Vec<Term>,
}

/// A clause as a guarded assignment to the outputs of its head. The terms are over the head's inputs.
pub(super) struct ModedClause {
    pub(super) guard: Term,
    pub(super) outputs: Vec<Term>,
}

impl Mode {
    /// The arguments that are inputs.
    pub(super) fn inputs_among(outputs: &[usize], arguments: &[Term]) -> Vec<Term> {
        let positions = (0..arguments.len()).filter(|at| !outputs.contains(at));
        positions.map(|at| arguments[at]).collect()
    }

    /// The raw results for the values of the inputs.
    pub(super) fn results_for(&self, values: &[Term]) -> Vec<Term> {
        Substitution::verbatim(self.inputs.iter().copied().zip(values.to_vec()))
            .apply_all(&self.results)
    }

    /// The raw formulas which say that the function maps the inputs among `arguments` to the outputs.
    pub(super) fn graph(&self, arguments: &[Term]) -> Vec<Term> {
        let results = self.results_for(&Mode::inputs_among(&self.outputs, arguments));
        let equation =
            |(&at, &result): (&usize, &Term)| Term::raw(Op::Eq, &[arguments[at], result]);
        match self.outputs[..] {
            [] => results,
            _ => self.outputs.iter().zip(&results).map(equation).collect(),
        }
    }

    /// Whether an output is a list or a tree.
    pub(super) fn builds_data(&self) -> bool {
        self.results.iter().any(|result| result.sort().is_recursive())
    }
}

/// What is known of a clause's variables while values flow from the head's inputs through the body.
#[derive(Default)]
struct DataFlow {
    /// The value of each variable that has one. A matched pattern maps to the part of the input that
    /// it has matched, so that a call on it is seen to be on a part.
    values: TermMap<Term>,
    conditions: Vec<Term>,
    /// Patterns with their values, for which too few variables are known yet.
    unmatched: Vec<(Term, Term)>,
}

impl DataFlow {
    fn value(&self, term: Term) -> Option<Term> {
        let is_known = variables([term]).iter().all(|variable| self.values.contains_key(variable));
        is_known.then(|| Substitution::simplifying(self.values.clone()).apply(term))
    }

    /// Makes `pattern` equal to `value`, by values for its variables and by conditions.
    fn unify(&mut self, pattern: Term, value: Term) {
        if let Some((constructor, fields)) = pattern.constructed() {
            self.conditions.push(value.is(constructor));
            for (field, part) in constructor.fields().zip(fields) {
                self.unify(part, value.field(field));
            }
            if !pattern.is_constant() {
                self.values.entry(pattern).or_insert(value);
            }
        } else if let Some(known) = self.value(pattern) {
            self.conditions.push(known.equals(value));
        } else if pattern.is_variable() {
            self.values.insert(pattern, value);
        } else if let Some((unknown, solution)) = self.solved(pattern, value) {
            self.values.insert(unknown, solution);
        } else {
            self.unmatched.push((pattern, value));
        }
    }

    /// Solves `sum = value` for the only variable of the sum that has no value.
    fn solved(&self, sum: Term, value: Term) -> Option<(Term, Term)> {
        let mut open = variables([sum]);
        open.retain(|variable| !self.values.contains_key(variable));
        let ([unknown], true) = (&open[..], sum.sort().is_numeric()) else { return None };
        let sum = Substitution::simplifying(self.values.clone()).apply(sum);
        let solution = Polynomial::of(sum).minus(&Polynomial::of(value)).solve_for(*unknown)?;
        (!variables([solution]).contains(unknown)).then_some((*unknown, solution))
    }

    /// Evaluates a premise, if its inputs are known.
    fn call(&mut self, atom: &Atom, mode: &Mode) -> bool {
        let inputs = Mode::inputs_among(&mode.outputs, &atom.arguments);
        let values: Option<Vec<Term>> = inputs.into_iter().map(|input| self.value(input)).collect();
        let Some(values) = values else { return false };
        let results = Vec::from_iter(mode.results_for(&values).into_iter().map(Term::simplified));
        if mode.outputs.is_empty() {
            self.conditions.push(results[0]);
        }
        mode.outputs
            .iter()
            .zip(results)
            .for_each(|(&at, result)| self.unify(atom.arguments[at], result));
        true
    }
}

/// Reads a clause whose head has these `outputs` and `inputs`. Returns `None` if the inputs do not
/// determine all its variables.
pub(super) fn moded(
    clause: &InputClause,
    outputs: &[usize],
    inputs: &[Term],
    modes: &[Option<Mode>],
) -> Option<ModedClause> {
    let (head, mut flow) = (clause.head.as_ref()?, DataFlow::default());
    let patterns = Mode::inputs_among(outputs, &head.arguments);
    patterns.into_iter().zip(inputs).for_each(|(pattern, &input)| flow.unify(pattern, input));
    for conjunct in clause.constraint.conjuncts() {
        flow.unmatched.push(match conjunct.sides() {
            Some([left, right]) if conjunct.op() == Op::Eq && left.sort().is_numeric() => {
                (left - right, Term::number(left.sort(), 0))
            }
            _ => (conjunct, Term::truth(true)),
        });
    }
    let mut premises = Vec::from_iter(&clause.body);
    while !premises.is_empty() || !flow.unmatched.is_empty() {
        let before = (premises.len(), flow.unmatched.len());
        std::mem::take(&mut flow.unmatched)
            .into_iter()
            .for_each(|(pattern, value)| flow.unify(pattern, value));
        premises.retain(|atom| {
            !modes[atom.predicate].as_ref().is_some_and(|mode| flow.call(atom, mode))
        });
        if before == (premises.len(), flow.unmatched.len()) {
            return None;
        }
    }
    let outputs =
        outputs.iter().map(|&at| flow.value(head.arguments[at])).collect::<Option<_>>()?;
    Some(ModedClause { guard: Term::all(flow.conditions), outputs })
}

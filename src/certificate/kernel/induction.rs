//! Proves goals about recursive functions, and the lemmas of a model by structural induction.
//!
//! A *lemma* is a conjunct of the model without free variables that starts with `forall`. It is
//! proved by induction on its first variable, from the lemmas before it. An untrusted prover only
//! suggests which calls to unfold and which instances to take. Z3 then gets those facts, with every
//! function uninterpreted.

use rustc_hash::FxHashMap;

use super::logic::{conjuncts, junction, not, open_conjuncts};
use crate::certificate::suggest::{InductionStep, suggest_refutation};
use crate::solver::{Attempt, Control, Halt, PlainZ3, Z3Mode};
use crate::term::{Fold, Op, Substitution, Term, variables};

/// Separates the lemmas of a model from the rest of its formulas.
pub(in crate::certificate) fn lemmas_and_rest(model: &[Term]) -> (Vec<Term>, Vec<Term>) {
    let is_lemma = |part: &Term| {
        part.op() == Op::Forall && part.has_datatype() && variables([*part]).is_empty()
    };
    let mut lemmas = Vec::new();
    let rest = |&formula: &Term| {
        let parts = if formula.has_quantifier() { conjuncts(formula) } else { Vec::new() };
        let (closed, others): (Vec<Term>, Vec<Term>) = parts.into_iter().partition(is_lemma);
        lemmas.extend(&closed);
        if closed.is_empty() { formula } else { junction(Op::And, &others) }
    };
    let rest = model.iter().map(rest).collect();
    (lemmas, rest)
}

/// A formula which implies that `part` is a proper part of `whole`.
fn is_proper_part(part: Term, whole: Term) -> Term {
    let Op::Field(field) = part.op() else { return Term::truth(false) };
    let (parent, has_field) = (part.arg(0), Term::raw(Op::Is(field.constructor), &part.args()));
    if parent == whole {
        has_field
    } else {
        junction(Op::And, &[has_field, is_proper_part(parent, whole)])
    }
}

/// Replaces `names` in `body` by `values`, if those have the right sorts.
fn instance(names: &[Term], values: &[Term], body: Term) -> Option<Term> {
    let fits = names.iter().map(|name| name.sort()).eq(values.iter().map(|value| value.sort()));
    fits.then(|| Substitution::verbatim(names.iter().copied().zip(values.to_vec())).apply(body))
}

/// A conjunction to refute, with the consequences of what may be assumed for it.
pub(in crate::certificate) struct InstantiatedGoal {
    /// The goal's conjuncts, and instances of the lemmas and of the induction hypothesis.
    pub(in crate::certificate) formulas: Vec<Term>,
    /// The calls that are worth unfolding.
    calls: Vec<Term>,
}

impl InstantiatedGoal {
    /// The goal of refuting `formulas`, given that the `lemmas` are true.
    pub(in crate::certificate) fn new(
        formulas: &[Term],
        lemmas: &[Term],
        control: &Control,
    ) -> Result<Self, Halt> {
        InstantiatedGoal::in_step(formulas, lemmas, None, control)
    }

    /// The goal of proving `lemma`, given that the `earlier` lemmas are true.
    pub(in crate::certificate) fn of_lemma(
        lemma: Term,
        earlier: &[Term],
        control: &Control,
    ) -> Result<Self, Halt> {
        let (constants, body) = lemma.open();
        let step = InductionStep { lemma, constants: &constants };
        InstantiatedGoal::in_step(&[not(body)], earlier, Some(step), control)
    }

    fn in_step(
        formulas: &[Term],
        lemmas: &[Term],
        step: Option<InductionStep>,
        control: &Control,
    ) -> Result<Self, Halt> {
        let given = open_conjuncts(formulas);
        let suggestion = suggest_refutation(&given, lemmas, step, control)?;
        let mut formulas = given.clone();
        for (universal, values) in suggestion.instances {
            let condition = match step {
                _ if universal.op() != Op::Forall || values.is_empty() => continue,
                _ if lemmas.contains(&universal) || given.contains(&universal) => Term::truth(true),
                Some(step) if step.lemma == universal => {
                    is_proper_part(values[0], step.constants[0])
                }
                _ => continue,
            };
            let (names, body) = universal.open();
            formulas.extend(
                instance(&names, &values, body)
                    .map(|fact| junction(Op::Or, &[not(condition), fact])),
            );
        }
        Ok(InstantiatedGoal { formulas, calls: suggestion.calls })
    }

    /// Whether Z3 refutes the formulas without quantifiers together with the unfoldings.
    pub(super) fn is_refuted(&self, control: &Control) -> Result<bool, Halt> {
        let unfolding = |&call: &Term| {
            let Op::Fold(fold) = call.op() else { return None };
            Some(Term::raw(
                Op::Eq,
                &[call, instance(&fold.parameters(), &call.args(), fold.body()?)?],
            ))
        };
        let mut facts: Vec<Term> = self.calls.iter().filter_map(unfolding).collect();
        facts.extend(self.formulas.iter().filter(|formula| !formula.has_quantifier()));
        let mut twins = FxHashMap::default();
        let uninterpreted = junction(Op::And, &facts).rebuilt(Term::has_datatype, |term, args| {
            let Op::Fold(fold) = term.op() else { return Term::raw(term.op(), args) };
            let sorts = Vec::from_iter(args.iter().map(|arg| arg.sort()));
            twins.entry(fold).or_insert_with(|| Fold::declare("", &sorts, term.sort())).call(args)
        });
        let budget = Some(control.tuning().structural.check_budget);
        let answer = PlainZ3::solve(&[uninterpreted], Z3Mode::Core, budget, control).attempted()?;
        tracing::trace!(facts = facts.len(), is_satisfiable = ?answer.as_ref().map(Option::is_some), "unfolded witness query");
        Ok(matches!(answer, Some(None)))
    }
}

/// Whether each lemma is proved.
pub(super) fn are_proved(lemmas: &[Term], control: &Control) -> Result<bool, Halt> {
    for (at, &lemma) in lemmas.iter().enumerate() {
        if !InstantiatedGoal::of_lemma(lemma, &lemmas[..at], control)?.is_refuted(control)? {
            return Ok(false);
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chc::Problem;
    use crate::term::{Value, evaluate};

    #[test]
    fn the_hypothesis_holds_only_of_fields_that_the_value_has() {
        let problem = Problem::of_text(
            "(declare-datatype N ((zero) (next (before N)))) (declare-fun p (N) Bool) (assert (p zero))",
        );
        let whole = problem.predicates[0].parameters[0];
        let field = whole.sort().datatype().unwrap().fields().next().unwrap();
        let next = |value: &Value| Some(Value::data(field.constructor, vec![value.clone()]));
        let paths = |start: Term| {
            std::iter::successors(Some(start), |&part| Some(Term::raw(Op::Field(field), &[part])))
        };
        for (size, value) in
            std::iter::successors(Some(Value::zero(whole.sort())), next).take(4).enumerate()
        {
            let holds = |part: Term| {
                evaluate(is_proper_part(part, whole), |_| value.clone()).unwrap().is_true()
            };
            for (length, part) in paths(whole).take(5).enumerate() {
                assert_eq!(holds(part), (1..=size).contains(&length), "{length} of {size}");
            }
            assert!(!paths(whole.fresh_copy()).take(3).any(holds));
        }
    }
}

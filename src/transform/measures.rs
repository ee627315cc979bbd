//! Abstracts each list or tree by *measures*: catamorphisms such as its size, and tests of its
//! outermost constructor (Suter, Dotta and Kuncak, 2010; Katsura and others, 2025).
//!
//! Each clause gains facts that hold of all values, and then each measure in it becomes a variable.
//! The result is an over-approximation, so its counterexamples may be spurious. Every added fact
//! follows from unfolding a definition once, so a validator needs no induction to confirm a model.

mod catalogue;

use self::catalogue::MeasureCatalogue;
pub(crate) use self::catalogue::Measures;
use super::back_translation::{PassResult, Recipe};
use super::slice::all_parameters;
use super::solved_form::new_premise;
use crate::chc::{Clause, Head, Predicate, Premise, System};
use crate::frontend::infix;
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, TermMap, post_order};

fn is_data(term: Term) -> bool {
    term.sort().datatype().is_some()
}

impl MeasureCatalogue {
    /// The formula that two values have equal measures.
    fn same_measures(&mut self, a: Term, b: Term) -> Term {
        Term::all(self.measures(a).into_iter().zip(self.measures(b)).map(|(a, b)| a.equals(b)))
    }

    /// Valid facts about the measures of the datatype values in `roots`. They keep some of the
    /// meaning of conditionals, equations and selectors once the values themselves are gone.
    fn facts(&mut self, roots: &[Term]) -> Vec<Term> {
        let mut facts = Vec::new();
        for term in post_order(roots.iter().copied(), |term| !term.has_datatype()) {
            match (term.op(), &*term.args()) {
                (Op::Ite, &[test, a, b]) if is_data(term) => {
                    facts.push(test.ite(self.same_measures(term, a), self.same_measures(term, b)))
                }
                (Op::Eq, &[a, b]) if is_data(a) => {
                    facts.push(term.implies(self.same_measures(a, b)));
                    let constructors =
                        a.sort().datatype().into_iter().flat_map(|own| own.constructors());
                    let bare = constructors.filter(|own| own.fields().len() == 0);
                    facts.extend(bare.map(|own| a.is(own).and(b.is(own)).implies(term)));
                }
                (Op::Field(field), &[whole]) => {
                    let fields: Vec<Term> =
                        field.constructor.fields().map(|own| whole.field(own)).collect();
                    let rebuilt = Term::apply(Op::Construct(field.constructor), &fields);
                    facts.push(
                        whole.is(field.constructor).implies(self.same_measures(whole, rebuilt)),
                    );
                    facts.extend(
                        fields.into_iter().filter(|&own| is_data(own)).map(|own| self.range(own)),
                    );
                }
                _ => {}
            }
            if is_data(term) && !matches!(term.op(), Op::Construct(_) | Op::Constant) {
                facts.push(self.range(term));
            }
        }
        facts
    }

    /// The abstraction of a clause, over the abstract predicates `new`.
    fn clause(&mut self, clause: &Clause, new: &[Predicate]) -> Clause {
        let mut names = TermMap::default();
        let mut body = Vec::new();
        for Premise { predicate, variables } in &clause.body {
            let premise = new_premise(new, *predicate, &body);
            names.extend(self.of_all(variables).into_iter().zip(premise.variables.iter().copied()));
            body.push(premise);
        }
        let guard = clause.guard.and(Term::all(self.facts(&clause.terms().collect::<Vec<_>>())));
        let arguments = self.of_all(clause.head_arguments());
        for term in
            post_order(arguments.iter().copied().chain([guard]), |term| !term.has_datatype())
        {
            if !is_data(term) && term.args().iter().copied().any(is_data) {
                names.entry(term).or_insert_with(|| Term::variable("measure", term.sort()));
            }
        }
        let head = clause.target().map(|predicate| Head { predicate, arguments });
        Clause::new(Vec::new(), guard, head).mapped(body, &mut Substitution::new(names))
    }
}

/// Replaces each datatype argument by its measures. Returns `None` if no predicate has one, or if a
/// datatype occurs in an array or under a quantifier.
pub(super) fn abstract_datatypes(
    old: &System,
    measures: Measures,
    control: &Control,
) -> Result<Option<PassResult>, Halt> {
    let roots = old.clauses.iter().flat_map(Clause::terms).chain(all_parameters(old));
    let terms = post_order(roots, |term| !term.has_datatype());
    let is_hidden = |term: &Term| {
        term.has_quantifier() || matches!(term.sort(), Sort::Array(_) if term.sort().has_datatype())
    };
    if !all_parameters(old).any(is_data) || terms.iter().any(is_hidden) {
        return Ok(None);
    }
    let (mut pass, mut catalogue) = (PassResult::default(), MeasureCatalogue::new(measures));
    for predicate in &old.predicates {
        let named = |meaning: Term| match meaning.is_variable() {
            true => (meaning, meaning),
            false => (Term::variable(&infix(meaning), meaning.sort()), meaning),
        };
        let meanings = catalogue.of_all(&predicate.parameters).into_iter().map(named).collect();
        pass.restate_predicate(predicate, meanings, Vec::new());
    }
    for clause in &old.clauses {
        let clause = catalogue.clause(clause, &pass.system.predicates);
        control.spend(super::WORK_TO_ABSTRACT_A_SUBTERM * clause.size() as u64)?;
        pass.add(clause, Recipe::Choose(Vec::new()));
    }
    Ok(Some(pass))
}

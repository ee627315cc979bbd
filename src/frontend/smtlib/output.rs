//! Prints models and whole clause systems as SMT-LIB.

use super::NameSupply;
use super::invariants::{INVARIANT_FORMAT, INVARIANT_HEADER};
use super::print::{Dialect, PrintedDefinition, ReservedNames};
use crate::chc::{Clause, System};
use crate::frontend::ProblemFile;
use crate::term::{ArraySum, Fold, Op, Term};

/// Prints a model in SMT-LIB, with each of its [definitions](model_definitions) on a line.
pub(crate) fn print_model(file: &ProblemFile, formulas: &[Term]) -> String {
    let definitions = model_definitions(file, formulas, Dialect::Standard);
    definitions.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
}

/// Prints the model that gives each predicate its formula. The result ends with a `define-fun` for
/// each predicate. The definitions of recursive functions and of sums come first.
pub(crate) fn model_definitions(
    file: &ProblemFile,
    formulas: &[Term],
    dialect: Dialect,
) -> Vec<PrintedDefinition> {
    let predicates = &file.problem.predicates;
    let mut reserved =
        ReservedNames::new(predicates.iter().map(|predicate| &*predicate.name), &file.datatypes);
    reserved.dialect = dialect;
    let sums = ArraySum::used_by(formulas.iter().copied());
    let callers = formulas.iter().copied().chain(sums.iter().map(|sum| sum.weight()));
    let folds = reserved.define_folds(&Fold::called_by(callers), &file.macros);
    let sums = reserved.define_sums(&sums, &file.macros);
    let folds = folds.into_iter().chain(reserved.define_recursions(formulas, &file.macros));
    let define = |at: usize| reserved.define(at, &predicates[at].parameters, formulas[at]);
    folds.into_iter().chain(sums).chain((0..formulas.len()).map(define)).collect()
}

/// Returns the text of an invariant file, given the output of [`print_model`].
pub(crate) fn invariant_file(model: &str) -> String {
    format!("{INVARIANT_HEADER}{INVARIANT_FORMAT}\n{model}\n")
}

/// Prints the system as a Horn file. `file` supplies the declarations of datatypes.
pub(crate) fn print_system(system: &System, file: &ProblemFile) -> String {
    // Passes make predicates of their own, whose names may clash.
    let mut supply = NameSupply::default();
    let names = system
        .predicates
        .iter()
        .map(|predicate| supply.claim(&predicate.name, |name| file.datatypes.has_function(name)));
    let names: Vec<String> = names.collect();
    let reserved = ReservedNames::new(names.iter().map(String::as_str), &file.datatypes);

    let mut text = "(set-logic HORN)\n".to_owned();
    let parameters =
        system.predicates.iter().flat_map(|predicate| predicate.parameters.iter().copied());
    if system.clauses.iter().flat_map(Clause::terms).chain(parameters).any(Term::has_datatype) {
        text += &file.datatypes.print();
    }
    for (index, predicate) in system.predicates.iter().enumerate() {
        let sorts: Vec<String> =
            predicate.parameters.iter().map(|p| p.sort().to_string()).collect();
        text += &format!("(declare-fun {} ({}) Bool)\n", reserved.symbol(index), sorts.join(" "));
    }
    for clause in &system.clauses {
        let (mut printer, variables) = (reserved.printer(), clause.variables());
        let (binders, formula) = (printer.binders(&variables), printer.term(implication(clause)));
        text += &match variables[..] {
            [] => format!("(assert {formula})\n"),
            _ => format!("(assert (forall {binders}\n  {formula}))\n"),
        };
    }
    text + "(check-sat)\n"
}

/// Returns the clause as the formula `body ⇒ head`, without quantifiers.
fn implication(clause: &Clause) -> Term {
    let atom = |predicate, arguments: &[Term]| Term::raw(Op::Predicate(predicate), arguments);
    let premises = clause.body.iter().map(|premise| atom(premise.predicate, &premise.variables));
    let body: Vec<Term> = premises.chain(clause.guard.conjuncts()).collect();
    let head = clause.head.as_ref().map(|head| atom(head.predicate, &head.arguments));
    let head = head.unwrap_or(Term::truth(false));
    Term::raw(Op::Or, &[Term::raw(Op::Not, &[Term::raw(Op::And, &body)]), head])
}

//! Models and whole systems as SMT-LIB.

use super::NameSupply;
use super::invariants::{INVARIANT_FORMAT, INVARIANT_HEADER};
use super::print::ReservedNames;
use crate::chc::{Clause, Predicate, System};
use crate::frontend::ProblemFile;
use crate::term::{Fold, Op, Term};

/// The recursive functions that it needs, and a `define-fun` for each predicate, each on a line of its own.
pub(crate) fn print_model(file: &ProblemFile, formulas: &[Term]) -> String {
    let predicates = &file.problem.predicates;
    let mut reserved =
        ReservedNames::new(predicates.iter().map(|predicate| &*predicate.name), &file.datatypes);
    let folds = reserved.define_folds(&Fold::called_by(formulas.iter().copied()), &file.macros);
    let definition = |(index, (predicate, &formula)): (usize, (&Predicate, &Term))| {
        let mut printer = reserved.printer();
        let (name, binders) = (reserved.symbol(index), printer.binders(&predicate.parameters));
        format!("(define-fun {name} {binders} Bool {})", printer.term(formula))
    };
    folds
        .into_iter()
        .chain(predicates.iter().zip(formulas).enumerate().map(definition))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The text of an invariant file, given what [`print_model`] returned.
pub(crate) fn invariant_file(model: &str) -> String {
    format!("{INVARIANT_HEADER}{INVARIANT_FORMAT}\n{model}\n")
}

/// A Horn file with the same clauses.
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

fn implication(clause: &Clause) -> Term {
    let atom = |predicate, arguments: &[Term]| Term::raw(Op::Predicate(predicate), arguments);
    let premises = clause.body.iter().map(|premise| atom(premise.predicate, &premise.variables));
    let body: Vec<Term> = premises.chain(clause.guard.conjuncts()).collect();
    let head = clause.head.as_ref().map(|head| atom(head.predicate, &head.arguments));
    let head = head.unwrap_or(Term::truth(false));
    Term::raw(Op::Or, &[Term::raw(Op::Not, &[Term::raw(Op::And, &body)]), head])
}

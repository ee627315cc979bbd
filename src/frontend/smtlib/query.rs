//! Satisfiability queries as SMT-LIB scripts that stand alone.

use std::collections::BTreeSet;

use super::NameSupply;
use super::print::ReservedNames;
use crate::chc::Predicate;
use crate::frontend::ProblemFile;
use crate::term::{Fold, Op, Term, post_order, variables};

/// Under the logic `ALL` a solver reserves names of its own, such as `exp`, and none starts with this.
const PREFIX: &str = "$";

/// Prints queries about some defined functions, which their formulas apply as [`Op::Predicate`].
pub(crate) struct QueryPrinter<'a> {
    file: &'a ProblemFile,
    reserved: ReservedNames,
    /// The command that defines the recursive functions, if there are any.
    folds: Option<String>,
    definitions: Vec<String>,
}

impl<'a> QueryPrinter<'a> {
    pub(crate) fn new(file: &'a ProblemFile, functions: &[Predicate], bodies: &[Term]) -> Self {
        let mut supply = NameSupply::default();
        let claim = |own: &Predicate| {
            supply.claim(&[PREFIX, &own.name].concat(), |name| file.datatypes.has_function(name))
        };
        let names: Vec<String> = functions.iter().map(claim).collect();
        let mut reserved = ReservedNames::new(names.iter().map(String::as_str), &file.datatypes);
        reserved.prefix = PREFIX;
        let folds = reserved.define_folds(&Fold::called_by(bodies.iter().copied()), &[]);
        let definition = |(index, (function, &body)): (usize, (&Predicate, &Term))| {
            let mut printer = reserved.printer();
            let (name, binders) = (reserved.symbol(index), printer.binders(&function.parameters));
            format!("(define-fun {name} {binders} Bool {})\n", printer.term(body))
        };
        let definitions = functions.iter().zip(bodies).enumerate().map(definition).collect();
        QueryPrinter { file, reserved, folds, definitions }
    }

    /// A script that prints `unsat` exactly if the formulas cannot all hold. `comment` is one line.
    pub(crate) fn script(&self, comment: &str, formulas: &[Term]) -> String {
        let mut text = format!("; {comment}\n(set-logic ALL)\n{}", self.file.datatypes.print());
        text.extend(self.folds.iter().map(|command| format!("{command}\n")));
        let applications = post_order(formulas.iter().copied(), |term| !term.has_predicate());
        let function =
            |term: Term| if let Op::Predicate(index) = term.op() { Some(index) } else { None };
        let used: BTreeSet<usize> = applications.into_iter().filter_map(function).collect();
        text.extend(used.into_iter().map(|index| &*self.definitions[index]));
        let mut printer = self.reserved.printer();
        for variable in variables(formulas.iter().copied()) {
            text += &format!("(declare-const {} {})\n", printer.term(variable), variable.sort());
        }
        text.extend(
            formulas.iter().map(|&formula| format!("(assert {})\n", printer.term(formula))),
        );
        text + "(check-sat)\n"
    }
}

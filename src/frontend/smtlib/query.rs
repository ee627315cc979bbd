//! Prints satisfiability queries as self-contained SMT-LIB scripts.

use std::collections::BTreeSet;

use super::NameSupply;
use super::print::{PrintedDefinition, ReservedNames};
use crate::chc::Predicate;
use crate::frontend::ProblemFile;
use crate::term::{ArraySum, Fold, Op, Term, post_order, variables};

/// The prefix of every printed name. Under the logic `ALL` a solver reserves names such as `exp`,
/// but no reserved name starts with this prefix.
const PREFIX: &str = "$";

/// Prints queries over a fixed set of defined functions, which formulas apply as [`Op::Predicate`].
pub(crate) struct QueryPrinter<'a> {
    file: &'a ProblemFile,
    reserved: ReservedNames,
    /// The commands that define the recursive functions.
    folds: Vec<PrintedDefinition>,
    /// The sums over arrays, which are declared as uninterpreted functions.
    sums: Vec<ArraySum>,
    /// The `define-fun` of each function. A script includes only the definitions that it uses.
    definitions: Vec<PrintedDefinition>,
}

impl<'a> QueryPrinter<'a> {
    /// Creates a printer in which each of the `functions` is defined by the body at its position.
    /// The queries may call the folds of the bodies and of the `others`.
    pub(crate) fn new(
        file: &'a ProblemFile,
        functions: &[Predicate],
        bodies: &[Term],
        others: &[Term],
    ) -> Self {
        let mut supply = NameSupply::default();
        let claim = |own: &Predicate| {
            supply.claim(&[PREFIX, &own.name].concat(), |name| file.datatypes.has_function(name))
        };
        let names: Vec<String> = functions.iter().map(claim).collect();
        let mut reserved = ReservedNames::new(names.iter().map(String::as_str), &file.datatypes);
        reserved.prefix = PREFIX;
        let sums = ArraySum::used_by([bodies, others].concat());
        let weights: Vec<Term> = sums.iter().map(|sum| sum.weight()).collect();
        let folds =
            reserved.define_folds(&Fold::called_by([bodies, others, &weights].concat()), &[]);
        reserved.define_sums(&sums, &[]);
        let folds = folds
            .into_iter()
            .chain(reserved.define_recursions(&[bodies, others].concat(), &[]))
            .collect();
        let define = |at: usize| reserved.define(at, &functions[at].parameters, bodies[at]);
        let definitions = (0..bodies.len()).map(define).collect();
        QueryPrinter { file, reserved, folds, sums, definitions }
    }

    /// Returns a script that prints `unsat` exactly if the formulas cannot all hold. `comment` must
    /// be one line.
    pub(crate) fn script(&self, comment: &str, formulas: &[Term]) -> String {
        let mut text = format!("; {comment}\n(set-logic ALL)\n{}", self.file.datatypes.print());
        text.extend(self.folds.iter().map(|command| format!("{command}\n")));
        text.extend(self.sums.iter().map(|&sum| self.reserved.declare_sum(sum) + "\n"));
        let applications = post_order(formulas.iter().copied(), |term| !term.has_predicate());
        let function =
            |term: Term| if let Op::Predicate(index) = term.op() { Some(index) } else { None };
        let used: BTreeSet<usize> = applications.into_iter().filter_map(function).collect();
        text.extend(used.into_iter().map(|index| format!("{}\n", self.definitions[index])));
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

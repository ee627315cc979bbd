//! What makes a witness valid, as SMT-LIB scripts for another solver to decide.
//!
//! The scripts restate the input's clauses with none of the kernel's tactics, so they check the kernel too.

mod trace;

use super::Witness;
use crate::chc::{Atom, InputClause, Problem};
use crate::frontend::{ProblemFile, QueryPrinter};
use crate::solver::{Control, Halt};
use crate::term::{Op, Term};

/// A script that prints `unsat` exactly if its part of the witness is valid.
pub(crate) struct Obligation {
    /// A file name without its extension.
    pub(crate) name: String,
    pub(crate) script: String,
}

/// Hands each obligation of the witness to `deliver`. `problem` is that of `file`, or a part of it.
/// A trace that needs unspecified results in a loop step or under a quantifier has none, and gives [`Halt::Incomplete`].
pub(crate) fn obligations<E>(
    file: &ProblemFile,
    problem: &Problem,
    witness: &Witness,
    control: &Control,
    mut deliver: impl FnMut(Obligation) -> Result<(), E>,
) -> Result<Result<(), E>, Halt> {
    let model = match witness {
        Witness::Model(model) => model,
        Witness::Trace(steps) => {
            let script = trace::script(file, problem, steps, control)?;
            return Ok(deliver(Obligation { name: "trace".to_owned(), script }));
        }
    };
    let printer = QueryPrinter::new(file, &problem.predicates, model);
    for clauses in problem.clauses.chunk_by(|a, b| a.command == b.command) {
        for (part, clause) in clauses.iter().enumerate() {
            control.spend(1)?;
            let (command, line) = (clause.command, file.origins[clause.command].line);
            let suffix = if clauses.len() > 1 { format!("-{part}") } else { String::new() };
            let comment = format!(
                "Unsatisfiable exactly if the model satisfies clause {command}, from line {line}."
            );
            let script = printer.script(&comment, &violation(clause));
            if let Err(error) =
                deliver(Obligation { name: format!("clause-{command}{suffix}"), script })
            {
                return Ok(Err(error));
            }
        }
    }
    Ok(Ok(()))
}

/// That the body holds and the head does not.
fn violation(clause: &InputClause) -> Vec<Term> {
    let applied = |atom: &Atom| Term::raw(Op::Predicate(atom.predicate), &atom.arguments);
    let denial = clause.head.iter().map(|head| Term::raw(Op::Not, &[applied(head)]));
    clause.body.iter().map(applied).chain([clause.constraint]).chain(denial).collect()
}

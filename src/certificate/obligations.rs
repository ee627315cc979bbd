//! Writes the proof obligations of a witness as SMT-LIB scripts, for another solver to decide.
//!
//! The scripts restate the input's clauses and use none of the kernel's tactics, so they are a
//! check on the kernel too. Only the script of a lemma rests on the kernel, for its rule of induction.

mod sums;
mod trace;

use self::sums::LawsOfSums;
use super::kernel::induction::{InstantiatedGoal, lemmas_and_rest};
use super::{Witness, termination_proof};
use crate::chc::{Atom, InputClause, Problem};
use crate::frontend::{ProblemFile, QueryPrinter};
use crate::solver::{Control, Halt};
use crate::term::{Op, Recursion, Term};

/// A script about one part of a witness. The witness is valid if all its scripts print `unsat`.
pub(crate) struct ObligationScript {
    /// A file name without its extension.
    pub(crate) name: String,
    pub(crate) script: String,
}

/// Passes each proof obligation of `witness` to `deliver`. `problem` is the problem of `file`, or a
/// part of it.
///
/// The result is [`Halt::Incomplete`] for a trace that needs unspecified results in a loop step or
/// under a quantifier, since no script can fix those.
pub(crate) fn obligations<E>(
    file: &ProblemFile,
    problem: &Problem,
    witness: &Witness,
    control: &Control,
    mut deliver: impl FnMut(ObligationScript) -> Result<(), E>,
) -> Result<Result<(), E>, Halt> {
    let model = match witness {
        Witness::Model(model) => model,
        Witness::Trace(steps) => {
            let script = trace::script(file, problem, steps, control)?;
            return Ok(deliver(ObligationScript { name: "trace".to_owned(), script }));
        }
    };
    for (number, function) in Recursion::called_by(model.iter().copied()).into_iter().enumerate() {
        let breaches = termination_proof(function, control)?.unwrap_or(vec![Term::truth(true)]);
        let comment = format!(
            "Unsatisfiable only if each call of recursive function {number} lowers its rank."
        );
        let script = QueryPrinter::new(file, &[], &[], &breaches)
            .script(&comment, &[Term::raw_junction(Op::Or, &breaches)]);
        if let Err(error) =
            deliver(ObligationScript { name: format!("termination-{number}"), script })
        {
            return Ok(Err(error));
        }
    }
    let (lemmas, rest) = lemmas_and_rest(model);
    let laws = LawsOfSums::new(problem, &rest, control)?;
    let printer = QueryPrinter::new(file, &laws.functions, &laws.bodies, &lemmas);
    let mut instances = laws.instances.iter();

    for (at, &lemma) in lemmas.iter().enumerate() {
        let comment = format!(
            "Unsatisfiable only if lemma {at} of the model follows by induction from those before it."
        );
        let script = printer
            .script(&comment, &InstantiatedGoal::of_lemma(lemma, &lemmas[..at], control)?.formulas);
        if let Err(error) = deliver(ObligationScript { name: format!("lemma-{at}"), script }) {
            return Ok(Err(error));
        }
    }
    for clauses in problem.clauses.chunk_by(|a, b| a.command == b.command) {
        for (part, clause) in clauses.iter().enumerate() {
            control.spend(1)?;
            let (command, line) = (clause.command, file.origins[clause.command].line);
            let suffix = if clauses.len() > 1 { format!("-{part}") } else { String::new() };
            let instances = instances.next().map_or(&[][..], Vec::as_slice);
            let when = match (lemmas.is_empty(), instances.is_empty()) {
                (true, true) => "exactly if the model",
                (true, false) => "only if the model",
                (false, _) => "only if the model, given its lemmas,",
            };
            let comment =
                format!("Unsatisfiable {when} satisfies clause {command}, from line {line}.");
            let script =
                printer.script(&comment, &[instances, &lemmas, &violation(clause)].concat());

            let name = format!("clause-{command}{suffix}");
            if let Err(error) = deliver(ObligationScript { name, script }) {
                return Ok(Err(error));
            }
        }
    }
    Ok(Ok(()))
}

/// The conjuncts which say that the clause's body holds and its head does not.
fn violation(clause: &InputClause) -> Vec<Term> {
    let applied = |atom: &Atom| Term::raw(Op::Predicate(atom.predicate), &atom.arguments);
    let denial = clause.head.iter().map(|head| Term::raw(Op::Not, &[applied(head)]));
    clause.body.iter().map(applied).chain([clause.constraint]).chain(denial).collect()
}

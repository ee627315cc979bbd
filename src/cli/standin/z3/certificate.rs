//! Prints models and proofs in Z3's formats.

use std::collections::BTreeSet;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::super::derivation::{GroundStep, derivation_steps};
use super::super::{model, sexpr};
use crate::api::{Verdict, Verification};
use crate::frontend::{PrintedDefinition, print};

/// Loops are unrolled up to this many facts. A proof nests as deeply, and its readers recurse.
const MAX_FACTS: usize = 10_000;

/// The result of a verification that ended with a model or a counterexample.
pub(super) struct SolvedQuestion {
    pub(super) result: Verification,
    /// The text of each `assert`, `rule` or `query` in the problem, for proofs to quote.
    pub(super) clauses: Vec<Rc<str>>,
}

/// The forms in which Z3 prints a witness.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum WitnessFormat {
    /// The reply to `get-model`.
    Model,
    /// The model as one formula, which follows a `query` that is not derivable.
    Invariant,
    /// The bare proof term, which follows a `query` that is derivable.
    Proof,
    /// The reply to `get-proof`.
    ProofWithDeclarations,
}

impl SolvedQuestion {
    pub(super) fn is_safe(&self) -> bool {
        self.result.verdict() == Verdict::Safe
    }

    pub(super) fn print(&self, witness: WitnessFormat) -> Result<String, String> {
        Ok(match witness {
            WitnessFormat::Model => model(self),
            WitnessFormat::Invariant => invariant(self),
            WitnessFormat::Proof => Proof::of(self)?.term,
            WitnessFormat::ProofWithDeclarations => Proof::of(self)?.with_declarations(),
        })
    }
}

/// Prints the reply to `get-model`.
fn model(solution: &SolvedQuestion) -> String {
    let definitions = model::definitions(&solution.result).into_iter();
    let lines = definitions.map(|each| format!("  ({}\n    {})\n", each.heading, each.body));
    format!("(\n{})", lines.collect::<String>())
}

/// Prints the model as one formula, which equates each predicate with its definition.
fn invariant(solution: &SolvedQuestion) -> String {
    let equation = |definition: PrintedDefinition| {
        let heading = format!("({})", definition.heading);
        let [_, name, parameters, _] = sexpr::items(&heading)?[..] else { return None };
        let names: Vec<&str> =
            sexpr::items(parameters)?.into_iter().filter_map(sexpr::head).collect();
        let body = definition.body;
        Some(match names[..] {
            [] => format!("(= {name} {body})"),
            _ => format!("(forall {parameters} (= ({name} {}) {body}))", names.join(" ")),
        })
    };
    let definitions = model::definitions(&solution.result).into_iter();
    let equations: Vec<String> = definitions.filter_map(equation).collect();
    match &equations[..] {
        [] => "true".to_owned(),
        [only] => only.clone(),
        _ => format!("(and {})", equations.join("\n     ")),
    }
}

/// A refutation by hyper-resolution. Each step is `((_ hyper-res ...) CLAUSE PREMISE... FACT)`, and
/// the last one derives a new constant that stands for the violation.
struct Proof {
    /// The name of the constant that stands for the violation.
    violation: String,
    term: String,
}

impl Proof {
    /// Builds the proof of a counterexample, and fails if a loop is too long to unroll.
    fn of(solution: &SolvedQuestion) -> Result<Proof, String> {
        let steps = derivation_steps(&solution.result, MAX_FACTS, print);
        if let Some(rounds) = steps.iter().find_map(|step| step.unlisted_rounds.as_ref()) {
            return Err(format!(
                "the proof has a loop of {rounds} rounds, too many to list. `kbii verify` shows it"
            ));
        }
        Ok(Proof::of_steps(&steps, &solution.clauses, unused_mark(solution)))
    }

    /// Builds the proof of a derivation. `commands` holds the text of each clause, and `mark` goes
    /// into every name that the proof introduces.
    fn of_steps(steps: &[GroundStep], commands: &[Rc<str>], mark: String) -> Proof {
        let mut uses = vec![0usize; steps.len()];
        steps.iter().flat_map(|step| &step.premises).for_each(|&premise| uses[premise] += 1);
        let writer = ProofWriter { steps, uses, mark };
        let violation = writer.violation();

        let mut lets = Vec::new();
        let rules = steps.iter().filter(|step| step.predicate.is_some());
        let clauses = rules.map(|step| step.clause).collect::<BTreeSet<_>>().into_iter();
        let bindings = clauses.map(|clause| {
            let items = sexpr::items(&commands[clause]).unwrap_or_default();
            let formula = sexpr::joined(sexpr::tokens(items.get(1).unwrap_or(&"")));
            format!("({} {formula})", writer.clause_name(clause))
        });
        lets.extend(bindings.reduce(|all, next| all + "\n      " + &next));
        // Only a step with several uses gets a name. solc copies each term that a `let` names, so
        // naming every step would cost it quadratic memory.
        let shared = (0..steps.len()).filter(|&step| writer.uses[step] > 1);
        lets.extend(
            shared.map(|step| format!("({} {})", writer.step_name(step), writer.tree(step))),
        );

        let mut term: String = lets.iter().map(|bindings| format!("(let ({bindings})\n")).collect();
        let root = writer.tree(steps.len() - 1);
        term += &format!("(mp {root}\n(asserted (=> {violation} false)) false)");
        Proof { violation, term: term + &")".repeat(lets.len()) }
    }

    /// Prints the reply to `get-proof`.
    fn with_declarations(&self) -> String {
        let Proof { violation, term } = self;
        format!("((set-logic HORN)\n(declare-fun {violation} () Bool)\n(proof\n{term}))\n\n")
    }
}

/// Returns a run of `!` that is long enough to keep the proof's names apart from the script's
/// names.
fn unused_mark(solution: &SolvedQuestion) -> String {
    let texts =
        || solution.clauses.iter().map(|text| &**text).chain(solution.result.problem.predicates());
    let mut mark = "!".to_owned();
    while ["query", "$x", "@x"].iter().any(|stem| {
        let name = format!("{stem}{mark}");
        texts().any(|text| text.contains(&name))
    }) {
        mark.push('!');
    }
    mark
}

/// Prints the steps of a derivation as `hyper-res` terms.
struct ProofWriter<'a> {
    steps: &'a [GroundStep],
    /// The number of times that each step is a premise.
    uses: Vec<usize>,
    /// The [mark](unused_mark) in each name that the proof introduces.
    mark: String,
}

impl ProofWriter<'_> {
    fn violation(&self) -> String {
        format!("query{}0", self.mark)
    }

    fn clause_name(&self, clause: usize) -> String {
        format!("$x{}{clause}", self.mark)
    }

    fn step_name(&self, step: usize) -> String {
        format!("@x{}{step}", self.mark)
    }

    /// Prints the ground instance of the query that the last step uses.
    fn violated_query(&self, step: &GroundStep) -> String {
        let atoms: Vec<String> = step.premises.iter().map(|&at| self.steps[at].atom()).collect();
        match &atoms[..] {
            [] => self.violation(),
            [only] => format!("(=> {only} {})", self.violation()),
            _ => format!("(=> (and {}) {})", atoms.join(" "), self.violation()),
        }
    }

    /// Prints the step `root`. A premise with several uses appears by name, and any other is
    /// nested.
    fn tree(&self, root: usize) -> String {
        let mut text = String::new();
        // The stack holds each unfinished step, with the number of its premises that are written.
        let mut open = vec![(root, 0)];
        while let Some((at, written)) = open.pop() {
            let step = &self.steps[at];
            let is_last = step.predicate.is_none();
            if written == 0 {
                let positions: String =
                    (0..=step.premises.len()).map(|n| format!(" 0 {n}")).collect();
                let clause =
                    if is_last { self.violated_query(step) } else { self.clause_name(step.clause) };
                text += &format!("((_ hyper-res{positions}) (asserted {clause})");
            }
            match step.premises.get(written) {
                Some(&premise) if self.uses[premise] > 1 => {
                    text += &format!(" {}", self.step_name(premise));
                    open.push((at, written + 1));
                }
                Some(&premise) => {
                    text.push('\n');
                    open.extend([(at, written + 1), (premise, 0)]);
                }
                None => {
                    text += &format!("\n {})", if is_last { self.violation() } else { step.atom() })
                }
            }
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_with_several_uses_is_written_once() {
        let steps = GroundStep::diamond();
        let clauses = ["(assert (p 0))", "(assert ; up\n up)", "(rule join name)"].map(Into::into);
        let term = Proof::of_steps(&steps, &clauses, "!".to_owned()).term;
        let expected = "(let (($x!0 (p 0)) ($x!1 up) ($x!2 join))
            (let ((@x!0 ((_ hyper-res 0 0) (asserted $x!0) (p 0))))
            (let ((@x!1 ((_ hyper-res 0 0 0 1) (asserted $x!1) @x!0 (p 1))))
            (mp ((_ hyper-res 0 0 0 1 0 2) (asserted (=> (and (p 1) (p 2)) query!0))
                  @x!1 ((_ hyper-res 0 0 0 1 0 2) (asserted $x!2) @x!1 @x!0 (p 2)) query!0)
                (asserted (=> query!0 false)) false))))";
        assert_eq!(sexpr::joined(sexpr::tokens(&term)), sexpr::joined(sexpr::tokens(expected)));
    }
}

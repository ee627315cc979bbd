//! Answers `check-sat` and `query`, which are called questions here, and prints their witnesses.
//!
//! As in Z3, the two are independent. `check-sat` is about the assertions, and its `sat` means that
//! they have a model. `query` is about the rules, and its `sat` means that they derive the goal.

use super::super::{say, sexpr, terminal};
use super::answer::{DecidedQuestion, NoAnswer};
use super::certificate::WitnessFormat;
use super::excerpt::Refusal;
use super::options::Z3Options;
use super::out_of_memory;
use super::scopes::StatementKind;
use super::session::{MalformedCommand, Session};
use super::stream::{ScriptCommand, ScriptPosition};
use crate::report::competition_error;

impl Session {
    /// Answers a `query` or one of the forms of `check-sat`.
    pub(super) fn ask(
        &mut self,
        name: &str,
        arguments: &[&str],
        command: &ScriptCommand,
    ) -> Result<(), MalformedCommand> {
        self.answer = None;
        self.reason_unknown.clear();
        match (name, arguments) {
            ("query", [_goal, settings @ ..]) if settings.len() % 2 == 0 => {
                let mut options = self.options.clone();
                for setting in settings.chunks(2) {
                    options.set(setting[0], setting[1]).map_err(|_| MalformedCommand)?;
                }
                self.query(command, &options);
            }
            ("check-sat", assumptions) => self.check_sat(assumptions, command),
            ("check-sat-assuming", [list]) => {
                self.check_sat(&sexpr::items(list).ok_or(MalformedCommand)?, command);
            }
            ("check-sat-using", [_tactic, ..]) => self.check_sat(&[], command),
            _ => return Err(MalformedCommand),
        }
        Ok(())
    }

    /// Decides the assertions together with `assumptions`, which hold for this question only.
    fn check_sat(&mut self, assumptions: &[&str], command: &ScriptCommand) {
        if self.scopes.has(StatementKind::Rule) {
            terminal::warn("as in Z3, `check-sat` does not see rules; ask with `query`");
        }
        let assertion = |formula: &&str| ScriptCommand {
            text: format!("(assert\n{formula})"),
            place: command.place,
        };
        let assertions: Vec<ScriptCommand> = assumptions.iter().map(assertion).collect();
        let options = self.options.clone();
        self.answer = self.decide(StatementKind::Assertion, &assertions, &options);
        let Some(is_safe) = self.answer.as_ref().map(|answer| answer.is_safe) else { return };
        say(if is_safe { "sat" } else { "unsat" });
        if is_safe && options.prints_models {
            self.print_model(command.place);
        }
    }

    /// Decides whether the rules derive the goal of `command`.
    fn query(&mut self, command: &ScriptCommand, options: &Z3Options) {
        if self.scopes.has(StatementKind::Assertion) {
            self.report_bad_statements();
            say(&competition_error("`query` cannot take assertions into account; use `rule`"));
            return self.give_up("assertions beside rules");
        }
        let Some(mut answer) =
            self.decide(StatementKind::Rule, std::slice::from_ref(command), options)
        else {
            return;
        };
        say(if answer.is_safe { "unsat" } else { "sat" });
        if answer.is_safe && options.prints_certificate {
            self.show(answer.print(WitnessFormat::Invariant), command.place);
        } else if !answer.is_safe && (options.prints_certificate || options.prints_answer) {
            self.show(answer.print(WitnessFormat::Proof), command.place);
        }
    }

    /// Decides the clauses of one `kind` together with the commands of the `question`. If the
    /// result is `None`, then `unknown` or an error has been printed already.
    fn decide(
        &mut self,
        kind: StatementKind,
        question: &[ScriptCommand],
        options: &Z3Options,
    ) -> Option<DecidedQuestion> {
        let deadline = options.deadline();
        let reading = self.scopes.read_question(kind, question, &options.limits(deadline));
        if !matches!(reading, Err(Refusal::Other(_))) {
            self.report_bad_statements();
        }
        if !self.scopes.is_intact() || options.changes_meaning {
            self.give_up("an earlier command failed");
            return None;
        }
        let answer = match reading {
            Ok(reading) => DecidedQuestion::find(reading, options, deadline),
            Err(Refusal::Other(error)) => Err(error.into()),
            // An assumption is read inside an `assert` of our making, so its position is not the
            // script's.
            Err(Refusal::Invalid { statement: None, message, .. })
                if kind == StatementKind::Assertion && !question.is_empty() =>
            {
                self.error_at(question[0].place, &message);
                return None;
            }
            Err(refusal) => {
                self.report(&refusal);
                if !matches!(refusal, Refusal::Invalid { statement: None, place: Some(_), .. }) {
                    self.give_up("the question failed");
                }
                return None;
            }
        };
        match answer {
            Ok(answer) => return Some(answer),
            Err(NoAnswer::Timeout) => self.give_up("timeout"),
            Err(NoAnswer::Incomplete) => self.give_up("incomplete"),
            Err(NoAnswer::OutOfMemory) => out_of_memory(),
            Err(NoAnswer::Failed(message)) => {
                self.error(&message);
                self.give_up("the question failed");
            }
        }
        None
    }

    /// Prints `unknown`, and keeps the reason for `get-info`.
    fn give_up(&mut self, reason: &str) {
        self.reason_unknown = reason.to_owned();
        say("unknown");
    }

    /// Prints a witness, or the reason why there is none as an error at `place`.
    fn show(&mut self, witness: Result<String, String>, place: ScriptPosition) {
        match witness {
            Ok(text) => say(&text),
            Err(message) => self.error_at(place, &message),
        }
    }

    /// Carries out `get-model`.
    pub(super) fn print_model(&mut self, place: ScriptPosition) {
        let model = match self.answer.as_mut().filter(|answer| answer.is_safe) {
            Some(answer) => answer.print(WitnessFormat::Model),
            None => Err("model is not available".to_owned()),
        };
        self.show(model, place);
    }

    /// Carries out `get-proof`.
    pub(super) fn print_proof(&mut self, place: ScriptPosition) {
        let proof = match self.answer.as_mut().filter(|answer| !answer.is_safe) {
            _ if !self.options.produces_proofs => {
                Err("proofs are off; start with `(set-option :produce-proofs true)`".to_owned())
            }
            Some(answer) => answer.print(WitnessFormat::ProofWithDeclarations),
            None => Err("proof is not available".to_owned()),
        };
        self.show(proof, place);
    }
}

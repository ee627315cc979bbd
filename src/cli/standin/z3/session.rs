//! Carries out a script's commands, one at a time.
//!
//! Declarations and clauses are only stored as they come. They are read with the next question, or
//! before anything else is printed, so that errors keep their order and a file is read just once.

use std::ops::ControlFlow;
use std::time::Instant;

use super::super::{say, sexpr};
use super::answer::DecidedQuestion;
use super::excerpt::Refusal;
use super::options::Z3Options;
use super::scopes::AssertionStack;
use super::stream::{ScriptCommand, ScriptPosition};
use super::{out_of_memory, true_name, version};
use crate::api::{Error, Reason};
use crate::report::competition_error;

/// At most this many errors are reported in a row, since each costs another pass of the reader.
const MAX_ERRORS_AT_ONCE: usize = 20;

/// The commands that are answered with `unsupported`. They add nothing to the problem, so later
/// answers stay valid.
const UNSUPPORTED: &str = "apply display eval get-assertions get-assignment get-consequences \
    get-objectives get-unsat-assumptions get-unsat-core get-value help labels simplify";

/// The commands that the session carries out itself, each with its usage for error messages. Every
/// other command goes to the reader.
const SHAPES: [(&str, &str); 17] = [
    ("check-sat", ""),
    ("check-sat-assuming", " (FORMULA ...)"),
    ("check-sat-using", " TACTIC"),
    ("echo", " STRING"),
    ("exit", ""),
    ("get-info", " :NAME"),
    ("get-model", ""),
    ("get-option", " :NAME"),
    ("get-proof", ""),
    ("pop", " NUMBER"),
    ("push", " NUMBER"),
    ("query", " RELATION [:NAME VALUE]..."),
    ("reset", ""),
    ("reset-assertions", ""),
    ("set-info", " :NAME VALUE"),
    ("set-logic", " NAME"),
    ("set-option", " :NAME VALUE"),
];

/// The state of one run of a script.
pub(super) struct Session {
    pub(super) options: Z3Options,
    pub(super) scopes: AssertionStack,
    /// The result of the last `check-sat`, until the problem changes.
    pub(super) answer: Option<DecidedQuestion>,
    /// The reply to `(get-info :reason-unknown)`.
    pub(super) reason_unknown: String,
    /// Whether an error has been printed, which makes the exit status 1.
    pub(super) has_failed: bool,
    started: Instant,
}

/// The error for a command whose arguments have the wrong shape.
pub(super) struct MalformedCommand;

impl Session {
    pub(super) fn new(options: Z3Options, started: Instant) -> Session {
        let (scopes, reason_unknown) = Default::default();
        Session { options, scopes, answer: None, reason_unknown, has_failed: false, started }
    }

    /// Carries out one command, and breaks at `exit`.
    pub(super) fn execute(&mut self, command: &ScriptCommand) -> ControlFlow<()> {
        let name = sexpr::head(&command.text).unwrap_or_default();
        let shape = SHAPES.iter().find(|&&(known, _)| known == name).map(|&(_, shape)| shape);
        let is_ours = shape.is_some() || UNSUPPORTED.split_whitespace().any(|known| known == name);
        let Some(items) = is_ours.then(|| sexpr::items(&command.text)).flatten() else {
            self.add_statement(command);
            return ControlFlow::Continue(());
        };
        // A clause among the arguments means that a `)` is missing.
        let is_clause =
            |item: &&str| matches!(sexpr::head(item), Some("assert" | "rule" | "query"));
        let done = match (name, &items[1..]) {
            (_, arguments) if arguments.iter().any(is_clause) => Err(MalformedCommand),
            ("exit", []) => {
                self.report_bad_statements();
                self.succeed();
                return ControlFlow::Break(());
            }
            ("check-sat" | "check-sat-assuming" | "check-sat-using" | "query", arguments) => {
                self.ask(name, arguments, command)
            }
            (_, arguments) => {
                self.report_bad_statements();
                self.carry_out(name, arguments, command.place)
            }
        };
        if let Err(MalformedCommand) = done {
            self.report_bad_statements();
            let shape = shape.unwrap_or(" ...");
            self.error_at(command.place, &format!("expected `({name}{shape})`"));
            match name {
                "push" | "pop" | "reset" | "reset-assertions" => self.scopes.mark_unbalanced(),
                _ => self.scopes.add_refused(command),
            }
        }
        ControlFlow::Continue(())
    }

    /// Stores a declaration, a clause or an unknown command, which the reader will see later.
    fn add_statement(&mut self, command: &ScriptCommand) {
        // Decoding may leave no token, as it does of the Ctrl-Z that ends an old DOS file.
        if sexpr::tokens(&command.text).next().is_none() {
            return;
        }
        self.answer = None;
        self.scopes.add(command);
        if self.options.prints_success && self.report_bad_statements() == 0 {
            self.succeed();
        }
    }

    /// Carries out a command that is neither a statement nor a question.
    fn carry_out(
        &mut self,
        name: &str,
        arguments: &[&str],
        place: ScriptPosition,
    ) -> Result<(), MalformedCommand> {
        let is_keyword = |word: &str| word.starts_with(':');
        match (name, arguments) {
            ("push" | "pop", [] | [_]) | ("reset" | "reset-assertions", []) => {
                let count = arguments.first().map_or(Ok(1), |count| count.parse());
                self.change_scopes(name, count.map_err(|_| MalformedCommand)?, place);
            }
            ("set-logic", [_]) => self.succeed(),
            ("set-info", [key] | [key, _]) if is_keyword(key) => self.succeed(),
            ("set-option", [":regular-output-channel", file]) if *file != "\"stdout\"" => {
                say("unsupported");
            }
            ("set-option", [key, value]) if is_keyword(key) => match self.options.set(key, value) {
                Ok(()) => self.succeed(),
                Err(message) => self.error_at(place, &message),
            },
            ("get-option", [key]) if is_keyword(key) => {
                say(self.options.get(key).as_deref().unwrap_or("unsupported"));
            }
            ("get-info", [key]) if is_keyword(key) => {
                say(self.info(key).as_deref().unwrap_or("unsupported"));
            }
            ("echo", [literal]) => {
                let text = sexpr::string(literal).ok_or(MalformedCommand)?;
                say(&format!("{}\n", if self.options.is_compliant { literal } else { &*text }));
            }
            ("get-model", []) => self.print_model(place),
            ("get-proof", []) => self.print_proof(place),
            _ if SHAPES.iter().any(|&(known, _)| known == name) => return Err(MalformedCommand),
            _ => say("unsupported"),
        }
        Ok(())
    }

    /// Carries out `push`, `pop`, `reset` or `reset-assertions`.
    fn change_scopes(&mut self, name: &str, count: u32, place: ScriptPosition) {
        self.answer = None;
        match name {
            "reset" => self.scopes = AssertionStack::default(),
            "reset-assertions" => self.scopes.drop_assertions(),
            "push" => self.scopes.push(count),
            _ if self.scopes.pop(count, self.options.has_global_declarations) => {}
            _ => {
                let open = self.scopes.depth();
                self.scopes.mark_unbalanced();
                return self.error_at(place, &format!("cannot pop {count} of {open} open scopes"));
            }
        }
        self.succeed();
    }

    /// Returns the reply to `get-info`, or `None` for an unknown key.
    fn info(&self, key: &str) -> Option<String> {
        let value = match key {
            ":name" => "\"Z3\"".to_owned(),
            ":version" => format!("\"{}\"", version()),
            ":authors" => format!("\"{}\"", true_name()),
            ":error-behavior" => "continued-execution".to_owned(),
            ":reason-unknown" => format!("\"{}\"", self.reason_unknown),
            ":assertion-stack-levels" => self.scopes.depth().to_string(),
            ":all-statistics" => {
                return Some(format!("(:time {:.2})", self.started.elapsed().as_secs_f64()));
            }
            _ => return None,
        };
        Some(format!("({key} {value})"))
    }

    /// Prints an error for each new statement that the reader refuses, and returns their number.
    pub(super) fn report_bad_statements(&mut self) -> usize {
        let mut errors = 0;
        while self.scopes.has_unread()
            && let Err(refusal) = self.scopes.read_new(&self.options.limits(None))
        {
            errors += 1;
            match refusal {
                Refusal::Invalid { statement: Some(statement), .. }
                    if errors < MAX_ERRORS_AT_ONCE =>
                {
                    self.scopes.refuse(statement);
                }
                _ => self.scopes.refuse_unread(),
            }
            self.report(&refusal);
        }
        errors
    }

    /// Prints the reader's error, and exits if the reader ran out of memory.
    pub(super) fn report(&mut self, refusal: &Refusal) {
        match refusal {
            Refusal::Invalid { place: Some(place), message, .. } => self.error_at(*place, message),
            Refusal::Invalid { message, .. } => self.error(message),
            Refusal::Other(Error::Stopped(Reason::Memory)) => out_of_memory(),
            Refusal::Other(error) => self.error(&error.to_string()),
        }
    }

    /// Prints `success` if the option `:print-success` is set.
    fn succeed(&self) {
        if self.options.prints_success {
            say("success");
        }
    }

    pub(super) fn error_at(
        &mut self,
        ScriptPosition { line, column }: ScriptPosition,
        message: &str,
    ) {
        self.error(&format!("line {line} column {column}: {message}"));
    }

    pub(super) fn error(&mut self, message: &str) {
        self.has_failed = true;
        say(&competition_error(message));
    }
}

//! Keeps SMT-LIB's assertion stack: the statements in force, in the scopes that `push` and `pop`
//! make.
//!
//! A statement is a declaration, an assertion or a rule, and is kept as text. Each question hands
//! the reader only the statements that bear on it, so its cost does not depend on what has been
//! popped.

use std::rc::Rc;

use super::super::sexpr;
use super::excerpt::{Excerpt, Refusal};
use super::stream::{ScriptCommand, ScriptPosition};
use crate::api::{Limits, Problem};

/// The classes of statements. Assertions serve `check-sat`, rules serve `query`, and declarations
/// serve both.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum StatementKind {
    Declaration,
    Assertion,
    Rule,
    /// Any other command. The reader decides whether it is an error.
    Stray,
}

/// What the reader has made of a statement so far.
#[derive(Clone, Copy, PartialEq)]
enum StatementStatus {
    Unread,
    Accepted,
    /// The statement has an error and is left out, so the others no longer make the script's
    /// problem.
    Refused,
}

/// An entry of the assertion stack.
struct ScriptStatement {
    text: Rc<str>,
    place: ScriptPosition,
    kind: StatementKind,
    state: StatementStatus,
    /// The depth of the statement's scope. Depths never decrease along the list of statements.
    depth: u64,
    /// Whether the statement was kept at a `pop` because a rule of its scope outlives the scope.
    /// Such a declaration may be repeated word for word.
    lingers: bool,
}

/// A problem, with the text that it was read from.
pub(super) struct ParsedProblem {
    pub(super) problem: Problem,
    pub(super) text: String,
    /// The text of each `assert`, `rule` or `query` in the problem, for proofs to quote.
    pub(super) clauses: Vec<Rc<str>>,
}

/// The statements in force, in the order of the script.
#[derive(Default)]
pub(super) struct AssertionStack {
    statements: Vec<ScriptStatement>,
    /// The number of open scopes.
    depth: u64,
    /// The position of the first unread statement, or the length of the list if all are read.
    first_unread: usize,
    /// Whether a `push` or `pop` has failed, so that the scopes differ from what the script
    /// intends.
    is_unbalanced: bool,
    /// Whether any statement may linger. Otherwise no new declaration needs to be compared.
    has_lingering: bool,
}

impl AssertionStack {
    pub(super) fn depth(&self) -> u64 {
        self.depth
    }

    /// Adds a statement to the innermost scope, unless it repeats a lingering declaration.
    pub(super) fn add(&mut self, command: &ScriptCommand) {
        let kind = match sexpr::head(&command.text).unwrap_or_default() {
            "assert" => StatementKind::Assertion,
            "rule" => StatementKind::Rule,
            name if name.starts_with("declare-") || name.starts_with("define-") => {
                StatementKind::Declaration
            }
            _ => StatementKind::Stray,
        };
        let is_same =
            |old: &ScriptStatement| sexpr::tokens(&old.text).eq(sexpr::tokens(&command.text));
        if kind == StatementKind::Declaration
            && self.has_lingering
            && self.statements.iter().any(|old| old.lingers && is_same(old))
        {
            return;
        }
        let (text, place, depth) = (command.text.as_str().into(), command.place, self.depth);
        let state = StatementStatus::Unread;
        self.statements.push(ScriptStatement { text, place, kind, state, depth, lingers: false });
    }

    /// Records a command that is too malformed to tell what it was meant to add.
    pub(super) fn add_refused(&mut self, command: &ScriptCommand) {
        self.add(command);
        self.refuse(self.statements.len() - 1);
    }

    /// Marks the statement at this position as faulty.
    pub(super) fn refuse(&mut self, statement: usize) {
        self.statements[statement].state = StatementStatus::Refused;
        self.find_first_unread(self.first_unread);
    }

    /// Marks every unread statement as faulty.
    pub(super) fn refuse_unread(&mut self) {
        self.mark(StatementStatus::Refused, |_| true);
    }

    pub(super) fn mark_unbalanced(&mut self) {
        self.is_unbalanced = true;
    }

    /// Says whether the stack holds exactly what the script meant to put in force, so that a
    /// verdict on the stack is a verdict on the script.
    pub(super) fn is_intact(&self) -> bool {
        !self.is_unbalanced
            && self.statements.iter().all(|each| each.state != StatementStatus::Refused)
    }

    pub(super) fn has(&self, kind: StatementKind) -> bool {
        self.statements.iter().any(|statement| statement.kind == kind)
    }

    pub(super) fn has_unread(&self) -> bool {
        self.first_unread < self.statements.len()
    }

    pub(super) fn push(&mut self, count: u32) {
        self.depth += u64::from(count);
    }

    /// Closes `count` scopes. As in Z3, their rules stay, and so do the declarations beside those
    /// rules. If fewer scopes are open, nothing changes and the result is false.
    pub(super) fn pop(&mut self, count: u32, keeps_declarations: bool) -> bool {
        let Some(depth) = self.depth.checked_sub(count.into()) else { return false };
        let outer = self.statements.partition_point(|statement| statement.depth <= depth);
        let mut inner = self.statements.split_off(outer);
        let lingers = inner.iter().any(|statement| statement.kind == StatementKind::Rule);
        inner.retain(|statement| match statement.kind {
            StatementKind::Declaration => {
                keeps_declarations || lingers && statement.state != StatementStatus::Refused
            }
            kind => kind == StatementKind::Rule,
        });
        self.has_lingering |= lingers;
        self.statements.extend(inner.into_iter().map(|kept| ScriptStatement {
            depth,
            lingers,
            ..kept
        }));
        self.depth = depth;
        self.find_first_unread(self.first_unread.min(outer));
        true
    }

    /// Carries out `reset-assertions`. As in Z3, the scopes, declarations and rules stay.
    pub(super) fn drop_assertions(&mut self) {
        self.statements.retain(|statement| statement.kind != StatementKind::Assertion);
        self.find_first_unread(0);
    }

    /// Updates `first_unread`, given that no statement before `from` is unread.
    fn find_first_unread(&mut self, from: usize) {
        let read =
            self.statements[from..].iter().take_while(|each| each.state != StatementStatus::Unread);
        self.first_unread = from + read.count();
    }

    /// Gives the status `state` to each unread statement that `is_chosen`.
    fn mark(&mut self, state: StatementStatus, is_chosen: impl Fn(&ScriptStatement) -> bool) {
        for statement in &mut self.statements[self.first_unread..] {
            if statement.state == StatementStatus::Unread && is_chosen(statement) {
                statement.state = state;
            }
        }
        self.find_first_unread(self.first_unread);
    }

    /// Checks the unread statements with the reader.
    pub(super) fn read_new(&mut self, limits: &Limits) -> Result<(), Refusal> {
        let may_name_a_term = |statement: &ScriptStatement| statement.text.contains(":named");
        let is_wanted = |statement: &ScriptStatement| {
            statement.state == StatementStatus::Unread || may_name_a_term(statement)
        };
        // A statement may use the `:named` label of an earlier clause. That is rare, and labelled
        // clauses are many, so they are included only after a failure without them.
        self.read(|statement| statement.state == StatementStatus::Unread, &[], limits)
            .or_else(|_| self.read(is_wanted, &[], limits))
            .map(drop)
    }

    /// Reads the problem that consists of the declarations, the clauses of one `kind`, and the
    /// commands of the `question`.
    pub(super) fn read_question(
        &mut self,
        kind: StatementKind,
        question: &[ScriptCommand],
        limits: &Limits,
    ) -> Result<ParsedProblem, Refusal> {
        self.read(|statement| statement.kind == kind, question, limits)
    }

    /// Reads the declarations, the wanted statements and the `question`. On success, the statements
    /// that were read are marked as accepted.
    fn read(
        &mut self,
        is_wanted: impl Fn(&ScriptStatement) -> bool,
        question: &[ScriptCommand],
        limits: &Limits,
    ) -> Result<ParsedProblem, Refusal> {
        let is_chosen = |statement: &ScriptStatement| {
            statement.state != StatementStatus::Refused
                && (statement.kind == StatementKind::Declaration || is_wanted(statement))
        };
        let mut excerpt = Excerpt::default();
        let mut clauses: Vec<(usize, &ScriptStatement)> = Vec::new();
        for (index, statement) in self.statements.iter().enumerate().filter(|(_, s)| is_chosen(s)) {
            excerpt.add(&statement.text, statement.place, Some(index));
            if matches!(statement.kind, StatementKind::Assertion | StatementKind::Rule) {
                clauses.push((index, statement));
            }
        }
        question.iter().for_each(|command| excerpt.add(&command.text, command.place, None));
        let (problem, text) = excerpt.read(limits)?;

        // The reader takes a rule without a head for a query, which would be answered in place of
        // the real query.
        let headless = problem.clauses().clauses.iter().filter(|clause| clause.head.is_none());
        let mut sources = headless.filter_map(|clause| clauses.get(clause.command));
        if let Some(&(index, rule)) = sources.find(|(_, source)| source.kind == StatementKind::Rule)
        {
            let message = "a rule must conclude a relation; ask about one with `query`".to_owned();
            let (statement, place) = (Some(index), Some(rule.place));
            return Err(Refusal::Invalid { statement, place, message });
        }
        let clauses = clauses.iter().map(|(_, statement)| statement.text.clone());
        let clauses =
            clauses.chain(question.iter().map(|each| each.text.as_str().into())).collect();
        self.mark(StatementStatus::Accepted, is_chosen);
        Ok(ParsedProblem { problem, text, clauses })
    }
}

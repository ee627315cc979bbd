//! The statements in force, in the scopes that `push` and `pop` make.
//!
//! They are kept as text. Each question hands the reader those that bear on it, so it costs as
//! much as they are long, however much of the script has gone before.

use std::rc::Rc;

use super::super::sexpr;
use super::excerpt::{Excerpt, Refusal};
use super::stream::{ScriptCommand, ScriptPosition};
use crate::api::{Limits, Problem};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum StatementKind {
    Declaration,
    Assertion,
    Rule,
    /// Anything else. The reader says what is wrong with it.
    Stray,
}

#[derive(Clone, Copy, PartialEq)]
enum StatementStatus {
    Unread,
    Accepted,
    /// It takes no part, but what is left without it is not the script's problem.
    Refused,
}

struct ScriptStatement {
    text: Rc<str>,
    place: ScriptPosition,
    kind: StatementKind,
    state: StatementStatus,
    /// The depth of its scope. It never falls along the list of statements.
    depth: u64,
    /// Whether it is a declaration that is kept only for a rule that has outlived its scope.
    lingers: bool,
}

/// A problem, with its text and the command behind each of its clauses.
pub(super) struct ParsedProblem {
    pub(super) problem: Problem,
    pub(super) text: String,
    pub(super) clauses: Vec<Rc<str>>,
}

#[derive(Default)]
pub(super) struct AssertionStack {
    statements: Vec<ScriptStatement>,
    depth: u64,
    /// No statement before this one is unread.
    first_unread: usize,
    /// Whether a `push` or `pop` failed, after which no later one means what it should.
    is_unbalanced: bool,
    has_lingering: bool,
}

impl AssertionStack {
    pub(super) fn depth(&self) -> u64 {
        self.depth
    }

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
        self.statements.push(ScriptStatement {
            text,
            place,
            kind,
            state: StatementStatus::Unread,
            depth,
            lingers: false,
        });
    }

    /// Records a command that is too malformed to tell what it was meant to add.
    pub(super) fn add_refused(&mut self, command: &ScriptCommand) {
        self.add(command);
        self.refuse(self.statements.len() - 1);
    }

    pub(super) fn refuse(&mut self, statement: usize) {
        self.statements[statement].state = StatementStatus::Refused;
        self.find_first_unread(self.first_unread);
    }

    pub(super) fn refuse_unread(&mut self) {
        self.mark(StatementStatus::Refused, |_| true);
    }

    pub(super) fn mark_unbalanced(&mut self) {
        self.is_unbalanced = true;
    }

    /// Whether the accepted statements are all that the script has put in force.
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

    /// Does nothing and returns false if there are fewer scopes. As in Z3, rules stay.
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

    /// As in Z3, the scopes, declarations and rules stay.
    pub(super) fn drop_assertions(&mut self) {
        self.statements.retain(|statement| statement.kind != StatementKind::Assertion);
        self.find_first_unread(0);
    }

    fn find_first_unread(&mut self, from: usize) {
        let read =
            self.statements[from..].iter().take_while(|each| each.state != StatementStatus::Unread);
        self.first_unread = from + read.count();
    }

    fn mark(&mut self, state: StatementStatus, is_chosen: impl Fn(&ScriptStatement) -> bool) {
        for statement in &mut self.statements[self.first_unread..] {
            if statement.state == StatementStatus::Unread && is_chosen(statement) {
                statement.state = state;
            }
        }
        self.find_first_unread(self.first_unread);
    }

    /// Has the reader look at the statements that it has not seen.
    pub(super) fn read_new(&mut self, limits: &Limits) -> Result<(), Refusal> {
        let may_name_a_term = |statement: &ScriptStatement| statement.text.contains(":named");
        let is_wanted = |statement: &ScriptStatement| {
            statement.state == StatementStatus::Unread || may_name_a_term(statement)
        };
        // Named clauses are many and their names seldom used, so they are read only to clear a doubt.
        self.read(|statement| statement.state == StatementStatus::Unread, &[], limits)
            .or_else(|_| self.read(is_wanted, &[], limits))
            .map(drop)
    }

    /// The problem that the clauses of one kind make with those of a question.
    pub(super) fn read_question(
        &mut self,
        kind: StatementKind,
        question: &[ScriptCommand],
        limits: &Limits,
    ) -> Result<ParsedProblem, Refusal> {
        self.read(|statement| statement.kind == kind, question, limits)
    }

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

        // The reader takes such a rule for a query, which would answer in place of the real one.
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

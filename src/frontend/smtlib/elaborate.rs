//! Elaborates S-expressions: resolves their names, checks their sorts, and builds raw terms. An
//! explicit stack takes the place of recursion.

mod application;
mod matching;

use rustc_hash::FxHashMap;

use self::application::ascribed;
use self::matching::Match;
use super::environment::{Environment, ScriptFunction};
use super::operators::Misuse;
use super::syntax::{Expression, Items};
use super::{Meter, ReadError, literal};
use crate::term::{Op, Sort, Term};

/// A pending step of elaboration. A `start` is the position of the task's first operand on the
/// stack of results. A `mark` is the number of bindings that were in force before the task's scope.
enum ElaborationTask<'a> {
    /// Elaborates an expression, and pushes its term on the stack of results.
    Visit(Expression<'a>),
    /// Elaborates the remaining arguments of an application, and then applies the function.
    Arguments { application: Expression<'a>, rest: Items<'a>, start: usize },
    /// Elaborates the remaining values of a `let`, binds them all at once, and visits the body.
    Bindings { list: Expression<'a>, rest: Items<'a>, body: Expression<'a>, start: usize },
    /// Ends the scope of a `let` or of a case of `match`.
    Unbind { mark: usize },
    /// Ends the scope of a quantifier, and builds the quantifier from its variables and its body.
    Quantify { op: Op, body: Expression<'a>, mark: usize, start: usize },
    /// Makes the symbol of a `:named` attribute an alias for the latest result.
    Name(Expression<'a>),
    /// Coerces the latest result to the sort of an `as`.
    Ascribe(Expression<'a>, Sort),
    /// Continues a `match` with its next case.
    Match(Box<Match<'a>>),
}

/// The term that a local name stands for, and the position of the binding in `Elaborator::hidden`.
type Binding = (Term, usize);

/// Builds the terms of one command, and tracks the local names that are in scope.
pub(super) struct Elaborator<'a> {
    environment: &'a mut Environment,
    meter: &'a Meter<'a>,
    /// The innermost binding of each local name.
    locals: FxHashMap<&'a str, Binding>,
    /// The trail of bindings in force: each bound name, with the binding that it shadows.
    hidden: Vec<(&'a str, Option<Binding>)>,
    tasks: Vec<ElaborationTask<'a>>,
    /// The terms of the subexpressions that are finished and not yet consumed.
    results: Vec<Term>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn new(environment: &'a mut Environment, meter: &'a Meter<'a>) -> Elaborator<'a> {
        let (locals, hidden, tasks, results) = Default::default();
        Elaborator { environment, meter, locals, hidden, tasks, results }
    }

    /// Brings the variables of a list `((NAME SORT) ...)` into scope. `create` makes each variable.
    pub(super) fn bind_variables(
        &mut self,
        list: Expression<'a>,
        create: fn(&str, Sort) -> Term,
    ) -> Result<Vec<Term>, ReadError> {
        if !list.is_list() {
            return Err(list.expected("((NAME SORT) ...)"));
        }
        let mark = self.hidden.len();
        self.locals.reserve(list.items().count());
        let bind = |binder: Expression<'a>| {
            let [name, sort] =
                binder.items().exactly().ok_or_else(|| binder.expected("(NAME SORT)"))?;
            let variable = create(name.name()?, self.environment.sorts.read(sort)?);
            self.bind(name, variable, mark).map(|()| variable)
        };
        list.items().map(bind).collect()
    }

    /// Binds the name at `place` to `term`. The bindings from `mark` on belong to the same list,
    /// and must have other names.
    fn bind(&mut self, place: Expression<'a>, term: Term, mark: usize) -> Result<(), ReadError> {
        let name = place.name()?;
        let hidden = self.locals.insert(name, (term, self.hidden.len()));
        if hidden.is_some_and(|(_, position)| position >= mark) {
            return Err(place.error(&format!("`{name}` is bound twice in one list; rename one")));
        }
        self.hidden.push((name, hidden));
        self.meter.advance(1)
    }

    /// Undoes the bindings from `mark` on.
    fn unbind(&mut self, mark: usize) {
        for (name, hidden) in self.hidden.drain(mark..).rev() {
            match hidden {
                Some(binding) => self.locals.insert(name, binding),
                None => self.locals.remove(name),
            };
        }
    }

    /// Elaborates an expression that must be Boolean.
    pub(super) fn formula(&mut self, expression: Expression<'a>) -> Result<Term, ReadError> {
        as_formula(self.term(expression)?, expression)
    }

    /// Elaborates an expression of any sort.
    pub(super) fn term(&mut self, expression: Expression<'a>) -> Result<Term, ReadError> {
        self.visit(expression)?;
        while let Some(task) = self.tasks.pop() {
            self.meter.advance(1)?;
            self.perform(task)?;
        }
        Ok(self.pop())
    }

    fn pop(&mut self) -> Term {
        self.results.pop().expect("each visit leaves a result")
    }

    fn perform(&mut self, task: ElaborationTask<'a>) -> Result<(), ReadError> {
        match task {
            ElaborationTask::Visit(expression) => self.visit(expression)?,
            ElaborationTask::Arguments { application, mut rest, start } => {
                while let Some(argument) = rest.next() {
                    if argument.is_list() {
                        self.tasks.push(ElaborationTask::Arguments { application, rest, start });
                        return self.visit(argument);
                    }
                    self.visit(argument)?;
                }
                let term = self.apply(application, start)?;
                self.results.truncate(start);
                self.results.push(term);
            }
            ElaborationTask::Bindings { list, mut rest, body, start } => {
                if let Some(binding) = rest.next() {
                    let [_, value] =
                        binding.items().exactly().ok_or_else(|| binding.expected("(NAME TERM)"))?;
                    self.tasks.push(ElaborationTask::Bindings { list, rest, body, start });
                    return self.visit(value);
                }
                let mark = self.hidden.len();
                let names = list.items().filter_map(|binding| binding.items().next());
                for (name, term) in names.zip(self.results.split_off(start)) {
                    self.bind(name, term, mark)?;
                }
                self.tasks.extend([ElaborationTask::Unbind { mark }, ElaborationTask::Visit(body)]);
            }
            ElaborationTask::Unbind { mark } => self.unbind(mark),
            ElaborationTask::Quantify { op, body, mark, start } => {
                self.unbind(mark);
                let parts = self.results.split_off(start);
                if op != Op::Lambda {
                    as_formula(parts[parts.len() - 1], body)?;
                }
                self.results.push(if parts.len() == 1 { parts[0] } else { Term::raw(op, &parts) });
            }
            // A term under a binder may not be closed, so its name is only a label there.
            ElaborationTask::Name(name)
                if self.hidden.is_empty() && !self.environment.declares(name.name()?) =>
            {
                let alias = ScriptFunction::alias(self.results[self.results.len() - 1]);
                self.environment.declare(name, alias)?;
            }
            ElaborationTask::Name(_) => {}
            ElaborationTask::Ascribe(expression, sort) => {
                let term = self.pop();
                self.results.push(ascribed(term, sort, expression)?);
            }
            ElaborationTask::Match(state) => self.continue_match(state)?,
        }
        Ok(())
    }

    /// Pushes the term of a token, or schedules the tasks that elaborate a list.
    fn visit(&mut self, expression: Expression<'a>) -> Result<(), ReadError> {
        if !expression.is_list() {
            let term = self.token(expression, None)?;
            self.results.push(term);
            return Ok(());
        }
        let (mut rest, start) = (expression.items(), self.results.len());
        let head = rest.next().ok_or_else(|| expression.error("expected a term, not `()`"))?;
        match head.word() {
            Some("let") => {
                let parts = rest.exactly().filter(|[list, _]| list.is_list());
                let [list, body] =
                    parts.ok_or_else(|| expression.expected("(let ((NAME TERM) ...) TERM)"))?;
                self.tasks.push(ElaborationTask::Bindings {
                    list,
                    rest: list.items(),
                    body,
                    start,
                });
            }
            Some("lambda") if !self.environment.reads_lambdas => {
                return Err(head.error("`lambda` is not supported"));
            }
            Some(word @ ("forall" | "exists" | "lambda")) => {
                let usage = || expression.expected(&format!("({word} ((NAME SORT) ...) TERM)"));
                let [list, body] = rest.exactly().ok_or_else(usage)?;
                let op = match word {
                    "forall" => Op::Forall,
                    "exists" => Op::Exists,
                    _ if list.items().count() == 1 => Op::Lambda,
                    _ => return Err(list.expected("((NAME SORT)), since an array has one index")),
                };
                let mark = self.hidden.len();
                let variables = self.bind_variables(list, Term::bound)?;
                if op == Op::Lambda && !variables[0].sort().is_scalar() {
                    return Err(list.error("the index of a lambda must be a number or a Boolean"));
                }
                self.results.extend(variables);
                self.tasks.extend([
                    ElaborationTask::Quantify { op, body, mark, start },
                    ElaborationTask::Visit(body),
                ]);
            }
            Some("!") => {
                let body = rest.next().ok_or_else(|| expression.expected("(! TERM :KEY ...)"))?;
                self.annotate(rest)?;
                self.tasks.push(ElaborationTask::Visit(body));
            }
            Some("as") => {
                let usage = || expression.expected("(as NAME SORT)");
                let [name, sort] = rest.exactly().ok_or_else(usage)?;
                let sort = self.environment.sorts.read(sort)?;
                self.tasks.push(ElaborationTask::Ascribe(name, sort));
                if name.is_list() {
                    self.tasks.push(ElaborationTask::Visit(name));
                } else {
                    let term = self.token(name, Some(sort))?;
                    self.results.push(term);
                }
            }
            Some("_") => self.results.push(indexed_literal(expression, rest)?),
            Some("match") => self.start_match(expression, rest)?,
            _ => {
                self.tasks.push(ElaborationTask::Arguments { application: expression, rest, start })
            }
        }
        Ok(())
    }

    /// Reads the attributes of a `!`. Only `:named` has an effect.
    fn annotate(&mut self, attributes: Items<'a>) -> Result<(), ReadError> {
        let mut key = None;
        for item in attributes {
            match (key.take(), item.word().filter(|word| word.starts_with(':'))) {
                (_, Some(keyword)) => key = Some(keyword),
                (Some(":named"), _) => self.tasks.push(ElaborationTask::Name(item)),
                (Some(_), _) => {}
                (None, _) => return Err(item.error("expected an attribute such as `:named`")),
            }
        }
        Ok(())
    }

    /// Elaborates a literal or a name without arguments. `sort` is the sort that an `as` asks for.
    fn token(&mut self, token: Expression<'a>, sort: Option<Sort>) -> Result<Term, ReadError> {
        let number = || literal::value(token.text()).map(Term::constant);
        let Some(name) = token.symbol() else {
            if token.is_string() {
                return Err(token.error("strings are not supported"));
            }
            return number().map_err(|message| token.error(&message));
        };
        if let Some(&(term, _)) = self.locals.get(name) {
            return Ok(term);
        }
        self.environment.require_modelled(name, token)?;
        match self.call(name, self.results.len(), sort) {
            Some(result) => result.map_err(|misuse| misused(token, name, misuse)),
            None if literal::is_negative_number(token.text()) => {
                number().map_err(|message| token.error(&message))
            }
            None => Err(token.error(&format!(
                "`{name}` is not declared; bind it with `forall`, or check its spelling"
            ))),
        }
    }
}

fn as_formula(term: Term, expression: Expression<'_>) -> Result<Term, ReadError> {
    match term.sort() {
        Sort::Bool => Ok(term),
        sort => Err(expression.error(&format!("expected a formula, but this is {sort}"))),
    }
}

/// Turns a misuse of the function `name` into an error at the offending argument.
fn misused(application: Expression<'_>, name: &str, misuse: Misuse) -> ReadError {
    let argument = misuse.argument.and_then(|position| application.items().nth(position + 1));
    argument.unwrap_or(application).error(&format!("`{name}` {}", misuse.message))
}

/// Reads a literal such as `(_ bv42 8)`. `rest` holds the items after the underscore.
fn indexed_literal(expression: Expression<'_>, rest: Items<'_>) -> Result<Term, ReadError> {
    let parts =
        rest.exactly().and_then(|[name, width]| Some((name.word()?.strip_prefix("bv")?, width)));
    let (digits, width) = parts.ok_or_else(|| {
        expression.error("this is not supported as a term; a literal is written `(_ bv42 8)`")
    })?;
    let value = literal::bits(digits, 10, literal::width(width)?);
    value.map(Term::constant).map_err(|message| expression.error(&message))
}

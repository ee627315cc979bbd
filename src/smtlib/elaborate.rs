//! S-expressions to sorted terms, with a stack of its own.

use rustc_hash::FxHashMap;

use super::environment::{Environment, Function};
use super::operators::{self, Call, Misuse, coerce};
use super::syntax::{Expression, Items};
use super::{Meter, ReadError, literal};
use crate::term::{Op, Sort, Term};

/// What is left to do. A `start` is where a task's operands begin on the stack of results.
enum Task<'a> {
    Visit(Expression<'a>),
    Arguments { application: Expression<'a>, rest: Items<'a>, start: usize },
    Bindings { list: Expression<'a>, rest: Items<'a>, body: Expression<'a>, start: usize },
    Unbind { mark: usize },
    Quantify { op: Op, body: Expression<'a>, mark: usize, start: usize },
    Name(Expression<'a>),
    Ascribe(Expression<'a>, Sort),
}

/// A local name's term, and its position among the bindings made.
type Binding = (Term, usize);

pub(super) struct Elaborator<'a> {
    environment: &'a mut Environment,
    meter: &'a Meter<'a>,
    locals: FxHashMap<&'a str, Binding>,
    /// Each binding in force, with the one that it hides.
    hidden: Vec<(&'a str, Option<Binding>)>,
    tasks: Vec<Task<'a>>,
    results: Vec<Term>,
}

impl<'a> Elaborator<'a> {
    pub(super) fn new(environment: &'a mut Environment, meter: &'a Meter<'a>) -> Elaborator<'a> {
        let (locals, hidden, tasks, results) = Default::default();
        Elaborator { environment, meter, locals, hidden, tasks, results }
    }

    /// Brings the variables of a list `((NAME SORT) ...)` into scope.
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

    /// `mark` is where the bindings of the same list start.
    fn bind(&mut self, place: Expression<'a>, term: Term, mark: usize) -> Result<(), ReadError> {
        let name = place.name()?;
        let hidden = self.locals.insert(name, (term, self.hidden.len()));
        if hidden.is_some_and(|(_, position)| position >= mark) {
            return Err(place.error(&format!("`{name}` is bound twice in one list; rename one")));
        }
        self.hidden.push((name, hidden));
        self.meter.advance(1)
    }

    fn unbind(&mut self, mark: usize) {
        for (name, hidden) in self.hidden.drain(mark..).rev() {
            match hidden {
                Some(binding) => self.locals.insert(name, binding),
                None => self.locals.remove(name),
            };
        }
    }

    pub(super) fn formula(&mut self, expression: Expression<'a>) -> Result<Term, ReadError> {
        as_formula(self.term(expression)?, expression)
    }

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

    fn perform(&mut self, task: Task<'a>) -> Result<(), ReadError> {
        match task {
            Task::Visit(expression) => self.visit(expression)?,
            Task::Arguments { application, mut rest, start } => {
                while let Some(argument) = rest.next() {
                    if argument.is_list() {
                        self.tasks.push(Task::Arguments { application, rest, start });
                        return self.visit(argument);
                    }
                    self.visit(argument)?;
                }
                let term = self.apply(application, start)?;
                self.results.truncate(start);
                self.results.push(term);
            }
            Task::Bindings { list, mut rest, body, start } => {
                if let Some(binding) = rest.next() {
                    let [_, value] =
                        binding.items().exactly().ok_or_else(|| binding.expected("(NAME TERM)"))?;
                    self.tasks.push(Task::Bindings { list, rest, body, start });
                    return self.visit(value);
                }
                let mark = self.hidden.len();
                let names = list.items().filter_map(|binding| binding.items().next());
                for (name, term) in names.zip(self.results.split_off(start)) {
                    self.bind(name, term, mark)?;
                }
                self.tasks.extend([Task::Unbind { mark }, Task::Visit(body)]);
            }
            Task::Unbind { mark } => self.unbind(mark),
            Task::Quantify { op, body, mark, start } => {
                self.unbind(mark);
                let parts = self.results.split_off(start);
                let formula = as_formula(parts[parts.len() - 1], body)?;
                self.results.push(if parts.len() == 1 { formula } else { Term::raw(op, &parts) });
            }
            // Under a binder the term may not be closed, and then its name is only a label.
            Task::Name(name)
                if self.hidden.is_empty()
                    && !self.environment.functions.contains_key(name.name()?) =>
            {
                let alias = Function::alias(self.results[self.results.len() - 1]);
                self.environment.declare(name, alias)?;
            }
            Task::Name(_) => {}
            Task::Ascribe(expression, sort) => {
                let term = self.pop();
                let message = || format!("this is {}, not {sort}", term.sort());
                self.results.push(coerce(term, sort).ok_or_else(|| expression.error(&message()))?);
            }
        }
        Ok(())
    }

    fn visit(&mut self, expression: Expression<'a>) -> Result<(), ReadError> {
        if !expression.is_list() {
            let term = self.token(expression)?;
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
                self.tasks.push(Task::Bindings { list, rest: list.items(), body, start });
            }
            Some(word @ ("forall" | "exists")) => {
                let usage = || expression.expected(&format!("({word} ((NAME SORT) ...) TERM)"));
                let [list, body] = rest.exactly().ok_or_else(usage)?;
                let op = if word == "forall" { Op::Forall } else { Op::Exists };
                let mark = self.hidden.len();
                let variables = self.bind_variables(list, Term::bound)?;
                self.results.extend(variables);
                self.tasks.extend([Task::Quantify { op, body, mark, start }, Task::Visit(body)]);
            }
            Some("!") => {
                let body = rest.next().ok_or_else(|| expression.expected("(! TERM :KEY ...)"))?;
                self.annotate(rest)?;
                self.tasks.push(Task::Visit(body));
            }
            Some("as") => {
                let usage = || expression.expected("(as NAME SORT)");
                let [name, sort] = rest.exactly().ok_or_else(usage)?;
                let sort = self.environment.sorts.read(sort)?;
                self.tasks.extend([Task::Ascribe(name, sort), Task::Visit(name)]);
            }
            Some("_") => self.results.push(indexed_literal(expression, rest)?),
            Some(word @ ("match" | "lambda")) => {
                return Err(head.error(&format!("`{word}` is not supported")));
            }
            _ => self.tasks.push(Task::Arguments { application: expression, rest, start }),
        }
        Ok(())
    }

    fn annotate(&mut self, attributes: Items<'a>) -> Result<(), ReadError> {
        let mut key = None;
        for item in attributes {
            match (key.take(), item.word().filter(|word| word.starts_with(':'))) {
                (_, Some(keyword)) => key = Some(keyword),
                (Some(":named"), _) => self.tasks.push(Task::Name(item)),
                (Some(_), _) => {}
                (None, _) => return Err(item.error("expected an attribute such as `:named`")),
            }
        }
        Ok(())
    }

    fn token(&mut self, token: Expression<'a>) -> Result<Term, ReadError> {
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
        match self.call(name, self.results.len()) {
            Some(result) => result.map_err(|misuse| misused(token, name, misuse)),
            None if literal::is_negative_number(token.text()) => {
                number().map_err(|message| token.error(&message))
            }
            None => Err(token.error(&format!(
                "`{name}` is not declared; bind it with `forall`, or check its spelling"
            ))),
        }
    }

    /// The function `name` on the results from `start` on, if there is such a function. A file's
    /// own function may share an operator's name, and then the arguments choose.
    fn call(&mut self, name: &str, start: usize) -> Option<Result<Term, Misuse>> {
        let arguments = &mut self.results[start..];
        let Some(function) = self.environment.functions.get(name) else {
            let build = operators::plain(name)?;
            return Some(build(&mut Call { arguments, indices: &[], meter: self.meter }));
        };
        if let Some(build) = operators::plain(name).filter(|_| !function.claims(arguments))
            && let Ok(term) = build(&mut Call {
                arguments: &mut arguments.to_vec(),
                indices: &[],
                meter: self.meter,
            })
        {
            return Some(Ok(term));
        }
        if matches!(function, Function::Macro { .. }) && !self.environment.used.contains(name) {
            self.environment.used.insert(name.to_owned());
        }
        Some(function.apply(&mut Call { arguments, indices: &[], meter: self.meter }))
    }

    fn apply(&mut self, application: Expression<'a>, start: usize) -> Result<Term, ReadError> {
        let head = application.items().next().expect("an application has a head");
        if let Some(name) = head.symbol() {
            let result = self.call(name, start).ok_or_else(|| head.error(&self.unknown(name)))?;
            return result.map_err(|misuse| misused(application, name, misuse));
        }
        let not_a_function = || head.error("expected a function here; is there a `(` too many?");
        let (form, mut rest) = head.form().ok_or_else(not_a_function)?;
        let name = rest.next().and_then(Expression::symbol).ok_or_else(not_a_function)?;
        let mut call =
            Call { arguments: &mut self.results[start..], indices: &[], meter: self.meter };
        let result = match (form, name, rest.clone().exactly()) {
            ("_", ..) => {
                let unknown = || head.error(&format!("`(_ {name} ...)` is not supported"));
                let (count, build) = operators::indexed(name).ok_or_else(unknown)?;
                let indices = rest.map(literal::index).collect::<Result<Vec<_>, _>>()?;
                if indices.len() != count {
                    return Err(head.expected(&format!("(_ {name}{})", " NUMERAL".repeat(count))));
                }
                build(&mut Call { indices: &indices, ..call })
            }
            ("as", "const", Some([sort])) => {
                let Sort::Array(&(index, element)) = self.environment.sorts.read(sort)? else {
                    return Err(sort.error("expected an array sort here"));
                };
                let element = call.count(1).and_then(|call| call.sorted(0, element));
                element.map(|element| Term::raw(Op::ConstArray(index), &[element]))
            }
            _ => return Err(not_a_function()),
        };
        result.map_err(|misuse| misused(application, name, misuse))
    }

    fn unknown(&self, name: &str) -> String {
        match name.split_once('.') {
            _ if self.locals.contains_key(name) => {
                format!("`{name}` is a variable, not a function; remove the parentheses around it")
            }
            _ if operators::indexed(name).is_some() => {
                format!("`{name}` needs its indices, as in `((_ {name} ...) TERM)`")
            }
            Some(("str" | "re" | "seq" | "fp" | "set", _)) => {
                format!("`{name}` is not supported: it is outside kbii's theories")
            }
            _ => format!("`{name}` is not a declared function; declare it, or check its spelling"),
        }
    }
}

fn as_formula(term: Term, expression: Expression<'_>) -> Result<Term, ReadError> {
    match term.sort() {
        Sort::Bool => Ok(term),
        sort => Err(expression.error(&format!("expected a formula, but this is {sort}"))),
    }
}

fn misused(application: Expression<'_>, name: &str, misuse: Misuse) -> ReadError {
    let argument = misuse.argument.and_then(|position| application.items().nth(position + 1));
    argument.unwrap_or(application).error(&format!("`{name}` {}", misuse.message))
}

/// `(_ bv42 8)`.
fn indexed_literal(expression: Expression<'_>, rest: Items<'_>) -> Result<Term, ReadError> {
    let parts =
        rest.exactly().and_then(|[name, width]| Some((name.word()?.strip_prefix("bv")?, width)));
    let (digits, width) = parts.ok_or_else(|| {
        expression.error("this is not supported as a term; a literal is written `(_ bv42 8)`")
    })?;
    let value = literal::bits(digits, 10, literal::width(width)?);
    value.map(Term::constant).map_err(|message| expression.error(&message))
}

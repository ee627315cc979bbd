//! Reads the commands of a Horn file, in SMT-LIB or in Z3's rule/query dialect.

use std::sync::Arc;

use super::datatypes::Postponed;
use super::elaborate::Elaborator;
use super::environment::{Environment, ScriptFunction};
use super::forecast::{Forecast, Lookahead};
use super::operators;
use super::rule_query::conclusion;
use super::symbol::is_logical;
use super::syntax::{Expression, Items, SexprParser};
use super::{Datatypes, Meter, ReadError, Source, Span};
use crate::term::{Op, Sort, Term, TermSet, variables};

/// The name and the argument sorts of a declared predicate.
pub(crate) struct Signature {
    pub(crate) name: String,
    pub(crate) sorts: Vec<Sort>,
    /// Whether the predicate was declared with `declare-rel`.
    pub(super) is_relation: bool,
}

/// The commands that state clauses.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ClauseCommand {
    Assert,
    Rule,
    Query,
}

/// An `assert`, `rule` or `query` command.
pub(crate) struct Assertion {
    /// The asserted formula, whose free variables are universally quantified. A query is stored
    /// negated.
    pub(crate) formula: Term,
    pub(crate) command: ClauseCommand,
    /// The command's label, or else the relation that it queries.
    pub(crate) name: Option<String>,
    pub(crate) span: Span,
}

impl Assertion {
    /// Says whether the formula is written as a rule with a predicate for its head.
    pub(crate) fn concludes_predicate(&self) -> bool {
        conclusion(self.formula).is_some()
    }
}

/// The declarations and assertions of a file, before the assertions are split into clauses.
#[derive(Default)]
pub(crate) struct HornScript {
    pub(crate) datatypes: Arc<Datatypes>,
    pub(crate) predicates: Vec<Signature>,
    pub(crate) assertions: Vec<Assertion>,
    /// Whether a variable may occur in several assertions, as those of `declare-var` do.
    pub(crate) shares_variables: bool,
    /// Whether the file has a `get-model`.
    pub(crate) wants_model: bool,
    /// The functions that the file names apart from its predicates. A model must not reuse these
    /// names.
    pub(crate) macros: Vec<String>,
    /// The first datatype declaration that uses a datatype which is declared later.
    pub(super) forward_reference: Option<Span>,
}

/// Carries out commands one by one, and collects their effects in a [`HornScript`].
struct ScriptReader<'a> {
    script: HornScript,
    environment: Environment,
    meter: &'a Meter<'a>,
    /// Whether a `check-sat` has been read, after which no clause may follow.
    has_check_sat: bool,
    /// The variables that `declare-var` has declared.
    rule_variables: TermSet,
}

/// Reads every command up to `exit` or the end of the source.
pub(crate) fn read_script(source: &Source, meter: &Meter<'_>) -> Result<HornScript, ReadError> {
    source.refuse_if_blank()?;
    let mut parser = SexprParser::new(source, meter);
    let (script, environment, rule_variables) = Default::default();
    let mut reader =
        ScriptReader { script, environment, meter, has_check_sat: false, rule_variables };
    let (mut is_empty, mut postponed) = (true, Postponed::new(SexprParser::new(source, meter)));
    let mut forecast = Forecast::default();
    while let Some(command) = parser.next_expression()? {
        if let Some(lookahead) = forecast.before(command, &reader.environment, meter) {
            look_ahead(lookahead, SexprParser::new(source, meter).at(command.span()))?;
        }
        match command.form() {
            Some(("exit", _)) => break,
            Some(("declare-datatype" | "declare-datatypes", _)) => {
                postponed.declare(&mut reader.environment.sorts, command)?
            }
            Some((name, rest)) => {
                postponed.finish(&mut reader.environment.sorts)?;
                let done = reader.command(name, rest, command);
                done.or_else(|error| reader.record_unmodelled(command, error))?;
            }
            None => return Err(command.error(not_a_command(command, is_empty))),
        }
        is_empty = false;
    }
    postponed.finish(&mut reader.environment.sorts)?;
    reader.script.forward_reference = postponed.first;
    let Environment { sorts, functions, .. } = reader.environment;
    sorts.datatypes.mark_overloads(|name| {
        functions.contains_key(name) || operators::plain(name).is_some() || name == "i"
    });
    reader.script.datatypes = sorts.datatypes;
    match reader.script.assertions[..] {
        [] if !reader.has_check_sat => Err(source
            .error("the input holds no clause: no `assert`, `rule` or `query`; is it cut short?")),
        _ => Ok(reader.script),
    }
}

/// Shows the remaining commands to the forecast of macro expansion. A syntax error only ends the
/// lookahead, so that errors are reported in the order of the file.
fn look_ahead(mut lookahead: Lookahead<'_>, mut parser: SexprParser<'_>) -> Result<(), ReadError> {
    while let Ok(Some(command)) = parser.next_expression()
        && !matches!(command.form(), Some(("exit", _)))
    {
        lookahead.add(command)?;
    }
    Ok(())
}

/// Says whether the expression is a word with which C programs commonly start.
pub(super) fn looks_like_c(expression: Expression<'_>) -> bool {
    const C_STARTS: [&str; 14] = [
        "#include", "#define", "#if", "#pragma", "//", "/*", "int", "void", "unsigned", "extern",
        "static", "typedef", "struct", "const",
    ];
    expression.word().is_some_and(|word| C_STARTS.iter().any(|start| word.starts_with(start)))
}

/// Returns the message for a top-level expression that is not a command.
fn not_a_command(expression: Expression<'_>, is_first: bool) -> &'static str {
    match expression.word() {
        Some(word) if is_first && word.starts_with('{') => {
            "this looks like JSON; a saved result goes after its problem: `kbii check FILE WITNESS`"
        }
        _ if is_first && looks_like_c(expression) => {
            "this looks like a C program, which kbii reads only from a file whose name ends in .c or .i"
        }
        _ if is_first => "this is not SMT-LIB: expected a command such as `(set-logic HORN)`",
        _ => "expected a command such as `(assert ...)`; is there a `)` too many before this?",
    }
}

/// Returns the message for a command that the reader does not carry out.
fn unsupported_command(name: &str) -> String {
    let cause = match name {
        "push" | "pop" | "reset" | "reset-assertions" | "check-sat-assuming" => {
            "this command solves one problem per file; `kbii z3` runs scripts"
        }
        "declare-codatatypes" => "infinite values are outside kbii's theories",
        "declare-sort-parameter" => "polymorphic functions are outside kbii's theories",
        "declare-heap" => {
            "the theory of heaps is outside kbii's theories; encode the heap as an array"
        }
        "define-fun-rec" | "define-funs-rec" => "state recursion with a predicate and clauses",
        _ => return format!("unknown command `{name}`"),
    };
    format!("`{name}` is not supported: {cause}")
}

impl ScriptReader<'_> {
    /// Carries out `command`, which consists of the word `name` and the arguments `rest`.
    fn command(
        &mut self,
        name: &str,
        mut rest: Items<'_>,
        command: Expression<'_>,
    ) -> Result<(), ReadError> {
        let usage = |shape: &str| command.expected(&format!("({name} {shape})"));
        match name {
            "assert" | "rule" | "query" if self.has_check_sat => {
                let message = "kbii solves one problem per file; move this before `(check-sat)`";
                return Err(command.error(message));
            }
            "assert" => {
                let [formula] = rest.exactly().ok_or_else(|| usage("FORMULA"))?;
                self.assert(formula, ClauseCommand::Assert, None)?;
            }
            "rule" => {
                let formula = rest.next().filter(|_| !rest.clone().any(Expression::is_list));
                let formula = formula.ok_or_else(|| usage("FORMULA [NAME]"))?;
                self.assert(
                    formula,
                    ClauseCommand::Rule,
                    rest.next().and_then(Expression::symbol),
                )?;
            }
            "query" => {
                let goal = rest.next();
                let has_only_options = rest.next().is_none_or(|key| key.text().starts_with(':'));
                self.query(goal.filter(|_| has_only_options).ok_or_else(|| usage("PREDICATE"))?)?;
            }
            "declare-fun" => {
                let [name, sorts, result] =
                    rest.exactly().ok_or_else(|| usage("NAME (SORT ...) Bool"))?;
                self.declare(name, Some(sorts), Some(result))?;
            }
            "declare-const" => {
                let [name, result] = rest.exactly().ok_or_else(|| usage("NAME Bool"))?;
                self.declare(name, None, Some(result))?;
            }
            "declare-rel" => {
                let parts = rest.next().zip(rest.next());
                let (name, sorts) = parts.ok_or_else(|| usage("NAME (SORT ...)"))?;
                self.declare(name, Some(sorts), None)?;
            }
            "declare-var" => {
                let [name, sort] = rest.exactly().ok_or_else(|| usage("NAME SORT"))?;
                let variable = Term::variable(name.name()?, self.environment.sorts.read(sort)?);
                self.environment.declare(name, ScriptFunction::alias(variable))?;
                self.rule_variables.insert(variable);
                self.script.shares_variables = true;
            }
            "define-fun" | "define-const" => {
                self.environment.define(command, self.meter)?;
                let name = command.items().nth(1).and_then(Expression::symbol);
                self.script.macros.extend(name.map(str::to_owned));
            }
            "declare-sort" => self.environment.sorts.declare(command)?,
            "define-sort" => self.environment.sorts.define(command)?,
            "check-sat" if rest.clone().next().is_some() => {
                return Err(
                    command.error("`check-sat` with assumptions is not supported; assert them")
                );
            }
            "check-sat" | "check-sat-using" => self.has_check_sat = true,
            "set-option" => check_option(rest)?,
            "get-model" => self.script.wants_model = true,
            "set-logic" | "set-info" | "echo" | "get-info" | "get-option" | "get-proof"
            | "get-value" | "get-assignment" | "get-assertions" | "get-unsat-core" => ignore(rest)?,
            // z3py prints these commands after solving. They only say how to complete a model.
            "model-add" | "model-del" => ignore(rest)?,
            _ => {
                return Err(command
                    .items()
                    .next()
                    .unwrap_or(command)
                    .error(&unsupported_command(name)));
            }
        }
        Ok(())
    }

    /// Recovers from the `error` of a command that declares a function which cannot be modelled, so
    /// that only a use of the function is refused. Any other error is passed on.
    fn record_unmodelled(
        &mut self,
        command: Expression<'_>,
        error: ReadError,
    ) -> Result<(), ReadError> {
        let name = match command.form() {
            Some((
                "declare-fun" | "declare-const" | "declare-rel" | "declare-var" | "define-fun"
                | "define-const",
                mut rest,
            )) => rest.next().and_then(Expression::symbol).filter(|name| !is_logical(name)),
            _ => None,
        };
        let Some(name) = name else { return Err(error) };
        let unmodelled = &mut self.environment.sorts.unmodelled;
        let reason = unmodelled.inherited(name, error)?;
        unmodelled.functions.insert(name.to_owned(), reason);
        self.script.macros.push(name.to_owned());
        Ok(())
    }

    /// Declares the predicate named at `place`. A constant has no `sorts`, and a relation of
    /// `declare-rel` has no `result`.
    fn declare(
        &mut self,
        place: Expression<'_>,
        sorts: Option<Expression<'_>>,
        result: Option<Expression<'_>>,
    ) -> Result<(), ReadError> {
        let name = place.name()?.to_owned();
        let sorts = sorts.map_or(Ok(Vec::new()), |list| self.environment.sorts.read_list(list))?;
        let unmodelled = &self.environment.sorts.unmodelled;
        match result.map_or(Ok(Sort::Bool), |sort| self.environment.sorts.read(sort))? {
            Sort::Bool => {}
            sort if sorts.is_empty() => {
                return Err(unmodelled.refuse(place, &format!(
                    "`{name}` is an uninterpreted constant of sort {sort}, which is outside Horn \
                     logic; bind it with `forall`, and pass it on as an argument of the predicates"
                )));
            }
            sort => {
                return Err(unmodelled.refuse(place, &format!(
                    "`{name}` is an uninterpreted function to {sort}, which is outside Horn logic; \
                     define it with `define-fun`, or make it a predicate that returns Bool"
                )));
            }
        }
        if operators::hides_printed_operator(&name, &sorts) {
            return Err(place.error(&operators::clash(&name)));
        }
        let index = self.script.predicates.len();
        self.environment
            .declare(place, ScriptFunction::Predicate { index, sorts: sorts.clone() })?;
        self.script.predicates.push(Signature { name, sorts, is_relation: result.is_none() });
        Ok(())
    }

    /// Records the formula `whole` of an `assert` or a `rule`.
    fn assert(
        &mut self,
        whole: Expression<'_>,
        command: ClauseCommand,
        name: Option<&str>,
    ) -> Result<(), ReadError> {
        let mut elaborator = Elaborator::new(&mut self.environment, self.meter);
        let mut body = whole;
        // Reading the outer variables as free saves building every clause twice.
        while let Some(("forall", rest)) = body.form()
            && let Some([variables, inner]) = rest.exactly()
        {
            elaborator.bind_variables(variables, Term::variable)?;
            body = inner;
        }
        let formula = elaborator.formula(body)?;
        if command == ClauseCommand::Assert
            && !self.rule_variables.is_empty()
            && let Some(shared) =
                variables([formula]).iter().find(|v| self.rule_variables.contains(v))
        {
            let name = shared.name();
            return Err(whole.error(&format!(
                "`{name}` is declared with `declare-var`, so only a `rule` holds for all its \
                 values; write `rule` here, or bind it with `forall`"
            )));
        }
        let name = name.or(label(whole)).or(label(body)).map(str::to_owned);
        self.script.assertions.push(Assertion { formula, command, name, span: whole.span() });
        Ok(())
    }

    /// Records the negation of a query's goal, which is a formula or the name of a relation.
    fn query(&mut self, goal: Expression<'_>) -> Result<(), ReadError> {
        goal.symbol().map_or(Ok(()), |name| self.environment.require_modelled(name, goal))?;
        let named = goal.symbol().and_then(|name| self.environment.functions.get(name));
        let mut predicates =
            named.into_iter().flatten().filter(|f| matches!(f, ScriptFunction::Predicate { .. }));
        let reached = match (predicates.next(), predicates.next()) {
            (_, Some(_)) => {
                return Err(goal.error(
                    "several relations have this name; apply the one that is meant to variables",
                ));
            }
            (Some(ScriptFunction::Predicate { index, sorts }), _) => {
                let anything: Vec<Term> =
                    sorts.iter().map(|&sort| Term::variable("", sort)).collect();
                Term::raw(Op::Predicate(*index), &anything)
            }
            _ => Elaborator::new(&mut self.environment, self.meter).formula(goal)?,
        };
        let formula = Term::raw(Op::Not, &[reached]);
        let relation = match reached.op() {
            Op::Predicate(index) => Some(&*self.script.predicates[index].name),
            _ => None,
        };
        let (command, name) = (ClauseCommand::Query, label(goal).or(relation).map(str::to_owned));
        self.script.assertions.push(Assertion { formula, command, name, span: goal.span() });
        Ok(())
    }
}

/// Returns the name in `(! TERM :named NAME)`.
fn label(expression: Expression<'_>) -> Option<&str> {
    let (_, attributes) = expression.form().filter(|(head, _)| *head == "!")?;
    attributes.skip(1).skip_while(|item| item.word() != Some(":named")).nth(1)?.symbol()
}

/// Returns an error message if the option changes how Z3 reads terms. Every other option only tunes
/// a solver, and can be ignored.
pub(crate) fn objection_to_option(name: &str, value: &str) -> Option<&'static str> {
    let name = name.trim_start_matches(':').to_ascii_lowercase().replace('_', "-");
    matches!((&*name, value), ("numeral-as-real", "true") | ("rewriter.hi-div0", "false"))
        .then_some("this option changes what terms mean, and is not supported")
}

/// Skips the arguments of a `set-option`, unless the option changes what terms mean.
fn check_option(rest: Items<'_>) -> Result<(), ReadError> {
    if let Some([key, value]) = rest.clone().exactly()
        && let Some(objection) = objection_to_option(key.text(), value.text())
    {
        return Err(key.error(objection));
    }
    ignore(rest)
}

/// Skips a command that has no bearing on the clauses. A clause among its arguments is an error,
/// since it means that a `)` is missing.
fn ignore(mut arguments: Items<'_>) -> Result<(), ReadError> {
    let is_clause =
        |item: &Expression<'_>| matches!(item.form(), Some(("assert" | "rule" | "query", _)));
    match arguments.find(is_clause) {
        Some(clause) => Err(clause.error("this is inside another command; add a `)` before it")),
        None => Ok(()),
    }
}

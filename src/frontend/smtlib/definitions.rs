//! Reads files of `define-fun` commands, as solvers print models, and single terms and sorts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::elaborate::Elaborator;
use super::environment::{Environment, ScriptFunction};
use super::forecast::Forecast;
use super::recursion::defined_names;
use super::script::looks_like_c;
use super::sorts::Sorts;
use super::syntax::{Expression, SexprParser};
use super::{Datatypes, Meter, ReadError, Source, Span};
use crate::term::{Fold, Sort, Term};

/// A function that a model, an invariant file or a template defines.
pub(crate) struct FunctionDefinition {
    pub(crate) name: String,
    /// The place of the function's name in the source.
    pub(crate) span: Span,
    pub(crate) parameters: Vec<Term>,
    /// The body, in which the file's other definitions are expanded.
    pub(crate) body: Term,
    /// Whether another definition applies this function.
    pub(crate) is_used: bool,
}

/// Returns the definitions in file order. They may follow `sat`, and may be wrapped in `( ... )` or
/// `(model ...)`.
pub(crate) fn read_definitions(
    source: &Source,
    datatypes: &Arc<Datatypes>,
    meter: &Meter<'_>,
) -> Result<Vec<FunctionDefinition>, ReadError> {
    let mut parser = SexprParser::new(source, meter);
    let mut commands = Vec::new();
    for expression in parser.all_expressions()? {
        match (expression.word(), expression.form()) {
            (Some("sat"), _) => {}
            (Some(answer @ ("unsat" | "unknown" | "timeout")), _) => {
                return Err(expression.error(&format!("the answer `{answer}` has no model")));
            }
            (_, Some(("model", inner))) => commands.extend(inner),
            (_, None) if expression.is_list() => commands.extend(expression.items()),
            _ => commands.push(expression),
        }
    }

    let mut environment = Environment::with(datatypes);
    let mut named = Vec::new();
    for command in commands {
        match command.form() {
            Some((
                "define-fun" | "define-const" | "define-fun-rec" | "define-funs-rec" | "define-sum",
                _,
            )) => named.push((defined_names(command), command)),
            Some(("define-sort", _)) => environment.sorts.define(command)?,
            Some(("set-logic" | "set-info" | "set-option", _)) => {}
            _ if looks_like_c(command) => {
                return Err(
                    command.error("this looks like a C program, but should hold `define-fun`s")
                );
            }
            _ => return Err(command.expected("(define-fun NAME ((NAME SORT) ...) SORT TERM)")),
        }
    }

    let (mut definitions, mut forecast) = (Vec::new(), Forecast::default());
    let order = dependency_order(&named);
    for (done, &position) in order.iter().enumerate() {
        let (places, command) = &named[position];
        if let Some(mut lookahead) = forecast.before(*command, &environment, meter) {
            order[done..].iter().try_for_each(|&later| lookahead.add(named[later].1))?;
        }
        let applied = |fold: Fold| (fold.parameters(), fold.call(&fold.parameters()));
        let functions = match command.form() {
            Some(("define-fun" | "define-const", _)) => vec![environment.define(*command, meter)?],
            Some(("define-sum", _)) => vec![environment.define_sum(*command, meter)?],
            _ => match environment.define_numeric_recursion(*command, meter)? {
                Some(function) => vec![function],
                None => environment
                    .define_recursive(*command, meter)?
                    .into_iter()
                    .map(applied)
                    .collect(),
            },
        };
        for (place, (parameters, body)) in places.iter().zip(functions) {
            let (name, span) = (place.name()?.to_owned(), place.span());
            definitions.push(FunctionDefinition { name, span, parameters, body, is_used: false });
        }
    }
    definitions.sort_by_key(|definition| definition.span.start);
    for definition in &mut definitions {
        definition.is_used = environment.used.contains(&definition.name);
    }
    Ok(definitions)
}

/// Sorts the commands topologically, since Z3 may print a helper after its use. `named` pairs each
/// command with the names that it defines, and the result holds positions in `named`.
fn dependency_order(named: &[(Vec<Expression<'_>>, Expression<'_>)]) -> Vec<usize> {
    let names = named.iter().enumerate().flat_map(|(at, (names, _))| {
        names.iter().filter_map(move |name| Some((name.symbol()?, at)))
    });
    let positions: FxHashMap<&str, usize> = names.collect();
    let mentioned = |position: usize| -> Vec<usize> {
        free_symbols(named[position].1, |name| positions.contains_key(name))
            .map(|name| positions[name])
            .collect()
    };
    let (mut order, mut seen) = (Vec::new(), vec![false; named.len()]);
    let mut stack = vec![(None, (0..named.len()).rev().collect::<Vec<_>>())];
    while let Some((position, waiting)) = stack.last_mut() {
        match waiting.pop() {
            Some(next) if !std::mem::replace(&mut seen[next], true) => {
                stack.push((Some(next), mentioned(next)));
            }
            Some(_) => {}
            None => {
                order.extend(*position);
                stack.pop();
            }
        }
    }
    order
}

/// Returns the wanted symbols that occur free in the body of a definition, that is, outside the
/// scope of a parameter, `let` or quantifier of the same name.
fn free_symbols(
    command: Expression<'_>,
    is_wanted: impl Fn(&str) -> bool,
) -> impl Iterator<Item = &str> {
    let body = command.items().last().unwrap_or(command);
    let inner = body.parts().filter_map(|part| match part.form()? {
        ("let" | "forall" | "exists", rest) => rest.exactly(),
        _ => None,
    });
    let mut scopes: FxHashMap<&str, Vec<Span>> = FxHashMap::default();
    for [binders, scope] in command.items().nth(2).map(|list| [list, body]).into_iter().chain(inner)
    {
        for place in binders.items().filter_map(|binder| binder.items().next()) {
            if let Some(name) = place.symbol().filter(|name| is_wanted(name)) {
                scopes.entry(name).or_default().extend([place.span(), scope.span()]);
            }
        }
    }
    body.parts().filter_map(move |part| {
        let (name, at) = (part.symbol().filter(|name| is_wanted(name))?, part.span().start);
        let mut spans = scopes.get(name).into_iter().flatten();
        (!spans.any(|span| (span.start..span.end).contains(&at))).then_some(name)
    })
}

/// Applies `read` to the only expression in `source`.
fn read_one<T>(
    source: &Source,
    meter: &Meter<'_>,
    read: impl FnOnce(Expression<'_>) -> Result<T, ReadError>,
) -> Result<T, ReadError> {
    let mut parser = SexprParser::new(source, meter);
    let only = parser.all_expressions()?.exactly();
    let [expression] = only.ok_or_else(|| source.error("expected exactly one expression"))?;
    read(expression)
}

/// Reads the only term in `source`, which may mention `variables` by name.
pub(crate) fn read_term(
    source: &Source,
    variables: &[Term],
    datatypes: &Arc<Datatypes>,
    meter: &Meter<'_>,
) -> Result<Term, ReadError> {
    let mut environment = Environment::with(datatypes);
    environment.hides_constructors = true;
    environment.reads_lambdas = true;
    for &variable in variables {
        environment
            .functions
            .insert(variable.name().to_string(), vec![ScriptFunction::alias(variable)]);
    }
    read_one(source, meter, |expression| Elaborator::new(&mut environment, meter).term(expression))
}

/// Reads the only sort in `source`.
pub(crate) fn read_sort(source: &Source, meter: &Meter<'_>) -> Result<Sort, ReadError> {
    read_one(source, meter, |expression| Sorts::default().read(expression))
}

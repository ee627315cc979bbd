//! Reads `declare-datatype` and `declare-datatypes`, the latter both as in SMT-LIB 2.6 and in Z3's
//! older form.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{DatatypeFunction, DatatypeTemplate};
use crate::frontend::smtlib::sorts::{SortPattern, SortScope, Sorts};
use crate::frontend::smtlib::syntax::{Expression, Items};
use crate::frontend::smtlib::unmodelled::consequence;
use crate::frontend::smtlib::{ReadError, literal, operators, symbol};
use crate::term::Sort;

const USAGE: &str =
    "(declare-datatypes ((NAME ARITY) ...) (((CONSTRUCTOR (SELECTOR SORT) ...) ...) ...))";

/// The syntax of one datatype in a command.
struct DatatypeSyntax<'a> {
    name: Expression<'a>,
    parameters: Vec<&'a str>,
    constructors: Items<'a>,
}

impl<'a> DatatypeSyntax<'a> {
    /// Iterates over the sorts of all fields, and over the subexpressions of those sorts.
    fn field_sort_parts(&self) -> impl Iterator<Item = Expression<'a>> {
        let fields = self.constructors.clone().flat_map(|each| each.items().skip(1));
        fields.flat_map(|field| field.items().skip(1)).flat_map(Expression::parts)
    }
}

/// Reads a list of distinct sort parameters.
fn parameter_names(list: Expression<'_>) -> Result<Vec<&str>, ReadError> {
    if !list.is_list() {
        return Err(list.expected("(PARAMETER ...)"));
    }
    let mut names = Vec::new();
    for place in list.items() {
        let name = place.name()?;
        if names.contains(&name) {
            return Err(place.error(&format!("the parameter `{name}` is listed twice")));
        }
        names.push(name);
    }
    Ok(names)
}

/// Splits a datatype's `body`, which is `(CONSTRUCTOR ...)` or `(par (PARAMETER ...) (CONSTRUCTOR
/// ...))`.
fn declaration<'a>(
    name: Expression<'a>,
    body: Expression<'a>,
) -> Result<DatatypeSyntax<'a>, ReadError> {
    let (parameters, constructors) = match body.form() {
        Some(("par", rest)) => {
            let usage = || body.expected("(par (PARAMETER ...) (CONSTRUCTOR ...))");
            let [parameters, constructors] = rest.exactly().ok_or_else(usage)?;
            (parameter_names(parameters)?, constructors)
        }
        _ => (Vec::new(), body),
    };
    if !constructors.is_list() {
        return Err(constructors.expected("((CONSTRUCTOR (SELECTOR SORT) ...) ...)"));
    }
    Ok(DatatypeSyntax { name, parameters, constructors: constructors.items() })
}

/// Returns the datatypes of a command, and whether the command has Z3's older form.
fn declarations(command: Expression<'_>) -> Result<(Vec<DatatypeSyntax<'_>>, bool), ReadError> {
    let parts = command.items().exactly();
    if command.form().is_some_and(|(name, _)| name == "declare-datatype") {
        let usage = "(declare-datatype NAME ((CONSTRUCTOR (SELECTOR SORT) ...) ...))";
        let [_, name, body] = parts.ok_or_else(|| command.expected(usage))?;
        return Ok((vec![declaration(name, body)?], false));
    }
    let parts = parts.filter(|[_, heads, bodies]| heads.is_list() && bodies.is_list());
    let [_, heads, bodies] = parts.ok_or_else(|| command.expected(USAGE))?;
    if !heads.items().any(Expression::is_list) {
        let parameters = parameter_names(heads)?;
        let old = |body| {
            let mut constructors = Expression::items(body);
            let name =
                constructors.next().ok_or_else(|| body.expected("(NAME CONSTRUCTOR ...)"))?;
            Ok(DatatypeSyntax { name, parameters: parameters.clone(), constructors })
        };
        return Ok((bodies.items().map(old).collect::<Result<_, _>>()?, true));
    }
    let (named, given) = (heads.items().count(), bodies.items().count());
    if named != given {
        let message = format!("the command names {named} datatypes, but this list defines {given}");
        return Err(bodies.error(&message));
    }
    let new = |(head, body)| {
        let usage = || Expression::expected(head, "(NAME ARITY)");
        let [name, arity] = head.items().exactly().ok_or_else(usage)?;
        let (declaration, count) = (declaration(name, body)?, literal::index(arity)?);
        match declaration.parameters.len() {
            given if given as u64 == count => Ok(declaration),
            given => Err(arity.error(&format!(
                "`{}` is announced with {count} parameters, but its `par` lists {given}",
                name.name()?
            ))),
        }
    };
    Ok((heads.items().zip(bodies.items()).map(new).collect::<Result<_, _>>()?, false))
}

/// Substitutes `parameter` for every parameter of the pattern. Returns `None` if the pattern
/// mentions a datatype.
fn without_datatypes(pattern: &SortPattern, parameter: Sort) -> Option<Sort> {
    match pattern {
        SortPattern::Scalar(sort) => Some(*sort),
        SortPattern::Parameter(_) => Some(parameter),
        SortPattern::Array(parts) => Some(Sort::array(
            without_datatypes(&parts[0], parameter)?,
            without_datatypes(&parts[1], parameter)?,
        )),
        SortPattern::Datatype(..) => None,
    }
}

/// The name and the sort of each selector of a constructor.
type Fields = Vec<(String, SortPattern)>;

/// Reads the constructors of a datatype, and checks their names and those of their selectors.
fn constructors(
    sorts: &Sorts,
    declaration: &DatatypeSyntax<'_>,
    scope: SortScope<'_>,
) -> Result<Vec<(String, Fields)>, ReadError> {
    let datatype = declaration.name.name()?;
    let mut seen = FxHashSet::default();
    // Names are unique within each kind only, since a record's constructor and one of its selectors
    // often share a name.
    let mut claim = |place: Expression<'_>, kind: &'static str| match place.name()? {
        name if symbol::is_logical(name) => {
            Err(place.error(&format!("`{name}` is part of SMT-LIB; choose another name")))
        }
        name if !seen.insert((name.to_owned(), kind)) => {
            Err(place.error(&format!("`{datatype}` has the {kind} `{name}` twice; rename one")))
        }
        name => Ok(name.to_owned()),
    };
    let mut constructors = Vec::new();
    for constructor in declaration.constructors.clone() {
        let mut items = constructor.items();
        let place = items.next().unwrap_or(constructor);
        let name = claim(place, "constructor")?;
        let field = |field: Expression<'_>| {
            let usage = || field.expected("(SELECTOR SORT)");
            let [selector, sort] = field.items().exactly().ok_or_else(usage)?;
            Ok((claim(selector, "selector")?, sorts.pattern(sort, scope, 0)?))
        };
        let fields: Vec<(String, SortPattern)> =
            items.map(field).collect::<Result<_, ReadError>>()?;
        let clashes = |parameter: Sort| {
            let sorts = fields.iter().map(|(_, pattern)| without_datatypes(pattern, parameter));
            sorts
                .collect::<Option<Vec<Sort>>>()
                .is_some_and(|sorts| operators::hides_printed_operator(&name, &sorts))
        };
        if [Sort::Int, Sort::Real, Sort::BitVec(8)].into_iter().any(clashes) {
            return Err(place.error(&operators::clash(&name)));
        }
        constructors.push((name, fields));
    }
    if constructors.is_empty() {
        return Err(declaration
            .name
            .error(&format!("`{datatype}` needs at least one constructor")));
    }
    Ok(constructors)
}

/// Says whether a field uses a sort that neither this command nor an earlier command declares.
pub(super) fn uses_unknown_sort(sorts: &Sorts, command: Expression<'_>) -> Result<bool, ReadError> {
    let (declarations, _) = declarations(command)?;
    let own: FxHashSet<&str> = declarations.iter().filter_map(|each| each.name.symbol()).collect();
    Ok(declarations.iter().any(|declaration| {
        declaration.field_sort_parts().filter_map(|word| sorts.unused_name(word).ok()).any(|name| {
            !matches!(name, "_" | "BitVec")
                && !own.contains(name)
                && !declaration.parameters.contains(&name)
        })
    }))
}

/// If a field has a sort that cannot be modelled, this function marks every sort and function of
/// the declarations as unmodelled too, and returns true.
fn record_unmodelled(
    sorts: &mut Sorts,
    declarations: &[DatatypeSyntax<'_>],
) -> Result<bool, ReadError> {
    let cause = declarations.iter().find_map(|declaration| {
        declaration.field_sort_parts().filter_map(Expression::symbol).find(|name| {
            sorts.unmodelled.sorts.contains_key(*name) && !declaration.parameters.contains(name)
        })
    });
    let Some(cause) = cause.map(|name| sorts.unmodelled.sorts[name].clone()) else {
        return Ok(false);
    };
    for DatatypeSyntax { name, constructors, .. } in declarations {
        let name = sorts.unused_name(*name)?;
        sorts.unmodelled.sorts.insert(name.to_owned(), consequence(name, &cause));
        for constructor in constructors.clone() {
            let selectors = constructor.items().skip(1).filter_map(|field| field.items().next());
            for place in selectors.chain([constructor.items().next().unwrap_or(constructor)]) {
                let name = place.name()?;
                sorts.unmodelled.functions.insert(name.to_owned(), consequence(name, &cause));
            }
        }
    }
    Ok(true)
}

/// Carries out `declare-datatype` or `declare-datatypes`.
pub(super) fn declare_datatypes(
    sorts: &mut Sorts,
    command: Expression<'_>,
) -> Result<(), ReadError> {
    let ((declarations, is_old), first) = (declarations(command)?, sorts.datatypes.templates.len());
    if record_unmodelled(sorts, &declarations)? {
        return Ok(());
    }
    for DatatypeSyntax { name, parameters, .. } in &declarations {
        let name = sorts.unused_name(*name)?.to_owned();
        let datatypes = Arc::make_mut(&mut sorts.datatypes);
        datatypes.positions.insert(name.clone(), datatypes.templates.len());
        let parameters = parameters.len();
        datatypes.templates.push(DatatypeTemplate { name, parameters, constructors: Vec::new() });
    }
    for (template, declaration) in (first..).zip(&declarations) {
        let scope = SortScope {
            parameters: &declaration.parameters,
            implicit_from: is_old.then_some(first),
        };
        let constructors = constructors(sorts, declaration, scope)?;
        let datatypes = Arc::make_mut(&mut sorts.datatypes);
        let mut add = |name: String, role| {
            datatypes.functions.entry(name).or_default().push((template, role))
        };
        for (index, (name, fields)) in constructors.iter().enumerate() {
            add(name.clone(), DatatypeFunction::Constructor(index));
            add(format!("is-{name}"), DatatypeFunction::Tester(index));
            for (position, (selector, _)) in fields.iter().enumerate() {
                add(selector.clone(), DatatypeFunction::Selector(index, position));
            }
        }
        datatypes.templates[template].constructors = constructors;
    }
    let group = first..first + declarations.len();
    Arc::make_mut(&mut sorts.datatypes).groups.extend((!group.is_empty()).then_some(group));
    // Instantiating a template reveals the faults in its declaration. A template with parameters is
    // tried on a copy, so that the trial instance does not count as being in use.
    for (template, DatatypeSyntax { name, parameters, .. }) in (first..).zip(&declarations) {
        let trial = (!parameters.is_empty()).then(|| (*sorts.datatypes).clone());
        let pattern = SortPattern::Datatype(
            template,
            vec![SortPattern::Scalar(Sort::Bool); parameters.len()],
        );
        let instance = trial.as_ref().unwrap_or(&sorts.datatypes).instantiate(&pattern, &[]);
        instance.map_err(|message| name.error(&message))?;
    }
    Ok(())
}

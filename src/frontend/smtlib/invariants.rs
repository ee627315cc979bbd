//! Reads invariants, models and templates, by matching a file's definitions with a problem's
//! predicates.

use super::definitions::{FunctionDefinition, read_definitions};
use crate::chc::Predicate;
use crate::frontend::{Meter, ProblemFile, ReadError, Source};
use crate::term::{Op, Sort, Substitution, Term};

/// The first line of an invariant file, up to its format number.
pub(super) const INVARIANT_HEADER: &str = "; kbii invariant, format ";
/// The format number that this release writes, and the highest that it reads.
pub(super) const INVARIANT_FORMAT: u64 = 1;

fn sorts(parameters: &[Term]) -> impl Iterator<Item = Sort> {
    parameters.iter().map(|parameter| parameter.sort())
}

/// Says whether the definition has the parameter sorts of the predicate.
fn fits(definition: &FunctionDefinition, predicate: &Predicate) -> bool {
    sorts(&definition.parameters).eq(sorts(&predicate.parameters))
}

/// Returns the overload that the definition fits, or the first overload if it fits none.
fn matching_overload(
    overloads: &[usize],
    definition: &FunctionDefinition,
    predicates: &[Predicate],
) -> usize {
    overloads.iter().copied().find(|&at| fits(definition, &predicates[at])).unwrap_or(overloads[0])
}

/// Returns the body of the definition over the parameters of the predicate.
fn over_parameters(definition: &FunctionDefinition, predicate: &Predicate) -> Term {
    let pairs = definition.parameters.iter().copied().zip(predicate.parameters.iter().copied());
    Substitution::verbatim(pairs).apply(definition.body)
}

/// Returns the message for a definition that does not fit its predicate.
fn mismatch(definition: &FunctionDefinition, predicate: &Predicate) -> String {
    let (given, wanted) = (&definition.parameters, &predicate.parameters);
    let difference = sorts(given).zip(sorts(wanted)).enumerate().find(|(_, (a, b))| a != b);
    let cause = match difference {
        Some((position, (given, wanted)))
            if definition.parameters.len() == predicate.parameters.len() =>
        {
            format!("its parameter {} is {given} and should be {wanted}", position + 1)
        }
        _ => format!("it has {} parameters and should have {}", given.len(), wanted.len()),
    };
    format!("`{}` does not fit the predicate `{}`: {cause}", definition.name, predicate.name)
}

/// Lists the first few predicates for an error message.
fn listed(predicates: &[Predicate]) -> String {
    let names: Vec<String> = predicates.iter().take(5).map(|p| format!("`{}`", p.name)).collect();
    match predicates.len() {
        0 => "no predicate".to_owned(),
        1..=5 => names.join(", "),
        count => format!("{} and {} more", names.join(", "), count - 5),
    }
}

/// Refuses an invariant file whose header names a later format.
fn check_format(source: &Source) -> Result<(), ReadError> {
    let rest = source.text().strip_prefix(INVARIANT_HEADER);
    match rest.and_then(|rest| rest.lines().next()?.trim().parse::<u64>().ok()) {
        Some(format) if format > INVARIANT_FORMAT => {
            let message = format!("format {format} needs a later release of kbii");
            Err(source.error_on_line(1, INVARIANT_HEADER.len() + 1, &message))
        }
        _ => Ok(()),
    }
}

/// Returns the raw formula that `source` gives each predicate, over the predicate's parameters. A
/// predicate that the source leaves out gets `None`.
pub(crate) fn read_invariant(
    source: &Source,
    file: &ProblemFile,
    meter: &Meter<'_>,
) -> Result<Vec<Option<Term>>, ReadError> {
    check_format(source)?;
    let predicates = &file.problem.predicates;
    if !predicates.is_empty() {
        source.refuse_if_blank()?;
    }
    let positions = file.positions();
    let mut formulas = vec![None; predicates.len()];
    let mut unmatched = Vec::new();
    for definition in read_definitions(source, &file.datatypes, meter)? {
        let Some(overloads) = positions.get(&*definition.name) else {
            unmatched.push(definition);
            continue;
        };
        let position = matching_overload(overloads, &definition, predicates);
        let (predicate, sort) = (&predicates[position], definition.body.sort());
        if !fits(&definition, predicate) {
            return Err(source.error_at(definition.span, &mismatch(&definition, predicate)));
        }
        if sort != Sort::Bool {
            let message =
                format!("`{}` is a predicate and returns Bool, not {sort}", predicate.name);
            return Err(source.error_at(definition.span, &message));
        }
        formulas[position] = Some(over_parameters(&definition, predicate));
    }

    // An unmatched definition is an error only if it could be a misspelt predicate. Z3's models
    // also list named assertions, which have no parameters, and functions such as `div0`.
    let lacks_nullary = predicates
        .iter()
        .zip(&formulas)
        .any(|(p, given)| p.parameters.is_empty() && given.is_none());
    let defines_nothing = !predicates.is_empty() && formulas.iter().all(Option::is_none);
    let is_misnamed = |helper: &&FunctionDefinition| {
        let could_be_predicate =
            helper.body.sort() == Sort::Bool && (lacks_nullary || !helper.parameters.is_empty());
        !helper.is_used && (could_be_predicate || defines_nothing)
    };
    match unmatched.iter().find(is_misnamed) {
        Some(FunctionDefinition { name, span, .. }) => {
            let declared = listed(predicates);
            let message = format!("`{name}` is not a predicate; the problem declares {declared}");
            Err(source.error_at(*span, &message))
        }
        None if defines_nothing => Err(source.error("this holds no `define-fun` of a predicate")),
        None => Ok(formulas),
    }
}

/// Reads an invariant file that must define every predicate.
pub(crate) fn read_model(
    source: &Source,
    file: &ProblemFile,
    meter: &Meter<'_>,
) -> Result<Vec<Term>, ReadError> {
    let required = |(formula, predicate): (Option<Term>, &Predicate)| {
        formula.ok_or_else(|| {
            let name = &predicate.name;
            source.error(&format!("`{name}` is not defined; a model defines every predicate"))
        })
    };
    read_invariant(source, file, meter)?
        .into_iter()
        .zip(&file.problem.predicates)
        .map(required)
        .collect()
}

/// Returns the extra template rows of each predicate, in normal form over its parameters.
///
/// A row named `P`, or `P.` and anything, belongs to the predicate `P`. Any other row belongs to
/// each predicate with its parameter sorts. A definition that is not a valid row must be a helper.
pub(crate) fn read_template(
    source: &Source,
    file: &ProblemFile,
    meter: &Meter<'_>,
) -> Result<Vec<Vec<Term>>, ReadError> {
    source.refuse_if_blank()?;
    let positions = file.positions();
    let predicates = &file.problem.predicates;
    let mut rows = vec![Vec::new(); predicates.len()];
    for mut definition in read_definitions(source, &file.datatypes, meter)? {
        // A row needs a value under every constructor, so its selectors are made total.
        definition.body =
            definition.body.rebuilt(Term::has_partial_operator, |term, args| match term.op() {
                op @ Op::Selector(_) => Term::raw(op.total(), args),
                op => Term::raw(op, args),
            });
        let FunctionDefinition { name, body, .. } = &definition;
        let ends = std::iter::once(name.len()).chain(name.rmatch_indices('.').map(|(at, _)| at));
        let named = ends.filter_map(|end| positions.get(&name[..end])).next();
        let named = named.map(|overloads| matching_overload(overloads, &definition, predicates));
        let mut owners =
            named.map_or(0..predicates.len(), |only| only..only + 1).collect::<Vec<_>>();
        owners.retain(|&owner| fits(&definition, &predicates[owner]));
        let objection = match (named, &predicates[..]) {
            _ if !body.sort().is_numeric() => {
                format!(
                    "the row `{name}` must return a bit-vector, Int or Real, not {}",
                    body.sort()
                )
            }
            _ if !body.is_evaluable() => {
                format!(
                    "the row `{name}` may hold no quantifier, sum over an array or division by zero"
                )
            }
            _ if !owners.is_empty() => {
                for owner in owners {
                    rows[owner].push(over_parameters(&definition, &predicates[owner]).simplified());
                }
                continue;
            }
            (Some(owner), _) => mismatch(&definition, &predicates[owner]),
            (None, [only]) => mismatch(&definition, only),
            (None, _) => format!("the row `{name}` has the parameter sorts of no predicate"),
        };
        if !definition.is_used {
            return Err(source.error_at(definition.span, &objection));
        }
    }
    if rows.iter().all(Vec::is_empty) {
        return Err(source.error("this holds no row; write one `define-fun` for each"));
    }
    Ok(rows)
}

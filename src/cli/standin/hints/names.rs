//! Matches a hint's names with the predicates and the arguments of a query.
//!
//! Clients renumber their names with each change to a program. So a hint may leave the numbers out,
//! and lists only the arguments that it needs.

use super::super::{sexpr, solc};
use super::file::{HINT, Hint, HintFile};
use crate::api::Problem;
use crate::chc::Predicate;
use crate::frontend::quote;
use crate::term::{Field, Sort};

/// Several variables may share a name. A hint is tried for at most this many choices among them.
const MAX_READINGS: usize = 16;
/// The prefix that selects the first of two copies of a variable, which is its value on entry.
const OLD: &str = "old.";

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Drops the numbers between underscores, so that `interface_12_Vault` becomes `interface_Vault`.
fn without_numbers(name: &str) -> String {
    name.split('_').filter(|word| !is_number(word)).collect::<Vec<_>>().join("_")
}

/// Returns the shortest name by which a hint can refer to the predicate.
fn short_name(predicate: &Predicate, is_from_solc: bool) -> String {
    let name = without_numbers(&predicate.name);
    solc::place_in_source(&name).filter(|_| is_from_solc).unwrap_or(&name).to_owned()
}

/// Returns the predicates that a hint called `name` refers to. An exact match excludes all others.
pub(super) fn targets<'a>(name: &str, problem: &'a Problem) -> Vec<&'a Predicate> {
    let predicates = || problem.clauses().predicates.iter();
    let exact: Vec<&Predicate> = predicates().filter(|own| own.name == name).collect();
    let (name, is_from_solc) = (without_numbers(name), solc::is_author_of(problem));
    let is_meant = |own: &&Predicate| {
        without_numbers(&own.name) == name || short_name(own, is_from_solc) == name
    };
    if exact.is_empty() { predicates().filter(is_meant).collect() } else { exact }
}

/// Strips the SSA index from a parameter's name, so that all copies of a variable get one name.
fn variable_of(parameter: &str) -> &str {
    parameter.rsplit_once('_').filter(|(_, last)| is_number(last)).map_or(parameter, |own| own.0)
}

/// Strips a client's suffixes from a parameter's name, so that `total_12_1` becomes `total`.
fn source_name(parameter: &str) -> &str {
    let without_digits = parameter.trim_end_matches(|c: char| c.is_ascii_digit());
    let Some(name) = without_digits.strip_suffix('_') else { return parameter };
    variable_of(name.strip_suffix(solc::ARRAY_MARK).map_or(name, |own| own.trim_end_matches('_')))
}

/// Says whether `parameter` is the source variable `name` with a client's suffixes, as `total_12_1`
/// is for `total`.
fn is_called(parameter: &str, name: &str) -> bool {
    let suffix = parameter.strip_prefix(name).and_then(|rest| rest.strip_prefix('_'));
    suffix.is_some_and(|suffix| suffix.replace(solc::ARRAY_MARK, "").split('_').all(is_number))
}

/// Says whether the sort that a hint writes as `text` may be `sort`.
fn fits(text: &str, sort: Sort, file: &HintFile<'_>) -> bool {
    let (given, wanted) = (|| sexpr::tokens(text).map(sexpr::unquoted), sort.to_string());
    // A sort with an alias is assumed to fit, and the reader checks it later.
    given().eq(sexpr::tokens(&wanted).map(sexpr::unquoted))
        || given().any(|own| file.defines_sort(own))
}

/// Returns the name of a parameter in the generated [`definition`] of a predicate.
fn argument(position: usize) -> String {
    format!("|argument {position}|")
}

/// Applies to `term` the selectors along a `path` of record members, such as `.low.length`. Returns
/// the resulting term and its sort.
fn member(term: String, sort: Sort, path: &str) -> Option<(String, Sort)> {
    if path.is_empty() {
        return Some((term, sort));
    }
    sort.datatype().filter(|own| own.is_record())?.fields().find_map(|field: Field| {
        let rest = path.strip_prefix('.')?.strip_prefix(solc::member_name(&field.name()))?;
        member(format!("({} {term})", quote(&field.name())), field.sort(), rest)
    })
}

/// Returns the terms over the predicate's arguments that a parameter of a hint may stand for.
fn meanings(predicate: &Predicate, (name, sort): (&str, &str), file: &HintFile<'_>) -> Vec<String> {
    let names: Vec<_> = predicate.parameters.iter().map(|parameter| parameter.name()).collect();
    let names: Vec<&str> = names.iter().map(|name| &**name).collect();
    let (is_old, whole) = name.strip_prefix(OLD).map_or((false, name), |rest| (true, rest));
    let (variable, mut path) = whole.split_at(whole.find('.').unwrap_or(whole.len()));
    let mut positions: Vec<usize> = Vec::new();
    if let Some(exact) = names.iter().position(|own| *own == name) {
        (positions, path) = (vec![exact], "");
    } else {
        // Each variable of this name contributes its last copy, or its first copy under `old.`.
        let is_copy = |&at: &usize| names[at] == variable || is_called(names[at], variable);
        for at in (0..names.len()).filter(is_copy) {
            let own = variable_of(names[at]);
            match positions.iter_mut().find(|earlier| variable_of(names[**earlier]) == own) {
                Some(_) if is_old => {}
                Some(earlier) => *earlier = at,
                None => positions.push(at),
            }
        }
    }
    let meaning = |position: usize| {
        let (term, own) = member(argument(position), predicate.parameters[position].sort(), path)?;
        let cells = member(term.clone(), own, solc::CELLS);
        cells.into_iter().chain([(term, own)]).find(|(_, own)| fits(sort, *own, file))
    };
    positions.into_iter().filter_map(meaning).map(|(term, _)| term).collect()
}

/// Returns a `define-fun` of the predicate as the conjunction of the hint under each choice of
/// arguments, or the reason why the hint does not fit.
pub(super) fn definition(
    predicate: &Predicate,
    hint: &Hint<'_>,
    file: &HintFile<'_>,
) -> Result<String, String> {
    let (given, own) = (&hint.parameters, &predicate.parameters);
    let goes_by_position = hint.name == predicate.name
        && given.len() == own.len()
        && given.iter().zip(own).all(|((_, sort), own)| fits(sort, own.sort(), file));
    let mut readings = vec![String::new()];
    for (position, &(name, sort)) in given.iter().enumerate() {
        let terms = match goes_by_position {
            true => vec![argument(position)],
            false => meanings(predicate, (name, sort), file),
        };
        if terms.is_empty() {
            return Err(format!(
                "it has no `{name}` of sort {sort}, but {}",
                parameters(predicate)
            ));
        }
        let longer =
            readings.iter().flat_map(|own| terms.iter().map(move |term| format!("{own} {term}")));
        readings = longer.take(MAX_READINGS).collect();
    }
    let call = |terms: &String| {
        if terms.is_empty() { format!(" {HINT}") } else { format!(" ({HINT}{terms})") }
    };
    let binders =
        own.iter().enumerate().map(|(at, own)| format!("({} {})", argument(at), own.sort()));
    let (binders, calls): (String, String) =
        (binders.collect(), readings.iter().map(call).collect());
    Ok(format!("\n(define-fun {} ({binders}) Bool (and{calls}))", quote(&predicate.name)))
}

/// Prints the predicate's parameters as a hint would list them, with each variable once.
fn parameters(predicate: &Predicate) -> String {
    let mut binders: Vec<String> = Vec::new();
    for parameter in &predicate.parameters {
        let full_name = parameter.name();
        let name = source_name(&full_name);
        let cells = member(String::new(), parameter.sort(), solc::CELLS);
        let binder = format!("({} {})", quote(name), cells.map_or(parameter.sort(), |own| own.1));
        binders.extend((!binders.contains(&binder)).then_some(binder));
    }
    format!("({})", binders.join(" "))
}

/// Returns the heading of a possible hint for each predicate. Of solc's many predicates, only those
/// of contracts and loops are listed.
pub(super) fn catalogue(problem: &Problem) -> Vec<String> {
    let is_from_solc = solc::is_author_of(problem);
    let heading = |own: &Predicate| {
        let name = if is_from_solc { &short_name(own, true) } else { &own.name };
        let is_listed = !is_from_solc || *name != without_numbers(&own.name);
        is_listed.then(|| format!("  (define-fun {} {} Bool ...)", quote(name), parameters(own)))
    };
    let mut headings: Vec<_> = problem.clauses().predicates.iter().filter_map(heading).collect();
    headings.dedup();
    headings
}

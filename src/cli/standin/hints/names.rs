//! Which predicates and arguments a hint means.
//!
//! Clients number their names anew with each change to a program, so a hint may leave the numbers
//! out, and lists only the arguments that it needs.

use super::super::{sexpr, solc};
use super::file::{HINT, Hint, HintFile};
use crate::api::Problem;
use crate::chc::Predicate;
use crate::frontend::quote;
use crate::term::{Field, Sort};

/// Several variables may have one name, and a hint is tried for this many choices among them.
const MAX_READINGS: usize = 16;
/// Marks the first copy of a variable that a predicate has twice, as it was on entry.
const OLD: &str = "old.";

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

fn without_numbers(name: &str) -> String {
    name.split('_').filter(|word| !is_number(word)).collect::<Vec<_>>().join("_")
}

/// The shortest name by which a hint can mean the predicate.
fn short_name(predicate: &Predicate, is_from_solc: bool) -> String {
    let name = without_numbers(&predicate.name);
    solc::place_in_source(&name).filter(|_| is_from_solc).unwrap_or(&name).to_owned()
}

pub(super) fn targets<'a>(name: &str, problem: &'a Problem) -> Vec<&'a Predicate> {
    let predicates = || problem.clauses().predicates.iter();
    let exact: Vec<&Predicate> = predicates().filter(|own| own.name == name).collect();
    let (name, is_from_solc) = (without_numbers(name), solc::is_author_of(problem));
    let is_meant = |own: &&Predicate| {
        without_numbers(&own.name) == name || short_name(own, is_from_solc) == name
    };
    if exact.is_empty() { predicates().filter(is_meant).collect() } else { exact }
}

/// A parameter's name without the number of its version, so that copies of a variable have the same.
fn variable_of(parameter: &str) -> &str {
    parameter.rsplit_once('_').filter(|(_, last)| is_number(last)).map_or(parameter, |own| own.0)
}

fn is_called(parameter: &str, name: &str) -> bool {
    let suffix = parameter.strip_prefix(name).and_then(|rest| rest.strip_prefix('_'));
    suffix.is_some_and(|suffix| suffix.replace(solc::ARRAY_MARK, "").split('_').all(is_number))
}

fn fits(text: &str, sort: Sort, file: &HintFile<'_>) -> bool {
    let (given, wanted) = (|| sexpr::tokens(text).map(sexpr::unquoted), sort.to_string());
    // What an alias stands for is left to the reader.
    given().eq(sexpr::tokens(&wanted).map(sexpr::unquoted))
        || given().any(|own| file.defines_sort(own))
}

fn argument(position: usize) -> String {
    format!("|argument {position}|")
}

/// The member of a record that `path`, such as `.low.length`, leads to.
fn member(term: String, sort: Sort, path: &str) -> Option<(String, Sort)> {
    if path.is_empty() {
        return Some((term, sort));
    }
    sort.datatype().filter(|own| own.is_record())?.fields().find_map(|field: Field| {
        let rest = path.strip_prefix('.')?.strip_prefix(solc::member_name(field.name()))?;
        member(format!("({} {term})", quote(field.name())), field.sort(), rest)
    })
}

/// The terms over the predicate's arguments that a parameter of a hint may stand for.
fn meanings(predicate: &Predicate, (name, sort): (&str, &str), file: &HintFile<'_>) -> Vec<String> {
    let names: Vec<&str> = predicate.parameters.iter().map(|own| own.name()).collect();
    let (is_old, whole) = name.strip_prefix(OLD).map_or((false, name), |rest| (true, rest));
    let (variable, mut path) = whole.split_at(whole.find('.').unwrap_or(whole.len()));
    let mut positions: Vec<usize> = Vec::new();
    if let Some(exact) = names.iter().position(|own| *own == name) {
        (positions, path) = (vec![exact], "");
    } else {
        for at in
            (0..names.len()).filter(|&at| names[at] == variable || is_called(names[at], variable))
        {
            match positions
                .iter_mut()
                .find(|own| variable_of(names[**own]) == variable_of(names[at]))
            {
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

/// A `define-fun` of the predicate that applies the hint, or why there is none.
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

/// The parameters as a hint would list them, each variable once.
fn parameters(predicate: &Predicate) -> String {
    let mut binders: Vec<String> = Vec::new();
    for parameter in &predicate.parameters {
        let mut name = parameter.name().trim_end_matches(|c: char| c.is_ascii_digit());
        name = name.strip_suffix('_').map_or(parameter.name(), |name| {
            variable_of(
                name.strip_suffix(solc::ARRAY_MARK).map_or(name, |own| own.trim_end_matches('_')),
            )
        });
        let cells = member(String::new(), parameter.sort(), solc::CELLS);
        let binder = format!("({} {})", quote(name), cells.map_or(parameter.sort(), |own| own.1));
        binders.extend((!binders.contains(&binder)).then_some(binder));
    }
    format!("({})", binders.join(" "))
}

/// The heading of a hint for each predicate. Of solc's many, only those of contracts and loops.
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

//! The sources of guesses, each run through the filter.

use std::collections::BTreeMap;

use super::candidates::{Templates, templates};
use super::filter::Filter;
use super::guesses::Guesses;
use super::hull::Hull;
use super::redundancy::{is_plain, without_implied};
use super::{Effort, Lemmas, Samples, polynomials};
use crate::chc::System;
use crate::solver::{Control, Halt};
use crate::term::{Sort, Term, Value};

/// Elimination is cubic in the number of variables, so larger groups are cut into parts.
const MAX_HULL_COLUMNS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    /// The templates that are free of sums, relative to the proven lemmas that are.
    Orders,
    /// Affine equalities and congruences.
    Equalities,
    /// The program's comparisons, orders between variables that interact, and bounds on variables.
    Templates,
    /// Those and bounds on sums and differences, at once with the equalities if `with_equalities`,
    /// since each kind may be inductive only with the other.
    RelationalTemplates {
        with_equalities: bool,
    },
    Polynomials,
    /// The list of all reachable states, where runs find only a few.
    States,
}

fn by_sort(parameters: &[Term]) -> impl Iterator<Item = Vec<usize>> {
    let mut groups: BTreeMap<Sort, Vec<usize>> = BTreeMap::new();
    for (position, parameter) in
        parameters.iter().enumerate().filter(|(_, p)| p.sort().is_numeric())
    {
        groups.entry(parameter.sort()).or_default().push(position);
    }
    groups.into_values()
}

fn hulls(parameters: &[Term]) -> Vec<Hull> {
    let hull = |part: &[usize]| {
        Hull::new(part.iter().map(|&position| (position, parameters[position])).collect())
    };
    by_sort(parameters)
        .flat_map(|group| group.chunks(MAX_HULL_COLUMNS).map(hull).collect::<Vec<_>>())
        .collect()
}

fn one_of(parameters: &[Term], states: &[Vec<Value>]) -> Term {
    let is = |state: &Vec<Value>| {
        Term::all(parameters.iter().zip(state).map(|(p, value)| p.has_value(value)))
    };
    Term::any(states.iter().map(is))
}

/// The source's guesses that are inductive relative to `proven` and not in it, and whether more
/// effort could find more.
pub(crate) fn search(
    source: Source,
    system: &System,
    proven: &[Vec<Term>],
    samples: &Samples,
    effort: Effort,
    control: &Control,
) -> Result<(Lemmas, bool), Halt> {
    let (mut all, mut has_guesses) = (Vec::new(), false);
    for (predicate, states) in samples.states.iter().enumerate() {
        let parameters = system.parameters(predicate);
        let (hulls, ladders, plain) = match source {
            Source::Equalities => (hulls(parameters), Vec::new(), Vec::new()),
            Source::Orders => {
                let Templates { mut formulas, mut ladders } =
                    templates(system, samples.vocabulary(system), predicate, states, false);
                formulas.retain(|&formula| is_plain(formula));
                ladders.retain(|ladder| ladder.term.is_variable());
                (Vec::new(), ladders, formulas)
            }
            Source::Templates | Source::RelationalTemplates { .. } => {
                let found = templates(
                    system,
                    samples.vocabulary(system),
                    predicate,
                    states,
                    source != Source::Templates,
                );
                let is_joint = source == Source::RelationalTemplates { with_equalities: true };
                (
                    if is_joint { hulls(parameters) } else { Vec::new() },
                    found.ladders,
                    found.formulas,
                )
            }
            Source::Polynomials => {
                control.spend(5 * states.len() as u64)?;
                let found = by_sort(parameters)
                    .flat_map(|group| polynomials::guess(parameters, group, states));
                (
                    Vec::new(),
                    Vec::new(),
                    found.filter(|formula| !proven[predicate].contains(formula)).collect(),
                )
            }
            Source::States => (
                Vec::new(),
                Vec::new(),
                samples.may_be_complete.then(|| one_of(parameters, states)).into_iter().collect(),
            ),
        };
        has_guesses |= !(hulls.is_empty() && ladders.is_empty() && plain.is_empty());
        let mut guesses = Guesses::new(parameters, hulls, ladders, plain);
        for state in states {
            guesses.admit(state, true);
            control.spend(guesses.cost())?;
        }
        all.push(guesses);
    }
    if !has_guesses {
        return Ok((vec![Vec::new(); all.len()], false));
    }
    let wants_products = source == Source::Polynomials || system.has_product();
    let is_usable = |f: &Term| {
        if source == Source::Orders { is_plain(*f) } else { wants_products || !f.has_product() }
    };
    let usable = |formulas: &Vec<Term>| formulas.iter().copied().filter(is_usable).collect();
    let proven: Lemmas = proven.iter().map(usable).collect();
    let mut filter = Filter::new(system, &proven, all, effort, control);
    let found = filter
        .run()?
        .into_iter()
        .zip(&proven)
        .map(|(lemmas, proven)| without_implied(lemmas, proven, control));
    Ok((found.collect::<Result<_, Halt>>()?, filter.gave_up))
}

//! The sources of candidate lemmas. The candidates of a source are filtered by the samples and then
//! by Houdini.

use std::collections::BTreeMap;

use super::candidates::Candidates;
use super::houdini::Houdini;
use super::nonlinear;
use super::preconditions::preconditions;
use super::ranges::ranges;
use super::redundancy::{is_plain, without_implied};
use super::templates::{Templates, templates};
use crate::chc::System;
use crate::engine::Technique;
use crate::sim::Samples;
use crate::solver::{Control, Halt};
use crate::term::{Sort, Term, Value};
use crate::theory::{AffineHull, Lemmas, ProofEffort, Vocabulary, polynomials};
use crate::transform::CellParameters;
use crate::tuning::Tuning;

/// A family of candidate lemmas.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CandidateSource {
    /// The properties and their weakest preconditions.
    Preconditions,
    /// The templates without sums. They are proved relative to the lemmas without sums only.
    Orders,
    /// Affine equalities and congruences.
    Equalities,
    /// The program's comparisons, orders between variables that interact, and bounds on variables.
    Templates,
    /// The templates, and also bounds on sums and differences. If `with_equalities`, the equalities
    /// take part too, since each kind may be inductive only together with the other.
    RelationalTemplates { with_equalities: bool },
    /// Facts about all array cells in a range.
    Ranges,
    /// Polynomial equalities.
    Polynomials,
    /// The disjunction of all sampled states, if those may be all reachable states.
    States,
}

impl CandidateSource {
    /// Returns the technique by which the user switches the source off.
    pub(super) fn technique(self) -> Technique {
        match self {
            CandidateSource::Equalities => Technique::Equalities,
            CandidateSource::Polynomials => Technique::Polynomials,
            CandidateSource::States => Technique::Runs,
            CandidateSource::Ranges => Technique::Cells,
            CandidateSource::Preconditions
            | CandidateSource::Orders
            | CandidateSource::Templates
            | CandidateSource::RelationalTemplates { .. } => Technique::Templates,
        }
    }

    /// Returns the name of the source in reports.
    pub(super) fn name(self) -> &'static str {
        match self {
            CandidateSource::States => "states",
            CandidateSource::Ranges => "ranges",
            _ => self.technique().name(),
        }
    }
}

/// Groups the positions of the numeric parameters by sort.
fn by_sort(parameters: &[Term]) -> impl Iterator<Item = Vec<usize>> {
    let mut groups: BTreeMap<Sort, Vec<usize>> = BTreeMap::new();
    for (position, parameter) in
        parameters.iter().enumerate().filter(|(_, p)| p.sort().is_numeric())
    {
        groups.entry(parameter.sort()).or_default().push(position);
    }
    groups.into_values()
}

/// Returns empty affine hulls over the parameters and their views at other widths, grouped by sort.
pub(super) fn hulls(
    parameters: &[Term],
    vocabulary: &Vocabulary,
    tuning: &Tuning,
) -> Vec<AffineHull> {
    // Views go first, so that equalities are solved for the parameters themselves.
    let mut columns = vocabulary.views(parameters);
    columns.extend(parameters.iter().copied().enumerate());
    let terms: Vec<Term> = columns.iter().map(|&(_, term)| term).collect();
    let hull = |part: &[usize]| {
        AffineHull::new(part.iter().map(|&index| columns[index]).collect(), tuning.theory)
    };
    by_sort(&terms)
        .flat_map(|group| {
            group.chunks(tuning.invgen.max_hull_columns).map(hull).collect::<Vec<_>>()
        })
        .collect()
}

/// Returns the formula that holds in exactly the given states.
fn one_of(parameters: &[Term], states: &[Vec<Value>]) -> Term {
    let is = |state: &Vec<Value>| {
        Term::all(parameters.iter().zip(state).map(|(p, value)| p.has_value(value)))
    };
    Term::any(states.iter().map(is))
}

/// Returns the source's new lemmas that are inductive relative to `proven`. The flag says whether
/// more effort could find more lemmas.
pub(super) fn search(
    source: CandidateSource,
    system: &System,
    of_cells: &CellParameters,
    proven: &[Vec<Term>],
    samples: &Samples,
    effort: ProofEffort,
    control: &Control,
) -> Result<(Lemmas, bool), Halt> {
    let (mut all, mut has_candidates) = (Vec::new(), false);
    // These sources look at the whole system at once.
    let mut proposed = match source {
        CandidateSource::Preconditions => preconditions(system, control)?,
        CandidateSource::Polynomials if system.has_product() => {
            nonlinear::candidates(system, control)?
        }
        _ => vec![Vec::new(); samples.states.len()],
    };
    for (predicate, states) in samples.states.iter().enumerate() {
        let parameters = system.parameters(predicate);
        let (vocabulary, tuning) = (|| samples.vocabulary(system), control.tuning());
        let templates = |relational| {
            templates(system, vocabulary(), predicate, states, relational, tuning.invgen)
        };
        let (mut found, mut affine, mut conditional) =
            (Templates::default(), Vec::new(), Vec::new());
        match source {
            CandidateSource::Preconditions => {
                found.formulas = std::mem::take(&mut proposed[predicate])
            }
            CandidateSource::Orders => {
                found = templates(false);
                found.formulas.retain(|&formula| is_plain(formula));
                found.bounds.retain(|bound| bound.term.is_variable());
            }
            CandidateSource::Equalities => affine = hulls(parameters, vocabulary(), tuning),
            CandidateSource::Templates => found = templates(false),
            CandidateSource::RelationalTemplates { with_equalities } => {
                found = templates(true);
                if with_equalities {
                    affine = hulls(parameters, vocabulary(), tuning);
                }
            }
            CandidateSource::Ranges if of_cells.indices.is_empty() => {}
            CandidateSource::Ranges => {
                conditional = ranges(system, vocabulary(), predicate, of_cells, tuning)
            }
            CandidateSource::Polynomials => {
                control.spend(5 * states.len() as u64)?;
                let guess =
                    |group| polynomials::guess(parameters, group, states, tuning.theory, false);
                found.formulas = std::mem::take(&mut proposed[predicate]);
                found.formulas.extend(by_sort(parameters).flat_map(guess));
                found.formulas.retain(|formula| !proven[predicate].contains(formula));
            }
            CandidateSource::States => {
                found.formulas.extend(samples.may_be_complete.then(|| one_of(parameters, states)))
            }
        }
        has_candidates |=
            affine.len() + found.bounds.len() + found.formulas.len() + conditional.len() > 0;
        let mut candidates = Candidates::new(parameters, affine, found.bounds, found.formulas);
        candidates.conditional = conditional;
        for state in states {
            candidates.admit(state, true);
            control.spend(candidates.cost())?;
        }
        all.push(candidates);
    }
    if !has_candidates {
        return Ok((vec![Vec::new(); all.len()], false));
    }
    let wants_products = source == CandidateSource::Polynomials || system.has_product();
    let is_usable = |f: &Term| {
        if source == CandidateSource::Orders {
            is_plain(*f)
        } else {
            wants_products || !f.has_product()
        }
    };
    let usable = |formulas: &Vec<Term>| formulas.iter().copied().filter(is_usable).collect();
    let proven: Lemmas = proven.iter().map(usable).collect();
    let mut houdini = Houdini::new(system, &proven, all, effort, control);
    let found = houdini
        .run()?
        .into_iter()
        .zip(&proven)
        .map(|(lemmas, proven)| without_implied(lemmas, proven, control));
    Ok((found.collect::<Result<_, Halt>>()?, houdini.gave_up))
}

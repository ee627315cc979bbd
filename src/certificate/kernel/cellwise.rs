//! Proves a step with arrays for one arbitrary cell, under choices that have been suggested.

use super::logic::not;
use super::refute::refute;
use crate::certificate::suggest::{Rounds, suggest_choices};
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Prenex, Substitution, Term, variables};

/// Whether `follows`, which has no lambdas, is shown to hold in all `rounds`. The answer no says
/// nothing about the step, since the suggestion may have been wrong.
pub(super) fn is_proved_cellwise(
    follows: Term,
    rounds: Option<Rounds>,
    control: &Control,
) -> Result<bool, Halt> {
    let (prenex, mut matrix) = Prenex::of(follows);
    if !prenex.choices.is_empty() {
        let Some(terms) = suggest_choices(&prenex, matrix, rounds, control)? else {
            return Ok(false);
        };
        // A choice is made once for all cells, so it may depend on the round only.
        let counter = rounds.map(|rounds| rounds.counter);
        if variables(terms.iter().copied()).into_iter().any(|free| Some(free) != counter) {
            return Ok(false);
        }
        matrix = Substitution::verbatim(prenex.choices.into_iter().zip(terms)).apply(matrix);
    }
    let formulas = Vec::from_iter(rounds.map(Rounds::formula).into_iter().chain([not(matrix)]));
    Ok(matches!(refute(&formulas, &[], control).attempted()?, Some(None)))
}

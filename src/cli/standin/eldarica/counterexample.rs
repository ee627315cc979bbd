//! Lists a counterexample as Eldarica does. Each line has a numbered fact, and after `->` the
//! numbers of its premises. The lines go from the violation back to the start.

use super::super::derivation::{GroundStep, derivation_steps};
use crate::api::Verification;
use crate::frontend::{print, print_as_calls};

/// Loops are unrolled up to this many facts.
const MAX_FACTS: usize = 100_000;

/// The ways to write a fact.
#[derive(Clone, Copy)]
pub(super) enum FactNotation {
    /// Eldarica's own notation, such as `inv(-1, store(const(0), 2, 3))`.
    Calls,
    SmtLib,
}

/// One line of the listing.
struct ListingLine {
    /// The position of the line's step in the derivation.
    step: usize,
    /// The positions of the lines that derive the premises.
    premises: Vec<usize>,
}

/// Prints the counterexample of `result`.
pub(super) fn listing(result: &Verification, notation: FactNotation) -> String {
    let print_value = match notation {
        FactNotation::Calls => print_as_calls,
        FactNotation::SmtLib => print,
    };
    listed(&derivation_steps(result, MAX_FACTS, print_value), notation)
}

/// Prints a derivation whose values are already in the given notation.
fn listed(steps: &[GroundStep], notation: FactNotation) -> String {
    let lines = in_order_of_execution(steps);
    let number = |line: usize| lines.len() - 1 - line;
    let mut text = String::new();
    for (position, line) in lines.iter().enumerate().rev() {
        let step = &steps[line.step];
        text += &format!("{}: {}", number(position), fact(step, notation));
        if !line.premises.is_empty() {
            let premises = line.premises.iter().map(|&premise| number(premise).to_string());
            text += &format!(" -> {}", premises.collect::<Vec<_>>().join(", "));
        }
        if let Some(rounds) = &step.unlisted_rounds {
            text += &format!(" ; after {rounds} rounds of a loop, which are not listed");
        }
        text.push('\n');
    }
    text
}

/// Orders the lines so that each fact follows its premises, taken from left to right. Korn reads a
/// program's inputs from the order of the facts without premises, so such a fact gets a line for
/// each use.
fn in_order_of_execution(steps: &[GroundStep]) -> Vec<ListingLine> {
    let start = |step| ListingLine { step, premises: Vec::new() };
    let (mut lines, mut line_of) = (Vec::new(), vec![None; steps.len()]);
    let mut unfinished: Vec<ListingLine> =
        steps.len().checked_sub(1).map(start).into_iter().collect();
    while let Some(mut line) = unfinished.pop() {
        match steps[line.step].premises.get(line.premises.len()) {
            Some(&premise) => {
                line.premises.extend(line_of[premise]);
                unfinished.push(line);
                unfinished.extend(line_of[premise].is_none().then(|| start(premise)));
            }
            None => {
                line_of[line.step] = (!line.premises.is_empty()).then_some(lines.len());
                if let Some(user) = unfinished.last_mut() {
                    user.premises.push(lines.len());
                }
                lines.push(line);
            }
        }
    }
    lines
}

fn fact(step: &GroundStep, notation: FactNotation) -> String {
    match (notation, &step.predicate, &step.values[..]) {
        (FactNotation::SmtLib, ..) => step.atom(),
        (FactNotation::Calls, None, _) => "FALSE".to_owned(),
        (FactNotation::Calls, Some(name), []) => name.clone(),
        (FactNotation::Calls, Some(name), values) => format!("{name}({})", values.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_facts_without_premises_are_repeated() {
        let expected = "0: FALSE -> 3, 1\n1: p(2) -> 3, 2\n2: p(0)\n3: p(1) -> 4\n4: p(0)\n";
        assert_eq!(listed(&GroundStep::diamond(), FactNotation::Calls), expected);
    }
}

//! A counterexample as Eldarica lists it: a numbered fact on each line, from the violation back to
//! the start, with the numbers of its premises after `->`.

use num_bigint::BigUint;

use super::super::derivation::{DerivationStep, derivation_steps};
use super::super::sexpr;
use crate::api::Verification;

/// Facts up to which loops are unrolled.
const MAX_FACTS: usize = 100_000;

#[derive(Clone, Copy)]
pub(super) enum FactNotation {
    /// `inv(-1, store(const(0), 2, 3))`
    Calls,
    SmtLib,
}

/// An inference, and the earlier lines that give its premises.
struct ListingLine {
    inference: usize,
    premises: Vec<usize>,
}

pub(super) fn listing(result: &Verification, notation: FactNotation) -> String {
    listed(&derivation_steps(result, MAX_FACTS), notation)
}

fn listed(derivation_steps: &[DerivationStep], notation: FactNotation) -> String {
    let lines = in_order_of_execution(derivation_steps);
    let number = |line: usize| lines.len() - 1 - line;
    let mut text = String::new();
    for (position, line) in lines.iter().enumerate().rev() {
        let inference = &derivation_steps[line.inference];
        text += &format!("{}: {}", number(position), fact(inference, notation));
        if !line.premises.is_empty() {
            let premises = line.premises.iter().map(|&premise| number(premise).to_string());
            text += &format!(" -> {}", premises.collect::<Vec<_>>().join(", "));
        }
        if let Some(rounds) = &inference.unlisted_rounds {
            text += &format!(" ; after {rounds} rounds of a loop, which are not listed");
        }
        text.push('\n');
    }
    text
}

/// Each fact after its premises, and those from left to right. Korn takes a program's inputs from
/// the order of the facts without premises, so each use of one gets a line, even for equal values.
fn in_order_of_execution(derivation_steps: &[DerivationStep]) -> Vec<ListingLine> {
    let start = |inference| ListingLine { inference, premises: Vec::new() };
    let (mut lines, mut line_of) = (Vec::new(), vec![None; derivation_steps.len()]);
    let mut unfinished: Vec<ListingLine> =
        derivation_steps.len().checked_sub(1).map(start).into_iter().collect();
    while let Some(mut line) = unfinished.pop() {
        match derivation_steps[line.inference].premises.get(line.premises.len()) {
            Some(&premise) => {
                line.premises.extend(line_of[premise]);
                unfinished.push(line);
                unfinished.extend(line_of[premise].is_none().then(|| start(premise)));
            }
            None => {
                line_of[line.inference] = (!line.premises.is_empty()).then_some(lines.len());
                if let Some(user) = unfinished.last_mut() {
                    user.premises.push(lines.len());
                }
                lines.push(line);
            }
        }
    }
    lines
}

fn fact(inference: &DerivationStep, notation: FactNotation) -> String {
    match (notation, &inference.predicate, &inference.values[..]) {
        (FactNotation::SmtLib, ..) => inference.atom(),
        (FactNotation::Calls, None, _) => "FALSE".to_owned(),
        (FactNotation::Calls, Some(name), []) => name.clone(),
        (FactNotation::Calls, Some(name), values) => {
            let values: Vec<String> = values.iter().map(|value| as_calls(value)).collect();
            format!("{name}({})", values.join(", "))
        }
    }
}

/// A value in SMT-LIB, rewritten with numbers in decimal and without sorts. A part that it shares
/// is named by `let NAME = PART in`.
fn as_calls(value: &str) -> String {
    const BINDINGS: &str = " in ";
    let tokens: Vec<&str> = sexpr::tokens(value).collect();
    let (mut rest, mut text) = (&tokens[..], String::new());
    // What closes each open list.
    let mut closers: Vec<&str> = Vec::new();
    let mut is_first = true;
    while let [token, ..] = *rest {
        if token != ")" && !is_first {
            text += ", ";
        }
        let (piece, opened, length): (String, &[&str], usize) = match *rest {
            [")", ..] => (closers.pop().unwrap_or_default().to_owned(), &[], 1),
            ["(", name, ..] if closers.last() == Some(&BINDINGS) => {
                (constant(name) + " = ", &[""], 2)
            }
            ["(", "let", "(", ..] => ("let ".to_owned(), &["", BINDINGS], 3),
            ["(", "-", ..] => ("-".to_owned(), &[""], 2),
            ["(", "/", above, below, ")", ..] => {
                (format!("{}/{}", constant(above), constant(below)), &[], 5)
            }
            ["(", "as", name, ..] => (constant(name), &[], length_of_list(rest)),
            ["(", "(", "as", name, ..] => {
                (constant(name) + "(", &[")"], 1 + length_of_list(&rest[1..]))
            }
            ["(", name, ..] => (constant(name) + "(", &[")"], 2),
            _ => (constant(token), &[], 1),
        };
        text += &piece;
        closers.extend(opened);
        is_first = !opened.is_empty() || token == ")" && piece == BINDINGS;
        rest = &rest[length..];
    }
    text
}

fn length_of_list(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let closes = |&token: &&str| {
        depth += i32::from(token == "(") - i32::from(token == ")");
        depth == 0
    };
    tokens.iter().position(closes).map_or(tokens.len(), |last| last + 1)
}

fn constant(token: &str) -> String {
    let number = match token.as_bytes() {
        [b'#', b'x', digits @ ..] => BigUint::parse_bytes(digits, 16),
        [b'#', b'b', digits @ ..] => BigUint::parse_bytes(digits, 2),
        [digits @ .., b'.', b'0'] => BigUint::parse_bytes(digits, 10),
        _ => None,
    };
    number.map_or_else(|| sexpr::unquoted(token).to_owned(), |number| number.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_facts_without_premises_are_repeated() {
        let expected = "0: FALSE -> 3, 1\n1: p(2) -> 3, 2\n2: p(0)\n3: p(1) -> 4\n4: p(0)\n";
        assert_eq!(listed(&DerivationStep::diamond(), FactNotation::Calls), expected);
    }

    #[test]
    fn values_are_written_as_calls() {
        for (value, expected) in [
            ("(- 7)", "-7"),
            ("#xff", "255"),
            (
                "(let ((a (f 1)) (b 2)) (let ((c (g a b))) (g c c)))",
                "let a = f(1), b = 2 in let c = g(a, b) in g(c, c)",
            ),
            ("(- (/ 1.0 3.0))", "-1/3"),
            ("(store ((as const (Array Int Int)) (- 1)) 2 3)", "store(const(-1), 2, 3)"),
            ("(|a link| #b11 (as end (Chain (_ BitVec 2))) true)", "a link(3, end, true)"),
        ] {
            assert_eq!(as_calls(value), expected);
        }
    }
}

//! Turns a case in which a proof is stuck into a more general conjecture. A conjecture is a list of
//! literals that should have no solution.

use super::testing::Tester;
use crate::solver::Halt;
use crate::term::{Op, Sort, Substitution, Term, post_order};

/// Drops the literals that the tests do not need, the last first.
fn without_spare_literals(mut literals: Vec<Term>, tester: &mut Tester) -> Result<Vec<Term>, Halt> {
    for at in (0..literals.len()).rev() {
        let fewer = [&literals[..at], &literals[at + 1..]].concat();
        if !fewer.is_empty() && !tester.can_satisfy(&fewer)? {
            literals = fewer;
        }
    }
    Ok(literals)
}

/// If a literal says that two applications differ, and they do so in one argument only, returns the
/// literal that those arguments differ.
fn without_common_context(literal: Term) -> Option<Term> {
    let (atom, false) = literal.split_polarity() else { return None };
    let [left, right] =
        atom.sides().filter(|[left, right]| atom.op() == Op::Eq && left.op() == right.op())?;
    let mut differing = left.args().into_iter().zip(right.args()).filter(|(a, b)| a != b);
    let (a, b) =
        differing.next().filter(|(a, b)| a.sort() == b.sort() && differing.next().is_none())?;
    Some(!Term::raw(Op::Eq, &[a, b]))
}

/// The conjectures that `literals` are an instance or a consequence of, and that pass the tests. The
/// most general comes first.
pub(super) fn generalisations(
    literals: &[Term],
    tester: &mut Tester,
) -> Result<Vec<Vec<Term>>, Halt> {
    if tester.can_satisfy(literals)? {
        return Ok(Vec::new());
    }
    let mut literals = without_spare_literals(literals.to_vec(), tester)?;
    for at in 0..literals.len() {
        while let Some(inner) = without_common_context(literals[at]) {
            let peeled = [&literals[..at], &[inner], &literals[at + 1..]].concat();
            if tester.can_satisfy(&peeled)? {
                break;
            }
            literals = peeled;
        }
    }
    let plain = literals.clone();
    let mut subterms =
        post_order(literals.iter().copied(), |term| term.is_variable() || term.is_constant());
    subterms.retain(|term| term.sort() != Sort::Bool && term.has_datatype());
    while let Some(subterm) = subterms.pop() {
        let mut general = Substitution::verbatim([(subterm, Term::variable("", subterm.sort()))]);
        let candidate = general.apply_all(&literals);
        if candidate != literals && !tester.can_satisfy(&candidate)? {
            literals = candidate;
        }
    }
    Ok(match literals == plain {
        true => vec![plain],
        false => vec![without_spare_literals(literals, tester)?, plain],
    })
}

//! Explains the sums over arrays that a proof uses.

use super::formula::readable;
use crate::api::Verification;
use crate::frontend::printable;
use crate::scheduler::Conclusion;
use crate::term::{ArraySum, Op, Sort, Term};

/// Defines a sum in a line such as `sum(a) = Σₖ max(0, a[k])`.
fn legend(sum: ArraySum) -> String {
    let cell = Term::variable("a", sum.array()).select(Term::variable("k", sum.index()));
    let (name, weight) = (sum.name(), sum.weight().substitute(&[sum.cell()], &[cell]));
    let count = |test: Term| format!("the number of k with {}", readable(test));
    let is_indicator = |cases: &[Term]| cases == [1, 0].map(|n| Term::number(weight.sort(), n));
    let meaning = match (weight.sort(), weight.op()) {
        (Sort::BitVec(1), _) => count(weight.is_set()),
        (_, Op::Ite) if is_indicator(&weight.args()[1..]) => count(weight.arg(0)),
        (_, Op::Ite) if is_indicator(&[weight.arg(2), weight.arg(1)]) => count(!weight.arg(0)),
        (Sort::BitVec(_), _) => format!("Σₖ {}, without wrapping", readable(weight)),
        _ => format!("Σₖ max(0, {})", readable(weight)),
    };
    format!("{}(a) = {meaning}", printable(&name))
}

/// Prints the `sums` field of a report, which defines the sums in the invariants. C has no notation
/// for a sum, so for a C program the field also has the conjuncts with sums.
pub(super) fn lines(result: &Verification) -> Vec<String> {
    let Conclusion::Safe { model, .. } = &result.outcome.conclusion else { return Vec::new() };
    let (mut lines, mut shown) = (Vec::new(), Vec::new());
    if let Some(program) = &result.problem.file.program {
        for (predicate, formula) in model.iter().enumerate() {
            for conjunct in formula.conjuncts().into_iter().filter(|part| part.has_sum()) {
                lines.push(format!("{}: {}", program.place(predicate), readable(conjunct)));
                shown.push(conjunct);
            }
        }
    } else {
        shown.extend(result.outcome.invariants.iter().filter_map(|i| Some(i.restated?.formula)));
    }
    for line in ArraySum::used_by(shown).into_iter().map(legend) {
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    lines
}

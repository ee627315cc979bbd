//! Model-based projection for linear arithmetic. It resolves the variable's greatest lower bound in
//! the model with the other bounds. That is the one case of Loos and Weispfenning's virtual
//! substitution (1993) that the model satisfies.

use super::ExtendedModel;
use crate::solver::Halt;
use crate::term::{Op, Polynomial, Sort, Term, Value, variables};

/// A lower or upper bound on the variable that is being eliminated.
struct VariableBound {
    term: Term,
    /// The value of `term` in the model.
    value: Value,
    is_strict: bool,
}

/// Eliminates `variable`. Returns `None` unless each literal is an inequality or a disequality that
/// can be solved for the variable.
pub(super) fn without(
    variable: Term,
    literals: &[Term],
    model: &mut ExtendedModel,
) -> Result<Option<Vec<Term>>, Halt> {
    let (sort, mut sides) = (variable.sort(), [Vec::new(), Vec::new()]);
    let (own_value, mut has_order) = (model.value(variable)?, [false; 2]);
    for literal in literals {
        let (atom, positive) = literal.split_polarity();
        let (&[left, right], (Op::Le, _) | (Op::Eq, false)) =
            (&*atom.args(), (atom.op(), positive))
        else {
            return Ok(None);
        };
        let solved =
            (left.sort() == sort).then(|| Polynomial::of(left).minus(&Polynomial::of(right)));
        let Some((difference, mut term)) =
            solved.and_then(|own| own.solve_for(variable).map(|term| (own, term)))
        else {
            return Ok(None);
        };
        if variables([term]).contains(&variable) {
            return Ok(None);
        }
        let rises = difference
            .monomials
            .iter()
            .any(|(own, factor)| *own == variable && !factor.is_negative());
        let is_upper =
            if atom.op() == Op::Eq { own_value < model.value(term)? } else { rises == positive };
        if sort == Sort::Int && !positive {
            term = term + Term::number(sort, if is_upper { -1 } else { 1 });
        }
        has_order[usize::from(is_upper)] |= atom.op() == Op::Le;
        sides[usize::from(is_upper)].push(VariableBound {
            value: model.value(term)?,
            term,
            is_strict: sort == Sort::Real && !positive,
        });
    }
    // A variable without an inequality on one side can go far enough that way to satisfy every
    // disequality too.
    let [lower, upper] = &sides;
    let Some(greatest) = lower
        .iter()
        .max_by_key(|bound| (&bound.value, bound.is_strict))
        .filter(|_| has_order == [true; 2])
    else {
        return Ok(Some(Vec::new()));
    };
    let order =
        |a: Term, b: Term, is_strict: bool| if is_strict { !b.at_most(a) } else { a.at_most(b) };
    let below = lower
        .iter()
        .map(|bound| order(bound.term, greatest.term, bound.is_strict && !greatest.is_strict));
    let above = upper
        .iter()
        .map(|bound| order(greatest.term, bound.term, bound.is_strict || greatest.is_strict));
    Ok(Some(below.chain(above).collect()))
}

//! Finds the instances of a universal formula that a query can use, by matching the formula's array
//! reads with the accesses of the query (E-matching; Detlefs, Nelson and Saxe, 2005).

use num_integer::Integer;

use crate::term::{Op, Polynomial, Substitution, Term, TermSet, Value, post_order, variables};

/// The reads and stores under `roots` that are outside of quantifiers.
pub(super) fn accesses(roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let is_closed = |term: Term| !term.has_array() || matches!(term.op(), Op::Forall | Op::Exists);
    let mut found = post_order(roots, is_closed);
    found.retain(|term| matches!(term.op(), Op::Select | Op::Store));
    found
}

/// The arrays from which `array` is made by stores and conditionals.
pub(super) fn origins(array: Term) -> Vec<Term> {
    let is_array = |term: Term| term.sort().array_parts().is_some();
    let mut parts = post_order([array], |term| !is_array(term));
    parts.retain(|&part| !matches!(part.op(), Op::Store | Op::Ite));
    parts
}

/// Restates the low bits of each sum as a sum of low bits, so that an index is linear in its counter.
pub(super) fn with_narrow_sums(terms: &[Term]) -> Vec<Term> {
    let narrowed = |term: Term| {
        let Op::Extract { high, low: 0 } = term.op() else { return None };
        let sum = Some(term.arg(0)).filter(|sum| matches!(sum.op(), Op::Add | Op::Mul))?;
        let parts = Vec::from_iter(sum.args().iter().map(|part| part.extract(high, 0)));
        Some((term, Term::apply(sum.op(), &with_narrow_sums(&parts))))
    };
    let subterms = post_order(terms.iter().copied(), |term| !term.has_extraction());
    Substitution::new(subterms.into_iter().filter_map(narrowed)).apply_all(terms)
}

/// Divides a sum by the coefficient of a stride, exactly if it can.
fn quotient(sum: Polynomial, divisor: &Value) -> Option<Term> {
    if let Some(inverse) = divisor.inverse() {
        return Some(sum.scaled(&inverse).to_term());
    }
    let Value::Int(stride) = divisor else {
        let divisor = Term::constant(divisor.as_bitvec()?.clone());
        return Some(Term::apply(Op::Udiv, &[sum.to_term(), divisor]));
    };
    let divided = |value: &Value| match value {
        Value::Int(number) if number.is_multiple_of(stride) => Some(Value::Int(number / stride)),
        _ => None,
    };
    let monomials = sum.monomials.iter().map(|(term, factor)| Some((*term, divided(factor)?)));
    let exact = monomials.collect::<Option<Vec<_>>>().zip(divided(&sum.constant));
    Some(match exact {
        Some((monomials, constant)) => Polynomial { monomials, constant }.to_term(),
        None => Term::apply(Op::Div, &[sum.to_term(), Term::constant(divisor.clone())]),
    })
}

/// Solves `pattern = index` for `variable`, which must occur once in `pattern` and not in `index`.
/// If there is no solution, the result is some other value.
pub(super) fn solution(variable: Term, pattern: Term, index: Term) -> Option<Term> {
    if pattern == variable {
        return Some(index);
    }
    if let Some((narrow, _)) = pattern.as_extension() {
        return solution(variable, narrow, index.resize(narrow.width()));
    }
    let mut rest = pattern.sort().is_numeric().then(|| Polynomial::of(pattern))?;
    let has_variable = |(term, _): &mut (Term, Value)| variables([*term]).contains(&variable);
    let summands: Vec<(Term, Value)> = rest.monomials.extract_if(.., has_variable).collect();
    let [(inner, factor)] = &summands[..] else { return None };
    let value =
        (*inner != pattern).then(|| quotient(Polynomial::of(index).minus(&rest), factor))?;
    solution(variable, *inner, value?)
}

/// The array accesses of one query.
pub(super) struct Triggers {
    /// Each index, with the arrays that it may reach. `None` stands for every array.
    indices: Vec<(Term, Option<Vec<Term>>)>,
}

impl Triggers {
    /// Collects the accesses under `roots`. An array that is equated with another may be any array.
    pub(super) fn new(roots: &[Term]) -> Triggers {
        let mut equations = post_order(roots.iter().copied(), |term| !term.has_array());
        equations.retain(|term| term.op() == Op::Eq && term.arg(0).sort().array_parts().is_some());
        let sides = equations.iter().flat_map(|equation| [equation.arg(0), equation.arg(1)]);
        let equated: TermSet = sides.flat_map(origins).collect();
        let trigger = |access: Term| {
            let arrays = origins(access.arg(0));
            (access.arg(1), Some(arrays).filter(|all| !all.iter().any(|a| equated.contains(a))))
        };
        Triggers { indices: accesses(with_narrow_sums(roots)).into_iter().map(trigger).collect() }
    }

    /// The distinct values of `variable` for which `read` meets one of the accesses.
    pub(super) fn solutions(&self, variable: Term, read: Term) -> Vec<Term> {
        let (arrays, pattern, mut seen) = (origins(read.arg(0)), read.arg(1), TermSet::default());
        let meets = |(index, reached): &&(Term, Option<Vec<Term>>)| {
            index.sort() == pattern.sort()
                && reached.as_ref().is_none_or(|all| all.iter().any(|a| arrays.contains(a)))
        };
        let solved = self.indices.iter().filter(meets);
        let solved = solved.filter_map(|&(index, _)| solution(variable, pattern, index));
        solved.filter(|&value| seen.insert(value)).collect()
    }

    /// Returns a consequence of `formula` without quantifiers, in which a universal formula has at
    /// most `limit` instances and an existential formula is Skolemised.
    pub(super) fn instantiated(&self, formula: Term, limit: usize) -> Term {
        let (inner, is_positive) = formula.split_polarity();
        let weakened = |part: Term| self.instantiated(part.with_polarity(is_positive), limit);
        match (inner.op(), is_positive) {
            _ if !formula.has_quantifier() => formula,
            (Op::And, true) | (Op::Or, false) => {
                Term::all(inner.args().iter().copied().map(weakened))
            }
            (Op::Or, true) | (Op::And, false) => {
                Term::any(inner.args().iter().copied().map(weakened))
            }
            (Op::Exists, true) | (Op::Forall, false) => weakened(inner.open().1.simplified()),
            (Op::Forall, true) | (Op::Exists, false) => {
                let (bound, body) = inner.open();
                let body = body.simplified();
                let reads = accesses([body]);
                let instances = bound.into_iter().fold(vec![body], |bodies, variable| {
                    let values = reads.iter().flat_map(|&read| self.solutions(variable, read));
                    let with = |value| Substitution::new([(variable, value)]).apply_all(&bodies);
                    values.flat_map(with).take(limit).collect()
                });
                Term::all(instances.into_iter().map(weakened))
            }
            _ => Term::truth(true),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;

    #[test]
    fn a_pattern_is_solved_through_strides_mirrors_and_extensions() {
        let [k, base, i] = ["k", "base", "i"].map(|name| Term::variable(name, Sort::Int));
        let number = |value| Term::number(Sort::Int, value);
        let strided = |term| base + Term::apply(Op::Mul, &[number(4), term]);
        assert_eq!(solution(k, strided(k), strided(i) + number(4)), Some(i + number(1)));
        assert_eq!(solution(k, base - k, base - i), Some(i));
        assert_eq!(solution(k, Term::apply(Op::Mul, &[k, k]), i), None);
        let [byte, other] = ["k", "j"].map(|name| Term::variable(name, Sort::BitVec(8)));
        assert_eq!(solution(byte, byte.resize(32), other.resize(32)), Some(other));
    }
}

//! Reasoning with equalities at word level. A SAT solver needs minutes to see that two long sums
//! agree, whereas substitution and Gaussian elimination see it at once.

use crate::term::{BitVec, Op, Polynomial, Slicer, Substitution, Term, TermMap, Value, variables};

/// Returns the polynomial that a formula says is zero. A congruence on the low bits of a sum counts
/// as such an equation too.
pub(crate) fn as_equation(formula: Term) -> Option<Polynomial> {
    let (Op::Eq, &[left, right]) = (formula.op(), &*formula.args()) else { return None };
    if let (Op::Extract { high, low: 0 }, &[sum], Some(residue)) =
        (left.op(), &*left.args(), right.as_bitvec())
    {
        let width = sum.width();
        let difference =
            Polynomial::of(sum).minus(&Polynomial::constant(residue.resize(width).into()));
        return Some(difference.scaled(&BitVec::power_of_two(width, width - high - 1).into()));
    }
    left.sort().is_numeric().then(|| Polynomial::of(left).minus(&Polynomial::of(right)))
}

/// A set of equations in solved form, by which other formulas are simplified.
pub(crate) struct Equations {
    /// The value of each variable that an equation could be solved for.
    solved: Substitution,
    /// The other bit-vector equations, keyed by their last monomial. They are in Howell form, which
    /// is the echelon form for arithmetic modulo 2^w.
    rows: TermMap<Polynomial>,
    /// Recognises a word that is put together from its own slices.
    slicer: Slicer,
}

impl Equations {
    /// Solves the equalities among `facts`, and ignores the other facts.
    pub(crate) fn new(facts: &[Term]) -> Equations {
        let (mut solutions, mut unsolved) = (TermMap::default(), Vec::new());
        // For each variable, this lists the solved variables whose values may mention it.
        let mut holders: TermMap<Vec<Term>> = TermMap::default();
        for &fact in facts.iter().filter(|fact| fact.op() == Op::Eq && fact.is_evaluable()) {
            let known =
                variables([fact]).into_iter().filter_map(|own| Some((own, *solutions.get(&own)?)));
            let equation = as_equation(Substitution::new(known).apply(fact));
            let Some((variable, value)) = equation.and_then(|equation| solution(&equation)) else {
                unsolved.push(fact);
                continue;
            };
            let mut changed = holders.remove(&variable).unwrap_or_default();
            let mut replace = Substitution::new([(variable, value)]);
            changed.sort();
            changed.dedup();
            changed
                .iter()
                .for_each(|own| _ = solutions.insert(*own, replace.apply(solutions[own])));
            changed.push(variable);
            solutions.insert(variable, value);
            variables([value])
                .into_iter()
                .for_each(|own| holders.entry(own).or_default().extend(&changed));
        }
        let solved = Substitution::new(solutions);
        let mut equations =
            Equations { solved, rows: TermMap::default(), slicer: Slicer::default() };
        for fact in unsolved {
            let row = as_equation(equations.solved.apply(fact));
            row.into_iter().for_each(|row| equations.insert(row));
        }
        equations
    }

    /// Replaces the solved variables in the term by their values.
    pub(crate) fn substitute(&mut self, term: Term) -> Term {
        self.solved.apply(term)
    }

    /// Substitutes into the formula, and returns a constant if a linear combination of the
    /// equations decides it.
    pub(crate) fn decide(&mut self, formula: Term) -> Term {
        let formula = self.substitute(formula);
        if formula.has_extraction() && self.slicer.whole(formula).is_true() {
            return Term::truth(true);
        }
        let (atom, positive) = formula.split_polarity();
        let rest = as_equation(atom).filter(|_| !self.rows.is_empty()).map(|row| self.reduce(row));
        match rest {
            Some(rest) if rest.monomials.is_empty() => {
                Term::truth(rest.constant.is_zero() == positive)
            }
            _ => formula,
        }
    }

    /// Subtracts multiples of `rows` from `row` for as long as that eliminates its last monomial.
    fn reduce(&self, mut row: Polynomial) -> Polynomial {
        while let Some((monomial, Value::BitVec(coefficient))) = row.monomials.last() {
            let Some(pivot) = self.rows.get(monomial) else { break };
            let zeros = pivot_exponent(pivot);
            if coefficient.trailing_zeros() < zeros {
                break;
            }
            let multiple = pivot.scaled(&coefficient.shift_right(zeros).into());
            row = row.minus(&multiple);
        }
        row
    }

    /// Adds an equation to `rows`, and restores the Howell form.
    fn insert(&mut self, row: Polynomial) {
        let mut pending = vec![row];
        while let Some(row) = pending.pop() {
            let row = self.reduce(row);
            let Some((monomial, Value::BitVec(coefficient))) = row.monomials.last() else {
                continue;
            };
            let (width, zeros) = (coefficient.width(), coefficient.trailing_zeros());
            let unit = coefficient.shift_right(zeros).inverse().expect("an odd number");
            // This multiple loses the last monomial, so it says something that reduction would miss.
            pending.push(row.scaled(&BitVec::power_of_two(width, width - zeros).into()));
            pending.extend(self.rows.insert(*monomial, row.scaled(&unit.into())));
        }
    }
}

/// Returns the exponent of the power of two that is the row's leading coefficient.
fn pivot_exponent(row: &Polynomial) -> u32 {
    row.monomials.last().and_then(|(_, c)| c.as_bitvec()).map_or(0, BitVec::trailing_zeros)
}

/// Solves an equation for a variable whose coefficient is 1 or -1, and returns the variable and its
/// value.
fn solution(equation: &Polynomial) -> Option<(Term, Term)> {
    let is_plain =
        |(monomial, c): &&(Term, Value)| monomial.is_variable() && (c.is_one() || c.neg().is_one());
    equation.monomials.iter().rev().filter(is_plain).find_map(|&(variable, _)| {
        let value = equation.solve_for(variable)?;
        (!variables([value]).contains(&variable)).then_some((variable, value))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Sort;

    #[test]
    fn combinations_of_equations_with_even_coefficients_are_decided() {
        let [x, y, z] = ["x", "y", "z"].map(|name| Term::variable(name, Sort::BitVec(8)));
        let n = |value| Term::number(x.sort(), value);
        let mut equations =
            Equations::new(&[(n(2) * x).equals(n(6) * y), (n(4) * y).equals(n(12) * z + n(4))]);
        assert!(equations.decide((n(4) * x).equals(n(36) * z + n(12))).is_true());
        assert!(equations.decide((n(4) * x).equals(n(36) * z + n(16))).is_false());
        assert!(!equations.decide(x.equals(n(3) * y)).is_constant());
    }
}

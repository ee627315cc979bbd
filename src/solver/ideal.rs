//! Polynomials over words modulo 2^w, and their reduction by a set of equations.
//!
//! Reduction is a cheap and incomplete test of ideal membership. Equations that can be solved for an
//! atom are substituted, and the others divide by their leading monomials, as a Gröbner basis would
//! without its S-polynomials. Each result comes with its cofactors, which are a certificate.

use std::collections::BTreeMap;

use super::{Control, Halt};
use crate::term::{BitVec, Op, Term, TermMap, post_order};

/// Coefficients are held in 128 bits, so wider words are left out.
pub(super) const MAX_RING_WIDTH: u32 = 128;

/// A reduction ends once the polynomial and its cofactors have this many atoms for each monomial allowed.
const WEIGHT_PER_MONOMIAL: usize = 8;
const ATOMS_PER_UNIT_OF_WORK: u64 = 16;

/// The degree, and then the atoms from the youngest down. That is the graded lexicographic order.
type Monomial = (usize, Vec<Term>);

fn monomial_product(left: &[Term], right: &[Term]) -> Monomial {
    let mut atoms = [left, right].concat();
    atoms.sort_unstable_by(|a, b| b.cmp(a));
    (atoms.len(), atoms)
}

/// The atoms of `dividend` that are left after those of `divisor` are taken out, if it has them all.
fn monomial_quotient(dividend: &[Term], divisor: &[Term]) -> Option<Vec<Term>> {
    let mut rest = dividend.to_vec();
    for atom in divisor {
        rest.remove(rest.iter().position(|other| other == atom)?);
    }
    Some(rest)
}

/// A sum of monomials with coefficients other than zero. An atom is any word that is no sum or product.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct RingPolynomial {
    width: u32,
    coefficients: BTreeMap<Monomial, u128>,
}

impl RingPolynomial {
    fn monomial(width: u32, coefficient: u128, atoms: &[Term]) -> RingPolynomial {
        let mut polynomial = RingPolynomial { width, coefficients: BTreeMap::new() };
        polynomial.add_monomial(monomial_product(atoms, &[]), coefficient);
        polynomial
    }

    fn add_monomial(&mut self, monomial: Monomial, coefficient: u128) {
        let old = self.coefficients.remove(&monomial).unwrap_or(0);
        let sum = old.wrapping_add(coefficient) & u128::MAX >> (MAX_RING_WIDTH - self.width);
        if sum != 0 {
            self.coefficients.insert(monomial, sum);
        }
    }

    /// Adds `factor · atoms · other`.
    fn add_multiple(&mut self, factor: u128, atoms: &[Term], other: &RingPolynomial) {
        for ((_, other_atoms), coefficient) in &other.coefficients {
            self.add_monomial(
                monomial_product(atoms, other_atoms),
                factor.wrapping_mul(*coefficient),
            );
        }
    }

    pub(super) fn minus(&self, other: &RingPolynomial) -> RingPolynomial {
        let mut difference = self.clone();
        difference.add_multiple(u128::MAX, &[], other);
        difference
    }

    /// The value of the polynomial, if it has no atom.
    pub(super) fn as_constant(&self) -> Option<u128> {
        let constant = self.coefficients.get(&(0, Vec::new())).copied();
        (self.coefficients.len() == usize::from(constant.is_some())).then(|| constant.unwrap_or(0))
    }

    pub(super) fn atoms(&self) -> impl Iterator<Item = Term> {
        self.coefficients.keys().flat_map(|(_, atoms)| atoms.iter().copied())
    }

    /// The youngest atom that has an odd coefficient and occurs in no other monomial.
    fn solvable_atom(&self) -> Option<Term> {
        let is_alone = |atom: Term| self.atoms().filter(|&other| other == atom).count() == 1;
        let mut linear = self.coefficients.iter().rev().filter(|((degree, _), _)| *degree == 1);
        linear
            .find(|((_, atoms), coefficient)| *coefficient % 2 == 1 && is_alone(atoms[0]))
            .map(|((_, atoms), _)| atoms[0])
    }

    /// The polynomial as a raw term.
    pub(super) fn to_term(&self) -> Term {
        let number = |value: u128| Term::constant(BitVec::new(self.width, value));
        let product = |((_, atoms), &coefficient): (&Monomial, &u128)| {
            atoms
                .iter()
                .fold(number(coefficient), |product, &atom| Term::raw(Op::Mul, &[product, atom]))
        };
        let summands = self.coefficients.iter().map(product);
        summands
            .reduce(|sum, summand| Term::raw(Op::Add, &[sum, summand]))
            .unwrap_or_else(|| number(0))
    }
}

/// Whether the term is a sum, difference, product or complement of words.
pub(super) fn is_ring_operation(term: Term) -> bool {
    matches!(term.op(), Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::BvNot)
}

/// Multiplies out terms, and remembers the results.
#[derive(Default)]
pub(super) struct Expander(TermMap<RingPolynomial>);

impl Expander {
    /// The polynomial of a word. A part with more than `limit` monomials counts as an atom.
    pub(super) fn expand(&mut self, word: Term, limit: usize) -> RingPolynomial {
        let width = word.width();
        let leaf = |term: Term| match term.as_bitvec().and_then(|bits| bits.to_u128()) {
            Some(value) => RingPolynomial::monomial(width, value, &[]),
            None => RingPolynomial::monomial(width, 1, &[term]),
        };
        for term in
            post_order([word], |part| !is_ring_operation(part) || self.0.contains_key(&part))
        {
            let known = |part: &Term| self.0.get(part).cloned().unwrap_or_else(|| leaf(*part));
            let parts: Vec<RingPolynomial> = term.args().iter().map(known).collect();
            let constant = |value| RingPolynomial::monomial(width, value, &[]);
            let expanded = match term.op() {
                Op::Neg => Some(constant(0).minus(&parts[0])),
                Op::BvNot => Some(constant(u128::MAX).minus(&parts[0])),
                Op::Sub => Some(parts[0].minus(&parts[1])),
                Op::Add => Some(parts.iter().fold(constant(0), |mut sum, part| {
                    sum.add_multiple(1, &[], part);
                    sum
                })),
                _ => parts.iter().try_fold(constant(1), |product, part| {
                    let mut result = constant(0);
                    for ((degree, atoms), &coefficient) in &product.coefficients {
                        (degree + result.coefficients.len() <= limit).then_some(())?;
                        result.add_multiple(coefficient, atoms, part);
                    }
                    Some(result)
                }),
            };
            let expanded = expanded.filter(|polynomial| polynomial.coefficients.len() <= limit);
            self.0.insert(term, expanded.unwrap_or_else(|| leaf(term)));
        }
        self.0.get(&word).cloned().unwrap_or_else(|| leaf(word))
    }
}

/// A polynomial, and the multiples of the equations that have been added to it.
#[derive(Clone)]
pub(super) struct Reduced {
    pub(super) remainder: RingPolynomial,
    /// The remainder is the original polynomial plus each equation times its entry here.
    pub(super) multiples: BTreeMap<usize, RingPolynomial>,
}

impl Reduced {
    pub(super) fn of(polynomial: RingPolynomial) -> Reduced {
        Reduced { remainder: polynomial, multiples: BTreeMap::new() }
    }

    fn add_multiple(&mut self, factor: u128, atoms: &[Term], other: &Reduced) {
        self.remainder.add_multiple(factor, atoms, &other.remainder);
        for (&equation, multiple) in &other.multiples {
            let zero = || RingPolynomial::monomial(multiple.width, 0, &[]);
            self.multiples
                .entry(equation)
                .or_insert_with(zero)
                .add_multiple(factor, atoms, multiple);
        }
    }

    /// The number of monomials and atoms, which bounds both the length and the degree.
    fn weight(&self) -> usize {
        let polynomials = self.multiples.values().chain([&self.remainder]);
        polynomials
            .flat_map(|polynomial| polynomial.coefficients.keys())
            .map(|(degree, _)| 1 + degree)
            .sum()
    }

    pub(super) fn minus(&self, other: &Reduced) -> Reduced {
        let mut difference = self.clone();
        difference.add_multiple(u128::MAX, &[], other);
        difference
    }

    /// Eliminates the multiples of the rule's leading monomial, and says whether there were any.
    fn divide(&mut self, rule: &RewriteRule, control: &Control) -> Result<bool, Halt> {
        let (mut has_changed, limit) = (false, control.tuning().solver.max_ring_monomials);
        while self.weight() <= WEIGHT_PER_MONOMIAL * limit {
            let step =
                self.remainder.coefficients.iter().rev().find_map(|((_, atoms), coefficient)| {
                    let quotient = monomial_quotient(atoms, &rule.lead)
                        .filter(|_| coefficient.trailing_zeros() >= rule.twos)?;
                    // The sign is kept in the division, so that small negative coefficients stay small.
                    let unused = MAX_RING_WIDTH - self.remainder.width;
                    let halved = (*coefficient << unused) as i128 >> (unused + rule.twos);
                    Some(((halved as u128).wrapping_mul(rule.inverse).wrapping_neg(), quotient))
                });
            let Some((factor, quotient)) = step else { break };
            control.spend(
                1 + (self.weight() + rule.equation.weight()) as u64 / ATOMS_PER_UNIT_OF_WORK,
            )?;
            self.add_multiple(factor, &quotient, &rule.equation);
            has_changed = true;
        }
        Ok(has_changed)
    }
}

/// An equation that rewrites the multiples of one of its monomials.
struct RewriteRule {
    lead: Vec<Term>,
    /// The leading coefficient is `2^twos` times an odd number, which has this `inverse`.
    twos: u32,
    inverse: u128,
    equation: Reduced,
}

impl RewriteRule {
    fn new(equation: Reduced, lead: Vec<Term>) -> RewriteRule {
        let RingPolynomial { width, coefficients } = &equation.remainder;
        let coefficient = BitVec::new(*width, coefficients[&(lead.len(), lead.clone())]);
        let twos = coefficient.trailing_zeros();
        let inverse =
            coefficient.shift_right_signed(twos).inverse().and_then(|bits| bits.to_u128());
        RewriteRule {
            lead,
            twos,
            inverse: inverse.expect("an odd number has an inverse"),
            equation,
        }
    }
}

/// Equations `polynomial = 0` in a form that reduces other polynomials.
pub(super) struct Ideal {
    /// Each of these eliminates an atom, which no later rule has.
    substitutions: Vec<RewriteRule>,
    divisors: Vec<RewriteRule>,
    /// A combination of the equations that is a constant other than zero, so that they cannot all hold.
    pub(super) contradiction: Option<Reduced>,
}

impl Ideal {
    pub(super) fn new(equations: &[RingPolynomial], control: &Control) -> Result<Ideal, Halt> {
        let mut ideal =
            Ideal { substitutions: Vec::new(), divisors: Vec::new(), contradiction: None };
        let tagged = |(number, polynomial): (usize, &RingPolynomial)| Reduced {
            remainder: polynomial.clone(),
            multiples: [(number, RingPolynomial::monomial(polynomial.width, 1, &[]))].into(),
        };
        let mut pending: Vec<Reduced> = equations.iter().enumerate().map(tagged).collect();
        // The simplest equations are solved first, which keeps the others small.
        let complexity = |equation: &Reduced| equation.remainder.atoms().count();
        loop {
            control.spend(
                1 + pending.iter().map(Reduced::weight).sum::<usize>() as u64
                    / ATOMS_PER_UNIT_OF_WORK,
            )?;
            let solvable = pending.iter().enumerate().filter_map(|(at, equation)| {
                Some((complexity(equation), at, equation.remainder.solvable_atom()?))
            });
            let Some((_, position, atom)) = solvable.min() else { break };
            let rule = RewriteRule::new(pending.remove(position), vec![atom]);
            for equation in &mut pending {
                equation.divide(&rule, control)?;
            }
            ideal.substitutions.push(rule);
        }
        pending.sort_by_key(complexity);
        for equation in pending {
            let equation = ideal.reduce(equation, control)?;
            match equation.remainder.coefficients.last_key_value() {
                None => {}
                Some(((0, _), _)) => ideal.contradiction = Some(equation),
                Some(((_, lead), _)) => {
                    ideal.divisors.push(RewriteRule::new(equation.clone(), lead.clone()))
                }
            }
        }
        Ok(ideal)
    }

    pub(super) fn reduce(
        &self,
        mut polynomial: Reduced,
        control: &Control,
    ) -> Result<Reduced, Halt> {
        for rule in &self.substitutions {
            polynomial.divide(rule, control)?;
        }
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for rule in &self.divisors {
                has_changed |= polynomial.divide(rule, control)?;
            }
        }
        Ok(polynomial)
    }

    /// The atoms of the equations that could not be solved for an atom.
    pub(super) fn implicit_atoms(&self) -> impl Iterator<Item = Term> {
        self.divisors.iter().flat_map(|rule| rule.equation.remainder.atoms())
    }
}

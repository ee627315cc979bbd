//! A solver for formulas with products of variables that builds no multiplier.
//!
//! Each product is abstracted by a variable. If a model of the abstraction is spurious, the equations
//! that it relies on are [reduced](super::ideal) as polynomials, and what follows from them becomes a
//! lemma. That is lemmas on demand with the ring of words as the theory. "Unsatisfiable" is always
//! right, whereas a model may still be spurious.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::ideal::{Expander, Ideal, MAX_RING_WIDTH, Reduced, RingPolynomial};
use super::{Attempt, Control, Halt, Solver};
use crate::term::{BitVec, Op, Sort, Substitution, Term, TermMap, TermSet, Value, post_order};

/// An extension is distributed over at most this many levels of operators, so that sharing cannot blow up.
const MAX_DISTRIBUTED_DEPTH: usize = 6;

/// The valid formula `premises → conclusion`, in which all formulas are equations among words.
///
/// It comes with a certificate: the difference of the conclusion's sides is the sum of each premise's
/// difference times its cofactor, as an identity of polynomials.
#[derive(Clone)]
pub(crate) struct RingLemma {
    /// Each premise with its cofactor.
    pub(crate) premises: Vec<(Term, Term)>,
    pub(crate) conclusion: Term,
}

/// Literals that hold in a model and that make some formulas true.
#[derive(Default)]
struct Implicant {
    literals: Vec<Term>,
    /// The equations among the literals, and `ite = branch` for each choice between words that they read.
    equations: Vec<Term>,
}

pub(crate) struct AlgebraicSolver {
    inner: Solver,
    control: Control,
    budget: Option<u64>,
    /// The variable that stands for each product.
    unknowns: TermMap<Term>,
    /// The abstraction of each term that has been asked for.
    abstractions: TermMap<Term>,
    assertions: Vec<Term>,
    expander: Expander,
    lemmas: Vec<RingLemma>,
}

fn negation(formula: Term) -> Term {
    let (inner, is_positive) = formula.split_polarity();
    if is_positive { Term::raw(Op::Not, &[formula]) } else { inner }
}

/// The two sides of a comparison of words that a polynomial can hold.
fn word_sides(atom: Term) -> Option<[Term; 2]> {
    atom.sides()
        .filter(|[left, _]| left.sort().width().is_some_and(|width| width <= MAX_RING_WIDTH))
}

/// The equation `left = right + offset`.
fn offset_equation(left: Term, right: Term, offset: BitVec) -> Term {
    let right =
        if offset.is_zero() { right } else { Term::raw(Op::Add, &[right, Term::constant(offset)]) };
    Term::raw(Op::Eq, &[left, right])
}

/// If the word is a quotient by a constant, the dividend and the product of the word with that constant.
fn undivided(word: Term) -> Option<(Term, Term)> {
    let power = |exponent: u32| Term::constant(BitVec::power_of_two(word.width(), exponent));
    let (dividend, divisor) = match (word.op(), &word.args()[..]) {
        (Op::Udiv | Op::Sdiv, &[dividend, divisor]) if divisor.is_constant() => (dividend, divisor),
        (Op::Lshr | Op::Ashr, &[dividend, distance]) => (
            dividend,
            power(Some(distance.as_bitvec()?.as_distance()).filter(|&bits| bits < word.width())?),
        ),
        _ => {
            let high_bits = word.as_extension()?.0;
            let Op::Extract { low, .. } = high_bits.op() else { return None };
            (Some(high_bits.args()[0]).filter(|whole| whole.sort() == word.sort())?, power(low))
        }
    };
    Some((dividend, Term::raw(Op::Mul, &[divisor, word])))
}

/// An extension of a sum or a product, as the same operation on extended words. The two are equal if the
/// operation does not overflow. Extensions of extensions are merged.
fn distributed(word: Term, depth: usize) -> Term {
    let Some((inner, is_signed)) = word.as_extension().filter(|_| depth > 0) else { return word };
    let extended = |part: Term| {
        let extra = word.width() - part.width();
        match part.as_bitvec() {
            Some(bits) => Term::constant(bits.sign_extend(extra)),
            None if is_signed => Term::raw(Op::SignExtend(extra), &[part]),
            None => Term::raw(Op::Concat, &[Term::constant(BitVec::zero(extra)), part]),
        }
    };
    match inner.as_extension() {
        Some((narrow, inner_sign)) if inner_sign == is_signed => {
            distributed(extended(narrow), depth - 1)
        }
        _ if matches!(inner.op(), Op::Add | Op::Sub | Op::Neg | Op::Mul) => Term::raw(
            inner.op(),
            &Vec::from_iter(
                inner.args().iter().map(|&part| distributed(extended(part), depth - 1)),
            ),
        ),
        _ => word,
    }
}

impl AlgebraicSolver {
    /// `bit_level` promises that all terms will be [bit-level](Term::is_bit_level).
    pub(crate) fn new(control: &Control, bit_level: bool) -> AlgebraicSolver {
        AlgebraicSolver {
            inner: Solver::for_small_queries(control, bit_level),
            control: control.clone(),
            budget: None,
            unknowns: TermMap::default(),
            abstractions: TermMap::default(),
            assertions: Vec::new(),
            expander: Expander::default(),
            lemmas: Vec::new(),
        }
    }

    /// Limits the work of each later query.
    pub(crate) fn set_budget(&mut self, budget: u64) {
        self.budget = Some(budget);
        self.inner.set_budget(self.budget);
    }

    /// Whether no product has been abstracted, so that every model is real.
    pub(crate) fn is_exact(&self) -> bool {
        self.unknowns.is_empty()
    }

    /// The lemmas that have been added to the abstraction.
    pub(crate) fn lemmas(&self) -> &[RingLemma] {
        &self.lemmas
    }

    fn abstraction(&mut self, term: Term) -> Term {
        // A product under a quantifier may have a different value at each use.
        if !term.has_product() || term.has_quantifier() {
            return term;
        }
        *self.abstractions.entry(term).or_insert_with(|| {
            let products = post_order([term], |part| !part.has_product())
                .into_iter()
                .filter(|part| part.is_product());
            let unknown = |product: Term| {
                (
                    product,
                    *self
                        .unknowns
                        .entry(product)
                        .or_insert_with(|| Term::variable("", product.sort())),
                )
            };
            Substitution::verbatim(products.map(unknown)).apply(term)
        })
    }

    fn abstractions(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|&term| self.abstraction(term)).collect()
    }

    pub(crate) fn assert(&mut self, formula: Term) {
        if formula.op() == Op::And && formula.has_product() && formula.has_quantifier() {
            return formula.args().iter().for_each(|&conjunct| self.assert(conjunct));
        }
        self.assertions.push(formula);
        let abstraction = self.abstraction(formula);
        self.inner.assert(abstraction);
    }

    /// The true value of a term for the variables of the last model.
    pub(crate) fn value(&mut self, term: Term) -> Result<Value, Halt> {
        self.inner.value(term)
    }

    /// The value that the abstraction of a term has in the last model.
    fn abstract_value(&mut self, term: Term) -> Result<Value, Halt> {
        let abstraction = self.abstraction(term);
        self.inner.value(abstraction)
    }

    fn holds(&mut self, formula: Term) -> Result<bool, Halt> {
        Ok(self.abstract_value(formula)?.is_true())
    }

    /// Whether the last query, which must have been unsatisfiable, needed this assumption.
    pub(crate) fn is_in_core(&mut self, assumption: Term) -> bool {
        let abstraction = self.abstraction(assumption);
        self.inner.is_in_core(abstraction)
    }

    /// Whether the last model satisfies the query with the true products.
    pub(crate) fn is_model_real(&mut self, assumptions: &[Term], any_of: &[Term]) -> bool {
        let mut is_true = |formula: &Term| self.inner.holds(*formula) == Ok(true);
        self.unknowns.is_empty()
            || any_of.iter().any(&mut is_true)
                && self.assertions.iter().chain(assumptions).all(is_true)
    }

    /// Whether the abstraction of the assertions and `assumptions` can hold with one of `any_of`.
    pub(crate) fn is_satisfiable_with_any(
        &mut self,
        assumptions: &[Term],
        any_of: &[Term],
    ) -> Result<bool, Halt> {
        let (assumed, cases) = (self.abstractions(assumptions), self.abstractions(any_of));
        let end =
            self.budget.map_or(u64::MAX, |budget| self.control.spent().saturating_add(budget));
        let mut is_stuck = false;
        while self.inner.is_satisfiable_with_any(&assumed, &cases)? {
            if is_stuck || self.is_model_real(assumptions, any_of) {
                return Ok(true);
            } else if self.control.spent() > end {
                return Err(Halt::OutOfBudget);
            }
            let true_cases: Vec<Term> =
                any_of.iter().copied().filter(|&case| self.holds(case) == Ok(true)).collect();
            // Algebra seldom refutes a failure that has no product in it.
            let Some(&case) = true_cases
                .first()
                .filter(|_| true_cases.iter().all(|case| case.has_product() || case.is_true()))
            else {
                return Ok(true);
            };
            let formulas = [&self.assertions, assumptions, &[case]].concat();
            let limited = self.control.limited(end.saturating_sub(self.control.spent()));
            let whole = std::mem::replace(&mut self.control, limited);
            let has_lemma = self.refine(&formulas).attempted();
            self.control = whole;
            is_stuck = has_lemma? != Some(true);
        }
        Ok(false)
    }

    /// The parts of the last model that make `formulas` true.
    fn implicant(&mut self, formulas: &[Term]) -> Result<Implicant, Halt> {
        let (mut implicant, mut pending, mut seen) =
            (Implicant::default(), formulas.to_vec(), TermSet::default());
        while let Some(term) = pending.pop() {
            if term.is_constant() || term.has_quantifier() || !seen.insert(term) {
                continue;
            }
            self.control.spend(1)?;
            let parts = term.args().to_vec();
            match term.op() {
                Op::Ite => {
                    let branch = parts[if self.holds(parts[0])? { 1 } else { 2 }];
                    pending.extend([parts[0], branch]);
                    let equation = Term::raw(Op::Eq, &[term, branch]);
                    implicant.equations.extend(word_sides(equation).map(|_| equation));
                }
                Op::And | Op::Or if self.holds(term)? == (term.op() == Op::Or) => {
                    let decisive = term.op() == Op::Or;
                    pending
                        .extend(parts.into_iter().find(|&part| self.holds(part) == Ok(decisive)));
                }
                _ if term.sort() != Sort::Bool || term.is_connective() => pending.extend(parts),
                _ => {
                    let is_true = self.holds(term)?;
                    implicant.literals.push(if is_true { term } else { negation(term) });
                    implicant.equations.extend(
                        word_sides(term).filter(|_| is_true && term.op() == Op::Eq).map(|_| term),
                    );
                    pending.extend(parts);
                }
            }
        }
        Ok(implicant)
    }

    fn polynomial(&mut self, word: Term) -> RingPolynomial {
        self.expander.expand(word, self.control.tuning().solver.max_ring_monomials)
    }

    /// Adds lemmas that exclude the last model, and says whether it found any. The model may be lost.
    fn refine(&mut self, formulas: &[Term]) -> Result<bool, Halt> {
        let Implicant { literals, equations } = self.implicant(formulas)?;
        // The pairs of words whose difference the model may have wrong, by their width.
        let mut pairs = BTreeMap::<u32, Vec<[Term; 2]>>::new();
        let mut ordered: Vec<Term> = Vec::new();
        for (atom, is_positive) in literals.iter().map(|literal| literal.split_polarity()) {
            match word_sides(atom) {
                Some(sides) if atom.op() != Op::Eq => ordered.extend(sides),
                Some(sides) if !is_positive => {
                    pairs.entry(sides[0].width()).or_default().push(sides)
                }
                _ => {}
            }
        }
        for &word in ordered.iter().filter(|word| word.has_product()) {
            let peers = ordered.iter().filter(|&&peer| peer != word && peer.sort() == word.sort());
            pairs.entry(word.width()).or_default().extend(peers.map(|&peer| [word, peer]));
        }
        let of_width = |width: u32| {
            equations.iter().copied().filter(move |equation| equation.args()[0].width() == width)
        };
        pairs.retain(|&width, pairs| {
            pairs.iter().flatten().copied().chain(of_width(width)).any(Term::has_product)
        });
        let mut differences = TermMap::default();
        for &word in pairs.values().flatten().flatten() {
            differences.insert(word, self.abstract_value(word)?);
        }
        let mut guesses = Vec::new();
        for (&width, pairs) in &pairs {
            match self.derive(&of_width(width).collect::<Vec<_>>(), pairs, &differences)? {
                Ok(()) => return Ok(true),
                Err(mut atoms) => {
                    // An equation may have been solved for a quotient, which the reduction then hides.
                    let sides = of_width(width).flat_map(|equation| equation.args().to_vec());
                    atoms.extend(sides.filter(|&side| undivided(side).is_some()));
                    guesses.extend(self.equations_in_model(&atoms)?);
                }
            }
        }
        let implied = self.implied_by(&literals, guesses)?;
        for (&width, pairs) in &pairs {
            let mut known: Vec<Term> = implied
                .iter()
                .copied()
                .filter(|equation| equation.args()[0].width() == width)
                .collect();
            if !known.is_empty() {
                known.extend(of_width(width));
                if self.derive(&known, pairs, &differences)?.is_ok() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Adds a lemma if `equations` fix the difference of a pair, and to another number than in `values`.
    /// Otherwise the error has the atoms about which further equations could help.
    fn derive(
        &mut self,
        equations: &[Term],
        pairs: &[[Term; 2]],
        values: &TermMap<Value>,
    ) -> Result<Result<(), BTreeSet<Term>>, Halt> {
        let control = self.control.clone();
        let mut difference = |equation: &Term| {
            self.polynomial(equation.args()[0]).minus(&self.polynomial(equation.args()[1]))
        };
        let ideal =
            Ideal::new(&equations.iter().map(&mut difference).collect::<Vec<_>>(), &control)?;
        let mut atoms: BTreeSet<Term> = ideal.implicit_atoms().collect();
        let mut normal_forms = TermMap::<Reduced>::default();
        for &[left, right] in pairs {
            let zero = Term::number(left.sort(), 0);
            let (left, right, reduced) = match &ideal.contradiction {
                Some(contradiction) => (zero, zero, contradiction.clone()),
                None => {
                    for word in [left, right] {
                        if let Entry::Vacant(entry) = normal_forms.entry(word) {
                            entry.insert(
                                ideal.reduce(Reduced::of(self.polynomial(word)), &control)?,
                            );
                        }
                    }
                    (
                        left,
                        right,
                        ideal.reduce(normal_forms[&left].minus(&normal_forms[&right]), &control)?,
                    )
                }
            };
            let Some(offset) =
                reduced.remainder.as_constant().map(|offset| BitVec::new(left.width(), offset))
            else {
                atoms.extend(
                    reduced.remainder.atoms().filter(|_| left.has_product() || right.has_product()),
                );
                continue;
            };
            if left != right && values[&left].sub(&values[&right]).as_bitvec() == Some(&offset) {
                continue;
            }
            let cofactors =
                reduced.multiples.iter().filter(|(_, multiple)| multiple.as_constant() != Some(0));
            let premises = cofactors
                .map(|(&at, multiple)| (equations[at], Term::raw(Op::Neg, &[multiple.to_term()])));
            self.add_lemma(RingLemma {
                premises: premises.collect(),
                conclusion: offset_equation(left, right, offset),
            });
            return Ok(Ok(()));
        }
        Ok(Err(atoms))
    }

    fn add_lemma(&mut self, lemma: RingLemma) {
        let denials = lemma.premises.iter().map(|&(premise, _)| negation(premise));
        let clause = self.abstractions(&denials.chain([lemma.conclusion]).collect::<Vec<_>>());
        self.inner.assert(Term::raw(Op::Or, &clause));
        self.lemmas.push(lemma);
    }

    /// Simple equations about `atoms` that hold in the last model: their values, their differences, the
    /// remainders of those that are quotients, and the distribution of those that are extensions.
    fn equations_in_model(&mut self, atoms: &BTreeSet<Term>) -> Result<Vec<Term>, Halt> {
        let (mut pairs, mut plain) = (Vec::new(), BTreeSet::new());
        for &atom in atoms {
            let spread = distributed(atom, MAX_DISTRIBUTED_DEPTH);
            if let Some((narrow, _)) = atom.as_extension().filter(|_| spread != atom) {
                // An overflow changes only the added bits, and this factor shifts them out.
                let factor = BitVec::power_of_two(atom.width(), atom.width() - narrow.width());
                let scaled = |word| Term::raw(Op::Mul, &[Term::constant(factor.clone()), word]);
                pairs.push((atom, spread));
                pairs.extend(
                    (atom.width() < 2 * narrow.width()).then(|| (scaled(atom), scaled(spread))),
                );
            }
            plain.extend(self.polynomial(spread).atoms());
        }
        let atoms: Vec<Term> =
            plain.into_iter().take(self.control.tuning().solver.max_guessed_atoms).collect();
        for (position, &atom) in atoms.iter().enumerate() {
            let peers = atoms[..position].iter().copied().chain([Term::number(atom.sort(), 0)]);
            pairs.extend(peers.map(|peer| (atom, peer)).chain(undivided(atom)));
        }
        let mut equations = Vec::new();
        for (left, right) in pairs {
            let offset = self.abstract_value(left)?.sub(&self.abstract_value(right)?);
            equations.extend(
                offset.as_bitvec().map(|offset| offset_equation(left, right, offset.clone())),
            );
        }
        Ok(equations)
    }

    /// The guesses that follow from the literals, as `i = n` does from `i ≤ n` and `i ≥ n`.
    fn implied_by(&mut self, literals: &[Term], mut guesses: Vec<Term>) -> Result<Vec<Term>, Halt> {
        let literals = self.abstractions(literals);
        while !guesses.is_empty() {
            let denials = self
                .abstractions(&guesses.iter().map(|&guess| negation(guess)).collect::<Vec<_>>());
            if !self.inner.is_satisfiable_with_any(&literals, &denials)? {
                break;
            }
            self.control.spend(1)?;
            let count = guesses.len();
            guesses.retain(|&guess| self.holds(guess) == Ok(true));
            if guesses.len() == count {
                return Err(Halt::Incomplete);
            }
        }
        Ok(guesses)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::Program;

    const WIDTH: u32 = 3;

    /// A random polynomial, now and then with a choice or a quotient in it.
    fn polynomial(rng: &mut fastrand::Rng, variables: &[Term], depth: u32) -> Term {
        let constant = Term::number(Sort::BitVec(WIDTH), rng.i64(0..8));
        if depth == 0 {
            return *variables.get(rng.usize(..4)).unwrap_or(&constant);
        }
        let [a, b] = [0, 1].map(|_| polynomial(rng, variables, depth - 1));
        match rng.u32(..9) {
            0 => Term::raw(Op::Ite, &[Term::raw(Op::Le, &[a, constant]), a, b]),
            1 => Term::raw(Op::Lshr, &[a, constant]),
            2 => Term::raw(Op::BvNot, &[a]),
            choice => Term::raw([Op::Add, Op::Sub, Op::Mul][choice as usize % 3], &[a, b]),
        }
    }

    #[test]
    fn every_lemma_is_valid_and_no_satisfiable_query_is_refuted() {
        let variables = ["x", "y", "z"].map(|name| Term::variable(name, Sort::BitVec(WIDTH)));
        let points = (0..1 << (3 * WIDTH)).map(|bits| {
            [0, 1, 2].map(|at| Value::from(BitVec::new(WIDTH, bits >> (at * WIDTH) & 7)))
        });
        let points: Vec<[Value; 3]> = points.collect();
        let is_satisfiable = |formula: Term| {
            let mut program = Program::compile(&variables, &[formula]).unwrap();
            points.iter().any(|point| {
                program.run(point);
                program.output(0).is_true()
            })
        };
        let mut refuted_by_lemmas = 0;
        for seed in 0..400 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let [a, b, c, d, factor, extra] =
                [1, 2, 0, 1, 1, 0].map(|depth| polynomial(&mut rng, &variables, depth));
            let raw = |op, left, right| Term::raw(op, &[left, right]);
            // The claim follows from the two equations, unless a summand spoils it.
            let [left, right] = [(a, c), (b, d)]
                .map(|(scaled, added)| raw(Op::Add, raw(Op::Mul, factor, scaled), added));
            let right = if seed % 2 == 0 { right } else { raw(Op::Add, right, extra) };
            let denial = negation(raw([Op::Eq, Op::Le][seed as usize / 2 % 2], left, right));
            let facts =
                raw(Op::And, raw(Op::Eq, a, b), raw(Op::And, raw(Op::Le, c, d), raw(Op::Le, d, c)));
            let mut solver = AlgebraicSolver::new(&Control::default(), true);
            solver.assert(facts);
            let is_refuted = !solver.is_satisfiable_with_any(&[], &[denial]).unwrap();
            assert!(!(is_refuted && is_satisfiable(raw(Op::And, facts, denial))), "seed {seed}");
            refuted_by_lemmas += usize::from(is_refuted && !solver.lemmas().is_empty());
            for RingLemma { premises, conclusion } in solver.lemmas() {
                let broken = premises
                    .iter()
                    .fold(negation(*conclusion), |all, &(premise, _)| raw(Op::And, all, premise));
                assert!(!is_satisfiable(broken), "seed {seed}: {broken:?}");
            }
        }
        assert!(refuted_by_lemmas > 50, "{refuted_by_lemmas}");
    }
}

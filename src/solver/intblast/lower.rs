//! Replaces each word that is built from integers alone by its unsigned value.

use super::arithmetic::{bits, number, ones, power, raw, shifted, signed, wrapped};
use super::bitwise::BitwiseSum;
use super::operations::AbstractedOperations;
use crate::term::{Op, Sort, Term, TermMap, post_order};
use crate::tuning::solver::SolverTuning;

/// A more deeply nested word is left as it is, since its value is built by recursion and the stack
/// is limited.
const MAX_HEIGHT: usize = 1000;

/// The int-blasting translation, with its caches.
#[derive(Default)]
pub(super) struct Lowering {
    pub(super) operations: AbstractedOperations,
    /// The translation of each term.
    images: TermMap<Term>,
    /// The words that are built from integers alone, each with its height. They contain no word
    /// variable, no array read and no operator that only a bit-vector solver knows.
    of_integers: TermMap<usize>,
    /// The result of [`Lowering::shortcut`] for each of those words.
    shortcuts: TermMap<Term>,
    /// The unsigned value of each word, as an integer term.
    numbers: TermMap<Term>,
    /// Each word as a linear combination of bitwise conjunctions.
    combinations: TermMap<BitwiseSum>,
}

impl Lowering {
    pub(super) fn new(tuning: SolverTuning) -> Lowering {
        let mut lowering = Lowering::default();
        lowering.operations.tuning = tuning;
        lowering
    }

    /// Translates a term. The result equals `root` in every model in which the abstracted
    /// operations are exact.
    pub(super) fn lower(&mut self, root: Term) -> Term {
        if !root.has_integer_as_word() {
            return root;
        }
        let is_done = |term: Term| {
            self.images.contains_key(&term)
                || matches!(term.op(), Op::Forall | Op::Exists)
                || !term.has_integer_as_word() && term.sort().width().is_none()
        };
        for term in post_order([root], is_done) {
            let image = self.rewritten(term);
            self.images.insert(term, image);
        }
        self.image(root)
    }

    fn image(&self, term: Term) -> Term {
        self.images.get(&term).copied().unwrap_or(term)
    }

    /// Translates one term whose arguments have been translated.
    fn rewritten(&mut self, term: Term) -> Term {
        let args = term.args();
        let mut words = args.iter().filter(|arg| arg.sort().width().is_some()).peekable();
        let takes_words = words.peek().is_some();
        let height =
            words.try_fold(0, |height, word| Some(height.max(self.of_integers.get(word)? + 1)));
        let are_integers = height.is_some();
        let is_foreign = matches!(
            term.op(),
            Op::Variable
                | Op::Select
                | Op::Field(_)
                | Op::Selector(_)
                | Op::Fold(_)
                | Op::Sum(_)
                | Op::Bound
                | Op::Sdiv
                | Op::Srem
                | Op::Smod
        );
        let is_own_word = !is_foreign && term.sort().width().is_some();
        if let Some(height) = height.filter(|&height| is_own_word && height < MAX_HEIGHT) {
            self.of_integers.insert(term, height);
            self.shortcuts.insert(term, self.find_shortcut(term));
        }
        let is_lowered = takes_words && are_integers && term.has_integer_as_word();
        match (term.op(), &*term.args()) {
            (Op::BvToNat, &[word]) if is_lowered => self.number(word),
            (op @ (Op::Eq | Op::Le), &[a, b]) if is_lowered => {
                raw(op, [a, b].map(|word| self.number(word)))
            }
            (Op::SignedLe, &[a, b]) if is_lowered => {
                raw(Op::Le, [a, b].map(|word| signed(self.number(word), word.width())))
            }
            _ if !term.has_integer_as_word() => term,
            (op, args) => {
                Term::raw(op, &args.iter().map(|&arg| self.image(arg)).collect::<Vec<_>>())
            }
        }
    }

    /// Returns an equal word without a round trip through an integer, such as `w` for
    /// `int2bv(bv2nat(w))`.
    fn shortcut(&self, word: Term) -> Term {
        self.shortcuts.get(&word).copied().unwrap_or_else(|| self.find_shortcut(word))
    }

    fn find_shortcut(&self, word: Term) -> Term {
        let inner = match (word.op(), &*word.args()) {
            (Op::IntToBv(_), &[integer]) if integer.op() == Op::BvToNat => integer.arg(0),
            // Compilers convert a negative number as `-int_to_bv(-x)`.
            (Op::Neg, &[inner])
                if matches!(inner.op(), Op::IntToBv(_)) && inner.arg(0).op() == Op::Neg =>
            {
                return self.shortcut(Term::raw(inner.op(), &inner.arg(0).args()));
            }
            (Op::Ite, &[_, a, b])
                if a.op() != Op::Ite
                    && b.op() != Op::Ite
                    && self.shortcut(a) == self.shortcut(b) =>
            {
                a
            }
            _ => return word,
        };
        let is_usable = inner.sort() == word.sort() && self.of_integers.contains_key(&inner);
        if is_usable { self.shortcut(inner) } else { word }
    }

    /// Returns the unsigned value of a word that is built from integers alone.
    fn number(&mut self, word: Term) -> Term {
        let word = self.shortcut(word);
        if let Some(&known) = self.numbers.get(&word) {
            return known;
        }
        let width = word.width();
        let result = match (word.op(), &*word.args()) {
            (Op::Constant, _) => number(word.as_bitvec().expect("a word").to_biguint()),
            (Op::IntToBv(_), &[integer]) => wrapped(self.image(integer), width),
            (Op::Ite, &[test, a, b]) => {
                raw(Op::Ite, [self.image(test), self.number(a), self.number(b)])
            }
            (Op::BvNot | Op::BvAnd | Op::BvOr | Op::BvXor, _) => {
                self.combination(word).number(&mut self.operations)
            }
            (_, args) => {
                let numbers: Vec<Term> = args.iter().map(|&arg| self.number(arg)).collect();
                self.operation(word, &numbers)
            }
        };
        debug_assert_eq!(result.sort(), Sort::Int);
        self.numbers.insert(word, result);
        result
    }

    /// Returns the unsigned value of `word`, given the unsigned values of its arguments.
    fn operation(&mut self, word: Term, numbers: &[Term]) -> Term {
        let (width, first) = (word.width(), word.arg(0).width());
        match (word.op(), numbers) {
            (op @ (Op::Add | Op::Sub | Op::Mul | Op::Neg), _) => {
                wrapped(Term::raw(op, numbers), width)
            }
            (Op::Concat, &[high, low]) => {
                raw(Op::Add, [raw(Op::Mul, [power(width - first), high]), low])
            }
            (Op::Extract { low, .. }, &[value]) => bits(value, low, width, first),
            (Op::SignExtend(_), &[value]) => wrapped(signed(value, first), width),
            (Op::Udiv, &[a, b]) => {
                let by_zero = ones(width);
                raw(Op::Ite, [raw(Op::Eq, [b, number(0)]), by_zero, raw(Op::Div, [a, b])])
            }
            (Op::Urem, &[a, b]) => {
                raw(Op::Ite, [raw(Op::Eq, [b, number(0)]), a, raw(Op::Mod, [a, b])])
            }
            (op, &[value, distance]) => match word.arg(1).as_bitvec() {
                Some(known) => shifted(op, value, known.as_distance(), width),
                None => self.operations.shift(op, value, distance, width),
            },
            _ => unreachable!("{word:?} is not made of integers"),
        }
    }

    /// Returns the word as a linear combination of bitwise conjunctions. If that would be too long,
    /// the operands count as opaque words.
    fn combination(&mut self, word: Term) -> BitwiseSum {
        let word = self.shortcut(word);
        if let Some(known) = self.combinations.get(&word) {
            return known.clone();
        }
        let result = match (word.op(), &*word.args()) {
            (Op::Constant, _) => BitwiseSum::constant(&word.as_bitvec().expect("a word")),
            (Op::BvNot, &[inner]) => self.combination(inner).complement(),
            (op @ (Op::BvAnd | Op::BvOr | Op::BvXor), &[a, b]) => {
                let [mut left, mut right] = [a, b].map(|operand| self.combination(operand));
                if left.is_too_long_with(&right, self.operations.tuning.intblast_max_conjunctions) {
                    [left, right] =
                        [a, b].map(|operand| BitwiseSum::of(self.number(operand), word.width()));
                }
                left.combined(op, &right)
            }
            _ => BitwiseSum::of(self.number(word), word.width()),
        };
        self.combinations.insert(word, result.clone());
        result
    }
}

//! Bit-blasts raw terms over Booleans, words, arrays of those, and bounded integers.
//!
//! The encoding may allow more models than the terms have, never fewer. A formula or word that it
//! cannot express gets free bits, and so does a costly operation until [`Blaster::refine`] is called.

use rustc_hash::FxHashMap;

use super::gates::{FALSE, Gates, Literal, TRUE};
use super::integers;
use super::words::{Word, complement, sign_of};
use crate::solver::{Control, Halt};
use crate::term::{BitVec, Op, Sort, Term, TermMap, Value, post_order};

/// A gate with its clauses takes about this much work.
const WORK_PER_GATE: u64 = 1;
/// A multiplier or divider has a cell for each pair of bits, which is worth adding at this much budget.
const WORK_PER_CELL: u64 = 8;
/// Narrower products and quotients are encoded at once.
const MIN_COSTLY_WIDTH: usize = 9;
/// So are those with a constant operand, up to this width.
const MAX_EAGER_WIDTH: usize = 256;

pub(super) struct Blaster {
    pub(super) gates: Gates,
    /// Empty for an array, and for any other term that has no bits.
    words: TermMap<Word>,
    integer_widths: TermMap<usize>,
    /// What each array holds at each index that was read.
    cells: FxHashMap<(Term, Word), Word>,
    /// The indices at which each opaque array was read.
    reads: TermMap<Vec<Word>>,
    /// The result of each product and quotient, and those that have no circuit yet.
    costly: FxHashMap<(Op, [Word; 2]), Word>,
    undefined: Vec<(Op, [Word; 2])>,
    charged: Literal,
    control: Control,
}

fn literals(value: &Value) -> Word {
    let literal = |is_set: bool| if is_set { TRUE } else { FALSE };
    match value.as_bitvec() {
        Some(bits) => (0..bits.width()).map(|at| literal(bits.bit(at))).collect(),
        None => vec![literal(value.is_true())],
    }
}

fn is_constant(word: &[Literal]) -> bool {
    word.iter().all(|bit| bit.abs() == TRUE)
}

/// Whether the product with this constant takes few adders, or only narrow ones.
fn is_cheap_factor(factor: &[Literal]) -> bool {
    let ones = factor.iter().filter(|&&bit| bit == TRUE).count();
    ones.min(factor.len() - ones) * factor.len() <= MAX_EAGER_WIDTH.pow(2)
}

fn is_memory(term: Term) -> bool {
    matches!(term.sort(), Sort::Array((index, element)) if index.is_bit_level() && element.is_bit_level())
}

impl Blaster {
    pub(super) fn new(gates: Gates, integer_widths: TermMap<usize>, control: &Control) -> Blaster {
        let (words, cells, reads, costly, undefined) = Default::default();
        Blaster {
            gates,
            words,
            integer_widths,
            cells,
            reads,
            costly,
            undefined,
            charged: 0,
            control: control.clone(),
        }
    }

    /// The literal of a formula without quantifiers.
    pub(super) fn literal(&mut self, formula: Term) -> Result<Literal, Halt> {
        for term in post_order([formula], |term| self.words.contains_key(&term)) {
            let word = self.blast(term)?.unwrap_or_else(|| self.fresh(term.sort()));
            self.words.insert(term, word);
            self.charge()?;
        }
        Ok(self.words[&formula][0])
    }

    /// Gives the costly operations their circuits if `budget` covers that, and says whether any had none.
    pub(super) fn refine(&mut self, budget: u64) -> Result<bool, Halt> {
        let is_coarse = !self.undefined.is_empty();
        let cells: usize = self.undefined.iter().map(|(_, [word, _])| word.len().pow(2)).sum();
        while let Some(key) = self.undefined.pop_if(|_| WORK_PER_CELL * cells as u64 <= budget) {
            let exact = self.circuit(key.0, &key.1);
            let is_exact = self.gates.are_equal(&exact, &self.costly[&key]);
            self.gates.solver.add_clause([is_exact]);
            self.charge()?;
        }
        Ok(is_coarse)
    }

    /// The value of a variable in the last model. One without bits is zero.
    pub(super) fn value(&mut self, variable: Term) -> Value {
        let solver = &mut self.gates.solver;
        match (self.words.get(&variable), variable.sort()) {
            (Some(word), Sort::Bool) => solver.holds(word[0]).into(),
            (Some(word), Sort::BitVec(width)) => {
                BitVec::from_fn(width, |at| solver.holds(word[at as usize])).into()
            }
            (Some(word), Sort::Int) if !word.is_empty() => {
                let bits = BitVec::from_fn(word.len() as u32, |at| solver.holds(word[at as usize]));
                Value::Int(bits.to_signed())
            }
            (_, sort) => Value::zero(sort),
        }
    }

    fn charge(&mut self) -> Result<(), Halt> {
        let new = self.gates.variables - std::mem::replace(&mut self.charged, self.gates.variables);
        self.control.spend(WORK_PER_GATE * new as u64)
    }

    fn fresh(&mut self, sort: Sort) -> Word {
        (0..sort.width().unwrap_or((sort == Sort::Bool).into()))
            .map(|_| self.gates.fresh())
            .collect()
    }

    /// The bits of a term whose arguments have been blasted, unless it cannot be expressed.
    fn blast(&mut self, term: Term) -> Result<Option<Word>, Halt> {
        let args: Vec<Word> = term.args().iter().map(|arg| self.words[arg].clone()).collect();
        let (gates, sort) = (&mut self.gates, term.sort());
        Ok(Some(match (term.op(), &args[..]) {
            _ if !sort.is_bit_level() && sort != Sort::Int => return Ok(None),
            (Op::Constant, _) => match term.value().expect("a constant has a value") {
                Value::Int(number) => integers::constant(number),
                value => literals(value),
            },
            (Op::Variable, _) => match self.integer_widths.get(&term) {
                Some(&width) => self.fresh(Sort::BitVec(width as u32)),
                None => return Ok(None),
            },
            (Op::Select, [_, index]) if is_memory(term.args()[0]) => {
                self.read(term.args()[0], index, sort)?
            }
            _ if args.iter().any(Vec::is_empty) => return Ok(None),
            (op, _) if term.args().last().is_some_and(|last| last.sort() == Sort::Int) => {
                return Ok(gates.on_integers(op, &args));
            }
            (Op::BvToNat, [a]) => [&a[..], &[FALSE]].concat(),
            (Op::Not | Op::BvNot, [a]) => complement(a),
            (Op::And, _) => vec![gates.and(args.concat())],
            (Op::Or, _) => vec![gates.or(args.concat())],
            (Op::Ite, [test, a, b]) => gates.select(test[0], a, b),
            (Op::Eq, [a, b]) => vec![gates.are_equal(a, b)],
            (Op::Le, [a, b]) => vec![gates.is_at_most(a, b)],
            (Op::SignedLe, [a, b]) => vec![gates.is_at_most_signed(a, b)],
            (Op::BvAnd, [a, b]) => (0..a.len()).map(|at| gates.and([a[at], b[at]])).collect(),
            (Op::BvOr, [a, b]) => (0..a.len()).map(|at| gates.or([a[at], b[at]])).collect(),
            (Op::BvXor, [a, b]) => (0..a.len()).map(|at| gates.xor(a[at], b[at])).collect(),
            (Op::Concat, [high, low]) => [&low[..], high].concat(),
            (Op::Extract { high, low }, [a]) => a[low as usize..=high as usize].to_vec(),
            (Op::SignExtend(extra), [a]) => [&a[..], &vec![sign_of(a); extra as usize]].concat(),
            (Op::Neg, [a]) => gates.negate(a),
            (Op::Sub, [a, b]) => gates.subtract(a, b),
            (Op::Add, [first, rest @ ..]) => {
                rest.iter().fold(first.clone(), |sum, summand| gates.add(&sum, summand, FALSE))
            }
            (Op::Mul, [first, rest @ ..]) => rest
                .iter()
                .fold(first.clone(), |product, factor| self.product(product, factor.clone())),
            (op @ (Op::Shl | Op::Lshr | Op::Ashr), [a, b]) => gates.shift(op, a, b),
            (op @ (Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod), [a, b]) => {
                self.costly(op, [a.clone(), b.clone()])
            }
            _ => return Ok(None),
        }))
    }

    fn product(&mut self, a: Word, b: Word) -> Word {
        let mut factors = [a, b];
        factors.sort_by_cached_key(|factor| (is_constant(factor), factor.clone()));
        match &factors {
            [word, factor] if is_constant(factor) && is_cheap_factor(factor) => {
                self.gates.scale(word, factor)
            }
            _ => self.costly(Op::Mul, factors),
        }
    }

    fn circuit(&mut self, op: Op, [a, b]: &[Word; 2]) -> Word {
        if op == Op::Mul { self.gates.multiply(a, b) } else { self.gates.divide(op, a, b) }
    }

    fn costly(&mut self, op: Op, operands: [Word; 2]) -> Word {
        let width = operands[0].len();
        if width < MIN_COSTLY_WIDTH || width <= MAX_EAGER_WIDTH && is_constant(&operands[1]) {
            return self.circuit(op, &operands);
        }
        let key = (op, operands);
        if !self.costly.contains_key(&key) {
            let result = self.fresh(Sort::BitVec(width as u32));
            self.costly.insert(key.clone(), result);
            self.undefined.push(key.clone());
        }
        self.costly[&key].clone()
    }

    /// Reads through stores and conditionals, down to constants and to arrays that are opaque.
    fn read(&mut self, root: Term, index: &Word, element: Sort) -> Result<Word, Halt> {
        let is_done =
            |term: Term| !is_memory(term) || self.cells.contains_key(&(term, index.clone()));
        for array in post_order([root], is_done) {
            let cell = |array: Term| &self.cells[&(array, index.clone())];
            let word = match (array.op(), array.args(), array.value()) {
                (Op::Store, &[inner, at, value], _) => {
                    let is_hit = self.gates.are_equal(&self.words[&at], index);
                    self.gates.select(is_hit, &self.words[&value], cell(inner))
                }
                (Op::Ite, &[test, a, b], _) => {
                    self.gates.select(self.words[&test][0], cell(a), cell(b))
                }
                (Op::ConstArray(_), [value], _) => self.words[value].clone(),
                (_, _, Some(Value::Array(table))) => {
                    table.cells.iter().fold(literals(&table.default), |otherwise, (at, value)| {
                        let is_hit = self.gates.are_equal(&literals(at), index);
                        self.gates.select(is_hit, &literals(value), &otherwise)
                    })
                }
                _ => self.read_opaque(array, index, element),
            };
            self.cells.insert((array, index.clone()), word);
            self.charge()?;
        }
        Ok(self.cells[&(root, index.clone())].clone())
    }

    /// Ackermann's reduction: reads at equal indices give equal values.
    fn read_opaque(&mut self, array: Term, index: &Word, element: Sort) -> Word {
        let word = self.fresh(element);
        let earlier = self.reads.entry(array).or_default();
        for other in earlier.iter() {
            let is_same = self.gates.are_equal(index, other);
            if is_same != FALSE {
                for (&a, &b) in word.iter().zip(&self.cells[&(array, other.clone())]) {
                    self.gates.solver.add_clause([-is_same, -a, b]);
                    self.gates.solver.add_clause([-is_same, a, -b]);
                }
            }
        }
        earlier.push(index.clone());
        word
    }
}

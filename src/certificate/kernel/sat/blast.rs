//! Bit-blasts raw terms over Booleans, words, arrays of those, and bounded integers.
//!
//! The encoding is an over-approximation: it may allow more models than the terms have, but never
//! fewer. A formula or word that it cannot express gets unconstrained bits. So does a wide product
//! or quotient, until [`KernelBlaster::refine`] adds its circuit.

use rustc_hash::FxHashMap;

use super::gates::{CnfLit, FALSE, TRUE, TseitinEncoder};
use super::integers;
use super::words::{LitVec, complement, is_constant, sign_of};
use crate::solver::{Control, Halt};
use crate::term::{BitVec, Op, Sort, Term, TermMap, Value, post_order};

/// The kernel's bit-blaster, which remembers the literals of every term that it has encoded.
pub(super) struct KernelBlaster {
    pub(super) gates: TseitinEncoder,
    /// The bits of each encoded term. They are empty for an array and for an unbounded integer.
    words: TermMap<LitVec>,
    /// The width in two's complement of each integer variable that the goal bounds.
    integer_widths: TermMap<usize>,
    /// The bits that each array holds at each index where it was read.
    cells: FxHashMap<(Term, LitVec), LitVec>,
    /// The indices at which each array was read that is not built from stores, `ite`s and
    /// constants.
    reads: TermMap<Vec<LitVec>>,
    /// The result bits of each lazily encoded product or quotient, by its operator and operands.
    lazy_results: FxHashMap<(Op, [LitVec; 2]), LitVec>,
    /// The keys of `lazy_results` whose bits are not yet constrained by a circuit.
    unrefined: Vec<(Op, [LitVec; 2])>,
    /// The number of SAT variables whose work has been charged to `control`.
    charged: CnfLit,
    control: Control,
}

/// The constant literals that spell a Boolean or a word.
fn literals(value: &Value) -> LitVec {
    let literal = |is_set: bool| if is_set { TRUE } else { FALSE };
    match value.as_bitvec() {
        Some(bits) => (0..bits.width()).map(|at| literal(bits.bit(at))).collect(),
        None => vec![literal(value.is_true())],
    }
}

/// Whether `term` is an array whose indices and elements are Booleans or words.
pub(crate) fn is_memory(term: Term) -> bool {
    matches!(term.sort().array_parts(), Some((index, element)) if index.is_bit_level() && element.is_bit_level())
}

impl KernelBlaster {
    pub(super) fn new(
        gates: TseitinEncoder,
        integer_widths: TermMap<usize>,
        control: &Control,
    ) -> KernelBlaster {
        let (words, cells, reads, lazy_results, unrefined) = Default::default();
        let (charged, control) = (0, control.clone());
        KernelBlaster {
            gates,
            words,
            integer_widths,
            cells,
            reads,
            lazy_results,
            unrefined,
            charged,
            control,
        }
    }

    /// Encodes a quantifier-free formula, and returns the literal that stands for it.
    pub(super) fn literal(&mut self, formula: Term) -> Result<CnfLit, Halt> {
        for term in post_order([formula], |term| self.words.contains_key(&term)) {
            let word = self.blast(term)?.unwrap_or_else(|| self.fresh(term.sort()));
            self.words.insert(term, word);
            self.charge()?;
        }
        Ok(self.words[&formula][0])
    }

    /// Adds the circuits of all unrefined products and quotients, if `budget` is large enough to
    /// justify them. Returns whether any were unrefined, in which case a later attempt may do
    /// better.
    pub(super) fn refine(&mut self, budget: u64) -> Result<bool, Halt> {
        let is_coarse = !self.unrefined.is_empty();
        let cells: usize = self.unrefined.iter().map(|(_, [word, _])| word.len().pow(2)).sum();
        let is_affordable =
            self.control.tuning().check.work_per_adder_cell * cells as u64 <= budget;
        while let Some(key) = self.unrefined.pop_if(|_| is_affordable) {
            let exact = self.circuit(key.0, &key.1);
            let is_exact = self.gates.are_equal(&exact, &self.lazy_results[&key]);
            self.gates.solver.add_clause([is_exact]);
            self.charge()?;
        }
        Ok(is_coarse)
    }

    /// The value of a variable in the last model. A variable that has no bits counts as zero.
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

    /// Charges one unit of work for each gate that was added since the last call.
    fn charge(&mut self) -> Result<(), Halt> {
        let new = self.gates.variables - std::mem::replace(&mut self.charged, self.gates.variables);
        self.control.spend(new as u64)
    }

    /// Unconstrained bits for a term of `sort`. Only Booleans and words get any.
    fn fresh(&mut self, sort: Sort) -> LitVec {
        let width = sort.width().unwrap_or((sort == Sort::Bool).into());
        (0..width).map(|_| self.gates.fresh()).collect()
    }

    /// The bits of a term whose arguments are already encoded, or `None` if the term has no
    /// circuit.
    fn blast(&mut self, term: Term) -> Result<Option<LitVec>, Halt> {
        let args: Vec<LitVec> = term.args().iter().map(|arg| self.words[arg].clone()).collect();
        let (gates, sort) = (&mut self.gates, term.sort());
        Ok(Some(match (term.op(), &args[..]) {
            _ if !sort.is_bit_level() && sort != Sort::Int => return Ok(None),
            (Op::Constant, _) => match &term.value().expect("a constant has a value") {
                Value::Int(number) => integers::constant(number),
                value => literals(value),
            },
            (Op::Variable, _) => match self.integer_widths.get(&term) {
                Some(&width) => self.fresh(Sort::BitVec(width as u32)),
                None => return Ok(None),
            },
            (Op::Select, [_, index]) if is_memory(term.arg(0)) => {
                self.read(term.arg(0), index, sort)?
            }
            _ if args.iter().any(Vec::is_empty) => return Ok(None),
            (op, _) if term.args().last().is_some_and(|last| last.sort() == Sort::Int) => {
                return Ok(gates.integer_op(
                    op,
                    &args,
                    self.control.tuning().check.max_integer_width,
                ));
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
                self.lazily(op, [a.clone(), b.clone()])
            }
            _ => return Ok(None),
        }))
    }

    /// Multiplies two words. The factors are sorted, so that `a · b` and `b · a` share their bits.
    fn product(&mut self, a: LitVec, b: LitVec) -> LitVec {
        let mut factors = [a, b];
        factors.sort_by_cached_key(|factor| (is_constant(factor), factor.clone()));
        let [word, factor] = &factors;
        let ones = factor.iter().filter(|&&bit| bit == TRUE).count();
        let adder_cells = ones.min(factor.len() - ones) * factor.len();
        if is_constant(factor) && adder_cells <= self.control.tuning().check.max_eager_width.pow(2)
        {
            return self.gates.scale(word, factor);
        }
        self.lazily(Op::Mul, factors)
    }

    /// Builds the multiplier or the divider for `op`.
    fn circuit(&mut self, op: Op, [a, b]: &[LitVec; 2]) -> LitVec {
        if op == Op::Mul { self.gates.multiply(a, b) } else { self.gates.divide(op, a, b) }
    }

    /// The result bits of a product or quotient. A cheap one gets its circuit at once, and any
    /// other is bound only by Ackermann's constraints with the latest of its kind, until it is
    /// [refined](Self::refine).
    fn lazily(&mut self, op: Op, operands: [LitVec; 2]) -> LitVec {
        let (width, tuning) = (operands[0].len(), &self.control.tuning().check);
        if width < tuning.min_lazy_width
            || width <= tuning.max_eager_width && is_constant(&operands[1])
        {
            return self.circuit(op, &operands);
        }
        let key = (op, operands);
        if !self.lazy_results.contains_key(&key) {
            let result = self.fresh(Sort::BitVec(width as u32));
            let is_alike = |other: &&(Op, [LitVec; 2])| other.0 == op && other.1[0].len() == width;
            let count = self.control.tuning().check.consistent_products;
            for other in self.unrefined.iter().rev().filter(is_alike).take(count) {
                let is_same = self.gates.are_equal(&key.1.concat(), &other.1.concat());
                self.gates.equate_if(is_same, &result, &self.lazy_results[other]);
                if op == Op::Mul {
                    let swapped = [&key.1[1][..], &key.1[0]].concat();
                    let is_same = self.gates.are_equal(&swapped, &other.1.concat());
                    self.gates.equate_if(is_same, &result, &self.lazy_results[other]);
                }
            }
            self.lazy_results.insert(key.clone(), result);
            self.unrefined.push(key.clone());
        }
        self.lazy_results[&key].clone()
    }

    /// The bits of the array `root` at `index`. The read goes through stores and `ite`s by the
    /// read-over-write rule, down to constant arrays and opaque ones.
    fn read(&mut self, root: Term, index: &LitVec, element: Sort) -> Result<LitVec, Halt> {
        let is_done =
            |term: Term| !is_memory(term) || self.cells.contains_key(&(term, index.clone()));
        for array in post_order([root], is_done) {
            let cell = |array: Term| &self.cells[&(array, index.clone())];
            let word = match (array.op(), &*array.args(), array.value()) {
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

    /// Reads an opaque array by Ackermann's reduction: the read gets fresh bits, which must equal
    /// those of each earlier read whose index is equal.
    fn read_opaque(&mut self, array: Term, index: &LitVec, element: Sort) -> LitVec {
        let word = self.fresh(element);
        let earlier = self.reads.entry(array).or_default();
        for other in earlier.iter() {
            let is_same = self.gates.are_equal(index, other);
            self.gates.equate_if(is_same, &word, &self.cells[&(array, other.clone())]);
        }
        earlier.push(index.clone());
        word
    }
}

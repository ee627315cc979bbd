//! Bit-blasting: the translation of terms into an AIG, and fast copies of fragments that were
//! translated once.

use std::rc::Rc;

use super::aig::{Aig, AigGate, AigLiteral};
use super::products::{AigProduct, ProductEncoding, ProductTable};
use super::words::{self, AigWord};
use crate::solver::{Control, Halt};
use crate::term::{BitVec, Op, Sort, Term, TermMap, post_order, variables};

/// A larger AIG would need more memory than any query on it could repay.
const MAX_GATES: usize = 40_000_000;
const GATES_PER_UNIT_OF_WORK: usize = 16;
/// Copying a gate is cheaper than building it from a term.
const COPIED_GATES_PER_UNIT_OF_WORK: usize = 64;
const COPIED_OUTPUTS_PER_UNIT_OF_WORK: usize = 3;
/// New gates are charged for in batches of at least this many.
const GATES_PER_BATCH: usize = 1024;

/// Charges a control for the growth of an AIG.
pub(super) struct GateMeter {
    control: Control,
    /// The number of gates that the control has been charged for.
    charged: usize,
}

impl GateMeter {
    /// Charges for new gates, and says whether to go on. A loop that builds gates calls this in
    /// every round, so that it can be stopped.
    pub(super) fn poll(&mut self, aig: &Aig) -> Result<(), Halt> {
        let new_gates = aig.gates().len() - self.charged;
        if new_gates < GATES_PER_BATCH && !self.control.stop().is_requested() {
            return Ok(());
        }
        self.charged += new_gates;
        self.control.spend((new_gates / GATES_PER_UNIT_OF_WORK) as u64)
    }
}

/// Translates terms into one AIG, and remembers the bits of each.
pub(crate) struct AigBlaster {
    aig: Aig,
    /// The bits of each term that has been translated. A formula has one bit.
    words: TermMap<Rc<[AigLiteral]>>,
    pub(super) products: ProductTable,
    meter: GateMeter,
}

/// The AIG of a [`Fragment`](crate::solver::Fragment), from which copies are made gate by gate.
pub(in crate::solver) struct FragmentAig {
    aig: Aig,
    /// The positions of the fragment's inputs that the AIG reads. Their bits are its first gates.
    used_inputs: Vec<usize>,
    outputs: Vec<FragmentOutput>,
    products: Vec<AigProduct>,
}

/// How a copy gets one output of a fragment.
enum FragmentOutput {
    /// The output is the fragment's input at this position.
    Input(usize),
    Constant(Term),
    Computed(Sort, Rc<[AigLiteral]>),
}

impl AigBlaster {
    pub(crate) fn new(control: &Control, products: ProductEncoding) -> AigBlaster {
        let (aig, words) = (Aig::new(), TermMap::default());
        let meter = GateMeter { control: control.clone(), charged: 0 };
        AigBlaster { aig, words, products: ProductTable::new(products, control), meter }
    }

    pub(crate) fn aig(&self) -> &Aig {
        &self.aig
    }

    pub(crate) fn aig_mut(&mut self) -> &mut Aig {
        &mut self.aig
    }

    /// The bits of a term, if it has been translated.
    pub(super) fn known(&self, term: Term) -> Option<Rc<[AigLiteral]>> {
        self.words.get(&term).cloned()
    }

    /// Translates a term, and returns its bits from the least significant up.
    pub(crate) fn blast(&mut self, root: Term) -> Result<Rc<[AigLiteral]>, Halt> {
        if let Some(word) = self.words.get(&root) {
            return Ok(word.clone());
        }
        if !root.is_bit_level() {
            return Err(Halt::Incomplete);
        }
        for term in post_order([root], |term| self.words.contains_key(&term)) {
            self.reserve(worst_case_gates(term))?;
            let mut word = self.encode(term)?;
            if term.is_product() {
                let factors = term.args().iter().map(|arg| self.words[arg].to_vec()).collect();
                word = self.products.add(&mut self.aig, factors, word);
            }
            self.words.insert(term, word.into());
        }
        Ok(self.words[&root].clone())
    }

    /// Fails if the AIG has no room for so many more gates, or if the work must end.
    fn reserve(&mut self, gates: usize) -> Result<(), Halt> {
        let fits = self.aig.gates().len() + gates <= MAX_GATES;
        if fits { self.meter.poll(&self.aig) } else { Err(Halt::Incomplete) }
    }

    /// Translates one term whose arguments have been translated.
    fn encode(&mut self, term: Term) -> Result<AigWord, Halt> {
        if term.op() == Op::Add {
            return self.sum(term);
        }
        let args: Vec<&[AigLiteral]> = term.args().iter().map(|arg| &*self.words[arg]).collect();
        let (aig, meter) = (&mut self.aig, &mut self.meter);
        let width = term.sort().width().unwrap_or(1);
        Ok(match (term.op(), &args[..]) {
            (Op::Variable, _) => (0..width).map(|_| aig.input()).collect(),
            (Op::Constant, _) => term
                .as_bitvec()
                .as_ref()
                .map_or(vec![AigLiteral::constant(term.is_true())], words::constant),
            (Op::Not | Op::BvNot, [a]) => words::inverted(a),
            (Op::And, _) => vec![aig.all(args.iter().map(|arg| arg[0]).collect())],
            (Op::Or, _) => vec![aig.any(args.iter().map(|arg| arg[0]))],
            (Op::Ite, [select, a, b]) => aig.choose(select[0], a, b),
            (Op::Eq, [a, b]) => vec![aig.equal(a, b)],
            (op @ (Op::Le | Op::SignedLe), [a, b]) => vec![aig.at_most(a, b, op != Op::Le)],
            (Op::Sub, [a, b]) => {
                let mut difference = a.to_vec();
                aig.add_multiple(&mut difference, b, &BitVec::ones(width), meter)?;
                difference
            }
            (Op::Neg, [a]) => aig.multiply(a, &vec![AigLiteral::TRUE; a.len()], meter)?,
            (Op::Mul, [first, rest @ ..]) => rest
                .iter()
                .try_fold(first.to_vec(), |product, next| aig.multiply(&product, next, meter))?,
            (Op::BvAnd, [a, b]) => aig.zip(a, b, Aig::and),
            (Op::BvOr, [a, b]) => aig.zip(a, b, Aig::or),
            (Op::BvXor, [a, b]) => aig.zip(a, b, Aig::xor),
            (Op::Shl, [a, b]) => aig.shift_left(a, b),
            (Op::Lshr, [a, b]) => aig.shift_right(a, b, AigLiteral::FALSE),
            (Op::Ashr, [a, b]) => aig.shift_right(a, b, a[a.len() - 1]),
            (Op::Udiv, [a, b]) => aig.divide(a, b, meter)?.0,
            (Op::Urem, [a, b]) => aig.divide(a, b, meter)?.1,
            (Op::Sdiv, [a, b]) => aig.divide_signed(a, b, meter)?.0,
            (Op::Srem, [a, b]) => aig.divide_signed(a, b, meter)?.1,
            (Op::Smod, [a, b]) => aig.modulo_signed(a, b, meter)?,
            (Op::Concat, [high, low]) => [*low, *high].concat(),
            (Op::Extract { high, low }, [a]) => a[low as usize..=high as usize].to_vec(),
            (Op::SignExtend(_), [a]) => {
                let mut extended = a.to_vec();
                extended.resize(width as usize, a[a.len() - 1]);
                extended
            }
            (op, _) => unreachable!("{op:?} is not a bit-level operator"),
        })
    }

    /// Translates a sum. Summands with negative coefficients are subtracted, which saves negating
    /// them first. The constant comes last, so that sums which differ only in it share their
    /// adders.
    fn sum(&mut self, term: Term) -> Result<AigWord, Halt> {
        let one = BitVec::new(term.width(), 1);
        let mut summands: Vec<(Term, BitVec)> = (term.args().iter())
            .map(|&summand| match (summand.op(), &*summand.args()) {
                (Op::Mul, &[factor, word]) => {
                    factor.as_bitvec().map_or((summand, one.clone()), |factor| (word, factor))
                }
                _ => (summand, one.clone()),
            })
            .collect();
        summands.sort_by_key(|(word, factor)| (word.is_constant(), factor.is_negative()));
        let mut sum = vec![AigLiteral::FALSE; term.width() as usize];
        for (word, factor) in summands {
            self.aig.add_multiple(&mut sum, &self.words[&word], &factor, &mut self.meter)?;
        }
        Ok(sum)
    }

    /// Translates a fragment into an AIG of its own.
    pub(super) fn fragment_aig(
        &self,
        inputs: &[Term],
        outputs: &[Term],
    ) -> Result<FragmentAig, Halt> {
        let position: TermMap<usize> = inputs.iter().copied().zip(0..).collect();
        let read = variables(outputs.iter().copied().filter(|t| !t.is_variable()));
        let mut blaster = AigBlaster::new(&self.meter.control, ProductEncoding::Plain);
        for &input in &read {
            blaster.blast(input)?;
        }
        let output = |&term: &Term| match position.get(&term) {
            Some(&index) => Ok(FragmentOutput::Input(index)),
            None if term.is_constant() => Ok(FragmentOutput::Constant(term)),
            None => Ok(FragmentOutput::Computed(term.sort(), blaster.blast(term)?)),
        };
        let outputs = outputs.iter().map(output).collect::<Result<_, Halt>>()?;
        let used_inputs = read.iter().map(|input| position[input]).collect();
        Ok(FragmentAig { aig: blaster.aig, used_inputs, outputs, products: blaster.products.all })
    }

    /// Returns a term that stands for these bits: a constant if all are constant, or else a new
    /// variable.
    pub(super) fn name(&mut self, sort: Sort, word: Rc<[AigLiteral]>) -> Term {
        match words::as_constant(&word) {
            Some(bit) if sort == Sort::Bool => Term::truth(bit.bit(0)),
            Some(bits) => Term::constant(bits),
            None => {
                let name = Term::variable("", sort);
                self.words.insert(name, word);
                name
            }
        }
    }

    /// Copies a fragment's AIG onto the bits of `inputs`, and returns a term for each output.
    pub(super) fn copy(
        &mut self,
        fragment_aig: &FragmentAig,
        inputs: &[Term],
    ) -> Result<Vec<Term>, Halt> {
        let gates: &[AigGate] = fragment_aig.aig.gates();
        self.reserve(gates.len())?;
        let mut images = Vec::with_capacity(gates.len());
        images.push(AigLiteral::FALSE);
        for &index in &fragment_aig.used_inputs {
            images.extend_from_slice(&self.blast(inputs[index])?);
        }
        let image = |images: &[AigLiteral], literal: AigLiteral| {
            images[literal.gate()].negated_if(literal.is_negated())
        };
        let mut products = fragment_aig.products.iter().peekable();
        for gate in &gates[images.len()..] {
            images.push(self.aig.rebuild(gate, |literal| image(&images, literal)));
            while let Some(product) = products.next_if(|product| product.end <= images.len()) {
                let copied = |word: &AigWord| word.iter().map(|&bit| image(&images, bit)).collect();
                let factors = product.factors.iter().map(copied).collect();
                let shared = self.products.add(&mut self.aig, factors, copied(&product.result));
                for (bit, equal) in product.result.iter().zip(shared) {
                    if !bit.is_constant() {
                        images[bit.gate()] = equal.negated_if(bit.is_negated());
                    }
                }
            }
            if images.len().is_multiple_of(GATES_PER_BATCH) {
                self.meter.poll(&self.aig)?;
            }
        }
        let work = gates.len() / COPIED_GATES_PER_UNIT_OF_WORK
            + fragment_aig.outputs.len() / COPIED_OUTPUTS_PER_UNIT_OF_WORK;
        self.meter.control.spend(work as u64)?;
        let name = |output: &FragmentOutput| match output {
            FragmentOutput::Input(index) => inputs[*index],
            FragmentOutput::Constant(term) => *term,
            FragmentOutput::Computed(sort, literals) => {
                self.name(*sort, literals.iter().map(|&literal| image(&images, literal)).collect())
            }
        };
        Ok(fragment_aig.outputs.iter().map(name).collect())
    }
}

/// Estimates how many gates the term's own operator can add. A full adder has three.
fn worst_case_gates(term: Term) -> usize {
    let width = term.sort().width().unwrap_or(1) as usize;
    match (term.op(), term.args().first().and_then(|factor| factor.as_bitvec())) {
        (Op::Mul, Some(factor)) => 3 * width * factor.magnitude().significant_bits() as usize,
        (Op::Mul | Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod, _) => 2 * width * width,
        _ => 3 * width * term.args().len(),
    }
}

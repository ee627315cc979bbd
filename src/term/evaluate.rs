//! Concrete evaluation: the meaning of each operator, and terms compiled to straight-line code.

use num_bigint::BigInt;
use num_traits::{Euclid, Zero};

use super::store::with_arena;
use super::{BitVec, FoldEvaluator, Op, Term, TermMap, Value, post_order};

/// Applies `op` to the values `arg(0)` to `arg(count - 1)`. Returns `None` if SMT-LIB leaves the
/// result unspecified, or if `op` is a leaf, a predicate, a quantifier or a sum over an array.
#[inline]
pub(crate) fn operate<'a>(op: Op, count: usize, arg: impl Fn(usize) -> &'a Value) -> Option<Value> {
    let bits = |index: usize| arg(index).as_bitvec().expect("a bit-vector operand");
    let data = || arg(0).as_data().expect("a datatype's value");
    Some(match op {
        Op::Not => (!arg(0).is_true()).into(),
        Op::And => (0..count).all(|index| arg(index).is_true()).into(),
        Op::Or => (0..count).any(|index| arg(index).is_true()).into(),
        Op::Ite => arg(if arg(0).is_true() { 1 } else { 2 }).clone(),
        Op::Eq => (arg(0) == arg(1)).into(),
        Op::Add => (2..count).fold(arg(0).add(arg(1)), |sum, index| sum.add(arg(index))),
        Op::Mul => (2..count).fold(arg(0).mul(arg(1)), |product, index| product.mul(arg(index))),
        Op::Sub => arg(0).sub(arg(1)),
        Op::Neg => arg(0).neg(),
        Op::Le => (arg(0) <= arg(1)).into(),
        Op::SignedLe => bits(0).signed_le(bits(1)).into(),
        Op::BvNot => bits(0).not().into(),
        Op::BvAnd => bits(0).and(bits(1)).into(),
        Op::BvOr => bits(0).or(bits(1)).into(),
        Op::BvXor => bits(0).xor(bits(1)).into(),
        Op::Shl => bits(0).shift_left(bits(1).as_distance()).into(),
        Op::Lshr => bits(0).shift_right(bits(1).as_distance()).into(),
        Op::Ashr => bits(0).shift_right_signed(bits(1).as_distance()).into(),
        Op::Udiv => bits(0).udiv(bits(1)).into(),
        Op::Urem => bits(0).urem(bits(1)).into(),
        Op::Sdiv => bits(0).sdiv(bits(1)).into(),
        Op::Srem => bits(0).srem(bits(1)).into(),
        Op::Smod => bits(0).smod(bits(1)).into(),
        Op::Concat => bits(0).concat(bits(1)).into(),
        Op::Extract { high, low } => bits(0).extract(high, low).into(),
        Op::SignExtend(extra) => bits(0).sign_extend(extra).into(),
        Op::BvToNat => Value::Int(BigInt::from(bits(0).to_biguint())),
        Op::ConstArray(index) => Value::constant_array(index, arg(0).clone()),
        Op::Construct(constructor) => {
            Value::data(constructor, (0..count).map(arg).cloned().collect())
        }
        Op::Is(constructor) => (data().constructor == constructor).into(),
        Op::Fold(fold) => {
            FoldEvaluator::default().call(fold, (0..count).map(arg).cloned().collect())?
        }
        Op::Selector(field) if data().constructor != field.constructor => return None,
        Op::Selector(field) | Op::Field(field) => data().field(field),
        Op::TotalDiv | Op::TotalMod if arg(1).is_zero() => arg(1).clone(),
        Op::Div | Op::Mod | Op::TotalDiv | Op::TotalMod => match (op.standard(), arg(0), arg(1)) {
            (Op::Div, Value::Int(a), Value::Int(b)) if !b.is_zero() => Value::Int(a.div_euclid(b)),
            (Op::Mod, Value::Int(a), Value::Int(b)) if !b.is_zero() => Value::Int(a.rem_euclid(b)),
            (Op::Div, Value::Real(_), divisor) => arg(0).mul(&divisor.inverse()?),
            _ => return None,
        },
        Op::ToReal | Op::ToInt | Op::IntToBv(_) | Op::Select | Op::Store => match (op, arg(0)) {
            (Op::ToReal, Value::Int(number)) => Value::real(number.clone().into()),
            (Op::ToInt, Value::Real(number)) => Value::Int(number.floor().to_integer()),
            (Op::IntToBv(width), Value::Int(number)) => BitVec::from_bigint(width, number).into(),
            (Op::Select, Value::Array(array)) => array.select(arg(1)).clone(),
            (Op::Store, Value::Array(array)) => array.store(arg(1), arg(2)),
            _ => unreachable!("ill-sorted {op:?}"),
        },
        Op::Variable | Op::Bound | Op::Constant | Op::Predicate(_) => return None,
        Op::Forall | Op::Exists | Op::Lambda | Op::Sum(_) => return None,
        Op::Recursion | Op::Call => return None,
    })
}

/// The value of `term` under an assignment to its variables, if it is
/// [evaluable](Term::is_evaluable).
pub(crate) fn evaluate(term: Term, mut value_of: impl FnMut(Term) -> Value) -> Option<Value> {
    let inputs = super::variables([term]);
    let mut program = Program::compile(&inputs, &[term])?;
    program.run(&inputs.iter().map(|&input| value_of(input)).collect::<Vec<_>>());
    Some(program.output(0).clone())
}

/// A cache of the values of terms under one assignment.
#[derive(Default)]
pub(crate) struct Valuation(TermMap<Value>);

impl Valuation {
    /// The value of `root`. `given` supplies the values of variables, and is also asked for `root`
    /// itself before that is evaluated.
    pub(crate) fn of(
        &mut self,
        root: Term,
        mut given: impl FnMut(Term) -> Option<Value>,
    ) -> Option<Value> {
        if let Some(value) =
            root.value().or_else(|| self.0.get(&root).cloned()).or_else(|| given(root))
        {
            return Some(value);
        }
        for term in post_order([root], |term| term.is_constant() || self.0.contains_key(&term)) {
            let value = if term.is_variable() {
                given(term)
            } else {
                with_arena(|arena| {
                    let args = arena.args(term);
                    let arg =
                        |at: usize| arena.value(args[at]).unwrap_or_else(|| &self.0[&args[at]]);
                    operate(term.op(), args.len(), arg)
                })
            };
            self.0.insert(term, value?);
        }
        self.0.get(&root).cloned()
    }
}

/// Terms compiled to straight-line code, to be evaluated many times. A run computes each shared
/// subterm once.
#[derive(Clone)]
pub(crate) struct Program {
    /// The inputs, then a register for each other subterm.
    registers: Vec<Value>,
    instructions: Vec<RegisterOperation>,
    register_of: TermMap<usize>,
    /// The register of each output.
    outputs: Vec<usize>,
}

/// Sets the register `target` to `op` applied to the registers `sources`.
#[derive(Clone)]
struct RegisterOperation {
    op: Op,
    target: usize,
    sources: Box<[usize]>,
}

impl Program {
    /// Compiles `outputs`, unless one is not [evaluable](Term::is_evaluable). The inputs are
    /// distinct variables, and any variable that is not among them counts as zero.
    pub(crate) fn compile(inputs: &[Term], outputs: &[Term]) -> Option<Program> {
        if !outputs.iter().all(|term| term.is_evaluable()) {
            return None;
        }
        let mut register_of: TermMap<usize> = inputs.iter().copied().zip(0..).collect();
        let mut registers: Vec<Value> = inputs.iter().map(|v| Value::zero(v.sort())).collect();
        let mut instructions = Vec::new();
        for term in post_order(outputs.iter().copied(), |term| register_of.contains_key(&term)) {
            let target = registers.len();
            registers.push(match term.value() {
                Some(value) => value,
                None if term.is_variable() => Value::zero(term.sort()),
                None => {
                    let sources = term.args().iter().map(|arg| register_of[arg]).collect();
                    instructions.push(RegisterOperation { op: term.op(), target, sources });
                    Value::Bool(false)
                }
            });
            register_of.insert(term, target);
        }
        let outputs = outputs.iter().map(|output| register_of[output]).collect();
        Some(Program { registers, instructions, register_of, outputs })
    }

    /// Runs the program on new values for the first inputs. The remaining inputs keep their values.
    pub(crate) fn run<'a>(&mut self, inputs: impl IntoIterator<Item = &'a Value>) {
        for (register, input) in self.registers.iter_mut().zip(inputs) {
            register.clone_from(input);
        }
        for RegisterOperation { op, target, sources } in &self.instructions {
            let result = operate(*op, sources.len(), |index| &self.registers[sources[index]]);
            self.registers[*target] = result.expect("only total operators are compiled");
        }
    }

    #[inline]
    pub(crate) fn output(&self, index: usize) -> &Value {
        &self.registers[self.outputs[index]]
    }

    pub(crate) fn outputs(&self) -> impl Iterator<Item = &Value> {
        self.outputs.iter().map(|&register| &self.registers[register])
    }

    /// The value, in the last run, of an input or of any subterm of an output.
    pub(crate) fn value_of(&self, term: Term) -> &Value {
        &self.registers[self.register_of[&term]]
    }

    /// The number of operations in one run.
    pub(crate) fn cost(&self) -> usize {
        self.instructions.len()
    }
}

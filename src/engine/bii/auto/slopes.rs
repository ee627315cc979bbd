//! Evaluates terms along a whole line of points at once, without a solver.
//!
//! When the inputs change by a fixed amount per step, most terms do too, until a comparison flips
//! or a bit-vector wraps around. This is an abstract interpretation that finds each term's slope,
//! and a step up to which that slope is sure to hold.

use super::direction::Direction;
use super::line::{AffineLine, StepCount};
use crate::term::{BitVec, Op, Program, Sort, Term, TermMap, Value, post_order};

/// How one term changes along the line.
#[derive(Clone)]
struct TermMotion {
    /// The change per step, or `None` if the term keeps its value.
    slope: Option<Value>,
    /// The last step up to which the slope is sure to hold.
    horizon: StepCount,
}

impl TermMotion {
    /// The motion of a term that never changes.
    const STILL: TermMotion = TermMotion { slope: None, horizon: StepCount::Endless };
    /// The motion of a term about which nothing is known beyond the origin.
    const UNKNOWN: TermMotion = TermMotion { slope: None, horizon: StepCount::NONE };

    /// The motion of a term that keeps its value up to the given step.
    fn steady(horizon: StepCount) -> TermMotion {
        TermMotion { slope: None, horizon }
    }

    /// The motion of a term that changes by `slope`, which may be zero, up to the given step.
    fn sloping(slope: Value, horizon: StepCount) -> TermMotion {
        TermMotion { slope: (!slope.is_zero()).then_some(slope), horizon }
    }

    /// Whether the term never changes.
    fn is_still(&self) -> bool {
        self.slope.is_none() && self.horizon == StepCount::Endless
    }
}

/// Computes the motions of all subterms of one rule.
pub(super) struct SlopeEvaluator {
    /// The concrete evaluator, which holds the value of each subterm at `origin`.
    program: Program,
    origin: Option<Vec<Value>>,
    /// The inputs and then the other subterms in post-order, each with the positions of its
    /// arguments.
    nodes: Vec<(Term, Box<[usize]>)>,
    /// The position of each subterm in `nodes` and `motions`.
    position: TermMap<usize>,
    motions: Vec<TermMotion>,
}

impl SlopeEvaluator {
    /// Prepares to evaluate `roots`. `program` must have these inputs and compute all of the roots.
    pub(super) fn new(program: Program, inputs: &[Term], roots: Vec<Term>) -> SlopeEvaluator {
        let mut position: TermMap<usize> = inputs.iter().copied().zip(0..).collect();
        let mut nodes: Vec<_> = inputs.iter().map(|&input| (input, Box::default())).collect();
        for term in post_order(roots, |term| position.contains_key(&term)) {
            position.insert(term, nodes.len());
            nodes.push((term, term.args().iter().map(|arg| position[arg]).collect()));
        }
        let motions = vec![TermMotion::STILL; nodes.len()];
        SlopeEvaluator { program, origin: None, nodes, position, motions }
    }

    /// Computes the motion of every subterm along the line `origin + t · direction`.
    pub(super) fn evaluate_along(&mut self, origin: &[Value], direction: &Direction) {
        if self.origin.as_deref() != Some(origin) {
            self.program.run(origin);
            self.origin = Some(origin.to_vec());
        }
        self.motions.fill(TermMotion::STILL);
        for (input, slope) in direction {
            self.motions[*input] = TermMotion::sloping(slope.clone(), StepCount::Endless);
        }
        for index in origin.len()..self.nodes.len() {
            let (term, args) = &self.nodes[index];
            if !args.iter().all(|&arg| self.motions[arg].is_still()) {
                self.motions[index] = self.motion(*term, args);
            }
        }
    }

    /// A step up to which the term follows its line, or keeps its truth value.
    pub(super) fn horizon(&self, term: Term) -> &StepCount {
        &self.motions[self.position[&term]].horizon
    }

    /// The line of a numeric term and the last step on it, or `None` if the term never changes.
    pub(super) fn line_of(&self, term: Term) -> Option<(AffineLine, &StepCount)> {
        let node = self.position[&term];
        (!self.motions[node].is_still()).then(|| (self.line(node), &self.motions[node].horizon))
    }

    /// The value of a term at the origin.
    fn start_of(&self, term: Term) -> &Value {
        self.program.value_of(term)
    }

    /// The value of a node at the origin.
    fn start(&self, node: usize) -> &Value {
        self.program.value_of(self.nodes[node].0)
    }

    fn slope(&self, node: usize) -> Value {
        self.motions[node].slope.clone().unwrap_or_else(|| Value::zero(self.nodes[node].0.sort()))
    }

    fn line(&self, node: usize) -> AffineLine {
        AffineLine { start: self.start(node).clone(), slope: self.slope(node) }
    }

    /// The motion of a term, given those of its arguments.
    fn motion(&self, term: Term, args: &[usize]) -> TermMotion {
        let horizon = |&arg: &usize| &self.motions[arg].horizon;
        match (term.op(), args) {
            (Op::Ite, &[condition, then, otherwise]) => {
                let taken = if self.start(condition).is_true() { then } else { otherwise };
                let horizon = horizon(&taken).min(horizon(&condition)).clone();
                return TermMotion { slope: self.motions[taken].slope.clone(), horizon };
            }
            (op @ (Op::And | Op::Or), _) => {
                let decides = |arg: &&usize| self.start(**arg).is_true() == (op == Op::Or);
                if let Some(longest) = args.iter().filter(decides).map(horizon).max() {
                    return TermMotion::steady(longest.clone());
                }
            }
            _ => {}
        }
        let shortest = args.iter().map(horizon).min().cloned().unwrap_or(StepCount::Endless);
        if shortest == StepCount::NONE || args.iter().all(|&arg| self.motions[arg].slope.is_none())
        {
            return TermMotion::steady(shortest);
        }
        let own = self.linear_motion(term, args).unwrap_or(TermMotion::UNKNOWN);
        TermMotion { slope: own.slope, horizon: own.horizon.min(shortest) }
    }

    /// The motion of an operator if its arguments followed their lines for ever. Returns `None` if
    /// the operator is not linear in them.
    fn linear_motion(&self, term: Term, args: &[usize]) -> Option<TermMotion> {
        let moving = || args.iter().filter_map(|&arg| self.motions[arg].slope.as_ref());
        let slope = match (term.op(), args) {
            (Op::Add, _) => moving().fold(Value::zero(term.sort()), |sum, slope| sum.add(slope)),
            (Op::Sub, &[left, right]) => self.slope(left).sub(&self.slope(right)),
            (Op::Neg | Op::BvNot, &[operand]) => self.slope(operand).neg(),
            (Op::Mul, _) if moving().count() == 1 => {
                let factor =
                    |&arg: &usize| self.motions[arg].slope.as_ref().unwrap_or(self.start(arg));
                args[1..].iter().map(factor).fold(factor(&args[0]).clone(), |a, b| a.mul(b))
            }
            (op @ (Op::Eq | Op::Le | Op::SignedLe), &[left, right]) => {
                return Some(TermMotion::steady(compare(op, self.line(left), self.line(right))));
            }
            (Op::Mod | Op::Urem, &[dividend, divisor])
                if self.keeps_remainder(dividend, divisor) =>
            {
                return Some(TermMotion::steady(self.line(dividend).until_wrap()));
            }
            _ => return self.bit_motion(term, args),
        };
        Some(TermMotion::sloping(slope, StepCount::Endless))
    }

    /// Whether the divisor is fixed, and the dividend moves by multiples of it.
    fn keeps_remainder(&self, dividend: usize, divisor: usize) -> bool {
        match (self.slope(dividend), self.start(divisor)) {
            (_, modulus) if modulus.is_zero() || self.motions[divisor].slope.is_some() => false,
            (Value::BitVec(slope), Value::BitVec(modulus)) => {
                slope.magnitude().urem(modulus).is_zero()
            }
            (Value::Int(slope), Value::Int(modulus)) => Value::Int(slope % modulus).is_zero(),
            _ => false,
        }
    }

    /// The motion of an extraction, concatenation, extension or remainder. Each is linear as long
    /// as some part of its operand does not wrap around.
    fn bit_motion(&self, term: Term, args: &[usize]) -> Option<TermMotion> {
        let Sort::BitVec(width) = term.sort() else { return None };
        let slope = |arg: usize| self.slope(arg).as_bitvec().cloned();
        self.start(args[0]).as_bitvec()?;
        let extended = |slope: &BitVec, width: u32| slope.sign_extend(width - slope.width());
        let (slope, horizon) = match (term.op(), args) {
            (Op::Extract { low: 0, .. }, &[word]) => {
                (slope(word)?.resize(width), StepCount::Endless)
            }
            (Op::Extract { high, low }, &[word]) => {
                let (whole, start) = (slope(word)?, self.start(word).as_bitvec()?.resize(low));
                let above = whole.sub(&extended(&whole.resize(low), whole.width()));
                let below = AffineLine { start: start.into(), slope: whole.resize(low).into() };
                (above.extract(high, low), below.until_wrap())
            }
            (Op::Concat, &[high, low]) => {
                let below = slope(low)?;
                let above = slope(high)?.concat(&BitVec::zero(below.width()));
                (above.add(&extended(&below, width)), self.line(low).until_wrap())
            }
            (Op::SignExtend(_), &[word]) => {
                (extended(&slope(word)?, width), self.line(word).biased().until_wrap())
            }
            (Op::Urem, &[dividend, divisor]) if self.motions[divisor].slope.is_none() => {
                let divisor = Some(self.start(divisor)).filter(|divisor| !divisor.is_zero())?;
                let rest =
                    AffineLine { start: self.start_of(term).clone(), slope: self.slope(dividend) };
                let horizon = rest.stays_below(&AffineLine::constant(divisor));
                (slope(dividend)?, horizon.min(self.line(dividend).until_wrap()))
            }
            _ => return None,
        };
        Some(TermMotion::sloping(slope.into(), horizon))
    }
}

/// A step up to which the comparison keeps its truth value.
fn compare(op: Op, left: AffineLine, right: AffineLine) -> StepCount {
    if op == Op::Eq {
        let gap =
            AffineLine { start: left.start.sub(&right.start), slope: left.slope.sub(&right.slope) };
        return match (gap.slope.is_zero(), gap.start.is_zero()) {
            (true, _) => StepCount::Endless,
            (false, true) => StepCount::NONE,
            (false, false) => gap.avoids_zero(),
        };
    }
    let (left, right) = if op == Op::Le { (left, right) } else { (left.biased(), right.biased()) };
    if left.start <= right.start { left.stays_at_most(&right) } else { right.stays_below(&left) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::TermGenerator;
    use crate::term::variables;

    #[test]
    fn terms_keep_to_their_lines_for_as_long_as_promised() {
        let mut long_slopes = 0;
        for seed in 0..6000 {
            let mut generator = TermGenerator::new(seed);
            let sorts = [1, 2, 3, 4, 5, 8, 130].map(Sort::BitVec);
            let numbers = if seed % 5 == 0 { Sort::Int } else { sorts[seed as usize % 7] };
            let sort = if seed % 3 == 0 { numbers } else { Sort::Bool };
            let raw = generator.term(sort, numbers, 3);
            let root = if seed % 2 == 0 { raw } else { raw.simplified() };
            let inputs = variables([root]);
            let mut program = Program::compile(&inputs, &[root]).unwrap();
            let mut point: Vec<Value> = inputs.iter().map(|v| generator.value(v.sort())).collect();
            let moving = inputs.iter().enumerate().filter(|(_, v)| v.sort().is_numeric());
            let direction: Direction =
                moving.map(|(i, v)| (i, generator.value(v.sort()))).collect();
            let mut slopes = SlopeEvaluator::new(program.clone(), &inputs, vec![root]);
            slopes.evaluate_along(&point, &direction);
            for step in (0..40).map(StepCount::Few) {
                program.run(&point);
                for (node, (term, _)) in slopes.nodes.iter().enumerate() {
                    let motion = &slopes.motions[node];
                    let expected = match motion.slope {
                        _ if motion.horizon < step => continue,
                        Some(_) => slopes.line(node).at(&step).unwrap(),
                        None => slopes.start(node).clone(),
                    };
                    assert_eq!(*program.value_of(*term), expected, "{seed}: {term:?} at {step:?}");
                    let is_derived = motion.slope.is_some() && !term.is_variable();
                    long_slopes += usize::from(is_derived && step == StepCount::Few(3));
                }
                direction.iter().for_each(|(i, slope)| point[*i] = point[*i].add(slope));
            }
        }
        assert!(long_slopes > 500, "only {long_slopes} slopes were put to the test");
    }
}

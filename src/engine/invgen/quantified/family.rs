//! A family of quantified candidates, kept as a bit matrix so that one state can refute thousands.

use std::cmp::Reverse;

use crate::term::{Program, Term, Value};

/// A guard has at most this many choices for each of its three parts, one for each bit of a word.
pub(super) const MAX_CHOICES: usize = u64::BITS as usize;

/// A set of the [reads](RangeGrammar::reads) of a family, as a bit mask.
pub(super) type ReadSet = u64;

/// The parts of the candidates `∀bound. low ∧ condition ∧ high ⇒ body`.
#[derive(Clone)]
pub(super) struct RangeGrammar {
    /// The positions: none in a family about fixed cells, `k`, or `k` and `k2`.
    pub(super) bound: Vec<Term>,
    /// The reads in the bodies, but for those at `k2`.
    pub(super) reads: Vec<Term>,
    /// The bodies with their reads, the most promising first.
    pub(super) bodies: Vec<(Term, ReadSet)>,
    /// The choices for the guard's lower bound, its further condition, and its upper bound.
    pub(super) guards: [Vec<Term>; 3],
}

impl RangeGrammar {
    /// Compiles the parts of the guards and then the bodies, as functions of a point and a state.
    fn program(&self, parameters: &[Term], restated: impl Fn(&[Term]) -> Vec<Term>) -> Program {
        let mut parts = self.guards.concat();
        parts.extend(self.bodies.iter().map(|&(body, _)| body));
        Program::compile(&[&self.bound, parameters].concat(), &restated(&parts))
            .expect("harvested terms are evaluable")
    }
}

/// One candidate of a family, by the positions of its parts.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) struct RangeLemma {
    body: usize,
    guard: [usize; 3],
}

/// The truth values of a family's parts in one state, at one value of the bound variables.
pub(super) struct PointTruth {
    /// For each part of the guard, the choices that hold, as a bit mask.
    guards: [u64; 3],
    false_bodies: Vec<usize>,
}

fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize)?;
        mask &= mask - 1;
        Some(bit)
    })
}

/// The candidates of one grammar that no state has refuted.
#[derive(Clone)]
pub(super) struct RangeFamily {
    pub(super) grammar: RangeGrammar,
    /// For each body, lower bound and condition, the upper bounds that are left, as a bit mask.
    alive: Vec<u64>,
    /// For each choice of a guard's part, the set of sampled points at which it holds.
    coverage: [Vec<Vec<u64>>; 3],
    /// The number of sampled points.
    points: usize,
    program: Program,
}

impl RangeFamily {
    pub(super) fn new(parameters: &[Term], grammar: RangeGrammar) -> RangeFamily {
        let [lows, conditions, _] = &grammar.guards;
        RangeFamily {
            alive: vec![u64::MAX; grammar.bodies.len() * lows.len() * conditions.len()],
            coverage: grammar.guards.each_ref().map(|choices| vec![Vec::new(); choices.len()]),
            points: 0,
            program: grammar.program(parameters, <[Term]>::to_vec),
            grammar,
        }
    }

    /// Makes later evaluations use the `restated` parts.
    pub(super) fn compile(&mut self, parameters: &[Term], restated: impl Fn(&[Term]) -> Vec<Term>) {
        self.program = self.grammar.program(parameters, restated);
    }

    /// Estimates the work of evaluating the family at one point and using the result.
    pub(super) fn cost(&self) -> u64 {
        (self.program.cost() / 40 + self.alive.len() / 2000 + 1) as u64
    }

    /// Evaluates the family at `point`, and leaves out the bodies whose reads `is_wanted` rejects.
    pub(super) fn evaluate(
        &mut self,
        state: &[Value],
        point: &[Value],
        is_wanted: impl Fn(ReadSet) -> bool,
    ) -> PointTruth {
        self.program.run(point.iter().chain(state));
        let mut truths = self.program.outputs().map(Value::is_true);
        let guards = self.grammar.guards.each_ref().map(|choices| {
            (0..choices.len()).zip(&mut truths).map(|(bit, holds)| u64::from(holds) << bit).sum()
        });
        let bodies = self.grammar.bodies.iter().zip(truths).enumerate();
        let failing = bodies.filter(|&(_, (&(_, reads), holds))| !holds && is_wanted(reads));
        PointTruth { guards, false_bodies: failing.map(|(body, _)| body).collect() }
    }

    fn row(&self, body: usize, low: usize, condition: usize) -> usize {
        let [lows, conditions, _] = &self.grammar.guards;
        (body * lows.len() + low) * conditions.len() + condition
    }

    /// Drops the candidates that are false at the point.
    pub(super) fn admit(&mut self, truth: &PointTruth) {
        let [lows, conditions, highs] = truth.guards;
        for &body in &truth.false_bodies {
            for low in bits(lows) {
                let first = self.row(body, low, 0);
                bits(conditions).for_each(|condition| self.alive[first + condition] &= !highs);
            }
        }
    }

    /// Admits a point of a reachable state, and records which guards hold there.
    pub(super) fn admit_sample(&mut self, truth: &PointTruth) {
        self.admit(truth);
        let (word, bit) = (self.points / u64::BITS as usize, self.points % u64::BITS as usize);
        for (sets, mask) in self.coverage.iter_mut().zip(truth.guards) {
            for (choice, set) in sets.iter_mut().enumerate() {
                set.resize(word + 1, 0);
                set[word] |= (mask >> choice & 1) << bit;
            }
        }
        self.points += 1;
    }

    /// The number of sampled points at which the candidate's guard holds. The more points a candidate
    /// has survived, the likelier it is to be true.
    pub(super) fn evidence(&self, lemma: RangeLemma) -> u32 {
        let [low, condition, high] = [0, 1, 2].map(|part| &self.coverage[part][lemma.guard[part]]);
        low.iter().zip(condition).zip(high).map(|((a, b), c)| (a & b & c).count_ones()).sum()
    }

    /// For each body, the remaining candidate with the most evidence that is false at the point. The
    /// earlier choices win a tie.
    pub(super) fn violated(&self, truth: &PointTruth) -> impl Iterator<Item = RangeLemma> {
        let [lows, conditions, highs] = truth.guards;
        truth.false_bodies.iter().filter_map(move |&body| {
            let pairs = bits(conditions).flat_map(|other| bits(lows).map(move |low| (low, other)));
            let lemmas = pairs.flat_map(|(low, condition)| {
                let left = self.alive[self.row(body, low, condition)] & highs;
                bits(left).map(move |high| RangeLemma { body, guard: [low, condition, high] })
            });
            lemmas.min_by_key(|&lemma| Reverse(self.evidence(lemma)))
        })
    }

    pub(super) fn is_alive(&self, lemma: RangeLemma) -> bool {
        let [low, condition, high] = lemma.guard;
        self.alive[self.row(lemma.body, low, condition)] >> high & 1 == 1
    }

    /// Drops one candidate without a state that refutes it.
    pub(super) fn withhold(&mut self, lemma: RangeLemma) {
        let [low, condition, high] = lemma.guard;
        let row = self.row(lemma.body, low, condition);
        self.alive[row] &= !(1 << high);
    }

    /// The candidate as a formula in which the bound variables are free.
    pub(super) fn formula(&self, lemma: RangeLemma) -> Term {
        let guard = self.grammar.guards.iter().zip(lemma.guard).map(|(all, choice)| all[choice]);
        let conjuncts = Term::all(guard).conjuncts().into_iter();
        Term::any(conjuncts.map(|part| !part).chain([self.grammar.bodies[lemma.body].0]))
    }
}

impl RangeLemma {
    pub(super) fn body(self) -> usize {
        self.body
    }

    pub(super) fn is_false_at(self, truth: &PointTruth) -> bool {
        let holds = |(mask, choice): (&u64, usize)| mask >> choice & 1 == 1;
        truth.guards.iter().zip(self.guard).all(holds) && truth.false_bodies.contains(&self.body)
    }
}

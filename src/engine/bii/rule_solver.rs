//! Quantifier-free queries about one rule: is there a step that starts inside some bounds and ends
//! outside others?

use super::bounds::{Bounds, SideBound};
use super::row::{is_upper, oriented, within};
use super::rule::Rule;
use crate::solver::{Control, Halt, Solver};
use crate::term::{BitVec, Op, Sort, Term, TermSet, Value};

/// [`RuleSolver::maximise`] makes this many special guesses before it bisects.
const OPENING_GUESSES: u32 = 3;

/// A step (one application of the rule at concrete values) that the solver found.
pub(super) struct FoundStep {
    /// The value of each input of the rule, or `None` if the solver's values cannot be represented.
    pub(super) point: Option<Vec<Value>>,
    /// The values of the target's row keys after the step.
    pub(super) keys: Vec<Value>,
}

/// An incremental solver that belongs to one rule.
pub(super) struct RuleSolver {
    control: Control,
    /// The solver is created by the first query that needs it.
    solver: Option<Solver>,
    budget: Option<u64>,
    /// A constraint for each side (lower or upper bound of a row) of each premise.
    premises: Vec<Vec<BoundConstraint>>,
    /// A constraint for each side of the target.
    head: Vec<BoundConstraint>,
}

/// Encodes that one side stays within a bound which changes from query to query. A comparison with
/// a constant is the smaller circuit, but each new constant adds another, so a bit-vector side
/// switches to a symbolic bound after a few.
#[derive(Clone)]
struct BoundConstraint {
    /// The last constant bound, with its formula.
    last: Option<(SideBound, Term)>,
    /// How many more constant bounds are encoded before the switch.
    constants_left: u32,
    symbolic: Option<SymbolicBound>,
}

/// A comparison with a variable, whose bits are set by assumptions.
#[derive(Clone)]
struct SymbolicBound {
    formula: Term,
    /// For each bit, the formulas that it is clear and that it is set.
    bits: Vec<[Term; 2]>,
}

impl SymbolicBound {
    fn new(key: Term, side: usize) -> SymbolicBound {
        let end = Term::variable("bound", key.sort());
        let bit = |index| {
            let bit = Term::raw(Op::Extract { high: index, low: index }, &[end]);
            let is_set = Term::raw(Op::Eq, &[bit, Term::number(Sort::BitVec(1), 1)]);
            [!is_set, is_set]
        };
        let formula = if is_upper(side) { key.at_most(end) } else { end.at_most(key) };
        SymbolicBound { formula, bits: (0..key.width()).map(bit).collect() }
    }
}

impl BoundConstraint {
    /// Returns the formula that `side` of `key` is within `bound`. The query must also assume the
    /// literals that this adds to `assumptions`.
    fn formula(
        &mut self,
        key: Term,
        side: usize,
        bound: &SideBound,
        assumptions: &mut Vec<Term>,
    ) -> Term {
        if let Some((_, formula)) = self.last.as_ref().filter(|(last, _)| last == bound) {
            return *formula;
        }
        let end = bound.value().map(|value| oriented(side, value));
        match end.as_ref().and_then(Value::as_bitvec) {
            Some(end) if self.constants_left == 0 && !key.is_constant() => {
                let symbolic = self.symbolic.get_or_insert_with(|| SymbolicBound::new(key, side));
                let bits = symbolic.bits.iter().zip(0..end.width()).rev();
                assumptions.extend(bits.map(|(bit, index)| bit[usize::from(end.bit(index))]));
                symbolic.formula
            }
            _ => {
                self.constants_left = self.constants_left.saturating_sub(1);
                self.last.insert((bound.clone(), within(key, side, bound))).1
            }
        }
    }
}

impl RuleSolver {
    pub(super) fn new(rule: &Rule, control: &Control) -> RuleSolver {
        let constants_left = control.tuning().bii.max_constant_bounds;
        let unused = BoundConstraint { last: None, constants_left, symbolic: None };
        let constraints = |keys: &Vec<Term>| vec![unused.clone(); 2 * keys.len()];
        RuleSolver {
            control: control.clone(),
            solver: None,
            budget: None,
            premises: rule.premises.iter().map(|(_, keys)| constraints(keys)).collect(),
            head: constraints(&rule.head_keys),
        }
    }

    /// Limits the work of each later query.
    pub(super) fn set_budget(&mut self, budget: u64) {
        self.budget = Some(budget);
    }

    /// Finds a step that starts inside `from` and ends outside `to`. If the two are equal, that is
    /// a counterexample to induction (CTI).
    pub(super) fn find_exit(
        &mut self,
        rule: &mut Rule,
        from: &Bounds,
        to: &Bounds,
    ) -> Result<Option<FoundStep>, Halt> {
        let goals: Option<Vec<_>> = to.of(rule.target).map(|to| to.iter().enumerate().collect());
        self.find(rule, from, goals.as_deref())
    }

    /// Finds a step that starts inside `from` and takes one side of the target beyond `bound`.
    pub(super) fn exceed(
        &mut self,
        rule: &mut Rule,
        from: &Bounds,
        side: usize,
        bound: &SideBound,
    ) -> Result<Option<FoundStep>, Halt> {
        self.find(rule, from, Some(&[(side, bound)]))
    }

    /// Maximises one side over all steps from `from`, by binary search above `lower`. An integer or
    /// a real gets a limited number of queries. Each better step is stored in `best`, so an error
    /// does not lose it.
    pub(super) fn maximise(
        &mut self,
        rule: &mut Rule,
        from: &Bounds,
        side: usize,
        mut lower: SideBound,
        best: &mut Option<FoundStep>,
    ) -> Result<(), Halt> {
        let tuning = self.control.tuning().bii;
        let sort = rule.head_keys[side / 2].sort();
        let (width, mut upper) = (sort.width(), SideBound::loosest(sort));
        for round in 0..width.map_or(tuning.number_bisections, |width| width + OPENING_GUESSES) {
            // The opening guesses test whether the row does not move at all or fills its whole
            // range, since both are common.
            let middle = match (round, width) {
                _ if lower >= upper || lower.is_diverging(tuning.max_number_bits) => break,
                (0 | 2, _) => lower.clone(),
                (1, Some(width)) => SideBound::At(BitVec::new(width, 1).not().into()),
                _ => lower.halfway_to(&upper),
            };
            match self.exceed(rule, from, side, &middle)? {
                Some(step) => lower = SideBound::of_key(side, &best.insert(step).keys[side / 2]),
                None => upper = middle,
            }
        }
        Ok(())
    }

    /// Finds a step from `from` that exceeds one of the `goals`, or any step if they are `None`.
    fn find(
        &mut self,
        rule: &mut Rule,
        from: &Bounds,
        goals: Option<&[(usize, &SideBound)]>,
    ) -> Result<Option<FoundStep>, Halt> {
        self.control.spend(rule.work())?;
        let (mut assumptions, mut inside) = (Vec::new(), Vec::new());
        for ((predicate, keys), constraints) in rule.premises.iter().zip(&mut self.premises) {
            let Some(sides) = from.of(*predicate) else { return Ok(None) };
            for (side, bound) in sides.iter().enumerate().filter(|(_, bound)| !bound.is_trivial()) {
                let key = keys[side / 2];
                inside.push(constraints[side].formula(key, side, bound, &mut assumptions));
            }
        }
        let mut exits = Vec::new();
        let assumed: TermSet = inside.iter().copied().chain([Term::truth(true)]).collect();
        for &(side, bound) in goals.unwrap_or_default() {
            let key = rule.head_keys[side / 2];
            if !bound.is_trivial() && !is_copied(rule, from, side, bound) {
                let stays = self.head[side].formula(key, side, bound, &mut assumptions);
                exits.extend((!assumed.contains(&stays)).then(|| !stays));
            }
        }
        if goals.is_some() && exits.is_empty() {
            return Ok(None);
        }
        assumptions.extend(inside);
        let is_bit_level =
            rule.clause.is_bit_level() && rule.head_keys.iter().all(|key| key.is_bit_level());
        let solver = self.solver.get_or_insert_with(|| {
            let mut keys = rule.premises.iter().flat_map(|(_, keys)| keys);
            let is_bit_level = is_bit_level && keys.all(|key| key.is_bit_level());
            let mut solver = Solver::for_small_queries(&self.control, is_bit_level);
            solver.assert(rule.clause.guard);
            solver
        });
        solver.set_budget(self.budget);
        let found = match exits[..] {
            [] | [_] => solver.is_satisfiable(&[assumptions, exits].concat())?,
            _ => solver.is_satisfiable_with_any(&assumptions, &exits)?,
        };
        if !found {
            return Ok(None);
        }
        let point = solver.values(&rule.inputs).ok();
        let keys = match &point {
            Some(point) if is_bit_level => {
                rule.run(point);
                rule.image_keys().cloned().collect()
            }
            _ => solver.values(&rule.head_keys)?,
        };
        Ok(Some(FoundStep { point, keys }))
    }
}

/// Whether the row passes through the rule unchanged, and starts within the bound.
fn is_copied(rule: &Rule, from: &Bounds, side: usize, bound: &SideBound) -> bool {
    rule.premises.iter().any(|(predicate, keys)| {
        keys.get(side / 2) == Some(&rule.head_keys[side / 2])
            && from.of(*predicate).is_some_and(|sides| sides[side] <= *bound)
    })
}

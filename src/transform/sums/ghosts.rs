//! Expresses the sums in one clause by the ghosts of its premises and by new locals.
//!
//! Every fact here must follow from the instances of the laws of sums that the check makes for the
//! clause. Otherwise the check rejects the model.

use super::ChosenSums;
use super::reads::{cases, same_place};
use crate::chc::Clause;
use crate::term::{ArraySum, Op, Sort, Term, TermMap, TermSet, Value, post_order};

/// The test that a sum has finitely many summands, or `None` for a sum in a word, which always has.
/// The test gets a ghost of its own, which the reduction mostly finds to be constant.
pub(super) fn is_finite(sum: Term) -> Option<Term> {
    sum.sort().width().is_none().then(|| Term::number(sum.sort(), 0).at_most(sum))
}

/// A sum of one array, in terms without sums.
#[derive(Clone, Copy)]
struct SumValue {
    is_finite: Term,
    value: Term,
}

impl SumValue {
    fn equals(self, other: SumValue) -> Term {
        self.is_finite.equals(other.is_finite).and(self.value.equals(other.value))
    }
}

/// The values of the sums in one clause.
pub(super) struct ClauseGhosts<'a> {
    chosen: &'a ChosenSums,
    /// The value of each application of a sum that has been met.
    values: TermMap<SumValue>,
    /// The applications whose values are variables, in the order in which they were met.
    opaque: Vec<Term>,
    /// How many cells one fact may add up.
    max_cells: usize,
}

impl<'a> ClauseGhosts<'a> {
    pub(super) fn new(chosen: &'a ChosenSums, max_cells: usize) -> Self {
        ClauseGhosts { chosen, values: TermMap::default(), opaque: Vec::new(), max_cells }
    }

    /// Records that the ghost `variables` of a premise have these `meanings`, in which the test for
    /// finiteness comes right before its sum.
    pub(super) fn assume(&mut self, meanings: &[Term], variables: &[Term]) {
        let mut is_finite = Term::truth(true);
        for (&meaning, &variable) in meanings.iter().zip(variables) {
            if meaning.sort() == Sort::Bool {
                is_finite = variable;
            } else {
                let is_finite = std::mem::replace(&mut is_finite, Term::truth(true));
                self.values.insert(meaning, SumValue { is_finite, value: variable });
                self.opaque.push(meaning);
            }
        }
    }

    /// Replaces the sums in `term`, and their tests for finiteness.
    pub(super) fn value(&mut self, term: Term) -> Term {
        term.rebuilt(Term::has_quantifier, |part, args| {
            let mut sums = part.args().into_iter().filter(|arg| matches!(arg.op(), Op::Sum(_)));
            let tested = sums.next().and_then(|sum| Some((sum, is_finite(sum)?.split_polarity())));
            match (part.op(), tested) {
                (Op::Sum(sum), _) => self.sum_of(sum, args[0]).value,
                (_, Some((sum, (test, positive)))) if test == part => {
                    self.values[&sum].is_finite.with_polarity(positive)
                }
                (op, _) => Term::apply(op, args),
            }
        })
    }

    /// What a cell that holds `value` adds to `sum`.
    fn summand(&mut self, sum: ArraySum, value: Term) -> Term {
        let weight = sum.weight();
        let is_count = weight.op() == Op::Ite
            && weight.args()[1..].iter().all(|case| case.value().is_some_and(|v| !v.is_negative()));
        match is_count && weight.sort() == sum.result() {
            true => self.value(weight.substitute(&[sum.cell()], &[value]).simplified()),
            false => self.value(sum.summand(value).simplified()),
        }
    }

    /// The arrays from which the sum of `array` is computed.
    fn operands(array: Term) -> Vec<Term> {
        match cases(array) {
            Some([_, then, otherwise]) => vec![then, otherwise],
            None => Vec::from_iter((array.op() == Op::Store).then(|| array.arg(0))),
        }
    }

    fn sum_of(&mut self, sum: ArraySum, array: Term) -> SumValue {
        // The operands are evaluated first, since a chain of stores may be too long for recursion.
        let mut pending = vec![array];
        while let Some(&next) = pending.last() {
            let is_new = |operand: &Term| !self.values.contains_key(&sum.of(*operand));
            if let Some(operand) = Self::operands(next).into_iter().find(is_new) {
                pending.push(operand);
                continue;
            }
            if is_new(&next) {
                let value = self.computed(sum, next);
                self.values.insert(sum.of(next), value);
            }
            pending.pop();
        }
        self.values[&sum.of(array)]
    }

    /// The sum of `array`, given the sums of its operands.
    fn computed(&mut self, sum: ArraySum, array: Term) -> SumValue {
        let zero = Term::number(sum.result(), 0);
        if let Some([test, then, otherwise]) = cases(array) {
            let [then, otherwise] = [then, otherwise].map(|case| self.values[&sum.of(case)]);
            let is_finite = test.ite(then.is_finite, otherwise.is_finite);
            return SumValue { is_finite, value: test.ite(then.value, otherwise.value) };
        }
        let contents = match (array.op(), &*array.args(), array.value()) {
            (Op::Store, &[before, index, new], _) => {
                let SumValue { is_finite, value } = self.values[&sum.of(before)];
                let change = self.summand(sum, new) - self.summand(sum, before.select(index));
                return SumValue { is_finite, value: value + is_finite.ite(change, zero) };
            }
            (Op::ConstArray(_), &[default], _) => Some((default, Vec::new())),
            (_, _, Some(Value::Array(constant))) => {
                let cells = constant.cells.values().cloned().map(Term::constant).collect();
                Some((Term::constant(constant.default.clone()), cells))
            }
            _ => None,
        };
        if let Some((default, cells)) = contents
            && self.summand(sum, default) == zero
        {
            let value = cells.into_iter().fold(zero, |rest, cell| rest + self.summand(sum, cell));
            return SumValue { is_finite: Term::truth(true), value };
        }
        self.opaque.push(sum.of(array));
        let is_finite = is_finite(sum.of(array)).map(|_| Term::variable("finite", Sort::Bool));
        let value = Term::variable(&sum.name(), sum.result());
        SumValue { is_finite: is_finite.unwrap_or(Term::truth(true)), value }
    }

    /// Notes that the clause touches the cell at `index` in each array from which `array` is built.
    fn touch(touched: &mut TermMap<Vec<Term>>, array: Term, index: Term) {
        let mut pending = vec![array];
        while let Some(array) = pending.pop() {
            let indices = touched.entry(array).or_default();
            if !indices.contains(&index) {
                indices.push(index);
                pending.extend(Self::operands(array));
            }
        }
    }

    /// The fact that the distinct cells of `array` at `indices` add up to at most its sum.
    fn bound(&mut self, sum: ArraySum, array: Term, indices: &[Term]) -> Term {
        let zero = Term::number(sum.result(), 0);
        let mut cells = zero;
        for (position, &index) in indices.iter().enumerate() {
            let is_repeated = Term::any(indices[..position].iter().map(|&i| i.equals(index)));
            cells = cells + is_repeated.ite(zero, self.summand(sum, array.select(index)));
        }
        let SumValue { is_finite, value } = self.sum_of(sum, array);
        is_finite.implies(cells.at_most(value))
    }

    /// What the laws of sums say about the ghosts in `clause`. The head's ghosts must have been
    /// computed.
    pub(super) fn facts(&mut self, clause: &Clause) -> Term {
        let assumed: TermSet = clause.guard.conjuncts().into_iter().collect();
        let (mut facts, mut touched) = (Vec::new(), TermMap::default());
        let is_skipped =
            |term: Term| !term.has_array() || matches!(term.op(), Op::Forall | Op::Exists);
        for term in post_order(clause.terms(), is_skipped) {
            let (Op::Eq | Op::Select | Op::Store, &[array, other, ..]) = (term.op(), &*term.args())
            else {
                continue;
            };
            let mut sums = self.chosen.of(array);
            if term.op() == Op::Eq && sums.is_empty() {
                sums = self.chosen.of(other);
            }
            for sum in sums {
                let value = self.sum_of(sum, array);
                if term.op() == Op::Eq {
                    let same = value.equals(self.sum_of(sum, other));
                    facts.push(if assumed.contains(&term) { same } else { term.implies(same) });
                } else {
                    Self::touch(&mut touched, array, other);
                }
            }
        }
        // The facts about a nested array bring up the sums of its rows, so the list grows.
        let mut done = 0;
        while let Some(&application) = self.opaque.get(done) {
            let (Op::Sum(sum), array) = (application.op(), application.arg(0)) else { break };
            let mut indices = touched.get(&array).cloned().unwrap_or_default();
            let rivals = self.opaque[..done].iter().filter(|other| other.op() == Op::Sum(sum));
            for &earlier in rivals {
                let (row, same) =
                    (earlier.arg(0), self.values[&earlier].equals(self.values[&application]));
                let is_same_row = same_place(row, array);
                if !is_same_row.is_false() {
                    facts.push(is_same_row.implies(same));
                    // The cells that the clause touches in the other row may be cells of this row.
                    let mut further = touched.get(&row).cloned().unwrap_or_default();
                    further.retain(|index| !indices.contains(index));
                    indices.extend(further);
                }
            }
            let (together, further) = indices.split_at(indices.len().min(self.max_cells));
            // A sum of 0 or more follows from any other bound, and matters mostly to a query.
            let together = (clause.is_query() || !together.is_empty()).then_some(together);
            for group in together.into_iter().chain(further.chunks(1)) {
                facts.push(self.bound(sum, array, group));
            }
            done += 1;
        }
        Term::all(facts)
    }
}

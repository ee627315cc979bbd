//! How the variables of a system change along each path of each clause, and the best bounds on
//! those changes.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::{Algorithm, Template, TemplateRow, start};
use crate::chc::{Clause, Head, Predicate, Premise, System};
use crate::solver::{Attempt, Control, Halt};
use crate::term::{BitVec, Op, Sort, Term, TermMap, TermSet, post_order, variables};
use crate::theory::{LinearForm, signed_number};
use crate::transform::Slots;

/// One path from a premise of a clause to its head. It names variables by their [`Slots`].
pub(super) struct Transition {
    clause: Clause,
    /// The change of each numeric slot that both ends have, over the clause's variables.
    changes: TermMap<LinearForm>,
    /// The slots to which the path adds something, each with the amount.
    additions: Vec<(Term, Term)>,
    /// For each word that the path multiplies or divides by a constant, the number of the word's
    /// digits in that base, and the change of that number.
    digit_counts: Vec<(Term, BigRational)>,
}

/// The least and the greatest amount by which a path changes a term. `None` stands for no bound.
pub(super) type Increment = (Term, [Option<BigRational>; 2]);

/// Returns the slots that hold signed words: those that reach a signed operation through sums and
/// conditionals.
pub(super) fn signed_slots(system: &System, slots: &Slots) -> TermSet {
    let mut found = TermSet::default();
    for clause in &system.clauses {
        let mut signed = TermSet::default();
        for term in post_order(clause.terms(), Term::is_constant).into_iter().rev() {
            let passes_on = matches!(term.op(), Op::Add | Op::Mul | Op::Ite | Op::BvNot);
            if passes_on && signed.contains(&term)
                || matches!(term.op(), Op::SignedLe | Op::SignExtend(_) | Op::Sdiv | Op::Srem)
            {
                signed.extend(term.args().iter());
            }
        }
        for Premise { predicate, variables } in &clause.body {
            let pairs = variables.iter().zip(slots.arguments(*predicate, &slots.variables));
            found.extend(pairs.filter(|(v, _)| signed.contains(v)).map(|(_, slot)| slot));
        }
    }
    found
}

/// Returns the number of digits of a word's magnitude in `base`. Zero has no digit if `counts_zero`
/// is false.
fn digit_count(word: Term, base: &BigInt, is_signed: bool, counts_zero: bool) -> Term {
    let is_negative = word.extract(word.width() - 1, word.width() - 1).is_set();
    let negated = Term::number(word.sort(), 0) - word;
    let magnitude = if is_signed { is_negative.ite(negated, word) } else { word };
    let sort = Sort::BitVec(word.width().ilog2() + 2);
    let powers = std::iter::successors(Some(BigInt::one()), |power| Some(power * base));
    let powers = powers.take_while(|power| power.bits() <= u64::from(word.width()));
    powers.zip(1..).fold(Term::number(sort, counts_zero.into()), |fewer, (power, count)| {
        let power = Term::constant(BitVec::from_bigint(word.width(), &power));
        power.at_most(magnitude).ite(Term::number(sort, count), fewer)
    })
}

/// Returns the factor that takes `before` to about `after`. A recursive call states that factor in
/// its guard, as `before = after / 10`.
fn scale(before: Term, after: Term, guard: Term) -> Option<BigRational> {
    if !after.is_variable() {
        return LinearForm::of(after).coefficient(before).cloned();
    }
    let equations = guard.conjuncts().into_iter().filter(|conjunct| conjunct.op() == Op::Eq);
    equations.filter(|equation| equation.arg(0).sort() == before.sort()).find_map(|equation| {
        let zero = LinearForm::of(equation.arg(0)).minus(&LinearForm::of(equation.arg(1)));
        Some(-zero.coefficient(before)? / zero.coefficient(after)?)
    })
}

impl Transition {
    /// Returns a transition for each premise of each clause that has a head.
    pub(super) fn all(
        system: &System,
        slots: &Slots,
        signed: &TermSet,
        control: &Control,
    ) -> Result<Vec<Transition>, Halt> {
        let (mut found, max_width) = (Vec::new(), control.tuning().growth.max_counted_width);
        for clause in &system.clauses {
            let Some(target) = clause.target() else { continue };
            for premise in &clause.body {
                control.spend(clause.size() as u64)?;
                let sources = slots.arguments(premise.predicate, &slots.variables);
                let sources: TermMap<Term> =
                    sources.into_iter().zip(premise.variables.iter().copied()).collect();
                let (changes, additions, digit_counts) = Default::default();
                let mut path =
                    Transition { clause: clause.clone(), changes, additions, digit_counts };
                let targets = slots.arguments(target, &slots.variables);
                for (slot, &after) in targets.into_iter().zip(clause.head_arguments()) {
                    if let Some(&before) = sources.get(&slot).filter(|_| slot.sort().is_numeric()) {
                        path.record(slot, [before, after], signed.contains(&slot), max_width);
                    }
                }
                found.push(path);
            }
        }
        Ok(found)
    }

    /// Records how the path changes one slot.
    fn record(&mut self, slot: Term, [before, after]: [Term; 2], is_signed: bool, max_width: u32) {
        self.changes.insert(slot, LinearForm::of(after).minus(&LinearForm::operand(before)));
        match scale(before, after, self.clause.guard).filter(|_| before != after) {
            Some(factor) if factor.is_one() => self.additions.push((slot, after - before)),
            Some(factor) if slot.sort().width().is_some_and(|width| width <= max_width) => {
                for (base, change, larger) in [(factor.recip(), -1, before), (factor, 1, after)] {
                    if base.is_integer() && base.is_positive() {
                        // A loop that stops at one digit treats zero like any other digit.
                        let one = Term::number(slot.sort(), 1);
                        let stops = self.clause.guard.substitute(&[larger], &[one]).is_false();
                        let count = digit_count(slot, base.numer(), is_signed, stops);
                        self.digit_counts.push((count, BigRational::from_integer(change.into())));
                    }
                }
            }
            _ => {}
        }
    }

    /// The change of a form over slots, or `None` if an end of the path lacks one of those slots.
    pub(super) fn change_of(&self, form: &LinearForm) -> Option<LinearForm> {
        form.summands().try_fold(LinearForm::default(), |sum, (slot, coefficient)| {
            Some(sum.plus(coefficient, self.changes.get(&slot)?))
        })
    }

    /// Whether the path passes the slot on as it is.
    pub(super) fn keeps(&self, slot: Term) -> bool {
        self.changes.get(&slot).is_some_and(LinearForm::is_zero)
    }

    /// The slots to which the path adds something.
    pub(super) fn accumulators(&self) -> impl Iterator<Item = Term> {
        self.additions.iter().map(|&(slot, _)| slot)
    }

    /// Whether the path changes at least two terms that could be related.
    pub(super) fn has_pair(&self) -> bool {
        !self.additions.is_empty() && self.additions.len() + self.digit_counts.len() > 1
    }

    /// Computes the best bounds on the path's additions, from the states that satisfy `invariant`.
    /// They are the best invariant of a predicate that holds the amounts and nothing else.
    pub(super) fn best_increments(
        &self,
        system: &System,
        invariant: &[Term],
        control: &Control,
    ) -> Result<Vec<Increment>, Halt> {
        let exactly = |term, amount: BigRational| (term, [Some(amount.clone()), Some(amount)]);
        let mut found: Vec<Increment> = self
            .digit_counts
            .iter()
            .map(|(count, change)| exactly(*count, change.clone()))
            .collect();
        for &(slot, amount) in &self.additions {
            found.push(match signed_number(amount) {
                Some(stride) => exactly(slot, stride),
                None => {
                    let known =
                        self.clause.guard.and(system.assume_premises(&self.clause, invariant));
                    (slot, best_range(amount, known, control)?)
                }
            });
        }
        Ok(found)
    }
}

/// Returns the best signed bounds on `amount` where `known` holds, as far as the budget allows. Only
/// the conjuncts that share a variable with the amount are used, which keeps the queries small.
fn best_range(
    amount: Term,
    known: Term,
    control: &Control,
) -> Result<[Option<BigRational>; 2], Halt> {
    let (read, mut conjuncts) = (variables([amount]), known.conjuncts());
    conjuncts.retain(|&conjunct| variables([conjunct]).iter().any(|v| read.contains(v)));
    let parameter = Term::variable("increment", amount.sort());
    let head = Head { predicate: 0, arguments: vec![amount] };
    let system = System {
        predicates: vec![Predicate { name: "increment".into(), parameters: vec![parameter] }],
        clauses: vec![Clause::new(Vec::new(), Term::all(conjuncts), Some(head))],
    };
    let template = Template::from_rows(vec![vec![TemplateRow::signed(parameter)]]);
    let budget = control.tuning().growth.increment_budget;
    Ok(first_row_ranges(&system, &template, budget, control)?.remove(0))
}

/// Runs synthesis within `budget`, and returns for each predicate the bounds of its first row. A bound
/// that every value of the row obeys is left out.
pub(super) fn first_row_ranges(
    system: &System,
    template: &Template,
    budget: u64,
    control: &Control,
) -> Result<Vec<[Option<BigRational>; 2]>, Halt> {
    let limited = control.limited(budget);
    let mut search = start(Algorithm::Auto, system, template, &limited);
    while !search.is_best() && search.iterate().attempted()?.is_some() {}
    let invariant = search.invariant();
    let range = |predicate: usize| {
        [0, 1].map(|side| {
            let row = template.rows(predicate).first()?;
            let bound = invariant.bounds().of(predicate)?.get(side)?;
            let end = row.end(side, bound).filter(|_| !row.is_trivial(side, bound))?;
            Some(row.number(&end))
        })
    };
    Ok((0..template.predicate_count()).map(range).collect())
}

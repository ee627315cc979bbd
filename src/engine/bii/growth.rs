//! Chooses template rows from how the variables grow, with coefficients that the program need not
//! state.
//!
//! If a step adds at most 255 to `sum` and 1 to `i`, then `sum - 255·i` never grows, so its best
//! bound is its initial one. Together with a bound on `i`, that bounds `sum`. A row is computed in
//! so many bits that it cannot wrap, and so its bounds also show that its operands do not overflow.

use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::increments::{Increment, Transition, signed_slots};
use super::{Template, TemplateRow};
use crate::chc::Clause;
use crate::solver::{Control, Halt};
use crate::term::{Substitution, Term, TermMap, TermSet, variables};
use crate::theory::{LinearForm, atoms_of};
use crate::transform::{Reduction, Slots};

/// Makes one template after another, as better invariants give better bounds on the increments.
/// Rows are forms over [`Slots`], so that one row serves every predicate that carries its values.
pub(super) struct GrowthRows {
    /// The system, with a clause for each path.
    paths: Reduction,
    slots: Slots,
    /// The slots that hold signed words.
    signed: TermSet,
    transitions: Vec<Transition>,
    /// The rows of the earlier templates, which are not offered again.
    offered: Vec<Vec<LinearForm>>,
}

/// Which rows a template gets. A small template is far quicker to bound than the union.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum GrowthRowKind {
    /// Variables weighed by their increments, and the differences that the clauses compute or test.
    Slopes,
    /// The sums that the queries test, with the variables that make up for their changes.
    Balances,
    /// Both of the above.
    All,
}

/// Adds the direction of `form` to `rows`, unless it is there already or has only one operand.
fn add_row(rows: &mut Vec<LinearForm>, form: &LinearForm) {
    let row = form.primitive();
    if row.summands().len() > 1 && !rows.contains(&row) {
        rows.push(row);
    }
}

/// Returns the rows that move in only one direction along a path with these increments. Each weighs
/// a term against a counter, which is a term that the path always moves the same way.
fn monotone_rows(increments: &[Increment]) -> Vec<LinearForm> {
    let mut rows = Vec::new();
    for (counter, [least, greatest]) in increments {
        let upward = least.as_ref().filter(|least| least.is_positive());
        let downward = greatest.as_ref().filter(|greatest| greatest.is_negative());
        let Some(stride) = upward.or(downward) else { continue };
        for (term, ends) in increments.iter().filter(|(term, _)| term != counter) {
            for end in ends.iter().flatten().filter(|end| !end.is_zero()) {
                let slope: BigRational = end / stride;
                rows.push(LinearForm::operand(*term).plus(&-slope, &LinearForm::operand(*counter)));
            }
        }
    }
    rows
}

/// Whether a path's increments allow the form to grow, or to shrink if not `is_upward`. A path that
/// assigns an operand anew does not count, since such a reset cannot accumulate.
fn may_move(
    form: &LinearForm,
    is_upward: bool,
    path: &Transition,
    increments: &[Increment],
) -> bool {
    let mut farthest = Some(BigRational::zero());
    for (operand, coefficient) in form.summands().filter(|&(operand, _)| !path.keeps(operand)) {
        let Some((_, ends)) = increments.iter().find(|(term, _)| *term == operand) else {
            return false;
        };
        let end = ends[usize::from(coefficient.is_positive() == is_upward)].as_ref();
        farthest = farthest.zip(end).map(|(sum, end)| sum + coefficient * end);
    }
    farthest.is_none_or(|sum| if is_upward { sum.is_positive() } else { sum.is_negative() })
}

impl GrowthRows {
    pub(super) fn new(reduction: &Reduction, control: &Control) -> Result<GrowthRows, Halt> {
        let paths = reduction.clone().with_paths_split(control)?;
        let slots = Slots::new(paths.system());
        let signed = signed_slots(reduction.system(), &slots);
        let transitions = Transition::all(paths.system(), &slots, &signed, control)?;
        Ok(GrowthRows { paths, slots, signed, transitions, offered: Vec::new() })
    }

    fn slots_of(&self, predicate: usize) -> Vec<Term> {
        self.slots.arguments(predicate, &self.slots.variables)
    }

    /// Returns the differences that the clause's guard tests, without the locals.
    fn tested_forms(&self, clause: &Clause) -> Vec<LinearForm> {
        let premises = clause.body.iter();
        let slot_of: TermMap<Term> = premises
            .flat_map(|p| p.variables.iter().copied().zip(self.slots_of(p.predicate)))
            .collect();
        let sides = atoms_of([clause.guard]).into_iter().filter_map(Term::sides);
        let numeric = sides.filter(|[left, _]| left.sort().is_numeric());
        let differences = numeric.map(|[a, b]| LinearForm::of(a).minus(&LinearForm::of(b)));
        differences.map(|form| form.renamed(|operand| slot_of.get(&operand).copied())).collect()
    }

    /// Returns a row for each two arguments that the clause computes in proportion, such as a
    /// length and the size of its buffer.
    fn proportional_forms(&self, clause: &Clause) -> Vec<LinearForm> {
        let slots = clause.target().map(|target| self.slots_of(target)).unwrap_or_default();
        let values: Vec<(Term, LinearForm)> = (slots.into_iter().zip(clause.head_arguments()))
            .filter(|(slot, _)| slot.sort().is_numeric())
            .map(|(slot, &argument)| (slot, LinearForm::of(argument).renamed(Some)))
            .collect();
        let mut rows = Vec::new();
        for (index, (slot, value)) in values.iter().enumerate() {
            rows.extend(values[..index].iter().filter_map(|(other, other_value)| {
                let ratio = value.ratio_to(other_value)?;
                Some(LinearForm::operand(*slot).plus(&-ratio, &LinearForm::operand(*other)))
            }));
        }
        rows
    }

    /// Balances what the queries test. Where a path changes such a form, a variable that makes up
    /// for the change is added to it. This finds a budget that is spent, or a total that is only
    /// moved between variables. The forms that the fewest paths change come first.
    fn balanced_forms(&self, control: &Control) -> Result<Vec<LinearForm>, Halt> {
        let tuning = control.tuning().growth;
        let queries = self.paths.system().clauses.iter().filter(|clause| clause.is_query());
        let mut frontier: Vec<LinearForm> = queries.flat_map(|q| self.tested_forms(q)).collect();
        frontier.dedup();
        let changing_paths = |form: &LinearForm| {
            let changes = self.transitions.iter().map(|path| path.change_of(form));
            changes.filter(|change| !change.as_ref().is_some_and(LinearForm::is_zero)).count()
        };
        let mut found = Vec::new();
        for _ in 0..tuning.max_balancing_variables {
            let mut next = Vec::new();
            for form in &frontier {
                for path in &self.transitions {
                    control.spend(path.accumulators().count() as u64)?;
                    let Some(change) = path.change_of(form) else { continue };
                    for slot in path.accumulators().filter(|&s| form.coefficient(s).is_none()) {
                        let other = LinearForm::operand(slot);
                        if let Some(ratio) =
                            path.change_of(&other).and_then(|c| change.ratio_to(&c))
                        {
                            add_row(&mut next, &form.clone().plus(&-ratio, &other));
                        }
                    }
                }
            }
            next.sort_by_cached_key(changing_paths);
            next.truncate(tuning.max_balanced_rows);
            next.iter().for_each(|form| add_row(&mut found, form));
            frontier = next;
        }
        found.sort_by_cached_key(changing_paths);
        found.truncate(tuning.max_balanced_rows);
        Ok(found)
    }

    /// Returns the slopes for the increments that `invariant` allows, and then the differences that
    /// the clauses compute or test. There are none if no variables grow together.
    fn sloped_forms(&self, invariant: &[Term], control: &Control) -> Result<Vec<LinearForm>, Halt> {
        let (system, mut rows) = (self.paths.system(), Vec::new());
        if !self.transitions.iter().any(Transition::has_pair) {
            return Ok(rows);
        }
        let mut paths = Vec::new();
        for path in &self.transitions {
            paths.push((path, path.best_increments(system, invariant, control)?));
        }
        for form in paths.iter().flat_map(|(_, increments)| monotone_rows(increments)) {
            let never_moves = |is_upward| {
                !paths.iter().any(|(path, increments)| may_move(&form, is_upward, path, increments))
            };
            if never_moves(true) || never_moves(false) {
                add_row(&mut rows, &form);
            }
        }
        for clause in &system.clauses {
            let forms = [self.tested_forms(clause), self.proportional_forms(clause)].concat();
            forms.iter().for_each(|form| add_row(&mut rows, form));
        }
        Ok(rows)
    }

    /// Lets the earlier templates be offered again, as after a search that ran out of budget.
    pub(super) fn allow_repeats(&mut self) {
        self.offered.clear();
    }

    /// Returns a template for the states that satisfy `invariant`, or `None` if it would have no sums
    /// or has been offered before.
    pub(super) fn next_template(
        &mut self,
        kind: GrowthRowKind,
        invariant: &[Term],
        control: &Control,
    ) -> Result<Option<Template>, Halt> {
        let (mut rows, mut bounded) = (Vec::new(), TermSet::default());
        if kind != GrowthRowKind::Slopes {
            rows = self.balanced_forms(control)?;
        }
        if kind != GrowthRowKind::Balances {
            self.sloped_forms(invariant, control)?.iter().for_each(|form| add_row(&mut rows, form));
            bounded.extend(self.transitions.iter().flat_map(Transition::accumulators));
        }
        if rows.is_empty() || self.offered.contains(&rows) {
            return Ok(None);
        }
        let is_signed = |operand: Term| self.signed.contains(&operand);
        let sums: Vec<Term> = rows.iter().filter_map(|form| form.exact_sum(is_signed)).collect();
        bounded.extend(variables(sums.iter().copied()));
        self.offered.push(rows);
        let max_rows = control.tuning().growth.max_rows;
        let predicates = 0..self.paths.system().predicates.len();
        let rows = predicates.map(|predicate| self.rows_at(predicate, &bounded, &sums, max_rows));
        Ok(Some(Template::from_rows(rows.collect())))
    }

    /// Returns a row for each of the `bounded` slots that the predicate has, and for the first
    /// `max_rows` of the sums that it can express.
    fn rows_at(
        &self,
        predicate: usize,
        bounded: &TermSet,
        sums: &[Term],
        max_rows: usize,
    ) -> Vec<TemplateRow> {
        let slots = self.slots_of(predicate);
        let mut rename = Substitution::between(&slots, self.paths.system().parameters(predicate));
        let mut sums = sums.to_vec();
        sums.retain(|&sum| variables([sum]).iter().all(|slot| slots.contains(slot)));
        sums.truncate(max_rows);
        let mut rows = Vec::new();
        for &slot in slots.iter().filter(|slot| bounded.contains(slot)) {
            let row = if self.signed.contains(&slot) {
                TemplateRow::signed
            } else {
                TemplateRow::unsigned
            };
            rows.push(row(rename.apply(slot)));
        }
        rows.extend(rename.apply_all(&sums).into_iter().map(TemplateRow::signed));
        tracing::debug!(predicate, rows = ?Vec::from_iter(rows.iter().map(TemplateRow::label)), "growth");
        rows
    }
}

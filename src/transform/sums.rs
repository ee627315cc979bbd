//! Gives predicates ghost arguments for [sums and counts over their arrays](ArraySum), as Amilon and
//! others (2023) do by instrumenting programs.
//!
//! Each store updates the ghosts, and the guard learns that the cells which the clause touches add up
//! to at most the sum. A model of the result becomes a model of the old clauses once each ghost is
//! replaced by the sum that it stands for.
//!
//! The reduced clauses show best what to sum. The ghosts are added before the reduction, however,
//! so that inlined predicates get their formulas without any reasoning about sums.

mod classes;
mod ghosts;
mod reads;
mod weights;

use self::classes::FlowClasses;
use self::ghosts::{ClauseGhosts, is_finite};
pub(super) use self::reads::forget_arrays;
use self::weights::{ClauseChanges, Weight};
use super::back_translation::{PassResult, Recipe};
use super::solved_form::new_premise;
use crate::chc::{Clause, Head, Predicate, System};
use crate::frontend::{NameSupply, infix};
use crate::solver::{Control, Halt};
use crate::term::{ArraySum, Op, Sort, Substitution, Term, TermMap, TermSet, post_order};

/// The sums that are kept for each class of arrays.
struct ChosenSums {
    classes: FlowClasses,
    /// Each sum with the root of a class. It applies to the members that have its sort.
    sums: Vec<(Term, ArraySum)>,
    /// The sums that have been declared here. Arrays of one sort share a sum with the same weight.
    declared: Vec<ArraySum>,
    names: NameSupply,
}

impl ChosenSums {
    /// The sums that are kept for `array`.
    fn of(&self, array: Term) -> Vec<ArraySum> {
        let root = array.has_array().then(|| self.classes.root(array));
        let applies =
            |&&(class, sum): &&(Term, ArraySum)| Some(class) == root && sum.array() == array.sort();
        self.sums.iter().filter(applies).map(|&(_, sum)| sum).collect()
    }

    /// Keeps the sums in `term`, and those in their weights, for the class of `array`.
    fn keep(&mut self, array: Term, term: Term) {
        for sum in ArraySum::used_by([term]) {
            let entry = (self.classes.root(array), sum);
            if !self.sums.contains(&entry) {
                self.sums.push(entry);
            }
        }
    }

    /// The sum of `weight`, a term over `cell`, applied to `array`.
    fn summed(&mut self, name: &str, array: Term, cell: Term, weight: Term) -> Option<Term> {
        let is_same = |sum: &ArraySum| {
            sum.array() == array.sort() && weight.substitute(&[cell], &[sum.cell()]) == sum.weight()
        };
        if let Some(known) = self.declared.iter().copied().find(is_same) {
            return Some(known.of(array));
        }
        let sum =
            ArraySum::declare(&self.names.claim(name, |_| false), array.sort(), cell, weight)?;
        self.declared.push(sum);
        Some(sum.of(array))
    }

    /// The sums over `array` that track `weight`, a term over `cell`. Most cells hold `initial`, which
    /// must add nothing.
    fn tracking(&mut self, weight: &Weight, array: Term, cell: Term, initial: Term) -> Vec<Term> {
        let initially = |term: Term| term.substitute(&[cell], &[initial]);
        let has_words =
            array.sort().array_parts().is_some_and(|(index, _)| index.width().is_some());
        let counted = |test: Term| match has_words && test.is_bit_level() {
            true => test.as_bit(),
            false => test.ite(Term::number(Sort::Int, 1), Term::number(Sort::Int, 0)),
        };
        let mut weights = Vec::new();
        match *weight {
            Weight::Number { number, is_natural } => {
                let excess = number - initially(number);
                weights.push(("sum", excess));
                let is_natural = is_natural && excess == number || number.sort().width().is_some();
                weights.extend((!is_natural).then(|| ("deficit", Term::apply(Op::Neg, &[excess]))));
            }
            Weight::Test(test) => {
                weights.push(("count", counted(test.with_polarity(!initially(test).is_true()))));
            }
            Weight::Nested { array: row, cell: inner_cell, ref inner } => {
                let first = initially(row).select(Term::number(index_sort(row), 0));
                for sum in self.tracking(inner, row, inner_cell, first) {
                    weights.push(("sum-of-rows", sum));
                    weights.extend(is_finite(sum).map(|test| ("infinite-rows", counted(!test))));
                }
            }
        }
        let sums = weights.into_iter().map(|(name, term)| self.summed(name, array, cell, term));
        sums.flatten().collect()
    }

    /// Keeps up to `room` sums that the `reduced` clauses suggest. Only an array that starts as a
    /// constant has a known sum.
    fn keep_suggested(&mut self, reduced: &System, room: usize) {
        let mut starts = TermMap::default();
        for clause in &reduced.clauses {
            let Some(head) = &clause.head else { continue };
            let mut changes = None;
            for (&array, &argument) in
                reduced.parameters(head.predicate).iter().zip(&head.arguments)
            {
                if array.sort().array_parts().is_none() || argument.is_leaf() {
                    continue;
                }
                let start =
                    *starts.entry(array).or_insert_with(|| self.classes.initial_cell(array));
                let Some(initial) = start else { continue };
                let cell = Term::variable("cell", initial.sort());
                let changes = changes.get_or_insert_with(|| ClauseChanges::of(clause));
                for weight in changes.weights(argument, cell, false) {
                    for sum in self.tracking(&weight, array, cell, initial) {
                        if self.sums.len() < room {
                            self.keep(array, sum);
                        }
                    }
                }
            }
        }
    }

    /// The meanings of the ghosts of a predicate with these parameters.
    fn ghosts(&self, parameters: &[Term]) -> Vec<Term> {
        let sums =
            parameters.iter().flat_map(|&a| self.of(a).into_iter().map(move |sum| sum.of(a)));
        sums.flat_map(|sum| is_finite(sum).into_iter().chain([sum])).collect()
    }

    /// The clause over the `new` predicates, whose further parameters have these `meanings`.
    fn clause(
        &self,
        clause: &Clause,
        [old, new]: [&[Predicate]; 2],
        meanings: &[Vec<Term>],
        control: &Control,
    ) -> Clause {
        let mut ghosts = ClauseGhosts::new(self, control.tuning().transform.max_summed_cells);
        let applied = |predicate: usize, arguments: &[Term]| {
            Substitution::between(&old[predicate].parameters, arguments)
                .apply_all(&meanings[predicate])
        };
        let mut body = Vec::new();
        for premise in &clause.body {
            let mut extended = new_premise(new, premise.predicate, &body);
            let (kept, added) = extended.variables.split_at_mut(premise.variables.len());
            kept.copy_from_slice(&premise.variables);
            ghosts.assume(&applied(premise.predicate, kept), added);
            body.push(extended);
        }
        let head = clause.head.as_ref().map(|Head { predicate, arguments }| {
            let added = applied(*predicate, arguments).into_iter().map(|sum| ghosts.value(sum));
            Head {
                predicate: *predicate,
                arguments: arguments.iter().copied().chain(added).collect(),
            }
        });
        Clause::new(body, clause.guard.and(ghosts.facts(clause)), head)
    }
}

/// Pairs `meaning` with a parameter that stands for it. A variable stands for itself.
fn named(meaning: Term) -> (Term, Term) {
    let parameter = if meaning.is_variable() {
        meaning
    } else {
        Term::variable(&infix(meaning), meaning.sort())
    };
    (parameter, meaning)
}

fn index_sort(array: Term) -> Sort {
    array.sort().array_parts().expect("a term of an array sort").0
}

/// Adds ghosts for the sums that the `reduced` clauses suggest, and for those in the `supplied`
/// formulas over the parameters of `old`. Returns `None` if there are no sums. The result also has, for each
/// sum, the ghosts which say that it is finite.
pub(super) fn add_ghosts(
    old: &System,
    reduced: &System,
    supplied: &[Term],
    control: &Control,
) -> Result<Option<(PassResult, Vec<TermSet>)>, Halt> {
    let (classes, names) = (FlowClasses::of(old), NameSupply::default());
    let declared = ArraySum::used_by(supplied.iter().copied());
    let mut chosen = ChosenSums { classes, sums: Vec::new(), declared, names };
    chosen.declared.iter().for_each(|sum| _ = chosen.names.claim(&sum.name(), |_| false));
    for term in post_order(supplied.iter().copied(), |term| !term.has_quantifier()) {
        if matches!(term.op(), Op::Sum(_)) {
            chosen.keep(term.arg(0), term);
        }
    }
    chosen.keep_suggested(reduced, chosen.sums.len() + control.tuning().transform.max_sums);
    control.spend(old.size() as u64 / super::ARGUMENTS_READ_PER_UNIT)?;
    let meanings: Vec<Vec<Term>> =
        old.predicates.iter().map(|predicate| chosen.ghosts(&predicate.parameters)).collect();
    if meanings.iter().all(Vec::is_empty) {
        return Ok(None);
    }
    tracing::debug!(sums = ?chosen.sums.iter().map(|(_, sum)| sum).collect::<Vec<_>>(), "summed");
    let mut pass = PassResult::default();
    for (predicate, ghosts) in old.predicates.iter().zip(&meanings) {
        let all = predicate.parameters.iter().chain(ghosts).copied();
        pass.restate_predicate(predicate, all.map(named).collect(), Vec::new());
    }
    for clause in &old.clauses {
        control.spend(clause.size() as u64)?;
        let predicates = [&old.predicates[..], &pass.system.predicates];
        let clause = chosen.clause(clause, predicates, &meanings, control);
        pass.add(clause, Recipe::Choose(Vec::new()));
    }
    let flags = |sum: ArraySum| {
        let ghosts =
            pass.system.predicates.iter().zip(&meanings).flat_map(|(predicate, meanings)| {
                predicate.parameters.iter().rev().zip(meanings.iter().rev())
            });
        let is_flag = |meaning: Term| {
            meaning.sort() == Sort::Bool && ArraySum::used_by([meaning]).last() == Some(&sum)
        };
        ghosts.filter(|&(_, &meaning)| is_flag(meaning)).map(|(&ghost, _)| ghost).collect()
    };
    let flags_by_sum = chosen.declared.iter().copied().map(flags).collect();
    Ok(Some((pass, flags_by_sum)))
}

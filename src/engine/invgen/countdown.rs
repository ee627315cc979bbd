//! Candidates for a property that falls due when a countdown ends.
//!
//! The usual monitor of a queue picks an entry, counts the entries ahead of it, and asserts
//! `ahead = 0 ⇒ cells[read] = picked`. Each pop adds to `read` what it takes from `ahead`, so the
//! inductive form of that property is `cells[read + ahead] = picked`. The proof also needs the
//! countdown to stay below the queue's level, and that level to stay within the capacity.

use crate::chc::{Clause, System};
use crate::term::{BitVec, Op, Sort, Term, post_order, variables};
use crate::theory::{Lemmas, atoms_of};
use crate::tuning::invgen::InvgenTuning;

/// A word that some step adds to.
#[derive(Clone, Copy)]
struct Pointer {
    word: Term,
    /// The value after which the word may return to zero, if the step tests the word for one.
    last: Option<Term>,
}

/// The sides of an equation between a word variable and a constant, the variable first.
fn tested_value(atom: Term) -> Option<[Term; 2]> {
    let [left, right] = atom.sides().filter(|_| atom.op() == Op::Eq)?;
    let [word, value] = if left.is_constant() { [right, left] } else { [left, right] };
    (word.is_variable() && word.sort().width().is_some() && value.is_constant())
        .then_some([word, value])
}

/// The words to which the loop `step` adds something on some path.
fn pointers(step: &Clause) -> Vec<Pointer> {
    let pointer = |(&word, &next): (&Term, &Term)| {
        let is_choice = |term: Term| term.op() == Op::Ite;
        let choices = post_order([next], |term| !is_choice(term));
        let mut values = choices.iter().flat_map(|choice| [choice.arg(1), choice.arg(2)]);
        let adds = |value: Term| value.op() == Op::Add && value.args().contains(&word);
        let tests = atoms_of(choices.iter().map(|choice| choice.arg(0)));
        let ends = tests.into_iter().filter_map(tested_value).filter(|sides| sides[0] == word);
        let last = ends.map(|[_, value]| value).find(|&value| value != zero(word));
        (word.sort().width().is_some() && (adds(next) || values.any(adds)))
            .then_some(Pointer { word, last })
    };
    step.body[0].variables.iter().zip(step.head_arguments()).filter_map(pointer).collect()
}

fn zero(word: Term) -> Term {
    Term::number(word.sort(), 0)
}

/// Compares two words of any widths as natural numbers.
fn at_most(left: Term, right: Term) -> Term {
    let width = left.width().max(right.width());
    left.resize(width).at_most(right.resize(width))
}

impl Pointer {
    /// The pointer's value after `steps` increments, which are at most one lap.
    fn advanced(self, steps: Term) -> Term {
        let width = self.word.width();
        let Some(last) = self.last else { return self.word + steps.resize(width) };
        let wide = width.max(steps.width()) + 1;
        let (sum, last) = (self.word.resize(wide) + steps.resize(wide), last.resize(wide));
        sum.at_most(last).ite(sum, sum - last - Term::number(sum.sort(), 1)).resize(width)
    }
}

/// Returns the candidates for one query, whose guard has the `conjuncts` and tests that `remaining`
/// is zero. The countdown itself is not among the `pointers`.
fn for_countdown(remaining: Term, conjuncts: &[Term], pointers: &[Pointer]) -> Vec<Term> {
    let is_flag = |conjunct: &&Term| {
        let read = variables([**conjunct]);
        read.iter().all(|variable| variable.sort() == Sort::Bool)
    };
    let is_watching = Term::all(conjuncts.iter().filter(is_flag).copied());
    let violation = Term::all(conjuncts.iter().copied());
    let (read, mut found) = (variables([violation]), Vec::new());
    // A level is a counter of its own, or the distance between two pointers.
    let mut levels: Vec<Term> = pointers.iter().map(|pointer| pointer.word).collect();
    for reader in pointers.iter().filter(|pointer| read.contains(&pointer.word)) {
        found.push(!violation.substitute(&[reader.word], &[reader.advanced(remaining)]));
        let others = || pointers.iter().map(|other| other.word).filter(|&own| own != reader.word);
        for writer in others().filter(|writer| writer.sort() == reader.word.sort()) {
            levels.push(writer - reader.word);
            let counters = others().filter(|&counter| counter != writer);
            found.extend(counters.map(|counter| writer.equals(reader.advanced(counter))));
        }
    }
    if found.is_empty() {
        return found;
    }
    let lasts = pointers.iter().filter_map(|pointer| pointer.last);
    for level in levels {
        let powers = (1..level.width()).map(|bit| BitVec::power_of_two(level.width(), bit));
        let sizes = lasts.clone().flat_map(|last| {
            let last = last.resize(last.width() + 1);
            [last, last + Term::number(last.sort(), 1)]
        });
        found.extend(powers.map(Term::constant).chain(sizes).map(|size| at_most(level, size)));
        found.push(is_watching.implies(!at_most(level, remaining)));
    }
    found
}

/// The conjuncts of the query that are about the state. A word that the query chooses freely, as for
/// a read out of range, is taken to be zero.
fn state_conjuncts(query: &Clause) -> Vec<Term> {
    let (words, flags): (Vec<Term>, Vec<Term>) =
        query.locals.iter().partition(|local| local.sort().is_numeric());
    let zeros: Vec<Term> = words.iter().copied().map(zero).collect();
    let about_state = |conjunct: Term| {
        let read = variables([conjunct]);
        let is_usable = !read.iter().any(|variable| flags.contains(variable))
            && !read.iter().all(|variable| words.contains(variable));
        is_usable.then(|| conjunct.substitute(&words, &zeros))
    };
    query.guard.conjuncts().into_iter().filter_map(about_state).collect()
}

/// Returns the candidates of each predicate that has a loop and a query with a countdown.
pub(in crate::engine) fn countdown_candidates(system: &System, tuning: InvgenTuning) -> Lemmas {
    let (mut found, mut countdowns) = (vec![Vec::new(); system.predicates.len()], 0);
    for query in system.clauses.iter().filter(|clause| clause.is_query()) {
        let Some(predicate) = query.source() else { continue };
        let is_loop = |clause: &&Clause| {
            clause.source() == Some(predicate) && clause.target() == query.source()
        };
        let conjuncts = state_conjuncts(query);
        for (position, &test) in conjuncts.iter().enumerate() {
            let Some([counter, end]) = tested_value(test) else { continue };
            let Some(step) = system.clauses.iter().find(is_loop) else { break };
            let (counters, pointers): (Vec<Pointer>, Vec<Pointer>) =
                pointers(step).into_iter().partition(|pointer| pointer.word == counter);
            if counters.is_empty()
                || pointers.len() > tuning.max_countdown_pointers
                || countdowns == tuning.max_countdowns
            {
                continue;
            }
            countdowns += 1;
            let mut others = conjuncts.clone();
            others.remove(position);
            // A countdown that ends above zero may rest below its end while nothing is watched.
            let is_running = end.at_most(counter);
            others.push(is_running);
            let candidates = for_countdown(counter - end, &others, &pointers);
            found[predicate].extend(candidates.iter().map(|&own| is_running.implies(own)));
            found[predicate].extend(candidates.into_iter().filter(|_| !is_running.is_true()));
        }
    }
    found
}

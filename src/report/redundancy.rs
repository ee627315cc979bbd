//! Shortens a conjunction of lemmas for display, without changing its meaning.

use crate::solver::{Control, Halt, MILLISECOND, Solver};
use crate::term::{BitVec, Op, Term, size, variables};

/// Only this many of the smallest lemmas are compared with each other.
const MAX_COMPARED: usize = 150;
/// The solver work that one test of implication may take.
const QUERY_BUDGET: u64 = 5 * MILLISECOND;
/// Bounds are computed only for words of at most this many bits.
const MAX_BOUNDED_WIDTH: u32 = 128;

/// One conjunct of an invariant that a report shows.
#[derive(Clone, Copy)]
pub(super) struct ReportedLemma {
    pub(super) formula: Term,
    /// The index of the invariant that the conjunct comes from, in the result's list of invariants.
    pub(super) origin: usize,
}

/// Returns lemmas that are equivalent to `lemmas` under `context`, smallest first. As far as the
/// budget allows, tautologies and implied lemmas are dropped, and lemmas on single bits are
/// replaced by a bound that implies them.
pub(super) fn essential(
    lemmas: &[ReportedLemma],
    context: Term,
    control: &Control,
) -> Vec<ReportedLemma> {
    let mut lemmas = lemmas.to_vec();
    lemmas.sort_by_cached_key(|lemma| size([lemma.formula]));
    // The lemmas in `rest` are too many or too hard for the solver, and are kept unexamined.
    let mut rest = lemmas.split_off(lemmas.len().min(MAX_COMPARED));
    rest.splice(..0, lemmas.extract_if(.., |lemma| !lemma.formula.is_evaluable()));
    let is_bit_level =
        context.is_bit_level() && lemmas.iter().all(|lemma| lemma.formula.is_bit_level());
    let mut solver = Solver::for_small_queries(control, is_bit_level);
    solver.set_budget(Some(QUERY_BUDGET));
    let sliced =
        lemmas.iter().map(|lemma| lemma.formula).filter(|formula| formula.has_extraction());
    for word in variables(sliced) {
        // If the solver runs out of budget, the lemmas on this word are shown as they are.
        let _ = replace_bits_by_bounds(word, &mut lemmas, &mut solver);
    }
    solver.assert(context);
    // Each lemma that the others imply is dropped, the largest first.
    for position in (0..lemmas.len()).rev() {
        let mut assumptions: Vec<Term> = lemmas.iter().map(|lemma| lemma.formula).collect();
        assumptions[position] = !assumptions[position];
        if solver.is_satisfiable(&assumptions) == Ok(false) {
            lemmas.remove(position);
        }
    }
    [lemmas, rest].concat()
}

/// Computes the bounds on `word` that follow from the lemmas on its bits, and replaces each such
/// lemma that a bound implies.
fn replace_bits_by_bounds(
    word: Term,
    lemmas: &mut Vec<ReportedLemma>,
    solver: &mut Solver,
) -> Result<(), Halt> {
    let is_on_bits_of_word = |lemma: &ReportedLemma| {
        lemma.formula.has_extraction() && variables([lemma.formula]) == [word]
    };
    if word.sort().width().is_none_or(|width| width > MAX_BOUNDED_WIDTH) {
        return Ok(());
    }
    let known: Vec<Term> = lemmas
        .iter()
        .filter(|lemma| is_on_bits_of_word(lemma))
        .map(|lemma| lemma.formula)
        .collect();
    // A single literal, such as a sign bit, is easier to read than the equivalent bound.
    if known.iter().map(|lemma| lemma.disjuncts().len()).sum::<usize>() < 2 {
        return Ok(());
    }
    for is_upper in [true, false] {
        let extreme = Term::constant(extreme(word, &known, is_upper, solver)?);
        let formula =
            Term::apply(Op::Le, &if is_upper { [word, extreme] } else { [extreme, word] });
        // The bound is shown only if it replaces a lemma, whose origin it then takes.
        let mut origin = None;
        lemmas.retain(|lemma| {
            let follows = is_on_bits_of_word(lemma)
                && solver.is_satisfiable(&[formula, !lemma.formula]) == Ok(false);
            origin = origin.or(follows.then_some(lemma.origin));
            !follows
        });
        lemmas.splice(..0, origin.map(|origin| ReportedLemma { formula, origin }));
    }
    Ok(())
}

/// Finds the greatest value of `word` under `known` if `is_upper` is set, and otherwise the least.
/// The search fixes one bit at a time, from the top.
fn extreme(
    word: Term,
    known: &[Term],
    is_upper: bool,
    solver: &mut Solver,
) -> Result<BitVec, Halt> {
    let (mut assumptions, mut bits) = (known.to_vec(), vec![is_upper; word.width() as usize]);
    for at in (0..word.width()).rev() {
        let preferred = word.extract(at, at).is_set().with_polarity(is_upper);
        let is_possible = solver.is_satisfiable(&[&assumptions[..], &[preferred]].concat())?;
        assumptions.push(preferred.with_polarity(is_possible));
        bits[at as usize] = is_upper == is_possible;
    }
    Ok(BitVec::from_fn(word.width(), |at| bits[at as usize]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Sort, Value, evaluate};

    fn shortened(formulas: &[Term]) -> Vec<Term> {
        let lemmas: Vec<ReportedLemma> =
            formulas.iter().map(|&formula| ReportedLemma { formula, origin: 0 }).collect();
        let kept = essential(&lemmas, Term::truth(true), &Control::default());
        kept.into_iter().map(|lemma| lemma.formula).collect()
    }

    #[test]
    fn clauses_over_the_bits_of_a_counter_become_its_bound() {
        let x = Term::variable("x", Sort::BitVec(4));
        let (clear, at_most) =
            (|at| !x.extract(at, at).is_set(), |most| x.at_most(Term::number(x.sort(), most)));
        let tautology = at_most(3).or(!at_most(2));
        let lemmas = [clear(3).or(clear(2)), tautology, at_most(12), clear(3).or(clear(1))];
        assert_eq!(shortened(&lemmas), [at_most(9)]);
    }

    #[test]
    fn the_meaning_stays_and_nothing_is_implied() {
        let (mut rng, x) = (fastrand::Rng::with_seed(3), Term::variable("x", Sort::BitVec(5)));
        let solutions = |formulas: &[Term]| -> Vec<i64> {
            let all = Term::all(formulas.iter().copied());
            (0..32)
                .filter(|&n| evaluate(all, |_| Value::number(x.sort(), n)).unwrap().is_true())
                .collect()
        };
        for _ in 0..200 {
            let mut literal = || {
                let at = rng.u32(..5);
                x.extract(at, at).is_set().with_polarity(rng.u8(..4) == 0)
            };
            let lemmas: Vec<Term> = (0..5).map(|_| literal().or(literal())).collect();
            let kept = shortened(&lemmas);
            assert_eq!(solutions(&kept), solutions(&lemmas));
            for position in 0..kept.len() {
                let others = [&kept[..position], &kept[position + 1..]].concat();
                assert_ne!(solutions(&others), solutions(&kept), "{kept:?}");
            }
        }
    }
}

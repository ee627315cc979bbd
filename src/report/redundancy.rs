//! Shortens a conjunction of lemmas for a reader, and keeps its meaning.

use crate::solver::{Control, Halt, MILLISECOND, Solver};
use crate::term::{BitVec, Op, Term, size, variables};

/// Only this many of the smallest lemmas are compared with each other.
const MAX_COMPARED: usize = 150;
const QUERY_BUDGET: u64 = 5 * MILLISECOND;
const MAX_BOUNDED_WIDTH: u32 = 128;

#[derive(Clone, Copy)]
pub(super) struct Lemma {
    pub(super) formula: Term,
    pub(super) origin: usize,
}

/// Lemmas that say the same under `context`, smallest first. As far as the budget goes, none is a
/// tautology or follows from the others, and a bound stands for the lemmas on single bits that it implies.
pub(super) fn essential(lemmas: &[Lemma], context: Term, control: &Control) -> Vec<Lemma> {
    let mut lemmas = lemmas.to_vec();
    lemmas.sort_by_cached_key(|own| size([own.formula]));
    let mut rest = lemmas.split_off(lemmas.len().min(MAX_COMPARED));
    rest.splice(..0, lemmas.extract_if(.., |own| !own.formula.is_evaluable()));
    let is_bit_level =
        context.is_bit_level() && lemmas.iter().all(|own| own.formula.is_bit_level());
    let mut solver = Solver::for_small_queries(control, is_bit_level);
    solver.set_budget(Some(QUERY_BUDGET));
    let sliced = lemmas.iter().map(|own| own.formula).filter(|formula| formula.has_extraction());
    for word in variables(sliced) {
        // Without an answer the lemmas stay as they are.
        let _ = replace_bits_by_bounds(word, &mut lemmas, &mut solver);
    }
    solver.assert(context);
    for position in (0..lemmas.len()).rev() {
        let mut assumptions: Vec<Term> = lemmas.iter().map(|own| own.formula).collect();
        assumptions[position] = !assumptions[position];
        if solver.is_satisfiable(&assumptions) == Ok(false) {
            lemmas.remove(position);
        }
    }
    [lemmas, rest].concat()
}

fn replace_bits_by_bounds(
    word: Term,
    lemmas: &mut Vec<Lemma>,
    solver: &mut Solver,
) -> Result<(), Halt> {
    let is_own = |own: &Lemma| own.formula.has_extraction() && variables([own.formula]) == [word];
    if word.sort().width().is_none_or(|width| width > MAX_BOUNDED_WIDTH) {
        return Ok(());
    }
    let known: Vec<Term> = lemmas.iter().filter(|own| is_own(own)).map(|own| own.formula).collect();
    // A lone sign bit is plainer than its bound.
    if known.iter().map(|own| own.disjuncts().len()).sum::<usize>() < 2 {
        return Ok(());
    }
    for is_upper in [true, false] {
        let extreme = Term::constant(extreme(word, &known, is_upper, solver)?);
        let formula =
            Term::apply(Op::Le, &if is_upper { [word, extreme] } else { [extreme, word] });
        let mut origin = None;
        lemmas.retain(|own| {
            let follows =
                is_own(own) && solver.is_satisfiable(&[formula, !own.formula]) == Ok(false);
            origin = origin.or(follows.then_some(own.origin));
            !follows
        });
        lemmas.splice(..0, origin.map(|origin| Lemma { formula, origin }));
    }
    Ok(())
}

/// The greatest or the least value of the word under `known`, found bit by bit.
fn extreme(
    word: Term,
    known: &[Term],
    is_upper: bool,
    solver: &mut Solver,
) -> Result<BitVec, Halt> {
    let (mut assumptions, mut bits) = (known.to_vec(), vec![is_upper; word.width() as usize]);
    for at in (0..word.width()).rev() {
        let wish = word.extract(at, at).is_set().with_polarity(is_upper);
        let is_granted = solver.is_satisfiable(&[&assumptions[..], &[wish]].concat())?;
        assumptions.push(wish.with_polarity(is_granted));
        bits[at as usize] = is_upper == is_granted;
    }
    Ok(BitVec::from_fn(word.width(), |at| bits[at as usize]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::{Sort, Value, evaluate};

    fn shortened(formulas: &[Term]) -> Vec<Term> {
        let lemmas: Vec<Lemma> =
            formulas.iter().map(|&formula| Lemma { formula, origin: 0 }).collect();
        let kept = essential(&lemmas, Term::truth(true), &Control::default());
        kept.into_iter().map(|own| own.formula).collect()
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

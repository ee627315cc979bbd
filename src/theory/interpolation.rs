//! Craig interpolants without proofs, from model-based projections and unsatisfiable cores
//! (Chockler, Ivrii and Matsliah, 2012).
//!
//! A conjunct that mentions only shared variables is used as it stands. The rest is covered by
//! cubes, on both sides in turn, since often only one side has a short cover.

use super::mbp::{implicant, project};
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Sort, Term, TermSet, size, variables};
use crate::tuning::theory::TheoryTuning;

/// One of the two formulas between which an interpolant is sought.
struct InterpolationSide {
    /// The conjuncts that mention only shared variables, small ones first.
    public: Vec<Term>,
    /// The other conjuncts.
    private: Vec<Term>,
    /// The activation literal of `private`.
    activation: Term,
    /// The cubes found so far, which are over the shared variables and contradict the other side.
    cover: Vec<Term>,
    /// The activation literal of the clauses that block the cubes of `cover`.
    uncovered: Term,
    /// The work spent on this side's cover.
    spent: u64,
}

impl InterpolationSide {
    fn new(formula: Term, shared: &TermSet, solver: &mut Solver) -> InterpolationSide {
        let is_public =
            |&part: &Term| variables([part]).iter().all(|variable| shared.contains(variable));
        let (mut public, private): (Vec<Term>, Vec<Term>) =
            formula.conjuncts().into_iter().partition(is_public);
        public.sort_by_cached_key(|&part| size([part]));
        let [activation, uncovered] = [(); 2].map(|()| Term::variable("", Sort::Bool));
        private.iter().for_each(|&part| solver.assert(activation.implies(part)));
        InterpolationSide { public, private, activation, cover: Vec::new(), uncovered, spent: 0 }
    }

    /// Returns assumptions that are equivalent to the side's whole formula.
    fn whole(&self) -> Vec<Term> {
        [&[self.activation], &self.public[..]].concat()
    }
}

/// Returns a formula over `shared` that follows from `a` and contradicts `b`. The conjunction of
/// `a` and `b` must be unsatisfiable.
pub(crate) fn interpolant(
    a: Term,
    b: Term,
    shared: &[Term],
    control: &Control,
) -> Result<Term, Halt> {
    let tuning = control.tuning().theory;
    let shared: TermSet = shared.iter().copied().collect();
    let mut solver = Solver::for_small_queries(control, a.is_bit_level() && b.is_bit_level());
    let mut sides = [a, b].map(|formula| InterpolationSide::new(formula, &shared, &mut solver));

    let mut plain = Vec::new();
    for own in [1, 0] {
        let core = minimal_core(&mut solver, &sides[1 - own].whole(), &sides[own].public, tuning)?;
        plain.extend(core.map(|core| Term::all(core).with_polarity(own == 0)));
    }
    if let Some(shortest) = plain.into_iter().min_by_key(|&formula| size([formula])) {
        return Ok(shortest);
    }

    let public = [&sides[0].public[..], &sides[1].public].concat();
    loop {
        let (own, before) = (usize::from(sides[1].spent < sides[0].spent), control.spent());
        if !solver.is_satisfiable(
            &[&[sides[own].activation, sides[own].uncovered], &public[..]].concat(),
        )? {
            return assembled(&mut solver, &sides, own, tuning);
        }
        let mut cube = project(implicant(&sides[own].private, &mut solver)?, &shared, &mut solver)?;
        control.spend(10 + size(sides[own].private.iter().copied()) as u64 / 2)?;
        cube.sort_by_cached_key(|&literal| size([literal]));
        let other = [&[sides[1 - own].activation], &public[..]].concat();
        let cube =
            Term::all(minimal_core(&mut solver, &other, &cube, tuning)?.ok_or(Halt::Incomplete)?);
        solver.assert(sides[own].uncovered.implies(!cube));
        sides[own].cover.push(cube);
        sides[own].spent += control.spent() - before;
    }
}

/// Builds the interpolant from the complete cover of side `own` and the public conjuncts that it
/// needs.
fn assembled(
    solver: &mut Solver,
    sides: &[InterpolationSide; 2],
    own: usize,
    tuning: TheoryTuning,
) -> Result<Term, Halt> {
    let (side, other, cover) =
        (&sides[own], &sides[1 - own], Term::any(sides[own].cover.iter().copied()));
    let conditions =
        minimal_core(solver, &[side.whole(), vec![!cover]].concat(), &other.public, tuning)?;
    let claim = Term::all(conditions.ok_or(Halt::Incomplete)?).implies(cover);
    let facts = minimal_core(solver, &[other.whole(), vec![claim]].concat(), &side.public, tuning)?;
    Ok(Term::all(facts.ok_or(Halt::Incomplete)?).and(claim).with_polarity(own == 0))
}

/// Returns a small subset of `optional` that contradicts `fixed`, and prefers early formulas.
/// Returns `None` if the whole of `optional` is consistent with `fixed`.
fn minimal_core(
    solver: &mut Solver,
    fixed: &[Term],
    optional: &[Term],
    tuning: TheoryTuning,
) -> Result<Option<Vec<Term>>, Halt> {
    let core_of = |solver: &mut Solver, formulas: &[Term]| -> Result<Option<Vec<Term>>, Halt> {
        let is_satisfiable = solver.is_satisfiable(&[fixed, formulas].concat())?;
        Ok((!is_satisfiable)
            .then(|| formulas.iter().copied().filter(|&own| solver.is_in_core(own)).collect()))
    };
    let start = solver.spent();
    let Some(mut core) = core_of(solver, optional)? else { return Ok(None) };
    let budget = tuning.core_budget_factor * (solver.spent() - start) + tuning.core_budget;
    let end = solver.spent() + budget;
    for formula in core.clone().into_iter().rev() {
        let fewer: Vec<Term> = core.iter().copied().filter(|&own| own != formula).collect();
        if fewer.len() < core.len() && solver.spent() < end {
            solver.set_budget(Some(end - solver.spent()));
            core = core_of(solver, &fewer).attempted()?.flatten().unwrap_or(core);
        }
    }
    solver.set_budget(None);
    Ok(Some(core))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::TermGenerator;

    #[test]
    fn an_interpolant_lies_between_the_sides_and_over_their_shared_variables() {
        let (control, mut proper) = (Control::default(), 0);
        for seed in 0..600 {
            let sort = Sort::BitVec(3);
            let [x, y, u, v] = ["x", "y", "u", "v"].map(|name| Term::variable(name, sort));
            let [a, b] = [(u, seed), (v, !seed)].map(|(own, seed)| {
                let mut generator = TermGenerator::over(seed, vec![x, y, own]);
                Term::all([(); 4].map(|()| generator.term(Sort::Bool, sort, 2).simplified()))
            });
            let can_hold =
                |formulas: &[Term]| Solver::new(&control, true).is_satisfiable(formulas).unwrap();
            if !can_hold(&[a, b]) {
                let between = interpolant(a, b, &[x, y], &control).unwrap();
                assert!(!can_hold(&[a, !between]) && !can_hold(&[between, b]), "seed {seed}");
                assert!(variables([between]).iter().all(|own| [x, y].contains(own)), "seed {seed}");
                proper += usize::from(!between.is_constant());
            }
        }
        assert!(proper >= 10, "{proper}");
    }
}

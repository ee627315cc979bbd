//! Tests model-based projection against enumeration and against Z3.

use super::*;
use crate::solver::Control;
use crate::term::random::TermGenerator;
use crate::term::{Program, Value};
use crate::transform::testing::seeds;

/// Projects some model of the formula onto `kept`, and asserts that the projection holds in that
/// model.
fn projected(formula: Term, kept: &[Term]) -> Option<Term> {
    let mut solver = Solver::new(&Control::default(), formula.is_bit_level());
    if !solver.is_satisfiable(&[formula]).unwrap() {
        return None;
    }
    let literals = implicant(&[formula], &mut solver).unwrap();
    let projection =
        Term::all(project(literals, &kept.iter().copied().collect(), &mut solver).unwrap());
    assert_eq!(solver.holds(projection), Ok(true), "{formula:?}");
    assert!(variables([projection]).iter().all(|variable| kept.contains(variable)), "{formula:?}");
    Some(projection)
}

#[test]
fn every_state_of_a_projection_extends_to_a_model() {
    let sort = Sort::BitVec(3);
    let all = ["x", "y", "u", "v"].map(|name| Term::variable(name, sort));
    let mut partial = 0;
    for seed in seeds(200) {
        let mut generator = TermGenerator::over(seed, all.to_vec());
        let formula = Term::all([(); 3].map(|()| generator.term(Sort::Bool, sort, 2).simplified()));
        let Some(projection) = projected(formula, &all[..2]) else { continue };
        let mut program = Program::compile(&all, &[projection, formula]).unwrap();
        let mut holds = |output: usize, code: i64| {
            program.run(&[0, 3, 6, 9].map(|shift| Value::number(sort, code >> shift & 7)));
            program.output(output).is_true()
        };
        let states: Vec<i64> = (0..64).filter(|&state| holds(0, state)).collect();
        for state in &states {
            assert!((0..64).any(|hidden| holds(1, state + 64 * hidden)), "seed {seed}");
        }
        partial += usize::from((2..64).contains(&states.len()));
    }
    assert!(partial >= 30, "only {partial} projections are neither a point nor everything");
}

#[test]
fn a_variable_gives_way_to_a_term_rather_than_to_its_value() {
    for sort in [Sort::Int, Sort::BitVec(32)] {
        let [x, y, hidden] = ["x", "y", "hidden"].map(|name| Term::variable(name, sort));
        let next = x + Term::number(sort, 1);
        assert_eq!(
            projected(hidden.equals(next).and(hidden.at_most(y)), &[x, y]),
            Some(next.at_most(y))
        );
        assert_eq!(
            projected(x.at_most(hidden).and(hidden.at_most(y)), &[x, y]),
            Some(x.at_most(y))
        );
    }
}

/// Z3 confirms that a few states of each projection extend to models of the formula.
#[test]
fn projections_of_arithmetic_and_arrays_extend_to_models() {
    let mut proper = 0;
    for (sort, seed) in [Sort::Int, Sort::Real]
        .into_iter()
        .flat_map(|sort| seeds(150).map(move |seed| (sort, seed)))
    {
        let mut rng = fastrand::Rng::with_seed(seed);
        let [x, y, u, v] = ["x", "y", "u", "v"].map(|name| Term::variable(name, sort));
        let [kept, hidden] =
            ["kept", "hidden"].map(|name| Term::variable(name, Sort::array(sort, sort)));
        let written = Term::raw(Op::Store, &[hidden, x, u]);
        let terms = [
            x,
            y,
            u,
            v,
            u + v,
            x - u,
            y + Term::number(sort, 1),
            hidden.select(x),
            hidden.select(y),
            written.select(y),
            kept.select(y),
        ];
        let literal = |_| {
            let [a, b] = [(); 2].map(|()| terms[rng.usize(..terms.len())]);
            [a.at_most(b), a.at_most(b), a.equals(b), kept.equals(written)][rng.usize(..4)]
                .with_polarity(rng.bool())
        };
        let formula = Term::all((0..5).map(literal));
        let Some(projection) = projected(formula, &[x, y, kept]) else { continue };
        let mut states = Solver::new(&Control::default(), false);
        states.assert(projection);
        for turn in
            [x.at_most(y), !x.at_most(y), x.equals(y), !kept.select(x).at_most(kept.select(y))]
        {
            if states.is_satisfiable(&[turn]).unwrap() {
                let state = [x, y, kept].map(|own| own.has_value(&states.value(own).unwrap()));
                let mut z3 = Solver::z3(&Control::default(), crate::solver::Z3Mode::Core);
                assert_eq!(
                    z3.is_satisfiable(&[formula, Term::all(state)]),
                    Ok(true),
                    "{formula:?}\n{projection:?}"
                );
            }
        }
        proper += usize::from(!projection.is_true());
    }
    assert!(proper >= 60, "{proper}");
}

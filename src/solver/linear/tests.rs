//! Tests the simplex method against Fourier-Motzkin elimination, and branch and bound against the
//! enumeration of all points.

use fastrand::Rng;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::LinearProcedure;
use crate::solver::cdcl::tests::tuned_controls;
use crate::solver::{Halt, Solver};
use crate::term::{Op, Sort, Term, Value};

/// The inequality `c₀·x + c₁·y + c₂·z + c₃ ≤ 0`, or `< 0` if it is strict.
#[derive(Clone, Copy, Debug)]
struct TestInequality {
    coefficients: [i64; 4],
    is_strict: bool,
}

impl TestInequality {
    fn random(rng: &mut Rng) -> TestInequality {
        TestInequality {
            coefficients: [3, 3, 3, 6].map(|size| rng.i64(-size..=size)),
            is_strict: rng.bool(),
        }
    }

    fn formula(&self, variables: [Term; 3]) -> Term {
        let number = |value| Term::number(variables[0].sort(), value);
        let product =
            |at: usize| Term::raw(Op::Mul, &[number(self.coefficients[at]), variables[at]]);
        let sum =
            Term::raw(Op::Add, &[product(0), product(1), product(2), number(self.coefficients[3])]);
        match self.is_strict {
            true => Term::raw(Op::Not, &[Term::raw(Op::Le, &[number(0), sum])]),
            false => Term::raw(Op::Le, &[sum, number(0)]),
        }
    }

    fn holds_at(&self, [x, y, z]: [i64; 3]) -> bool {
        let [a, b, c, d] = self.coefficients;
        a * x + b * y + c * z + d + i64::from(self.is_strict) <= 0
    }
}

/// Decides a conjunction over the reals by Fourier-Motzkin elimination.
fn is_feasible(mut rows: Vec<TestInequality>) -> bool {
    for variable in 0..3 {
        let with_sign =
            |sign| rows.iter().filter(move |row| row.coefficients[variable].signum() == sign);
        let sums = with_sign(1).flat_map(|upper| {
            with_sign(-1).map(move |lower| {
                let (a, b) = (upper.coefficients, lower.coefficients);
                let coefficients =
                    std::array::from_fn(|at| a[variable] * b[at] - b[variable] * a[at]);
                TestInequality { coefficients, is_strict: upper.is_strict || lower.is_strict }
            })
        });
        rows = sums.chain(with_sign(0).copied()).collect();
    }
    rows.iter().all(|row| row.holds_at([0; 3]))
}

/// Each solver gets many queries over one pool of inequalities, so it must retract their bounds.
#[test]
fn feasibility_models_cores_and_farkas_combinations_agree_with_elimination() {
    let variables = ["x", "y", "z"].map(|name| Term::variable(name, Sort::Real));
    for control in tuned_controls() {
        let (mut answers, mut combinations) = ([0; 2], 0);
        for seed in 0..40 {
            let mut rng = Rng::with_seed(seed);
            let mut pool = [(); 14].map(|()| TestInequality::random(&mut rng));
            let mut solver = Solver::over(LinearProcedure::new(&control), &control);
            solver.record_combinations();
            for _ in 0..20 {
                rng.shuffle(&mut pool);
                let rows = &pool[..rng.usize(3..9)];
                let formulas: Vec<Term> = rows.iter().map(|row| row.formula(variables)).collect();
                let answer = solver.is_satisfiable(&formulas).unwrap();
                assert_eq!(answer, is_feasible(rows.to_vec()), "{rows:?}");
                answers[usize::from(answer)] += 1;
                if answer {
                    assert_eq!(solver.holds(Term::raw(Op::And, &formulas)), Ok(true), "{rows:?}");
                    continue;
                }
                let core = rows.iter().filter(|row| solver.is_in_core(row.formula(variables)));
                assert!(!is_feasible(core.copied().collect()), "{rows:?}");
                for combination in solver.farkas_combinations() {
                    let (mut sum, mut is_strict) = ([(); 4].map(|()| BigRational::zero()), false);
                    for (formula, factor) in combination {
                        let row = rows[formulas.iter().position(|&own| own == formula).unwrap()];
                        assert!(factor.is_positive());
                        is_strict |= row.is_strict;
                        for (total, coefficient) in sum.iter_mut().zip(row.coefficients) {
                            *total += &factor * BigRational::from_integer(coefficient.into());
                        }
                    }
                    let is_absurd = sum[3].is_positive() || is_strict && sum[3].is_zero();
                    assert!(sum[..3].iter().all(Zero::is_zero) && is_absurd, "{rows:?}: {sum:?}");
                    combinations += 1;
                }
            }
        }
        assert!(
            answers[0] > 100 && answers[1] > 100 && combinations > 50,
            "{answers:?} {combinations}"
        );
    }
}

#[test]
fn branch_and_bound_agrees_with_enumeration() {
    let variables = ["x", "y", "z"].map(|name| Term::variable(name, Sort::Int));
    let number = |value| Term::number(Sort::Int, value);
    let points: Vec<[i64; 3]> = (0..343).map(|n| [n / 49 - 3, n / 7 % 7 - 3, n % 7 - 3]).collect();
    for control in tuned_controls() {
        let mut answers = [0; 2];
        for seed in 0..40 {
            let mut rng = Rng::with_seed(seed);
            let mut solver = Solver::over(LinearProcedure::new(&control), &control);
            for variable in variables {
                solver.assert(number(-3).at_most(variable).and(variable.at_most(number(3))));
            }
            for _ in 0..15 {
                let rows = [(); 7].map(|()| TestInequality::random(&mut rng));
                let formulas = rows.map(|row| row.formula(variables));
                let fits = |point: [i64; 3]| {
                    rows[..5].iter().all(|row| row.holds_at(point))
                        && rows[5..].iter().any(|row| row.holds_at(point))
                };
                let answer = match solver.is_satisfiable_with_any(&formulas[..5], &formulas[5..]) {
                    Err(Halt::Incomplete) if control.tuning().solver.max_branches == 0 => continue,
                    answer => answer.unwrap(),
                };
                answers[usize::from(answer)] += 1;
                let mut solutions = points.iter().filter(|&&point| fits(point));
                if answer {
                    let model = solver.values(&variables).unwrap();
                    let is_model =
                        |point: &[i64; 3]| model == point.map(|n| Value::number(Sort::Int, n));
                    assert!(solutions.any(is_model), "{rows:?}: {model:?}");
                } else {
                    assert_eq!(solutions.next(), None, "{rows:?}");
                }
            }
        }
        assert!(answers.iter().all(|&count| count > 50), "{answers:?}");
    }
}

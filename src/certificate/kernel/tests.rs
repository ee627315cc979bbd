//! Tests the kernel's tactics against enumeration.

use super::goal::{Goal, GoalStatus};
use super::refute::refute;
use crate::certificate::tests::tuned_at_random;
use crate::solver::Control;
use crate::term::random::TermGenerator;
use crate::term::{Program, Sort, Term, Value, variables};

/// However a goal is split or relaxed, and whatever the options are, the goal is refuted exactly if
/// no values satisfy it.
#[test]
fn goals_agree_with_enumeration() {
    let (control, mut satisfiable, mut refuted) = (Control::default(), 0, 0);
    for seed in 0..400 {
        let mut generator = TermGenerator::new(seed);
        let formulas: Vec<Term> =
            (0..4).map(|_| generator.term(Sort::Bool, Sort::BitVec(2), 3)).collect();
        let free = variables(formulas.iter().copied());
        let counts: Vec<u64> =
            free.iter().map(|v| v.sort().cardinality().unwrap_or(1 << 20)).collect();
        let points = counts.iter().copied().fold(1, u64::saturating_mul);
        if points > 1 << 14 {
            continue;
        }
        let mut program = Program::compile(&free, &formulas).unwrap();
        let mut holds = |values: &[Value]| {
            program.run(values);
            program.outputs().all(Value::is_true)
        };
        let expected = (0..points).any(|mut point| {
            let value = |(variable, count): (&Term, &u64)| {
                let value = Value::number(variable.sort(), (point % count) as i64);
                point /= count;
                value
            };
            holds(&free.iter().zip(&counts).map(value).collect::<Vec<_>>())
        });
        let mut goals = vec![Goal::new(&formulas, &free, &control.tuning().check)];
        for _ in 0..seed % 4 {
            goals =
                goals.into_iter().flat_map(|goal| goal.cases(8).unwrap_or(vec![goal])).collect();
        }
        let example =
            goals.iter_mut().find_map(|goal| match goal.attempt(1 << 30, &control).unwrap() {
                GoalStatus::Satisfied(example) => {
                    example.into_iter().collect::<Option<Vec<Value>>>()
                }
                GoalStatus::Refuted => None,
                GoalStatus::Open { .. } => panic!("seed {seed} is left open"),
            });
        assert_eq!(example.map(|values| holds(&values)), expected.then_some(true), "seed {seed}");
        for control in [Control::default(), tuned_at_random(seed)] {
            let values = refute(&formulas, &free, &control).unwrap();
            let values = values.map(|values| values.into_iter().flatten().collect::<Vec<_>>());
            assert_eq!(
                values.map(|values| holds(&values)),
                expected.then_some(true),
                "seed {seed}"
            );
            assert!(!expected || control.queries() > 0, "seed {seed}");
        }
        *(if expected { &mut satisfiable } else { &mut refuted }) += 1;
    }
    assert!(satisfiable > 20 && refuted > 20, "{satisfiable} and {refuted}");
}

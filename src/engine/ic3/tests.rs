//! Tests what IC3 takes from its control: the back end, the count of queries and the options.

use super::Config;
use crate::engine::{Configuration, Context, NotStarted, Progress};
use crate::solver::{Backend, Control, Counter, Stop, tuned_controls};
use crate::transform::Reduction;
use crate::transform::testing::{is_safe, random_problem, seeds};

#[test]
fn ic3_does_not_start_under_the_z3_back_end() {
    let control = Control::new(Stop::default(), Backend::Z3, 0);
    let reduction = Reduction::new(&random_problem(0, false), &control).unwrap();
    let context = Context::new(&reduction, &control);
    let refusal = Config::DEFAULT.start(&context).err();
    assert!(matches!(refusal, Some(NotStarted::Inapplicable(reason)) if reason.contains("Z3")));
}

#[test]
fn ic3_counts_its_queries_and_is_right_under_extreme_options() {
    let controls = tuned_controls();
    for (seed, control) in seeds(90).zip(controls.iter().cycle()) {
        let problem = random_problem(seed, false);
        let context = Context::new(&Reduction::new(&problem, control).unwrap(), control);
        let mut engine = Config::THOROUGH.start(&context).unwrap();
        let (queries, obligations) = (control.queries(), control.counted(Counter::Obligations));
        let has_model = loop {
            match engine.step().unwrap() {
                Progress::Model(_) => break true,
                Progress::Refuted(_) => break false,
                _ => {}
            }
        };
        assert_eq!(has_model, is_safe(&problem), "seed {seed}");
        assert!(control.queries() > queries, "seed {seed}");
        assert!(has_model || control.counted(Counter::Obligations) > obligations, "seed {seed}");
    }
    assert!(controls.iter().all(|control| control.counted(Counter::FrameLemmas) > 0));
}

//! Tests the variants of IC3 against enumeration, and what IC3 takes from its control.

use std::sync::Arc;

use super::Config;
use crate::engine::{Configuration, Context, NotStarted, Progress};
use crate::solver::{Backend, Control, Counter, Stop, tuned_controls};
use crate::transform::Reduction;
use crate::transform::testing::{is_safe, random_problem, seeds};
use crate::tuning::Tuning;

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
    let configs = [Config::DEFAULT, Config::HASTY, Config::THOROUGH, Config::DEFAULT];
    for (seed, control) in seeds(240).zip(controls.iter().cycle()) {
        let problem = random_problem(seed, false);
        let context = Context::new(&Reduction::new(&problem, control).unwrap(), control);
        let mut engine = configs[seed as usize % configs.len()].start(&context).unwrap();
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

#[test]
fn narrowed_data_gives_real_counterexamples_and_no_other_claim() {
    let mut tuning = Tuning::default();
    (tuning.ic3.min_data_width, tuning.ic3.narrowing_factor) = (2, 1);
    let control = Control::default().tuned(Arc::new(tuning));
    // These count the unsafe problems whose bug is missed, and those whose bug is found.
    let mut outcomes = [0; 2];
    for seed in seeds(200) {
        let problem = random_problem(seed, false);
        let context = Context::new(&Reduction::new(&problem, &control).unwrap(), &control);
        let Ok(mut engine) = Config::NARROW.start(&context) else { continue };
        let is_refuted = loop {
            match engine.step().unwrap() {
                Progress::Working => {}
                Progress::Exhausted => break false,
                Progress::Refuted(_) => break true,
                _ => panic!("seed {seed} has a claim about all runs"),
            }
        };
        assert!(!(is_refuted && is_safe(&problem)), "seed {seed}");
        outcomes[usize::from(is_refuted)] += usize::from(!is_safe(&problem));
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}

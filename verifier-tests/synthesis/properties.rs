//! Compares the inferred invariants of random systems with the best invariant by enumeration.

use std::process::Command;

use kbii::{Algorithm, Backend, InferOptions, Inference, Input, Problem};

use super::rows::{Row, rows};
use super::{ALGORITHMS, DOMAINS};
use crate::random_systems::{
    Enumeration, Interval, Size, System, binders, for_each_system, generate_row,
};

type Bounds = Vec<Option<Vec<Interval>>>;

/// One system in one domain.
struct Case {
    problem: Problem,
    options: InferOptions,
    domain: &'static str,
    /// For each predicate, the rows that kbii reports.
    rows: Vec<Vec<Row>>,
    enumeration: Enumeration,
    best: Bounds,
}

impl Case {
    fn new(system: &System, seed: u64) -> Result<Case, String> {
        let problem = Problem::parse(&system.to_string()).map_err(|error| error.to_string())?;
        let domain = DOMAINS[seed as usize % DOMAINS.len()];
        let top = |options: &InferOptions| infer(&problem, &options.clone().iterations(0));
        let (mut options, mut expected) = (InferOptions::new(), Vec::new());
        for (sorts, intervals) in system.predicates.iter().zip(top(&options)?.predicates()) {
            let names: Vec<String> = intervals.rows.iter().map(|row| row.term.clone()).collect();
            expected.push(rows(domain, sorts, &names));
        }
        if DOMAINS.last() == Some(&domain) {
            let mut text = String::new();
            for (index, sorts) in
                system.predicates.iter().enumerate().filter(|(_, s)| !s.is_empty())
            {
                let expression = generate_row(seed + index as u64, sorts);
                let (parameters, sort) = (binders(sorts), expression.sort());
                text += &format!("(define-fun p{index}.row ({parameters}) {sort} {expression})\n");
                expected[index].push(Row { label: None, expression, is_signed: false });
            }
            if !text.is_empty() {
                options = options.template(Input::text("template", text));
            }
        }
        let options = options.domain(domain.parse().unwrap());
        let enumeration = Enumeration::new(system);
        let mut best = enumeration.best_invariant(|p, state| values(&expected[p], state));
        // kbii leaves out repeated rows. Leaving out any other row would change the bounds.
        for ((rows, best), reported) in
            expected.iter_mut().zip(&mut best).zip(top(&options)?.predicates())
        {
            let mut labels = reported.rows.iter().map(|row| &row.term).peekable();
            let mut is_reported =
                |row: &Row| labels.next_if(|&l| row.label.as_ref().is_none_or(|own| own == l));
            let kept: Vec<bool> = rows.iter().map(|row| is_reported(row).is_some()).collect();
            if let Some(label) = labels.next() {
                return Err(format!("{domain} has no row {label}"));
            }
            keep(rows, &kept);
            best.iter_mut().for_each(|intervals| keep(intervals, &kept));
        }
        Ok(Case { problem, options, domain, rows: expected, enumeration, best })
    }

    fn expect_best(&self, algorithm: Algorithm, backend: Backend) -> Result<(), String> {
        let found =
            infer(&self.problem, &self.options.clone().algorithm(algorithm).backend(backend))?;
        if found.is_best() && bounds(&found) == self.best {
            return Ok(());
        }
        let (domain, best) = (self.domain, &self.best);
        Err(format!("{algorithm} on {backend:?} in {domain} gave\n{found}\ninstead of {best:?}"))
    }
}

fn keep<T>(items: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    items.retain(|_| kept.next() == Some(&true));
}

fn values(rows: &[Row], state: &[u64]) -> Vec<i64> {
    rows.iter().map(|row| row.value(state)).collect()
}

fn infer(problem: &Problem, options: &InferOptions) -> Result<Inference, String> {
    problem.infer(options).map_err(|error| error.to_string())
}

fn bounds(inference: &Inference) -> Bounds {
    let number = |end: &Option<String>| end.as_ref().unwrap().parse().unwrap();
    let predicates = inference.predicates().iter().map(|predicate| {
        let rows = predicate.rows.iter().map(|row| (number(&row.lower), number(&row.upper)));
        (!predicate.is_empty).then(|| rows.collect())
    });
    predicates.collect()
}

#[test]
fn auto_finds_the_enumerated_invariant() {
    for_each_system(1000, Size::Small, |system, seed| {
        Case::new(system, seed)?.expect_best(Algorithm::Auto, Backend::Sat)
    });
}

#[test]
fn the_quantifier_free_algorithms_agree_on_both_back_ends() {
    for_each_system(50, Size::Small, |system, seed| {
        let case = Case::new(system, seed)?;
        [Algorithm::Auto, Algorithm::CibiiBs, Algorithm::CibiiBi].into_iter().try_for_each(
            |algorithm| {
                case.expect_best(algorithm, Backend::Sat)?;
                case.expect_best(algorithm, Backend::Z3)
            },
        )
    });
}

#[test]
fn the_quantified_algorithms_find_the_enumerated_invariant() {
    for_each_system(40, Size::Tiny, |system, seed| {
        let case = Case::new(system, seed)?;
        ALGORITHMS[1..5].iter().try_for_each(|&algorithm| case.expect_best(algorithm, Backend::Sat))
    });
}

#[test]
fn partial_results_are_inductive() {
    for_each_system(35, Size::Tiny, |system, seed| {
        let (case, algorithm) =
            (Case::new(system, seed)?, ALGORITHMS[seed as usize % ALGORITHMS.len()]);
        for iterations in 1..=3 {
            let found = infer(
                &case.problem,
                &case.options.clone().algorithm(algorithm).iterations(iterations),
            )?;
            let is_sound = case
                .enumeration
                .is_inductive(|p, state| values(&case.rows[p], state), &bounds(&found));
            if !is_sound || found.is_best() && bounds(&found) != case.best {
                return Err(format!(
                    "{iterations} iterations of {algorithm} in {} gave\n{found}",
                    case.domain
                ));
            }
        }
        Ok(())
    });
}

#[test]
fn greedy_search_keeps_within_two_and_four_queries_a_bit() {
    for_each_system(12, Size::Tiny, |system, _| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, system.to_string()).unwrap();
        // A predicate without arguments counts as one bit, which says whether it holds.
        let bits = system
            .predicates
            .iter()
            .map(|sorts| sorts.iter().map(|s| s.width()).sum::<u32>().max(1));
        let bits = u64::from(bits.sum::<u32>());
        for (algorithm, per_bit) in [("efbii-g-base", 2), ("efbii-g-bl", 2), ("efbii-g", 4)] {
            let mut command = Command::new(env!("CARGO_BIN_EXE_kbii"));
            command.args(["infer", "--format", "json", "--algorithm", algorithm]).arg(file.path());
            let report: serde_json::Value =
                serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
            let queries = report["queries"].as_u64().unwrap();
            if report["status"] != "best" || !(1..=per_bit * bits).contains(&queries) {
                return Err(format!(
                    "{algorithm} took {queries} queries for {bits} bits: {report}"
                ));
            }
        }
        Ok(())
    });
}

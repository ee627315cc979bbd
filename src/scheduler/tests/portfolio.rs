//! Tests which rows a run gets.

use clap::ValueEnum;

use super::*;
use crate::scheduler::launch::chosen_rows;
use crate::scheduler::prepare::PreparedViews;

fn rows(engines: &[Engine], jobs: usize) -> Vec<Row> {
    let view = view_of(&Problem::of_text(COUNTER));
    chosen_rows(&settings(engines, jobs), &PreparedViews { input: view.clone(), main: view }, false)
}

#[test]
fn each_job_beyond_the_second_adds_a_row_with_a_seed_of_its_own() {
    let named = |jobs| -> Vec<_> {
        rows(&[Engine::Auto], jobs).iter().map(|row| (row.source, row.seed)).collect()
    };
    let base = named(1);
    assert_eq!(named(2), base);
    for jobs in 3..=32 {
        let all = named(jobs);
        assert_eq!(all[..all.len() - 1], named(jobs - 1));
        assert!(all[..all.len() - 1].iter().all(|row| row.1 != all[all.len() - 1].1));
    }
    assert_eq!(named(100_000), named(32));
}

#[test]
fn an_engine_runs_only_its_own_rows() {
    let sources = |engine: Engine| {
        let mut sources: Vec<_> = rows(&[engine], 16).iter().map(|row| row.source).collect();
        sources.dedup();
        format!("{engine}: {}", sources.join(" "))
    };
    let named: Vec<String> = Engine::value_variants()[1..].iter().copied().map(sources).collect();
    let expected = [
        "hybrid: k-induction efbii-g",
        "kind: k-induction",
        "bmc: bmc",
        "pdr: pdr",
        "invgen: lemmas",
        "bii: synthesis",
        "accel: acceleration",
        "sim: runs",
        "itp: ",
        "ic3: ic3",
    ];
    assert_eq!(named, expected);
}

#[test]
fn clauses_over_bits_with_many_booleans_count_as_a_circuit() {
    let is_circuit = |booleans: usize, other_sorts: &str| {
        let sorts = "Bool ".repeat(booleans) + other_sorts;
        let view =
            view_of(&Problem::of_text(&format!("(declare-fun p ({sorts}) Bool) (assert true)")));
        settings(&[Engine::Auto], 1).has_circuit(view.system(), &Default::default())
    };
    let words = |count: usize| "(_ BitVec 8) ".repeat(count);
    assert!(is_circuit(4, &words(28)));
    assert!(!is_circuit(4, &words(29)) && !is_circuit(3, "") && !is_circuit(4, "Int"));
}

#[test]
fn a_large_input_lessens_a_share_but_does_not_end_it() {
    let row = rows(&[Engine::Accel], 1)[0];
    let [small, large] = [1, 10].map(|times| row.role(times * row.full_share_up_to, false));
    assert!(small.weight == row.weight && large.weight == row.weight / 10.0);
    assert!(large.delay > small.delay);
}

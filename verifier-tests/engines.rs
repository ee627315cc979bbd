//! Tests of choosing engines, and of what the scheduler promises a user.

use serde_json::{Value, json};

use crate::support::{Folder, SAFE, case, in_repository, problems_in};

const NONLINEAR: &str = "(declare-fun p (Int) Bool) (assert (p 1))
    (assert (forall ((x Int) (y Int)) (=> (and (p x) (p y)) (p (+ x y)))))
    (assert (not (p 3)))";

#[test]
fn every_listed_engine_decides_a_problem_alone() {
    let folder = Folder::new();
    let list = folder.run("engines").exits(0).prints("Property-directed").stdout;
    let names: Vec<&str> = list.lines().skip(1).filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(
        names,
        ["auto", "hybrid", "kind", "bmc", "pdr", "invgen", "bii", "accel", "sim", "itp", "ic3"]
    );
    folder.write("clocks.smt2", case("sat--drifting-clocks"));
    for name in names {
        let (file, status) = match name {
            "invgen" | "bii" => ("safe", 0),
            "itp" => ("clocks", 0),
            _ => ("unsafe", 1),
        };
        let run = folder.run(&format!("verify {file}.smt2 --engine {name} --format json"));
        let result = run.exits(status).json("verify");
        assert!(result["engine"] == name && result["checked"] == true, "{result}");
    }
}

#[test]
fn pdr_keeps_its_assumptions_when_the_solver_branches() {
    Folder::new()
        .feed("verify - --engine pdr --jobs 1", case("unsat--branch-before-assumptions"))
        .exits(1);
}

#[test]
fn engines_in_a_list_share_their_lemmas() {
    let folder = Folder::new();
    folder.run("verify safe.smt2 --engine kind --max-k 1").exits(3);
    let run = folder.run("verify safe.smt2 --engine hybrid,sim,hybrid --max-k 1 --format json");
    let result = run.exits(0).json("verify");
    assert_eq!(result["engine"], "hybrid,sim");
    assert_eq!(result["sources"], json!(["k-induction", "efbii-g"]));
}

#[test]
fn an_engine_that_does_not_apply_says_so() {
    let folder = Folder::new();
    let alone = folder.feed("verify - --engine accel --format json", NONLINEAR).exits(3);
    let alone = alone.tells("accel does not apply: a clause has more than one premise");
    assert_eq!(alone.json("verify")["reason"], "incomplete");
    folder.feed("verify - --engine accel,bmc", NONLINEAR).exits(1).tells("accel does not apply");
    assert_eq!(folder.feed("verify -", NONLINEAR).exits(1).stderr, "");
    let squaring = SAFE.replace("(bvadd x (_ bv1 32))", "(bvmul x x)");
    folder.feed("verify - --engine accel", squaring).exits(3).tells("no loop has a closed form");
    folder.run("verify safe.smt2 --engine pdr --without pdr").exits(3).tells("switched off");
    folder.run("verify safe.smt2 --engine pdr,knid").exits(2).tells("'knid'");
}

#[test]
fn bmc_and_pdr_stop_at_the_depth_limit() {
    let folder = Folder::new();
    folder.write(
        "clock.smt2",
        std::fs::read(in_repository("benchmarks/unsat--uptime-overflow.smt2")).unwrap(),
    );
    for engine in ["bmc", "pdr", "ic3"] {
        let run =
            folder.run(&format!("verify clock.smt2 --engine {engine} --max-k 3 --format json"));
        let result = run.exits(3).json("verify");
        assert!(result["reason"] == "depth-limit" && result["depth"] == 3, "{result}");
    }
}

#[test]
fn a_deep_bug_is_found_in_a_large_input() {
    let clock = std::fs::read_to_string(in_repository("benchmarks/unsat--uptime-overflow.smt2"));
    let ballast: String = (0..1500)
        .map(|n| format!("(assert (forall ((x (_ BitVec 16))) (=> (bvult (_ bv{n} 16) (bvxor x (_ bv{n} 16))) (unused x))))"))
        .collect();
    let text = clock
        .unwrap()
        .replace("(check-sat)", &format!("(declare-fun unused ((_ BitVec 16)) Bool) {ballast}"));
    assert!(text.contains("unused"));
    Folder::new().feed("verify - --timeout 120", text).exits(1).prints("214748365 transitions");
}

/// Runs with one job and returns the JSON result without its times.
fn repeatable_part(folder: &Folder, seed: u64) -> Value {
    let run = folder.run(&format!("verify task.smt2 --jobs 1 --seed {seed} --format json"));
    let mut result = run.json("verify");
    result["time"].take();
    result["statistics"].take();
    result["invariants"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|found| _ = found["time"].take());
    result
}

#[test]
fn a_seed_repeats_a_run_on_one_job() {
    let (folder, mut seed_matters) = (Folder::new(), false);
    for file in problems_in("benchmarks").into_iter().step_by(2) {
        folder.write("task.smt2", std::fs::read(&file).unwrap());
        let first = repeatable_part(&folder, 7);
        assert_eq!(repeatable_part(&folder, 7), first, "{file:?}");
        seed_matters = seed_matters || repeatable_part(&folder, 8) != first;
    }
    assert!(seed_matters);
}

#[test]
fn more_jobs_than_cores_give_the_same_verdicts() {
    let folder = Folder::new();
    folder.run("verify safe.smt2 --jobs 16").exits(0).prints("checked against the input");
    folder.run("verify unsafe.smt2 --jobs 16 --engine pdr").exits(1);
}

#[test]
fn a_query_that_was_cut_short_in_z3_leaves_no_false_model() {
    let problem = "(define-sort W () (_ BitVec 7)) (define-sort N () (_ BitVec 3))
(declare-fun p (W N) Bool)
(assert (forall ((x W)) (p (ext_rotate_right x x) #b011)))
(assert (forall ((x W) (n N) (m N)) (=> (p x n) (p (bvadd x x) m))))
(assert (=> (p #b0010000 #b110) false))";
    let options = "--set bmc.min-violation-cases=1 --set bmc.unsplit-budget=0";
    let folder = Folder::new();
    folder.write("rotate.smt2", problem);
    folder.run(&format!("verify rotate.smt2 --engine kind --backend z3 {options}")).exits(1);
}

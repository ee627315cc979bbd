//! Compares `--engine kind` with the definition of k-induction, and tests supplied invariants that
//! are proved during the search.

use fastrand::Rng;
use kbii::{Engine, Problem, Verdict, VerifyOptions};

use crate::support::{Folder, case};

const STATES: usize = 8;
const INPUTS: usize = 4;

/// A state machine given by tables, so that no reduction can change its states or its transitions.
struct Machine {
    /// The successor for each state and input, or `None` where the transition is blocked.
    next: [[Option<usize>; INPUTS]; STATES],
    is_bad: [[bool; INPUTS]; STATES],
    /// The name of the input in the query. A name that differs from the transition's hides that the
    /// two inputs are the same.
    query_input: &'static str,
}

impl Machine {
    fn draw(random: &mut Rng) -> Machine {
        let mut machine = Machine {
            next: [[None; INPUTS]; STATES],
            is_bad: [[false; INPUTS]; STATES],
            query_input: if random.bool() { "in" } else { "other" },
        };
        // State 0 is initial, and in most machines only the states below `reachable` can be reached
        // from it.
        let reachable = random.usize(1..4);
        for state in 0..STATES {
            let targets = if state < reachable && random.u8(..12) > 0 { reachable } else { STATES };
            let usual = [random.usize(..targets), (state + 1).min(targets - 1)];
            for input in 0..INPUTS {
                machine.next[state][input] = (random.u8(..6) > 0).then(|| usual[random.usize(..2)]);
                machine.is_bad[state][input] =
                    state >= reachable && random.u8(..STATES as u8 + 6) == 0;
            }
        }
        machine.is_bad[STATES - 1][random.usize(..INPUTS)] = true;
        machine
    }

    fn text(&self) -> String {
        let cells = || (0..STATES).flat_map(|state| (0..INPUTS).map(move |input| (state, input)));
        let at = |(state, input): (usize, usize), name| {
            format!("(= (concat s {name}) (_ bv{} 5))", state * INPUTS + input)
        };
        let any = |tests: Vec<String>| format!("(or false false {})", tests.join(" "));
        let enabled = any(cells()
            .filter(|&(s, i)| self.next[s][i].is_some())
            .map(|cell| at(cell, "in"))
            .collect());
        let next =
            cells().fold("(bvadd s #b011)".to_owned(), |rest, (s, i)| match self.next[s][i] {
                Some(target) => format!("(ite {} (_ bv{target} 3) {rest})", at((s, i), "in")),
                None => rest,
            });
        let name = self.query_input;
        let bad =
            any(cells().filter(|&(s, i)| self.is_bad[s][i]).map(|cell| at(cell, name)).collect());
        format!(
            "(declare-fun p ((_ BitVec 3)) Bool) (assert (p #b000))
             (assert (forall ((s (_ BitVec 3)) (in (_ BitVec 2))) (=> (and (p s) {enabled}) (p {next}))))
             (assert (forall ((s (_ BitVec 3)) ({name} (_ BitVec 2))) (not (and (p s) {bad}))))"
        )
    }

    fn is_good(&self, state: usize) -> bool {
        !self.is_bad[state].contains(&true)
    }

    fn successors(&self, state: usize) -> impl Iterator<Item = usize> {
        self.next[state].into_iter().flatten()
    }

    fn is_safe(&self) -> bool {
        let mut reached = vec![0];
        for _ in 0..STATES {
            reached.extend(reached.clone().into_iter().flat_map(|state| self.successors(state)));
            reached.sort_unstable();
            reached.dedup();
        }
        reached.into_iter().all(|state| self.is_good(state))
    }

    /// Whether `path`, whose states are good, extends to a counterexample to k-induction: a simple
    /// path of `k` good states followed by a bad one.
    fn defeats(&self, path: &[usize], k: usize) -> bool {
        self.successors(path[path.len() - 1]).filter(|next| !path.contains(next)).any(|next| {
            match path.len() == k {
                true => !self.is_good(next),
                false => self.is_good(next) && self.defeats(&[path, &[next]].concat(), k),
            }
        })
    }

    fn least_k(&self) -> usize {
        let holds =
            |&k: &usize| !(0..STATES).any(|state| self.is_good(state) && self.defeats(&[state], k));
        (1..).find(holds).unwrap()
    }
}

#[test]
fn kind_proves_at_the_least_depth_at_which_the_property_is_inductive() {
    let mut proofs_by_depth = [0; STATES + 1];
    for seed in 0..300 {
        let machine = Machine::draw(&mut Rng::with_seed(seed));
        let (text, options) = (machine.text(), VerifyOptions::new().engine(Engine::Kind).jobs(1));
        let result = Problem::parse(&text).unwrap().verify(&options).unwrap();
        assert!(result.is_checked(), "seed {seed}: {text}");
        assert_eq!(result.verdict() == Verdict::Safe, machine.is_safe(), "seed {seed}: {text}");
        // If no transition leaves the initial state, the reduction finds the only reachable state
        // by itself.
        if machine.is_safe() && machine.successors(0).any(|next| next != 0) {
            assert_eq!(result.depth(), Some(machine.least_k() as u128), "seed {seed}: {text}");
            proofs_by_depth[machine.least_k()] += 1;
        }
    }
    assert!(proofs_by_depth[1..=4].iter().all(|&count| count >= 3), "{proofs_by_depth:?}");
}

#[test]
fn the_hypothesis_covers_inputs_and_paths_are_simple() {
    for (name, depth) in [("sat--query-reads-an-input", 1), ("sat--needs-simple-paths", 2)] {
        let run = Folder::new().feed("verify - --engine kind --max-k 4 --format json", case(name));
        let result = run.exits(0).json("verify");
        assert!(result["depth"] == depth && result["checked"] == true, "{name}: {result}");
    }
    Folder::new()
        .feed("verify - --engine hybrid --max-k 1", case("sat--query-reads-an-input"))
        .exits(0);
}

/// Data passes through three registers under an assumption on the input, which the property reads too.
const PIPELINE: &str = "(define-sort W () (_ BitVec 32))
    (declare-fun p (W W W) Bool) (assert (p #x00000000 #x00000000 #x00000000))
    (define-fun ok ((d W) (e W)) Bool (bvult (bvxor d (bvmul e #x00000003)) #x00010000))
    (assert (forall ((a W) (b W) (c W) (d W) (e W))
      (=> (and (p a b c) (ok d e)) (p (bvxor d (bvmul e #x00000003)) a b))))
    (assert (forall ((a W) (b W) (c W) (d W) (e W))
      (=> (and (p a b c) (ok d e)) (bvult (bvor c (bvxor d (bvmul e #x00000003))) #x00010000))))";

#[test]
fn a_proof_with_wide_inputs_is_checked_again_from_its_file() {
    let folder = Folder::new();
    folder.write("pipeline.smt2", PIPELINE);
    let run = folder.run("verify pipeline.smt2 --engine kind --format json --witness saved.json");
    let result = run.exits(0).json("verify");
    assert!(result["depth"] == 3 && result["checked"] == true, "{result}");
    folder.run("check pipeline.smt2 saved.json").exits(0);
}

/// Writes a model of [`PIPELINE`] as an unrolling of `states` states.
fn unrolling(states: usize) -> String {
    let binders: String = (0..states).map(|t| format!("(d@{t} W) (e@{t} W)")).collect();
    let violation = (0..states).rev().fold("false".to_owned(), |later, t| {
        let word = format!("(bvxor d@{t} (bvmul e@{t} #x00000003))");
        let register = ["c", "b", "a"][t];
        format!("(and (bvult {word} #x00010000) (or (bvuge (bvor {register} {word}) #x00010000) {later}))")
    });
    format!("(define-fun p ((a W) (b W) (c W)) Bool (forall ({binders}) (not {violation})))")
        .replace('W', "(_ BitVec 32)")
}

#[test]
fn an_unrolling_that_is_too_short_is_invalid() {
    let folder = Folder::new();
    folder
        .write("pipeline.smt2", PIPELINE)
        .write("3.smt2", unrolling(3))
        .write("2.smt2", unrolling(2));
    folder.run("check pipeline.smt2 3.smt2").exits(0);
    folder.run("check pipeline.smt2 2.smt2").exits(1).prints("clause 1 does not hold");
}

#[test]
fn the_default_run_reports_the_rounds_of_the_hybrid() {
    let folder = Folder::new();
    let arguments = "verify safe.smt2 --jobs 1 --without pdr,ic3,templates,equalities,phases,polynomials,runs,locations";
    let result = folder.run(&format!("{arguments} --format json")).exits(0).json("verify");
    assert!(result["rounds"]["iterations"][0]["lemmas"].as_u64() > Some(0), "{result}");
    let run = folder.run(&format!("{arguments} -v")).exits(0);
    run.prints("synthesis brought").prints("in round 1").tells("an iteration of synthesis");
}

#[test]
fn a_hard_conjunct_holds_up_no_engine_and_is_named() {
    let folder = Folder::new();
    let hint = "(define-fun L ((i (_ BitVec 32)) (a (_ BitVec 32)) (b (_ BitVec 32))) Bool
        (and (bvule i #x0000000a) (= (bvurem a b) #x00000000)))";
    folder.write("task.smt2", case("sat--one-hard-conjunct")).write("hint.smt2", hint);
    let run = folder.run("verify task.smt2 --invariant hint.smt2 --jobs 1 --format json").exits(0);
    let result = run.tells("is still open").json("verify");
    assert!(result["invariants"][0]["formula"] == "(bvule i #x0000000a)", "{result}");
}

/// Each step swaps `x` and `y`. `z` is never 7 as long as `x` is not 1.
const SWAP: &str = "(declare-fun p (Int Int Int Int) Bool) (assert (p 0 2 0 0))
    (assert (forall ((x Int) (y Int) (z Int) (n Int))
      (=> (p x y z n) (p y x (ite (and (= x 1) (> n 100)) 7 z) (+ n 1)))))
    (assert (forall ((x Int) (y Int) (z Int) (n Int)) (=> (p x y z n) (distinct z 7))))";

#[test]
fn a_hint_that_is_inductive_only_at_a_greater_depth_becomes_a_property() {
    let folder = Folder::new();
    let hint = |formula| format!("(define-fun p ((x Int) (y Int) (z Int) (n Int)) Bool {formula})");
    folder.write("swap.smt2", SWAP).write("true.smt2", hint("(distinct x 1)"));
    folder.write("mixed.smt2", hint("(and (distinct x 1) (distinct n 3) (< y 2))"));
    let verify = |hints| folder.run(&format!("verify swap.smt2 --engine kind --max-k 5 {hints}"));
    verify("").exits(3);
    verify("--invariant true.smt2").exits(0).prints("depth 2, by k-induction, supplied");
    verify("--invariant mixed.smt2").exits(0).prints("checked against the input");
}

#[test]
fn a_hint_that_is_inductive_only_with_the_property_serves_nonlinear_clauses() {
    let problem = "(declare-fun p (Int Int) Bool) (assert (p 0 0))
        (assert (forall ((a Int) (b Int) (c Int) (d Int)) (=> (and (p a b) (p c d)) (p (+ b d 1) (+ a c 1)))))
        (assert (forall ((x Int) (y Int)) (=> (p x y) (>= x 0))))";
    let folder = Folder::new();
    folder
        .write("task.smt2", problem)
        .write("hint.smt2", "(define-fun p ((x Int) (y Int)) Bool (>= y 0))");
    let run = folder.run("verify task.smt2 --engine kind --max-k 2 --invariant hint.smt2");
    assert_eq!(run.exits(0).stderr, "");
}

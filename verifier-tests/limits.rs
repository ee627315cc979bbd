//! Tests of time limits, memory limits and signals, and of inputs at and past the limits on size.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::Command;

use crate::support::{Folder, Run, SAFE, in_repository};

#[test]
fn a_timeout_gives_what_is_known() {
    let folder = Folder::new();
    let result =
        folder.run("verify hard.smt2 --timeout 200ms --format json").exits(3).json("verify");
    assert!(result["verdict"] == "unknown" && result["reason"] == "timeout", "{result}");
    let result = folder.run("infer hard.smt2 --timeout 0.2 --format json").exits(3).json("infer");
    assert!(result["status"] == "partial" && result["reason"] == "timeout", "{result}");
    let model = "(define-fun inv ((p (_ BitVec 64)) (q (_ BitVec 64))) Bool false)";
    folder.feed("check hard.smt2 - --timeout 0.5", model).exits(3).prints("undecided: timeout");
}

#[test]
fn a_limit_on_processor_time_is_a_timeout() {
    let folder = Folder::new();
    for script in ["kbii verify hard.smt2 --cpu-time 0.2", "ulimit -S -t 1; kbii verify hard.smt2"]
    {
        let result = folder.shell(&format!("{script} --format json")).exits(3).json("verify");
        assert_eq!(result["reason"], "timeout", "{script}");
    }
    folder.shell("ulimit -S -t 1; kbii eld hard.smt2").prints("unknown");
}

/// Rewriting proves this at once, and the check would have to compare multipliers.
#[test]
fn an_unchecked_verdict_is_marked_or_withheld() {
    let text = "(assert (forall ((x (_ BitVec 256)) (y (_ BitVec 256)))
        (= (bvmul (bvxor (bvmul (bvnot x) y) x) y) (bvmul (bvxor (bvsub (bvneg y) (bvmul x y)) x) y))))";
    let folder = Folder::new();
    folder.feed("verify - --timeout 3 --quiet", text).exits(0).prints("(NOT CHECKED)");
    folder.feed("verify - --timeout 0.5 --require-check", text).exits(3);
}

#[test]
fn the_deadline_holds_while_the_input_never_ends() {
    let folder = Folder::new();
    for (arguments, schema) in
        [("verify -", "verify"), ("infer -", "infer"), ("check safe.smt2 -", "check")]
    {
        let arguments = format!("{arguments} --timeout 0.1 --format json");
        let mut child = folder.command(arguments.split(' ')).spawn().unwrap();
        let _still_open = child.stdin.take();
        assert_eq!(
            Run::of(child.wait_with_output().unwrap()).exits(3).json(schema)["reason"],
            "timeout"
        );
    }
}

#[test]
fn the_memory_limit_gives_unknown() {
    let run = Folder::new().run("verify hard.smt2 --memory 2MB --format json");
    assert_eq!(run.exits(3).json("verify")["reason"], "memory");
}

#[cfg(target_os = "linux")]
#[test]
fn every_worker_starts_in_a_limited_address_space() {
    let clock = in_repository("benchmarks/unsat--uptime-overflow.smt2");
    let folder = Folder::new();
    folder.write("clock.smt2", std::fs::read(clock).unwrap());
    folder.shell("ulimit -v 2000000; kbii verify clock.smt2 --timeout 120").exits(1);
}

/// Each product takes hundreds of megabytes as gates, and seconds in which no deadline is noticed.
const WIDE_PRODUCTS: &str = "(define-sort W () (_ BitVec 2000)) (declare-fun p (W W) Bool)
(assert (forall ((x W) (y W)) (=> (= (bvudiv (bvmul x y) (bvadd x y)) (bvurem (bvmul y y) x)) (p x y))))
(assert (forall ((x W) (y W)) (=> (p x y) (p (bvmul x y) y))))
(assert (forall ((x W) (y W)) (=> (and (p x y) (bvugt y x)) (distinct x (_ bv123457 2000)))))
(check-sat)
";

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_address_space_is_unknown_for_lack_of_memory() {
    let folder = Folder::new();
    folder.write("wide.smt2", WIDE_PRODUCTS);
    let within = |megabytes: u32, command: &str| {
        folder.shell(&format!("ulimit -v {megabytes}000; kbii {command} wide.smt2"))
    };
    for (megabytes, options) in [(180, "--jobs 8"), (250, "--engine bmc"), (300, "--backend z3")] {
        let run = within(megabytes, &format!("verify --timeout 120 --format json {options}"));
        assert_eq!(run.exits(3).json("verify")["reason"], "memory", "{options}");
    }
    assert_eq!(within(200, "verify --format chc-comp").exits(0).stdout, "unknown\n");
    assert_eq!(within(200, "eld").exits(0).stdout, "unknown\n");
    for command in ["z3", "z3 -t:120000"] {
        assert_eq!(within(200, command).exits(101).stdout, "(error \"out of memory\")\n");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn z3_leaves_nothing_running_after_unknown() {
    use std::io::Write;
    let folder = Folder::new();
    let mut child = folder.command(["z3", "-in", "-t:500"]).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(WIDE_PRODUCTS.as_bytes()).unwrap();
    let answer = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(answer.unwrap().unwrap(), "unknown");
    // One thread carries out commands, and one waits for the next.
    let tasks = format!("/proc/{}/task", child.id());
    assert_eq!(std::fs::read_dir(&tasks).unwrap().count(), 2);
    let children = std::fs::read_to_string(format!("{tasks}/{}/children", child.id()));
    assert_eq!(children.unwrap_or_default(), "");
    drop(input);
    assert!(child.wait().unwrap().success());
}

/// Without sharing, the last value of each trace would have more than 2^30 subterms.
#[test]
fn values_are_printed_with_their_parts_shared() {
    let tree = "(declare-datatype T ((v1) (node (left T) (right T)))) (declare-fun p (Int T) Bool)
        (assert (p 0 v1))
        (assert (forall ((n Int) (t T)) (=> (p n t) (p (+ n 1) (node t t)))))
        (assert (forall ((n Int) (t T)) (=> (and (p n t) (= n 40)) (= t v1)))) (check-sat)";
    let level = |n: usize| {
        let below = n - 1;
        format!(
            "(define-sort A{n} () (Array Int A{below}))
             (define-const zero{n} A{n} ((as const A{n}) zero{below}))
             (define-const full{n} A{n} (store (store (store zero{n} 1 full{below}) 2 full{below}) 3 full{below}))"
        )
    };
    let arrays = format!(
        "(define-sort A0 () Int) (define-const zero0 A0 0) (define-const full0 A0 1) {}
         (declare-fun p (Int A20) Bool) (assert (p 0 full20))
         (assert (forall ((n Int) (a A20)) (=> (p n a) (p (+ n 1) a))))
         (assert (forall ((n Int) (a A20)) (=> (p n a) (< n 2)))) (check-sat)",
        (1..=20).map(level).collect::<String>()
    );
    let folder = Folder::new();
    for text in [tree, &arrays] {
        folder.write("shared.smt2", format!("{text} (get-proof)"));
        for (command, status, mark) in [
            ("verify --engine sim --witness saved.json", 1, "checked against the input"),
            ("eld -cex", 0, "let v"),
            ("eld -scex", 0, "(let ((v"),
            ("z3 proof=true", 0, "(let ((v"),
        ] {
            let run = folder.run(&format!("{command} shared.smt2")).exits(status).prints(mark);
            assert!(run.stdout.len() < 200_000 && folder.read("saved.json").len() < 200_000);
        }
        folder.run("check shared.smt2 saved.json").exits(0);
    }
    let measure =
        "(define-fun-rec size ((t T)) Int (match t ((v1 1) ((node a b) (+ (size a) (size b))))))
        (define-fun p ((n Int) (t T)) Bool (>= (size t) 1))";
    folder.write("tree.smt2", tree).write("size.smt2", measure);
    folder.run("verify tree.smt2 --invariant size.smt2 --timeout 120").exits(1);
}

#[test]
fn signals_print_the_result_so_far() {
    let folder = Folder::new();
    for (command, signal, status) in
        [("verify", "INT", 130), ("verify", "TERM", 143), ("infer", "INT", 130)]
    {
        let mut child =
            folder.command([command, "hard.smt2", "--format", "json", "-v"]).spawn().unwrap();
        // The first line of the log shows that the handlers are in place.
        let mut log = BufReader::new(child.stderr.take().unwrap());
        log.read_line(&mut String::new()).unwrap();
        let script = format!("kill -{signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
        let result = Run::of(child.wait_with_output().unwrap()).exits(status).json(command);
        assert_eq!(result["reason"], "interrupted");
    }
}

#[test]
fn inputs_past_a_limit_are_refused() {
    let folder = Folder::new();
    let sorts: String =
        (1..40).map(|n| format!("(define-sort S{n} () (Array S{0} S{0}))", n - 1)).collect();
    let record =
        |n: usize| format!("(declare-datatype R{n} ((c{n} (a{n} R{0}) (b{n} R{0}))))", n - 1);
    let records: String = (1..40).map(record).collect();
    let operands: String = (0..4000).map(|n| format!(" {n}")).collect();
    for (text, limit) in [
        ("(".repeat(1_000_001), "nesting is deeper than the limit of 1000000"),
        ("(declare-fun p ((_ BitVec 65537)) Bool)".to_owned(), "limit of 65536"),
        ("(assert (= ((_ repeat 99999999999) #b1) #b1))".to_owned(), "limit of 65536"),
        (format!("(assert (= 1 {}))", "9".repeat(100_001)), "limit of 100000 digits"),
        (format!("(define-sort S0 () Int) {sorts}"), "limit of 63"),
        (format!("(assert (distinct{operands}))"), "limit of 8000000 terms"),
        (format!("(declare-datatype R0 ((unit))) {records}"), "limit of 10000 parts"),
        (
            "(declare-datatype T (par (X) ((z) (s (u (T (T X)))))))(declare-fun p ((T Int)) Bool)"
                .to_owned(),
            "more than 63 parts",
        ),
        ("1 sort bitvec 65537\n".to_owned(), "limit of 65536"),
    ] {
        folder.write("large.smt2", text);
        let run = folder.run("verify large.smt2").exits(2).tells("large.smt2:1:").tells(limit);
        assert!(run.stderr.len() < 1000);
    }
    File::create(folder.path("sparse.smt2")).unwrap().set_len((1 << 30) + 1).unwrap();
    folder.run("verify sparse.smt2").exits(2).tells("limit of 1 GiB");
}

/// Puts `term` into the initial state and into the property, so that the model has to mention it.
fn assert_safe_with_a_model(term: &str) {
    let folder = Folder::new();
    folder.write(
        "deep.smt2",
        format!(
            "(define-sort W () (_ BitVec 4))
             (define-fun f ((x W)) W {term})
             (declare-fun inv (W W W) Bool)
             (assert (forall ((x W)) (inv x (f x) #x0)))
             (assert (forall ((x W) (y W) (n W)) (=> (inv x y n) (inv x y (bvadd n #x1)))))
             (assert (forall ((x W) (y W) (n W)) (=> (inv x y n) (= y (f x)))))"
        ),
    );
    let run = folder.run("verify deep.smt2 --timeout 120 --model --witness saved.json");
    run.exits(0).prints("checked against the input").prints("(define-fun inv ");
    folder.run("check deep.smt2 saved.json --timeout 120").exits(0);
    folder.run("simplify deep.smt2").exits(0).prints("(check-sat)");
}

#[test]
fn a_hundred_thousand_nested_operators_get_a_model() {
    assert_safe_with_a_model(&("(bvxor x (bvadd #x3 ".repeat(50_000) + "x" + &"))".repeat(50_000)));
}

#[test]
fn deep_words_made_of_integers_do_not_overflow_the_stack() {
    let word = "(bvnot ".repeat(900_000) + "((_ int2bv 4) x)" + &")".repeat(900_000);
    let folder = Folder::new();
    folder.write("deep.smt2", format!("(assert (forall ((x Int)) (< (bv2nat {word}) 16)))"));
    folder.run("verify deep.smt2 --timeout 120").exits(0);
}

#[test]
fn two_hundred_doubling_lets_get_a_model() {
    assert_safe_with_a_model(
        &("(let ((x (bvxor x (bvadd x #x3)))) ".repeat(200) + "x" + &")".repeat(200)),
    );
}

#[test]
fn a_domain_with_too_many_rows_is_refused() {
    let wide = SAFE.replace(
        "(check-sat)",
        &format!("(declare-fun wide ({}) Bool)", "(_ BitVec 80)".repeat(300)),
    );
    Folder::new()
        .feed("infer - --domain known-bits", wide)
        .exits(2)
        .tells("choose a smaller domain");
}

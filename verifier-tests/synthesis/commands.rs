//! The domains and `--compare` on the command line, with the files in `verifier-tests/cases/infer`.

use std::process::Command;

use serde_json::json;

use crate::support::{Folder, SAFE, case, definition};

/// A folder that holds the case as `case.smt2`.
fn folder_with(name: &str) -> Folder {
    let folder = Folder::new();
    folder.write("case.smt2", case(&format!("infer/sat--{name}")));
    folder
}

#[test]
fn each_case_has_its_bounds_and_is_proved_by_the_same_domain() {
    for (name, domain, lines) in [
        ("negative-difference", "zone+no-wrap", &["-3 ≤ x - y ≤ 3"][..]),
        ("negative-difference", "zone+no-wrap+signed", &["-3 ≤ signed(x) - signed(y) ≤ 3"]),
        ("order-of-arguments", "octagon+no-wrap", &["-5 ≤ j - n ≤ 0", "5 ≤ j + n ≤ 200"]),
        ("packet-walk", "interval", &["14 ≤ off ≤ 1620"]),
        ("packet-walk", "interval+congruence", &["14 ≤ off ≤ 1614", "off ≡ 6 (mod 8)"]),
        ("packet-walk", "interval+known-bits", &["14 ≤ off ≤ 1614", "off: value 0x6, mask 0x7f8"]),
        ("integer-template", "ratios", &["2·i - j = 0"]),
        ("byte-sum", "ratios", &["0 ≤ 255·i - s ≤ 16711425"]),
        ("stride-of-three", "interval+congruence", &["1 ≤ x ≤ 1000000000", "x ≡ 1 (mod 3)"]),
    ] {
        let folder = folder_with(name);
        let run = folder.run(&format!("infer case.smt2 --domain {domain}")).exits(0);
        lines.iter().fold(run, |run, line| run.prints(&format!("    {line}\n")));
        folder
            .run(&format!("verify case.smt2 --engine bii --domain {domain} --timeout 120"))
            .exits(0);
    }
}

#[test]
fn a_template_row_may_be_an_integer_or_a_real() {
    let folder = folder_with("integer-template");
    folder.write("rows", "(define-fun L.r ((i Int) (j Int)) Int (- j (* 2 i)))");
    folder.run("infer case.smt2 --template rows").exits(0).prints("j - 2·i = 0");
    folder.write("rows", "(define-fun r ((x Real) (y Real)) Real (+ x y))");
    let problem = "(declare-fun p (Real Real) Bool) (assert (p 0.5 1.0))
        (assert (forall ((x Real) (y Real)) (=> (p x y) (p (+ x 1.0) (- y 1.0)))))";
    folder.feed("infer - --template rows", problem).exits(0).prints("x + y = 3/2");
}

#[test]
fn json_has_congruences_and_known_bits_beside_the_rows() {
    let run = folder_with("packet-walk")
        .run("infer case.smt2 --domain known-bits+congruence --format json");
    let predicate = &run.exits(0).json("infer")["predicates"][0];
    assert_eq!(predicate["known_bits"][2], json!({"term": "fl", "value": "0x1", "mask": "0x50"}));
    assert_eq!(
        predicate["congruences"][2],
        json!({"term": "fl", "remainder": "1", "modulus": "16"})
    );
    assert_eq!(predicate["rows"].as_array().unwrap().len(), 3 * 64);
}

#[test]
fn a_comparison_sets_each_bound_beside_the_best() {
    let folder = Folder::new();
    folder.write("loose", definition("(and (bvule (_ bv5 32) x) (bvule x (_ bv9 32)))"));
    folder
        .run("infer safe.smt2 --compare loose")
        .exits(0)
        .prints("    x ≥      5     5\n    x ≤      9     6  looser by 3\n")
        .prints("NOT INDUCTIVE: clause 1 does not hold")
        .prints("2 bounds, 1 equal, 1 looser");
    for (formula, inductive, precision) in [
        ("true", true, "looser"),
        ("(or (= x (_ bv5 32)) (= x (_ bv6 32)))", true, "equal"),
        ("(= x (_ bv5 32))", false, "tighter"),
        ("(bvule x (_ bv5 32))", false, "incomparable"),
        ("false", false, "tighter"),
    ] {
        let run = folder.feed("infer safe.smt2 --compare - --format json", definition(formula));
        let comparison = &run.exits(0).json("infer")["comparison"];
        assert!(
            comparison["inductive"] == inductive && comparison["precision"] == precision,
            "{comparison}"
        );
    }
}

#[test]
fn a_comparison_with_a_partial_result_or_a_bad_file_claims_nothing() {
    let folder = Folder::new();
    folder.write("given", definition("(bvule x (_ bv6 32))"));
    let run = folder.run("infer safe.smt2 --compare given --iterations 0 --format json");
    let comparison = &run.exits(3).json("infer")["comparison"];
    assert!(comparison["precision"].is_null() && comparison["bounds"][1]["given"] == "6");
    folder.write("bad", "(define-fun inv ((x Int)) Bool true)");
    folder.run("infer safe.smt2 --compare bad").exits(2).tells("bad:1:");
    folder.run("infer safe.smt2 --compare given --output given").exits(2);
    folder.feed("infer - --compare -", SAFE).exits(2).tells("only one input");
}

#[test]
fn a_comparison_reads_the_bounds_of_a_cell_from_a_formula_about_the_array() {
    let folder = Folder::new();
    folder.write(
        "given",
        "(define-fun p ((a (Array Int Int))) Bool (= a ((as const (Array Int Int)) 3)))",
    );
    let problem =
        "(declare-fun p ((Array Int Int)) Bool) (assert (p ((as const (Array Int Int)) 3)))
        (assert (forall ((a (Array Int Int)) (i Int)) (=> (p a) (p (store a i 5)))))";
    folder.feed("infer - --domain cells --compare given", problem).exits(0).prints("tighter by 2");
}

#[test]
fn cells_mean_the_same_in_verify() {
    let problem =
        "(declare-fun p ((Array Int Int)) Bool) (assert (p ((as const (Array Int Int)) 3)))
        (assert (forall ((a (Array Int Int)) (i Int) (j Int))
          (=> (and (p a) (< (select a j) 900)) (p (store a i (+ (select a j) 2))))))
        (assert (forall ((a (Array Int Int)) (i Int)) (=> (p a) (<= (select a i) 901))))";
    Folder::new().feed("verify - --engine bii --domain cells --timeout 120", problem).exits(0);
}

#[test]
fn the_sums_of_a_c_program_take_each_variable_by_its_own_sign() {
    let clang = std::env::var_os("KBII_CLANG").unwrap_or("clang".into());
    if Command::new(clang).arg("--version").output().is_err() {
        return;
    }
    let folder = Folder::new();
    let program = "#include <assert.h>\nint main(void) {\n  int i = -5; unsigned n = 0;\n  \
                   while (n < 100000) { i++; n++; }\n  assert(i == 99995);\n}\n";
    folder.write("loop.c", program).write("hints", "4: -5 <= i && i <= 100000 && n <= 100000\n");
    let run = folder.run("infer loop.c --domain zone+no-wrap --compare hints --format json");
    let result = run.exits(0).json("infer");
    let rows = result["predicates"][0]["rows"].as_array().unwrap();
    assert!(rows.contains(&json!({"term": "i", "lower": "-5", "upper": "99995"})), "{result}");
    assert!(rows.contains(&json!({"term": "i - n", "lower": "-5", "upper": "-5"})), "{result}");
    assert_eq!(result["comparison"]["precision"], "looser");
    folder.run("infer loop.c --compare hints").exits(0).prints("loop.c:4").prints("NOT INDUCTIVE");
    let run = folder.run("infer loop.c --domain ratios+known-bits").exits(0);
    folder
        .write("printed", run.prints("(n & 0xfffe0000) == 0").stdout.split("\n\n").nth(1).unwrap());
    let run = folder.run("infer loop.c --domain ratios+known-bits --compare printed --format json");
    let comparison = &run.exits(0).json("infer")["comparison"];
    assert!(comparison["inductive"] == true && comparison["precision"] == "equal", "{comparison}");
    folder.run("verify loop.c --engine bii --domain zone+no-wrap --timeout 120").exits(0);
}

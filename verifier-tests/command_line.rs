//! Formats, exit codes, options and help.

use std::fs;

use serde_json::json;

use crate::support::{Folder, SAFE, TOO_HARD, in_repository};

#[test]
fn each_verdict_has_its_status_in_text_and_json() {
    let folder = Folder::new();
    for (arguments, status, verdict, reason, depth) in [
        ("safe.smt2 --engine hybrid", 0, "safe", None, 1),
        ("unsafe.smt2", 1, "counterexample", None, 1),
        ("safe.smt2 --engine kind --max-k 3", 3, "unknown", Some("depth-limit"), 3),
    ] {
        let text = folder.run(&format!("verify {arguments}")).exits(status);
        assert!(text.stdout.starts_with(verdict) && text.stderr.is_empty(), "{text:?}");
        assert_eq!(folder.run(&format!("verify {arguments} -q")).stdout.lines().count(), 1);

        let result =
            folder.run(&format!("verify {arguments} --format json")).exits(status).json("verify");
        let found = ["verdict", "reason", "checked"].map(|field| &result[field]);
        assert_eq!(json!(found), json!([verdict, reason, reason.is_none()]));
        assert!(result["depth"] == depth || verdict == "safe", "{result}");
        assert_eq!(
            [result["model"].is_string(), result["trace"].is_array()],
            [status == 0, status == 1]
        );
    }
}

#[test]
fn the_competition_format_exits_with_zero_and_prints_a_model_on_request() {
    let folder = Folder::new();
    let printed = |arguments: &str| {
        folder.run(&format!("verify --format chc-comp {arguments}")).exits(0).stdout
    };
    assert_eq!(printed("safe.smt2 -vvv"), "sat\n");
    assert_eq!(printed("unsafe.smt2 --model"), "unsat\n");
    assert_eq!(printed("safe.smt2 --engine kind --max-k 1"), "unknown\n");
    folder.write("asks.smt2", format!("{SAFE}(get-model)"));
    for arguments in ["safe.smt2 --model", "asks.smt2"] {
        let answer = printed(arguments);
        assert!(
            answer.starts_with("sat\n(\n(define-fun inv ((x (_ BitVec 32))) Bool "),
            "{answer}"
        );
        folder.feed("check safe.smt2 -", answer).exits(0);
    }
    let refused = folder.feed("verify - --format chc-comp", "(assert |a\"\nsat\n|)").exits(2);
    assert!(refused.stdout.starts_with("(error \"<stdin>:1:9: `a\"\"\\nsat\\n` is not declared"));
    assert!(!refused.stderr.lines().chain(refused.stdout.lines()).any(|line| line == "sat"));
}

#[test]
fn a_counterexample_is_a_table_of_the_users_variables() {
    let table = "
  step  clause  predicate  x
     0       0        inv  5
     1       1        inv  6
  The last step violates clause 2 (line 5).
  Failing conjunct: x ≠ 6
";
    Folder::new().run("verify unsafe.smt2").exits(1).prints(table);
}

#[test]
fn a_long_run_is_shown_by_its_ends_and_counted_exactly() {
    let folder = Folder::new();
    folder.write(
        "clock.smt2",
        fs::read(in_repository("benchmarks/unsat--uptime-overflow.smt2")).unwrap(),
    );
    let text = folder
        .run("verify clock.smt2")
        .exits(1)
        .prints("214748365 transitions")
        .prints("-2147483646");
    assert!(text.stdout.lines().count() < 60);

    let wide = folder.read("clock.smt2").replace("32)", "128)");
    let result = folder.feed("verify - --format json --timeout 120", wide).exits(1).json("verify");
    assert_eq!(result["depth"], (1u128 << 127).div_ceil(10).to_string());
}

#[test]
fn unknown_says_how_far_it_got_and_what_to_try() {
    let run = Folder::new().run("verify safe.smt2 --engine kind --max-k 4").exits(3);
    run.prints("no counterexample within 4 transitions")
        .prints("a larger --max-k")
        .prints("--engine auto");
}

#[test]
fn advice_leaves_out_what_was_tried_and_what_cannot_help() {
    let folder = Folder::new();
    let advice =
        |arguments: &str| folder.run(&format!("{arguments} --timeout 0.3")).exits(3).stdout;
    assert!(!advice("verify hard.smt2 --domain octagon").contains("--domain"));
    assert!(!advice("verify hard.smt2").contains("--invariant"), "there is no loop");
    assert!(!advice("verify safe.smt2 --engine sim").contains("--invariant"));
    folder.run("verify hard.smt2 --cpu-time 0.3").exits(3).prints("a longer --cpu-time");
    assert!(advice("infer hard.smt2").contains("a longer --timeout"));
    let unread = folder.shell("sleep 1 | kbii verify - --timeout 0.1").exits(3);
    assert!(!unread.prints("still being read").stdout.contains("--invariant"));
    let wide = TOO_HARD
        .replace("64", "30000")
        .replace("#xcfa92a1c6559dd55bb75027437309ad3", "(_ bv77 60000)");
    folder.feed("verify - --engine kind", wide).exits(3).prints("--backend z3");
    folder.run("check safe.smt2 safe.smt2").exits(2).tells("define-fun");
    folder.feed("check - safe.smt2", "{\"schema\": 1}").exits(2).tells("goes after its problem");
}

#[test]
fn infer_prints_rows_as_a_person_would() {
    let folder = Folder::new();
    folder.write(
        "rows.smt2",
        "(declare-fun p ((_ BitVec 4) (_ BitVec 4) (_ BitVec 4) (_ BitVec 4) Bool) Bool)
         (declare-fun never () Bool)
         (assert (forall ((x (_ BitVec 4)) (y (_ BitVec 4)) (z (_ BitVec 4)) (any (_ BitVec 4)) (on Bool))
           (=> (and (bvule #x5 x) (bvule x #x6) (= y #x0) (bvuge z #x2) on) (p x y z any on))))",
    );
    let rows = "  p\n    5 ≤ x ≤ 6\n    y = 0\n    z ≥ 2\n    on\n\n  never\n    false";
    folder.run("infer rows.smt2").exits(0).prints(rows);
    let result = folder.run("infer rows.smt2 --format json").exits(0).json("infer");
    assert_eq!(
        result["predicates"][0]["rows"][3],
        json!({"term": "any", "lower": "0", "upper": "15"})
    );
    assert_eq!(result["predicates"][1]["empty"], true);

    let partial = folder.run("infer safe.smt2 --algorithm efbii-g --iterations 0 --format json");
    assert_eq!(partial.exits(3).json("infer")["reason"], "iteration-limit");
}

#[test]
fn a_template_adds_rows() {
    let folder = Folder::new();
    folder.write("rows.smt2", "(define-fun square ((n (_ BitVec 32))) (_ BitVec 32) (bvmul n n))");
    folder.run("infer safe.smt2 --template rows.smt2").exits(0).prints("25 ≤ x·x ≤ 36");
    folder.run("infer hard.smt2 --template rows.smt2").exits(2).tells("rows.smt2:1:13: ");
}

#[test]
fn bad_usage_exits_with_two_and_says_what_is_allowed() {
    let folder = Folder::new();
    for (arguments, advice) in [
        ("", "Usage"),
        ("verify", "<FILE>"),
        ("verify safe.smt2 --timeout soon", "500ms"),
        ("verify safe.smt2 --timeout 0", "leave it out"),
        ("verify safe.smt2 --memory 512", "512MiB"),
        ("verify safe.smt2 --jobs 0", "at least 1"),
        ("verify safe.smt2 --domain boxes", "octagon"),
        ("verify safe.smt2 --without luck", "acceleration"),
        ("infer safe.smt2 --algorithm guess", "efbii-g"),
        ("infer safe.smt2 --format chc-comp", "json"),
        ("check - -", "only one input"),
    ] {
        assert_eq!(folder.run(arguments).exits(2).tells(advice).stdout, "");
    }
}

#[test]
fn every_option_is_accepted() {
    let folder = Folder::new();
    let options = "--timeout 2m --memory 8GB --jobs 1 --seed 7 --backend z3 --without pdr,runs";
    let run =
        folder.run(&format!("verify safe.smt2 {options} --domain interval+parity --model -v"));
    run.exits(0).prints("\n(define-fun inv ").tells("read");
    folder.run("infer safe.smt2 --backend z3 --timeout 90.5").exits(0).prints("5 ≤ x ≤ 6");
}

#[test]
fn help_version_and_completions_describe_the_product() {
    let folder = Folder::new();
    folder
        .run("--version")
        .exits(0)
        .prints(env!("CARGO_PKG_VERSION"))
        .prints("Z3 ")
        .prints("CaDiCaL ");
    let manual = fs::read_to_string(in_repository("docs/command-line.md")).unwrap();
    for command in ["verify", "infer", "check", "simplify"] {
        let help = folder.run(&format!("{command} --help")).exits(0).prints("Example").stdout;
        let words = help.split(|c: char| !c.is_alphanumeric() && c != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(manual.contains(option), "{option} is not in the manual");
        }
    }
    for shell in ["bash", "zsh", "fish"] {
        folder.run(&format!("completions {shell}")).exits(0).prints("max-k").prints("known-bits");
    }
}

#[test]
fn tuning_options_are_listed_and_a_wrong_setting_is_a_usage_error() {
    let folder = Folder::new();
    let list = folder.run("options").exits(0).prints("outside the promise of compatibility");
    list.prints("scheduler.slice-growth = 4 (2 to 16)\n    A property");
    for command in
        ["verify safe.smt2", "infer safe.smt2", "simplify safe.smt2", "check safe.smt2 -"]
    {
        for (setting, message) in [
            ("scheduler.slice-grwth=2", "did you mean scheduler.slice-growth?"),
            ("scheduler.slice_growth=2", "did you mean scheduler.slice-growth?"),
            ("zzz=2", "no option named \"zzz\"\n"),
            ("scheduler.slice-growth=1", "from 2 to 16"),
            ("scheduler.kind-share=NaN", "from 0 to 0.9"),
            ("scheduler.slice-growth", "NAME=VALUE"),
        ] {
            folder.run(&format!("{command} --set {setting}")).exits(2).tells(message);
        }
    }
}

#[test]
fn a_tuning_option_reaches_the_run() {
    let folder = Folder::new();
    let is_checked = |command: &str, options: &str| {
        let run = folder.run(&format!("{command} safe.smt2 --format json {options}"));
        run.exits(0).json(command)["checked"] == true
    };
    assert!(is_checked("verify", "") && is_checked("infer", ""));
    assert!(!is_checked("verify", "--set scheduler.check-budget=0"));
    let no_budget = "--set scheduler.infer-check-budget=0 --set scheduler.infer-check-factor=0";
    assert!(!is_checked("infer", no_budget));
}

#[test]
fn statistics_account_for_every_query_and_lemma() {
    let folder = Folder::new();
    let hybrid = "verify safe.smt2 --engine hybrid --jobs 1";
    let result = folder.run(&format!("{hybrid} --format json")).exits(0).json("verify");
    let entries = result["statistics"].as_array().unwrap();
    let names: Vec<_> = entries.iter().map(|entry| &entry["name"]).collect();
    assert_eq!(names, ["reduction", "k-induction", "efbii-g", "check"]);
    let count = |entry: usize, counter: &str| entries[entry][counter].as_u64().unwrap();
    assert_eq!(result["queries"], (0..4).map(|entry| count(entry, "queries")).sum::<u64>());
    assert!(count(1, "steps") > 0 && count(1, "queries") > 0, "{result}");
    assert!((1..=count(2, "lemmas_given")).contains(&count(1, "lemmas_taken")), "{result}");
    assert_eq!((count(1, "lemmas_given"), count(2, "lemmas_taken")), (0, 0));

    folder.run(&format!("{hybrid} --stats")).exits(0).prints("lemmas given").prints("\ncheck ");
    let bare = folder.run(&format!("{hybrid} --stats --format chc-comp")).tells("\nefbii-g ");
    assert_eq!(bare.stdout, "sat\n");
    folder.run("infer safe.smt2 --stats").exits(0).prints("\nsynthesis ");
    let checked = folder.feed("check safe.smt2 - --stats --format json", result.to_string());
    assert_eq!(checked.exits(0).json("check")["statistics"][0]["name"], "check");
}

#[test]
fn colour_follows_the_environment() {
    let folder = Folder::new();
    let is_coloured = |variables: &[&str]| {
        let mut command = folder.command(["verify", "unsafe.smt2"]);
        command
            .envs(variables.iter().map(|name| (name, "1")))
            .output()
            .unwrap()
            .stdout
            .contains(&0x1b)
    };
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&[]) && !is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

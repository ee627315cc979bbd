//! Formats, exit codes, streams and files.

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use serde_json::json;

use crate::support::{Folder, Run, SAFE, in_repository};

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
        ("verify safe.smt2 --jobs 0", "--jobs"),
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
        folder.run(&format!("completions {shell}")).exits(0).prints("max-k");
    }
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

#[test]
fn a_closed_pipe_keeps_the_status_and_is_silent() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::new();
    let mut command = folder.command(["verify", "unsafe.smt2"]);
    assert_eq!(
        Run::of(command.stdout(writer.try_clone().unwrap()).output().unwrap()).exits(1).stderr,
        ""
    );
    Run::of(command.arg("-vv").stderr(writer).output().unwrap()).exits(1);
}

#[test]
fn a_failed_write_is_an_error_that_loses_nothing() {
    let folder = Folder::new();
    folder.write("saved.json", "earlier");
    // A size limit of zero fails each write to a file, as a full disk does.
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -f 0; exec \"$0\" verify safe.smt2 --witness saved.json"]);
    limited.arg(env!("CARGO_BIN_EXE_kbii")).current_dir(folder.path(""));
    Run::of(limited.output().unwrap()).exits(2).tells("cannot write saved.json").prints("safe");
    assert_eq!(folder.read("saved.json"), "earlier");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 4);

    limited.stdout(File::create(folder.path("output")).unwrap());
    Run::of(limited.output().unwrap()).exits(2).tells("cannot write to standard output");
}

#[test]
fn a_destination_that_cannot_work_is_refused_before_the_run() {
    let folder = Folder::new();
    for (path, cause) in [
        ("no/such.json", "folder does not exist"),
        (".", "is a folder"),
        ("./hard.smt2", "an input"),
    ] {
        folder.run(&format!("verify hard.smt2 --witness {path}")).exits(2).tells(cause);
    }
}

#[test]
fn saving_keeps_a_link_and_the_permissions_of_its_file() {
    let folder = Folder::new();
    folder.write("real.smt2", "");
    fs::set_permissions(folder.path("real.smt2"), fs::Permissions::from_mode(0o600)).unwrap();
    symlink("real.smt2", folder.path("link.smt2")).unwrap();
    assert_eq!(folder.run("simplify safe.smt2 --output link.smt2").exits(0).stdout, "");
    assert!(
        folder.path("link.smt2").is_symlink()
            && folder.read("real.smt2").ends_with("(check-sat)\n")
    );
    assert_eq!(fs::metadata(folder.path("real.smt2")).unwrap().permissions().mode() & 0o777, 0o600);
}

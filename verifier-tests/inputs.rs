//! Tests of files in the encodings that people save them in, and of files that are not problems at
//! all.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::support::{Folder, Run, SAFE, unsafe_problem};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn as_people_save(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let (front, back) = text.as_bytes().split_at(text.len() / 2);
    vec![
        ("plain", text.into()),
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-32", marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("a legacy comment", [b"; caf\xe9 \x85 \x83\x7c", text.as_bytes()].concat()),
        ("no final newline", text.trim_end().into()),
        ("Ctrl-Z", format!("{text}\x1a").into()),
        ("no-break spaces and tabs", text.replace(") ", ")\u{a0}").replace(" (", "\t(").into()),
        ("gzip", gzip(text.as_bytes())),
        ("gzip in two members", [gzip(front), gzip(back)].concat()),
    ]
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_trace_and_places() {
    let folder = Folder::new();
    let text = format!("; a comment\n{}", unsafe_problem().replace("inv", "|größe ≤ 😀|"));
    for (way, bytes) in as_people_save(&text) {
        folder.write("saved", &bytes);
        for run in [
            folder.run("verify saved --format json"),
            folder.feed("verify - --format json", &bytes),
        ] {
            let step = &run.exits(1).json("verify")["trace"][1];
            assert!(
                step["predicate"] == "größe ≤ 😀" && step["values"][0] == "#x00000006",
                "{way}: {step}"
            );
        }
    }
    for (way, bytes) in as_people_save(&text.replace("(_ bv5 32)", "five")) {
        let run = folder.feed("verify -", bytes).exits(2);
        assert!(run.stderr.contains("<stdin>:4:22: `five` is not declared"), "{way}: {run:?}");
    }
}

#[test]
fn saved_results_and_invariants_are_decoded_like_problems() {
    let folder = Folder::new();
    let result = folder.run("verify unsafe.smt2 --format json").stdout;
    let (_, utf16) = as_people_save(&result).swap_remove(2);
    folder.feed("check unsafe.smt2 -", utf16).exits(0);
    folder.run("infer safe.smt2 --output inv.smt2").exits(0);
    for (_, bytes) in as_people_save(&format!(";\n{}", folder.read("inv.smt2"))) {
        folder.feed("verify safe.smt2 --engine kind --max-k 2 --invariant -", bytes).exits(0);
    }
}

#[test]
fn what_is_no_horn_file_gets_a_message_that_names_the_cause() {
    let folder = Folder::new();
    let packed = gzip(SAFE.as_bytes());
    for (content, cause) in [
        (&b""[..], "is empty"),
        (b"; nothing but a comment\n", "holds no clause"),
        (b"#include <stdio.h>\nint main(void) { return 0; }\n", "1:1: this looks like a C program"),
        (b"aag 0 0 0 0 0\n", "1:1: this is not SMT-LIB"),
        (b"PK\x03\x04rest", "zip archive"),
        (b"\x01\x02\x03", "binary"),
        (b"\x1b[32m(assert true)", "1:1: a terminal's colour code"),
        (&packed[..packed.len() - 4], "gzip file is damaged or cut short"),
        (b"(assert true))", "1:14: this `)` closes nothing"),
        (b"(assert |open", "1:9: this quoted symbol lacks"),
        (b"(assert true) #| open", "1:15: this comment lacks its closing `|#`"),
        (b"(declare-heap Heap Addr Object none () ())", "1:2: `declare-heap` is not supported"),
        (b"(assert ((_ pble 1 4294967295) true))", "Z3 takes for a negative number"),
        (b"(assert ((_ pbeq 1 1) true true))", "1:9: `pbeq` needs a bound, and a weight for each"),
        (b"(assert ((_ at-most -1) true))", "1:9: `at-most` needs one index"),
        (b"(declare-sort U 0) (assert (forall ((u U)) true))", "1:40: the sort `U` is not supported"),
        (b"(assert (forall ((m (Array Int Int Int))) true))", "1:21: an array with several indices"),
        (b"(assert (forall ((s (Array Int Bool))) (subset s s)))", "1:41: `subset` is not supported"),
        (b"(declare-sort U 0) (declare-sort U 0)", "1:34: the sort `U` is already defined"),
        (b"(declare-fun abs (Int) Int) (assert (= (abs 1) 1))", "1:41: `abs` is an uninterpreted"),
        (b"(declare-fun p (Strng) Bool) (check-sat)", "1:17: unknown sort `Strng`"),
        (b"(declare-fun p (String) Bool) (query p)", "1:38: `p` cannot be used, since the sort `String`"),
        (
            b"(declare-const n Int) (define-const m Int n) (define-const k Int m) (assert (< k 0))",
            "1:80: `k` cannot be used, since `n` is an uninterpreted constant",
        ),
        (
            b"(declare-sort U 0) (declare-datatype B ((box (item U)) (empty))) (assert (= empty empty))",
            "1:77: `empty` cannot be used, since the sort `U`",
        ),
    ] {
        folder.write("input", content);
        assert_eq!(
            folder.run("verify input").exits(2).tells("error: input:").tells(cause).stdout,
            ""
        );
    }
    for command in
        ["verify", "infer", "simplify", "check safe.smt2", "verify safe.smt2 --invariant"]
    {
        folder.run(&format!("{command} missing")).exits(2).tells("missing: there is no such file");
        folder.run(&format!("{command} .")).exits(2).tells("this is a folder");
    }
}

#[test]
fn an_error_shows_its_place() {
    let expected =
        "error: <stdin>:2:15: `y` is not declared; bind it with `forall`, or check its spelling
  2 |  (assert (= 1 y))
    |               ^
";
    assert_eq!(Folder::new().feed("verify -", "\n\t(assert (= 1 y))").exits(2).stderr, expected);
}

#[test]
fn names_stay_text_in_every_output() {
    let folder = Folder::new();
    let (file, name) = ("-a b\"\u{1b}[2J;$(x).smt2", "\u{1b}[2J \u{9b}\"(;\u{202e}");
    let renamed = |text: &str| {
        text.replace("inv", &format!("|{name}|"))
            .replace(" x", " |\u{7}and|")
            .replace("(x", "(|\u{7}and|")
    };
    let run = |arguments: &str| {
        let run =
            Run::of(folder.command(arguments.split(' ').chain(["--", file])).output().unwrap());
        let is_active = |c: char| c != '\n' && c.is_control() || c == '\u{202e}';
        assert!(!run.stdout.contains(is_active) && !run.stderr.contains(is_active), "{run:?}");
        run
    };
    for (text, status) in [(SAFE.to_owned(), 0), (unsafe_problem(), 1)] {
        folder.write(file, renamed(&text)).write("same.smt2", renamed(&text));
        run("verify --model -vv").exits(status);
        run("simplify").exits(0);
        assert_eq!(
            run("infer --format json").exits(0).json("infer")["predicates"][0]["name"],
            name
        );
        folder.feed("check same.smt2 -", run("verify --format json").exits(status).stdout).exits(0);
    }
    folder.write(file, format!("(assert |{name}|)"));
    run("verify").exits(2);
    assert_eq!(run("verify --format json").json("error")["error"]["file"], file);
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_name_need_not_be_utf8() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let (folder, name) = (Folder::new(), OsStr::from_bytes(b"caf\xe9.smt2"));
    folder.write(name, SAFE);
    Run::of(folder.command([OsStr::new("verify"), name]).output().unwrap()).exits(0);
}

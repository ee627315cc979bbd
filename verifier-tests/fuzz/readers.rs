//! The readers that are fuzzed, and what must hold of each on any input.
//!
//! The seeded test in `fuzz.rs` and the coverage-guided fuzzer in `guided` share this file. To fuzz
//! another reader, add an entry to [`READERS`].

use std::fs;
use std::sync::LazyLock;
use std::time::Duration;

use kbii::{Engine, Error, InferOptions, Input, Limits, Problem, Validity, Verdict, VerifyOptions};

use super::in_repository;

// The library reaches this lexer only through Yosys, so its source is compiled in a second time.
#[allow(dead_code)]
#[path = "../../src/frontend/verilog/lexer.rs"]
mod verilog_lexer;

/// One kind of input, with the means to fuzz the code that reads it.
pub struct Reader {
    pub name: &'static str,
    /// Valid inputs from which mutation starts.
    pub samples: fn() -> Vec<Vec<u8>>,
    /// The tokens that mutation inserts, separated by white space.
    pub tokens: &'static str,
    /// How many mutations the seeded test tries.
    pub rounds: u64,
    /// Reads an input, and panics if that shows a fault. The result is `true` if the input was not
    /// only accepted but had its full effect, as when a circuit yields a waveform.
    read: fn(&[u8]) -> Result<bool, Error>,
}

pub const READERS: &[Reader] = &[
    Reader {
        name: "smtlib",
        samples: || files("cases", "smt2"),
        tokens: SMTLIB_TOKENS,
        rounds: 3000,
        read: |text| load_and_reprint(text).map(|_| true),
    },
    Reader {
        name: "btor2",
        samples: || files("cases", "btor2").iter().map(|text| without_comments(text)).collect(),
        tokens: BTOR2_TOKENS,
        rounds: 4000,
        read: decide_circuit,
    },
    Reader {
        name: "llvm",
        samples: || files("programs/ir", "ll"),
        tokens: LLVM_TOKENS,
        rounds: 600,
        read: decide_program,
    },
    Reader {
        name: "verilog-lexer",
        samples: || files("circuits/verilog", "sv"),
        tokens: VERILOG_TOKENS,
        rounds: 2000,
        read: lex_verilog,
    },
    Reader {
        name: "witness",
        samples: || [files("format-1", "json"), vec![fixture("invariant.smt2")]].concat(),
        tokens: SMTLIB_TOKENS,
        rounds: 1600,
        read: check_witness,
    },
    Reader {
        name: "invariant",
        samples: || vec![fixture("invariant.smt2"), fixture("model.json")],
        tokens: SMTLIB_TOKENS,
        rounds: 300,
        read: |text| prove_counter(vec![input(text)]),
    },
    Reader {
        name: "hints",
        samples: || vec![HINTS.into(), fixture("invariant.smt2")],
        tokens: SMTLIB_TOKENS,
        rounds: 400,
        read: prove_with_hints,
    },
    Reader {
        name: "template",
        samples: || vec![TEMPLATE.into()],
        tokens: SMTLIB_TOKENS,
        rounds: 600,
        read: infer_with_template,
    },
];

const SMTLIB_TOKENS: &str = r#"( ) () _ ! as let forall exists ite = => not and or distinct select store const
    extract concat repeat zero_extend rotate_left bvadd bvsmulo int2bv bv2nat / div - ^ Bool Int Real
    Array BitVec define-fun define-sort declare-var rule query model sat 0 1 -1 2 65536 4294967296
    18446744073709551616 0.5 1. #x #b1 #xff bv1 bv :named | || " "" ; i x inv null true [ ] { } , é"#;

const BTOR2_TOKENS: &str =
    "sort bitvec array input state init next bad constraint output justice zero
    ones const constd consth not redxor uext sext slice concat ite read write eq iff rol sdivo umulo
    0 1 2 3 4 5 6 -1 -3 -4 - 11 ff 65536 4294967295 18446744073709551616 ; a.b |x| é";

const LLVM_TOKENS: &str = r#"i1 i7 i8 i32 i64 i128 i65536 ptr i8* void double label %pair %0 %1 %x @main @total
    @free @malloc @memset @strlen @llvm.abs.i32 @llvm.stackrestore @__VERIFIER_assume null undef poison
    zeroinitializer true 0 1 -1 17 300 2147483648 1099511627776 9223372036854775807 add sdiv shl ashr nsw
    exact trunc zext ptrtoint inttoptr bitcast phi alloca load unreachable global constant external
    volatile optnone byval(i8) sret ... [ ] { } < > , * = !0 !1 !20 !{} #0 c"" " ; é"#;

const VERILOG_TOKENS: &str = r#"(* *) (*) (*keep*) /* */ // " """ \ \" 'sb 8'h? ' `line `file_push
    `file_pop ` <<<= $past 18446744073709551616 é"#;

const HINTS: &str = "(define-sort W () (_ BitVec 32))
    (define-fun other ((y Unknown)) Bool (undeclared y))
    (define-fun small ((y W)) Bool (bvule y (_ bv6 32)))
    (define-fun inv ((x W)) Bool (and (small x) (bvuge x (_ bv5 32))))";

const TEMPLATE: &str = "(define-fun half ((x (_ BitVec 32))) (_ BitVec 31) ((_ extract 31 1) x))
    (define-fun inv.mixed ((x (_ BitVec 32))) (_ BitVec 32) (bvxor x (concat #b1 (half x))))";

impl Reader {
    /// Reads `text`, and returns whether it had its full effect. A refusal must name a line within
    /// the input, and must be safe to print on a terminal.
    pub fn run(&self, text: &[u8]) -> bool {
        let shown = String::from_utf8_lossy(text);
        match (self.read)(text) {
            Ok(had_effect) => had_effect,
            Err(Error::Input(error)) => {
                let lines = shown.split(['\n', '\r']).count();
                // The lines of a compressed input cannot be counted here.
                let is_gzip = text.starts_with(b"\x1f\x8b");
                let is_inside = is_gzip || error.line().is_none_or(|line| line <= lines);
                assert!(is_inside, "{}: {error} in {shown}", self.name);
                assert!(!error.to_string().contains(char::is_control), "{}: {error:?}", self.name);
                false
            }
            Err(error) => panic!("{}: {error} on {shown}", self.name),
        }
    }
}

/// Reads the files with this extension in a folder of `verifier-tests`, in the order of their names.
fn files(folder: &str, extension: &str) -> Vec<Vec<u8>> {
    let entries = fs::read_dir(in_repository("verifier-tests").join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn fixture(name: &str) -> Vec<u8> {
    fs::read(in_repository("verifier-tests/format-1").join(name)).unwrap()
}

/// Drops the comment lines of a circuit, on which mutations would be wasted.
fn without_comments(text: &[u8]) -> Vec<u8> {
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    lines.filter(|line| !line.starts_with(b";")).flatten().copied().collect()
}

fn input(text: &[u8]) -> Input {
    Input::text("fuzz", text)
}

fn brief() -> Limits {
    Limits::new().timeout(Duration::from_millis(200))
}

/// Problems with their true verdicts. Each fixture is followed by a variant with the other verdict.
static PROBLEMS: LazyLock<Vec<(Problem, Verdict)>> = LazyLock::new(|| {
    use Verdict::{Counterexample, Safe};
    let mut problems = Vec::new();
    for (name, verdict, from, to, opposite) in [
        ("counter.smt2", Safe, "bv9999", "bv6", Counterexample),
        ("clock.smt2", Counterexample, "bv10", "bv0", Safe),
        ("coins.smt2", Counterexample, "(= total 7)", "(= total 3)", Safe),
    ] {
        let text = String::from_utf8(fixture(name)).unwrap();
        assert!(text.contains(from));
        problems.push((Problem::parse(&text).unwrap(), verdict));
        problems.push((Problem::parse(&text.replace(from, to)).unwrap(), opposite));
    }
    problems
});

/// A safe problem whose reachable states are `x = 5` and `x = 6`. Induction alone cannot prove it.
fn counter() -> &'static Problem {
    &PROBLEMS[0].0
}

/// A problem that is accepted must reduce to clauses that can be read again.
fn load_and_reprint(text: &[u8]) -> Result<Problem, Error> {
    let problem = Problem::load(input(text), &Limits::new())?;
    let reduced = problem.simplify(&Limits::new())?;
    Problem::parse(&reduced).unwrap_or_else(|error| panic!("{error} in {reduced}"));
    Ok(problem)
}

/// The counterexample of a circuit must print as a whole BTOR2 witness and as valid VCD.
fn decide_circuit(text: &[u8]) -> Result<bool, Error> {
    let options = VerifyOptions::new().engine(Engine::Kind).max_k(3).jobs(1);
    let result = load_and_reprint(text)?.verify(&options)?;
    let Some(waveform) = result.waveform()? else { return Ok(false) };
    assert!(waveform.to_btor2().ends_with("\n.\n"));
    let dump = waveform.to_vcd();
    let mut parser = vcd::Parser::new(dump.as_bytes());
    assert!(parser.parse_header().is_ok() && parser.all(|command| command.is_ok()), "{dump}");
    Ok(true)
}

/// The translation of a program must end, and a counterexample must have a report and a harness.
fn decide_program(text: &[u8]) -> Result<bool, Error> {
    let limits = Limits::new().timeout(Duration::from_secs(60));
    let problem = Problem::load(Input::text("fuzz.ll", text), &limits)?;
    let options = VerifyOptions::new().engine(Engine::Bmc).max_k(12).jobs(1).limits(brief());
    let result = problem.verify(&options)?;
    assert!(result.failures().is_empty(), "{}", String::from_utf8_lossy(text));
    let is_violated = result.verdict() == Verdict::Counterexample;
    assert_eq!(result.harness()?.is_some(), is_violated);
    assert_eq!(result.to_string().starts_with("counterexample"), is_violated);
    Ok(true)
}

/// Tokens, comments and attributes must be disjoint and non-empty pieces of the text. The lexer
/// refuses nothing, so its full effect is to find an attribute.
fn lex_verilog(text: &[u8]) -> Result<bool, Error> {
    let text = String::from_utf8_lossy(text);
    let lexed = verilog_lexer::lex(&text);
    let tokens = lexed.tokens.iter().map(|token| &token.bytes);
    let mut ranges: Vec<_> = tokens.chain(&lexed.comments).chain(&lexed.attributes).collect();
    ranges.sort_by_key(|range| range.start);
    assert!(ranges.iter().all(|&range| !text[range.clone()].is_empty()), "{text}");
    assert!(ranges.windows(2).all(|pair| pair[0].end <= pair[1].start), "{text}");
    Ok(!lexed.attributes.is_empty())
}

/// No witness may be valid for the opposite of a problem's true verdict.
fn check_witness(text: &[u8]) -> Result<bool, Error> {
    let mut result = Ok(false);
    for (problem, truth) in PROBLEMS.iter() {
        match problem.check(input(text), &brief()) {
            Ok(Validity::Valid(verdict @ (Verdict::Safe | Verdict::Counterexample))) => {
                assert_eq!(verdict, *truth, "{}", String::from_utf8_lossy(text));
                result = Ok(true);
            }
            Ok(_) => {}
            // A witness for one problem is bad input for the problems with other predicates.
            Err(Error::Input(_)) if matches!(result, Ok(true)) => {}
            Err(refusal @ Error::Input(_)) => result = Err(refusal),
            Err(error) => return Err(error),
        }
    }
    result
}

/// No supplied invariant may make the safe counter unsafe. A proof shows that one was used.
fn prove_counter(invariants: Vec<Input>) -> Result<bool, Error> {
    let options = VerifyOptions::new().engine(Engine::Kind).max_k(1).jobs(1).limits(brief());
    let options = invariants.into_iter().fold(options, VerifyOptions::invariant);
    let verdict = counter().verify(&options)?.verdict();
    assert_ne!(verdict, Verdict::Counterexample);
    Ok(verdict == Verdict::Safe)
}

/// The hints of a stand-in are read from a file, and must then behave like any supplied invariant.
fn prove_with_hints(text: &[u8]) -> Result<bool, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    prove_counter(kbii::read_hints(&[file.path().to_owned()], counter(), |_| ())?)
}

/// No further template row may change the best bounds on the counter's `x`.
fn infer_with_template(text: &[u8]) -> Result<bool, Error> {
    let found = counter().infer(&InferOptions::new().limits(brief()).template(input(text)))?;
    let rows = &found.predicates()[0].rows;
    if found.is_best() {
        assert_eq!([&rows[0].lower, &rows[0].upper].map(Option::as_deref), [Some("5"), Some("6")]);
    }
    Ok(rows.len() > 1)
}

//! Compares verdicts on long loops over arrays with running them.

use std::time::Duration;

use fastrand::Rng;
use kbii::{Engine, Limits, Problem, Verdict, VerifyOptions};

/// What a loop writes, as text and as a function of the round and of the cell of `a` at that round.
type Element = (&'static str, fn(u16, u16) -> u16);

const ELEMENTS: [Element; 4] = [
    ("#7", |_, _| 7),
    ("i", |i, _| i),
    ("(select a i)", |_, read| read),
    ("(ADD (select a i) i)", |i, read| read + i),
];

/// Draws a loop that numbers the cells of `a`, a loop that writes every first or second cell of `b`
/// upwards or downwards, and a claim about one cell of `b`. Returns whether the run breaks the claim.
pub fn long_loops(random: &mut Rng) -> (String, bool) {
    let (rounds, stride, base) = (random.u16(400..5000), random.u16(1..3), 20_000u16);
    let ((element, value), is_down) = (ELEMENTS[random.usize(..ELEMENTS.len())], random.bool());
    let (distance, is_broken) = (random.u16(..=rounds * stride), random.bool());
    let round = distance / stride;
    let is_written = distance.is_multiple_of(stride) && round < rounds;
    let held = if is_written { value(round, round + 3) } else { 0 };
    let (claimed, step) = (held + u16::from(is_broken), if is_down { "SUB" } else { "ADD" });
    let rule = |body: &str, head: &str| {
        format!("(assert (forall ((a ARRAY) (b ARRAY) (i WORD)) (=> {body} {head})))\n")
    };
    let written = format!("(store b ({step} #{base} (MUL #{stride} i)) {element})");
    let text = [
        "(declare-fun fill (ARRAY WORD) Bool) (declare-fun walk (ARRAY ARRAY WORD) Bool)\n".into(),
        rule("true", "(fill a #0)"),
        rule(
            &format!("(and (fill a i) (LESS i #{rounds}))"),
            "(fill (store a i (ADD i #3)) (ADD i #1))",
        ),
        rule(
            &format!("(and (fill a i) (not (LESS i #{rounds})))"),
            "(walk a ((as const ARRAY) #0) #0)",
        ),
        rule(
            &format!("(and (walk a b i) (LESS i #{rounds}))"),
            &format!("(walk a {written} (ADD i #1))"),
        ),
        rule(
            &format!("(walk a b #{rounds})"),
            &format!("(= (select b ({step} #{base} #{distance})) #{claimed})"),
        ),
    ];
    (spelt(&text.concat(), random.bool()), is_broken)
}

/// Spells the capitalised sorts and operators, and each `#NUMBER`, for words of 16 bits or for integers.
pub fn spelt(text: &str, is_words: bool) -> String {
    let names = [
        ("ARRAY", "(Array WORD WORD)", "(Array WORD WORD)"),
        ("WORD", "(_ BitVec 16)", "Int"),
        ("ADD", "bvadd", "+"),
        ("SUB", "bvsub", "-"),
        ("MUL", "bvmul", "*"),
        ("LESS", "bvslt", "<"),
    ];
    let named = names.iter().fold(text.to_owned(), |text, &(name, word, integer)| {
        text.replace(name, if is_words { word } else { integer })
    });
    let mut pieces = named.split('#');
    let start = pieces.next().unwrap().to_owned();
    pieces.fold(start, |text, piece| {
        let (digits, rest) = piece.split_at(piece.find([' ', ')']).unwrap());
        if is_words { format!("{text}(_ bv{digits} 16){rest}") } else { text + piece }
    })
}

/// Acceleration proves nothing, so a true claim must only stay unrefuted.
#[test]
fn long_loops_are_refuted_exactly_if_their_run_breaks_the_claim() {
    let mut lambdas = 0;
    for seed in crate::random_systems::seeds(12) {
        let (text, is_broken) = long_loops(&mut Rng::with_seed(seed));
        let limits = Limits::new().timeout(Duration::from_secs(120));
        let limits = limits
            .tune("accel.max-runs", "2")
            .and_then(|few| few.tune("accel.max-depth", "1"))
            .unwrap();
        let options = VerifyOptions::new().engine(Engine::Accel).jobs(1).limits(limits);
        let result = super::flawless(&Problem::parse(&text).unwrap(), &options).unwrap();
        let is_refuted = result.verdict() == Verdict::Counterexample && result.is_checked();
        assert_eq!(is_refuted, is_broken, "seed {seed}: {result}\n{text}");
        lambdas += usize::from(result.to_json().contains("(lambda"));
    }
    assert!(lambdas > 1, "{lambdas}");
}

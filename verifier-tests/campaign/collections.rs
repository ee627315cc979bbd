//! Compares verdicts on random array loops and list functions with running them on all small
//! inputs.

use std::time::Duration;

use fastrand::Rng;
use kbii::{Limits, Problem, Verdict, VerifyOptions};

/// The text of a problem, and whether a small input violates its claim.
pub type Sample = (String, bool);

/// What a loop writes into a cell, as text and as a function of the index and of the cells of `a`
/// and `b` at that index.
type Cell = (&'static str, fn(i64, i64, i64) -> i64);

const CELLS: [Cell; 7] = [
    ("7", |_, _, _| 7),
    ("i", |i, _, _| i),
    ("(select a (+ p i))", |_, a, _| a),
    ("(select b (+ q i))", |_, _, b| b),
    ("(+ (select a (+ p i)) 1)", |_, a, _| a + 1),
    ("(+ (select b (+ q i)) i)", |i, _, b| b + i),
    ("(+ i 7)", |i, _, _| i + 7),
];

/// Draws two loops that each write one array from some index on, and a claim about every cell.
pub fn array_program(random: &mut Rng) -> Sample {
    let loops = [(); 2].map(|()| {
        (random.usize(..2), usize::from(random.u8(..6) == 0), CELLS[random.usize(..CELLS.len())])
    });
    let breaks = |(array, (_, expected)): (usize, Cell), (n, start): (usize, [i64; 2])| {
        let mut cells = [vec![start[0]; n], vec![start[1]; n]];
        for &(target, first, (_, value)) in &loops {
            (first..n).for_each(|i| cells[target][i] = value(i as i64, cells[0][i], cells[1][i]));
        }
        (0..n).any(|i| cells[array][i] != expected(i as i64, cells[0][i], cells[1][i]))
    };
    let is_broken = |claim| {
        (0..4)
            .any(|n| [[0, 0], [3, -2], [-5, 11]].into_iter().any(|start| breaks(claim, (n, start))))
    };
    let mut claims: Vec<(usize, Cell)> =
        (0..2).flat_map(|array| CELLS.map(|cell| (array, cell))).collect();
    claims.retain(|(array, (text, _))| *text != CELLS[2 + array].0);
    random.shuffle(&mut claims);
    let wants_bug = random.bool();
    let claim =
        claims.iter().copied().find(|&claim| is_broken(claim) == wants_bug).unwrap_or(claims[0]);

    let rule = |body: String, head: String| {
        format!(
            "(assert (forall ((a (Array Int Int)) (b (Array Int Int)) (p Int) (q Int) (i Int) (n Int)) (=> {body} {head})))\n"
        )
    };
    let mut text: String = (0..3)
        .map(|at| {
            format!("(declare-fun at{at} ((Array Int Int) (Array Int Int) Int Int Int Int) Bool)\n")
        })
        .collect();
    text += &rule("true".into(), format!("(at0 a b p q {} n)", loops[0].1));
    for (at, &(target, _, (value, _))) in loops.iter().enumerate() {
        let arrays =
            [format!("(store a (+ p i) {value}) b"), format!("a (store b (+ q i) {value})")];
        text += &rule(
            format!("(and (at{at} a b p q i n) (< i n))"),
            format!("(at{at} {} p q (+ i 1) n)", arrays[target]),
        );
        let first = loops.get(at + 1).map_or(0, |next| next.1);
        text += &rule(
            format!("(and (at{at} a b p q i n) (>= i n))"),
            format!("(at{} a b p q {first} n)", at + 1),
        );
    }
    text += &rule("(and (at2 a b p q i n) (< i n))".into(), "(at2 a b p q (+ i 1) n)".into());
    text += &rule(
        "(and (at2 a b p q i n) (< i n))".into(),
        format!("(= {} {})", CELLS[2 + claim.0].0, claim.1.0),
    );
    (text, is_broken(claim))
}

/// The recursive case of `f(h :: t, ys)`, where `r = f(t, ys)`: the result as text, and a function
/// for the items that precede `r` in it.
type Step = (&'static str, fn(i64) -> Vec<i64>);

const STEPS: [Step; 5] = [
    ("(cons h r)", |h| vec![h]),
    ("(cons (+ h 1) r)", |h| vec![h + 1]),
    ("(cons h (cons h r))", |h| vec![h, h]),
    ("(ite (> h 0) (cons h r) r)", |h| if h > 0 { vec![h] } else { Vec::new() }),
    ("r", |_| Vec::new()),
];

type Relation = fn(&i64, &i64) -> bool;

/// Draws a variation on append, and a claim about the length or the sum of its result.
pub fn list_program(random: &mut Rng) -> Sample {
    let ((step, items), is_sum) = (STEPS[random.usize(..STEPS.len())], random.bool());
    let relations: [(&str, Relation); 3] = [("=", i64::eq), ("<=", i64::le), (">=", i64::ge)];
    let (relation, holds) = relations[random.usize(..3)];
    let measure = |list: &[i64]| if is_sum { list.iter().sum() } else { list.len() as i64 };
    let is_broken = [-2, 0, 3].into_iter().any(|h| !holds(&measure(&items(h)), &measure(&[h])));
    let text = format!(
        "(declare-datatypes ((L 0)) (((nil) (cons (head Int) (tail L)))))
         (declare-fun m (L Int) Bool) (declare-fun f (L L L) Bool) (assert (m nil 0))
         (assert (forall ((h Int) (t L) (n Int)) (=> (m t n) (m (cons h t) (+ n {})))))
         (assert (forall ((ys L)) (f nil ys ys)))
         (assert (forall ((h Int) (t L) (ys L) (r L)) (=> (f t ys r) (f (cons h t) ys {step}))))
         (assert (forall ((xs L) (ys L) (r L) (i Int) (j Int) (k Int))
           (=> (and (f xs ys r) (m xs i) (m ys j) (m r k)) ({relation} k (+ i j)))))",
        if is_sum { "h" } else { "1" }
    );
    (text, is_broken)
}

/// Runs one family of programs. In these families, a claim that holds on small inputs is true, and
/// kbii is able to prove it.
pub fn check(generate: fn(&mut Rng) -> Sample, mark_of_proof: &str) {
    let (mut proofs, mut bugs) = (0, 0);
    for seed in crate::random_systems::seeds(12) {
        let (text, is_broken) = generate(&mut Rng::with_seed(seed));
        let options =
            VerifyOptions::new().jobs(1).limits(Limits::new().timeout(Duration::from_secs(120)));
        let result = super::flawless(&Problem::parse(&text).unwrap(), &options).unwrap();
        let expected = if is_broken { Verdict::Counterexample } else { Verdict::Safe };
        assert!(
            result.verdict() == expected && result.is_checked(),
            "seed {seed}: {result}\n{text}"
        );
        proofs += usize::from(!is_broken && result.to_json().contains(mark_of_proof));
        bugs += usize::from(is_broken);
    }
    assert!(proofs > 1 && bugs > 1, "{proofs} proofs, {bugs} bugs");
}

#[test]
fn array_loops_get_the_verdict_of_their_small_runs() {
    check(array_program, "(forall");
}

#[test]
fn list_functions_get_the_verdict_of_their_small_runs() {
    check(list_program, "-rec");
}

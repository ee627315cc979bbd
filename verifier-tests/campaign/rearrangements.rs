//! Compares verdicts on random loops that move, reverse or sort cells with running them on all small
//! inputs.

use fastrand::Rng;

use super::collections::{Sample, check};

/// Every array of four cells with values from 0 to 2.
fn small_arrays() -> impl Iterator<Item = Vec<i64>> {
    (0..81).map(|code| (0..4).map(|at| code / 3_i64.pow(at) % 3).collect())
}

/// Writes clauses over two arrays and some integers. Each rule is a body and a head.
fn problem(predicates: &[&str], rules: &[(String, String)]) -> String {
    let signature = "((Array Int Int) (Array Int Int) Int Int Int Int) Bool";
    let variables =
        "((a (Array Int Int)) (old (Array Int Int)) (n Int) (i Int) (j Int) (x Int) (k Int))";
    let declarations = predicates.iter().map(|name| format!("(declare-fun {name} {signature})\n"));
    let rule = |(body, head): &(String, String)| {
        format!("(assert (forall {variables} (=> (and {body}) {head})))\n")
    };
    declarations.chain(rules.iter().map(rule)).collect()
}

/// Draws a forward copy from `x` to `j` within one array. It is right unless the target lies ahead.
fn moving(random: &mut Rng) -> Sample {
    let (lead, first) = (random.usize(..3), usize::from(random.u8(..4) == 0));
    let breaks = |old: Vec<i64>| {
        let places = (0..3).flat_map(|from| (0..3).map(move |to| (from, to)));
        places.filter(|&(from, to)| to < from + lead).any(|(from, to): (usize, usize)| {
            let (mut cells, n) = (old.clone(), 4 - from.max(to));
            (first..n).for_each(|i| cells[to + i] = cells[from + i]);
            cells[to..to + n] != old[from..from + n]
        })
    };
    let rules = [
        (format!("(< j (+ x {lead}))"), format!("(copy a a n {first} j x)")),
        (
            "(copy a old n i j x) (< i n)".into(),
            "(copy (store a (+ j i) (select a (+ x i))) old n (+ i 1) j x)".into(),
        ),
        (
            "(copy a old n i j x) (>= i n) (<= 0 k) (< k n)".into(),
            "(= (select a (+ j k)) (select old (+ x k)))".into(),
        ),
    ];
    (problem(&["copy"], &rules), small_arrays().any(breaks))
}

/// Draws a reversal in place whose two ends stop at some distance. It is right if they meet.
fn reversing(random: &mut Rng) -> Sample {
    let gap = random.i64(-1..3);
    let breaks = |old: Vec<i64>| {
        (1..=4).any(|n| {
            let (mut cells, mut i, mut j) = (old[..n].to_vec(), 0, n as i64 - 1);
            while i + gap < j {
                cells.swap(i as usize, j as usize);
                (i, j) = (i + 1, j - 1);
            }
            !cells.iter().rev().eq(&old[..n])
        })
    };
    let test = format!("(<= (+ i {}) j)", gap + 1);
    let rules = [
        ("(>= n 0)".into(), "(swap a a n 0 (- n 1) 0)".into()),
        (
            format!("(swap a old n i j x) {test}"),
            "(swap (store (store a i (select a j)) j (select a i)) old n (+ i 1) (- j 1) x)".into(),
        ),
        (
            format!("(swap a old n i j x) (not {test}) (<= 0 k) (< k n)"),
            "(= (select a k) (select old (- n 1 k)))".into(),
        ),
    ];
    (problem(&["swap"], &rules), small_arrays().any(breaks))
}

type Order = (&'static str, fn(&i64, &i64) -> bool);

/// Draws an insertion sort with some order, which may leave out the first cell, and a claimed order.
fn sorting(random: &mut Rng) -> Sample {
    let orders: [Order; 4] = [(">", i64::gt), ("<", i64::lt), (">=", i64::ge), ("<=", i64::le)];
    let (choice, floor) = (random.usize(..4), usize::from(random.u8(..4) == 0));
    let (shifts, must_shift) = orders[choice];
    let (claim, holds) = orders[3 - (choice + usize::from(random.u8(..4) == 0)) % 2];
    let breaks = |mut cells: Vec<i64>| {
        for i in 1..cells.len() {
            let mut j = i;
            while j > floor && must_shift(&cells[j - 1], &cells[j]) {
                cells.swap(j - 1, j);
                j -= 1;
            }
        }
        !cells.is_sorted_by(holds)
    };
    let test = format!("(and (> j {floor}) ({shifts} (select a (- j 1)) x))");
    let rules = [
        ("(>= n 1)".into(), "(outer a a n 1 0 0)".into()),
        ("(outer a old n i j x) (< i n)".into(), "(inner a old n i i (select a i))".into()),
        (
            format!("(inner a old n i j x) {test}"),
            "(inner (store a j (select a (- j 1))) old n i (- j 1) x)".into(),
        ),
        (
            format!("(inner a old n i j x) (not {test})"),
            "(outer (store a j x) old n (+ i 1) 0 0)".into(),
        ),
        (
            "(outer a old n i j x) (>= i n) (<= 0 k) (< (+ k 1) n)".into(),
            format!("({claim} (select a k) (select a (+ k 1)))"),
        ),
    ];
    (problem(&["outer", "inner"], &rules), small_arrays().any(breaks))
}

/// Draws a program of any of these kinds.
pub fn rearranging_program(random: &mut Rng) -> Sample {
    [moving, reversing, sorting][random.usize(..3)](random)
}

#[test]
fn rearrangements_get_the_verdict_of_their_small_runs() {
    check(rearranging_program, "(forall");
}

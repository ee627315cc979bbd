//! Compares verdicts on random ledgers, which keep a total beside a map, with their short runs on
//! three accounts.

use std::collections::BTreeSet;

use fastrand::Rng;

/// The balances of three accounts, and the recorded total.
type State = ([i64; 3], i64);

/// An operation with the amount `x` on the accounts `i` and `j`. The text has the guard, the new
/// balances of `i` and then of `j`, and the new total. `A` and `B` stand for the old balances, and `C`
/// for the balance of `j` once `i` has changed.
type Operation = ([&'static str; 4], fn([i64; 3], i64, i64) -> Option<[i64; 3]>);

/// Each function takes `A`, `B` and whether `i = j`, then `x` and the total.
const OPERATIONS: [Operation; 8] = [
    (["true", "(+ A x)", "C", "(+ t x)"], |[a, b, same], x, t| {
        Some([a + x, if same == 1 { a + x } else { b }, t + x])
    }),
    (["(<= x A)", "(- A x)", "C", "(- t x)"], |[a, b, same], x, t| {
        (x <= a).then_some([a - x, b - same * x, t - x])
    }),
    (["(<= x A)", "(- A x)", "(+ C x)", "t"], |[a, b, same], x, t| {
        (x <= a).then_some([a - x, b - same * x + x, t])
    }),
    (["true", "x", "C", "(+ (- t A) x)"], |[a, b, same], x, t| {
        Some([x, if same == 1 { x } else { b }, t - a + x])
    }),
    (["true", "0", "C", "t"], |[_, b, same], _, t| Some([0, b - same * b, t])),
    // A transfer to oneself makes money.
    (["(<= x A)", "(- A x)", "(+ B x)", "t"], |[a, b, _], x, t| {
        (x <= a).then_some([a - x, b + x, t])
    }),
    (["(<= x A)", "A", "C", "(- t x)"], |[a, b, _], x, t| (x <= a).then_some([a, b, t - x])),
    (["(<= x t)", "(- A x)", "C", "(- t x)"], |[a, b, same], x, t| {
        (x <= t).then_some([a - x, b - same * x, t - x])
    }),
];

/// A claim about the balances `A` and `B` of two distinct accounts, and the total.
type Claim = (&'static str, fn(i64, i64, i64) -> bool);

const CLAIMS: [Claim; 2] =
    [("(<= A t)", |a, _, t| a <= t), ("(<= (+ A B) t)", |a, b, t| a + b <= t)];

/// Where a map keeps its balances: its sort, its empty value, and the functions `get` and `put`.
const LAYOUTS: [[&str; 4]; 3] = [
    ["(Array Int Int)", "((as const Map) 0)", "(select m k)", "(store m k v)"],
    [
        "(Array Int Account)",
        "((as const Map) (account 0 false))",
        "(funds (select m k))",
        "(store m k (account v true))",
    ],
    [
        "(Array Bool (Array Int Int))",
        "((as const Map) ((as const (Array Int Int)) 0))",
        "(select (select m (< k 0)) k)",
        "(store m (< k 0) (store (select m (< k 0)) k v))",
    ],
];

/// The states that four operations can reach, with amounts up to 2.
fn reachable(operations: &[Operation]) -> BTreeSet<State> {
    let mut states = BTreeSet::from([([0; 3], 0)]);
    for _ in 0..4 {
        for (balances, total) in states.clone() {
            for (i, j, x) in (0..27).map(|n| (n % 3, n / 3 % 3, n as i64 / 9)) {
                let old = [balances[i], balances[j], (i == j).into()];
                for [a, b, total] in operations.iter().filter_map(|(_, run)| run(old, x, total)) {
                    let mut balances = balances;
                    (balances[i], balances[j]) = (a, b);
                    states.insert((balances, total));
                }
            }
        }
    }
    states
}

/// Draws a ledger with deposits and two further operations, and says whether its claim is broken.
pub fn ledger_program(random: &mut Rng) -> (String, bool) {
    let operations = [0, random.usize(1..4), random.usize(1..8)].map(|at| OPERATIONS[at]);
    let ((claim, holds), [sort, empty, get, put]) =
        (CLAIMS[random.usize(..CLAIMS.len())], LAYOUTS[random.usize(..LAYOUTS.len())]);
    let rule = |body: String, head: String| {
        format!(
            "(assert (forall ((m Map) (t Int) (i Int) (j Int) (x Int))
               (let ((A (get m i)) (B (get m j))) (=> (and (ledger m t) {body}) {head}))))\n"
        )
    };
    let mut text = format!(
        "(declare-datatypes ((Account 0)) (((account (funds Int) (used Bool)))))
         (define-sort Map () {sort}) (declare-fun ledger (Map Int) Bool) (assert (ledger {empty} 0))
         (define-fun get ((m Map) (k Int)) Int {get}) (define-fun put ((m Map) (k Int) (v Int)) Map {put})\n"
    );
    for ([guard, first, second, total], _) in operations {
        let (once, twice) = (format!("(put m i {first})"), format!("(put n j {second})"));
        let new = if second == "C" { "n" } else { &twice };
        let map = format!("(let ((n {once})) (let ((C (get n j))) {new}))");
        text += &rule(format!("(<= 0 x) {guard}"), format!("(ledger {map} {total})"));
    }
    text += &rule("(distinct i j)".into(), claim.into());
    (text, reachable(&operations).iter().any(|&([a, b, _], total)| !holds(a, b, total)))
}

#[test]
fn ledgers_get_the_verdict_of_their_short_runs() {
    super::collections::check(ledger_program, "(define-sum");
}

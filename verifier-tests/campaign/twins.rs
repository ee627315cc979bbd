//! Compares verdicts on pairs of recursive functions with computing their first values.

use std::time::Duration;

use fastrand::Rng;
use kbii::{Limits, Problem, Verdict, VerifyOptions};

use super::long_loops::spelt;

/// The function `f(n) = first·f(n - 1) + second·f(n - 2) + n`, which is `base` below `start`.
#[derive(Clone, Copy)]
struct Recurrence {
    start: u16,
    base: u16,
    first: u16,
    second: u16,
}

impl Recurrence {
    fn at(self, n: u16) -> u16 {
        match n < self.start {
            true => self.base,
            false => self.first * self.at(n - 1) + self.second * self.at(n - 2) + n,
        }
    }

    /// The clauses of the predicate `name`, in one of several spellings.
    fn clauses(self, name: &str, random: &mut Rng) -> String {
        let Recurrence { start, base, first, second } = self;
        let (mut calls, mut summands) = (
            [format!("({name} (SUB n #1) a)"), format!("({name} (SUB n #2) b)")],
            [format!("(MUL #{first} a)"), format!("(MUL b #{second})"), "n".to_owned()],
        );
        random.shuffle(&mut calls);
        random.shuffle(&mut summands);
        let recurs = match random.bool() {
            true => format!("(not (LESS n #{start}))"),
            false => format!("(LESS #{} n)", start - 1),
        };
        let (calls, sum) = (calls.join(" "), summands.join(" "));
        format!(
            "(declare-fun {name} (WORD WORD) Bool)
             (assert (forall ((n WORD)) (=> (LESS n #{start}) ({name} n #{base}))))
             (assert (forall ((n WORD) (a WORD) (b WORD)) (=> (and {recurs} {calls}) ({name} n (ADD {sum})))))\n"
        )
    }
}

/// Draws a function, a copy that may differ in one number, and the claim that the two agree.
/// Returns whether a small argument breaks the claim.
pub fn twins(random: &mut Rng) -> (String, bool) {
    let [base, first, second] = [(); 3].map(|()| random.u16(1..4));
    let old = Recurrence { start: random.u16(2..4), base, first, second };
    let new = match random.u8(..5) {
        0 => Recurrence { start: old.start + 1, ..old },
        1 => Recurrence { second: second + 1, ..old },
        _ => old,
    };
    let claim =
        "(assert (forall ((n WORD) (x WORD) (y WORD)) (=> (and (old n x) (new n y)) (= x y))))";
    let text = old.clauses("old", random) + &new.clauses("new", random) + claim;
    (spelt(&text, random.bool()), (0..6).any(|n| old.at(n) != new.at(n)))
}

#[test]
fn twins_agree_exactly_if_their_first_values_do() {
    let (mut proofs, mut bugs) = (0, 0);
    for seed in crate::random_systems::seeds(8) {
        let (text, is_broken) = twins(&mut Rng::with_seed(seed));
        let options =
            VerifyOptions::new().jobs(1).limits(Limits::new().timeout(Duration::from_secs(120)));
        let result = super::flawless(&Problem::parse(&text).unwrap(), &options).unwrap();
        let expected = if is_broken { Verdict::Counterexample } else { Verdict::Safe };
        assert!(
            result.verdict() == expected && result.is_checked(),
            "seed {seed}: {result}\n{text}"
        );
        proofs += usize::from(result.to_json().contains("define-fun-rec"));
        bugs += usize::from(is_broken);
    }
    assert!(proofs > 1 && bugs > 0, "{proofs} proofs, {bugs} bugs");
}

//! Compares verdicts on random equations between list functions, and on random claims about the shape
//! of lists, with evaluating them on all small inputs.

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use kbii::{Limits, Problem, Technique, Verdict, VerifyOptions};

type List = Vec<i64>;

/// A function of two lists: its name, and its meaning.
type Function = (&'static str, fn(&[i64], &[i64]) -> List);

const FUNCTIONS: [Function; 4] = [
    ("join", |a, b| [a, b].concat()),
    ("unwind", |a, b| a.iter().rev().chain(b).copied().collect()),
    ("keep", |a, b| a.iter().filter(|&&item| item > 0).chain(b).copied().collect()),
    ("raise", |a, b| a.iter().map(|item| item + 1).chain(b.to_vec()).collect()),
];

const DEFINITIONS: &str = "(declare-datatype L ((nil) (cons (head Int) (tail L))))
    (declare-fun join (L L L) Bool) (declare-fun unwind (L L L) Bool)
    (declare-fun keep (L L L) Bool) (declare-fun raise (L L L) Bool)
    (assert (forall ((b L)) (and (join nil b b) (unwind nil b b) (keep nil b b) (raise nil b b))))
    (assert (forall ((h Int) (a L) (b L) (c L)) (and
      (=> (join a b c) (join (cons h a) b (cons h c)))
      (=> (unwind a (cons h b) c) (unwind (cons h a) b c))
      (=> (keep a b c) (keep (cons h a) b (ite (> h 0) (cons h c) c)))
      (=> (raise a b c) (raise (cons h a) b (cons (+ h 1) c))))))";

/// An expression over the lists `x` and `y`.
enum Expression {
    /// The list with this position among `x`, `y` and `nil`.
    Leaf(usize),
    Call(Function, Box<[Expression; 2]>),
}

impl Expression {
    fn draw(random: &mut Rng, calls: usize) -> Expression {
        let Some(below) = calls.checked_sub(1) else { return Expression::Leaf(random.usize(..3)) };
        let left = random.usize(..=below);
        let arguments = [left, below - left].map(|calls| Expression::draw(random, calls));
        Expression::Call(FUNCTIONS[random.usize(..FUNCTIONS.len())], Box::new(arguments))
    }

    fn value(&self, leaves: &[&[i64]; 3]) -> List {
        match self {
            Expression::Leaf(at) => leaves[*at].to_vec(),
            Expression::Call((_, meaning), parts) => {
                meaning(&parts[0].value(leaves), &parts[1].value(leaves))
            }
        }
    }

    /// Adds a premise for each call, and returns the name of the expression's value.
    fn name(&self, premises: &mut Vec<String>) -> String {
        match self {
            Expression::Leaf(at) => ["x", "y", "nil"][*at].to_owned(),
            Expression::Call((function, _), parts) => {
                let (left, right) = (parts[0].name(premises), parts[1].name(premises));
                let result = format!("r{}", premises.len());
                premises.push(format!("({function} {left} {right} {result})"));
                result
            }
        }
    }
}

/// Draws an equation between two expressions, and says whether small lists violate it. Each side
/// depends on both lists.
pub fn list_equation(random: &mut Rng) -> (String, bool) {
    let (wants_bug, lists): (bool, [&[i64]; 4]) =
        (random.bool(), [&[], &[0], &[-1, 2], &[3, -2, 1, 0, -3]]);
    let values = |side: &Expression| {
        Vec::from_iter(lists.iter().flat_map(|x| lists.map(|y| side.value(&[x, y, &[]]))))
    };
    loop {
        let sides = [2, random.usize(1..4)].map(|calls| Expression::draw(random, calls));
        let (left, mut premises) = (values(&sides[0]), Vec::new());
        let is_broken = left != values(&sides[1]);
        if is_broken == wants_bug && left[0] != left[3] && left[0] != left[12] {
            let [left, right] = sides.map(|side| side.name(&mut premises));
            let results: String = (0..premises.len()).map(|at| format!("(r{at} L)")).collect();
            let claim = format!("(=> (and {}) (= {left} {right}))", premises.join(" "));
            return (
                format!("{DEFINITIONS} (assert (forall ((x L) (y L) {results}) {claim}))"),
                is_broken,
            );
        }
    }
}

/// Draws a stack of the letters `a` and `b` on which words are pushed and popped, and a word that must
/// never be on top. Says whether a stack of at most eight letters has that word on top.
pub fn shape_claim(random: &mut Rng) -> (String, bool) {
    let mut word = |length: usize| {
        String::from_iter((0..length).map(|_| if random.bool() { 'a' } else { 'b' }))
    };
    let (pushed, forbidden) = ([word(2), word(2)], word(3));
    let (mut stacks, mut pending) = (BTreeSet::new(), vec![String::new()]);
    while let Some(stack) = pending.pop() {
        if stack.len() <= 8 && stacks.insert(stack.clone()) {
            pending.extend(pushed.iter().map(|word| format!("{word}{stack}")));
        }
    }
    let on_top = |word: &str| {
        word.chars().rfold("s".to_owned(), |rest, letter| format!("({letter} {rest})"))
    };
    let text = format!(
        "(declare-datatype Stack ((bottom) (a (under-a Stack)) (b (under-b Stack))))
         (declare-fun stack (Stack) Bool) (assert (stack bottom))
         (assert (forall ((s Stack)) (=> (stack s) (and (stack {0}) (stack {1})))))
         (assert (forall ((s Stack)) (=> (stack {0}) (stack s))))
         (assert (forall ((s Stack)) (not (stack {2}))))",
        on_top(&pushed[0]),
        on_top(&pushed[1]),
        on_top(&forbidden)
    );
    (text, stacks.iter().any(|stack| stack.starts_with(&forbidden)))
}

/// Runs one family without measures, and requires that each of the `sources` decides some problem.
fn check(generate: fn(&mut Rng) -> (String, bool), sources: &[&str]) {
    let mut unused = sources.to_vec();
    for seed in crate::random_systems::seeds(12) {
        let (text, is_broken) = generate(&mut Rng::with_seed(seed));
        let limits = Limits::new().timeout(Duration::from_secs(120));
        let options = VerifyOptions::new().jobs(1).without(Technique::Measures).limits(limits);
        let result = super::flawless(&Problem::parse(&text).unwrap(), &options).unwrap();
        let expected = if is_broken { Verdict::Counterexample } else { Verdict::Safe };
        assert!(
            result.verdict() == expected && result.is_checked(),
            "seed {seed}: {result}\n{text}"
        );
        unused.retain(|source| !result.to_json().contains(&format!("\"{source}\"")));
    }
    assert!(unused.is_empty(), "{unused:?} decided nothing");
}

#[test]
fn list_equations_get_the_verdict_of_their_small_instances() {
    check(list_equation, &["functions"]);
}

#[test]
fn claims_about_shape_get_the_verdict_of_their_small_stacks() {
    check(shape_claim, &["finite-models"]);
}

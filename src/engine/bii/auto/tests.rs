//! Tests each acceleration on a loop that is too long to iterate, and all of them on random loops.

use crate::chc::Problem;
use crate::engine::bii::bounds::Bounds;
use crate::engine::bii::rule::Rule;
use crate::engine::bii::rule_solver::RuleSolver;
use crate::engine::bii::{Algorithm, Invariant, Template, start};
use crate::solver::{Control, Halt, MILLISECOND};
use crate::transform::Reduction;

use super::ascent::Ascent;
use super::convoy::try_convoys;
use super::kleene::KleeneDriver;
use super::rule_set::RuleSet;

/// Reads clauses over `x`, `y` and `z` of one sort, and the binary predicates `p` and `q`. In a
/// bit-vector system `$5` stands for the number five.
fn prepare(sort: &str, domain: &str, clauses: &[&str]) -> (Reduction, Template) {
    let mut text =
        format!("(declare-fun p ({sort} {sort}) Bool) (declare-fun q ({sort} {sort}) Bool)");
    for clause in clauses {
        let width = sort.trim_start_matches("(_ BitVec ");
        let mut parts = clause.split('$');
        let mut clause = parts.next().unwrap().to_string();
        for part in parts {
            let (digits, rest) = part.split_at(part.find([' ', ')']).unwrap());
            clause += &format!("(_ bv{digits} {width}{rest}");
        }
        text += &format!("(assert (forall ((x {sort}) (y {sort}) (z {sort})) {clause}))");
    }
    let problem = Problem::of_text(&text);
    let control = Control::default();
    let reduction = Reduction::new(&problem, &control).unwrap();
    let template = Template::new(reduction.system(), &domain.parse().unwrap(), &[], &control);
    (reduction, template.unwrap())
}

/// Prints each row as `lower..upper`, without its trivial bounds.
fn describe(invariant: &Invariant) -> String {
    let rows = (0..2).flat_map(|predicate| invariant.rows(predicate)).map(|row| {
        let end =
            |end: Option<String>, is_trivial: bool| end.filter(|_| !is_trivial).unwrap_or_default();
        format!(
            "{}..{}",
            end(row.lower, row.lower_is_trivial),
            end(row.upper, row.upper_is_trivial)
        )
    });
    rows.collect::<Vec<_>>().join(" ")
}

/// The bounds of `p` and then of `q`, as the Kleene iteration alone finds them.
fn ascended(sort: &str, domain: &str, clauses: &[&str]) -> String {
    let ((reduction, template), control) = (prepare(sort, domain, clauses), Control::default());
    let mut driver =
        KleeneDriver::new(RuleSet::new(reduction.system(), &template, &control), &control);
    let mut ascent = Ascent::new(&driver.rules);
    driver.budget = 1000 * MILLISECOND;
    driver.ascend(&mut ascent, 2000 * MILLISECOND).unwrap();
    assert!(ascent.worklist.is_empty(), "the climb did not finish");
    describe(&Invariant::new(&template, ascent.bounds))
}

const WORD: &str = "(_ BitVec 32)";

#[test]
fn a_ray_crosses_more_steps_than_128_bits_can_count() {
    let limit = (num_bigint::BigUint::from(1u32) << 200u32).to_string();
    let step = format!("(=> (and (p x y) (bvult x ${limit})) (p (bvadd x $1) y))");
    assert_eq!(
        ascended("(_ BitVec 256)", "interval", &["(p $3 $7)", &step]),
        format!("3..{limit} 7..7")
    );
}

#[test]
fn a_ray_keeps_its_source_inside_relational_rows() {
    let step = "(=> (and (p x y) (bvult x $1000000000)) (p (bvadd x $1) (bvadd y $1)))";
    assert_eq!(ascended(WORD, "zone", &["(p $5 $0)", step]), "5..1000000000 ..999999995 5..5");
}

#[test]
fn a_convoy_follows_bounds_that_raise_each_other() {
    let clauses = [
        "(p $0 $0)",
        "(=> (and (p x y) (bvule x y)) (p (bvadd x $5) y))",
        "(=> (and (p x y) (bvult y x) (bvult y $1000000000)) (p x (bvadd y $1)))",
    ];
    assert_eq!(ascended(WORD, "interval", &clauses), "..1000000005 ..1000000000");
}

#[test]
fn a_sweep_follows_a_step_that_is_not_linear() {
    let step = "(=> (and (p x y) (bvult x $1000000000)) (p (bvadd x (bvor (bvand x $6) $1)) y))";
    assert_eq!(ascended(WORD, "interval", &["(p $0 $0)", step]), "..1000000006 ..0");
}

#[test]
fn a_loop_through_two_predicates_becomes_one_rule() {
    let clauses = [
        "(=> (bvule y $900000000) (p $0 y))",
        "(=> (and (p x y) (bvult x y)) (q x y))",
        "(=> (q x y) (p (bvadd x (bvor (bvand x $2) $1)) y))",
    ];
    let expected = "..900000002 ..900000000 ..899999999 1..900000000";
    assert_eq!(ascended(WORD, "interval", &clauses), expected);
}

#[test]
fn integers_are_proven_unbounded() {
    let step = "(=> (and (p x y) (< x 1000000000000)) (p (+ x 1) (- y 2)))";
    assert_eq!(ascended("Int", "interval", &["(p 0 5)", step]), "0..1000000000000 ..5");
}

/// A system of five-bit counters that chase each other, as text for [`prepare`].
fn creeping_clauses(random: &mut fastrand::Rng) -> Vec<String> {
    let mut pick = |choices: &[&str]| {
        let choice = choices[random.usize(..choices.len())];
        choice
            .replace('K', &format!("${}", random.u8(..32)))
            .replace('S', &format!("${}", random.u8(1..4)))
    };
    let mut clauses = vec![pick(&["(p K K)", "(p S S)", "(=> (bvule y K) (p S y))"])];
    for _ in 0..3 {
        let (from, to) = (pick(&["p", "p", "q"]), pick(&["p", "p", "q"]));
        let order = pick(&["bvult", "bvule", "bvugt", "bvslt", "distinct"]);
        let operands =
            pick(&["x y", "y x", "x K", "y K", "(bvadd x y) K", "(bvlshr x S) y", "x z"]);
        let x =
            pick(&["x", "(bvadd x S)", "(bvadd x S)", "(bvsub x S)", "(bvadd y S)", "(bvor x S)"]);
        let y = pick(&["y", "y", "(bvadd y S)", "(bvsub y S)", "x", "(bvurem (bvadd y S) K)"]);
        clauses.push(format!("(=> (and ({from} x y) ({order} {operands})) ({to} {x} {y}))"));
    }
    clauses
}

/// Small systems never need the costlier moves, so here they are forced at every turn.
#[test]
fn every_move_stays_under_the_best_invariant_and_every_widening_is_inductive() {
    let mut turns = 0;
    for seed in 0..300 {
        let clauses = creeping_clauses(&mut fastrand::Rng::with_seed(seed));
        let domain = ["interval", "signed-interval", "zone", "octagon"][seed as usize % 4];
        let texts: Vec<&str> = clauses.iter().map(String::as_str).collect();
        let (reduction, template) = prepare("(_ BitVec 5)", domain, &texts);
        let (system, control) = (reduction.system(), Control::default());
        let mut driver = KleeneDriver::new(RuleSet::new(system, &template, &control), &control);
        driver.budget = 1000 * MILLISECOND;
        let mut ascent = Ascent::new(&driver.rules);
        while let Some(&index) = ascent.worklist.first() {
            let broken = driver.join_cti(&mut ascent, index).unwrap();
            turns += 1;
            if seed / 4 % 2 == 0 {
                let target = driver.rules.target(index);
                broken.iter().for_each(|&side| ascent.records[target][side].ctis = 4);
                driver.accelerate(&mut ascent, index, &broken).unwrap();
            } else if turns % 6 == 0 {
                ascent.time += 5000;
                try_convoys(&mut driver.rules, &mut ascent, &control).unwrap();
            }
            if turns % 8 == 0 {
                let top = Bounds::top(&template);
                let mut widening = ascent.under_ceiling(&top);
                driver.widen(&mut widening, turns % 5 * 100).unwrap();
                let settled = driver.stable_part(&widening, &top);
                for clause in &system.clauses {
                    let mut rule = Rule::new(clause, system, &template);
                    let join_cti =
                        RuleSolver::new(&rule, &control).find_exit(&mut rule, &settled, &settled);
                    assert!(join_cti.unwrap().is_none(), "{seed}: {clauses:?}");
                }
            }
        }
        let mut plain = start(Algorithm::CibiiBs, system, &template, &control);
        while !plain.is_best() {
            plain.iterate().unwrap();
        }
        let found = Invariant::new(&template, ascent.bounds);
        assert_eq!(describe(&found), describe(&plain.invariant()), "{seed}: {clauses:?}");
    }
}

#[test]
fn numbers_that_run_away_are_given_up_and_the_rest_is_kept() {
    let (reduction, template) =
        prepare("Int", "interval", &["(p 2 7)", "(=> (p x y) (p (* x x) y))"]);
    let mut search = start(Algorithm::Auto, reduction.system(), &template, &Control::default());
    search.iterate().unwrap();
    assert_eq!(describe(&search.invariant()), "2.. 7..7");
}

#[test]
fn a_bound_that_no_real_attains_is_established_from_above() {
    let step = "(=> (p x y) (p (/ (+ x 1.0) 2.0) y))";
    let (reduction, template) = prepare("Real", "interval", &["(p 0.0 0.5)", step]);
    let control = Control::default().limited(20_000 * MILLISECOND);
    let mut search = start(Algorithm::Auto, reduction.system(), &template, &control);
    while !search.is_best() {
        assert_eq!(search.iterate(), Ok::<_, Halt>(()));
    }
    assert_eq!(describe(&search.invariant()), "0..1 1/2..1/2");
}

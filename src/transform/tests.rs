//! Tests that every pass keeps the verdict, and translates witnesses back to valid ones.

use rustc_hash::FxHashSet;

use super::testing::{
    assert_valid, enumerate, is_enumerable, is_safe, random_problem, register_problem, seeds,
};
use super::*;
use crate::certificate::Witness;
use crate::chc::Problem;
use crate::solver::Control;
use crate::term::{Sort, Term};

/// An interpolator that returns the strongest interpolant.
fn exactly(
    a: Term,
    _: Term,
    shared: &[Term],
    control: &Control,
) -> Result<Term, crate::solver::Halt> {
    let hidden: Vec<Term> =
        crate::term::variables([a]).into_iter().filter(|own| !shared.contains(own)).collect();
    Ok(eliminate::there_exists(&hidden, a, &control.tuning().transform))
}

/// Solves the reduced system by enumeration, and translates the witness back to the input.
fn enumerated_witness(reduction: &Reduction, control: &Control) -> Witness {
    match enumerate(reduction.system()) {
        Ok(model) => {
            Witness::Model(reduction.lift_model(model, exactly, u64::MAX, control).unwrap().0)
        }
        Err(derivation) => Witness::Trace(reduction.lift_derivation(derivation, control).unwrap()),
    }
}

/// Checks a pass on random problems. `transform` returns whether it changed anything, which must
/// happen for at least `min_changed` seeds.
fn check_pass(min_changed: usize, transform: impl Fn(&mut Reduction, &Control) -> bool) {
    check_pass_on(|seed| random_problem(seed, seed % 3 == 0), min_changed, transform);
}

fn check_pass_on(
    generate: fn(u64) -> Problem,
    min_changed: usize,
    transform: impl Fn(&mut Reduction, &Control) -> bool,
) {
    let (control, mut changed, mut safe) = (Control::default(), 0, 0);
    for seed in seeds(120) {
        let problem = generate(seed);
        let mut reduction = Reduction::new(&problem, &control).unwrap();
        if !transform(&mut reduction, &control) || !is_enumerable(reduction.system()) {
            continue;
        }
        let witness = enumerated_witness(&reduction, &control);
        assert_eq!(matches!(witness, Witness::Model(_)), is_safe(&problem), "seed {seed}");
        assert_valid(&problem, &witness, &format!("seed {seed}"));
        changed += 1;
        safe += usize::from(matches!(witness, Witness::Model(_)));
    }
    assert!(changed >= min_changed && 0 < safe && safe < changed, "{changed} changed, {safe} safe");
}

#[test]
fn solved_form() {
    check_pass(100, |_, _| true);
}

#[test]
fn pruning() {
    check_pass(10, |r, _| r.apply("", prune::prune(r.system())));
}

#[test]
fn removing_unused_arguments() {
    check_pass(30, |r, control| r.apply("", slice::slice_arguments(r.system(), control).unwrap()));
}

#[test]
fn removing_determined_arguments() {
    check_pass(30, |r, control| {
        r.apply("", slice::propagate_equalities(r.system(), control).unwrap())
            | r.apply(
                "",
                simplify::simplify(r.system(), &mut FxHashSet::default(), control).unwrap(),
            )
    });
}

#[test]
fn splitting_words() {
    check_pass_on(register_problem, 60, |r, control| {
        r.apply("", fields::split_words(r.system(), control).unwrap())
    });
}

#[test]
fn reducing_registers_and_flags() {
    check_pass_on(register_problem, 100, |r, control| {
        *r = r.clone().reduced(control).unwrap();
        true
    });
}

#[test]
fn a_register_keeps_its_low_part_and_loses_its_flag() {
    for (extend, limit) in ["zero", "sign"].into_iter().flat_map(|way| [(way, 1), (way, 2)]) {
        let problem = Problem::of_text(&format!(
            "(define-sort R () (_ BitVec 6)) (declare-fun at (R (_ BitVec 1)) Bool) (assert (at #b000000 #b1))
             (assert (forall ((r R) (n (_ BitVec 3))) (=> (and (at r #b1) (= n (bvadd ((_ extract 2 0) r) #b001)))
                 (at ((_ {extend}_extend 3) n) (ite (bvult n #b010) #b1 #b0)))))
             (assert (forall ((r R) (f (_ BitVec 1))) (=> (and (at r f) (bvugt (bvmul r r) (_ bv{} 6))) false)))",
            limit * limit
        ));
        let control = Control::default();
        let reduction = Reduction::new(&problem, &control).unwrap().reduced(&control).unwrap();
        let sorts: Vec<Sort> =
            reduction.system().parameters(0).iter().map(|own| own.sort()).collect();
        assert_eq!(sorts, [Sort::BitVec(3)]);
        let witness = enumerated_witness(&reduction, &control);
        assert_eq!(matches!(witness, Witness::Model(_)), limit == 2);
        assert_valid(&problem, &witness, extend);
    }
}

#[test]
fn an_extension_may_rest_on_a_word_that_stays_whole() {
    for extend in ["zero", "sign"] {
        let problem = Problem::of_text(&format!(
            "(define-sort N () (_ BitVec 3)) (define-sort R () (_ BitVec 4))
             (declare-fun p (N R) Bool) (declare-fun q (N) Bool)
             (assert (forall ((n (_ BitVec 2))) (q ((_ {extend}_extend 1) n))))
             (assert (p #b000 #x0))
             (assert (forall ((a N) (b R) (c N)) (=> (and (p a b) (q c)) (p c ((_ {extend}_extend 1) a)))))
             (assert (forall ((a N) (b R)) (=> (and (p a b) (= ((_ extract 1 0) b) #b01) (bvugt (bvmul b b) #x1)) false)))"
        ));
        let control = Control::default();
        let mut reduction = Reduction::new(&problem, &control).unwrap();
        assert!(reduction.apply("", fields::split_words(reduction.system(), &control).unwrap()));
        let sorts: Vec<Sort> =
            reduction.system().parameters(0).iter().map(|own| own.sort()).collect();
        assert_eq!(sorts, [Sort::BitVec(3), Sort::BitVec(2)]);
        let witness = enumerated_witness(&reduction, &control);
        assert!(matches!(witness, Witness::Model(_)));
        assert_valid(&problem, &witness, extend);
    }
}

#[test]
fn expanding_memories() {
    for (written, is_safe) in [("#b0", true), ("(select b i)", false)] {
        let problem = Problem::of_text(&format!(
            "(define-sort M () (Array (_ BitVec 2) (_ BitVec 1))) (declare-fun p (M) Bool) (assert (p ((as const M) #b0)))
             (assert (forall ((a M) (b M) (i (_ BitVec 2))) (=> (and (p a) (distinct a b)) (p (ite (= i #b10) (store a i {written}) a)))))
             (assert (forall ((a M) (i (_ BitVec 2))) (=> (and (p a) (bvugt i #b01) (= (select a i) #b1)) false)))"
        ));
        let control = Control::default();
        let input = Reduction::new(&problem, &control).unwrap();
        assert!(input.with_memories_expanded(2, &control).unwrap().is_none());
        let reduction = input.with_memories_expanded(4, &control).unwrap().unwrap();
        assert!(reduction.system().is_bit_level());
        let witness = enumerated_witness(&reduction, &control);
        assert_eq!(matches!(witness, Witness::Model(_)), is_safe);
        assert_valid(&problem, &witness, written);
    }
}

#[test]
fn inlining() {
    check_pass(30, |r, control| r.apply("", inline::inline(r.system(), false, control).unwrap()));
}

#[test]
fn dropping_a_premise_that_another_implies() {
    for (limit, body) in [2, 3]
        .into_iter()
        .flat_map(|limit| ["(site x) (entry y)", "(entry y) (site x)"].map(|body| (limit, body)))
    {
        let problem = Problem::of_text(&format!(
            "(define-sort B () (_ BitVec 3)) (declare-fun site (B) Bool) (declare-fun entry (B) Bool) (assert (site #b000))
             (assert (forall ((x B)) (=> (and (site x) (bvult x #b011)) (entry (bvadd x #b001)))))
             (assert (forall ((x B) (y B)) (=> (and {body} (bvult x #b011) (= y (bvadd x #b001))) (site y))))
             (assert (forall ((x B)) (=> (and (site x) (bvugt x (_ bv{limit} 3))) false)))"
        ));
        let control = Control::default();
        let mut reduction = Reduction::new(&problem, &control).unwrap();
        assert!(
            reduction.apply("", implied::drop_implied_premises(reduction.system()))
                && reduction.system().is_linear()
        );
        let witness = enumerated_witness(&reduction, &control);
        assert_eq!(matches!(witness, Witness::Model(_)), limit == 3);
        assert_valid(&problem, &witness, body);
    }
}

#[test]
fn merging() {
    check_pass(20, |r, control| r.apply("", merge::merge(r.system(), control).unwrap()));
}

#[test]
fn splitting_paths() {
    check_pass(15, |r, control| r.apply("", paths::split_paths(r.system(), control).unwrap()));
}

#[test]
fn splitting_by_arguments_and_tests() {
    check_pass(60, |r, control| {
        let keys = |parameters: &[Term]| match parameters {
            [x, y] if y.sort() == Sort::Bool => vec![*y, x.at_most(Term::number(x.sort(), 1))],
            [x, y] => vec![x.at_most(*y)],
            _ => parameters.to_vec(),
        };
        let keys: Vec<Vec<Term>> =
            r.system().predicates.iter().map(|p| keys(&p.parameters)).collect();
        r.split_by(&keys, 100, control).unwrap().map(|split| *r = split).is_some()
    });
}

#[test]
fn strengthening() {
    check_pass(60, |r, _| {
        let without_queries = r.system().without_queries();
        let invariant =
            is_enumerable(&without_queries).then(|| enumerate(&without_queries).unwrap());
        invariant.map(|invariant| *r = r.clone().strengthened(&invariant)).is_some()
    });
}

#[test]
fn the_whole_pipeline() {
    check_pass(100, |r, control| {
        *r = r.clone().reduced(control).unwrap();
        for kind in [ControlArguments::ProgramCounter, ControlArguments::FewValued(4)] {
            if let Some(located) = r.with_locations(kind, 100, control).unwrap() {
                *r = located.reduced(control).unwrap();
            }
        }
        *r = r.clone().with_paths_split(control).unwrap();
        true
    });
}

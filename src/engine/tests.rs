//! Runs each engine alone on small random problems, and compares its verdict with enumeration.

use super::*;
use crate::certificate::{Step, Witness};
use crate::chc::Problem;
use crate::solver::{Control, MILLISECOND};
use crate::term::{Program, Term, Value};
use crate::theory::{LemmaSet, conjunctions, each_lemma};
use crate::transform::Reduction;
use crate::transform::testing::{assert_valid, is_safe, random_problem, seeds};

/// Steps the engine until it ends, and returns its witness if it has one.
fn witness_of(
    config: &dyn Configuration,
    reduction: &Reduction,
    max_depth: Option<usize>,
    control: &Control,
) -> Option<Witness> {
    let mut context = Context::new(reduction, control);
    context.max_depth = max_depth;
    let (mut engine, control) = (config.start(&context).ok()?, Control::default());
    let system = reduction.system();
    let mut proven = LemmaSet::new(system);
    loop {
        return Some(match engine.step().ok()? {
            Progress::Working | Progress::Advanced | Progress::Bound(_) => continue,
            Progress::Invariants(batch) => {
                proven.add(each_lemma(&batch.lemmas));
                continue;
            }
            Progress::Exhausted | Progress::Stuck | Progress::DepthLimit | Progress::Finite => {
                return None;
            }
            Progress::Closed => Witness::Model(vec![Term::truth(true); system.predicates.len()]),
            Progress::Model(batch) | Progress::StandaloneModel(batch) => {
                proven.add(each_lemma(&batch.lemmas));
                Witness::Model(conjunctions(proven.lemmas()))
            }
            Progress::ModelByCases { .. } => unreachable!("it needs the lemma store"),
            Progress::Induction { k, .. } => {
                let model = kind::model_by_preconditions(system, k, &control).unwrap();
                Witness::Model(
                    model.unwrap_or_else(|| kind::model_by_unrolling(system, k, &control).unwrap()),
                )
            }
            Progress::Refuted(derivation) => {
                Witness::Trace(reduction.lift_derivation(derivation, &control).unwrap())
            }
            Progress::Traced(trace) => Witness::Trace(trace),
            Progress::Witnessed(witness) => witness,
        });
    }
}

/// Solves random problems and checks each witness. Returns how many problems stayed undecided,
/// first among the safe ones and then among those with a counterexample.
fn undecided(
    nonlinear: bool,
    solve: impl Fn(&Reduction, &Control) -> Option<Witness>,
) -> [usize; 2] {
    let mut undecided = [0, 0];
    for seed in seeds(100) {
        let (problem, control) =
            (random_problem(seed, nonlinear && seed % 2 == 0), Control::default());
        let whole = Reduction::new(&problem, &control).unwrap();
        let reduction =
            if seed % 3 == 0 { whole } else { whole.with_paths_split(&control).unwrap() };
        match solve(&reduction, &control) {
            Some(witness) => {
                assert_eq!(matches!(witness, Witness::Model(_)), is_safe(&problem), "seed {seed}");
                assert_valid(&problem, &witness, &format!("seed {seed}"));
            }
            None => undecided[usize::from(!is_safe(&problem))] += 1,
        }
    }
    undecided
}

#[test]
fn ic3_decides_every_small_linear_system_in_each_configuration() {
    for config in [ic3::Config::DEFAULT, ic3::Config::HASTY, ic3::Config::THOROUGH] {
        assert_eq!(undecided(false, |r, control| witness_of(&config, r, None, control)), [0, 0]);
    }
}

#[test]
fn pdr_decides_every_small_system_in_each_configuration() {
    for config in
        [pdr::Config::DEFAULT, pdr::Config::EXACT, pdr::Config::THOROUGH, pdr::Config::SHUFFLED]
    {
        assert_eq!(undecided(true, |r, control| witness_of(&config, r, None, control)), [0, 0]);
    }
}

#[test]
fn bmc_finds_every_counterexample() {
    assert_eq!(
        undecided(false, |r, control| witness_of(&bmc::Config::Paths, r, Some(40), control))[1],
        0
    );
}

#[test]
fn pdr_asks_for_a_premise_that_the_later_ones_can_match() {
    let problem = Problem::of_text(include_str!(
        "../../verifier-tests/cases/sat--premises-joined-by-equality.smt2"
    ));
    let (reduction, control) =
        (Reduction::new(&problem, &Control::default()).unwrap(), Control::default());
    let witness = witness_of(&pdr::Config::DEFAULT, &reduction, None, &control);
    assert_valid(&problem, &witness.unwrap(), "");
}

#[test]
fn k_induction_decides_every_small_linear_system() {
    let solve =
        |r: &Reduction, control: &Control| witness_of(&kind::Config::DEFAULT, r, None, control);
    assert_eq!(undecided(false, solve), [0, 0]);
}

#[test]
fn unfolding_finds_every_counterexample() {
    let solve = |r: &Reduction, control: &Control| {
        witness_of(&bmc::Config::Trees, r, Some(12), &control.limited(50 * MILLISECOND))
    };
    assert_eq!(undecided(true, solve)[1], 0);
}

#[test]
fn inlined_bmc_finds_most_counterexamples() {
    let solve =
        |r: &Reduction, control: &Control| witness_of(&bmc::Config::Inlined, r, None, control);
    assert!(undecided(true, solve)[1] < seeds(10).count());
}

#[test]
fn simulation_finds_most_counterexamples() {
    let solve = |r: &Reduction, control: &Control| {
        witness_of(&sim::Config::SHORT, r, None, &control.limited(2 * MILLISECOND))
    };
    assert!(undecided(false, solve)[1] < seeds(10).count());
}

#[test]
fn a_step_takes_one_clause_even_if_two_test_the_same_local() {
    let problem = Problem::of_text(
        "(declare-fun p ((_ BitVec 4) (_ BitVec 4)) Bool) (assert (p #x0 #x0))
         (assert (forall ((x (_ BitVec 4)) (y (_ BitVec 4)) (n (_ BitVec 4)))
           (=> (and (p x y) (bvult (bvadd x y) #x1) (bvult n #x9))
               (p (ite (bvult n #x3) (bvadd n #x1) x) (ite (bvult n #x3) y n)))))
         ",
    );
    let control = Control::default();
    let paths = Reduction::new(&problem, &control).unwrap().with_paths_split(&control).unwrap();
    let unroller = bmc::Unroller::new(paths.system(), &control);
    let mut solver = crate::solver::Solver::new(&control, true);
    let next = unroller.successor(&unroller.at(0), Some(&mut solver)).unwrap();
    let taken: Vec<Term> = next.arrivals.iter().map(|edge| edge.taken).collect();
    assert_eq!((taken.len(), solver.is_satisfiable(&taken)), (2, Ok(false)));
}

/// Makes a loop over `x`, `y` and `z` that starts from zeros. `<n>` stands for the constant `n`.
fn counting_loop(width: u32, guard: &str, update: &str, violation: &str) -> Problem {
    let sort = format!("(_ BitVec {width})");
    let text = format!(
        "(declare-fun p ({sort} {sort} {sort}) Bool) (assert (p <0> <0> <0>))
         (assert (forall ((x {sort}) (y {sort}) (z {sort})) (=> (and (p x y z) {guard}) (p {update}))))
         (assert (forall ((x {sort}) (y {sort}) (z {sort})) (=> (and (p x y z) {violation}) false)))"
    );
    Problem::of_text(
        &text
            .replace('<', "(_ bv")
            .replace("=>", "IMPLIES")
            .replace('>', &format!(" {width})"))
            .replace("IMPLIES", "=>"),
    )
}

fn accelerated(problem: &Problem, budget: u64) -> Option<Witness> {
    let control = Control::default().limited(budget);
    witness_of(&accel::Config, &Reduction::new(problem, &control).ok()?, None, &control)
}

/// Runs a [`counting_loop`], and returns the first depth from `least` on at which it violates its
/// query.
fn first_violation(problem: &Problem, least: u32) -> Option<u32> {
    let [step, query] = [1, 2].map(|index| &problem.clauses[index]);
    let outputs = [&[step.constraint], &step.head.as_ref().unwrap().arguments[..]].concat();
    let mut next = Program::compile(&step.body[0].arguments, &outputs).unwrap();
    let mut violates = Program::compile(&query.body[0].arguments, &[query.constraint]).unwrap();
    let mut state: Vec<Value> = outputs[1..].iter().map(|term| Value::zero(term.sort())).collect();
    for depth in 0..1 << 18 {
        violates.run(&state);
        next.run(&state);
        if depth >= least && violates.output(0).is_true() {
            return Some(depth);
        }
        state = next.output(0).is_true().then(|| next.outputs().skip(1).cloned().collect())?;
    }
    None
}

fn has_loop(witness: &Witness) -> bool {
    matches!(witness, Witness::Trace(trace) if trace.steps.iter().any(|step| matches!(step, Step::Loop(_))))
}

#[test]
fn accelerated_traces_of_random_loops_are_valid_and_have_the_true_depth() {
    let (mut with_loops, mut later) = (0, 0);
    for seed in seeds(120) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut pick = |options: &[&str]| {
            options[rng.usize(..options.len())].replace('#', &rng.u32(..64).to_string())
        };
        let order = pick(&["bvule", "bvslt", "bvuge", "bvsgt", "distinct"]);
        let guard = format!(
            "({order} {} {})",
            pick(&["x", "(bvadd x z)", "(bvudiv x <3>)"]),
            pick(&["<#>", "z", "<63>"])
        );
        let x = pick(&["(bvadd x <1>)", "(bvadd x <3>)", "(bvsub x <1>)", "(bvadd x <#>)"]);
        let y = pick(&[
            "(bvadd y x)",
            "(bvadd y <#>)",
            "x",
            "(bvneg (bvadd y <1>))",
            "(ite (bvult x <#>) (bvadd y <2>) y)",
        ]);
        let z = pick(&["z", "(bvadd z <1>)", "(bvsub z <2>)", "<#>"]);
        let problem =
            counting_loop(6, &guard, &format!("{x} {y} {z}"), &pick(&["(= x <#>)", "(= y <#>)"]));
        // The search for the first violation within an accelerator must not run out of budget.
        let budget = if first_violation(&problem, 0).is_some() { 400 } else { 10 };
        if let Some(witness) = accelerated(&problem, budget * MILLISECOND) {
            assert_valid(&problem, &witness, &format!("seed {seed}"));
            let Witness::Trace(trace) = &witness else { panic!("seed {seed}: no trace") };
            let depth = u32::try_from(trace.depth()).unwrap();
            assert_eq!(first_violation(&problem, depth), Some(depth), "seed {seed}");
            // An accelerator of a cycle of two steps may pass a violation between them.
            later += usize::from(first_violation(&problem, 0) != Some(depth));
            with_loops += usize::from(has_loop(&witness));
        }
    }
    assert!(with_loops >= 10 && 5 * later <= with_loops, "{with_loops}, {later}");
}

#[test]
fn a_bug_at_the_two_billionth_iteration_is_found() {
    let problem =
        counting_loop(32, "(bvsge x <0>)", "(bvadd x <1>) (bvadd y <2>) z", "(bvslt x <0>)");
    let witness = accelerated(&problem, 10_000 * MILLISECOND).unwrap();
    assert_valid(&problem, &witness, "");
    assert!(matches!(witness, Witness::Trace(trace) if trace.depth() == (1u32 << 31).into()));
}

#[test]
fn a_long_run_is_written_with_loop_steps() {
    let update = "(bvadd x <1>) (bvadd y x) (ite (bvult x <7000>) z (bvsub z <3>))";
    let (problem, control) =
        (counting_loop(16, "true", update, "(= x <20001>)"), Control::default());
    let reduction = Reduction::new(&problem, &control).unwrap();
    let witness = witness_of(&sim::Config::LONG, &reduction, None, &control).unwrap();
    assert_valid(&problem, &witness, "");
    assert!(
        matches!(witness, Witness::Trace(trace) if trace.depth() == 20001u32.into() && trace.steps.len() < 10)
    );
}

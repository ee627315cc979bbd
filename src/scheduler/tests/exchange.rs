//! Tests the exchange of lemmas between views.

use super::*;
use crate::certificate::Witness;
use crate::chc::Derivation;
use crate::engine::invgen::inductive_subset;
use crate::engine::{Batch, Technique};
use crate::scheduler::store::LemmaOrigin;
use crate::scheduler::view::ViewLink;
use crate::solver::MILLISECOND;
use crate::theory::{Lemmas, conjunctions};
use crate::transform::testing::{assert_valid, random_problem, seeds};

fn origin() -> LemmaOrigin {
    LemmaOrigin { source: "test", iteration: 1, time: Default::default(), best: false }
}

/// Returns the inductive subset of these candidates: a parameter differs from a small number, or
/// either it or the first parameter does.
fn small_facts(view: &SystemView) -> Lemmas {
    let facts = |parameters: &[Term]| -> Vec<Term> {
        let differs = |&p: &Term| [0, 1, 2, 3].map(|n| !p.equals(Term::number(p.sort(), n)));
        let single: Vec<Term> = parameters.iter().flat_map(differs).collect();
        let pairs = single.iter().take(4).flat_map(|&a| single.iter().map(move |&b| a.or(b)));
        single.iter().copied().chain(pairs).filter(|fact| !fact.is_constant()).collect()
    };
    let system = view.system();
    let candidates = system.predicates.iter().map(|p| facts(&p.parameters)).collect();
    let budget = 1000 * MILLISECOND;
    inductive_subset(system, &view.lemmas(), candidates, budget, &Control::default()).unwrap().0
}

/// Derives a view that is split by each predicate's last parameter, and then reduced.
fn split_of(whole: &Arc<SystemView>) -> Option<Arc<SystemView>> {
    let control = Control::default();
    let last = |p: &crate::chc::Predicate| p.parameters.last().copied().into_iter().collect();
    let keys: Vec<Vec<Term>> = whole.system().predicates.iter().map(last).collect();
    let split = whole.reduction.split_by(&keys, 100, &control).unwrap()?.reduced(&control).unwrap();
    Some(SystemView::derived(split, ViewLink::exact(whole, Technique::Locations)))
}

#[test]
fn lemmas_that_cross_a_link_are_inductive_on_the_other_side() {
    let (mut imported, mut exported) = (0, 0);
    for seed in seeds(150) {
        let (mut problem, control) = (random_problem(seed, seed % 3 == 0), Control::default());
        let whole = view_of(&problem);
        let Some(split) = split_of(&whole) else { continue };
        if seed % 2 == 0 {
            whole.post(&small_facts(&whole), origin());
            imported += usize::from(split.import(&control).unwrap());
            let (system, model) = (split.system(), conjunctions(&split.lemmas()));
            for clause in system.clauses.iter().filter(|clause| !clause.is_query()) {
                let conclusion = system.before_head(clause).apply(model[clause.target().unwrap()]);
                let breach = [system.assume_premises(clause, &model), clause.guard, !conclusion];
                let mut solver = crate::solver::Solver::new(&control, true);
                assert_eq!(solver.is_satisfiable(&breach), Ok(false), "seed {seed}");
            }
        } else {
            split.post(&small_facts(&split), origin());
            let Some(lemmas) = split.export(&control).unwrap() else { continue };
            exported += usize::from(whole.post(&lemmas, origin()) > 0);
            problem.clauses.retain(|clause| clause.head.is_some());
            assert_valid(&problem, &Witness::Model(conjunctions(&lemmas)), &format!("seed {seed}"));
        }
    }
    assert!(imported >= 3 && exported >= 3, "{imported} imports and {exported} exports");
}

/// Has an engine on a copy of the main view prove a lemma and then find the counterexample. Says
/// whether the lemma reached the main view, and whether there was a verdict.
fn findings_on_a_view(is_exact: bool) -> (bool, bool) {
    let problem = Problem::of_text(COUNTER);
    let main = view_of(&problem);
    let link = ViewLink { is_exact, ..ViewLink::exact(&main, Technique::Locations) };
    let engine = scripted(|step| {
        let x = step.context.system().parameters(0)[0];
        if step.number == 0 {
            let lemma = x.at_most(Term::number(x.sort(), 6));
            return Progress::Invariants(Batch::new(vec![vec![lemma]], 1));
        }
        let mut derivation = Derivation::default();
        [0, 1, 1, 1, 2].into_iter().for_each(|clause| derivation.extend_path(clause, Vec::new()));
        Progress::Refuted(derivation)
    });
    let view = SystemView::derived(main.reduction.clone(), link);
    let heard = run_rows(problem, vec![(Row::of("test", engine), view)]);
    (main.store.len() > 0, heard.iter().any(|message| matches!(message, WorkerMessage::Checked(_))))
}

#[test]
fn only_an_exact_view_passes_its_lemmas_and_counterexamples_on() {
    assert_eq!([true, false].map(findings_on_a_view), [(true, true), (false, false)]);
}

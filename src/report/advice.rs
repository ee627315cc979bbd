//! Says why a result is unknown, and which options might decide it.

use std::fmt::Display;

use crate::api::{Inference, Reason, Verification};
use crate::certificate::{Fact, Moment, Step};
use crate::engine::bii::Algorithm;
use crate::frontend::{ProblemFile, StepMeaning};
use crate::quantity::counted;
use crate::scheduler::Engine;
use crate::solver::Backend;
use crate::term::Term;

/// Puts the reason for an unknown result into words.
pub(super) fn explained(reason: Reason) -> &'static str {
    match reason {
        Reason::Timeout => "timeout",
        Reason::DepthLimit => "the depth limit was reached",
        Reason::Memory => "the memory limit was reached",
        Reason::Interrupted => "interrupted",
        Reason::Incomplete => "every method that applies has given up",
    }
}

/// Counts transitions in the word that suits the input.
pub(super) fn steps_in_words(count: impl Display + Clone, file: &ProblemFile) -> String {
    let meaning = file.circuit.as_ref().and_then(|circuit| circuit.step_meaning());
    match meaning {
        Some(StepMeaning::Cycle { .. }) => counted(count, "cycle", "cycles"),
        _ if meaning.is_some() || file.program.is_some() => counted(count, "step", "steps"),
        _ => counted(count, "transition", "transitions"),
    }
}

/// Says what an unknown result has shown, if it has covered all runs up to `--max-k`.
pub(crate) fn bound_in_words(result: &Verification) -> Option<String> {
    let (bound, file) = (result.options.max_k?, &result.problem.file);
    let claim = if file.has_covers { "not reached" } else { "no violation" };
    result.is_safe_to_bound().then(|| format!("{claim} within {}", steps_in_words(bound, file)))
}

/// Suggests how to lift the limit that ended a run, if the limit is common to all commands.
pub(super) fn more_room(reason: Reason) -> Option<&'static str> {
    match reason {
        Reason::Timeout => Some("a longer --timeout"),
        Reason::Memory => Some("a larger --memory"),
        Reason::Interrupted => Some("letting it run longer"),
        Reason::DepthLimit | Reason::Incomplete => None,
    }
}

/// Whether a counterexample to induction (CTI) depends on two or more numbers of its first state.
/// A relational invariant might then rule that state out.
fn needs_a_relation(result: &Verification) -> bool {
    let predicates = &result.problem.clauses().predicates;
    result.open().iter().filter_map(|query| query.cti.as_ref()).any(|(trace, explanation)| {
        let Some(Step::Single(Fact { predicate: Some(start), .. }, _)) = trace.steps.first() else {
            return false;
        };
        let is_relevant_number = |parameter: &&Term| {
            parameter.sort().is_numeric()
                && explanation.needs(&Moment::default(), &parameter.name()) != Some(false)
        };
        predicates[*start].parameters.iter().filter(is_relevant_number).count() > 1
    })
}

/// Lists what the user could try after `verify` has answered unknown.
pub(super) fn for_verification(reason: Reason, result: &Verification) -> Vec<&'static str> {
    let (options, circuit) = (&result.options, &result.problem.file.circuit);
    let clauses = &result.problem.clauses().clauses;
    let is_bit_level = || clauses.iter().all(|clause| clause.terms().all(Term::is_bit_level));
    let chosen = options.chosen_engines();
    let uses = |engines: &[Engine]| engines.iter().any(|engine| chosen.contains(engine));
    let only_refutes =
        |engine: &Engine| matches!(engine, Engine::Bmc | Engine::Accel | Engine::Sim);
    let can_prove = !chosen.iter().all(only_refutes);
    let ctis = result.open().iter().filter_map(|query| query.cti.as_ref());
    let assumed_states = ctis.map(|(trace, _)| trace.assumptions()).max();
    // A stronger invariant can help only if a CTI assumes a state, or if a query was not examined.
    let has_open_step = match assumed_states {
        Some(count) => count > 0,
        None => result.open().iter().any(|query| !query.is_inductive),
    };
    let lacks_invariant =
        can_prove && has_open_step && result.outcome.proven.iter().any(Option::is_some);
    // A run for covers leaves out the assertions, so a helper assertion would not help it.
    let is_verilog = !result.problem.file.has_covers
        && circuit.as_ref().is_some_and(|circuit| circuit.module.is_some());
    let is_program = result.problem.file.program.is_some();
    let advice = [
        (
            lacks_invariant,
            match (assumed_states, is_verilog) {
                (Some(_), _) if is_program => {
                    "a hint in C that rules out what is supposed above, with --invariant FILE"
                }
                (None, _) if is_program => {
                    "loop invariants of your own, written in C, with --invariant FILE"
                }
                (Some(1), true) => "a helper assertion that rules out step 0",
                (Some(1), false) => {
                    "an invariant that rules out the assumed state, with --invariant FILE"
                }
                (_, true) => "helper assertions, which serve as hypotheses for each other",
                (_, false) => "an invariant of your own, with --invariant FILE",
            },
        ),
        (
            is_program && !options.each_query && result.open().len() > 1,
            "--each-query, which decides each property apart, or fewer --checks",
        ),
        (reason == Reason::DepthLimit, "a larger --max-k"),
        (reason == Reason::Memory && options.jobs != Some(1), "fewer --jobs"),
        (
            reason == Reason::Incomplete
                && uses(&[Engine::Auto, Engine::Hybrid, Engine::Kind, Engine::Bmc])
                && options.backend == Backend::Sat
                && !is_program
                && is_bit_level(),
            "--backend z3, which has no limit on the size of a circuit",
        ),
        (!can_prove, "--engine auto, which also looks for invariants"),
        (can_prove && !uses(&[Engine::Auto]), "--engine auto, which has more techniques"),
        (
            uses(&[Engine::Auto, Engine::Hybrid, Engine::Bii])
                && circuit.is_none()
                && !options.domain.is_relational()
                && needs_a_relation(result),
            "a relational domain, such as --domain octagon",
        ),
    ];
    let more_room = match reason {
        Reason::Timeout if options.limits.is_bound_by_cpu_time() => Some("a longer --cpu-time"),
        _ => more_room(reason),
    };
    more_room.into_iter().chain(applicable(advice).filter(|_| result.problem.is_read)).collect()
}

/// Lists what the user could try after `infer` has stopped short of the best invariant.
pub(super) fn for_inference(reason: Reason, result: &Inference) -> Vec<&'static str> {
    let advice = [
        (reason == Reason::DepthLimit, "more --iterations"),
        (result.algorithm != Algorithm::Auto, "--algorithm auto, which is the fastest"),
        (
            result.domain.is_relational() && !result.domain.has_packs(),
            "adding +packs to the --domain, which relates only the arguments that interact",
        ),
        (
            result.domain.is_relational(),
            "a smaller --domain, with the rows that matter in a --template",
        ),
    ];
    let is_read = result.problem.is_read;
    more_room(reason).into_iter().chain(applicable(advice).filter(|_| is_read)).collect()
}

/// Keeps each piece of advice whose condition holds.
fn applicable<const N: usize>(
    advice: [(bool, &'static str); N],
) -> impl Iterator<Item = &'static str> {
    advice.into_iter().filter_map(|(applies, text)| applies.then_some(text))
}

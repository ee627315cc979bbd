//! Candidate polynomial equalities for a system that multiplies variables.
//!
//! Such an equality seldom depends on the order tests of a loop, as Müller-Olm and Seidl (2004) observe.
//! The states are therefore sampled with those tests left out, so that a program with few reachable
//! states still gives enough. Narrow words take part as the program widens them.

use rustc_hash::FxHashSet;

use crate::chc::{Clause, System};
use crate::sim::Simulator;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Op, Program, Substitution, Term, TermMap, Value, post_order, variables};
use crate::theory::{Lemmas, is_overflow_guard, polynomials};
use crate::tuning::theory::TheoryTuning;

/// The rules of the system, with only the plain equations and disequations of their guards. A fact also
/// keeps the lower bounds of its inputs, since division treats negative numbers differently.
fn without_order_tests(system: &System) -> System {
    let is_kept = |conjunct: &Term| {
        let atom = conjunct.split_polarity().0;
        atom.is_variable() || atom.op() == Op::Eq && !atom.has_product() && !is_overflow_guard(atom)
    };
    let mut relaxed = system.without_queries();
    for clause in &mut relaxed.clauses {
        let is_lower_bound = |conjunct: &Term| {
            let (atom, is_positive) = conjunct.split_polarity();
            !is_positive
                && atom
                    .sides()
                    .is_some_and(|[word, bound]| word.is_variable() && bound.is_constant())
        };
        let mut conjuncts = clause.guard.conjuncts();
        conjuncts.retain(|conjunct| {
            is_kept(conjunct) || clause.body.is_empty() && is_lower_bound(conjunct)
        });
        let guard = Term::all(conjuncts);
        *clause = Clause::new(clause.body.clone(), guard, clause.head.clone());
    }
    relaxed
}

/// For each predicate, the states of short runs on small inputs, up to where a word may have wrapped.
fn unwrapped_states(system: &System, control: &Control) -> Result<Vec<Vec<Vec<Value>>>, Halt> {
    let (tuning, mut seen) = (control.tuning().theory, FxHashSet::default());
    let mut states = vec![Vec::new(); system.predicates.len()];
    let Some(mut simulator) = Simulator::new(system, control).attempted()? else {
        return Ok(states);
    };
    for number in 0..tuning.nonlinear_runs {
        let mut is_unwrapped = true;
        let length = tuning.nonlinear_run_length * system.predicates.len() as u64;
        simulator.run(Simulator::small_and_varied(number), length, |step| {
            is_unwrapped &= step.state.iter().all(|value| polynomials::is_unwrapped(value, tuning));
            let predicate = system.clauses[step.clause].target().filter(|_| is_unwrapped);
            if let Some(predicate) =
                predicate.filter(|&predicate| seen.insert((predicate, step.state.to_vec())))
            {
                states[predicate].push(step.state.to_vec());
            }
        })?;
    }
    Ok(states)
}

/// For each width among the parameters, the words of that width and then the narrower ones, extended.
fn columns_by_width(parameters: &[Term], is_signed: &impl Fn(Term) -> bool) -> Vec<Vec<Term>> {
    let mut widths: Vec<u32> =
        parameters.iter().filter_map(|parameter| parameter.sort().width()).collect();
    widths.sort_unstable();
    widths.dedup();
    let at_width = |&width: &u32| {
        let mut words: Vec<Term> = parameters
            .iter()
            .copied()
            .filter(|word| word.sort().width().is_some_and(|own| own <= width))
            .collect();
        words.sort_by_key(|word| word.width() < width);
        let extended = |word: Term| {
            if word.width() == width { word } else { word.extend(width, is_signed(word)) }
        };
        words.into_iter().map(extended).collect()
    };
    widths.iter().map(at_width).collect()
}

/// For each test of a loop that reads only counters and constants of the loop, the candidate that the
/// test held in the round before, unless a counter still has its first value. With the exit test, that
/// fixes the counter's last value, which a polynomial then needs.
fn tests_of_last_round(rule: &Clause, states: &[Vec<Value>]) -> Vec<Term> {
    let (parameters, Some(first)) = (&rule.body[0].variables, states.first()) else {
        return Vec::new();
    };
    let step_of = |variable: Term| {
        let position = parameters.iter().position(|&parameter| parameter == variable)?;
        let step =
            variable.sort().is_numeric().then(|| rule.head_arguments()[position] - variable)?;
        step.is_constant().then_some((variable, step, &first[position]))
    };
    let candidate = |test: Term| {
        let steps: Vec<_> = variables([test]).into_iter().map(step_of).collect::<Option<_>>()?;
        let &(counter, _, start) =
            steps.iter().find(|(_, step, _)| *step != Term::number(step.sort(), 0))?;
        let before =
            Substitution::new(steps.iter().map(|&(variable, step, _)| (variable, variable - step)))
                .apply(test);
        (steps.len() > 1).then(|| counter.has_value(start).or(before))
    };
    let is_order = |test: &Term| matches!(test.split_polarity().0.op(), Op::Le | Op::SignedLe);
    rule.guard.conjuncts().into_iter().filter(is_order).filter_map(candidate).collect()
}

/// The candidates of each predicate.
pub(super) fn candidates(system: &System, control: &Control) -> Result<Lemmas, Halt> {
    let states = unwrapped_states(&without_order_tests(system), control)?;
    let terms =
        post_order(system.clauses.iter().flat_map(|clause| clause.terms()), Term::is_constant);
    // A word that the system never extends counts as signed, unless the system extends none by its sign.
    let extensions: TermMap<bool> = terms
        .iter()
        .filter_map(|term| term.as_extension())
        .filter(|(word, _)| word.is_variable())
        .collect();
    let has_signs = extensions.values().any(|&is_signed| is_signed);
    let is_signed = |word: Term| extensions.get(&word).copied().unwrap_or(has_signs);
    let has_signed_division = terms.iter().any(|term| matches!(term.op(), Op::Sdiv | Op::Srem));
    let plain = control.tuning().theory;
    let tuning = TheoryTuning {
        max_monomials: plain.nonlinear_monomials,
        max_degree: plain.nonlinear_degree,
        max_implicit_degree: plain.nonlinear_implicit_degree,
        max_polynomial_variables: plain.nonlinear_variables,
        ..plain
    };
    let mut found = vec![Vec::new(); states.len()];
    for (predicate, states) in states.iter().enumerate() {
        let parameters = system.parameters(predicate);
        for &word in
            parameters.iter().filter(|word| has_signed_division && word.sort().width().is_some())
        {
            found[predicate].push(Term::apply(Op::SignedLe, &[Term::number(word.sort(), 0), word]));
        }
        for columns in columns_by_width(parameters, &is_signed) {
            let Some(mut program) = Program::compile(parameters, &columns) else { continue };
            let row = |state: &Vec<Value>| {
                program.run(state);
                program.outputs().cloned().collect()
            };
            let rows: Vec<Vec<Value>> = states.iter().map(row).collect();
            control.spend((rows.len() * columns.len()) as u64)?;
            let all: Vec<usize> = (0..columns.len()).collect();
            found[predicate].extend(polynomials::guess(&columns, all, &rows, tuning, true));
        }
    }
    // An equation that a query denies is often an invariant as it stands.
    for query in system.clauses.iter().filter(|clause| clause.is_query()) {
        let Some(predicate) = query.source() else { continue };
        let is_candidate = |formula: &Term| {
            formula.op() == Op::Eq
                && formula.has_product()
                && variables([*formula])
                    .iter()
                    .all(|variable| system.parameters(predicate).contains(variable))
        };
        found[predicate].extend(
            query.guard.conjuncts().into_iter().map(|conjunct| !conjunct).filter(is_candidate),
        );
    }
    for clause in &system.clauses {
        if let Some(predicate) = clause.target().filter(|&target| clause.source() == Some(target)) {
            found[predicate].extend(tests_of_last_round(clause, &states[predicate]));
        }
    }
    tracing::trace!(?found, "nonlinear candidates");
    Ok(found)
}

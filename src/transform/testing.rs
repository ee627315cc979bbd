//! Generates small random problems for tests, and solves them by enumerating their states.

use std::collections::BTreeMap;

use crate::certificate::{self, Witness};
use crate::chc::{Atom, Derivation, InputClause, Predicate, Problem, System};
use crate::solver::Control;
use crate::term::random::TermGenerator;
use crate::term::{Op, Program, Sort, Term, Value, variables};

/// Writes random clauses over a fixed list of predicates.
struct ClauseGenerator {
    rng: fastrand::Rng,
    /// The bit-vector sort of all numeric arguments.
    numbers: Sort,
    predicates: Vec<Predicate>,
}

/// Generates a problem with several predicates, and with locals that are defined under
/// disjunctions. If `nonlinear` is set, a clause may have two premises.
pub(crate) fn random_problem(seed: u64, nonlinear: bool) -> Problem {
    let mut rng = fastrand::Rng::with_seed(seed);
    let numbers = Sort::BitVec(if nonlinear { 2 } else { rng.u32(2..4) });
    let mut predicate = |index: usize| {
        let sorts = [numbers, if rng.bool() { numbers } else { Sort::Bool }];
        let parameters = sorts[..rng.usize(1..3)]
            .iter()
            .zip(["x", "y"])
            .map(|(&sort, name)| Term::variable(name, sort));
        Predicate { name: format!("p{index}"), parameters: parameters.collect() }
    };
    let predicates: Vec<Predicate> = (0..1 + seed as usize % 4).map(&mut predicate).collect();
    let (count, mut generator) = (predicates.len(), ClauseGenerator { rng, numbers, predicates });
    let mut shapes = vec![(Vec::new(), Some(0)), (vec![count - 1], None)];
    shapes.extend((1..count).map(|target| (vec![target - 1], Some(target))));
    for _ in 0..generator.rng.usize(1..4) {
        let premises = if nonlinear { generator.rng.usize(0..3) } else { 1 };
        let body = (0..premises).map(|_| generator.rng.usize(..count)).collect();
        shapes.push((body, Some(generator.rng.usize(..count))));
    }
    let clauses = shapes
        .into_iter()
        .enumerate()
        .map(|(command, (body, head))| generator.clause(command, &body, head));
    Problem { clauses: clauses.collect(), predicates: generator.predicates }
}

impl ClauseGenerator {
    /// Generates a clause with these predicates in its body and head.
    fn clause(&mut self, command: usize, body: &[usize], head: Option<usize>) -> InputClause {
        let fresh = |predicate: usize| Atom {
            predicate,
            arguments: self.predicates[predicate]
                .parameters
                .iter()
                .map(|p| p.fresh_copy())
                .collect(),
        };
        let (body, mut head): (Vec<Atom>, _) =
            (body.iter().map(|&p| fresh(p)).collect(), head.map(fresh));
        let mut known: Vec<Term> = body.iter().flat_map(|atom| atom.arguments.clone()).collect();
        if self.rng.u8(..4) == 0 {
            known.push(Term::variable("input", self.numbers));
        }
        let mut terms = TermGenerator::over(self.rng.u64(..), known);
        let results = head.iter().flat_map(|atom| atom.arguments.clone()).collect::<Vec<_>>();
        let mut case = |terms: &mut TermGenerator| {
            let mut parts: Vec<Term> = Vec::new();
            for &result in &results {
                let value = terms.term(result.sort(), self.numbers, self.rng.u32(..2));
                parts.extend((self.rng.u8(..10) != 0).then(|| Term::raw(Op::Eq, &[result, value])));
            }
            let tests = if results.is_empty() {
                2
            } else {
                usize::from(!body.is_empty() && self.rng.bool())
            };
            parts.extend((0..tests).map(|_| terms.term(Sort::Bool, self.numbers, 1)));
            Term::raw(Op::And, &parts)
        };
        let [first, second, third] = [(); 3].map(|()| case(&mut terms));
        let constraint = match self.rng.u8(..6) {
            0 => Term::raw(Op::Or, &[first, second]),
            1 => Term::raw(
                Op::Ite,
                &[
                    terms.term(Sort::Bool, self.numbers, 1),
                    first,
                    Term::raw(Op::Or, &[second, third]),
                ],
            ),
            _ => first,
        };
        if let Some(atom) = head.as_mut().filter(|_| self.rng.u8(..4) == 0) {
            atom.arguments[0] = terms.term(self.numbers, self.numbers, 1);
        }
        InputClause { command, body, constraint, head }
    }
}

/// Generates a loop over two registers and a flag that computes in halves of the registers.
pub(crate) fn register_problem(seed: u64) -> Problem {
    let (mut rng, half) = (fastrand::Rng::with_seed(seed), Sort::BitVec(2));
    let parameters = [("a", 4), ("b", 4), ("f", 1)]
        .map(|(name, width)| Term::variable(name, Sort::BitVec(width)))
        .to_vec();
    let mut clause = |command: usize| {
        let (state, input) = (
            parameters.iter().map(|own| own.fresh_copy()).collect::<Vec<_>>(),
            Term::variable("input", Sort::BitVec(4)),
        );
        let words = if command == 0 { vec![input] } else { vec![state[0], state[1], input] };
        let mut parts: Vec<Term> = words.iter().map(|word| word.extract(1, 0)).collect();
        parts.extend((command > 0).then(|| state[2].is_set()));
        parts.extend(
            rng.choice(&words)
                .filter(|_| rng.u8(..4) == 0)
                .map(|word| word.extract(rng.u32(2..4), 2).resize(2)),
        );
        let mut terms = TermGenerator::over(rng.u64(..), parts);
        let mut arguments = Vec::new();
        for &old in words.iter().cycle().take(2) {
            let low = terms.term(half, half, 1).simplified();
            arguments.push(
                [low.extend(4, false), low.extend(4, true), old.extract(3, 2).concat(low), old]
                    [if seed.is_multiple_of(2) { seed as usize / 2 % 2 } else { rng.usize(..4) }],
            );
        }
        arguments.push(
            arguments[0].extract(1, 0).at_most(arguments[rng.usize(..2)].extract(1, 0)).as_bit(),
        );
        let whole = words[0]
            .at_most(Term::number(Sort::BitVec(4), if rng.bool() { 15 } else { rng.i64(0..15) }));
        let tests = (0..command).map(|_| terms.term(Sort::Bool, half, 2));
        let atom = |arguments| Atom { predicate: 0, arguments };
        InputClause {
            command,
            constraint: Term::all(tests.chain([whole])),
            body: Vec::from_iter((command > 0).then(|| atom(state))),
            head: (command < 2).then(|| atom(arguments)),
        }
    };
    Problem {
        clauses: (0..3).map(&mut clause).collect(),
        predicates: vec![Predicate { name: "p".into(), parameters }],
    }
}

/// All assignments of values to the variables.
fn valuations(variables: &[Term]) -> Vec<Vec<Value>> {
    variables.iter().fold(vec![Vec::new()], |prefixes, variable| {
        let values = (0..variable.sort().cardinality().unwrap())
            .map(|n| Value::number(variable.sort(), n as i64));
        values
            .flat_map(|value| prefixes.iter().map(move |p| [p, &[value.clone()][..]].concat()))
            .collect()
    })
}

/// Decides whether no query is derivable. It evaluates only the input's raw terms, so it shares no
/// code with the passes.
pub(crate) fn is_safe(problem: &Problem) -> bool {
    let mut instances = Vec::new();
    for clause in &problem.clauses {
        let terms: Vec<Term> = clause.terms().collect();
        let inputs = variables(terms.clone());
        let mut program = Program::compile(&inputs, &terms).unwrap();
        for values in valuations(&inputs) {
            program.run(&values);
            let fact = |atom: &Atom| {
                (
                    atom.predicate,
                    atom.arguments.iter().map(|&a| program.value_of(a).clone()).collect::<Vec<_>>(),
                )
            };
            if program.value_of(clause.constraint).is_true() {
                instances.push((
                    clause.body.iter().map(fact).collect::<Vec<_>>(),
                    clause.head.as_ref().map(fact),
                ));
            }
        }
    }
    let mut derived = std::collections::BTreeSet::new();
    loop {
        let before = derived.len();
        for (body, head) in &instances {
            if body.iter().all(|fact| derived.contains(fact)) {
                let Some(head) = head else { return false };
                derived.insert(head.clone());
            }
        }
        if derived.len() == before {
            return true;
        }
    }
}

/// The least model of the system, or a derivation of a query.
pub(crate) fn enumerate(system: &System) -> Result<Vec<Term>, Derivation> {
    let mut derivation = Derivation::default();
    let mut states: Vec<BTreeMap<Vec<Value>, usize>> =
        vec![BTreeMap::new(); system.predicates.len()];
    loop {
        let before = derivation.steps.len();
        for (index, clause) in system.clauses.iter().enumerate() {
            let inputs = clause.variables();
            let mut program =
                Program::compile(&inputs, &clause.terms().collect::<Vec<_>>()).unwrap();
            for values in valuations(&inputs) {
                program.run(&values);
                let step_of = |p: &crate::chc::Premise| {
                    states[p.predicate]
                        .get(
                            &p.variables
                                .iter()
                                .map(|&v| program.value_of(v).clone())
                                .collect::<Vec<_>>(),
                        )
                        .copied()
                };
                let premises = clause.body.iter().map(step_of).collect::<Option<Vec<usize>>>();
                let Some(premises) = premises.filter(|_| program.output(0).is_true()) else {
                    continue;
                };
                let mut step = || {
                    derivation.push(
                        index,
                        values[inputs.len() - clause.locals.len()..].to_vec(),
                        premises.clone(),
                    )
                };
                let Some(target) = clause.target() else {
                    step();
                    return Err(derivation);
                };
                states[target]
                    .entry(program.outputs().skip(1).cloned().collect())
                    .or_insert_with(step);
            }
        }
        if derivation.steps.len() == before {
            let is = |parameters: &[Term], state: &[Value]| {
                Term::all(parameters.iter().zip(state).map(|(p, v)| p.has_value(v)))
            };
            return Ok((0..states.len())
                .map(|p| Term::any(states[p].keys().map(|state| is(system.parameters(p), state))))
                .collect());
        }
    }
}

/// Whether the system is small enough to [`enumerate`] quickly.
pub(crate) fn is_enumerable(system: &System) -> bool {
    let bits = |variable: &Term| variable.sort().width().unwrap_or(1);
    system.clauses.iter().all(|clause| clause.variables().iter().map(bits).sum::<u32>() <= 14)
}

/// Panics unless the witness passes the check against the problem.
#[track_caller]
pub(crate) fn assert_valid(problem: &Problem, witness: &Witness, context: &str) {
    if let Err(flaw) = certificate::check(problem, witness, &Control::default()).unwrap() {
        panic!("{context}: {flaw}\n{problem:?}");
    }
}

/// The seeds of a property test. `KBII_TEST_SCALE` multiplies their number.
pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("KBII_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

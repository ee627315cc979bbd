//! Reads the clauses of a predicate as a function from some of its arguments to another.
//!
//! The result is only a guess. Houdini then proves that the predicate agrees with the function.

use super::candidates::CutSystem;
use super::elimination::Elimination;
use crate::certificate::termination_proof;
use crate::chc::{Premise, System};
use crate::solver::{Attempt, Control, Halt, Solver};
use crate::term::{Op, Recursion, Term, variables};

/// What a predicate seems to compute.
pub(super) enum Definition {
    None,
    /// A function that is not shown to terminate. Invariants about its arguments may show it.
    Endless,
    /// The `equation` says that one of the predicate's parameters is `function` of others.
    Function {
        function: Recursion,
        equation: Term,
    },
}

/// A way to derive the predicate, on which the clauses of other predicates are being unfolded.
#[derive(Clone)]
struct DerivationPath {
    known: Elimination,
    /// The premises that have not been unfolded, each with the predicates that it lies within.
    open: Vec<(Premise, Vec<usize>)>,
    /// The arguments of each premise of the predicate itself.
    recursive: Vec<Vec<Term>>,
}

/// One case of a definition, over the inputs.
struct DefiningCase {
    guard: Vec<Term>,
    result: Term,
}

/// An attempt to read a predicate as a function.
struct Reading<'a> {
    system: &'a System,
    /// For each predicate, the clauses that conclude it.
    definitions: &'a [Vec<usize>],
    lemmas: &'a [Vec<Term>],
    control: &'a Control,
    predicate: usize,
    /// The positions of the parameters that are the function's arguments.
    inputs: Vec<usize>,
    /// The position of the parameter that is its result.
    output: usize,
    /// The variable that stands for the function in its own definition.
    itself: Term,
}

impl Reading<'_> {
    fn inputs_of(&self, arguments: &[Term]) -> Vec<Term> {
        self.inputs.iter().map(|&position| arguments[position]).collect()
    }

    /// Continues a path with each clause that concludes `premise`. A premise that is known to be a function stays a call.
    fn unfolded(
        &self,
        path: &DerivationPath,
        premise: &Premise,
        within: &[usize],
    ) -> Vec<DerivationPath> {
        let within = [within, &[premise.predicate]].concat();
        let with_clause = |&index: &usize| {
            let mut path = path.clone();
            for inner in path.known.assume_clause(&self.system.clauses[index], &premise.variables) {
                let (callee, lemmas) =
                    (&self.system.predicates[inner.predicate], &self.lemmas[inner.predicate]);
                let equations = lemmas.iter().filter(|lemma| lemma.op() == Op::Eq);
                path.known
                    .assume(equations.map(|&lemma| callee.instantiate(lemma, &inner.variables)));
                if inner.predicate == self.predicate {
                    let call = self.itself.called_on(&self.inputs_of(&inner.variables));
                    path.known.assume([inner.variables[self.output].equals(call)]);
                    path.recursive.push(inner.variables);
                } else if !within.contains(&inner.predicate) && !lemmas.iter().any(|l| l.has_call())
                {
                    path.open.push((inner, within.clone()));
                }
            }
            path
        };
        self.definitions[premise.predicate].iter().map(with_clause).collect()
    }

    /// The paths that derive the predicate, unless there are too many. A premise with several clauses is left
    /// out if the inputs determine its arguments, as they do for the precondition of a C function.
    fn paths(&self) -> Result<Option<Vec<DerivationPath>>, Halt> {
        let variables = self.system.parameters(self.predicate).to_vec();
        let known = Elimination::new(self.inputs_of(&variables).into_iter().chain([self.itself]));
        let start = DerivationPath { known, open: Vec::new(), recursive: Vec::new() };
        let mut pending =
            self.unfolded(&start, &Premise { predicate: self.predicate, variables }, &[]);
        let mut finished = Vec::new();
        while let Some(mut path) = pending.pop() {
            self.control.spend(path.known.work())?;
            let is_single =
                |(premise, _): &(Premise, _)| self.definitions[premise.predicate].len() == 1;
            let is_needed = |(premise, _): &(Premise, _)| {
                !premise.variables.iter().all(|&variable| path.known.determines(variable))
            };
            match path
                .open
                .iter()
                .position(is_single)
                .or_else(|| path.open.iter().position(is_needed))
            {
                _ if path.known.consequences() == [Term::truth(false)] => {}
                Some(position) => {
                    let (premise, within) = path.open.remove(position);
                    pending.extend(self.unfolded(&path, &premise, &within));
                }
                None => finished.push(path),
            }
            if pending.len() + finished.len() > self.control.tuning().recursion.max_paths {
                return Ok(None);
            }
        }
        Ok(Some(finished))
    }

    /// The cases of the function, with those that recur first. An input that the others do not
    /// determine in a recursive call is a further result, and is dropped.
    fn cases(&mut self) -> Result<Option<Vec<DefiningCase>>, Halt> {
        while !self.inputs.is_empty() {
            let Some(paths) = self.paths()? else { break };
            let is_result = |position: usize| {
                let is_open = |path: &DerivationPath| {
                    path.recursive.iter().any(|call| !path.known.determines(call[position]))
                };
                paths.iter().any(is_open)
            };
            if let Some(last) = self.inputs.iter().rposition(|&position| is_result(position)) {
                self.inputs.remove(last);
                continue;
            }
            let output = self.system.parameters(self.predicate)[self.output];
            let case = |DerivationPath { known, .. }: &DerivationPath| {
                let case =
                    DefiningCase { guard: known.consequences(), result: known.image(output) };
                known.determines(output).then_some(case)
            };
            let mut cases: Option<Vec<DefiningCase>> = paths.iter().map(case).collect();
            cases.iter_mut().for_each(|cases| cases.sort_by_key(|case| !self.recurs(case)));
            return Ok(cases);
        }
        Ok(None)
    }

    fn recurs(&self, case: &DefiningCase) -> bool {
        variables(case.guard.iter().copied().chain([case.result])).contains(&self.itself)
    }

    /// Joins the cases into one term, and recurs only within `domain`. A test of a call's result
    /// is kept only if it chooses between cases, so a test for overflow is dropped.
    fn body(&self, cases: &[DefiningCase], domain: Term) -> Result<Term, Halt> {
        let plain =
            |case: &DefiningCase| Term::all(case.guard.iter().copied().filter(|t| !t.has_call()));
        let mut body = cases[cases.len() - 1].result;
        for (position, case) in cases.iter().enumerate().rev().skip(1) {
            let guard = plain(case).and(if self.recurs(case) { domain } else { Term::truth(true) });
            let mut result = case.result;
            let tests = Term::all(case.guard.iter().copied().filter(|test| test.has_call()));
            let overlap = guard.and(Term::any(cases[position + 1..].iter().map(plain)));
            if !tests.is_true()
                && Solver::new(self.control, overlap.is_bit_level()).is_satisfiable(&[overlap])?
            {
                result = tests.ite(result, body);
            }
            body = guard.ite(result, body);
        }
        Ok(body)
    }

    fn definition(&mut self) -> Result<Definition, Halt> {
        let Some(cases) = self.cases()? else { return Ok(Definition::None) };
        if !matches!(&cases[..], [first, .., last] if self.recurs(first) && !self.recurs(last)) {
            return Ok(Definition::None);
        }
        let parameters = self.system.parameters(self.predicate);
        let inputs = self.inputs_of(parameters);
        // A recursion that stops at zero terminates only on the numbers that the predicate has.
        let is_on_inputs = |lemma: &Term| variables([*lemma]).iter().all(|v| inputs.contains(v));
        let invariant = Term::all(self.lemmas[self.predicate].iter().copied().filter(is_on_inputs));
        for domain in
            [Term::truth(true)].into_iter().chain((!invariant.is_true()).then_some(invariant))
        {
            let function = Recursion::define(self.itself, &inputs, self.body(&cases, domain)?);
            if termination_proof(function, self.control).attempted()?.flatten().is_some() {
                let equation = parameters[self.output].equals(function.call(&inputs));
                return Ok(Definition::Function { function, equation });
            }
        }
        Ok(Definition::Endless)
    }
}

/// Looks for a recursive function that `predicate` computes, given `lemmas` about all predicates.
/// The result is tried in the last parameter first.
pub(super) fn definition(
    CutSystem { system, definitions, .. }: &CutSystem,
    predicate: usize,
    lemmas: &[Vec<Term>],
    control: &Control,
) -> Result<Definition, Halt> {
    let parameters = system.parameters(predicate);
    let name = system.predicates[predicate].name.split('@').next().unwrap_or_default();
    let mut found = Definition::None;
    for output in (0..parameters.len()).rev() {
        let itself = Term::variable(&format!("result-of-{name}"), parameters[output].sort());
        let inputs = (0..parameters.len()).filter(|&position| position != output).collect();
        let mut reading =
            Reading { system, definitions, lemmas, control, predicate, inputs, output, itself };
        match reading.definition()? {
            Definition::None => {}
            Definition::Endless => found = Definition::Endless,
            function => return Ok(function),
        }
    }
    Ok(found)
}

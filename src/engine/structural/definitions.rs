//! Finds the predicates that are graphs of functions, and defines those functions from the clauses.
//!
//! A function need not be exact. Where no clause applies it has an arbitrary result, and it is only
//! tested that the clauses hold of it. The proof of the clauses comes later.

use super::goals::{goals, graphs};
use super::modes::{Mode, ModedClause, moded};
use super::proofs::ProofSearch;
use crate::chc::{InputClause, Problem};
use crate::solver::{Halt, RewritingOutcome};
use crate::term::{Fold, FoldRule, Op, Sort, Term, size};

/// The number of datatypes that are nested in a sort.
fn nesting(sort: Sort) -> usize {
    let Some(datatype) = sort.datatype() else { return 0 };
    let family = if datatype.is_recursive() { datatype.cycle() } else { vec![datatype] };
    let fields = family.iter().flat_map(|member| member.field_sorts());
    let items = fields.filter(|sort| sort.datatype().is_none_or(|inner| !family.contains(&inner)));
    1 + items.map(nesting).max().unwrap_or(0)
}

/// The groups of mutually recursive predicates that the queries depend on, each after those that it
/// uses. Predicates over simpler sorts come early, so that lemmas rewrite towards them.
pub(super) fn groups(problem: &Problem) -> Vec<Vec<usize>> {
    let count = problem.predicates.len();
    let mut premises = vec![Vec::new(); count + 1];
    for clause in &problem.clauses {
        let user = clause.head.as_ref().map_or(count, |head| head.predicate);
        premises[user].extend(clause.body.iter().map(|atom| atom.predicate));
    }
    let reached_from = |start: usize| {
        let (mut is_reached, mut pending) = (vec![false; count + 1], vec![start]);
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut is_reached[next], true) {
                pending.extend(&premises[next]);
            }
        }
        is_reached
    };
    let reaches: Vec<Vec<bool>> = (0..=count).map(reached_from).collect();
    let nestings = Vec::from_iter(problem.predicates.iter().map(|predicate| {
        predicate.parameters.iter().map(|parameter| nesting(parameter.sort())).max()
    }));
    let rank = |&predicate: &usize| {
        let used = || (0..count).filter(|&other| reaches[predicate][other]);
        let leader = used().find(|&other| reaches[other][predicate]);
        (used().map(|other| nestings[other]).max(), used().count(), leader)
    };
    let mut order = Vec::from_iter((0..count).filter(|&predicate| reaches[count][predicate]));
    order.sort_by_cached_key(rank);
    order.chunk_by(|&a, &b| reaches[a][b] && reaches[b][a]).map(<[usize]>::to_vec).collect()
}

/// The values that stand for false and true in a sort with two values, in both orders.
pub(super) fn truth_values(sort: Sort) -> Vec<[Term; 2]> {
    let [first, second] = [0, 1].map(|number| Term::number(sort, number));
    let has_two = sort.cardinality() == Some(2) && first != second;
    if has_two { vec![[first, second], [second, first]] } else { Vec::new() }
}

/// The state of defining the groups in order.
struct Definer<'a, 'b> {
    problem: &'a Problem,
    clauses: &'a [InputClause],
    modes: Vec<Option<Mode>>,
    /// Whether the first argument is preferred to the last as an output.
    prefers_first: bool,
    search: &'a mut ProofSearch<'b>,
}

impl Definer<'_, '_> {
    fn clauses_of(&self, predicate: usize) -> impl Iterator<Item = &InputClause> {
        self.clauses.iter().filter(move |clause| {
            clause.head.as_ref().is_some_and(|head| head.predicate == predicate)
        })
    }

    /// The goals whose refutation shows that the clauses of a predicate hold under the present modes.
    fn goals_of(&self, predicate: usize) -> Vec<Vec<Term>> {
        let model = graphs(self.problem, &self.modes);
        let labelled =
            self.clauses_of(predicate).flat_map(|clause| goals(self.problem, &model, clause));
        labelled.map(|(_, goal)| goal).collect()
    }

    /// Sets the modes of a group, with these outputs for each member. Returns the guard under which
    /// some clause applies for each member, or `None` if the clauses define no terminating functions.
    fn define(&mut self, group: &[usize], outputs: &[Vec<usize>]) -> Option<Vec<Term>> {
        let mut folds = Vec::new();
        for (&member, outputs) in group.iter().zip(outputs) {
            let predicate = &self.problem.predicates[member];
            let inputs = Mode::inputs_among(outputs, &predicate.parameters);
            let sorts = Vec::from_iter(inputs.iter().map(|input| input.sort()));
            let named = |&at: &usize| {
                (format!("{}.{}", predicate.name, at + 1), predicate.parameters[at].sort())
            };
            let mut results = Vec::from_iter(outputs.iter().map(named));
            results.extend(
                outputs.is_empty().then(|| (format!("{}.holds", predicate.name), Sort::Bool)),
            );
            let declared = Vec::from_iter(
                results.iter().map(|(name, sort)| Fold::declare(name, &sorts, *sort)),
            );
            let results = declared.iter().map(|fold| fold.call(&inputs)).collect();
            self.modes[member] = Some(Mode { outputs: outputs.clone(), inputs, results });
            folds.push(declared);
        }
        let (mut domains, mut definitions) = (Vec::new(), Vec::new());
        for (&member, folds) in group.iter().zip(&folds) {
            let Mode { outputs, inputs, .. } = self.modes[member].clone()?;
            let read = |clause| moded(clause, &outputs, &inputs, &self.modes);
            let mut cases: Vec<ModedClause> =
                self.clauses_of(member).map(read).collect::<Option<_>>()?;
            // The last guard is never tested, so the clause with the most involved guard goes there.
            cases.sort_by_key(|case| size([case.guard]));
            let domain = Term::any(cases.iter().map(|case| case.guard));
            domains.push(domain);
            for (at, &fold) in folds.iter().enumerate() {
                let rules = match outputs.is_empty() {
                    true => vec![FoldRule { guard: Term::truth(true), result: domain }],
                    false => cases
                        .iter()
                        .map(|case| FoldRule { guard: case.guard, result: case.outputs[at] })
                        .collect(),
                };
                definitions.push((fold, inputs.clone(), rules));
            }
        }
        if definitions
            .iter()
            .any(|(_, inputs, _)| !inputs.iter().any(|input| input.sort().datatype().is_some()))
        {
            // A fold must take a datatype's value, so any other function is stated as a term.
            let [member] = group[..] else { return None };
            let is_recursive = self
                .clauses_of(member)
                .flat_map(|clause| &clause.body)
                .any(|atom| atom.predicate == member);
            let as_term = |(_, _, rules): &(_, _, Vec<FoldRule>)| {
                let (last, earlier) = rules.split_last().filter(|_| !is_recursive)?;
                let result = earlier
                    .iter()
                    .rfold(last.result, |rest, rule| rule.guard.ite(rule.result, rest));
                result.is_evaluable().then_some(result)
            };
            self.modes[member].as_mut()?.results =
                definitions.iter().map(as_term).collect::<Option<_>>()?;
            return Some(domains);
        }
        let mut definitions = definitions.into_iter();
        let rules_of = |fold: Fold| {
            let (_, inputs, rules) = definitions.next().expect("each fold has a definition");
            let renamed = |term: Term| term.substitute(&inputs, &fold.parameters());
            rules
                .iter()
                .map(|rule| FoldRule { guard: renamed(rule.guard), result: renamed(rule.result) })
                .collect()
        };
        Fold::define(&folds.concat(), rules_of).ok().map(|()| domains)
    }

    /// Whether no test violates a clause of the group under the present modes.
    fn passes_tests(&mut self, group: &[usize]) -> Result<bool, Halt> {
        for goal in group.iter().flat_map(|&member| self.goals_of(member)).collect::<Vec<_>>() {
            if self.search.is_falsified(&goal)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Terms without recursion of their own that a function may equal: a test of equality, or an
    /// earlier function, perhaps negated and with its two arguments swapped.
    fn plainer_candidates(&self, predicate: usize, mode: &Mode) -> Vec<Term> {
        let (inputs, sort) = (&mode.inputs, mode.results[0].sort());
        let sorts = |terms: &[Term]| Vec::from_iter(terms.iter().map(|term| term.sort()));
        let (mut orders, mut calls) = (vec![inputs.clone()], Vec::new());
        if let [left, right] = inputs[..]
            && left.sort() == right.sort()
        {
            orders.push(vec![right, left]);
            calls.push(Term::raw(Op::Eq, inputs));
        }
        let others = self.modes.iter().enumerate().filter(|&(other, _)| other != predicate);
        for other in others
            .filter_map(|(_, mode)| mode.as_ref())
            .filter(|other| sorts(&other.inputs) == sorts(inputs))
        {
            calls.extend(orders.iter().flat_map(|order| other.results_for(order)));
        }
        let mut candidates = Vec::new();
        for call in calls {
            candidates.extend((call.sort() == sort).then_some(call));
            if !truth_values(call.sort()).is_empty() {
                let test = call.equals(Term::number(call.sort(), 1));
                candidates
                    .extend(truth_values(sort).into_iter().map(|[no, yes]| test.ite(yes, no)));
            }
        }
        candidates
    }

    /// Replaces the function of a predicate by a plainer term that agrees with it on the tests, if
    /// the clauses then need no lemma. Returns whether there is such a term.
    fn make_plainer(&mut self, predicate: usize) -> Result<bool, Halt> {
        let Some(mode) = self.modes[predicate].clone().filter(|mode| mode.results.len() == 1)
        else {
            return Ok(false);
        };
        'candidates: for candidate in self.plainer_candidates(predicate, &mode) {
            let differs = Term::raw(Op::Not, &[Term::raw(Op::Eq, &[candidate, mode.results[0]])]);
            if self.search.tester.can_satisfy(&[differs])? {
                continue;
            }
            self.modes[predicate] = Some(Mode { results: vec![candidate], ..mode.clone() });
            for goal in self.goals_of(predicate) {
                let outcome = self.search.prover.refute(&goal, None, self.search.control)?;
                if !matches!(outcome, RewritingOutcome::Refuted(_)) {
                    continue 'candidates;
                }
            }
            return Ok(true);
        }
        self.modes[predicate] = Some(mode);
        Ok(false)
    }

    /// The choices of outputs for a group: one output each, then none, and then two. The result of a
    /// function is mostly its predicate's last argument or its first.
    fn output_choices(&self, group: &[usize]) -> Vec<Vec<Vec<usize>>> {
        let limit = self.search.control.tuning().structural.max_modes;
        let mut choices: Vec<Vec<Vec<usize>>> = vec![Vec::new()];
        let arities =
            || group.iter().map(|&member| self.problem.predicates[member].parameters.len());
        for arity in arities() {
            let singles =
                (0..arity).map(|at| vec![if self.prefers_first { at } else { arity - 1 - at }]);
            let pairs = (0..arity)
                .rev()
                .flat_map(|second| (0..second).rev().map(move |first| vec![first, second]));
            let of_member: Vec<Vec<usize>> =
                singles.chain([Vec::new()]).chain(pairs.filter(|_| arity > 2)).collect();
            let extended = |earlier: &Vec<Vec<usize>>| {
                Vec::from_iter(
                    of_member
                        .iter()
                        .map(|next| [&earlier[..], std::slice::from_ref(next)].concat()),
                )
            };
            choices = choices.iter().flat_map(extended).collect();
            let is_usual = |outputs: &Vec<usize>| outputs.len() <= 1;
            choices.sort_by_key(|choice| {
                let inner = choice
                    .iter()
                    .zip(arities())
                    .filter(|&(outputs, arity)| outputs.iter().any(|&at| at > 0 && at + 1 < arity));
                (
                    !choice.iter().all(is_usual),
                    choice.iter().filter(|outputs| outputs.is_empty()).count(),
                    inner.count(),
                )
            });
            choices.truncate(limit);
        }
        choices
    }

    /// Gives the group the modes under which its clauses apply most often, or none.
    fn choose_modes(&mut self, group: &[usize]) -> Result<(), Halt> {
        let tests = self.search.control.tuning().structural.tests / 4;
        if let [only] = group[..]
            && self.define(group, &[Vec::new()]).is_some()
            && self.make_plainer(only)?
        {
            return Ok(());
        }
        let mut best: Option<(usize, Vec<Option<Mode>>)> = None;
        for outputs in self.output_choices(group) {
            self.search.control.spend(
                group.iter().map(|&member| 20 * self.clauses_of(member).count() as u64).sum(),
            )?;
            let Some(domains) = self.define(group, &outputs) else { continue };
            let mut misses = 0;
            for (domain, outputs) in domains.into_iter().zip(&outputs) {
                // A function to Bool is total, but has fewer uses than a function with an output.
                misses += match outputs.len() {
                    0 => tests + 1,
                    _ => self.search.tester.count_solutions(&[!domain], tests, tests)?,
                };
            }
            if best.as_ref().is_none_or(|(fewest, _)| misses < *fewest)
                && self.passes_tests(group)?
            {
                best = Some((
                    misses,
                    group.iter().map(|&member| self.modes[member].clone()).collect(),
                ));
                if misses == 0 {
                    break;
                }
            }
        }
        let modes = best.map_or(vec![None; group.len()], |(_, modes)| modes);
        group.iter().zip(modes).for_each(|(&member, mode)| self.modes[member] = mode);
        if let [only] = group[..] {
            self.make_plainer(only)?;
        }
        Ok(())
    }
}

/// The function of each predicate that has one. `clauses` are those of the problem, with patterns.
///
/// A predicate may be a function in several directions, of which its users can call only one. So the
/// last arguments are tried as the outputs, and then the first.
pub(super) fn modes(
    problem: &Problem,
    clauses: &[InputClause],
    search: &mut ProofSearch,
) -> Result<Vec<Option<Mode>>, Halt> {
    let tuning = &search.control.tuning().structural;
    let is_wide =
        problem.predicates.iter().any(|predicate| predicate.parameters.len() > tuning.max_arity);
    if is_wide || problem.predicates.len() > tuning.max_predicates {
        return Err(Halt::Incomplete);
    }
    let groups = groups(problem);
    let mut attempt = |prefers_first: bool| {
        let modes = vec![None; problem.predicates.len()];
        let mut definer = Definer { problem, clauses, modes, prefers_first, search };
        groups.iter().try_for_each(|group| definer.choose_modes(group)).map(|()| definer.modes)
    };
    let relations = |modes: &[Option<Mode>]| {
        let with_arguments =
            groups.iter().flatten().filter(|&&at| !problem.predicates[at].parameters.is_empty());
        with_arguments.filter(|&&at| modes[at].is_none()).count()
    };
    let by_last = attempt(false)?;
    if relations(&by_last) == 0 {
        return Ok(by_last);
    }
    Ok(std::cmp::min_by_key(by_last, attempt(true)?, |modes| relations(modes)))
}

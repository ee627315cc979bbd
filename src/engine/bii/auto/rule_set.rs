//! The rules of a system in iteration order, with further rules that are composed from cycles.

use rustc_hash::FxHashSet;

use super::slopes::SlopeEvaluator;
use crate::chc::{Clause, Head, Premise, System};
use crate::engine::bii::rule::Rule;
use crate::engine::bii::rule_solver::RuleSolver;
use crate::engine::bii::{Template, TemplateRow};
use crate::solver::Control;
use crate::term::{Substitution, Term, TermMap, TermSet, variables};
use crate::tuning::bii::BiiTuning;

/// Compiling a rule is charged as this many evaluations of it.
const RUNS_TO_BUILD_A_RULE: u64 = 10;

/// The rules that the Kleene iteration applies. A composed cycle follows from the clauses, so every
/// inductive invariant is closed under it too.
pub(super) struct RuleSet {
    /// The clauses without the queries, in reverse post-order, followed by the composed cycles.
    pub(super) system: System,
    pub(super) template: Template,
    pub(super) tuning: BiiTuning,
    control: Control,
    /// The number of rules that are clauses of the original system.
    clause_count: usize,
    /// For each predicate, the rules that have it as a premise.
    uses: Vec<Vec<usize>>,
    /// For each parameter of each predicate, the template row that is just that parameter.
    interval_rows: Vec<Vec<Option<usize>>>,
    /// The compiled form of each rule that has been used.
    compiled: Vec<Option<Box<CompiledRule>>>,
    /// The cycles that have been composed, each as its list of clauses.
    cycles: FxHashSet<Vec<usize>>,
}

/// The evaluators and the solver of one rule, which are built when the rule is first used.
pub(super) struct CompiledRule {
    pub(super) rule: Rule,
    pub(super) solver: RuleSolver,
    /// This is `None` if the guard cannot be evaluated.
    pub(super) slopes: Option<SlopeEvaluator>,
    pub(super) inputs: Vec<InputUse>,
}

/// How a rule uses one of its inputs.
#[derive(Clone, Copy)]
pub(super) struct InputUse {
    /// Whether the guard mentions the input.
    pub(super) is_in_guard: bool,
    /// Whether the head, or a relational row of the head, does more than copy the input.
    pub(super) is_computed_with: bool,
    /// The predicate and index of the template row that is just this input, if there is one.
    pub(super) interval_row: Option<(usize, usize)>,
}

impl RuleSet {
    pub(super) fn new(system: &System, template: &Template, control: &Control) -> RuleSet {
        let mut system = system.without_queries();
        let ranks = ranks(&system);
        system.clauses.sort_by_key(|clause| {
            let source = clause.body.iter().map(|premise| ranks[premise.predicate]).max();
            (source, clause.target().map(|target| ranks[target]))
        });
        RuleSet {
            template: template.clone(),
            tuning: control.tuning().bii,
            control: control.clone(),
            clause_count: system.clauses.len(),
            uses: system.uses(),
            interval_rows: (0..ranks.len())
                .map(|p| interval_rows(system.parameters(p), template.rows(p)))
                .collect(),
            compiled: system.clauses.iter().map(|_| None).collect(),
            cycles: FxHashSet::default(),
            system,
        }
    }

    /// The system without the cycles.
    pub(super) fn clauses(&self) -> System {
        let mut system = self.system.clone();
        system.clauses.truncate(self.clause_count);
        system
    }

    /// The predicate in the rule's head.
    pub(super) fn target(&self, rule: usize) -> usize {
        self.system.clauses[rule].target().expect("a rule has a head")
    }

    /// Whether the rule was composed from a cycle of clauses.
    pub(super) fn is_cycle(&self, rule: usize) -> bool {
        rule >= self.clause_count
    }

    /// The rules with the predicate as a premise.
    pub(super) fn uses(&self, predicate: usize) -> &[usize] {
        &self.uses[predicate]
    }

    /// The compiled form of a rule, which is built on demand.
    pub(super) fn compiled(&mut self, index: usize) -> &mut CompiledRule {
        self.compiled[index].get_or_insert_with(|| {
            let rule = Rule::new(&self.system.clauses[index], &self.system, &self.template);
            // Running out of budget can be ignored here: using the rule charges work again, and fails then.
            _ = self.control.spend(RUNS_TO_BUILD_A_RULE * rule.work());
            Box::new(CompiledRule::new(rule, &self.template, &self.interval_rows, &self.control))
        })
    }

    /// The rule at `index`, which is compiled on demand.
    pub(super) fn rule(&mut self, index: usize) -> &mut Rule {
        &mut self.compiled(index).rule
    }

    /// Frees the rule's solver and programs until they are needed again.
    pub(super) fn release(&mut self, index: usize) {
        self.compiled[index] = None;
    }

    /// Composes the clauses of `path` into a new rule and returns its index, unless the rule exists
    /// or is too large. Each clause must have the target of the one before as a premise.
    pub(super) fn add_cycle(&mut self, path: Vec<usize>) -> Option<usize> {
        let clauses = || path.iter().map(|&index| &self.system.clauses[index]);
        if self.cycles.contains(&path)
            || clauses().map(Clause::size).sum::<usize>() > self.tuning.max_cycle_size
        {
            return None;
        }
        let cycle = clauses().skip(1).fold(self.system.clauses[path[0]].clone(), chain);
        self.cycles.insert(path);
        let index = self.system.clauses.len();
        cycle.body.iter().for_each(|premise| self.uses[premise.predicate].push(index));
        self.system.clauses.push(cycle);
        self.compiled.push(None);
        Some(index)
    }
}

impl CompiledRule {
    fn new(
        rule: Rule,
        template: &Template,
        interval_rows: &[Vec<Option<usize>>],
        control: &Control,
    ) -> CompiledRule {
        let guard = rule.clause.guard;
        let source_keys = || rule.premises.iter().flat_map(|(_, keys)| keys).copied();
        let slopes = guard.is_evaluable().then(|| {
            let roots = source_keys().chain(rule.head_keys.iter().copied()).chain([guard]);
            SlopeEvaluator::new(rule.program().clone(), &rule.inputs, roots.collect())
        });
        let guarded: TermSet = variables([guard]).into_iter().collect();
        let rows = template.rows(rule.target).iter().zip(&rule.head_keys);
        let relations = rows.filter(|(row, _)| !row.term().is_variable());
        let arguments =
            rule.clause.head_arguments().iter().filter(|argument| !argument.is_variable());
        let computed = relations.map(|(_, key)| key).chain(arguments).copied();
        let computed: TermSet = variables(computed).into_iter().collect();
        let premise_rows = rule.premises.iter().flat_map(|&(predicate, _)| {
            interval_rows[predicate].iter().map(move |row| row.map(|row| (predicate, row)))
        });
        let rows = premise_rows.chain(std::iter::repeat(None));
        let inputs = rule.inputs.iter().zip(rows).map(|(input, interval_row)| InputUse {
            is_in_guard: guarded.contains(input),
            is_computed_with: computed.contains(input),
            interval_row,
        });
        CompiledRule {
            solver: RuleSolver::new(&rule, control),
            slopes,
            inputs: inputs.collect(),
            rule,
        }
    }
}

/// For each parameter, the first row that is just that parameter.
fn interval_rows(parameters: &[Term], rows: &[TemplateRow]) -> Vec<Option<usize>> {
    let first: TermMap<usize> =
        rows.iter().map(TemplateRow::term).zip(0..rows.len()).rev().collect();
    parameters.iter().map(|parameter| first.get(parameter).copied()).collect()
}

/// The resolvent that applies `first`, and then `second` to its result.
fn chain(first: Clause, second: &Clause) -> Clause {
    let fed = second.body.iter().position(|premise| Some(premise.predicate) == first.target());
    let fed = fed.expect("each clause of a path uses the one before");
    let mut renaming = Substitution::between(&second.body[fed].variables, first.head_arguments());
    let mut rename = |variable: &Term| {
        let copy = variable.fresh_copy();
        renaming.insert(*variable, copy);
        copy
    };
    let mut body = first.body.clone();
    for (_, premise) in second.body.iter().enumerate().filter(|(position, _)| *position != fed) {
        let variables = premise.variables.iter().map(&mut rename).collect();
        body.push(Premise { predicate: premise.predicate, variables });
    }
    second.locals.iter().for_each(|local| _ = rename(local));
    let head = second.head.as_ref().map(|head| Head {
        predicate: head.predicate,
        arguments: renaming.apply_all(&head.arguments),
    });
    Clause::new(body, first.guard.and(renaming.apply(second.guard)), head)
}

/// Each predicate's place in reverse post-order from the facts.
fn ranks(system: &System) -> Vec<usize> {
    let uses = system.uses();
    let (mut ranks, mut seen) = (vec![usize::MAX; uses.len()], vec![false; uses.len()]);
    let facts = system.clauses.iter().filter(|clause| clause.body.is_empty());
    let mut pending: Vec<(usize, bool)> =
        facts.filter_map(|f| Some((f.target()?, false))).collect();
    let mut next_rank = uses.len();
    while let Some((predicate, is_finished)) = pending.pop() {
        if is_finished {
            next_rank -= 1;
            ranks[predicate] = next_rank;
        } else if !std::mem::replace(&mut seen[predicate], true) {
            pending.push((predicate, true));
            let targets =
                uses[predicate].iter().filter_map(|&index| system.clauses[index].target());
            pending.extend(targets.map(|target| (target, false)));
        }
    }
    ranks
}

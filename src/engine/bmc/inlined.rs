//! BMC for counterexamples of low height, which substitutes each premise's clauses into the query.
//!
//! Arguments are passed down as terms, so premises about the same values share their comparisons,
//! and the formula has few variables. The formula is far easier to solve than the same tree in
//! [`trees`](super::trees), but it grows exponentially with the height.
//!
//! Each formula is first tried with *narrow* words, which have few free bits. This is the
//! under-approximation of Bryant and others (2007), except that the top bits stay free too, so that
//! overflows are found.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::chc::{Derivation, System};
use crate::engine::{Progress, RunningEngine};
use crate::solver::{Control, Halt, Solver};
use crate::term::{Op, Sort, Substitution, Term, variables};
use crate::transform::solve_for;
use crate::tuning::bmc::BmcTuning;

/// One use of a clause to derive a fact.
struct ClauseInstance {
    clause: usize,
    /// The condition under which the clause and the derivations of its premises conclude the fact.
    applies: Term,
    /// The terms that stand for the clause's locals.
    locals: Vec<Term>,
    /// The node of each premise.
    premises: Vec<usize>,
}

/// The limits on the size of a derivation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct SizeLimit {
    height: usize,
    /// At most this many clauses with several premises may lie on one branch.
    forks: usize,
}

/// The derivations of one query, as an and-or graph. A node is a predicate applied to terms.
struct InlinedTree<'a> {
    system: &'a System,
    /// For each predicate, the clauses that conclude it.
    definitions: Rc<[Vec<usize>]>,
    tuning: BmcTuning,
    /// Whether words have only a few free bits.
    is_narrow: bool,
    /// For each node, the clause instances that can derive it.
    nodes: Vec<Vec<ClauseInstance>>,
    /// The node of each predicate, argument list and limit, so that equal subtrees are shared.
    known: FxHashMap<(usize, Vec<Term>, SizeLimit), usize>,
}

impl InlinedTree<'_> {
    /// Returns a fresh term for a clause's variable, which is narrow if the tree is.
    fn narrowed(&self, variable: Term) -> Term {
        let (top, bottom) = (self.tuning.narrow_top_bits, self.tuning.narrow_bottom_bits);
        match variable.sort() {
            Sort::BitVec(width) if self.is_narrow && width > top + bottom => {
                let [high, low] = [top, bottom].map(|bits| Term::variable("", Sort::BitVec(bits)));
                high.concat(Term::apply(Op::SignExtend(width - top - bottom), &[low]))
            }
            _ => variable.fresh_copy(),
        }
    }

    /// Encodes that the clause `index` concludes `arguments`, and encodes its premises in turn.
    fn instance(
        &mut self,
        index: usize,
        arguments: &[Term],
        limit: SizeLimit,
        control: &Control,
    ) -> Result<ClauseInstance, Halt> {
        let clause = &self.system.clauses[index];
        control.spend(clause.size() as u64)?;
        let wanted: Vec<Term> =
            arguments.iter().map(|argument| Term::variable("", argument.sort())).collect();
        let concludes =
            wanted.iter().zip(clause.head_arguments()).map(|(wanted, &value)| wanted.equals(value));
        let (guard, values) =
            solve_for(Term::all(concludes).and(clause.guard), &wanted, &clause.variables());
        let mut free = variables(values.iter().copied().chain([guard]));
        free.retain(|variable| !wanted.contains(variable));
        let choices = free.into_iter().map(|variable| (variable, self.narrowed(variable)));
        let mut place =
            Substitution::new(wanted.iter().copied().zip(arguments.iter().copied()).chain(choices));
        let (mut conditions, mut values) = (vec![place.apply(guard)], place.apply_all(&values));
        let limit = SizeLimit {
            height: limit.height - 1,
            forks: limit.forks - usize::from(clause.body.len() > 1),
        };
        let mut premises = Vec::new();
        let body = if conditions[0].is_false() { &[] } else { &clause.body[..] };
        for premise in body {
            let arguments = values.drain(..premise.variables.len()).collect();
            let node = self.node(premise.predicate, arguments, limit, control)?;
            conditions.push(Term::any(self.nodes[node].iter().map(|instance| instance.applies)));
            premises.push(node);
        }
        Ok(ClauseInstance {
            clause: index,
            applies: Term::all(conditions),
            locals: values,
            premises,
        })
    }

    /// Returns the node of `predicate(arguments)`, which is encoded if it is new.
    fn node(
        &mut self,
        predicate: usize,
        arguments: Vec<Term>,
        limit: SizeLimit,
        control: &Control,
    ) -> Result<usize, Halt> {
        let key = (predicate, arguments, limit);
        if let Some(&node) = self.known.get(&key) {
            return Ok(node);
        }
        if self.nodes.len() > self.tuning.inlined_max_nodes {
            return Err(Halt::Incomplete);
        }
        let mut instances = Vec::new();
        for &clause in &self.definitions.clone()[predicate] {
            let premises = self.system.clauses[clause].body.len();
            if premises == 0 || limit.height > 1 && (premises == 1 || limit.forks > 0) {
                instances.push(self.instance(clause, &key.1, limit, control)?);
            }
        }
        self.nodes.push(instances);
        self.known.insert(key, self.nodes.len() - 1);
        Ok(self.nodes.len() - 1)
    }

    /// Reads the derivation of `instance` from the solver's model, and returns the index of its
    /// last step.
    fn derive(
        &self,
        instance: &ClauseInstance,
        solver: &mut Solver,
        derivation: &mut Derivation,
    ) -> Result<usize, Halt> {
        let mut premises = Vec::new();
        for &node in &instance.premises {
            let instance =
                self.nodes[node].iter().find(|instance| solver.holds(instance.applies) == Ok(true));
            premises.push(self.derive(instance.ok_or(Halt::Incomplete)?, solver, derivation)?);
        }
        Ok(derivation.push(instance.clause, solver.values(&instance.locals)?, premises))
    }
}

/// The search for a counterexample to one query, at one size.
struct Trial<'a> {
    tree: InlinedTree<'a>,
    query: usize,
    /// The limit on clauses with several premises on a branch below the query.
    forks: usize,
    /// The encoded query and its solver, once the search has begun.
    started: Option<(ClauseInstance, Solver)>,
    /// The work that the next call of the solver gets.
    budget: u64,
}

/// The running engine, which has one trial for each query that is still open.
pub(super) struct InlinedBmc<'a> {
    trials: VecDeque<Trial<'a>>,
    control: Control,
}

impl<'a> InlinedBmc<'a> {
    pub(super) fn new(system: &'a System, control: &Control) -> InlinedBmc<'a> {
        let definitions: Rc<[Vec<usize>]> = system.definitions().into();
        let (tuning, mut queries) = (control.tuning().bmc, system.queries());
        queries.sort_by_key(|&query| system.clauses[query].body.len());
        let trial = |query| {
            let tree = InlinedTree {
                system,
                definitions: definitions.clone(),
                tuning,
                is_narrow: true,
                nodes: Vec::new(),
                known: FxHashMap::default(),
            };
            Trial { tree, query, forks: 0, started: None, budget: tuning.inlined_first_budget }
        };
        InlinedBmc { trials: queries.into_iter().map(trial).collect(), control: control.clone() }
    }
}

impl Trial<'_> {
    /// Runs the solver for one budget. `None` means that there is no counterexample of this size.
    fn resume(&mut self, control: &Control) -> Result<Option<Derivation>, Halt> {
        let (instance, solver) = match &mut self.started {
            Some(started) => started,
            unstarted => {
                let is_fork = self.tree.system.clauses[self.query].body.len() > 1;
                let limit = SizeLimit {
                    height: self.tree.tuning.inlined_height + 1,
                    forks: self.forks + usize::from(is_fork),
                };
                let instance = self.tree.instance(self.query, &[], limit, control)?;
                let mut solver = Solver::new(control, instance.applies.is_bit_level());
                solver.assert(instance.applies);
                unstarted.insert((instance, solver))
            }
        };
        solver.set_budget(Some(self.budget));
        if !solver.is_satisfiable(&[])? {
            return Ok(None);
        }
        let mut derivation = Derivation::default();
        self.tree.derive(instance, solver, &mut derivation)?;
        Ok(Some(derivation))
    }

    /// Returns the next larger trial, if there is one. Narrow words are followed by full words, and
    /// full words by narrow words with one more fork.
    fn enlarged(mut self) -> Option<Self> {
        self.forks += usize::from(!self.tree.is_narrow);
        self.tree = InlinedTree {
            is_narrow: !self.tree.is_narrow,
            nodes: Vec::new(),
            known: FxHashMap::default(),
            ..self.tree
        };
        (self.forks < self.tree.tuning.inlined_height).then_some(Trial { started: None, ..self })
    }
}

impl RunningEngine for InlinedBmc<'_> {
    fn step(&mut self) -> Result<Progress, Halt> {
        let tuning = self.control.tuning().bmc;
        let cheapest = (0..self.trials.len()).min_by_key(|&index| {
            let trial = &self.trials[index];
            let enlargements = 2 * trial.forks + usize::from(!trial.tree.is_narrow);
            trial.budget << (tuning.inlined_size_penalty * enlargements)
        });
        let Some(mut trial) = cheapest.and_then(|index| self.trials.remove(index)) else {
            return Ok(Progress::Exhausted);
        };
        match trial.resume(&self.control) {
            Ok(Some(derivation)) => return Ok(Progress::Refuted(derivation)),
            Ok(None) => self.trials.extend(trial.enlarged()),
            Err(Halt::OutOfBudget) => {
                trial.budget = trial.budget.saturating_mul(tuning.inlined_budget_growth);
                self.trials.push_back(trial);
            }
            Err(Halt::Incomplete) => {}
            Err(Halt::Stopped) => return Err(Halt::Stopped),
        }
        self.control.spend(1).map(|()| Progress::Working)
    }
}

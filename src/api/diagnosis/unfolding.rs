//! Encodes all derivations of a violation that start at cut points, as one formula for each query.
//!
//! The cut points are the predicates that have invariants, and they break every loop. The clauses
//! between cut points are unfolded backwards in a large-block encoding (Beyer and others, 2009), in
//! which each predicate has one node however many paths pass through it.

use rustc_hash::FxHashMap;

use crate::certificate::{Fact, Step, Trace};
use crate::chc::System;
use crate::solver::{Control, Halt, Solver};
use crate::term::{Sort, Substitution, Term};
use crate::transform::Reduction;

/// One unit of work pays for instantiating this many subterms of a clause.
const TERMS_PER_WORK: u64 = 2;

/// The input in solved form, with its cut points.
pub(super) struct CutPointGraph {
    pub(super) input: Reduction,
    /// For each predicate, the clauses that have the predicate as their head.
    definitions: Vec<Vec<usize>>,
    /// For each predicate, its invariant if it is a cut point.
    invariants: Vec<Option<Term>>,
    /// For each predicate, whether it is a cut point or depends on one.
    has_state: Vec<bool>,
}

impl CutPointGraph {
    /// Makes a cut point of each predicate that has an invariant, and adds cut points with the
    /// invariant `true` until every loop is cut.
    pub(super) fn new(input: Reduction, mut invariants: Vec<Option<Term>>) -> CutPointGraph {
        let count = input.system().predicates.len();
        invariants.resize(count, None);
        let (definitions, has_state) = (input.system().definitions(), vec![false; count]);
        let mut graph = CutPointGraph { input, definitions, invariants, has_state };
        let mut is_finished = vec![None; count];
        (0..count).for_each(|predicate| graph.cut_loops(predicate, &mut is_finished));
        graph
    }

    pub(super) fn system(&self) -> &System {
        self.input.system()
    }

    /// Searches depth first from `predicate`, and makes the target of each back edge a cut point.
    /// `is_finished` is `Some(false)` for the predicates on the current path.
    fn cut_loops(&mut self, predicate: usize, is_finished: &mut [Option<bool>]) {
        if is_finished[predicate] == Some(false) {
            self.invariants[predicate].get_or_insert(Term::truth(true));
        }
        self.has_state[predicate] |= self.invariants[predicate].is_some();
        if is_finished[predicate].is_some() || self.has_state[predicate] {
            return;
        }
        is_finished[predicate] = Some(false);
        let bodies = self.definitions[predicate].iter().map(|&at| &self.system().clauses[at].body);
        for premise in bodies.flatten().map(|own| own.predicate).collect::<Vec<_>>() {
            self.cut_loops(premise, is_finished);
            self.has_state[predicate] |= self.has_state[premise];
        }
        is_finished[predicate] = Some(true);
    }
}

/// The position at which a derivation uses a predicate. Uses at the same position share one node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct UsePosition {
    /// The main path is branch 0. Every other premise of a clause starts a branch of its own.
    branch: usize,
    /// Whether the next cut point is to be derived by a rule, as the conclusion of the induction step.
    needs_step: bool,
    /// Whether the main path must start at a cut point and not at a fact.
    forbids_facts: bool,
}

/// A state at which a derivation may start. It is any state within the invariant of a cut point.
#[derive(Clone)]
pub(super) struct AssumedState {
    pub(super) predicate: usize,
    pub(super) is_on_main_path: bool,
    /// This Boolean variable is true if the derivation starts from this state.
    pub(super) is_used: Term,
    pub(super) arguments: Vec<Term>,
}

/// One possible application of a clause in a derivation.
struct EncodedClause {
    clause: usize,
    /// The node of each premise of the clause.
    premises: Vec<usize>,
    locals: Vec<Term>,
    /// This formula says that the guard and all premises hold.
    is_taken: Term,
    arguments: Vec<Term>,
}

/// A fact that a derivation may contain. The fact is either assumed, or derived by the first of its
/// `uses` that is taken.
struct DerivationNode {
    holds: Term,
    arguments: Vec<Term>,
    /// The index in [`BlockEncoding::starts`], if the fact is assumed.
    start: Option<usize>,
    uses: Vec<EncodedClause>,
}

/// The derivation that a solver's model describes.
#[derive(Default)]
pub(super) struct DecodedDerivation {
    pub(super) trace: Trace,
    /// Each assumed state of the derivation, with the locals of the clause that leaves the state.
    pub(super) starts: Vec<(AssumedState, Vec<Term>)>,
}

/// The large-block encoding, which grows as violations of further queries are asked for.
pub(super) struct BlockEncoding<'a> {
    graph: &'a CutPointGraph,
    control: &'a Control,
    /// The solver holds one assertion for each assumed state: if it is used, it lies within its
    /// invariant.
    pub(super) solver: Solver,
    pub(super) starts: Vec<AssumedState>,
    /// The position of the queries themselves.
    root: UsePosition,
    nodes: Vec<DerivationNode>,
    node_of: FxHashMap<(usize, UsePosition), usize>,
    /// The number of side branches so far.
    branches: usize,
}

impl<'a> BlockEncoding<'a> {
    /// Starts an empty encoding. If `takes_step` is true, a derivation passes through one more cut
    /// point between its start and the query.
    pub(super) fn new(
        graph: &'a CutPointGraph,
        takes_step: bool,
        control: &'a Control,
    ) -> BlockEncoding<'a> {
        let is_bit_level = graph.system().is_bit_level()
            && graph.invariants.iter().flatten().all(|formula| formula.is_bit_level());
        let solver = Solver::for_small_queries(control, is_bit_level);
        let root = UsePosition { branch: 0, needs_step: takes_step, forbids_facts: takes_step };
        let (starts, nodes, node_of) = Default::default();
        BlockEncoding { graph, control, solver, starts, root, nodes, node_of, branches: 0 }
    }

    /// Returns a node that stands for a violation of one of these queries.
    pub(super) fn violation(&mut self, queries: &[usize]) -> Result<usize, Halt> {
        self.derived(queries, self.root, &[])
    }

    /// Returns the formula which says that the node's fact is derived.
    pub(super) fn holds(&self, node: usize) -> Term {
        self.nodes[node].holds
    }

    /// Returns the node for a use of the predicate at this position, and encodes it if it is new.
    fn node(&mut self, predicate: usize, place: UsePosition) -> Result<usize, Halt> {
        if let Some(&node) = self.node_of.get(&(predicate, place)) {
            return Ok(node);
        }
        let graph = self.graph;
        let (clauses, own) = (&graph.definitions[predicate], graph.system().parameters(predicate));
        let node = match graph.invariants[predicate] {
            Some(_) if place.needs_step => {
                self.derived(clauses, UsePosition { needs_step: false, ..place }, own)?
            }
            None if place.branch <= self.control.tuning().explain.cti_max_branches => {
                self.derived(clauses, place, own)?
            }
            invariant => self.start(predicate, invariant.unwrap_or(Term::truth(true)), place),
        };
        self.node_of.insert((predicate, place), node);
        Ok(node)
    }

    /// Adds a node for an assumed state of the predicate within `invariant`.
    fn start(&mut self, predicate: usize, invariant: Term, place: UsePosition) -> usize {
        let own = &self.graph.system().predicates[predicate];
        let arguments: Vec<Term> = own.parameters.iter().map(|own| own.fresh_copy()).collect();
        let (is_used, is_on_main_path) = (Term::variable("", Sort::Bool), place.branch == 0);
        self.solver.assert(is_used.implies(own.instantiate(invariant, &arguments)));
        let start = Some(self.starts.len());
        self.starts.push(AssumedState {
            predicate,
            is_on_main_path,
            is_used,
            arguments: arguments.clone(),
        });
        self.nodes.push(DerivationNode { holds: is_used, arguments, start, uses: Vec::new() });
        self.nodes.len() - 1
    }

    /// Adds a node for a fact that one of the clauses derives. `own` are the parameters of its
    /// predicate.
    fn derived(&mut self, clauses: &[usize], at: UsePosition, own: &[Term]) -> Result<usize, Halt> {
        let mut uses = Vec::new();
        for &clause in clauses {
            uses.extend(self.clause_use(clause, at)?);
        }
        let (mut arguments, mut holds) = (own.to_vec(), Term::truth(false));
        for (position, clause_use) in uses.iter_mut().rev().enumerate() {
            if position == 0 {
                arguments.clone_from(&clause_use.arguments);
            } else {
                clause_use.is_taken = clause_use.is_taken.and(Term::variable("", Sort::Bool));
                let pairs = arguments.iter_mut().zip(&clause_use.arguments);
                pairs.for_each(|(other, &own)| *other = clause_use.is_taken.ite(own, *other));
            }
            holds = holds.or(clause_use.is_taken);
        }
        self.nodes.push(DerivationNode { holds, arguments, start: None, uses });
        Ok(self.nodes.len() - 1)
    }

    /// Encodes one application of a clause, unless it is impossible. The first premise that depends
    /// on a cut point continues the current path.
    fn clause_use(
        &mut self,
        index: usize,
        place: UsePosition,
    ) -> Result<Option<EncodedClause>, Halt> {
        let (graph, clause) = (self.graph, &self.graph.system().clauses[index]);
        let main = clause.body.iter().position(|premise| graph.has_state[premise.predicate]);
        if main.is_none() && place.forbids_facts {
            return Ok(None);
        }
        self.control.spend(1 + clause.size() as u64 / TERMS_PER_WORK)?;
        let mut premises = Vec::new();
        for (position, premise) in clause.body.iter().enumerate() {
            let is_main = position == main.unwrap_or(0);
            self.branches += usize::from(!is_main);
            let aside =
                UsePosition { branch: self.branches, needs_step: false, forbids_facts: false };
            premises.push(self.node(premise.predicate, if is_main { place } else { aside })?);
        }
        let locals: Vec<Term> = clause.locals.iter().map(|local| local.fresh_copy()).collect();
        let given = premises.iter().flat_map(|&node| &self.nodes[node].arguments).chain(&locals);
        let mut here = Substitution::new(clause.variables().into_iter().zip(given.copied()));
        let conditions = premises.iter().map(|&node| self.holds(node));
        let is_taken = Term::all(conditions.chain([here.apply(clause.guard)]));
        let arguments = here.apply_all(clause.head_arguments());
        Ok((!is_taken.is_false()).then_some(EncodedClause {
            clause: index,
            premises,
            locals,
            is_taken,
            arguments,
        }))
    }

    /// Reads the derivation of a node that holds from the solver's model.
    pub(super) fn decode(&mut self, node: usize) -> Result<DecodedDerivation, Halt> {
        let mut found = DecodedDerivation::default();
        self.append(node, &[], &mut found)?;
        Ok(found)
    }

    /// Appends the steps that derive the node, and returns the index of the last step. `next` are
    /// the locals of the clause that uses the node.
    fn append(
        &mut self,
        index: usize,
        next: &[Term],
        found: &mut DecodedDerivation,
    ) -> Result<usize, Halt> {
        let (node, solver) = (&self.nodes[index], &mut self.solver);
        let values = solver.values(&node.arguments)?.into_iter().map(Term::constant).collect();
        let step = if let Some(start) = node.start.map(|at| &self.starts[at]) {
            found.starts.push((start.clone(), next.to_vec()));
            Step::Single(Fact::assumed(start.predicate, values), Vec::new())
        } else {
            let clause_use =
                node.uses.iter().find(|clause_use| solver.holds(clause_use.is_taken) != Ok(false));
            let EncodedClause { clause, premises, locals, is_taken, .. } =
                clause_use.ok_or(Halt::Incomplete)?;
            solver.holds(*is_taken)?;
            let command = self.graph.input.command_of(*clause).ok_or(Halt::Incomplete)?;
            let predicate = self.graph.system().clauses[*clause].target();
            let (premises, locals) = (premises.clone(), locals.clone());
            let from = premises.into_iter().map(|premise| self.append(premise, &locals, found));
            Step::Single(Fact { command, predicate, values }, from.collect::<Result<_, _>>()?)
        };
        found.trace.steps.push(step);
        Ok(found.trace.steps.len() - 1)
    }
}

//! BMC for nonlinear systems, whose counterexamples are derivation trees.
//!
//! The tree grows from the queries down. A node whose clauses are not yet encoded is assumed to be
//! unused, and is unfolded only once an unsatisfiable core names that assumption, much as in
//! stratified inlining (Lal, Qadeer and Lahiri, 2012). A derivation uses each position of the tree
//! once, so all alternatives at a position share one node for each predicate.

use rustc_hash::FxHashMap;

use crate::chc::{Clause, Derivation, System};
use crate::engine::{Progress, RunningEngine};
use crate::solver::{Control, Fragment, Halt, Solver};
use crate::term::{Sort, Term};
use crate::theory::{ProofEffort, refutes_queries};

/// A possible fact about one predicate at one position of the derivation tree.
struct TreeNode {
    /// The predicate, or `None` at the root, which stands for a violation.
    predicate: Option<usize>,
    /// The number of the node's position in the tree.
    place: usize,
    depth: usize,
    /// The literal that is true if the derivation contains this node.
    is_used: Term,
    arguments: Vec<Term>,
    /// The clauses that can conclude the node. The list is empty until the node is unfolded.
    alternatives: Vec<Alternative>,
}

/// A clause that can conclude a node.
struct Alternative {
    clause: usize,
    /// The literal that is true if the derivation uses this clause for the node.
    is_chosen: Term,
    locals: Vec<Term>,
    /// The node of each premise.
    children: Vec<usize>,
}

/// The running engine, with the part of the tree that has been unfolded so far.
pub(super) struct TreeBmc<'a> {
    system: &'a System,
    /// For each predicate, the clauses that conclude it.
    definitions: Vec<Vec<usize>>,
    /// For each clause, its guard and head arguments, ready to be copied into the solver.
    fragments: Vec<Fragment>,
    solver: Solver,
    control: Control,
    max_depth: usize,
    nodes: Vec<TreeNode>,
    /// Maps a position in the tree and the index of a premise to the position of that premise.
    places: FxHashMap<(usize, usize), usize>,
    /// Maps a position in the tree and a predicate to their node.
    node_at: FxHashMap<(usize, usize), usize>,
    /// The nodes whose clauses have not been encoded yet.
    folded: Vec<usize>,
    invariants: Vec<Vec<Term>>,
    is_started: bool,
}

impl<'a> TreeBmc<'a> {
    pub(super) fn new(system: &'a System, max_depth: usize, control: &Control) -> TreeBmc<'a> {
        let is_used = Term::truth(true);
        let root = TreeNode {
            predicate: None,
            place: 0,
            depth: 0,
            is_used,
            arguments: Vec::new(),
            alternatives: Vec::new(),
        };
        TreeBmc {
            system,
            definitions: system.definitions(),
            fragments: system.clauses.iter().map(Clause::fragment).collect(),
            solver: Solver::new(control, system.is_bit_level()),
            control: control.clone(),
            max_depth,
            nodes: vec![root],
            places: FxHashMap::default(),
            node_at: FxHashMap::default(),
            folded: Vec::new(),
            invariants: vec![Vec::new(); system.predicates.len()],
            is_started: false,
        }
    }

    /// Asserts that a formula about the node's predicate holds if the node is used.
    fn constrain(&mut self, node: usize, formula: Term) {
        let TreeNode { predicate: Some(predicate), is_used, arguments, .. } = &self.nodes[node]
        else {
            return;
        };
        self.solver.assert(
            is_used.implies(self.system.predicates[*predicate].instantiate(formula, arguments)),
        );
    }

    /// Returns the node for premise number `position` of `parent`, and creates it if it is new.
    fn child(&mut self, parent: usize, position: usize, predicate: usize) -> usize {
        let new_place = self.places.len() + 1;
        let place = *self.places.entry((self.nodes[parent].place, position)).or_insert(new_place);
        let node = *self.node_at.entry((place, predicate)).or_insert(self.nodes.len());
        if node == self.nodes.len() {
            let parameters = self.system.parameters(predicate);
            self.nodes.push(TreeNode {
                predicate: Some(predicate),
                place,
                depth: self.nodes[parent].depth + 1,
                is_used: Term::variable("", Sort::Bool),
                arguments: parameters.iter().map(|p| p.fresh_copy()).collect(),
                alternatives: Vec::new(),
            });
            self.folded.push(node);
            self.constrain(node, Term::all(self.invariants[predicate].iter().copied()));
        }
        node
    }

    /// Encodes the clauses that can conclude the node. Their premises become folded nodes.
    fn unfold(&mut self, node: usize) -> Result<(), Halt> {
        let clauses = &self.system.clauses;
        let alternatives = match self.nodes[node].predicate {
            Some(predicate) => self.definitions[predicate].clone(),
            None => self.system.queries(),
        };
        for clause in alternatives {
            let premises = clauses[clause].body.iter().enumerate();
            let children: Vec<usize> =
                premises.map(|(position, p)| self.child(node, position, p.predicate)).collect();
            let locals: Vec<Term> =
                clauses[clause].locals.iter().map(|local| local.fresh_copy()).collect();
            let inputs =
                children.iter().flat_map(|&child| &self.nodes[child].arguments).chain(&locals);
            let outputs =
                self.solver.copy(&self.fragments[clause], &inputs.copied().collect::<Vec<_>>())?;
            let concludes = self.nodes[node]
                .arguments
                .iter()
                .zip(&outputs[1..])
                .map(|(a, &value)| a.equals(value));
            let is_chosen = Term::variable("", Sort::Bool);
            let premises_used = children.iter().map(|&child| self.nodes[child].is_used);
            for condition in premises_used.chain([outputs[0]]).chain(concludes) {
                self.solver.assert(is_chosen.implies(condition));
            }
            self.nodes[node].alternatives.push(Alternative { clause, is_chosen, locals, children });
        }
        let chosen = self.nodes[node].alternatives.iter().map(|alternative| alternative.is_chosen);
        self.solver.assert(Term::any(chosen.chain([!self.nodes[node].is_used])));
        Ok(())
    }

    /// Reads a counterexample from the solver's model.
    fn derivation(&mut self) -> Result<Derivation, Halt> {
        // Parents come before their children here, so the reverse is an order of derivation.
        let mut used: Vec<(usize, &Alternative)> = Vec::new();
        let mut pending = vec![0];
        while let Some(node) = pending.pop() {
            let mut alternatives = self.nodes[node].alternatives.iter();
            let alternative = alternatives
                .find(|alternative| self.solver.holds(alternative.is_chosen) == Ok(true))
                .ok_or(Halt::Incomplete)?;
            pending.extend(&alternative.children);
            used.push((node, alternative));
        }
        let (mut derivation, mut step_of) = (Derivation::default(), FxHashMap::default());
        for (node, alternative) in used.into_iter().rev() {
            let premises = alternative.children.iter().map(|child| step_of[child]).collect();
            step_of.insert(
                node,
                derivation.push(
                    alternative.clause,
                    self.solver.values(&alternative.locals)?,
                    premises,
                ),
            );
        }
        Ok(derivation)
    }
}

impl RunningEngine for TreeBmc<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        let is_bit_level = self.system.is_bit_level();
        for &(predicate, formula) in
            invariants.iter().filter(|(_, f)| f.is_bit_level() || !is_bit_level)
        {
            self.invariants[predicate].push(formula);
            for node in 0..self.nodes.len() {
                if self.nodes[node].predicate == Some(predicate) {
                    self.constrain(node, formula);
                }
            }
        }
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        if !std::mem::replace(&mut self.is_started, true) {
            let effort = ProofEffort::exact(self.control.tuning().bmc.closing_budget);
            if refutes_queries(self.system, &self.invariants, effort, &self.control)? {
                return Ok(Progress::Closed);
            }
            return self.unfold(0).map(|()| Progress::Working);
        }
        let unused: Vec<Term> = self.folded.iter().map(|&node| !self.nodes[node].is_used).collect();
        if self.solver.is_satisfiable(&unused)? {
            return self.derivation().map(Progress::Refuted);
        }
        let mut blocking = self.folded.clone();
        blocking.retain(|&node| self.solver.is_in_core(!self.nodes[node].is_used));
        // Every counterexample uses a blocking node, so its height is at least that node's depth.
        let Some(shallowest) = blocking.iter().map(|&node| self.nodes[node].depth).min() else {
            return Ok(Progress::Finite);
        };
        blocking.retain(|&node| self.nodes[node].depth <= self.max_depth.saturating_add(1));
        if blocking.is_empty() {
            return Ok(Progress::DepthLimit);
        }
        self.folded.retain(|node| !blocking.contains(node));
        blocking.into_iter().try_for_each(|node| self.unfold(node))?;
        Ok(shallowest.checked_sub(2).map_or(Progress::Working, Progress::Bound))
    }
}

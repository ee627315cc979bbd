//! The weak equivalence graph of one model (Christ and Hoenicke, 2015).
//!
//! Two arrays are joined by an edge if they agree at all indices, or at all but the index of a
//! store. Two reads at the same index must agree if a path joins their arrays and passes no store
//! to that index.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{is_array, spelt_out};
use crate::solver::Halt;
use crate::term::{Op, Sort, Term, TermMap, Value};

const STEPS_PER_UNIT_OF_WORK: u64 = 4;

/// A term of the abstraction, and its value.
type Scalar = (Term, Value);

/// The content of a cell.
#[derive(Clone)]
enum CellContent {
    Scalar(Scalar),
    /// The cell holds an inner array, which is the node with this index.
    Array(usize),
}

/// An edge between two arrays that agree at every index, except possibly at `stored_at`.
struct ArrayEdge {
    ends: [usize; 2],
    /// The formulas that justify the edge, all of which hold in the model.
    conditions: Vec<Term>,
    stored_at: Option<Scalar>,
}

/// A known cell of an array, which comes from a select, a store or a constant array.
struct ArrayRead {
    array: usize,
    /// The cell's index, or `None` for the element that a constant array holds everywhere.
    index: Option<Scalar>,
    element: CellContent,
}

/// An array term, with its edges and the contents that have been propagated to it.
struct ArrayNode {
    sort: Sort,
    edges: Vec<usize>,
    default: Option<CellContent>,
    cells: BTreeMap<Value, CellContent>,
}

/// The arrays and reads of one model of the abstraction.
#[derive(Default)]
pub(super) struct WeakEquivalenceGraph {
    node_of: TermMap<usize>,
    nodes: Vec<ArrayNode>,
    edges: Vec<ArrayEdge>,
    reads: Vec<ArrayRead>,
    /// The work so far, which grows with the number of indices times the number of arrays.
    steps: usize,
}

/// For each array that a read has been propagated to, that read and the last edge of its path.
type ReadPaths = FxHashMap<usize, (usize, Option<usize>)>;

/// How many arrays are nested in the sort.
fn depth(sort: Sort) -> usize {
    if let Some((_, element)) = sort.array_parts() { 1 + depth(element) } else { 0 }
}

impl WeakEquivalenceGraph {
    /// Builds the graph. `terms` must hold every subterm that contains an array, and `scalar` gives
    /// the abstraction and value of a term that is not an array.
    pub(super) fn of(
        terms: &[Term],
        mut scalar: impl FnMut(Term) -> Result<Scalar, Halt>,
    ) -> Result<WeakEquivalenceGraph, Halt> {
        let mut graph =
            WeakEquivalenceGraph { steps: terms.len(), ..WeakEquivalenceGraph::default() };
        for &term in terms.iter().filter(|&&term| is_array(term)) {
            graph.node_of.insert(term, graph.nodes.len());
            graph.nodes.push(ArrayNode {
                sort: term.sort(),
                edges: Vec::new(),
                default: None,
                cells: BTreeMap::new(),
            });
        }
        for &term in terms {
            let (array, index, element) = match (term.op(), &*term.args()) {
                (Op::Select, &[array, index]) => (array, Some(scalar(index)?), term),
                (Op::ConstArray(_), &[element]) => (term, None, element),
                (Op::Store, &[inner, index, element]) => {
                    graph.join_terms([term, inner], Vec::new(), Some(scalar(index)?));
                    (term, Some(scalar(index)?), element)
                }
                (Op::Ite, &[test, then, otherwise]) if is_array(term) => {
                    let (test, value) = scalar(test)?;
                    let branch = if value.is_true() { then } else { otherwise };
                    graph.join_terms(
                        [term, branch],
                        vec![test.with_polarity(value.is_true())],
                        None,
                    );
                    continue;
                }
                (Op::Eq, &[left, right]) if is_array(left) => {
                    if let (equal, Value::Bool(true)) = scalar(term)? {
                        graph.join_terms([left, right], vec![equal], None);
                    }
                    continue;
                }
                _ => {
                    if let Some(same) = spelt_out(term) {
                        graph.join_terms([term, same], Vec::new(), None);
                    }
                    continue;
                }
            };
            let element = match graph.node_of.get(&element) {
                Some(&node) => CellContent::Array(node),
                None => CellContent::Scalar(scalar(element)?),
            };
            graph.reads.push(ArrayRead { array: graph.node_of[&array], index, element });
        }
        Ok(graph)
    }

    pub(super) fn work(&self) -> u64 {
        self.steps as u64 / STEPS_PER_UNIT_OF_WORK
    }

    fn join_terms(&mut self, ends: [Term; 2], conditions: Vec<Term>, stored_at: Option<Scalar>) {
        self.add_edge(ArrayEdge {
            ends: ends.map(|end| self.node_of[&end]),
            conditions,
            stored_at,
        });
    }

    fn add_edge(&mut self, edge: ArrayEdge) {
        edge.ends.iter().for_each(|&end| self.nodes[end].edges.push(self.edges.len()));
        self.edges.push(edge);
    }

    /// Returns instances of the array axioms that the model violates. If there are none, the arrays
    /// have [values](WeakEquivalenceGraph::value). The search gives up after `max_steps`.
    pub(super) fn lemmas(&mut self, max_steps: usize) -> Result<Vec<Term>, Halt> {
        // Outer arrays go first, since their reads add edges between inner arrays.
        let mut groups: BTreeMap<_, BTreeMap<Option<Value>, Vec<usize>>> = BTreeMap::new();
        for (position, read) in self.reads.iter().enumerate() {
            let sort = self.nodes[read.array].sort;
            let by_index = groups.entry((std::cmp::Reverse(depth(sort)), sort)).or_default();
            let index = read.index.as_ref().map(|(_, value)| value.clone());
            by_index.entry(index).or_default().push(position);
        }
        let mut lemmas = Vec::new();
        for by_index in groups.into_values() {
            let uniform = by_index.get(&None).cloned().unwrap_or_default();
            for (index, reads) in by_index {
                self.compare(index.as_ref(), &reads, &uniform, &mut lemmas)?;
                if self.steps > max_steps {
                    return Err(Halt::Incomplete);
                }
            }
        }
        Ok(lemmas)
    }

    /// Compares the `reads` at one index with each other and with the constant arrays in `uniform`,
    /// and adds a lemma for each disagreement. If `index` is `None`, the reads are the constant
    /// arrays themselves, which are compared at the indices that no store writes.
    fn compare(
        &mut self,
        index: Option<&Value>,
        reads: &[usize],
        uniform: &[usize],
        lemmas: &mut Vec<Term>,
    ) -> Result<(), Halt> {
        let mut paths = ReadPaths::default();
        for &second in reads.iter().chain(uniform.iter().filter(|_| index.is_some())) {
            let Some(&(first, _)) = paths.get(&self.reads[second].array) else {
                if self.reads[second].index.is_some() || index.is_none() {
                    self.propagate(second, index, &mut paths);
                }
                continue;
            };
            match [first, second].map(|read| self.reads[read].element.clone()) {
                [CellContent::Scalar(a), CellContent::Scalar(b)] if a.1 != b.1 => {
                    let conditions = self.conditions(first, second, &paths)?.into_iter();
                    let agree = Term::raw(Op::Eq, &[a.0, b.0]);
                    lemmas.push(Term::any(conditions.map(|condition| !condition).chain([agree])));
                }
                [CellContent::Array(a), CellContent::Array(b)] if a != b => {
                    let conditions = self.conditions(first, second, &paths)?;
                    self.add_edge(ArrayEdge { ends: [a, b], conditions, stored_at: None });
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Propagates the read's element breadth-first to every array that is weakly equivalent to its
    /// own at this index.
    fn propagate(&mut self, read: usize, index: Option<&Value>, paths: &mut ReadPaths) {
        let mut pending = std::collections::VecDeque::from([self.reads[read].array]);
        paths.insert(self.reads[read].array, (read, None));
        while let Some(array) = pending.pop_front() {
            let (node, element) = (&mut self.nodes[array], self.reads[read].element.clone());
            match index {
                Some(index) => _ = node.cells.insert(index.clone(), element),
                None => node.default = Some(element),
            }
            self.steps += 1 + node.edges.len();
            for &edge in &node.edges {
                let ArrayEdge { ends, stored_at, .. } = &self.edges[edge];
                let other = ends[usize::from(ends[0] == array)];
                if stored_at.as_ref().is_none_or(|(_, at)| Some(at) != index)
                    && !paths.contains_key(&other)
                {
                    paths.insert(other, (read, Some(edge)));
                    pending.push_back(other);
                }
            }
        }
    }

    /// Returns the conditions under which two reads see the same cell, along the path by which the
    /// first was propagated to the array of the second.
    fn conditions(
        &self,
        first: usize,
        second: usize,
        paths: &ReadPaths,
    ) -> Result<Vec<Term>, Halt> {
        let [index, other] =
            [first, second].map(|read| self.reads[read].index.as_ref().map(|(term, _)| *term));
        let same = |a: Term, b: Term| {
            if a == b { Term::truth(true) } else { Term::raw(Op::Eq, &[a.min(b), a.max(b)]) }
        };
        let mut conditions: Vec<Term> =
            index.zip(other).map(|(a, b)| same(a, b)).into_iter().collect();
        let (mut array, mut stores) = (self.reads[second].array, 0);
        while let Some(edge) = paths[&array].1.map(|edge| &self.edges[edge]) {
            conditions.extend(&edge.conditions);
            if let Some((stored_at, _)) = edge.stored_at {
                conditions.extend(index.map(|index| !same(index, stored_at)));
                stores += 1;
            }
            array = edge.ends[usize::from(edge.ends[0] == array)];
        }
        let Some((indices, _)) = self.nodes[array].sort.array_parts() else {
            unreachable!("a node is an array")
        };
        // Two constant arrays need not agree if the stores between them can cover a finite index
        // sort.
        let may_cover_all =
            index.is_none() && indices.cardinality().is_some_and(|count| count <= stores);
        if may_cover_all { Err(Halt::Incomplete) } else { Ok(conditions) }
    }

    /// The value of an array term, once [`WeakEquivalenceGraph::lemmas`] has found no violation.
    pub(super) fn value(&self, array: Term) -> Option<Value> {
        Some(self.element_value(&CellContent::Array(*self.node_of.get(&array)?)))
    }

    fn element_value(&self, element: &CellContent) -> Value {
        let node = match element {
            CellContent::Scalar((_, value)) => return value.clone(),
            CellContent::Array(node) => &self.nodes[*node],
        };
        let Some((indices, elements)) = node.sort.array_parts() else {
            unreachable!("a node is an array")
        };
        let default = node
            .default
            .as_ref()
            .map_or(Value::zero(elements), |default| self.element_value(default));
        let cells =
            node.cells.iter().map(|(index, cell)| (index.clone(), self.element_value(cell)));
        Value::array(indices, default, cells.collect())
    }
}

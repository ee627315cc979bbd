//! Sequences (IEEE 1800, 16.9) as position automata (Glushkov, 1961), in which a node stands for one
//! clock cycle of a match.

use std::collections::{BTreeMap, BTreeSet};

/// An automaton may have this many nodes and edges together. Each node may become a register.
const MAX_SIZE: usize = 1 << 17;

/// The error for an automaton past [`MAX_SIZE`].
pub(super) const TOO_LARGE: &str =
    "this property needs too many registers; shorten its delays, or count the cycles in a register";

/// An automaton, or the reason why it cannot be built.
pub(super) type Built = Result<Sequence, &'static str>;

/// A conjunction of Boolean expressions, each given by its number and the value that it must have.
pub(super) type Guard = BTreeSet<(usize, bool)>;

/// A case of one cycle: what holds in it, and the nodes that may follow or `None` if it ends a match.
type Case = (Guard, Option<BTreeSet<usize>>);

/// A range of counts. One without an end is unbounded.
pub(super) type Counts = (usize, Option<usize>);

/// One cycle of a match.
#[derive(Clone)]
pub(super) struct Node {
    /// What must hold in that cycle.
    pub(super) guard: Guard,
    /// The nodes that the next cycle may have.
    pub(super) next: BTreeSet<usize>,
    /// Whether the match may end with this cycle.
    pub(super) is_last: bool,
}

/// A set of finite runs. The default is the empty set.
#[derive(Clone, Default)]
pub(super) struct Sequence {
    pub(super) nodes: Vec<Node>,
    /// The nodes that a match may start with.
    pub(super) first: BTreeSet<usize>,
    /// Whether the run of no cycles matches.
    matches_empty: bool,
}

/// How an attempt to match a sequence is decided.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Decision {
    Match,
    Failure,
}

impl Sequence {
    /// One cycle in which `guard` holds.
    pub(super) fn cycle(guard: Guard) -> Sequence {
        let nodes = vec![Node { guard, next: BTreeSet::new(), is_last: true }];
        Sequence { nodes, first: [0].into(), matches_empty: false }
    }

    /// Any cycles, as many as `counts` allows.
    pub(super) fn wait(counts: Counts) -> Built {
        Sequence::cycle(Guard::new()).repeated(counts)
    }

    /// Whether some match is longer than any bound.
    pub(super) fn is_unbounded(&self) -> bool {
        let mut current = self.first.clone();
        for _ in 0..self.nodes.len() {
            current = current.iter().flat_map(|&at| &self.nodes[at].next).copied().collect();
        }
        !current.is_empty()
    }

    fn lasts(&self) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&at| self.nodes[at].is_last).collect()
    }

    /// Adds the nodes of `other`, with no edge to them. Returns its first and its last nodes.
    fn adopt(&mut self, other: &Sequence) -> (BTreeSet<usize>, Vec<usize>) {
        let offset = self.nodes.len();
        let moved = |nodes: &BTreeSet<usize>| nodes.iter().map(|at| at + offset).collect();
        let copy = |node: &Node| Node { next: moved(&node.next), ..node.clone() };
        self.nodes.extend(other.nodes.iter().map(copy));
        (moved(&other.first), other.lasts().iter().map(|at| at + offset).collect())
    }

    /// The same sequence without the nodes that are on no match.
    fn trimmed(self) -> Built {
        if self.nodes.iter().map(|node| 1 + node.next.len()).sum::<usize>() > MAX_SIZE {
            return Err(TOO_LARGE);
        }
        let mut before = vec![BTreeSet::new(); self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate() {
            node.next.iter().for_each(|&next| _ = before[next].insert(at));
        }
        let reached = closure(Vec::from_iter(self.first.clone()), |at| &self.nodes[at].next);
        let ending = closure(self.lasts(), |at| &before[at]);
        let numbers: BTreeMap<usize, usize> =
            reached.intersection(&ending).copied().zip(0..).collect();
        let kept = |nodes: &BTreeSet<usize>| {
            nodes.iter().filter_map(|at| numbers.get(at).copied()).collect()
        };
        let copy =
            |&at: &usize| Node { next: kept(&self.nodes[at].next), ..self.nodes[at].clone() };
        Ok(Sequence { nodes: numbers.keys().map(copy).collect(), first: kept(&self.first), ..self })
    }

    /// The sequence `self or other`.
    pub(super) fn or(mut self, other: &Sequence) -> Built {
        let (first, _) = self.adopt(other);
        self.first.extend(first);
        self.matches_empty |= other.matches_empty;
        self.trimmed()
    }

    /// The sequence `self ##1 other`.
    pub(super) fn then(mut self, other: &Sequence) -> Built {
        let lasts = self.lasts();
        if lasts.len() * other.first.len() > MAX_SIZE {
            return Err(TOO_LARGE);
        }
        let (first, _) = self.adopt(other);
        for at in lasts {
            self.nodes[at].next.extend(&first);
            self.nodes[at].is_last = other.matches_empty;
        }
        if self.matches_empty {
            self.first.extend(first);
        }
        self.matches_empty &= other.matches_empty;
        self.trimmed()
    }

    /// The sequence `self ##0 other`, in which the two share a cycle.
    pub(super) fn fused(mut self, other: &Sequence) -> Built {
        let (lasts, count) = (self.lasts(), self.nodes.len());
        let (first, _) = self.adopt(other);
        let mut shared = BTreeMap::<usize, Vec<usize>>::new();
        for last in lasts {
            self.nodes[last].is_last = false;
            for &start in &first {
                let mut node = self.nodes[start].clone();
                node.guard.extend(&self.nodes[last].guard);
                shared.entry(last).or_default().push(self.nodes.len());
                self.nodes.push(node);
            }
            if self.nodes.len() > MAX_SIZE {
                return Err(TOO_LARGE);
            }
        }
        for entries in
            self.nodes[..count].iter_mut().map(|node| &mut node.next).chain([&mut self.first])
        {
            let added = Vec::from_iter(entries.iter().filter_map(|at| shared.get(at)).flatten());
            entries.extend(added);
        }
        self.matches_empty = false;
        self.trimmed()
    }

    /// The sequence `self ##[counts] other`.
    pub(super) fn delayed(self, (least, most): Counts, other: &Sequence) -> Built {
        let between = |least| Sequence::wait((least, most.map(|most| most - 1)))?.then(other);
        if least > 0 {
            return self.then(&between(least - 1)?);
        }
        let after_nothing = (self.matches_empty && most != Some(0)).then(|| between(0));
        let fused = self.fused(&Sequence::wait((0, most))?.then(other)?)?;
        fused.or(&after_nothing.transpose()?.unwrap_or_default())
    }

    /// The sequence `self [*counts]`.
    pub(super) fn repeated(&self, (least, most): Counts) -> Built {
        let least = if self.matches_empty { 0 } else { least };
        let copies = most.unwrap_or(least.max(1));
        let size = self.nodes.iter().map(|node| 1 + node.next.len() + self.first.len());
        if copies.saturating_mul(size.sum::<usize>().max(1)) > MAX_SIZE {
            return Err(TOO_LARGE);
        }
        let (mut all, mut ends) =
            (Sequence { matches_empty: least == 0, ..Sequence::default() }, Vec::new());
        for copy in 1..=copies {
            let (first, lasts) = all.adopt(self);
            let again = if most.is_none() && copy == copies { &lasts[..] } else { &[] };
            ends.iter().chain(again).for_each(|&at: &usize| all.nodes[at].next.extend(&first));
            lasts.iter().for_each(|&at| all.nodes[at].is_last = copy >= least);
            if copy == 1 {
                all.first = first;
            }
            ends = lasts;
        }
        all.trimmed()
    }

    /// The sequence `self intersect other`.
    pub(super) fn intersected(&self, other: &Sequence) -> Built {
        let (mut pairs, mut numbers, mut size) = (Vec::new(), BTreeMap::new(), 0);
        let mut number = |left: &BTreeSet<usize>, right: &BTreeSet<usize>, pairs: &mut Vec<_>| {
            size += 1 + left.len() * right.len();
            if size > MAX_SIZE {
                return Err(TOO_LARGE);
            }
            let all = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
            let mut add = |pair| {
                pairs.push(pair);
                pairs.len() - 1
            };
            Ok(all.map(|pair| *numbers.entry(pair).or_insert_with(|| add(pair))).collect())
        };
        let (first, mut nodes) = (number(&self.first, &other.first, &mut pairs)?, Vec::new());
        while let Some(&(a, b)) = pairs.get(nodes.len()) {
            let (a, b): (&Node, &Node) = (&self.nodes[a], &other.nodes[b]);
            let next = number(&a.next, &b.next, &mut pairs)?;
            nodes.push(Node { guard: &a.guard | &b.guard, next, is_last: a.is_last && b.is_last });
        }
        Sequence { nodes, first, matches_empty: self.matches_empty && other.matches_empty }
            .trimmed()
    }

    /// The cases of one cycle for an attempt that may continue with the nodes `open`.
    fn cases(&self, open: &BTreeSet<usize>) -> Result<Vec<Case>, &'static str> {
        let (mut cases, mut pending) = (Vec::new(), vec![Guard::new()]);
        while let Some(known) = pending.pop() {
            let is_possible = |node: &&Node| {
                node.guard.iter().all(|&(test, value)| !known.contains(&(test, !value)))
            };
            let possible = || open.iter().map(|&at| &self.nodes[at]).filter(is_possible);
            let undecided = possible().flat_map(|node| node.guard.difference(&known)).next();
            if possible().any(|node| node.is_last && node.guard.is_subset(&known)) {
                cases.push((known, None));
            } else if let Some(&(test, _)) = undecided {
                pending.extend([false, true].map(|value| &known | &Guard::from([(test, value)])));
            } else {
                let next = possible().flat_map(|node| &node.next).copied().collect();
                cases.push((known, Some(next)));
            }
            if cases.len() > MAX_SIZE {
                return Err(TOO_LARGE);
            }
        }
        Ok(cases)
    }

    /// The runs that end in the cycle in which an attempt to match is first decided as `wanted`. This
    /// is the subset construction, since an attempt fails only when all its ways to match have failed.
    pub(super) fn until(&self, wanted: Decision) -> Built {
        if self.matches_empty && wanted == Decision::Match {
            return Sequence::wait((0, Some(0)));
        }
        let (mut nodes, mut successors, mut size) = (Vec::new(), Vec::new(), 0);
        let (mut entries, mut pending) = (BTreeMap::new(), vec![self.first.clone()]);
        while let Some(open) = pending.pop() {
            if entries.contains_key(&open) {
                continue;
            }
            let start = nodes.len();
            for (guard, next) in self.cases(&open)? {
                let is_last = match &next {
                    None => wanted == Decision::Match,
                    Some(next) => next.is_empty() && wanted == Decision::Failure,
                };
                let next = next.filter(|next| !next.is_empty());
                size += 1 + next.as_ref().map_or(0, BTreeSet::len);
                pending.extend(next.clone());
                successors.push(next);
                nodes.push(Node { guard, next: BTreeSet::new(), is_last });
            }
            entries.insert(open, start..nodes.len());
            if size > MAX_SIZE {
                return Err(TOO_LARGE);
            }
        }
        if successors.iter().flatten().map(|open| entries[open].len()).sum::<usize>() > MAX_SIZE {
            return Err(TOO_LARGE);
        }
        for (node, open) in nodes.iter_mut().zip(&successors) {
            node.next.extend(open.iter().flat_map(|open| entries[open].clone()));
        }
        Sequence { nodes, first: entries[&self.first].clone().collect(), matches_empty: false }
            .trimmed()
    }
}

/// The nodes that can be reached from `pending` along `edges`.
fn closure<'a>(
    mut pending: Vec<usize>,
    edges: impl Fn(usize) -> &'a BTreeSet<usize>,
) -> BTreeSet<usize> {
    let mut found = BTreeSet::from_iter(pending.clone());
    while let Some(at) = pending.pop() {
        pending.extend(edges(at).iter().filter(|&&next| found.insert(next)));
    }
    found
}

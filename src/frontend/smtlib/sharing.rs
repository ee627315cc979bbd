//! Decides which subterms get a `let`, and under which quantifier, so that printing stays linear.

use std::rc::Rc;

use crate::term::{Op, Term, TermMap, TermSet, Value, post_order};

/// A term whose size as a tree is at most this number is printed without `let`.
const SMALL_TERM: usize = 120;
/// A subterm of at most this size is repeated rather than named.
const SMALL_SUBTERM: usize = 8;

/// The `let` bindings of one term that is being printed.
#[derive(Default)]
pub(super) struct Sharing {
    /// The subterms that get a `let`.
    shared: TermSet,
    /// Maps a term to the quantifiers whose variables occur free in it. A quantifier is identified
    /// by its first variable, which its copies have in common.
    depends_on: TermMap<Rc<[Term]>>,
    /// The number of copies of each quantifier that enclose the place being printed.
    entered: TermMap<usize>,
}

fn is_quantifier(term: Term) -> bool {
    matches!(term.op(), Op::Forall | Op::Exists | Op::Lambda)
}

/// Estimates the printed size of a term without its arguments.
fn own_weight(term: Term) -> usize {
    match term.value() {
        Some(Value::Array(array)) if array.default.is_compound() => {
            SMALL_SUBTERM + 1 + 3 * array.cells.len()
        }
        Some(Value::Array(array)) => 3 + 3 * array.cells.len(),
        Some(Value::Data(data)) => data.fields.len().saturating_add(data.size as usize),
        Some(Value::BitVec(bits)) => 1 + bits.width() as usize / 128,
        Some(number) => 1 + number.unbounded_bits() as usize / 128,
        None => 1,
    }
}

/// Returns the printed size of each term of `order`, which lists arguments first. A term counts as
/// 1 if `is_named` returns true for the term and its size.
fn weights(order: &[Term], mut is_named: impl FnMut(Term, usize) -> bool) -> TermMap<usize> {
    let mut weights = TermMap::<usize>::default();
    for &term in order {
        let parts = term.args().into_iter().map(|argument| weights[&argument]);
        let weight = parts.fold(own_weight(term), usize::saturating_add);
        weights.insert(term, if is_named(term, weight) { 1 } else { weight });
    }
    weights
}

impl Sharing {
    /// Chooses the subterms of `root` that are repeated and large enough to name.
    pub(super) fn of(root: Term) -> Sharing {
        let mut sharing = Sharing::default();
        if root.is_leaf() {
            return sharing;
        }
        let order = post_order([root], |_| false);
        if weights(&order, |_, _| false)[&root] <= SMALL_TERM {
            return sharing;
        }
        let mut uses = TermMap::<usize>::default();
        for argument in order.iter().flat_map(|term| term.args()) {
            *uses.entry(argument).or_default() += 1;
        }
        weights(&order, |term, weight| {
            let is_repeated = uses.get(&term).is_some_and(|&count| count > 1);
            is_repeated && weight > SMALL_SUBTERM && sharing.shared.insert(term)
        });
        if root.has_quantifier() && !sharing.shared.is_empty() {
            sharing.find_dependencies(&order);
        }
        sharing
    }

    /// Fills `depends_on` for the terms of `order`, which lists arguments first.
    fn find_dependencies(&mut self, order: &[Term]) {
        for quantifier in order.iter().filter(|&&term| is_quantifier(term)) {
            let variables = &quantifier.args()[..quantifier.args().len() - 1];
            self.depends_on.extend(variables.iter().map(|&each| (each, [variables[0]].into())));
        }
        for &term in order.iter().filter(|term| !term.is_leaf()) {
            let of_arguments =
                term.args().into_iter().filter_map(|part| self.depends_on.get(&part));
            let mut all: Vec<Term> = of_arguments.flat_map(|set| set.iter().copied()).collect();
            all.retain(|&quantifier| !is_quantifier(term) || quantifier != term.arg(0));
            all.sort();
            all.dedup();
            if !all.is_empty() {
                self.depends_on.insert(term, all.into());
            }
        }
    }

    pub(super) fn is_shared(&self, term: Term) -> bool {
        self.shared.contains(&term)
    }

    fn dependencies(&self, term: Term) -> &[Term] {
        self.depends_on.get(&term).map_or(&[], |quantifiers| quantifiers)
    }

    /// Enters the `body` of `quantifier`, or of the whole term if that is `None`, and returns the
    /// terms to bind at its top. The terms come in layers, and each layer mentions only earlier
    /// layers.
    pub(super) fn enter(&mut self, quantifier: Option<Term>, body: Term) -> Vec<Vec<Term>> {
        if self.shared.is_empty() {
            return Vec::new();
        }
        let key = quantifier.map(|quantifier| quantifier.arg(0));
        key.into_iter().for_each(|key| *self.entered.entry(key).or_default() += 1);
        let is_outer = |term| key.is_some_and(|key| !self.dependencies(term).contains(&key));
        let is_entered = |key: &Term| self.entered.get(key).is_some_and(|&count| count > 0);
        let mut layers: Vec<Vec<Term>> = Vec::new();
        let mut layers_needed = TermMap::<usize>::default();
        for term in post_order([body], is_outer) {
            let below = term.args().into_iter().filter_map(|argument| layers_needed.get(&argument));
            let mut needed = below.copied().max().unwrap_or(0);
            if self.is_shared(term) && self.dependencies(term).iter().all(is_entered) {
                layers.resize_with(layers.len().max(needed + 1), Vec::new);
                layers[needed].push(term);
                needed += 1;
            }
            layers_needed.insert(term, needed);
        }
        layers
    }

    /// Ends the scope that [`Sharing::enter`] began for `quantifier`.
    pub(super) fn leave(&mut self, quantifier: Term) {
        self.entered.entry(quantifier.arg(0)).and_modify(|count| *count -= 1);
    }
}

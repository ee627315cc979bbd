//! Traversal and substitution. Walks keep their own stacks, so a deep term cannot overflow the call
//! stack.

use std::cell::Cell;

use super::store::{Arena, with_arena};
use super::{Op, Term, TermMap};

/// The number of stamps in one page of a [`Visited`] set.
const PAGE: usize = 1024;

/// The lists of a walk start with room for this many entries, so that most never grow.
const USUAL_WALK: usize = 16;

/// The set of terms that a walk has met, as an array of stamps indexed by term, which is much
/// faster than a hash set. Pages are allocated on demand, so a thread does not pay for the terms of
/// other threads.
#[derive(Default)]
struct Visited {
    pages: Vec<Option<Box<[u32; PAGE]>>>,
    /// The stamp of the present walk. A new stamp empties the set in constant time.
    current: u32,
}

thread_local! {
    /// The set that this thread's last walk used, kept for its pages.
    static SPARE: Cell<Visited> = Cell::default();
}

impl Visited {
    /// An empty set, which reuses the pages of the thread's last walk.
    fn empty() -> Visited {
        let mut visited = SPARE.take();
        visited.current = visited.current.checked_add(1).unwrap_or_else(|| {
            visited.pages.clear();
            1
        });
        visited
    }

    /// Adds a term, and returns whether it is new.
    #[inline]
    fn insert(&mut self, term: Term) -> bool {
        let index = term.id().index as usize;
        let (page, offset) = (index / PAGE, index % PAGE);
        if page >= self.pages.len() {
            self.pages.resize(page + 1, None);
        }
        let stamps = self.pages[page].get_or_insert_with(|| Box::new([0; PAGE]));
        std::mem::replace(&mut stamps[offset], self.current) != self.current
    }
}

/// The distinct subterms of `roots`, each after its arguments. The walk neither lists nor enters a
/// term for which `known` is true.
pub(crate) fn post_order(
    roots: impl IntoIterator<Item = Term>,
    known: impl Fn(Term) -> bool,
) -> Vec<Term> {
    let (mut order, mut seen) = (Vec::with_capacity(USUAL_WALK), Visited::empty());
    with_arena(|arena| {
        let mut stack = Vec::with_capacity(USUAL_WALK);
        for root in roots {
            if !seen.insert(root) || known(root) {
                continue;
            }
            // The term that is being expanded stays out of the stack, with its remaining arguments.
            let (mut term, mut rest) = (root, arena.args(root).iter());
            loop {
                match rest.next() {
                    Some(&arg) if !seen.insert(arg) || known(arg) => {}
                    Some(&arg) if arg.is_leaf() => order.push(arg),
                    Some(&arg) => {
                        stack.push((term, rest));
                        (term, rest) = (arg, arena.args(arg).iter());
                    }
                    None => {
                        order.push(term);
                        let Some(parent) = stack.pop() else { break };
                        (term, rest) = parent;
                    }
                }
            }
        }
    });
    SPARE.set(seen);
    order
}

/// The free variables of `roots`, in order of first occurrence.
pub(crate) fn variables(roots: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut found = post_order(roots, Term::is_constant);
    found.retain(|term| term.is_variable());
    found
}

/// The number of distinct subterms of `roots`.
pub(crate) fn size(roots: impl IntoIterator<Item = Term>) -> usize {
    post_order(roots, |_| false).len()
}

/// Which terms a substitution brings into normal form as it rebuilds them.
#[derive(Clone, Copy, PartialEq)]
enum Rewrite {
    Nothing,
    WhatChanged,
    Everything,
}

/// A simultaneous replacement of terms by terms, which caches its results between uses.
#[derive(Clone)]
pub(crate) struct Substitution {
    /// The given replacements, and the cached result for each term that has been rebuilt.
    images: TermMap<Term>,
    rewrite: Rewrite,
}

impl Substitution {
    /// A substitution that rewrites the terms that it changes, and so preserves normal form.
    pub(crate) fn new(pairs: impl IntoIterator<Item = (Term, Term)>) -> Substitution {
        let images: TermMap<Term> = pairs.into_iter().collect();
        debug_assert!(images.iter().all(|(from, to)| from.sort() == to.sort()), "{images:?}");
        Substitution { images, rewrite: Rewrite::WhatChanged }
    }

    /// As [`Substitution::new`], replacing `from[i]` by `to[i]`.
    pub(crate) fn between(from: &[Term], to: &[Term]) -> Substitution {
        debug_assert_eq!(from.len(), to.len());
        Substitution::new(from.iter().copied().zip(to.iter().copied()))
    }

    /// A substitution that never rewrites, and so keeps raw terms raw.
    pub(crate) fn verbatim(pairs: impl IntoIterator<Item = (Term, Term)>) -> Substitution {
        Substitution { rewrite: Rewrite::Nothing, ..Substitution::new(pairs) }
    }

    /// A substitution that rewrites every subterm, and so brings raw terms into normal form.
    pub(crate) fn simplifying(pairs: impl IntoIterator<Item = (Term, Term)>) -> Substitution {
        Substitution { rewrite: Rewrite::Everything, ..Substitution::new(pairs) }
    }

    /// Adds a replacement for a term that no earlier input contained.
    pub(crate) fn insert(&mut self, from: Term, to: Term) {
        debug_assert_eq!(from.sort(), to.sort(), "replacing {from:?} by {to:?}");
        self.images.insert(from, to);
    }

    pub(crate) fn apply(&mut self, root: Term) -> Term {
        match self.images.get(&root) {
            Some(&image) => image,
            None if root.is_leaf() && self.rewrite != Rewrite::Everything => root,
            None => with_arena(|arena| self.apply_in(arena, root)),
        }
    }

    fn apply_in(&mut self, arena: &Arena, root: Term) -> Term {
        // `done` holds the images of the arguments that each unfinished term has handled so far.
        let (mut stack, mut done) = (Vec::new(), Vec::with_capacity(USUAL_WALK));
        let (mut term, mut old_args, mut next) = (root, arena.args(root), 0);
        loop {
            if let Some(&arg) = old_args.get(next) {
                next += 1;
                match self.images.get(&arg) {
                    Some(&image) => done.push(image),
                    None if arg.is_leaf() => done.push(arg),
                    None => {
                        stack.push((term, old_args, next));
                        (term, old_args, next) = (arg, arena.args(arg), 0);
                    }
                }
                continue;
            }
            let start = done.len() - old_args.len();
            let image = self.rebuild(term, old_args, &done[start..]);
            if !term.is_leaf() {
                self.images.insert(term, image);
            }
            let Some(parent) = stack.pop() else { return image };
            (term, old_args, next) = parent;
            done.truncate(start);
            done.push(image);
        }
    }

    pub(crate) fn apply_all(&mut self, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|&term| self.apply(term)).collect()
    }

    /// The image of `term`, given the images of its arguments.
    fn rebuild(&self, term: Term, old_args: &[Term], args: &[Term]) -> Term {
        let unchanged = args == old_args;
        if unchanged && self.rewrite != Rewrite::Everything {
            return term;
        }
        match term.op() {
            Op::Variable | Op::Bound | Op::Constant => term,
            // Opening a quantifier also reaches the binders of a copy of it that is nested inside.
            op @ (Op::Forall | Op::Exists) if args[0].is_variable() => {
                Term::quantify(op, &args[..args.len() - 1], args[args.len() - 1])
            }
            op if self.rewrite == Rewrite::Nothing => Term::raw(op, args),
            op => Term::apply(op, args),
        }
    }
}

impl Term {
    /// The normal form of a raw term.
    pub(crate) fn simplified(self) -> Term {
        Substitution::simplifying([]).apply(self)
    }

    /// Rebuilds, from the bottom up, each subterm for which `is_affected` is true. `rebuild` gets
    /// the old subterm and its new arguments.
    pub(crate) fn rebuilt(
        self,
        is_affected: impl Fn(Term) -> bool,
        mut rebuild: impl FnMut(Term, &[Term]) -> Term,
    ) -> Term {
        let mut images = TermMap::default();
        let image = |images: &TermMap<Term>, term: &Term| *images.get(term).unwrap_or(term);
        for term in post_order([self], |term| term.is_leaf() || !is_affected(term)) {
            let args: Vec<Term> = term.args().iter().map(|arg| image(&images, arg)).collect();
            images.insert(term, rebuild(term, &args));
        }
        image(&images, &self)
    }

    /// The term with each `from[i]` replaced by `to[i]`.
    pub(crate) fn substitute(self, from: &[Term], to: &[Term]) -> Term {
        Substitution::between(from, to).apply(self)
    }
}

//! The arenas in which terms live.
//!
//! A problem has a store, and each call on the problem has another on top of it. Terms, array sorts,
//! datatypes and folds are `Copy` handles: an index into an append-only arena, and the tag of the
//! store that made them. A thread reads and makes them through the store that it has
//! [entered](Store::enter). A handle therefore cannot dangle. Reading it when its store is gone, in
//! another store, or after [`Store::keep_only`] has freed it is a panic.
//!
//! Reading takes no lock. Making a term locks one shard of the hash-consing table of the call.

#[cfg(test)]
mod tests;

use std::cell::{Cell, RefCell};
use std::fmt;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::HashTable;
use rustc_hash::FxHashMap;

use super::array_sum::SumDeclaration;
use super::datatype::DatatypeDeclaration;
use super::fold::FoldDeclaration;
use super::node::{Node, TRUTH_VALUES};
use super::{Sort, Term, post_order};

/// The hash-consing table is split into this many shards, so that threads rarely wait for each other.
const SHARDS: usize = 32;

/// Tells stores apart. Tags repeat after 2^15 stores, so that is the chance against a misplaced handle
/// escaping the check. No order or hash that steers a run depends on a tag.
pub(super) type Tag = u16;

/// The widths of an index and of a tag, which share one word in a [`Term`].
pub(super) const INDEX_BITS: u32 = 30;
pub(super) const TAG_BITS: u32 = 15;

/// The tag of the two truth values, which belong to no store.
pub(super) const NO_STORE: Tag = 0;

/// The message of the panic for a handle of another store.
const FOREIGN: &str = "a term or a sort is used outside the store that made it";

/// The handle of something in a store's arena.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Id {
    pub(super) index: u32,
    pub(super) tag: Tag,
}

/// One shard of the hash-consing table. Each term is stored with the hash of its node.
type InternTable = HashTable<(u64, Term)>;

/// The shared ownership of an [`Arena`], which is freed with the last clone.
#[derive(Clone)]
pub(crate) struct Store(Arc<Arena>);

/// The contents of a store.
#[derive(Default)]
pub(super) struct Arena {
    tag: Tag,
    /// For the store of a call, the store of its problem.
    problem: Option<Store>,
    /// The index of the term at `nodes[0]`. A call's terms are numbered after its problem's.
    first_index: u32,
    nodes: boxcar::Vec<Node>,
    /// The nodes that survived [`Store::keep_only`], by index. All are below `first_index`.
    survivors: FxHashMap<u32, Node>,
    shards: [Mutex<InternTable>; SHARDS],
    /// The first call on a problem moves the shards here, where calls read them without a lock.
    /// The problem's store takes no new terms after that.
    sealed: OnceLock<[InternTable; SHARDS]>,
    /// The index sort and the element sort of each array sort.
    pub(super) array_sorts: boxcar::Vec<(Sort, Sort)>,
    array_sort_ids: Mutex<FxHashMap<(Sort, Sort), Id>>,
    pub(super) datatypes: boxcar::Vec<DatatypeDeclaration>,
    pub(super) folds: boxcar::Vec<Arc<FoldDeclaration>>,
    pub(super) sums: boxcar::Vec<Arc<SumDeclaration>>,
}

thread_local! {
    /// The store that this thread has entered. An [`Entered`] guard releases it, so this needs no
    /// destructor, whose check would slow every read.
    static ENTERED: RefCell<ManuallyDrop<Option<Store>>> =
        const { RefCell::new(ManuallyDrop::new(None)) };
    /// The guard of [`Store::enter_for_good`], which is dropped when the thread ends.
    static ENTERED_FOR_GOOD: Cell<Option<Entered>> = const { Cell::new(None) };
}

/// Keeps the thread in a store. Dropping the guard returns the thread to the store that it was in.
#[must_use]
pub(crate) struct Entered {
    previous: Option<Store>,
    /// The guard must be dropped by the thread that made it.
    not_send: PhantomData<*const ()>,
}

impl Drop for Entered {
    fn drop(&mut self) {
        switch_to(self.previous.take());
    }
}

/// Changes the thread's store, and returns the one that it had.
fn switch_to(store: Option<Store>) -> Option<Store> {
    ManuallyDrop::into_inner(ENTERED.replace(ManuallyDrop::new(store)))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `job` on the arena of the store that this thread has entered. The job must not enter another.
#[inline]
pub(super) fn with_arena<T>(job: impl FnOnce(&Arena) -> T) -> T {
    // Unlike `with`, `try_with` is inlined, which halves the cost of a read.
    let result =
        ENTERED.try_with(|entered| job(&entered.borrow().as_ref().unwrap_or_else(|| outside()).0));
    result.expect("a thread-local without a destructor is always there")
}

/// Whether the thread's store satisfies `test`. It lets `Debug` print a handle that cannot be read.
pub(super) fn is_in_arena(test: impl FnOnce(&Arena) -> bool) -> bool {
    (cfg!(test) || ENTERED.with_borrow(|entered| entered.is_some())) && with_arena(test)
}

#[cfg(not(test))]
#[cold]
fn outside() -> &'static Store {
    panic!("a term is used by a thread that has entered no store")
}

/// Unit tests that enter no store share one that is never freed.
#[cfg(test)]
fn outside() -> &'static Store {
    static SHARED: std::sync::LazyLock<Store> = std::sync::LazyLock::new(Store::default);
    &SHARED
}

/// A new tag, which differs from `taken`.
fn new_tag(taken: Tag) -> Tag {
    static NEXT: AtomicU16 = AtomicU16::new(0);
    loop {
        let tag = NEXT.fetch_add(1, Relaxed) % (1 << TAG_BITS);
        if tag != NO_STORE && tag != taken {
            return tag;
        }
    }
}

/// An empty store for a problem.
impl Default for Store {
    fn default() -> Store {
        let tag = new_tag(NO_STORE);
        Store(Arc::new(Arena { tag, first_index: TRUTH_VALUES, ..Arena::default() }))
    }
}

impl Store {
    /// A store for one call on the problem that this store holds. Its terms get the same indices
    /// whatever else the process has done, so that a seed repeats a run.
    pub(crate) fn for_call(&self) -> Store {
        let problem = &*self.0;
        assert!(problem.problem.is_none(), "calls are not nested");
        let take = |shard: &Mutex<InternTable>| std::mem::take(&mut *lock(shard));
        problem.sealed.get_or_init(|| problem.shards.each_ref().map(take));
        Store(Arc::new(Arena {
            tag: new_tag(problem.tag),
            problem: Some(self.clone()),
            first_index: problem.next_index(),
            ..Arena::default()
        }))
    }

    /// The store that this thread has entered.
    pub(crate) fn current() -> Store {
        ENTERED.with_borrow(|entered| entered.as_ref().unwrap_or_else(|| outside()).clone())
    }

    /// Makes this the store in which the thread reads and makes terms, until the guard is dropped.
    pub(crate) fn enter(&self) -> Entered {
        Entered { previous: switch_to(Some(self.clone())), not_send: PhantomData }
    }

    /// Enters the store until the thread ends.
    pub(crate) fn enter_for_good(&self) {
        drop(ENTERED_FOR_GOOD.take());
        ENTERED_FOR_GOOD.set(Some(self.enter()));
    }

    /// Replaces the store of a call by a copy that has only `roots`, the definitions of folds and
    /// sums, and their subterms. Handles stay as they are. The old arena is freed with its last clone, so a
    /// worker that has yet to stop is not disturbed.
    pub(crate) fn keep_only(&mut self, roots: impl IntoIterator<Item = Term>) {
        let (old, _entered) = (&*self.0, self.enter());
        assert!(old.problem.is_some(), "only the store of a call is cut down");
        let folds: boxcar::Vec<_> = old.folds.iter().map(|(_, fold)| fold.clone()).collect();
        let roots = roots.into_iter().chain(folds.iter().flat_map(|(_, fold)| fold.terms()));
        let sums: boxcar::Vec<_> = old.sums.iter().map(|(_, sum)| sum.clone()).collect();
        let roots = roots.chain(sums.iter().flat_map(|(_, sum)| sum.terms()));
        let needed = post_order(roots, |term| term.id().tag != old.tag);
        let mut copy = Arena {
            tag: old.tag,
            problem: old.problem.clone(),
            first_index: old.next_index(),
            survivors: needed
                .iter()
                .map(|&term| (term.id().index, old.node(term).clone()))
                .collect(),
            folds,
            sums,
            ..Arena::default()
        };
        for term in needed {
            if let Some(hash) = old.node(term).intern_hash() {
                let shard = copy.shards[shard_of(hash)].get_mut().expect("the mutex is new");
                shard.insert_unique(hash, (hash, term), |&(hash, _)| hash);
            }
        }
        *self = Store(Arc::new(copy));
    }

    /// The number of terms in this store, not counting its problem's, and the number of its clones.
    #[cfg(test)]
    pub(crate) fn census(&self) -> (usize, usize) {
        (self.0.nodes.count() + self.0.survivors.len(), Arc::strong_count(&self.0))
    }
}

fn shard_of(hash: u64) -> usize {
    (hash >> 32) as usize % SHARDS
}

impl Arena {
    /// The handle for the entry at `index` of one of this arena's lists.
    pub(super) fn id(&self, index: usize) -> Id {
        assert!(index < 1 << INDEX_BITS, "a store has no room for more terms");
        Id { index: index as u32, tag: self.tag }
    }

    fn next_index(&self) -> u32 {
        self.id(self.first_index as usize + self.nodes.count()).index
    }

    /// The problem's arena. Sorts belong there, since the problem remembers the instances of its
    /// datatypes that a call has read.
    pub(super) fn of_problem(&self) -> &Arena {
        self.problem.as_ref().map_or(self, |problem| &problem.0)
    }

    /// The arena that made `id`, if that is this one or its problem's.
    #[inline]
    pub(super) fn find_owner(&self, id: Id) -> Option<&Arena> {
        if id.tag == self.tag {
            return Some(self);
        }
        self.problem.as_ref().map(|problem| &*problem.0).filter(|problem| id.tag == problem.tag)
    }

    /// As [`Arena::find_owner`], but a handle of another store is a panic.
    #[inline]
    pub(super) fn owner(&self, id: Id) -> &Arena {
        self.find_owner(id).expect(FOREIGN)
    }

    /// The node of a term, unless the term belongs to another store or was freed.
    pub(super) fn find_node(&self, term: Term) -> Option<&Node> {
        let owner = self.find_owner(term.id())?;
        owner.appended_node(term).or_else(|| owner.survivors.get(&term.id().index))
    }

    /// The node of a term other than a truth value.
    #[inline]
    pub(super) fn node(&self, term: Term) -> &Node {
        let appended = self.find_owner(term.id()).and_then(|owner| owner.appended_node(term));
        appended.unwrap_or_else(|| self.surviving_node(term))
    }

    #[inline]
    fn appended_node(&self, term: Term) -> Option<&Node> {
        self.nodes.get(term.id().index.checked_sub(self.first_index)? as usize)
    }

    #[cold]
    fn surviving_node(&self, term: Term) -> &Node {
        let survivor = self.owner(term.id()).survivors.get(&term.id().index);
        survivor.expect("a term is used after its call has freed it")
    }

    /// Appends a node, and returns a term that is distinct from every other.
    #[inline]
    pub(super) fn add(&self, node: Node) -> Term {
        assert!(self.sealed.get().is_none(), "a term is made in a problem's store after a call");
        let is_readable =
            |arg: &Term| arg.id().tag == NO_STORE || self.find_owner(arg.id()).is_some();
        assert!(node.args().iter().all(is_readable), "{FOREIGN}");
        let facts = node.facts();
        Term::new(self.id(self.first_index as usize + self.nodes.push(node)), facts)
    }

    /// Hash-consing: the one term with these `args` whose node `matches`. If there is none, `create`
    /// makes its node.
    #[inline]
    pub(super) fn intern(
        &self,
        hash: u64,
        args: &[Term],
        matches: impl Fn(&Node) -> bool,
        create: impl FnOnce() -> Node,
    ) -> Term {
        let find = |table: &InternTable| {
            let is_match = |&(other, term): &(u64, Term)| other == hash && matches(self.node(term));
            table.find(hash, is_match).map(|&(_, term)| term)
        };
        if args.iter().all(|arg| arg.id().tag != self.tag)
            && let Some(tables) = self.of_problem().sealed.get()
            && let Some(term) = find(&tables[shard_of(hash)])
        {
            return term;
        }
        let mut table = lock(&self.shards[shard_of(hash)]);
        find(&table).unwrap_or_else(|| {
            let term = self.add(create());
            table.insert_unique(hash, (hash, term), |&(hash, _)| hash);
            term
        })
    }

    /// The one handle for the array sort with this index sort and element sort.
    pub(super) fn intern_array_sort(&self, parts: (Sort, Sort)) -> Id {
        let mut ids = lock(&self.array_sort_ids);
        *ids.entry(parts).or_insert_with(|| self.id(self.array_sorts.push(parts)))
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").finish_non_exhaustive()
    }
}

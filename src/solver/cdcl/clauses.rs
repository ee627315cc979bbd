//! The clause database. The first two literals of a clause are its watched literals.
//!
//! A learnt clause of low literal block distance (LBD) is kept for good (Audemard and Simon, 2009).
//! A reduction deletes the half of the other learnt clauses that was used longest ago.

use super::{SatLiteral, TrailReason};

/// Stands in place of the time of last use in a clause that no reduction may delete.
const PERMANENT: u32 = u32::MAX;
/// Stands in place of the time of last use in a temporary clause that has been removed.
const REMOVED: u32 = 0;

/// The position of a clause's first literal in the arena. The two cells before it hold the time of
/// the clause's last use and its length, so that one cache line brings all three.
pub(super) type ClauseId = u32;

/// An entry of a literal's watch list.
#[derive(Clone, Copy)]
pub(super) struct Watch {
    /// Another literal of the clause. If it is true, the clause needs no visit.
    pub(super) blocker: SatLiteral,
    pub(super) clause: ClauseId,
}

impl Watch {
    /// Marks a binary clause, which exists only as its two watches and not in the arena.
    pub(super) const BINARY: ClauseId = ClauseId::MAX;
}

/// All clauses of two or more literals, with their watch lists.
#[derive(Default)]
pub(super) struct ClauseDatabase {
    /// The clauses one after another, each behind its two header cells.
    arena: Vec<SatLiteral>,
    /// For each literal, the clauses to visit when it becomes false.
    watches: Vec<Vec<Watch>>,
    /// The clauses that depend on the activation literal, in ascending order.
    temporary: Vec<ClauseId>,
    /// The number of learnt clauses that a reduction may delete.
    deletable: usize,
    /// A reduction is due once `deletable` exceeds this limit.
    limit: usize,
    /// The number of clauses added so far, which serves as the time.
    clock: u32,
}

fn literals_at(arena: &[SatLiteral], clause: ClauseId) -> &[SatLiteral] {
    &arena[clause as usize..][..arena[clause as usize - 1].index()]
}

/// Iterates over the clauses of an arena, each with the time of its last use.
fn each_clause(arena: &[SatLiteral]) -> impl Iterator<Item = (ClauseId, u32)> {
    let next = |&clause: &usize| Some(clause + arena.get(clause - 1)?.index() + 2);
    let starts = std::iter::successors(Some(2), next).take_while(|&clause| clause < arena.len());
    starts.map(|clause| (clause as ClauseId, arena[clause - 2].0))
}

impl ClauseDatabase {
    pub(super) fn new(limit: usize) -> ClauseDatabase {
        ClauseDatabase { limit, ..ClauseDatabase::default() }
    }

    pub(super) fn add_variable(&mut self) {
        self.watches.extend([Vec::new(), Vec::new()]);
    }

    pub(super) fn watches(&mut self, literal: SatLiteral) -> &mut Vec<Watch> {
        &mut self.watches[literal.index()]
    }

    /// Adds a clause of two or more literals, and returns it as the reason for its first literal.
    /// The clause is temporary if it contains the negation of the `activation` literal.
    pub(super) fn add(
        &mut self,
        literals: &[SatLiteral],
        is_deletable: bool,
        activation: Option<SatLiteral>,
    ) -> TrailReason {
        self.clock = (self.clock + 1).min(PERMANENT - 1);
        let is_temporary = activation.is_some_and(|activation| literals.contains(&!activation));

        self.store(literals, if is_deletable { self.clock } else { PERMANENT }, is_temporary)
    }

    /// Puts a clause into the watch lists, and into the arena unless it is binary and there to
    /// stay.
    fn store(&mut self, literals: &[SatLiteral], used_at: u32, is_temporary: bool) -> TrailReason {
        let is_binary = literals.len() == 2 && !is_temporary;
        let clause = if is_binary { Watch::BINARY } else { self.arena.len() as ClauseId + 2 };
        self.watches(literals[0]).push(Watch { blocker: literals[1], clause });
        self.watches(literals[1]).push(Watch { blocker: literals[0], clause });
        if is_binary {
            return TrailReason::Binary(literals[1]);
        }
        self.arena.extend([SatLiteral(used_at), SatLiteral(literals.len() as u32)]);
        self.arena.extend(literals);
        self.temporary.extend(is_temporary.then_some(clause));
        self.deletable += usize::from(used_at != PERMANENT);
        TrailReason::Clause(clause)
    }

    /// Removes the last query's temporary clause, and every clause that was learnt from it.
    pub(super) fn remove_temporary(&mut self) {
        while let Some(clause) = self.temporary.pop() {
            let (literals, start) = (literals_at(&self.arena, clause), clause as usize - 2);
            for literal in &literals[..2] {
                let watches = &mut self.watches[literal.index()];
                let position = watches.iter().rposition(|watch| watch.clause == clause);
                watches.swap_remove(position.expect("a clause is watched twice"));
            }
            let is_last = clause as usize + literals.len() == self.arena.len();
            self.deletable -=
                usize::from(std::mem::replace(&mut self.arena[start].0, REMOVED) != PERMANENT);
            if is_last {
                self.arena.truncate(start);
            }
        }
    }

    /// Tries to watch another literal in place of `falsified`, and says whether the watch has
    /// moved. If it has not, the blocker becomes a true literal of the clause, or else the other
    /// watched literal.
    #[inline(always)]
    pub(super) fn move_watch(
        &mut self,
        falsified: SatLiteral,
        watch: &mut Watch,
        values: &[Option<bool>],
    ) -> bool {
        let (length, rest) =
            self.arena[watch.clause as usize - 1..].split_first_mut().expect("a header");
        let [first, second, others @ ..] = &mut rest[..length.index()] else {
            unreachable!("a clause has two literals")
        };
        // One watched literal is `falsified`, so the XOR yields the other without a branch.
        *first = SatLiteral(first.0 ^ second.0 ^ falsified.0);
        (*second, watch.blocker) = (falsified, *first);
        if values[first.index()] == Some(true) {
            return false;
        }
        let Some(open) = others.iter_mut().find(|literal| values[literal.index()] != Some(false))
        else {
            return false;
        };
        if values[open.index()] == Some(true) {
            watch.blocker = *open;
            return false;
        }
        std::mem::swap(second, open);
        self.watches[second.index()].push(*watch);
        true
    }

    /// The false literals that made a clause imply its first literal.
    pub(super) fn antecedents<'a>(&'a self, reason: &'a TrailReason) -> &'a [SatLiteral] {
        match reason {
            TrailReason::Decision => &[],
            TrailReason::Binary(other) => std::slice::from_ref(other),
            TrailReason::Clause(clause) => &literals_at(&self.arena, *clause)[1..],
        }
    }

    /// Records that conflict analysis has used the clause, which protects it from the next
    /// reduction.
    pub(super) fn note_use(&mut self, reason: TrailReason) {
        if let TrailReason::Clause(clause) = reason {
            let SatLiteral(used_at) = &mut self.arena[clause as usize - 2];
            *used_at = self.clock.max(*used_at);
        }
    }

    /// Whether a reduction is due.
    pub(super) fn is_crowded(&self) -> bool {
        self.deletable > self.limit
    }

    /// Reduces the database, and returns the ticks that this took. Besides the older half of the
    /// deletable clauses, it deletes all clauses that `values` satisfy, so `values` must be those
    /// of level 0 after propagation.
    pub(super) fn reduce(&mut self, values: &[Option<bool>], growth_percent: usize) -> u64 {
        let (arena, temporary) =
            (std::mem::take(&mut self.arena), std::mem::take(&mut self.temporary));
        let mut times: Vec<u32> =
            each_clause(&arena).map(|(_, time)| time).filter(|&time| time != REMOVED).collect();
        let median = *times.select_nth_unstable(self.deletable / 2).1;
        let is_true = |literal: &SatLiteral| values[literal.index()] == Some(true);
        for watches in &mut self.watches {
            watches.retain(|watch| watch.clause == Watch::BINARY && !is_true(&watch.blocker));
        }
        self.limit += std::mem::take(&mut self.deletable) * growth_percent / 100;
        let mut open = Vec::new();
        for (clause, used_at) in each_clause(&arena).filter(|&(_, time)| time > median) {
            let literals = literals_at(&arena, clause);
            if !literals.iter().any(is_true) {
                open.clear();
                open.extend(literals.iter().filter(|literal| values[literal.index()].is_none()));
                self.store(&open, used_at, temporary.binary_search(&clause).is_ok());
            }
        }
        (arena.len() / 4 + self.watches.len()) as u64
    }
}

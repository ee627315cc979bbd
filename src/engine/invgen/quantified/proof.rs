//! The proof that lazy Houdini builds. Each query rests on some candidates, each of those on further
//! candidates, and so on. Only the candidates that the queries rest on are ever proved.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::consecution::{Candidate, ClauseProver, Hypotheses, Support};
use super::pool::CandidatePool;
use crate::chc::System;
use crate::frontend::infix;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Op, Term};
use crate::theory::Lemmas;

/// A clause, and the candidate that it must conclude. A query has none.
type Obligation = (usize, Option<Candidate>);

/// How far the proof has got.
pub(super) enum ProofState {
    Open,
    /// The `lemmas` and the proven invariants in `used` exclude the queries.
    Complete {
        lemmas: Lemmas,
        used: Vec<(usize, Term)>,
    },
    /// The remaining candidates do not exclude some query.
    Failed,
}

/// One run of lazy Houdini.
pub(super) struct LazyHoudini<'a> {
    system: &'a System,
    pools: Vec<CandidatePool>,
    provers: FxHashMap<usize, ClauseProver<'a>>,
    /// What each obligation was last proved from. The proof stands while all of that is alive.
    supports: FxHashMap<Obligation, Support>,
    definitions: Vec<Vec<usize>>,
    /// For each predicate, its place in a breadth-first search from the facts.
    ranks: Vec<usize>,
    control: &'a Control,
}

fn ranks(system: &System) -> Vec<usize> {
    let (uses, mut ranks) = (system.uses(), vec![usize::MAX; system.predicates.len()]);
    let facts = (0..system.clauses.len()).filter(|&index| system.clauses[index].body.is_empty());
    let (mut pending, mut count) = (VecDeque::from_iter(facts), 0);
    while let Some(index) = pending.pop_front() {
        if let Some(target) = system.clauses[index].target().filter(|&p| ranks[p] == usize::MAX) {
            count += 1;
            ranks[target] = count;
            pending.extend(&uses[target]);
        }
    }
    ranks
}

impl<'a> LazyHoudini<'a> {
    pub(super) fn new(
        system: &'a System,
        pools: Vec<CandidatePool>,
        control: &'a Control,
    ) -> LazyHoudini<'a> {
        let (provers, supports) = Default::default();
        LazyHoudini {
            system,
            pools,
            provers,
            supports,
            definitions: system.definitions(),
            ranks: ranks(system),
            control,
        }
    }

    /// Walks the proof from the queries. Returns the candidates that it rests on, the proven invariants
    /// that it uses, and the obligations that are open.
    fn survey(&self) -> (Support, Vec<Obligation>) {
        let mut pending =
            Vec::from_iter(self.system.queries().into_iter().map(|query| (query, None)));
        let (mut all, mut open, mut seen) = (Support::default(), Vec::new(), FxHashSet::default());
        while let Some(obligation) = pending.pop() {
            let stands =
                |support: &&Support| support.candidates.iter().all(|c| c.is_alive(&self.pools));
            let Some(support) = self.supports.get(&obligation).filter(stands) else {
                open.push(obligation);
                continue;
            };
            all.proven.extend(&support.proven);
            for &candidate in support.candidates.iter().filter(|&&candidate| seen.insert(candidate))
            {
                all.candidates.push(candidate);
                let clauses = self.definitions[candidate.predicate].iter();
                pending.extend(clauses.map(|&clause| (clause, Some(candidate))));
            }
        }
        (all, open)
    }

    /// The candidates as closed formulas, by predicate.
    fn lemmas(&self, candidates: &[Candidate]) -> Lemmas {
        let mut lemmas = vec![Vec::new(); self.pools.len()];
        for candidate in candidates {
            let bound =
                candidate.family(&self.pools).map_or(&[][..], |family| &family.grammar.bound);
            lemmas[candidate.predicate].push(Term::quantify(Op::Forall, bound, candidate.formula));
        }
        lemmas
    }

    /// Decides the open obligation that is nearest to the facts, since false candidates fail there first.
    pub(super) fn advance(&mut self, proven: &[Vec<Term>]) -> Result<ProofState, Halt> {
        let (needed, open) = self.survey();
        self.control.spend(1 + needed.candidates.len() as u64)?;
        let nearness = |&(index, _): &Obligation| {
            let clause = &self.system.clauses[index];
            let rank = |predicate: usize| self.ranks[predicate];
            (clause.target().map_or(usize::MAX, rank), clause.source().map(rank))
        };
        let Some(obligation) = open.into_iter().min_by_key(nearness) else {
            let needed = self.trimmed(needed, proven)?;
            let lemmas = self.lemmas(&needed.candidates);
            return Ok(ProofState::Complete { lemmas, used: needed.proven });
        };
        let hypotheses = Hypotheses { proven, needed: &needed.candidates, may_extend: true };
        match (self.prove(obligation, hypotheses)?, obligation.1) {
            (Some(support), _) => drop(self.supports.insert(obligation, support)),
            (None, Some(goal)) => goal.withhold(&mut self.pools),
            (None, None) => return Ok(ProofState::Failed),
        }
        Ok(ProofState::Open)
    }

    /// Returns `None` if the obligation fails, or if the solver gives up.
    fn prove(
        &mut self,
        (clause, goal): Obligation,
        hypotheses: Hypotheses<'_>,
    ) -> Result<Option<Support>, Halt> {
        let prover = self.provers.entry(clause).or_insert_with(|| {
            ClauseProver::new(self.system, &self.system.clauses[clause], self.control)
        });
        let support = prover.prove(goal, hypotheses, &mut self.pools).attempted()?.flatten();
        tracing::trace!(
            clause,
            goal = goal.map(|goal| infix(goal.formula)),
            holds = support.is_some(),
            "obligation"
        );
        Ok(support)
    }

    /// Drops from a complete proof each candidate whose uses the other candidates can take over. The
    /// search tends to prove a narrow lemma before the wide one that subsumes it.
    fn trimmed(&mut self, mut needed: Support, proven: &[Vec<Term>]) -> Result<Support, Halt> {
        let end = self.control.spent() + self.control.tuning().quantified.trimming_budget;
        let mut doubtful = needed.candidates.clone();
        doubtful.sort_by_key(|candidate| candidate.evidence(&self.pools));
        'candidates: for candidate in
            doubtful.into_iter().take_while(|_| self.control.spent() < end)
        {
            let rest = Vec::from_iter(
                needed.candidates.iter().copied().filter(|&other| other != candidate),
            );
            let is_user = |(&obligation, support): (&Obligation, &Support)| {
                let is_needed = obligation.1.is_none_or(|goal| rest.contains(&goal));
                (is_needed && support.candidates.contains(&candidate)).then_some(obligation)
            };
            for user in Vec::from_iter(self.supports.iter().filter_map(is_user)) {
                let hypotheses = Hypotheses { proven, needed: &rest, may_extend: false };
                let Some(support) = self.prove(user, hypotheses)? else { continue 'candidates };
                self.supports.insert(user, support);
            }
            needed = self.survey().0;
        }
        Ok(needed)
    }
}

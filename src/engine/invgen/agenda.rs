//! The order in which invariant generation works. Each round runs every source, cheapest first, on
//! the whole system and then on each case split of the system.

use std::collections::VecDeque;

use super::Config;
use super::sources::{CandidateSource, search};
use crate::engine::{Batch, Context, Progress, RunningEngine, Technique};
use crate::sim::Samples;
use crate::solver::{Attempt, Halt};
use crate::term::{Term, size};
use crate::theory::{
    LemmaSet, ProofEffort, conjunctions, each_lemma, overflow_tests, phase_tests, refutes_queries,
};
use crate::transform::Reduction;

/// A system for which lemmas are sought: the whole system, or a case split of it.
struct Target {
    reduction: Reduction,
    /// The technique that made the case split, or `None` for the whole system.
    split_by: Option<Technique>,
    samples: Samples,
    /// Each source, with the number of proven lemmas at the time when the source last finished
    /// without giving up. The source is skipped until that number changes.
    sources: Vec<(CandidateSource, Option<usize>)>,
    proven: LemmaSet,
    /// The lemmas of a case split that did not come from the whole system.
    found: Vec<Batch>,
}

/// One step of the engine. A target or a source is named by its index.
enum AgendaItem {
    /// Splits each predicate by the values of its list of terms, which makes a new target.
    Split(Technique, Vec<Vec<Term>>),
    /// Schedules a target's sources for this round.
    Visit(usize),
    /// Runs one source on one target. The target comes first.
    Guess(usize, usize),
    /// Tests whether a target's lemmas exclude the queries.
    Close(usize),
    /// Restates a case split's lemmas for the whole system, if the split now has more than the
    /// given number of batches.
    Lift(usize, usize),
}

/// The running engine, which works through an agenda of small steps.
pub(super) struct InvariantGenerator<'a> {
    config: &'a Config,
    context: &'a Context,
    /// The whole system, followed by its case splits.
    targets: Vec<Target>,
    /// The steps that are left in this round.
    agenda: VecDeque<AgendaItem>,
    round: u32,
    /// The number of lemmas when the present target was last tested against the queries.
    closed_at: Option<usize>,
}

impl<'a> InvariantGenerator<'a> {
    pub(super) fn new(
        config: &'a Config,
        context: &'a Context,
    ) -> Result<InvariantGenerator<'a>, Halt> {
        let (targets, agenda) = (Vec::new(), [AgendaItem::Visit(0)].into());
        let mut new =
            InvariantGenerator { config, context, targets, agenda, round: 0, closed_at: None };
        new.add_target(context.reduction.clone(), None)?;
        let (system, control) = (context.system(), &context.control);
        let (samples, tuning) = (&new.targets[0].samples, control.tuning().theory);
        let mut splits = vec![
            (Technique::Phases, phase_tests(system, config.phase_tests, false, tuning)),
            (Technique::Locations, samples.few_valued(system, config.few_values, control)),
            (Technique::Phases, phase_tests(system, config.phase_tests, true, tuning)),
        ];
        if splits[0] == splits[2] {
            splits.pop();
        }
        splits.push((Technique::Phases, overflow_tests(system, tuning)));
        splits.retain(|(technique, _)| context.uses(*technique));
        new.agenda
            .extend(splits.into_iter().map(|(technique, keys)| AgendaItem::Split(technique, keys)));
        Ok(new)
    }

    /// Samples the states of a system, and chooses the sources that will run on it.
    fn add_target(
        &mut self,
        reduction: Reduction,
        split_by: Option<Technique>,
    ) -> Result<(), Halt> {
        let (system, context) = (reduction.system(), self.context);
        let with_equalities = context.uses(Technique::Equalities);
        let mut sources = vec![
            CandidateSource::Preconditions,
            CandidateSource::Orders,
            CandidateSource::Equalities,
            CandidateSource::Templates,
            CandidateSource::Ranges,
            CandidateSource::Polynomials,
            CandidateSource::States,
            CandidateSource::RelationalTemplates { with_equalities },
        ];
        if system.has_product() {
            // A property with products mostly needs a polynomial, and templates are slow beside products.
            sources.sort_by_key(|source| {
                !matches!(source, CandidateSource::Polynomials | CandidateSource::States)
            });
        }
        let is_small = system.size() <= self.config.small_system;
        sources
            .retain(|&s| context.uses(s.technique()) && (is_small || s != CandidateSource::Orders));
        self.targets.push(Target {
            samples: Samples::collect(system, self.config.sampling_budget, &context.control)?,
            sources: sources.into_iter().map(|source| (source, None)).collect(),
            proven: LemmaSet::new(system),
            found: Vec::new(),
            reduction,
            split_by,
        });
        Ok(())
    }

    /// Scales a budget of the first round to the present round.
    fn grown(&self, budget: u64) -> u64 {
        budget * self.context.control.tuning().invgen.round_growth.pow(self.round)
    }

    /// Returns the effort for this round's queries. The first round abstracts products, so that it
    /// needs no multiplier.
    fn effort(&self) -> ProofEffort {
        let query_budget = self.grown(self.config.first_query_budget);
        ProofEffort { query_budget, exact_products: self.round > 0 }
    }

    /// Splits the system by the values of `keys`, and makes the result the next target.
    fn split(&mut self, technique: Technique, keys: &[Vec<Term>]) -> Result<(), Halt> {
        let Context { reduction, control, .. } = self.context;
        let per_predicate = control.tuning().invgen.cases_per_predicate;
        let max_cases =
            (1 << self.config.phase_tests) + per_predicate * reduction.system().predicates.len();
        let limited = control.limited(self.config.first_source_budget);
        if let Some(split) = reduction.split_by(keys, max_cases, &limited).attempted()?.flatten() {
            tracing::debug!(%technique, cases = split.system().predicates.len(), "split");
            self.agenda.push_front(AgendaItem::Visit(self.targets.len()));
            self.add_target(split.with_paths_split(control)?, Some(technique))?;
        }
        Ok(())
    }

    /// Schedules the target's sources. A case split first inherits the lemmas of the whole system.
    fn visit(&mut self, index: usize) {
        if let Some((whole, splits)) = self.targets.split_first_mut().filter(|_| index > 0) {
            let Target { reduction, proven, found, .. } = &mut splits[index - 1];
            let lower =
                |(predicate, lemma)| reduction.lower_lemma(&whole.reduction, predicate, lemma);
            proven.add(each_lemma(whole.proven.lemmas()).flat_map(lower));
            self.agenda.push_front(AgendaItem::Lift(index, found.len()));
        }
        for source in (0..self.targets[index].sources.len()).rev() {
            self.agenda.push_front(AgendaItem::Guess(index, source));
        }
        self.closed_at = None;
    }

    /// Runs one source on the target `index`, and reports the new lemmas.
    fn guess(&mut self, index: usize, source: usize) -> Result<Progress, Halt> {
        let (effort, round) = (self.effort(), self.round);
        let budget = self.grown(self.config.first_source_budget);
        let Target { reduction, samples, sources, proven, found, .. } = &mut self.targets[index];
        let (source, settled_at) = &mut sources[source];
        if *settled_at == Some(proven.len()) {
            return self.close(index);
        }
        let control = self.context.control.limited(budget);
        let outcome = search(
            *source,
            reduction.system(),
            &reduction.cell_parameters(),
            proven.lemmas(),
            samples,
            effort,
            &control,
        )
        .attempted()?;
        tracing::debug!(?source, round, gave_up = ?outcome.as_ref().map(|found| found.1), "guessed");
        let Some((lemmas, gave_up)) = outcome else { return Ok(Progress::Working) };
        let lemmas = proven.add(each_lemma(&lemmas));
        *settled_at = (!gave_up).then(|| proven.len());
        self.agenda.push_front(AgendaItem::Close(index));
        let batch = Batch { source: Some(source.name()), ..Batch::new(lemmas, round as usize + 1) };
        Ok(if batch.lemmas.iter().all(Vec::is_empty) {
            Progress::Working
        } else if index == 0 {
            Progress::Invariants(batch)
        } else {
            found.push(batch);
            Progress::Advanced
        })
    }

    /// Reports a proof if the target's lemmas exclude the queries.
    fn close(&mut self, index: usize) -> Result<Progress, Halt> {
        let mut effort = self.effort();
        effort.query_budget *= self.context.control.tuning().invgen.closing_factor;
        let Target { reduction, split_by, proven, found, .. } = &mut self.targets[index];
        if self.closed_at.replace(proven.len()) == Some(proven.len())
            || !refutes_queries(reduction.system(), proven.lemmas(), effort, &self.context.control)?
        {
            return Ok(Progress::Working);
        }
        Ok(split_by.map_or(Progress::Closed, |technique| Progress::ModelByCases {
            cases: Box::new(reduction.clone()),
            technique,
            batches: std::mem::take(found),
        }))
    }

    /// Reports the lemmas of a case split as one disjunctive invariant for each predicate of the
    /// whole system, unless those invariants are too large.
    fn lift(&mut self, index: usize, earlier_batches: usize) -> Result<Progress, Halt> {
        let Target { reduction, split_by, found, .. } = &self.targets[index];
        if found.len() == earlier_batches {
            return Ok(Progress::Working);
        }
        let mut own = LemmaSet::new(reduction.system());
        own.add(found.iter().flat_map(|batch| each_lemma(&batch.lemmas)));
        let whole = &self.context.reduction;
        let lifted = reduction.lift_invariant(whole, conjunctions(own.lemmas()));
        let max_size = self.context.control.tuning().invgen.max_shared_split;
        if size(lifted.iter().copied()) > max_size * lifted.len() {
            return Ok(Progress::Working);
        }
        let source = split_by.map(Technique::name);
        let lemmas = self.targets[0].proven.add(lifted.into_iter().enumerate());
        Ok(Progress::Invariants(Batch { source, ..Batch::new(lemmas, self.round as usize + 1) }))
    }
}

impl RunningEngine for InvariantGenerator<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        self.targets[0].proven.add(invariants.iter().copied());
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        match self.agenda.pop_front() {
            Some(AgendaItem::Split(technique, keys)) => self.split(technique, &keys)?,
            Some(AgendaItem::Visit(index)) => self.visit(index),
            Some(AgendaItem::Guess(index, source)) => return self.guess(index, source),
            Some(AgendaItem::Close(index)) => return self.close(index),
            Some(AgendaItem::Lift(index, earlier_batches)) => {
                return self.lift(index, earlier_batches);
            }
            None if self.round + 1 == self.config.rounds => return Ok(Progress::Exhausted),
            None => {
                self.round += 1;
                self.agenda.extend((0..self.targets.len()).map(AgendaItem::Visit));
            }
        }
        Ok(Progress::Working)
    }
}

//! Runs best-invariant synthesis as an engine of the portfolio, with one iteration in each step.

use super::growth::{GrowthRowKind, GrowthRows};
use super::guided::RowGuide;
use super::phases::LoopPhases;
use super::{Algorithm, Synthesis, Template, start};
use crate::engine::invgen::program_rows;
use crate::engine::{Batch, Configuration, Context, Progress, RunningEngine, Started};
use crate::solver::{Attempt, Control, Halt, MILLISECOND};
use crate::term::Term;
use crate::theory::{LemmaSet, ProofEffort, conjunctions, refutes_queries};
use crate::transform::Reduction;

/// Where the rows of a template come from.
#[derive(Clone, Copy)]
enum RowSource {
    /// The rows are those of the domain that the user chose.
    Domain,
    /// The rows are the variables, signed or unsigned as the program compares them.
    Variables,
    /// The rows are the variables, the terms that the program compares, and sums and differences of
    /// variables that interact.
    Relations,
    /// The rows are chosen to exclude counterexamples to k-induction for this k.
    Guided(usize),
    /// The rows come from how the variables grow.
    Growth(GrowthRowKind),
    /// The rows are all those from growth, with separate bounds for the states in which loops start.
    GrowthByPhases,
}

/// The algorithm of one synthesis worker, and the templates that it runs on.
pub(crate) struct Config {
    algorithm: Algorithm,
    /// The templates to work through, each with its budget.
    passes: &'static [(RowSource, u64)],
    /// The budget for checking whether a new invariant refutes the query clauses. `None` leaves
    /// that check to k-induction.
    query_check_budget: Option<u64>,
    /// Whether nonlinear operations are abstracted by their order facts. Such a worker skips
    /// large systems.
    is_opaque: bool,
}

/// A budget that no run uses up.
const UNLIMITED: u64 = u64::MAX / 2;

impl Config {
    /// Finds the best invariant of the user's domain by the fastest method.
    pub(crate) const DOMAIN: Config = Config {
        algorithm: Algorithm::Auto,
        passes: &[(RowSource::Domain, UNLIMITED)],
        query_check_budget: Some(50 * MILLISECOND),
        is_opaque: false,
    };
    /// Takes its rows from the program. Intervals come first, since they are cheap and make the
    /// relational rows easier to bound.
    pub(crate) const PROGRAM: Config = Config {
        passes: &[
            (RowSource::Variables, 400 * MILLISECOND),
            (RowSource::Guided(1), 100 * MILLISECOND),
            (RowSource::Guided(1), 200 * MILLISECOND),
            (RowSource::Guided(2), 400 * MILLISECOND),
            (RowSource::Relations, 2000 * MILLISECOND),
            (RowSource::Guided(4), 2000 * MILLISECOND),
            (RowSource::Guided(8), 8000 * MILLISECOND),
            (RowSource::Relations, UNLIMITED),
        ],
        ..Config::DOMAIN
    };
    /// Takes its rows from how the variables grow. It makes several passes, since a bound from one
    /// pass may bound an increment for the next.
    pub(crate) const GROWTH: Config = Config {
        passes: &[
            (RowSource::Growth(GrowthRowKind::Slopes), 200 * MILLISECOND),
            (RowSource::Growth(GrowthRowKind::Balances), 400 * MILLISECOND),
            (RowSource::Growth(GrowthRowKind::Slopes), 400 * MILLISECOND),
            (RowSource::Growth(GrowthRowKind::All), 400 * MILLISECOND),
            (RowSource::GrowthByPhases, 1200 * MILLISECOND),
        ],
        is_opaque: true,
        ..Config::DOMAIN
    };
    /// Runs EFBII(G) on the user's domain, as in the paper.
    pub(crate) const EFBII: Config = Config { algorithm: Algorithm::EfbiiG, ..Config::DOMAIN };
    /// Runs EFBII(G) only to supply k-induction with auxiliary invariants.
    pub(crate) const EFBII_FOR_INDUCTION: Config =
        Config { query_check_budget: None, ..Config::EFBII };
}

impl Configuration for Config {
    fn start<'a>(&'a self, context: &'a Context) -> Started<'a> {
        let (mut reduction, mut passes) = (context.reduction.clone(), self.passes);
        if self.is_opaque {
            match reduction.system().size() <= context.control.tuning().growth.max_system_size {
                true => reduction = reduction.with_opaque_operations(),
                false => passes = &[],
            }
        }
        Ok(Box::new(Bii {
            reduction,
            config: self,
            context,
            proven: LemmaSet::new(context.system()),
            passes: passes.iter(),
            synthesis: None,
            guide: None,
            growth: None,
            phases: None,
            iteration: 0,
            pending_query_check: None,
        }))
    }
}

/// The engine, which works through the templates of its `Config` in order.
struct Bii<'a> {
    config: &'a Config,
    context: &'a Context,
    /// The context's system, or its abstraction. Both have the same predicates.
    reduction: Reduction,
    /// The invariants that this and other engines have proved.
    proven: LemmaSet,
    /// The templates that have not been started yet.
    passes: std::slice::Iter<'a, (RowSource, u64)>,
    /// The search on the current template.
    synthesis: Option<Box<dyn Synthesis>>,
    /// The source of guided rows, once a pass has needed it.
    guide: Option<RowGuide>,
    /// The source of rows from growth, once a pass has needed it.
    growth: Option<GrowthRows>,
    /// The phases that the current template is about, if it is not about the predicates themselves.
    phases: Option<LoopPhases>,
    /// The number of iterations on the current template.
    iteration: usize,
    /// The budget for checking the query clauses in the next step, if the last iteration found a
    /// new lemma.
    pending_query_check: Option<u64>,
}

impl Bii<'_> {
    /// Builds the next template and starts a search on it. Returns `None` if it has no new rows.
    fn begin(&mut self, rows: RowSource, budget: u64) -> Result<Option<Box<dyn Synthesis>>, Halt> {
        let (system, control) = (self.reduction.system(), self.context.control.limited(budget));
        // Rows from the program are bounded relative to the proven lemmas. Lemmas with products are
        // left out, since they would put multipliers in every query.
        let mut proven = self.proven.lemmas().to_vec();
        proven.iter_mut().for_each(|lemmas| lemmas.retain(|&lemma| !lemma.has_product()));
        let template = match rows {
            RowSource::Domain => {
                let template = Template::new(system, &self.context.domain, &[], &control)?;
                return Ok(Some(start(self.config.algorithm, system, &template, &control)));
            }
            RowSource::Variables => Some(program_rows(system, false, control.tuning())),
            RowSource::Relations => Some(program_rows(system, true, control.tuning())),
            RowSource::Guided(_) if !system.is_linear() => None,
            RowSource::Guided(k) => {
                let guide =
                    self.guide.take().map_or_else(|| RowGuide::new(system, &control), Ok)?;
                self.guide.insert(guide).next_template(system, &proven, k, &control)?
            }
            RowSource::Growth(kind) => self.growth_template(kind, &proven, &control)?,
            RowSource::GrowthByPhases => {
                self.growth.iter_mut().for_each(GrowthRows::allow_repeats);
                self.growth_template(GrowthRowKind::All, &proven, &control)?
            }
        };
        let Some(template) = template else { return Ok(None) };
        let relative = self.reduction.clone().strengthened(&conjunctions(&proven));
        if !matches!(rows, RowSource::GrowthByPhases) {
            return Ok(Some(start(self.config.algorithm, relative.system(), &template, &control)));
        }
        self.phases = LoopPhases::new(relative, &control)?;
        Ok(self.phases.as_ref().map(|phases| {
            start(self.config.algorithm, phases.system(), &phases.template(&template), &control)
        }))
    }

    fn growth_template(
        &mut self,
        kind: GrowthRowKind,
        proven: &[Vec<Term>],
        control: &Control,
    ) -> Result<Option<Template>, Halt> {
        let make = || GrowthRows::new(&self.reduction, control);
        let growth = self.growth.take().map_or_else(make, Ok)?;
        self.growth.insert(growth).next_template(kind, &conjunctions(proven), control)
    }
}

impl RunningEngine for Bii<'_> {
    fn strengthen(&mut self, invariants: &[(usize, Term)]) -> Result<(), Halt> {
        self.proven.add(invariants.iter().copied());
        Ok(())
    }

    fn step(&mut self) -> Result<Progress, Halt> {
        if let Some(budget) = self.pending_query_check.take() {
            let (system, control) = (self.reduction.system(), &self.context.control);
            if refutes_queries(system, self.proven.lemmas(), ProofEffort::exact(budget), control)? {
                return Ok(Progress::Closed);
            }
        }
        let Some(synthesis) = self.synthesis.as_mut().filter(|synthesis| !synthesis.is_best())
        else {
            let Some(&(rows, budget)) = self.passes.next() else { return Ok(Progress::Exhausted) };
            self.phases = None;
            (self.synthesis, self.iteration) = (self.begin(rows, budget).attempted()?.flatten(), 0);
            return Ok(Progress::Working);
        };
        if synthesis.iterate().attempted()?.is_none() {
            self.synthesis = None;
            self.growth.iter_mut().for_each(GrowthRows::allow_repeats);
            return Ok(Progress::Working);
        }
        self.iteration += 1;
        let (formulas, is_best) = (synthesis.invariant().formulas(), synthesis.is_best());
        let formulas =
            self.phases.iter().fold(formulas, |formulas, phases| phases.lifted(&formulas));
        let added = self.proven.add(formulas.iter().copied().enumerate());
        if !added.iter().all(Vec::is_empty) {
            let tuning = &self.context.control.tuning().bii;
            let factor = if is_best { tuning.best_query_factor } else { 1 };
            self.pending_query_check = self.config.query_check_budget.map(|budget| factor * budget);
        }
        let lemmas = formulas.into_iter().map(|formula| vec![formula]).collect();
        Ok(Progress::Invariants(Batch { is_best, ..Batch::new(lemmas, self.iteration) }))
    }
}

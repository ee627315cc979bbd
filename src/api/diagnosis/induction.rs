//! The search for counterexamples to induction (CTIs). A CTI is one step from a state that lies
//! within the proven invariants and violates no query, to a state that violates a query.
//!
//! The induction hypothesis says that the start state violates no query for any values of the
//! queries' own variables, so it is universally quantified. The search instantiates it on demand: a
//! start state that can violate a query is generalised by model-based projection (MBP) and
//! excluded, and the search repeats.

use rustc_hash::FxHashMap;

use super::unfolding::{AssumedState, BlockEncoding, CutPointGraph, DecodedDerivation};
use crate::certificate::Trace;
use crate::solver::{Attempt, Control, Halt};
use crate::term::{Sort, Substitution, Term, TermMap, TermSet, variables};
use crate::theory::mbp;
use crate::tuning::explain::ExplainTuning;

/// A bit-vector of at most this width is always small enough to read.
const SMALL_WIDTH: u32 = 4;

/// The two incremental encodings with which CTIs are sought for all queries of a problem.
pub(super) struct CtiSearch<'a> {
    graph: &'a CutPointGraph,
    tuning: ExplainTuning,
    /// This encoding has the violations that follow from a start state without a step.
    direct: BlockEncoding<'a>,
    /// This encoding has the violations that follow one step after a start state.
    stepping: BlockEncoding<'a>,
    /// The node of `direct` that stands for a violation of any query in the induction hypothesis.
    any_violation: usize,
    /// The node of `direct` for each command whose violation the invariants do not exclude.
    possible: FxHashMap<usize, usize>,
}

impl<'a> CtiSearch<'a> {
    /// Prepares a search whose induction hypothesis is that the queries of the commands which
    /// `is_assumed` accepts hold.
    pub(super) fn new(
        graph: &'a CutPointGraph,
        is_assumed: impl Fn(usize) -> bool,
        query_budget: u64,
        control: &'a Control,
    ) -> Result<CtiSearch<'a>, Halt> {
        let [mut direct, stepping] = [false, true].map(|takes_step| {
            let mut unfolding = BlockEncoding::new(graph, takes_step, control);
            unfolding.solver.set_budget(Some(query_budget));
            unfolding
        });
        let any_violation = direct.violation(&queries(graph, is_assumed))?;
        let tuning = control.tuning().explain;
        Ok(CtiSearch {
            graph,
            tuning,
            direct,
            stepping,
            any_violation,
            possible: FxHashMap::default(),
        })
    }

    /// Whether the invariants exclude every violation of the command's queries.
    pub(super) fn is_excluded(&mut self, command: usize) -> Result<bool, Halt> {
        let node = self.direct.violation(&queries(self.graph, |own| own == command))?;
        let is_possible = self.direct.solver.is_satisfiable(&[self.direct.holds(node)])?;
        self.possible.extend(is_possible.then_some((command, node)));
        Ok(!is_possible)
    }

    /// Seeks a CTI for a command that is not [excluded](CtiSearch::is_excluded). Returns `None` if
    /// the command's induction step holds.
    pub(super) fn counterexample_for(&mut self, command: usize) -> Result<Option<Trace>, Halt> {
        let queries = queries(self.graph, |own| own == command);
        let direct = match self.possible.get(&command) {
            Some(&node) if self.direct.solver.is_satisfiable(&[self.direct.holds(node)])? => {
                Some(self.direct.decode(node)?)
            }
            _ => None,
        };
        // The hypothesis speaks of one state, so it says nothing of a violation that needs several.
        if direct.as_ref().is_none_or(|found| found.starts.len() == 1) {
            let node = self.stepping.violation(&queries)?;
            match self.counterexample(node, Vec::new()) {
                Ok(Some(found)) => {
                    let preferences = small_numbers(&found, self.tuning.cti_small_number);
                    let plainer = self.counterexample(node, preferences).attempted()?;
                    return Ok(Some(plainer.flatten().unwrap_or(found).trace));
                }
                none if self.graph.system().is_linear() => return none.map(|_| None),
                _ => {}
            }
        }
        direct.map(|found| Some(found.trace)).ok_or(Halt::Incomplete)
    }

    /// Seeks a derivation of `node` whose start states meet the induction hypothesis. The
    /// `preferences` are soft constraints, which are dropped when they occur in an unsat core.
    fn counterexample(
        &mut self,
        node: usize,
        mut preferences: Vec<Term>,
    ) -> Result<Option<DecodedDerivation>, Halt> {
        let (goal, mut drops) = (self.stepping.holds(node), 0);
        for _ in 0..self.tuning.cti_max_refinements {
            let solver = &mut self.stepping.solver;
            while !solver.is_satisfiable(&[&[goal], &preferences[..]].concat())? {
                let mut core = preferences.clone();
                core.retain(|&preference| solver.is_in_core(preference));
                if core.is_empty() {
                    return Ok(None);
                }
                drops += 1;
                if drops <= self.tuning.cti_single_drops {
                    core.truncate(1);
                }
                preferences.retain(|preference| !core.contains(preference));
            }
            let found = self.stepping.decode(node)?;
            let mut instances = Vec::new();
            for (start, inputs) in &found.starts {
                instances.extend(self.broken_instances(start, inputs)?);
            }
            if instances.is_empty() {
                return Ok(Some(found));
            }
            instances.into_iter().for_each(|instance| self.stepping.solver.assert(instance));
        }
        Err(Halt::OutOfBudget)
    }

    /// Returns instances of the hypothesis that exclude `start` as the last model has it, or
    /// nothing if that state violates no query. `inputs` are the locals of the step that leaves
    /// `start`.
    fn broken_instances(
        &mut self,
        start: &AssumedState,
        inputs: &[Term],
    ) -> Result<Vec<Term>, Halt> {
        let is_counterpart =
            |own: &&AssumedState| own.is_on_main_path && own.predicate == start.predicate;
        let Some(counterpart) = self.direct.starts.iter().find(is_counterpart).cloned() else {
            return Ok(Vec::new());
        };
        let violation = self.direct.holds(self.any_violation);
        let read = variables([violation]);
        let is_read: TermSet = read.iter().copied().collect();
        let mut assumptions = vec![violation];
        let uses = self.direct.starts.iter().map(|own| own.is_used);
        assumptions.extend(uses.map(|own| own.with_polarity(own == counterpart.is_used)));
        let pairs = || counterpart.arguments.iter().copied().zip(start.arguments.iter().copied());
        for (own, argument) in pairs().filter(|(own, _)| is_read.contains(own)) {
            assumptions.push(own.has_value(&self.stepping.solver.value(argument)?));
        }
        if !self.direct.solver.is_satisfiable(&assumptions)? {
            return Ok(Vec::new());
        }
        if self.direct.decode(self.any_violation)?.starts.is_empty() {
            // The facts alone lead to a violation, so no state meets the hypothesis.
            return Err(Halt::Incomplete);
        }
        let solver = &mut self.direct.solver;
        let values = solver.values(&read)?.into_iter().map(Term::constant);
        let by_value: TermMap<Term> = read.iter().copied().zip(values).chain(pairs()).collect();
        // In a circuit, a query and the step after it read the same inputs.
        let mut by_name = by_value.clone();
        for local in read.iter().filter(|own| !own.name().is_empty() && by_value[own].is_constant())
        {
            let is_namesake =
                |own: &&Term| own.name() == local.name() && own.sort() == local.sort();
            by_name.extend(inputs.iter().find(is_namesake).map(|&input| (*local, input)));
        }
        let kept = counterpart.arguments.iter().copied().collect();
        let cube = mbp::implicant(&[violation], solver)
            .and_then(|literals| mbp::project(literals, &kept, solver));
        let cube = cube.attempted()?.map_or(Term::truth(false), Term::all);
        let instances = [(by_value, violation.or(cube)), (by_name, violation)];
        let denied = |(images, bad)| start.is_used.implies(!Substitution::new(images).apply(bad));
        Ok(instances.map(denied).into())
    }
}

/// Lists the query clauses that come from the commands which `is_wanted` accepts.
fn queries(graph: &CutPointGraph, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut queries = graph.system().queries();
    queries.retain(|&query| graph.input.command_of(query).is_some_and(&is_wanted));
    queries
}

/// Returns a constraint `0 ≤ x ≤ limit` for each wide number in the start states and their inputs.
fn small_numbers(found: &DecodedDerivation, limit: i64) -> Vec<Term> {
    let arguments =
        found.starts.iter().flat_map(|(start, next)| start.arguments.iter().chain(next));
    let is_wide = |sort: Sort| sort.width().map_or(sort.is_numeric(), |width| width > SMALL_WIDTH);
    let is_small = |&own: &Term| {
        let [zero, most] = [0, limit].map(|number| Term::number(own.sort(), number));
        zero.at_most(own).and(own.at_most(most))
    };
    arguments.filter(|own| is_wide(own.sort())).map(is_small).collect()
}

//! A row of the portfolio: an engine with its configuration, its share of the time, and the
//! conditions under which it runs.

use super::hybrid::Half;
use super::prepare::PreparedViews;
use super::turns::Activity;
use super::view::ViewKind;
use super::worker::WorkerRole;
use super::{Engine, VerifySettings};
use crate::engine::{Configuration, Technique};
use crate::term::Term;

/// One entry of the portfolio's table.
#[derive(Clone, Copy)]
pub(super) struct Row {
    /// The name under which `--stats` reports the row.
    pub(super) name: &'static str,
    /// The name by which the `sources` of a report credit the row. Related rows share a source.
    pub(super) source: &'static str,
    pub(super) config: &'static dyn Configuration,
    /// The names by which `--engine` selects the row.
    pub(super) engines: &'static [Engine],
    /// The row does not run if `--without` names any of these techniques.
    pub(super) needs: &'static [Technique],
    pub(super) when: When,
    pub(super) view: ViewKind,
    /// The activity under which the row's time is reported.
    pub(super) activity: Activity,
    /// The row's share of the processors while other rows wait for one.
    pub(super) weight: f64,
    /// The weight on a [circuit](VerifySettings::has_circuit), where most techniques for programs
    /// find little.
    pub(super) circuit_weight: f64,
    /// The row starts once the other rows have done this much work for each unit of their weight.
    /// Most problems are solved by then.
    pub(super) delay: u64,
    /// On a view with more subterms than this, the row starts later and its weight falls in
    /// proportion.
    pub(super) full_share_up_to: usize,
    /// Whether `--max-k` is meant for this row. If such a row runs under a depth limit, the other
    /// rows get a fixed budget so that the run ends.
    pub(super) sets_depth: bool,
    /// Whether the row's counterexamples are random runs, which are shortened before they are checked.
    pub(super) runs_at_random: bool,
    /// The half of [the hybrid](super::hybrid) that the row is, if it is one.
    pub(super) half: Option<Half>,
    /// This number is added to the user's seed.
    pub(super) seed: u64,
}

/// A condition for running a row, in addition to the conditions of its engine.
#[derive(Clone, Copy)]
pub(super) enum When {
    Always,
    Linear,
    Nonlinear,
    Circuit,
    CircuitOnSeveralJobs,
    CircuitWithMemory,
    HasArray,
    /// The input has an array and is no circuit, whose waveform must list every cell.
    ProgramHadArray,
    /// An array starts as a constant, so that its sum is known, or a supplied invariant has a sum.
    MayHaveSum,
    HasMemory,
    /// The input is a circuit whose memories the reduction has turned into words.
    HadMemory,
    HasDatatype,
    /// The user has asked for a domain other than the default.
    DomainChosen,
    /// The user has asked for a domain with `cells`, and a predicate has an array.
    CellsChosen,
}

impl Row {
    /// Returns a row with the defaults: a full share of the main view, from the start and without
    /// conditions.
    pub(super) const fn of(source: &'static str, config: &'static dyn Configuration) -> Row {
        Row {
            name: source,
            source,
            config,
            engines: &[],
            needs: &[],
            when: When::Always,
            view: ViewKind::Main,
            activity: Activity::Induction,
            weight: 1.0,
            circuit_weight: 0.1,
            delay: 0,
            full_share_up_to: usize::MAX,
            sets_depth: false,
            runs_at_random: false,
            half: None,
            seed: 0,
        }
    }

    /// Whether the options select the row and its condition holds.
    pub(super) fn is_wanted(
        &self,
        settings: &VerifySettings,
        prepared: &PreparedViews,
        is_circuit: bool,
    ) -> bool {
        let system = prepared.main.system();
        let parameters = || system.predicates.iter().flat_map(|own| own.parameters.iter().copied());
        let is_due = match self.when {
            When::Always => true,
            When::Linear => system.is_linear(),
            When::Nonlinear => !system.is_linear(),
            When::Circuit => is_circuit,
            When::CircuitOnSeveralJobs => settings.jobs > 1 && is_circuit,
            When::CircuitWithMemory => is_circuit && system.has_memory(),
            When::HasArray => parameters().any(Term::has_array),
            When::ProgramHadArray => !settings.is_hardware && prepared.input.system().has_array(),
            When::MayHaveSum => {
                parameters().any(Term::has_array)
                    && (system.has_constant_array()
                        || settings.supplied.iter().flatten().any(|formula| formula.has_sum()))
            }
            When::HadMemory => {
                settings.is_hardware && prepared.input.system().has_memory() && !system.has_memory()
            }
            When::HasDatatype => parameters().any(Term::has_datatype),
            When::HasMemory => system.has_memory(),
            When::DomainChosen => settings.has_chosen_domain(),
            When::CellsChosen => settings.domain.has_cells() && parameters().any(Term::has_array),
        };
        is_due && settings.has_any(self.engines) && self.needs.iter().all(|&t| settings.uses(t))
    }

    /// Returns the role in which the row competes for the processors, on a view of `size` subterms.
    pub(super) fn role(&self, size: usize, is_capped: bool) -> WorkerRole {
        let excess = (size as f64 / self.full_share_up_to as f64).max(1.0);
        WorkerRole {
            name: self.name,
            source: self.source,
            activity: self.activity,
            weight: self.weight / excess,
            // The start of such a row cannot be interrupted, and takes more than linear time.
            delay: (self.delay as f64 * excess * excess) as u64,
            is_capped: is_capped && !self.sets_depth,
            half: self.half,
            seed: self.seed,
        }
    }
}

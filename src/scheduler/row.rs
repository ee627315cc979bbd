//! A row of the portfolio: an engine with its configuration, its share of the time, and the
//! conditions under which it runs.

use super::hybrid::Half;
use super::turns::{Activity, FrameRace};
use super::view::ViewKind;
use super::worker::Role;
use super::{Engine, VerifySettings};
use crate::chc::System;
use crate::engine::{Configuration, Technique};
use crate::term::Term;

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) name: &'static str,
    /// Its name among the `sources` of a report.
    pub(super) source: &'static str,
    pub(super) config: &'static dyn Configuration,
    /// The names by which `--engine` selects it.
    pub(super) engines: &'static [Engine],
    /// `--without` any of these switches it off.
    pub(super) needs: &'static [Technique],
    pub(super) when: When,
    pub(super) view: ViewKind,
    /// What its time is reported as.
    pub(super) activity: Activity,
    /// Its share of the processors while others wait for one.
    pub(super) weight: f64,
    /// The same on a [circuit](System::is_circuit), where most techniques for programs find little.
    pub(super) circuit_weight: f64,
    pub(super) race: FrameRace,
    /// How much work the others get first, for their weight. Most problems are over by then.
    pub(super) delay: u64,
    /// On a view of more subterms than this it starts later, and its weight falls in proportion.
    pub(super) full_share_up_to: usize,
    /// Whether `--max-k` is meant for it. Once it is at that depth, the others must end too.
    pub(super) sets_depth: bool,
    /// The half of [the hybrid](super::hybrid) that it is, if any.
    pub(super) half: Option<Half>,
    /// Added to the user's seed.
    pub(super) seed: u64,
}

/// A condition beyond those that the engine itself has.
#[derive(Clone, Copy)]
pub(super) enum When {
    Always,
    Linear,
    Nonlinear,
    CircuitOnSeveralJobs,
    HasArray,
    HasMemory,
    /// The input is a circuit whose memories the reduction has turned into words.
    HadMemory,
    HasDatatype,
    /// The user has asked for a domain other than the default.
    DomainChosen,
}

impl Row {
    /// The defaults: a full share of the main view, from the start and without conditions.
    pub(super) const fn of(source: &'static str, config: &'static dyn Configuration) -> Row {
        Row {
            name: source,
            source,
            race: FrameRace::Absent,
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
            half: None,
            seed: 0,
        }
    }

    /// Whether the options ask for it on this main system.
    pub(super) fn is_wanted(&self, settings: &VerifySettings, system: &System) -> bool {
        let parameters = || system.predicates.iter().flat_map(|own| own.parameters.iter().copied());
        let is_due = match self.when {
            When::Always => true,
            When::Linear => system.is_linear(),
            When::Nonlinear => !system.is_linear(),
            When::CircuitOnSeveralJobs => settings.jobs > 1 && settings.has_circuit(system),
            When::HasArray => parameters().any(Term::has_array),
            When::HadMemory => settings.is_hardware && !system.has_memory(),
            When::HasDatatype => parameters().any(Term::has_datatype),
            When::HasMemory => system.has_memory(),
            When::DomainChosen => settings.has_chosen_domain(),
        };
        is_due && settings.has_any(self.engines) && self.needs.iter().all(|&t| settings.uses(t))
    }

    /// How it competes for the processors, on a view of this size.
    pub(super) fn role(&self, size: usize, is_capped: bool) -> Role {
        let excess = (size as f64 / self.full_share_up_to as f64).max(1.0);
        Role {
            name: self.name,
            source: self.source,
            activity: self.activity,
            weight: self.weight / excess,
            // Its start cannot be interrupted, and takes more than linear time.
            delay: (self.delay as f64 * excess * excess) as u64,
            is_capped: is_capped && !self.sets_depth,
            half: self.half,
            seed: self.seed,
        }
    }
}

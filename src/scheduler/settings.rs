//! The engines that a user can choose, and the options of a verification run.

use std::fmt;
use std::str::FromStr;

use serde::de::value::{Error as NameError, StrDeserializer};
use serde::{Deserialize, Serialize};

use crate::chc::System;
use crate::engine::Technique;
use crate::engine::bii::Domain;
use crate::solver::Backend;
use crate::term::{Sort, Term};
use crate::tuning::scheduler::SchedulerTuning;

/// The methods that a verification uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[cfg_attr(any(test, feature = "cli"), derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Engine {
    /// The portfolio: every technique, side by side.
    #[default]
    Auto,
    /// k-induction strengthened by EFBII(G), as in the paper.
    Hybrid,
    /// k-induction; for nonlinear clauses, its base case.
    Kind,
    /// Bounded model checking, for counterexamples.
    Bmc,
    /// Property-directed reachability at word level.
    Pdr,
    /// Candidate invariants, filtered by Houdini, for proofs.
    Invgen,
    /// Best inductive invariants of a template, for proofs.
    Bii,
    /// Loop acceleration, for deep counterexamples.
    Accel,
    /// Random simulation, for counterexamples.
    Sim,
    /// PDR with lemmas from Farkas interpolants.
    Itp,
    /// IC3 on single bits, for circuits.
    Ic3,
}

impl Engine {
    /// Returns the theories and the kind of clauses that the engine handles, as `kbii engines`
    /// lists them.
    pub(crate) fn scope(self) -> (&'static str, &'static str) {
        const ALL: &str = "BV, Int, Real, Array, ADT";
        match self {
            Engine::Auto | Engine::Hybrid | Engine::Kind => (ALL, "any"),
            Engine::Bmc | Engine::Pdr | Engine::Invgen => (ALL, "any"),
            Engine::Bii => ("BV, Int, Real", "any"),
            Engine::Accel => ("BV, Int, Real", "linear"),
            Engine::Itp => ("Int, Real, Array", "any"),
            Engine::Ic3 => ("BV, small Array", "linear"),
            Engine::Sim => (ALL, "linear"),
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for Engine {
    type Err = String;

    fn from_str(name: &str) -> Result<Engine, String> {
        Engine::deserialize(StrDeserializer::<NameError>::new(name))
            .map_err(|error| error.to_string())
    }
}

/// What a run is after, beyond a verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Aim {
    /// Any proof or counterexample will do.
    #[default]
    Verdict,
    /// Only the runs of up to `max_k` transitions matter, so the run ends once they are known to be
    /// safe.
    Bound,
    /// Each property of a circuit is to have a shortest counterexample.
    Shortest,
}

/// The options of a verification run.
#[derive(Clone, Debug)]
pub(crate) struct VerifySettings {
    /// The chosen engines, of which there is at least one.
    pub(crate) engines: Vec<Engine>,
    pub(crate) domain: Domain,
    /// The user's untrusted invariants, as raw formulas over the parameters of each predicate. The
    /// list may be shorter than the list of predicates.
    pub(crate) supplied: Vec<Vec<Term>>,
    pub(crate) max_k: Option<usize>,
    pub(crate) aim: Aim,
    /// The number of workers that run at once, which is at least one.
    pub(crate) jobs: usize,
    pub(crate) seed: u64,
    pub(crate) backend: Backend,
    pub(crate) without: Vec<Technique>,
    /// Whether a verdict counts only once its witness is checked.
    pub(crate) requires_check: bool,
    /// Whether the input is in a language for hardware.
    pub(crate) is_hardware: bool,
}

impl VerifySettings {
    /// Whether the user has chosen one of these engines.
    pub(super) fn has_any(&self, engines: &[Engine]) -> bool {
        engines.iter().any(|engine| self.engines.contains(engine))
    }

    /// Whether only the methods of the paper are chosen, which then get no help from other
    /// techniques.
    pub(super) fn is_as_in_the_paper(&self) -> bool {
        self.engines.iter().all(|engine| matches!(engine, Engine::Hybrid | Engine::Kind))
    }

    /// Whether an optional technique is switched on.
    pub(super) fn uses(&self, technique: Technique) -> bool {
        !self.is_as_in_the_paper() && !self.without.contains(&technique)
    }

    /// Whether the system is treated as a circuit. That is so if the input language is one for
    /// hardware, and is guessed for linear clauses over bits and memories that have many Boolean
    /// arguments, since those are mostly the control latches of a translated circuit.
    pub(super) fn has_circuit(&self, system: &System, tuning: &SchedulerTuning) -> bool {
        let parameters = system.predicates.iter().flat_map(|predicate| &predicate.parameters);
        let sorts: Vec<Sort> = parameters.map(|parameter| parameter.sort()).collect();
        let is_bits_or_memory = |sort: &Sort| {
            sort.is_bit_level()
                || matches!(sort.array_parts(), Some((index, _)) if index.is_bit_level())
        };
        let booleans = sorts.iter().filter(|&&sort| sort == Sort::Bool).count();
        let has_many_booleans = booleans >= tuning.circuit_booleans * system.predicates.len()
            && booleans as f64 >= tuning.circuit_boolean_share * sorts.len() as f64;
        self.is_hardware
            || system.is_linear() && sorts.iter().all(is_bits_or_memory) && has_many_booleans
    }

    pub(super) fn has_chosen_domain(&self) -> bool {
        !self.domain.is_default()
    }
}

//! What a verification run is asked to do.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;

use crate::chc::System;
use crate::engine::Technique;
use crate::engine::bii::Domain;
use crate::solver::Backend;
use crate::term::Term;

/// The methods that a verification uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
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
    /// The theories that it handles, and the clauses.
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
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}

impl FromStr for Engine {
    type Err = String;

    fn from_str(name: &str) -> Result<Engine, String> {
        <Engine as ValueEnum>::from_str(name, false)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct VerifySettings {
    /// At least one.
    pub(crate) engines: Vec<Engine>,
    pub(crate) domain: Domain,
    /// Untrusted invariants: for each predicate any number of raw formulas over its parameters.
    /// May be shorter than the list of predicates.
    pub(crate) supplied: Vec<Vec<Term>>,
    pub(crate) max_k: Option<usize>,
    /// How many workers run at once; at least one.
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
    pub(super) fn has_any(&self, engines: &[Engine]) -> bool {
        engines.iter().any(|engine| self.engines.contains(engine))
    }

    /// Whether the run is to show what the paper's methods do, with no help from others.
    pub(super) fn is_as_in_the_paper(&self) -> bool {
        self.engines.iter().all(|engine| matches!(engine, Engine::Hybrid | Engine::Kind))
    }

    pub(super) fn uses(&self, technique: Technique) -> bool {
        !self.is_as_in_the_paper() && !self.without.contains(&technique)
    }

    pub(super) fn has_circuit(&self, system: &System) -> bool {
        self.is_hardware || system.is_circuit()
    }

    pub(super) fn has_chosen_domain(&self) -> bool {
        self.domain != Domain::default()
    }
}

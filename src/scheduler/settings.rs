//! What a verification run is asked to do.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;

use crate::solver::Backend;
use crate::synthesis::Domain;
use crate::term::Term;

/// The methods that a verification uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// The hybrid and every other technique.
    #[default]
    Auto,
    /// k-induction strengthened by EFBII(G), as in the paper.
    Hybrid,
    /// k-induction alone.
    Kind,
}

/// A part of [`Engine::Auto`] that can be switched off, to see what it adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Technique {
    /// Best invariants in the chosen domain.
    Synthesis,
    /// Affine equalities and congruences.
    Equalities,
    /// Polynomial equalities.
    Polynomials,
    /// Comparisons and bounds taken from the program.
    Templates,
    /// Control locations recovered from arguments with few values.
    Locations,
    /// Loops split into phases at their guards.
    Phases,
    /// Concrete runs that look for bugs.
    Runs,
    /// Loops taken many times in one step.
    Acceleration,
    /// Property-directed reachability.
    Pdr,
}

macro_rules! named_as_on_the_command_line {
    ($type:ty) => {
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
            }
        }

        impl FromStr for $type {
            type Err = String;

            fn from_str(name: &str) -> Result<Self, String> {
                <$type as ValueEnum>::from_str(name, false)
            }
        }
    };
}

named_as_on_the_command_line!(Engine);
named_as_on_the_command_line!(Technique);

#[derive(Clone, Debug)]
pub(crate) struct VerifySettings {
    pub(crate) engine: Engine,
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
}

impl VerifySettings {
    pub(super) fn uses(&self, technique: Technique) -> bool {
        self.engine == Engine::Auto && !self.without.contains(&technique)
    }
}

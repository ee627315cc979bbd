//! The techniques that a user can switch off with `--without`.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;
use serde::de::value::{Error as NameError, StrDeserializer};

/// A part of the engines that can be switched off, to see what it adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[cfg_attr(any(test, feature = "cli"), derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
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
    /// Arrays abstracted by an arbitrary cell.
    Cells,
    /// PDR with lemmas from Farkas interpolants.
    Interpolation,
    /// Small arrays of bit-vectors replaced by a word for each cell.
    Memories,
    /// IC3 on single bits.
    Ic3,
    /// Lists and trees abstracted by measures.
    Measures,
    /// Sums and counts over the cells of arrays.
    Sums,
    /// Small counterexamples with lists and trees, found by unification.
    Narrowing,
    /// Predicates read as recursive functions, with lemmas proved by structural induction.
    Functions,
    /// Lists and trees abstracted by the states of a small automaton.
    FiniteModels,
    /// Predicates read as recursive functions of numbers and words, which relate two calls.
    Recursion,
}

impl Technique {
    /// Returns the name that the command line and the reports use.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Technique::Synthesis => "synthesis",
            Technique::Equalities => "equalities",
            Technique::Polynomials => "polynomials",
            Technique::Templates => "templates",
            Technique::Locations => "locations",
            Technique::Phases => "phases",
            Technique::Runs => "runs",
            Technique::Acceleration => "acceleration",
            Technique::Pdr => "pdr",
            Technique::Cells => "cells",
            Technique::Interpolation => "interpolation",
            Technique::Memories => "memories",
            Technique::Ic3 => "ic3",
            Technique::Measures => "measures",
            Technique::Sums => "sums",
            Technique::Narrowing => "narrowing",
            Technique::Functions => "functions",
            Technique::FiniteModels => "finite-models",
            Technique::Recursion => "recursion",
        }
    }
}

impl fmt::Display for Technique {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Technique {
    type Err = String;

    fn from_str(name: &str) -> Result<Technique, String> {
        Technique::deserialize(StrDeserializer::<NameError>::new(name))
            .map_err(|error| error.to_string())
    }
}

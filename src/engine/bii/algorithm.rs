//! The names of the synthesis algorithms, and the trait that they all implement.

use std::fmt;
use std::str::FromStr;

use super::auto::TwoSidedSearch;
use super::chaotic::{ChaoticIteration, SymbolicAbstraction};
use super::congruence::CongruenceSearch;
use super::efbii::{Efbii, EfbiiVariant, QuantifiedOracle};
use super::{Invariant, Template};
use crate::chc::System;
use crate::solver::{Control, Halt};

/// A way to compute the best inductive invariant. All that finish give the same result.
///
/// ```
/// let algorithm: kbii::Algorithm = "efbii-g".parse()?;
/// assert_eq!(algorithm, kbii::Algorithm::EfbiiG);
/// # Ok::<(), kbii::UnknownName>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// `auto`: the fastest exact method, which searches from below and from above.
    #[default]
    Auto,
    /// `efbii-g`: bitwise greedy proposals with boundary limits and the bounded leap.
    EfbiiG,
    /// `efbii-g-bl`: bitwise greedy proposals with boundary limits.
    EfbiiGBl,
    /// `efbii-g-base`: bitwise greedy proposals alone.
    EfbiiGBase,
    /// `efbii-lin`: linear search, which asks for any tighter invariant.
    EfbiiLin,
    /// `cibii-bs`: chaotic iteration, with symbolic abstraction by binary search.
    CibiiBs,
    /// `cibii-bi`: chaotic iteration, with bilateral symbolic abstraction.
    CibiiBi,
}

const NAMES: [(&str, Algorithm); 7] = [
    ("auto", Algorithm::Auto),
    ("efbii-g", Algorithm::EfbiiG),
    ("efbii-g-bl", Algorithm::EfbiiGBl),
    ("efbii-g-base", Algorithm::EfbiiGBase),
    ("efbii-lin", Algorithm::EfbiiLin),
    ("cibii-bs", Algorithm::CibiiBs),
    ("cibii-bi", Algorithm::CibiiBi),
];

impl Algorithm {
    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|(name, _)| *name)
    }
}

impl FromStr for Algorithm {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Algorithm, UnknownName> {
        look_up("algorithm", name, &NAMES)
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(name_of(*self, &NAMES))
    }
}

/// The error from parsing an [`Algorithm`] or a [`Domain`](super::Domain). It lists the choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no {kind} named {name:?}; the choices are {choices}")]
pub struct UnknownName {
    kind: &'static str,
    name: String,
    choices: String,
}

/// Finds `name` in a table of names. `kind` tells the error message what is being named.
pub(super) fn look_up<T: Copy>(
    kind: &'static str,
    name: &str,
    names: &[(&str, T)],
) -> Result<T, UnknownName> {
    let found = names.iter().find(|(known, _)| *known == name);
    found.map(|(_, value)| *value).ok_or_else(|| {
        let choices: Vec<&str> = names.iter().map(|(known, _)| *known).collect();
        UnknownName { kind, name: name.into(), choices: choices.join(", ") }
    })
}

/// The name that the table gives to `value`.
pub(super) fn name_of<T: PartialEq>(value: T, names: &[(&'static str, T)]) -> &'static str {
    names.iter().find(|(_, known)| *known == value).expect("every choice has a name").0
}

/// A search for the best invariant, which advances in steps and stays on one thread.
pub(crate) trait Synthesis {
    /// Runs one iteration. After an error the invariant is still inductive, and
    /// [`Halt::Incomplete`] means that no later call can make progress.
    fn iterate(&mut self) -> Result<(), Halt>;
    /// The tightest invariant found so far, which is always inductive.
    fn invariant(&self) -> Invariant;
    /// Whether the invariant is known to be the best one, so that the search is over.
    fn is_best(&self) -> bool;
}

/// Begins a search for the bounds of all predicates together. The query clauses are ignored.
pub(crate) fn start(
    algorithm: Algorithm,
    system: &System,
    template: &Template,
    control: &Control,
) -> Box<dyn Synthesis> {
    if template.has_congruences() {
        return Box::new(CongruenceSearch::new(algorithm, system, template, control));
    }
    start_on_rows(algorithm, system, template, control)
}

/// Begins a search like [`start`], which ignores the congruences of the template.
pub(super) fn start_on_rows(
    algorithm: Algorithm,
    system: &System,
    template: &Template,
    control: &Control,
) -> Box<dyn Synthesis> {
    let efbii = |variant| {
        Box::new(Efbii::new(variant, template, QuantifiedOracle::new(system, template, control)))
    };
    let chaotic =
        |abstraction| Box::new(ChaoticIteration::new(abstraction, system, template, control));
    match algorithm {
        Algorithm::Auto => Box::new(TwoSidedSearch::new(system, template, control)),
        Algorithm::EfbiiG => efbii(EfbiiVariant::Leap),
        Algorithm::EfbiiGBl => efbii(EfbiiVariant::BoundaryLimits),
        Algorithm::EfbiiGBase => efbii(EfbiiVariant::Greedy),
        Algorithm::EfbiiLin => efbii(EfbiiVariant::Linear),
        Algorithm::CibiiBs => chaotic(SymbolicAbstraction::BinarySearch),
        Algorithm::CibiiBi => chaotic(SymbolicAbstraction::Bilateral),
    }
}

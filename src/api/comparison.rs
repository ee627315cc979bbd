//! The comparison of a given invariant with the best one.

use super::program::read_invariants;
use super::{Error, Input, Problem, Reason, Validity, limits};
use crate::certificate::{self, Witness};
use crate::engine::bii::{ComparedBound, Precision};
use crate::scheduler::CallLimits;
use crate::term::Term;

/// How far the invariant of [`InferOptions::compare`](super::InferOptions::compare) is from the
/// inferred one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether the given invariant is inductive, as [`Problem::check_invariant`] would say.
    pub validity: Validity,
    /// Whether the given bounds are known to be the tightest that the given invariant implies. After a
    /// limit they are still implied by it.
    pub is_exact: bool,
    /// Each bound of each predicate, including the trivial bounds.
    pub bounds: Vec<ComparedBound>,
}

impl Comparison {
    /// How the given bounds together relate to the inferred ones.
    pub fn precision(&self) -> Precision {
        self.bounds.iter().fold(Precision::Equal, |all, bound| all.and(bound.precision))
    }

    /// The comparison of a run that reached a limit before it had any bounds.
    pub(super) fn unstarted(reason: Reason) -> Comparison {
        Comparison { validity: Validity::Undecided(reason), is_exact: false, bounds: Vec::new() }
    }
}

/// An invariant that is to be compared with the best one.
pub(super) struct GivenInvariant {
    /// The formula of each predicate, over the parameters of the flat clauses.
    pub(super) formulas: Vec<Term>,
    pub(super) validity: Validity,
}

impl Problem {
    /// Reads an invariant, and checks within a share of the time whether it is inductive. A predicate
    /// that it leaves out has the invariant `true`.
    pub(super) fn given_invariant(
        &self,
        input: Input,
        limits: &CallLimits,
    ) -> Result<GivenInvariant, Error> {
        let (file, flattening) = (self.file.clone(), self.flattening.clone());
        let (model, formulas) = limits::read(limits, move |meter| {
            let given = read_invariants(input.read(meter)?, &file, meter)?;
            let model: Vec<Term> = given.iter().map(|f| f.unwrap_or(Term::truth(true))).collect();
            let flat = model.iter().enumerate().map(|(at, &formula)| flattening.lower(at, formula));
            // No domain has sums over arrays, so only the other conjuncts are compared.
            let plain = |formula: Term| match formula.has_sum() {
                true => Term::all(
                    formula.simplified().conjuncts().into_iter().filter(|part| !part.has_sum()),
                ),
                false => formula,
            };
            let formulas: Vec<Term> = flat.map(plain).collect();
            Ok((Witness::Model(model), formulas))
        })?;
        let for_synthesis = 1.0 - limits.tuning.bii.compare_check_share;
        let share =
            limits.earlier_by(limits.time_left(1).unwrap_or_default().mul_f64(for_synthesis));
        let rules = self.clauses().focused(&[]);
        let validity =
            match limits::run(&share, move |control| certificate::check(&rules, &model, control)) {
                Ok(Ok(Ok(()))) => Validity::Inductive,
                Ok(Ok(Err(flaw))) => Validity::Invalid(flaw),
                Ok(Err(_)) => Validity::Undecided(Reason::Incomplete),
                Err(Error::Stopped(reason)) => Validity::Undecided(reason),
                Err(error) => return Err(error),
            };
        Ok(GivenInvariant { formulas, validity })
    }
}

//! The check of a saved witness or invariant.

use std::sync::Arc;

use super::program::{read_invariants, refuse_if_unmodelled};
use super::{Error, Input, Limits, Problem, Reason, Verdict, limits};
use crate::certificate::{self, Flaw, Witness, obligations, read_witnesses};
use crate::chc;
use crate::frontend::ProblemFile;
use crate::scheduler::{self, Statistics};
use crate::term::{Store, Term};

/// The result of [`Problem::check`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Validity {
    /// The witness establishes this verdict. The verdict is unknown if only some properties have a
    /// witness.
    Valid(Verdict),
    /// The invariants given to [`Problem::check_invariant`] hold in every derivable state.
    Inductive,
    /// The witness is wrong.
    Invalid(Flaw),
    /// The check did not finish.
    Undecided(Reason),
}

impl Problem {
    /// Validates a [JSON result](super::Verification::to_json), or a model from any solver.
    ///
    /// ```
    /// use kbii::{Input, Limits, Problem, Validity};
    ///
    /// let problem = Problem::parse(
    ///     "(declare-fun inv (Int) Bool)
    ///      (assert (inv 0))
    ///      (assert (forall ((n Int)) (=> (inv n) (inv (+ n 1)))))",
    /// )?;
    /// let model = Input::text("model", "(define-fun inv ((n Int)) Bool (<= 0 n 9))");
    /// let Validity::Invalid(flaw) = problem.check(model, &Limits::new())? else { panic!() };
    /// assert_eq!(flaw.clause(), Some(1));
    /// assert_eq!(flaw.values().collect::<Vec<_>>(), [("n", "9")]);
    /// # Ok::<(), kbii::Error>(())
    /// ```
    pub fn check(&self, witness: Input, limits: &Limits) -> Result<Validity, Error> {
        undecided_if_stopped(
            self.claims(witness, false, limits).and_then(|claims| claims.validity().0),
        )
    }

    /// Validates a file of invariants against every clause but the queries. A predicate that it
    /// does not define has the invariant `true`.
    pub fn check_invariant(&self, invariant: Input, limits: &Limits) -> Result<Validity, Error> {
        undecided_if_stopped(
            self.claims(invariant, true, limits).and_then(|claims| claims.validity().0),
        )
    }

    /// Reads a witness, or a file of invariants if `is_invariant` is true.
    pub(crate) fn claims(
        &self,
        input: Input,
        is_invariant: bool,
        limits: &Limits,
    ) -> Result<Claims, Error> {
        let (store, limits, file) = (self.store.for_call(), limits.start(), self.file.clone());
        let _entered = store.enter();
        let witnesses = limits::read(&limits, move |meter| {
            let source = input.read(meter)?;
            if !is_invariant {
                return read_witnesses(&source, &file, meter);
            }
            let formulas = read_invariants(source, &file, meter)?;
            let model = formulas.iter().map(|formula| formula.unwrap_or(Term::truth(true)));
            Ok(vec![(None, Witness::Model(model.collect()))])
        })?;
        if is_invariant || witnesses.iter().any(|(query, _)| query.is_some()) {
            self.rule_out_unmodelled(&limits)?;
        }
        let claims =
            Arc::new(SavedWitnesses { by_query: witnesses, is_invariant, file: self.file.clone() });
        Ok(Claims { witnesses: claims, limits, store })
    }
}

/// The witnesses that one file holds.
struct SavedWitnesses {
    /// Each witness with the query that it is about, or with `None` if it is about all queries.
    by_query: Vec<(Option<usize>, Witness)>,
    /// Whether the file holds invariants, which are checked against all clauses but the queries.
    is_invariant: bool,
    file: Arc<ProblemFile>,
}

impl SavedWitnesses {
    /// Returns the clauses against which the witness for `query` is checked.
    fn clauses_for(&self, query: Option<usize>) -> Arc<chc::Problem> {
        match query {
            None if !self.is_invariant => self.file.problem.clone(),
            _ => Arc::new(self.file.problem.focused(query.as_slice())),
        }
    }
}

/// Witnesses that have been read but not yet checked, with the limits of the call that checks them.
pub(crate) struct Claims {
    witnesses: Arc<SavedWitnesses>,
    limits: scheduler::CallLimits,
    store: Store,
}

impl Claims {
    /// Checks every witness, and also returns the statistics of the check.
    pub(crate) fn validity(&self) -> (Result<Validity, Error>, Statistics) {
        let (all, _entered) = (self.witnesses.clone(), self.store.enter());
        let mut validity = match all.by_query[0] {
            _ if all.is_invariant => Validity::Inductive,
            (None, Witness::Model(_)) => Validity::Valid(Verdict::Safe),
            (None, Witness::Trace(_)) => Validity::Valid(Verdict::Counterexample),
            (Some(_), _) => Validity::Valid(Verdict::Unknown(Reason::Incomplete)),
        };
        let (result, statistics) = limits::run_check(&self.limits, move |control| {
            for (query, witness) in &all.by_query {
                match certificate::check(&all.clauses_for(*query), witness, control) {
                    Ok(Ok(())) => {}
                    Ok(Err(flaw)) => return Validity::Invalid(flaw),
                    Err(_) => validity = Validity::Undecided(Reason::Incomplete),
                }
            }
            validity
        });
        let result = result.and_then(|validity| match (&validity, &self.witnesses.by_query[0]) {
            (Validity::Valid(_), (None, Witness::Trace(trace))) => {
                refuse_if_unmodelled(&self.witnesses.file, trace).map(|()| validity)
            }
            _ => Ok(validity),
        });
        (undecided_if_stopped(result), statistics)
    }

    /// Passes the name and the SMT-LIB script of each proof obligation to `write`. The inner error
    /// says why an obligation could not be stated or written.
    pub(crate) fn write_obligations(
        &self,
        mut write: impl FnMut(&str, &str) -> Result<(), String> + Send + 'static,
    ) -> Result<Result<(), String>, Error> {
        const UNSTATED: &str = "cannot state the obligation of this trace: in a loop step or under \
            a quantifier, it needs certain results that SMT-LIB leaves open, or it has a lambda \
            in a list or an index";
        let (all, _entered) = (self.witnesses.clone(), self.store.enter());
        limits::run(&self.limits, move |control| {
            all.by_query.iter().try_for_each(|(query, witness)| {
                let prefix = query.map(|query| format!("query-{query}-")).unwrap_or_default();
                obligations(&all.file, &all.clauses_for(*query), witness, control, |own| {
                    write(&(prefix.clone() + &own.name), &own.script)
                })
                .unwrap_or_else(|_| Err(UNSTATED.to_owned()))
            })
        })
    }
}

fn undecided_if_stopped(validity: Result<Validity, Error>) -> Result<Validity, Error> {
    match validity {
        Err(Error::Stopped(reason)) => Ok(Validity::Undecided(reason)),
        other => other,
    }
}

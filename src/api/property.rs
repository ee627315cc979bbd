//! The verdict on one query.

use super::Verification;
use crate::frontend::Check;

/// A command that states something to be proved, with its own verdict.
///
/// ```
/// use kbii::{Problem, Verdict, VerifyOptions};
///
/// let problem = Problem::parse(
///     "(declare-fun inv (Int) Bool)
///      (assert (inv 0))
///      (assert (forall ((n Int)) (=> (inv n) (inv (+ n 1)))))
///      (assert (! (forall ((n Int)) (=> (inv n) (< n 3))) :named small))
///      (assert (! (forall ((n Int)) (=> (inv n) (>= n 0))) :named natural))",
/// )?;
/// let result = problem.verify(&VerifyOptions::new().each_query(true))?;
/// let verdicts: Vec<_> =
///     result.properties().iter().map(|own| (own.name(), own.result().verdict())).collect();
/// assert_eq!(verdicts, [(Some("small"), Verdict::Counterexample), (Some("natural"), Verdict::Safe)]);
/// # Ok::<(), kbii::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Property {
    pub(super) clause: usize,
    pub(super) result: Verification,
}

impl Property {
    /// The position of the query among the clauses, which count from 0 in file order.
    pub fn clause(&self) -> usize {
        self.clause
    }

    /// The `:named` label, the relation that is queried, the symbol of a `bad` line, or the label of
    /// an assertion in Verilog.
    pub fn name(&self) -> Option<&str> {
        self.result.problem.file.origins[self.clause].name.as_deref()
    }

    /// The kind of a property of a C program.
    pub fn kind(&self) -> Option<Check> {
        self.result.problem.file.origins[self.clause].kind
    }

    /// The verdict on the rules and this query, with its witness.
    pub fn result(&self) -> &Verification {
        &self.result
    }
}

//! Prints a model in the dialect that the client reads.

use super::{solc, terminal};
use crate::api::Verification;
use crate::frontend::{Dialect, PrintedDefinition, model_definitions};
use crate::scheduler::Conclusion;
use crate::term::Fold;

/// Returns the definitions in the model of a safe problem. The Solidity compiler gets only the
/// definitions that it can read, which excludes recursive functions, sums and their users.
pub(super) fn definitions(result: &Verification) -> Vec<PrintedDefinition> {
    let Conclusion::Safe { model, .. } = &result.outcome.conclusion else { return Vec::new() };
    let _entered = result.store.enter();
    if !solc::is_author_of(&result.problem) {
        return model_definitions(&result.problem.file, model, Dialect::Legacy);
    }
    let all = model_definitions(&result.problem.file, model, Dialect::Solc);
    let helpers = all.len() - model.len();
    let of_predicates = all.into_iter().skip(helpers).zip(model.iter());
    let mut readable = Vec::new();
    for ((definition, &formula), name) in of_predicates.zip(result.problem.predicates()) {
        let is_plain =
            Fold::called_by([formula]).is_empty() && !formula.has_sum() && !formula.has_call();
        if is_plain && solc::can_read(&definition.body) {
            readable.push(definition);
        } else {
            terminal::warn(&format!(
                "the model leaves out `{name}`, since solc could not read its definition"
            ));
        }
    }
    readable
}

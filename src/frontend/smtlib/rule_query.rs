//! Checks files that mix Z3's rule/query dialect with plain SMT-LIB, which Z3 reads differently.
//!
//! A difference that could mislead about the verdict is refused. A construct that has one natural
//! reading gets a warning.

use super::script::{Assertion, ClauseCommand, HornScript};
use super::{InputError, ReadError, Source};
use crate::term::{Op, Term, post_order};

/// Returns the predicate after the last `=>` of a formula, if the formula ends in a predicate.
pub(super) fn conclusion(mut formula: Term) -> Option<usize> {
    loop {
        formula = match formula.op() {
            Op::Predicate(predicate) => return Some(predicate),
            Op::Forall | Op::Or | Op::And => *formula.args().last()?,
            _ => return None,
        };
    }
}

/// Returns the index of the predicate of each application in `formula`.
fn predicates_in(formula: Term) -> impl Iterator<Item = usize> {
    let parts = post_order([formula], |part| !part.has_predicate()).into_iter();
    parts.filter_map(|part| if let Op::Predicate(index) = part.op() { Some(index) } else { None })
}

/// Returns at most one warning of each kind about `script`, or the reason to refuse the script.
/// `is_concluded` says whether a predicate is the head of some clause.
pub(crate) fn review(
    script: &HornScript,
    source: &Source,
    is_concluded: impl Fn(usize) -> bool,
) -> Result<Vec<InputError>, ReadError> {
    let of = |command| script.assertions.iter().filter(move |each| each.command == command);
    let (has_query, mut warnings) = (of(ClauseCommand::Query).next().is_some(), Vec::new());
    let mut warn = |assertion: Option<&Assertion>, message: &str| {
        warnings.extend(assertion.map(|assertion| source.remark_at(assertion.span, message)));
    };
    if let Some(assumption) =
        of(ClauseCommand::Assert).find(|each| has_query && !each.formula.has_predicate())
    {
        let message = "beside a `query`, an `assert` is a background assumption, which kbii does \
                       not support; put the condition into the rules that need it";
        return Err(source.error_at(assumption.span, message));
    }
    // Z3 takes a symbol that `declare-rel` did not declare for an uninterpreted function.
    let mut non_relation = None;
    for rule in script.assertions.iter().filter(|each| each.command != ClauseCommand::Assert) {
        for index in predicates_in(rule.formula).filter(|&p| !script.predicates[p].is_relation) {
            let name = &script.predicates[index].name;
            if !is_concluded(index) {
                return Err(source.error_at(rule.span, &format!(
                    "`{name}` is not declared with `declare-rel`, so here its value is unknown; \
                     declare it as a relation, or with `declare-var` to let it take any value"
                )));
            }
            non_relation.get_or_insert((rule, name));
        }
    }
    if let Some((rule, name)) = non_relation {
        warn(Some(rule), &format!("`{name}` is read as a relation; Z3 wants `declare-rel` for it"));
    }
    let rules = || of(ClauseCommand::Rule);
    warn(
        rules().find(|rule| conclusion(rule.formula).is_none()),
        "this rule does not conclude a relation. It is read as a formula that must hold; Z3 refuses it",
    );
    if has_query {
        let late = script.assertions.iter().skip_while(|each| each.command != ClauseCommand::Query);
        warn(
            late.into_iter().find(|each| each.command == ClauseCommand::Rule),
            "this rule counts for the `query` before it too; Z3 answers that query without it",
        );
        warn(
            of(ClauseCommand::Assert).next(),
            "this `assert` is read as a clause; beside a `query`, Z3 takes it for a background assumption",
        );
    } else if of(ClauseCommand::Assert).next().is_some() {
        warn(
            rules().next(),
            "there is no `query`. The rules count as clauses; Z3's `check-sat` ignores them",
        );
    } else {
        warn(rules().next(), "there are rules but no `query`; is the file cut short?");
    }
    let message = "this uses a datatype that is declared later; Z3 refuses that";
    warnings.extend(script.forward_reference.map(|span| source.remark_at(span, message)));
    Ok(warnings)
}

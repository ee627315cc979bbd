//! Splits small clauses at the conditionals in their heads, so that each clause is one path whose
//! updates are plain arithmetic.

use super::back_translation::{PassResult, Recipe};
use super::simplify::{Cases, simplified};
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, post_order};

/// Splits each small clause that has few paths. Returns `None` if nothing changes.
pub(super) fn split_paths(old: &System, control: &Control) -> Result<Option<PassResult>, Halt> {
    let mut pass = PassResult::keeping_predicates(old);
    for (index, clause) in old.clauses.iter().enumerate() {
        let whole = (clause.clone(), Recipe::same(old, index));
        let is_small = clause.size() <= control.tuning().transform.max_path_clause_size;
        let split = if is_small { paths(whole.clone(), control)? } else { None };
        for (path, recipe) in split.unwrap_or_else(|| vec![whole]) {
            pass.add(path, recipe);
        }
    }
    Ok((pass.system.clauses != old.clauses).then_some(pass))
}

/// The feasible paths of one clause, or `None` if there are too many.
fn paths(
    whole: (Clause, Recipe),
    control: &Control,
) -> Result<Option<Vec<(Clause, Recipe)>>, Halt> {
    let tuning = &control.tuning().transform;
    let (mut pending, mut finished) = (vec![whole], Vec::new());
    for _ in 0..tuning.splits_per_path * tuning.max_paths {
        let Some((clause, recipe)) = pending.pop() else { return Ok(Some(finished)) };
        control.spend(clause.size() as u64)?;
        let subterms = post_order(clause.head_arguments().iter().copied(), |_| false);
        let branch =
            subterms.iter().rfind(|term| term.op() == Op::Ite && term.sort() != Sort::Bool);
        let Some(condition) = branch.map(|branch| branch.arg(0)) else {
            finished.push((clause, recipe));
            continue;
        };
        for truth in [false, true] {
            let mut assume = Substitution::new([(condition, Term::truth(truth))]);
            let case = clause.mapped(clause.body.clone(), &mut assume);
            let case =
                Clause::new(case.body, case.guard.and(condition.with_polarity(truth)), case.head);
            let (path, locals) = simplified(&case, Cases::Keep, tuning);
            let mut recipe = recipe.clone();
            recipe.substitute(&mut Substitution::between(&case.locals, &locals));
            pending.extend((!path.guard.is_false()).then_some((path, recipe)));
        }
        if pending.len() + finished.len() > tuning.max_paths {
            break;
        }
    }
    Ok(None)
}

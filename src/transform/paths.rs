//! Splits small clauses at their conditional updates, so that each is plain arithmetic.

use super::definitions::Cases;
use super::simplify::simplified;
use super::way_back::{Pass, Recipe};
use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, post_order};

const MAX_PATHS: usize = 16;
const MAX_CLAUSE_SIZE: usize = 400;

pub(super) fn split_paths(old: &System, control: &Control) -> Result<Option<Pass>, Halt> {
    let mut pass = Pass::keeping_predicates(old);
    for (index, clause) in old.clauses.iter().enumerate() {
        let whole = (clause.clone(), Recipe::same(old, index));
        let split =
            if clause.size() <= MAX_CLAUSE_SIZE { paths(whole.clone(), control)? } else { None };
        split
            .unwrap_or_else(|| vec![whole])
            .into_iter()
            .for_each(|(path, recipe)| pass.add(path, recipe));
    }
    Ok((pass.system.clauses != old.clauses).then_some(pass))
}

/// `None` if there are too many.
fn paths(
    whole: (Clause, Recipe),
    control: &Control,
) -> Result<Option<Vec<(Clause, Recipe)>>, Halt> {
    let (mut pending, mut finished) = (vec![whole], Vec::new());
    for _ in 0..4 * MAX_PATHS {
        let Some((clause, recipe)) = pending.pop() else { return Ok(Some(finished)) };
        control.spend(clause.size() as u64)?;
        let subterms = post_order(clause.head_arguments().iter().copied(), |_| false);
        let branch =
            subterms.iter().rfind(|term| term.op() == Op::Ite && term.sort() != Sort::Bool);
        let Some(condition) = branch.map(|branch| branch.args()[0]) else {
            finished.push((clause, recipe));
            continue;
        };
        for truth in [false, true] {
            let mut assume = Substitution::new([(condition, Term::truth(truth))]);
            let case = clause.mapped(clause.body.clone(), &mut assume);
            let case =
                Clause::new(case.body, case.guard.and(condition.with_polarity(truth)), case.head);
            let (path, locals) = simplified(&case, Cases::Keep);
            let mut recipe = recipe.clone();
            recipe.substitute(&mut Substitution::between(&case.locals, &locals));
            pending.extend((!path.guard.is_false()).then_some((path, recipe)));
        }
        if pending.len() + finished.len() > MAX_PATHS {
            break;
        }
    }
    Ok(None)
}

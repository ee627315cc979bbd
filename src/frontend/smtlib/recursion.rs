//! Reads `define-fun-rec` and `define-funs-rec` in models. Only structural recursion on datatypes
//! is accepted, since such a function, a [`Fold`], always terminates.

use super::environment::{Environment, ScriptFunction};
use super::syntax::Expression;
use super::{Meter, ReadError};
use crate::term::{Fold, FoldRule, Op, Substitution, Term};

/// The error message for a recursive definition that is not a fold.
const SHAPE: &str = "a recursive function of a model takes a value of a datatype, selects only fields that the value has, and calls itself only on parts of its arguments";

/// Returns the name of each function that a command defines.
pub(super) fn defined_names(command: Expression<'_>) -> Vec<Expression<'_>> {
    match (command.form(), command.items().nth(1)) {
        (Some(("define-funs-rec", _)), Some(heads)) => {
            heads.items().map(|head| head.items().next().unwrap_or(head)).collect()
        }
        (_, name) => vec![name.unwrap_or(command)],
    }
}

/// Restores each [`Op::Field`] that was printed as a test, a selector and the default value.
fn with_total_fields(body: Term) -> Term {
    body.rebuilt(Term::has_partial_operator, |term, args| match (term.op(), args) {
        (Op::Ite, &[test, selected, otherwise])
            if matches!(selected.op(), Op::Selector(_))
                && test == Term::is_specified(selected.op(), &selected.args())
                && otherwise.simplified() == Term::number(selected.sort(), 0) =>
        {
            Term::raw(selected.op().total(), &selected.args())
        }
        (op, _) => Term::raw(op, args),
    })
}

impl Environment {
    /// Carries out a recursive definition, and returns its functions in the order of
    /// [`defined_names`].
    pub(super) fn define_recursive(
        &mut self,
        command: Expression<'_>,
        meter: &Meter<'_>,
    ) -> Result<Vec<Fold>, ReadError> {
        let parts: Vec<Expression<'_>> = command.items().collect();
        let heads: Vec<(Vec<Expression<'_>>, Expression<'_>)> = match (parts[0].word(), &parts[1..])
        {
            (Some("define-fun-rec"), &[name, binders, sort, body]) => {
                vec![(vec![name, binders, sort], body)]
            }
            (Some("define-funs-rec"), &[heads, bodies])
                if heads.items().count() == bodies.items().count() =>
            {
                heads.items().map(|head| head.items().collect()).zip(bodies.items()).collect()
            }
            _ => return Err(command.expected("(define-fun-rec NAME ((NAME SORT)) SORT TERM)")),
        };
        // All the functions are declared before any body is read, since they may call each other.
        let mut group = Vec::new();
        for (head, _) in &heads {
            let &[name, binders, sort] = &head[..] else {
                return Err(command.expected("(NAME ((NAME SORT)) SORT) for each function"));
            };
            let sort_of = |binder: Expression<'_>| match binder.items().exactly() {
                Some([_, sort]) => self.sorts.read(sort),
                None => Err(binder.expected("(NAME SORT)")),
            };
            let sorts = binders.items().map(sort_of).collect::<Result<Vec<_>, _>>()?;
            if sorts.iter().all(|sort| sort.datatype().is_none()) {
                return Err(binders.error(SHAPE));
            }
            let fold = Fold::declare(name.name()?, &sorts, self.sorts.read(sort)?);
            let (parameters, body) = (fold.parameters(), fold.call(&fold.parameters()));
            self.declare(name, ScriptFunction::Macro { parameters, body, size: 2 })?;
            group.push(fold);
        }
        let bodies =
            heads.iter().map(|(head, body)| self.function(Some(head[1]), head[2], *body, meter));
        let bodies: Vec<(Vec<Term>, Term)> = bodies.collect::<Result<_, _>>()?;
        let place = |fold: Fold| group.iter().position(|&own| own == fold).expect("a member");
        let defined = Fold::define(&group, |fold| {
            let (parameters, body) = &bodies[place(fold)];
            let renaming = parameters.iter().copied().zip(fold.parameters());
            let result = Substitution::simplifying(renaming).apply(with_total_fields(*body));
            vec![FoldRule { guard: Term::truth(true), result }]
        });
        defined.map_err(|fold| heads[place(fold)].0[0].error(SHAPE))?;
        Ok(group)
    }
}

//! Reads `define-fun-rec` and `define-funs-rec` in models. Only structural recursion on a datatype
//! is accepted, since such a function, a [`Fold`], always terminates.

use super::environment::{Environment, ScriptFunction};
use super::syntax::Expression;
use super::{Meter, ReadError};
use crate::term::{Fold, Op, Substitution, Term};

/// The error message for a recursive definition that is not a fold.
const SHAPE: &str = "a recursive function of a model takes one value of a recursive datatype, returns a number or a Bool, and calls itself only on the fields of that value";

/// Returns the name of each function that a command defines.
pub(super) fn defined_names(command: Expression<'_>) -> Vec<Expression<'_>> {
    match (command.form(), command.items().nth(1)) {
        (Some(("define-funs-rec", _)), Some(heads)) => {
            heads.items().map(|head| head.items().next().unwrap_or(head)).collect()
        }
        (_, name) => vec![name.unwrap_or(command)],
    }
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
            let Some([_, own]) =
                binders.items().exactly().and_then(|[binder]| binder.items().exactly())
            else {
                return Err(binders.error(SHAPE));
            };
            let datatype = self.sorts.read(own)?.datatype();
            let recursive = datatype.filter(|datatype| datatype.is_recursive());
            let datatype = recursive.ok_or_else(|| own.error(SHAPE))?;
            let result = self.sorts.read(sort)?;
            if !result.is_scalar() {
                return Err(sort.error(SHAPE));
            }
            let fold = Fold::declare(name.name()?, datatype, result);
            let body = Term::raw(Op::Fold(fold), &[fold.parameter()]);
            self.declare(
                name,
                ScriptFunction::Macro { parameters: vec![fold.parameter()], body, size: 2 },
            )?;
            group.push(fold);
        }
        let bodies =
            heads.iter().map(|(head, body)| self.function(Some(head[1]), head[2], *body, meter));
        let bodies: Vec<(Vec<Term>, Term)> = bodies.collect::<Result<_, _>>()?;
        let place = |fold: Fold| group.iter().position(|&own| own == fold).expect("a member");
        let defined = Fold::define(&group, |fold, constructor, fields| {
            let (parameters, body) = &bodies[place(fold)];
            let value = Term::apply(Op::Construct(constructor), fields);
            Substitution::simplifying([(parameters[0], value)]).apply(*body)
        });
        defined.map_err(|fold| heads[place(fold)].0[0].error(SHAPE))?;
        Ok(group)
    }
}

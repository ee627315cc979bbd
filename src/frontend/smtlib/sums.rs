//! Reads `define-sum`, our extension of SMT-LIB by which a model defines a [sum over an
//! array](ArraySum).

use super::elaborate::Elaborator;
use super::environment::{Environment, ScriptFunction};
use super::syntax::Expression;
use super::{Meter, ReadError};
use crate::term::{ArraySum, Term};

/// The form of the command, for error messages.
const FORM: &str = "(define-sum NAME ((CELL SORT)) (Array INDEX SORT) WEIGHT)";

/// Sums may be nested in each other's weights to this depth, which bounds the work of the check.
const MAX_NESTED_SUMS: usize = 8;

impl Environment {
    /// Carries out `define-sum`. Returns the one parameter of the new function, and its body.
    pub(super) fn define_sum(
        &mut self,
        command: Expression<'_>,
        meter: &Meter<'_>,
    ) -> Result<(Vec<Term>, Term), ReadError> {
        let Some([_, name, binders, array, body]) = command.items().exactly() else {
            return Err(command.expected(FORM));
        };
        let sort = self.sorts.read(array)?;
        let mut elaborator = Elaborator::new(self, meter);
        let [cell] = elaborator.bind_variables(binders, Term::variable)?[..] else {
            return Err(binders.expected("one parameter, which stands for a cell"));
        };
        if sort.array_parts().is_none_or(|(_, element)| element != cell.sort()) {
            return Err(array.expected(&format!("an array whose cells are {}", cell.sort())));
        }
        let weight = elaborator.term(body)?;
        if ArraySum::used_by([weight]).len() > MAX_NESTED_SUMS {
            return Err(body.error(&format!("a weight may use at most {MAX_NESTED_SUMS} sums")));
        }
        let sum = ArraySum::declare(name.name()?, sort, cell, weight).ok_or_else(|| {
            body.error(
                "a weight is an Int, a Real or a bit-vector, with neither a quantifier nor an unspecified result",
            )
        })?;
        let parameter = Term::variable("array", sort);
        let body = sum.of(parameter);
        self.declare(name, ScriptFunction::Macro { parameters: vec![parameter], body, size: 2 })?;
        Ok((vec![parameter], body))
    }
}

//! Reads a `define-fun-rec` of a model that takes no datatype. The check proves that it terminates.

use super::elaborate::Elaborator;
use super::environment::{Environment, ScriptFunction};
use super::syntax::Expression;
use super::{Meter, ReadError};
use crate::term::{Recursion, Term, size};

impl Environment {
    /// Carries out such a definition, and returns its parameters and the call on them. Returns
    /// `None` for any other command.
    pub(super) fn define_numeric_recursion(
        &mut self,
        command: Expression<'_>,
        meter: &Meter<'_>,
    ) -> Result<Option<(Vec<Term>, Term)>, ReadError> {
        let Some(("define-fun-rec", parts)) = command.form() else { return Ok(None) };
        let Some([name, binders, sort, body]) = parts.exactly() else { return Ok(None) };
        let slots = Elaborator::new(self, meter).bind_variables(binders, Term::variable)?;
        if slots.is_empty() || slots.iter().any(|slot| slot.has_datatype()) {
            return Ok(None);
        }
        let calling = |call: Term| ScriptFunction::Macro {
            parameters: slots.clone(),
            body: call,
            size: size([call]),
        };
        let itself = Term::variable(name.name()?, self.sorts.read(sort)?);
        self.declare(name, calling(itself.called_on(&slots)))?;
        let (parameters, body) = self.function(Some(binders), sort, body, meter)?;
        let call = Recursion::define(itself, &parameters, body).call(&slots);
        // The function that was declared last under the name now gets its definition.
        let overloads = self.functions.get_mut(name.name()?);
        overloads.and_then(|all| all.last_mut()).into_iter().for_each(|last| *last = calling(call));
        Ok(Some((slots, call)))
    }
}

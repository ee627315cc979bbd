//! Resolves overloading: finds the function that a name and its arguments mean.

use super::{Elaborator, misused};
use crate::frontend::smtlib::datatypes::Datatypes;
use crate::frontend::smtlib::environment::ScriptFunction;
use crate::frontend::smtlib::operators::{self, Call, Misuse, PseudoBoolean, coerce};
use crate::frontend::smtlib::syntax::Expression;
use crate::frontend::smtlib::{ReadError, literal};
use crate::term::{Op, Sort, Term};

impl<'a> Elaborator<'a> {
    /// Applies the function `name` to the results from `start` on, or returns `None` if no function
    /// has that name. The arguments and the `result` sort of an `as` choose among overloads.
    /// Declared functions and datatypes' functions take precedence over built-in operators.
    pub(super) fn call(
        &mut self,
        name: &str,
        start: usize,
        result: Option<Sort>,
    ) -> Option<Result<Term, Misuse>> {
        let mut call =
            Call { arguments: &mut self.results[start..], indices: &[], meter: self.meter };
        let environment = &mut *self.environment;
        let functions = environment.functions.get(name).map_or(&[][..], Vec::as_slice);
        let mut outcomes = environment.sorts.datatypes.applications(name, &call, result);
        if functions.is_empty() && outcomes.is_empty() {
            return Some(operators::plain(name)?(&mut call));
        }
        let has_result = |sort: Sort| result.is_none_or(|result| result == sort);
        let exact = functions
            .iter()
            .find(|function| function.takes(call.arguments) && has_result(function.result()));
        let mut fitting = outcomes.iter().flatten().copied().filter(|term| has_result(term.sort()));
        match (exact, fitting.next(), fitting.next()) {
            (None, Some(only), None) => return Some(Ok(only)),
            (_, None, _) => {}
            (Some(_), ..) if environment.hides_constructors => {}
            _ => {
                let advice =
                    format!("is ambiguous here; write `(as {name} SORT)` with its result sort");
                return Some(Err(Misuse::new(advice)));
            }
        }
        let chosen =
            exact.or_else(|| functions.iter().find(|function| function.claims(call.arguments)));
        if let Some(build) = operators::plain(name).filter(|_| chosen.is_none())
            && let Ok(term) = build(&mut Call { arguments: &mut call.arguments.to_vec(), ..call })
        {
            return Some(Ok(term));
        }
        // If no overload fits, applying the first one yields the error to report.
        let Some(function) = chosen
            .or_else(|| functions.iter().find(|f| f.accepts(call.arguments)))
            .or(functions.first())
        else {
            return Some(outcomes.swap_remove(0));
        };
        if matches!(function, ScriptFunction::Macro { .. }) && !environment.used.contains(name) {
            environment.used.insert(name.to_owned());
        }
        Some(function.apply(&mut call))
    }

    /// Applies the head of `application` to the results from `start` on. The head is a name, an
    /// indexed operator `(_ NAME ...)`, or `(as NAME SORT)`.
    pub(super) fn apply(
        &mut self,
        application: Expression<'a>,
        start: usize,
    ) -> Result<Term, ReadError> {
        let head = application.items().next().expect("an application has a head");
        if head.symbol().is_some() {
            return self.apply_named(application, head, start, None);
        }
        let not_a_function = || head.error("expected a function here; is there a `(` too many?");
        let (form, mut rest) = head.form().ok_or_else(not_a_function)?;
        let place = rest.next().ok_or_else(not_a_function)?;
        let name = place.symbol().ok_or_else(not_a_function)?;
        let mut call =
            Call { arguments: &mut self.results[start..], indices: &[], meter: self.meter };
        let result = match (form, name, rest.clone().exactly()) {
            // Z3 names an overloaded constructor as `(NAME (SORT ...) SORT)`.
            ("_", "is", Some([own])) => {
                Datatypes::test(own.items().next().unwrap_or(own).name()?, &mut call)
            }
            ("_", "update-field", Some([own])) => Datatypes::update(own.name()?, &mut call),
            ("_", ..) => match PseudoBoolean::named(name) {
                Some(operator) => {
                    let indices = rest.map(literal::integer).collect::<Result<Vec<_>, _>>()?;
                    operator.apply(&indices, &mut call)
                }
                None => {
                    let unknown = || head.error(&format!("`(_ {name} ...)` is not supported"));
                    let (count, build) = operators::indexed(name).ok_or_else(unknown)?;
                    let indices = rest.map(literal::index).collect::<Result<Vec<_>, _>>()?;
                    if indices.len() != count {
                        return Err(
                            head.expected(&format!("(_ {name}{})", " NUMERAL".repeat(count)))
                        );
                    }
                    build(&mut Call { indices: &indices, ..call })
                }
            },
            ("as", _, Some([sort])) => match (name, self.environment.sorts.read(sort)?) {
                ("const", Sort::Array(array)) => {
                    let (index, element) = array.parts();
                    let element = call.count(1).and_then(|call| call.sorted(0, element));
                    element.map(|element| Term::raw(Op::ConstArray(index), &[element]))
                }
                ("const", _) if !self.environment.declares(name) => {
                    return Err(sort.error("expected an array sort here"));
                }
                (_, sort) => {
                    let term = self.apply_named(application, place, start, Some(sort))?;
                    return ascribed(term, sort, head);
                }
            },
            _ => return Err(not_a_function()),
        };
        result.map_err(|misuse| misused(application, name, misuse))
    }

    /// Applies the function whose name is at `place`, and turns any failure into an error.
    fn apply_named(
        &mut self,
        application: Expression<'a>,
        place: Expression<'a>,
        start: usize,
        result: Option<Sort>,
    ) -> Result<Term, ReadError> {
        let name = place.name()?;
        self.environment.require_modelled(name, place)?;
        let term =
            self.call(name, start, result).ok_or_else(|| place.error(&self.unknown(name)))?;
        let term = term.map_err(|misuse| misused(application, name, misuse))?;
        // Z3 reads `(a i)` as `(select a i)` if `a` is an array variable, so the meaning is in
        // doubt.
        if let Some((variable, _)) = self.locals.get(name)
            && let (Some((index, _)), &[argument]) =
                (variable.sort().array_parts(), &self.results[start..])
            && coerce(argument, index).is_some()
        {
            return Err(place.error(&format!(
                "the array `{name}` hides the function `{name}` here; rename it"
            )));
        }
        Ok(term)
    }

    /// Returns the message for a name that is applied but is not a function.
    fn unknown(&self, name: &str) -> String {
        match name.split_once('.') {
            _ if self.locals.contains_key(name) => {
                format!("`{name}` is a variable, not a function; remove the parentheses around it")
            }
            _ if operators::indexed(name).is_some() || PseudoBoolean::named(name).is_some() => {
                format!("`{name}` needs its indices, as in `((_ {name} ...) TERM)`")
            }
            _ if matches!(
                name,
                "union" | "intersection" | "setminus" | "complement" | "subset"
            ) =>
            {
                format!("`{name}` is not supported: say what holds of each member, with `select`")
            }
            Some(("str" | "re" | "seq" | "fp" | "set", _)) => {
                format!("`{name}` is not supported: it is outside kbii's theories")
            }
            _ => format!("`{name}` is not a declared function; declare it, or check its spelling"),
        }
    }
}

/// Coerces `term` to the sort of its `(as ... SORT)`.
pub(super) fn ascribed(term: Term, sort: Sort, place: Expression<'_>) -> Result<Term, ReadError> {
    coerce(term, sort).ok_or_else(|| place.error(&format!("this is {}, not {sort}", term.sort())))
}

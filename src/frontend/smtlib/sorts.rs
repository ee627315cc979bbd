//! Reads sorts, and keeps the table of sort aliases and datatypes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::limits::MAX_SORT_SIZE;
use super::syntax::Expression;
use super::unmodelled::Unmodelled;
use super::{Datatypes, ReadError, literal};
use crate::term::Sort;

/// A sort that may mention the parameters of its `define-sort` or datatype.
#[derive(Clone)]
pub(super) enum SortPattern {
    Scalar(Sort),
    /// The parameter at this position.
    Parameter(usize),
    /// The index sort and the element sort of an array.
    Array(Box<[SortPattern; 2]>),
    /// The position of a datatype's template, and the arguments for its parameters.
    Datatype(usize, Vec<SortPattern>),
}

/// The sort parameters that are in scope.
#[derive(Clone, Copy, Default)]
pub(super) struct SortScope<'a> {
    pub(super) parameters: &'a [&'a str],
    /// In Z3's older `declare-datatypes`, the position of the command's first template. The
    /// templates from there on may be written without arguments, and then get `parameters`.
    pub(super) implicit_from: Option<usize>,
}

impl SortPattern {
    fn parts(&self) -> &[SortPattern] {
        match self {
            SortPattern::Array(parts) => &parts[..],
            SortPattern::Datatype(_, parts) => parts,
            SortPattern::Scalar(_) | SortPattern::Parameter(_) => &[],
        }
    }

    fn size(&self) -> usize {
        1 + self.parts().iter().map(SortPattern::size).sum::<usize>()
    }

    /// Says whether the parameter at the position `parameter` occurs in the pattern.
    pub(super) fn mentions(&self, parameter: usize) -> bool {
        matches!(self, SortPattern::Parameter(own) if *own == parameter)
            || self.parts().iter().any(|part| part.mentions(parameter))
    }

    /// Substitutes `arguments` for the parameters.
    fn applied(&self, arguments: &[SortPattern]) -> SortPattern {
        match self {
            SortPattern::Scalar(_) => self.clone(),
            SortPattern::Parameter(position) => arguments[*position].clone(),
            SortPattern::Array(parts) => {
                SortPattern::Array(Box::new(parts.each_ref().map(|part| part.applied(arguments))))
            }
            SortPattern::Datatype(template, parts) => SortPattern::Datatype(
                *template,
                parts.iter().map(|p| p.applied(arguments)).collect(),
            ),
        }
    }
}

/// The sorts that a file has declared and defined so far.
#[derive(Default)]
pub(super) struct Sorts {
    /// The number of parameters and the body of each `define-sort`.
    aliases: FxHashMap<String, (usize, SortPattern)>,
    pub(super) datatypes: Arc<Datatypes>,
    pub(super) unmodelled: Unmodelled,
}

/// Names the theory of a sort that SMT-LIB or Z3 has and kbii lacks.
fn foreign_theory(name: &str) -> Option<&'static str> {
    Some(match name {
        "String" | "RegLan" | "Seq" | "Unicode" => "strings and sequences",
        "FloatingPoint" | "RoundingMode" => "floating-point numbers",
        "Float16" | "Float32" | "Float64" | "Float128" => "floating-point numbers",
        "Set" | "->" => "sets and functions",
        _ => return None,
    })
}

impl Sorts {
    /// Returns the error for a sort that is undeclared or cannot be modelled.
    fn unknown(&self, name: &str, place: Expression<'_>) -> ReadError {
        let message = match (self.unmodelled.sorts.get(name), foreign_theory(name), name) {
            (Some(reason), ..) => return self.unmodelled.refuse(place, reason),
            (_, Some(theory), _) => {
                let reason = format!(
                    "the sort `{name}` is not supported: {theory} are outside kbii's theories"
                );
                return self.unmodelled.refuse(place, &reason);
            }
            (.., "List" | "Tuple") => {
                format!("the sort `{name}` is not built in; declare it as a datatype")
            }
            (.., "BitVec") => "a bit-vector sort is written `(_ BitVec WIDTH)`".to_owned(),
            _ => format!(
                "unknown sort `{name}`; use Bool, (_ BitVec N), Int, Real, Array or a declared datatype"
            ),
        };
        place.error(&message)
    }

    /// Carries out `declare-sort`. The sort is uninterpreted, so any use of it will be refused.
    pub(super) fn declare(&mut self, command: Expression<'_>) -> Result<(), ReadError> {
        let place = match (command.items().exactly(), command.items().exactly()) {
            (Some([_, place]), _) => place,
            (_, Some([_, place, arity])) => literal::index(arity).map(|_| place)?,
            _ => return Err(command.expected("(declare-sort NAME ARITY)")),
        };
        let name = self.unused_name(place)?;
        let reason = format!(
            "the sort `{name}` is not supported: uninterpreted sorts, from `declare-sort`, are \
             outside kbii's theories"
        );
        self.unmodelled.sorts.insert(name.to_owned(), reason);
        Ok(())
    }

    /// Reads a sort that has no free parameters.
    pub(super) fn read(&self, expression: Expression<'_>) -> Result<Sort, ReadError> {
        let pattern = self.pattern(expression, SortScope::default(), 0)?;
        self.datatypes.instantiate(&pattern, &[]).map_err(|message| expression.error(&message))
    }

    /// Returns the name at `place`, or an error if a sort has that name already.
    pub(super) fn unused_name<'a>(&self, place: Expression<'a>) -> Result<&'a str, ReadError> {
        let name = place.name()?;
        let is_declared = self.aliases.contains_key(name)
            || self.datatypes.template(name).is_some()
            || self.unmodelled.sorts.contains_key(name);
        if is_declared || matches!(name, "Bool" | "Int" | "Real" | "Array") {
            return Err(place.error(&format!("the sort `{name}` is already defined")));
        }
        Ok(name)
    }

    pub(super) fn read_list(&self, list: Expression<'_>) -> Result<Vec<Sort>, ReadError> {
        if !list.is_list() {
            return Err(list.expected("(SORT ...)"));
        }
        list.items().map(|item| self.read(item)).collect()
    }

    /// Carries out `define-sort`.
    pub(super) fn define(&mut self, command: Expression<'_>) -> Result<(), ReadError> {
        let parts = command.items().exactly().filter(|[_, _, list, _]| list.is_list());
        let [_, place, parameters, body] =
            parts.ok_or_else(|| command.expected("(define-sort NAME (PARAMETER ...) SORT)"))?;
        let name = self.unused_name(place)?;
        let parameters = parameters.items().map(Expression::name).collect::<Result<Vec<_>, _>>()?;
        match self.pattern(body, SortScope { parameters: &parameters, implicit_from: None }, 0) {
            Ok(pattern) => _ = self.aliases.insert(name.to_owned(), (parameters.len(), pattern)),
            Err(error) => {
                let reason = self.unmodelled.inherited(name, error)?;
                self.unmodelled.sorts.insert(name.to_owned(), reason);
            }
        }
        Ok(())
    }

    /// Reads a sort that may mention the parameters in `scope`, and expands its aliases. `depth`
    /// counts the enclosing sorts, and bounds the recursion.
    pub(super) fn pattern(
        &self,
        expression: Expression<'_>,
        scope: SortScope<'_>,
        depth: usize,
    ) -> Result<SortPattern, ReadError> {
        let too_large = || {
            expression.error(&format!("this sort has more parts than the limit of {MAX_SORT_SIZE}"))
        };
        if let Some(("_", mut items)) = expression.form() {
            return match (items.next().and_then(Expression::symbol), items.exactly()) {
                (Some("BitVec"), Some([width])) => {
                    Ok(SortPattern::Scalar(Sort::BitVec(literal::width(width)?)))
                }
                (name, _) => Err(self.unknown(name.unwrap_or("_"), expression)),
            };
        }
        let mut items = expression.items();
        let head = items.next().unwrap_or(expression);
        let name = head.symbol().ok_or_else(|| head.error("expected a sort here"))?;
        if depth > MAX_SORT_SIZE {
            return Err(too_large());
        }
        let arguments = items.map(|item| self.pattern(item, scope, depth + 1));
        let mut arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        let position = scope.parameters.iter().position(|parameter| *parameter == name);
        let (count, pattern) = match (name, position) {
            (_, Some(position)) if arguments.is_empty() => {
                return Ok(SortPattern::Parameter(position));
            }
            ("Bool", _) => (0, SortPattern::Scalar(Sort::Bool)),
            ("Int", _) => (0, SortPattern::Scalar(Sort::Int)),
            ("Real", _) => (0, SortPattern::Scalar(Sort::Real)),
            ("Array", _) => (2, SortPattern::Array(Box::new([0, 1].map(SortPattern::Parameter)))),
            _ => match self.datatypes.template(name) {
                Some((template, count)) => {
                    let parameters: Vec<SortPattern> =
                        (0..count).map(SortPattern::Parameter).collect();
                    if arguments.is_empty()
                        && scope.implicit_from.is_some_and(|first| first <= template)
                    {
                        arguments.clone_from(&parameters);
                    }
                    (count, SortPattern::Datatype(template, parameters))
                }
                None => self.aliases.get(name).cloned().ok_or_else(|| self.unknown(name, head))?,
            },
        };
        if name == "Array" && arguments.len() > count {
            let reason = "an array with several indices is not supported; use an array of arrays";
            return Err(self.unmodelled.refuse(expression, reason));
        }
        if arguments.len() != count {
            let message = format!("`{name}` takes {count} sorts, but has {}", arguments.len());
            return Err(expression.error(&message));
        }
        let pattern = pattern.applied(&arguments);
        if pattern.size() > MAX_SORT_SIZE { Err(too_large()) } else { Ok(pattern) }
    }
}

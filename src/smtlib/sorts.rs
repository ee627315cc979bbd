//! Sorts and their aliases.

use rustc_hash::FxHashMap;

use super::limits::MAX_SORT_SIZE;
use super::syntax::Expression;
use super::{ReadError, literal};
use crate::term::Sort;

/// A sort that may mention the parameters of its `define-sort`.
#[derive(Clone)]
enum Pattern {
    Scalar(Sort),
    Parameter(usize),
    Array(Box<[Pattern; 2]>),
}

impl Pattern {
    fn size(&self) -> usize {
        match self {
            Pattern::Array(parts) => 1 + parts[0].size() + parts[1].size(),
            _ => 1,
        }
    }

    fn applied(&self, arguments: &[Pattern]) -> Pattern {
        match self {
            Pattern::Scalar(_) => self.clone(),
            Pattern::Parameter(position) => arguments[*position].clone(),
            Pattern::Array(parts) => {
                Pattern::Array(Box::new(parts.each_ref().map(|part| part.applied(arguments))))
            }
        }
    }

    fn sort(&self) -> Sort {
        match self {
            Pattern::Scalar(sort) => *sort,
            Pattern::Array(parts) => Sort::array(parts[0].sort(), parts[1].sort()),
            Pattern::Parameter(_) => unreachable!("parameters occur only inside `define-sort`"),
        }
    }
}

#[derive(Default)]
pub(super) struct Sorts {
    /// The number of parameters of each alias, and what it stands for.
    aliases: FxHashMap<String, (usize, Pattern)>,
}

fn unknown(name: &str) -> String {
    let theory = match name {
        "String" | "RegLan" | "Seq" | "Unicode" => "strings and sequences",
        "FloatingPoint" | "RoundingMode" => "floating-point numbers",
        "Float16" | "Float32" | "Float64" | "Float128" => "floating-point numbers",
        "Set" | "List" | "Tuple" | "->" => "sets, lists, tuples and functions",
        "BitVec" => return "a bit-vector sort is written `(_ BitVec WIDTH)`".to_owned(),
        _ => return format!("unknown sort `{name}`; use Bool, (_ BitVec N), Int, Real or Array"),
    };
    format!("the sort `{name}` is not supported: {theory} are outside kbii's theories")
}

impl Sorts {
    pub(super) fn read(&self, expression: Expression<'_>) -> Result<Sort, ReadError> {
        Ok(self.pattern(expression, &[], 0)?.sort())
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
        let name = place.name()?;
        if matches!(name, "Bool" | "Int" | "Real" | "Array") || self.aliases.contains_key(name) {
            return Err(place.error(&format!("the sort `{name}` is already defined")));
        }
        let parameters = parameters.items().map(Expression::name).collect::<Result<Vec<_>, _>>()?;
        let pattern = self.pattern(body, &parameters, 0)?;
        self.aliases.insert(name.to_owned(), (parameters.len(), pattern));
        Ok(())
    }

    fn pattern(
        &self,
        expression: Expression<'_>,
        parameters: &[&str],
        depth: usize,
    ) -> Result<Pattern, ReadError> {
        let too_large = || {
            expression.error(&format!("this sort has more parts than the limit of {MAX_SORT_SIZE}"))
        };
        if let Some(("_", mut items)) = expression.form() {
            return match (items.next().and_then(Expression::symbol), items.exactly()) {
                (Some("BitVec"), Some([width])) => {
                    Ok(Pattern::Scalar(Sort::BitVec(literal::width(width)?)))
                }
                (name, _) => Err(expression.error(&unknown(name.unwrap_or("_")))),
            };
        }
        let mut items = expression.items();
        let head = items.next().unwrap_or(expression);
        let name = head.symbol().ok_or_else(|| head.error("expected a sort here"))?;
        if depth > MAX_SORT_SIZE {
            return Err(too_large());
        }
        let arguments = items.map(|item| self.pattern(item, parameters, depth + 1));
        let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
        let position = parameters.iter().position(|parameter| *parameter == name);
        let (count, pattern) = match (name, position) {
            (_, Some(position)) if arguments.is_empty() => return Ok(Pattern::Parameter(position)),
            ("Bool", _) => (0, Pattern::Scalar(Sort::Bool)),
            ("Int", _) => (0, Pattern::Scalar(Sort::Int)),
            ("Real", _) => (0, Pattern::Scalar(Sort::Real)),
            ("Array", _) => (2, Pattern::Array(Box::new([0, 1].map(Pattern::Parameter)))),
            _ => self.aliases.get(name).cloned().ok_or_else(|| head.error(&unknown(name)))?,
        };
        if arguments.len() != count {
            let message = format!("`{name}` takes {count} sorts, but has {}", arguments.len());
            return Err(expression.error(&message));
        }
        let pattern = pattern.applied(&arguments);
        if pattern.size() > MAX_SORT_SIZE { Err(too_large()) } else { Ok(pattern) }
    }
}

//! The symbol table, which holds what a file has declared and defined so far.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::elaborate::Elaborator;
use super::operators::{Call, Misuse, coerce};
use super::sorts::Sorts;
use super::syntax::Expression;
use super::{Datatypes, Meter, ReadError, symbol};
use crate::term::{Op, Sort, Substitution, Term, post_order};

/// A macro with at least this many subterms switches on the forecast of macro expansion.
const LARGE_MACRO: usize = 32;

/// The meaning of a function symbol that the file has declared or defined.
pub(super) enum ScriptFunction {
    Predicate {
        index: usize,
        sorts: Vec<Sort>,
    },
    /// A `define-fun`, which is expanded at each use. Without parameters it is a name for a term.
    Macro {
        parameters: Vec<Term>,
        body: Term,
        /// The number of subterms of the body, which each use counts against the expansion limit.
        size: usize,
    },
}

impl ScriptFunction {
    /// Returns a macro without parameters that stands for `body`.
    pub(super) fn alias(body: Term) -> ScriptFunction {
        ScriptFunction::Macro { parameters: Vec::new(), body, size: 0 }
    }

    /// Returns the sorts of the parameters.
    pub(super) fn sorts(&self) -> impl Iterator<Item = Sort> {
        let (sorts, parameters) = match self {
            ScriptFunction::Predicate { sorts, .. } => (&sorts[..], &[][..]),
            ScriptFunction::Macro { parameters, .. } => (&[][..], &parameters[..]),
        };
        sorts.iter().copied().chain(parameters.iter().map(|parameter| parameter.sort()))
    }

    pub(super) fn result(&self) -> Sort {
        match self {
            ScriptFunction::Predicate { .. } => Sort::Bool,
            ScriptFunction::Macro { body, .. } => body.sort(),
        }
    }

    /// Says whether the arguments have exactly the sorts of the parameters.
    pub(super) fn takes(&self, arguments: &[Term]) -> bool {
        arguments.iter().map(|argument| argument.sort()).eq(self.sorts())
    }

    /// Says whether the arguments fit the parameters once integers are coerced to reals.
    pub(super) fn accepts(&self, arguments: &[Term]) -> bool {
        let mut pairs = arguments.iter().zip(self.sorts());
        self.sorts().count() == arguments.len()
            && pairs.all(|(&term, sort)| coerce(term, sort).is_some())
    }

    /// Says whether these arguments select this function over a built-in operator of the same name.
    pub(super) fn claims(&self, arguments: &[Term]) -> bool {
        match self {
            ScriptFunction::Predicate { .. } => self.accepts(arguments),
            ScriptFunction::Macro { .. } => self.takes(arguments),
        }
    }

    /// Checks the arguments, and returns the predicate's application or the macro's expansion.
    pub(super) fn apply(&self, call: &mut Call<'_>) -> Result<Term, Misuse> {
        match self {
            ScriptFunction::Predicate { index, sorts } => {
                call.count(sorts.len())?;
                for (position, &sort) in sorts.iter().enumerate() {
                    call.sorted(position, sort)?;
                }
                Ok(Term::raw(Op::Predicate(*index), call.arguments))
            }
            ScriptFunction::Macro { parameters, body, size } => {
                if call.count(parameters.len())?.arguments.is_empty() {
                    return Ok(*body);
                }
                let mut pairs = Vec::with_capacity(parameters.len());
                for (position, &parameter) in parameters.iter().enumerate() {
                    pairs.push((parameter, call.sorted(position, parameter.sort())?));
                }
                call.expand(*size)?;
                // An argument may contain a copy of this macro's quantifier. Fresh bound variables
                // keep the outer copy from capturing the variables of the inner copy.
                if call.arguments.iter().any(|argument| argument.has_quantifier()) {
                    let bound = post_order([*body], |t| t.op() == Op::Recursion)
                        .into_iter()
                        .filter(|t| t.op() == Op::Bound);
                    pairs.extend(bound.map(|old| (old, Term::bound(&old.name(), old.sort()))));
                }
                Ok(Substitution::verbatim(pairs).apply(*body))
            }
        }
    }
}

/// The sorts and functions that are in scope at the top level of a file.
#[derive(Default)]
pub(super) struct Environment {
    pub(super) sorts: Sorts,
    /// The overloads of each name, which differ in the sorts of their parameters.
    pub(super) functions: FxHashMap<String, Vec<ScriptFunction>>,
    /// The names of the macros that some term has applied.
    pub(super) used: FxHashSet<String>,
    /// Whether a function takes precedence over a constructor of the same name, as a loop's counter
    /// must in a saved trace.
    pub(super) hides_constructors: bool,
    /// Whether an array may be written as a `lambda`, as in a saved trace.
    pub(super) reads_lambdas: bool,
    /// Whether a macro has reached [`LARGE_MACRO`]. Until then, expansion is linear in the text.
    pub(super) has_large_macro: bool,
    /// The names of the macros whose body does not use all their parameters.
    pub(super) discarding: FxHashSet<String>,
}

impl Environment {
    /// Creates the environment for a file, such as a model, that uses a problem's datatypes.
    pub(super) fn with(datatypes: &Arc<Datatypes>) -> Environment {
        let mut environment = Environment::default();
        environment.sorts.datatypes = datatypes.clone();
        environment
    }

    /// Says whether the file has a function of this name, counting the functions of datatypes.
    pub(super) fn declares(&self, name: &str) -> bool {
        self.functions.contains_key(name) || self.sorts.datatypes.has_function(name)
    }

    /// Refuses the use of a function that was declared but cannot be modelled.
    #[inline]
    pub(super) fn require_modelled(
        &self,
        name: &str,
        place: Expression<'_>,
    ) -> Result<(), ReadError> {
        let unmodelled = &self.sorts.unmodelled;
        unmodelled
            .functions
            .get(name)
            .map_or(Ok(()), |reason| Err(unmodelled.refuse(place, reason)))
    }

    /// Returns the least number of terms that a use of `name` expands to, if the name is declared.
    pub(super) fn macro_size(&self, name: &str) -> Option<usize> {
        let size = |function: &ScriptFunction| match function {
            ScriptFunction::Macro { size, .. } => *size,
            ScriptFunction::Predicate { .. } => 0,
        };
        self.functions.get(name)?.iter().map(size).min()
    }

    /// Adds `function` as an overload of the name at `place`.
    pub(super) fn declare(
        &mut self,
        place: Expression<'_>,
        function: ScriptFunction,
    ) -> Result<(), ReadError> {
        let name = place.name()?;
        if symbol::is_logical(name) {
            return Err(place.error(&format!("`{name}` is part of SMT-LIB; choose another name")));
        }
        let overloads = self.functions.entry(name.to_owned()).or_default();
        if overloads.iter().any(|other| other.sorts().eq(function.sorts())) {
            return Err(place.error(&format!("`{name}` is declared twice; rename one of them")));
        }
        overloads.push(function);
        Ok(())
    }

    /// Carries out `define-fun` or `define-const`. Returns the parameters and the body.
    pub(super) fn define(
        &mut self,
        command: Expression<'_>,
        meter: &Meter<'_>,
    ) -> Result<(Vec<Term>, Term), ReadError> {
        let items = command.items();
        let (name, parameters, sort, body) = match (items.clone().exactly(), items.exactly()) {
            (Some([head, name, list, sort, body]), _) if head.word() == Some("define-fun") => {
                (name, Some(list), sort, body)
            }
            (_, Some([head, name, sort, body])) if head.word() == Some("define-const") => {
                (name, None, sort, body)
            }
            _ => return Err(command.expected("(define-fun NAME ((NAME SORT) ...) SORT TERM)")),
        };
        let (parameters, term) = self.function(parameters, sort, body, meter)?;
        let parts = post_order([term], |_| parameters.is_empty());
        let (size, used) = (parts.len(), parts.iter().filter(|part| part.is_variable()).count());
        if used < parameters.len() {
            self.discarding.insert(name.name()?.to_owned());
        }
        meter.advance(size)?;
        self.has_large_macro |= size >= LARGE_MACRO;
        self.declare(
            name,
            ScriptFunction::Macro { parameters: parameters.clone(), body: term, size },
        )?;
        Ok((parameters, term))
    }

    /// Elaborates the parameters and the body of a definition, and checks the body against `sort`.
    pub(super) fn function(
        &mut self,
        parameters: Option<Expression<'_>>,
        sort: Expression<'_>,
        body: Expression<'_>,
        meter: &Meter<'_>,
    ) -> Result<(Vec<Term>, Term), ReadError> {
        let sort = self.sorts.read(sort)?;
        let mut elaborator = Elaborator::new(self, meter);
        let parameters = match parameters {
            Some(list) => elaborator.bind_variables(list, Term::variable)?,
            None => Vec::new(),
        };
        let term = elaborator.term(body)?;
        let term = coerce(term, sort).ok_or_else(|| {
            body.error(&format!("the definition promises {sort}, but this is {}", term.sort()))
        })?;
        Ok((parameters, term))
    }
}

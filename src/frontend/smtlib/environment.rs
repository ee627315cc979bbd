//! What a file has declared and defined so far.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::elaborate::Elaborator;
use super::operators::{Call, Misuse, coerce};
use super::sorts::Sorts;
use super::syntax::Expression;
use super::{Datatypes, Meter, ReadError, symbol};
use crate::term::{Op, Sort, Substitution, Term, post_order};

const LARGE_MACRO: usize = 32;

pub(super) enum Function {
    Predicate {
        index: usize,
        sorts: Vec<Sort>,
    },
    /// A `define-fun`, or with no parameters any name for a term.
    Macro {
        parameters: Vec<Term>,
        body: Term,
        size: usize,
    },
}

impl Function {
    pub(super) fn alias(body: Term) -> Function {
        Function::Macro { parameters: Vec::new(), body, size: 0 }
    }

    pub(super) fn sorts(&self) -> impl Iterator<Item = Sort> {
        let (sorts, parameters) = match self {
            Function::Predicate { sorts, .. } => (&sorts[..], &[][..]),
            Function::Macro { parameters, .. } => (&[][..], &parameters[..]),
        };
        sorts.iter().copied().chain(parameters.iter().map(|parameter| parameter.sort()))
    }

    pub(super) fn result(&self) -> Sort {
        match self {
            Function::Predicate { .. } => Sort::Bool,
            Function::Macro { body, .. } => body.sort(),
        }
    }

    /// Whether the arguments have just its sorts.
    pub(super) fn takes(&self, arguments: &[Term]) -> bool {
        arguments.iter().map(|argument| argument.sort()).eq(self.sorts())
    }

    /// Whether they have, once integers stand for reals.
    pub(super) fn accepts(&self, arguments: &[Term]) -> bool {
        let mut pairs = arguments.iter().zip(self.sorts());
        self.sorts().count() == arguments.len()
            && pairs.all(|(&term, sort)| coerce(term, sort).is_some())
    }

    /// Whether these arguments call the function, rather than an operator of the same name.
    pub(super) fn claims(&self, arguments: &[Term]) -> bool {
        match self {
            Function::Predicate { .. } => self.accepts(arguments),
            Function::Macro { .. } => self.takes(arguments),
        }
    }

    pub(super) fn apply(&self, call: &mut Call<'_>) -> Result<Term, Misuse> {
        match self {
            Function::Predicate { index, sorts } => {
                call.count(sorts.len())?;
                for (position, &sort) in sorts.iter().enumerate() {
                    call.sorted(position, sort)?;
                }
                Ok(Term::raw(Op::Predicate(*index), call.arguments))
            }
            Function::Macro { parameters, body, size } => {
                if call.count(parameters.len())?.arguments.is_empty() {
                    return Ok(*body);
                }
                let mut pairs = Vec::with_capacity(parameters.len());
                for (position, &parameter) in parameters.iter().enumerate() {
                    pairs.push((parameter, call.sorted(position, parameter.sort())?));
                }
                call.expand(*size)?;
                // An argument may hold a copy of this macro's quantifier, which must not nest in itself.
                if call.arguments.iter().any(|argument| argument.has_quantifier()) {
                    let bound =
                        post_order([*body], |_| false).into_iter().filter(|t| t.op() == Op::Bound);
                    pairs.extend(bound.map(|old| (old, Term::bound(old.name(), old.sort()))));
                }
                Ok(Substitution::verbatim(pairs).apply(*body))
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Environment {
    pub(super) sorts: Sorts,
    /// Functions of one name differ in the sorts of their arguments.
    pub(super) functions: FxHashMap<String, Vec<Function>>,
    /// The macros that some term has applied.
    pub(super) used: FxHashSet<String>,
    /// Whether a function goes before a constructor of its name, as a loop's counter does.
    pub(super) hides_constructors: bool,
    /// Until there is one, expansion takes no more time than the text does to read.
    pub(super) has_large_macro: bool,
    /// The macros whose result lacks one of their arguments.
    pub(super) discarding: FxHashSet<String>,
}

impl Environment {
    /// For a file that goes with a problem.
    pub(super) fn with(datatypes: &Arc<Datatypes>) -> Environment {
        let mut environment = Environment::default();
        environment.sorts.datatypes = datatypes.clone();
        environment
    }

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

    /// The least that applying a function of this name adds to the expansion, if there is one.
    pub(super) fn macro_size(&self, name: &str) -> Option<usize> {
        let size = |function: &Function| match function {
            Function::Macro { size, .. } => *size,
            Function::Predicate { .. } => 0,
        };
        self.functions.get(name)?.iter().map(size).min()
    }

    pub(super) fn declare(
        &mut self,
        place: Expression<'_>,
        function: Function,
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
        self.declare(name, Function::Macro { parameters: parameters.clone(), body: term, size })?;
        Ok((parameters, term))
    }

    /// The parameters and the body of a definition.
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

//! Rewriting of constructors, testers and fields.

use crate::term::{Constructor, Fold, FoldStep, Op, Term, Value};

/// A tester or a selector is pushed through at most this many if-then-else terms.
const MAX_DEPTH: usize = 8;

impl Term {
    /// The constructor and the arguments of a constructor application or of a constant.
    pub(crate) fn constructed(self) -> Option<(Constructor, Vec<Term>)> {
        match self.op() {
            Op::Construct(constructor) => Some((constructor, self.args().to_vec())),
            Op::Constant => {
                let Value::Data(data) = self.value()? else { return None };
                Some((data.constructor, data.fields.iter().cloned().map(Term::constant).collect()))
            }
            _ => None,
        }
    }
}

/// Unfolds a measure of a constructor application.
pub(super) fn measure(fold: Fold, value: Term) -> Option<Term> {
    let may_unfold = matches!(value.op(), Op::Construct(_)) && fold.is_measure();
    match may_unfold.then(|| fold.step(&[value]))?? {
        FoldStep::Unfolds(result) => Some(result.simplified()),
        FoldStep::Needs(_) => None,
    }
}

/// Whether the term is a constructor application or a constant of a datatype.
fn shows_constructor(term: Term) -> bool {
    matches!(term.op(), Op::Construct(_)) || term.is_constant() && term.sort().datatype().is_some()
}

/// Whether the term is a short chain of if-then-else terms, each with a branch that shows its
/// constructor.
fn is_case_distinction(mut term: Term) -> bool {
    for _ in 0..MAX_DEPTH {
        term = match (term.op(), &*term.args()) {
            (Op::Ite, &[_, shown, other] | &[_, other, shown]) if shows_constructor(shown) => other,
            _ => return false,
        };
        if term.op() != Op::Ite {
            return true;
        }
    }
    false
}

/// Rewrites a tester or a selector that is applied to `value`.
pub(super) fn inspect(op: Op, value: Term) -> Option<Term> {
    match (op, value.constructed()) {
        (Op::Is(wanted), _) if wanted.datatype.is_record() => Some(Term::truth(true)),
        (Op::Is(wanted), Some((own, _))) => Some(Term::truth(own == wanted)),
        (Op::Field(field) | Op::Selector(field), Some((own, args))) if own == field.constructor => {
            Some(args[field.index as usize])
        }
        (Op::Field(field), Some(_)) => Some(Term::number(field.sort(), 0)),
        _ if is_case_distinction(value) => {
            let [then, otherwise] = [1, 2].map(|branch| Term::apply(op, &[value.arg(branch)]));
            Some(value.arg(0).ite(then, otherwise))
        }
        _ => None,
    }
}

/// The eta rule: a record that is built from all the fields of another record equals that record.
pub(super) fn construct(constructor: Constructor, args: &[Term]) -> Option<Term> {
    let whole = *args.first()?.args().first().filter(|_| constructor.datatype.is_record())?;
    let is_copy = |(field, arg): (_, &Term)| arg.op() == Op::Field(field) && arg.arg(0) == whole;
    constructor.fields().zip(args).all(is_copy).then_some(whole)
}

/// Splits an equality with a constructor application into equalities of fields. An equation that
/// defines a variable stays whole, so that it can be solved.
pub(super) fn equality(left: Term, right: Term) -> Option<Term> {
    if !left.has_datatype() {
        return None;
    }
    [(left, right), (right, left)].into_iter().find_map(|(shown, other)| {
        let (constructor, args) = shown.constructed().filter(|_| left != right)?;
        let is_recursive = constructor.datatype.is_recursive();
        let equal = |(field, arg): (_, Term)| match other.field(field) {
            // Splitting two recursive values all the way down could take exponential time.
            own if is_recursive
                && own != arg
                && shows_constructor(own)
                && shows_constructor(arg) =>
            {
                Term::raw(Op::Eq, &[own, arg])
            }
            own => own.equals(arg),
        };
        let splits = shows_constructor(other) || !is_recursive && !other.is_variable();
        splits.then(|| {
            other.is(constructor).and(Term::all(constructor.fields().zip(args).map(equal)))
        })
    })
}

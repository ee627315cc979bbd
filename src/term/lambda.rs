//! Arrays that are given by a formula for their cells, as `(lambda ((k Int)) (ite (<= 0 k i) 1 0))` is.
//!
//! Only a trace has such arrays, for the state of a loop that writes too many cells to list. No
//! solver is given one: [`without_lambdas`] reads them cell by cell. Nothing here rewrites a term.

use super::{Op, Sort, Substitution, Term, TermMap, Value, evaluate, post_order};

/// [`Prenex`] leaves a quantifier in place if it lies under more connectives than this.
const MAX_CONNECTIVES: usize = 64;

impl Term {
    /// The array whose cell at the variable `index` holds `element`.
    pub(crate) fn lambda(index: Term, element: Term) -> Term {
        let bound = Term::bound(&index.name(), index.sort());
        Term::raw(Op::Lambda, &[bound, Substitution::verbatim([(index, bound)]).apply(element)])
    }

    /// Whether the term is an array or a record that may hold a lambda.
    pub(crate) fn holds_lambda(self) -> bool {
        self.has_quantifier() && !self.sort().is_scalar()
    }

    /// The value of a term without variables. An array that a lambda gives is right only in the cells at `indices`.
    pub(crate) fn sampled_at(self, indices: &[Value]) -> Option<Value> {
        match (self.sort(), self.op()) {
            _ if self.is_evaluable() => evaluate(self, |variable| Value::zero(variable.sort())),
            (_, Op::Construct(constructor)) => {
                let fields = self.args().into_iter().map(|field| field.sampled_at(indices));
                Some(Value::data(constructor, fields.collect::<Option<_>>()?))
            }
            (Sort::Array(array), _) => {
                let cell = |index: &Value| {
                    let read = Term::raw(Op::Select, &[self, Term::constant(index.clone())]);
                    Some((index.clone(), without_lambdas(read).sampled_at(indices)?))
                };
                let cells = indices.iter().filter(|index| index.has_sort(array.index())).map(cell);
                let default = Value::zero(array.element());
                Some(Value::array(array.index(), default, cells.collect::<Option<_>>()?))
            }
            _ => None,
        }
    }
}

/// An equivalent raw term in which only variables are read as arrays, and an equation with a lambda
/// is stated for every cell. A lambda remains only in the result itself, in an index or in a list.
pub(crate) fn without_lambdas(root: Term) -> Term {
    root.rebuilt(Term::has_array, |term, args| match (term.op(), args) {
        (Op::Select, &[array, index]) => cell(array, index),
        (Op::Eq, &[left, right]) => equation(left, right),
        (op @ (Op::Is(_) | Op::Field(_) | Op::Selector(_)), &[whole]) if whole.holds_lambda() => {
            inspected(op, whole)
        }
        (op, _) => Term::raw(op, args),
    })
}

/// Applies `part` to `whole` from the bottom up, through its conditionals and other operands of its
/// own sort. `part` also gets the results so far.
fn projected(whole: Term, part: impl Fn(Term, &TermMap<Term>) -> Term) -> Term {
    let mut parts = TermMap::default();
    for term in post_order([whole], |term| term.sort() != whole.sort()) {
        let found = match (term.op(), &*term.args()) {
            (Op::Ite, &[test, then, otherwise]) => {
                Term::raw(Op::Ite, &[test, parts[&then], parts[&otherwise]])
            }
            _ => part(term, &parts),
        };
        parts.insert(term, found);
    }
    parts[&whole]
}

/// The cell of `array` at `index`, by beta reduction and the read-over-write axioms.
fn cell(array: Term, index: Term) -> Term {
    let written = |otherwise: Term, at: Term, element: Term| match at == index {
        true => element,
        false if at.is_constant() && index.is_constant() => otherwise,
        false => Term::raw(Op::Ite, &[Term::raw(Op::Eq, &[index, at]), element, otherwise]),
    };
    projected(array, |array, cells| match (array.op(), &*array.args(), array.value()) {
        (Op::Lambda, &[bound, element], _) => {
            Substitution::verbatim([(bound, index)]).apply(element)
        }
        (Op::Store, &[inner, at, element], _) => written(cells[&inner], at, element),
        (Op::ConstArray(_), &[element], _) => element,
        (.., Some(Value::Array(table))) => match index.value() {
            Some(index) => Term::constant(table.select(&index).clone()),
            None => table.cells.iter().fold(Term::constant(table.default.clone()), |rest, cell| {
                written(rest, Term::constant(cell.0.clone()), Term::constant(cell.1.clone()))
            }),
        },
        _ => Term::raw(Op::Select, &[array, index]),
    })
}

/// Applies a tester or a selector to `whole`.
fn inspected(op: Op, whole: Term) -> Term {
    projected(whole, |value, _| match (op, value.op()) {
        (Op::Is(wanted), Op::Construct(constructor)) => Term::truth(wanted == constructor),
        (Op::Field(field) | Op::Selector(field), Op::Construct(constructor))
            if field.constructor == constructor =>
        {
            value.arg(field.index as usize)
        }
        (Op::Field(field), Op::Construct(_)) => Term::number(field.sort(), 0),
        _ => Term::raw(op, &[value]),
    })
}

/// The formula `left = right`, by extensionality if a side holds a lambda.
fn equation(left: Term, right: Term) -> Term {
    let both = |op: Op| [left, right].map(|side| inspected(op, side));
    match left.sort() {
        _ if left == right => Term::truth(true),
        _ if !left.holds_lambda() && !right.holds_lambda() => Term::raw(Op::Eq, &[left, right]),
        Sort::Array(array) => {
            let index = Term::variable("k", array.index());
            Term::quantify(Op::Forall, &[index], equation(cell(left, index), cell(right, index)))
        }
        Sort::Datatype(datatype) if !datatype.is_recursive() => {
            let tests = datatype.constructors().map(|each| Term::raw(Op::Eq, &both(Op::Is(each))));
            let fields = datatype.fields().map(|field| both(Op::Field(field)));
            let fields = fields.map(|[left, right]| equation(left, right));
            Term::raw_junction(Op::And, &Vec::from_iter(tests.chain(fields)))
        }
        _ => Term::raw(Op::Eq, &[left, right]),
    }
}

/// A formula in the form `∃ choices. ∀ indices. matrix`, which implies the formula that it was made from.
#[derive(Default)]
pub(crate) struct Prenex {
    pub(crate) choices: Vec<Term>,
    pub(crate) indices: Vec<Term>,
    /// The matrix of each subformula under each polarity.
    matrices: [TermMap<Term>; 2],
}

impl Prenex {
    /// Returns the quantifiers and the matrix of `formula`. A quantifier of mixed polarity stays in the matrix.
    pub(crate) fn of(formula: Term) -> (Prenex, Term) {
        let mut prenex = Prenex::default();
        let matrix = prenex.matrix(formula, true, MAX_CONNECTIVES);
        (prenex, matrix)
    }

    fn matrix(&mut self, formula: Term, is_positive: bool, depth: usize) -> Term {
        if let Some(&known) = self.matrices[usize::from(is_positive)].get(&formula) {
            return known;
        }
        let Some(depth) = depth.checked_sub(1).filter(|_| formula.has_quantifier()) else {
            return formula;
        };
        let matrix = match (formula.op(), &*formula.args()) {
            (Op::Not, &[inner]) => Term::raw(Op::Not, &[self.matrix(inner, !is_positive, depth)]),
            (op @ (Op::And | Op::Or), parts) => {
                let parts = parts.iter().map(|&part| self.matrix(part, is_positive, depth));
                Term::raw(op, &Vec::from_iter(parts))
            }
            (Op::Ite, &[test, then, otherwise]) => {
                let branches = [then, otherwise].map(|part| self.matrix(part, is_positive, depth));
                Term::raw(Op::Ite, &[test, branches[0], branches[1]])
            }
            (op @ (Op::Forall | Op::Exists), _) => {
                let (variables, body) = formula.open();
                let is_universal = (op == Op::Forall) == is_positive;
                if is_universal { &mut self.indices } else { &mut self.choices }.extend(variables);
                self.matrix(body, is_positive, depth)
            }
            _ => formula,
        };
        self.matrices[usize::from(is_positive)].insert(formula, matrix);
        matrix
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::random::TermGenerator;
    use crate::term::variables;

    /// Each lambda over two bits has a twin that lists its four cells, and the evaluator judges the twins.
    #[test]
    fn a_lambda_means_the_array_of_its_cells() {
        let (word, mut equal) = (Sort::BitVec(2), 0);
        let indices = [0, 1, 2, 3].map(|index| Term::number(word, index));
        for seed in 0..300 {
            let (mut generator, k) = (TermGenerator::new(seed), Term::variable("k", word));
            let mut closed = |sort: Sort| Term::constant(generator.value(sort));
            let mut twins = || {
                let test = Term::raw(Op::Le, &[k, closed(word)]);
                let element = Term::raw(Op::Ite, &[test, k, closed(word)]);
                let empty = Term::number(Sort::array(word, word), 0);
                let listed = indices.iter().fold(empty, |array, &at| {
                    Term::raw(Op::Store, &[array, at, element.substitute(&[k], &[at])])
                });
                let (at, stored, test) = (closed(word), closed(word), closed(Sort::Bool));
                [Term::lambda(k, element), listed].map(|array| {
                    Term::raw(Op::Ite, &[test, Term::raw(Op::Store, &[array, at, stored]), array])
                })
            };
            let ([left, listed_left], [right, listed_right]) = (twins(), twins());
            let value = |term: Term| term.sampled_at(&[]).unwrap();
            assert_eq!(left.sampled_at(&indices.map(value)), Some(value(listed_left)));

            let (prenex, matrix) = Prenex::of(without_lambdas(Term::raw(Op::Eq, &[left, right])));
            assert!(prenex.choices.is_empty() && variables([matrix]) == prenex.indices);
            let holds_at = |&at: &Term| evaluate(matrix, |_| value(at)).unwrap().is_true();
            assert_eq!(indices.iter().all(holds_at), value(listed_left) == value(listed_right));
            equal += usize::from(indices.iter().all(holds_at));
        }
        assert!(equal > 10, "{equal}");
    }
}

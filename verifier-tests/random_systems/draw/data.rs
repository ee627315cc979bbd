//! Draws expressions over datatypes, arrays of them and digits.

use super::Draw;
use crate::random_systems::datatypes::{DATA_SORTS, Datatype};
use crate::random_systems::expression::ANY_CONSTRUCTOR;
use crate::random_systems::{Expression, Sort};

fn digit(number: Expression) -> Expression {
    Expression::apply(Sort::Digit, "digit", vec![number])
}

impl Draw<'_> {
    /// Picks a numbered sort, mostly that of a variable or of a part of one.
    fn some_data(&mut self) -> Option<Sort> {
        let whole: Vec<Sort> = self.variables.iter().copied().filter(|s| s.is_numbered()).collect();
        if whole.is_empty() || self.one_in(3) {
            return None;
        }
        let sort = self.pick(&whole);
        Some(if self.one_in(2) { sort } else { self.pick(&sort.parts()) })
    }

    /// Draws an operand that is rarely a constant, since most operations on a constant fold away.
    fn operand(&mut self, sort: Sort, depth: u32) -> Expression {
        let variable = if self.one_in(4) { None } else { self.variable(sort) };
        variable.unwrap_or_else(|| match self.projection(sort, depth) {
            Some(projection) => projection,
            None => self.expression(sort, depth),
        })
    }

    pub(super) fn data_formula(&mut self, depth: u32) -> Option<Expression> {
        let sort = self.some_data()?;
        let left = self.operand(sort, depth);
        let (operator, right) = match (sort, self.random.u8(..4)) {
            (Sort::Data(own), 0 | 1) => {
                let constructor = self.random.u32(..own.constructors().len() as u32);
                let spelling = self.word("is is-");
                return Some(Expression::Apply(
                    Sort::Bool,
                    spelling,
                    vec![constructor],
                    vec![left],
                ));
            }
            (Sort::Digit, 0) => (self.word("= = distinct"), self.division(0)),
            (Sort::Digit, 1) => (self.word("< <="), self.leaf(sort)),
            _ => (self.word("= = distinct"), self.expression(sort, depth)),
        };
        Some(Expression::apply(Sort::Bool, operator, vec![left, right]))
    }

    /// Draws a closed term of the sort whose value SMT-LIB leaves unspecified, if there is such a
    /// term.
    pub(in crate::random_systems) fn unspecified(&mut self, sort: Sort) -> Option<Expression> {
        if sort == Sort::Digit {
            let operands = [self.random.u64(..2), 0].map(|value| Expression::Constant(sort, value));
            return Some(digit(Expression::apply(
                Sort::Int,
                self.word("div mod"),
                operands.into(),
            )));
        }
        let mut found = Vec::new();
        for whole in DATA_SORTS.into_iter().filter(|_| sort.is_finite()) {
            let Sort::Data(own) = whole else { continue };
            for (constructor, (_, fields)) in (0..).zip(own.constructors()) {
                let other =
                    (0..whole.count()).find(|&value| own.decode(value).0 as u32 != constructor);
                let field = (0..).zip(*fields).find(|(_, field)| field.1 == sort);
                found.extend(field.zip(other).map(|((field, _), value)| {
                    Expression::Apply(
                        sort,
                        "selector",
                        vec![constructor, field],
                        vec![Expression::Constant(whole, value)],
                    )
                }));
            }
        }
        self.random.choice(found)
    }

    /// Draws a division of digits. The result need not be a digit, and is unspecified for a zero
    /// divisor.
    fn division(&mut self, depth: u32) -> Expression {
        let operands = [(); 2].map(|()| match self.expression(Sort::Digit, depth) {
            number if self.one_in(4) => Expression::apply(
                Sort::Int,
                "-",
                vec![number, Expression::Constant(Sort::Digit, 1)],
            ),
            number => number,
        });
        Expression::apply(Sort::Int, self.word("div div mod"), operands.into())
    }

    pub(super) fn data_operation(&mut self, sort: Sort, depth: u32) -> Expression {
        match sort {
            _ if self.one_in(6) => self.applied(sort, "ite", &[Sort::Bool, sort, sort], depth),
            Sort::Data(own) => {
                let constructor = self.random.usize(..own.constructors().len());
                let fields = own.constructors()[constructor].1.iter();
                let fields = fields.map(|field| self.operand(field.1, depth)).collect();
                Expression::Apply(sort, "construct", vec![constructor as u32], fields)
            }
            Sort::Table(&[index, cell]) => {
                let operands = [sort, index, cell].map(|own| self.operand(own, depth));
                Expression::apply(sort, "store", operands.into())
            }
            _ if self.one_in(2) => digit(self.division(depth)),
            _ => {
                let operator = self.word("+ + - *");
                digit(self.applied(Sort::Int, operator, &[sort, sort], depth))
            }
        }
    }

    /// Sometimes draws a term of the sort that reads a variable's field or cell, or matches on the
    /// variable.
    pub(super) fn projection(&mut self, sort: Sort, depth: u32) -> Option<Expression> {
        let container = self.some_data()?;
        let whole = |draw: &mut Self| match draw.variable(container) {
            Some(variable) if depth == 0 || !draw.one_in(4) => variable,
            _ => draw.expression(container, depth),
        };
        match container {
            Sort::Table(&[index, cell]) if cell == sort => {
                let operands = vec![whole(self), self.expression(index, depth)];
                Some(Expression::apply(sort, "select", operands))
            }
            Sort::Data(own) if self.one_in(4) => {
                let whole = whole(self);
                Some(self.matching(sort, own, whole, depth))
            }
            Sort::Data(own) => {
                let mut places = Vec::new();
                for (constructor, (_, fields)) in (0..).zip(own.constructors()) {
                    let fitting = (0..).zip(*fields).filter(|(_, field)| field.1 == sort);
                    places.extend(fitting.map(|(field, _)| vec![constructor, field]));
                }
                let (place, whole) = (self.random.choice(places)?, whole(self));
                Some(self.selection(sort, own, place, whole))
            }
            _ => None,
        }
    }

    /// Applies a selector to `whole`. The selector gets a guard unless its unspecified result has
    /// few enough values to enumerate.
    fn selection(
        &mut self,
        sort: Sort,
        own: Datatype,
        place: Vec<u32>,
        whole: Expression,
    ) -> Expression {
        let is_record = own.constructors().len() == 1;
        if is_record || sort.is_finite() && !self.one_in(3) {
            Expression::Apply(sort, "selector", place, vec![whole])
        } else if sort == Sort::Digit && self.one_in(2) {
            digit(Expression::Apply(Sort::Int, "selector", place, vec![whole]))
        } else {
            Expression::Apply(sort, "guarded", place, vec![whole, self.leaf(sort)])
        }
    }

    fn matching(&mut self, sort: Sort, own: Datatype, whole: Expression, depth: u32) -> Expression {
        let mut cases: Vec<u32> = (0..own.constructors().len() as u32).collect();
        self.random.shuffle(&mut cases);
        if self.one_in(3) {
            cases.truncate(self.random.usize(..cases.len()));
            cases.push(ANY_CONSTRUCTOR);
        }
        let mut operands = vec![whole.clone()];
        for &case in &cases {
            let bound = |sort, place| Expression::Apply(sort, "bound", place, vec![whole.clone()]);
            let names: Vec<Expression> = match own.constructors().get(case as usize) {
                Some((_, fields)) => {
                    (0..).zip(*fields).map(|(n, f)| bound(f.1, vec![case, n])).collect()
                }
                None => vec![bound(whole.sort(), Vec::new())],
            };
            operands.push(match self.random.choice(names) {
                Some(name) if name.sort() == sort => name,
                Some(name) => {
                    let compared = vec![self.leaf(name.sort()), name];
                    let test = Expression::apply(Sort::Bool, "=", compared);
                    let branches = [self.expression(sort, depth), self.leaf(sort)];
                    Expression::apply(sort, "ite", [test].into_iter().chain(branches).collect())
                }
                None => self.expression(sort, depth),
            });
        }
        Expression::Apply(sort, "match", cases, operands)
    }
}

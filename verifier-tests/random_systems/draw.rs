//! Draws expressions over the variables of one clause.

mod data;

use fastrand::Rng;

use super::{Expression, Sort};

const ARITHMETIC: &str = "bvadd bvsub bvmul bvand bvor bvxor bvnand bvnor bvxnor bvshl bvlshr \
    bvashr bvudiv bvurem bvsdiv bvsrem bvsmod";
const Z3_ARITHMETIC: &str =
    "bvudiv_i bvurem_i bvsdiv_i bvsrem_i bvsmod_i ext_rotate_left ext_rotate_right";
const COMPARISONS: &str = "= distinct bvule bvult bvult bvult bvuge bvugt bvsle bvslt bvsge bvsgt";
const OVERFLOWS: &str = "bvuaddo bvsaddo bvusubo bvssubo bvumulo bvsmulo bvsdivo";

pub(super) struct Draw<'a> {
    pub(super) random: &'a mut Rng,
    pub(super) variables: Vec<Sort>,
    /// The sort of a number where no variable suggests one.
    pub(super) usual: Sort,
    /// The limit on the total bits of all variables.
    pub(super) max_bits: u32,
}

impl<'a> Draw<'a> {
    pub(super) fn over(random: &'a mut Rng, variables: &[Sort]) -> Draw<'a> {
        Draw { random, variables: variables.to_vec(), usual: Sort::Bits(2), max_bits: 0 }
    }

    pub(super) fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn word(&mut self, words: &'static str) -> &'static str {
        self.pick(&words.split(' ').collect::<Vec<_>>())
    }

    pub(super) fn declare(&mut self, sort: Sort) -> Option<Expression> {
        let bits: u32 = self.variables.iter().map(|sort| sort.width()).sum();
        (bits + sort.width() <= self.max_bits).then(|| {
            self.variables.push(sort);
            Expression::Variable(sort, self.variables.len() - 1)
        })
    }

    pub(super) fn some_numbers(&mut self) -> Sort {
        let sorts: Vec<Sort> = self.variables.iter().copied().filter(|s| s.is_numeric()).collect();
        self.random.choice(sorts).unwrap_or(self.usual)
    }

    pub(super) fn variable(&mut self, sort: Sort) -> Option<Expression> {
        let indices = (0..self.variables.len()).filter(|&index| self.variables[index] == sort);
        let index = self.random.choice(indices.collect::<Vec<_>>())?;
        Some(Expression::Variable(sort, index))
    }

    /// Draws a constant. A wide constant is mostly as small as the constants of real programs.
    pub(super) fn number(&mut self, sort: Sort) -> Expression {
        let value = match (sort.width(), self.random.u8(..4)) {
            (..=8, _) | (..=32, 0) => self.random.u64(..),
            (_, 1) => self.random.u64(..100_000),
            _ => self.random.i64(-8..60) as u64,
        };
        sort.constant(value)
    }

    pub(super) fn leaf(&mut self, sort: Sort) -> Expression {
        let variable = if self.one_in(3) { None } else { self.variable(sort) };
        variable.unwrap_or_else(|| match self.one_in(2) {
            true => sort.constant(self.random.u64(..4)),
            false => self.number(sort),
        })
    }

    pub(super) fn expression(&mut self, sort: Sort, depth: u32) -> Expression {
        if let Some(projection) = depth.checked_sub(1).and_then(|d| self.projection(sort, d)) {
            return projection;
        }
        match sort {
            _ if depth == 0 || self.one_in(4) => self.leaf(sort),
            Sort::Bool => self.formula(depth - 1),
            Sort::Bits(_) => self.operation(sort, depth - 1),
            Sort::Int => self.integer_operation(depth - 1),
            Sort::Array => self.applied(sort, "store", &[sort, Sort::Int, Sort::Int], depth - 1),
            _ => self.data_operation(sort, depth - 1),
        }
    }

    fn applied(
        &mut self,
        sort: Sort,
        operator: &'static str,
        operands: &[Sort],
        depth: u32,
    ) -> Expression {
        Expression::apply(
            sort,
            operator,
            operands.iter().map(|&own| self.expression(own, depth)).collect(),
        )
    }

    pub(super) fn comparison(&mut self, sort: Sort) -> &'static str {
        match sort {
            Sort::Int => self.word("= distinct <= < < >= >"),
            _ if self.one_in(12) => self.word(OVERFLOWS),
            _ => self.word(COMPARISONS),
        }
    }

    pub(super) fn formula(&mut self, depth: u32) -> Expression {
        if depth > 0 && self.one_in(4) {
            let operator = self.word("and or or => xor = not");
            let count = if operator == "not" { 1 } else { 2 };
            let operands = (0..count).map(|_| self.formula(depth - 1)).collect();
            return Expression::apply(Sort::Bool, operator, operands);
        }
        if let Some(formula) = self.data_formula(depth) {
            return formula;
        }
        if let Some(flag) = self.one_in(4).then(|| self.variable(Sort::Bool)).flatten() {
            return flag;
        }
        let sort = self.some_numbers();
        let plain = if depth > 0 && self.one_in(4) { None } else { self.variable(sort) };
        let left = plain.unwrap_or_else(|| self.expression(sort, depth));
        if sort != Sort::Int && self.one_in(60) {
            return Expression::apply(Sort::Bool, "bvnego", vec![left]);
        }
        let right = match self.leaf(sort) {
            leaf if leaf != left && self.one_in(2) => leaf,
            _ => self.number(sort),
        };
        Expression::apply(Sort::Bool, self.comparison(sort), vec![left, right])
    }

    fn integer_operation(&mut self, depth: u32) -> Expression {
        let int = Sort::Int;
        match self.word("+ + - - * div mod abs ite select select") {
            operator @ ("*" | "div" | "mod") => {
                let constant = Expression::Constant(int, self.pick(&[2, 3, 7, -2i64]) as u64);
                Expression::apply(int, operator, vec![self.expression(int, depth), constant])
            }
            "ite" => self.applied(int, "ite", &[Sort::Bool, int, int], depth),
            "select" if self.variables.contains(&Sort::Array) => {
                self.applied(int, "select", &[Sort::Array, int], depth)
            }
            "abs" | "select" => self.applied(int, "abs", &[int], depth),
            operator => self.applied(int, operator, &[int, int], depth),
        }
    }

    pub(super) fn operation(&mut self, sort: Sort, depth: u32) -> Expression {
        let (width, other) = (sort.width(), self.some_numbers());
        let other = if other == Sort::Int { sort } else { other };
        let (operator, indices, operands) = match (self.random.u8(..13), other.width()) {
            (0, _) => ("ite", vec![], vec![Sort::Bool, sort, sort]),
            (1, _) => (self.word("bvnot bvneg"), vec![], vec![sort]),
            (2, _) => {
                (self.word("rotate_left rotate_right"), vec![self.random.u32(..=width)], vec![sort])
            }
            (3, _) if width == 1 => ("bvcomp", vec![], vec![other, other]),
            (3, part) if width % part == 0 => ("repeat", vec![width / part], vec![other]),
            (4, part) if part < width => ("concat", vec![], vec![other, Sort::Bits(width - part)]),
            (5 | 6, part) if part < width => {
                (self.word("zero_extend sign_extend"), vec![width - part], vec![other])
            }
            (4..=6, whole) if whole > width => {
                let low = self.random.u32(..=whole - width);
                ("extract", vec![low + width - 1, low], vec![other])
            }
            (7, _) if width == 1 => (self.word("bvredor bvredand"), vec![], vec![other]),
            (7, _) => (self.word(Z3_ARITHMETIC), vec![], vec![sort, sort]),
            _ => (self.word(ARITHMETIC), vec![], vec![sort, sort]),
        };
        let operands = operands.into_iter().map(|sort| self.expression(sort, depth)).collect();
        Expression::Apply(sort, operator, indices, operands)
    }
}

//! Draws systems. Most steps look like those of loops, since arbitrary ones reach every state.

use fastrand::Rng;

use super::system::{Atom, Clause};
use super::{Enumeration, Expression, Sort, System};

/// Enumeration tries every value of a clause's variables.
const MAX_CLAUSE_BITS: u32 = 13;

const ARITHMETIC: [&str; 17] = [
    "bvadd", "bvsub", "bvmul", "bvand", "bvor", "bvxor", "bvnand", "bvnor", "bvxnor", "bvshl",
    "bvlshr", "bvashr", "bvudiv", "bvurem", "bvsdiv", "bvsrem", "bvsmod",
];
const COMPARISONS: [&str; 12] = [
    "=", "distinct", "bvule", "bvult", "bvult", "bvult", "bvuge", "bvugt", "bvsle", "bvslt",
    "bvsge", "bvsgt",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    /// For quantified queries, which can take Z3 minutes on a dozen bits.
    Tiny,
    Small,
}

pub fn generate(seed: u64, size: Size) -> System {
    let random = &mut Rng::with_seed(seed);
    let count = [1, 1, 1, 2, 2, 3, 4][random.usize(..if size == Size::Tiny { 6 } else { 7 })];
    let is_nonlinear = random.u8(..5) == 0;
    let (bits, widest) = match size {
        Size::Tiny => (6, 3),
        Size::Small if is_nonlinear => (6, 4),
        Size::Small => (10, 8),
    };
    let width = random.u32(2..=widest);
    let predicates: Vec<_> = (0..count).map(|_| signature(random, width, bits)).collect();
    let mut shapes = vec![(Vec::new(), Some(0))];
    shapes.extend((1..count).map(|target| (vec![random.usize(..target)], Some(target))));
    for _ in 0..random.usize(1..=count + 1) {
        let premises = match random.u8(..10) {
            0 => 0,
            1..=5 if is_nonlinear => 2,
            _ => 1,
        };
        let body = (0..premises).map(|_| random.usize(..count)).collect();
        shapes.push((body, Some(random.usize(..count))));
    }
    for _ in 0..1 + usize::from(random.u8(..4) == 0) {
        let premises = 1 + usize::from(is_nonlinear && random.bool());
        shapes.push(((0..premises).map(|_| random.usize(..count)).collect(), None));
    }
    let draw =
        |(body, head): (Vec<usize>, _)| Draw::new(random, &[]).clause(&predicates, &body, head);
    let mut clauses: Vec<Clause> = shapes.into_iter().map(draw).collect();
    random.shuffle(&mut clauses);
    let mut system = System { predicates, clauses };
    if random.u8(..4) == 0 {
        forbid_deepest_fact(&mut system);
    }
    system
}

/// Replaces the queries, since a random one is mostly violated at once or never.
fn forbid_deepest_fact(system: &mut System) {
    let Some((predicate, values)) = Enumeration::new(system).deepest_fact().cloned() else {
        return;
    };
    let arguments = system.predicates[predicate].iter().zip(values);
    let arguments = arguments.map(|(&sort, value)| Expression::Constant(sort, value)).collect();
    let body = vec![Atom { predicate, arguments }];
    system.clauses.retain(|clause| clause.head.is_some());
    system.clauses.push(Clause {
        variables: Vec::new(),
        body,
        constraints: Vec::new(),
        head: None,
    });
}

/// A bit-vector expression over a predicate's parameters.
pub fn generate_row(seed: u64, parameters: &[Sort]) -> Expression {
    let random = &mut Rng::with_seed(seed);
    let mut draw = Draw::new(random, parameters);
    let sort = draw.some_width();
    draw.operation(sort, 1)
}

fn signature(random: &mut Rng, usual_width: u32, mut bits: u32) -> Vec<Sort> {
    let mut sorts = Vec::new();
    for _ in 0..[0, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3][random.usize(..12)] {
        let sort = match random.u8(..8) {
            _ if bits == 0 => break,
            0 => Sort::Bool,
            1 => Sort::Bits(random.u32(1..=4).min(bits)),
            _ => Sort::Bits(usual_width.min(bits)),
        };
        bits -= sort.width();
        sorts.push(sort);
    }
    sorts
}

struct Draw<'a> {
    random: &'a mut Rng,
    variables: Vec<Sort>,
}

impl<'a> Draw<'a> {
    fn new(random: &'a mut Rng, variables: &[Sort]) -> Draw<'a> {
        Draw { random, variables: variables.to_vec() }
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn declare(&mut self, sort: Sort) -> Option<Expression> {
        let bits: u32 = self.variables.iter().map(|sort| sort.width()).sum();
        (bits + sort.width() <= MAX_CLAUSE_BITS).then(|| {
            self.variables.push(sort);
            Expression::Variable(sort, self.variables.len() - 1)
        })
    }

    fn clause(mut self, predicates: &[Vec<Sort>], body: &[usize], head: Option<usize>) -> Clause {
        let body: Vec<Atom> = body.iter().map(|&p| self.premise(p, &predicates[p])).collect();
        if self.one_in(3) {
            let sort = if self.one_in(2) { Sort::Bool } else { self.some_width() };
            self.declare(sort);
        }
        let guards = match head {
            None => self.random.usize(1..=2),
            Some(_) if self.variables.is_empty() => 0,
            Some(_) => self.pick(&[0, 1, 1, 1, 1, 2]),
        };
        let mut constraints: Vec<_> = (0..guards).map(|_| self.formula(1)).collect();
        // A single bad value tends to lie deeper than a range of them.
        let sort = self.some_width();
        if head.is_none()
            && self.one_in(2)
            && let Some(variable) = self.variable(sort)
        {
            let bad = Expression::Constant(sort, self.random.u64(..) & sort.mask());
            constraints = vec![Expression::apply(Sort::Bool, "=", vec![variable, bad])];
        }
        let head = head.map(|predicate| {
            let sorts = predicates[predicate].iter().enumerate();
            let arguments =
                sorts.map(|(position, &sort)| self.argument(position, sort, &mut constraints));
            Atom { predicate, arguments: arguments.collect() }
        });
        Clause { variables: self.variables, body, constraints, head }
    }

    fn premise(&mut self, predicate: usize, sorts: &[Sort]) -> Atom {
        let arguments = sorts.iter().map(|&sort| {
            let fresh = if self.one_in(12) { None } else { self.declare(sort) };
            fresh.unwrap_or_else(|| self.expression(sort, 1))
        });
        Atom { predicate, arguments: arguments.collect() }
    }

    /// An argument of the head: a term, or a new variable that the constraints tie down.
    fn argument(
        &mut self,
        position: usize,
        sort: Sort,
        constraints: &mut Vec<Expression>,
    ) -> Expression {
        let (value, other) = (self.update(position, sort), self.update(position, sort));
        let condition = self.formula(0);
        let Some(next) = self.one_in(3).then(|| self.declare(sort)).flatten() else { return value };
        let relate =
            |operator, value| Expression::apply(Sort::Bool, operator, vec![next.clone(), value]);
        let (is_value, is_other) = (relate("=", value.clone()), relate("=", other));
        constraints.push(match self.random.u8(..6) {
            0 => Expression::apply(Sort::Bool, "or", vec![is_value, is_other]),
            1 => Expression::apply(Sort::Bool, "ite", vec![condition, is_value, is_other]),
            2 => {
                let guarded = Expression::apply(Sort::Bool, "and", vec![condition, is_value]);
                Expression::apply(Sort::Bool, "or", vec![guarded, is_other])
            }
            3 if sort != Sort::Bool => relate(self.pick(&COMPARISONS), value),
            _ => is_value,
        });
        next
    }

    fn update(&mut self, position: usize, sort: Sort) -> Expression {
        let old = match self.variables.get(position) {
            Some(&own) if own == sort => Expression::Variable(sort, position),
            _ => return self.leaf(sort),
        };
        match self.random.u8(..10) {
            0 | 1 => old,
            2..=6 if sort != Sort::Bool => {
                let stride = self.pick(&[1, 1, 1, 2, 3, u64::MAX]) & sort.mask();
                let step = if self.one_in(6) {
                    self.leaf(sort)
                } else {
                    Expression::Constant(sort, stride)
                };
                Expression::apply(sort, "bvadd", vec![old, step])
            }
            _ => self.expression(sort, 2),
        }
    }

    fn some_width(&mut self) -> Sort {
        let mut widths: Vec<Sort> = self.variables.clone();
        widths.retain(|&sort| sort != Sort::Bool);
        if widths.is_empty() { Sort::Bits(self.random.u32(1..=4)) } else { self.pick(&widths) }
    }

    fn variable(&mut self, sort: Sort) -> Option<Expression> {
        let indices = (0..self.variables.len()).filter(|&index| self.variables[index] == sort);
        let index = self.random.choice(indices.collect::<Vec<_>>())?;
        Some(Expression::Variable(sort, index))
    }

    fn constant(&mut self, sort: Sort) -> Expression {
        let value = if self.one_in(2) { self.random.u64(..4) } else { self.random.u64(..) };
        Expression::Constant(sort, value & sort.mask())
    }

    fn leaf(&mut self, sort: Sort) -> Expression {
        let variable = if self.one_in(3) { None } else { self.variable(sort) };
        variable.unwrap_or_else(|| self.constant(sort))
    }

    fn expression(&mut self, sort: Sort, depth: u32) -> Expression {
        match sort {
            _ if depth == 0 || self.one_in(4) => self.leaf(sort),
            Sort::Bool => self.formula(depth - 1),
            Sort::Bits(_) => self.operation(sort, depth - 1),
        }
    }

    fn formula(&mut self, depth: u32) -> Expression {
        if depth > 0 && self.one_in(4) {
            let operator = self.pick(&["and", "or", "or", "=>", "xor", "=", "not"]);
            let count = if operator == "not" { 1 } else { 2 };
            let operands = (0..count).map(|_| self.formula(depth - 1)).collect();
            return Expression::apply(Sort::Bool, operator, operands);
        }
        if let Some(flag) = self.one_in(4).then(|| self.variable(Sort::Bool)).flatten() {
            return flag;
        }
        let sort = self.some_width();
        let plain = if depth > 0 && self.one_in(4) { None } else { self.variable(sort) };
        let left = plain.unwrap_or_else(|| self.expression(sort, depth));
        let right = match self.leaf(sort) {
            leaf if leaf != left && self.one_in(2) => leaf,
            _ => Expression::Constant(sort, self.random.u64(..) & sort.mask()),
        };
        Expression::apply(Sort::Bool, self.pick(&COMPARISONS), vec![left, right])
    }

    fn operation(&mut self, sort: Sort, depth: u32) -> Expression {
        let (width, other) = (sort.width(), self.some_width());
        let (operator, indices, operands) = match (self.random.u8(..12), other.width()) {
            (0, _) => ("ite", vec![], vec![Sort::Bool, sort, sort]),
            (1, _) => (self.pick(&["bvnot", "bvneg"]), vec![], vec![sort]),
            (2, _) => {
                let operator = self.pick(&["rotate_left", "rotate_right"]);
                (operator, vec![self.random.u32(..=width)], vec![sort])
            }
            (3, _) if width == 1 => ("bvcomp", vec![], vec![other, other]),
            (3, part) if width % part == 0 => ("repeat", vec![width / part], vec![other]),
            (4, part) if part < width => ("concat", vec![], vec![other, Sort::Bits(width - part)]),
            (5 | 6, part) if part < width => {
                (self.pick(&["zero_extend", "sign_extend"]), vec![width - part], vec![other])
            }
            (4..=6, whole) if whole > width => {
                let low = self.random.u32(..=whole - width);
                ("extract", vec![low + width - 1, low], vec![other])
            }
            _ => (self.pick(&ARITHMETIC), vec![], vec![sort, sort]),
        };
        let operands = operands.into_iter().map(|sort| self.expression(sort, depth)).collect();
        Expression::Apply(sort, operator, indices, operands)
    }
}

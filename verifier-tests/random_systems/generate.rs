//! Draws random systems. Most transitions resemble those of loops, since arbitrary transitions
//! would reach every state.

use fastrand::Rng;

use super::datatypes::{ACCOUNT, DATA_SORTS};
use super::draw::Draw;
use super::enumerate::Fact;
use super::system::{Atom, Clause};
use super::{Enumeration, Expression, Sort, System};

/// The variables of a clause have at most this many bits, since enumeration tries all their values.
const MAX_CLAUSE_BITS: u32 = 13;
/// The limit is lower with datatypes, where enumeration also tries every result of each unknown
/// function.
const MAX_DATA_BITS: u32 = 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Size {
    /// Systems for tests with quantified queries, which can take Z3 minutes on a dozen bits.
    Tiny,
    Small,
    /// Up to a dozen predicates, of few bits each.
    Many,
    /// Words of up to 32 bits, or integers and arrays, which cannot be enumerated.
    Wide,
    /// Records, enumerations, tagged unions, lists, and arrays of them.
    Datatypes,
    /// Small integers, which are often divided by zero.
    Digits,
}

pub fn generate(seed: u64, size: Size) -> System {
    let random = &mut Rng::with_seed(seed);
    let count = match size {
        Size::Tiny | Size::Datatypes | Size::Digits => [1, 1, 1, 2, 2, 3][random.usize(..6)],
        Size::Small | Size::Wide => [1, 1, 1, 2, 2, 3, 4][random.usize(..7)],
        Size::Many => random.usize(5..=12),
    };
    let is_nonlinear = random.u8(..5) == 0;
    let (bits, usual) = match size {
        Size::Tiny => (6, Sort::Bits(random.u32(2..=3))),
        Size::Small if !is_nonlinear => (10, Sort::Bits(random.u32(2..=8))),
        Size::Small | Size::Many => (6, Sort::Bits(random.u32(2..=4))),
        Size::Wide => (u32::MAX, [Sort::Bits(16), Sort::Bits(32), Sort::Int][random.usize(..3)]),
        Size::Datatypes | Size::Digits => (8, Sort::Bits(2)),
    };
    let (clause_bits, palette) = match size {
        Size::Wide => (u32::MAX, None),
        Size::Datatypes => {
            let [first, second] = [(); 2].map(|()| random.choice(DATA_SORTS).unwrap());
            (MAX_DATA_BITS, Some([vec![first; 3], first.parts(), vec![second]].concat()))
        }
        Size::Digits => {
            (MAX_DATA_BITS, Some([&[Sort::Digit; 8][..], &[Sort::Bool, ACCOUNT]].concat()))
        }
        _ => (MAX_CLAUSE_BITS, None),
    };
    let predicates: Vec<_> = (0..count)
        .map(|_| match &palette {
            Some(palette) => signature_from(random, palette, bits),
            None => signature(random, usual, bits),
        })
        .collect();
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
    let draw = |(body, head): (Vec<usize>, _)| {
        Draw { random, variables: Vec::new(), usual, max_bits: clause_bits }.clause(
            &predicates,
            &body,
            head,
        )
    };
    let mut clauses: Vec<Clause> = shapes.into_iter().map(draw).collect();
    // Left to chance, a result that SMT-LIB leaves open would seldom reach a fact.
    if palette.is_some() && random.bool() {
        let mut draw = Draw::over(random, &[]);
        for (argument, &sort) in clauses[0]
            .head
            .iter_mut()
            .flat_map(|head| &mut head.arguments)
            .zip(&predicates[0])
            .take(1)
        {
            draw.unspecified(sort).into_iter().for_each(|open| *argument = open);
        }
    }
    random.shuffle(&mut clauses);
    let mut system = System { predicates, clauses, naming: 0 };
    if size != Size::Wide {
        let (enumeration, kind) = (Enumeration::new(&system), random.u8(..4));
        let facts = match (kind, enumeration.rival_facts(), enumeration.doubtful_fact()) {
            (2 | 3, rivals, _) if !rivals.is_empty() => rivals,
            (1 | 2, _, Some(doubtful)) => vec![doubtful],
            (0, ..) => Vec::from_iter(enumeration.deepest_fact()),
            (1 | 2, ..) => Vec::from_iter(enumeration.most_plausible_fact()),
            _ => Vec::new(),
        };
        forbid(&mut system, &facts);
    }
    system
}

/// Replaces the queries by ones that forbid `facts`, since a random query is mostly violated at
/// once or never.
fn forbid(system: &mut System, facts: &[&Fact]) {
    let atom = |&(predicate, values): &&Fact| {
        let arguments = system.predicates[*predicate].iter().zip(values);
        let arguments =
            arguments.map(|(&sort, &value)| Expression::Constant(sort, value)).collect();
        Atom { predicate: *predicate, arguments }
    };
    let body: Vec<Atom> = facts.iter().map(atom).collect();
    if !body.is_empty() {
        system.clauses.retain(|clause| clause.head.is_some());
        system.clauses.push(Clause {
            variables: Vec::new(),
            body,
            constraints: Vec::new(),
            head: None,
        });
    }
}

/// Draws a template row: a bit-vector expression over a predicate's parameters.
pub fn generate_row(seed: u64, parameters: &[Sort]) -> Expression {
    let mut random = Rng::with_seed(seed);
    let mut draw = Draw::over(&mut random, parameters);
    let sort = draw.some_numbers();
    draw.operation(sort, 1)
}

pub fn generate_formula(random: &mut Rng, variables: &[Sort]) -> Expression {
    Draw::over(random, variables).formula(1)
}

fn signature(random: &mut Rng, usual: Sort, mut bits: u32) -> Vec<Sort> {
    let mut sorts = Vec::new();
    for _ in 0..[0, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3][random.usize(..12)] {
        let sort = match random.u8(..8) {
            _ if bits == 0 => break,
            0 => Sort::Bool,
            1 if usual == Sort::Int => Sort::Array,
            1 => Sort::Bits(random.u32(1..=4).min(bits)),
            _ if usual.width() > bits => Sort::Bits(bits),
            _ => usual,
        };
        bits -= sort.width();
        sorts.push(sort);
    }
    sorts
}

fn signature_from(random: &mut Rng, palette: &[Sort], mut bits: u32) -> Vec<Sort> {
    let mut sorts = Vec::new();
    for _ in 0..random.usize(1..=3) {
        let sort = palette[random.usize(..palette.len())];
        if let Some(left) = bits.checked_sub(sort.width()) {
            bits = left;
            sorts.push(sort);
        }
    }
    sorts
}

impl Draw<'_> {
    fn clause(mut self, predicates: &[Vec<Sort>], body: &[usize], head: Option<usize>) -> Clause {
        let body: Vec<Atom> = body.iter().map(|&p| self.premise(p, &predicates[p])).collect();
        if self.one_in(3) {
            let sort = if self.one_in(2) { Sort::Bool } else { self.some_numbers() };
            self.declare(sort);
        }
        let guards = match head {
            None => self.random.usize(1..=2),
            Some(_) if self.variables.is_empty() => 0,
            Some(_) => self.pick(&[0, 1, 1, 1, 1, 2]),
        };
        let mut constraints: Vec<_> = (0..guards).map(|_| self.formula(1)).collect();
        // A single bad value tends to lie deeper than a range of them.
        let sort = self.some_numbers();
        if head.is_none()
            && self.one_in(2)
            && let Some(variable) = self.variable(sort)
        {
            let bad = self.number(sort);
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

    /// Draws an argument of the head: a term, or a new variable that the constraints restrict.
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
            3 if sort.is_numeric() => relate(self.comparison(sort), value),
            _ => is_value,
        });
        next
    }

    fn update(&mut self, position: usize, sort: Sort) -> Expression {
        let old = match self.variables.get(position) {
            Some(&own) if own == sort => Expression::Variable(sort, position),
            _ => return self.expression(sort, sort.is_numbered().into()),
        };
        match self.random.u8(..10) {
            0 | 1 => old,
            2..=6 if sort.is_numeric() => {
                let stride = self.pick(&[1, 1, 1, 2, 3, u64::MAX]) & sort.mask();
                let step = if self.one_in(6) {
                    self.leaf(sort)
                } else {
                    Expression::Constant(sort, stride)
                };
                Expression::apply(
                    sort,
                    if sort == Sort::Int { "+" } else { "bvadd" },
                    vec![old, step],
                )
            }
            _ => self.expression(sort, 2),
        }
    }
}

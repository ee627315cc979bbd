//! Draws loops over a few sorts that are nested in each other.
//!
//! The first argument of each predicate counts steps, and the query applies only after a few steps.
//! Otherwise most systems would be decided before an engine had to generalise anything.

use std::collections::BTreeSet;
use std::fmt;

use fastrand::Rng;

use super::kinds::{Position, Sort};
use crate::random_systems::spaced;

/// The index of a predicate, and its arguments.
type Atom = (usize, Vec<String>);

pub struct Clause {
    pub variables: String,
    pub premises: Vec<Atom>,
    pub guard: String,
    pub head: Option<Atom>,
}

#[derive(Default)]
pub struct Sample {
    pub datatypes: String,
    predicates: Vec<Vec<Sort>>,
    pub clauses: Vec<Clause>,
    /// The kinds of sort that the system has in each position.
    pub seen: BTreeSet<(Position, &'static str)>,
}

pub struct Draw {
    random: Rng,
    /// The sorts drawn so far. Each comes after the sorts that it is made of.
    sorts: Vec<Sort>,
    /// The sorts of the variables in scope. Variable `i` is named `v<i>`.
    variables: Vec<Sort>,
    has_quantifiers: bool,
    sample: Sample,
}

fn applied(name: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { name.to_owned() } else { format!("({name} {})", spaced(arguments)) }
}

fn number(sort: &Sort, value: u64) -> String {
    match sort {
        Sort::Real => format!("{value}.0"),
        Sort::Word(width) => format!("(_ bv{} {width})", value % (1 << width)),
        _ => value.to_string(),
    }
}

impl Draw {
    pub fn new(seed: u64) -> Draw {
        let mut random = Rng::with_seed(seed);
        let word = Sort::Word([1, 2, 8, 32][random.usize(..4)]);
        let clock = random.choice([Sort::Int, Sort::Int, Sort::Real, word]).unwrap();
        let (sorts, has_quantifiers) = (vec![Sort::Bool, clock], random.u8(..3) == 0);
        Draw { random, sorts, variables: Vec::new(), has_quantifiers, sample: Sample::default() }
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.random.u8(..count) == 0
    }

    fn note(&mut self, position: Position, sort: &Sort) {
        self.sample.seen.insert((position, sort.kind()));
    }

    /// Picks a sort for `position`. The newest sort is favoured, so that sorts nest deeply.
    fn sort_for(&mut self, position: Position) -> Sort {
        let first = if self.one_in(3) { self.sorts.len() - 1 } else { 0 };
        let sort = self.random.choice(&self.sorts[first..]).unwrap().clone();
        self.note(position, &sort);
        sort
    }

    fn add_sort(&mut self) {
        let number = self.sorts.len();
        let sort = match self.random.u8(..9) {
            0 => self.random.choice([Sort::Int, Sort::Real, Sort::Word(3)]).unwrap(),
            1 => Sort::Record(number, [(); 2].map(|()| self.sort_for(Position::Field)).into()),
            2 => Sort::Union(number, self.sort_for(Position::Field).into()),
            3 => Sort::List(number, self.sort_for(Position::Field).into()),
            // A read from an array of Booleans is an atom that has two arguments but is not a
            // comparison.
            4 | 5 => {
                self.note(Position::Element, &Sort::Bool);
                Sort::Array([self.sort_for(Position::Index), Sort::Bool].into())
            }
            _ => Sort::Array(
                [Position::Index, Position::Element].map(|own| self.sort_for(own)).into(),
            ),
        };
        let constructors = spaced(sort.constructors().iter().map(|(name, fields)| {
            format!(
                "({name} {})",
                spaced(fields.iter().map(|(own, sort)| format!("({own} {sort})")))
            )
        }));
        if !constructors.is_empty() {
            self.sample.datatypes += &format!("(declare-datatype {sort} ({constructors}))\n");
        }
        self.sorts.push(sort);
    }

    fn constant(&mut self, sort: &Sort) -> String {
        match sort {
            Sort::Bool => self.random.bool().to_string(),
            Sort::Real if self.one_in(3) => "0.5".to_owned(),
            Sort::Int | Sort::Real | Sort::Word(_) => number(sort, self.random.u64(..4)),
            Sort::Array(parts) => format!("((as const {sort}) {})", self.constant(&parts[1])),
            _ => {
                let (name, fields) = self.random.choice(sort.constructors()).unwrap();
                applied(&name, &fields.iter().map(|own| self.constant(&own.1)).collect::<Vec<_>>())
            }
        }
    }

    fn leaf(&mut self, sort: &Sort) -> String {
        let fitting: Vec<_> =
            (0..self.variables.len()).filter(|&at| self.variables[at] == *sort).collect();
        match self.random.choice(fitting).filter(|_| !self.one_in(5)) {
            Some(index) => format!("v{index}"),
            None => self.constant(sort),
        }
    }

    /// Draws an array read or a field access of this sort, if some other sort contains it.
    fn part(&mut self, sort: &Sort, depth: u32) -> Option<String> {
        let mut places = Vec::new();
        for whole in &self.sorts {
            let fields = whole.constructors().into_iter().flat_map(|own| own.1);
            places.extend(fields.filter(|own| own.1 == *sort).map(|own| (whole.clone(), own.0)));
            if matches!(whole, Sort::Array(parts) if parts[1] == *sort) {
                places.push((whole.clone(), "select".to_owned()));
            }
        }
        let (whole, operator) = self.random.choice(places)?;
        let mut operands = vec![self.term(&whole, depth)];
        if let Sort::Array(parts) = &whole {
            operands.push(self.term(&parts[0], depth));
        }
        Some(applied(&operator, &operands))
    }

    fn formula(&mut self, depth: u32) -> String {
        let sort = self.random.choice(&self.sorts).unwrap().clone();
        let operator = match (self.random.u8(..6), &sort) {
            (pick, _) if self.has_quantifiers && pick % 5 == 0 => {
                let sort = self.sort_for(Position::Quantified);
                let binder = format!("((v{} {sort}))", self.variables.len());
                self.variables.push(sort);
                let body = self.formula(depth);
                self.variables.pop();
                return format!(
                    "({} {binder} {body})",
                    self.random.choice(["forall", "exists"]).unwrap()
                );
            }
            (..3, Sort::Bool) => self.random.choice(["and", "or", "=>"]).unwrap(),
            (..4, Sort::Int | Sort::Real) => self.random.choice(["<", "<="]).unwrap(),
            (..4, Sort::Word(_)) => self.random.choice(["bvult", "bvsle"]).unwrap(),
            (..3, Sort::Union(..) | Sort::List(..)) => {
                let (name, _) = self.random.choice(sort.constructors()).unwrap();
                return format!("((_ is {name}) {})", self.term(&sort, depth));
            }
            _ => {
                self.note(Position::Equation, &sort);
                self.random.choice(["=", "distinct"]).unwrap()
            }
        };
        applied(operator, &[self.leaf(&sort), self.term(&sort, depth)])
    }

    fn term(&mut self, sort: &Sort, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| !self.one_in(4)) else {
            return self.leaf(sort);
        };
        if let Some(part) = self.one_in(2).then(|| self.part(sort, depth)).flatten() {
            return part;
        }
        let (operator, operands) = match sort {
            _ if self.one_in(6) => {
                self.note(Position::Branch, sort);
                ("ite".to_owned(), vec![Sort::Bool, sort.clone(), sort.clone()])
            }
            Sort::Bool => return self.formula(depth),
            Sort::Int | Sort::Real => {
                (["+", "-"][self.random.usize(..2)].into(), vec![sort.clone(); 2])
            }
            Sort::Word(_) => {
                (["bvadd", "bvxor"][self.random.usize(..2)].into(), vec![sort.clone(); 2])
            }
            Sort::Array(parts) => {
                ("store".into(), [std::slice::from_ref(sort), &parts[..]].concat())
            }
            _ => {
                let (name, fields) = self.random.choice(sort.constructors()).unwrap();
                (name, fields.into_iter().map(|own| own.1).collect())
            }
        };
        applied(&operator, &operands.iter().map(|own| self.term(own, depth)).collect::<Vec<_>>())
    }

    fn add_clause(&mut self, body: &[usize], head: Option<usize>) {
        self.variables.clear();
        let premise = |&predicate: &usize| {
            let first = self.variables.len();
            self.variables.extend(self.sample.predicates[predicate].clone());
            (predicate, (first..self.variables.len()).map(|at| format!("v{at}")).collect())
        };
        let premises: Vec<Atom> = body.iter().map(premise).collect();
        // Projection must eliminate the inputs, which is hardest where an input is an array index.
        let indices = self.variables.iter().filter_map(|sort| match sort {
            Sort::Array(parts) => Some(parts[0].clone()),
            _ => None,
        });
        let index = self.random.choice(indices.collect::<Vec<_>>());
        self.variables.extend(index.into_iter().chain(self.random.choice(&self.sorts).cloned()));
        let count = if head.is_none() { 2 } else { self.random.usize(..=2 * body.len().min(1)) };
        let condition = |_| {
            let read = self.one_in(2).then(|| self.part(&Sort::Bool, 0)).flatten();
            let formula = read.unwrap_or_else(|| self.formula(1));
            if self.one_in(3) { format!("(not {formula})") } else { formula }
        };
        let mut conditions: Vec<String> = (0..count).map(condition).collect();
        let (last, clock) = (self.random.u64(2..5), self.sorts[1].clone());
        let (is_early, plus) =
            if let Sort::Word(_) = clock { ("bvult", "bvadd") } else { ("<", "+") };
        conditions.extend(
            head.is_none().then(|| format!("(not ({is_early} v0 {}))", number(&clock, last))),
        );
        let guard = format!("(and true {})", spaced(conditions));
        let head = head.map(|predicate| {
            let sorts = self.sample.predicates[predicate].clone();
            let argument = |(at, sort)| match body.first() {
                None if at == 0 => number(sort, 0),
                Some(_) if at == 0 => format!("({plus} v0 {})", number(sort, 1)),
                None if !self.one_in(5) => self.constant(sort),
                Some(&from) if from == predicate && self.one_in(3) => format!("v{at}"),
                _ => self.term(sort, 2),
            };
            (predicate, sorts.iter().enumerate().map(argument).collect())
        });
        let variables =
            spaced(self.variables.iter().enumerate().map(|(at, own)| format!("(v{at} {own})")));
        self.sample.clauses.push(Clause { variables, premises, guard, head });
    }

    pub fn sample(mut self) -> Sample {
        (0..self.random.usize(1..=5)).for_each(|_| self.add_sort());
        let last = self.random.usize(..2);
        for predicate in 0..=last {
            let newest = self.sorts[self.sorts.len() - 1].clone();
            self.note(Position::Argument, &newest);
            let others = (0..self.random.usize(1..=3)).map(|_| self.sort_for(Position::Argument));
            let mut sorts: Vec<Sort> = others.chain([newest]).collect();
            sorts.insert(0, self.sorts[1].clone());
            self.sample.predicates.push(sorts);
            let entries = if predicate == 0 { 0 } else { self.random.usize(1..=2) };
            self.add_clause(&vec![0; entries], Some(predicate));
            for _ in 0..self.random.usize(1..=2) {
                let premises = 1 + usize::from(self.one_in(4));
                self.add_clause(&vec![predicate; premises], Some(predicate));
            }
        }
        self.add_clause(&[last], None);
        self.sample
    }
}

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let atom = |(predicate, arguments): &Atom| applied(&format!("p{predicate}"), arguments);
        let head = self.head.as_ref().map_or("false".to_owned(), atom);
        let (variables, premises) = (&self.variables, spaced(self.premises.iter().map(atom)));
        write!(f, "(forall ({variables})\n  (=> (and {premises} {}) {head}))", self.guard)
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.datatypes)?;
        for (predicate, sorts) in self.predicates.iter().enumerate() {
            writeln!(f, "(declare-fun p{predicate} ({}) Bool)", spaced(sorts))?;
        }
        self.clauses.iter().try_for_each(|clause| writeln!(f, "(assert {clause})"))
    }
}

//! Sorts that nest freely, and the positions in which a system can use a sort.

use std::fmt;

pub const KINDS: [&str; 8] = ["Bool", "Int", "Real", "word", "array", "record", "union", "list"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Position {
    Index,
    Element,
    Field,
    Argument,
    Branch,
    Equation,
    Quantified,
}

pub const POSITIONS: [Position; 7] = [
    Position::Index,
    Position::Element,
    Position::Field,
    Position::Argument,
    Position::Branch,
    Position::Equation,
    Position::Quantified,
];

/// A generated sort. Each datatype has a number, which is part of its name and of its constructors'
/// names.
#[derive(Clone, PartialEq)]
pub enum Sort {
    Bool,
    Int,
    Real,
    Word(u32),
    Array(Box<[Sort; 2]>),
    Record(usize, Box<[Sort; 2]>),
    Union(usize, Box<Sort>),
    List(usize, Box<Sort>),
}

/// A constructor's name, and each selector with its sort.
pub type Constructor = (String, Vec<(String, Sort)>);

impl Sort {
    pub fn kind(&self) -> &'static str {
        KINDS[match self {
            Sort::Bool => 0,
            Sort::Int => 1,
            Sort::Real => 2,
            Sort::Word(_) => 3,
            Sort::Array(_) => 4,
            Sort::Record(..) => 5,
            Sort::Union(..) => 6,
            Sort::List(..) => 7,
        }]
    }

    /// Lists the constructors of a datatype, of which the first is not recursive. Other sorts have
    /// none.
    pub fn constructors(&self) -> Vec<Constructor> {
        let named = |number: &usize, all: &[(&str, &[(&str, &Sort)])]| {
            let field = |&(name, sort): &(&str, &Sort)| (format!("{name}{number}"), sort.clone());
            let constructor = |(name, fields): &(&str, &[(&str, &Sort)])| {
                (format!("{name}{number}"), fields.iter().map(field).collect())
            };
            all.iter().map(constructor).collect()
        };
        match self {
            Sort::Record(n, parts) => named(n, &[("pair", &[("a", &parts[0]), ("b", &parts[1])])]),
            Sort::Union(n, item) => named(n, &[("none", &[]), ("some", &[("value", item)])]),
            Sort::List(n, item) => {
                named(n, &[("nil", &[]), ("cons", &[("head", item), ("tail", self)])])
            }
            _ => Vec::new(),
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool | Sort::Int | Sort::Real => f.write_str(self.kind()),
            Sort::Word(width) => write!(f, "(_ BitVec {width})"),
            Sort::Array(parts) => write!(f, "(Array {} {})", parts[0], parts[1]),
            Sort::Record(number, _) | Sort::Union(number, _) | Sort::List(number, _) => {
                write!(f, "D{number}")
            }
        }
    }
}

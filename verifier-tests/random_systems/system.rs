//! Horn systems and their SMT-LIB text.

use std::fmt;

use super::{Expression, Sort};

#[derive(Clone, Debug)]
pub struct Atom {
    pub predicate: usize,
    pub arguments: Vec<Expression>,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub variables: Vec<Sort>,
    pub body: Vec<Atom>,
    pub constraints: Vec<Expression>,
    /// `None` in a query.
    pub head: Option<Atom>,
}

/// Predicate `i` is named `p<i>`, and variable `i` of a clause `v<i>`.
#[derive(Clone, Debug)]
pub struct System {
    pub predicates: Vec<Vec<Sort>>,
    pub clauses: Vec<Clause>,
}

impl System {
    pub fn is_linear(&self) -> bool {
        self.clauses.iter().all(|clause| clause.body.len() <= 1)
    }
}

fn spaced<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// A list of sorted variables, as after `forall` or `define-fun`.
pub fn binders(sorts: &[Sort]) -> String {
    spaced(sorts.iter().enumerate().map(|(index, sort)| format!("(v{index} {sort})")))
}

impl fmt::Display for Atom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.arguments[..] {
            [] => write!(f, "p{}", self.predicate),
            _ => write!(f, "(p{} {})", self.predicate, spaced(&self.arguments)),
        }
    }
}

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let head = self.head.as_ref().map_or("false".into(), Atom::to_string);
        let mut body: Vec<String> = self.body.iter().map(Atom::to_string).collect();
        body.extend(self.constraints.iter().map(Expression::to_string));
        let implication = match &body[..] {
            [] => head,
            [only] => format!("(=> {only} {head})"),
            _ => format!("(=> (and {}) {head})", spaced(body)),
        };
        match self.variables[..] {
            [] => write!(f, "(assert {implication})"),
            _ => write!(f, "(assert (forall ({})\n  {implication}))", binders(&self.variables)),
        }
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "(set-logic HORN)")?;
        for (index, sorts) in self.predicates.iter().enumerate() {
            writeln!(f, "(declare-fun p{index} ({}) Bool)", spaced(sorts))?;
        }
        self.clauses.iter().try_for_each(|clause| writeln!(f, "{clause}"))?;
        writeln!(f, "(check-sat)")
    }
}

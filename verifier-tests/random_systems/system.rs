//! Horn systems and their SMT-LIB text.

use std::fmt;

use super::datatypes::DATA_SORTS;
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
    /// The conclusion, which is `None` in a query.
    pub head: Option<Atom>,
}

#[derive(Clone, Debug)]
pub struct System {
    pub predicates: Vec<Vec<Sort>>,
    pub clauses: Vec<Clause>,
    /// Selects a scheme of names. Under scheme 0, predicate `i` is `p<i>` and variable `i` of a
    /// clause is `v<i>`.
    pub naming: usize,
}

impl Clause {
    /// Prints the constraints, and the bounds that restrict the variables to enumerable values.
    pub fn conditions(&self) -> Vec<String> {
        let variables = self.variables.iter().enumerate();
        let bounds = variables.flat_map(|(index, sort)| sort.bounds(&format!("v{index}")));
        bounds.chain(self.constraints.iter().map(Expression::to_string)).collect()
    }
}

impl System {
    /// Prints the declarations of the datatypes that the system uses.
    pub fn datatypes(&self) -> String {
        let mut seen = Vec::new();
        // A selector on the wrong constructor may be the only mention of its datatype.
        let text = spaced(&self.clauses);
        let is_named = |sort: &&Sort| match sort {
            Sort::Data(own) => own
                .constructors()
                .iter()
                .any(|(name, _)| text.split(['(', ')', ' ']).any(|word| word == *name)),
            _ => false,
        };
        for sort in self
            .predicates
            .iter()
            .flatten()
            .chain(DATA_SORTS.iter().filter(is_named))
            .flat_map(|sort| sort.parts())
        {
            if let Sort::Data(datatype) = sort
                && !seen.contains(&datatype)
            {
                seen.push(datatype);
            }
        }
        seen.iter().map(|datatype| datatype.declaration(self.naming != 1)).collect()
    }

    pub fn is_linear(&self) -> bool {
        self.clauses.iter().all(|clause| clause.body.len() <= 1)
    }

    /// Rewrites `text` into the system's scheme of names. Schemes other than 0 have odd names, and
    /// names that a verifier might choose for variables of its own.
    pub fn named(&self, text: &str) -> String {
        let likely = ["i", "t", "t_1", "x0", "x1", "v_1", "v", "last", "result", "bound"];
        let is_mark = |byte: &u8| b"() \n".contains(byte);
        let words = text.as_bytes().chunk_by(|a, b| is_mark(a) == is_mark(b));
        let renamed = words.map(|word| str::from_utf8(word).unwrap()).map(|word| {
            match (self.naming, &word[..1], word[1..].parse::<usize>()) {
                (1, "p", Ok(index)) | (2, "v", Ok(index)) if index < likely.len() => {
                    likely[index].to_owned()
                }
                (1 | 2, "p" | "v", Ok(_)) => format!("|größe ({word}; \"|"),
                _ => word.to_owned(),
            }
        });
        renamed.collect()
    }
}

pub fn spaced<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// Prints a list of sorted variables, as after `forall` or `define-fun`.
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
        body.extend(self.conditions());
        let implication = match &body[..] {
            [] => head,
            [only] => format!("(=> {only} {head})"),
            _ => format!("(=> (and {}) {head})", spaced(body)),
        };
        match self.variables[..] {
            [] => write!(f, "{implication}"),
            _ => write!(f, "(forall ({})\n  {implication})", binders(&self.variables)),
        }
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = format!("(set-logic HORN)\n{}", self.datatypes());
        for (index, sorts) in self.predicates.iter().enumerate() {
            text += &format!("(declare-fun p{index} ({}) Bool)\n", spaced(sorts));
        }
        text.extend(self.clauses.iter().map(|clause| format!("(assert {clause})\n")));
        writeln!(f, "{}(check-sat)", self.named(&text))
    }
}

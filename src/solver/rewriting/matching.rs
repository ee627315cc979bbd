//! Matches patterns against terms.

use crate::term::{Op, Polynomial, Substitution, Term, variables};

/// Values for some of the variables of a universal formula.
#[derive(Clone)]
pub(super) struct Match<'a> {
    variables: &'a [Term],
    pub(super) values: Vec<Option<Term>>,
}

impl<'a> Match<'a> {
    pub(super) fn new(variables: &'a [Term]) -> Match<'a> {
        Match { variables, values: vec![None; variables.len()] }
    }

    /// Whether `term` is one of the variables, and has no value yet.
    pub(super) fn is_open(&self, term: Term) -> bool {
        self.variables
            .iter()
            .zip(&self.values)
            .any(|(&name, value)| name == term && value.is_none())
    }

    /// Gives values to further variables so that `pattern` becomes `term`. After a failure, the
    /// match is of no use.
    pub(super) fn extend(&mut self, pattern: Term, term: Term) -> bool {
        let mut sums = Vec::new();
        self.by_structure(pattern, term, &mut sums)
            && sums.into_iter().all(|(sum, term)| self.by_arithmetic(sum, term))
    }

    /// Matches all but the sums, which are left in `sums` until their variables have values.
    fn by_structure(&mut self, pattern: Term, term: Term, sums: &mut Vec<(Term, Term)>) -> bool {
        if pattern.is_leaf() {
            return match self.variables.iter().position(|&name| name == pattern) {
                Some(at) => *self.values[at].get_or_insert(term) == term,
                None => pattern == term,
            };
        }
        let (op, patterns) = (pattern.op(), pattern.args());
        let parts = match op {
            Op::Add | Op::Mul => {
                sums.push((pattern, term));
                return true;
            }
            Op::Construct(wanted) if term.is_constant() => match term.constructed() {
                Some((constructor, fields)) if constructor == wanted => fields[..].into(),
                _ => return false,
            },
            _ if term.op() == op => term.args(),
            _ => return false,
        };
        patterns.len() == parts.len()
            && patterns.into_iter().zip(parts).all(|(pattern, part)| {
                (!matches!(op, Op::Eq | Op::Le) || pattern.sort() == part.sort())
                    && self.by_structure(pattern, part, sums)
            })
    }

    /// Solves `sum = term` for the only variable of the sum that has no value, or compares the two.
    fn by_arithmetic(&mut self, sum: Term, term: Term) -> bool {
        let known = self
            .variables
            .iter()
            .zip(&self.values)
            .filter_map(|(&name, &value)| Some((name, value?)));
        let mut open = variables([sum]);
        open.retain(|&variable| self.is_open(variable));
        let instance = Substitution::new(known).apply(sum);
        let [unknown] = open[..] else { return open.is_empty() && instance == term };
        let solution = Polynomial::of(instance).minus(&Polynomial::of(term)).solve_for(unknown);
        let solution = solution.filter(|&value| !variables([value]).contains(&unknown));
        solution.is_some_and(|value| self.extend(unknown, value))
    }
}

//! Finds which arrays flow into each other, and so need the same sums.

use crate::chc::{Clause, System};
use crate::term::{Op, Term, TermMap, Value, post_order};

/// A partition of the arrays and records in a system. A nested array is in the class of the array
/// that holds it.
#[derive(Default)]
pub(super) struct FlowClasses {
    /// The union-find forest. A term without an entry is a root.
    parents: TermMap<Term>,
    /// The constant arrays, each with a term that it flows into. A constant is in no class, since it
    /// would join all the arrays that start empty.
    constants: Vec<(Term, Term)>,
}

impl FlowClasses {
    pub(super) fn of(system: &System) -> FlowClasses {
        let mut classes = FlowClasses::default();
        for clause in &system.clauses {
            let premises =
                clause.body.iter().map(|premise| (premise.predicate, &premise.variables));
            let head = clause.head.iter().map(|head| (head.predicate, &head.arguments));
            for (predicate, arguments) in premises.chain(head) {
                let pairs = system.parameters(predicate).iter().zip(arguments);
                pairs.for_each(|(&parameter, &argument)| classes.join(parameter, argument));
            }
        }
        for term in post_order(system.clauses.iter().flat_map(Clause::terms), |t| !t.has_array()) {
            match (term.op(), &*term.args()) {
                (Op::Eq, &[left, right]) => classes.join(left, right),
                (Op::Select, &[array, _]) => classes.join(term, array),
                (_, parts) => parts.iter().for_each(|&part| classes.join(term, part)),
            }
        }
        classes
    }

    fn join(&mut self, left: Term, right: Term) {
        match (left, right) {
            _ if left.sort().is_scalar() || right.sort().is_scalar() => {}
            (constant, other) | (other, constant) if constant.is_constant() => {
                self.constants.push((constant, other));
            }
            _ => {
                // The older root stays, which keeps the trees shallow.
                let [left, right] = [left, right].map(|term| self.root(term));
                if left != right {
                    self.parents.insert(left.max(right), left.min(right));
                }
            }
        }
    }

    /// The term that stands for the class of `term`.
    pub(super) fn root(&self, term: Term) -> Term {
        let ancestors = std::iter::successors(Some(term), |term| self.parents.get(term).copied());
        ancestors.last().unwrap_or(term)
    }

    /// The value of nearly all cells in some constant that flows into `array`.
    pub(super) fn initial_cell(&self, array: Term) -> Option<Term> {
        self.constants.iter().find_map(|&(constant, user)| match constant.value()? {
            Value::Array(value)
                if constant.sort() == array.sort() && self.root(user) == self.root(array) =>
            {
                Some(Term::constant(value.default.clone()))
            }
            _ => None,
        })
    }
}

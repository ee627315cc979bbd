//! Reads from arrays, nested or of records, and the abstraction that forgets all arrays.
//!
//! Once the ghosts are in place, most proofs need nothing else of the arrays. The engines then get
//! scalar clauses, which their own solvers decide much faster than Z3 does.

use crate::chc::{Clause, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Term, TermMap, post_order};
use crate::transform::back_translation::{PassResult, Recipe};
use crate::transform::slice::{restrict_clause, restrict_predicate};

/// A read is followed through at most this many stores and conditionals, by recursion.
const MAX_DEPTH: usize = 64;

/// Splits a conditional, or a read from one or through a store, into a test and its two values.
pub(super) fn cases(term: Term) -> Option<[Term; 3]> {
    let whole = *term.args().first()?;
    match (term.op(), whole.op()) {
        (Op::Ite, _) => Some([whole, term.arg(1), term.arg(2)]),
        (Op::Select, Op::Store) => {
            Some([whole.arg(1).equals(term.arg(1)), whole.arg(2), whole.arg(0).select(term.arg(1))])
        }
        (op @ (Op::Select | Op::Field(_)), _) => {
            let [test, then, otherwise] = cases(whole)?;
            let read = |case| Term::apply(op, &[&[case], &term.args()[1..]].concat());
            Some([test, read(then), read(otherwise)])
        }
        _ => None,
    }
}

/// A condition on indices under which two reads from one array are of the same place.
pub(super) fn same_place(left: Term, right: Term) -> Term {
    match left.op() {
        _ if left == right => Term::truth(true),
        op if op != right.op() => Term::truth(false),
        Op::Field(_) => same_place(left.arg(0), right.arg(0)),
        Op::Select if left.arg(0).sort() == right.arg(0).sort() => {
            same_place(left.arg(0), right.arg(0)).and(left.arg(1).equals(right.arg(1)))
        }
        _ => Term::truth(false),
    }
}

/// The scalar forms of the terms in one clause.
#[derive(Default)]
struct ScalarForms {
    images: TermMap<Term>,
    /// The reads and other uses of arrays that have become variables.
    opaque: Vec<Term>,
}

impl ScalarForms {
    /// The scalar term `root`, with variables for its reads. `depth` counts the calls around this one.
    fn of(&mut self, root: Term, depth: usize) -> Term {
        let is_known = |term: Term| !term.sort().is_scalar() || self.images.contains_key(&term);
        for term in post_order([root], is_known) {
            let args = term.args();
            let image = if self.images.contains_key(&term) {
                continue;
            } else if term.is_leaf() {
                term
            } else if args.iter().all(|arg| arg.sort().is_scalar()) {
                Term::apply(term.op(), &Vec::from_iter(args.iter().map(|arg| self.images[arg])))
            } else if let Some(parts) = cases(term).filter(|_| depth < MAX_DEPTH) {
                let [test, then, otherwise] = parts.map(|part| self.of(part, depth + 1));
                test.ite(then, otherwise)
            } else {
                self.opaque.push(term);
                Term::variable("cell", term.sort())
            };
            self.images.insert(term, image);
        }
        self.images[&root]
    }

    /// The clause, whose atoms have only scalar arguments, with scalar terms only.
    fn clause(mut self, clause: Clause) -> Clause {
        let mut head = clause.head;
        for argument in head.iter_mut().flat_map(|head| &mut head.arguments) {
            *argument = self.of(*argument, 0);
        }
        let mut guard = vec![self.of(clause.guard, 0)];
        let reads = self.opaque.clone();
        for (position, &read) in reads.iter().enumerate() {
            for &other in &reads[..position] {
                let is_same = self.of(same_place(read, other), 0);
                if !is_same.is_false() {
                    guard.push(is_same.implies(self.images[&read].equals(self.images[&other])));
                }
            }
        }
        Clause::new(clause.body, Term::all(guard), head)
    }
}

/// Drops every argument that is not a scalar, and lets each read yield any value. Returns `None` if a
/// clause has a quantifier.
pub(in crate::transform) fn forget_arrays(
    old: &System,
    control: &Control,
) -> Result<Option<PassResult>, Halt> {
    if old.clauses.iter().flat_map(Clause::terms).any(Term::has_quantifier) {
        return Ok(None);
    }
    let (mut pass, mut masks) = (PassResult::default(), Vec::new());
    for predicate in &old.predicates {
        let mask = Vec::from_iter(predicate.parameters.iter().map(|p| p.sort().is_scalar()));
        pass.keep_predicate(restrict_predicate(predicate, &mask));
        masks.push(mask);
    }
    for clause in &old.clauses {
        control.spend(crate::transform::WORK_TO_ABSTRACT_A_SUBTERM * clause.size() as u64)?;
        let scalar = ScalarForms::default().clause(restrict_clause(clause, &masks));
        pass.add(scalar, Recipe::Choose(Vec::new()));
    }
    Ok(Some(pass))
}

//! Reads from arrays, nested or of records, and the abstraction that forgets all arrays.
//!
//! Once the ghosts are in place, most proofs need nothing else of the arrays. The engines then get
//! scalar clauses, which their own solvers decide much faster than Z3 does.

use super::named;
use crate::chc::{Clause, Head, Predicate, Premise, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Substitution, Term, TermMap, post_order};
use crate::transform::back_translation::{PassResult, Recipe};
use crate::transform::solved_form::new_premise;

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

    /// The scalar form of `clause`. Each of the `new` predicates has parameters with these `meanings`.
    fn clause(
        mut self,
        clause: &Clause,
        [old, new]: [&[Predicate]; 2],
        meanings: &[Vec<Term>],
    ) -> Clause {
        let applied = |predicate: usize, arguments: &[Term]| {
            Substitution::between(&old[predicate].parameters, arguments)
                .apply_all(&meanings[predicate])
        };
        let mut body = Vec::new();
        for Premise { predicate, variables } in &clause.body {
            let premise = new_premise(new, *predicate, &body);
            for (meaning, &variable) in
                applied(*predicate, variables).into_iter().zip(&premise.variables)
            {
                self.images.insert(meaning, variable);
                self.opaque.extend((!meaning.is_variable()).then_some(meaning));
            }
            body.push(premise);
        }
        let head = clause.head.as_ref().map(|Head { predicate, arguments }| {
            let scalars = applied(*predicate, arguments).into_iter().map(|term| self.of(term, 0));
            Head { predicate: *predicate, arguments: scalars.collect() }
        });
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
        Clause::new(body, Term::all(guard), head)
    }
}

/// The scalar cells that the `uses` of a predicate read from its arrays at one of its `parameters`, such as
/// the balance of the contract itself.
fn named_cells<'a>(parameters: &[Term], uses: impl Iterator<Item = &'a Clause>) -> Vec<Term> {
    let mut reads = post_order(uses.flat_map(Clause::terms), |term| !term.has_array());
    reads.retain(|read| {
        read.op() == Op::Select
            && read.sort().is_scalar()
            && read.args().iter().all(|part| parameters.contains(part))
    });
    reads
}

/// Drops every argument that is not a scalar, and lets each read yield any value. Up to `max_named` of each
/// predicate's [named cells](named_cells) become arguments. Returns `None` if a clause has a quantifier, or
/// if named cells are wanted and there are none.
pub(in crate::transform) fn forget_arrays(
    old: &System,
    max_named: usize,
    control: &Control,
) -> Result<Option<PassResult>, Halt> {
    let mut meanings: Vec<Vec<Term>> = Vec::new();
    for (predicate, uses) in old.predicates.iter().zip(old.uses()) {
        let cells = named_cells(&predicate.parameters, uses.iter().map(|&at| &old.clauses[at]));
        let scalars = predicate.parameters.iter().copied().filter(|p| p.sort().is_scalar());
        meanings.push(scalars.chain(cells.into_iter().take(max_named)).collect());
    }
    let lacks_cells = max_named > 0 && meanings.iter().flatten().all(|term| term.is_variable());
    if lacks_cells || old.clauses.iter().flat_map(Clause::terms).any(Term::has_quantifier) {
        return Ok(None);
    }
    let mut pass = PassResult::default();
    for (predicate, meanings) in old.predicates.iter().zip(&meanings) {
        pass.restate_predicate(
            predicate,
            meanings.iter().copied().map(named).collect(),
            Vec::new(),
        );
    }
    for clause in &old.clauses {
        control.spend(crate::transform::WORK_TO_ABSTRACT_A_SUBTERM * clause.size() as u64)?;
        let predicates = [&old.predicates[..], &pass.system.predicates];
        let scalar = ScalarForms::default().clause(clause, predicates, &meanings);
        pass.add(scalar, Recipe::Choose(Vec::new()));
    }
    Ok(Some(pass))
}

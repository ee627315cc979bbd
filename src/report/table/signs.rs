//! Guesses which bit-vectors the clauses treat as signed, so that a trace can show -1 in place of
//! 255.
//!
//! A bit-vector has no sign, but operators do. Each comparison, division, shift and extension votes
//! on the variables in its operands. A variable without votes follows the variables that its value
//! flows from or to.

use rustc_hash::FxHashMap;

use crate::chc::Problem;
use crate::term::{Name, Op, Sort, Term, TermMap, post_order};

/// A union-find structure whose classes are the terms between which values flow. The map holds the
/// parent of each term that is not a root.
#[derive(Default)]
struct FlowClasses(TermMap<Term>);

impl FlowClasses {
    /// Finds the root of the class of `term`, with path halving.
    fn class(&mut self, mut term: Term) -> Term {
        while let Some(&parent) = self.0.get(&term) {
            let grandparent = self.0.get(&parent).copied().unwrap_or(parent);
            self.0.insert(term, grandparent);
            term = grandparent;
        }
        term
    }

    /// Merges two classes. A constant joins nothing, since unrelated variables may share it.
    fn join(&mut self, one: Term, other: Term) {
        let classes = (self.class(one), self.class(other));
        if classes.0 != classes.1 && !one.is_constant() && !other.is_constant() {
            self.0.insert(classes.0, classes.1);
        }
    }
}

/// Returns the operands that `term` reads as numbers, and a vote of 1 for signed or -1 for
/// unsigned.
fn votes_of(term: Term) -> (Vec<Term>, i64) {
    let args = term.args();
    let (operands, vote) = match (term.op(), &*args) {
        (Op::SignedLe | Op::Sdiv | Op::Srem | Op::Smod | Op::SignExtend(_), all) => (all, 1),
        (Op::Le | Op::Udiv | Op::Urem | Op::BvToNat, all) => (all, -1),
        (Op::Ashr, all) => (&all[..1], 1),
        (Op::Lshr, all) => (&all[..1], -1),
        (Op::Concat, all) if term.as_extension().is_some() => (&all[1..], -1),
        _ => (&[][..], 0),
    };
    (operands.to_vec(), vote)
}

/// Returns the operands that are signed exactly if `term` is.
fn sources_of(term: Term) -> Vec<Term> {
    match (term.op(), &*term.args()) {
        _ if term.sort() == Sort::Bool => Vec::new(),
        (Op::Add | Op::Sub | Op::Mul | Op::Neg | Op::SignExtend(_), all) => all.to_vec(),
        (Op::Sdiv | Op::Srem | Op::Smod | Op::Ashr | Op::Shl | Op::Select, all) => vec![all[0]],
        (Op::Ite, all) => all[1..].to_vec(),
        (Op::Store, all) => vec![all[0], all[2]],
        (Op::Field(_) | Op::Selector(_), all) => all.to_vec(),
        _ => Vec::new(),
    }
}

/// Sums the votes for each name of a parameter or variable. A positive sum means signed.
pub(super) fn signs(problem: &Problem) -> FxHashMap<Name, i64> {
    let (mut flows, mut parameter_of) = (FlowClasses::default(), TermMap::default());
    for atom in problem.clauses.iter().flat_map(|clause| clause.body.iter().chain(&clause.head)) {
        let parameters = &problem.predicates[atom.predicate].parameters;
        for (&parameter, &argument) in parameters.iter().zip(&atom.arguments) {
            flows.join(argument, parameter);
            parameter_of.entry(argument).or_insert(parameter);
        }
    }
    let roots = problem.clauses.iter().flat_map(|clause| clause.terms());
    let (mut terms, mut votes) = (post_order(roots, Term::is_constant), TermMap::<i64>::default());
    // Parents come before their operands here, so votes travel down to the variables.
    for &term in terms.iter().rev() {
        let (operands, vote) = votes_of(term);
        operands.iter().for_each(|&operand| *votes.entry(operand).or_default() += vote);
        let inherited = votes.get(&term).map_or(0, |vote| vote.signum());
        for source in sources_of(term) {
            *votes.entry(source).or_default() += inherited;
            flows.join(source, term);
        }
        if let (Op::Eq, &[left, right]) = (term.op(), &*term.args()) {
            flows.join(left, right);
        }
    }
    terms.retain(|term| term.is_variable());
    // A variable that is an argument of a predicate votes under the name of the parameter.
    let (mut by_name, mut by_class) =
        (FxHashMap::<Name, i64>::default(), TermMap::<i64>::default());
    for variable in &terms {
        let vote = votes.get(variable).copied().unwrap_or(0);
        *by_name.entry(parameter_of.get(variable).unwrap_or(variable).name()).or_default() += vote;
        *by_class.entry(flows.class(*variable)).or_default() += vote;
    }
    for &variable in
        problem.predicates.iter().flat_map(|predicate| &predicate.parameters).chain(&terms)
    {
        let sign = by_name.entry(variable.name()).or_default();
        if *sign == 0 {
            *sign = by_class.get(&flows.class(variable)).copied().unwrap_or(0);
        }
    }
    by_name
}

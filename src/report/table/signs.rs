//! Which bit-vectors the clauses treat as signed. A bit-vector has no sign, so its operators have to tell.
//!
//! A variable goes by the comparisons, divisions, shifts and extensions of the sums that it is in. If
//! there are none, it goes by those of the variables that its value flows from or to.

use rustc_hash::FxHashMap;

use crate::chc::Problem;
use crate::term::{Op, Sort, Term, TermMap, post_order};

/// Classes of terms between which values flow, as a union-find structure.
#[derive(Default)]
struct Flows(TermMap<Term>);

impl Flows {
    fn class(&mut self, mut term: Term) -> Term {
        while let Some(&parent) = self.0.get(&term) {
            let grandparent = self.0.get(&parent).copied().unwrap_or(parent);
            self.0.insert(term, grandparent);
            term = grandparent;
        }
        term
    }

    fn join(&mut self, one: Term, other: Term) {
        let classes = (self.class(one), self.class(other));
        if classes.0 != classes.1 && !one.is_constant() && !other.is_constant() {
            self.0.insert(classes.0, classes.1);
        }
    }
}

/// The operands that the term reads as numbers, with 1 if it takes them as signed and else -1.
fn votes_of(term: Term) -> (&'static [Term], i64) {
    match (term.op(), term.args()) {
        (Op::SignedLe | Op::Sdiv | Op::Srem | Op::Smod | Op::SignExtend(_), all) => (all, 1),
        (Op::Le | Op::Udiv | Op::Urem | Op::BvToNat, all) => (all, -1),
        (Op::Ashr, all) => (&all[..1], 1),
        (Op::Lshr, all) => (&all[..1], -1),
        (Op::Concat, all) if term.as_extension().is_some() => (&all[1..], -1),
        _ => (&[], 0),
    }
}

/// The operands whose kind of number the term has.
fn sources_of(term: Term) -> Vec<Term> {
    match (term.op(), term.args()) {
        _ if term.sort() == Sort::Bool => Vec::new(),
        (Op::Add | Op::Sub | Op::Mul | Op::Neg | Op::SignExtend(_), all) => all.to_vec(),
        (Op::Sdiv | Op::Srem | Op::Smod | Op::Ashr | Op::Shl | Op::Select, all) => vec![all[0]],
        (Op::Ite, all) => all[1..].to_vec(),
        (Op::Store, all) => vec![all[0], all[2]],
        (Op::Field(_) | Op::Selector(_), all) => all.to_vec(),
        _ => Vec::new(),
    }
}

/// For each name of a parameter or a variable, a number that is positive if it is signed.
pub(super) fn signs(problem: &Problem) -> FxHashMap<&'static str, i64> {
    let (mut flows, mut parameter_of) = (Flows::default(), TermMap::default());
    for atom in problem.clauses.iter().flat_map(|clause| clause.body.iter().chain(&clause.head)) {
        let parameters = &problem.predicates[atom.predicate].parameters;
        for (&parameter, &argument) in parameters.iter().zip(&atom.arguments) {
            flows.join(argument, parameter);
            parameter_of.entry(argument).or_insert(parameter);
        }
    }
    let roots = problem.clauses.iter().flat_map(|clause| clause.terms());
    let (mut terms, mut votes) = (post_order(roots, Term::is_constant), TermMap::<i64>::default());
    for &term in terms.iter().rev() {
        let (operands, vote) = votes_of(term);
        operands.iter().for_each(|&operand| *votes.entry(operand).or_default() += vote);
        let inherited = votes.get(&term).map_or(0, |own| own.signum());
        for source in sources_of(term) {
            *votes.entry(source).or_default() += inherited;
            flows.join(source, term);
        }
        if let (Op::Eq, &[left, right]) = (term.op(), term.args()) {
            flows.join(left, right);
        }
    }
    terms.retain(|term| term.is_variable());
    let (mut own, mut of_class) = (FxHashMap::<&str, i64>::default(), TermMap::<i64>::default());
    for variable in &terms {
        let vote = votes.get(variable).copied().unwrap_or(0);
        *own.entry(parameter_of.get(variable).unwrap_or(variable).name()).or_default() += vote;
        *of_class.entry(flows.class(*variable)).or_default() += vote;
    }
    for &variable in problem.predicates.iter().flat_map(|own| &own.parameters).chain(&terms) {
        let sign = own.entry(variable.name()).or_default();
        if *sign == 0 {
            *sign = of_class.get(&flows.class(variable)).copied().unwrap_or(0);
        }
    }
    own
}

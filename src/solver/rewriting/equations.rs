//! Reads literals as equations, and orders terms so that rewriting with equations ends.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::term::{Constructor, Op, Polynomial, Sort, Term, post_order};

/// Two terms count as unordered after this many comparisons of their parts, since a shared term can
/// unfold to any size.
const MAX_COMPARISONS: usize = 4096;

pub(super) fn is_call(term: Term) -> bool {
    matches!(term.op(), Op::Fold(_))
}

pub(super) fn is_constructed(term: Term) -> bool {
    term.is_constant() || matches!(term.op(), Op::Construct(_))
}

/// Whether `part` occurs in `whole`.
pub(super) fn contains(whole: Term, part: Term) -> bool {
    // A term is younger than its arguments.
    whole == part || whole > part && post_order([whole], |term| term < part).contains(&part)
}

/// The term and the constructor that a literal shows it to have.
pub(super) fn tested_constructor(literal: Term) -> Option<(Term, Constructor)> {
    let (atom, positive) = literal.split_polarity();
    let Op::Is(tested) = atom.op() else { return None };
    let mut possible = tested.datatype.constructors().filter(|&each| (each == tested) == positive);
    let only = possible.next().filter(|_| possible.next().is_none())?;
    Some((atom.arg(0), only))
}

/// The ways to read a literal in normal form as `left = right`.
pub(super) fn readings(literal: Term) -> Vec<(Term, Term)> {
    let (atom, positive) = literal.split_polarity();
    match (atom.op(), &*atom.args()) {
        (Op::Variable | Op::Fold(_), _) => vec![(atom, Term::truth(positive))],
        (Op::Is(_), _) => {
            let bare = tested_constructor(literal).filter(|(_, only)| only.fields().len() == 0);
            Vec::from_iter(bare.map(|(term, only)| (term, Term::apply(Op::Construct(only), &[]))))
        }
        (Op::Eq, &[left, right]) if left.sort() == Sort::Bool => {
            vec![(left, right.with_polarity(positive)), (right, left.with_polarity(positive))]
        }
        (Op::Eq, &[left, right]) if positive && left.sort().is_numeric() => {
            let difference = Polynomial::of(left).minus(&Polynomial::of(right));
            let solved = |&(atom, _): &(Term, _)| Some((atom, difference.solve_for(atom)?));
            difference.monomials.iter().filter_map(solved).collect()
        }
        (Op::Eq, &[left, right]) if positive => vec![(left, right), (right, left)],
        _ => Vec::new(),
    }
}

/// Compares the outermost symbols. A fold is above those that were declared before it, and above
/// all other operators.
fn precedence(left: Term, right: Term) -> Ordering {
    let class = |term: Term| match term.op() {
        Op::Constant => 0,
        Op::Variable => 1,
        Op::Construct(_) => 2,
        Op::Fold(_) => 4,
        _ => 3,
    };
    class(left).cmp(&class(right)).then_with(|| match (left.op(), right.op()) {
        (Op::Constant, _) => left.value().cmp(&right.value()),
        (Op::Variable, _) => left.cmp(&right),
        (Op::Fold(left), Op::Fold(right)) => left.cmp(&right),
        (left, right) => FxBuildHasher.hash_one(left).cmp(&FxBuildHasher.hash_one(right)),
    })
}

/// The lexicographic path order (Kamin and Lévy, 1980). If `in_every_instance`, the order must hold
/// whatever the variables stand for. Otherwise they count as constants, and the order is total.
pub(super) fn is_greater(left: Term, right: Term, in_every_instance: bool) -> bool {
    PathOrder { in_every_instance, comparisons_left: MAX_COMPARISONS }.is_greater(left, right)
}

/// The state of one comparison in the path order.
struct PathOrder {
    in_every_instance: bool,
    comparisons_left: usize,
}

impl PathOrder {
    fn is_greater(&mut self, left: Term, right: Term) -> bool {
        self.comparisons_left = self.comparisons_left.saturating_sub(1);
        if left == right
            || self.comparisons_left == 0
            || self.in_every_instance && left.is_variable()
        {
            return false;
        } else if self.in_every_instance && right.is_variable() {
            return contains(left, right);
        }
        let (lefts, rights) = (left.args(), right.args());
        match precedence(left, right) {
            Ordering::Greater => self.is_above_all(left, &rights),
            Ordering::Less => self.any_reaches(&lefts, right),
            Ordering::Equal => match lefts.iter().zip(rights.iter()).position(|(a, b)| a != b) {
                Some(at) if self.is_greater(lefts[at], rights[at]) => {
                    self.is_above_all(left, &rights[at + 1..])
                }
                Some(at) => self.any_reaches(&lefts[at + 1..], right),
                None => lefts.len() > rights.len(),
            },
        }
    }

    fn is_above_all(&mut self, left: Term, rights: &[Term]) -> bool {
        rights.iter().all(|&right| self.is_greater(left, right))
    }

    fn any_reaches(&mut self, lefts: &[Term], right: Term) -> bool {
        lefts.iter().any(|&left| left == right || self.is_greater(left, right))
    }
}

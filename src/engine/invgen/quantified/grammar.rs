//! Combines the harvested terms of a predicate into grammars of quantified candidates.

use super::family::{MAX_CHOICES, RangeGrammar, ReadSet};
use super::harvest::{Harvest, Role};
use super::matching::accesses;
use crate::term::{Op, Polynomial, Sort, Term, TermSet, Value, post_order, variables};
use crate::tuning::quantified::QuantifiedTuning;

fn distinct(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut seen = TermSet::default();
    terms.into_iter().filter(|&term| seen.insert(term)).collect()
}

/// The choices for one part of a guard, of which the first is `true`.
fn choices(literals: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut all = distinct([Term::truth(true)].into_iter().chain(literals));
    all.retain(|literal| !literal.is_false());
    all.truncate(MAX_CHOICES);
    all
}

/// Makes the grammars of one predicate whose first bound variable is `position`.
pub(super) struct GrammarBuilder<'a> {
    pub(super) harvest: &'a Harvest<'a>,
    pub(super) predicate: usize,
    pub(super) position: Term,
    /// The atoms without arrays that the predicate can express.
    pub(super) atoms: &'a [Term],
    pub(super) tuning: &'a QuantifiedTuning,
}

impl GrammarBuilder<'_> {
    /// The harvested terms of a role that mention the position.
    fn general(&self, role: Role) -> Vec<Term> {
        let all = self.harvest.of(self.predicate, role);
        all.filter(|&term| variables([term]).contains(&self.position)).collect()
    }

    /// The harvested ends that can be compared with the position, with the counters first.
    pub(super) fn ends(&self) -> Vec<Term> {
        let sort = self.position.sort();
        let fits =
            |end: &Term| end.sort() == sort || end.sort().width().and(sort.width()).is_some();
        let mut ends = Vec::from_iter(self.harvest.of(self.predicate, Role::End).filter(fits));
        ends.retain(|end| end.value().is_none_or(|value| !value.is_zero() && !value.is_negative()));
        ends.sort_by_key(|end| !end.is_variable());
        ends.truncate(self.tuning.max_ends);
        ends
    }

    /// Brings two words to one width.
    fn aligned(&self, left: Term, right: Term) -> [Term; 2] {
        let width = left.sort().width().max(right.sort().width());
        [left, right].map(|word| match width {
            Some(width) if word.width() < width => word.extend(width, self.harvest.is_signed),
            _ => word,
        })
    }

    fn is_below(&self, left: Term, right: Term) -> Term {
        let is_signed = self.harvest.is_signed && left.sort().width().is_some();
        !Term::apply(if is_signed { Op::SignedLe } else { Op::Le }, &self.aligned(right, left))
    }

    /// The formulas `position < end + offset`, for offsets from -1 to 2. The first of them holds for no
    /// position whose successor wraps.
    fn prefixes(&self, position: Term, end: Term) -> [Term; 4] {
        let next = |term: Term| term + Term::number(term.sort(), 1);
        let (inside, has_successor) =
            (self.is_below(position, end), self.is_below(next(position), end));
        let one = Term::number(end.sort(), 1);
        let may_wrap = position.sort().width().is_some() && !end.is_constant();
        [
            inside,
            !self.is_below(end, position),
            if may_wrap { inside.and(has_successor) } else { self.is_below(position, end - one) },
            !self.is_below(next(end), position),
        ]
    }

    /// The conditions that a position is neither a counter nor its successor.
    fn gaps(&self, position: Term, counters: &[Term]) -> Vec<Term> {
        let places = counters.iter().flat_map(|&end| [end, end + Term::number(end.sort(), 1)]);
        places.map(|place| !Term::apply(Op::Eq, &self.aligned(position, place))).collect()
    }

    /// The flags of the predicate, and its tests of a variable for one value, in both polarities.
    fn flags(&self) -> impl Iterator<Item = Term> {
        let is_flag = |atom: &&Term| {
            let is_small = |value: Value| value.is_zero() || value.is_one();
            atom.is_variable() || atom.op() == Op::Eq && atom.arg(1).value().is_some_and(is_small)
        };
        self.atoms
            .iter()
            .filter(is_flag)
            .take(self.tuning.max_flags)
            .flat_map(|&flag| [flag, !flag])
    }

    /// The comparisons of two scalars, in the order that the tests of cells use on their sort.
    fn comparisons(&self, left: Term, right: Term) -> Vec<Term> {
        let equal = left.equals(right);
        if left.sort() == Sort::Bool {
            return vec![equal, !equal];
        }
        let is_signed =
            |test: &Term| test.op() == Op::SignedLe && test.arg(0).sort() == left.sort();
        let tests =
            post_order(self.harvest.of(self.predicate, Role::Test), |term| !term.has_array());
        let order = if tests.iter().any(is_signed) { Op::SignedLe } else { Op::Le };
        let [up, down] = [[left, right], [right, left]].map(|sides| Term::apply(order, &sides));
        vec![equal, up, down, !down, !up, !equal]
    }

    /// Whether the cell's index grows with the position.
    fn is_rising(&self, cell: Term) -> bool {
        let summands = Polynomial::of(cell.arg(1)).monomials;
        summands.iter().any(|(term, factor)| *term == self.position && !factor.is_negative())
    }

    /// The cells without the constant offsets of their indices, which a range can make up for. A
    /// mirrored index keeps its offset. An array that is only read in a mirror may be the earlier copy of
    /// another array, so it also takes that array's indices.
    fn cells(&self) -> Vec<Term> {
        let unshifted = |cell: Term| {
            let index = Polynomial::of(cell.arg(1));
            cell.arg(0)
                .select(Polynomial { constant: Value::zero(index.sort()), ..index }.to_term())
        };
        let (rising, others): (Vec<Term>, Vec<Term>) =
            self.general(Role::Cell).into_iter().partition(|&cell| self.is_rising(cell));
        let mut cells = Vec::from_iter(rising.iter().copied().map(unshifted));
        let arrays = others.iter().map(|cell| cell.arg(0));
        for array in arrays.filter(|&array| rising.iter().all(|cell| cell.arg(0) != array)) {
            let alike = rising.iter().filter(|cell| cell.arg(0).sort() == array.sort());
            cells.extend(alike.map(|cell| unshifted(array.select(cell.arg(1)))));
        }
        distinct(cells.into_iter().chain(others))
    }

    /// The peers of a cell: a few each of the variables, the fixed cells and the constants.
    fn peers(&self, sort: Sort) -> Vec<Term> {
        let all = self.harvest.of(self.predicate, Role::Peer).filter(|peer| peer.sort() == sort);
        let all = distinct(all.chain([Term::number(sort, 0)]));
        let of_kind = |op| {
            all.iter().copied().filter(move |peer| peer.op() == op).take(self.tuning.max_peers)
        };
        [Op::Variable, Op::Select, Op::Constant].into_iter().flat_map(of_kind).collect()
    }

    /// The bodies about the cells at one position: the program's tests, and then comparisons.
    fn single_bodies(&self, cells: &[Term]) -> Vec<Term> {
        let tests =
            Vec::from_iter(self.general(Role::Test).into_iter().flat_map(|test| [!test, test]));
        let mut bodies = tests.clone();
        for (count, &cell) in cells.iter().enumerate() {
            let others = cells[..count].iter().copied().filter(|other| other.sort() == cell.sort());
            bodies.extend(others.flat_map(|other| self.comparisons(cell, other)));
        }
        for &cell in cells {
            bodies.extend(
                self.peers(cell.sort()).into_iter().flat_map(|peer| self.comparisons(cell, peer)),
            );
        }
        if tests.len() <= 2 * self.tuning.max_paired_tests {
            let pairs =
                (0..tests.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
            bodies.extend(pairs.map(|[first, second]| tests[first].or(tests[second])));
        }
        bodies
    }

    fn grammar(
        &self,
        bound: Vec<Term>,
        bodies: Vec<Term>,
        guards: [Vec<Term>; 3],
    ) -> Option<RangeGrammar> {
        let bound_after_first = Vec::from_iter(bound.iter().skip(1).copied());
        let mut grammar = RangeGrammar { bound, reads: Vec::new(), bodies: Vec::new(), guards };
        for body in distinct(bodies).into_iter().take(self.tuning.max_bodies) {
            let mut reads = accesses([body]);
            reads.retain(|read| !variables([*read]).iter().any(|v| bound_after_first.contains(v)));
            grammar.reads = distinct(grammar.reads.iter().chain(&reads).copied());
            grammar.reads.truncate(ReadSet::BITS as usize);
            let bit =
                |read: &Term| Some(1 << grammar.reads.iter().position(|known| known == read)?);
            let mask = reads.iter().map(bit).sum::<Option<ReadSet>>().filter(|&mask| mask != 0);
            grammar.bodies.extend(mask.map(|mask| (body, mask)));
        }
        (!grammar.bodies.is_empty()).then_some(grammar)
    }

    /// Returns the grammar without bound variables, whose bodies are `formulas` about fixed cells and the
    /// comparisons of those cells with their peers.
    pub(super) fn fixed_grammar(&self, mut formulas: Vec<Term>) -> Option<RangeGrammar> {
        for cell in
            self.harvest.of(self.predicate, Role::Peer).filter(|peer| peer.op() == Op::Select)
        {
            formulas.extend(
                self.peers(cell.sort()).into_iter().flat_map(|peer| self.comparisons(cell, peer)),
            );
        }
        self.grammar(Vec::new(), formulas, [choices([]), choices(self.flags()), choices([])])
    }

    /// Returns the grammar about single positions, and the grammar about pairs of positions if the
    /// program compares two cells of one array.
    pub(super) fn grammars(&self) -> Vec<RangeGrammar> {
        let (first, ends, cells) = (self.position, self.ends(), self.cells());
        let mut counters = Vec::from_iter(self.harvest.of(self.predicate, Role::Counter));
        counters.retain(|counter| ends.contains(counter));
        let prefixes = |position: Term, ends: &[Term]| {
            Vec::from_iter(ends.iter().flat_map(|&end| self.prefixes(position, end)))
        };
        let [below_zero, up_to_zero, ..] = self.prefixes(first, Term::number(first.sort(), 0));
        let starts = self
            .harvest
            .of(self.predicate, Role::Start)
            .filter(|start| start.sort() == first.sort());
        let variable_ends = Vec::from_iter(ends.iter().copied().filter(|end| !end.is_constant()));
        let lows = [below_zero, up_to_zero]
            .into_iter()
            .chain(starts.map(|start| self.is_below(first, start)));
        let lows = lows.chain(prefixes(first, &variable_ends));
        let lows = choices(lows.map(|prefix| !prefix));
        let conditions = choices(self.flags().chain(self.gaps(first, &counters)));
        let guards = [lows.clone(), conditions, choices(prefixes(first, &ends))];
        let single = self.grammar(vec![first], self.single_bodies(&cells), guards);

        let second = Term::variable("k2", first.sort());
        let to_later = |&cell: &Term| {
            let has =
                |role| self.harvest.of(self.predicate, role).any(|array| array == cell.arg(0));
            let later = cell.substitute(&[first], &[second]);
            match has(Role::Ordered) {
                true => self.comparisons(cell, later),
                false => Vec::from_iter(has(Role::Distinct).then(|| !cell.equals(later))),
            }
        };
        let bodies = cells.iter().flat_map(to_later).collect();
        let suffixes = prefixes(second, &variable_ends).into_iter().map(|prefix| !prefix);
        let splits = self.gaps(second, &counters).into_iter().chain(prefixes(first, &counters));
        let conditions = choices(self.flags().chain(splits).chain(suffixes));
        let ordered = |high: Term| self.is_below(first, second).and(high);
        let highs = choices(prefixes(second, &ends)).into_iter().map(ordered).collect();
        let double = self.grammar(vec![first, second], bodies, [lows, conditions, highs]);
        single.into_iter().chain(double).collect()
    }
}

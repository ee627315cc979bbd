//! Eliminates the arrays from a clause. Reads are pushed through stores by the read-over-write
//! axiom, and each read of an array variable becomes a fresh variable, as in Ackermann's reduction.

use super::axes;
use crate::term::{Op, Sort, Term, TermMap, Value, post_order};
use crate::tuning::transform::TransformTuning;

/// A read follows a chain of stores by recursion, so a longer chain than this is refused.
const MAX_DEPTH: usize = 2000;

/// A read of an array variable.
struct CellRead {
    array: Term,
    /// The index on each level of nested arrays.
    path: Vec<Term>,
    /// The fresh variable that stands for the value read.
    value: Term,
}

/// The array reads of one clause.
#[derive(Default)]
pub(super) struct ArrayReads {
    cells: Vec<CellRead>,
    /// The equations between arrays, each with the Boolean variable that stands for it.
    equalities: Vec<(Term, Term)>,
    /// The array-free form of each term that has been translated.
    images: TermMap<Term>,
    /// The memoised results of [`ArrayReads::read`].
    values: rustc_hash::FxHashMap<(Term, Vec<Term>), Term>,
    /// The current depth of recursion in [`ArrayReads::read`].
    depth: usize,
    tuning: TransformTuning,
}

fn is_array(term: Term) -> bool {
    matches!(term.sort(), Sort::Array(_))
}

impl ArrayReads {
    pub(super) fn new(tuning: &TransformTuning) -> ArrayReads {
        ArrayReads { tuning: *tuning, ..ArrayReads::default() }
    }

    /// Rewrites terms that are not arrays so that they contain none. Returns `None` if a term has a
    /// quantifier or an unsupported operator on arrays, or is too large.
    pub(super) fn scalars(&mut self, roots: &[Term]) -> Option<Vec<Term>> {
        for term in post_order(roots.iter().copied(), |term| self.images.contains_key(&term)) {
            let image = match (term.op(), &*term.args()) {
                (Op::Forall | Op::Exists, _) => return None,
                (_, args) if args.is_empty() || is_array(term) => term,
                (Op::Select, _) => self.read(term, &[])?,
                (Op::Eq, &[left, _]) if is_array(left) => {
                    self.equalities.push((term, Term::variable("same", Sort::Bool)));
                    self.equalities.last()?.1
                }
                (_, args) if args.iter().copied().any(is_array) => return None,
                (op, args) => {
                    Term::apply(op, &Vec::from_iter(args.iter().map(|arg| self.images[arg])))
                }
            };
            self.images.insert(term, image);
        }
        Some(roots.iter().map(|root| self.images[root]).collect())
    }

    /// The array-free value of `term` at the indices `path`, which must be array-free too.
    fn read(&mut self, term: Term, path: &[Term]) -> Option<Term> {
        if let Some(&known) = self.values.get(&(term, path.to_vec())) {
            return Some(known);
        }
        self.depth += 1;
        if self.depth >= MAX_DEPTH || self.values.len() >= self.tuning.max_array_reads {
            return None;
        }
        let image = |reads: &ArrayReads, term: Term| {
            Some(*reads.images.get(&term).unwrap_or(&term)).filter(|&own| !is_array(own))
        };
        let value = match (term.op(), &*term.args(), path) {
            (Op::Select, &[array, index], _) => {
                self.read(array, &[&[image(self, index)?], path].concat())?
            }
            (_, _, []) => image(self, term)?,
            (Op::Store, &[array, index, value], [first, rest @ ..]) => {
                let is_hit = image(self, index)?.equals(*first);
                match is_hit.value() {
                    Some(hit) if hit.is_true() => self.read(value, rest)?,
                    Some(_) => self.read(array, path)?,
                    None => is_hit.ite(self.read(value, rest)?, self.read(array, path)?),
                }
            }
            (Op::Ite, &[test, a, b], _) => {
                image(self, test)?.ite(self.read(a, path)?, self.read(b, path)?)
            }
            (Op::ConstArray(_), &[value], [_, rest @ ..]) => self.read(value, rest)?,
            (Op::Constant, _, [first, rest @ ..]) => {
                let Some(Value::Array(array)) = term.value() else { return None };
                let mut value = self.read(Term::constant(array.default.clone()), rest)?;
                for (index, element) in &array.cells {
                    value = first
                        .has_value(index)
                        .ite(self.read(Term::constant(element.clone()), rest)?, value);
                }
                value
            }
            (Op::Variable, ..) => {
                let value =
                    Term::variable("cell", path.iter().copied().fold(term, Term::select).sort());
                self.cells.push(CellRead { array: term, path: path.to_vec(), value });
                value
            }
            _ => return None,
        };
        self.depth -= 1;
        self.values.insert((term, path.to_vec()), value);
        Some(value)
    }

    /// The indices at which the given arrays have been read, in order of first use. Each comes with
    /// the position of its array in `arrays`.
    pub(super) fn paths(&self, arrays: &[Term]) -> impl Iterator<Item = (usize, &[Term])> {
        self.cells.iter().filter_map(|cell| {
            Some((arrays.iter().position(|&own| own == cell.array)?, &cell.path[..]))
        })
    }

    /// Instantiates each equation between arrays at the indices where some array of that shape is
    /// read.
    pub(super) fn equalities_at_known_cells(&mut self) -> Option<Vec<Term>> {
        let mut facts = Vec::new();
        let mut paths: Vec<Vec<Term>> = self.cells.iter().map(|cell| cell.path.clone()).collect();
        paths.sort();
        paths.dedup();
        for (equation, flag) in self.equalities.clone() {
            let &[left, right] = &*equation.args() else {
                unreachable!("an equation has two sides")
            };
            let sorts: Vec<Sort> = axes(left.sort()).into_iter().map(|(_, sort)| sort).collect();
            let fits =
                |path: &&Vec<Term>| path.iter().map(|index| index.sort()).eq(sorts.iter().copied());
            for path in paths.iter().filter(fits).take(self.tuning.max_congruent_cells) {
                facts.push(flag.implies(self.read(left, path)?.equals(self.read(right, path)?)));
            }
        }
        Some(facts)
    }

    /// Ackermann's constraints, which say that reads of one array at equal indices are equal.
    pub(super) fn congruences(&self) -> Vec<Term> {
        let mut facts = Vec::new();
        for (position, cell) in self.cells.iter().enumerate() {
            let earlier = self.cells[..position].iter().filter(|other| other.array == cell.array);
            for other in earlier.take(self.tuning.max_congruent_cells) {
                let is_same =
                    Term::all(cell.path.iter().zip(&other.path).map(|(&a, &b)| a.equals(b)));
                facts.push(is_same.implies(cell.value.equals(other.value)));
            }
        }
        facts
    }
}

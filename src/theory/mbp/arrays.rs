//! Model-based projection for arrays, which replaces an array by new variables for the cells that
//! are read (Komuravelli, Bjørner, Gurfinkel and McMillan, 2015).

use super::ExtendedModel;
use crate::solver::Halt;
use crate::term::{Op, Sort, Substitution, Term, TermMap, Value, post_order, variables};

/// Each step removes one array equation. This limit only ensures termination when equations bring
/// each other back.
const MAX_STEPS: usize = 12;

/// An index sort with 2 to this power of values has more cells than any set of literals reads.
const SPACIOUS_INDEX_BITS: u32 = 16;

/// Splits a chain of stores into its base array and the stored pairs of index and element, the last
/// store first.
fn stores(mut array: Term) -> (Term, Vec<(Term, Term)>) {
    let mut cells = Vec::new();
    while let (Op::Store, &[inner, index, element]) = (array.op(), &*array.args()) {
        cells.push((index, element));
        array = inner;
    }
    (array, cells)
}

/// Builds a chain of stores. It is the inverse of [`stores`].
fn stored(array: Term, cells: impl DoubleEndedIterator<Item = (Term, Term)>) -> Term {
    cells
        .rev()
        .fold(array, |inner, (index, element)| Term::apply(Op::Store, &[inner, index, element]))
}

fn mentions(term: Term, array: Term) -> bool {
    variables([term]).contains(&array)
}

fn is_array_equation(atom: Term) -> bool {
    atom.op() == Op::Eq && matches!(atom.arg(0).sort(), Sort::Array(_))
}

/// Eliminates `array`. The result holds in the model, and implies that some value of `array` makes
/// `literals` true. It is `None` if the literals have a form that the method does not cover.
pub(super) fn without(
    array: Term,
    literals: &[Term],
    model: &mut ExtendedModel,
) -> Result<Option<Vec<Term>>, Halt> {
    let mut literals = literals.to_vec();
    for _ in 0..MAX_STEPS {
        literals = with_reads_resolved(&literals, model)?;
        let is_due =
            |&literal: &Term| is_array_equation(literal) && is_written_with(literal, array);
        let Some(position) = literals.iter().position(is_due) else {
            return with_cells(array, &literals, model);
        };
        let equation = literals.swap_remove(position);
        let [mut own, mut other] = [equation.arg(0), equation.arg(1)];
        if !is_written_with(own, array) {
            (own, other) = (other, own);
        }
        let ((base, cells), (other_base, other_cells)) = (stores(own), stores(other));
        let shared_cells = if base == other_base { &other_cells[..] } else { &[] };
        let indices = || cells.iter().chain(shared_cells).map(|&(index, _)| index);
        literals.extend(indices().map(|index| own.select(index).equals(other.select(index))));
        if base == other_base {
            continue;
        } else if is_written_with(other, array)
            || base == array
                && (mentions(other, array) || indices().any(|index| mentions(index, array)))
        {
            return Ok(None);
        } else if base == array {
            let same = stored(other, indices().map(|index| (index, array.select(index))));
            literals = Substitution::new([(array, same)]).apply_all(&literals);
        } else {
            literals.push(
                other.equals(stored(base, indices().map(|index| (index, other.select(index))))),
            );
        }
    }
    Ok(None)
}

/// Whether the array occurs in the term other than to be read.
fn is_written_with(term: Term, array: Term) -> bool {
    let parts = post_order([term], |part| !part.has_array() || part.op() == Op::Select);
    parts.contains(&array)
}

/// Applies the read-over-write axiom to each read, in the case that the model takes, and adds the
/// comparisons of indices that select those cases.
fn with_reads_resolved(literals: &[Term], model: &mut ExtendedModel) -> Result<Vec<Term>, Halt> {
    let (mut images, mut resolved) = (TermMap::<Term>::default(), Vec::new());
    for term in post_order(literals.iter().copied(), |term| !term.has_array() || term.is_leaf()) {
        let args: Vec<Term> =
            term.args().iter().map(|arg| *images.get(arg).unwrap_or(arg)).collect();
        let mut image = if args == term.args() { term } else { Term::apply(term.op(), &args) };
        while let (Op::Select, &[array, index]) = (image.op(), &*image.args())
            && let (Op::Store, &[inner, at, element]) = (array.op(), &*array.args())
        {
            let is_hit = model.holds(at.equals(index))?;
            resolved.push(at.equals(index).with_polarity(is_hit));
            image = if is_hit { element } else { inner.select(index) };
        }
        images.insert(term, image);
    }
    resolved.extend(literals.iter().map(|literal| *images.get(literal).unwrap_or(literal)));
    Ok(resolved)
}

/// Replaces each cell of `array` that is read by a variable, as in Ackermann's reduction. Returns
/// `None` if the array still occurs after that.
fn with_cells(
    array: Term,
    literals: &[Term],
    model: &mut ExtendedModel,
) -> Result<Option<Vec<Term>>, Halt> {
    // A disequality of arrays can be dropped if there is a cell that nothing reads, since the
    // arrays can differ there.
    let Some((indices, elements)) = array.sort().array_parts() else { unreachable!("an array") };
    let has_room = indices.cardinality().is_none_or(|count| count >> SPACIOUS_INDEX_BITS > 0)
        && elements.cardinality() != Some(1);
    let is_free = |literal: Term| {
        let (atom, positive) = literal.split_polarity();
        let differs = |own: usize| {
            stores(atom.arg(own)).0 == array && !is_written_with(atom.arg(1 - own), array)
        };
        has_room && !positive && is_array_equation(atom) && (differs(0) || differs(1))
    };
    let mut literals: Vec<Term> =
        literals.iter().copied().filter(|&literal| !is_free(literal)).collect();
    let reads = post_order(literals.iter().copied(), |term| !term.has_array());
    let (mut cells, mut names) = (Vec::<(Value, Term, Term)>::new(), Substitution::new([]));
    for read in reads.into_iter().filter(|read| read.op() == Op::Select && read.arg(0) == array) {
        let (index, value) = (read.arg(1), model.value(read.arg(1))?);
        let known = cells.iter().find(|(own, ..)| *own == value).map(|&(_, at, name)| (at, name));
        let name = if let Some((at, name)) = known {
            literals.push(at.equals(index));
            name
        } else {
            literals.extend(cells.iter().map(|&(_, at, _)| !at.equals(index)));
            let name = model.name(read)?;
            cells.push((value, index, name));
            name
        };
        names.insert(read, name);
    }
    let literals = names.apply_all(&literals);
    Ok((!variables(literals.iter().copied()).contains(&array)).then_some(literals))
}

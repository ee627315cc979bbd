//! Expands each small array of bit-vectors into one variable for each cell, so that a circuit with
//! memories can be bit-blasted. Unlike array abstraction, this is exact.

use std::rc::Rc;

use super::back_translation::{PassResult, Recipe};
use super::slice::all_parameters;
use crate::chc::{Clause, Head, Premise, System};
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Term, TermMap, Value, post_order};

/// The expansion of a term: one term for each cell of an array, or a single term for a scalar.
type Cells = Rc<[Term]>;

/// The index sort of `sort`, if that is a bit-level array with at most `limit` cells.
fn small_index(sort: Sort, limit: u64) -> Option<Sort> {
    let (index, element) = sort.array_parts()?;
    let is_small = index.cardinality().is_some_and(|count| count <= limit);
    (is_small && index.is_bit_level() && element.is_bit_level()).then_some(index)
}

/// All indices of such an array, in ascending order.
fn indices(sort: Sort, limit: u64) -> Option<Vec<Term>> {
    let index = small_index(sort, limit)?;
    Some((0..index.cardinality()? as i64).map(|number| Term::number(index, number)).collect())
}

/// The cell at `index`, as a tree of multiplexers with one level for each bit of the index.
fn multiplexer(cells: &[Term], index: Term) -> Term {
    let mut level = cells.to_vec();
    for bit in 0..cells.len().ilog2() {
        let is_set =
            if index.sort() == Sort::Bool { index } else { index.extract(bit, bit).is_set() };
        level = level.chunks(2).map(|pair| is_set.ite(pair[1], pair[0])).collect();
    }
    level[0]
}

/// Expands terms, and memoises the results.
struct MemoryExpansion {
    images: TermMap<Cells>,
    /// The greatest number of cells that an array may have.
    limit: u64,
}

impl MemoryExpansion {
    /// The expansions of all `roots`, concatenated.
    fn of(&mut self, roots: &[Term], control: &Control) -> Result<Vec<Term>, Halt> {
        for term in post_order(roots.iter().copied(), |term| {
            !term.has_array() || self.images.contains_key(&term)
        }) {
            let cells = self.cells(term).ok_or(Halt::Incomplete)?;
            let read = term.args().into_iter().map(|arg| self.image(arg).len());
            control.spend(
                1 + read.fold(cells.len(), usize::max) as u64 / super::TERMS_BUILT_PER_UNIT,
            )?;
            self.images.insert(term, cells.into());
        }
        Ok(roots.iter().flat_map(|&root| self.image(root).to_vec()).collect())
    }

    fn image(&self, term: Term) -> Cells {
        self.images.get(&term).cloned().unwrap_or_else(|| [term].into())
    }

    /// Expands a term whose arguments have been expanded. Returns `None` if that is impossible.
    fn cells(&self, term: Term) -> Option<Vec<Term>> {
        let args: Vec<Cells> = term.args().iter().map(|&arg| self.image(arg)).collect();
        let indices = || indices(term.sort(), self.limit);
        Some(match (term.op(), &args[..]) {
            (Op::Variable, _) => {
                let (_, element) = term.sort().array_parts()?;
                (0..indices()?.len())
                    .map(|at| Term::variable(&format!("{}[{at}]", term.name()), element))
                    .collect()
            }
            (Op::Constant, _) => indices()?.into_iter().map(|index| term.select(index)).collect(),
            (Op::ConstArray(_), [element]) => vec![element[0]; indices()?.len()],
            (Op::Store, [cells, index, element]) => indices()?
                .into_iter()
                .zip(cells.iter())
                .map(|(at, &old)| index[0].equals(at).ite(element[0], old))
                .collect(),
            (Op::Select, [cells, index]) => vec![multiplexer(cells, index[0])],
            (Op::Ite, [test, a, b]) => {
                a.iter().zip(b.iter()).map(|(&a, &b)| test[0].ite(a, b)).collect()
            }
            (Op::Eq, [a, b]) => vec![Term::all(a.iter().zip(b.iter()).map(|(&a, &b)| a.equals(b)))],
            (Op::Forall | Op::Exists | Op::Bound, _) => return None,
            (op, _) => vec![Term::apply(op, &args.concat())],
        })
    }

    /// Rebuilds an array variable from the variables for its cells. Any other variable is
    /// unchanged.
    fn joined(&self, variable: Term) -> Term {
        let (Some(indices), Some(cells)) =
            (indices(variable.sort(), self.limit), self.images.get(&variable))
        else {
            return variable;
        };
        let store = |array: Term, (index, &cell): (Term, &Term)| {
            Term::raw(Op::Store, &[array, index, cell])
        };
        let zeros = Term::constant(Value::zero(variable.sort()));
        indices.into_iter().zip(cells.iter()).fold(zeros, store)
    }
}

/// Expands all arrays. Returns `None` unless there is an array, none has more than `limit` cells,
/// and everything else is at bit level.
pub(super) fn expand_memories(
    old: &System,
    limit: u64,
    control: &Control,
) -> Result<Option<PassResult>, Halt> {
    let roots = || old.clauses.iter().flat_map(Clause::terms).chain(all_parameters(old));
    let is_bits =
        |term: &Term| term.sort().is_bit_level() || small_index(term.sort(), limit).is_some();
    if !roots().any(Term::has_array)
        || !all_parameters(old).all(|own| is_bits(&own))
        || roots().any(Term::has_quantifier)
        || !post_order(roots(), Term::is_bit_level).iter().all(is_bits)
    {
        return Ok(None);
    }
    let (mut pass, mut expansion) =
        (PassResult::default(), MemoryExpansion { images: TermMap::default(), limit });
    for predicate in &old.predicates {
        let parameters = expansion.of(&predicate.parameters, control)?;
        let cells = |&own: &Term| {
            indices(own.sort(), limit)
                .map_or(vec![own], |all| all.into_iter().map(|at| own.select(at)).collect())
        };
        let meanings = parameters.into_iter().zip(predicate.parameters.iter().flat_map(cells));
        pass.restate_predicate(predicate, meanings.collect(), Vec::new());
    }
    for (index, clause) in old.clauses.iter().enumerate() {
        let mut expand = |terms: &[Term]| expansion.of(terms, control);
        let premise = |own: &Premise| Ok(Premise { variables: expand(&own.variables)?, ..*own });
        let body = clause.body.iter().map(premise).collect::<Result<_, Halt>>()?;
        let arguments = expand(clause.head_arguments())?;
        let head = clause.target().map(|predicate| Head { predicate, arguments });
        let new = Clause::new(body, expand(&[clause.guard])?[0], head);
        let locals = clause.locals.iter().map(|&local| expansion.joined(local)).collect();
        pass.add(new, Recipe::with_locals(old, index, locals));
    }
    Ok(Some(pass))
}

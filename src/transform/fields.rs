//! Bit-level slicing, which splits bit-vector arguments into the fields that the clauses use.
//! Machine code and circuits need this.
//!
//! Bits that no guard depends on are dropped, and a field of one bit becomes a Boolean. A register
//! that always holds an extension of its low part keeps only that part.

mod demand;
mod extension;

use super::back_translation::{Interpretation, PassResult, Recipe};
use crate::chc::{Clause, Head, Predicate, Premise, System};
use crate::solver::{Control, Halt};
use crate::term::{BitRange, BitVec, Slicer, Sort, Substitution, Term};

/// Which bits of a variable are kept, and how they are grouped into new variables.
#[derive(Clone, Debug, PartialEq)]
enum WordLayout {
    /// These ranges are kept. They are disjoint and ascending, and the other bits do not matter.
    Fields(Vec<BitRange>),
    /// The low `width` bits are kept, and the others always extend them with zeros or the sign.
    Extension { width: u32, is_signed: bool },
}

impl WordLayout {
    /// The layout that keeps the variable in one piece.
    fn whole(variable: Term) -> WordLayout {
        WordLayout::Fields(vec![BitRange::all_of(variable)])
    }

    fn fields(&self) -> Vec<BitRange> {
        match *self {
            WordLayout::Fields(ref fields) => fields.clone(),
            WordLayout::Extension { width, .. } => vec![BitRange::lowest(width)],
        }
    }

    /// Whether the variable is replaced. A one-bit vector always is, by a Boolean.
    fn changes(&self, variable: Term) -> bool {
        *self != WordLayout::whole(variable) || variable.sort() == Sort::BitVec(1)
    }

    /// A variable for each field of `old`.
    fn new_variables(&self, old: Term) -> Vec<Term> {
        let variable = |bits @ BitRange { low, high }: BitRange| match bits.width() {
            _ if !self.changes(old) => old,
            1 if old.width() == 1 => Term::variable(&old.name(), Sort::Bool),
            1 => Term::variable(&format!("{}[{low}]", old.name()), Sort::Bool),
            width => Term::variable(&format!("{}[{high}:{low}]", old.name()), Sort::BitVec(width)),
        };
        self.fields().into_iter().map(variable).collect()
    }

    /// The value of each field, if the old variable has the value `word`.
    fn split(&self, word: Term, slicer: &mut Slicer) -> Vec<Term> {
        let field = |bits: BitRange| match slicer.slice(word, bits) {
            bit if bit.sort() == Sort::BitVec(1) => bit.is_set(),
            slice => slice,
        };
        self.fields().into_iter().map(field).collect()
    }

    /// A value of the `old` variable that has these fields. Dropped bits are zero.
    fn joined(&self, old: Term, fields: &[Term]) -> Term {
        let Some(width) = old.sort().width() else { return old };
        let mut words = fields.iter().map(|&f| if f.sort() == Sort::Bool { f.as_bit() } else { f });
        if let WordLayout::Extension { is_signed, .. } = *self {
            return words.next().expect("the low part").extend(width, is_signed);
        }
        let (mut parts, mut filled) = (Vec::new(), 0);
        for (bits, word) in self.fields().into_iter().zip(words) {
            if bits.low > filled {
                parts.push(Term::constant(BitVec::zero(bits.low - filled)));
            }
            parts.push(word);
            filled = bits.high + 1;
        }
        let low = parts.into_iter().reduce(|low, high| high.concat(low));
        low.map_or(Term::constant(BitVec::zero(width)), |low| low.resize(width))
    }
}

/// A layout for each parameter of each predicate, and for each local of each clause.
struct WordLayouts {
    parameters: Vec<Vec<WordLayout>>,
    locals: Vec<Vec<WordLayout>>,
    /// For each predicate, an inductive invariant under which the layouts lose no information.
    invariant: Vec<Term>,
}

/// The bit ranges of parameters that some guard depends on, each after its predicate and position.
pub(crate) fn slices_read(
    system: &System,
    control: &Control,
) -> Result<Vec<(usize, usize, BitRange)>, Halt> {
    let mut reads = Vec::from_iter(demand::analyse(system, control)?.reads);
    reads.retain(|&(predicate, position, _)| {
        system.parameters(predicate)[position].sort().width().is_some()
    });
    reads.sort_unstable();
    Ok(reads)
}

/// Splits all bit-vectors into their fields. Returns `None` if none would change.
pub(super) fn split_words(old: &System, control: &Control) -> Result<Option<PassResult>, Halt> {
    let is_mixed = |term: Term| term.has_extraction() || term.sort() == Sort::BitVec(1);
    if !old.clauses.iter().any(|clause| clause.terms().any(is_mixed)) {
        return Ok(None);
    }
    let demand = demand::analyse(old, control)?;
    let (size, tuning) = (old.size(), &control.tuning().transform);
    control.spend(size as u64)?;
    let by_extension = || rewritten(old, &extension::layouts(old, &demand, tuning.extension_ratio));
    // Overlapping slices of one computation each get their own copy of it, so the clauses can grow.
    let max_size = size * tuning.max_split_percent / 100 + tuning.split_slack;
    let is_compact = |pass: &PassResult| pass.system.size() <= max_size;
    Ok(rewritten(old, &demand.layouts).filter(is_compact).or_else(by_extension))
}

/// Rewrites the system over the fields of `layouts`. Returns `None` if no clause changes.
fn rewritten(old: &System, layouts: &WordLayouts) -> Option<PassResult> {
    let changes = |layouts: &[WordLayout], variables: &[Term]| {
        layouts.iter().zip(variables).any(|(layout, &variable)| layout.changes(variable))
    };
    let predicates = layouts.parameters.iter().zip(&old.predicates);
    let has_changed: Vec<bool> =
        predicates.map(|(own, predicate)| changes(own, &predicate.parameters)).collect();
    let is_affected = |index: usize| {
        let clause = &old.clauses[index];
        let mut predicates =
            clause.body.iter().map(|premise| premise.predicate).chain(clause.target());
        predicates.any(|predicate| has_changed[predicate])
            || changes(&layouts.locals[index], &clause.locals)
    };
    if !(0..old.clauses.len()).any(is_affected) {
        return None;
    }
    let (mut pass, mut slicer, mut fields) = (PassResult::default(), Slicer::default(), Vec::new());
    for (index, predicate) in old.predicates.iter().enumerate() {
        let (condition, layouts) = (layouts.invariant[index], &layouts.parameters[index]);
        let (mut meanings, mut own) = (Vec::new(), Vec::new());
        for (&parameter, layout) in predicate.parameters.iter().zip(layouts) {
            let new = layout.new_variables(parameter);
            let values = layout.split(parameter, &mut slicer);
            meanings.extend(new.iter().copied().zip(values));
            own.push(new);
        }
        let (name, parameters) = (predicate.name.clone(), own.concat());
        pass.system.predicates.push(Predicate { name, parameters });
        pass.back.interpretations.push(match has_changed[index] {
            true => Interpretation::Restated {
                predicate: index,
                meanings,
                indices: Vec::new(),
                condition,
            },
            false => Interpretation::Cases(vec![(condition, index)]),
        });
        fields.push(own);
    }
    for (index, clause) in old.clauses.iter().enumerate() {
        if !is_affected(index) {
            pass.add(clause.clone(), Recipe::same(old, index));
            continue;
        }
        let (mut body, mut images) = (Vec::new(), Vec::new());
        for (position, &Premise { predicate, ref variables }) in clause.body.iter().enumerate() {
            let mut new = Vec::new();
            for ((&variable, layout), own) in
                variables.iter().zip(&layouts.parameters[predicate]).zip(&fields[predicate])
            {
                let own = if position == 0 { own.clone() } else { layout.new_variables(variable) };
                images.push((variable, layout.joined(variable, &own)));
                new.extend(own);
            }
            body.push(Premise { predicate, variables: new });
        }
        let local = |(&local, layout): (&Term, &WordLayout)| {
            layout.joined(local, &layout.new_variables(local))
        };
        let locals: Vec<Term> =
            clause.locals.iter().zip(&layouts.locals[index]).map(local).collect();
        images.extend(clause.locals.iter().copied().zip(locals.iter().copied()));
        let mut join = Substitution::new(images);
        let head = clause.head.as_ref().map(|&Head { predicate, ref arguments }| {
            let pairs = arguments.iter().zip(&layouts.parameters[predicate]);
            let fields =
                pairs.flat_map(|(&word, layout)| layout.split(join.apply(word), &mut slicer));
            Head { predicate, arguments: fields.collect() }
        });
        let guard = slicer.whole(join.apply(clause.guard));
        pass.add(Clause::new(body, guard, head), Recipe::with_locals(old, index, locals));
    }
    Some(pass)
}

//! Templates from the program's text: the formulas and the bounded terms that are worth trying for
//! one predicate.

use std::collections::{BTreeMap, BTreeSet};

use super::thresholds::ThresholdInterval;
use crate::chc::{Clause, System};
use crate::engine::bii::{Template, TemplateRow};
use crate::term::{BitVec, Op, Sort, Term, TermSet, Value, variables};
use crate::theory::views::exact_sum;
use crate::theory::{PredicateVocabulary, Vocabulary};
use crate::tuning::Tuning;
use crate::tuning::invgen::InvgenTuning;

/// Fixed candidate formulas, and terms whose bounds are to be found.
#[derive(Default)]
pub(super) struct Templates {
    pub(super) formulas: Vec<Term>,
    pub(super) bounds: Vec<ThresholdInterval>,
}

/// Returns the predicate's templates. If `relational`, they include the properties themselves and
/// bounds on sums and differences, which make a model harder to check.
pub(super) fn templates(
    system: &System,
    vocabulary: &Vocabulary,
    predicate: usize,
    states: &[Vec<Value>],
    relational: bool,
    tuning: InvgenTuning,
) -> Templates {
    let (parameters, words) = (system.parameters(predicate), vocabulary.words(system, predicate));
    let mut pairs = interacting_pairs(parameters, &words, tuning);
    let views = vocabulary.views(parameters);
    for &(position, view) in views.iter().filter(|(_, view)| view.as_extension().is_some()) {
        let peers = parameters
            .iter()
            .filter(|peer| peer.sort() == view.sort() && **peer != parameters[position]);
        pairs.extend(
            peers.map(|&peer| (view, peer)).take(tuning.max_pairs.saturating_sub(pairs.len())),
        );
    }
    let exits = vocabulary.exits(system, predicate);
    let mut formulas = if relational { properties(parameters, &exits, tuning) } else { Vec::new() };
    let mut rows: Vec<(Term, BTreeSet<Value>)> = Vec::new();
    for (position, &parameter) in parameters.iter().enumerate() {
        if parameter.sort().is_numeric() {
            rows.push((parameter, words.constants[position].iter().cloned().collect()));
            if let Some(state) = states.first().filter(|_| !words.strides[position].is_empty()) {
                let strides = strides_at(&exits, position, &words);
                formulas.extend(remainders(parameter, &strides, &state[position], tuning));
            }
        } else if parameter.sort() == Sort::Bool {
            formulas.extend([parameter, !parameter]);
        }
    }
    for &atom in &words.atoms {
        formulas.extend([atom, !atom]);
        let flags = parameters.iter().filter(|own| own.sort() == Sort::Bool);
        if relational && flags.clone().count() * words.atoms.len() <= tuning.max_pairs {
            formulas.extend(flags.flat_map(|flag| [flag.equals(atom), !flag.equals(atom)]));
        }
        match atom.sides() {
            Some([left, right])
                if !left.sort().is_numeric() || left.is_variable() && right.is_constant() => {}
            Some([left, right]) if right.is_constant() => {
                rows.push((left, right.value().into_iter().collect()))
            }
            Some([left, right]) => {
                let one = Term::number(left.sort(), 1);
                for (a, b) in [(left, right), (right, left)] {
                    let (plain, shifted) =
                        (comparisons(vocabulary, a, b), comparisons(vocabulary, a, b + one));
                    formulas.extend(plain.chain(shifted));
                }
                rows.extend(relational.then(|| (left - right, BTreeSet::new())));
            }
            _ => {}
        }
    }
    for (index, &(a, b)) in pairs.iter().enumerate() {
        formulas.extend(
            comparisons(vocabulary, a, b).chain(comparisons(vocabulary, b, a)).chain([a.equals(b)]),
        );
        if relational && index < tuning.max_summed_pairs {
            let is_widened = !views.is_empty() && a.is_variable() && a.sort().width().is_some();
            let sums = [a - b, a + b].into_iter().chain(is_widened.then(|| exact_sum(a, b)));
            rows.extend(sums.map(|row| (row, BTreeSet::new())));
        }
    }
    if relational && parameters.len() <= tuning.all_pairs_up_to {
        let analogies = analogies(vocabulary, &words.atoms, parameters);
        formulas.extend(analogies.into_iter().take(tuning.max_analogies));
    }
    let mut seen = TermSet::default();
    formulas.retain(|formula| !formula.is_constant() && seen.insert(*formula));
    Templates { formulas, bounds: bounds(vocabulary, rows, &words, tuning) }
}

/// Returns the rows of a template for best-invariant synthesis: the variables, in the orders that
/// the system uses. If `relational`, the rows also include the terms that the system compares, and
/// the sums and differences of interacting variables.
pub(crate) fn program_rows(system: &System, relational: bool, tuning: &Tuning) -> Template {
    let vocabulary = Vocabulary::new(system, tuning.theory);
    let rows = |predicate: usize| {
        let bounds =
            templates(system, &vocabulary, predicate, &[], relational, tuning.invgen).bounds;
        let chosen = bounds.into_iter().filter(|bound| relational || bound.term.is_variable());
        let row = |bound: ThresholdInterval| {
            if bound.order == Op::Le {
                TemplateRow::unsigned(bound.term)
            } else {
                TemplateRow::signed(bound.term)
            }
        };
        chosen.map(row).collect()
    };
    Template::from_rows((0..system.predicates.len()).map(rows).collect())
}

/// Returns `a ≤ b` and `a < b`, in each order that the system uses on their sort.
fn comparisons(vocabulary: &Vocabulary, a: Term, b: Term) -> impl Iterator<Item = Term> {
    let orders = vocabulary.orders_on(a.sort()).iter();
    orders.flat_map(move |&order| [Term::apply(order, &[a, b]), !Term::apply(order, &[b, a])])
}

/// Restates each comparison about a loop's limit for the counter that is compared with that limit.
/// From `a ≥ -n` and `i ≤ n` comes `a ≥ -i`.
fn analogies(vocabulary: &Vocabulary, atoms: &[Term], parameters: &[Term]) -> Vec<Term> {
    let sides = || {
        atoms
            .iter()
            .filter(|atom| matches!(atom.op(), Op::Le | Op::SignedLe))
            .map(|atom| (atom.arg(0), atom.arg(1)))
    };
    let compared = sides()
        .filter(|(a, b)| parameters.contains(a) && parameters.contains(b))
        .flat_map(|(a, b)| [(a, b), (b, a)]);
    let mut found = Vec::new();
    for (limit, counter) in compared {
        for (a, b) in sides().filter(|&(a, b)| {
            a.is_variable() != b.is_variable() && variables([a, b]).contains(&limit)
        }) {
            let [a, b] = [a, b].map(|side| side.substitute(&[limit], &[counter]));
            found.extend(comparisons(vocabulary, a, b).chain(comparisons(vocabulary, b, a)));
        }
    }

    found
}

/// Returns the pairs of numeric parameters that occur together in an atom or an assignment, and
/// then the pairs that have a common partner.
fn interacting_pairs(
    parameters: &[Term],
    words: &PredicateVocabulary,
    tuning: InvgenTuning,
) -> Vec<(Term, Term)> {
    let mut pairs: Vec<(Term, Term)> =
        words.pairs.iter().map(|&(a, b)| (parameters[a], parameters[b])).collect();
    let numbers: Vec<Term> = parameters.iter().copied().filter(|p| p.sort().is_numeric()).collect();
    let direct = pairs.clone();
    let meets = |a: Term, b: Term| direct.contains(&(a, b)) || direct.contains(&(b, a));
    for (index, &a) in numbers.iter().enumerate().filter(|_| direct.len() < tuning.max_pairs) {
        let partners: Vec<Term> = numbers.iter().copied().filter(|&c| meets(a, c)).collect();
        for &b in
            numbers[index + 1..].iter().filter(|&&b| a.sort() == b.sort() && !partners.contains(&b))
        {
            if numbers.len() <= tuning.all_pairs_up_to || partners.iter().any(|&c| meets(b, c)) {
                pairs.push((a, b));
            }
        }
    }
    pairs.truncate(tuning.max_pairs);
    pairs
}

/// Returns the negated guard of each query, both whole and with one of its conditions left out.
fn properties(parameters: &[Term], exits: &[&Clause], tuning: InvgenTuning) -> Vec<Term> {
    let mut found = Vec::new();
    for query in exits.iter().filter(|clause| clause.is_query()) {
        let mut conditions = query.guard.conjuncts();
        conditions
            .retain(|&c| c.is_evaluable() && variables([c]).iter().all(|v| parameters.contains(v)));
        for skipped in (0..conditions.len().min(tuning.max_dropped_conditions)).chain([usize::MAX])
        {
            let kept = conditions.iter().enumerate().filter(|(index, _)| *index != skipped);
            found.extend((!Term::all(kept.map(|(_, &condition)| condition))).conjuncts());
        }
    }
    found
}

/// Returns the constants by which the predicate's own loops step a parameter. If they do not step
/// it, the strides of all clauses are returned.
fn strides_at(exits: &[&Clause], position: usize, words: &PredicateVocabulary) -> Vec<Value> {
    let loops = exits.iter().filter(|clause| clause.source() == clause.target());
    let steps =
        loops.map(|clause| clause.head_arguments()[position] - clause.body[0].variables[position]);
    let own: Vec<Value> =
        steps.filter_map(|step| step.value().filter(|stride| !stride.is_zero())).collect();
    if own.is_empty() { words.strides[position].clone() } else { own }
}

/// Returns candidates which say that a counter keeps the remainder by its stride that it has in
/// `example`. For bit-vectors the affine equalities already cover the powers of two.
fn remainders(
    counter: Term,
    strides: &[Value],
    example: &Value,
    tuning: InvgenTuning,
) -> Vec<Term> {
    let remainder = |stride: &Value| {
        let modulus = if stride.is_negative() { stride.neg() } else { stride.clone() };
        let op = match &modulus {
            Value::BitVec(bits)
                if bits.exact_log2().is_none()
                    && bits.significant_bits() <= tuning.max_modulus_bits =>
            {
                Op::Urem
            }
            Value::Int(_) if !modulus.is_one() => Op::Mod,
            _ => return None,
        };
        let of = |term| Term::apply(op, &[term, Term::constant(modulus.clone())]);
        Some(of(counter).equals(of(Term::constant(example.clone()))))
    };
    if strides.len() > tuning.max_strides {
        Vec::new()
    } else {
        strides.iter().filter_map(remainder).collect()
    }
}

/// Makes an interval for each term of `rows`. Its widening thresholds are the constants given with
/// the term, the predicate's other constants, their neighbours, and the ends of the term's range.
fn bounds(
    vocabulary: &Vocabulary,
    rows: Vec<(Term, BTreeSet<Value>)>,
    words: &PredicateVocabulary,
    tuning: InvgenTuning,
) -> Vec<ThresholdInterval> {
    // In a small program any constant may bound any term.
    let shared: BTreeSet<&Value> = words.constants.iter().flatten().collect();
    let strides: BTreeSet<&Value> = words.strides.iter().flatten().collect();
    let mut merged: BTreeMap<Term, BTreeSet<Value>> = Default::default();
    rows.into_iter()
        .filter(|(term, _)| !term.is_constant())
        .for_each(|(term, own)| merged.entry(term).or_default().extend(own));
    let mut bounds = Vec::new();
    for (term, mut anchors) in merged {
        let sort = term.sort();
        let at_its_width = |constant: &&Value| match (constant, sort) {
            (Value::BitVec(bits), Sort::BitVec(width)) if bits.significant_bits() <= width => {
                Some(bits.resize(width).into())
            }
            _ => (constant.sort() == sort).then(|| (*constant).clone()),
        };
        anchors.extend(
            shared
                .iter()
                .filter(|_| shared.len() <= tuning.max_shared_constants)
                .filter_map(at_its_width),
        );
        anchors.insert(Value::zero(sort));
        let mut offsets: Vec<Value> = [0, 1, -1].map(|n| Value::number(sort, n)).to_vec();
        if strides.len() <= tuning.max_threshold_strides {
            offsets.extend(strides.iter().filter(|s| s.sort() == sort).map(|&s| s.clone()));
        }
        if anchors.len() > tuning.max_offset_constants {
            offsets.truncate(1);
        }
        let mut thresholds: BTreeSet<Value> =
            anchors.iter().flat_map(|a| offsets.iter().map(|o| a.add(o))).collect();
        // A bound that is one short of an end of the range shows that a step does not wrap.
        for width in sort.width().into_iter() {
            let extremes = [BitVec::signed_min(width), BitVec::zero(width)];
            thresholds.extend(
                extremes
                    .iter()
                    .flat_map(|e| [1, -2].map(|n| e.add(&BitVec::from_i64(width, n)).into())),
            );
        }
        let is_unsigned = |part: &Term| part.as_extension().is_some_and(|(_, signed)| !signed);
        let orders = match term.op() {
            Op::Add if term.args().iter().all(is_unsigned) => &[Op::Le],
            Op::Add | Op::Mul if sort.width().is_some() => &[Op::SignedLe],
            _ => vocabulary.orders_on(sort),
        };
        bounds.extend(orders.iter().map(|&order| {
            ThresholdInterval::new(term, order, thresholds.iter().cloned().collect())
        }));
    }
    bounds
}

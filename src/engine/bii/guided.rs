//! Chooses template rows that separate counterexamples to induction (CTIs) from sampled reachable
//! states.
//!
//! The best bounds on these rows exclude the CTI if any bounds on them can. If the induction step
//! still fails, its new CTI chooses the next rows.

use super::{Template, TemplateRow};
use crate::chc::System;
use crate::engine::kind::counterexample_to_induction;
use crate::sim::Samples;
use crate::solver::{Control, Halt};
use crate::term::{Op, Program, Substitution, Term, TermSet, Value, size, variables};
use crate::theory::{PredicateVocabulary, Vocabulary};
use crate::transform::Slots;
use crate::tuning::bii::BiiTuning;

/// The units of work that are charged for evaluating the candidate rows on one sample.
const WORK_PER_SAMPLE: u64 = 20;

/// Grows a template from one CTI after another.
pub(super) struct RowGuide {
    /// Reachable states from concrete runs.
    samples: Samples,
    slots: Slots,
    /// The rows so far. They are terms over slots, so that one row serves every predicate that
    /// carries the same values.
    chosen: Vec<Term>,
    tuning: BiiTuning,
}

/// The terms that may become rows, smallest first: sums with unit coefficients, differences in
/// which the strides of two counters cancel, and the differences that the program tests.
fn candidates(
    parameters: &[Term],
    words: &PredicateVocabulary,
    vocabulary: &Vocabulary,
    tuning: &BiiTuning,
) -> Vec<Term> {
    let mut numbers: Vec<(usize, Term)> = parameters.iter().copied().enumerate().collect();
    numbers.retain(|(_, own)| own.sort().is_numeric());
    let is_small = numbers.len() <= tuning.few_numbers;
    numbers.extend(vocabulary.views(parameters));
    let sides = words.atoms.iter().filter_map(|atom| <[Term; 2]>::try_from(&*atom.args()).ok());
    let mut rows: Vec<Term> = sides
        .filter(|[left, _]| left.sort().is_numeric())
        .map(|[left, right]| if right.is_constant() { left } else { left - right })
        .collect();
    for (index, &(i, a)) in numbers.iter().enumerate() {
        let later = || numbers[index + 1..].iter().filter(|(_, own)| own.sort() == a.sort());
        for (skipped, &(j, b)) in later().enumerate() {
            let interact = || words.pairs.contains(&(i, j)) || words.pairs.contains(&(j, i));
            if rows.len() > tuning.max_candidate_rows || !(is_small || interact()) {
                continue;
            }
            rows.extend([a - b, a + b]);
            let stride_pairs =
                words.strides[i].iter().flat_map(|s| words.strides[j].iter().map(move |t| (s, t)));
            for (s, t) in stride_pairs.take(tuning.max_stride_pairs) {
                let [s, t] = [s, t].map(|stride| Term::constant(stride.clone()));
                let at_width = |stride: Term| match a.sort().width() {
                    Some(width) if width > stride.width() => stride.extend(width, true),
                    Some(width) => stride.resize(width),
                    None => stride,
                };
                rows.push(at_width(t) * a - at_width(s) * b);
            }
            for &(_, c) in later().skip(skipped + 1).filter(|_| is_small) {
                rows.extend([a + b - c, a - b + c, a - b - c]);
            }
        }
    }
    rows.retain(|row| !row.is_constant() && !row.has_product() && row.is_evaluable());
    rows.sort_by_cached_key(|&row| size([row]));
    rows
}

impl RowGuide {
    pub(super) fn new(system: &System, control: &Control) -> Result<RowGuide, Halt> {
        let tuning = control.tuning().bii;
        let samples = Samples::collect(system, tuning.sampling_budget, control)?;
        Ok(RowGuide { samples, slots: Slots::new(system), chosen: Vec::new(), tuning })
    }

    /// The candidate rows on which `state` lies outside the range of the samples, smallest first.
    fn separating(&self, system: &System, predicate: usize, state: &[Value]) -> Vec<Term> {
        let parameters = system.parameters(predicate);
        let vocabulary = self.samples.vocabulary(system);
        let rows =
            candidates(parameters, &vocabulary.words(system, predicate), vocabulary, &self.tuning);
        let keys: Vec<Term> = rows.iter().map(|&row| TemplateRow::signed(row).key()).collect();
        let mut program = Program::compile(parameters, &keys).expect("rows are evaluable");
        program.run(state);
        let own: Vec<Value> = program.outputs().cloned().collect();
        // For each row, whether some sample is at or below the state, and some at or above it.
        let mut is_met = vec![[false; 2]; rows.len()];
        for sample in &self.samples.states[predicate] {
            program.run(sample);
            for (([below, above], own), value) in is_met.iter_mut().zip(&own).zip(program.outputs())
            {
                (*below, *above) = (*below || value <= own, *above || value >= own);
            }
        }
        let separating = rows.into_iter().zip(is_met).filter(|(_, sides)| *sides != [true; 2]);
        separating.map(|(row, _)| row).collect()
    }

    /// Finds a counterexample to k-induction relative to `proven`, and adds rows that separate its
    /// first and last states from the samples. Returns the template of all rows so far, or `None`
    /// if no row is new.
    pub(super) fn next_template(
        &mut self,
        system: &System,
        proven: &[Vec<Term>],
        k: usize,
        control: &Control,
    ) -> Result<Option<Template>, Halt> {
        let before = self.chosen.len();
        let path = counterexample_to_induction(system, proven, k, control)?;
        for &(predicate, ref state) in path.first().into_iter().chain(path.last()) {
            control.spend(WORK_PER_SAMPLE * self.samples.states[predicate].len() as u64)?;
            let slots = self.slots.arguments(predicate, &self.slots.variables);
            let rows = Substitution::between(system.parameters(predicate), &slots)
                .apply_all(&self.separating(system, predicate, state));
            let new = rows.into_iter().filter(|row| !self.chosen.contains(row));
            self.chosen.extend(Vec::from_iter(new.take(self.tuning.rows_per_cti)));
        }
        let vocabulary = self.samples.vocabulary(system);
        let rows = |predicate: usize| {
            let slots = self.slots.arguments(predicate, &self.slots.variables);
            let mut rename = Substitution::between(&slots, system.parameters(predicate));
            let slots = TermSet::from_iter(slots);
            let mut own = self.chosen.clone();
            own.retain(|&row| variables([row]).iter().all(|slot| slots.contains(slot)));
            let own = rename.apply_all(&own);
            // A sum keeps its bounds only while its operands do not wrap.
            let operands = variables(own.iter().copied()).into_iter().flat_map(|operand| {
                let row = move |&order: &Op| {
                    if order == Op::Le {
                        TemplateRow::unsigned(operand)
                    } else {
                        TemplateRow::signed(operand)
                    }
                };
                vocabulary.orders_on(operand.sort()).iter().map(row)
            });
            operands.chain(own.iter().copied().map(TemplateRow::signed)).collect()
        };
        Ok((self.chosen.len() > before)
            .then(|| Template::from_rows((0..system.predicates.len()).map(rows).collect())))
    }
}

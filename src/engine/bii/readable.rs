//! Restates an invariant in the operations that C has, for the report on a C program.
//!
//! The algorithms take an exact sum in the fewest bits, and a known bit as a row of its own. Printed
//! as C, the first needs masks and the second needs a line for each bit.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::bounds::SideBound;
use super::invariant::TristateWord;
use super::sums::{WeightedWord, constant};
use super::{Invariant, TemplateRow};
use crate::term::{Op, Sort, Term};

/// The widths of C's `long long` and `__int128`.
const SUM_WIDTHS: [u32; 2] = [64, 128];

/// The least and the greatest value of a bit-vector row.
fn ends(row: &TemplateRow, bounds: &[SideBound]) -> [BigInt; 2] {
    [0, 1].map(|side| {
        row.number(&row.end(side, &bounds[side]).expect("a word is bounded")).to_integer()
    })
}

impl Invariant {
    /// Formulas that are equivalent to [`Invariant::formulas`].
    pub(crate) fn readable_formulas(&self) -> Vec<Term> {
        (0..self.template().predicate_count()).map(|predicate| self.readable(predicate)).collect()
    }

    fn readable(&self, predicate: usize) -> Term {
        let Some(sides) = self.bounds().of(predicate) else { return Term::truth(false) };
        let rows: Vec<_> = self.template().rows(predicate).iter().zip(sides.chunks(2)).collect();
        let mut conjuncts = Vec::new();
        for &(row, bounds) in rows.iter().filter(|(row, _)| row.bit().is_none()) {
            conjuncts
                .extend(widened_sum(row, bounds, &rows).unwrap_or_else(|| row.conjuncts(bounds)));
        }
        for TristateWord { word, value, mask } in self.tristate_words(predicate) {
            let known = Term::apply(Op::BvAnd, &[word, Term::constant(mask.not())]);
            conjuncts.push(known.equals(Term::constant(value)));
        }
        let classes =
            self.template().congruence_rows(predicate).iter().zip(self.classes(predicate));
        conjuncts.extend(classes.map(|(row, class)| class.readable_formula(row)));
        Term::all(conjuncts)
    }
}

/// The bounds of an exact sum, taken in a signed type of C. A bound that follows from those of the
/// summands among `rows` is left out. Returns `None` for another row, and for a sum that fits no type.
fn widened_sum(
    row: &TemplateRow,
    bounds: &[SideBound],
    rows: &[(&TemplateRow, &[SideBound])],
) -> Option<Vec<Term>> {
    let needed = row.term().sort().width()? + u32::from(!row.is_signed());
    let width = SUM_WIDTHS.into_iter().find(|&width| needed <= width)?;
    let (sort, mut implied) = (Sort::BitVec(width), Some([BigInt::zero(), BigInt::zero()]));
    let mut sum = Term::number(sort, 0);
    for WeightedWord { coefficient, word, is_signed } in row.summands()? {
        sum = sum + constant(sort, coefficient) * word.extend(width, *is_signed);
        let interval =
            rows.iter().find(|(row, _)| row.term() == *word && row.is_signed() == *is_signed);
        implied = implied.zip(interval).map(|([least, greatest], (row, bounds))| {
            let [lower, upper] = ends(row, bounds).map(|end| end * coefficient);
            if coefficient.is_negative() {
                [least + upper, greatest + lower]
            } else {
                [least + lower, greatest + upper]
            }
        });
    }
    let ends = ends(row, bounds);
    let is_needed = |&side: &usize| {
        !row.is_trivial(side, &bounds[side])
            && implied.as_ref().is_none_or(|of| of[side] != ends[side])
    };
    let [lower, upper] = [0, 1].map(|side| constant(sort, &ends[side]));
    let formula = |side: usize| match side {
        _ if lower == upper => sum.equals(lower),
        0 => Term::apply(Op::SignedLe, &[lower, sum]),
        _ => Term::apply(Op::SignedLe, &[sum, upper]),
    };
    Some((0..2).filter(is_needed).map(formula).collect())
}

#[cfg(test)]
mod tests {
    use crate::chc::Problem;
    use crate::engine::bii::{Algorithm, Template, start};
    use crate::solver::Control;
    use crate::term::{Program, Sort, Value};
    use crate::transform::Reduction;

    #[test]
    fn the_readable_formula_allows_the_same_states() {
        let domains = ["no-wrap", "zone+known-bits+no-wrap+signed", "ratios", "congruence+signed"];
        for seed in 0..40 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut word = || format!("(_ bv{} 4)", random.u8(..16));
            let facts: String =
                (0..2).map(|_| format!("(assert (p {} {}))", word(), word())).collect();
            let problem = Problem::of_text(&format!(
                "(declare-fun p ((_ BitVec 4) (_ BitVec 4)) Bool) {facts}
                 (assert (forall ((x (_ BitVec 4)) (y (_ BitVec 4)))
                   (=> (and (p x y) (= x {})) (p (bvadd x #x3) (bvsub y #x2)))))",
                word()
            ));
            let (control, domain) =
                (Control::default(), domains[seed as usize % 4].parse().unwrap());
            let reduction = Reduction::new(&problem, &control).unwrap();
            let template = Template::new(reduction.system(), &domain, &[], &control).unwrap();
            let mut search = start(Algorithm::Auto, reduction.system(), &template, &control);
            while !search.is_best() {
                search.iterate().unwrap();
            }
            let both =
                [search.invariant().formulas()[0], search.invariant().readable_formulas()[0]];
            let mut program = Program::compile(reduction.system().parameters(0), &both).unwrap();
            for state in 0..256 {
                program.run(&[state / 16, state % 16].map(|n| Value::number(Sort::BitVec(4), n)));
                assert_eq!(program.output(0), program.output(1), "{seed}: {both:?} at {state}");
            }
        }
    }
}

//! The template domains that users choose by name, and the rows that each domain generates.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use super::algorithm::{look_up, name_of};
use super::operands::{Operands, TemplateOperand};
use super::sums::{self, Summand};
use super::{TemplateRow, UnknownName, ratios};
use crate::term::{Op, Sort, Term};

/// An abstract domain: the terms over a predicate's arguments that an invariant bounds.
///
/// It is parsed from `interval` (the default), `signed-interval`, `zone`, `octagon`, `polyhedra`,
/// `known-bits`, `parity`, `wide-sums`, `congruence`, `ratios`, `slices`, `cells`, `no-wrap`,
/// `signed` or `packs`, or from several of these joined with `+`.
///
/// ```
/// let domain: kbii::Domain = "interval+parity".parse()?;
/// assert_eq!(domain.to_string(), "interval+parity");
/// # Ok::<(), kbii::UnknownName>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Domain {
    /// The families are sorted and distinct, so that their order in the text does not matter.
    families: Vec<Family>,
    /// The parameters whose type in the source program is signed. Only the copy of a domain that a
    /// call makes for its problem has any.
    signed_parameters: BTreeSet<Term>,
}

/// One name in a domain. The first four grow in expressiveness. Those from `Slices` on add no rows of
/// their own, but change how rows are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Family {
    Interval,
    Zone,
    Octagon,
    Polyhedra,
    SignedInterval,
    KnownBits,
    Parity,
    WideSums,
    Congruence,
    Ratios,
    Slices,
    Cells,
    NoWrap,
    Signed,
    Packs,
}

const NAMES: [(&str, Family); 15] = [
    ("interval", Family::Interval),
    ("signed-interval", Family::SignedInterval),
    ("zone", Family::Zone),
    ("octagon", Family::Octagon),
    ("polyhedra", Family::Polyhedra),
    ("known-bits", Family::KnownBits),
    ("parity", Family::Parity),
    ("wide-sums", Family::WideSums),
    ("congruence", Family::Congruence),
    ("ratios", Family::Ratios),
    ("slices", Family::Slices),
    ("cells", Family::Cells),
    ("no-wrap", Family::NoWrap),
    ("signed", Family::Signed),
    ("packs", Family::Packs),
];

impl Default for Domain {
    fn default() -> Domain {
        Domain { families: vec![Family::Interval], signed_parameters: BTreeSet::new() }
    }
}

impl FromStr for Domain {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Domain, UnknownName> {
        let families = text.split('+').map(|name| look_up("domain", name.trim(), &NAMES));
        let mut families = families.collect::<Result<Vec<_>, _>>()?;
        families.sort();
        families.dedup();
        Ok(Domain { families, ..Domain::default() })
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = self.families.iter().map(|&f| name_of(f, &NAMES)).collect();
        f.pad(&names.join("+"))
    }
}

impl Domain {
    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().map(|(name, _)| *name)
    }

    /// Whether the domain is plain intervals, whatever the types of the parameters.
    pub(crate) fn is_default(&self) -> bool {
        self.families == Domain::default().families
    }

    /// Whether the domain includes zones, octagons or polyhedra.
    pub(crate) fn is_relational(&self) -> bool {
        self.shape() > Some(Family::Interval)
    }

    /// The domain for a program in which these parameters have signed types.
    pub(crate) fn with_signed_types(&self, parameters: &[Term]) -> Domain {
        Domain { signed_parameters: parameters.iter().copied().collect(), ..self.clone() }
    }

    pub(super) fn has_signed_type(&self, term: Term) -> bool {
        self.signed_parameters.contains(&term)
    }

    /// Whether the term counts in two's complement.
    pub(super) fn reads_as_signed(&self, term: Term) -> bool {
        term.sort().width().is_some() && (self.has(Family::Signed) || self.has_signed_type(term))
    }

    pub(super) fn has_ratios(&self) -> bool {
        self.has(Family::Ratios)
    }

    pub(super) fn has_slices(&self) -> bool {
        self.has(Family::Slices)
    }

    pub(crate) fn has_cells(&self) -> bool {
        self.has(Family::Cells)
    }

    pub(crate) fn has_packs(&self) -> bool {
        self.has(Family::Packs)
    }

    /// The same domain with `packs` added.
    pub(crate) fn packed(&self) -> Domain {
        let others = self.families.iter().copied().filter(|&family| family != Family::Packs);
        Domain { families: others.chain([Family::Packs]).collect(), ..self.clone() }
    }

    /// The most expressive of intervals, zones, octagons and polyhedra in the domain. Without a
    /// family of rows, `packs` and `no-wrap` stand for octagons, and the others for intervals.
    fn shape(&self) -> Option<Family> {
        if self.families[0] >= Family::Slices {
            let has_sums = self.has_packs() || self.has(Family::NoWrap);
            return Some(if has_sums { Family::Octagon } else { Family::Interval });
        }
        self.families.iter().copied().filter(|&family| family <= Family::Polyhedra).max()
    }

    fn has(&self, family: Family) -> bool {
        self.families.contains(&family)
    }

    /// Counts the relational rows that the domain has without packing, and does not build them.
    pub(super) fn sum_count(&self, operands: &Operands) -> u128 {
        let sums = summable_groups(&operands.all.iter().collect::<Vec<_>>()).map(|group| {
            let count = group.len() as u128;
            let pairs = count * count.saturating_sub(1) / 2;
            let counts = || group.iter().map(|operand| operand.increments.len() as u128);
            let ratios =
                (counts().sum::<u128>().pow(2) - counts().map(|n| n * n).sum::<u128>()) / 2;
            ratios
                + u128::from(self.has(Family::WideSums)) * pairs
                + match self.shape() {
                    Some(Family::Zone) => pairs,
                    Some(Family::Octagon) => 2 * pairs,
                    Some(Family::Polyhedra) => 2 * pairs + 4 * pairs * count.saturating_sub(2) / 3,
                    _ => 0,
                }
        });
        sums.iter().sum()
    }

    /// Counts the rows that `known-bits` makes for these parameters.
    pub(super) fn bit_count(&self, parameters: &[Term]) -> u128 {
        let widths = parameters.iter().filter_map(|parameter| parameter.sort().width());
        widths.filter(|_| self.has(Family::KnownBits)).map(u128::from).sum()
    }

    /// The template rows of one predicate. Different families may repeat a row.
    pub(super) fn rows(&self, operands: &Operands) -> Vec<TemplateRow> {
        let scalars = || operands.all.iter().filter(|operand| operand.term.sort().is_scalar());
        let groups: Vec<Vec<&TemplateOperand>> =
            operands.groups().iter().flat_map(|group| summable_groups(group)).collect();
        let operand_pairs = || {
            groups.iter().flat_map(|group| pairs(group.len()).map(|(i, j)| (group[i], group[j])))
        };
        let mut rows = Vec::new();
        if let Some(shape) = self.shape() {
            let sum_row = if self.has(Family::NoWrap) { sums::exact } else { sums::wrapping };
            rows.extend(scalars().map(TemplateOperand::number_row));
            let shape_sums = groups.iter().flat_map(|group| sums_of_shape(group, shape));
            rows.extend(shape_sums.map(|sum| sum_row(&sum)));
        }
        if self.has(Family::SignedInterval) {
            let row = |operand: &TemplateOperand| {
                TemplateRow::signed(operand.term).labelled(operand.name.clone())
            };
            rows.extend(scalars().map(row));
        }
        for &TemplateOperand { term, .. } in
            scalars().filter(|operand| self.has(Family::KnownBits) && operand.term.is_variable())
        {
            rows.extend(match term.sort() {
                Sort::BitVec(width) => (0..width).map(|i| TemplateRow::bit_of(term, i)).collect(),
                Sort::Bool => vec![TemplateRow::unsigned(term)],
                _ => Vec::new(),
            });
        }
        if self.has(Family::Parity) {
            rows.extend(scalars().filter_map(parity));
        }
        if self.has(Family::WideSums) {
            let words = operand_pairs().filter(|(a, _)| a.term.sort().width().is_some());
            rows.extend(words.map(|(a, b)| {
                let label = format!("wide({} + {})", a.number_name(), b.number_name());
                sums::exact(&[(1.into(), a), (1.into(), b)]).labelled_as_number(label)
            }));
        }
        if self.has_ratios() {
            rows.extend(scalars().map(TemplateOperand::number_row));
            rows.extend(operand_pairs().flat_map(|(a, b)| ratios::rows(a, b)));
        }
        rows
    }

    /// The rows of one predicate whose congruences are wanted, or `None` if the domain has no
    /// congruences. A real has none.
    pub(super) fn congruence_rows(&self, operands: &Operands) -> Option<Vec<TemplateRow>> {
        let is_whole = |sort: Sort| sort.is_scalar() && sort != Sort::Real;
        let whole = operands.all.iter().filter(|operand| is_whole(operand.term.sort()));
        self.has(Family::Congruence).then(|| whole.map(TemplateOperand::number_row).collect())
    }
}

/// Groups the operands that can be added to each other: bit-vectors, integers and reals.
fn summable_groups<'a>(operands: &[&'a TemplateOperand]) -> [Vec<&'a TemplateOperand>; 3] {
    let group = |belongs: fn(Sort) -> bool| {
        operands.iter().copied().filter(|own| belongs(own.term.sort())).collect()
    };
    [group(|s| s.width().is_some()), group(|s| s == Sort::Int), group(|s| s == Sort::Real)]
}

/// All pairs `i < j` below `count`.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |i| (i + 1..count).map(move |j| (i, j)))
}

/// The sums of a zone, an octagon or a polyhedron over `group`.
fn sums_of_shape<'a>(group: &[&'a TemplateOperand], shape: Family) -> Vec<Vec<Summand<'a>>> {
    let signs: &[i8] = match shape {
        Family::Zone => &[-1],
        Family::Octagon | Family::Polyhedra => &[1, -1],
        _ => return Vec::new(),
    };
    let summand = |sign: i8, index: usize| (sign.into(), group[index]);
    let mut sums = Vec::new();
    for (i, j) in pairs(group.len()) {
        sums.extend(signs.iter().map(|&sign| vec![summand(1, i), summand(sign, j)]));
    }
    for (i, j) in pairs(group.len()).filter(|_| shape == Family::Polyhedra) {
        for k in j + 1..group.len() {
            for (second, third) in [(1, 1), (1, -1), (-1, 1), (-1, -1)] {
                sums.push(vec![summand(1, i), summand(second, j), summand(third, k)]);
            }
        }
    }
    sums
}

/// The row for the operand modulo 2, if its sort has a parity.
fn parity(operand: &TemplateOperand) -> Option<TemplateRow> {
    let term = match operand.term.sort() {
        Sort::Bool => return Some(TemplateRow::unsigned(operand.term)),
        Sort::BitVec(_) => operand.term.extract(0, 0),
        Sort::Int => Term::apply(Op::Mod, &[operand.term, Term::number(Sort::Int, 2)]),
        Sort::Real | Sort::Array(_) | Sort::Datatype(_) => return None,
    };
    Some(TemplateRow::unsigned(term).labelled(format!("{} mod 2", operand.name)))
}

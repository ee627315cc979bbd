//! The template domains that users choose by name, and the rows that each domain generates.

use std::fmt;
use std::str::FromStr;

use super::algorithm::{look_up, name_of};
use super::operands::{Operand, Operands};
use super::{TemplateRow, UnknownName};
use crate::term::{Op, Sort, Term};
use crate::theory::views::exact_sum;

/// An abstract domain: the terms over a predicate's arguments that an invariant bounds.
///
/// It is parsed from `interval` (the default), `signed-interval`, `zone`, `octagon`, `polyhedra`,
/// `known-bits`, `parity`, `wide-sums`, `slices`, `cells` or `packs`, or from several of these joined with `+`.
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
}

/// One name in a domain. The first four grow in expressiveness. The last three add no rows of their
/// own, but change the operands from which rows are made.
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
    Slices,
    Cells,
    Packs,
}

const NAMES: [(&str, Family); 11] = [
    ("interval", Family::Interval),
    ("signed-interval", Family::SignedInterval),
    ("zone", Family::Zone),
    ("octagon", Family::Octagon),
    ("polyhedra", Family::Polyhedra),
    ("known-bits", Family::KnownBits),
    ("parity", Family::Parity),
    ("wide-sums", Family::WideSums),
    ("slices", Family::Slices),
    ("cells", Family::Cells),
    ("packs", Family::Packs),
];

impl Default for Domain {
    fn default() -> Domain {
        Domain { families: vec![Family::Interval] }
    }
}

impl FromStr for Domain {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Domain, UnknownName> {
        let families = text.split('+').map(|name| look_up("domain", name.trim(), &NAMES));
        let mut families = families.collect::<Result<Vec<_>, _>>()?;
        families.sort();
        families.dedup();
        Ok(Domain { families })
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

    /// Whether the domain includes zones, octagons or polyhedra.
    pub(crate) fn is_relational(&self) -> bool {
        self.shape() > Some(Family::Interval)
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
        Domain { families: others.chain([Family::Packs]).collect() }
    }

    /// The most expressive of intervals, zones, octagons and polyhedra in the domain. `packs` alone
    /// stands for octagons, and `slices` or `cells` alone for intervals.
    fn shape(&self) -> Option<Family> {
        if self.families[0] >= Family::Slices {
            return Some(if self.has_packs() { Family::Octagon } else { Family::Interval });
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
            u128::from(self.has(Family::WideSums)) * pairs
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
        let scalars = || operands.all.iter().filter(|own| own.term.sort().is_scalar());
        let groups: Vec<Vec<&Operand>> =
            operands.groups().iter().flat_map(|own| summable_groups(own)).collect();
        let mut rows = Vec::new();
        if let Some(shape) = self.shape() {
            rows.extend(
                scalars().map(|own| TemplateRow::unsigned(own.term).labelled(own.name.clone())),
            );
            groups.iter().for_each(|group| add_sums(&mut rows, group, shape));
        }
        if self.has(Family::SignedInterval) {
            rows.extend(
                scalars().map(|own| TemplateRow::signed(own.term).labelled(own.name.clone())),
            );
        }
        for &Operand { term, .. } in
            scalars().filter(|own| self.has(Family::KnownBits) && own.term.is_variable())
        {
            rows.extend(match term.sort() {
                Sort::BitVec(width) => (0..width).map(|index| bit(term, index)).collect(),
                Sort::Bool => vec![TemplateRow::unsigned(term)],
                _ => Vec::new(),
            });
        }
        if self.has(Family::Parity) {
            rows.extend(scalars().filter_map(parity));
        }
        for group in groups.iter().filter(|_| self.has(Family::WideSums)) {
            let words = pairs(group.len())
                .map(|(i, j)| (group[i], group[j]))
                .filter(|(a, _)| a.term.sort().width().is_some());
            rows.extend(words.map(|(a, b)| {
                TemplateRow::unsigned(exact_sum(a.term, b.term))
                    .labelled(format!("wide({} + {})", a.name, b.name))
            }));
        }
        rows
    }
}

/// Groups the operands that can be added to each other: bit-vectors, integers and reals.
fn summable_groups<'a>(operands: &[&'a Operand]) -> [Vec<&'a Operand>; 3] {
    let group = |belongs: fn(Sort) -> bool| {
        operands.iter().copied().filter(|own| belongs(own.term.sort())).collect()
    };
    [group(|s| s.width().is_some()), group(|s| s == Sort::Int), group(|s| s == Sort::Real)]
}

/// All pairs `i < j` below `count`.
fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |i| (i + 1..count).map(move |j| (i, j)))
}

/// Appends the relational rows of a zone, an octagon or a polyhedron over `group`.
fn add_sums(rows: &mut Vec<TemplateRow>, group: &[&Operand], shape: Family) {
    let signs: &[char] = match shape {
        Family::Zone => &['-'],
        Family::Octagon | Family::Polyhedra => &['+', '-'],
        _ => return,
    };
    for (i, j) in pairs(group.len()) {
        rows.extend(signs.iter().map(|&sign| sum(group[i], &[(sign, group[j])])));
    }
    for (i, j) in pairs(group.len()).filter(|_| shape == Family::Polyhedra) {
        for &third in &group[j + 1..] {
            for (first, second) in [('+', '+'), ('+', '-'), ('-', '+'), ('-', '-')] {
                rows.push(sum(group[i], &[(first, group[j]), (second, third)]));
            }
        }
    }
}

/// The row that adds `rest` to `first` with the given signs. Narrower bit-vectors are extended with
/// zeros to the widest in the sum.
fn sum(first: &Operand, rest: &[(char, &Operand)]) -> TemplateRow {
    let summands = rest.iter().map(|(_, summand)| *summand).chain([first]);
    let width = summands.filter_map(|summand| summand.term.sort().width()).max();
    let widened =
        |summand: &Operand| width.map_or(summand.term, |width| summand.term.resize(width));
    let (mut term, mut label) = (widened(first), first.name.clone());
    for &(sign, summand) in rest {
        term = if sign == '+' { term + widened(summand) } else { term - widened(summand) };
        label = format!("{label} {sign} {}", summand.name);
    }
    TemplateRow::unsigned(term).labelled(label)
}

/// The row for one bit of a parameter.
fn bit(parameter: Term, index: u32) -> TemplateRow {
    TemplateRow::unsigned(parameter.extract(index, index))
        .labelled(format!("{}[{index}]", parameter.name()))
}

/// The row for the operand modulo 2, if its sort has a parity.
fn parity(operand: &Operand) -> Option<TemplateRow> {
    let term = match operand.term.sort() {
        Sort::Bool => return Some(TemplateRow::unsigned(operand.term)),
        Sort::BitVec(_) => operand.term.extract(0, 0),
        Sort::Int => Term::apply(Op::Mod, &[operand.term, Term::number(Sort::Int, 2)]),
        Sort::Real | Sort::Array(_) | Sort::Datatype(_) => return None,
    };
    Some(TemplateRow::unsigned(term).labelled(format!("{} mod 2", operand.name)))
}

//! The offset of a pointer into its object, as a linear form.
//!
//! `&a[i].f` has the offset `12·i + 4`. The form shows without a solver which cells an access can touch,
//! and it gives the index `i` back without a division.

use num_integer::Integer;

use super::fold;
use crate::term::{Op, Term};

/// `constant + Σ scale · index`, in bytes. Each index is a signed word as wide as a pointer.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Offset {
    pub(super) width: u32,
    pub(super) constant: i128,
    pub(super) summands: Vec<Summand>,
}

/// `scale · index`, as one part of an offset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Summand {
    pub(super) scale: i128,
    pub(super) index: Term,
    /// If it is known, the index lies in `0..bound`.
    pub(super) bound: Option<i128>,
}

impl Offset {
    pub(super) fn zero(width: u32) -> Offset {
        Offset { width, constant: 0, summands: Vec::new() }
    }

    /// The offset `bytes` further on. It wraps as an address does.
    pub(super) fn plus(mut self, bytes: i128) -> Offset {
        let unused = 128 - self.width;
        self.constant = self.constant.wrapping_add(bytes) << unused >> unused;
        self
    }

    /// The offset `scale · index` bytes further on. `bound` is as in [`Summand`].
    pub(super) fn plus_scaled(mut self, scale: i128, index: Term, bound: Option<i128>) -> Offset {
        match fold::signed(index) {
            Some(steps) => return self.plus(steps.wrapping_mul(scale)),
            None if scale == 0 => {}
            None => self.summands.push(Summand { scale, index, bound }),
        }
        self
    }

    pub(super) fn as_constant(&self) -> Option<i128> {
        self.summands.is_empty().then_some(self.constant)
    }

    /// All values of the offset are congruent modulo this number. It is zero for a constant.
    pub(super) fn stride(&self) -> i128 {
        self.summands.iter().fold(0, |stride, summand| stride.gcd(&summand.scale))
    }

    /// `⌊(offset - origin) / unit⌋` and the remainder, where `unit` divides the stride.
    pub(super) fn in_units(&self, origin: i128, unit: i128) -> (Term, i128) {
        let (whole, remainder) = (self.constant - origin).div_mod_floor(&unit);
        let scaled = self
            .summands
            .iter()
            .map(|summand| fold::by_number(Op::Mul, summand.index, summand.scale / unit));
        let sum = scaled.fold(fold::word(self.width, 0), fold::add);
        (fold::add(sum, fold::word(self.width, whole)), remainder)
    }

    pub(super) fn bytes(&self) -> Term {
        self.in_units(0, 1).0
    }

    /// The least and the greatest value of the offset without the summands that `modulus` divides.
    /// A modulus of zero leaves every summand in.
    pub(super) fn range_modulo(&self, modulus: i128) -> Option<(i128, i128)> {
        let mut kept =
            self.summands.iter().filter(|summand| modulus == 0 || summand.scale % modulus != 0);
        let span = kept.try_fold(0, |span: i128, summand| {
            span.checked_add(summand.scale.checked_mul(summand.bound? - 1)?)
        })?;
        // Beyond this the offset could wrap around.
        (span < 1 << (self.width - 2)).then_some((self.constant, self.constant + span))
    }

    /// Both offsets as `base + stride · index`, with the greatest common stride. Two equal constants
    /// have no index.
    pub(super) fn on_common_grid(&self, other: &Offset) -> Option<(i128, i128, [Term; 2])> {
        let stride = self.stride().gcd(&other.stride()).gcd(&(self.constant - other.constant));
        let base = self.constant.checked_rem_euclid(stride)?;
        Some((base, stride, [self, other].map(|offset| offset.in_units(base, stride).0)))
    }

    /// Two words that compare as the offsets do, when they are taken as signed.
    pub(super) fn comparable(&self, other: &Offset) -> [Term; 2] {
        self.on_common_grid(other).map_or([fold::word(self.width, 0); 2], |(.., indices)| indices)
    }
}

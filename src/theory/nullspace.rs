//! The null space of a set of points, over a field or modulo a power of two. It consists of the
//! linear relations that hold at all of the points.

use crate::term::BitVec;

/// A ring in which, of any two elements, one divides the other.
pub(super) trait Coefficient: Clone {
    fn is_zero(&self) -> bool;
    fn times(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    /// Returns the valuation of the element. An element divides every element whose rank is no
    /// lower. Modulo 2^w the rank is the number of trailing zeros, and in a field it is zero.
    fn rank(&self) -> u32;
    /// Returns the unit whose product with this element is a power of two, or one in a field.
    fn normaliser(&self) -> Self;
    /// Divides by a normalised `divisor` whose rank is no higher.
    fn over(&self, divisor: &Self) -> Self;
    /// Returns the element of lowest rank whose product with this element is zero.
    fn annihilator(&self) -> Self;
}

impl Coefficient for BitVec {
    fn is_zero(&self) -> bool {
        BitVec::is_zero(self)
    }

    fn times(&self, other: &BitVec) -> BitVec {
        self.mul(other)
    }

    fn minus(&self, other: &BitVec) -> BitVec {
        self.sub(other)
    }

    fn rank(&self) -> u32 {
        self.trailing_zeros()
    }

    fn normaliser(&self) -> BitVec {
        self.shift_right_signed(self.rank()).inverse().expect("an odd number")
    }

    fn over(&self, divisor: &BitVec) -> BitVec {
        self.shift_right_signed(divisor.rank())
    }

    fn annihilator(&self) -> BitVec {
        BitVec::power_of_two(self.width(), self.width() - self.rank())
    }
}

/// The coefficient vectors whose scalar product with each point so far is zero.
#[derive(Clone)]
pub(super) struct Nullspace<C> {
    /// The vectors that generate the null space.
    rows: Vec<Vec<C>>,
    zero: C,
}

fn scale<C: Coefficient>(row: &mut [C], factor: &C) {
    row.iter_mut().filter(|entry| !entry.is_zero()).for_each(|entry| *entry = entry.times(factor));
}

fn subtract_multiple<C: Coefficient>(row: &mut [C], factor: &C, other: &[C]) {
    for (entry, other) in row.iter_mut().zip(other).filter(|(_, other)| !other.is_zero()) {
        *entry = entry.minus(&factor.times(other));
    }
}

impl<C: Coefficient> Nullspace<C> {
    /// Makes the null space of no points, in which every relation holds.
    pub(super) fn new(columns: usize, one: C) -> Nullspace<C> {
        let zero = one.minus(&one);
        let unit = |row| {
            (0..columns).map(|column| if row == column { &one } else { &zero }.clone()).collect()
        };
        Nullspace { rows: (0..columns).map(unit).collect(), zero }
    }

    /// Whether only the trivial relation is left.
    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Keeps only the relations that hold at `point` too, and returns whether any relation was
    /// lost.
    pub(super) fn admit(&mut self, point: &[C]) -> bool {
        // The sign of the error is irrelevant, so subtraction serves for summing.
        let error = |row: &Vec<C>| {
            let terms = row.iter().zip(point).filter(|(entry, _)| !entry.is_zero());
            terms.fold(self.zero.clone(), |sum, (entry, value)| sum.minus(&entry.times(value)))
        };
        let mut errors: Vec<C> = self.rows.iter().map(error).collect();
        let broken = (0..errors.len()).filter(|&row| !errors[row].is_zero());
        let Some(index) = broken.min_by_key(|&row| errors[row].rank()) else { return false };
        let (mut pivot, error) = (self.rows.remove(index), errors.remove(index));
        scale(&mut pivot, &error.normaliser());
        let error = error.times(&error.normaliser());
        for (row, own) in self.rows.iter_mut().zip(&errors).filter(|(_, own)| !own.is_zero()) {
            subtract_multiple(row, &own.over(&error), &pivot);
        }
        scale(&mut pivot, &error.annihilator());
        self.rows.push(pivot);
        self.rows.retain(|row| !row.iter().all(C::is_zero));
        true
    }

    /// Returns independent generators in reduced echelon form, each with its pivot column. Later
    /// columns are preferred as pivots.
    pub(super) fn solved(&self) -> Vec<(usize, Vec<C>)> {
        let (mut open, mut done) = (self.rows.clone(), Vec::<(usize, Vec<C>)>::new());
        loop {
            let entries = open.iter().enumerate().flat_map(|(index, row)| {
                let nonzero = row.iter().enumerate().filter(|(_, entry)| !entry.is_zero());
                nonzero.map(move |(column, entry)| (entry.rank(), std::cmp::Reverse(column), index))
            });
            let Some((rank, std::cmp::Reverse(column), index)) = entries.min() else { return done };
            let mut pivot = open.swap_remove(index);
            let normaliser = pivot[column].normaliser();
            scale(&mut pivot, &normaliser);
            for row in open.iter_mut().chain(done.iter_mut().map(|(_, row)| row)) {
                if !row[column].is_zero() && row[column].rank() >= rank {
                    let factor = row[column].over(&pivot[column]);
                    subtract_multiple(row, &factor, &pivot);
                }
            }
            done.push((column, pivot));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relations_describe_exactly_the_affine_hull() {
        let bits = |value: u32| BitVec::new(3, value.into());
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let points: Vec<[u32; 2]> =
                (0..rng.usize(1..4)).map(|_| [rng.u32(..8), rng.u32(..8)]).collect();
            let mut relations = Nullspace::new(3, bits(1));
            points.iter().for_each(|&[x, y]| _ = relations.admit(&[1, x, y].map(bits)));
            let mut hull = vec![points[0]];
            for [x, y] in &points {
                let (dx, dy) = (8 + x - points[0][0], 8 + y - points[0][1]);
                hull = hull
                    .iter()
                    .flat_map(|[a, b]| (0..8).map(move |t| [(a + t * dx) % 8, (b + t * dy) % 8]))
                    .collect();
            }
            let solved = relations.solved();
            for [x, y] in (0..64).map(|n| [n / 8, n % 8]) {
                let holds = |row: &[BitVec]| {
                    row[0].add(&row[1].mul(&bits(x))).add(&row[2].mul(&bits(y))).is_zero()
                };
                assert_eq!(
                    solved.iter().all(|(_, row)| holds(row)),
                    hull.contains(&[x, y]),
                    "{points:?}"
                );
            }
        }
    }
}

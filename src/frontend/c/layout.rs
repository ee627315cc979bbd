//! How the bytes of an object are divided into cells.
//!
//! A layout is only a representation: an access of any size at any offset is translated exactly. A
//! layout that follows the object's type lets most accesses touch one whole cell.

use num_integer::Integer;

use super::fold;
use super::offset::Offset;
use crate::frontend::llvm::Type;
use crate::term::{Op, Term};

/// An array with at most this many cells is held in a word for each cell.
const MAX_SCALAR_CELLS: i128 = 16;
/// An array with at most this many cells gets the narrowest index, so that it counts as a small memory.
/// The reduction turns such a memory into words, which would keep a larger array from quantified invariants.
const MAX_NARROW_CELLS: i128 = 32;
/// A type that would have more regions than this is held as bytes.
const MAX_REGIONS: usize = 4096;

/// Cells of one size at regular distances: a scalar, an array, or one field of an array of structs.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Region {
    pub(super) start: i128,
    /// The bytes in each cell.
    pub(super) size: i128,
    /// The stride and the count of each dimension, outermost first. A scalar has no dimension.
    pub(super) dimensions: Vec<(i128, i128)>,
    /// Whether the object's type has pointers here.
    pub(super) is_pointer: bool,
}

/// Where in a region an access falls.
pub(super) struct CellPosition {
    /// The condition under which the access falls into the region at all.
    pub(super) is_hit: Term,
    /// The index of the cell, in the region's unit.
    pub(super) index: Term,
    /// The first byte of the access within the cell.
    pub(super) byte: Term,
}

impl Region {
    /// The distance in bytes between two indices of the region's array.
    pub(super) fn unit(&self) -> i128 {
        let strides = self.dimensions.iter().map(|&(stride, _)| stride);
        strides.reduce(|a, b| a.gcd(&b)).unwrap_or(self.size)
    }

    /// The bytes from the first cell to the end of the last, with the first `skipped` dimensions fixed.
    pub(super) fn extent(&self, skipped: usize) -> i128 {
        let spans = self.dimensions[skipped..].iter().map(|(stride, count)| stride * (count - 1));
        spans.sum::<i128>() + self.size
    }

    pub(super) fn index_count(&self) -> i128 {
        Integer::div_ceil(&self.extent(0), &self.unit())
    }

    /// The width of the index of the region's array. A scalar has none.
    pub(super) fn index_width(&self, pointer_width: u32) -> Option<u32> {
        (!self.dimensions.is_empty()).then(|| match self.index_count() {
            count @ ..=MAX_NARROW_CELLS => (count - 1).max(1).ilog2() + 1,
            ..=0x7fff_ffff => 32,
            _ => pointer_width,
        })
    }

    /// Whether `size` bytes at `offset` can touch a cell.
    pub(super) fn may_overlap(&self, offset: &Offset, size: i128) -> bool {
        // Modulo the stride of one dimension, the cells lie within the extent of the inner dimensions.
        let by_dimension =
            self.dimensions.iter().enumerate().map(|(at, &(stride, _))| (stride, at + 1));
        let is_excluded = |(modulus, skipped): (i128, usize)| {
            let Some((low, high)) = offset.range_modulo(modulus) else { return false };
            let (distance, length, extent) =
                (low - self.start, high - low + size, self.extent(skipped));
            match distance.checked_rem_euclid(modulus) {
                Some(distance) => extent <= distance && distance + length <= modulus,
                None => extent <= distance || distance + length <= 0,
            }
        };
        ![(0, 0), (offset.stride(), 0)].into_iter().chain(by_dimension).any(is_excluded)
    }

    /// The greatest size of the pieces into which an access at `offset` can be cut, so that no piece
    /// crosses the border of a cell.
    pub(super) fn granularity(&self, offset: &Offset) -> i128 {
        [self.unit(), offset.stride(), offset.constant - self.start]
            .iter()
            .fold(self.size, |a, b| a.gcd(b))
    }

    /// Locates one such piece.
    pub(super) fn position(&self, offset: &Offset) -> CellPosition {
        let unit = self.unit();
        let (index, byte) = if offset.stride() % unit == 0 {
            let (index, byte) = offset.in_units(self.start, unit);
            (index, fold::word(offset.width, byte))
        } else {
            let bytes = offset.in_units(self.start, 1).0;
            (fold::by_number(Op::Udiv, bytes, unit), fold::by_number(Op::Urem, bytes, unit))
        };
        let mut conditions = vec![
            fold::below_number(byte, self.size),
            fold::below_number(index, self.index_count()),
        ];
        let mut inner = index;
        for (at, &(stride, _)) in self.dimensions.iter().enumerate() {
            inner = fold::by_number(Op::Urem, inner, stride / unit);
            conditions
                .push(fold::below_number(inner, Integer::div_ceil(&self.extent(at + 1), &unit)));
        }
        CellPosition { is_hit: fold::all(conditions), index, byte }
    }

    /// The offsets of all cells.
    fn cell_starts(&self) -> Vec<i128> {
        let spread = |starts: Vec<i128>, &(stride, count): &(i128, i128)| {
            starts.iter().flat_map(|start| (0..count).map(move |at| start + at * stride)).collect()
        };
        self.dimensions.iter().fold(vec![self.start], spread)
    }

    /// Repeats the region `count` times at a distance of `stride`.
    fn repeated(mut self, stride: i128, count: i128) -> Region {
        match self.dimensions.first_mut() {
            _ if count == 1 => {}
            Some((inner, inner_count)) if *inner * *inner_count == stride => *inner_count *= count,
            _ => self.dimensions.insert(0, (stride, count)),
        }
        self
    }
}

fn bytes(start: i128, count: i128) -> Option<Region> {
    let byte = Region { start, size: 1, dimensions: Vec::new(), is_pointer: false };
    (count > 0).then(|| byte.repeated(1, count))
}

/// The regions of a value of a type, with its padding as bytes.
fn regions_of(content: &Type, start: i128, budget: &mut usize) -> Option<Vec<Region>> {
    *budget = budget.checked_sub(1)?;
    let size = i128::from(content.size());
    Some(match content {
        _ if size == 0 => Vec::new(),
        Type::Array(array) => {
            let repeat =
                |region: Region| region.repeated(array.element.size().into(), array.count.into());
            regions_of(&array.element, start, budget)?.into_iter().map(repeat).collect()
        }
        Type::Struct(record) => {
            let (mut regions, mut end) = (Vec::new(), start);
            for (offset, field) in &record.fields {
                let offset = start + i128::from(*offset);
                regions.extend(bytes(end, offset - end));
                regions.extend(regions_of(field, offset, budget)?);
                end = offset + i128::from(field.size());
            }
            regions.extend(bytes(end, start + size - end));
            // clang gives this type to an array whose initialiser ends in zeros.
            let cell = Region { dimensions: Vec::new(), ..regions[0].clone() };
            let is_alike =
                |region: &Region| (region.size, region.is_pointer) == (cell.size, cell.is_pointer);
            match record.is_packed && regions.iter().all(is_alike) {
                true => vec![cell.clone().repeated(cell.size, size / cell.size)],
                false => regions,
            }
        }
        Type::Unmodelled { .. } if size > 16 => Vec::from_iter(bytes(start, size)),
        _ => vec![Region { start, size, dimensions: Vec::new(), is_pointer: content.is_pointer() }],
    })
}

/// The offset and the element type of a struct's flexible array member.
pub(super) fn flexible_member(content: &Type) -> Option<(i128, &Type)> {
    let Type::Struct(record) = content else { return None };
    match record.fields.last()? {
        (offset, Type::Array(array)) if array.count == 0 && array.element.size() > 0 => {
            Some(((*offset).into(), &array.element))
        }
        _ => None,
    }
}

/// Regions that cover each byte of an object of `size` bytes once, where the object is an array of `element`.
pub(super) fn layout(element: &Type, size: i128) -> Vec<Region> {
    let array = |element: &Type, start: i128| {
        let stride = Some(i128::from(element.size())).filter(|&stride| stride > 0)?;
        let count = Integer::div_ceil(&(size - start), &stride).max(1);
        let regions = regions_of(element, start, &mut { MAX_REGIONS })?;
        Some(regions.into_iter().map(|region| region.repeated(stride, count)).collect::<Vec<_>>())
    };
    let typed = match flexible_member(element) {
        Some((start, inner)) => regions_of(element, 0, &mut { MAX_REGIONS })
            .zip(array(inner, start))
            .map(|(header, tail)| {
                header.into_iter().filter(|region| region.start < start).chain(tail).collect()
            }),
        None => array(element, 0),
    };
    let mut regions = Vec::new();
    for mut region in typed.unwrap_or_else(|| Vec::from_iter(bytes(0, size.max(1)))) {
        // In a packed struct the cells may be out of step with the strides, and are then held as bytes.
        if region.unit() < region.size {
            region.dimensions.push((1, region.size));
            (region.size, region.is_pointer) = (1, false);
        }
        if region.dimensions.iter().map(|(_, count)| count).product::<i128>() > MAX_SCALAR_CELLS {
            regions.push(region);
        } else {
            let cell = |start| Region { start, dimensions: Vec::new(), ..region.clone() };
            regions.extend(region.cell_starts().into_iter().map(cell));
        }
    }
    regions.sort_by_key(|region| region.start);
    regions
}

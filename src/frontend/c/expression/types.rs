//! C's integer types, with their promotions and conversions.

use num_bigint::BigInt;

/// An integer type. The type of a parameter may have any width, and a promoted type has 32, 64 or 128 bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct IntegerType {
    pub(super) width: u32,
    pub(super) is_signed: bool,
}

/// The least and the greatest of some numbers.
pub(super) type Interval = (BigInt, BigInt);

pub(super) fn power_of_two(exponent: u32) -> BigInt {
    BigInt::from(1) << exponent
}

impl IntegerType {
    pub(super) const INT: IntegerType = IntegerType { width: 32, is_signed: true };

    /// The narrowest type of C that has at least `width` bits.
    pub(super) fn holding(width: u32, is_signed: bool) -> Option<IntegerType> {
        (width <= 128).then(|| IntegerType { width: width.next_power_of_two().max(8), is_signed })
    }

    /// The type of an integer constant. Only a suffix or another base than ten allows an unsigned type.
    pub(super) fn of_literal(
        value: &BigInt,
        least_width: u32,
        signs: &[bool],
    ) -> Option<IntegerType> {
        let of_width = |width| signs.iter().map(move |&is_signed| IntegerType { width, is_signed });
        let mut types = [least_width, 64].into_iter().flat_map(of_width);
        types.find(|candidate| *value <= candidate.range().1)
    }

    pub(super) fn promoted(self) -> IntegerType {
        match self.width {
            ..32 => IntegerType::INT,
            width => IntegerType { width: width.next_power_of_two(), ..self },
        }
    }

    /// The result of the usual arithmetic conversions on two promoted types.
    pub(super) fn common(self, other: IntegerType) -> IntegerType {
        std::cmp::max_by_key(self, other, |operand| (operand.width, !operand.is_signed))
    }

    pub(super) fn range(self) -> Interval {
        let least = if self.is_signed { -power_of_two(self.width - 1) } else { 0.into() };
        (least.clone(), least + power_of_two(self.width) - 1)
    }

    pub(super) fn contains(self, (low, high): &Interval) -> bool {
        let (least, greatest) = self.range();
        least <= *low && *high <= greatest
    }

    /// The name of a type of C, where `long` has `long_width` bits.
    pub(super) fn name(self, long_width: u32) -> String {
        let base = match (self.width, self.is_signed) {
            (8, true) => "signed char",
            (8, false) => "char",
            (16, _) => "short",
            (32, true) => "int",
            (32, false) => return "unsigned".to_owned(),
            (64, _) if long_width == 64 => "long",
            (64, _) => "long long",
            _ => "__int128",
        };
        format!("{}{base}", if self.is_signed { "" } else { "unsigned " })
    }
}

//! The multipliers of an AIG. A SAT solver cannot show that two wide multipliers agree on equal
//! factors, and gets lost in a multiplier that its query does not need.

use super::aig::{Aig, AigLiteral};
use super::words::{AigWord, as_constant};
use crate::solver::Control;

/// How a product of variables becomes gates.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ProductEncoding {
    /// Each product is a multiplier. Small queries want no more, since a shared product brings
    /// earlier ones into its cone.
    Plain,
    /// A product takes the result of a recent one whenever their factors are equal. That is
    /// functional consistency by nested multiplexers (Bryant, German and Velev, 2001).
    Shared,
    /// A product is shared, and fresh inputs stand in for its multiplier until a model gets them
    /// wrong.
    Lazy,
}

/// A product in an AIG.
pub(super) struct AigProduct {
    pub(super) factors: Vec<AigWord>,
    pub(super) result: AigWord,
    /// The number of gates that the AIG had once the result was built.
    pub(super) end: usize,
}

/// The products of one AIG.
pub(super) struct ProductTable {
    encoding: ProductEncoding,
    /// A product is shared with this many of the products before it.
    window: usize,
    pub(super) all: Vec<AigProduct>,
    /// For each lazy product that is not yet tied to its multiplier, oldest first, each stand-in
    /// with the multiplier's bit.
    pub(super) unrefined: Vec<Vec<[AigLiteral; 2]>>,
}

impl ProductTable {
    pub(super) fn new(encoding: ProductEncoding, control: &Control) -> ProductTable {
        let window = match encoding {
            ProductEncoding::Plain => 0,
            _ => control.tuning().solver.shared_products,
        };
        ProductTable { encoding, window, all: Vec::new(), unrefined: Vec::new() }
    }

    /// Records a multiplier whose output is `result`, and returns the bits to use for the product.
    pub(super) fn add(
        &mut self,
        aig: &mut Aig,
        factors: Vec<AigWord>,
        mut result: AigWord,
    ) -> AigWord {
        // A copy of a fragment may multiply by constants, which is cheap as it is.
        if factors.iter().filter(|factor| as_constant(factor).is_none()).count() < 2 {
            return result;
        }
        if self.encoding == ProductEncoding::Lazy {
            let open = result.iter_mut().filter(|bit| !bit.is_constant());
            let stand_in = |bit: &mut AigLiteral| {
                let input = aig.input();
                [input, std::mem::replace(bit, input)]
            };
            self.unrefined.push(open.map(stand_in).collect());
        }
        let mirrored: Vec<AigWord> = factors.iter().rev().cloned().collect();
        for earlier in self.all.iter().rev().take(self.window) {
            if (earlier.factors.len(), earlier.result.len()) == (factors.len(), result.len()) {
                let [same, swapped] = [&factors, &mirrored]
                    .map(|own| aig.equal(&own.concat(), &earlier.factors.concat()));
                let is_equal = aig.or(same, swapped);
                result = aig.choose(is_equal, &earlier.result, &result);
            }
        }
        self.all.push(AigProduct { factors, result: result.clone(), end: aig.gates().len() });
        result
    }
}

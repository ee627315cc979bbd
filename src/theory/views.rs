//! Truncates and extends the bit-vector parameters of a predicate to each other's widths, so that
//! candidates can relate words of different widths.

use std::collections::BTreeSet;

use crate::term::Term;

/// The position of a parameter, and a term that reads only that parameter.
pub(crate) type WidthView = (usize, Term);

/// Returns each word at every other width among the parameters. A narrow word is extended once for
/// each entry of `is_signed`.
pub(crate) fn at_other_widths(parameters: &[Term], is_signed: &[bool]) -> Vec<WidthView> {
    let widths: BTreeSet<u32> = parameters.iter().filter_map(|own| own.sort().width()).collect();
    let mut views = Vec::new();
    for (position, &parameter) in parameters.iter().enumerate() {
        let Some(own) = parameter.sort().width().filter(|&own| own > 1) else { continue };
        views.extend(widths.range(2..own).map(|&width| (position, parameter.resize(width))));
        for &width in widths.range(own + 1..) {
            views.extend(
                is_signed.iter().map(|&signed| (position, parameter.extend(width, signed))),
            );
        }
    }
    views
}

/// Adds two unsigned words in one more bit than the wider word has, so that the sum cannot wrap.
pub(crate) fn exact_sum(a: Term, b: Term) -> Term {
    let width = a.width().max(b.width()) + 1;
    a.resize(width) + b.resize(width)
}

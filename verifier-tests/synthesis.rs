//! Compares the best invariants of every algorithm and domain with enumeration, and with known
//! answers where enumeration is too slow.

mod commands;
mod examples;
mod integers;
mod properties;
mod rows;

use kbii::Algorithm;

const ALGORITHMS: [Algorithm; 7] = [
    Algorithm::Auto,
    Algorithm::EfbiiG,
    Algorithm::EfbiiGBl,
    Algorithm::EfbiiGBase,
    Algorithm::EfbiiLin,
    Algorithm::CibiiBs,
    Algorithm::CibiiBi,
];

/// The domains under test. The campaign draws from the first eight. The tests in `properties` join
/// the last with a random user-defined row for each predicate.
pub const DOMAINS: [&str; 10] = [
    "interval",
    "signed-interval",
    "zone",
    "octagon",
    "polyhedra",
    "known-bits",
    "parity",
    "interval+parity",
    "zone+signed-interval+known-bits",
    "interval+signed-interval",
];

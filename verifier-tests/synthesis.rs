//! Best invariants: every algorithm and domain against enumeration, and the cases it cannot reach.

mod examples;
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

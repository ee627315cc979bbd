//! Generates small random Horn systems and decides them by enumeration. Nothing here uses kbii.

mod change;
mod datatypes;
mod draw;
mod enumerate;
mod expression;
mod generate;
mod shrink;
mod system;
mod unknowns;

pub use change::CHANGES;
pub use enumerate::{Enumeration, Interval};
pub use expression::{Expression, Sort};
pub use generate::{Size, generate, generate_formula, generate_row};
pub use system::{Atom, Clause, System, binders, spaced};

/// Returns `count` seeds. `KBII_TEST_SEED` sets the first seed, and `KBII_TEST_SYSTEMS` replaces
/// `count`.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let setting = |name: &str| {
        let text = std::env::var(name).ok()?;
        Some(text.parse::<u64>().unwrap_or_else(|_| panic!("{name} must be a number")))
    };
    let first = setting("KBII_TEST_SEED").unwrap_or(0);
    first..first + setting("KBII_TEST_SYSTEMS").unwrap_or(count)
}

/// Runs `check` on the systems of `count` seeds. The first system that fails is shrunk and shown in
/// a panic.
pub fn for_each_system(count: u64, size: Size, check: impl Fn(&System, u64) -> Result<(), String>) {
    for seed in seeds(count) {
        let system = generate(seed, size);
        if let Err(fault) = check(&system, seed) {
            let (system, fault) = shrink::shrink(system, fault, |system| check(system, seed));
            panic!("seed {seed}: {fault}\n{system}");
        }
    }
}

//! The portfolio: which engines run, in which configurations, and with what share of the time.
//!
//! Where two rows have had the same time for their weights, the earlier goes first.

use super::Engine::{Accel, Auto, Bii, Bmc, Ic3, Invgen, Itp, Pdr, Sim};
use super::hybrid::Half;
use super::row::{Row, When};
use super::turns::{Activity, FrameRace};
use super::view::ViewKind;
use crate::engine::{Technique, accel, bii, bmc, ic3, invgen, kind, pdr, sim};
use crate::solver::MILLISECOND;
use crate::transform::Measures;

/// The rows that run with any number of jobs.
pub(super) const ROWS: &[Row] = &[
    Row {
        engines: &[Auto],
        sets_depth: true,
        circuit_weight: 1.0,
        half: Some(Half::Induction),
        ..Row::of("k-induction", &kind::Config::IN_PORTFOLIO)
    },
    Row { half: Some(Half::Synthesis), delay: 0, ..BII },
    // A step case about one cell of a memory is far easier with the array than with a word for each cell.
    Row {
        name: "k-induction-arrays",
        engines: &[Auto],
        view: ViewKind::Input,
        when: When::HadMemory,
        circuit_weight: 10.0,
        delay: 2 * MILLISECOND,
        ..Row::of("k-induction", &kind::Config::IN_PORTFOLIO)
    },
    Row { engines: &[Bmc], sets_depth: true, ..Row::of("bmc", &bmc::Config::Paths) },
    Row {
        engines: &[Auto, Bmc],
        when: When::Nonlinear,
        sets_depth: true,
        ..Row::of("unfolding", &bmc::Config::Trees)
    },
    INVGEN,
    Row { race: FrameRace::Reference, ..PDR },
    ITP,
    // What the other engines decide of circuits, they mostly decide within a fraction of a second.
    Row { circuit_weight: 20.0, race: FrameRace::Challenger { max_weight: 20.0 }, ..IC3 },
    Row {
        name: "ic3-hasty",
        config: &ic3::Config::HASTY,
        when: When::CircuitOnSeveralJobs,
        circuit_weight: 4.0,
        ..IC3
    },
    Row {
        name: "ic3-memories",
        race: FrameRace::Challenger { max_weight: 8.0 },
        needs: &[Technique::Ic3, Technique::Memories],
        view: ViewKind::Memories,
        when: When::HasMemory,
        delay: 200 * MILLISECOND,
        ..IC3
    },
    Row {
        name: "synthesis-domain",
        config: &bii::Config::DOMAIN,
        when: When::DomainChosen,
        weight: 1.0,
        ..BII
    },
    LOCATED_PDR,
    Row { weight: 2.0, ..on_cells("invgen-cells", INVGEN, ViewKind::Cells, &[Technique::Cells]) },
    on_cells("pdr-cells", PDR, ViewKind::Cells, &[Technique::Cells, Technique::Pdr]),
    Row {
        weight: 4.0,
        ..on_cells("invgen-bases", INVGEN, ViewKind::CellsFromBases, &[Technique::Cells])
    },
    on_measures("invgen-size", INVGEN, Measures::Size, &[Technique::Measures]),
    on_measures("itp-size", ITP, Measures::Size, MEASURED_ITP),
    on_measures("invgen-contents", INVGEN, Measures::Contents, &[Technique::Measures]),
    on_measures("itp-contents", ITP, Measures::Contents, MEASURED_ITP),
    on_measures("itp-order", ITP, Measures::Order, MEASURED_ITP),
    Row {
        engines: &[Auto, Bmc],
        when: When::Nonlinear,
        name: "bmc-inlined",
        weight: 1.5,
        delay: 10 * MILLISECOND,
        ..Row::of("unfolding", &bmc::Config::Inlined(bmc::Inlining::DEFAULT))
    },
    SHORT_RUNS,
    LONG_RUNS,
    Row {
        name: "acceleration",
        source: "acceleration",
        config: &accel::Config::DEFAULT,
        engines: &[Auto, Accel],
        needs: &[Technique::Acceleration],
        weight: 0.6,
        ..LONG_RUNS
    },
];

/// Each job beyond the second takes one more of these, in this order.
pub(super) const SPARE_ROWS: &[Row] = &[
    Row { name: "pdr-exact", config: &pdr::Config::EXACT, ..PDR },
    Row { engines: &[Auto], ..Row::of("bmc", &bmc::Config::Paths) },
    Row { name: "ic3-thorough", config: &ic3::Config::THOROUGH, ..IC3 },
    Row { name: "pdr-thorough", config: &pdr::Config::THOROUGH, ..PDR },
    Row { name: "pdr-exact-locations", config: &pdr::Config::EXACT, ..LOCATED_PDR },
    Row { name: "invgen-patient", config: &invgen::Config::PATIENT, ..INVGEN },
];

/// After those, these again and again, each time with another seed.
pub(super) const RESEEDED_ROWS: &[Row] = &[
    Row { name: "pdr-shuffled", config: &pdr::Config::SHUFFLED, ..PDR },
    Row {
        name: "pdr-shuffled-locations",
        config: &pdr::Config::SHUFFLED,
        view: ViewKind::Locations(&[8, 3]),
        ..LOCATED_PDR
    },
    SHORT_RUNS,
];

/// A spare row gives way to the others until some of those have ended.
pub(super) const SPARE_WEIGHT: f64 = 0.5;
pub(super) const SPARE_DELAY: u64 = 50 * MILLISECOND;
/// Each has solvers of its own, so beyond this they would cost more memory than they add chances.
pub(super) const MAX_SPARE_ROWS: usize = 30;

const INVGEN: Row = Row {
    name: "invgen",
    engines: &[Auto, Invgen],
    activity: Activity::Synthesis,
    weight: 1.5,
    circuit_weight: 0.4,
    ..Row::of("lemmas", &invgen::Config::DEFAULT)
};
const PDR: Row = Row {
    engines: &[Auto, Pdr],
    needs: &[Technique::Pdr],
    weight: 1.5,
    circuit_weight: 0.7,
    delay: 2 * MILLISECOND,
    ..Row::of("pdr", &pdr::Config::DEFAULT)
};
const ITP: Row = Row {
    name: "itp",
    source: "interpolation",
    config: &pdr::Config::INTERPOLATING,
    engines: &[Auto, Itp],
    needs: &[Technique::Pdr, Technique::Interpolation],
    delay: 5 * MILLISECOND,
    ..PDR
};
const IC3: Row = Row {
    engines: &[Auto, Ic3],
    needs: &[Technique::Ic3],
    weight: 0.7,
    circuit_weight: 8.0,
    delay: 20 * MILLISECOND,
    ..Row::of("ic3", &ic3::Config::DEFAULT)
};
/// Making the split takes longer than most problems do.
const LOCATED_PDR: Row = Row {
    name: "pdr-locations",
    needs: &[Technique::Pdr, Technique::Locations],
    view: ViewKind::Locations(&[24, 8, 3]),
    weight: 1.0,
    circuit_weight: 0.1,
    delay: 100 * MILLISECOND,
    ..PDR
};
/// Houdini finds most bounds sooner, so this is for those that are no constant of the program.
const BII: Row = Row {
    engines: &[Auto, Bii],
    needs: &[Technique::Synthesis],
    activity: Activity::Synthesis,
    weight: 0.3,
    delay: 2 * MILLISECOND,
    ..Row::of("synthesis", &bii::Config::PROGRAM)
};
/// What simulation finds at all, it mostly finds at once.
const SHORT_RUNS: Row = Row {
    name: "short-runs",
    engines: &[Auto, Sim],
    needs: &[Technique::Runs],
    weight: 0.15,
    circuit_weight: 0.4,
    delay: MILLISECOND,
    ..Row::of("runs", &sim::Config::SHORT)
};
/// Loop steps are stated in the input's clauses, which may be far larger than the reduced ones.
const LONG_RUNS: Row = Row {
    name: "long-runs",
    config: &sim::Config::LONG,
    view: ViewKind::Input,
    weight: 0.3,
    circuit_weight: 0.1,
    delay: 6 * MILLISECOND,
    full_share_up_to: 3000,
    ..SHORT_RUNS
};

const MEASURED_ITP: &[Technique] = &[Technique::Measures, Technique::Pdr, Technique::Interpolation];

const fn on_cells(
    name: &'static str,
    row: Row,
    view: ViewKind,
    needs: &'static [Technique],
) -> Row {
    Row {
        name,
        view,
        needs,
        when: When::HasArray,
        weight: 1.0,
        circuit_weight: 0.1,
        delay: 40 * MILLISECOND,
        ..row
    }
}

/// A row ends at its first spurious counterexample, and leaves its time to those with more measures.
const fn on_measures(
    name: &'static str,
    row: Row,
    measures: Measures,
    needs: &'static [Technique],
) -> Row {
    let delay = 30 * MILLISECOND * measures as u64;
    Row {
        name,
        view: ViewKind::Measures(measures),
        needs,
        when: When::HasDatatype,
        weight: 2.5,
        delay,
        ..row
    }
}

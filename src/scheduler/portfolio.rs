//! The portfolio, which is the table of the engines that run, their configurations, and their
//! shares of the time.
//!
//! If two rows have had the same time for their weights, the earlier row goes first.

use super::Engine::{Accel, Auto, Bii, Bmc, Ic3, Invgen, Itp, Pdr, Sim};
use super::hybrid::Half;
use super::row::{Row, When};
use super::sums::BesideSums;
use super::turns::Activity;
use super::view::ViewKind;
use crate::engine::{
    Technique, accel, bii, bmc, derived, finite_models, ic3, invgen, kind, narrowing, pdr,
    recursion, sim, structural,
};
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
    // Whoever names BMC beside `auto` wants a bound, so BMC then gets as much time as IC3.
    Row {
        engines: &[Bmc],
        sets_depth: true,
        circuit_weight: 20.0,
        ..Row::of("bmc", &bmc::Config::Paths)
    },
    Row {
        engines: &[Auto, Bmc],
        when: When::Nonlinear,
        sets_depth: true,
        ..Row::of("unfolding", &bmc::Config::Trees)
    },
    INVGEN,
    PDR,
    ITP,
    // IC3 gets most of the time on a circuit, since the other engines mostly succeed at once or never.
    Row { circuit_weight: 20.0, ..IC3 },
    Row {
        name: "ic3-hasty",
        config: &ic3::Config::HASTY,
        when: When::CircuitOnSeveralJobs,
        circuit_weight: 4.0,
        ..IC3
    },
    Row {
        name: "ic3-narrow",
        config: &ic3::Config::NARROW,
        engines: &[Auto],
        when: When::Circuit,
        circuit_weight: 20.0,
        delay: 40 * MILLISECOND,
        ..IC3
    },
    // A property of control logic seldom depends on what a cache or a register file holds.
    Row {
        name: "ic3-black-boxes",
        needs: &[Technique::Ic3, Technique::Memories],
        view: ViewKind::BlackBoxes,
        when: When::CircuitWithMemory,
        circuit_weight: 12.0,
        ..IC3
    },
    Row {
        name: "ic3-memories",
        needs: &[Technique::Ic3, Technique::Memories],
        view: ViewKind::Memories,
        when: When::HasMemory,
        delay: 200 * MILLISECOND,
        ..IC3
    },
    DOMAIN,
    // The reduction splits and merges arguments, so only these rows are sure to find what `infer` finds.
    Row { name: "synthesis-domain-input", view: ViewKind::Input, ..DOMAIN },
    Row {
        name: "synthesis-domain-cells",
        view: ViewKind::Cells,
        when: When::CellsChosen,
        ..DOMAIN
    },
    Row {
        name: "synthesis-growth",
        config: &bii::Config::GROWTH,
        weight: 2.0,
        circuit_weight: 2.0,
        delay: 20 * MILLISECOND,
        ..BII
    },
    Row {
        name: "pdr-order-facts",
        config: &derived::Config::OrderFacts,
        circuit_weight: 0.1,
        delay: 30 * MILLISECOND,
        ..PDR
    },
    Row {
        name: "invgen-demand",
        config: &derived::Config::Demand,
        circuit_weight: 0.1,
        delay: 30 * MILLISECOND,
        ..INVGEN
    },
    Row {
        name: "invgen-countdown",
        config: &derived::Config::Countdown,
        needs: &[Technique::Templates],
        when: When::Circuit,
        circuit_weight: 10.0,
        delay: 30 * MILLISECOND,
        ..INVGEN
    },
    Row {
        name: "invgen-recursion",
        config: &recursion::Config,
        needs: &[Technique::Recursion],
        view: ViewKind::Input,
        weight: 0.5,
        delay: 25 * MILLISECOND,
        ..INVGEN
    },
    LOCATED_PDR,
    Row { weight: 2.0, ..on_cells("invgen-cells", INVGEN, ViewKind::Cells, &[Technique::Cells]) },
    on_cells("pdr-cells", PDR, ViewKind::Cells, &[Technique::Cells, Technique::Pdr]),
    Row {
        weight: 4.0,
        ..on_cells("invgen-bases", INVGEN, ViewKind::CellsFromBases, &[Technique::Cells])
    },
    on_sums("invgen-sums", INVGEN, BesideSums::Nothing, &[Technique::Sums]),
    on_sums("pdr-sums", PDR, BesideSums::Nothing, &[Technique::Sums, Technique::Pdr]),
    on_sums("itp-sums", ITP, BesideSums::Nothing, SUMMED_ITP),
    on_sums("invgen-sums-locations", INVGEN, BesideSums::Locations, SUMS_BY_LOCATIONS),
    on_sums("invgen-sums-named", INVGEN, BesideSums::NamedCells, &[Technique::Sums]),
    on_sums("itp-sums-named", ITP, BesideSums::NamedCells, SUMMED_ITP),
    on_sums("invgen-sums-cells", INVGEN, BesideSums::Cells, &[Technique::Sums, Technique::Cells]),
    Row {
        config: &invgen::QuantifiedConfig,
        weight: 4.0,
        delay: 80 * MILLISECOND,
        ..on_cells("invgen-quantified", INVGEN, ViewKind::Main, &[Technique::Cells])
    },
    on_measures("invgen-size", INVGEN, Measures::Size, &[Technique::Measures]),
    on_measures("itp-size", ITP, Measures::Size, MEASURED_ITP),
    on_measures("invgen-contents", INVGEN, Measures::Contents, &[Technique::Measures]),
    on_measures("itp-contents", ITP, Measures::Contents, MEASURED_ITP),
    on_measures("itp-order", ITP, Measures::Order, MEASURED_ITP),
    // Measures get a head start, since their models are simpler.
    Row {
        engines: &[Auto, Invgen],
        needs: &[Technique::Functions],
        view: ViewKind::Input,
        activity: Activity::Synthesis,
        weight: 6.0,
        delay: 10 * MILLISECOND,
        ..Row::of("functions", &structural::Config)
    },
    Row {
        engines: &[Auto, Invgen],
        needs: &[Technique::FiniteModels],
        view: ViewKind::Input,
        activity: Activity::Synthesis,
        delay: 10 * MILLISECOND,
        ..Row::of("finite-models", &finite_models::Config)
    },
    Row {
        engines: &[Auto, Bmc],
        needs: &[Technique::Narrowing],
        when: When::Nonlinear,
        view: ViewKind::Input,
        weight: 4.0,
        delay: 2 * MILLISECOND,
        ..Row::of("narrowing", &narrowing::Config)
    },
    Row {
        engines: &[Auto, Bmc],
        when: When::Nonlinear,
        name: "bmc-inlined",
        weight: 1.5,
        delay: 10 * MILLISECOND,
        ..Row::of("unfolding", &bmc::Config::Inlined)
    },
    SHORT_RUNS,
    LONG_RUNS,
    ACCELERATION,
    Row {
        name: "extrapolation",
        config: &accel::extrapolation::Config,
        when: When::ProgramHadArray,
        delay: 15 * MILLISECOND,
        ..ACCELERATION
    },
];

/// Each job beyond the second adds one of these rows, in this order.
pub(super) const SPARE_ROWS: &[Row] = &[
    Row { name: "pdr-exact", config: &pdr::Config::EXACT, ..PDR },
    Row { engines: &[Auto], ..Row::of("bmc", &bmc::Config::Paths) },
    Row { name: "ic3-thorough", config: &ic3::Config::THOROUGH, ..IC3 },
    Row { name: "pdr-thorough", config: &pdr::Config::THOROUGH, ..PDR },
    Row { name: "pdr-exact-locations", config: &pdr::Config::EXACT, ..LOCATED_PDR },
    Row { name: "invgen-patient", config: &invgen::Config::PATIENT, ..INVGEN },
];

/// Once the spare rows are used up, further jobs cycle through these rows, each time with another
/// seed.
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

/// A spare row has at most this weight, so that it gives way to the regular rows while they run.
pub(super) const SPARE_WEIGHT: f64 = 0.5;
pub(super) const SPARE_DELAY: u64 = 50 * MILLISECOND;
/// Each spare row has its own solvers, so more rows than this would cost more memory than they are
/// worth.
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
/// PDR on the system split by locations. It starts late, since the split takes longer than solving
/// most problems does.
const LOCATED_PDR: Row = Row {
    name: "pdr-locations",
    needs: &[Technique::Pdr, Technique::Locations],
    view: ViewKind::Locations(&[24, 8, 3]),
    weight: 1.0,
    circuit_weight: 0.1,
    delay: 100 * MILLISECOND,
    ..PDR
};
/// The synthesis of best invariants. Houdini finds most bounds sooner, so this row is for bounds
/// that are not constants of the program.
const BII: Row = Row {
    engines: &[Auto, Bii],
    needs: &[Technique::Synthesis],
    activity: Activity::Synthesis,
    weight: 0.3,
    delay: 2 * MILLISECOND,
    ..Row::of("synthesis", &bii::Config::PROGRAM)
};
/// The synthesis of the best invariant in the domain that the user has chosen.
const DOMAIN: Row = Row {
    name: "synthesis-domain",
    config: &bii::Config::DOMAIN,
    when: When::DomainChosen,
    weight: 1.0,
    ..BII
};
/// Random simulation. Its weight is low, since it finds most of its counterexamples at once.
const SHORT_RUNS: Row = Row {
    name: "short-runs",
    engines: &[Auto, Sim],
    needs: &[Technique::Runs],
    weight: 0.15,
    circuit_weight: 0.4,
    delay: MILLISECOND,
    runs_at_random: true,
    ..Row::of("runs", &sim::Config::SHORT)
};
/// Long simulations, whose traces have loop steps. Those steps must be stated in the input's
/// clauses, which may be far larger than the reduced clauses.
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
const ACCELERATION: Row = Row {
    name: "acceleration",
    source: "acceleration",
    config: &accel::Config,
    engines: &[Auto, Accel],
    needs: &[Technique::Acceleration],
    runs_at_random: false,
    weight: 0.6,
    ..LONG_RUNS
};

const MEASURED_ITP: &[Technique] = &[Technique::Measures, Technique::Pdr, Technique::Interpolation];

/// Moves a row to a view that abstracts each array by one arbitrary cell.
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

const SUMMED_ITP: &[Technique] = &[Technique::Sums, Technique::Pdr, Technique::Interpolation];
const SUMS_BY_LOCATIONS: &[Technique] = &[Technique::Sums, Technique::Locations];

/// Moves a row to a view with ghosts for sums, which exists only if the clauses suggest a sum. Most
/// proofs need nothing beside the sums, so the other views come later.
const fn on_sums(
    name: &'static str,
    row: Row,
    beside: BesideSums,
    needs: &'static [Technique],
) -> Row {
    let row = Row { when: When::MayHaveSum, ..on_cells(name, row, ViewKind::Sums(beside), needs) };
    match beside {
        BesideSums::Nothing => Row { weight: 2.0, delay: 10 * MILLISECOND, ..row },
        _ => Row { delay: 60 * MILLISECOND, ..row },
    }
}

/// Moves a row to a view that abstracts recursive datatypes by measures. The row ends at its first
/// spurious counterexample, and leaves its time to the rows with more measures.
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

//! Decides what one step of the circuit means, from the way in which the design uses its clocks.

use std::collections::BTreeSet;

use super::netlist::{Bit, YosysCell, YosysModule};
use crate::frontend::StepMeaning;

/// The ports of Yosys's cells that take a clock, each with the parameter that holds its polarity.
const CLOCK_PORTS: [(&str, &str); 4] = [
    ("CLK", "CLK_POLARITY"),
    ("TRG", "TRG_POLARITY"),
    ("RD_CLK", "RD_CLK_POLARITY"),
    ("WR_CLK", "WR_CLK_POLARITY"),
];

/// A report names at most this many clocks, and only counts them if there are more.
const MAX_NAMED_CLOCKS: usize = 4;

/// How the translation must treat the clocks of a design.
pub(super) struct Clocking {
    pub(super) meaning: StepMeaning,
    /// Whether clocks are ordinary inputs, whose edges are detected by comparing two steps.
    pub(super) samples_clocks: bool,
    /// Whether the meaning fits only the cone of influence, so that all other logic must be
    /// removed.
    pub(super) is_cone_only: bool,
}

/// Each clock of `cell`, with whether its rising edge is the active one. The unclocked ports of a
/// memory have the clock `x`, and are left out.
fn edges(cell: &YosysCell) -> impl Iterator<Item = (Bit, bool)> {
    let of_port = |(port, polarities)| {
        let rising = cell.parameter(polarities).bytes().rev().map(|digit| digit == b'1');
        cell.port(port).iter().copied().zip(rising)
    };
    CLOCK_PORTS.into_iter().flat_map(of_port).filter(|(bit, _)| *bit != Bit::Constant('x'))
}

/// Whether `net` is connected to a port of `cell` that is not a clock port.
fn takes_as_data(cell: &YosysCell, net: Bit) -> bool {
    let is_data = |port: &str| CLOCK_PORTS.iter().all(|(clock, _)| *clock != port);
    cell.connections.iter().any(|(port, bits)| is_data(port) && bits.contains(&net))
}

/// The meaning of a step for `cells`. A step is a clock cycle if all their clocks are the same edge
/// of the same input, and no cell reads that input as data.
fn meaning(module: &YosysModule, cells: &[&YosysCell]) -> StepMeaning {
    let edges: BTreeSet<(Bit, bool)> = cells.iter().flat_map(|cell| edges(cell)).collect();
    let nets: BTreeSet<Bit> = edges.iter().map(|&(net, _)| net).collect();
    let name = |net| match net {
        Bit::Constant(value) => value.to_string(),
        Bit::Net(_) => module.name_of(net).unwrap_or_else(|| "an expression".to_owned()),
    };
    let reason = match edges.first() {
        _ if cells.iter().any(|cell| cell.kind == "$ff") => "uses the global clock".to_owned(),
        None => "has no clock".to_owned(),
        _ if nets.len() > MAX_NAMED_CLOCKS => format!("has {} clocks", nets.len()),
        _ if nets.len() > 1 => {
            let mut names: Vec<String> = nets.into_iter().map(name).collect();
            names.sort();
            let last = names.pop().unwrap_or_default();
            format!("has the clocks {} and {last}", names.join(", "))
        }
        Some(&(net, _)) if edges.len() > 1 => format!("uses both edges of {}", name(net)),
        Some(&(net, is_rising)) => {
            let mut ports = module.ports.iter();
            match ports.find(|(_, port)| port.direction == "input" && port.bits == [net]) {
                None => format!("is clocked by {}, which is no input of its own", name(net)),
                Some((clock, _)) if cells.iter().any(|cell| takes_as_data(cell, net)) => {
                    format!("also reads {clock} as data")
                }
                Some((clock, _)) => return StepMeaning::Cycle { clock: clock.clone(), is_rising },
            }
        }
    };
    StepMeaning::InputChange { reason: format!("the design {reason}") }
}

impl Clocking {
    /// Decides the clocking of `module`, whose cone of influence is `cone`. Logic outside the cone,
    /// such as a forwarded clock, cannot prevent a step from being a cycle.
    pub(super) fn of(module: &YosysModule, cone: &[&YosysCell]) -> Clocking {
        let is_clocked =
            |cells: &[&YosysCell]| cells.iter().any(|cell| edges(cell).next().is_some());
        let is_cycle = |meaning: &StepMeaning| matches!(meaning, StepMeaning::Cycle { .. });
        let all: Vec<&YosysCell> = module.cells.values().collect();
        let whole = meaning(module, &all);
        let is_whole = is_cycle(&whole) || !is_clocked(cone);
        let meaning = if is_whole { whole } else { meaning(module, cone) };
        Clocking {
            samples_clocks: is_clocked(&all) && !is_cycle(&meaning),
            is_cone_only: !is_whole && is_cycle(&meaning),
            meaning,
        }
    }
}

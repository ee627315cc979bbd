//! Refuses a design whose netlist shows that Yosys departs from the semantics of the language.

use std::collections::BTreeSet;

use super::arrays::NEGATIVE_BOUND;
use super::clocks::Clocking;
use super::code::Remark;
use super::netlist::{Bit, YosysCell, YosysModule, is_public};
use super::resets::{CheckInReset, REMEDY};
use super::survey::{Survey, local_name};

/// A remark at the place of `cell`. For a cell that has no place, the remark goes to the
/// declaration of a wire that the cell drives.
fn remark(top: &YosysModule, cell: &YosysCell, message: &str) -> Remark {
    let driven =
        || top.wires.values().filter(|wire| cell.outputs().any(|bit| wire.bits.contains(&bit)));
    let place =
        cell.attributes.place().or_else(|| driven().find_map(|wire| wire.attributes.place()));
    Remark { place, message: message.to_owned() }
}

/// Refuses asynchronous loads of varying values, and registers with several asynchronous resets.
/// Yosys treats each asynchronous edge as a level, which makes a difference exactly in those cases.
fn refuse_loads(top: &YosysModule, cone: &[&YosysCell]) -> Result<(), Remark> {
    let is_constant = |bit: &Bit| matches!(bit, Bit::Constant(_));
    for cell in cone {
        let message = match &*cell.kind {
            "$aldff" if !cell.port("AD").iter().all(is_constant) => {
                "this asynchronous reset loads a value that is no constant, which Yosys follows \
                 even between edges; reset to a constant, or load on the clock"
            }
            "$dffsr" => {
                "this register has several asynchronous resets, which Yosys obeys even between \
                 their edges; keep one, and make the others synchronous"
            }
            _ => continue,
        };
        return Err(remark(top, cell, message));
    }
    Ok(())
}

/// Refuses the checks that are still in a block with an asynchronous reset. The [other
/// checks](super::resets) have been moved out, so these are in a task or a function that the block
/// calls.
fn refuse_called_checks(top: &YosysModule) -> Result<(), Remark> {
    let named = top.wires.iter().filter(|(name, _)| is_public(name));
    let named: BTreeSet<Bit> = named.flat_map(|(_, wire)| wire.bits.iter().copied()).collect();
    let drivers = top.drivers();
    // Older releases of Yosys delay a clocked check by flip-flops, and newer ones give it triggers.
    let is_delay = |bit| {
        !named.contains(bit) && drivers.get(bit).is_some_and(|driver| driver.is_asynchronous())
    };
    let mut checks = top.cells.values().filter(|cell| cell.is_assertion_or_assumption());
    let found =
        checks.find(|cell| cell.port("TRG").len() > 1 || cell.port("EN").iter().any(is_delay));
    let message =
        format!("Yosys cannot check this in a block with an asynchronous reset; {REMEDY}");
    found.map_or(Ok(()), |cell| Err(remark(top, cell, &message)))
}

/// Refuses a check in a reset branch if running it only on the clock's edges could change its
/// outcome. The language also runs such a check at the edge of the reset, which the translation
/// leaves out.
fn refuse_checks_in_reset(
    top: &YosysModule,
    clocking: &Clocking,
    checks: &[CheckInReset],
) -> Result<(), Remark> {
    let places = top.cells.values().filter(|cell| cell.is_assertion_or_assumption());
    let places: Vec<_> = places.filter_map(|cell| cell.attributes.lines()).collect();
    let nets = if checks.is_empty() { BTreeSet::new() } else { top.reset_nets() };
    let changed =
        top.wires.iter().filter(|(_, wire)| wire.bits.iter().any(|bit| nets.contains(bit)));
    // The name of an element or a member stands for the whole array or struct.
    let changed: BTreeSet<&str> =
        changed.flat_map(|(name, _)| local_name(name).split('[').next()).collect();
    for CheckInReset { place, names } in checks {
        let is_used = places.iter().any(|(first, last)| {
            first.file == place.file && (first.line..=*last).contains(&place.line)
        });
        let cause = match names.iter().find(|name| changed.contains(name.as_str())) {
            _ if !is_used => continue,
            Some(name) => format!("while `{name}` still has its old value"),
            None if clocking.samples_clocks => "even if no edge of the clock follows".to_owned(),
            None => continue,
        };
        let message = format!(
            "the edge of the reset runs this check too, {cause}, and Yosys cannot model that; {REMEDY}"
        );
        return Err(Remark { place: Some(place.clone()), message });
    }
    Ok(())
}

/// Refuses comparisons with `x` or `z`. The translation treats `x` as an arbitrary 0 or 1, so no
/// test can tell it from those values.
fn refuse_tests_for_unknown(survey: &Survey) -> Result<(), Remark> {
    for module in survey.elaborated.modules.values() {
        let is_test = |(name, cell): &(&String, &YosysCell)| {
            (matches!(&*cell.kind, "$eqx" | "$nex")
                || cell.kind == "$eq" && name.contains("procmux"))
                && cell.inputs().any(|bit| matches!(bit, Bit::Constant('x' | 'z')))
        };
        let Some((_, cell)) = module.cells.iter().find(is_test) else { continue };
        let message = "this tests for `x` or `z`, but a signal here is always 0 or 1; \
            use `casez` for wildcards, or put the test under `ifndef FORMAL";
        return Err(remark(module, cell, message));
    }
    Ok(())
}

/// Refuses an `inout` port of the top module that is driven inside. Yosys takes such a port for an
/// input, and drops the inner driver.
fn refuse_driven_inouts(top: &YosysModule, cone: &[&YosysCell]) -> Result<(), Remark> {
    let driven: BTreeSet<Bit> = cone.iter().flat_map(|cell| cell.outputs()).collect();
    let mut inouts = top.ports.iter().filter(|(_, port)| port.direction == "inout");
    let found = inouts.find(|(_, port)| port.bits.iter().any(|bit| driven.contains(bit)));
    let Some((name, _)) = found else { return Ok(()) };
    let place = top.wires.get(name).and_then(|wire| wire.attributes.place());
    let message = format!(
        "Yosys cannot resolve the drivers of `{name}`, inside and outside; \
             make it an input, an output and an enable"
    );
    Err(Remark { place, message })
}

/// Refuses the design if it has any of the constructs that this module knows Yosys to misread.
pub(super) fn refuse(
    survey: &Survey,
    cone: &[&YosysCell],
    clocking: &Clocking,
    checks: &[CheckInReset],
) -> Result<(), Remark> {
    let mut memories =
        survey.elaborated.modules.values().flat_map(|module| module.memories.values());
    if let Some(memory) = memories.find(|memory| memory.start_offset < 0) {
        let message = NEGATIVE_BOUND.to_owned();
        return Err(Remark { place: memory.attributes.place(), message });
    }
    refuse_called_checks(&survey.top)?;
    refuse_checks_in_reset(&survey.top, clocking, checks)?;
    refuse_loads(&survey.top, cone)?;
    refuse_tests_for_unknown(survey)?;
    refuse_driven_inouts(&survey.top, cone)
}

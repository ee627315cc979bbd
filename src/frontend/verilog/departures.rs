//! Refuses a design whose netlist shows that Yosys departs from the language.

use std::collections::BTreeSet;

use super::arrays::NEGATIVE_BOUND;
use super::clocks::Clocking;
use super::code::Remark;
use super::netlist::{Bit, Cell, Module, is_public};
use super::resets::{CheckInReset, REMEDY};
use super::survey::{Survey, local_name};

/// Where the wire that a cell drives is declared, for the cells that have no place of their own.
fn remark(top: &Module, cell: &Cell, message: &str) -> Remark {
    let driven =
        || top.wires.values().filter(|wire| cell.outputs().any(|bit| wire.bits.contains(&bit)));
    let place =
        cell.attributes.place().or_else(|| driven().find_map(|wire| wire.attributes.place()));
    Remark { place, message: message.to_owned() }
}

/// Yosys makes a level of each asynchronous edge. That differs only if the value to load can change.
fn refuse_loads(top: &Module, cone: &[&Cell]) -> Result<(), Remark> {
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

/// The checks that are still in a block with a reset came there by a task or a function.
fn refuse_called_checks(top: &Module) -> Result<(), Remark> {
    let named = top.wires.iter().filter(|(name, _)| is_public(name));
    let named: BTreeSet<Bit> = named.flat_map(|(_, wire)| wire.bits.iter().copied()).collect();
    let drivers = top.drivers();
    // Older releases delay a clocked check by flip-flops, and newer ones give it triggers.
    let is_delay =
        |bit| !named.contains(bit) && drivers.get(bit).is_some_and(|own| own.is_asynchronous());
    let mut checks = top.cells.values().filter(|cell| cell.is_assertion_or_assumption());
    let found =
        checks.find(|cell| cell.port("TRG").len() > 1 || cell.port("EN").iter().any(is_delay));
    let message =
        format!("Yosys cannot check this in a block with an asynchronous reset; {REMEDY}");
    found.map_or(Ok(()), |cell| Err(remark(top, cell, &message)))
}

/// kbii runs such checks on the edges of the clock, which leaves out the moment of the reset's edge.
fn refuse_checks_in_reset(
    top: &Module,
    clocking: &Clocking,
    checks: &[CheckInReset],
) -> Result<(), Remark> {
    let places = top.cells.values().filter(|cell| cell.is_assertion_or_assumption());
    let places: Vec<_> = places.filter_map(|cell| cell.attributes.lines()).collect();
    let nets = if checks.is_empty() { BTreeSet::new() } else { top.reset_nets() };
    let changed =
        top.wires.iter().filter(|(_, wire)| wire.bits.iter().any(|bit| nets.contains(bit)));
    // The name of an element or a member counts for the whole.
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

/// An `x` is any one of 0 and 1 here, so it cannot be told from them.
fn refuse_tests_for_unknown(survey: &Survey) -> Result<(), Remark> {
    for module in survey.elaborated.modules.values() {
        let is_test = |(name, cell): &(&String, &Cell)| {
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

/// Yosys takes such a port for an input, and drops what drives it inside.
fn refuse_driven_inouts(top: &Module, cone: &[&Cell]) -> Result<(), Remark> {
    let driven: BTreeSet<Bit> = cone.iter().flat_map(|cell| cell.outputs()).collect();
    let mut inouts = top.ports.iter().filter(|(_, port)| port.direction == "inout");
    let found = inouts.find(|(_, port)| port.bits.iter().any(|bit| driven.contains(bit)));
    let Some((name, _)) = found else { return Ok(()) };
    Err(Remark {
        place: top.wires.get(name).and_then(|wire| wire.attributes.place()),
        message: format!(
            "Yosys cannot resolve the drivers of `{name}`, inside and outside; \
             make it an input, an output and an enable"
        ),
    })
}

pub(super) fn refuse(
    survey: &Survey,
    cone: &[&Cell],
    clocking: &Clocking,
    checks: &[CheckInReset],
) -> Result<(), Remark> {
    let mut memories = survey.elaborated.modules.values().flat_map(|own| own.memories.values());
    if let Some(memory) = memories.find(|own| own.start_offset < 0) {
        let message = NEGATIVE_BOUND.to_owned();
        return Err(Remark { place: memory.attributes.place(), message });
    }
    refuse_called_checks(&survey.top)?;
    refuse_checks_in_reset(&survey.top, clocking, checks)?;
    refuse_loads(&survey.top, cone)?;
    refuse_tests_for_unknown(survey)?;
    refuse_driven_inouts(&survey.top, cone)
}

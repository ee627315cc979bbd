//! The survey: what a first run of Yosys finds out about a design.

use std::collections::{BTreeMap, BTreeSet};

use super::lexer::FileLine;
use super::netlist::{YosysCell, YosysModule, YosysNetlist, YosysWire};

/// A design at two stages of Yosys's work.
pub(super) struct Survey {
    /// The modules in the top module's hierarchy, with the parameters that their instances give
    /// them.
    pub(super) elaborated: YosysNetlist,
    /// The name of the top module.
    pub(super) name: String,
    /// The top module, with all others flattened into it.
    pub(super) top: YosysModule,
}

/// A hierarchical name without the instances and blocks that enclose it.
pub(super) fn local_name(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

impl Survey {
    /// Reads the two netlists that the [`survey`](super::script::survey) script prints.
    pub(super) fn parse(text: &str) -> Option<Survey> {
        let (elaborated, rest) = YosysNetlist::parse(text)?;
        let (name, top) = YosysNetlist::parse(rest)?.0.into_top()?;
        Some(Survey { elaborated, name, top })
    }

    /// The instances of modules whose contents Yosys does not have.
    pub(super) fn black_boxes(&self) -> impl Iterator<Item = &YosysCell> {
        let modules = &self.elaborated.modules;
        self.elaborated.cells().filter(|cell| {
            modules.get(&cell.kind).is_some_and(|module| module.attributes.blackbox.is_some())
        })
    }

    /// For each array: the place of its declaration, its local name, and whether Yosys turned it
    /// into registers.
    pub(super) fn arrays(&self) -> impl Iterator<Item = (FileLine, &str, bool)> {
        self.elaborated.modules.values().flat_map(|module| {
            let memories =
                module.memories.iter().map(|(name, memory)| (&**name, &memory.attributes, false));
            let registers = module.wires.iter().filter_map(|(name, wire)| {
                Some((name.strip_suffix(']')?.rsplit_once('[')?.0, &wire.attributes, true))
            });
            memories.chain(registers).filter_map(|(name, attributes, is_registers)| {
                Some((attributes.place()?, local_name(name), is_registers))
            })
        })
    }

    /// The local names of the signals that satisfy `test`.
    pub(super) fn names_of(&self, test: impl Fn(&YosysWire) -> bool) -> BTreeSet<&str> {
        let wires = self.elaborated.modules.values().flat_map(|module| &module.wires);
        wires.filter(|(_, wire)| test(wire)).map(|(name, _)| local_name(name)).collect()
    }

    /// The local names of the signals that a latch drives.
    pub(super) fn latches(&self) -> BTreeSet<&str> {
        let mut names = BTreeSet::new();
        for module in self.elaborated.modules.values() {
            let latches = module.cells.values().filter(|cell| cell.kind == "$dlatch");
            let nets: BTreeSet<_> = latches.flat_map(YosysCell::outputs).collect();
            let wires = module.wires.iter();
            let driven = wires.filter(|(_, wire)| wire.bits.iter().any(|bit| nets.contains(bit)));
            names.extend(driven.map(|(name, _)| local_name(name)));
        }
        names
    }

    /// The local name of each signal, and whether some signal of that name is signed.
    pub(super) fn signals(&self) -> BTreeMap<&str, bool> {
        let mut signals = BTreeMap::new();
        for (name, wire) in self.elaborated.modules.values().flat_map(|module| &module.wires) {
            *signals.entry(local_name(name)).or_default() |= wire.signed.is_some();
        }
        signals
    }
}

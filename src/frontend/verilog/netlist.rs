//! The parts of Yosys's JSON netlist that tell of modules, clocks, memories and assertions.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;

use super::lexer::Place;

#[derive(Deserialize)]
pub(super) struct Netlist {
    creator: String,
    pub(super) modules: BTreeMap<String, Module>,
}

#[derive(Deserialize)]
pub(super) struct Module {
    pub(super) attributes: Attributes,
    pub(super) ports: BTreeMap<String, Port>,
    pub(super) cells: BTreeMap<String, Cell>,
    #[serde(rename = "netnames")]
    pub(super) wires: BTreeMap<String, Wire>,
    #[serde(default)]
    pub(super) memories: BTreeMap<String, Memory>,
}

#[derive(Deserialize)]
pub(super) struct Attributes {
    /// As `FILE:LINE.COLUMN-LINE.COLUMN`.
    #[serde(default)]
    pub(super) src: String,
    top: Option<Value>,
    pub(super) init: Option<Value>,
    pub(super) blackbox: Option<Value>,
    /// The attribute [`MARK`](super::two_state::MARK).
    pub(super) kbii_two_state: Option<Value>,
}

#[derive(Deserialize)]
pub(super) struct Port {
    pub(super) direction: String,
    pub(super) bits: Vec<Bit>,
}

#[derive(Deserialize)]
pub(super) struct Wire {
    pub(super) attributes: Attributes,
    pub(super) bits: Vec<Bit>,
    pub(super) signed: Option<Value>,
    /// The least index of its range.
    #[serde(default)]
    pub(super) offset: i64,
    /// Set if its range ascends.
    pub(super) upto: Option<Value>,
}

#[derive(Deserialize)]
pub(super) struct Memory {
    pub(super) attributes: Attributes,
    pub(super) start_offset: i64,
}

#[derive(Deserialize)]
pub(super) struct Cell {
    #[serde(rename = "type")]
    pub(super) kind: String,
    pub(super) attributes: Attributes,
    parameters: BTreeMap<String, Value>,
    #[serde(default)]
    port_directions: BTreeMap<String, String>,
    pub(super) connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Clone, Copy, Deserialize, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[serde(untagged)]
pub(super) enum Bit {
    Net(u64),
    Constant(char),
}

impl Netlist {
    /// The netlist at the start of `text`, and what follows it.
    pub(super) fn parse(text: &str) -> Option<(Netlist, &str)> {
        let mut documents = serde_json::Deserializer::from_str(text).into_iter();
        Some((documents.next()?.ok()?, &text[documents.byte_offset()..]))
    }

    /// The N of a release 0.N of Yosys.
    pub(super) fn minor_release(&self) -> Option<u32> {
        self.creator
            .strip_prefix("Yosys 0.")?
            .split(|c: char| !c.is_ascii_digit())
            .next()?
            .parse()
            .ok()
    }

    pub(super) fn into_top(self) -> Option<(String, Module)> {
        self.modules.into_iter().find(|(_, own)| own.attributes.top.is_some())
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.modules.values().flat_map(|module| module.cells.values())
    }
}

impl Attributes {
    /// Where the source starts, and its last line. Logic that Yosys makes up has none.
    pub(super) fn lines(&self) -> Option<(Place, usize)> {
        // Flattening lists the places of instances too, in an order that depends on the release.
        let (file, range) = self.src.rsplit('|').next()?.rsplit_once(':')?;
        let mut ends = range.split('-').filter_map(|end| end.split('.').next()?.parse().ok());
        let first: usize = ends.next()?;
        let last = ends.next().unwrap_or(first).max(first);
        (last > 0).then(|| (Place { file: file.into(), line: first.max(1) }, last))
    }

    pub(super) fn place(&self) -> Option<Place> {
        self.lines().map(|(place, _)| place)
    }
}

impl Cell {
    pub(super) fn parameter(&self, name: &str) -> &str {
        self.parameters.get(name).and_then(Value::as_str).unwrap_or_default()
    }

    pub(super) fn number(&self, parameter: &str) -> Option<u32> {
        u32::from_str_radix(self.parameter(parameter), 2).ok()
    }

    /// `assert`, `assume`, `cover`, `live` or `fair` for a cell that states one, in any release.
    pub(super) fn flavour(&self) -> &str {
        match self.kind.strip_prefix('$') {
            Some("check") => self.parameter("FLAVOR"),
            kind => kind.unwrap_or_default(),
        }
    }

    pub(super) fn is_assertion_or_assumption(&self) -> bool {
        matches!(self.flavour(), "assert" | "assume")
    }

    pub(super) fn port(&self, name: &str) -> &[Bit] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    fn bits_unless(&self, direction: &str) -> impl Iterator<Item = Bit> {
        let is_wanted =
            move |port| self.port_directions.get(port).is_none_or(|own| own != direction);
        let ports = self.connections.iter().filter(move |(port, _)| is_wanted(*port));
        ports.flat_map(|(_, bits)| bits).copied()
    }

    pub(super) fn inputs(&self) -> impl Iterator<Item = Bit> {
        self.bits_unless("output")
    }

    pub(super) fn outputs(&self) -> impl Iterator<Item = Bit> {
        self.bits_unless("input").filter(|bit| matches!(bit, Bit::Net(_)))
    }

    /// Whether it is a flip-flop with an asynchronous reset, set or load.
    pub(super) fn is_asynchronous(&self) -> bool {
        matches!(&*self.kind, "$adff" | "$aldff" | "$dffsr")
    }
}

/// Whether the designer chose a name, and not Yosys.
pub(super) fn is_public(name: &str) -> bool {
    !name.starts_with('$')
}

impl Module {
    pub(super) fn drivers(&self) -> FxHashMap<Bit, &Cell> {
        self.cells.values().flat_map(|cell| cell.outputs().map(move |bit| (bit, cell))).collect()
    }

    /// The cone of influence of the assertions and assumptions, themselves included.
    pub(super) fn cone_of_influence(&self) -> Vec<&Cell> {
        let checks = self.cells.values().filter(|cell| cell.is_assertion_or_assumption());
        let (mut cone, mut drivers, mut done) = (Vec::from_iter(checks), self.drivers(), 0);
        while let Some(&cell) = cone.get(done) {
            for bit in cell.inputs() {
                let Some(driver) = drivers.remove(&bit) else { continue };
                driver.outputs().for_each(|bit| _ = drivers.remove(&bit));
                cone.push(driver);
            }
            done += 1;
        }
        cone
    }

    /// The nets that an asynchronous reset changes before the next edge of a clock.
    pub(super) fn reset_nets(&self) -> BTreeSet<Bit> {
        let mut readers = FxHashMap::<Bit, Vec<&Cell>>::default();
        for cell in self.cells.values().filter(|cell| cell.kind != "$dff") {
            cell.inputs().for_each(|bit| readers.entry(bit).or_default().push(cell));
        }
        let mut pending = Vec::from_iter(self.cells.values().filter(|cell| cell.is_asynchronous()));
        let mut nets = BTreeSet::new();
        while let Some(cell) = pending.pop() {
            for bit in cell.outputs().filter(|&bit| nets.insert(bit)) {
                pending.extend(readers.remove(&bit).unwrap_or_default());
            }
        }
        nets
    }

    /// The best name of a net: that of an input, or else the one that is least deep in the design.
    pub(super) fn name_of(&self, net: Bit) -> Option<String> {
        let is_input =
            |name: &str| self.ports.get(name).is_some_and(|own| own.direction == "input");
        let named =
            self.wires.iter().filter(|(name, own)| is_public(name) && own.bits.contains(&net));
        let (name, wire) = named.min_by_key(|(name, own)| {
            (!is_input(name), own.bits.len() > 1, name.matches('.').count())
        })?;
        let position = wire.bits.iter().position(|&bit| bit == net)?;
        Some(if wire.bits.len() == 1 { name.clone() } else { format!("bit {position} of {name}") })
    }
}

//! The parts of Yosys's JSON netlist that describe modules, clocks, memories and assertions.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::Value;

use super::lexer::FileLine;

/// A design as Yosys's `write_json` prints it.
#[derive(Deserialize)]
pub(super) struct YosysNetlist {
    /// The name and release of the program, as in `Yosys 0.23`.
    creator: String,
    pub(super) modules: BTreeMap<String, YosysModule>,
}

/// A module of a netlist. Each of its parts is listed by name.
#[derive(Deserialize)]
pub(super) struct YosysModule {
    pub(super) attributes: Attributes,
    pub(super) ports: BTreeMap<String, Port>,
    pub(super) cells: BTreeMap<String, YosysCell>,
    #[serde(rename = "netnames")]
    pub(super) wires: BTreeMap<String, YosysWire>,
    #[serde(default)]
    pub(super) memories: BTreeMap<String, Memory>,
}

/// The attributes of a module, cell, wire or memory that the reader looks at.
#[derive(Deserialize)]
pub(super) struct Attributes {
    /// The source range, as `FILE:LINE.COLUMN-LINE.COLUMN`.
    #[serde(default)]
    pub(super) src: String,
    /// This is present on the top module.
    top: Option<Value>,
    /// The initial value of a wire, as binary digits.
    pub(super) init: Option<Value>,
    /// This is present on a module whose contents Yosys does not have.
    pub(super) blackbox: Option<Value>,
    /// This is the attribute [`MARK`](super::two_state::MARK), which is present on two-state
    /// variables.
    pub(super) kbii_two_state: Option<Value>,
}

/// A port of a module.
#[derive(Deserialize)]
pub(super) struct Port {
    /// The direction is `input`, `output` or `inout`.
    pub(super) direction: String,
    pub(super) bits: Vec<Bit>,
}

/// A named signal. Several wires may have the same nets as their bits.
#[derive(Deserialize)]
pub(super) struct YosysWire {
    pub(super) attributes: Attributes,
    pub(super) bits: Vec<Bit>,
    /// This is present if the wire is signed.
    pub(super) signed: Option<Value>,
    /// The least index of the wire's range.
    #[serde(default)]
    pub(super) offset: i64,
    /// This is present if the wire's range ascends, as in `[0:7]`.
    pub(super) upto: Option<Value>,
}

/// An array that Yosys represents as a memory.
#[derive(Deserialize)]
pub(super) struct Memory {
    pub(super) attributes: Attributes,
    /// The least index of the memory's range.
    pub(super) start_offset: i64,
}

/// A gate, register, check or instance of a module.
#[derive(Deserialize)]
pub(super) struct YosysCell {
    /// A built-in type such as `$dff`, or the name of a module.
    #[serde(rename = "type")]
    pub(super) kind: String,
    pub(super) attributes: Attributes,
    parameters: BTreeMap<String, Value>,
    #[serde(default)]
    port_directions: BTreeMap<String, String>,
    /// The bits that are connected to each port.
    pub(super) connections: BTreeMap<String, Vec<Bit>>,
}

/// One bit of a wire or of a connection.
#[derive(Clone, Copy, Deserialize, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[serde(untagged)]
pub(super) enum Bit {
    /// A net, by its number in the module.
    Net(u64),
    /// A constant, which is `0`, `1`, `x` or `z`.
    Constant(char),
}

impl YosysNetlist {
    /// Parses the netlist at the start of `text`, and returns it with the text that follows.
    pub(super) fn parse(text: &str) -> Option<(YosysNetlist, &str)> {
        let mut documents = serde_json::Deserializer::from_str(text).into_iter();
        Some((documents.next()?.ok()?, &text[documents.byte_offset()..]))
    }

    /// The number N, if Yosys 0.N printed the netlist.
    pub(super) fn minor_release(&self) -> Option<u32> {
        let release = self.creator.strip_prefix("Yosys 0.")?;
        release.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
    }

    /// The top module, with its name.
    pub(super) fn into_top(self) -> Option<(String, YosysModule)> {
        self.modules.into_iter().find(|(_, module)| module.attributes.top.is_some())
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &YosysCell> {
        self.modules.values().flat_map(|module| module.cells.values())
    }
}

impl Attributes {
    /// The first line of the source range, and the number of its last line. Logic that Yosys
    /// generates has no range.
    pub(super) fn lines(&self) -> Option<(FileLine, usize)> {
        // Flattening lists the places of instances too, in an order that depends on the release.
        let (file, range) = self.src.rsplit('|').next()?.rsplit_once(':')?;
        let mut ends = range.split('-').filter_map(|end| end.split('.').next()?.parse().ok());
        let first: usize = ends.next()?;
        let last = ends.next().unwrap_or(first).max(first);
        (last > 0).then(|| (FileLine { file: file.into(), line: first.max(1) }, last))
    }

    /// The first line of the source range.
    pub(super) fn place(&self) -> Option<FileLine> {
        self.lines().map(|(place, _)| place)
    }
}

impl YosysCell {
    /// The text of a parameter, which is empty if the cell has no such parameter.
    pub(super) fn parameter(&self, name: &str) -> &str {
        self.parameters.get(name).and_then(Value::as_str).unwrap_or_default()
    }

    /// The value of a numeric parameter, which Yosys writes in binary.
    pub(super) fn number(&self, parameter: &str) -> Option<u32> {
        u32::from_str_radix(self.parameter(parameter), 2).ok()
    }

    /// The kind of check that the cell states, in any release of Yosys: `assert`, `assume`,
    /// `cover`, `live` or `fair`. Any other cell gives some other word.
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

    /// The bits of all ports whose direction is not `direction`.
    fn bits_unless(&self, direction: &str) -> impl Iterator<Item = Bit> {
        let is_wanted =
            move |port| self.port_directions.get(port).is_none_or(|stated| stated != direction);
        let ports = self.connections.iter().filter(move |(port, _)| is_wanted(*port));
        ports.flat_map(|(_, bits)| bits).copied()
    }

    pub(super) fn inputs(&self) -> impl Iterator<Item = Bit> {
        self.bits_unless("output")
    }

    pub(super) fn outputs(&self) -> impl Iterator<Item = Bit> {
        self.bits_unless("input").filter(|bit| matches!(bit, Bit::Net(_)))
    }

    /// Whether the cell is a flip-flop with an asynchronous reset, set or load.
    pub(super) fn is_asynchronous(&self) -> bool {
        matches!(&*self.kind, "$adff" | "$aldff" | "$dffsr")
    }
}

/// Whether a name comes from the source, and was not generated by Yosys.
pub(super) fn is_public(name: &str) -> bool {
    !name.starts_with('$')
}

impl YosysModule {
    /// The cell that drives each net.
    pub(super) fn drivers(&self) -> FxHashMap<Bit, &YosysCell> {
        self.cells.values().flat_map(|cell| cell.outputs().map(move |bit| (bit, cell))).collect()
    }

    /// The cells in the cone of influence of the assertions and assumptions, including those
    /// checks.
    pub(super) fn cone_of_influence(&self) -> Vec<&YosysCell> {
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
        let mut readers = FxHashMap::<Bit, Vec<&YosysCell>>::default();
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

    /// The most telling name of a net. An input is preferred, then a wire of one bit, and then the
    /// wire that is highest in the hierarchy.
    pub(super) fn name_of(&self, net: Bit) -> Option<String> {
        let is_input =
            |name: &str| self.ports.get(name).is_some_and(|port| port.direction == "input");
        let named =
            self.wires.iter().filter(|(name, wire)| is_public(name) && wire.bits.contains(&net));
        let (name, wire) = named.min_by_key(|(name, wire)| {
            (!is_input(name), wire.bits.len() > 1, name.matches('.').count())
        })?;
        let position = wire.bits.iter().position(|&bit| bit == net)?;
        Some(if wire.bits.len() == 1 { name.clone() } else { format!("bit {position} of {name}") })
    }
}

//! Writes a run as a value change dump (VCD, IEEE 1364), which waveform viewers show.

use std::collections::BTreeMap;
use std::io;

use vcd::{IdCode, TimescaleUnit, VarType, Writer};

use super::operators::word;
use super::run::{CircuitRun, bits};
use crate::term::{Sort, Term, Value};

/// The nanoseconds that one frame lasts in the waveform.
const PERIOD: u64 = 10;

/// A variable of the waveform, which shows a signal or one cell of an array.
struct VcdVariable<'a> {
    kind: VarType,
    term: Term,
    /// The index of the cell, if `term` is an array.
    cell: Option<&'a Value>,
    /// If the signal is a clock, whether its rising edge is the active one.
    clock: Option<bool>,
}

/// Turns `name` into a single word that is not a VCD keyword. Viewers take only ASCII, so other
/// characters are written in hexadecimal.
fn identifier(name: &str) -> String {
    let escaped =
        |c: char| if c.is_ascii_graphic() { c.into() } else { format!("_{:x}_", c as u32) };
    let plain: String = name.chars().map(escaped).collect();
    if plain.is_empty() || plain.starts_with('$') { format!("_{plain}") } else { plain }
}

impl CircuitRun {
    /// The variables of the waveform, by their scopes and names. Different signals of the same name
    /// get their line numbers as suffixes.
    fn variables(&self) -> BTreeMap<(Vec<String>, String), VcdVariable<'_>> {
        let circuit = &*self.circuit;
        let inputs = circuit.inputs.iter().map(|input| (input, "input", VarType::Wire));
        let states = circuit.states.iter().map(|state| (&state.signal, "state", VarType::Reg));
        let wires = circuit.wires.iter().map(|wire| (wire, "output", VarType::Wire));
        let (is_verilog, mut variables) = (circuit.module.is_some(), BTreeMap::new());
        let mut taken = BTreeMap::new();
        for (signal, role, kind) in inputs.chain(wires).chain(states) {
            let mut path: Vec<String> = signal.name(role).split('.').map(identifier).collect();
            let (term, last) = (signal.term, path.len() - 1);
            // In Verilog a name always denotes one signal, and a signal without a name is Yosys's
            // own.
            let is_known = |other: &Term| is_verilog || word(*other) == word(term);
            if taken.get(&path).is_some_and(is_known) || is_verilog && signal.symbol.is_none() {
                continue;
            }
            while taken.contains_key(&path) {
                path[last] += &format!("_{}", signal.id);
            }
            taken.insert(path.clone(), term);
            let name = path.remove(last);
            let clock = self.clocks.iter().find(|(clock, _)| Some(clock) == signal.symbol.as_ref());
            let clock = clock.map(|&(_, is_rising)| is_rising);
            match term.sort() {
                Sort::Array(array) if array.index().is_scalar() && array.element().is_scalar() => {
                    for cell in self.cells(term.sort()) {
                        let index = cell.as_bitvec().map(|index| index.to_biguint());
                        // A viewer would read `[3]` as the position of a bit.
                        let name = format!("{name}<{}>", index.unwrap_or_default());
                        let variable = VcdVariable { kind, term, cell: Some(cell), clock };
                        variables.insert((path.clone(), name), variable);
                    }
                }
                Sort::Array(_) => {}
                _ => drop(
                    variables.insert((path, name), VcdVariable { kind, term, cell: None, clock }),
                ),
            }
        }
        variables
    }

    /// Writes the header, which declares each variable in its scope. Returns the variables with
    /// their identifier codes.
    fn header(&self, out: &mut Writer<&mut Vec<u8>>) -> io::Result<Vec<(IdCode, VcdVariable<'_>)>> {
        out.version(concat!("kbii ", env!("CARGO_PKG_VERSION")))?;
        out.timescale(1, TimescaleUnit::NS)?;
        out.add_module(&identifier(self.circuit.module.as_deref().unwrap_or("top")))?;
        let (mut declared, mut open) = (Vec::new(), Vec::new());
        for ((scopes, name), variable) in self.variables() {
            let shared = open.iter().zip(&scopes).take_while(|(old, new)| old == new).count();
            (shared..open.len()).try_for_each(|_| out.upscope())?;
            scopes[shared..].iter().try_for_each(|scope| out.add_module(scope))?;
            open = scopes;
            let width = match variable.term.sort() {
                Sort::Array(array) => array.element().width(),
                sort => sort.width(),
            };
            declared.push((out.add_var(variable.kind, width.unwrap_or(1), &name, None)?, variable));
        }
        (0..=open.len()).try_for_each(|_| out.upscope())?;
        out.enddefinitions().map(|()| declared)
    }

    /// Writes the header, and then the values that change in each frame.
    fn dump(&self, out: &mut Writer<&mut Vec<u8>>) -> io::Result<()> {
        let variables = self.header(out)?;
        let terms: Vec<Term> = variables.iter().map(|(_, variable)| variable.term).collect();
        let (mut program, mut shown) = (self.circuit.compile(&terms), vec![None; variables.len()]);
        let clocks: Vec<_> =
            variables.iter().filter_map(|(id, variable)| Some((*id, variable.clock?))).collect();
        for (frame, start) in self.frames.iter().zip((0..).step_by(PERIOD as usize)) {
            program.run(frame.values());
            out.timestamp(start)?;
            for (((id, variable), value), old) in
                variables.iter().zip(program.outputs()).zip(&mut shown)
            {
                let value = match (value, variable.cell) {
                    (Value::Array(array), Some(index)) => array.select(index),
                    _ => value,
                };
                if variable.clock.is_some() || old.as_ref() == Some(value) {
                    continue;
                }
                *old = Some(value.clone());
                match bits(value).collect::<Vec<_>>()[..] {
                    [only] => out.change_scalar(*id, only)?,
                    ref all => out.change_vector(*id, all.iter().map(|&bit| bit.into()))?,
                }
            }
            // The circuit does not constrain its clocks, so one cycle is drawn for each frame.
            if !clocks.is_empty() {
                clocks.iter().try_for_each(|&(id, is_rising)| out.change_scalar(id, is_rising))?;
                out.timestamp(start + PERIOD / 2)?;
                clocks.iter().try_for_each(|&(id, is_rising)| out.change_scalar(id, !is_rising))?;
            }
        }
        out.timestamp(self.frames.len() as u64 * PERIOD)
    }

    /// The run as the text of a VCD file.
    pub(crate) fn to_vcd(&self) -> String {
        let mut bytes = Vec::new();
        self.dump(&mut Writer::new(&mut bytes)).expect("a vector takes every write");
        String::from_utf8(bytes).expect("identifiers are ASCII")
    }
}

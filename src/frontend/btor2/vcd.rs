//! A run as a value change dump (IEEE 1364), which waveform viewers show.

use std::collections::BTreeMap;
use std::io;

use vcd::{IdCode, TimescaleUnit, VarType, Writer};

use super::operators::word;
use super::run::{Run, bits};
use crate::term::{Sort, Term, Value};

/// Nanoseconds for each frame.
const PERIOD: u64 = 10;

/// A signal, or one cell of an array.
struct Probe<'a> {
    kind: VarType,
    term: Term,
    cell: Option<&'a Value>,
    /// For the clock, whether its rising edge counts.
    clock: Option<bool>,
}

/// A name as one word that is no keyword. Viewers take only ASCII.
fn identifier(name: &str) -> String {
    let escaped =
        |c: char| if c.is_ascii_graphic() { c.into() } else { format!("_{:x}_", c as u32) };
    let plain: String = name.chars().map(escaped).collect();
    if plain.is_empty() || plain.starts_with('$') { format!("_{plain}") } else { plain }
}

impl Run {
    /// By their scopes and names.
    fn probes(&self) -> BTreeMap<(Vec<String>, String), Probe<'_>> {
        let circuit = &*self.circuit;
        let inputs = circuit.inputs.iter().map(|input| (input, "input", VarType::Wire));
        let states = circuit.states.iter().map(|own| (&own.signal, "state", VarType::Reg));
        let wires = circuit.wires.iter().map(|wire| (wire, "output", VarType::Wire));
        let (is_verilog, mut probes) = (circuit.module.is_some(), BTreeMap::new());
        let mut taken = BTreeMap::new();
        for (signal, role, kind) in inputs.chain(wires).chain(states) {
            let mut path: Vec<String> = signal.name(role).split('.').map(identifier).collect();
            let (term, last) = (signal.term, path.len() - 1);
            // In Verilog a name is one signal, and what has none was made up by Yosys.
            let is_known = |other: &Term| is_verilog || word(*other) == word(term);
            if taken.get(&path).is_some_and(is_known) || is_verilog && signal.symbol.is_none() {
                continue;
            }
            while taken.contains_key(&path) {
                path[last] += &format!("_{}", signal.id);
            }
            taken.insert(path.clone(), term);
            let name = path.remove(last);
            let is_own = |(clock, _): &(&String, bool)| Some(*clock) == signal.symbol.as_ref();
            let clock = circuit.clock().filter(is_own).map(|(_, is_rising)| is_rising);
            match term.sort() {
                Sort::Array((index, element)) if index.is_scalar() && element.is_scalar() => {
                    for cell in self.cells(term.sort()) {
                        let index = cell.as_bitvec().map(|index| index.to_biguint());
                        // `[3]` would be read as the place of a bit.
                        let name = format!("{name}<{}>", index.unwrap_or_default());
                        let probe = Probe { kind, term, cell: Some(cell), clock };
                        probes.insert((path.clone(), name), probe);
                    }
                }
                Sort::Array(_) => {}
                _ => drop(probes.insert((path, name), Probe { kind, term, cell: None, clock })),
            }
        }
        probes
    }

    /// Declares the probes, each in its scope.
    fn header(&self, out: &mut Writer<&mut Vec<u8>>) -> io::Result<Vec<(IdCode, Probe<'_>)>> {
        out.version(concat!("kbii ", env!("CARGO_PKG_VERSION")))?;
        out.timescale(1, TimescaleUnit::NS)?;
        out.add_module(&identifier(self.circuit.module.as_deref().unwrap_or("top")))?;
        let (mut declared, mut open) = (Vec::new(), Vec::new());
        for ((scopes, name), probe) in self.probes() {
            let shared = open.iter().zip(&scopes).take_while(|(old, new)| old == new).count();
            (shared..open.len()).try_for_each(|_| out.upscope())?;
            scopes[shared..].iter().try_for_each(|scope| out.add_module(scope))?;
            open = scopes;
            let width = match probe.term.sort() {
                Sort::Array((_, element)) => element.width(),
                sort => sort.width(),
            };
            declared.push((out.add_var(probe.kind, width.unwrap_or(1), &name, None)?, probe));
        }
        (0..=open.len()).try_for_each(|_| out.upscope())?;
        out.enddefinitions().map(|()| declared)
    }

    fn dump(&self, out: &mut Writer<&mut Vec<u8>>) -> io::Result<()> {
        let probes = self.header(out)?;
        let terms: Vec<Term> = probes.iter().map(|(_, probe)| probe.term).collect();
        let (mut program, mut shown) = (self.circuit.compile(&terms), vec![None; probes.len()]);
        let clock = probes.iter().find_map(|(id, probe)| Some((*id, probe.clock?)));
        for (frame, start) in self.frames.iter().zip((0..).step_by(PERIOD as usize)) {
            program.run(frame.values());
            out.timestamp(start)?;
            for (((id, probe), value), old) in probes.iter().zip(program.outputs()).zip(&mut shown)
            {
                let value = match (value, probe.cell) {
                    (Value::Array(array), Some(index)) => array.select(index),
                    _ => value,
                };
                if probe.clock.is_some() || old.as_ref() == Some(value) {
                    continue;
                }
                *old = Some(value.clone());
                match bits(value).collect::<Vec<_>>()[..] {
                    [only] => out.change_scalar(*id, only)?,
                    ref all => out.change_vector(*id, all.iter().map(|&bit| bit.into()))?,
                }
            }
            // The circuit has no use for its clock, since each frame is one cycle of it.
            if let Some((id, is_rising)) = clock {
                out.change_scalar(id, is_rising)?;
                out.timestamp(start + PERIOD / 2)?;
                out.change_scalar(id, !is_rising)?;
            }
        }
        out.timestamp(self.frames.len() as u64 * PERIOD)
    }

    pub(crate) fn to_vcd(&self) -> String {
        let mut bytes = Vec::new();
        self.dump(&mut Writer::new(&mut bytes)).expect("a vector takes every write");
        String::from_utf8(bytes).expect("identifiers are ASCII")
    }
}

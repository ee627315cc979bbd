//! Reads a BTOR2 witness and replays it on its circuit.

use std::sync::Arc;

use num_bigint::BigUint;

use super::circuit::{Circuit, Signal};
use super::line::{BtorLine, BtorToken, Parsed, lines};
use super::nodes::{Nodes, constant};
use super::operators::BIT;
use super::parse::read_circuit_with_nodes;
use super::run::CircuitRun;
use super::simulate::FrameChoices;
use crate::frontend::{Meter, Source};
use crate::term::{BitVec, Sort, Term, Value};

/// A run that has been confirmed to violate the properties that its witness names.
pub(crate) struct ReplayedWitness {
    pub(crate) run: CircuitRun,
    /// The position of each of those properties, with the first frame that violates it.
    pub(crate) violations: Vec<(usize, usize)>,
    /// The name of each assertion of the info file that the run violates, with the first such frame.
    pub(crate) failed_assertions: Vec<(String, usize)>,
}

/// What the file of Yosys's `write_btor -i` adds to a circuit.
#[derive(Default)]
struct DesignInfo {
    module: Option<String>,
    /// The name of each clock input, and whether its rising edge is the active one.
    clocks: Vec<(String, bool)>,
    /// The assertions of a circuit whose `bad` lines are covers, each with its violation.
    assertions: Vec<(String, Term)>,
}

impl DesignInfo {
    fn read(source: &Source, circuit: &Circuit, nodes: &Nodes) -> Parsed<DesignInfo> {
        let mut info = DesignInfo::default();
        for mut line in lines(source) {
            let keyword = line.word("its keyword")?;
            match keyword.text {
                "name" => info.module = line.symbol()?,
                "posedge" | "negedge" => {
                    let (clock, _) = nodes.operand(&mut line)?;
                    let input = circuit.inputs.iter().find(|input| input.term == clock);
                    let name = input.and_then(|input| input.symbol.clone());
                    info.clocks.extend(name.map(|name| (name, keyword.text == "posedge")));
                }
                "event" => {}
                "bad" => {
                    let condition = nodes.of_sort(&mut line, BIT)?;
                    let name = line.symbol()?.unwrap_or_else(|| "an assertion".to_owned());
                    info.assertions.push((name, condition));
                }
                _ => {
                    return Err(
                        keyword.error("expected `name`, `posedge`, `negedge`, `event` or `bad`")
                    );
                }
            }
        }
        Ok(info)
    }
}

/// Reads a value of a scalar sort, in binary.
fn scalar(line: &mut BtorLine<'_>, sort: Sort) -> Parsed<Value> {
    let word = constant(line, 2, sort.width().unwrap_or(1))?.value().expect("this is a constant");
    Ok(match word.as_bitvec() {
        Some(bit) if sort == Sort::Bool => Value::Bool(bit.bit(0)),
        _ => word,
    })
}

/// Reads the rest of a line that assigns to `signal`, or to one or all of its cells. `old` is the
/// value from the earlier lines.
fn assigned(line: &mut BtorLine<'_>, signal: &Signal, old: Option<Value>) -> Parsed<Value> {
    let sort = signal.term.sort();
    let Some((index_sort, element)) = sort.array_parts() else { return scalar(line, sort) };
    let index = line.word("the index")?;
    if index.text == "[*]" {
        return Ok(Value::constant_array(index_sort, scalar(line, element)?));
    }
    let width = index_sort.width().unwrap_or(1);
    let digits = index.text.strip_prefix('[').and_then(|text| text.strip_suffix(']'));
    let is_index = |digits: &&str| {
        digits.len() == width as usize && digits.bytes().all(|digit| b"01".contains(&digit))
    };
    let number = digits.filter(is_index).and_then(|it| BigUint::parse_bytes(it.as_bytes(), 2));
    let number =
        number.ok_or_else(|| index.error(&format!("expected {width} bits in brackets here")))?;
    let index = BitVec::from_biguint(width, number).into();
    let Value::Array(array) = old.unwrap_or_else(|| Value::zero(sort)) else {
        unreachable!("the signal is an array")
    };
    Ok(array.store(&index, &scalar(line, element)?))
}

/// Reads the position of one of `count` things, which are called `noun`.
fn position(token: BtorToken<'_>, count: usize, noun: &str) -> Parsed<usize> {
    let position: usize = token.number(&format!("the position of the {noun}"))?;
    match position < count {
        true => Ok(position),
        false => Err(token.error(&format!("the circuit has no {noun} at this position"))),
    }
}

/// Reads a witness, and returns the properties that it claims to violate and its choices.
fn read_witness(
    source: &Source,
    circuit: &Circuit,
    meter: &Meter<'_>,
) -> Parsed<(Vec<usize>, Vec<FrameChoices>)> {
    let mut lines = lines(source);
    let mut next_line =
        || lines.next().ok_or_else(|| source.error("the witness ends before its `.`"));
    let answer = next_line()?.word("`sat`")?;
    if answer.text != "sat" {
        return Err(answer.error("a witness starts with `sat`"));
    }
    let (mut claims, mut bads) = (next_line()?, Vec::new());
    while bads.is_empty() || !claims.is_at_end() {
        let claim = claims.word("a property")?;
        let number =
            claim.after('b').ok_or_else(|| claim.error("expected a property, such as `b0`"))?;
        bads.push(position(number, circuit.bads.len(), "`bad` line")?);
    }
    let blank = FrameChoices {
        states: vec![None; circuit.states.len()],
        inputs: circuit.inputs.iter().map(|input| Value::zero(input.term.sort())).collect(),
    };
    let (mut frames, mut lists_states) = (Vec::<FrameChoices>::new(), false);
    loop {
        meter.advance(4)?;
        let mut line = next_line()?;
        let first = line.word("its first word")?;
        if let Some(number) = first.after('#').or(first.after('@')) {
            let continues_frame = lists_states && first.text.starts_with('@');
            let expected = frames.len() - usize::from(continues_frame);
            if number.number::<usize>("the number of a frame")? != expected {
                return Err(first.error(&format!("expected frame {expected} here")));
            }
            frames.resize(expected + 1, blank.clone());
            lists_states = first.text.starts_with('#');
            continue;
        }
        let Some(frame) = frames.last_mut() else {
            return Err(first.error("expected `#0` or `@0`"));
        };
        if first.text == "." {
            return Ok((bads, frames));
        } else if lists_states {
            let at = position(first, circuit.states.len(), "state")?;
            let old = frame.states[at].take();
            frame.states[at] = Some(assigned(&mut line, &circuit.states[at].signal, old)?);
        } else {
            let at = position(first, circuit.inputs.len(), "input")?;
            let old = Some(frame.inputs[at].clone());
            frame.inputs[at] = assigned(&mut line, &circuit.inputs[at], old)?;
        }
    }
}

/// Replays the first witness in `witness` on the circuit in `model`. A value that the witness leaves
/// open is zero. It is an error if the run breaks a constraint or misses one of its properties.
pub(crate) fn replay_witness(
    model: &Source,
    witness: &Source,
    info: Option<&Source>,
    meter: &Meter<'_>,
) -> Parsed<ReplayedWitness> {
    let (mut circuit, nodes) = read_circuit_with_nodes(model, meter)?;
    if circuit.has_nested_arrays() {
        return Err(model.error("a witness cannot hold an array of arrays"));
    }
    let info = info.map(|info| DesignInfo::read(info, &circuit, &nodes)).transpose()?;
    let DesignInfo { module, clocks, assertions } = info.unwrap_or_default();
    let (bads, choices) = read_witness(witness, &circuit, meter)?;
    let frames = circuit.simulate(&choices).map_err(|flaw| witness.error(&flaw))?;
    let violation = |&bad: &usize| {
        let frame = circuit.first_frame_with(circuit.bads[bad].condition, &frames);
        Ok((bad, frame.ok_or_else(|| witness.error(&format!("the run does not violate b{bad}")))?))
    };
    let violations = bads.iter().map(violation).collect::<Parsed<_>>()?;
    let failure = |(name, condition)| Some((name, circuit.first_frame_with(condition, &frames)?));
    let failed_assertions = assertions.into_iter().filter_map(failure).collect();
    circuit.module = module;
    let mut run = CircuitRun::new(Arc::new(circuit), frames, bads[0]);
    run.clocks = clocks;
    Ok(ReplayedWitness { run, violations, failed_assertions })
}

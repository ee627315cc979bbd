//! Parses the lines of a BTOR2 file into a [`Circuit`].

use super::circuit::{Bad, Circuit, CircuitState, Signal};
use super::line::{BtorLine, BtorToken, Parsed, lines};
use super::nodes::{LineMeaning, Nodes, constant, mismatch, spelt};
use super::operators::{self, BIT, node, sort_of, word};
use crate::frontend::{InputError, Meter, Source, Span};
use crate::term::{Op, Sort, Term, TermMap};

/// The circuit that the lines so far have defined.
#[derive(Default)]
struct BtorParser {
    nodes: Nodes,
    circuit: Circuit,
    /// Each initial value with its place, for the warning about values that depend on inputs.
    inits: Vec<(Term, Span)>,
}

impl BtorParser {
    /// Reads all lines of `source`.
    fn of(source: &Source, meter: &Meter<'_>) -> Parsed<BtorParser> {
        let mut parser = BtorParser::default();
        for mut line in lines(source) {
            meter.advance(4)?;
            parser.line(&mut line)?;
        }
        parser.name_states();
        Ok(parser)
    }

    /// Reads one line, and adds what it defines to the circuit.
    fn line(&mut self, line: &mut BtorLine<'_>) -> Parsed<()> {
        let at = line.word("its number")?;
        let id: u64 = at.number("the number of a line")?;
        if id == 0 {
            return Err(at.error("lines are numbered from 1"));
        } else if self.nodes.0.contains_key(&id) {
            return Err(at.error(&format!("an earlier line has the number {id} too")));
        }
        let keyword = line.word("its operator")?;
        let entry = match keyword.text {
            "sort" => LineMeaning::Sort(self.nodes.new_sort(line)?),
            "input" => {
                let (sort, _) = self.nodes.sort(line)?;
                let term = Term::variable("", if sort == BIT { Sort::Bool } else { sort });
                self.circuit.inputs.push(Signal { id, symbol: line.symbol()?, term });
                LineMeaning::Node(term)
            }
            "state" => {
                let term = Term::variable("", self.nodes.sort(line)?.0);
                let signal = Signal { id, symbol: line.symbol()?, term };
                self.circuit.states.push(CircuitState {
                    signal,
                    init: None,
                    next: None,
                    description: None,
                });
                LineMeaning::State(node(term), self.circuit.states.len() - 1)
            }
            "init" | "next" => self.assignment(keyword, line).map(|()| LineMeaning::Statement)?,
            "constraint" => {
                self.circuit.constraints.push(self.nodes.of_sort(line, BIT)?);
                LineMeaning::Statement
            }
            "bad" => {
                let condition = self.nodes.of_sort(line, BIT)?;
                let bad = Bad { file: None, line: line.number, symbol: line.symbol()?, condition };
                self.circuit.bads.push(bad);
                LineMeaning::Statement
            }
            "output" => {
                let (term, _) = self.nodes.operand(line)?;
                self.circuit.wires.push(Signal { id, symbol: line.symbol()?, term });
                LineMeaning::Statement
            }
            "justice" | "fair" => {
                return Err(keyword.error(&format!(
                    "`{}` is about liveness, and kbii decides only safety (`bad`)",
                    keyword.text
                )));
            }
            _ => {
                let term = self.value(keyword, line)?;
                let wire = line.symbol()?.map(|symbol| Signal { id, symbol: Some(symbol), term });
                self.circuit.wires.extend(wire);
                LineMeaning::Node(term)
            }
        };
        self.nodes.0.insert(id, entry);
        line.symbol().map(drop)
    }

    /// Reads the rest of a line that defines a constant or applies an operator.
    fn value(&self, keyword: BtorToken<'_>, line: &mut BtorLine<'_>) -> Parsed<Term> {
        let name = keyword.text;
        if let Some(operator) = operators::named(name) {
            let (sort, at) = self.nodes.sort(line)?;
            let result = node(self.nodes.apply(operator, line)?);
            if sort_of(result) != sort {
                let [stated, found] = [sort, sort_of(result)].map(spelt);
                let message = format!("this sort is `{stated}`, but `{name}` gives `{found}` here");
                return Err(at.error(&message));
            }
            return Ok(result);
        }
        let build: fn(&mut BtorLine<'_>, u32) -> Parsed<Term> = match name {
            "zero" => |_, width| Ok(Term::number(Sort::BitVec(width), 0)),
            "one" => |_, width| Ok(Term::number(Sort::BitVec(width), 1)),
            "ones" => |_, width| Ok(Term::number(Sort::BitVec(width), -1)),
            "const" => |line, width| constant(line, 2, width),
            "constd" => |line, width| constant(line, 10, width),
            "consth" => |line, width| constant(line, 16, width),
            "var" | "root" => {
                let message =
                    format!("`{name}` belongs to the older BTOR format; kbii reads BTOR2");
                return Err(keyword.error(&message));
            }
            _ => return Err(keyword.error(&format!("BTOR2 has no operator `{name}`"))),
        };
        let (sort, at) = self.nodes.sort(line)?;
        build(line, sort.width().ok_or_else(|| mismatch(at, sort, "a bit-vector"))?).map(node)
    }

    /// Reads the rest of an `init` or a `next` line.
    fn assignment(&mut self, keyword: BtorToken<'_>, line: &mut BtorLine<'_>) -> Parsed<()> {
        let is_init = keyword.text == "init";
        let (sort, _) = self.nodes.sort(line)?;
        let target = line.word("the number of a state")?;
        let LineMeaning::State(current, position) =
            self.nodes.entry(target, "the number of a state")?
        else {
            return Err(target.error(&format!("{} is not a state", target.text)));
        };
        let wanted = || format!("`{}`", spelt(sort));
        if sort_of(current) != sort {
            return Err(mismatch(target, sort_of(current), &wanted()));
        }
        let (value, at) = self.nodes.operand(line)?;
        let value = match sort {
            _ if sort_of(value) == sort => word(value),
            Sort::Array(array) if is_init && sort_of(value) == array.element() => {
                Term::raw(Op::ConstArray(array.index()), &[word(value)])
            }
            _ => return Err(mismatch(at, sort_of(value), &wanted())),
        };
        let state = &mut self.circuit.states[position];
        let slot = if is_init { &mut state.init } else { &mut state.next };
        if slot.replace(value).is_some() {
            let message = format!("this state has its `{}` on an earlier line", keyword.text);
            return Err(target.error(&message));
        }
        self.circuit.rule_lines[usize::from(!is_init)].get_or_insert(line.number);
        if is_init {
            self.inits.push((value, at.span));
        }
        Ok(())
    }

    /// Names each state that has no symbol after a wire with the same value. Yosys often gives a
    /// register's name only to such a wire.
    fn name_states(&mut self) {
        let Circuit { states, wires, .. } = &mut self.circuit;
        let named = wires.iter().rev().filter_map(|wire| Some((wire.term, wire.symbol.as_ref()?)));
        let symbols: TermMap<&String> = named.collect();
        for CircuitState { signal, .. } in
            states.iter_mut().filter(|state| state.signal.symbol.is_none())
        {
            signal.symbol = symbols.get(&node(signal.term)).map(|&symbol| symbol.clone());
        }
    }

    /// The warnings about a file that is valid but may not mean what its author intends.
    fn warnings(&self, source: &Source) -> Vec<InputError> {
        let mut warnings = Vec::new();
        if self.circuit.bads.is_empty() {
            let message = "there is no `bad` line, so nothing can be violated";
            warnings.push(InputError::new(source.name(), message));
        }
        let driven = self.circuit.driven_at_start();
        if let Some(&(_, span)) = self.inits.iter().find(|(value, _)| driven.contains(value)) {
            let message = "this initial value depends on an input, which is chosen for it apart \
                from the input of the first frame; other tools may differ";
            warnings.push(source.remark_at(span, message));
        }
        let last_line = source.text().rsplit('\n').next().unwrap_or_default();
        if !last_line.contains(';') && !last_line.trim().is_empty() {
            let end = source.text().len() as u32;
            let message = "the last line has no line end, so the file may be cut short";
            warnings.push(source.remark_at(Span { start: end, end }, message));
        }
        warnings
    }
}

/// Reads the circuit in `source`, and returns it with the warnings about it.
pub(in crate::frontend) fn read_circuit(
    source: &Source,
    meter: &Meter<'_>,
) -> Parsed<(Circuit, Vec<InputError>)> {
    let parser = BtorParser::of(source, meter)?;
    let warnings = parser.warnings(source);
    Ok((parser.circuit, warnings))
}

/// Reads the circuit in `source`, and returns it with the nodes that other files may refer to.
pub(super) fn read_circuit_with_nodes(
    source: &Source,
    meter: &Meter<'_>,
) -> Parsed<(Circuit, Nodes)> {
    BtorParser::of(source, meter).map(|parser| (parser.circuit, parser.nodes))
}

//! Lowers SystemVerilog's concurrent assertions to registers and immediate checks, since neither of
//! Yosys's front ends reads sequences.
//!
//! [`parse`] turns a property into an [`automaton`] of the runs that violate it, and [`monitor`] writes
//! that automaton as Verilog. A count such as the `N` of `##N` has a value only in an elaborated
//! design. So a first lowering leaves a probe for it, and the next one has a monitor for each value
//! that the probes have shown.

mod automaton;
mod declarations;
mod monitor;
mod parse;
mod procedures;

use std::collections::{BTreeMap, BTreeSet};

use self::declarations::{Declarations, Wires};
use self::monitor::Monitor;
use self::parse::{Obstacle, PropertyParser, temporal_operator};
use self::procedures::Routines;
use super::clocks::Clocking;
use super::code::{Code, Edit, Remark, Tokens};
use super::covers::Goal;
use super::netlist::{Bit, YosysModule};
use super::resets::clock_of;
use super::statements::{self, CHECKS, procedure_at};
use super::survey::local_name;

/// The start of the name of a probe, which ends with the position of its check.
const PROBE: &str = "kbii$bounds";

/// The start of the name of a wire that is 1 if a monitor has no automaton for its counts.
const UNMATCHED: &str = "kbii$unmatched";

/// The number of bits of each count in a probe.
const COUNT_BITS: usize = 32;

/// The warning for an assertion of liveness.
const NOT_CHECKED: &str = "this liveness property is not checked, since kbii decides only safety";

/// The warning for an assumption of liveness.
const NOT_ASSUMED: &str =
    "this assumption is about liveness, and is left out since kbii decides only safety";

/// The warning for an assertion that is partly about liveness.
const PARTLY_CHECKED: &str =
    "the liveness part of this property is not checked, since kbii decides only safety";

/// The warning for an assumption that is partly about liveness.
const PARTLY_ASSUMED: &str =
    "the liveness part of this assumption is left out, since kbii decides only safety";

/// Whether `warning` says that a property, or a part of it, is left out.
pub(super) fn is_about_liveness(warning: &Remark) -> bool {
    [NOT_CHECKED, NOT_ASSUMED, PARTLY_CHECKED, PARTLY_ASSUMED].contains(&warning.message.as_str())
}

/// What the lowering needs to know of the elaborated design.
#[derive(Default)]
pub(super) struct Elaboration {
    /// For the position of each check with a probe, the values that its counts have in the design's
    /// instances. This is `None` until the probes have been read.
    counts: Option<BTreeMap<usize, BTreeSet<Vec<i32>>>>,
    /// Whether there are steps between the edges of a clock.
    samples_clocks: bool,
}

/// What a lowering has done beside changing the text.
#[derive(Default)]
pub(super) struct Lowering {
    /// A warning for each liveness property. Its safety part or an assumption of `1` is in its place,
    /// which shows whether that place is part of the elaborated design.
    pub(super) left_out: Vec<Remark>,
    has_probes: bool,
    /// Whether a monitor has registers that `disable iff` clears.
    has_disables: bool,
}

impl Elaboration {
    /// Learns from the flattened design `top` that `lowering` gave. Returns whether the design has to
    /// be lowered again.
    pub(super) fn learn(
        &mut self,
        lowering: &Lowering,
        top: &YosysModule,
        clocking: &Clocking,
    ) -> bool {
        if lowering.has_probes && self.counts.is_none() {
            let counts = self.counts.insert(BTreeMap::new());
            // A count with an `x` is taken for a negative one, which is refused.
            let value = |bits: &[Bit]| {
                bits.iter().rev().fold(0, |value: i32, bit| match bit {
                    Bit::Constant('0') => value << 1,
                    Bit::Constant('1') => value << 1 | 1,
                    _ => -1,
                })
            };
            for (name, wire) in &top.wires {
                // Flattening adds a suffix such as `_1` to a name that is taken.
                let number =
                    local_name(name).strip_prefix(PROBE).and_then(|it| it.split('_').next());
                if let Some(Ok(check)) = number.map(str::parse) {
                    counts
                        .entry(check)
                        .or_default()
                        .insert(wire.bits.chunks(COUNT_BITS).map(value).collect());
                }
            }
            return true;
        }
        lowering.has_disables
            && clocking.samples_clocks
            && !std::mem::replace(&mut self.samples_clocks, true)
    }
}

/// Refuses the flattened design `top` if the counts of some monitor have values that no probe has shown.
pub(super) fn refuse_unmatched(top: &YosysModule) -> Result<(), Remark> {
    let mut flags = top.wires.iter().filter(|(name, _)| name.contains(UNMATCHED));
    let Some((_, wire)) = flags.find(|(_, wire)| wire.bits != [Bit::Constant('0')]) else {
        return Ok(());
    };
    let message =
        "kbii cannot find the values of the counts in this property; write them as numbers";
    Err(Remark { place: wire.attributes.place(), message: message.to_owned() })
}

/// The text of the event `tokens`, which must be one edge of a signal.
fn edge_text(code: &Code, tokens: Tokens) -> Result<String, &'static str> {
    let is_edge = matches!(code.word(tokens.start), "posedge" | "negedge")
        && code.find_outermost(tokens.clone(), &["iff", "or", ","]).is_none();
    let text = || Vec::from_iter(tokens.map(|at| code.word(at))).join(" ") + " ";
    is_edge.then(text).ok_or(ONE_EDGE)
}

/// The error for a clock that is no single edge.
const ONE_EDGE: &str = "the clock of a property must be one edge, as in `@(posedge clk)`";

/// The text of the event that follows the `@` at position `at`.
fn clock_event(code: &Code, at: usize) -> Result<String, &'static str> {
    let close = code.partner(at + 1).filter(|_| code.word(at + 1) == "(");
    edge_text(code, at + 2..close.ok_or(ONE_EDGE)?)
}

/// The state of the pass that lowers the properties of a design.
struct PropertyLowerer<'a> {
    code: &'a Code,
    declarations: Declarations<'a>,
    routines: Routines<'a>,
    goal: Goal,
    elaboration: &'a Elaboration,
    /// The names of the monitors of checks without a label.
    names: BTreeSet<String>,
    lowering: Lowering,
    edits: Vec<Edit>,
}

impl PropertyLowerer<'_> {
    /// The start of the names of the registers for the check at position `check`.
    fn monitor_name(&mut self, check: usize) -> String {
        let code = self.code;
        let label =
            code.label(check).map(|at| code.word(at)).filter(|word| !word.starts_with('\\'));
        let mut name =
            label.map_or_else(|| format!("line{}", code.place(check).line), str::to_owned);
        let unit =
            code.design_units().find(|unit| unit.contains(&check)).map_or(0, |unit| unit.start);
        if !self.names.insert(format!("{unit} {name}")) {
            name += &format!("${check}");
        }
        name
    }

    /// The module items for the check at position `check`, whose property is `property`. `procedure`
    /// has the tokens of the procedure that the check is in.
    fn items(
        &mut self,
        check: usize,
        property: &Code,
        procedure: Option<Tokens>,
    ) -> Result<String, Obstacle> {
        let (code, name) = (self.code, self.monitor_name(check));
        let is_cover = code.word(check) == "cover";
        let around =
            procedure.map(|tokens| procedures::surroundings(&self.routines, tokens, check));
        let (clock, enable) =
            around.iter().flatten().map(|it| (it.clock.clone(), it.enable.clone())).next().unzip();
        let mut parser = PropertyParser::new(property, is_cover, clock);
        let mut variants = vec![("1".to_owned(), parser.automaton(enable.as_deref(), &[])?)];
        let never_fails =
            |(_, automaton): &(String, automaton::Sequence)| automaton.nodes.is_empty();
        // Pure liveness is left out wherever it stands, so that it never blocks the other properties.
        if !is_cover && parser.has_liveness && parser.bounds.is_empty() && never_fails(&variants[0])
        {
            return Err(Obstacle::Liveness);
        }
        around.transpose()?;
        let mut probe = String::new();
        if !parser.bounds.is_empty() {
            let count = |position| format!("kbii$count{check}${position}");
            for (position, bound) in parser.bounds.iter().enumerate() {
                // A count that does not fit into an integer saturates, and is then refused.
                let (name, most) = (count(position), i32::MAX);
                probe += &format!(
                    "localparam integer {name} = ({bound}) > {most} ? {most} : ({bound}) < 0 ? -1 : ({bound}); "
                );
            }
            let Some(counts) = &self.elaboration.counts else {
                let all = Vec::from_iter((0..parser.bounds.len()).rev().map(count)).join(", ");
                let top = parser.bounds.len() * COUNT_BITS - 1;
                self.lowering.has_probes = true;
                return Ok(format!(
                    "{probe} (* keep *) wire [{top}:0] {PROBE}{check} = {{{all}}};"
                ));
            };
            variants.clear();
            for values in counts.get(&check).into_iter().flatten() {
                let equations = values
                    .iter()
                    .enumerate()
                    .map(|(at, value)| format!("{} == {value}", count(at)));
                let automaton = parser.automaton(enable.as_deref(), values)?;
                variants.push((Vec::from_iter(equations).join(" && "), automaton));
            }
            let known = String::from_iter(variants.iter().map(|(it, _)| format!(" || {it}")));
            probe += &format!("(* keep *) wire {UNMATCHED}{check} = !(1'b0{known}); ");
        }
        if !is_cover
            && !variants.is_empty()
            && variants.iter().all(never_fails)
            && (parser.is_unbounded || parser.has_liveness)
        {
            return Err(Obstacle::Liveness);
        }
        if !is_cover && parser.has_liveness {
            let message =
                if code.word(check) == "assert" { PARTLY_CHECKED } else { PARTLY_ASSUMED };
            self.lowering.left_out.push(code.remark(check, message));
        }
        let clock = parser.clock.map(Ok).or_else(|| self.declarations.clock(check));
        let clock = clock.transpose().map_err(Obstacle::Refused)?;
        let disable = parser.disable.map(Ok).or_else(|| self.declarations.disable(check));
        let disable = disable.transpose().map_err(Obstacle::Refused)?;
        let has_registers =
            variants.iter().flat_map(|(_, it)| &it.nodes).any(|node| !node.next.is_empty());
        self.lowering.has_disables |= has_registers && disable.is_some();
        let keyword = code.word(check).replace("restrict", "assume");
        let monitor = Monitor {
            name: &name,
            check: &(code.text_of(code.label(check).unwrap_or(check)..check) + &keyword),
            is_cover,
            clock: clock.as_deref(),
            disable: disable.as_deref(),
            has_async_disable: has_registers && self.elaboration.samples_clocks,
            tests: &parser.tests,
            variants: &variants,
        };
        let unclocked =
            "this property spans several cycles and has no clock; start it with `@(posedge clk)`";
        Ok(probe + &monitor.text().ok_or(unclocked)?)
    }

    /// Lowers the check at position `check` if it needs that, and returns the position after it.
    fn check(&mut self, check: usize, procedure: Option<Tokens>) -> Result<Option<usize>, Remark> {
        let (code, open) = (self.code, self.code.condition_of_check(check));
        let Some(close) = code.partner(open).filter(|&close| close > open) else { return Ok(None) };
        let mut wires = Wires { site: check, declarations: String::new() };
        let property = Code::new(self.declarations.expand(open + 1..close, &[], &mut wires, 0)?);
        let has_default = self.declarations.disable(check).is_some()
            || procedure.is_none() && self.declarations.clock(check).is_some();
        let is_concurrent = matches!(code.word(check + 1), "property" | "sequence");
        // Yosys would give such a check the current values of the procedure's variables.
        let needs_sampling = |procedure: &Tokens| {
            (clock_of(code, procedure.start).is_some() || self.declarations.clock(check).is_some())
                && self.routines.reads_unsampled(&property, check, procedure)
        };
        // Yosys takes `eventually` in an immediate check too.
        let is_temporal = match is_concurrent {
            true => {
                has_default
                    || temporal_operator(&property, property.all()).is_some()
                    || procedure.as_ref().is_some_and(needs_sampling)
            }
            false => matches!(property.word(0), "eventually" | "s_eventually"),
        };
        if !is_temporal {
            return Ok(None);
        } else if code.word(close + 1) != ";" {
            return Err(code.remark(check, super::hints::ACTION));
        }
        let (keyword, start) = (code.word(check), code.label(check).unwrap_or(check));
        let items = match (keyword, self.goal) {
            ("assert", Goal::Covers) | ("cover", Goal::Assertions) => Ok(None),
            _ => self.items(check, &property, procedure.clone()).map(Some),
        };
        let stand_in = |keyword| {
            format!("{keyword} {} (1);", if procedure.is_some() { "" } else { "property" })
        };
        let text = match (items, &procedure) {
            (Err(Obstacle::Refused(message)), _) => return Err(code.remark(check, &message)),
            (Err(Obstacle::Liveness), _) => {
                let message = if keyword == "assert" { NOT_CHECKED } else { NOT_ASSUMED };
                self.lowering.left_out.push(code.remark(check, message));
                stand_in("assume")
            }
            (Ok(None), _) => stand_in(keyword),
            (Ok(Some(items)), None) => code.as_one_item(start, &(wires.declarations + &items)),
            (Ok(Some(items)), Some(procedure)) => {
                let items = wires.declarations + &items;
                procedures::refuse_locals(code, procedure, check, &items)
                    .map_err(|it| code.remark(check, &it))?;
                let items = code.on_line_of(check, &items);
                self.edits.extend(code.insert_items(procedure.clone(), &items));
                ";".to_owned()
            }
        };
        self.edits.extend(code.remove(start..check).chain(code.remove(check + 1..close + 2)));
        self.edits.push(code.replace(check, &text));
        Ok(Some(close + 2))
    }

    /// Expands the token at `at` if it names a declaration, outside any lowered property. Returns the
    /// position after it and its arguments.
    fn expand_use(&mut self, at: usize) -> Result<usize, Remark> {
        let (code, Some(named)) = (self.code, self.declarations.lookup(at)) else {
            return Ok(at + 1);
        };
        let mut wires = Wires { site: at, declarations: String::new() };
        let (text, end) = self.declarations.instance(named, at, &[], &mut wires, 0)?;
        if !wires.declarations.is_empty() {
            let message =
                "kbii reads typed arguments only in a clocked property; leave the types out";
            return Err(code.remark(at, message));
        }
        self.edits.extend(code.remove(at + 1..end).chain([code.replace(at, &text)]));
        Ok(end)
    }
}

/// Returns the design with a monitor in the place of each property that is more than a Boolean
/// expression. Only the assumptions and the statements of `goal` get one.
pub(super) fn lower(
    code: &Code,
    goal: Goal,
    elaboration: &Elaboration,
) -> Result<(Code, Lowering), Remark> {
    let (declarations, (names, lowering, edits)) = (Declarations::of(code)?, Default::default());
    let extents: BTreeMap<usize, usize> =
        declarations.extents.iter().map(|it| (it.start, it.end)).collect();
    let (mut at, procedures) = (0, statements::procedures(code));
    let routines = Routines::of(code, &procedures);
    let mut lowerer =
        PropertyLowerer { code, declarations, routines, goal, elaboration, names, lowering, edits };
    while at < code.all().end {
        at = if let Some(&end) = extents.get(&at) {
            lowerer.edits.extend(code.remove(at..end));
            end
        } else if CHECKS.contains(&code.word(at)) {
            lowerer.check(at, procedure_at(&procedures, at))?.unwrap_or(at + 1)
        } else {
            lowerer.expand_use(at)?
        };
    }
    Ok((code.clone().edited(lowerer.edits), lowerer.lowering))
}

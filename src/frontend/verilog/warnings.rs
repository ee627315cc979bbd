//! Sorts Yosys's warnings into those that reveal a change of the design's meaning, which become
//! errors, and harmless ones.

use super::Rejection;
use super::arrays::NEGATIVE_BOUND;
use super::code::Remark;
use super::netlist::{Bit, YosysModule};
use super::survey::{Survey, local_name};

/// At most this many warnings are passed on.
const MAX_WARNINGS: usize = 20;

/// Phrases of the warnings for which a design is refused, each with the remedy.
const CHANGES_OF_MEANING: [(&str, &str); 7] = [
    ("Driver-driver conflict", ONE_DRIVER),
    ("Initial value conflict", "give the signal one initial value"),
    ("Ignoring call to system function", "compute the value in the design"),
    ("Replacing floating point parameter", "Yosys rounds it, so pass an integer instead"),
    ("Could not find interface instance", "connect an instance of the interface"),
    ("not found for import", "include the file of that package"),
    ("not a valid digit in", "correct the escape sequence"),
];

const ONE_DRIVER: &str = "assign the signal in one place only";

/// Phrases of the warnings that are dropped, because kbii deals with their causes itself.
const NEEDLESS: [&str; 5] = [
    "Selection \"",
    "No driver for signal",
    "with list of registers",
    "Async reset value",
    "Complex async reset",
];

/// The name that stands between `start` and `end` in `text`, without the backslash that Yosys adds.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.rsplit_once(end)?.0.trim_start_matches('\\'))
}

/// The name that `warning` reports as implicitly declared, if it is such a warning.
fn implicit_name(warning: &Remark) -> Option<&str> {
    between(&warning.message, "Identifier `", "' is implicitly declared")
}

/// Whether `bit` is a constant, an input of `module`, or the output of one of its cells.
fn is_driven(module: &YosysModule, bit: Bit) -> bool {
    matches!(bit, Bit::Constant(_))
        || module.ports.values().any(|port| port.direction != "output" && port.bits.contains(&bit))
        || module.cells.values().any(|cell| cell.outputs().any(|output| output == bit))
}

/// Judges the `warning` that `name` is implicitly declared, given `all` warnings of the run.
/// Returns whether to show the warning, or the reason to refuse the design.
///
/// Yosys makes a wire of one bit for any name that it does not know. The language does so only for
/// a port's connection or the target of an `assign` (IEEE 1800, 6.10).
fn judge_implicit(
    name: &str,
    warning: &Remark,
    all: &[Remark],
    survey: &Survey,
) -> Result<bool, String> {
    // Yosys also warns of the members of interfaces, which it resolves later. Their wires have the
    // place of the module, or none, and so do not count as made for this warning.
    let made = survey.elaborated.modules.values().filter_map(|module| {
        let wire = module.wires.get(name).or_else(|| module.wires.get(&format!("\\{name}")))?;
        let is_made = wire.attributes.place() == warning.place
            && wire.attributes.src != module.attributes.src;
        is_made.then_some((module, wire))
    });
    let mut made = made.peekable();
    let is_procedural = |other: &Remark| {
        between(&other.message, "wire '", "' is assigned in a block") == Some(name)
    };
    if made.peek().is_none() {
        Ok(false)
    } else if name.starts_with('$') {
        Err(format!("Yosys does not know `{name}`; use an input for a value that may be anything"))
    } else if name.contains('.') {
        Err(format!(
            "Yosys cannot resolve the name `{name}`; if that signal is inside an instance, \
             bring it out through a port or move this statement into its module"
        ))
    } else if all.iter().any(is_procedural)
        || made.any(|(module, wire)| !wire.bits.iter().all(|&bit| is_driven(module, bit)))
    {
        Err(undeclared(name))
    } else {
        Ok(true)
    }
}

/// Refuses the net `name`, which slang has made for a connection and reported by `warning`, if nothing
/// drives it.
fn refuse_undriven(name: &str, warning: &Remark, survey: &Survey) -> Result<(), Remark> {
    for module in survey.elaborated.modules.values() {
        let wires = module.wires.iter();
        let mut made = wires.filter(|(it, wire)| {
            local_name(it) == name && wire.attributes.place() == warning.place
        });
        if made.any(|(_, wire)| !wire.bits.iter().all(|&bit| is_driven(module, bit))) {
            return Err(Remark { message: undeclared(name), ..warning.clone() });
        }
    }
    Ok(())
}

/// The error for a name that the design uses and does not declare.
fn undeclared(name: &str) -> String {
    format!("`{name}` is declared nowhere; correct the name or declare it")
}

/// The error for a `wire` with several drivers. Yosys's warning has no line, so the error points to
/// the wire's declaration.
fn conflict(wire: &str, survey: &Survey) -> Remark {
    let found = survey.elaborated.modules.iter().find_map(|(name, module)| {
        let local = wire.strip_prefix(name)?.strip_prefix('.')?.split(' ').next()?;
        module.wires.get_key_value(local.trim_start_matches('\\'))
    });
    let name = found.map_or(wire, |(name, _)| name);
    let place = found.and_then(|(_, wire)| wire.attributes.place());
    Remark { place, message: format!("`{name}` has several drivers; {ONE_DRIVER}") }
}

/// Returns the warnings to pass on to the user, or the first of `all` that is a reason to refuse
/// the design.
pub(super) fn sort(all: &[Remark], survey: &Survey) -> Result<Vec<Remark>, Rejection> {
    let mut kept: Vec<Remark> = Vec::new();
    for warning @ Remark { place, message } in all {
        let refusal = |message| Remark { place: place.clone(), message };
        if let Some((_, remedy)) =
            CHANGES_OF_MEANING.iter().find(|(part, _)| message.contains(part))
        {
            return Err(refusal(format!("{}; {remedy}", message.trim_end_matches('.'))).into());
        } else if message == NEGATIVE_BOUND {
            return Err(warning.clone().into());
        } else if let Some(wire) = between(message, "multiple conflicting drivers for ", ":") {
            return Err(conflict(wire, survey).into());
        }
        if let Some(name) = between(message, "implicit net '", "' created") {
            refuse_undriven(name, warning, survey)?;
        }
        let is_shown = match implicit_name(warning) {
            Some(name) => judge_implicit(name, warning, all, survey).map_err(|message| {
                // slang resolves the names inside instances.
                if name.contains('.') {
                    Rejection::unread(refusal(message))
                } else {
                    refusal(message).into()
                }
            })?,
            None => !NEEDLESS.iter().any(|part| message.contains(part)),
        };
        if is_shown && kept.last() != Some(warning) {
            kept.push(warning.clone());
        }
    }
    if let more @ 1.. = kept.len().saturating_sub(MAX_WARNINGS) {
        kept.truncate(MAX_WARNINGS);
        kept.push(Remark::general(&format!("Yosys has {more} more warnings")));
    }
    Ok(kept)
}

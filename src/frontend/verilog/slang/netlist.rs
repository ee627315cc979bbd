//! Completes the netlist from slang, so that it is like one from the built-in front end.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use super::text::{INITSTATE, Labels, TAG};
use super::{INLINED, SourceLines};
use crate::frontend::verilog::script::UNLABELLED;
use crate::frontend::verilog::survey::local_name;

/// The attributes that leave a signal's value open. Each has a cell of the same name.
const FREE: [&str; 2] = ["anyconst", "anyseq"];

/// The members of a JSON object, which are none for any other value.
fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

/// The nets among the bits of a wire or a connection.
fn nets(bits: &Value) -> impl Iterator<Item = u64> {
    bits.as_array().into_iter().flatten().filter_map(Value::as_u64)
}

/// Whether an array has become a memory although it has negative indices or an open value.
pub(super) fn has_unfit_memory(design: &Value) -> bool {
    let mut memories =
        members(&design["modules"]).flat_map(|(_, module)| members(&module["memories"]));
    memories.any(|(_, memory)| {
        memory["start_offset"].as_i64().is_some_and(i64::is_negative)
            || FREE.iter().any(|name| memory["attributes"].get(name).is_some())
    })
}

/// Replaces each place in the text for slang, anywhere within `value`, by its first source line.
fn relocate(value: &mut Value, lines: &SourceLines) {
    for (key, member) in value.as_object_mut().into_iter().flatten() {
        let range =
            member.as_str().filter(|_| key == "src").and_then(|src| src.strip_prefix(INLINED));
        match range.and_then(|range| lines.place(range.split([':', '.']).nth(1)?.parse().ok()?)) {
            Some(place) => *member = json!(format!("{}:{}.1", place.file, place.line)),
            None => relocate(member, lines),
        }
    }
}

/// Gives each wire with an open value the cell that says so. slang ties such a wire to a constant, like
/// any variable that nothing assigns. A wire that is tied to `x` is left undriven, so that all its
/// readers see the same value.
fn free_wires(wires: &Value, cells: &mut Map<String, Value>) {
    let mut open = BTreeSet::new();
    for (name, wire) in members(wires) {
        let (attributes, bits) = (&wire["attributes"], &wire["bits"]);
        let (kind, parameters) = match FREE.into_iter().find(|name| attributes.get(name).is_some())
        {
            Some(kind) => (kind, json!({"WIDTH": nets(bits).count()})),
            None if local_name(name) == INITSTATE => ("initstate", json!({})),
            None => continue,
        };
        open.extend(nets(bits));
        let cell = json!({"type": format!("${kind}"), "parameters": parameters, "connections": {"Y": bits}});
        cells.insert(format!("${kind}${name}"), cell);
    }
    let is_buffer = |cell: &Value| cell["type"] == "$buf" || cell["type"] == "$_BUF_";
    for cell in cells.values_mut().filter(|cell| is_buffer(cell)) {
        let bits = |port: &str| cell["connections"][port].as_array().cloned().unwrap_or_default();
        let is_kept = |(from, to): &(Value, Value)| {
            let is_open = to.as_u64().is_some_and(|net| open.contains(&net));
            !from.as_str().is_some_and(|digit| matches!(digit, "x" | "z") || is_open)
        };
        let (from, to): (Vec<_>, Vec<_>) =
            bits("A").into_iter().zip(bits("Y")).filter(is_kept).unzip();
        *cell = json!({"type": "$buf", "parameters": {"WIDTH": to.len()}, "connections": {"A": from, "Y": to}});
    }
    cells.retain(|_, cell| !is_buffer(cell) || cell["parameters"]["WIDTH"] != 0);
}

/// Takes the tag out of the condition of each check, and names the check by its instance and label.
fn name_checks(wires: &Value, cells: &mut Map<String, Value>, labels: &Labels) {
    let tags: BTreeMap<u64, (&str, usize)> = members(wires)
        .filter_map(|(name, wire)| {
            let (scope, number) = name.rsplit_once(TAG)?;
            Some((nets(&wire["bits"]).next()?, (scope, number.parse().ok()?)))
        })
        .collect();
    let mut tagged = BTreeMap::new();
    for cell in cells.values_mut().filter(|cell| cell["type"] == "$xor") {
        let ports = &mut cell["connections"];
        let Some(&tag) = nets(&ports["A"]).next().and_then(|net| tags.get(&net)) else { continue };
        tagged.extend(nets(&ports["Y"]).map(|net| (net, tag)));
        ports["A"][0] = json!("0");
    }
    let tag_of = |(name, cell): (&String, &Value)| {
        let net = nets(&cell["connections"]["A"]).next().filter(|_| cell["type"] == "$check")?;
        Some((name.clone(), *tagged.get(&net)?))
    };
    for (old, (scope, number)) in Vec::from_iter(cells.iter().filter_map(tag_of)) {
        // A number keeps the name apart from those of wires, and of the other rounds of a loop.
        let label = labels.get(&number).map_or("", String::as_str);
        let name = format!("{scope}{label}{UNLABELLED}{}", old.replace('$', ""));
        let cell = cells.remove(&old).unwrap_or_default();
        cells.insert(name, cell);
    }
}

/// Completes `design`, which is Yosys's JSON. Returns `None` if that is malformed.
pub(super) fn complete(design: &mut Value, lines: &SourceLines, labels: &Labels) -> Option<()> {
    relocate(design, lines);
    for module in design.get_mut("modules")?.as_object_mut()?.values_mut() {
        let wires = module.get("netnames")?.clone();
        let cells = module.get_mut("cells")?.as_object_mut()?;
        free_wires(&wires, cells);
        name_checks(&wires, cells, labels);
    }
    Some(())
}

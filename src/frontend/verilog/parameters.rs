//! Sets parameters of the top module, by replacing their default values in the text.
//!
//! Yosys's own `-chparam` takes no negative number, loses the sign of any other, and would put the
//! user's text into a script.

use std::collections::BTreeMap;

use super::code::{Code, Remark, Tokens};
use super::hierarchy::Hierarchy;

/// Whether `value` could be one expression, which cannot reach beyond its place in the design.
fn is_expression(value: &str) -> bool {
    let code = Code::new(format!("({value})"));
    let is_inert = |at: usize| match code.word(at) {
        "(" | ")" | "[" | "]" | "{" | "}" => code.partner(at).is_some(),
        word => word != ";" && !word.starts_with('`'),
    };
    let inner = 1..code.all().end.saturating_sub(1);
    !inner.is_empty()
        && !value.contains(char::is_control)
        && code.partner(0) == Some(inner.end)
        && code.ends_with_token(")")
        && code.lexed.comments.is_empty()
        && code.all().all(is_inert)
        && code.outermost(inner).all(|at| code.word(at) != ",")
}

/// The parameters of a module that an instance could set. Each has the tokens of its `= default`,
/// which are none if it has no default.
fn declared(code: &Code, module: Tokens) -> BTreeMap<&str, Tokens> {
    // A `#` anywhere else follows the name of another module, or is a delay.
    let is_list = |&at: &usize| at == module.start + 2 || code.word_before(at) == ";";
    let mut hashes =
        code.outermost(module.start + 1..module.end).filter(|&at| code.word(at) == "#");
    let list = hashes.next().filter(is_list).filter(|&at| code.word(at + 1) == "(");
    let mut lists = Vec::from_iter(list.map(|at| at + 2..code.after(at + 1) - 1));
    // Yosys lets an instance set the parameters in the body too, even beside a list.
    for at in
        code.outermost(module.start + 1..module.end).filter(|&at| code.word(at) == "parameter")
    {
        lists.extend(code.find_outermost(at..module.end, &[";"]).map(|end| at..end));
    }
    let mut found = BTreeMap::new();
    for list in lists {
        let mut is_local = false;
        for item in code.split(list, ",") {
            is_local = code.word(item.start) == "localparam"
                || is_local && code.word(item.start) != "parameter";
            let end = code.find_outermost(item.clone(), &["="]).unwrap_or(item.end);
            let name = code.outermost(item.start..end).filter_map(|at| code.name(at)).last();
            found.extend(name.filter(|_| !is_local).map(|name| (name, end..item.end)));
        }
    }
    found
}

/// Returns the design with each of the `settings`, a name and a value, applied to the top module.
/// The last setting of a name counts.
pub(super) fn set(code: Code, top: &str, settings: &[(String, String)]) -> Result<Code, Remark> {
    if settings.is_empty() {
        return Ok(code);
    }
    let hierarchy = Hierarchy::of(&code);
    let Some(unit) = hierarchy.units.get(top) else {
        return Err(Remark::general(&format!("the design has no module `{top}`")));
    };
    let refusal = |message: String| code.remark(unit.tokens.start, &message);
    if hierarchy.below(top).contains(top) {
        return Err(refusal(format!(
            "`{top}` instantiates itself, so --param cannot set it apart; wrap it in another module"
        )));
    }
    let (parameters, mut edits) = (declared(&code, unit.tokens.clone()), Vec::new());
    let settings: BTreeMap<_, _> = settings.iter().map(|(name, value)| (name, value)).collect();
    for (name, value) in settings {
        let Some(default) = parameters.get(name.as_str()) else {
            let names = Vec::from_iter(parameters.keys().copied()).join("`, `");
            let others = if names.is_empty() { "none".to_owned() } else { format!("`{names}`") };
            return Err(refusal(format!("`{top}` has no parameter `{name}`; it has {others}")));
        };
        if !is_expression(value) {
            return Err(Remark::general(&format!(
                "`{value}` cannot be the value of `{name}`; write it as in Verilog, such as 8, 4'hf or \"text\""
            )));
        }
        edits.push(code.insert_after(default.start - 1, &format!("= {value}")));
        edits.extend(code.remove(default.clone()));
    }
    Ok(code.edited(edits))
}

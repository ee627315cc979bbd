//! Values as SMT-LIB, in space linear in the number of their distinct parts.

use std::fmt::Write;

use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constructor_symbol;
use crate::term::Value;

/// Not every client reads `let` in a value. So a value is spelt out if that takes no more parts than
/// the first of these, or than the second times what it takes with `let`.
const MAX_PLAIN_PARTS: usize = 1000;
const MAX_PLAIN_GROWTH: usize = 8;

fn has_parts(value: &Value) -> bool {
    value.parts().next().is_some()
}

/// The parts that get a `let`, each after those that it holds, and their names.
fn shared_parts(root: &Value) -> Vec<(&Value, String)> {
    let (mut sizes, mut uses) = (FxHashMap::<&Value, usize>::default(), FxHashMap::default());
    let (mut order, mut shared_size, mut taken) = (Vec::new(), 0usize, FxHashSet::default());
    let mut stack = vec![(root, root.parts())];
    while let Some((value, rest)) = stack.last_mut() {
        taken.extend(value.as_data().map(|data| data.constructor.name()));
        let Some(part) = rest.next() else {
            let size = |part| if has_parts(part) { sizes[part] } else { 1 };
            let size = value.parts().map(size).fold(1, usize::saturating_add);
            sizes.insert(*value, size);
            order.push(*value);
            stack.pop();
            continue;
        };
        shared_size += 1;
        taken.extend(part.as_data().map(|data| data.constructor.name()));
        if has_parts(part) && *uses.entry(part).and_modify(|count| *count += 1).or_insert(1) == 1 {
            stack.push((part, part.parts()));
        }
    }
    if sizes[root] <= MAX_PLAIN_PARTS.max(MAX_PLAIN_GROWTH * shared_size) {
        return Vec::new();
    }
    // A value is closed, so a name may hide anything but its constructors.
    let names = (1..).map(|number| format!("v{number}")).filter(|name| !taken.contains(&**name));
    order.retain(|part| uses.get(part).is_some_and(|&count: &usize| count > 1));
    order.into_iter().zip(names).collect()
}

pub(super) fn literal(value: &Value) -> String {
    let shared = if value.parts().any(has_parts) { shared_parts(value) } else { Vec::new() };
    let (mut text, mut names) = (String::new(), FxHashMap::default());
    for (part, name) in &shared {
        let _ = write!(text, "(let (({name} ");
        spell(part, &names, &mut text);
        text.push_str(")) ");
        names.insert(*part, &**name);
    }
    spell(value, &names, &mut text);
    text + &")".repeat(shared.len())
}

fn spell(root: &Value, names: &FxHashMap<&Value, &str>, text: &mut String) {
    enum ValueTask<'a> {
        Text(&'static str),
        Value(&'a Value),
    }
    let argument = |value| [ValueTask::Value(value), ValueTask::Text(" ")];
    let mut pending = vec![ValueTask::Value(root)];
    while let Some(piece) = pending.pop() {
        let value = match piece {
            ValueTask::Value(value) => value,
            ValueTask::Text(piece) => {
                text.push_str(piece);
                continue;
            }
        };
        let _ = match value {
            _ if names.contains_key(value) => text.write_str(names[value]),
            Value::Bool(truth) => write!(text, "{truth}"),
            Value::BitVec(bits) => write!(text, "{bits}"),
            _ if value.is_negative() => write!(text, "(- {})", literal(&value.neg())),
            Value::Int(number) => write!(text, "{number}"),
            Value::Real(number) if number.is_integer() => write!(text, "{number}.0"),
            Value::Real(number) => {
                write!(text, "(/ {}.0 {}.0)", number.numer().abs(), number.denom())
            }
            Value::Data(data) if data.fields.is_empty() => {
                text.write_str(&constructor_symbol(data.constructor))
            }
            Value::Data(data) => {
                pending.push(ValueTask::Text(")"));
                pending.extend(data.fields.iter().rev().flat_map(argument));
                write!(text, "({}", constructor_symbol(data.constructor))
            }
            Value::Array(array) => {
                for (index, element) in array.cells.iter().rev() {
                    pending.push(ValueTask::Text(")"));
                    pending.extend([element, index].into_iter().flat_map(argument));
                }
                pending.extend([ValueTask::Text(")"), ValueTask::Value(&array.default)]);
                let stores = "(store ".repeat(array.cells.len());
                write!(text, "{stores}((as const {}) ", value.sort())
            }
        };
    }
}

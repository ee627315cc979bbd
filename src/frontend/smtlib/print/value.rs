//! Prints values, in space linear in the number of their distinct parts.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::constructor_symbol;
use crate::frontend::smtlib::infix_value;
use crate::term::Value;

/// Not every client reads `let` in a value, so a value of up to this many parts is printed without.
const MAX_PLAIN_PARTS: usize = 1000;
/// A larger value is also printed without `let` if that makes it at most this many times as long.
const MAX_PLAIN_GROWTH: usize = 8;

fn has_parts(value: &Value) -> bool {
    value.parts().next().is_some()
}

/// Returns the parts that get a `let`, with their names. Each part comes after the parts it
/// contains.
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

/// The ways to write a value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ValueSyntax {
    SmtLib,
    /// Eldarica's notation: `f(a, b)` and `let NAME = PART in`, with decimal numbers and no sorts.
    Calls,
}

/// Prints a value, with a `let` for each repeated part if the value would be too long without.
pub(super) fn literal(value: &Value, notation: ValueSyntax) -> String {
    let shared = if value.parts().any(has_parts) { shared_parts(value) } else { Vec::new() };
    let [before_name, before_part, before_body, closing] = match notation {
        ValueSyntax::SmtLib => ["(let ((", " ", ")) ", ")"],
        ValueSyntax::Calls => ["let ", " = ", " in ", ""],
    };
    let (mut text, mut names) = (String::new(), FxHashMap::default());
    for (part, name) in &shared {
        text.extend([before_name, name, before_part]);
        spell(part, &names, notation, &mut text);
        text.push_str(before_body);
        names.insert(*part, &**name);
    }
    spell(value, &names, notation, &mut text);
    text + &closing.repeat(shared.len())
}

/// Appends `root` to `text`, and writes each part that has one of the `names` by that name.
fn spell(root: &Value, names: &FxHashMap<&Value, &str>, notation: ValueSyntax, text: &mut String) {
    enum ValueTask<'a> {
        Text(&'static str),
        Value(&'a Value),
    }
    let as_calls = notation == ValueSyntax::Calls;
    let open = |name: &str| if as_calls { format!("{name}(") } else { format!("({name} ") };
    let argument =
        |value| [ValueTask::Value(value), ValueTask::Text(if as_calls { ", " } else { " " })];
    let mut pending = vec![ValueTask::Value(root)];
    while let Some(task) = pending.pop() {
        let value = match task {
            ValueTask::Value(value) => value,
            ValueTask::Text(piece) => {
                text.push_str(piece);
                continue;
            }
        };
        let _ = match value {
            _ if names.contains_key(value) => text.write_str(names[value]),
            Value::Data(data) => {
                let name = if as_calls {
                    data.constructor.name().to_owned()
                } else {
                    constructor_symbol(data.constructor)
                };
                match data.fields.split_first() {
                    None => text.write_str(&name),
                    Some((first, others)) => {
                        pending.push(ValueTask::Text(")"));
                        pending.extend(others.iter().rev().flat_map(argument));
                        pending.push(ValueTask::Value(first));
                        text.write_str(&open(&name))
                    }
                }
            }
            Value::Array(array) => {
                for (index, element) in array.cells.iter().rev() {
                    pending.push(ValueTask::Text(")"));
                    pending.extend([element, index].into_iter().flat_map(argument));
                }
                pending.extend([ValueTask::Text(")"), ValueTask::Value(&array.default)]);
                let constant = if as_calls {
                    "const".to_owned()
                } else {
                    format!("(as const {})", value.sort())
                };
                write!(text, "{}{}", open("store").repeat(array.cells.len()), open(&constant))
            }
            _ if as_calls => text.write_str(&infix_value(value)),
            Value::Bool(truth) => write!(text, "{truth}"),
            Value::BitVec(bits) => write!(text, "{bits}"),
            _ if value.is_negative() => write!(text, "(- {})", literal(&value.neg(), notation)),
            Value::Int(number) => write!(text, "{number}"),
            Value::Real(number) if number.is_integer() => write!(text, "{number}.0"),
            Value::Real(number) => write!(text, "(/ {}.0 {}.0)", number.numer(), number.denom()),
        };
    }
}

//! Makes a failing system smaller for as long as it keeps failing.

use super::system::Clause;
use super::{Expression, System};

pub fn shrink(
    mut system: System,
    mut fault: String,
    check: impl Fn(&System) -> Result<(), String>,
) -> (System, String) {
    let failing = |smaller: System| check(&smaller).err().map(|fault| (smaller, fault));
    while let Some(found) = smaller_systems(&system).into_iter().find_map(failing) {
        (system, fault) = found;
    }
    (system, fault)
}

fn smaller_systems(system: &System) -> Vec<System> {
    let mut variants = without_one(&system.clauses);
    variants.retain(|clauses| !clauses.is_empty());
    variants.extend(with_one_replaced(&system.clauses, smaller_clauses));
    variants.into_iter().map(|clauses| System { clauses, ..system.clone() }).collect()
}

fn smaller_clauses(clause: &Clause) -> Vec<Clause> {
    let mut constraints = without_one(&clause.constraints);
    constraints.extend(with_one_replaced(&clause.constraints, smaller_expressions));
    let mut variants: Vec<Clause> = constraints
        .into_iter()
        .map(|constraints| Clause { constraints, ..clause.clone() })
        .collect();
    variants.extend(
        without_one(&clause.body).into_iter().map(|body| Clause { body, ..clause.clone() }),
    );
    if let Some(head) = &clause.head {
        for arguments in with_one_replaced(&head.arguments, smaller_expressions) {
            let mut head = head.clone();
            head.arguments = arguments;
            variants.push(Clause { head: Some(head), ..clause.clone() });
        }
    }
    variants
}

fn smaller_expressions(expression: &Expression) -> Vec<Expression> {
    let Expression::Apply(sort, operator, indices, operands) = expression else {
        return Vec::new();
    };
    let mut variants = vec![Expression::Constant(*sort, 0), Expression::Constant(*sort, 1)];
    if *operator == "match" {
        // The cases of a `match` use names that it binds, so no case can replace the whole.
        return variants;
    }
    variants.extend(operands.iter().filter(|operand| operand.sort() == *sort).cloned());
    let inner = with_one_replaced(operands, smaller_expressions).into_iter();
    variants.extend(
        inner.map(|operands| Expression::Apply(*sort, operator, indices.clone(), operands)),
    );
    variants
}

fn without_one<T: Clone>(items: &[T]) -> Vec<Vec<T>> {
    (0..items.len()).map(|index| [&items[..index], &items[index + 1..]].concat()).collect()
}

fn with_one_replaced<T: Clone>(items: &[T], replacements: fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let mut variants = Vec::new();
    for (index, item) in items.iter().enumerate() {
        for replacement in replacements(item) {
            variants.push([&items[..index], &[replacement], &items[index + 1..]].concat());
        }
    }
    variants
}

//! The rows of each domain, as docs/synthesis.md defines them.

use crate::random_systems::{Expression, Sort};

pub struct Row {
    /// The expected label. A user-defined row has `None`, since kbii chooses its label.
    pub label: Option<String>,
    pub expression: Expression,
    pub is_signed: bool,
}

impl Row {
    pub fn value(&self, state: &[u64]) -> i64 {
        let value = self.expression.evaluate(state);
        if self.is_signed { self.expression.sort().signed(value) } else { value as i64 }
    }
}

fn unsigned(label: String, expression: Expression) -> Row {
    Row { label: Some(label), expression, is_signed: false }
}

/// Lists the rows of a join of domains, whose parts must be in the order of the documentation.
pub fn rows(domain: &str, sorts: &[Sort], names: &[String]) -> Vec<Row> {
    let variable = |index: usize| Expression::Variable(sorts[index], index);
    let plain = |index: usize| unsigned(names[index].clone(), variable(index));
    let bit = |index: usize, bit: u32, label: String| match sorts[index].width() {
        1 => plain(index),
        _ => unsigned(
            label,
            Expression::Apply(Sort::Bits(1), "extract", vec![bit, bit], vec![variable(index)]),
        ),
    };
    let signed = |index: usize| match sorts[index] {
        Sort::Bool => plain(index),
        _ => Row {
            is_signed: true,
            ..unsigned(format!("signed({})", names[index]), variable(index))
        },
    };
    let mut rows = Vec::new();
    for family in domain.split('+') {
        let all = 0..sorts.len();
        match family {
            "signed-interval" => rows.extend(all.map(signed)),
            "parity" => rows.extend(all.map(|i| bit(i, 0, format!("{} mod 2", names[i])))),
            "known-bits" => {
                let bits = all.flat_map(|i| (0..sorts[i].width()).map(move |k| (i, k)));
                rows.extend(bits.map(|(i, k)| bit(i, k, format!("{}[{k}]", names[i]))));
            }
            _ => {
                rows.extend(all.map(plain));
                rows.extend(sums(family, sorts).iter().map(|terms| sum(terms, sorts, names)));
            }
        }
    }
    rows
}

/// Lists the sums of a family of rows, each as the signs and indices of its arguments.
pub fn sums(family: &str, sorts: &[Sort]) -> Vec<Vec<(char, usize)>> {
    let after = |i: usize| (i..sorts.len()).filter(|&j| sorts[j] != Sort::Bool);
    let pairs = || after(0).flat_map(|i| after(i + 1).map(move |j| (i, j)));
    let signs = match family {
        "interval" => "",
        "zone" => "-",
        _ => "+-",
    };
    let mut sums = Vec::new();
    for (i, j) in pairs() {
        sums.extend(signs.chars().map(|sign| vec![('+', i), (sign, j)]));
    }
    for (i, j) in pairs().filter(|_| family == "polyhedra") {
        for k in after(j + 1) {
            let choices = [('+', '+'), ('+', '-'), ('-', '+'), ('-', '-')];
            sums.extend(choices.map(|(second, third)| vec![('+', i), (second, j), (third, k)]));
        }
    }
    sums
}

fn sum(terms: &[(char, usize)], sorts: &[Sort], names: &[String]) -> Row {
    let sort = Sort::Bits(terms.iter().map(|(_, index)| sorts[*index].width()).max().unwrap());
    let widened = |index: usize| Expression::Variable(sort, index);
    let (mut label, mut expression) = (names[terms[0].1].clone(), widened(terms[0].1));
    for &(sign, index) in &terms[1..] {
        label = format!("{label} {sign} {}", names[index]);
        let operator = if sign == '+' { "bvadd" } else { "bvsub" };
        expression = Expression::apply(sort, operator, vec![expression, widened(index)]);
    }
    unsigned(label, expression)
}

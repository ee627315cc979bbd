//! Quotes symbols, and chooses names that are safe to print.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{literal, operators, printable};

/// Says whether `name` is a connective that clauses need, which a file may therefore not declare.
pub(super) fn is_logical(name: &str) -> bool {
    matches!(name, "true" | "false" | "not" | "and" | "or" | "=>" | "=" | "ite" | "distinct")
}

/// Says whether `name` is a keyword of SMT-LIB or looks like the name of a command.
fn is_reserved_word(name: &str) -> bool {
    const WORDS: [&str; 20] = [
        "!",
        "_",
        "as",
        "let",
        "forall",
        "exists",
        "match",
        "lambda",
        "par",
        "BINARY",
        "DECIMAL",
        "HEXADECIMAL",
        "NUMERAL",
        "STRING",
        "assert",
        "echo",
        "exit",
        "pop",
        "push",
        "reset",
    ];
    const COMMAND_STARTS: [&str; 6] = ["check-", "declare-", "define-", "get-", "reset-", "set-"];
    WORDS.contains(&name) || COMMAND_STARTS.iter().any(|start| name.starts_with(start))
}

/// Returns `name` as an SMT-LIB symbol, between bars if it needs them.
pub(crate) fn quote(name: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let is_simple = name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(is_plain)
        && !literal::is_negative_number(name)
        && !is_reserved_word(name);
    if is_simple { name.into() } else { format!("|{name}|").into() }
}

/// Hands out names that are distinct and printable, and that never hide an operator.
#[derive(Default)]
pub(crate) struct NameSupply {
    taken: FxHashSet<String>,
    /// The last number that was appended to each name. The search for a free name resumes there.
    last_suffix: FxHashMap<String, usize>,
}

impl NameSupply {
    pub(crate) fn with_capacity(names: usize) -> NameSupply {
        let mut supply = NameSupply::default();
        supply.taken.reserve(names);
        supply
    }

    /// Takes a fresh name that is as close to `preferred` as possible and is not `in_use`
    /// elsewhere.
    pub(crate) fn claim(&mut self, preferred: &str, in_use: impl Fn(&str) -> bool) -> String {
        let mut name = printable(preferred).replace(['|', '\\'], "_");
        // SMT-LIB keeps names that start with `.` or `@` for solvers.
        if name.is_empty() || name.starts_with(['.', '@']) {
            name.insert(0, 'v');
        }
        let is_free = |name: &str| {
            let is_builtin =
                operators::plain(name).is_some() || matches!(name, "const" | "_" | "!");
            !(is_builtin || self.taken.contains(name) || in_use(name))
        };
        // Z3 reads a quoted `|let|` as the keyword.
        if !is_free(&name) || is_reserved_word(&name) {
            let suffix = self.last_suffix.entry(name.clone()).or_default();
            name = loop {
                *suffix += 1;
                let numbered = format!("{name}_{suffix}");
                if is_free(&numbered) {
                    break numbered;
                }
            };
        }
        self.taken.insert(name.clone());
        name
    }
}

//! Describes how the Solidity compiler names things, and which definitions of a model it can read.
//!
//! The compiler reads every definition, and discards the whole answer if it meets one unknown term.
//! It uses the definitions only to report invariants, so leaving a definition out is harmless.

use rustc_hash::FxHashMap;

use super::sexpr;
use crate::api::Problem;

/// The most symbols that a definition may have once its `let`s are expanded, as the compiler does.
const MAX_SIZE: u64 = 100_000;

/// Recognises the compiler's queries by its names for a contract's invariant and for a failed
/// check.
pub(super) fn is_author_of(problem: &Problem) -> bool {
    let has = |prefix: &str| problem.predicates().any(|name| name.starts_with(prefix));
    has("nondet_interface_") && has("error_target_")
}

/// The compiler encodes a mapping or an array as a record of its cells and its length, and puts
/// this text into the name of such a variable.
pub(super) const ARRAY_MARK: &str = "length_pair";
/// The member of such a record that holds the cells.
pub(super) const CELLS: &str = ".array";

/// Returns the contract whose invariant a predicate is, or the function whose loop the predicate
/// heads. The numbers must have been removed from the predicate's name.
pub(super) fn place_in_source(predicate: &str) -> Option<&str> {
    let kinds =
        ["interface_", "block_for_header_", "block_while_header_", "block_do_while_header_"];
    kinds.iter().find_map(|kind| predicate.strip_prefix(kind))
}

/// Returns the Solidity name of the struct member that a selector reads.
pub(super) fn member_name(selector: &str) -> &str {
    selector.rsplit_once("_accessor_").map_or(selector, |(_, member)| member)
}

/// Says whether the compiler can read a term that kbii has printed in the compiler's dialect.
pub(super) fn can_read(term: &str) -> bool {
    let tokens: Vec<&str> = sexpr::tokens(term).collect();
    let is_unknown = |at: usize| match tokens[at..] {
        ["_", "int2bv" | "extract", ..] | ["as", "const", ..] => false,
        _ => matches!(tokens[at], "_" | "as" | "Real"),
    };
    !(0..tokens.len()).any(is_unknown) && expanded_size(term) <= MAX_SIZE
}

/// Counts the symbols of a term once its `let`s are expanded. The term must have been printed by
/// kbii, so that no two `let`s bind the same name.
fn expanded_size(term: &str) -> u64 {
    /// An open list, with its first token, its number of items and its expanded size so far.
    #[derive(Default)]
    struct List<'a> {
        head: &'a str,
        items: usize,
        size: u64,
    }
    let mut size_of_name: FxHashMap<&str, u64> = FxHashMap::default();
    let mut open = vec![List::default()];
    for token in sexpr::tokens(term) {
        let size = match token {
            "(" => {
                open.push(List::default());
                continue;
            }
            ")" => match (open.pop().unwrap_or_default(), &open[..]) {
                // The closed list is one binding of a `let`, so it counts at each use of its name.
                (binding, [.., List { head: "let", items: 1, .. }, _]) => {
                    size_of_name.insert(binding.head, binding.size);
                    0
                }
                (list, _) => list.size,
            },
            _ => size_of_name.get(token).copied().unwrap_or(1),
        };
        let Some(list) = open.last_mut() else { return u64::MAX };
        if list.items == 0 {
            list.head = token;
        }
        list.items += 1;
        list.size = list.size.saturating_add(size);
    }
    open.first().map_or(u64::MAX, |whole| whole.size)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compiler_reads_only_some_indexed_operators() {
        assert!(can_read("(= x (bv2int (concat #b000 ((_ extract 1 0) ((_ int2bv 8) x)))))"));
        for body in [
            "((_ is pair) x)",
            "(forall ((b (_ BitVec 8))) (= b b))",
            "(= #x00 ((_ sign_extend 4) ((_ int2bv 4) x)))",
        ] {
            assert!(!can_read(body), "{body}");
        }
    }

    #[test]
    fn a_definition_is_left_out_if_its_lets_would_explode() {
        let doubled = |times: usize| {
            let lets = (0..times).map(|at| format!("(let ((t{} (+ t{at} t{at}))) ", at + 1));
            format!("{}(= x t{times}){}", lets.collect::<String>(), ")".repeat(times))
        };
        assert!(can_read(&doubled(10)));
        assert!(!can_read(&doubled(80)));
    }
}

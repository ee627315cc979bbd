//! How the Solidity compiler names things, and what it can read of a model.
//!
//! It reads every definition, and one term that it does not know costs it the whole answer. It
//! only reports definitions as invariants, though, and does not miss one that is left out.

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::Definition;
use super::{sexpr, terminal};
use crate::api::Problem;

/// Symbols in a definition once its `let`s are expanded, as the compiler does.
const MAX_SIZE: u64 = 100_000;

/// By the names that the compiler gives to a contract's invariant and to a failed check.
pub(super) fn is_author_of(problem: &Problem) -> bool {
    let has = |prefix: &str| problem.predicates().any(|name| name.starts_with(prefix));
    has("nondet_interface_") && has("error_target_")
}

/// The compiler makes a mapping or an array a record of its cells and its length. It puts the first
/// of these into the variable's name, and the second leads to the cells.
pub(super) const ARRAY_MARK: &str = "length_pair";
pub(super) const CELLS: &str = ".array";

/// The contract whose invariant a predicate is, or the function whose loop it heads. The
/// predicate's name comes without its numbers.
pub(super) fn place_in_source(predicate: &str) -> Option<&str> {
    let kinds =
        ["interface_", "block_for_header_", "block_while_header_", "block_do_while_header_"];
    kinds.iter().find_map(|kind| predicate.strip_prefix(kind))
}

/// The name in the source of the member that a selector reads.
pub(super) fn member_name(selector: &str) -> &str {
    selector.rsplit_once("_accessor_").map_or(selector, |(_, member)| member)
}

/// The definitions that the compiler can read, in its spellings.
pub(super) fn readable(
    definitions: impl Iterator<Item = Definition>,
    problem: &Problem,
) -> Vec<Definition> {
    let predicates: FxHashSet<&str> = problem.predicates().collect();
    let mut helpers = FxHashSet::default();
    let mut kept = Vec::new();
    for Definition { heading, body } in definitions {
        let name = sexpr::tokens(&heading).nth(1).map_or("", sexpr::unquoted);
        if !predicates.contains(name) {
            helpers.extend(helper_names(&heading).into_iter().map(str::to_owned));
            continue;
        }
        let uses_helper = sexpr::tokens(&body).any(|token| helpers.contains(token));
        match respelt(&body).filter(|body| !uses_helper && expanded_size(body) <= MAX_SIZE) {
            Some(body) => kept.push(Definition { heading, body }),
            None => terminal::warn(&format!(
                "the model leaves out `{name}`, since solc could not read its definition"
            )),
        }
    }
    kept
}

fn helper_names(heading: &str) -> Vec<&str> {
    match heading.split_once(' ') {
        Some(("define-funs-rec", signatures)) => {
            sexpr::items(signatures).into_iter().flatten().filter_map(sexpr::head).collect()
        }
        _ => sexpr::tokens(heading).nth(1).into_iter().collect(),
    }
}

/// The same term in what the compiler knows, if that is simple to do.
fn respelt(body: &str) -> Option<String> {
    let tokens: Vec<&str> = sexpr::tokens(body).collect();
    let (mut rest, mut spelt) = (&tokens[..], Vec::new());
    while !rest.is_empty() {
        let (text, length) = match *rest {
            ["(", "_", "zero_extend", extra, ")", ..] => {
                (format!("concat #b{}", "0".repeat(extra.parse().ok()?)), 5)
            }
            ["_", "int2bv" | "extract", ..] | ["as", "const", ..] => (rest[..2].join(" "), 2),
            ["_" | "as" | "Real" | "match" | "lambda", ..] => return None,
            // It would take the result of `bv2nat` for a bit-vector.
            ["bv2nat", ..] => ("bv2int".to_owned(), 1),
            _ => (rest[0].to_owned(), 1),
        };
        spelt.push(text);
        rest = &rest[length..];
    }
    Some(sexpr::joined(spelt))
}

/// For a term that kbii printed, in which no two `let`s bind the same name.
fn expanded_size(term: &str) -> u64 {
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

    fn kept(definitions: &[(&str, &str)]) -> Vec<String> {
        let problem = Problem::parse("(declare-fun p (Int) Bool) (check-sat)").unwrap();
        let definition = |&(heading, body): &(&str, &str)| Definition {
            heading: heading.to_owned(),
            body: body.to_owned(),
        };
        let kept = readable(definitions.iter().map(definition), &problem);
        kept.into_iter().map(|definition| definition.body).collect()
    }

    const P: &str = "define-fun p ((x Int)) Bool";

    #[test]
    fn words_are_spelt_as_the_compiler_knows_them() {
        let body = "(= x (bv2nat ((_ zero_extend 3) ((_ extract 1 0) ((_ int2bv 8) x)))))";
        let spelt = "(= x (bv2int (concat #b000 ((_ extract 1 0) ((_ int2bv 8) x)))))";
        assert_eq!(kept(&[(P, body)]), [spelt]);
    }

    #[test]
    fn what_the_compiler_cannot_read_is_left_out() {
        let helpers = [
            ("define-fun twice ((x Int)) Int", "(+ x x)"),
            ("define-funs-rec ((odd ((x Int)) Bool) (even ((x Int)) Bool))", "(true true)"),
        ];
        for body in [
            "(= (twice x) 2)",
            "(even x)",
            "((_ is pair) x)",
            "(forall ((b (_ BitVec 8))) (= b b))",
            "(= #x00 ((_ sign_extend 4) ((_ int2bv 4) x)))",
        ] {
            assert_eq!(kept(&[helpers[0], helpers[1], (P, body)]), [""; 0], "{body}");
        }
        assert_eq!(kept(&[helpers[0], (P, "(= x 2)")]), ["(= x 2)"]);
    }

    #[test]
    fn a_definition_is_left_out_if_its_lets_would_explode() {
        let doubled = |times: usize| {
            let lets = (0..times).map(|at| format!("(let ((t{} (+ t{at} t{at}))) ", at + 1));
            format!("{}(= x t{times}){}", lets.collect::<String>(), ")".repeat(times))
        };
        assert_eq!(kept(&[(P, &doubled(10))]).len(), 1);
        assert_eq!(kept(&[(P, &doubled(80))]).len(), 0);
    }
}

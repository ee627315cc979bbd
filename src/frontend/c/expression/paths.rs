//! The spellings by which a hint may name the parameters of a predicate, such as `ring.slots[i]`.

use super::lexer::{constant, tokens};
use super::scope::CScope;
use crate::term::Term;

/// In a spelling, this token stands for an index in brackets.
pub(super) const INDEX: &str = "[]";

/// One way to name one parameter.
#[derive(Clone)]
pub(super) struct AccessPath {
    pub(super) spelling: Vec<String>,
    /// The position of the parameter.
    pub(super) name: usize,
    /// The value that each index must have. It is `None` for an index into the parameter itself.
    pub(super) indices: Vec<Option<i64>>,
    /// For a path through a pointer, that pointer's own index, which is added to the first index.
    pub(super) start: Option<Term>,
}

impl AccessPath {
    pub(super) fn new(name: usize, text: &str) -> AccessPath {
        let words: Vec<String> = tokens(text).into_iter().map(|token| token.text).collect();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let mut path = AccessPath { spelling: Vec::new(), name, indices: Vec::new(), start: None };
        let mut rest = &words[..];
        while let Some(&first) = rest.first() {
            let number = |text| constant(text, 64).and_then(|(value, _)| i64::try_from(value).ok());
            let (word, length) = match *rest {
                ["[", "]", ..] => (INDEX, 2),
                ["[", index, "]", ..] if number(index).is_some() => (INDEX, 3),
                _ => (first, 1),
            };
            path.indices.extend((word == INDEX).then(|| number(rest[1])));
            path.spelling.push(word.to_owned());
            rest = &rest[length..];
        }
        path
    }
}

impl CScope {
    /// The spelling of each parameter, and the spellings through pointers that have one target.
    pub(super) fn paths(&self) -> Vec<AccessPath> {
        let mut paths: Vec<AccessPath> = self
            .names
            .iter()
            .enumerate()
            .map(|(at, name)| AccessPath::new(at, &name.text))
            .collect();
        // A difference of pointers is read as the subtraction that it is.
        paths.retain(|path| !self.is_difference(&self.names[path.name]));
        let mut through_pointers = Vec::new();
        for pointer in &self.pointers {
            let Some(object) = pointer.only_target().map(|target| &self.objects[target]) else {
                continue;
            };
            let head = AccessPath::new(0, &pointer.name);
            if object.element_size != Some(pointer.element_size) || !head.indices.is_empty() {
                continue;
            }
            for path in paths.iter().filter(|path| path.spelling.first() == Some(&object.name)) {
                let rest = &path.spelling[1..];
                let (before, after, start) = match rest.first().map(String::as_str) {
                    Some(INDEX) if pointer.index.is_some() => (None, rest.to_vec(), pointer.index),
                    Some("." | "->") if pointer.is_at_start => {
                        (None, [&["->".to_owned()], &rest[1..]].concat(), None)
                    }
                    None if pointer.is_at_start => (Some("*".to_owned()), Vec::new(), None),
                    _ => continue,
                };
                let spelling =
                    before.into_iter().chain(head.spelling.clone()).chain(after).collect();
                through_pointers.push(AccessPath { spelling, start, ..path.clone() });
            }
        }
        // An object that is named after a pointer keeps its own spelling, which counts from its start.
        through_pointers.retain(|alias| paths.iter().all(|path| path.spelling != alias.spelling));
        [paths, through_pointers].concat()
    }
}

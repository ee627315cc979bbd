//! Finds the accesses to arrays that Yosys gets wrong if an index is out of range.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Code, Tokens};
use super::lexer::Place;

struct Array {
    /// The number of its unpacked dimensions.
    dimensions: usize,
    is_registers: bool,
}

pub(super) struct Access {
    /// Its name, with the scopes before it.
    pub(super) name: Tokens,
    /// The contents of the brackets that select the element.
    pub(super) indices: Vec<Tokens>,
    /// The position after any selection of bits.
    pub(super) end: usize,
    pub(super) is_registers: bool,
}

/// A name, with what is selected from it.
pub(super) struct Reference {
    /// The name, with the scopes before it.
    pub(super) name: Tokens,
    /// The contents of the brackets after the name.
    pub(super) brackets: Vec<Tokens>,
    pub(super) end: usize,
}

/// The value of an expression as a signed number. A concatenation computes it in its own width, and
/// here puts its sign before it.
pub(super) fn signed_value(expression: &str) -> String {
    format!("$signed({{({expression}) < 1'sb0, {expression}}})")
}

/// The arrays of one module.
pub(super) struct Arrays<'a> {
    pub(super) code: &'a Code,
    arrays: BTreeMap<&'a str, Array>,
    /// The names of signals, and whether a signal of that name is signed.
    signals: &'a BTreeMap<&'a str, bool>,
    /// The parameters and generate variables, which may be named like signals of other modules.
    constants: BTreeSet<&'a str>,
}

fn brackets(code: &Code, start: usize) -> impl Iterator<Item = Tokens> {
    let opening = code.outermost(start..code.all().end).take_while(|&at| code.word(at) == "[");
    opening.map_while(|at| Some(at + 1..code.partner(at)?))
}

pub(super) fn is_range(code: &Code, inside: &Tokens) -> bool {
    let count = |words: &[&str]| {
        code.outermost(inside.clone()).filter(|&at| words.contains(&code.word(at))).count()
    };
    count(&[":", "+:", "-:"]) > count(&["?"])
}

fn constants(code: &Code, scope: Tokens) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    for start in
        scope.clone().filter(|&at| matches!(code.word(at), "genvar" | "parameter" | "localparam"))
    {
        let list =
            code.outermost(start..scope.end).take_while(|&at| !matches!(code.word(at), ";" | ")"));
        let is_declared = |&at: &usize| {
            code.word(at + 1) == "="
                || code.word(start) == "genvar" && matches!(code.word_before(at), "genvar" | ",")
        };
        names.extend(list.filter(is_declared).filter_map(|at| code.name(at)));
    }
    names
}

impl<'a> Arrays<'a> {
    /// `declared` has the place and the name of each array, and whether it became registers.
    pub(super) fn of(
        code: &'a Code,
        module: Tokens,
        declared: &BTreeSet<(Place, &str, bool)>,
        signals: &'a BTreeMap<&'a str, bool>,
    ) -> Arrays<'a> {
        let mut arrays = BTreeMap::new();
        for at in module.clone() {
            let Some(name) = code.name(at) else { continue };
            let is =
                |is_registers| declared.contains(&(code.place(at).clone(), name, is_registers));
            if is(true) || is(false) {
                let dimensions = brackets(code, at + 1).count().max(1);
                let array = arrays.entry(name).or_insert(Array { dimensions, is_registers: false });
                array.is_registers |= is(true);
            }
        }
        Arrays { code, arrays, signals, constants: constants(code, module) }
    }

    /// Of the array or the signal with this name.
    pub(super) fn unpacked_dimensions(&self, name: &str) -> Option<usize> {
        self.arrays.get(name).map(|own| own.dimensions).or(self.signals.get(name).and(Some(0)))
    }

    pub(super) fn is_signed(&self, at: usize) -> bool {
        self.code.word(at) == "$signed"
            || self.code.name(at).and_then(|name| self.signals.get(name)) == Some(&true)
    }

    pub(super) fn varies(&self, index: &Tokens) -> bool {
        let is_signal = |name| {
            (self.signals.contains_key(name) || self.arrays.contains_key(name))
                && !self.constants.contains(name)
        };
        index.clone().any(|at| self.code.name(at).is_some_and(is_signal))
    }

    /// Whether the index is an unsigned signal or a part of one, which a memory's port takes as it is.
    fn is_plain(&self, index: &Tokens) -> bool {
        let code = self.code;
        match brackets(code, index.start + 1).next() {
            Some(inside) => inside.end + 1 == index.end && is_range(code, &inside),
            None => {
                let is_signed = code.name(index.start).and_then(|name| self.signals.get(name));
                index.len() == 1 && is_signed == Some(&false)
            }
        }
    }

    pub(super) fn reference(&self, start: usize) -> Option<Reference> {
        let (code, mut last) = (self.code, start);
        code.name(start).filter(|_| code.word_before(start) != ".")?;
        let end = loop {
            let end = brackets(code, last + 1).last().map_or(last, |inside| inside.end) + 1;
            if code.word(end) != "." {
                break end;
            }
            last = end + 1;
        };
        code.name(last)?;
        Some(Reference { name: start..last + 1, brackets: brackets(code, last + 1).collect(), end })
    }

    /// The access to an array that starts at a position, if it needs a guard.
    pub(super) fn access(&self, start: usize) -> Option<Access> {
        let (code, Reference { name: path, brackets: mut indices, end }) =
            (self.code, self.reference(start)?);
        let name = code.name(path.end - 1)?;
        let selected = indices.iter().take_while(|inside| !is_range(code, inside)).count();
        let (dimensions, is_registers) = match self.arrays.get(name) {
            // Yosys gets a single packed dimension right.
            Some(own) if selected <= own.dimensions + 1 => (own.dimensions, own.is_registers),
            Some(own) => (selected, own.is_registers),
            None if selected > 1 && path.len() == 1 && self.signals.contains_key(name) => {
                (selected, false)
            }
            None => return None,
        };
        indices.truncate(dimensions);
        let needs_guard = selected >= dimensions
            && indices.iter().any(|index| self.varies(index))
            && (is_registers || dimensions > 1 || !self.is_plain(&indices[0]));
        needs_guard.then_some(Access { name: path, indices, end, is_registers })
    }
}

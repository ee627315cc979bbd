//! Finds the array accesses that Yosys gets wrong when an index is out of range.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Code, Tokens};
use super::lexer::FileLine;

/// How an array is declared, and how Yosys represents it.
struct ArrayShape {
    /// The number of the array's unpacked dimensions.
    dimensions: usize,
    /// Whether Yosys turns the array into separate registers instead of a memory.
    is_registers: bool,
}

/// An access to an element of an array that needs a range guard.
pub(super) struct ArrayAccess {
    /// The array's name, with any hierarchical prefix.
    pub(super) name: Tokens,
    /// The contents of the brackets that select the element.
    pub(super) indices: Vec<Tokens>,
    /// The position after the access, including any selection of bits from the element.
    pub(super) end: usize,
    /// Whether Yosys turns the array into separate registers instead of a memory.
    pub(super) is_registers: bool,
}

/// A name in an expression, with the selections in brackets that follow it.
pub(super) struct Reference {
    /// The name, with any hierarchical prefix.
    pub(super) name: Tokens,
    /// The contents of each pair of brackets after the name.
    pub(super) brackets: Vec<Tokens>,
    /// The position after the last bracket.
    pub(super) end: usize,
}

/// A Verilog expression for the value of `expression` as a signed number. The concatenation makes
/// Verilog compute `expression` in its own width, and puts a sign bit before the result.
pub(super) fn signed_value(expression: &str) -> String {
    format!("$signed({{({expression}) < 1'sb0, {expression}}})")
}

/// The arrays, signals and constants that the code of one module can name.
pub(super) struct Arrays<'a> {
    pub(super) code: &'a Code,
    arrays: BTreeMap<&'a str, ArrayShape>,
    /// The name of each signal of the design, and whether some signal of that name is signed.
    signals: &'a BTreeMap<&'a str, bool>,
    /// The module's parameters and generate variables, which may share names with signals of other
    /// modules.
    constants: BTreeSet<&'a str>,
}

/// The contents of each pair in the run of square brackets that begins at `start`.
fn brackets(code: &Code, start: usize) -> impl Iterator<Item = Tokens> {
    let opening = code.outermost(start..code.all().end).take_while(|&at| code.word(at) == "[");
    opening.map_while(|at| Some(at + 1..code.partner(at)?))
}

/// Whether the contents of a pair of brackets are a part-select such as `7:0`, and not an index. A
/// colon that belongs to a `?` does not count.
pub(super) fn is_range(code: &Code, inside: &Tokens) -> bool {
    let count = |words: &[&str]| {
        code.outermost(inside.clone()).filter(|&at| words.contains(&code.word(at))).count()
    };
    count(&[":", "+:", "-:"]) > count(&["?"])
}

/// Divides the contents of a pair of brackets into the base and the position of any `+:` or `-:`.
pub(super) fn base_and_colon(code: &Code, inside: &Tokens) -> (Tokens, Option<usize>) {
    let colon = code.outermost(inside.clone()).find(|&at| matches!(code.word(at), "+:" | "-:"));
    (inside.start..colon.unwrap_or(inside.end), colon)
}

/// The names of the parameters and generate variables that are declared in `scope`.
fn constants(code: &Code, scope: Tokens) -> BTreeSet<&str> {
    let mut names = BTreeSet::new();
    let is_declarer = |&at: &usize| matches!(code.word(at), "genvar" | "parameter" | "localparam");
    for start in scope.clone().filter(is_declarer) {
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
    /// Finds the arrays of `module`. `declared` has the place and the name of each array of the
    /// design, and says whether Yosys turned it into registers.
    pub(super) fn of(
        code: &'a Code,
        module: Tokens,
        declared: &BTreeSet<(FileLine, &str, bool)>,
        signals: &'a BTreeMap<&'a str, bool>,
    ) -> Arrays<'a> {
        let mut arrays = BTreeMap::new();
        for at in module.clone() {
            let Some(name) = code.name(at) else { continue };
            let is_declared =
                |is_registers| declared.contains(&(code.place(at).clone(), name, is_registers));
            if is_declared(true) || is_declared(false) {
                let dimensions = brackets(code, at + 1).count().max(1);
                let array =
                    arrays.entry(name).or_insert(ArrayShape { dimensions, is_registers: false });
                array.is_registers |= is_declared(true);
            }
        }
        Arrays { code, arrays, signals, constants: constants(code, module) }
    }

    /// The number of unpacked dimensions of `name`, which is zero for a plain signal. Returns
    /// `None` for a name that is neither an array nor a signal.
    pub(super) fn unpacked_dimensions(&self, name: &str) -> Option<usize> {
        self.arrays.get(name).map(|array| array.dimensions).or(self.signals.get(name).and(Some(0)))
    }

    /// Whether the token at `at` is `$signed` or names a signed signal.
    pub(super) fn is_signed(&self, at: usize) -> bool {
        self.code.word(at) == "$signed"
            || self.code.name(at).and_then(|name| self.signals.get(name)) == Some(&true)
    }

    /// Whether `index` mentions a signal, so that it is not a constant.
    pub(super) fn varies(&self, index: &Tokens) -> bool {
        let is_signal = |name| {
            (self.signals.contains_key(name) || self.arrays.contains_key(name))
                && !self.constants.contains(name)
        };
        index.clone().any(|at| self.code.name(at).is_some_and(is_signal))
    }

    /// Whether `index` is an unsigned signal or a part-select of a signal, which a memory's port
    /// takes unchanged.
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

    /// The reference that starts at `start`, if a name starts there and is not a member of
    /// something.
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

    /// The array access that starts at `start`, if there is one and it needs a guard.
    pub(super) fn access(&self, start: usize) -> Option<ArrayAccess> {
        let code = self.code;
        let Reference { name: path, brackets: mut indices, end } = self.reference(start)?;
        let name = code.name(path.end - 1)?;
        let selected = indices.iter().take_while(|inside| !is_range(code, inside)).count();
        let (dimensions, is_registers) = match self.arrays.get(name) {
            // Yosys gets a single packed dimension right.
            Some(array) if selected <= array.dimensions + 1 => {
                (array.dimensions, array.is_registers)
            }
            Some(array) => (selected, array.is_registers),
            None if selected > 1 && path.len() == 1 && self.signals.contains_key(name) => {
                (selected, false)
            }
            None => return None,
        };
        indices.truncate(dimensions);
        let needs_guard = selected >= dimensions
            && indices.iter().any(|index| self.varies(index))
            && (is_registers || dimensions > 1 || !self.is_plain(&indices[0]));
        needs_guard.then_some(ArrayAccess { name: path, indices, end, is_registers })
    }
}

//! Rewrites the bit-selects and part-selects at varying indices that Yosys gets wrong.
//!
//! Yosys lets a part-select of an inner packed dimension run into the next word. Older releases
//! also write the wrong bits of a signal that may be a latch, if its range or the selection does
//! not start at 0.

use std::collections::BTreeSet;

use super::accesses::{Arrays, Reference, base_and_colon, is_range, signed_value};
use super::arrays::{UNREPEATABLE, has_effect};
use super::code::{Code, Edit, Remark, Tokens};
use super::statements::{Stmt, assigned_names};
use super::survey::Survey;

/// The local names of the signals to which Yosys may write the wrong bits.
struct RiskyVectors<'a> {
    /// The signals whose range does not start at 0.
    shifted: BTreeSet<&'a str>,
    /// The signals whose range ascends.
    ascending: BTreeSet<&'a str>,
    /// The signals that a latch drives.
    latches: BTreeSet<&'a str>,
}

/// A selection at a varying index. It is the last pair of brackets of a reference, and has the form
/// `[base]`, `[base +: count]` or `[base -: count]`.
struct VaryingSelect {
    reference: Reference,
    base: Tokens,
    /// The position of `+:` or `-:`.
    colon: Option<usize>,
    /// Whether the selection is from an inner packed dimension.
    is_inner: bool,
}

/// The Verilog expressions from which a selection is rebuilt. Indices and counts are signed.
struct SelectTerms {
    /// The word that the elements are selected from.
    word: String,
    /// The least index of the word's range.
    low: String,
    /// The number of elements in the word.
    size: String,
    /// The number of selected elements.
    count: String,
    /// The width of one element.
    element_bits: String,
    /// The least selected index.
    first: String,
    /// The condition that the word's range descends, as in `[7:0]`.
    is_descending: String,
}

impl VaryingSelect {
    /// The selection in the reference that starts at `start`, if Yosys might get it wrong.
    fn at(arrays: &Arrays<'_>, start: usize) -> Option<VaryingSelect> {
        let (code, reference) = (arrays.code, arrays.reference(start)?);
        let (inside, outer) = reference.brackets.split_last()?;
        let (base, colon) = base_and_colon(code, inside);
        let unpacked = arrays.unpacked_dimensions(code.name(reference.name.end - 1)?)?;
        if is_range(code, &base) {
            return None;
        }
        let is_inner = outer.len() > unpacked;
        (arrays.varies(&base) && (is_inner && colon.is_some() || unpacked == 0 && outer.is_empty()))
            .then_some(VaryingSelect { reference, base, colon, is_inner })
    }

    /// Whether older releases of Yosys write the wrong bits when the procedure whose keyword is at
    /// `procedure` assigns to this selection.
    fn is_miswritten(
        &self,
        arrays: &Arrays<'_>,
        vectors: &RiskyVectors<'_>,
        procedure: usize,
    ) -> bool {
        let code = arrays.code;
        let name = code.name(self.reference.name.end - 1).unwrap_or_default();
        let mut events = procedure..code.after(procedure + 2);
        let is_clocked = code.word(procedure + 1) == "@"
            && events.any(|at| matches!(code.word(at), "posedge" | "negedge"));
        let may_be_negative = |colon| {
            code.word(colon) == "-:"
                || self.base.clone().any(|at| code.word(at) == "-" || arrays.is_signed(at))
        };
        let is_affected = vectors.shifted.contains(name)
            || self.colon.is_some_and(|colon| {
                vectors.ascending.contains(name)
                    || vectors.latches.contains(name) && may_be_negative(colon)
            });
        is_affected && !is_clocked && !self.is_unrolled(arrays, procedure)
    }

    /// Whether the base varies only with the indices of enclosing loops, which Yosys unrolls into
    /// constants.
    fn is_unrolled(&self, arrays: &Arrays<'_>, procedure: usize) -> bool {
        let (code, start) = (arrays.code, self.base.start);
        let encloses =
            |at| Stmt::at(code, at).is_some_and(|statement| statement.tokens.contains(&start));
        let loops = (procedure..start).filter(|&at| code.word(at) == "for" && encloses(at));
        let equals = loops.filter_map(|at| (at..start).find(|&at| code.word(at) == "="));
        let indices: Vec<&str> = equals.map(|at| code.word_before(at)).collect();
        let is_fixed = |at| indices.contains(&code.word(at)) || !arrays.varies(&(at..at + 1));
        self.base.clone().all(is_fixed)
    }

    /// Builds the expressions for this selection, unless repeating its index would change its
    /// value.
    fn expressions(&self, code: &Code) -> Result<SelectTerms, Remark> {
        let Reference { name, brackets, end } = &self.reference;
        if has_effect(code, name.start..*end) {
            return Err(code.remark(name.start, UNREPEATABLE));
        }
        let copy = |tokens| code.text_of(tokens);
        let ask = |what| format!("$signed(${what}({}, {}))", copy(name.clone()), brackets.len());
        let (word, size) = (copy(name.start..self.base.start - 1), ask("size"));
        let count = self.colon.map_or("1".to_owned(), |colon| copy(colon + 1..end - 1));
        let (count, base) = (signed_value(&count), signed_value(&copy(self.base.clone())));
        let first = match self.colon.map(|at| code.word(at)) {
            Some("-:") => format!("({base} - {count} + 1)"),
            _ => base,
        };
        let element_bits = format!("($bits({{{word}}}) / {size})");
        let is_descending = format!("{} >= {}", ask("left"), ask("right"));
        let low = ask("low");
        Ok(SelectTerms { word, low, size, count, element_bits, first, is_descending })
    }

    /// The edits that replace the whole reference by `text`.
    fn replaced(&self, code: &Code, text: &str) -> Vec<Edit> {
        let start = self.reference.name.start;
        code.remove(start + 1..self.reference.end).chain([code.replace(start, text)]).collect()
    }

    /// The edits that turn a read of this selection into a shift of the word, padded with `x` on
    /// both sides.
    fn read(&self, code: &Code) -> Result<Vec<Edit>, Remark> {
        let SelectTerms { word, low, size, count, element_bits, first, is_descending } =
            self.expressions(code)?;
        let bits = format!("({count} * {element_bits})");
        let unknown = format!("{{{bits}{{1'bx}}}}");
        let shift =
            format!("{{{is_descending} ? {first} - {low} + {count} : {low} + {size} - {first}}}");
        let shift = format!("({shift} < {{{size} + {count}}} ? {shift} : 0) * {element_bits}");
        Ok(self
            .replaced(code, &format!("{{{bits}'({{{unknown}, {word}, {unknown}}} >> {shift})}}")))
    }

    /// The edits that turn the assignment `statement` to this selection into an assignment to a
    /// temporary, and a loop that copies each selected element at a constant index. `number` makes
    /// the name of the new block unique.
    fn write(&self, code: &Code, statement: &Tokens, number: usize) -> Result<Vec<Edit>, Remark> {
        let Reference { name, end, .. } = &self.reference;
        let operator = code.word(*end);
        let indexes_itself = (name.end..*end).any(|at| code.word(at) == code.word(name.end - 1));
        if statement.start != name.start || indexes_itself && operator != "<=" {
            let message = "Yosys cannot assign these bits here; assign them in a statement of \
                their own, at an index that is in a variable of its own";
            return Err(code.remark(name.start, message));
        }
        let SelectTerms { word, low, size, count, element_bits, first, is_descending } =
            self.expressions(code)?;
        let (value, at) = ("kbii$value", "kbii$index");
        let old = match operator {
            "=" | "<=" => String::new(),
            _ => format!("{value} = {};", code.text_of(name.start..*end)),
        };
        let mut edits = self.replaced(code, &format!(
            "begin : select${number} (* nosync *) reg [{count} * {element_bits} - 1:0] {value}; \
             (* nosync *) integer {at}; {old} {value} "
        ));
        let assign = if operator == "<=" { "<=" } else { "=" };
        edits.extend((operator == "<=").then(|| code.replace(*end, "=")));
        let position = format!("({is_descending} ? {at} - {first} : {first} + {count} - 1 - {at})");
        let copying = format!(
            "; for ({at} = {low}; {at} < {low} + {size}; {at} = {at} + 1) \
             if ({{{at} - {first}}} < {{{count}}}) \
             {word}[{at}] {assign} {value} >> {position} * {element_bits}; end "
        );
        edits.push(code.replace(statement.end - 1, &copying));
        Ok(edits)
    }
}

/// The edits for the innermost selections of `module`. `written` counts the rewritten assignments.
fn edits(
    arrays: &Arrays<'_>,
    module: Tokens,
    vectors: &RiskyVectors<'_>,
    written: &mut usize,
) -> Result<Vec<Edit>, Remark> {
    let (code, mut edits, mut limit) = (arrays.code, Vec::new(), module.end);
    let targets = assigned_names(code, module.clone());
    for at in module.rev() {
        let select = VaryingSelect::at(arrays, at);
        let Some(select) = select.filter(|found| found.reference.end <= limit) else { continue };
        let rewriting = match targets.get(&at) {
            None if select.is_inner => select.read(code)?,
            Some((procedure, statement))
                if select.is_inner
                    || code.word(*procedure) != "initial"
                        && select.is_miswritten(arrays, vectors, *procedure) =>
            {
                // In `always_latch`, Yosys demands a latch for each variable, even for our
                // temporary.
                let keyword = code.replace(*procedure, "always @*");
                if code.word(*procedure) == "always_latch" && !edits.contains(&keyword) {
                    edits.push(keyword);
                }
                *written += 1;
                select.write(code, statement, *written)?
            }
            _ => continue,
        };
        edits.extend(rewriting);
        limit = at;
    }
    Ok(edits)
}

/// Returns the design with all such selections rewritten. Nested selections take several rounds,
/// from the inside out.
pub(super) fn spell_out(mut code: Code, survey: &Survey) -> Result<Code, Remark> {
    let (declared, signals, mut written) = (survey.arrays().collect(), survey.signals(), 0);
    let vectors = RiskyVectors {
        shifted: survey.names_of(|wire| wire.offset != 0),
        ascending: survey.names_of(|wire| wire.upto.is_some()),
        latches: survey.latches(),
    };
    loop {
        let mut all = Vec::new();
        for module in code.design_units() {
            let arrays = Arrays::of(&code, module.clone(), &declared, &signals);
            all.extend(edits(&arrays, module, &vectors, &mut written)?);
        }
        if all.is_empty() {
            return Ok(code);
        }
        code = code.edited(all);
    }
}

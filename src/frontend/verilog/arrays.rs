//! Guards array accesses, so that an access out of range reads `x` and writes nothing.
//!
//! Yosys takes a negative index for a positive one, lets the index of one dimension run into the
//! next, and drops the high bits of an index if it turns the array into registers. The netlist
//! keeps no trace of these faults, so the guards are inserted into the source text.

use super::accesses::{ArrayAccess, Arrays, signed_value};
use super::code::{Code, Edit, Remark, Tokens};
use super::statements::assigned_names;
use super::survey::Survey;

/// The error for an array with a negative bound.
pub(super) const NEGATIVE_BOUND: &str =
    "Yosys cannot index an array whose range goes below 0; shift the range to start at 0";

/// Accesses may be nested this deeply. A guard repeats its index, so the text grows exponentially
/// with the depth of `a[b[c[i]]]`.
const MAX_NESTING: usize = 4;

/// The error for an index that cannot be repeated in a guard.
pub(super) const UNREPEATABLE: &str = "kbii cannot compare this index with the range of its array; \
    compute it in a variable of its own";

/// Whether the tokens have a side effect or make a free choice, so that a copy could have another
/// value.
pub(super) fn has_effect(code: &Code, mut tokens: Tokens) -> bool {
    tokens.any(|at| matches!(code.word(at), "++" | "--" | "$anyseq" | "$anyconst"))
}

impl Arrays<'_> {
    /// The text of `tokens` on one line, with each array read guarded. `depth` counts the enclosing
    /// accesses.
    fn expression(&self, tokens: Tokens, depth: usize) -> Result<String, Remark> {
        let (mut text, mut at) = (String::new(), tokens.start);
        while at < tokens.end {
            text += if self.code.is_spaced(at) { " " } else { "" };
            if let Some(access) = self.access(at) {
                text += &self.read(&access, depth)?;
                at = access.end;
            } else {
                text += self.code.word(at);
                at += 1;
            }
        }
        Ok(text + " ")
    }

    /// Returns the condition that the access is in range, and the access with its indices computed
    /// as exact signed numbers.
    fn guarded(&self, access: &ArrayAccess, depth: usize) -> Result<(String, String), Remark> {
        let (code, start) = (self.code, access.name.start);
        if depth > MAX_NESTING || has_effect(code, start..access.end) {
            return Err(code.remark(start, UNREPEATABLE));
        }
        let name = code.text_of(access.name.clone());
        let (mut conditions, mut element) = (Vec::new(), name.clone());
        for (index, dimension) in access.indices.iter().zip(1..) {
            let value = signed_value(&self.expression(index.clone(), depth + 1)?);
            let (low, size) =
                (format!("$low({name}, {dimension})"), format!("$size({name}, {dimension})"));
            conditions.push(format!("{{{value} - $signed({low})}} < {size}"));
            if access.is_registers && access.indices.len() == 1 {
                // If the range goes below 0, this condition names a register that does not exist,
                // and Yosys's error reveals the negative bound.
                conditions.push(format!("($signed({low}) < 0 ? {name}[{low}] : 1'b1)"));
            }
            element += &format!("[{value}]");
        }
        let selection = access.indices.last().map_or(access.end, |index| index.end + 1);
        Ok((conditions.join(" && "), element + &self.expression(selection..access.end, depth + 1)?))
    }

    /// An expression that reads the element if it is in range, and is `x` otherwise.
    fn read(&self, access: &ArrayAccess, depth: usize) -> Result<String, Remark> {
        let (condition, element) = self.guarded(access, depth)?;
        let plain = self.code.text_of(access.name.start..access.end);
        // A signed `x` of the element's width leaves the type of the whole expression unchanged.
        Ok(format!("({condition} ? {element} : $signed({{$bits({{{plain}}}){{1'bx}}}}))"))
    }

    /// Adds to `edits` a guard for each read and each write of an array in `scope`.
    fn edits(&self, scope: Tokens, edits: &mut Vec<Edit>) -> Result<(), Remark> {
        let (code, mut at) = (self.code, scope.start);
        let targets = assigned_names(code, scope.clone());
        while at < scope.end {
            let Some(access) = self.access(at) else {
                at += 1;
                continue;
            };
            let text = match targets.get(&at) {
                None => Some(self.read(&access, 0)?),
                // The addresses of initial values are constants once loops are unrolled.
                Some(&(procedure, _)) if code.word(procedure) == "initial" => None,
                Some((_, statement)) if code.word(statement.start) == "{" => {
                    let message = "Yosys cannot assign this element as part of a concatenation; \
                        assign it in a statement of its own";
                    return Err(code.remark(at, message));
                }
                Some((_, statement)) => {
                    let (condition, element) = self.guarded(&access, 0)?;
                    let opening = format!("begin if ({condition})");
                    edits.push(code.insert_before(statement.start, &opening));
                    edits.push(code.close_block(statement.end - 1));
                    Some(element)
                }
            };
            if let Some(text) = text {
                edits.extend(code.remove(at + 1..access.end).chain([code.replace(at, &text)]));
            }
            at = access.end;
        }
        Ok(())
    }
}

/// Returns the design with guards around its array accesses.
pub(super) fn guard(code: Code, survey: &Survey) -> Result<Code, Remark> {
    let (declared, signals, mut edits) = (survey.arrays().collect(), survey.signals(), Vec::new());
    for module in code.design_units() {
        Arrays::of(&code, module.clone(), &declared, &signals).edits(module, &mut edits)?;
    }
    Ok(code.edited(edits))
}

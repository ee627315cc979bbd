//! Guards the accesses to arrays, so that one out of range reads `x` and writes nothing.
//!
//! Yosys takes a negative index for a positive one, lets the index of one dimension run into the next,
//! and drops the high bits of an index if it turns the array into registers. Its netlist keeps no trace
//! of these, so the guards go into the text.

use super::accesses::{Access, Arrays, signed_value};
use super::code::{Code, Edit, Remark, Tokens};
use super::statements::assigned_names;
use super::survey::Survey;

pub(super) const NEGATIVE_BOUND: &str =
    "Yosys cannot index an array whose range goes below 0; shift the range to start at 0";

/// Guards repeat their index, so the text grows exponentially with the depth of `a[b[c[i]]]`.
const MAX_NESTING: usize = 4;

pub(super) const UNREPEATABLE: &str = "kbii cannot compare this index with the range of its array; \
    compute it in a variable of its own";

/// Whether a copy of the tokens would have another value.
pub(super) fn has_effect(code: &Code, mut tokens: Tokens) -> bool {
    tokens.any(|at| matches!(code.word(at), "++" | "--" | "$anyseq" | "$anyconst"))
}

impl Arrays<'_> {
    /// The tokens on one line, with each read guarded.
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

    /// The condition that the access is in range, and the access with its indices made exact.
    fn guarded(&self, access: &Access, depth: usize) -> Result<(String, String), Remark> {
        let (code, start) = (self.code, access.name.start);
        if depth > MAX_NESTING || has_effect(code, start..access.end) {
            return Err(code.remark(start, UNREPEATABLE));
        }
        let name = code.copy(access.name.clone(), |at| code.word(at));
        let (mut conditions, mut element) = (Vec::new(), name.clone());
        for (index, dimension) in access.indices.iter().zip(1..) {
            let value = signed_value(&self.expression(index.clone(), depth + 1)?);
            let (low, size) =
                (format!("$low({name}, {dimension})"), format!("$size({name}, {dimension})"));
            conditions.push(format!("{{{value} - $signed({low})}} < {size}"));
            if access.is_registers && access.indices.len() == 1 {
                // If the range goes below 0, this names a register that Yosys complains of lacking.
                conditions.push(format!("($signed({low}) < 0 ? {name}[{low}] : 1'b1)"));
            }
            element += &format!("[{value}]");
        }
        let selection = access.indices.last().map_or(access.end, |index| index.end + 1);
        Ok((conditions.join(" && "), element + &self.expression(selection..access.end, depth + 1)?))
    }

    fn read(&self, access: &Access, depth: usize) -> Result<String, Remark> {
        let (condition, element) = self.guarded(access, depth)?;
        let plain = self.code.copy(access.name.start..access.end, |at| self.code.word(at));
        // A signed `x` of the element's width leaves the type of the expression as it was.
        Ok(format!("({condition} ? {element} : $signed({{$bits({{{plain}}}){{1'bx}}}}))"))
    }

    fn edits(&self, scope: Tokens, edits: &mut Vec<Edit>) -> Result<(), Remark> {
        let (code, targets, mut at) =
            (self.code, assigned_names(self.code, scope.clone()), scope.start);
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
                    edits.push(
                        code.insert_before(statement.start, &format!("begin if ({condition})")),
                    );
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

pub(super) fn guard(code: Code, survey: &Survey) -> Result<Code, Remark> {
    let (declared, signals, mut edits) = (survey.arrays().collect(), survey.signals(), Vec::new());
    for module in code.design_units() {
        Arrays::of(&code, module.clone(), &declared, &signals).edits(module, &mut edits)?;
    }
    Ok(code.edited(edits))
}

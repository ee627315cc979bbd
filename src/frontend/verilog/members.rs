//! Guards the selections from members of structs, which older releases of Yosys let run into the next
//! member. Those releases count each member from 0, and give no right answer to `$size` of one.

use super::accesses::{Arrays, Reference, is_range, signed_value};
use super::arrays::{UNREPEATABLE, has_effect};
use super::code::{Code, Edit, Remark, Tokens};
use super::statements::assigned_names;
use super::survey::Survey;

/// The releases 0.N from this one on need no guard.
const FIRST_RIGHT: u32 = 30;

fn edits(arrays: &Arrays<'_>, module: Tokens, edits: &mut Vec<Edit>) -> Result<(), Remark> {
    let (code, targets) = (arrays.code, assigned_names(arrays.code, module.clone()));
    let copy = |tokens| code.copy(tokens, |at| code.word(at));
    for start in module.filter(|at| !targets.contains_key(at) && arrays.varies(&(*at..at + 1))) {
        let Some(Reference { name, brackets, end }) = arrays.reference(start) else { continue };
        let ([inside], 2..) = (&brackets[..], name.len()) else { continue };
        let colon = code.outermost(inside.clone()).find(|&at| matches!(code.word(at), "+:" | "-:"));
        let base = inside.start..colon.unwrap_or(inside.end);
        if !arrays.varies(&base) || is_range(code, &base) {
            continue;
        } else if has_effect(code, start..end) {
            return Err(code.remark(start, UNREPEATABLE));
        }
        let (member, base) = (copy(name), signed_value(&copy(base)));
        let size = format!("$bits({{{member}}}) / $bits({{{member}[0]}})");
        let other = colon.map_or(base.clone(), |at| {
            let count = signed_value(&copy(at + 1..inside.end));
            format!("{base} {} ({count} - 1)", &code.word(at)[..1])
        });
        let condition = format!("{{{base} + 0}} < {size} && {{{other} + 0}} < {size}");
        edits.push(code.insert_before(start, &format!("({condition} ?")));
        let unknown = format!(": {{$bits({{{}}}){{1'bx}}}})", copy(start..end));
        edits.push(code.insert_after(end - 1, &unknown));
    }
    Ok(())
}

fn is_old(survey: &Survey) -> bool {
    survey.written.minor_release().is_some_and(|minor| minor < FIRST_RIGHT)
}

/// The older releases answer a question about a member's size or range for the whole struct.
pub(super) fn refuse_size_queries(code: &Code, survey: &Survey) -> Result<(), Remark> {
    const QUERIES: [&str; 7] = ["$bits", "$size", "$left", "$right", "$low", "$high", "$increment"];
    let is_about_member = |&at: &usize| {
        QUERIES.contains(&code.word(at))
            && code
                .partner(at + 1)
                .is_some_and(|end| code.outermost(at + 2..end).any(|own| code.word(own) == "."))
    };
    let has_struct = code.all().any(|at| matches!(code.word(at), "struct" | "union"));
    match code.all().find(is_about_member).filter(|_| has_struct && is_old(survey)) {
        Some(at) => Err(code.remark(
            at,
            "this release of Yosys gives the size of the whole struct for a member; \
             write `$bits({s.member})` with the braces, or use a later Yosys",
        )),
        None => Ok(()),
    }
}

pub(super) fn guard(code: Code, survey: &Survey) -> Result<Code, Remark> {
    let (declared, signals, mut all) = (survey.arrays().collect(), survey.signals(), Vec::new());
    if is_old(survey) {
        for module in code.design_units() {
            edits(&Arrays::of(&code, module.clone(), &declared, &signals), module, &mut all)?;
        }
    }
    Ok(code.edited(all))
}

//! Guards the selections from members of structs, which older releases of Yosys let run into the
//! next member. Those releases number the bits of each member from 0, and get `$size` of a member
//! wrong.

use super::accesses::{Arrays, Reference, base_and_colon, is_range, signed_value};
use super::arrays::{UNREPEATABLE, has_effect};
use super::code::{Code, Edit, Remark, Tokens};
use super::statements::assigned_names;
use super::survey::Survey;

/// Yosys 0.N needs no guard if N is at least this number.
const FIRST_CORRECT_RELEASE: u32 = 30;

/// Adds to `edits` a guard for each read of a member at a varying index, which makes the read `x`
/// when it is out of range.
fn edits(arrays: &Arrays<'_>, module: Tokens, edits: &mut Vec<Edit>) -> Result<(), Remark> {
    let (code, targets) = (arrays.code, assigned_names(arrays.code, module.clone()));
    let copy = |tokens| code.text_of(tokens);
    for start in module.filter(|at| !targets.contains_key(at) && arrays.varies(&(*at..at + 1))) {
        let Some(Reference { name, brackets, end }) = arrays.reference(start) else { continue };
        let ([inside], 2..) = (&brackets[..], name.len()) else { continue };
        let (base, colon) = base_and_colon(code, inside);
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

/// Whether the survey was made by a release of Yosys that has these faults.
fn is_old(survey: &Survey) -> bool {
    survey.elaborated.minor_release().is_some_and(|minor| minor < FIRST_CORRECT_RELEASE)
}

/// Refuses a query for the size or range of a member under an older release, which would answer it
/// for the whole struct.
pub(super) fn refuse_size_queries(code: &Code, survey: &Survey) -> Result<(), Remark> {
    const QUERIES: [&str; 7] = ["$bits", "$size", "$left", "$right", "$low", "$high", "$increment"];
    let is_about_member = |&at: &usize| {
        let has_dot = |end| code.outermost(at + 2..end).any(|inner| code.word(inner) == ".");
        QUERIES.contains(&code.word(at)) && code.partner(at + 1).is_some_and(has_dot)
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

/// Returns the design with guards around its selections from members, if this Yosys needs them.
pub(super) fn guard(code: Code, survey: &Survey) -> Result<Code, Remark> {
    let (declared, signals, mut all) = (survey.arrays().collect(), survey.signals(), Vec::new());
    if is_old(survey) {
        for module in code.design_units() {
            edits(&Arrays::of(&code, module.clone(), &declared, &signals), module, &mut all)?;
        }
    }
    Ok(code.edited(all))
}

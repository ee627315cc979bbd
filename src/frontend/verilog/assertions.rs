//! Traces each assertion from its place in the source to its `bad` line, so that none is lost
//! unnoticed.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Code, Remark};
use super::covers::Goal;
use super::hierarchy::Hierarchy;
use super::lexer::FileLine;
use super::netlist::{YosysCell, YosysModule};
use super::project::Project;
use super::script::UNLABELLED;
use super::statements::CHECKS;
use super::survey::Survey;
use crate::frontend::btor2::Circuit;

/// The source lines on which a check statement starts.
struct CheckLines<'a>(BTreeSet<&'a FileLine>);

impl CheckLines<'_> {
    fn of(code: &Code) -> CheckLines<'_> {
        let checks = code.all().filter(|&at| CHECKS.contains(&code.word(at)));
        CheckLines(checks.map(|at| code.place(at)).collect())
    }

    /// The line of the check that `cell` stands for. Yosys's source range for a statement may start
    /// at the end of the previous statement, so the last check line within the range is taken.
    fn place(&self, cell: &YosysCell) -> Option<FileLine> {
        let (first, line) = cell.attributes.lines()?;
        let last = FileLine { line, ..first.clone() };
        let found =
            self.0.range::<&FileLine, _>(&first..=&last).next_back().map(|&place| place.clone());
        found.or(Some(last))
    }

    fn remark(&self, cell: &YosysCell, message: &str) -> Remark {
        Remark { place: self.place(cell), message: message.to_owned() }
    }
}

/// Returns warnings about what is not checked: the properties that are `left_out`, the assertions
/// outside the top module's hierarchy, black boxes and `cover` statements.
pub(super) fn review(survey: &Survey, code: &Code, goal: Goal, left_out: &[Remark]) -> Vec<Remark> {
    let Survey { elaborated, name, top } = survey;
    let (lines, noun, hierarchy) = (CheckLines::of(code), goal.noun(), Hierarchy::of(code));
    let checks = elaborated.cells().filter(|cell| cell.is_assertion_or_assumption());
    let places: BTreeSet<_> = checks.map(|cell| lines.place(cell)).collect();
    let mut warnings =
        Vec::from_iter(left_out.iter().filter(|it| places.contains(&it.place)).cloned());
    // What the top module's text instantiates is missing only where a `generate` branch is not taken.
    let wanted = hierarchy.below(name);
    for (module, unit) in
        hierarchy.units.iter().filter(|(it, _)| *it != name && !wanted.contains(*it))
    {
        let mut lost = unit.tokens.clone().filter(|&at| code.word(at) == "assert");
        let Some(first) = lost.next() else { continue };
        let others = match lost.count() {
            0 => String::new(),
            count => format!(", like {count} more there"),
        };
        let message = format!(
            "this {noun} in `{module}` is not part of `{name}`, so it is not checked{others}"
        );
        warnings.push(code.remark(first, &message));
    }
    for cell in survey.black_boxes() {
        let message = format!("`{}` is a black box, so no {noun} in it is checked", cell.kind);
        warnings.push(lines.remark(cell, &message));
    }
    let cover = top.cells.values().find(|cell| cell.flavour() == "cover");
    let message = "`cover` statements are ignored without --cover";
    warnings.extend(cover.filter(|_| goal == Goal::Assertions).map(|it| lines.remark(it, message)));
    warnings
}

/// Gives each `bad` line the name and place of its assertion, and sorts the `bad` lines by place.
/// It is an error if the assertions of `top` and the `bad` lines do not match one to one.
pub(super) fn locate(
    circuit: &mut Circuit,
    top: &YosysModule,
    code: &Code,
    project: &Project<'_>,
    goal: Goal,
) -> Result<(), Remark> {
    let lines = CheckLines::of(code);
    let cells = top.cells.iter();
    let mut pending: BTreeMap<&str, &YosysCell> = (cells.map(|(name, cell)| (&**name, cell)))
        .filter(|(_, cell)| cell.flavour() == "assert")
        .collect();
    for bad in &mut circuit.bads {
        let symbol = bad.symbol.take().unwrap_or_default();
        let Some(cell) = pending.remove(&*symbol) else {
            return Err(Remark::general(&format!(
                "Yosys writes a property `{symbol}` that matches no assertion; \
                 give labels and instances plain names"
            )));
        };
        let place = lines.place(cell).unwrap_or_else(Project::start);
        (bad.file, bad.line) = (Some(project.path(&place.file).to_owned()), place.line);
        bad.symbol = match symbol.rsplit_once(UNLABELLED) {
            Some(("", _)) => None,
            Some((instance, _)) if instance.ends_with('.') => {
                Some(format!("{instance}{}", goal.keyword()))
            }
            Some((label, _)) => Some(label.to_owned()),
            None => Some(symbol),
        };
    }
    if let Some(cell) = pending.values().next() {
        let message = "Yosys drops this assertion on the way to BTOR2, so it cannot be checked";
        return Err(lines.remark(cell, message));
    }
    circuit.bads.sort_by_cached_key(|bad| {
        (
            bad.file.as_deref().map(|path| project.rank(path)),
            bad.file.clone(),
            bad.line,
            bad.symbol.clone(),
        )
    });
    Ok(())
}

//! Traces each assertion from its place in the source to its `bad` line, so that none is lost
//! unnoticed.

use std::collections::{BTreeMap, BTreeSet};

use super::code::{Code, Remark};
use super::lexer::FileLine;
use super::netlist::{YosysCell, YosysModule};
use super::script::UNLABELLED;
use super::statements::CHECKS;
use super::survey::Survey;
use super::yosys::{OWN_FILE, Yosys};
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

/// Refuses liveness properties. Returns warnings about the assertions outside the top module's
/// hierarchy, about black boxes and about `cover` statements.
pub(super) fn review(survey: &Survey, code: &Code) -> Result<Vec<Remark>, Remark> {
    let Survey { written, name, top, .. } = survey;
    let (lines, mut warnings) = (CheckLines::of(code), Vec::new());
    if let Some(cell) = top.cells.values().find(|cell| matches!(cell.flavour(), "live" | "fair")) {
        let message = "`eventually` is about liveness, and kbii decides only safety";
        return Err(lines.remark(cell, message));
    }
    let kept: BTreeSet<&str> = top.cells.values().map(|cell| &*cell.attributes.src).collect();
    for (module, contents) in &written.modules {
        let is_lost =
            |cell: &&YosysCell| cell.flavour() == "assert" && !kept.contains(&*cell.attributes.src);
        let mut lost = contents.cells.values().filter(is_lost);
        let Some(first) = lost.next() else { continue };
        let others = match lost.count() {
            0 => String::new(),
            count => format!(", like {count} more there"),
        };
        let message = format!(
            "this assertion in `{module}` is not part of `{name}`, so it is not checked{others}"
        );
        warnings.push(lines.remark(first, &message));
    }
    for cell in survey.black_boxes() {
        let message = format!("`{}` is a black box, so no assertion in it is checked", cell.kind);
        warnings.push(lines.remark(cell, &message));
    }
    let cover = top.cells.values().find(|cell| cell.flavour() == "cover");
    warnings.extend(cover.map(|cell| lines.remark(cell, "`cover` statements are ignored")));
    Ok(warnings)
}

/// Gives each `bad` line the name and place of its assertion, and sorts the `bad` lines by place.
/// It is an error if the assertions of `top` and the `bad` lines do not match one to one.
pub(super) fn locate(
    circuit: &mut Circuit,
    top: &YosysModule,
    code: &Code,
    yosys: &Yosys<'_>,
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
        let place = lines.place(cell).unwrap_or(FileLine { file: OWN_FILE.into(), line: 1 });
        (bad.file, bad.line) = (Some(yosys.path(&place.file)), place.line);
        bad.symbol = match symbol.rsplit_once(UNLABELLED) {
            Some(("", _)) => None,
            Some((instance, _)) => Some(format!("{instance}assert")),
            None => Some(symbol),
        };
    }
    if let Some(cell) = pending.values().next() {
        let message = "Yosys drops this assertion on the way to BTOR2, so it cannot be checked";
        return Err(lines.remark(cell, message));
    }
    let own_file = Some(yosys.source.name());
    circuit.bads.sort_by_cached_key(|bad| {
        (bad.file.as_deref() != own_file, bad.file.clone(), bad.line, bad.symbol.clone())
    });
    Ok(())
}

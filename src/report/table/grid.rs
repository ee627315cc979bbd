//! Lays the columns of a trace out on a page.

use unicode_width::UnicodeWidthStr;

use super::columns::{Relevance, ShownVariable, TraceColumn};
use super::rows::TraceRow;
use crate::report::page::Page;

/// The indent of a table, and the gap between two columns.
pub(super) const GAP: &str = "  ";
/// A block shows at most this many variables side by side.
pub(super) const MAX_VARIABLES: usize = 12;
/// Variables that do not fit side by side continue in further blocks, up to this many in all.
const MAX_BLOCKS: usize = 4;
/// This many characters of a line are reserved for the inputs. Longer lists of inputs are wrapped.
const ROOM_FOR_INPUTS: usize = 32;

/// The parts of a table that frame the variables: the keys on the left and the inputs on the right.
pub(super) struct Grid<'a> {
    pub(super) page: Page,
    pub(super) rows: &'a [TraceRow<'a>],
    /// The columns that identify a step. The first column holds the step numbers.
    pub(super) keys: Vec<TraceColumn>,
    pub(super) inputs: TraceColumn,
}

/// Adds up the widths of the columns and of the gaps before them.
fn span(columns: &[TraceColumn]) -> usize {
    columns.iter().map(|column| GAP.len() + column.width()).sum()
}

impl Grid<'_> {
    /// Prints the table, and counts the variables that were left out. A further block is started
    /// only for a variable that is at least as relevant as `indispensable` says for that block.
    pub(super) fn lines(
        &self,
        variables: Vec<ShownVariable>,
        indispensable: impl Fn(usize) -> Relevance,
    ) -> (Vec<String>, usize) {
        let (mut lines, mut rest) = (Vec::new(), variables.into_iter().peekable());
        for block in 0..MAX_BLOCKS {
            let inputs =
                Some(&self.inputs).filter(|inputs| block == 0 && inputs.values().next().is_some());
            // A further block repeats only the step numbers.
            let keys = if block == 0 { &self.keys[..] } else { &self.keys[..1] };
            let mut columns = keys.to_vec();
            let reserved =
                inputs.map_or(0, |inputs| GAP.len() + inputs.width().min(ROOM_FOR_INPUTS));
            for position in 0..MAX_VARIABLES {
                let used = span(&columns) + GAP.len() + reserved;
                let fits = |next: &ShownVariable| used + next.column.width() <= self.page.width();
                let Some(next) = rest.next_if(|next| position == 0 || fits(next)) else { break };
                columns.push(next.column);
            }
            lines.extend((block > 0).then(String::new));
            lines.extend(self.block(&columns, inputs));
            if rest.peek().is_none_or(|next| next.relevance > indispensable(block + 1)) {
                break;
            }
        }
        (lines, rest.count())
    }

    /// Prints the heading and all rows for one set of columns.
    fn block(&self, columns: &[TraceColumn], inputs: Option<&TraceColumn>) -> Vec<String> {
        let widths: Vec<usize> = columns.iter().map(TraceColumn::width).collect();
        let line = |cell: &dyn Fn(&TraceColumn) -> &str| {
            let padded = |(column, width): (&TraceColumn, &usize)| {
                format!("{GAP}{}{}", " ".repeat(width - cell(column).width()), cell(column))
            };
            let line: String = columns.iter().zip(&widths).map(padded).collect();
            let line = format!("{line}{GAP}{}", inputs.map_or("", cell));
            self.page.wrapped(line.trim_end(), span(columns) + GAP.len())
        };
        let mut lines = line(&|column| &column.title);
        lines.iter_mut().for_each(|heading| *heading = self.page.faint(heading));
        for (index, row) in self.rows.iter().enumerate() {
            match row {
                TraceRow::Fact { .. } => lines.extend(line(&|column| &column.cells[index])),
                TraceRow::Gap(what) => {
                    lines.push(format!("{GAP}{:>1$}{GAP}{what}", "⋮", widths[0]))
                }
            }
        }
        lines
    }
}

//! Lays the columns of a trace out on a page.

use unicode_width::UnicodeWidthStr;

use super::columns::{Column, Relevance, Variable};
use super::rows::Row;
use crate::report::page::Page;

/// The indent of a table, and the gap between two columns.
pub(super) const GAP: &str = "  ";
const MAX_VARIABLES: usize = 12;
const MAX_BLOCKS: usize = 4;
/// The inputs get at least this many characters of a line, and go on in the next.
const ROOM_FOR_INPUTS: usize = 32;

pub(super) struct Grid<'a> {
    pub(super) page: Page,
    pub(super) rows: &'a [Row<'a>],
    /// The columns that say which step a row is. The first has its number.
    pub(super) keys: Vec<Column>,
    pub(super) inputs: Column,
}

fn span(columns: &[Column]) -> usize {
    columns.iter().map(|column| GAP.len() + column.width()).sum()
}

impl Grid<'_> {
    /// The lines, and the number of variables that found no room. Those that are at least as relevant as
    /// `indispensable` go on in further blocks.
    pub(super) fn lines(
        &self,
        variables: Vec<Variable>,
        indispensable: Relevance,
    ) -> (Vec<String>, usize) {
        let (mut lines, mut rest) = (Vec::new(), variables.into_iter().peekable());
        for block in 0..MAX_BLOCKS {
            let inputs =
                Some(&self.inputs).filter(|own| block == 0 && own.values().next().is_some());
            let mut columns = self.keys[..if block == 0 { self.keys.len() } else { 1 }].to_vec();
            let reserved = inputs.map_or(0, |own| GAP.len() + own.width().min(ROOM_FOR_INPUTS));
            for position in 0..MAX_VARIABLES {
                let used = span(&columns) + GAP.len() + reserved;
                let fits = |own: &Variable| used + own.column.width() <= self.page.width();
                let Some(next) = rest.next_if(|own| position == 0 || fits(own)) else { break };
                columns.push(next.column);
            }
            lines.extend((block > 0).then(String::new));
            lines.extend(self.block(&columns, inputs));
            if rest.peek().is_none_or(|own| own.relevance > indispensable) {
                break;
            }
        }
        (lines, rest.count())
    }

    fn block(&self, columns: &[Column], inputs: Option<&Column>) -> Vec<String> {
        let widths: Vec<usize> = columns.iter().map(Column::width).collect();
        let line = |cell: &dyn Fn(&Column) -> &str| {
            let padded = |(column, width): (&Column, &usize)| {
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
                Row::Fact { .. } => lines.extend(line(&|column| &column.cells[index])),
                Row::Gap(what) => lines.push(format!("{GAP}{:>1$}{GAP}{what}", "⋮", widths[0])),
            }
        }
        lines
    }
}

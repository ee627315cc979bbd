//! The table that compares the solvers.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthStr;

use super::comparison::{Comparison, Contest, Entrant};
use super::findings::Finding;
use super::record::{Outcome, Record};
use super::text::{printable, rounded};
use crate::quantity::counted;

/// A heading with one solver's value beneath it.
type Cell = (&'static str, String);

pub(super) fn render(comparison: &Comparison, findings: &[Finding]) -> String {
    let tasks = counted(comparison.task_count(), "task", "tasks");
    let mut parts: Vec<String> = (comparison.contests().iter())
        .map(|contest| {
            let title = if contest.infers { "Inference" } else { "Verification" };
            format!("{title}: {tasks}, {} each\n\n{}", contest.limits, table(contest))
        })
        .collect();
    if parts.is_empty() {
        parts.push("No results.\n".into());
    }
    if !findings.is_empty() {
        let lines = findings.iter().map(|f| printable(&f.message) + "\n");
        parts.push(lines.collect());
    }
    parts.join("\n")
}

fn table(contest: &Contest) -> String {
    let common = contest.common_tasks();
    let rows: Vec<_> =
        (contest.entrants.iter()).map(|entrant| row(contest, entrant, &common)).collect();
    let mut text = aligned(&rows);
    let common = counted(common.len(), "task", "tasks");
    text += &format!("\nTimes are in seconds. * On the {common} that all solve.\n");
    if rows.len() > 1 {
        let measure = if contest.infers { "synthesis" } else { "wall" };
        text += &format!(
            "Versus first: geometric mean of {measure} time, on the tasks that both solve (their number).\n"
        );
    }
    text
}

fn row(contest: &Contest, entrant: &Entrant, common: &BTreeSet<&str>) -> Vec<Cell> {
    let count = |test: &dyn Fn(&Record) -> bool| entrant.records().filter(|r| test(r)).count();
    let solved_as = |outcome| count(&|r| r.is_solved() && r.answer.outcome == outcome);
    let (solved, failed) = (count(&Record::is_solved), count(&Record::has_failed));
    let wrong = count(&Record::is_wrong);
    let undecided = entrant.results.len() - solved - failed - wrong;
    let mut counts = if contest.infers {
        let partial = count(&|r| r.answer.outcome == Outcome::Partial && !r.is_wrong());
        vec![("best", solved), ("partial", partial), ("other", undecided - partial)]
    } else {
        vec![
            ("solved", solved),
            ("safe", solved_as(Outcome::Safe)),
            ("counterexample", solved_as(Outcome::Counterexample)),
            ("unknown", undecided),
        ]
    };
    counts.extend([("failed", failed), ("wrong", wrong)]);

    let on_common = || common.iter().map(|task| entrant.results[task]);
    let total = |of: fn(&Record) -> f64| rounded(on_common().map(of).fold(0.0, |a, b| a + b));
    let mut cells = vec![("solver", printable(entrant.name))];
    cells.extend(counts.iter().map(|(heading, n)| (*heading, n.to_string())));
    cells.push(("PAR-2", rounded(entrant.par2())));
    cells.push(("time*", total(|record| record.seconds)));
    if contest.infers {
        cells.push(("synthesis*", total(Record::effort)));
    }
    let queries = on_common().filter_map(|record| record.answer.queries);
    let queries = queries.reduce(u64::saturating_add);
    cells.push(("queries*", queries.map_or("-".into(), |n| n.to_string())));
    if contest.entrants.len() > 1 {
        cells.push(("versus first", versus(entrant, &contest.entrants[0])));
    }
    cells
}

fn versus(entrant: &Entrant, first: &Entrant) -> String {
    match entrant.ratio_to(first).filter(|_| entrant.name != first.name) {
        Some((ratio, tasks)) if ratio < 1.0 => {
            format!("{}× faster ({tasks})", rounded(ratio.recip()))
        }
        Some((ratio, tasks)) => format!("{}× slower ({tasks})", rounded(ratio)),
        None => "-".into(),
    }
}

/// Names to the left and figures to the right.
fn aligned(rows: &[Vec<Cell>]) -> String {
    let mut lines = vec![String::new(); rows.len() + 1];
    for (column, (heading, _)) in rows[0].iter().enumerate() {
        let values = rows.iter().map(|row| row[column].1.as_str());
        let cells: Vec<&str> = [*heading].into_iter().chain(values).collect();
        let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        for (line, cell) in lines.iter_mut().zip(cells) {
            let padding = " ".repeat(width - cell.width());
            line.extend(match column {
                0 => [cell, &padding, ""],
                _ => ["  ", &padding, cell],
            });
        }
    }
    lines.join("\n") + "\n"
}

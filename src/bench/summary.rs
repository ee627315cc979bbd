//! Prints the table that compares the solvers.

use std::collections::BTreeSet;

use unicode_width::UnicodeWidthStr;

use super::comparison::{CompetitorResults, Contest, ResultSet};
use super::findings::Anomaly;
use super::record::{RunRecord, TaskOutcome};
use super::text::{printable, rounded};
use crate::quantity::counted;

/// The heading of a column, and one solver's value in that column.
type SummaryCell = (&'static str, String);

/// Prints a table for each contest, and then the anomalies.
pub(super) fn render(comparison: &ResultSet, findings: &[Anomaly]) -> String {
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
        let lines = findings.iter().map(|finding| printable(&finding.message) + "\n");
        parts.push(lines.collect());
    }
    parts.join("\n")
}

fn table(contest: &Contest) -> String {
    let common = contest.common_tasks();
    let rows: Vec<_> =
        (contest.competitors.iter()).map(|competitor| row(contest, competitor, &common)).collect();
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

/// Computes the cells of one solver's row. The starred columns count only the tasks in `common`.
fn row(
    contest: &Contest,
    competitor: &CompetitorResults,
    common: &BTreeSet<&str>,
) -> Vec<SummaryCell> {
    let count = |test: &dyn Fn(&RunRecord) -> bool| {
        competitor.records().filter(|record| test(record)).count()
    };
    let solved_as =
        |outcome| count(&|record| record.is_solved() && record.answer.outcome == outcome);
    let (solved, failed) = (count(&RunRecord::is_solved), count(&RunRecord::has_failed));
    let wrong = count(&RunRecord::is_wrong);
    let undecided = competitor.results.len() - solved - failed - wrong;
    let mut counts = if contest.infers {
        let partial =
            count(&|record| record.answer.outcome == TaskOutcome::Partial && !record.is_wrong());
        vec![("best", solved), ("partial", partial), ("other", undecided - partial)]
    } else {
        vec![
            ("solved", solved),
            ("safe", solved_as(TaskOutcome::Safe)),
            ("counterexample", solved_as(TaskOutcome::Counterexample)),
            ("unknown", undecided),
        ]
    };
    counts.extend([("failed", failed), ("wrong", wrong)]);

    let on_common = || common.iter().map(|task| competitor.results[task]);
    let total = |of: fn(&RunRecord) -> f64| rounded(on_common().map(of).fold(0.0, |a, b| a + b));
    let mut cells = vec![("solver", printable(competitor.name))];
    cells.extend(counts.iter().map(|(heading, n)| (*heading, n.to_string())));
    cells.push(("PAR-2", rounded(competitor.par2())));
    cells.push(("time*", total(|record| record.seconds)));
    if contest.infers {
        cells.push(("synthesis*", total(RunRecord::compared_seconds)));
    }
    let queries = on_common().filter_map(|record| record.answer.queries);
    let queries = queries.reduce(u64::saturating_add);
    cells.push(("queries*", queries.map_or("-".into(), |n| n.to_string())));
    if contest.competitors.len() > 1 {
        cells.push(("versus first", versus(competitor, &contest.competitors[0])));
    }
    cells
}

/// Says how much faster or slower a solver is than the baseline `first`.
fn versus(competitor: &CompetitorResults, first: &CompetitorResults) -> String {
    match competitor.ratio_to(first).filter(|_| competitor.name != first.name) {
        Some((ratio, tasks)) if ratio < 1.0 => {
            format!("{}× faster ({tasks})", rounded(ratio.recip()))
        }
        Some((ratio, tasks)) => format!("{}× slower ({tasks})", rounded(ratio)),
        None => "-".into(),
    }
}

/// Prints the headings and the rows, with names aligned left and figures aligned right.
fn aligned(rows: &[Vec<SummaryCell>]) -> String {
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

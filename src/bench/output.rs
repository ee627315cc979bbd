//! Writes the reports into the output folder, and the summary to standard output.

use std::io::{self, Write};
use std::path::Path;

use serde_json::Value;

use super::comparison::ResultSet;
use super::error::{At, Result};
use super::record::RunRecord;
use super::text::{csv_text, path_name, printable};
use super::{findings, plot, summary};
use crate::atomic;

/// Writes the summary, the CSV table and the plots. Returns the exit status, which is 1 if the
/// results show a fault.
pub(super) fn publish(comparison: &ResultSet, folder: &Path) -> Result<u8> {
    let findings = findings::find(comparison);
    let summary = summary::render(comparison, &findings);
    save(folder, "summary.txt", summary.as_bytes())?;
    save(folder, "results.csv", &csv(&comparison.records).at(folder)?)?;
    for (index, contest) in comparison.contests().iter().enumerate() {
        let prefix = if index == 0 { "" } else { "infer-" };
        let svg = plot::cactus(contest).at(folder)?;
        save(folder, &format!("{prefix}cactus.svg"), svg.as_bytes())?;
        for (competitor, number) in contest.competitors.iter().zip(1..).skip(1) {
            let svg = plot::scatter(contest, competitor).at(folder)?;
            let name = format!("{prefix}scatter-{number}-{}.svg", slug(competitor.name));
            save(folder, &name, svg.as_bytes())?;
        }
    }
    match io::stdout().write_all(summary.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {}
        written => written.at(Path::new("standard output"))?,
    }
    print_status(&format!("results, CSV and plots are in {}", path_name(folder)));
    Ok(findings.iter().any(|finding| finding.is_fault).into())
}

/// Prints a line on standard error. Errors are ignored, since a closed stream is no reason to lose
/// a run of hours.
pub(super) fn print_status(line: &str) {
    let _ = io::stderr().write_all((printable(line) + "\n").as_bytes());
}

/// Writes `results.csv`, with one row for each record.
fn csv(records: &[RunRecord]) -> io::Result<Vec<u8>> {
    fn blank_or(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let headings = "task,solver,outcome,expected,solved,wrong,seconds,synthesis_seconds,\
                    depth,iterations,queries,detail\n";
    let mut table = csv::Writer::from_writer(Vec::from(headings));
    for record in records {
        let answer = &record.answer;
        let depth = answer.depth.as_ref().map(|depth| match depth {
            Value::String(digits) => csv_text(digits),
            number => number.to_string(),
        });
        table.write_record([
            csv_text(&record.task),
            csv_text(&record.solver.name),
            answer.outcome.to_string(),
            blank_or(record.expected),
            record.is_solved().to_string(),
            record.is_wrong().to_string(),
            record.seconds.to_string(),
            blank_or(answer.synthesis_seconds),
            blank_or(depth),
            blank_or(answer.iterations),
            blank_or(answer.queries),
            blank_or(answer.detail.as_deref().map(csv_text)),
        ])?;
    }
    table.into_inner().map_err(|error| error.into_error())
}

/// Reduces a solver's name to characters that are harmless in a file name.
fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").chars().take(40).collect()
}

fn save(folder: &Path, name: &str, contents: &[u8]) -> Result<()> {
    let path = folder.join(name);
    atomic::write(&path, contents).at(&path)
}

//! The tables that `kbii engines`, `kbii options` and `--stats` print.

use clap::ValueEnum;

use crate::api::TuningOption;
use crate::scheduler::{Engine, Statistics};
use crate::solver::Counter;

/// Lists the engines, one on each line, under a line of headings.
pub(super) fn engine_list() -> String {
    let line = |name: &str, (theories, clauses): (&str, &str), method: &str| {
        format!("{name:8}{theories:27}{clauses:9}{method}\n")
    };
    let describe = |engine: &Engine| {
        let value = engine.to_possible_value()?;
        Some(line(value.get_name(), engine.scope(), &value.get_help()?.to_string()))
    };
    let lines = Engine::value_variants().iter().filter_map(describe);
    [line("engine", ("theories", "clauses"), "method")].into_iter().chain(lines).collect()
}

const OPTIONS_PREFACE: &str = "\
Set an option with --set NAME=VALUE. No value can make a verdict wrong.
The names, defaults and ranges are outside the promise of compatibility: any release may change them.
Work is counted in solver steps, of which 1000 take about a millisecond.
";

/// Lists each tuning option with its default and range, and its purpose on the next line.
pub(super) fn option_list() -> String {
    let entries = TuningOption::all().into_iter().map(|option| {
        let TuningOption { name, default, min, max, purpose } = option;
        format!("\n{name} = {default} ({min} to {max})\n    {purpose}\n")
    });
    OPTIONS_PREFACE.to_owned() + &entries.collect::<String>()
}

/// Formats the table of `--stats`, which has a line for each entry and a column for each counter.
pub(super) fn statistics_table(statistics: &[Statistics]) -> String {
    let name_width = statistics.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    let headings = Counter::ALL.map(|(_, name)| name.replace('_', " "));
    let line = |name: &str, time: &str, cells: &[String]| {
        let columns = cells.iter().zip(&headings);
        let cells = columns.map(|(cell, heading)| format!("  {cell:>0$}", heading.len().max(8)));
        format!("{name:name_width$}  {time:>8}{}\n", cells.collect::<String>())
    };
    let mut table = line("", "seconds", &headings);
    for Statistics { name, time, counts } in statistics {
        let seconds = format!("{:.3}", time.as_secs_f64());
        table += &line(name, &seconds, &counts.map(|count| count.to_string()));
    }
    table
}

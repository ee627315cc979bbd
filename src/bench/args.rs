//! The options of `kbii bench`.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::Args;

use super::solver::Competitor;
use crate::quantity;

const EXAMPLES: &str = "\
Examples:
  kbii bench benchmarks --timeout 10 --peer spacer=z3
  kbii bench BV.set --config 'kind=verify --engine kind' --config 'hybrid=verify --engine hybrid'
  kbii bench loops --config 'paper=infer --algorithm efbii-g' --config 'auto=infer'
  parallel kbii bench loops --shard {}/4 --output run ::: 1 2 3 4
  kbii bench --merge run --output run";

#[derive(Args, Debug)]
#[command(after_help = EXAMPLES)]
pub(crate) struct BenchArgs {
    /// Folders of .smt2, .btor2 or C files, single files, or BenchExec .set and .yml files
    #[arg(value_name = "PATH", required = true)]
    pub(super) paths: Vec<PathBuf>,

    /// A way to run kbii, such as 'kind=verify --engine kind'; repeat to compare [default: kbii=verify]
    #[arg(long = "config", value_name = "NAME=ARGUMENTS", value_parser = Competitor::configuration)]
    pub(super) configurations: Vec<Competitor>,

    /// Another solver, which prints sat or unsat. The task is its last argument, or replaces
    /// {file}; {timeout} is the limit in whole seconds
    #[arg(long = "peer", value_name = "NAME=COMMAND", value_parser = Competitor::peer)]
    pub(super) peers: Vec<Competitor>,

    /// Wall time for each task: 60, 0.5, 90s, 2m or 500ms
    #[arg(long, value_name = "T", default_value = "60", value_parser = time_limit)]
    pub(super) timeout: Duration,

    /// Resident memory for each task and its child processes, such as 4GB or 512MiB
    #[arg(long, value_name = "SIZE", value_parser = memory_limit)]
    pub(super) memory: Option<u64>,

    /// Take the first task and every Nth after it
    #[arg(long, value_name = "N", default_value = "1")]
    pub(super) every: NonZeroUsize,

    /// How many tasks run at once
    #[arg(long, value_name = "N", default_value = "1")]
    pub(super) parallel: NonZeroUsize,

    /// Run the Ith of N parts, counting from 1, into a subfolder of the output folder
    #[arg(long, value_name = "I/N")]
    pub(super) shard: Option<TaskShard>,

    /// A tab-separated table of known answers, with the columns `task` and `answer`
    #[arg(long, value_name = "FILE")]
    pub(super) expected: Option<PathBuf>,

    /// Where results, tables and plots go; results that are there already are not run again
    #[arg(long, value_name = "DIR", default_value = "bench-results")]
    pub(super) output: PathBuf,

    /// Run nothing: gather the results found under each PATH, and report on them together
    #[arg(long, conflicts_with_all = [
        "configurations", "peers", "timeout", "memory", "every", "parallel", "shard"
    ])]
    pub(super) merge: bool,
}

/// One of `count` equal parts of the tasks, for one job of a cluster. The `index` counts from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TaskShard {
    index: usize,
    count: usize,
}

impl TaskShard {
    /// Keeps this shard's tasks. Tasks are dealt out round-robin, since neighbours in a folder tend
    /// to be equally hard.
    pub(super) fn select<T>(self, all: Vec<T>) -> Vec<T> {
        all.into_iter().skip(self.index - 1).step_by(self.count).collect()
    }

    /// Names the subfolder that holds this shard's results.
    pub(super) fn folder(self) -> String {
        format!("shard-{}-of-{}", self.index, self.count)
    }
}

impl FromStr for TaskShard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.split_once('/')
            .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)))
            .filter(|(index, count)| (1..=*count).contains(index))
            .map(|(index, count)| Self { index, count })
            .ok_or("write I/N with I from 1 to N, as in 2/8")
    }
}

fn time_limit(text: &str) -> Result<Duration, &'static str> {
    const YEAR: Duration = Duration::from_secs(365 * 24 * 60 * 60);
    quantity::duration(text)
        .filter(|limit| (Duration::from_millis(1)..=YEAR).contains(limit))
        .ok_or("write a time between 1ms and a year, such as 60, 0.5, 90s or 2m")
}

fn memory_limit(text: &str) -> Result<u64, &'static str> {
    if !cfg!(target_os = "linux") {
        return Err("memory is measured through /proc, which needs Linux");
    }
    quantity::memory_limit(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_partition_the_tasks() {
        let part = |text: &str| text.parse::<TaskShard>().unwrap().select((0..7).collect());
        assert_eq!(part("1/3"), [0, 3, 6]);
        assert_eq!(part("2/3"), [1, 4]);
        assert_eq!(part("3/3"), [2, 5]);
    }

    #[test]
    fn impossible_shards_and_limits_are_refused() {
        for text in ["0/3", "4/3", "1/0", "1", "a/b"] {
            assert!(text.parse::<TaskShard>().is_err(), "{text}");
        }
        for text in ["0", "-1", "nan", "inf", "1e18", "soon"] {
            assert!(time_limit(text).is_err(), "{text}");
        }
        assert!(memory_limit("512").is_err());
    }
}

//! Tests of `kbii bench`. Shell scripts play the peers wherever a solver has to misbehave.

mod limits;
mod reports;
mod resuming;
mod tasks;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

const SAFE: &str = include_str!("../benchmarks/chc-comp/smoke/sat--countdown.smt2");
const UNSAFE: &str = include_str!("../benchmarks/chc-comp/smoke/unsat--doubling.smt2");

/// A scratch folder in which tasks go under `tasks` and results under `out`.
struct Lab(TempDir);

struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Lab {
    fn with(files: &[(&str, &str)]) -> Self {
        let lab = Self(TempDir::new().unwrap());
        for (name, text) in files {
            lab.write(name, text);
        }
        lab
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: impl AsRef<Path>, text: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kbii"));
        command.current_dir(self.0.path());
        command.args(["bench", "--output", "out"]).args(arguments);
        command
    }

    fn bench(&self, arguments: &[&str]) -> Run {
        let output = self.command(arguments).output().unwrap();
        Run {
            status: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Lists one field of each result that `solver` has saved, in the order of saving.
    fn saved(&self, solver: &str, field: &str) -> Vec<Value> {
        let lines = self.read("out/results.jsonl");
        (lines.lines())
            .map(|line| serde_json::from_str::<Value>(line).unwrap())
            .filter(|record| record["solver"]["name"] == solver)
            .map(|record| record[field].clone())
            .collect()
    }
}

impl Run {
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    fn says(self, text: &str) -> Self {
        let said = format!("{}{}", self.stdout, self.stderr);
        assert!(said.contains(text), "no {text:?} in:\n{said}");
        self
    }

    /// Returns the solver's line of the summary, with runs of spaces collapsed.
    fn row(&self, solver: &str) -> String {
        let mut lines = self.stdout.lines();
        let line = lines.find(|line| line.starts_with(&format!("{solver} ")));
        let words: Vec<_> = line.unwrap().split_whitespace().collect();
        words.join(" ")
    }
}

/// Makes the `--peer` option for a shell script, which finds the task in `$0`.
fn peer(name: &str, script: &str) -> String {
    format!("--peer={name}=sh -c {}", shell_words::quote(script))
}

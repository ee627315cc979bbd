//! The solvers under comparison: how each is given on the command line, and started on a task.

mod answer;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde::{Deserialize, Serialize};

use super::error::{At, BenchError, Result};
use super::record::RunLimits;

/// In a peer's command, these placeholders stand for the task and for the time limit in seconds.
const FILE: &str = "{file}";
const TIMEOUT: &str = "{timeout}";

/// A named configuration of kbii, or a peer, which is any other solver.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(super) struct Competitor {
    pub name: String,
    pub kind: CompetitorKind,
    /// The arguments to kbii, or a peer's program and its arguments.
    pub command: Vec<String>,
}

/// Whether a competitor is `kbii verify`, `kbii infer` or a peer.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum CompetitorKind {
    Verify,
    Infer,
    Peer,
}

impl Default for Competitor {
    fn default() -> Self {
        Self { name: "kbii".into(), kind: CompetitorKind::Verify, command: vec!["verify".into()] }
    }
}

impl Competitor {
    /// Parses the value of `--config`.
    pub(super) fn configuration(text: &str) -> std::result::Result<Self, String> {
        let mut solver = Self::split(text, "kind=verify --engine kind")?;
        solver.kind = match solver.command[0].as_str() {
            "verify" => CompetitorKind::Verify,
            "infer" => CompetitorKind::Infer,
            _ => return Err("the arguments must start with `verify` or `infer`".into()),
        };
        let reserved = ["--timeout", "--format"];
        match reserved.iter().find(|name| solver.option(name).is_some()) {
            Some(name) => Err(format!("leave out {name}, which bench sets")),
            None => Ok(solver),
        }
    }

    /// Parses the value of `--peer`.
    pub(super) fn peer(text: &str) -> std::result::Result<Self, String> {
        let solver = Self::split(text, "spacer=z3 fp.engine=spacer")?;
        // Within a longer word, such as the script of `sh -c`, a file name would become code.
        let embeds = |word: &String| word.contains(FILE) && file_prefix(word).is_none();
        if solver.command.iter().any(embeds) || solver.command[0].contains(FILE) {
            return Err(format!(
                "{FILE} must be a whole argument, or end one like --input={FILE}; \
                 give a shell the file as in: sh -c 'solver < \"$0\"' {FILE}"
            ));
        }
        Ok(solver)
    }

    /// Splits `NAME=COMMAND` into the name and the words of the command, as a shell would.
    fn split(text: &str, example: &str) -> std::result::Result<Self, String> {
        let usage = || format!("write a name, `=` and a command, as in '{example}'");
        let (name, command) = text.split_once('=').ok_or_else(usage)?;
        let command = shell_words::split(command).map_err(|error| error.to_string())?;
        if name.trim().is_empty() || command.is_empty() {
            return Err(usage());
        }
        Ok(Self { name: name.trim().into(), kind: CompetitorKind::Peer, command })
    }

    /// Finds the value that the command gives to the long option `name`.
    pub(super) fn option(&self, name: &str) -> Option<&str> {
        self.command.iter().enumerate().find_map(|(at, word)| match word.strip_prefix(name)? {
            "" => Some(self.command.get(at + 1).map_or("", String::as_str)),
            rest => rest.strip_prefix('='),
        })
    }

    pub(super) fn command_line(&self) -> String {
        shell_words::join(&self.command)
    }

    /// Has kbii parse the options of a configuration, so that a typing error is reported once and
    /// not as a failure on every task.
    pub(super) fn check_options(&self, kbii: &Path) -> Result<()> {
        if self.kind == CompetitorKind::Peer {
            return Ok(());
        }
        let mut command = Command::new(kbii);
        command.args(&self.command).args(["task.smt2", "--help"]);
        let output = command.stdin(Stdio::null()).output().at(kbii)?;
        if output.status.success() {
            return Ok(());
        }
        let complaint = String::from_utf8_lossy(&output.stderr);
        let lines = complaint.lines().take_while(|line| !line.is_empty());
        let cause = lines.map(str::trim).collect::<Vec<_>>().join(" ");
        let cause = cause.trim_start_matches("error: ");
        Err(BenchError::new(format!("--config {}: {cause}", self.name)))
    }

    /// Builds the command that runs this solver on `task`. No shell is involved, so the task's name
    /// is one argument whatever it contains.
    pub(super) fn invocation(&self, kbii: &Path, task: &Path, limits: RunLimits) -> Command {
        // Without `./`, a relative name that starts with `-` would be taken for an option.
        let task: PathBuf = Path::new(".").join(task);
        if self.kind != CompetitorKind::Peer {
            let mut command = Command::new(kbii);
            command.arg(&self.command[0]).arg(task);
            command.args(["--timeout", &limits.seconds().to_string()]);
            command.args(["--format", "json"]).args(&self.command[1..]);
            return command;
        }
        let mut command = Command::new(&self.command[0]);
        let whole_seconds = limits.milliseconds.div_ceil(1000).to_string();
        for word in &self.command[1..] {
            command.arg(match file_prefix(word) {
                Some(prefix) => [prefix.as_ref(), task.as_os_str()].into_iter().collect(),
                None => OsString::from(word.replace(TIMEOUT, &whole_seconds)),
            });
        }
        if !self.command.iter().any(|word| word.contains(FILE)) {
            command.arg(task);
        }
        command
    }
}

/// Returns the text before `{file}` in an argument such as `--input={file}`, if that text is plain.
fn file_prefix(word: &str) -> Option<&str> {
    let is_plain = |c: char| c.is_alphanumeric() || "-_.=:".contains(c);
    word.strip_suffix(FILE).filter(|prefix| prefix.chars().all(is_plain))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arguments(solver: &Competitor, task: &str) -> Vec<OsString> {
        let limits = RunLimits { milliseconds: 1500, bytes: None };
        let command = solver.invocation(Path::new("kbii"), Path::new(task), limits);
        command.get_args().map(Into::into).collect()
    }

    #[test]
    fn a_task_is_always_one_argument() {
        let task = "-a b;{timeout}.smt2";
        let appended = Competitor::peer("z=z3 -T:{timeout}").unwrap();
        assert_eq!(arguments(&appended, task), ["-T:2", "./-a b;{timeout}.smt2"]);
        let placed = Competitor::peer("z=z3 --in={file} 'x y'").unwrap();
        assert_eq!(arguments(&placed, "/a b"), ["--in=/a b", "x y"]);
    }

    #[test]
    fn a_configuration_gets_the_limit_and_json() {
        let solver = Competitor::configuration("k=verify --engine kind").unwrap();
        let expected = "verify /t --timeout 1.5 --format json --engine kind";
        assert_eq!(arguments(&solver, "/t").join(" ".as_ref()), expected);
    }

    #[test]
    fn malformed_solvers_are_refused() {
        for text in ["z3", "=z3", "z=", "z=z3 'a", "z=sh -c 'z3 {file}'"] {
            assert!(Competitor::peer(text).is_err(), "{text}");
        }
        for text in ["k=--engine kind", "k=bench", "k=verify --timeout=3"] {
            assert!(Competitor::configuration(text).is_err(), "{text}");
        }
    }
}

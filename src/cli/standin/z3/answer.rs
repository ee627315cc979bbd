//! Solves one question, in this process or in a child process.
//!
//! A thread cannot be ended from outside, and a solver may be slow to notice that its time is up.
//! So a question with a time limit goes to a child process, which is killed after an `unknown`.

use std::env;
use std::io::{self, BufRead, BufReader, Write};
use std::mem::ManuallyDrop;
use std::os::unix::process::CommandExt;
use std::process::{self, ChildStdin, ChildStdout, Stdio};
use std::rc::Rc;
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::super::{FAILED, signals, terminal};
use super::OUT_OF_MEMORY;
use super::certificate::{SolvedQuestion, WitnessFormat};
use super::options::Z3Options;
use super::scopes::ParsedProblem;
use crate::api::{Error, Input, Limits, Problem, Reason, Verdict};

/// The only argument of a child process, which makes it run [`serve`].
pub(super) const CHILD_FLAG: &str = "-kbii-question";

/// The reasons why a question stays undecided.
#[derive(Serialize, Deserialize)]
pub(super) enum NoAnswer {
    Timeout,
    /// The search gave up, or its counterexample depends on a result that SMT-LIB leaves open.
    Incomplete,
    OutOfMemory,
    /// An error occurred, with this message.
    Failed(String),
}

impl From<Error> for NoAnswer {
    fn from(error: Error) -> NoAnswer {
        match error {
            Error::Stopped(Reason::Timeout) => NoAnswer::Timeout,
            Error::Stopped(Reason::Memory) => NoAnswer::OutOfMemory,
            Error::Stopped(_) => NoAnswer::Incomplete,
            error => NoAnswer::Failed(error.to_string()),
        }
    }
}

/// A question that has been decided as safe or unsafe, and whose witness can still be printed.
pub(super) struct DecidedQuestion {
    pub(super) is_safe: bool,
    holder: WitnessHolder,
}

/// The process that solved a question, and so holds its witness.
enum WitnessHolder {
    ThisProcess(Box<SolvedQuestion>),
    Child(Child),
}

/// The first message to a child, which replies with the verdict. Each later message is a
/// [`WitnessFormat`], to which the child replies with the printed witness. Every message is a line
/// of JSON.
#[derive(Serialize, Deserialize)]
struct ChildRequest {
    /// The problem in SMT-LIB.
    text: String,
    /// The text of each `assert`, `rule` or `query` in the problem.
    clauses: Vec<String>,
    options: Z3Options,
    time_left: Duration,
}

/// A child process and the pipes to it. Dropping this value kills the process.
struct Child {
    process: process::Child,
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

/// Verifies the problem in this process, with the user's hints.
fn solve(
    problem: &Problem,
    clauses: Vec<Rc<str>>,
    options: &Z3Options,
    limits: Limits,
) -> Result<SolvedQuestion, NoAnswer> {
    let result = options.hints.verify(problem, limits)?;
    match result.verdict() {
        Verdict::Unknown(reason) => Err(Error::Stopped(reason).into()),
        _ if result.depends_on_unspecified() => Err(NoAnswer::Incomplete),
        _ => Ok(SolvedQuestion { result, clauses }),
    }
}

impl DecidedQuestion {
    /// Decides a problem. With a deadline, a child process does the work if one can be started.
    pub(super) fn find(
        ParsedProblem { problem, text, clauses }: ParsedProblem,
        options: &Z3Options,
        deadline: Option<Instant>,
    ) -> Result<DecidedQuestion, NoAnswer> {
        let Some((deadline, mut child)) = deadline.and_then(|end| Some((end, Child::start()?)))
        else {
            let solution = solve(&problem, clauses, options, options.limits(deadline))?;
            let is_safe = solution.is_safe();
            return Ok(DecidedQuestion {
                is_safe,
                holder: WitnessHolder::ThisProcess(Box::new(solution)),
            });
        };
        drop(problem);
        let clauses = clauses.iter().map(|clause| clause.to_string()).collect();
        let time_left = deadline.saturating_duration_since(Instant::now());
        let question = ChildRequest { text, clauses, options: options.clone(), time_left };
        let is_safe = child.ask::<Result<bool, NoAnswer>>(&question)??;
        Ok(DecidedQuestion { is_safe, holder: WitnessHolder::Child(child) })
    }

    /// Returns the witness in the given format, or an error message.
    pub(super) fn print(&mut self, witness: WitnessFormat) -> Result<String, String> {
        match &mut self.holder {
            WitnessHolder::ThisProcess(solution) => solution.print(witness),
            WitnessHolder::Child(child) => {
                child.ask(&witness).unwrap_or_else(|failure| match failure {
                    NoAnswer::Failed(message) => Err(message),
                    _ => Err("out of memory".to_owned()),
                })
            }
        }
    }
}

/// Writes a message as one line of JSON.
fn send(output: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    output.write_all(&line).and_then(|()| output.flush())
}

impl Child {
    fn start() -> Option<Child> {
        let mut command = process::Command::new(env::current_exe().ok()?);
        command.arg0("z3").arg(CHILD_FLAG).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().ok()?;
        let (requests, replies) = (process.stdin.take()?, BufReader::new(process.stdout.take()?));
        Some(Child { process, requests, replies })
    }

    /// Sends a request and waits for the reply. If the child dies, its exit status gives the
    /// reason.
    fn ask<T: DeserializeOwned>(&mut self, request: &impl Serialize) -> Result<T, NoAnswer> {
        let mut line = String::new();
        let _ = send(&mut self.requests, request).and_then(|()| self.replies.read_line(&mut line));
        serde_json::from_str(&line).map_err(|_| match self.process.wait() {
            Ok(status) if status.code() == Some(OUT_OF_MEMORY.into()) => NoAnswer::OutOfMemory,
            Ok(status) => NoAnswer::Failed(format!("the search ended with {status}")),
            Err(error) => NoAnswer::Failed(format!("the search was lost: {error}")),
        })
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

/// Runs the child's side of the protocol. The child exits as soon as its parent closes the pipe or
/// dies.
pub(super) fn serve(started: Instant) -> u8 {
    let (sender, requests) = mpsc::channel();
    thread::spawn(move || {
        io::stdin().lines().map_while(Result::ok).all(|line| sender.send(line).is_ok());
        signals::exit(0);
    });
    let question = requests.recv().ok().and_then(|line| serde_json::from_str(&line).ok());
    let Some(ChildRequest { text, clauses, options, time_left }) = question else { return FAILED };
    terminal::start_logging(options.verbosity);
    let limits = options.limits(started.checked_add(time_left));
    let problem = Problem::load(Input::text("<script>", text), &limits).map_err(NoAnswer::from);
    let clauses = clauses.into_iter().map(Rc::from).collect();
    let solution =
        problem.and_then(|own| solve(&ManuallyDrop::new(own), clauses, &options, limits));
    let _ = send(&mut io::stdout(), &solution.as_ref().map(SolvedQuestion::is_safe));
    let Ok(solution) = solution else { return 0 };
    for witness in requests.iter().map_while(|line| serde_json::from_str(&line).ok()) {
        let _ = send(&mut io::stdout(), &solution.print(witness));
    }
    FAILED
}
